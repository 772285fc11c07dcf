//! Seals the cells that are about to be folded. Their symbols become ranges, and what related them
//! becomes [ties](crate::heap::Tie), of which there are finitely many:
//!
//! ```text
//! struct vector { int len, cap; int *items; }
//!
//! relations    len = 3, cap = 4, size of items = 16
//! label        len: 1..4, cap: 1..4;  cap - len >= 1;  size via items - 4 * cap >= 0
//! ```
//!
//! The step that next looks at one of these fields turns the ties back into relations.

use smallvec::SmallVec;

use crate::heap::{
    Config, Contents, Ghosts, Kind, Measure, Name, Origin, Range, Reading, Slot, Sum, Tie, TooWide,
    Value,
};
use crate::ir::IntType;
use crate::prover::step::{Machine, constant};
use crate::tuning::blocks::MOST_FIELDS;

/// A number of a cell that is being sealed.
#[derive(Clone)]
struct Tied {
    sum: Sum,
    /// Its reading, or the constant that it becomes.
    form: Tie,
}

/// The numbers that a slot can hold. Those of a frame have no type.
fn limits(kind: &Kind, slot: Slot) -> Range {
    match (slot.value, kind.origin) {
        (Value::Pointer(..), _) => Range::ANY,
        (_, Origin::Frame(_)) => Range::between(i64::MIN.into(), u64::MAX.into()),
        _ => Range::of(IntType { bytes: slot.bytes.min(8) as u8, signed: slot.signed }),
    }
}

/// The measures of a cell that its ghosts hold.
fn measures(ghosts: &Ghosts) -> impl Iterator<Item = (Measure, Value)> {
    let ends = (0..=u8::MAX).map(Measure::End).zip(ghosts.stretches.iter().map(|own| own.to));
    ends.chain((0..=u8::MAX).map(Measure::Bound).zip(ghosts.segments().map(|own| own.end)))
}

