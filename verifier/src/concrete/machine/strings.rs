//! The string functions, on real bytes. Where a byte is not known, neither is what follows from it.

use std::cmp::Ordering;
use std::ops::Range;

use super::byte_set::ByteSet;
use super::memory::{BYTE, Location};
use super::{End, Flow, Machine};
use crate::concrete::oracle::Question;
use crate::concrete::state::Value;
use crate::ir::{Operand, Relation, Scalar, Until};

/// A run that scans a longer string is abandoned.
pub(super) const LONGEST_STRING: u64 = 1 << 17;
/// How many of a text's bytes are tried for an open byte that is looked for in it.
const MOST_WANTED: usize = 12;

/// Whether a comparison tells upper from lower case.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Case {
    Matters,
    Folded,
}

impl Case {
    fn key(self, byte: i128) -> i128 {
        if self == Self::Folded { (byte as u8).to_ascii_lowercase().into() } else { byte }
    }

    /// The bytes that compare as equal to a key.
    fn like(self, key: i128) -> ByteSet {
        let upper = (key as u8).to_ascii_uppercase().into();
        ByteSet::one(key) | ByteSet::one(if self == Self::Folded { upper } else { key })
    }

    /// The bytes that compare as less than a key.
    fn below(self, key: i128) -> ByteSet {
        let less = ByteSet::between(0..=key - 1);
        let capitals = ByteSet::between(b'A'.into()..=b'Z'.into());
        match self {
            Self::Matters => less,
            Self::Folded => less & !capitals | capitals & ByteSet::between(0..=key - 33),
        }
    }
}

