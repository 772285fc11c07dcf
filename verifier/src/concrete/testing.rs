//! The interpreter as an oracle for the tests of other layers.

use std::time::{Duration, Instant};

use petgraph::graph::NodeIndex;

use super::breadth::{Breadth, Odometer};
use super::machine::{End, Machine};
use super::oracle::Tape;
use super::plan::Plan;
use super::state::State;
use crate::budget::Budget;
use crate::ir::{Checks, FunctionId, Module, Op, Program};
use crate::outcome::{Fault, Snapshot};
use crate::{c, link};

/// The most cells of an input that [`successors`] builds.
const LARGEST_INPUT: usize = 4;

pub fn budget() -> Budget {
    Budget::new(Instant::now() + Duration::from_secs(600), u64::MAX)
}

/// The module of some C that needs no preprocessor, and its function `entry`.
pub fn parsed(source: &str, entry: &str) -> Result<(Module, FunctionId), c::Error> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("test.i");
    std::fs::write(&file, source).unwrap();
    let input = c::Input { files: vec![file], ..c::Input::default() };
    let module = c::load(&input)?.lower(&[entry])?;
    let found = module.functions.iter().find(|(_, f)| f.name == entry);
    let (entry, _) = found.expect("a root is lowered");
    Ok((module, entry))
}

/// The program of valid C that needs no preprocessor.
pub fn linked(source: &str, entry: &str, checks: Checks) -> Result<Program, link::Error> {
    let (mut module, entry) = parsed(source, entry).unwrap();
    let root = link::harness(&mut module, entry)?;
    link::flatten(module, root, checks)
}

/// Takes a step, and looks for a leak.
fn checked(plan: &Plan, state: &mut State, step: Result<(), End>) -> Result<(), End> {
    step?;
    match state.lost() {
        lost if lost.is_empty() || !plan.leaks_count() => Ok(()),
        lost => Err(End::Fault(Fault::Leak(lost))),
    }
}

/// What one instruction can make of a heap, and the faults that it can commit. Arbitrary numbers
/// get a few values only. `None` if the outcome depends on something that is not modelled.
pub fn successors(
    program: &Program,
    from: &Snapshot,
    op: &Op,
) -> Option<Vec<Result<Snapshot, Fault>>> {
    let plan = Plan::new(program, &[]);
    let (mut odometer, mut all) = (Odometer::default(), Vec::new());
    loop {
        let mut state = State::from_snapshot(program, from);
        let most = state.blocks + LARGEST_INPUT;
        let mut step = Machine::new(&plan, &mut state, &mut odometer).execute(op);
        while step.is_ok() && !state.pending.is_empty() {
            step = Machine::new(&plan, &mut state, &mut odometer).grow();
            if state.blocks > most {
                step = Err(End::Over);
            }
        }
        match checked(&plan, &mut state, step) {
            Ok(()) => all.push(Ok(state.snapshot(plan.types(), &[]))),
            Err(End::Fault(fault)) => all.push(Err(fault)),
            Err(End::Over) => {}
            Err(End::Abandoned | End::Paused) => return None,
        }
        if !odometer.advance() {
            return Some(all);
        }
    }
}

/// The first fault of any run that starts at `node` with the heap `from`.
pub fn explore(program: &Program, node: NodeIndex, from: &Snapshot) -> Option<Fault> {
    let plan = Plan::new(program, &[]);
    let start = || {
        let mut state = State::from_snapshot(program, from);
        state.node = node;
        state
    };
    let found = Breadth::new(&plan, start()).next(u64::MAX, &mut budget().clock());
    let run = found.expect("the states are few")?;
    let (mut state, mut tape) = (start(), Tape::new(&run.choices));
    loop {
        let step = Machine::new(&plan, &mut state, &mut tape).step();
        match checked(&plan, &mut state, step) {
            Ok(()) => {}
            Err(End::Fault(fault)) => return Some(fault),
            Err(end) => panic!("a faulty run ends in {end:?} when it is repeated"),
        }
    }
}
