//! Keeps the [stretches](crate::heap::Stretch) of a cell true through writes, and reads them.
//!
//! `strcat(to, from)` with a text of `a` bytes at `to`, and one of `b` bytes at `from`:
//!
//! ```text
//! before                        text 0..a
//! bytes a..a+b+1 overwritten    letters 0..a                   the head that was spared
//! what was copied               letters 0..a, text a..a+b
//! neighbours joined             text 0..a+b
//! ```

use smallvec::SmallVec;

use super::Machine;
use super::blocks::Extent;
use super::sums::constant;
use crate::heap::{
    Config, Contents, Filling, LARGEST, Name, Range, Slot, Stretch, Sum, Value, overlap,
};

/// A [`Stretch`], with sums for its bounds.
#[derive(Clone)]
pub struct Run {
    pub filling: Filling,
    pub from: Sum,
    pub to: Sum,
}

impl Run {
    pub fn new(filling: Filling, from: &Sum, to: &Sum) -> Self {
        Self { filling, from: from.clone(), to: to.clone() }
    }

    /// Just a NUL.
    pub fn nul(at: &Sum) -> Self {
        Self::new(Filling::Text, at, at)
    }

    /// The offset after its last byte.
    pub fn end(&self) -> Sum {
        self.to.clone().plus(self.filling.is_text().into())
    }

    pub fn moved(&self, by: &Sum) -> Self {
        Self::new(self.filling, &(&self.from + by), &(&self.to + by))
    }
}

