//! Questions about sums of symbols, answered by their ranges or else by the relations.
//!
//! A symbol's own range says only what tests and operations have shown of it directly. What follows
//! from the relations is asked for where it matters, and is never written back: a counter that is
//! known to be 1 would turn into a constant, and its loop would be unrolled for ever.

use std::collections::VecDeque;

use super::Machine;
use crate::heap::{Atom, Config, Numbers, Quantity, Range, Sum, Value};
use crate::linear::{Bounds, Solver};
use crate::tuning::numbers::KEPT_SOLVERS;

/// No address space holds more cells.
const MOST_CELLS: i128 = 1 << 57;

/// The solvers that were last needed, each after what it was made of. The cases of one statement
/// often differ in their trees alone.
#[derive(Default)]
pub struct Knowledge(VecDeque<(Numbers, Vec<Atom>, Solver<Quantity>)>);

pub fn constant(value: impl Into<i128>) -> Sum {
    Sum::constant(value.into())
}

impl Machine<'_> {
    /// A constant as it is, or else a new symbol.
    pub fn symbol(&mut self, config: &mut Config, range: Range) -> Value {
        match range.constant() {
            Some(_) => self.heaps.alphabet.int(range),
            None => Value::Symbol(config.numbers.fresh(self.heaps.alphabet.ranges.intern(range))),
        }
    }

    /// A symbol in place of a number or an offset that is just a range, so that a copy stays equal.
    pub fn symbolic(&mut self, config: &mut Config, value: Value) -> Value {
        if let Value::Pointer(name, offset) = value {
            if offset.fixed().is_some() {
                return value;
            }
            let number = self.heaps.alphabet.number(offset);
            let number = self.symbolic(config, number);
            return Value::Pointer(name, self.heaps.alphabet.offset(number));
        }
        match config.range(&self.heaps.alphabet, value) {
            Some(range) if value.symbol().is_some() == range.constant().is_some() => {
                self.symbol(config, range)
            }
            _ => value,
        }
    }

    /// A number, or a pointer's offset. It must be [`Self::symbolic`].
    pub fn sum(&self, config: &Config, value: Value) -> Sum {
        let range = match value {
            Value::Pointer(_, offset) => self.offsets(config, offset),
            _ => config.range(&self.heaps.alphabet, value).expect("only numbers are summed"),
        };
        let symbol = || Quantity::Symbol(value.symbol().expect("a range was given a symbol"));
        range.constant().map_or_else(|| Sum::unknown(symbol()), Sum::constant)
    }

    /// A new number in a range.
    pub fn some_number(&mut self, config: &mut Config, range: Range) -> Sum {
        let value = self.symbol(config, range);
        self.sum(config, value)
    }

    /// A number that equals a sum, which is known to lie within `limits`.
    pub fn named(&mut self, config: &mut Config, sum: &Sum, limits: Range) -> Value {
        let rough = self.rough(config, sum);
        let range = rough.clamp(limits.low, limits.high).unwrap_or(limits);
        match sum.terms().collect::<smallvec::SmallVec<[_; 2]>>()[..] {
            [(Quantity::Symbol(symbol), 1)] if sum.constant == 0 => {
                config.numbers.set_range(symbol, self.heaps.alphabet.ranges.intern(range));
                Value::Symbol(symbol)
            }
            _ => self.tied(config, range, sum),
        }
    }

    /// A new number in `range` that equals `sum`.
    pub fn tied(&mut self, config: &mut Config, range: Range, sum: &Sum) -> Value {
        let value = self.symbol(config, range);
        if let Some(equation) = sum.minus(&self.sum(config, value)) {
            config.numbers.equate(equation);
        }
        value
    }

    /// As [`Self::named`], for a number that could grow from round to round if it were a constant.
    pub fn moving(&mut self, config: &mut Config, sum: &Sum, step: i128) -> Value {
        self.needs_relations = true;
        match sum.as_constant() {
            Some(value) if !self.widening.exact => {
                self.tied(config, Range::ANY.in_steps(step, value), sum)
            }
            _ => self.named(config, sum, Range::ANY),
        }
    }

    /// The values of a sum, by the ranges alone.
    pub fn rough(&self, config: &Config, sum: &Sum) -> Range {
        sum.terms().fold(Range::exactly(sum.constant), |total, (quantity, factor)| {
            let range = match quantity {
                Quantity::Symbol(symbol) => {
                    self.heaps.alphabet.ranges[config.numbers.range(symbol)]
                }
                _ => Range::ANY,
            };
            total.add_multiple(range, factor)
        })
    }

    /// The one value of a number, if its range alone shows it.
    pub fn rough_constant(&self, config: &Config, value: Value) -> Option<i128> {
        config.range(&self.heaps.alphabet, value)?.constant()
    }

    /// The values of a sum, by the relations too.
    pub fn tight(&mut self, config: &Config, sum: &Sum) -> Range {
        let rough = self.rough(config, sum);
        if rough.constant().is_some() || !config.numbers.relates() {
            return rough;
        }
        rough.within(self.ask(config, |known| known.bounds(sum))).unwrap_or(rough)
    }

    /// Whether `low <= high` is sure.
    pub fn at_most(&mut self, config: &Config, low: &Sum, high: &Sum) -> bool {
        let gap = high - low;
        let rough = self.rough(config, &gap);
        let is_open = rough.high >= 0 && config.numbers.relates();
        rough.low >= 0 || is_open && self.ask(config, |known| known.shows(&gap))
    }

    /// Whether `low < high` is sure.
    pub fn below(&mut self, config: &Config, low: &Sum, high: &Sum) -> bool {
        self.at_most(config, &low.clone().plus(1), high)
    }

    pub fn equal(&mut self, config: &Config, a: &Sum, b: &Sum) -> bool {
        self.at_most(config, a, b) && self.at_most(config, b, a)
    }

    /// Keeps the states in which `low <= high`; false if there are surely none.
    #[must_use]
    pub fn suppose(&mut self, config: &mut Config, low: &Sum, high: &Sum) -> bool {
        if self.at_most(config, low, high) {
            return true;
        }
        if self.below(config, high, low) {
            return false;
        }
        self.record(config, low, high);
        true
    }

    /// A copy of `config` in which `low <= high`, unless there is surely none.
    pub fn supposing(&mut self, config: &Config, low: &Sum, high: &Sum) -> Option<Config> {
        (!self.below(config, high, low)).then(|| {
            let mut config = config.clone();
            self.record(&mut config, low, high);
            config
        })
    }

    /// Records that `low <= high`.
    pub fn record(&mut self, config: &mut Config, low: &Sum, high: &Sum) {
        let gap = high - low;
        if let (Some((Quantity::Symbol(symbol), factor)), 1) =
            (gap.terms().next(), gap.terms().count())
        {
            let bound = gap.constant.div_euclid(factor.abs());
            let bounds = match factor > 0 {
                true => Bounds { low: Some(-bound), high: None },
                false => Bounds { low: None, high: Some(bound) },
            };
            let ranges = &mut self.heaps.alphabet.ranges;
            let narrowed = ranges[config.numbers.range(symbol)].within(bounds);
            if let Some(range) =
                narrowed.filter(|own| own.constant().is_none() || !config.numbers.relates())
            {
                return config.numbers.set_range(symbol, ranges.intern(range));
            }
        }
        config.numbers.require(gap);
    }

    /// False only if the relations show that `config` stands for no state at all.
    pub fn is_feasible(&mut self, config: &Config) -> bool {
        !config.numbers.relates() || !self.ask(config, |known| known.is_contradictory())
    }

    /// All that ranges, relations and automata say, if no atom has over `most` cells.
    pub(super) fn solver(&mut self, config: &Config, most: i128) -> Solver<Quantity> {
        let mut solver = config.numbers.solver(&self.heaps.alphabet);
        let is_counting = !self.heaps.counted(&config.numbers).is_empty();
        for quantity in if is_counting { config.numbers.related() } else { Vec::new() } {
            if let Quantity::Size(root, layout) = quantity
                && let Some(atom) = config.atoms.iter().find(|atom| atom.root() == root)
            {
                let size = self.heaps.size(atom.state, layout);
                let size = Bounds { high: size.high.or(Some(most)), ..size };
                solver.confine(&Sum::unknown(quantity), size);
            }
        }
        solver
    }

    fn ask<T>(&mut self, config: &Config, question: impl FnOnce(&mut Solver<Quantity>) -> T) -> T {
        let is_counting = !self.heaps.counted(&config.numbers).is_empty();
        let atoms = if is_counting { &config.atoms[..] } else { &[] };
        let known =
            self.knowledge.0.iter().position(|own| own.0 == config.numbers && own.1 == atoms);
        let at = known.unwrap_or_else(|| {
            let solver = self.solver(config, MOST_CELLS);
            self.knowledge.0.truncate(KEPT_SOLVERS - 1);
            self.knowledge.0.push_front((config.numbers.clone(), atoms.to_vec(), solver));
            0
        });
        let solver = &mut self.knowledge.0[at].2;
        let answer = question(solver);
        self.heaps.alphabet.charge_solver(solver);
        solver.work = 0;
        answer
    }
}
