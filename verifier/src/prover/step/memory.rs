//! Loads, stores, and the lives of cells.

use smallvec::SmallVec;

use super::{Alarm, Machine, Step};
use crate::heap::{Config, Contents, Kind, Life, Name, Origin, Range, Slot, TooWide, Value};
use crate::ir::{IntType, Operand, Place, Region, Scalar, TypeId, VarId};
use crate::outcome::Assumption;

/// Larger blocks count as having at least this many bytes.
const LARGEST: u32 = i32::MAX as u32;

/// Bytes of an explicit, live cell.
pub struct Access {
    pub config: Config,
    /// An index into [`Config::cells`].
    pub cell: usize,
    pub offset: u32,
}

impl Machine<'_> {
    /// Every way in which `bytes` bytes at `pointer + offset` are valid. Raises the alarm otherwise.
    pub(super) fn access(
        &mut self,
        config: Config,
        pointer: Value,
        offset: i64,
        bytes: u32,
    ) -> Result<Vec<Access>, TooWide> {
        let Value::Pointer(name, base) = pointer else {
            return self
                .bad_pointer(Alarm::Deref, config, pointer)
                .map(|()| Vec::new());
        };
        let kind = config.kind(&self.heaps.alphabet, name);
        let start = u32::try_from(i64::from(base).saturating_add(offset))
            .ok()
            .filter(|_| kind.is_live());
        match start {
            Some(offset) if offset.saturating_add(bytes) <= kind.size => {
                let access = |config: Config| Access {
                    cell: config.explicit(name).expect("exposed"),
                    config,
                    offset,
                };
                return Ok(self
                    .heaps
                    .expose(config, name)?
                    .into_iter()
                    .map(access)
                    .collect());
            }
            Some(_) if !kind.sized => {
                self.unsupported("an access far into a block of variable size", config)?
            }
            _ => self.raise(Alarm::Deref, config)?,
        }
        Ok(Vec::new())
    }

    pub(super) fn bad_pointer(&mut self, alarm: Alarm, config: Config, pointer: Value) -> Step {
        if config
            .range(&self.heaps.alphabet, pointer)
            .is_some_and(|range| range.constant().is_none())
        {
            return self.doubt(alarm, "a pointer made from an integer", config);
        }
        self.raise(alarm, config)
    }

    pub(super) fn load(&mut self, config: Config, to: VarId, from: &Place) -> Step {
        let ty = self.survey.program.environment.types.numbers(from.scalar);
        let pointer = self.value(&config, from.base);
        if let Value::Literal(literal, base) = pointer {
            let text = &self.survey.program.environment.literals[literal];
            let start = usize::try_from(i64::from(base).saturating_add(from.offset)).ok();
            let Some(bytes) = start.and_then(|start| text.get(start..)?.get(..ty.bytes.into()))
            else {
                return self.raise(Alarm::Deref, config);
            };
            let number = bytes
                .iter()
                .rev()
                .fold(0, |number, &byte| number << 8 | i128::from(byte));
            let value = self.heaps.alphabet.int(Range::exactly(ty.wrap(number)));
            return self.assign(config, to, value);
        }
        let tracked = self.widening.tracks(self.survey.integers.of_place(from));
        for mut access in self.access(config, pointer, from.offset, ty.bytes.into())? {
            let value = self.read(&mut access, from.scalar, tracked);
            self.assign(access.config, to, value)?;
        }
        Ok(())
    }

    /// The scalar at an access. If `tracked`, an arbitrary number is given a symbol in the cell too.
    pub(super) fn read(
        &mut self,
        Access {
            config,
            cell,
            offset,
        }: &mut Access,
        scalar: Scalar,
        tracked: bool,
    ) -> Value {
        let ty = self.survey.program.environment.types.numbers(scalar);
        let contents = self.heaps.alphabet.contents(&config.cells[*cell]);
        let slot = contents.read(*offset, ty.bytes.into());
        let stored = match config.range(&self.heaps.alphabet, slot.value) {
            _ if slot.value == Value::NULL => return Value::NULL,
            _ if slot.value == Value::ANY => Range::of(ty),
            Some(range) => range.as_type(IntType {
                signed: slot.signed,
                ..ty
            }),
            None if slot.value == Value::Undef && scalar != Scalar::Pointer => {
                self.assumptions.insert(Assumption::UninitialisedInteger);
                Range::of(ty)
            }
            None => return slot.value,
        };
        if !stored.fits(ty) || !tracked {
            return self.heaps.alphabet.int(stored.wrapped(ty));
        }
        if let Value::Symbol(symbol) = slot.value {
            config.symbols[symbol as usize] = self.heaps.alphabet.ranges.intern(stored);
            return slot.value;
        }
        let value = self.symbol(config, stored);
        let is_whole = contents
            .within(slot.offset, slot.end())
            .all(|part| part.bytes == slot.bytes)
            && contents.slots().iter().all(|old| {
                old.value.is_number() || old.end() <= slot.offset || slot.end() <= old.offset
            });
        if matches!(value, Value::Symbol(_)) && is_whole {
            let slot = Slot {
                value,
                signed: ty.signed,
                ..slot
            };
            self.heaps
                .alphabet
                .edit(&mut config.cells[*cell], |contents| contents.write(slot));
        }
        value
    }

    pub(super) fn store(&mut self, mut config: Config, to: &Place, value: Operand) -> Step {
        let ty = self.survey.program.environment.types.numbers(to.scalar);
        let (pointer, value) = (
            self.value(&config, to.base),
            self.shared(&mut config, value),
        );
        let widened = self.widening.value(
            &mut self.heaps.alphabet,
            self.survey.integers.of_place(to),
            value,
        );
        let value = self.blurred(&mut config, value, widened);
        for access in self.access(config, pointer, to.offset, ty.bytes.into())? {
            let mut slot = Slot {
                signed: ty.signed,
                ..Slot::new(access.offset, ty.bytes.into(), value)
            };
            if value == Value::ANY && to.field.is_none() && self.is_plain_data(&access) {
                // Which elements of an array have been written is not worth a label each.
                let contents = self
                    .heaps
                    .alphabet
                    .contents(&access.config.cells[access.cell]);
                if contents.within(slot.offset, slot.end()).next().is_none() {
                    slot.value = Value::Undef;
                }
            }
            self.write(access, &[slot])?;
        }
        Ok(())
    }

    /// Whether an arbitrary number at an access may pass for an uninitialised one. As pointers the
    /// two differ: patterns tell them apart, and only the second is sure to fault.
    fn is_plain_data(&self, access: &Access) -> bool {
        let (checks, environment) = (self.survey.program.checks, &self.survey.program.environment);
        let is_integer = || {
            let (types, cell) = (&environment.types, &access.config.cells[access.cell]);
            let ty = self.heaps.alphabet.kind(cell).ty?;
            let (_, leaf) =
                types.scalar_at(ty, u64::from(access.offset).checked_rem(types.size(ty)?)?)?;
            Some(types.scalar(leaf) != Some(Scalar::Pointer))
        };
        checks.deref
            && checks.free
            && (environment.selectors.len() == 0 || is_integer() == Some(true))
    }

    /// Writes slots to the cell of an access, and ends the step.
    pub(super) fn write(
        &mut self,
        Access {
            mut config, cell, ..
        }: Access,
        slots: &[Slot],
    ) -> Step {
        let released = self.targets(&config, cell);
        self.heaps
            .alphabet
            .edit(&mut config.cells[cell], |contents| {
                slots.iter().for_each(|&slot| contents.write(slot))
            });
        let kept = &config.cells[cell].targets;
        let released: SmallVec<[Value; 4]> = released
            .into_iter()
            .filter(|value| value.cell().is_some_and(|name| !kept.contains(&name)))
            .collect();
        self.emit(config, &released)
    }

    fn targets(&self, config: &Config, cell: usize) -> SmallVec<[Value; 4]> {
        config.cells[cell]
            .targets
            .iter()
            .map(|&name| Value::Pointer(name, 0))
            .collect()
    }

    /// The range of a `size_t`.
    pub(super) fn size(&mut self, config: &mut Config, size: Operand) -> Range {
        let ty = self.survey.program.environment.types.address();
        self.number(config, size, ty)
            .map_or(Range::of(ty), |number| number.range)
    }

    /// Adds a cell with at least `size.low` bytes.
    pub(super) fn create(
        &mut self,
        config: &mut Config,
        origin: Origin,
        ty: Option<TypeId>,
        size: Range,
        contents: Contents,
    ) -> Result<Value, TooWide> {
        let alphabet = &mut self.heaps.alphabet;
        for at in 0..config.cells.len() {
            if alphabet.kind(&config.cells[at]).life == Life::Dead {
                let kind = alphabet.kinds.intern(Kind::dead(Life::Reusable));
                config.cells[at] = alphabet.cell(config.cells[at].name, kind, Contents::default());
            }
        }
        let least = size.low.min(LARGEST.into()) as u32;
        let kind = alphabet.kinds.intern(Kind {
            sized: size.high == least.into(),
            ..Kind::live(origin, ty, least)
        });
        let name = config.reserve(1)?;
        config.cells.push(alphabet.cell(name, kind, contents));
        Ok(Value::Pointer(name, 0))
    }

    pub(super) fn alloc(
        &mut self,
        mut config: Config,
        to: VarId,
        region: Region,
        size: Operand,
        ty: Option<TypeId>,
        zeroed: bool,
    ) -> Step {
        let size = self.size(&mut config, size);
        let origin = match region {
            Region::Heap => Origin::Heap,
            Region::Stack => Origin::Stack,
            Region::Global => Origin::Global,
        };
        let mut contents = Contents::default();
        if zeroed {
            contents.write(Slot::new(
                0,
                size.low.min(LARGEST.into()) as u32,
                Value::NULL,
            ));
        }
        let pointer = self.create(&mut config, origin, ty, size, contents)?;
        self.assign(config, to, pointer)
    }

    /// Every way to expose the block that `pointer` may free. Raises the alarm if it may not.
    fn freeable(&mut self, config: Config, pointer: Value) -> Result<Vec<(Config, Name)>, TooWide> {
        match pointer {
            Value::Pointer(name, 0) if config.kind(&self.heaps.alphabet, name).is_allocated() => {
                if config.kind(&self.heaps.alphabet, name).origin != Origin::Input {
                    return Ok(self
                        .heaps
                        .expose(config, name)?
                        .into_iter()
                        .map(|config| (config, name))
                        .collect());
                }
                self.raise(Alarm::Pattern, config)?;
            }
            _ => self.bad_pointer(Alarm::Free, config, pointer)?,
        }
        Ok(Vec::new())
    }

    /// Ends the life of an explicit cell, and gives the pointers that it held.
    fn kill(&mut self, config: &mut Config, name: Name) -> SmallVec<[Value; 4]> {
        let cell = config.explicit(name).expect("exposed");
        let released = self.targets(config, cell);
        let dead = self.heaps.alphabet.kinds.intern(Kind::dead(Life::Dead));
        config.cells[cell] = self.heaps.alphabet.cell(name, dead, Contents::default());
        released
    }

    pub(super) fn free(&mut self, mut config: Config, pointer: Operand) -> Step {
        let pointer = self.shared(&mut config, pointer);
        if pointer == Value::NULL {
            return self.emit(config, &[]);
        }
        for (mut config, name) in self.freeable(config, pointer)? {
            let released = self.kill(&mut config, name);
            self.emit(config, &released)?;
        }
        Ok(())
    }

    pub(super) fn realloc(
        &mut self,
        mut config: Config,
        to: VarId,
        old: Operand,
        size: Operand,
    ) -> Step {
        let (size, pointer) = (self.size(&mut config, size), self.value(&config, old));
        for (mut config, name) in self.freeable(config, pointer)? {
            let cell = &config.cells[config.explicit(name).expect("exposed")];
            let (kind, mut contents) = (
                *self.heaps.alphabet.kind(cell),
                self.heaps.alphabet.contents(cell),
            );
            let least = size.low.min(LARGEST.into()) as u32;
            contents.write(Slot::new(least, LARGEST - least, Value::Undef));
            if !kind.sized {
                let unseen = least.saturating_sub(kind.size);
                contents.write(Slot::new(kind.size, unseen, Value::ANY));
            }
            let mut released = self.kill(&mut config, name);
            let new = self.create(&mut config, Origin::Heap, kind.ty, size, contents)?;
            released.push(config.set(to, new));
            self.emit(config, &released)?;
        }
        Ok(())
    }

    pub(super) fn release(&mut self, mut config: Config, var: VarId) -> Step {
        let Some(name) = config.set(var, Value::Undef).cell() else {
            return self.emit(config, &[]);
        };
        for mut config in self.heaps.expose(config, name)? {
            let released = self.kill(&mut config, name);
            self.emit(config, &released)?;
        }
        Ok(())
    }

    /// The constant size of a `memset` or `memcpy`. Raises the alarm if it has none.
    fn extent(&mut self, config: &mut Config, size: Operand) -> Result<Option<u32>, TooWide> {
        let bytes = self
            .size(config, size)
            .constant()
            .map(|bytes| bytes.min(u32::MAX.into()) as u32);
        if bytes.is_none() {
            self.unsupported("filling or copying memory of variable size", config.clone())?;
        }
        Ok(bytes)
    }

    pub(super) fn fill(
        &mut self,
        mut config: Config,
        to: Operand,
        byte: Operand,
        size: Operand,
    ) -> Step {
        let Some(bytes) = self.extent(&mut config, size)? else {
            return Ok(());
        };
        if bytes == 0 {
            return self.emit(config, &[]);
        }
        let value = if self.shared(&mut config, byte) == Value::NULL {
            Value::NULL
        } else {
            Value::ANY
        };
        let pointer = self.value(&config, to);
        for access in self.access(config, pointer, 0, bytes)? {
            let slot = Slot::new(access.offset, bytes, value);
            self.write(access, &[slot])?;
        }
        Ok(())
    }

    pub(super) fn copy(
        &mut self,
        mut config: Config,
        to: Operand,
        from: Operand,
        size: Operand,
    ) -> Step {
        let Some(bytes) = self.extent(&mut config, size)? else {
            return Ok(());
        };
        if bytes == 0 {
            return self.emit(config, &[]);
        }
        let (to, from) = (self.value(&config, to), self.value(&config, from));
        let mut sources = Vec::new();
        if let Value::Literal(..) = from {
            if self
                .literal(from)
                .is_none_or(|text| text.len() < bytes as usize)
            {
                return self.raise(Alarm::Deref, config);
            }
            sources.push((config, vec![Slot::new(0, bytes, Value::ANY)]));
        } else {
            for Access {
                config,
                cell,
                offset,
            } in self.access(config, from, 0, bytes)?
            {
                let contents = self.heaps.alphabet.contents(&config.cells[cell]);
                let slots = contents.within(offset, offset + bytes).map(|s| Slot {
                    offset: s.offset - offset,
                    ..s
                });
                sources.push((
                    config,
                    std::iter::once(Slot::new(0, bytes, Value::Undef))
                        .chain(slots)
                        .collect(),
                ));
            }
        }
        for (config, slots) in sources {
            for access in self.access(config, to, 0, bytes)? {
                let moved: Vec<Slot> = slots
                    .iter()
                    .map(|&s| Slot {
                        offset: s.offset + access.offset,
                        ..s
                    })
                    .collect();
                self.write(access, &moved)?;
            }
        }
        Ok(())
    }
}
