//! The bytes of a cell, as slots.

use smallvec::SmallVec;

use super::Value;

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
pub struct Contents(pub(super) SmallVec<[Slot; 4]>);

impl Contents {
    pub fn slots(&self) -> &[Slot] {
        &self.0
    }

    /// The slots, or their parts, within `from..to`.
    pub fn within(&self, from: u32, to: u32) -> impl Iterator<Item = Slot> {
        self.0.iter().filter_map(move |slot| slot.within(from, to))
    }

    /// The whole slots that share a byte with `other`.
    pub fn overlapping(&self, other: Slot) -> impl Iterator<Item = &Slot> {
        self.0.iter().filter(move |slot| slot.offset < other.end() && other.offset < slot.end())
    }

    /// What a load finds.
    pub fn read(&self, offset: u32, bytes: u32) -> Slot {
        match self.within(offset, offset + bytes).next() {
            None => Slot::new(offset, bytes, Value::Undef),
            Some(slot) if slot.bytes == bytes => slot,
            Some(_) => Slot::new(offset, bytes, Value::ANY),
        }
    }

    pub fn write(&mut self, mut new: Slot) {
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
        self.0 = slots;
    }

    /// Replaces each value by its image.
    pub fn map(&mut self, mut image: impl FnMut(Value) -> Value) {
        for slot in self.0.clone() {
            let value = image(slot.value);
            if value != slot.value {
                self.write(Slot { value, ..slot });
            }
        }
    }
}
