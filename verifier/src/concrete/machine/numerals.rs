//! Reads numbers from text, as `strtol` and `scanf` do in glibc.

use super::byte_set::ByteSet;
use super::streams::Reader;
use super::{End, Flow, Machine};
use crate::concrete::state::Value;
use crate::ir::{IntType, Operand};

/// How many of the program's constants are tried as a numeral.
const MOST_NUMERALS: usize = 40;
/// Beyond every type.
const HUGE: i128 = 1 << 65;
const ERANGE: i128 = 34;

/// How the input goes on where a number is expected.
#[derive(Clone, Copy)]
enum Numeral {
    /// One digit, which stays open, and so the number does.
    Digit,
    End,
    Other,
    Spelt(i128),
}

fn digit(byte: i128, base: u32) -> Option<i128> {
    char::from(u8::try_from(byte).ok()?).to_digit(base).map(i128::from)
}

fn digits_of(base: u32) -> ByteSet {
    let from = |first: u8, count: u32| {
        ByteSet::between(first.into()..=i128::from(first) + i128::from(count) - 1)
    };
    let letters = base.saturating_sub(10);
    from(b'0', base.min(10)) | from(b'a', letters) | from(b'A', letters)
}

fn spelling(number: i128, base: u32) -> Vec<u8> {
    let (sign, size) = (if number < 0 { "-" } else { "" }, number.unsigned_abs());
    match base {
        8 => format!("{sign}{size:o}").into(),
        16 => format!("{sign}{size:x}").into(),
        _ => number.to_string().into(),
    }
}

/// What `strtol` or `strtoul` makes of a number, and whether that is out of range.
pub(super) fn saturated(number: i128, ty: IntType) -> (i128, bool) {
    match ty.signed {
        true => (number.clamp(ty.lowest(), ty.highest()), ty.wrap(number) != number),
        false if number.abs() > ty.highest() => (ty.highest(), true),
        false => (ty.wrap(number), false),
    }
}

