//! What a configuration knows of its numbers. The rest of the heap only splits, merges and renames.
//!
//! Each symbol has a range. Refinement may add linear relations between the symbols, and then
//! between those and the number of cells in each atom. At a head, ranges and facts tell entries
//! apart, while relations are joined.

use super::{Alphabet, Heaps, Layout, Name, Prospect, Range, RangeId, Value};
use crate::ids::Id;
use crate::ir::{ArithOp, IntType};
use crate::linear::{Bounds, Form, Solver, System};
use crate::tuning::numbers::KEPT_INCLUSIONS;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Quantity {
    Symbol(u32),
    /// The live heap cells of a layout in the atom with this root.
    Size(Name, Layout),
    /// How many steps of its range a symbol has. Only a solver has these.
    Steps(u32),
}

/// A linear expression over unbounded integers.
pub type Sum = Form<Quantity>;
pub(super) type Relations = System<Quantity>;

/// What relations may speak of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relating {
    #[default]
    Nothing,
    Symbols,
    /// The symbols, and the sizes of atoms.
    Cells,
}

/// How a [`Fact`]'s result follows from its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Derivation {
    /// The ways in which they may compare, as bits.
    Order,
    Arith(ArithOp, IntType),
    /// The left one, converted.
    Convert(IntType),
}

/// What is known of a computation on symbols, so that repeating it gives the same outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fact {
    pub derivation: Derivation,
    pub operands: [Value; 2],
    pub result: Value,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Numbers {
    /// Per symbol.
    ranges: Vec<RangeId>,
    pub facts: Vec<Fact>,
    relating: Relating,
    /// Absent while there are none.
    relations: Option<Box<Relations>>,
    /// For some symbols of a head. They only steer [widening](super::Thresholds).
    pub prospects: Vec<(u32, Prospect)>,
}

impl Numbers {
    pub fn new(relating: Relating) -> Self {
        Self { relating, ..Self::default() }
    }

    pub fn relating(&self) -> Relating {
        self.relating
    }

    pub fn relates(&self) -> bool {
        self.relating > Relating::Nothing
    }

    /// How many symbols there are.
    pub fn count(&self) -> usize {
        self.ranges.len()
    }

    pub fn fresh(&mut self, range: RangeId) -> u32 {
        self.ranges.push(range);
        self.ranges.len() as u32 - 1
    }

    pub fn range(&self, symbol: u32) -> RangeId {
        self.ranges[symbol as usize]
    }

    pub fn set_range(&mut self, symbol: u32, range: RangeId) {
        self.ranges[symbol as usize] = range;
    }

    /// The position of the fact about this computation.
    pub fn fact(&self, derivation: Derivation, operands: [Value; 2]) -> Option<usize> {
        let is_it = |fact: &Fact| fact.derivation == derivation && fact.operands == operands;
        self.facts.iter().position(is_it)
    }

    fn change(&mut self, change: impl FnOnce(&mut Relations)) {
        if self.relates() {
            let mut relations = self.relations.take().unwrap_or_default();
            change(&mut relations);
            self.relations = Some(relations).filter(|own| **own != Relations::default());
        }
    }

    /// Adds `sum == 0`, if relations are kept. So do the next two for their constraints.
    pub fn equate(&mut self, sum: Sum) {
        self.change(|relations| relations.equate(sum));
    }

    /// Adds `sum >= 0`.
    pub fn require(&mut self, sum: Sum) {
        self.change(|relations| relations.require(sum));
    }

    pub fn confine(&mut self, sum: &Sum, bounds: Bounds) {
        self.change(|relations| relations.confine(sum, bounds));
    }

    /// True only if there are no such numbers. A [`Self::solver`] finds that out more often.
    pub fn is_contradictory(&self) -> bool {
        self.relations.as_ref().is_some_and(|relations| relations.is_contradictory())
    }

    /// What the relations speak of, sorted.
    pub fn related(&self) -> Vec<Quantity> {
        self.relations.as_ref().map_or(Vec::new(), |relations| relations.unknowns())
    }

    /// Some symbols, and those that share a constraint with one of them.
    pub fn linked(&self, symbols: &[u32]) -> Vec<u32> {
        let symbol = |own| if let Quantity::Symbol(symbol) = own { Some(symbol) } else { None };
        let constraints = self.relations.iter().flat_map(|relations| relations.constraints());
        let groups = constraints.map(|form| Vec::from_iter(form.unknowns().filter_map(symbol)));
        let near = groups.filter(|group| group.iter().any(|own| symbols.contains(own)));
        near.flatten().chain(symbols.iter().copied()).collect()
    }

