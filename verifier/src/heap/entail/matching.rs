//! Matches one explicit cell against one production, and finds the cells of its open names.

use smallvec::SmallVec;

use super::Entailment;
use crate::heap::{Cell, Config, Heaps, Name, Offset, Range, Value};
use crate::ir::{Form, IntType, NonterminalId, Number, Part, Production, Relation, Term};

/// The cell that a name of a grammar stands for, or the number of one that is yet to be found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Port {
    Known(Name),
    Open(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Goal {
    pub nonterminal: NonterminalId,
    pub ports: SmallVec<[Port; 4]>,
    /// As [`Part::count`].
    pub count: Option<usize>,
}

/// The names of one case or production, and what has been found of the open ones.
#[derive(Clone, Default)]
pub struct Ports {
    names: Vec<Port>,
    found: Vec<(u32, Name)>,
    /// No goal has an open port of this number or above.
    fresh: u32,
}

impl Ports {
    /// No names yet. New open ports get numbers that none of these goals has.
    pub(super) fn beyond(goals: &[Goal]) -> Self {
        let open = goals.iter().flat_map(|goal| &goal.ports).filter_map(|port| match port {
            Port::Open(number) => Some(number + 1),
            Port::Known(_) => None,
        });
        Self { fresh: open.max().unwrap_or(0), ..Self::default() }
    }

    /// The names of a production for `goal`, with what `self` has found.
    pub fn within(&self, goal: &Goal) -> Self {
        Self { names: goal.ports.to_vec(), ..self.clone() }
    }

    pub fn resolved(&self, port: Port) -> Port {
        let found = self.found.iter().find(|own| Port::Open(own.0) == port);
        found.map_or(port, |own| Port::Known(own.1))
    }

    fn name(&mut self, name: u8) -> Port {
        while self.names.len() <= usize::from(name) {
            self.names.push(Port::Open(self.fresh));
            self.fresh += 1;
        }
        self.resolved(self.names[usize::from(name)])
    }

    pub fn goal(&mut self, part: &Part, count: Option<usize>) -> Goal {
        let ports = part.ports.iter().map(|&name| self.name(name)).collect();
        Goal { nonterminal: part.nonterminal, ports, count }
    }

    pub fn update(&self, goal: &mut Goal) {
        goal.ports.iter_mut().for_each(|port| *port = self.resolved(*port));
    }
}

impl Entailment<'_> {
    /// Whether a value surely is what a term says. It may find the cell of an open name.
    pub fn matches(
        heaps: &Heaps,
        config: &Config,
        ports: &mut Ports,
        term: Term,
        value: Value,
    ) -> bool {
        let alphabet = &heaps.alphabet;
        match (term, value) {
            (Term::Cell(name, offset), Value::Pointer(cell, Offset::Fixed(into))) => {
                offset == i64::from(into)
                    && match ports.name(name) {
                        Port::Known(known) => known == cell,
                        Port::Open(open) => {
                            ports.found.push((open, cell));
                            true
                        }
                    }
            }
            (Term::Foreign, _)
            | (Term::Undef, Value::Undef | Value::Dangling)
            | (Term::AnyFunction, Value::Function(_)) => true,
            (Term::Undef, Value::Pointer(cell, _)) => {
                config.explicit(cell).is_some_and(|at| !alphabet.kind(&config.cells[at]).is_live())
            }
            (Term::Int(wanted), _) => {
                config.range(alphabet, value).and_then(Range::constant) == Some(wanted)
            }
            (Term::Function(wanted), Value::Function(found)) => wanted == found,
            _ => false,
        }
    }

    /// Whether an explicit cell surely fits a production, but for the integer variables.
    pub fn fits(
        &self,
        heaps: &Heaps,
        config: &Config,
        cell: &Cell,
        production: &Production,
        ports: &mut Ports,
    ) -> bool {
        let (kind, contents) = (heaps.alphabet.kind(cell), heaps.alphabet.contents(cell));
        let ghosts = contents.ghosts();
        let has_form = match production.make.form {
            Form::Plain => u64::from(kind.size) >= self.types.size(production.ty).unwrap_or(0),
            Form::Text => {
                ghosts.stretches.iter().any(|own| own.filling.is_text())
                    || contents.within(0, kind.size).any(|slot| slot.value == Value::NULL)
            }
            Form::Array(_) => true,
        };
        let has_field = |&(offset, scalar, term): &(u64, _, _)| {
            let (offset, bytes) = (offset as u32, self.types.numbers(scalar).bytes.into());
            let is_plain = term != Term::Undef || !ghosts.concern(&(offset..offset + bytes));
            is_plain
                && Self::matches(heaps, config, ports, term, contents.read(offset, bytes).value)
        };
        kind.is_live() && has_form && production.fields.iter().all(has_field)
    }
}

/// Whether the ranges in a cell meet the conditions of a production. Integers that other cells share
/// are beyond this.
pub fn has_integers(heaps: &Heaps, config: &Config, cell: &Cell, production: &Production) -> bool {
    let (integers, contents) = (&production.integers, heaps.alphabet.contents(cell));
    let is_stored_once = |index| integers.fields.iter().filter(|own| own.1 == index).count() == 1;
    let range = |number| match number {
        Number::Constant(value) => Some(Range::exactly(value)),
        Number::Variable(index) => {
            let (ty, &(offset, _)) =
                (integers.types[index], integers.fields.iter().find(|own| own.1 == index)?);
            let slot = contents.read(offset as u32, ty.bytes.into());
            let stored = config.range(&heaps.alphabet, slot.value);
            let stored = stored.map(|own| own.as_type(IntType { signed: slot.signed, ..ty }));
            Some(stored.map_or(Range::of(ty), |own| own.wrapped(ty)))
        }
    };
    let is_met = |&(left, relation, right): &(Number, Relation, Number)| {
        range(left).zip(range(right)).is_some_and(|(left, right)| {
            let is_apart =
                |one: Range, other: Range| one.constant().is_some_and(|own| !other.contains(own));
            let may_be_equal = left.low <= right.high
                && right.low <= left.high
                && !is_apart(left, right)
                && !is_apart(right, left);
            let orders = [left.low < right.high, may_be_equal, left.high > right.low];
            (-1..=1).zip(orders).all(|(order, may_be)| !may_be || relation.holds(order.cmp(&0)))
        })
    };
    !matches!(production.make.form, Form::Array(_))
        && production.parts.iter().all(|part| part.numbers.is_empty())
        && (0..integers.types.len()).all(is_stored_once)
        && integers.conditions.iter().all(is_met)
}
