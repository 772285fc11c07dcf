//! Keeps few [stretches](crate::heap::Stretch) at a head. Of each array those are the newest text,
//! which is usually the one that is read next, and the last NUL, if it guards the array or a walk.

use petgraph::graph::NodeIndex;
use smallvec::SmallVec;

use crate::heap::{Config, Filling, Name, Names, Range, Slot, Stretch, Value};
use crate::ir::VarId;
use crate::prover::step::{Machine, Run, constant};

impl Machine<'_> {
    /// The buffers whose bytes a head forgets.
    pub fn blurred_buffers(&self, head: NodeIndex) -> SmallVec<[VarId; 4]> {
        let idle = self.survey.idle_buffers.get(&head).into_iter().flatten().copied();
        idle.filter(|var| !self.context.precision.kept_buffers.contains(var)).collect()
    }

    /// Makes their bytes arbitrary, unless they hold more than numbers.
    pub fn blur_buffers(&mut self, config: &mut Config, head: NodeIndex) {
        for var in self.blurred_buffers(head) {
            let Some(name) = config.get(var).cell().filter(|&own| config.explicit(own).is_some())
            else {
                continue;
            };
            let (kind, mut contents) = (self.kind(config, name), self.contents(config, name));
            let is_data = contents.slots().iter().all(|slot| slot.value.is_number());
            if is_data && kind.sized && contents.ghosts().arrays.is_empty() {
                contents.write(Slot::new(0, kind.size, Value::ANY));
                self.set_contents(config, name, contents);
            }
        }
    }

    /// The heap cells whose only numbers are the ends of texts that no counter or cursor goes with.
    /// To keep one explicit would double the cases, and tell nothing.
    pub(super) fn plain_records(&mut self, config: &mut Config, symbolic: &[Name]) -> Names {
        let is_record = |&name: &Name| {
            let (kind, contents) = (self.kind(config, name), self.contents(config, name));
            kind.is_allocated()
                && kind.sized
                && !self.heaps.stays_explicit(&kind)
                && contents.ghosts().arrays.is_empty()
                && contents.slots().iter().all(|slot| slot.value.symbol().is_none())
                && !self.is_walked(config, name)
        };
        let mut records: Names = symbolic.iter().copied().filter(is_record).collect();
        if records.is_empty() {
            return records;
        }
        config.renumber(&mut self.heaps.alphabet);
        let mut values: Vec<Value> = config.vars.iter().map(|&(_, value)| value).collect();
        for &name in symbolic {
            values.extend(self.contents(config, name).slots().iter().map(|slot| slot.value));
        }
        let held: Vec<u32> = values.into_iter().filter_map(Value::symbol).collect();
        let linked = config.numbers.linked(&held);
        records.retain(|name| {
            self.contents(config, *name).symbols().all(|own| !linked.contains(&own))
        });
        records
    }

    pub(super) fn tidy_texts(&mut self, config: &mut Config, name: Name) {
        let mut contents = self.contents(config, name);
        let all = contents.edit_ghosts(|ghosts| std::mem::take(&mut ghosts.stretches));
        if all.is_empty() {
            return;
        }
        let useful: Vec<Stretch> =
            all.into_iter().filter_map(|own| self.lasting(config, name, own)).collect();
        let mut hulls: SmallVec<[_; 2]> =
            useful.iter().map(|own| (own.hull.start, own.hull.end)).collect();
        hulls.sort_unstable();
        hulls.dedup();
        let mut kept = Vec::new();
        for (start, end) in hulls {
            let mut rivals = useful.iter().rev().filter(|own| own.hull == (start..end));
            let Some(newest) = rivals.next() else { continue };
            let mut last = newest;
            for rival in rivals {
                let [end, rival_end] = [last, rival].map(|own| self.run_of(config, own).end());
                last = if self.at_most(config, &rival_end, &end) { last } else { rival };
            }
            let is_guard = last != newest && {
                let end = self.sum(config, last.to);
                self.is_walked(config, name) || self.tight(config, &end).constant().is_some()
            };
            kept.extend(is_guard.then(|| last.clone()).into_iter().chain([newest.clone()]));
        }
        contents.edit_ghosts(|ghosts| ghosts.stretches = kept);
        self.set_contents(config, name, contents);
    }

    /// Whether some pointer into a cell has an offset that is no constant.
    fn is_walked(&self, config: &Config, name: Name) -> bool {
        let is_walker = |value: Value| value.cell() == Some(name) && value.symbol().is_some();
        let mut holders = config.cells.iter().filter(|cell| cell.targets.contains(&name));
        config.vars.iter().any(|&(_, value)| is_walker(value))
            || holders.any(|cell| {
                self.heaps.alphabet.contents(cell).pointers().any(|own| is_walker(own.1))
            })
    }

    /// What is worth keeping of a stretch. Its start is, if that is a constant or a variable's.
    fn lasting(&mut self, config: &mut Config, name: Name, stretch: Stretch) -> Option<Stretch> {
        let is_range =
            |value: Value| value.symbol().is_none() && self.rough_constant(config, value).is_none();
        if stretch.filling == Filling::Letters || is_range(stretch.from) || is_range(stretch.to) {
            return None;
        }
        let Run { from, to, .. } = self.run_of(config, &stretch);
        let pointers =
            config.vars.iter().map(|&(_, value)| value).filter(|own| own.cell() == Some(name));
        let starts: SmallVec<[Value; 4]> = pointers.filter(|own| own.symbol().is_some()).collect();
        let is_held = from.as_constant().is_some()
            || starts.iter().any(|&own| self.equal(config, &self.sum(config, own), &from));
        if is_held {
            Some(stretch)
        } else if self.equal(config, &from, &constant(stretch.hull.start)) {
            let from = self.heaps.alphabet.int(Range::exactly(stretch.hull.start.into()));
            Some(Stretch { from, ..stretch })
        } else if stretch.filling.is_text() {
            Some(Stretch { from: stretch.to, ..stretch })
        } else {
            let last = self
                .below(config, &from, &to)
                .then(|| self.named(config, &to.plus(-1), Range::ANY))?;
            Some(Stretch { filling: Filling::Text, from: last, to: last, ..stretch })
        }
    }
}
