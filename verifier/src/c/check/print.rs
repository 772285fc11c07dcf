//! The `printf` family.
//!
//! `sprintf(to, "%s: %d", name, n)` becomes: work out the bytes, for the interpreter; add up the
//! length of `name`, 2, and the digits of `n`; write that many bytes; write a NUL.

use super::catalogue::INT_MAX;
use super::library::Library;
use super::{Checker, Result};
use crate::c::tree::{Expr, Primitive};
use crate::c::types::Ty;
use crate::ir::format::{self, Amount, Conversion, Modifier, Piece};
use crate::ir::{ArithOp, Relation, Routine};

/// No message for a value of `errno` is longer.
const LONGEST_MESSAGE: i128 = 128;

/// What a format and its arguments come to.
struct Printed {
    /// The lengths of the parts. Evaluating them reads the strings.
    lengths: Vec<Expr>,
    may_hold_nul: bool,
}

impl Checker<'_> {
    /// Prints to a stream. `bound` starts with the format, whose bytes are `text` if it is a literal.
    pub(super) fn print(&mut self, text: Option<&[u8]>, bound: &[Expr], call: &Library) -> Expr {
        let reads = self.printed(text, bound, call).lengths;
        let reads = reads.into_iter().filter(|length| length.constant().is_none());
        call.compute(Routine::Count, -1, INT_MAX, bound.to_vec(), Ty::INT).after(reads.collect())
    }

    /// Prints to the pointer in `target`, which may be followed by its size.
    pub(super) fn print_to(
        &mut self,
        target: &[Expr],
        text: Option<&[u8]>,
        bound: &[Expr],
        call: &Library,
    ) -> Result<Expr> {
        let (size_t, span) = (self.types_mut().word(false), call.span);
        let Printed { lengths, may_hold_nul } = self.printed(text, bound, call);
        let fixed = Expr::int(lengths.iter().filter_map(Expr::constant).sum(), size_t, span);
        let others = lengths.into_iter().filter(|length| length.constant().is_none());
        let length = others.fold(fixed, |sum, length| self.arith(ArithOp::Add, sum, length, span));
        let arguments = [target, &[length, Expr::int(may_hold_nul.into(), Ty::INT, span)]].concat();
        let put = if target.len() == 1 { "put_text" } else { "put_cut_text" };
        let bytes = call.compute(Routine::Print, 0, INT_MAX, bound.to_vec(), Ty::INT);
        Ok(self.call_written(put, arguments, span)?.after(vec![bytes]))
    }

    fn printed(&mut self, text: Option<&[u8]>, bound: &[Expr], call: &Library) -> Printed {
        let size_t = self.types_mut().word(false);
        let what = format!("this format of `{}`", call.name);
        let refusal = Expr::unsupported(what, vec![], size_t, call.span);
        if let Some(text) = text {
            let printed = self.literal_format(text, &bound[1..], call);
            return printed.unwrap_or(Printed { lengths: vec![refusal], may_hold_nul: true });
        }
        let format = bound[0].clone();
        let read = self.text_length(format.clone(), None, call);
        let follows = call.compute(Routine::FollowsPointers, 0, 1, vec![format], Ty::INT);
        let length = call.compute(Routine::Count, 0, INT_MAX, bound.to_vec(), size_t);
        let length = Expr::choice(follows, refusal, length, call.span).after(vec![read]);
        Printed { lengths: vec![length], may_hold_nul: true }
    }

    fn literal_format(&mut self, text: &[u8], rest: &[Expr], call: &Library) -> Option<Printed> {
        let size_t = self.types_mut().word(false);
        let mut printed = Printed { lengths: Vec::new(), may_hold_nul: false };
        let (mut rest, mut is_shifted) = (rest.iter().cloned(), false);
        for piece in format::pieces(text)? {
            let Piece::Conversion(conversion) = piece else {
                printed.lengths.push(Expr::int(1, size_t, call.span));
                continue;
            };
            let mut amounts = Vec::new();
            for amount in [conversion.width, conversion.precision] {
                if amount == Amount::Argument {
                    amounts.push(self.cast_scalar(rest.next()?, Ty::INT));
                }
            }
            let value = match conversion.letter {
                b'm' => Expr::int(0, Ty::INT, call.span),
                _ => rest.next()?,
            };
            if conversion.letter == b's' && is_shifted {
                return None;
            }
            is_shifted |= !self.is_passed_as_read(conversion, value.ty);
            let is_letter = value.constant().is_some_and(|code| code % 256 != 0);
            printed.may_hold_nul |= conversion.letter == b'c' && !is_letter;
            printed.lengths.push(match conversion.letter {
                b's' => self.string_length(conversion, value, amounts, call)?,
                _ => self.value_length(conversion, value, amounts, call)?,
            });
        }
        Some(printed)
    }

    /// Whether an argument lies where a conversion looks for it. If not, neither do the later ones.
    fn is_passed_as_read(&self, conversion: Conversion, ty: Ty) -> bool {
        let pointer_bytes = self.types().numbers(Ty::VOID_POINTER).bytes;
        let words = |bytes: u64| bytes.div_ceil(pointer_bytes.into());
        let passed = self.types().size(ty).unwrap_or(0);
        if b"aefg".contains(&conversion.letter.to_ascii_lowercase()) {
            return self.types().is_opaque(ty)
                && (passed > 8) == (conversion.modifier == Modifier::LongLong);
        }
        let read = conversion.integer(pointer_bytes).map_or(pointer_bytes, |own| own.bytes);
        !self.types().is_opaque(ty)
            && !self.types().is_aggregate(ty)
            && words(passed) == words(read.into())
    }

    fn string_length(
        &mut self,
        conversion: Conversion,
        value: Expr,
        amounts: Vec<Expr>,
        call: &Library,
    ) -> Option<Expr> {
        let (size_t, span) = (self.types_mut().word(false), call.span);
        if self.types().is_opaque(value.ty) {
            return None;
        }
        let string = self.cast_scalar(value, Ty::VOID_POINTER);
        // A negative precision counts as none, and converts to a limit that no string reaches.
        let limit = match conversion.precision {
            Amount::Absent => None,
            Amount::Fixed(most) => Some(Expr::int(most.into(), size_t, span)),
            Amount::Argument => Some(self.cast_scalar(amounts.last()?.clone(), size_t)),
        };
        let length = self.text_length(string.clone(), limit, call);
        Some(match conversion.width {
            Amount::Absent => length,
            Amount::Fixed(width) => {
                let (own, width) = (length.bound(0), Expr::int(width.into(), size_t, span));
                let is_short = self.compare(Relation::Lt, own.clone(), width.clone(), span);
                Expr::choice(is_short, width, own, span).given(vec![length])
            }
            Amount::Argument => {
                let (arguments, most) = ([vec![string], amounts].concat(), self.longest_string());
                let padded = call.compute(Routine::Printed(conversion), 0, most, arguments, size_t);
                padded.after(vec![length])
            }
        })
    }

    /// The length of any conversion but `%s`.
    fn value_length(
        &mut self,
        conversion: Conversion,
        mut value: Expr,
        amounts: Vec<Expr>,
        call: &Library,
    ) -> Option<Expr> {
        let size_t = self.types_mut().word(false);
        let pointer_bytes = self.types().numbers(size_t).bytes;
        let (low, high) = match conversion.integer(pointer_bytes) {
            Some(read) => {
                let ty = self.types_mut().sized(read.bytes, read.signed)?;
                let own = self.types().as_integer(value.ty).map(|_| self.types().numbers(value.ty));
                let mut range = (read.lowest(), read.highest());
                match own {
                    // The upper half of the argument is whatever the register held.
                    Some(own) if own.bytes.max(4) < read.bytes => value = call.opaque(ty),
                    Some(own) if range.0 <= own.lowest() && own.highest() <= range.1 => {
                        range = (own.lowest(), own.highest());
                    }
                    Some(_) => value = self.cast_scalar(value, ty),
                    None => value = call.opaque(ty),
                }
                let (low, high) = value.constant().map_or(range, |number| (number, number));
                conversion.numeral_lengths(low, high)
            }
            None => other_lengths(conversion, pointer_bytes),
        };
        let least = conversion.least() as i128;
        let (low, high) = match conversion.takes_amounts() {
            true => (0, self.longest_string()),
            false => (low.max(least), high.max(least)),
        };
        let arguments = [vec![value], amounts].concat();
        Some(match low == high {
            true => Expr::int(low, size_t, call.span),
            false => call.compute(Routine::Printed(conversion), low, high, arguments, size_t),
        })
    }

    /// The length of a string, which is read up to the limit if there is one.
    pub(super) fn text_length(
        &mut self,
        string: Expr,
        limit: Option<Expr>,
        call: &Library,
    ) -> Expr {
        let size_t = self.types_mut().word(false);
        let limit = limit.unwrap_or_else(|| self.no_limit(call));
        Expr::primitive(Primitive::Length, vec![string, limit], size_t, call.span)
    }
}

/// The fewest and the most bytes of a character, pointer, message or float, before padding.
fn other_lengths(conversion: Conversion, pointer_bytes: u8) -> (i128, i128) {
    let precision = match conversion.precision {
        Amount::Fixed(precision) => precision.into(),
        _ => 6,
    };
    let whole_digits = if conversion.modifier == Modifier::LongLong { 4933 } else { 309 };
    match conversion.letter.to_ascii_lowercase() {
        b'c' => (1, 1),
        b'm' => (0, LONGEST_MESSAGE),
        b'p' => (3, 3 + precision.max(2 * i128::from(pointer_bytes))),
        b'f' => (1, "-.".len() as i128 + whole_digits + precision),
        b'a' => (1, "-0x1.p+16383".len() as i128 + precision.max(16)),
        _ => (1, "-1.e+4932".len() as i128 + precision),
    }
}
