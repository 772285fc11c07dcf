//! One-line mutants of the project's own correct examples.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Instant;

use fastrand::Rng;

use super::goal::Goal;
use super::mutate::mutate;
use super::native::{Answer, Batch, Ending, Sample};
use super::opinions::Opinions;
use super::reproducers;
use super::tally::{Counts, Tally};
use crate::driver::{Project, Sources};
use crate::ir::{Op, Program};
use crate::outcome::{BadPointer, Fault};
use crate::report::model::Limits;
use crate::{c, text};

/// Each has a process of its own, as the examples do not reset their globals.
const RUNS: u64 = 40;
/// The runner renames these, so the compiler would not know them in a file that declares none.
const ALLOCATORS: &str = "void *malloc(unsigned long), *calloc(unsigned long, unsigned long);";
/// Blocks may be reached from any global.
const START: &str = "extern char __data_start[], _end[]; int run@(void) {
    artmc_root(__data_start, _end - __data_start); return ((int (*)(int))start@)(1), 0; }";

/// A file that is stated to be safe, by itself or under a spec.
struct Example {
    file: PathBuf,
    code: String,
    spec: Option<PathBuf>,
}

fn find(folder: &Path, found: &mut Vec<Example>) {
    let entries = fs::read_dir(folder).into_iter().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for file in paths {
        if file.extension().is_none_or(|suffix| suffix != "c") {
            find(&file, found);
            continue;
        }
        let code = text::read(&file).unwrap_or_default();
        for line in code.lines() {
            let spec = match line.split(' ').collect::<Vec<_>>()[..] {
                ["//", "check:", "=>", "safe"] => None,
                ["//", "check:", "--spec", spec, "=>", "safe"] => Some(folder.join(spec)),
                _ => continue,
            };
            let (file, code) = (file.clone(), code.clone());
            found.push(Example { file, code, spec });
        }
    }
}

/// Checks the mutant of each seed. Of a spec's procedures, the seed picks one.
pub fn check(seeds: Range<u64>) -> Tally {
    let mut tally = Tally::default();
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let mut examples = Vec::new();
    find(&root.join("tests"), &mut examples);
    find(&root.join("specs"), &mut examples);
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("mutant.c");
    for seed in seeds {
        let rng = &mut Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let example = rng.choice(&examples).expect("there are examples");
        let code = mutate(rng, &example.code);
        fs::write(&file, &code).unwrap();
        let sources = Sources {
            input: c::Input {
                files: vec![file.clone()],
                include_dirs: example.file.parent().into_iter().map(Into::into).collect(),
                ..c::Input::default()
            },
            spec: example.spec.clone(),
            ..Sources::default()
        };
        let mut pairs = (1..).zip(code.lines().zip(example.code.lines()));
        let change = pairs.find(|(_, (new, old))| new != old);
        let line = change.map_or("", |(_, (new, _))| new);
        if let Some(complaint) = judge(sources, (seed, line), tally.family("mutants")) {
            let (file, spec) = (example.file.display(), example.spec.is_some());
            let title = format!("seed {seed}, {file}, with a spec: {spec}, {change:?}");
            (tally.disagreements).push(format!("== {complaint}: {title}\n"));
        }
    }
    tally
}

/// Whether a changed line can be undefined in a way that no native run shows: it misuses a
/// `va_list`, or prints a null string.
fn is_invisible(line: &str, fault: &Fault) -> bool {
    let is_no_string =
        matches!(fault, Fault::InvalidDeref(BadPointer::Null | BadPointer::Uninitialised));
    line.contains("va_") || line.contains("printf(") && is_no_string
}

fn judge(mut sources: Sources, (seed, line): (u64, &str), counts: &mut Counts) -> Option<String> {
    let project = Project::load(sources.clone(), Instant::now() + Limits::DEFAULT.time);
    let Ok(mut programs) = project.and_then(|project| project.programs()) else {
        counts.invalid += 1;
        return None;
    };
    let (procedure, program) = programs.swap_remove(seed as usize % programs.len());
    let mut opinions = Opinions::of(&program, seed);
    opinions.traces.truncate(1);
    let (mut sampled, mut replays) = (None, Vec::new());
    if !opinions.traces.is_empty() {
        sources.entry = Some(procedure);
        match reproducers::run(sources) {
            Ok(report) => replays.extend(report.as_deref().map(Ending::shown)),
            Err(error) => return Some(error),
        }
        if replays == [Ending::Clean] && is_invisible(line, &opinions.traces[0].fault) {
            counts.excused += 1;
            replays.clear();
        }
    } else if sources.spec.is_none() && can_run(&program) {
        match sample(&sources.input, &opinions) {
            Ok(fault) => sampled = fault,
            Err(error) => return Some(error),
        }
    }
    counts.count(&Goal::Default, &opinions, sampled.as_ref(), &replays)
}

/// Whether the native runner has all that the program calls.
fn can_run(program: &Program) -> bool {
    program.cfg.edge_weights().all(|edge| match &edge.action {
        Op::Input { origin, .. } => {
            matches!(origin.function(), Some("any" | "__VERIFIER_nondet_int"))
        }
        Op::Follow { .. } | Op::Back { .. } | Op::Match { .. } | Op::Unsupported(_) => false,
        _ => true,
    })
}

/// Some random run that ends in a fault.
fn sample(input: &c::Input, opinions: &Opinions) -> Result<Option<Answer>, String> {
    let mut batch = Batch::default();
    let file = input.files[0].display();
    batch.add(&format!("{ALLOCATORS}\n#define main start@\n#include \"{file}\"\n{START}"));
    for seed in 0..RUNS {
        batch.sample(&Goal::Default, &Sample { seed, runs: 1, counters: &opinions.counters });
    }
    let answers = batch.run(&["-I", &input.include_dirs[0].to_string_lossy()])?;
    Ok(answers.into_iter().find(|answer| Goal::Default.faults().contains(&answer.ending)))
}
