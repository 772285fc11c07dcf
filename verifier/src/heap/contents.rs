//! The bytes of a cell, as slots.

use smallvec::SmallVec;

use super::{Ghosts, Value};

/// No slot reaches beyond this offset. One that ends here covers the rest of a block of variable size.
pub const LARGEST: u32 = i32::MAX as u32;

/// A scalar in a cell, or a stretch of bytes that are all zero or all arbitrary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot {
    pub offset: u32,
    pub bytes: u32,
    pub value: Value,
    /// Whether a number was stored as a signed one.
    pub signed: bool,
}

impl Slot {
    pub fn new(offset: u32, bytes: u32, value: Value) -> Self {
        Self { offset, bytes, value, signed: false }
    }

    pub fn end(&self) -> u32 {
        self.offset + self.bytes
    }

    /// Whether every part of it holds the same value as the whole.
    pub fn is_uniform(&self) -> bool {
        self.value == Value::NULL || self.value == Value::ANY
    }

    /// The part within `from..to`. A piece of a scalar is an arbitrary number.
    fn within(self, from: u32, to: u32) -> Option<Self> {
        let (from, to) = (from.max(self.offset), to.min(self.end()));
        let bytes = to.checked_sub(from).filter(|&bytes| bytes > 0)?;
        let value = if self.is_uniform() { self.value } else { Value::ANY };
        Some(if bytes == self.bytes { self } else { Self::new(from, bytes, value) })
    }
}

/// Slots by offset. Bytes in no slot are uninitialised. Equal contents have equal slots, because
/// uniform neighbours are merged.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Contents {
    slots: SmallVec<[Slot; 4]>,
    /// Absent if they would be empty.
    ghosts: Option<Box<Ghosts>>,
}

impl Contents {
    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }

    pub fn ghosts(&self) -> &Ghosts {
        self.ghosts.as_deref().unwrap_or(Ghosts::NONE)
    }

    pub fn edit_ghosts<T>(&mut self, change: impl FnOnce(&mut Ghosts) -> T) -> T {
        let mut ghosts = self.ghosts.take().unwrap_or_default();
        let result = change(&mut ghosts);
        self.ghosts = Some(ghosts).filter(|ghosts| **ghosts != *Ghosts::NONE);
        result
    }

    /// Each pointer with its offset, in the order of [`super::Cell::targets`]. The chain of a
    /// segment counts as lying at the start of its array.
    pub fn pointers(&self) -> impl Iterator<Item = (u32, Value)> {
        let arrays = self.ghosts().arrays.iter();
        let chains =
            arrays.flat_map(|own| own.segments.iter().map(|of| (own.bytes.start, of.chain)));
        let slots = self.slots.iter().map(|slot| (slot.offset, slot.value));
        slots.chain(chains).filter(|(_, value)| value.cell().is_some())
    }

    pub(super) fn for_each_target(&mut self, mut visit: impl FnMut(&mut super::Name)) {
        let mut visit = |value: &mut Value| {
            if let Value::Pointer(name, _) = value {
                visit(name);
            }
        };
        self.slots.iter_mut().for_each(|slot| visit(&mut slot.value));
        if let Some(ghosts) = &mut self.ghosts {
            ghosts.segments_mut().for_each(|segment| visit(&mut segment.chain));
        }
    }

    pub fn symbols(&self) -> impl Iterator<Item = u32> {
        let slots = self.slots.iter().map(|slot| slot.value);
        slots.chain(self.ghosts().numbers()).filter_map(Value::symbol)
    }

    /// The slots, or their parts, within `from..to`.
    pub fn within(&self, from: u32, to: u32) -> impl Iterator<Item = Slot> {
        self.slots.iter().filter_map(move |slot| slot.within(from, to))
    }

    /// The whole slots that share a byte with `other`.
    pub fn overlapping(&self, other: Slot) -> impl Iterator<Item = &Slot> {
        self.slots.iter().filter(move |slot| slot.offset < other.end() && other.offset < slot.end())
    }

    /// What a load finds.
    pub fn read(&self, offset: u32, bytes: u32) -> Slot {
        match self.within(offset, offset + bytes).next() {
            None => Slot::new(offset, bytes, Value::Undef),
            Some(slot) if slot.bytes == bytes => slot,
            Some(_) => Slot::new(offset, bytes, Value::ANY),
        }
    }

    /// Writes to bytes that lie in no array.
    pub fn write(&mut self, new: Slot) {
        if self.ghosts.is_some() && new.bytes > 0 {
            self.edit_ghosts(|ghosts| ghosts.invalidate(&(new.offset..new.end())));
        }
        self.describe(new);
    }

    /// Changes what the slots say of bytes that stay the same.
    pub fn describe(&mut self, mut new: Slot) {
        if new.bytes == 0 {
            return;
        }
        new.signed &= new.value.is_number() && !new.is_uniform();
        let written = (new.value != Value::Undef).then_some(new);
        let mut slots = SmallVec::<[Slot; 4]>::new();
        for slot in
            self.within(0, new.offset).chain(written).chain(self.within(new.end(), u32::MAX))
        {
            match slots.last_mut() {
                Some(last)
                    if last.is_uniform()
                        && last.value == slot.value
                        && last.end() == slot.offset =>
                {
                    last.bytes += slot.bytes;
                }
                _ => slots.push(slot),
            }
        }
        self.slots = slots;
    }

    /// Replaces each value in a slot by one that says the same, or less.
    pub fn map_slots(&mut self, mut image: impl FnMut(Slot) -> Value) {
        for slot in self.slots.clone() {
            let value = image(slot);
            if value != slot.value {
                self.describe(Slot { value, ..slot });
            }
        }
    }

    /// The same for every value, the ghosts too.
    pub fn map(&mut self, mut image: impl FnMut(Value) -> Value) {
        self.map_slots(|slot| image(slot.value));
        if let Some(ghosts) = &mut self.ghosts {
            ghosts.values_mut().for_each(|value| *value = image(*value));
        }
    }
}
