//! The report for people. Its first word is the verdict, and it holds no timings unless asked.

use codespan_reporting::diagnostic::Diagnostic;

use super::diagnostic;
use crate::report::model::{
    Assurance, Conclusion, Counterexample, Doubt, Finding, Location, Piece, Report, Step, Verdict,
    outline, printable,
};

/// A run that is long even when folded shows this many lines from its start, and this many up to its end.
const FIRST_STEPS: usize = 40;
const LAST_STEPS: usize = 160;
/// The effects of a step are lined up after source lines of at most this width.
const CODE_WIDTH: usize = 56;

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub colour: bool,
    pub stats: bool,
    pub invariants: bool,
}

pub fn render(report: &Report, style: Style) -> String {
    let mut page = Page { style, text: String::new() };
    for finding in &report.findings {
        page.finding(finding);
    }
    if report.findings.len() > 1 {
        page.summary(report);
    }
    if let Some((_, verdict)) = &report.worst().competition {
        page.section(&format!("sv-comp: {verdict}\n"));
    }
    page.text
}

/// The parameters of terminal escape sequences.
const BOLD: &str = "1";
const DIM: &str = "2";
const CYAN: &str = "36";

struct Page {
    style: Style,
    text: String,
}

impl Page {
    fn paint(&self, code: &str, text: &str) -> String {
        match self.style.colour && !text.is_empty() {
            true => format!("\x1b[{code}m{text}\x1b[0m"),
            false => text.into(),
        }
    }

    fn verdict(&self, verdict: Verdict, width: usize) -> String {
        let code = match verdict {
            Verdict::Safe => "1;32",
            Verdict::Unknown => "1;33",
            Verdict::Unsafe => "1;31",
        };
        self.paint(code, &format!("{verdict:width$}"))
    }

    /// Adds whole lines, after an empty one.
    fn section(&mut self, lines: &str) {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.text.push_str(lines);
    }

    /// Adds a heading over indented lines, unless there are none.
    fn list(&mut self, heading: &str, lines: &[String]) {
        if !lines.is_empty() {
            self.section(&format!("{}\n", self.paint(BOLD, heading)));
            for line in lines {
                self.text.extend(["  ", line.trim_end(), "\n"]);
            }
        }
    }

    fn finding(&mut self, finding: &Finding) {
        let verdict = self.verdict(finding.verdict(), 0);
        self.section(&format!("{verdict}: {}\n", finding.headline()));
        match &finding.conclusion {
            Conclusion::Safe(assurance) => self.assurance(assurance),
            Conclusion::Unsafe(example) => self.counterexample(example),
            Conclusion::Unknown(doubt) => self.doubt(doubt),
        }
        if self.style.stats {
            self.stats(finding);
        }
    }

    fn assurance(&mut self, assurance: &Assurance) {
        self.list("checked:", &assurance.checked);
        self.list(
            "why it ends:",
            &Vec::from_iter(assurance.endings.iter().map(ToString::to_string)),
        );
        self.list("assumed:", &assurance.assumptions);
        if assurance.proof_checked {
            self.section("the proof was re-checked by the separate checker\n");
        }
        if self.style.invariants {
            for invariant in &assurance.invariants {
                let location = &invariant.location;
                let heading = format!("invariant at {location}, `{}`:", location.code());
                self.list(&heading, &invariant.lines());
            }
            if assurance.invariants.is_empty() {
                self.section("no invariants: the runs reach no loop, or were few enough to list\n");
            }
        }
        for warning in &assurance.warnings {
            let heading = Diagnostic::warning().with_code(warning.code);
            let heading = heading.with_message(&warning.message);
            let labels = [(&warning.location, "")];
            self.section(&diagnostic::render(heading, &labels, self.style.colour));
        }
    }