impl Machine<'_> {
    /// Replaces the symbols in some cells by ranges and ties.
    pub(super) fn seal(&mut self, config: &mut Config, names: &[Name]) {
        let mut sealed = SmallVec::<[Contents; 4]>::new();
        for &name in names {
            let (ties, mut contents) =
                (self.ties(config, name, names), self.contents(config, name));
            let kind = self.kind(config, name);
            contents.map_slots(|slot| match slot.value {
                Value::Symbol(_) if self.is_in_long_data(&kind, slot.offset) => Value::ANY,
                value => self.sealed(config, value, limits(&kind, slot)),
            });
            contents.edit_ghosts(|ghosts| {
                ghosts
                    .values_mut()
                    .for_each(|value| *value = self.sealed(config, *value, Range::ANY));
                ghosts.ties = ties;
            });
            sealed.push(contents);
        }
        names
            .iter()
            .zip(sealed)
            .for_each(|(&name, contents)| self.set_contents(config, name, contents));
    }

    /// A value with a coarse range in place of its symbol. Its lower bound is at most 1, since labels
    /// would multiply with every pair of bounds.
    fn sealed(&mut self, config: &Config, value: Value, limits: Range) -> Value {
        let Some(symbol) = value.symbol() else { return value };
        let own = self.heaps.alphabet.ranges[config.numbers.range(symbol)];
        let tight = self.tight(config, &self.sum(config, value));
        let high =
            self.heaps.thresholds.coarse.iter().copied().find(|&threshold| threshold >= tight.high);
        let low = if tight.low < 0 { Range::ANY.low } else { tight.low.min(1) };
        let coarse = self.widening.range(None, own).clamp(low, high.unwrap_or(Range::ANY.high));
        let coarse =
            coarse.and_then(|range| range.clamp(limits.low, limits.high)).unwrap_or(limits);
        let range = match value.cell() {
            Some(_) if tight.constant().is_some() => tight,
            Some(name) => {
                let (step, anchor) = self.item_steps(&self.kind(config, name), own);
                coarse.in_steps(step, anchor)
            }
            None => coarse,
        };
        let number = self.heaps.alphabet.int(range);
        self.heaps.alphabet.map_symbol(value, |_| number)
    }

    fn tie_of(&mut self, config: &Config, reading: Reading, value: Value, sealed: Value) -> Tied {
        let form = self.rough_constant(config, sealed).map_or(Tie::unknown(reading), Tie::constant);
        Tied { sum: self.sum(config, value), form }
    }

    /// The ties of a cell. `folded` are the cells that are sealed with it.
    fn ties(&mut self, config: &Config, name: Name, folded: &[Name]) -> Vec<Tie> {
        let (kind, contents) = (self.kind(config, name), self.contents(config, name));
        let mut fields = SmallVec::<[Tied; 4]>::new();
        // A number in long data becomes arbitrary. Its slot then loses its width and its sign, so a tie
        // would speak of another number.
        let is_kept = |slot: &Slot| {
            matches!(slot.value, Value::Symbol(_)) && !self.is_in_long_data(&kind, slot.offset)
        };
        let slots: SmallVec<[Slot; 4]> =
            contents.slots().iter().copied().filter(is_kept).take(MOST_FIELDS).collect();
        for slot in slots {
            let (reading, sealed) = (
                Reading { via: None, measure: Measure::Field(slot.offset) },
                self.sealed(config, slot.value, limits(&kind, slot)),
            );
            fields.push(self.tie_of(config, reading, slot.value, sealed));
        }
        let mut ties = Vec::new();
        for (at, field) in fields.iter().enumerate() {
            fields[..at].iter().for_each(|other| self.tie_near(config, field, other, &mut ties));
        }
        let layout = kind.layout();
        let pointers = contents
            .slots()
            .iter()
            .filter_map(|slot| Some((Some(slot.offset), slot.value.cell()?)));
        let blocks = pointers.filter(|&(_, block)| {
            self.kind(config, block).is_live() && self.kind(config, block).layout() != layout
        });
        for (via, block) in
            blocks.chain([(None, name)]).filter(|_| !fields.is_empty()).collect::<Vec<_>>()
        {
            self.tie_size(config, (via, block), &fields, &mut ties);
            if via.is_some() && !(folded.contains(&block) && is_private(config, block)) {
                continue;
            }
            let ghosts = self.heaps.alphabet.ghosts(config.cell(block)).clone();
            for (measure, value) in measures(&ghosts).filter(|own| own.1.symbol().is_some()) {
                let sealed = self.sealed(config, value, Range::ANY);
                let ghost = self.tie_of(config, Reading { via, measure }, value, sealed);
                fields.iter().for_each(|field| self.tie_near(config, &ghost, field, &mut ties));
            }
        }
        ties.retain(|tie| tie.as_constant().is_none());
        ties
    }

    /// Ties two numbers each way in which one is sure to be no more than 1 above the other.
    fn tie_near(&mut self, config: &Config, a: &Tied, b: &Tied, ties: &mut Vec<Tie>) {
        let gap = self.tight(config, &(&a.sum - &b.sum));
        for (least, form) in [(gap.low, &a.form - &b.form), (-gap.high, &b.form - &a.form)] {
            ties.extend((least >= -1).then(|| form.plus(-least.min(1))));
        }
    }

    /// Ties the size of a block to each field that it surely has as many items as.
    fn tie_size(
        &mut self,
        config: &Config,
        (via, block): (Option<u32>, Name),
        fields: &[Tied],
        ties: &mut Vec<Tie>,
    ) {
        let kind = self.kind(config, block);
        let ghost = config
            .explicit(block)
            .and_then(|at| self.heaps.alphabet.ghosts(&config.cells[at]).size);
        if !kind.sized && ghost.is_none_or(|size| size.symbol().is_none()) {
            return;
        }
        let rows = self.rows_at(&kind, i128::MAX);
        let Some(stride) = rows
            .first()
            .map(|row| row.stride)
            .or((!kind.sized).then_some(1))
            .filter(|_| via.is_some() || !kind.sized)
        else {
            return;
        };
        let (size, header) = (self.size_of(config, block), if kind.sized { 0 } else { kind.size });
        for field in fields {
            let mut spare = |scale| {
                Some((scale, self.tight(config, &(&size - &(&field.sum * scale))).low))
                    .filter(|own| own.1 >= 0)
            };
            if let Some((scale, least)) = spare(stride).or_else(|| spare(1)) {
                let reading = Tie::unknown(Reading { via, measure: Measure::Size });
                let least = least.min(i128::from(header) + i128::from(scale));
                ties.push((&reading - &(&field.form * scale)).plus(-least));
            }
        }
    }

    /// Every way to turn the ties of an explicit cell into relations.
    pub fn untie(&mut self, mut config: Config, name: Name) -> Result<Vec<Config>, TooWide> {
        if self.heaps.alphabet.ghosts(config.cell(name)).ties.is_empty() {
            return Ok(vec![config]);
        }
        let mut contents = self.contents(&config, name);
        let ties = contents.edit_ghosts(|ghosts| std::mem::take(&mut ghosts.ties));
        let readings: Vec<Reading> = ties.iter().flat_map(Tie::unknowns).collect();
        let is_tied =
            |offset| readings.contains(&Reading { via: None, measure: Measure::Field(offset) });
        contents.map_slots(|slot| {
            if is_tied(slot.offset) { self.symbolic(&mut config, slot.value) } else { slot.value }
        });
        let target =
            |via: u32| contents.slots().iter().find(|slot| slot.offset == via)?.value.cell();
        let mut blocks: Vec<Name> = readings.iter().filter_map(|own| target(own.via?)).collect();
        blocks.sort_unstable();
        blocks.dedup();
        blocks.retain(|&block| self.kind(&config, block).is_live());
        self.set_contents(&mut config, name, contents.clone());

        let mut configs = vec![config];
        for &block in &blocks {
            for config in std::mem::take(&mut configs) {
                configs.extend(self.open_block(config, block)?);
            }
        }
        configs.retain_mut(|config| {
            ties.iter().all(|tie| {
                let read = |reading: Reading| {
                    let cell = reading
                        .via
                        .map_or(Some(name), |via| target(via).filter(|own| blocks.contains(own)))?;
                    self.measured(config, cell, reading.measure)
                };
                let sum = tie.terms().try_fold(constant(tie.constant), |sum, (reading, factor)| {
                    sum.add(&read(reading)?, factor)
                });
                sum.is_none_or(|sum| self.suppose(config, &constant(0), &sum))
            })
        });
        Ok(configs)
    }

    /// A number of an explicit cell whose ghosts are symbols.
    fn measured(&self, config: &Config, name: Name, measure: Measure) -> Option<Sum> {
        let contents = &self.heaps.alphabet.bodies[config.cell(name).body].contents;
        let value = match measure {
            Measure::Size => return Some(self.size_of(config, name)),
            Measure::Field(offset) => {
                contents
                    .slots()
                    .iter()
                    .find(|slot| slot.offset == offset && !slot.is_uniform())?
                    .value
            }
            _ => measures(contents.ghosts()).find(|own| own.0 == measure)?.1,
        };
        value.is_number().then(|| self.sum(config, value))
    }
}

/// Whether just one pointer leads to a cell.
fn is_private(config: &Config, name: Name) -> bool {
    let stored = config.cells.iter().flat_map(|cell| &cell.targets);
    let imported = config.atoms.iter().flat_map(|atom| &atom.ports);
    stored.chain(imported).copied().chain(config.pinned()).filter(|&own| own == name).count() == 1
}
