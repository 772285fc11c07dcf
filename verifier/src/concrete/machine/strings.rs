//! The string functions, on real bytes. Where a byte is not known, neither is what follows from it.

use super::memory::{BYTE, Location};
use super::{End, Flow, Machine};
use crate::concrete::layout::leaf;
use crate::concrete::state::{Cell, Span, Value};
use crate::ir::{Operand, Region, Scalar, StringFunction};

/// A run that scans a longer string is abandoned.
const LONGEST_STRING: u64 = 1 << 16;
const NO_LIMIT: u64 = u64::MAX;

impl Machine<'_> {
    pub(super) fn string(&mut self, function: StringFunction, all: &[Operand]) -> Flow<Value> {
        use StringFunction::*;
        let pointers = if matches!(function, Read | Strlen | Strdup | Write) { 1 } else { 2 };
        let first = self.pinned(*all.first().ok_or(End::Abandoned)?)?;
        let second = self.pinned(*all.get(pointers - 1).ok_or(End::Abandoned)?)?;
        let limit = match all.get(pointers) {
            Some(&count) => self.size(count)?,
            None => NO_LIMIT,
        };
        match function {
            Read | Strlen => {
                let length = self.length(first, limit)?;
                return Ok(length.map_or(Value::Opaque, |n| Value::Int(n.into())));
            }
            Memcmp if limit > 0 => {
                self.readable(first, limit)?;
                self.readable(second, limit)?;
                return self.compare(first, second, limit, None);
            }
            Strcmp | Strncmp | Memcmp => return self.compare(first, second, limit, Some(0)),
            Strdup => return self.duplicate(first),
            Strcpy => self.copy_string(first, second)?,
            Strncpy => self.copy_padded(first, second, limit)?,
            Strcat => self.append(first, second)?,
            Write => self.scribble(first, limit)?,
        }
        Ok(Value::Undef)
    }

    /// The byte at an index of a string, if it is known. An arbitrary one is a letter, so a
    /// string that was never written has no end.
    fn byte(&mut self, string: Value, index: u64) -> Flow<Option<i128>> {
        if index > LONGEST_STRING {
            return Err(End::Abandoned);
        }
        self.state.work += 1;
        let at = self.readable(self.moved(string, index.into()), 1)?;
        let value = match self.spans(at, 1, 0).pop() {
            Some(span) => span.value,
            None => self.read(at, Scalar::Int(BYTE))?,
        };
        Ok(match self.settle(value, b'a'.into()) {
            Value::Int(number) => Some(BYTE.wrap(number)),
            _ => None,
        })
    }

    fn length(&mut self, string: Value, limit: u64) -> Flow<Option<u64>> {
        for index in 0..limit {
            match self.byte(string, index)? {
                None => return Ok(None),
                Some(0) => return Ok(Some(index)),
                Some(_) => {}
            }
        }
        Ok(Some(limit))
    }

    /// The sign of the first difference, before the byte `last`.
    fn compare(&mut self, a: Value, b: Value, limit: u64, last: Option<i128>) -> Flow<Value> {
        for index in 0..limit {
            match (self.byte(a, index)?, self.byte(b, index)?) {
                (Some(x), Some(y)) if x != y => return Ok(Value::Int((x - y).signum())),
                (None, _) | (_, None) => return Ok(Value::Opaque),
                (both, _) if both == last => break,
                _ => {}
            }
        }
        Ok(Value::Int(0))
    }

    /// The bytes from a pointer to the end of the array that it points into.
    fn room(&self, pointer: Value) -> Flow<u64> {
        Ok(match self.readable(pointer, 1)? {
            Location::Cell(id, offset) => {
                let cell = self.state.cell(id);
                let typed = cell.ty.and_then(|ty| leaf(self.plan.types(), ty, offset)?.room);
                typed.unwrap_or(NO_LIMIT).min(cell.size - offset)
            }
            Location::Literal(id, offset) => {
                (self.plan.program.environment.literals[id].len() - offset) as u64
            }
        })
    }

    /// Writes a string that is not modelled, and that is assumed to fit.
    fn scribble(&mut self, to: Value, limit: u64) -> Flow {
        if limit > 0 {
            let len = self.room(to)?.min(limit);
            self.repeat(to, len, Value::Opaque)?;
        }
        Ok(())
    }

    fn repeat(&mut self, to: Value, len: u64, byte: Value) -> Flow {
        if len > 0 {
            let (cell, offset) = self.writable(to, len)?;
            self.state.put(cell, Span::repeat(offset, len, byte));
        }
        Ok(())
    }

    fn copy_string(&mut self, to: Value, from: Value) -> Flow {
        match self.length(from, NO_LIMIT)? {
            Some(length) => self.copy_bytes(to, from, length + 1),
            None => self.scribble(to, NO_LIMIT),
        }
    }

    fn copy_padded(&mut self, to: Value, from: Value, limit: u64) -> Flow {
        let Some(length) = self.length(from, limit)? else {
            return self.repeat(to, limit, Value::Opaque);
        };
        self.copy_bytes(to, from, length)?;
        self.repeat(self.moved(to, length.into()), limit - length, Value::Int(0))
    }

    fn append(&mut self, to: Value, from: Value) -> Flow {
        match self.length(to, NO_LIMIT)? {
            Some(length) => self.copy_string(self.moved(to, length.into()), from),
            None => {
                self.length(from, NO_LIMIT)?;
                self.scribble(to, NO_LIMIT)
            }
        }
    }

    /// The copy of an unknown string is as large as it can be, so that no fault is made up.
    fn duplicate(&mut self, string: Value) -> Flow<Value> {
        let size = match self.length(string, NO_LIMIT)? {
            Some(length) => length + 1,
            None => self.room(string)?,
        };
        let copy = Value::Pointer(self.create(Cell::new(Region::Heap, None, size))?, 0);
        self.copy_string(copy, string)?;
        Ok(copy)
    }
}