impl Machine<'_> {
    pub(super) fn skip_spaces(&mut self, reader: &mut Reader) -> Flow {
        while self.take_if(reader, ByteSet::of(b" \t\n\x0b\x0c\r"))?.is_some() {}
        Ok(())
    }

    /// Chooses the numeral that comes next, if that is open. It has at most `width` bytes.
    fn steer_numeral(&mut self, reader: &mut Reader, base: u32, width: u64) -> Flow {
        let first = self.look(reader, 0)?;
        if !self.is_open(first) {
            return Ok(());
        }
        let base = if base == 0 { 10 } else { base };
        let (decimal, separators) = (digits_of(base.min(10)), ByteSet::BYTES & !digits_of(base));
        let others = separators & !ByteSet::of(b"+-.");
        let mut ways = Vec::new();
        ways.extend(self.may_be(first, decimal).then_some(Numeral::Digit));
        ways.extend(self.may_be(first, ByteSet::END).then_some(Numeral::End));
        ways.extend(self.may_be(first, others).then_some(Numeral::Other));
        let constants = self.plan.texts.numerals.iter().copied();
        let fits = |&number: &i128| self.can_spell(reader, &spelling(number, base), width);
        ways.extend(constants.filter(fits).take(MOST_NUMERALS).map(Numeral::Spelt));
        self.state.work += self.plan.texts.numerals.len() as u64;
        if ways.is_empty() {
            return Ok(());
        }
        let length = match self.steer(&ways)? {
            Numeral::End => return Ok(_ = self.make(first, ByteSet::END)),
            Numeral::Other => return Ok(_ = self.make(first, others)),
            Numeral::Digit => {
                self.make(first, decimal);
                self.prefer(first, b'1');
                1
            }
            Numeral::Spelt(number) => {
                let text = spelling(number, base);
                for (index, &wanted) in text.iter().enumerate() {
                    let byte = self.look(reader, index)?;
                    self.settle(byte, wanted.into());
                }
                text.len()
            }
        };
        if (length as u64) < width {
            let byte = self.look(reader, length)?;
            self.make(byte, separators);
            self.prefer(byte, b'\n');
        }
        Ok(())
    }

    fn can_spell(&self, reader: &Reader, text: &[u8], width: u64) -> bool {
        let fits = |(index, &wanted): (usize, &u8)| match reader.drawn(index) {
            Some(Value::Symbol(symbol, plus)) => {
                self.state.symbols[symbol].range.contains(i128::from(wanted) - plus)
            }
            other => other.is_none_or(|byte| byte == Value::Int(wanted.into())),
        };
        text.len() as u64 <= width && text.iter().enumerate().all(fits)
    }

    /// Takes the next byte if it is in the set, and not more than `until` are taken then.
    fn take_within(
        &mut self,
        reader: &mut Reader,
        until: u64,
        set: ByteSet,
    ) -> Flow<Option<Value>> {
        if reader.taken < until { self.take_if(reader, set) } else { Ok(None) }
    }

    fn digits(&mut self, reader: &mut Reader, until: u64, base: u32) -> Flow<Vec<Value>> {
        let mut digits = Vec::new();
        while let Some(byte) = self.take_within(reader, until, digits_of(base))? {
            digits.push(byte);
        }
        Ok(digits)
    }

    /// Reads an integer of at most `width` bytes, with its sign. A base of 0 is that of its prefix.
    pub(super) fn integer(
        &mut self,
        reader: &mut Reader,
        mut base: u32,
        width: u64,
    ) -> Flow<Option<Value>> {
        self.steer_numeral(reader, base, width)?;
        let until = reader.taken.saturating_add(width);
        let is_negative = self.take_within(reader, until, ByteSet::of(b"-"))?.is_some();
        if !is_negative {
            self.take_within(reader, until, ByteSet::of(b"+"))?;
        }
        let (mut digits, mut has_prefix) = (Vec::new(), false);
        if matches!(base, 0 | 16) {
            digits.extend(self.take_within(reader, until, ByteSet::of(b"0"))?);
            has_prefix = !digits.is_empty()
                && self.take_within(reader, until, ByteSet::of(b"xX"))?.is_some();
            base = match base {
                0 if digits.is_empty() => 10,
                0 if !has_prefix => 8,
                _ => 16,
            };
        }
        digits.extend(self.digits(reader, until, base)?);
        match digits[..] {
            [] => return Ok(None),
            // Libraries differ in how much they take of a bare `0x`.
            [_] if has_prefix => return Err(End::Abandoned),
            [only @ Value::Symbol(symbol, plus)]
                if !is_negative && !self.may_be(only, !digits_of(10)) =>
            {
                return Ok(Some(
                    self.state.resolve(Value::Symbol(symbol, plus - i128::from(b'0'))),
                ));
            }
            _ => {}
        }
        let mut size = 0;
        for byte in digits {
            let next = digit(self.known(byte)?, base).ok_or(End::Abandoned)?;
            size = HUGE.min(size * i128::from(base) + next);
        }
        Ok(Some(Value::Int(if is_negative { -size } else { size })))
    }

    /// Passes a decimal number of at most `width` bytes, and says whether there was one.
    pub(super) fn float(&mut self, reader: &mut Reader, width: u64) -> Flow<bool> {
        self.steer_numeral(reader, 10, width)?;
        let until = reader.taken.saturating_add(width);
        self.take_within(reader, until, ByteSet::of(b"+-"))?;
        let mut count = self.digits(reader, until, 10)?.len();
        let has_point = self.take_within(reader, until, ByteSet::of(b"."))?.is_some();
        if has_point {
            count += self.digits(reader, until, 10)?.len();
        }
        // Hexadecimal numbers, `inf`, `nan` and unfinished ones are not modelled.
        let rare: &[u8] = if count == 0 { b"iInN" } else { b"xX" };
        if self.take_within(reader, until, ByteSet::of(rare))?.is_some() || has_point && count == 0
        {
            return Err(End::Abandoned);
        }
        if count > 0 && self.take_within(reader, until, ByteSet::of(b"eE"))?.is_some() {
            self.take_within(reader, until, ByteSet::of(b"+-"))?;
            if self.digits(reader, until, 10)?.is_empty() {
                return Err(End::Abandoned);
            }
        }
        Ok(count > 0)
    }

    /// The number at the start of a string, and how many bytes it takes. A base of -1 reads a
    /// float, whose value is not worked out.
    pub(super) fn leading_number(&mut self, text: Operand, base: Operand) -> Flow<(Value, u64)> {
        let (reader, base) = (&mut Reader::of_text(self.text(text, u64::MAX)?), self.pinned(base)?);
        self.skip_spaces(reader)?;
        let number = match base {
            Value::Int(-1) => self.float(reader, u64::MAX)?.then(|| self.opaque()),
            Value::Int(base @ (0 | 2..=36)) => self.integer(reader, base as u32, u64::MAX)?,
            _ => return Err(End::Abandoned),
        };
        Ok(number.map_or((Value::Int(0), 0), |number| (number, reader.taken)))
    }

    /// `strtol`, for a type.
    pub(super) fn parse(&mut self, text: Operand, base: Operand, ty: IntType) -> Flow<Value> {
        let (number, _) = self.leading_number(text, base)?;
        // Here -1 is as invalid as any other negative base.
        if self.peek(base) == Value::Int(-1) {
            return Err(End::Abandoned);
        }
        let Value::Int(number) = number else {
            return Ok(number);
        };
        let (number, is_out_of_range) = saturated(number, ty);
        if is_out_of_range {
            self.set_errno(Value::Int(ERANGE));
        }
        Ok(Value::Int(number))
    }
}
