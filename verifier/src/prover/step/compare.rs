//! Tests on numbers and on pointers.

use std::cmp::Ordering;

use petgraph::graph::EdgeIndex;

use super::numbers::Number;
use super::sums::constant;
use super::{Machine, Step};
use crate::heap::{Config, Derivation, Fact, Life, Offset, Range, Sum, Value};
use crate::ir::{Op, Operand, Relation, Scalar};
use crate::tuning::blocks::MOST_COMPARED;

/// A set of the ways in which two values may compare.
type Orders = u8;
const LESS: Orders = 1;
const EQUAL: Orders = 2;
const GREATER: Orders = 4;
const UNEQUAL: Orders = LESS | GREATER;
const UNKNOWN: Orders = UNEQUAL | EQUAL;

fn only(order: Ordering) -> Orders {
    1 << (order as i8 + 1)
}

fn allowed(relation: Relation) -> Orders {
    [Ordering::Less, Ordering::Equal, Ordering::Greater]
        .into_iter()
        .filter(|&o| relation.holds(o))
        .map(only)
        .sum()
}

fn mirrored(orders: Orders) -> Orders {
    orders & EQUAL | (orders & LESS) << 2 | (orders & GREATER) >> 2
}

impl Machine<'_> {
    /// A quick test that spares a copy of `config`: false only if the edge cannot be taken.
    pub fn may_take(&mut self, config: &Config, edge: EdgeIndex) -> bool {
        let Op::Assume { relation, scalar: Scalar::Pointer, left, right } =
            self.survey.program.cfg[edge].action
        else {
            return true;
        };
        self.operand_orders(config, [left, right]) & allowed(relation) != 0
    }

    /// A made-up function stands for many, so only the dispatch of a call, which names it, is exact.
    fn operand_orders(&mut self, config: &Config, operands: [Operand; 2]) -> Orders {
        let callbacks = &self.survey.program.environment.callbacks;
        let is_dispatch = matches!(operands[1], Operand::Function(own) if callbacks.contains(&own));
        match operands.map(|operand| self.value(config, operand)) {
            [Value::Function(left), Value::Function(right)]
                if !is_dispatch && (callbacks.contains(&left) || callbacks.contains(&right)) =>
            {
                UNKNOWN
            }
            [left, right] => self.pointer_orders(config, left, right),
        }
    }

    /// Whether an offset may lead anywhere at all, as when a disguised pointer was added to it.
    pub(super) fn is_wild(&mut self, config: &Config, offset: &Sum) -> bool {
        let (lowest, highest) = (self.index_type().lowest() / 2, self.largest_block() << 5);
        !self.at_most(config, &constant(lowest), offset)
            || highest < self.index_type().highest()
                && !self.at_most(config, offset, &constant(highest))
    }

    /// Whether a pointer may have any address.
    fn points_anywhere(&mut self, config: &Config, value: Value) -> bool {
        match value {
            Value::Pointer(_, Offset::Symbol(_)) => self.is_wild(config, &self.sum(config, value)),
            Value::Pointer(_, offset @ Offset::Within(_)) => {
                let Range { low, high, .. } = self.offsets(config, offset);
                self.is_wild(config, &constant(low)) || self.is_wild(config, &constant(high))
            }
            _ => false,
        }
    }

    /// How two values may compare as addresses.
    fn pointer_orders(&mut self, config: &Config, left: Value, right: Value) -> Orders {
        if self.points_anywhere(config, left) || self.points_anywhere(config, right) {
            return UNKNOWN;
        }
        let is_reused = |value| match value {
            Value::Pointer(name, _) => config.explicit(name).is_some_and(|at| {
                self.heaps.alphabet.kind(&config.cells[at]).life == Life::Reusable
            }),
            _ => value == Value::Dangling,
        };
        let is_constant = |value| self.rough_constant(config, value).is_some();
        match (left, right) {
            (Value::Pointer(a, from), Value::Pointer(b, to)) if a == b => {
                from.fixed().zip(to.fixed()).map_or(UNKNOWN, |(from, to)| only(from.cmp(&to)))
            }
            (Value::Literal(a, from), Value::Literal(b, to)) if a == b => only(from.cmp(&to)),
            (Value::NULL, Value::NULL) => EQUAL,
            (Value::Function(a), Value::Function(b)) if a == b => EQUAL,
            // A compiler may let one literal share the bytes of another.
            (Value::Undef, _) | (_, Value::Undef) | (Value::Literal(..), Value::Literal(..)) => {
                UNKNOWN
            }
            _ if left.is_number() && right.is_number() => UNKNOWN,
            _ if is_constant(left) || is_constant(right) => UNEQUAL,
            _ if left.is_number() || right.is_number() || is_reused(left) || is_reused(right) => {
                UNKNOWN
            }
            _ => UNEQUAL,
        }
    }

    /// Whether so many bytes of two explicit cells are equal, if the pointers among them tell.
    pub(super) fn equality_by_pointers(
        &mut self,
        config: &Config,
        blocks: [Value; 2],
        size: &Sum,
    ) -> Option<bool> {
        let size = u32::try_from(size.as_constant()?).ok()?;
        let width = u32::from(self.survey.program.environment.types.pointer_bytes);
        let [left, right] = blocks.map(|block| {
            let Value::Pointer(name, Offset::Fixed(start)) = block else { return None };
            let contents = self.heaps.alphabet.contents(&config.cells[config.explicit(name)?]);
            let start = u32::try_from(start).ok()?;
            let is_plain = !contents.ghosts().concern(&(start..start.checked_add(size)?));
            is_plain.then_some((contents, start))
        });
        let sides = [left?, right?];
        let mut equal_bytes = 0;
        for at in (0..(size / width).min(MOST_COMPARED)).map(|index| index * width) {
            let [a, b] = sides.each_ref().map(|(own, start)| own.read(start + at, width).value);
            if [a, b].iter().all(|&value| value == Value::NULL || value.cell().is_some()) {
                match self.pointer_orders(config, a, b) {
                    EQUAL => equal_bytes += width,
                    orders if orders & EQUAL == 0 => return Some(false),
                    _ => {}
                }
            }
        }
        (equal_bytes == size).then_some(true)
    }

    pub(super) fn assume(
        &mut self,
        mut config: Config,
        relation: Relation,
        scalar: Scalar,
        operands: [Operand; 2],
    ) -> Step {
        let values = operands.map(|operand| self.value(&config, operand));
        if values
            .iter()
            .all(|&value| value.is_number() || value == Value::Undef && scalar != Scalar::Pointer)
        {
            let ty = self.survey.program.environment.types.numbers(scalar);
            if let [Ok(left), Ok(right)] =
                operands.map(|operand| self.number(&mut config, operand, ty))
            {
                return self.assume_orders(config, allowed(relation), left, right);
            }
        }
        if let [Value::Pointer(a, from), Value::Pointer(b, to)] = values
            && a == b
            && from.fixed().and(to.fixed()).is_none()
        {
            let [left, right] = operands.map(|operand| self.offset_of(&mut config, operand));
            return self.assume_orders(config, allowed(relation), left, right);
        }
        let is_possible = self.operand_orders(&config, operands) & allowed(relation) != 0;
        if is_possible { self.emit(config, &[]) } else { Ok(()) }
    }

    fn offset_of(&mut self, config: &mut Config, pointer: Operand) -> Number {
        let offset = match self.pointer(config, pointer) {
            Value::Pointer(_, offset) => offset,
            _ => Offset::ZERO,
        };
        let range = self.offsets(config, offset).as_type(self.index_type());
        Number { value: self.heaps.alphabet.number(offset), range }
    }

    /// Meets `wanted` with the ways in which the relations let a difference compare with zero, and
    /// records that.
    fn relate(&mut self, config: &mut Config, wanted: Orders, difference: &Sum) -> Orders {
        let (range, zero) = (self.tight(config, difference), constant(0));
        let ways = [(range.low < 0, LESS), (range.contains(0), EQUAL), (range.high > 0, GREATER)];
        let possible = wanted & ways.iter().filter(|way| way.0).map(|way| way.1).sum::<Orders>();
        let gap = i128::from(possible & EQUAL == 0);
        if possible & GREATER == 0 && range.high > -gap {
            config.numbers.require((&zero - difference).plus(-gap));
        }
        if possible & LESS == 0 && range.low < gap {
            config.numbers.require(difference.clone().plus(-gap));
        }
        if possible == EQUAL {
            config.numbers.equate(difference.clone());
        }
        possible
    }

    fn assume_orders(
        &mut self,
        mut config: Config,
        mut orders: Orders,
        left: Number,
        right: Number,
    ) -> Step {
        if let (Value::Symbol(a), Value::Symbol(b)) = (left.value, right.value) {
            if a == b {
                return if orders & EQUAL == 0 { Ok(()) } else { self.emit(config, &[]) };
            }
            orders = self.recall(&mut config, orders, [left.value, right.value]);
        }
        if config.numbers.relates() && left.range.constant().and(right.range.constant()).is_none() {
            let difference = &self.summed(&mut config, left) - &self.summed(&mut config, right);
            orders = self.relate(&mut config, orders, &difference);
        }
        let (a, b) = (left.range, right.range);
        let below = |a: Range, b: Range, gap| {
            a.clamp(a.low, b.high - gap).zip(b.clamp(a.low + gap, b.high))
        };
        let gap = i128::from(orders & EQUAL == 0);
        let cases = match (orders, a.constant(), b.constant()) {
            (0, ..) => [None, None],
            (EQUAL, ..) => [a.clamp(b.low, b.high).zip(b.clamp(a.low, a.high)), None],
            (UNEQUAL, _, Some(value)) => a.without(value).map(|part| Some((part?, b))),
            (UNEQUAL, Some(value), _) => b.without(value).map(|part| Some((a, part?))),
            (UNEQUAL, ..) => [Some((a, b)), None],
            _ if orders & GREATER == 0 => [below(a, b, gap), None],
            _ => [below(b, a, gap).map(|(b, a)| (a, b)), None],
        };
        let copies = std::iter::repeat_n(config, cases.iter().flatten().count());
        for (mut config, (a, b)) in copies.zip(cases.into_iter().flatten()) {
            self.narrow(&mut config, left, a);
            self.narrow(&mut config, right, b);
            self.emit(config, &[])?;
        }
        Ok(())
    }

    /// Meets `orders` with what earlier tests showed of two symbols, and records the result.
    fn recall(&mut self, config: &mut Config, orders: Orders, [left, right]: [Value; 2]) -> Orders {
        let mut take = |operands| {
            let fact =
                config.numbers.facts.remove(config.numbers.fact(Derivation::Order, operands)?);
            config.range(&self.heaps.alphabet, fact.result).map(|bits| bits.low as Orders)
        };
        let known = take([left, right]).or_else(|| take([right, left]).map(mirrored));
        let orders = orders & known.unwrap_or(UNKNOWN);
        let result = self.heaps.alphabet.int(Range::exactly(orders.into()));
        config.numbers.facts.push(Fact {
            derivation: Derivation::Order,
            operands: [left, right],
            result,
        });
        orders
    }
}