impl Machine<'_> {
    /// The byte at an index of a string. One that was never written is a letter, so a string that
    /// was never written has no end.
    fn byte(&mut self, string: Value, index: u64) -> Flow<Value> {
        let symbols = self.state.symbols.len();
        let value = self.open_byte(string, index)?;
        let is_new = self.state.symbols.len() > symbols;
        Ok(if is_new { self.settle(value, b'a'.into()) } else { value })
    }

    /// The same, but an uninitialised byte may yet have any value, as padding does.
    fn open_byte(&mut self, block: Value, index: u64) -> Flow<Value> {
        if index > LONGEST_STRING {
            return Err(End::Abandoned);
        }
        self.state.work += 1;
        let at = self.readable(self.moved(block, index.into()), 1)?;
        self.read(at, Scalar::Int(BYTE))
    }

    /// How many bytes from an index on are seen at a glance not to be NUL.
    fn skip_letters(&mut self, string: Value, index: u64) -> Flow<u64> {
        let Location::Cell(cell, start) = self.readable(self.moved(string, index.into()), 1)?
        else {
            return Ok(0);
        };
        let cell = self.state.cell(cell);
        let (mut end, mut passed) = (start, 0);
        for span in &cell.spans[cell.overlapping(&(start..start + 1)).start..] {
            let is_letter = matches!(span.value, Value::Int(byte) if byte != 0);
            if span.offset > end || !is_letter || !span.repeated && span.len > 1 {
                break;
            }
            (end, passed) = (span.end(), passed + 1);
        }
        self.state.work += passed / 16;
        Ok(end - start)
    }

    /// Whether a byte is NUL. An open one rather is not.
    fn is_nul(&mut self, byte: Value) -> Flow<bool> {
        let Value::Symbol(symbol, plus) = byte else {
            return Ok(self.plain(byte)? == 0);
        };
        if !self.state.symbols[symbol].range.contains(-plus) {
            return Ok(false);
        }
        let is_nul = self.ask(Question::Key(2))? == 1;
        self.make(byte, ByteSet::one(0).or_rest(is_nul));
        Ok(is_nul)
    }

    /// `strnlen`
    pub(super) fn length(&mut self, text: Value, limit: u64) -> Flow<Value> {
        let mut index = 0;
        while index < limit {
            let letters = self.skip_letters(text, index)?;
            if letters == 0 {
                match self.byte(text, index)? {
                    opaque @ Value::Opaque(_) => return Ok(opaque),
                    byte if self.is_nul(byte)? => break,
                    _ => {}
                }
            }
            index += letters.max(1);
        }
        Ok(Value::Int(index.min(limit).into()))
    }

    /// The bytes of a string, without the NUL, and no more than `limit`.
    pub(super) fn text(&mut self, string: Operand, limit: u64) -> Flow<Vec<Value>> {
        let string = self.pinned(string)?;
        let Value::Int(length) = self.length(string, limit)? else {
            return Err(End::Abandoned);
        };
        (0..length as u64).map(|index| self.byte(string, index)).collect()
    }

    /// A string, all of whose bytes are fixed.
    pub(super) fn known_text(&mut self, string: Operand) -> Flow<Vec<u8>> {
        let bytes = self.text(string, u64::MAX)?;
        bytes.into_iter().map(|byte| Ok(self.known(byte)? as u8)).collect()
    }

    /// The sign of the first difference.
    pub(super) fn compare(
        &mut self,
        [a, b]: [Operand; 2],
        limit: Operand,
        until: Until,
        case: Case,
    ) -> Flow<Value> {
        let (a, b, limit) = (self.pinned(a)?, self.pinned(b)?, self.size(limit)?);
        if until == Until::Limit && limit > 0 {
            self.readable(a, limit)?;
            self.readable(b, limit)?;
            if a == b {
                return Ok(Value::Int(0));
            }
        }
        let is_ordered = self.site.is_none_or(|site| self.plan.texts.ordered.contains(&site));
        let width = u64::from(self.plan.types().pointer_bytes);
        let byte = if until == Until::Nul { Self::byte } else { Self::open_byte };
        let (mut may_be_equal, mut equal_up_to) = (false, 0);
        for index in 0..limit {
            if until == Until::Limit && index % width == 0 && limit - index >= width {
                match self.are_equal_pointers([a, b], index) {
                    Some(true) => equal_up_to = index + width,
                    Some(false) if !is_ordered => return Ok(Value::Int(1)),
                    _ => {}
                }
            }
            if index < equal_up_to {
                continue;
            }
            let (x, y) = (byte(self, a, index)?, byte(self, b, index)?);
            if let (opaque @ Value::Opaque(_), _) | (_, opaque @ Value::Opaque(_)) = (x, y) {
                return Ok(opaque);
            }
            if !is_ordered && !may_be_equal && (self.is_open(x) || self.is_open(y)) {
                may_be_equal = !self.surely_differ([a, b], index..limit, until, case);
                if !may_be_equal {
                    // The sign would narrow the bytes for nothing. The replay works it out.
                    return Ok(Value::Int(1));
                }
            }
            let order = self.order_of_bytes(x, y, case, is_ordered)?;
            if order.is_ne() || until == Until::Nul && self.is_nul(self.state.resolve(x))? {
                return Ok(Value::Int(order as i128));
            }
        }
        Ok(Value::Int(0))
    }

    /// Whether two blocks have the same pointer at an index, if each has one there, or else null.
    fn are_equal_pointers(&mut self, blocks: [Value; 2], index: u64) -> Option<bool> {
        let width = u64::from(self.plan.types().pointer_bytes);
        let [a, b] = blocks.map(|block| {
            let at = self.readable(self.moved(block, index.into()), width).ok()?;
            let span = self.spans(at, width, 0).pop().filter(|span| span.len == width)?;
            Some(span.value).filter(|own| matches!(own, Value::Pointer(..) | Value::Int(0)))
        });
        self.state.work += 1;
        self.decide(Relation::Eq, a?, b?)
    }

    /// Whether two strings differ at one of some indices, whatever their open bytes become.
    fn surely_differ(
        &mut self,
        strings: [Value; 2],
        indices: Range<u64>,
        until: Until,
        case: Case,
    ) -> bool {
        for index in indices {
            let [Some(x), Some(y)] = strings.map(|string| self.glance(string, index)) else {
                break;
            };
            if let (Value::Int(known), other) | (other, Value::Int(known)) = (x, y) {
                if !self.may_be(other, case.like(case.key(known))) {
                    return true;
                }
                if known == 0 && until == Until::Nul {
                    break;
                }
            }
        }
        false
    }

    /// A byte of a string, if it is there to be seen without a choice or a fault.
    fn glance(&mut self, string: Value, index: u64) -> Option<Value> {
        let at = self.readable(self.moved(string, index.into()), 1).ok()?;
        match self.spans(at, 1, 0).pop()?.value {
            Value::Int(byte) => Some(Value::Int(BYTE.wrap(byte))),
            open @ Value::Symbol(symbol, plus) => {
                (self.state.symbols[symbol].range.low + plus >= 0).then_some(open)
            }
            _ => None,
        }
    }

    /// Unless `is_ordered`, open bytes that differ may be given as either greater or less.
    fn order_of_bytes(
        &mut self,
        x: Value,
        y: Value,
        case: Case,
        is_ordered: bool,
    ) -> Flow<Ordering> {
        use Ordering::{Equal, Greater, Less};
        match (x, y) {
            (Value::Int(x), Value::Int(y)) => return Ok(case.key(x).cmp(&case.key(y))),
            _ if x == y => return Ok(Equal),
            (Value::Int(_), _) => {
                return self.order_of_bytes(y, x, case, is_ordered).map(Ordering::reverse);
            }
            _ => {}
        }
        let other = case.key(self.known(y)?);
        let giving = |order: Ordering| match order {
            Equal => case.like(other),
            Greater if !is_ordered => !case.like(other),
            Greater => !case.like(other) & !case.below(other),
            Less if is_ordered => case.below(other),
            Less => ByteSet::NONE,
        };
        let mut orders = vec![Equal, Greater, Less];
        orders.retain(|&order| self.may_be(x, giving(order)));
        let order = self.steer(&orders)?;
        self.make(x, giving(order));
        Ok(order)
    }

    /// The index of the first byte of a string that is in `set`, or with `!inside` that is not.
    pub(super) fn find_any(&mut self, text: Operand, set: Operand, inside: bool) -> Flow<usize> {
        let (text, set) = (self.text(text, u64::MAX)?, self.known_text(set)?);
        self.first_in(&text, ByteSet::of(&set).or_rest(inside))
    }

    /// The bytes of a block, as far as they can be read, up to and with the first `last`.
    fn block(&mut self, block: Operand, size: u64, last: Option<Value>) -> Flow<Vec<Value>> {
        let (block, mut bytes) = (self.pinned(block)?, Vec::new());
        while (bytes.len() as u64) < size && (last.is_none() || bytes.last() != last.as_ref()) {
            match self.byte(block, bytes.len() as u64) {
                Err(End::Fault(_) | End::Over) => break,
                byte => bytes.push(byte?),
            }
        }
        Ok(bytes)
    }

    /// Fixes a byte that is looked for among some bytes, perhaps at one of them.
    fn wanted(&mut self, byte: Value, among: &[Value]) -> Flow<i128> {
        let mut values = vec![self.plain(byte)?];
        for &other in among {
            if let Value::Int(other) = other
                && self.is_open(byte)
                && values.len() < MOST_WANTED
                && !values.contains(&other)
                && self.may_be(byte, ByteSet::one(other))
            {
                values.push(other);
            }
        }
        let wanted = self.steer(&values)?;
        self.settle(byte, wanted);
        Ok(wanted)
    }

    /// The first index that has the byte or cannot be read, or else `size`.
    pub(super) fn find_byte(&mut self, block: Operand, byte: Operand, size: u64) -> Flow<usize> {
        let byte = self.byte_operand(byte)?;
        let bytes = self.block(block, size, Some(byte))?;
        let wanted = self.wanted(byte, &bytes)?;
        self.first_in(&bytes, ByteSet::one(wanted))
    }

    /// The last index that has the byte, or else `size`.
    pub(super) fn find_last_byte(
        &mut self,
        block: Operand,
        byte: Operand,
        size: u64,
    ) -> Flow<usize> {
        let (byte, mut bytes) = (self.byte_operand(byte)?, self.block(block, size, None)?);
        let wanted = self.wanted(byte, &bytes)?;
        bytes.reverse();
        let from_end = self.first_in(&bytes, ByteSet::one(wanted))?;
        Ok(bytes.len().checked_sub(from_end + 1).unwrap_or(size as usize))
    }

    /// The first index at which the part starts, or else the length of the text.
    pub(super) fn find_text(&mut self, text: Operand, part: Operand) -> Flow<usize> {
        let (text, part) = (self.text(text, u64::MAX)?, self.known_text(part)?);
        let is = |wanted: u8| ByteSet::one(wanted.into());
        'starts: for start in 0..(text.len() + 1).saturating_sub(part.len()) {
            let pairs = || text[start..].iter().copied().zip(part.iter().copied());
            if pairs().all(|(byte, wanted)| self.may_be(byte, is(wanted)))
                && pairs().any(|(byte, _)| self.is_open(byte))
                && self.steer(&[false, true])?
            {
                pairs().for_each(|(byte, wanted)| _ = self.make(byte, is(wanted)));
            }
            for (byte, wanted) in pairs() {
                self.state.work += 1;
                if !self.has(byte, is(wanted))? {
                    continue 'starts;
                }
            }
            return Ok(start);
        }
        Ok(text.len())
    }

    /// An `int` as an `unsigned char`.
    pub(super) fn byte_operand(&mut self, byte: Operand) -> Flow<Value> {
        let value = self.value(byte);
        self.convert(value, BYTE)
    }
}
