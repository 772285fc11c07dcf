//! Fills and copies of any size.

use smallvec::SmallVec;

use super::arrays::{Items, Location, Use};
use super::blocks::{Extent, Width};
use super::stretches::Run;
use super::sums::constant;
use super::{Machine, Step};
use crate::heap::{Blanks, Config, Contents, Filling, Range, Segment, Slot, Sum, TooWide, Value};
use crate::ir::{Bytes, IntType, Operand};
use crate::tuning::blocks::SPELT_OUT;

/// What is about to be written, with offsets from its own start.
#[derive(Clone, Default)]
struct Cargo {
    /// If its size is a constant, what is known of it by constant offsets.
    contents: Option<Contents>,
    run: Option<Run>,
    is_zero: bool,
    /// Items that were taken out of an array, with their stride.
    items: Option<(u32, Vec<(Sum, Segment)>)>,
}

type Released = SmallVec<[Value; 4]>;

impl Machine<'_> {
    /// Ends the step for a size of 0, which touches nothing, and gives the states with a larger one.
    fn unless_empty(
        &mut self,
        mut config: Config,
        size: Operand,
    ) -> Result<Option<(Config, Sum)>, TooWide> {
        let size = self.size(&mut config, size);
        if let Some(empty) = self.supposing(&config, &size, &constant(0)) {
            self.emit(empty, &[])?;
        }
        Ok(self.suppose(&mut config, &constant(1), &size).then_some((config, size)))
    }

    pub(super) fn fill(
        &mut self,
        config: Config,
        to: Operand,
        byte: Operand,
        size: Operand,
    ) -> Step {
        let Some((mut config, size)) = self.unless_empty(config, size)? else { return Ok(()) };
        let byte = self.shared(&mut config, byte);
        let range = config
            .range(&self.heaps.alphabet, byte)
            .map(|own| own.wrapped(IntType { bytes: 1, signed: false }));
        let is_letter = range.is_some_and(|own| !own.contains(0)) && config.numbers.relates();
        let run = is_letter.then(|| Run::new(Filling::Letters, &constant(0), &size));
        let is_zero = range == Some(Range::exactly(0));
        self.deliver(config, to, &size, &Cargo { run, is_zero, ..Cargo::default() })
    }

    pub(super) fn write_bytes(
        &mut self,
        config: Config,
        to: Operand,
        size: Operand,
        bytes: Bytes,
    ) -> Step {
        let Some((config, size)) = self.unless_empty(config, size)? else { return Ok(()) };
        let run = (bytes == Bytes::NotNul).then(|| Run::new(Filling::Letters, &constant(0), &size));
        self.deliver(config, to, &size, &Cargo { run, ..Cargo::default() })
    }

    pub(super) fn copy(
        &mut self,
        config: Config,
        to: Operand,
        from: Operand,
        size: Operand,
    ) -> Step {
        let Some((mut config, size)) = self.unless_empty(config, size)? else { return Ok(()) };
        let source = self.shared(&mut config, from);
        if let Value::Literal(..) = source {
            if !self.keep_inside_literal(&mut config, source, &size)? {
                return Ok(());
            }
            let cargo = self.literal_cargo(&config, source, &size);
            return self.deliver(config, to, &size, &cargo);
        }
        for (config, extent) in self.reach(config, source, (0, &size), Width::Bulk)? {
            for (mut config, location) in self.locate(config, extent, Use::Data)? {
                let cargo = match location {
                    Location::Bytes(extent) => self.cargo(&mut config, &extent),
                    Location::Items(items) => self.take_items(&mut config, &items),
                };
                self.deliver(config, to, &size, &cargo)?;
            }
        }
        Ok(())
    }

    fn literal_cargo(&mut self, config: &Config, source: Value, size: &Sum) -> Cargo {
        let (Value::Literal(literal, offset), Some(bytes), Some(text)) =
            (source, self.literal(source), self.text(source))
        else {
            return Cargo::default();
        };
        let (start, length) = (constant(0), constant(text.len() as u64));
        if self.below(config, &length, size) {
            return Cargo {
                run: Some(Run::new(Filling::Literal(literal, offset), &start, &length)),
                ..Cargo::default()
            };
        }
        if let Some(size @ ..=SPELT_OUT) = size.as_constant().map(|size| size as usize) {
            let mut contents = Contents::default();
            for (offset, &byte) in (0..).zip(&bytes[..size]) {
                contents.describe(Slot::new(
                    offset,
                    1,
                    self.heaps.alphabet.int(Range::exactly(byte.into())),
                ));
            }
            return Cargo { contents: Some(contents), ..Cargo::default() };
        }
        let run =
            self.at_most(config, size, &length).then(|| Run::new(Filling::Letters, &start, size));
        Cargo { run, ..Cargo::default() }
    }

    /// What some bytes of a cell hold.
    fn cargo(&mut self, config: &mut Config, extent: &Extent) -> Cargo {
        let own = self.contents(config, extent.name);
        let contents = extent.fixed().map(|bytes| self.excerpt(config, &own, bytes, 0));
        if contents
            .as_ref()
            .is_some_and(|copy| copy.ghosts().stretches.len() == own.ghosts().stretches.len())
        {
            return Cargo { contents, ..Cargo::default() };
        }
        let run = self.text_at(config, extent.name, &extent.from).and_then(|text| {
            let starts_before = self.at_most(config, &text.from, &extent.from);
            if self.below(config, &text.to, &extent.to) {
                let filling = if text.from == extent.from { text.filling } else { Filling::Text };
                Some(Run::new(
                    filling,
                    if starts_before { &extent.from } else { &text.to },
                    &text.to,
                ))
            } else {
                let is_inside = starts_before && self.at_most(config, &extent.to, &text.to);
                is_inside.then(|| Run::new(Filling::Letters, &extent.from, &extent.to))
            }
        });
        let has_text = contents.as_ref().is_some_and(|copy| !copy.ghosts().stretches.is_empty());
        let run = run.filter(|_| !has_text).map(|run| run.moved(&(&constant(0) - &extent.from)));
        Cargo { contents, run, ..Cargo::default() }
    }

    /// Takes segments out of an array, to copy them. Two chains cannot share their items' cells, so
    /// what they leave behind is arbitrary.
    fn take_items(&mut self, config: &mut Config, items: &Items) -> Cargo {
        let array = self.array(config, items.name, items.array);
        let first = self.bound(config, &array, items.segments.start);
        let taken = &array.segments[items.segments.clone()];
        let moved =
            taken.iter().map(|own| (&self.sum(config, own.end) - &first, own.clone())).collect();
        let left = taken.iter().map(|own| match own.chain.cell() {
            Some(_) => self.uniform(config, items, Value::ANY, own.end),
            None => own.clone(),
        });
        let left: Vec<Segment> = left.collect();
        self.replace(config, items, left);
        Cargo { items: Some((array.stride, moved)), ..Cargo::default() }
    }

    /// A segment for the array of `items`, all of whose bytes are zero, arbitrary or undefined.
    pub(super) fn uniform(
        &mut self,
        config: &Config,
        items: &Items,
        value: Value,
        end: Value,
    ) -> Segment {
        let array = self.array(config, items.name, items.array);
        let (stride, start) = (array.stride, array.bytes.start);
        let rows = self.rows_at(&self.kind(config, items.name), start.into());
        let kind = self.item_kind(
            stride,
            rows.iter().find(|row| row.stride == stride).and_then(|row| row.item),
        );
        let mut contents = Contents::default();
        contents.write(Slot::new(0, stride, value));
        let blanks = Blanks::from_elem(self.heaps.alphabet.cell(0, kind, contents).body, 1);
        Segment { end, chain: Value::Undef, blanks, is_single: false }
    }

    /// Writes `size` bytes, at least one, and ends the step.
    fn deliver(&mut self, mut config: Config, to: Operand, size: &Sum, cargo: &Cargo) -> Step {
        let target = self.shared(&mut config, to);
        let has_pointers =
            cargo.contents.as_ref().is_some_and(|own| own.pointers().next().is_some());
        let usage = if has_pointers || cargo.items.is_some() { Use::Items } else { Use::Data };
        let chains = cargo.items.iter().flat_map(|(_, segments)| segments).map(|own| own.1.chain);
        for (config, extent) in self.reach(config, target, (0, size), Width::Bulk)? {
            for (mut config, location) in self.locate(config, extent, usage)? {
                let mut released = match location {
                    Location::Bytes(extent) => self.deliver_bytes(&mut config, &extent, cargo),
                    Location::Items(items) => self.deliver_items(&mut config, &items, cargo),
                };
                released.extend(chains.clone());
                self.emit(config, &released)?;
            }
        }
        Ok(())
    }

    fn deliver_bytes(&mut self, config: &mut Config, extent: &Extent, cargo: &Cargo) -> Released {
        let released = self.overwrite(config, extent);
        if let Some((bytes, copied)) = extent.fixed().zip(cargo.contents.as_ref()) {
            let size = bytes.end - bytes.start;
            let moved = self.excerpt(config, copied, 0..size, bytes.start);
            let mut contents = self.contents(config, extent.name);
            contents.describe(Slot::new(bytes.start, size, Value::Undef));
            moved.slots().iter().for_each(|&slot| contents.describe(slot));
            contents.edit_ghosts(|ghosts| {
                ghosts.stretches.extend_from_slice(&moved.ghosts().stretches)
            });
            self.set_contents(config, extent.name, contents);
        }
        if cargo.is_zero {
            self.add_zeros(config, extent);
        } else if let Some(run) = &cargo.run {
            self.add_run(config, extent.name, run.moved(&extent.from));
        }
        released
    }

    fn deliver_items(&mut self, config: &mut Config, items: &Items, cargo: &Cargo) -> Released {
        let array = self.array(config, items.name, items.array);
        let old = &array.segments[items.segments.clone()];
        let Some(end) = old.last().map(|last| last.end) else { return Released::new() };
        let first = self.bound(config, &array, items.segments.start);
        let mut new = Vec::new();
        match &cargo.items {
            Some((stride, segments)) if *stride == array.stride => {
                for (to, segment) in segments {
                    new.push(Segment {
                        end: self.moving(config, &(&first + to), 1),
                        ..segment.clone()
                    });
                }
                new.iter_mut().rev().take(1).for_each(|last| last.end = end);
            }
            _ => new.push(self.uniform(
                config,
                items,
                if cargo.is_zero { Value::NULL } else { Value::ANY },
                end,
            )),
        }
        self.replace(config, items, new);
        old.iter().map(|segment| segment.chain).collect()
    }
}