    fn counterexample(&mut self, example: &Counterexample) {
        let heading = Diagnostic::error().with_code(example.kind.code());
        let heading = heading.with_message(&example.message);
        let remarks = [&example.fault].into_iter().chain(&example.history);
        let labels: Vec<_> = remarks.map(|r| (&r.location, &*r.message)).collect();
        self.section(&diagnostic::render(heading, &labels, self.style.colour));

        let input = example.input().into_iter();
        self.list("input:", &Vec::from_iter(input.map(ToString::to_string)));
        let (stem, cycle) = example.stem_and_cycle();
        self.list("run:", &self.run(stem));
        self.list("then, for ever:", &self.run(cycle));
        self.list("assumed:", &example.assumptions);
    }

    fn run(&self, steps: Vec<&Step>) -> Vec<String> {
        let pieces = outline(steps, FIRST_STEPS, LAST_STEPS);
        self.table(&pieces, |step| (&step.location, step.effects()))
    }

    /// One line for each piece: its place, its code, and its effects.
    fn table<T>(&self, pieces: &[Piece<T>], tell: fn(&T) -> (&Location, String)) -> Vec<String> {
        let columns = |piece: &Piece<T>| match piece {
            Piece::Step(step) => {
                let (location, effects) = tell(step);
                Piece::Step([location.to_string(), location.code().replace('\t', " "), effects])
            }
            Piece::Gap(gap) => Piece::Gap(*gap),
        };
        let rows: Vec<_> = pieces.iter().map(columns).collect();
        let widths = |column: usize| {
            rows.iter().filter_map(move |row| Some(row.step()?[column].chars().count()))
        };
        let place_width = widths(0).max().unwrap_or(0);
        let code_width = widths(1).filter(|&width| width <= CODE_WIDTH).max();
        let code_width = code_width.unwrap_or(0);
        let line = |row: &Piece<[String; 3]>| {
            let [place, code, effects] = match row {
                Piece::Step(columns) => columns,
                Piece::Gap(gap) => return format!("... {gap}"),
            };
            let place = self.paint(DIM, &format!("{place:place_width$}"));
            let effects = match effects.is_empty() {
                true => String::new(),
                false => self.paint(CYAN, &format!("// {effects}")),
            };
            format!("{place}  {code:code_width$}  {effects}")
        };
        rows.iter().map(line).collect()
    }

    fn doubt(&mut self, doubt: &Doubt) {
        if let Some(location) = &doubt.location {
            let heading = Diagnostic::note().with_code(doubt.kind.code());
            let heading = heading.with_message(&doubt.message);
            let mut labels = vec![(location, doubt.label)];
            labels.extend(doubt.remarks.iter().map(|own| (&own.location, &*own.message)));
            self.section(&diagnostic::render(heading, &labels, self.style.colour));
        }
        self.list("why:", &doubt.clues);
        let path = self.table(&doubt.path, |location| (location, String::new()));
        self.list("abstract path, which no run is known to take:", &path);
        self.list("what to try:", &doubt.hints);
    }

    fn stats(&mut self, finding: &Finding) {
        let stats = &finding.stats;
        let lines = [
            format!("analysis time      {:.3} s", stats.analysis.as_secs_f64()),
            format!("largest automaton  {} states", stats.largest_automaton),
            format!("refinements        {}", stats.refinements),
            format!("loop-head entries  {}", stats.entries),
            format!("abstraction        {}", printable(&stats.abstraction)),
        ];
        let known = lines.len() - usize::from(stats.abstraction.is_empty());
        self.list("stats:", &lines[..known]);
    }

    fn summary(&mut self, report: &Report) {
        let line = |finding: &Finding| {
            let verdict = self.verdict(finding.verdict(), "unknown".len());
            match finding.verdict() {
                Verdict::Safe => format!("{verdict}  {}", finding.title()),
                _ => format!("{verdict}  {}", finding.headline()),
            }
        };
        let lines: Vec<_> = report.findings.iter().map(line).collect();
        self.list(&format!("summary of {}", report.tally()), &lines);
    }
}
