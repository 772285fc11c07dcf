//! Loads and stores at an offset that is no constant, or of bytes that ghosts speak of.

use super::arrays::Use;
use super::blocks::{Extent, Width};
use super::stretches::Run;
use super::sums::constant;
use super::{Machine, Step};
use crate::heap::{Atom, Config, Filling, Name, Names, Origin, Range, Slot, TooWide, Value};
use crate::ir::{IntType, Scalar, VarId};
use crate::prover::context::Strategy;
use crate::prover::widening::Level;

/// Numbers of type `ty` other than zero.
fn nonzero(ty: IntType) -> Range {
    Range::of(ty).without(0).into_iter().flatten().next().expect("a type has other numbers")
}

impl Machine<'_> {
    pub(super) fn load_indexed(
        &mut self,
        config: Config,
        to: VarId,
        (pointer, offset): (Value, i64),
        scalar: Scalar,
    ) -> Step {
        let bytes = constant(self.survey.program.environment.types.numbers(scalar).bytes);
        let usage = self.usage(scalar, self.survey.integers.of_var(to));
        for (config, extent) in self.reach(config, pointer, (offset, &bytes), Width::Scalar)? {
            for (config, extent) in self.locate_bytes(config, extent, usage)? {
                self.read_located(config, to, &extent, scalar)?;
            }
        }
        Ok(())
    }

    /// Numbers are told apart item by item only once refinement has asked for much of their class.
    fn usage(&self, scalar: Scalar, class: Option<crate::prover::survey::IntClass>) -> Use {
        let is_told_apart = |class| self.context.precision.widening.level(class) >= Level::Small;
        if scalar == Scalar::Pointer || class.is_some_and(is_told_apart) {
            Use::Items
        } else {
            Use::Data
        }
    }

    fn read_located(&mut self, config: Config, to: VarId, extent: &Extent, scalar: Scalar) -> Step {
        let (name, ty) = (extent.name, self.survey.program.environment.types.numbers(scalar));
        let known = extent
            .fixed()
            .filter(|_| ty.bytes == 1)
            .and_then(|at| self.known_byte(&config, name, at.start));
        if let Some(byte) = known {
            let value = self.heaps.alphabet.int(Range::exactly(ty.wrap(byte.into())));
            return self.assign(config, to, value);
        }
        for run in self
            .runs(&config, name)
            .iter()
            .filter(|run| ty.bytes == 1 || run.filling == Filling::Zeros)
        {
            if self.at_most(&config, &run.from, &extent.from)
                && self.at_most(&config, &extent.to, &run.to)
            {
                let range = if run.filling == Filling::Zeros {
                    Range::exactly(0)
                } else {
                    self.letters(run, ty)
                };
                let value = self.heaps.alphabet.int(range);
                return self.assign(config, to, value);
            }
        }
        let is_plain = extent.fixed().is_some() && self.runs(&config, name).is_empty();
        match (ty.bytes == 1 && !is_plain)
            .then(|| self.text_at(&config, name, &extent.from))
            .flatten()
        {
            Some(text) => self.read_text(config, to, extent, text, ty),
            None => self.read_slots(config, to, extent, scalar),
        }
    }

    /// The bytes that a run may have before its end.
    fn letters(&self, run: &Run, ty: IntType) -> Range {
        let Filling::Literal(literal, offset) = run.filling else { return nonzero(ty) };
        let bytes = self.text(Value::Literal(literal, offset)).unwrap_or_default().iter();
        let around = bytes.map(|&byte| Range::exactly(ty.wrap(byte.into()))).reduce(Range::hull);
        around.filter(|range| !range.contains(0)).unwrap_or(nonzero(ty))
    }

    /// Reads a byte that is the NUL of a text, or else lies before it.
    fn read_text(
        &mut self,
        mut config: Config,
        to: VarId,
        byte: &Extent,
        text: Run,
        ty: IntType,
    ) -> Step {
        let (name, at) = (byte.name, &byte.from);
        // A walk along the text needs a symbol for its end.
        if byte.fixed().is_none() && self.runs(&config, name).iter().all(|run| run.to != text.to) {
            self.add_run(&mut config, name, text.clone());
        }
        if let Some(config) = self.supposing(&config, &text.to, at) {
            self.assign(config, to, Value::NULL)?;
        }
        if !self.suppose(&mut config, &byte.to, &text.to) {
            return Ok(());
        }
        if !self.at_most(&config, &text.from, at) {
            return self.read_slots(config, to, byte, Scalar::Int(ty));
        }
        let letters = self.letters(&text, ty);
        let value = self.heaps.alphabet.int(letters);
        self.assign(config, to, value)
    }

    /// Assigns any number that the slots may have at some bytes.
    fn read_slots(&mut self, config: Config, to: VarId, extent: &Extent, scalar: Scalar) -> Step {
        let ty = self.survey.program.environment.types.numbers(scalar);
        let contents = self.contents(&config, extent.name);
        if let Some(bytes) = extent.fixed() {
            self.notes.traffic.note_load(&self.kind(&config, extent.name), bytes.start);
            return self.read_slot(
                config,
                extent.name,
                to,
                contents.read(bytes.start, ty.bytes.into()),
                scalar,
            );
        }
        let (hull, (step, anchor)) =
            (self.hull(&config, extent), self.rough(&config, &extent.from).stride());
        let (width, mut end, mut found) = (i128::from(ty.bytes), hull.start, None::<Range>);
        for slot in contents.within(hull.start, hull.end) {
            let is_item = slot.bytes == u32::from(ty.bytes)
                && step % width == 0
                && (anchor - i128::from(slot.offset)) % width == 0;
            let range = config
                .range(&self.heaps.alphabet, slot.value)
                .filter(|_| slot.offset == end && (is_item || slot.is_uniform()));
            let Some(range) = range else { break };
            let range = range.as_type(IntType { signed: slot.signed, ..ty }).wrapped(ty);
            (end, found) = (slot.end(), Some(found.map_or(range, |others| others.hull(range))));
        }
        // A read that is not aligned may take its bytes from two slots.
        let is_aligned =
            |slot: Slot| step % width == 0 && (anchor - i128::from(slot.offset)) % width == 0;
        let is_sure =
            end == hull.end && contents.within(hull.start, hull.end).skip(1).all(is_aligned);
        let value =
            found.filter(|_| is_sure).map_or(Value::ANY, |range| self.heaps.alphabet.int(range));
        self.assign(config, to, value)
    }

    /// `slot` has the value, and `exact` the range that it had before it was widened.
    pub(super) fn store_indexed(
        &mut self,
        config: Config,
        (pointer, offset): (Value, i64),
        (slot, exact): (Slot, Option<Range>),
        (scalar, class): (Scalar, Option<crate::prover::survey::IntClass>),
    ) -> Step {
        let is_data = slot.value.is_number() || slot.value == Value::Undef;
        let usage = if is_data { self.usage(scalar, class) } else { Use::Items };
        for (config, extent) in
            self.reach(config, pointer, (offset, &constant(slot.bytes)), Width::Scalar)?
        {
            let owner = extent.name;
            for (mut config, extent) in self.locate_bytes(config, extent, usage)? {
                let (name, kind) = (extent.name, self.kind(&config, extent.name));
                let is_zero = exact == Some(Range::exactly(0));
                if is_zero && extent.fixed().is_none() && self.is_zero_already(&config, &extent) {
                    self.emit(config, &[])?;
                    continue;
                }
                let is_letter = slot.bytes == 1 && exact.is_some_and(|range| !range.contains(0));
                if is_letter && self.keeps_text(&config, &extent) {
                    self.emit(config, &[])?;
                    continue;
                }
                let released = self.overwrite(&mut config, &extent);
                if is_zero && slot.bytes == 1 {
                    self.add_zeros(&mut config, &extent);
                } else if let Some(bytes) = extent.fixed() {
                    let value = self.notes.traffic.note_store(
                        &self.context.strategy,
                        &kind,
                        bytes.start,
                        slot.value,
                    );
                    let mut contents = self.contents(&config, name);
                    contents.describe(Slot { offset: bytes.start, value, ..slot });
                    self.set_contents(&mut config, name, contents);
                    if kind.origin == Origin::Item
                        && let Some(target) = value.cell()
                    {
                        let configs = self.forget_copies(config, owner, target)?;
                        configs.into_iter().try_for_each(|own| self.emit(own, &released))?;
                        continue;
                    }
                }
                self.emit(config, &released)?;
            }
        }
        Ok(())
    }

    fn is_zero_already(&mut self, config: &Config, extent: &Extent) -> bool {
        let hull = self.hull(config, extent);
        hull.end < u32::MAX
            && self
                .contents(config, extent.name)
                .read(hull.start, hull.end.saturating_sub(hull.start))
                .value
                == Value::NULL
    }

    /// Whether a letter written to this byte changes nothing that is known: it lies before the end of
    /// the only text, whose bytes are not known one by one.
    fn keeps_text(&mut self, config: &Config, byte: &Extent) -> bool {
        let (runs, hull) = (self.runs(config, byte.name), self.hull(config, byte));
        let contents = self.contents(config, byte.name);
        let mut slots = contents.within(hull.start, hull.end);
        matches!(&runs[..], [text] if text.filling == Filling::Text)
            && slots.all(|slot| slot.value == Value::ANY)
            && self.below(config, &byte.from, &runs[0].to)
    }

    /// Makes the pointers to `target` in other arrays arbitrary, once one is stored in an array of
    /// `owner`. A table that is being rehashed would else point all over the new one.
    fn forget_copies(
        &mut self,
        config: Config,
        owner: Name,
        target: Name,
    ) -> Result<Vec<Config>, TooWide> {
        let sources = self.former_holders(&config, owner, target);
        let mut configs = vec![config];
        for source in sources {
            for config in std::mem::take(&mut configs) {
                configs.extend(self.open_block(config, source)?);
            }
            for config in &mut configs {
                let mut contents = self.contents(config, source);
                let is_copy = |slot: Slot| slot.value.cell() == Some(target);
                contents.map_slots(|slot| if is_copy(slot) { Value::ANY } else { slot.value });
                self.set_contents(config, source, contents);
            }
        }
        Ok(configs)
    }

    /// The cells that may point to `target`, and from which it seems to have moved to `owner`.
    fn former_holders(&self, config: &Config, owner: Name, target: Name) -> Names {
        let alphabet = &self.heaps.alphabet;
        let mut items = Names::new();
        for cell in config.cells.iter().filter(|cell| cell.name != owner) {
            let contents = alphabet.contents(cell);
            let singles = contents.ghosts().segments().filter(|own| own.is_single);
            items.extend(singles.filter_map(|own| own.chain.cell()));
        }
        let forgets = matches!(self.context.strategy, Strategy::Forgetting(_));
        let is_source = |&name: &Name| {
            let kind = self.kind(config, name);
            let is_table = || self.rows_at(&kind, 0).first().is_some_and(|row| row.stride <= 8);
            let is_other = kind.layout() != self.kind(config, target).layout();
            items.contains(&name)
                || name != owner && kind.is_allocated() && is_other && (forgets || is_table())
        };
        let cells = config.cells.iter().filter(|cell| cell.targets.contains(&target));
        let atoms = config.atoms.iter().filter(|atom| atom.imports(alphabet).contains(&target));
        cells.map(|cell| cell.name).chain(atoms.map(Atom::root)).filter(is_source).collect()
    }
}