impl Machine<'_> {
    pub fn run_of(&self, config: &Config, stretch: &Stretch) -> Run {
        let (from, to) = (self.sum(config, stretch.from), self.sum(config, stretch.to));
        Run { filling: stretch.filling, from, to }
    }

    /// Oldest first.
    pub(super) fn runs(&self, config: &Config, name: Name) -> SmallVec<[Run; 2]> {
        let stretches = self.heaps.alphabet.ghosts(config.cell(name)).stretches.iter();
        stretches.map(|stretch| self.run_of(config, stretch)).collect()
    }

    /// Records what some bytes are. Letters just before them become part of a text or more letters.
    pub(super) fn add_run(&mut self, config: &mut Config, name: Name, mut run: Run) {
        let mut contents = self.contents(config, name);
        let runs = self.runs(config, name);
        let mut leads =
            |own: &Run| own.filling == Filling::Letters && self.equal(config, &own.to, &run.from);
        if let Some(at) = runs.iter().position(|own| run.filling != Filling::Zeros && leads(own)) {
            contents.edit_ghosts(|ghosts| ghosts.stretches.remove(at));
            let filling = if run.filling.is_text() { Filling::Text } else { Filling::Letters };
            run = Run::new(filling, &runs[at].from, &run.to);
        }
        let stretch = self.stretch_of(config, name, run);
        contents.edit_ghosts(|ghosts| {
            if ghosts.arrays.iter().all(|array| !overlap(&array.bytes, &stretch.hull)) {
                ghosts.stretches.push(stretch);
            }
        });
        self.set_contents(config, name, contents);
    }

    fn stretch_of(&mut self, config: &mut Config, name: Name, run: Run) -> Stretch {
        let bytes = Extent { name, from: run.from.clone(), to: run.end() };
        let from = self.named(config, &run.from, Range::ANY);
        if let (Filling::Literal(..), Some(hull)) = (run.filling, bytes.fixed()) {
            return Stretch {
                filling: run.filling,
                from,
                to: self.named(config, &run.to, Range::ANY),
                hull,
            };
        }
        let hull = self.hull(config, &bytes);
        let hull = self.surroundings(&self.kind(config, name), &hull);
        let filling = if run.filling.is_text() { Filling::Text } else { run.filling };
        Stretch { filling, from, to: self.moving(config, &run.to, 1), hull }
    }

    /// Makes some bytes arbitrary, and gives the pointers that may have been among them.
    pub(super) fn overwrite(
        &mut self,
        config: &mut Config,
        extent: &Extent,
    ) -> SmallVec<[Value; 4]> {
        let (name, kind) = (extent.name, self.kind(config, extent.name));
        let (mut contents, hull) = (self.contents(config, name), self.hull(config, extent));
        let area = match extent.fixed() {
            Some(bytes) => bytes,
            None if !config.parts_of(Some(name)).is_empty() => hull.start..hull.end.min(LARGEST),
            None => plain_around(&contents, &hull, self.surroundings(&kind, &hull)),
        };
        let slot = Slot::new(area.start, area.end.saturating_sub(area.start), Value::ANY);
        let released = contents.overlapping(slot).map(|old| old.value).collect();

        let (mut untouched, mut touched) = (Vec::new(), Vec::new());
        if extent.fixed().is_none()
            && self.rows_at(&kind, hull.start.into()).last().is_none_or(|row| row.stride == 1)
        {
            // The zeros that are smeared over may still end a text.
            let zeros =
                contents.within(area.start, area.end).filter(|own| own.value == Value::NULL).last();
            touched.extend(
                zeros.map(|own| {
                    Run::new(Filling::Zeros, &constant(own.offset), &constant(own.end()))
                }),
            );
        }
        for stretch in &contents.ghosts().stretches {
            let run = self.run_of(config, stretch);
            match !overlap(&stretch.hull, &hull) || self.is_apart(config, &run, extent) {
                true => untouched.push(stretch.clone()),
                false => touched.push(run),
            }
        }
        contents.write(slot);
        contents.edit_ghosts(|ghosts| ghosts.stretches = untouched);
        self.set_contents(config, name, contents);
        for run in touched {
            for spared in self.spared(config, run, extent) {
                self.add_run(config, name, spared);
            }
        }
        released
    }

    fn is_apart(&mut self, config: &Config, run: &Run, extent: &Extent) -> bool {
        self.at_most(config, &extent.to, &run.from)
            || self.at_most(config, &run.end(), &extent.from)
    }

    /// What is surely left of a run after a write: its tail, and then its head.
    fn spared(&mut self, config: &Config, run: Run, write: &Extent) -> SmallVec<[Run; 2]> {
        if self.is_apart(config, &run, write) {
            return [run].into_iter().collect();
        }
        let (mut spared, last) = (SmallVec::new(), run.end().plus(-1));
        if run.filling != Filling::Letters && self.at_most(config, &write.to, &last) {
            let filling = if run.filling.is_text() { Filling::Text } else { Filling::Zeros };
            if self.at_most(config, &run.from, &write.to) {
                spared.push(Run::new(filling, &write.to, &run.to));
            } else if self.at_most(config, &run.from, &last) {
                spared.push(Run::nul(&last));
            }
        }
        if self.at_most(config, &run.from, &write.from)
            && self.at_most(config, &write.from, &run.to)
            && !self.at_most(config, &write.from, &run.from)
        {
            let filling = if run.filling.is_text() { Filling::Letters } else { run.filling };
            spared.push(Run::new(filling, &run.from, &write.from));
        }
        spared
    }

    /// Records that bytes which were just overwritten, at least one, are zero.
    pub(super) fn add_zeros(&mut self, config: &mut Config, extent: &Extent) {
        let (name, runs) = (extent.name, self.runs(config, extent.name));
        let mut leads = |own: &Run| {
            own.filling == Filling::Letters && self.equal(config, &own.to, &extent.from)
        };
        let ends_letters = runs.iter().any(&mut leads);
        let is_byte = extent.len().as_constant() == Some(1);
        if let Some(bytes) = extent.fixed() {
            let mut contents = self.contents(config, name);
            contents.describe(Slot::new(bytes.start, bytes.end - bytes.start, Value::NULL));
            self.set_contents(config, name, contents);
        } else if !is_byte {
            self.add_run(config, name, Run::new(Filling::Zeros, &extent.from, &extent.to));
        }
        if ends_letters || is_byte && extent.fixed().is_none() {
            self.add_run(config, name, Run::nul(&extent.from));
        }
    }

    /// A text whose NUL surely lies at or after an offset. If one surely starts no later, that one.
    pub(super) fn text_at(&mut self, config: &Config, name: Name, at: &Sum) -> Option<Run> {
        let mut texts = SmallVec::<[Run; 4]>::new();
        for run in self.runs(config, name).into_iter().rev() {
            if run.filling.is_text() {
                texts.push(run);
            } else if run.filling == Filling::Zeros && self.below(config, &run.from, &run.to) {
                let last = run.to.clone().plus(-1);
                let is_inside =
                    self.at_most(config, &run.from, at) && self.at_most(config, at, &last);
                texts.extend(is_inside.then(|| Run::nul(at)));
                texts.extend([Run::nul(&run.from), Run::nul(&last)]);
            }
        }
        let highest = self.tight(config, at).high;
        texts.extend(self.text_in_slots(config, name, highest));
        texts.retain(|text| self.at_most(config, at, &text.to));
        if let Some(exact) = texts.iter().position(|text| self.at_most(config, &text.from, at)) {
            return Some(texts.swap_remove(exact));
        }
        texts
            .into_iter()
            .reduce(|best, text| if self.below(config, &text.to, &best.to) { text } else { best })
    }

    /// The first NUL that the slots have from an offset on, with the letters before it.
    fn text_in_slots(&self, config: &Config, name: Name, offset: i128) -> Option<Run> {
        let (offset, contents) = (u32::try_from(offset).ok()?, self.contents(config, name));
        let nul = contents.within(offset, u32::MAX).find(|slot| slot.value == Value::NULL)?.offset;
        let is_letter = |&at: &u32| {
            let range = config.range(&self.heaps.alphabet, contents.read(at, 1).value);
            range.is_some_and(|range| !range.contains(0))
        };
        let from = (0..nul).rev().take_while(is_letter).last().unwrap_or(nul);
        Some(Run::new(Filling::Text, &constant(from), &constant(nul)))
    }
}

/// As much of `area` around `hull` as can be made arbitrary with no scalar lost but those in `hull`,
/// and no segment covered. Smearing a whole array keeps its labels from depending on the bounds of
/// an index.
fn plain_around(
    contents: &Contents,
    hull: &std::ops::Range<u32>,
    area: std::ops::Range<u32>,
) -> std::ops::Range<u32> {
    let scalars = contents.slots().iter().filter(|slot| !slot.is_uniform());
    let arrays = contents.ghosts().arrays.iter().map(|array| array.bytes.clone());
    let kept = scalars.map(|slot| slot.offset..slot.end()).chain(arrays);
    let before = kept.clone().map(|bytes| bytes.end).filter(|&end| end <= hull.start).max();
    let after = kept.map(|bytes| bytes.start).filter(|&start| start >= hull.end).min();
    area.start.max(before.unwrap_or(0))..area.end.min(after.unwrap_or(LARGEST))
}
