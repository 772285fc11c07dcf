//! The way from files to a report: load, add a harness, link, decide, confirm, explain.
//!
//! Every phase runs under the [`watchdog`], so a limit or a panic ends in `unknown`.

mod error;
mod project;
mod recall;
mod target;
pub mod watchdog;

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Instant;

pub use error::Error;
pub use project::{Project, Sources};
use recall::{Recall, Reuse};
use target::Target;
pub use target::read_again;
use watchdog::Watchdog;

use crate::engine::{self, Placement, Scheme, Settings};
use crate::outcome::{Cause, Outcome, Stats, Unknown, Verdict};
use crate::report::model::{Doubt, Finding, Limits, Report};
use crate::svcomp::witness::{self, Witness};

/// How to check, and how much to keep for the report.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub limits: Limits,
    pub scheme: Scheme,
    pub placement: Placement,
    pub check_proof: bool,
    pub assume_strings_fit: bool,
    pub invariants: bool,
    pub pictures: bool,
    pub reproducer: bool,
    pub witness: bool,
}

pub struct Checked {
    pub report: Report,
    /// For the first fault, if one was asked for: its text, or why there is none.
    pub reproducer: Option<Result<String, String>>,
    /// For the worst finding, if one was asked for and the check came to an end.
    pub witness: Option<Result<Witness, witness::Error>>,
    /// Every file that was read, unless loading was cut short.
    pub inputs: Option<Vec<PathBuf>>,
    /// If a cache was asked.
    pub reuse: Option<Reuse>,
}

/// How far a check has come.
pub struct Progress<'a> {
    pub finished: usize,
    pub total: usize,
    /// The first procedure still being checked; `None` while the C is read.
    pub current: Option<(&'a str, Stats)>,
}

pub fn check(
    sources: Sources,
    options: Options,
    progress: &mut dyn FnMut(&Progress),
) -> Result<Checked, Error> {
    let watchdog = Watchdog::start(options.limits);
    let deadline = watchdog.deadline();
    let (subject, input) = (sources.subject(), sources.first_file());
    let open = |folder| Recall::open(folder, options, deadline).map(Arc::new);
    let recall = sources.cache.as_deref().map(open).transpose()?;
    let reading = Progress { finished: 0, total: 0, current: None };
    let prepare = move || prepare(sources, deadline);
    match watchdog.run(prepare, || progress(&reading)) {
        Ok(Ok((project, targets))) => {
            Ok(decide(&watchdog, project, &targets, options, recall, progress))
        }
        Ok(Err(Error::Stopped(cause))) | Err(cause) => {
            let mut doubt = Doubt::new(&cause, None, options.limits);
            doubt.message.push_str(" while the input was being read");
            let findings = vec![Finding::undecided(&subject, doubt)];
            let report = Report { findings, input };
            Ok(Checked { report, reproducer: None, witness: None, inputs: None, reuse: None })
        }
        Ok(Err(error)) => Err(error),
    }
}

/// Links every goal before any is decided, so that a mistake in the last one shows at once.
fn prepare(sources: Sources, deadline: Instant) -> Result<(Project, Vec<Arc<Target>>), Error> {
    let project = Project::load(sources, deadline)?;
    let goals = project.goals().into_iter();
    let targets = goals.map(|goal| Target::link(&project, goal).map(Arc::new));
    let targets = targets.collect::<Result<_, _>>()?;
    Ok((project, targets))
}

fn decide(
    watchdog: &Watchdog,
    project: Project,
    targets: &[Arc<Target>],
    options: Options,
    recall: Option<Arc<Recall>>,
    progress: &mut dyn FnMut(&Progress),
) -> Checked {
    let project = Arc::new(project);
    let began = Instant::now();
    let settings = Settings {
        scheme: options.scheme,
        placement: options.placement,
        check_proof: options.check_proof,
        assume_strings_fit: options.assume_strings_fit,
        invariants: options.invariants || options.pictures,
        ..Settings::new(watchdog.deadline(), watchdog.memory_bytes())
    };
    let latest = Arc::new(Mutex::new(vec![Stats::default(); targets.len()]));
    let stats = |index: usize| latest.lock().map(|all| all[index].clone()).unwrap_or_default();
    let job = |(index, target): (usize, &Arc<Target>)| {
        let (project, target, latest) = (project.clone(), target.clone(), latest.clone());
        let recall = recall.clone();
        move || {
            let publish =
                |stats: &Stats| _ = latest.lock().map(|mut all| all[index] = stats.clone());
            let decide = || engine::decide(&target.program, &settings, &publish);
            let outcome = target.confirm(match recall {
                Some(recall) => recall.outcome(&target.program, decide),
                None => decide(),
            });
            let reproducer = match &outcome.verdict {
                Verdict::Unsafe(trace) if options.reproducer => {
                    Some(target.reproducer(&project, trace))
                }
                _ => None,
            };
            let witness = options.witness.then(|| target.witness(&project, &outcome.verdict));
            (target.explain(&outcome, options), (reproducer, witness))
        }
    };
    let tick = |pending: &[usize]| {
        let current = pending.first();
        progress(&Progress {
            finished: targets.len() - pending.len(),
            total: targets.len(),
            current: current.map(|&index| (targets[index].procedure(), stats(index))),
        });
    };
    let results = watchdog.run_all(targets.iter().enumerate().map(job).collect(), tick);

    let cut_short = |index: usize, cause: Cause| {
        let verdict = Verdict::Unknown(Unknown::new(cause, None));
        let stats = Stats { analysis: began.elapsed(), ..stats(index) };
        let outcome = Outcome { verdict, stats };
        (targets[index].explain(&outcome, options), (None, None))
    };
    let results = results.into_iter().enumerate();
    let results = results.map(|(index, result)| result.unwrap_or_else(|c| cut_short(index, c)));
    let (findings, (reproducers, mut witnesses)): (_, (Vec<_>, Vec<_>)) = results.unzip();
    let report = Report { findings, input: project.sources.first_file() };
    let inputs = Some(project.files());
    watchdog::discard(project);
    Checked {
        reproducer: reproducers.into_iter().flatten().next(),
        witness: witnesses.swap_remove(report.worst_index()),
        report,
        inputs,
        reuse: recall.map(|recall| recall.reuse()),
    }
}
