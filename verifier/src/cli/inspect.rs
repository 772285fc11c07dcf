//! The commands that read C and print something without checking it: `init`, `tester`, `lower`.

use super::args::{ListingFormat, Lower, Selection, Source, Tester};
use super::{REFUSED, UNDECIDED, output};
use crate::driver::watchdog::Watchdog;
use crate::driver::{Error, Project, read_again};
use crate::report::listing::Listing;
use crate::report::model::Doubt;

pub fn init(source: &Source) -> u8 {
    print(source, None, |project| Ok(project.draft()))
}

pub fn tester(tester: &Tester) -> u8 {
    print(&tester.source, Some(&tester.selection), Project::testers)
}

pub fn lower(lower: &Lower) -> u8 {
    let (format, linked) = (lower.format, lower.linked || lower.selection.spec.is_some());
    let render = move |listing: Listing| match format {
        ListingFormat::Text => listing.text(),
        ListingFormat::Dot => listing.dot(),
    };
    print(&lower.source, Some(&lower.selection), move |project| {
        Ok(render(match linked {
            true => Listing::of_programs(&project.programs()?, &read_again),
            false => Listing::of_module(&project.module()?, &read_again),
        }))
    })
}

/// Loads the project within the limits, and prints what `view` makes of it.
fn print(
    source: &Source,
    selection: Option<&Selection>,
    view: impl FnOnce(&Project) -> Result<String, Error> + Send + 'static,
) -> u8 {
    let watchdog = Watchdog::start(source.limits());
    let (sources, deadline) = (source.sources(selection), watchdog.deadline());
    match watchdog.run(move || view(&Project::load(sources, deadline)?), || {}) {
        Ok(Ok(text)) => {
            output::print(&text);
            0
        }
        Ok(Err(Error::Stopped(cause))) | Err(cause) => {
            output::complain(&Doubt::new(&cause, None, source.limits()).message);
            UNDECIDED
        }
        Ok(Err(error)) => {
            output::refuse(&error);
            REFUSED
        }
    }
}
