//! Compiler-style diagnostics: source lines with their expressions underlined.

use std::collections::BTreeMap;
use std::ops::Range;

use codespan_reporting::diagnostic::{Diagnostic, Label, LabelStyle};
use codespan_reporting::files::{Error, Files, SimpleFile};
use codespan_reporting::term::{self, termcolor::Buffer};

use crate::report::model::{Location, printable};

/// Renders `diagnostic` with a label at each location. The first label is the primary one.
pub fn render(diagnostic: Diagnostic<usize>, labels: &[(&Location, &str)], colour: bool) -> String {
    let excerpts = Excerpts::new(labels.iter().map(|label| label.0));
    let label = |(index, &(location, message)): (usize, &(&Location, &str))| {
        let style = match index {
            0 => LabelStyle::Primary,
            _ => LabelStyle::Secondary,
        };
        let (file, span) = excerpts.find(location)?;
        Some(Label::new(style, file, span).with_message(message))
    };
    let diagnostic = diagnostic.with_labels_iter(labels.iter().enumerate().filter_map(label));
    let config = term::Config { chars: term::Chars::ascii(), ..term::Config::default() };
    let mut out = match colour {
        true => Buffer::ansi(),
        false => Buffer::no_color(),
    };
    term::emit_to_write_style(&mut out, &config, &excerpts, &diagnostic)
        .expect("labels lie within their excerpts");
    let text = String::from_utf8_lossy(out.as_slice());
    let lines = text.trim_end().lines();
    lines.flat_map(|line| [line.trim_end(), "\n"]).collect()
}

/// The lines of a file that a diagnostic shows. The file itself may be huge, or gone.
struct Excerpt {
    path: String,
    text: SimpleFile<String, String>,
    /// The real number of each line. Fillers, which make the renderer draw a gap, have 0.
    numbers: Vec<u32>,
}

impl Excerpt {
    fn new(path: &str, labelled: &BTreeMap<u32, &Location>) -> Self {
        let mut lines: Vec<(u32, &str)> = Vec::new();
        for (&number, location) in labelled {
            let gap = lines.last().map_or(0, |before| number - before.0 - 1);
            match location.source.line(number.saturating_sub(1)) {
                _ if gap == 0 => {}
                Some(between) if gap == 1 => lines.push((number - 1, between)),
                _ => lines.extend([(0, ""); 2]),
            }
            lines.push((number, location.text()));
        }
        let text = lines.iter().flat_map(|line| [line.1, "\n"]).collect();
        Self {
            path: path.into(),
            text: SimpleFile::new(printable(path), text),
            numbers: lines.iter().map(|line| line.0).collect(),
        }
    }
}

struct Excerpts(Vec<Excerpt>);

impl Excerpts {
    fn new<'a>(locations: impl Iterator<Item = &'a Location>) -> Self {
        let mut files = BTreeMap::<&str, BTreeMap<u32, &Location>>::new();
        for location in locations {
            let lines = files.entry(&location.file).or_default();
            lines.entry(location.line).or_insert(location);
        }
        let excerpts = files.iter().map(|(path, lines)| Excerpt::new(path, lines));
        Self(excerpts.collect())
    }

    fn find(&self, location: &Location) -> Option<(usize, Range<usize>)> {
        let file = self.0.iter().position(|file| file.path == location.file)?;
        let Excerpt { text, numbers, .. } = &self.0[file];
        let index = numbers.iter().position(|&line| line == location.line)?;
        let line = text.line_range((), index).ok()?;
        let shown = text.source()[line.clone()].trim_end_matches('\n');
        let span = match shown == location.text() {
            true => location.span(),
            false => 0..shown.len(),
        };
        Some((file, line.start + span.start..line.start + span.end))
    }
}

impl<'a> Files<'a> for Excerpts {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, file: usize) -> Result<&'a str, Error> {
        Ok(self.0[file].text.name())
    }

    fn source(&'a self, file: usize) -> Result<&'a str, Error> {
        Ok(self.0[file].text.source())
    }

    fn line_index(&'a self, file: usize, byte: usize) -> Result<usize, Error> {
        self.0[file].text.line_index((), byte)
    }

    fn line_number(&'a self, file: usize, index: usize) -> Result<usize, Error> {
        let number = self.0[file].numbers.get(index);
        Ok(number.map_or(0, |&number| number as usize))
    }

    fn line_range(&'a self, file: usize, index: usize) -> Result<Range<usize>, Error> {
        self.0[file].text.line_range((), index)
    }
}
