//! `artmc init`: drafts a spec in which every contract has been proved.
//!
//! 1. [`library`] lowers the procedures, and notes which fields they read and write.
//! 2. [`exercise`] runs their own constructors and insertions in the interpreter.
//! 3. [`infer`] reads a [`structure`] off those heaps, and [`shapes`] writes it as a [`container`].
//! 4. [`choices`] lists what each argument may be.
//! 5. [`contract`] tries those, by [`trial`]s, and keeps what is proved.
//!
//! All but the trials are guesses. They decide how much a draft says, never whether it holds.

mod choices;
mod container;
mod contract;
mod exercise;
mod infer;
mod library;
mod shapes;
mod structure;
mod trial;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use contract::Block;
use library::Library;

use crate::c::Unit;
use crate::engine::Settings;

const HEADER: &str = "\
// Drafted by `artmc init`. Each contract was proved, but only you know if it is the one intended:
// `given` says what a procedure may be called with, and `ensures` what it leaves behind.
";
/// Each procedure first has a few ticks for its proofs. Those that run out then share a fixed amount,
/// up to a limit for each.
const FIRST_TICKS: u64 = 2_000_000;
const SHARED_TICKS: u64 = 100_000_000;
const MOST_TICKS: u64 = 26_000_000;
/// As deep as any check needs. Only what is used is ever backed by memory.
const STACK_BYTES: usize = 256 << 20;

/// A spec for the procedures that `files` define. `progress` is told what is being done.
pub fn draft(
    unit: &Unit,
    files: &[PathBuf],
    settings: &Settings,
    progress: &(dyn Fn(String) + Sync),
) -> String {
    progress("learning the containers".into());
    let library = Library::new(unit, files);
    let structures = structure::structures(&library, settings.deadline);
    let catalogue = shapes::catalogue(library.types, &structures);
    let procedures = &library.procedures;
    let block = |index: usize, ticks| {
        let (name, total) = (&procedures[index].definition.name, procedures.len());
        progress(format!("[{}/{total}] drafting {name}", index + 1));
        let find = || contract::block(&library, &catalogue, &procedures[index], settings, ticks);
        catch_unwind(AssertUnwindSafe(find)).unwrap_or_else(|_| Block {
            text: format!("// No contract for `{name}`: artmc failed on it.\n"),
            is_proved: false,
            ran_out: false,
        })
    };
    let mut blocks = in_parallel(procedures.len(), &|index| block(index, FIRST_TICKS));
    let hard = Vec::from_iter((0..blocks.len()).filter(|&index| blocks[index].ran_out));
    let share = MOST_TICKS.min(SHARED_TICKS / hard.len().max(1) as u64);
    if share > FIRST_TICKS {
        let again = in_parallel(hard.len(), &|at| block(hard[at], share));
        for (&index, block) in hard.iter().zip(again) {
            if block.is_proved || !blocks[index].is_proved {
                blocks[index] = block;
            }
        }
    }
    let mut blocks = Vec::from_iter(blocks.into_iter().map(|block| block.text));
    blocks.extend(
        library.refused.iter().map(|(name, why)| format!("// No contract for `{name}`: {why}.\n")),
    );
    let blocks = blocks.join("\n");
    let parts = [HEADER.into(), library.extern_lines(), catalogue.definitions_for(&blocks), blocks];
    Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join("\n")
}

/// The results of some jobs, in order.
fn in_parallel(count: usize, job: &(dyn Fn(usize) -> Block + Sync)) -> Vec<Block> {
    let next = AtomicUsize::new(0);
    let work = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        Vec::from_iter(indices.take_while(|&index| index < count).map(|index| (index, job(index))))
    };
    let mut results = thread::scope(|scope| {
        let spawn =
            |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok();
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let helpers: Vec<_> = (1..cores.min(count)).filter_map(spawn).collect();
        let mut results = work();
        results.extend(helpers.into_iter().flat_map(|helper| helper.join().unwrap_or_default()));
        results
    });
    results.sort_by_key(|own| own.0);
    results.into_iter().map(|(_, result)| result).collect()
}
