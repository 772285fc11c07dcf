//! Arithmetic on pointers.
//!
//! An index into a short array is tried value by value, so that each item keeps its own slot. In any
//! other array the offset is a symbol.

use super::numbers::Number;
use super::sums::constant;
use super::{Machine, Step};
use crate::heap::{Config, Name, Offset, Range, Sum, Value};
use crate::ir::{ArithOp, IntType, Operand, VarId};
use crate::tuning::blocks::MOST_INDICES;

/// The bytes to which a heap cell is aligned at least, so that the low bits of a pointer are free.
const ALIGNMENT: i128 = 8;

impl Machine<'_> {
    pub(super) fn index_type(&self) -> IntType {
        IntType { signed: true, ..self.survey.program.environment.types.address() }
    }

    /// The value of an operand. If it points into a cell, its offset is a constant or a symbol.
    pub(super) fn pointer(&mut self, config: &mut Config, operand: Operand) -> Value {
        match self.value(config, operand) {
            Value::Pointer(_, Offset::Within(_) | Offset::Symbol(_)) => {
                self.shared(config, operand)
            }
            value => value,
        }
    }

    /// The values of an offset, by its range alone.
    pub fn offsets(&self, config: &Config, offset: Offset) -> Range {
        match offset {
            Offset::Fixed(bytes) => Range::exactly(bytes.into()),
            Offset::Within(range) => self.heaps.alphabet.ranges[range],
            Offset::Symbol(symbol) => self.heaps.alphabet.ranges[config.numbers.range(symbol)],
        }
    }

    /// The bytes from `right` to `left`, if both point into one object.
    pub(super) fn distance(&self, config: &Config, left: Value, right: Value) -> Option<Sum> {
        match (left, right) {
            (Value::Pointer(a, _), Value::Pointer(b, _)) if a == b => {
                Some(&self.sum(config, left) - &self.sum(config, right))
            }
            (Value::Literal(a, from), Value::Literal(b, to)) if a == b => {
                Some(constant(i64::from(from) - i64::from(to)))
            }
            _ => None,
        }
    }

    /// An operation on two operands that are not both numbers.
    pub(super) fn pointer_arith(
        &mut self,
        mut config: Config,
        to: VarId,
        op: ArithOp,
        ty: IntType,
        operands: [Result<Number, Value>; 2],
    ) -> Step {
        if let (ArithOp::Div | ArithOp::Rem, Ok(divisor)) = (op, operands[1])
            && divisor.range.contains(0)
        {
            self.notes.warnings.insert(crate::outcome::Hazard::DivisionByZero(self.site));
        }
        let value = match (op, operands) {
            (ArithOp::Add, [Err(pointer), Ok(bytes)] | [Ok(bytes), Err(pointer)]) => {
                return self.moved(config, to, pointer, bytes, 1);
            }
            (ArithOp::Sub, [Err(pointer), Ok(bytes)]) => {
                return self.moved(config, to, pointer, bytes, -1);
            }
            (ArithOp::Sub, [Err(left), Err(right)]) => {
                self.distance(&config, left, right).map(|bytes| match self.tight(&config, &bytes) {
                    range if range.fits(ty) => self.named(&mut config, &bytes, Range::of(ty)),
                    range => self.heaps.alphabet.int(range.wrapped(ty)),
                })
            }
            // The remainder of an address is as good as any, but it is a remainder.
            (ArithOp::Rem, [Err(_), Ok(divisor)]) if !ty.signed && divisor.range.low > 0 => {
                let (divisor, rest) = (self.summed(&mut config, divisor), divisor.range.high - 1);
                let value = self.symbol(&mut config, Range::between(0, rest));
                let next = self.sum(&config, value).plus(1);
                self.record(&mut config, &next, &divisor);
                Some(value)
            }
            (_, [Err(pointer), Ok(mask)] | [Ok(mask), Err(pointer)]) => {
                self.tagged(&config, op, pointer, mask.range)
            }
            _ => None,
        };
        self.assign(config, to, value.unwrap_or(Value::ANY))
    }

    /// Sets, clears or reads the low bits of a pointer to a heap cell.
    fn tagged(
        &mut self,
        config: &Config,
        op: ArithOp,
        pointer: Value,
        mask: Range,
    ) -> Option<Value> {
        let Value::Pointer(name, Offset::Fixed(offset)) = pointer else {
            return None;
        };
        let mask = self.index_type().wrap(mask.constant()?);
        if !self.kind(config, name).is_allocated() || !(-ALIGNMENT..ALIGNMENT).contains(&mask) {
            return None;
        }
        match (op, mask as i32) {
            (ArithOp::And, mask @ 0..) => {
                Some(self.heaps.alphabet.int(Range::exactly((offset & mask).into())))
            }
            (ArithOp::And, mask) => Some(Value::at(name, offset & mask)),
            (ArithOp::Or, mask @ 0..) => Some(Value::at(name, offset | mask)),
            (ArithOp::Xor, mask @ 0..) => Some(Value::at(name, offset ^ mask)),
            _ => None,
        }
    }

    pub(super) fn offset(
        &mut self,
        mut config: Config,
        to: VarId,
        base: Operand,
        index: Operand,
        scale: i64,
    ) -> Step {
        let base = self.pointer(&mut config, base);
        match self.number(&mut config, index, self.index_type()) {
            Ok(mut number) => {
                if self.starts_counting(&config, base, (index, number), scale) {
                    let value = self.moving(&mut config, &constant(number.range.low), 1);
                    let range = config.range(&self.heaps.alphabet, value).unwrap_or(Range::ANY);
                    number = Number { value, range: range.as_type(self.index_type()) };
                }
                self.moved(config, to, base, number, scale)
            }
            Err(_) => self.unsupported("a pointer used as an index", config),
        }
    }

    /// Whether an index into a long array is a counter that happens to be a constant so far. Its
    /// item must be held as the later ones will be.
    fn starts_counting(
        &self,
        config: &Config,
        base: Value,
        (index, number): (Operand, Number),
        scale: i64,
    ) -> bool {
        let (Value::Pointer(name, Offset::Fixed(start)), Operand::Var(var)) = (base, index) else {
            return false;
        };
        config.numbers.relates()
            && number.range.constant().is_some()
            && self.widening.joins(self.survey.integers.of_var(var))
            && self.is_in_long_array(config, name, start.into(), scale.into())
    }

    /// The bytes that a constant index moves a pointer by.
    fn bytes_of(&self, index: i128, scale: i64) -> i128 {
        let signed = self.index_type();
        signed.wrap(signed.wrap(index).wrapping_mul(scale.into()))
    }

    /// Assigns `base + index * scale`.
    fn moved(
        &mut self,
        mut config: Config,
        to: VarId,
        base: Value,
        index: Number,
        scale: i64,
    ) -> Step {
        let value = match base {
            Value::Pointer(name, _) => {
                return self.moved_in_cell(config, to, (name, base), index, scale);
            }
            Value::Literal(text, offset) => {
                let sum = self.summed(&mut config, index);
                let Some(cases) = self.indices(&config, &sum) else {
                    return self.unsupported("an index into a literal with no small bound", config);
                };
                for (config, value) in cases {
                    match i32::try_from(i128::from(offset) + self.bytes_of(value, scale)) {
                        Ok(offset) => self.assign(config, to, Value::Literal(text, offset))?,
                        Err(_) => self.unsupported("an offset of 2 GiB or more", config)?,
                    }
                }
                return Ok(());
            }
            Value::Undef | Value::Dangling => base,
            _ => {
                let base = self.rough_constant(&config, base);
                let address = self.survey.program.environment.types.address();
                base.zip(index.range.constant()).map_or(Value::ANY, |(base, index)| {
                    let moved = address.wrap(base + self.bytes_of(index, scale));
                    self.heaps.alphabet.int(Range::exactly(moved))
                })
            }
        };
        self.assign(config, to, value)
    }

    /// A case for each value of an index, unless it has too many.
    fn indices(&mut self, config: &Config, index: &Sum) -> Option<Vec<(Config, i128)>> {
        let range =
            Some(self.tight(config, index)).filter(|own| own.high - own.low < MOST_INDICES)?;
        let case = |value| {
            let mut config = config.clone();
            self.record(&mut config, index, &constant(value));
            self.record(&mut config, &constant(value), index);
            (config, value)
        };
        Some((range.low..=range.high).filter(|&value| range.contains(value)).map(case).collect())
    }

    fn moved_in_cell(
        &mut self,
        mut config: Config,
        to: VarId,
        (name, base): (Name, Value),
        index: Number,
        scale: i64,
    ) -> Step {
        let start = self.sum(&config, base);
        if let Some(index) = index.range.constant() {
            let bytes = self.bytes_of(index, scale);
            let at = start.clone().plus(bytes);
            let is_walk = |start| {
                self.survey.motion.walks(to) && self.is_in_long_array(&config, name, start, bytes)
            };
            if start.as_constant().is_some_and(is_walk) && bytes != 0 {
                let offset = self.moving(&mut config, &at, bytes.abs());
                return self.assign(
                    config,
                    to,
                    Value::Pointer(name, self.heaps.alphabet.offset(offset)),
                );
            }
            return self.assign_pointer(config, to, name, &at);
        }
        let index = self.summed(&mut config, index);
        if start
            .as_constant()
            .is_some_and(|start| !self.is_in_long_array(&config, name, start, scale.into()))
            && let Some(cases) = self.indices(&config, &index)
        {
            return cases.into_iter().try_for_each(|(config, value)| {
                self.assign_pointer(
                    config,
                    to,
                    name,
                    &start.clone().plus(self.bytes_of(value, scale)),
                )
            });
        }
        let at = match i32::try_from(scale).ok().and_then(|scale| start.add(&index, scale.into())) {
            Some(at) => at,
            None => self.some_number(&mut config, Range::of(self.index_type())),
        };
        self.assign_pointer(config, to, name, &at)
    }

    /// Whether an offset surely lies in a heap block. If so, takes that block to be of a size that
    /// can be allocated, as an access to it would.
    fn is_inside_real_block(&mut self, config: &mut Config, name: Name, at: &Sum) -> bool {
        let ghosts = config.explicit(name).map(|at| self.heaps.alphabet.ghosts(&config.cells[at]));
        let Some(size) = ghosts.and_then(|own| own.size).filter(|own| own.symbol().is_some())
        else {
            return false;
        };
        let size = self.sum(config, size);
        self.kind(config, name).is_allocated()
            && self.at_most(config, &constant(0), at)
            && self.at_most(config, at, &size)
            && self.suppose(config, &size, &constant(self.largest_block()))
    }

    /// Assigns a pointer. An offset that may have wrapped around is arbitrary.
    fn assign_pointer(&mut self, mut config: Config, to: VarId, name: Name, at: &Sum) -> Step {
        if let Some(offset) = at.as_constant().and_then(|offset| offset.try_into().ok()) {
            return self.assign(config, to, Value::at(name, offset));
        }
        let (ty, whole) = (self.index_type(), Range::of(self.index_type()));
        self.needs_relations = true;
        let fits = self.rough(&config, at).fits(ty)
            || self.tight(&config, at).fits(ty)
            || self.is_inside_real_block(&mut config, name, at);
        let offset = match fits {
            true => self.named(&mut config, at, whole),
            false => self.symbol(&mut config, whole),
        };
        self.assign(config, to, Value::Pointer(name, self.heaps.alphabet.offset(offset)))
    }
}