    /// The part that tells entries apart.
    pub fn unrelated(&self) -> Self {
        let (ranges, facts) = (self.ranges.clone(), self.facts.clone());
        Self { ranges, facts, ..Self::new(self.relating) }
    }

    /// Records that the atom of a size has been split into parts whose sizes have this sum.
    pub(super) fn split(&mut self, size: Quantity, parts: &Sum) {
        self.change(|relations| relations.substitute(size, parts));
    }

    /// Gives each atom's root its new name, and forgets the sizes of those that get none.
    pub(super) fn rename_atoms(&mut self, new: impl Fn(Name) -> Option<Name>) {
        if self.relating == Relating::Cells {
            self.change(|relations| {
                relations.rename(|quantity| match quantity {
                    Quantity::Size(root, layout) => Some(Quantity::Size(new(root)?, layout)),
                    _ => Some(quantity),
                })
            });
        }
    }

    /// Adds the numbers of another configuration, without the sizes of its atoms. Gives what is
    /// to be added to each of its symbols.
    pub fn append(&mut self, other: &Self) -> u32 {
        let first = self.ranges.len() as u32;
        self.ranges.extend(&other.ranges);
        let moved = |value| match value {
            Value::Symbol(symbol) => Value::Symbol(first + symbol),
            _ => value,
        };
        for fact in &other.facts {
            let (operands, result) = (fact.operands.map(moved), moved(fact.result));
            // Both sides of a call know the facts about constants, which would double at each return.
            if self.fact(fact.derivation, operands).is_none() {
                self.facts.push(Fact { operands, result, ..*fact });
            }
        }
        if let Some(theirs) = &other.relations {
            self.change(|relations| {
                relations.include(theirs, |quantity| match quantity {
                    Quantity::Symbol(symbol) => Some(Quantity::Symbol(first + symbol)),
                    _ => None,
                })
            });
        }
        first
    }

    /// Keeps the symbols that relate something, numbered in the order of `held`, which lists each
    /// place that holds one. Gives what each old symbol has become.
    pub(super) fn renumber(&mut self, alphabet: &Alphabet, held: &[u32]) -> Vec<Value> {
        let old = std::mem::take(&mut self.ranges);
        let is_open = |symbol: u32| alphabet.ranges[old[symbol as usize]].constant().is_none();
        let mut uses = vec![0_u32; old.len()];
        held.iter().for_each(|&symbol| uses[symbol as usize] += 1);
        let is_held = |value: Value| {
            value.symbol().is_none_or(|symbol| uses[symbol as usize] > 0 && is_open(symbol))
        };
        self.facts.retain(|fact| fact.operands.into_iter().all(is_held));
        let in_facts =
            self.facts.iter().flat_map(|fact| fact.operands.iter().chain([&fact.result]));
        let in_facts: Vec<u32> = in_facts.filter_map(|value| value.symbol()).collect();
        in_facts.iter().for_each(|&symbol| uses[symbol as usize] += 2);

        let least = if self.relates() { 1 } else { 2 };
        let mut new: Vec<Value> = old.iter().map(|&range| Value::Int(range)).collect();
        for &symbol in held.iter().chain(&in_facts) {
            let at = symbol as usize;
            if uses[at] >= least && is_open(symbol) && new[at].symbol().is_none() {
                new[at] = Value::Symbol(self.fresh(old[at]));
            }
        }
        for fact in &mut self.facts {
            for value in fact.operands.iter_mut().chain([&mut fact.result]) {
                *value = value.symbol().map_or(*value, |symbol| new[symbol as usize]);
            }
        }
        self.prospects.retain_mut(|(symbol, _)| {
            new[*symbol as usize].symbol().inspect(|&renamed| *symbol = renamed).is_some()
        });
        let position = |value| match value {
            Value::Symbol(symbol) => (0, symbol as usize),
            Value::Int(range) => (1, range.index()),
            _ => (2, 0),
        };
        self.facts.sort_by_key(|fact| (fact.derivation, fact.operands.map(position)));
        if self.relations.is_some() {
            self.rename_symbols(alphabet, &new);
        }
        new
    }

