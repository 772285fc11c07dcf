//! Finds the pointers in stack and global cells, and in items of arrays, that are written but never read.
//!
//! Such a pointer, like the `parent` of a tree's sentinel, marks some arbitrary cell and so
//! multiplies the cases at every loop. Storing an arbitrary number in its place is sound: the
//! number faults when it is followed, and keeps no cell alive.

use std::collections::BTreeSet;

use super::Machine;
use crate::heap::{Config, Kind, Origin, SelectorKey, Slot, Value};
use crate::prover::context::Strategy;

#[derive(Default)]
pub struct Traffic {
    read: BTreeSet<SelectorKey>,
    written: BTreeSet<SelectorKey>,
}

fn selector(kind: &Kind, offset: u32) -> Option<SelectorKey> {
    matches!(kind.origin, Origin::Stack | Origin::Global | Origin::Item)
        .then(|| SelectorKey { layout: kind.layout(), offset })
}

impl Traffic {
    pub fn note_load(&mut self, kind: &Kind, offset: u32) {
        self.read.extend(selector(kind, offset));
    }

    /// The value to store for `value`.
    pub fn note_store(
        &mut self,
        strategy: &Strategy,
        kind: &Kind,
        offset: u32,
        value: Value,
    ) -> Value {
        let Some(selector) = value.cell().and(selector(kind, offset)) else {
            return value;
        };
        self.written.insert(selector);
        if strategy.ignores(selector) { Value::ANY } else { value }
    }

    pub fn unread(&self) -> BTreeSet<SelectorKey> {
        &self.written - &self.read
    }
}

impl Machine<'_> {
    /// Makes the ignored selectors arbitrary where they are still null, which halves the cases.
    pub fn blur_ignored(&mut self, config: &mut Config) {
        let Strategy::Ignoring(ignored) = &self.context.strategy else { return };
        let bytes = self.survey.program.environment.types.pointer_bytes.into();
        let alphabet = &mut self.heaps.alphabet;
        for cell in &mut config.cells {
            for &key in ignored {
                if selector(alphabet.kind(cell), key.offset) == Some(key)
                    && alphabet.contents(cell).read(key.offset, bytes).value == Value::NULL
                {
                    let slot = Slot::new(key.offset, bytes, Value::ANY);
                    alphabet.edit(cell, |contents| contents.describe(slot));
                }
            }
        }
    }
}