    fn rename_symbols(&mut self, alphabet: &Alphabet, new: &[Value]) {
        for quantity in self.related() {
            if let Quantity::Symbol(symbol) = quantity
                && let Value::Int(range) = new[symbol as usize]
            {
                self.confine(&Sum::unknown(quantity), alphabet.ranges[range].bounds());
            }
        }
        self.change(|relations| {
            relations.rename(|quantity| match quantity {
                Quantity::Symbol(symbol) => new[symbol as usize].symbol().map(Quantity::Symbol),
                _ => Some(quantity),
            })
        });
    }

    /// A solver that knows the ranges and the relations.
    pub fn solver(&self, alphabet: &Alphabet) -> Solver<Quantity> {
        let ranges = || (0..).zip(self.ranges.iter().map(|&range| alphabet.ranges[range]));
        let symbol = |at| Sum::unknown(Quantity::Symbol(at));
        let in_steps = |(at, range): (u32, Range)| {
            let (step, rest) = range.stride();
            symbol(at).plus(-rest).add(&Sum::unknown(Quantity::Steps(at)), -step)
        };
        let steps: Vec<Sum> =
            ranges().filter(|own| own.1.stride().0 != 1).flat_map(in_steps).collect();
        let mut solver = match &self.relations {
            Some(relations) => relations.solver(&steps),
            None => Solver::new(&steps),
        };
        ranges().for_each(|(at, range)| solver.confine(&symbol(at), range.bounds()));
        solver
    }

    /// Whether the relations of `other`, which has the same ranges, hold wherever these do.
    pub fn implies(&self, other: &Self, alphabet: &mut Alphabet) -> bool {
        let Some(theirs) = other.relations.as_ref().filter(|_| self.relations != other.relations)
        else {
            return true;
        };
        let mut known = self.solver(alphabet);
        let holds = theirs.follows_from(&mut known);
        alphabet.charge_solver(&known);
        holds
    }

    /// The same, with more effort. A join rounds its bounds, which one solver may not repeat.
    pub fn implies_over_integers(&self, other: &Self, alphabet: &mut Alphabet) -> bool {
        self.implies(other, alphabet)
            || other.relations.iter().all(|theirs| theirs.cannot_fail(|| self.solver(alphabet)))
    }
}

impl Heaps {
    /// As [`Numbers::implies`]. The same numbers come to a head with many different trees.
    fn includes(&mut self, old: &Numbers, new: &Numbers) -> bool {
        if old.relations == new.relations {
            return true;
        }
        let pair = [old.clone(), new.clone()];
        if self.inclusions.contains(&pair) {
            return true;
        }
        let holds = new.implies(old, &mut self.alphabet);
        if self.inclusions.len() >= KEPT_INCLUSIONS {
            self.inclusions.clear();
        }
        self.inclusions.extend(holds.then_some(pair));
        holds
    }

    /// The widened join of the numbers of two configurations of one entry, unless it is `old`.
    pub fn join_numbers(&mut self, old: &Numbers, new: &Numbers) -> Option<Numbers> {
        if self.includes(old, new) {
            return None;
        }
        let mut quantities = [old.related(), new.related()].concat();
        quantities.sort_unstable();
        quantities.dedup();
        let symbols = quantities.iter().filter(|own| matches!(own, Quantity::Symbol(_)));
        let later = |a: Quantity| quantities.iter().filter(move |&&b| a < b).map(move |&b| (a, b));
        let pairs: Vec<_> = symbols.flat_map(|&a| later(a)).collect();

        let none = Relations::default();
        let [before, after] = [old, new].map(|own| own.relations.as_deref().unwrap_or(&none));
        let [mut in_old, mut in_new] = [old, new].map(|own| own.solver(&self.alphabet));
        let sides = [(before, &mut in_old), (after, &mut in_new)];
        let widen = |quantity, bounds| {
            let own = new.prospects.iter().find(|own| Quantity::Symbol(own.0) == quantity);
            self.thresholds.widen(bounds, own.map_or(Prospect::NONE, |own| own.1))
        };
        let relations = System::joined(sides, &quantities, &pairs, widen);
        [in_old, in_new].iter().for_each(|solver| self.alphabet.charge_solver(solver));
        let mut joined = old.unrelated();
        joined.change(|own| *own = relations);
        Some(joined).filter(|joined| joined.relations != old.relations)
    }
}
