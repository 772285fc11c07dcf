//! Sorts integer variables and fields into classes that values flow between or are compared across.
//!
//! Precision is chosen per class. The classes only steer widening, so they need not be sound.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::ids::{Id, Table, id};
use crate::ir::{
    ArithOp, Field, Op, Operand, Place, Program, RecordId, Scalar, Term, Type, Types, VarId,
};

id!(IntClass);

/// How the integers of one class are used.
#[derive(Clone, Debug, Default)]
pub struct Usage {
    /// Sorted: the constants that meet the class.
    pub constants: Vec<i128>,
    /// Sorted: those that are assigned or stored.
    pub assigned: Vec<i128>,
    /// Those that a branch tests for equality, as in `i != 8`.
    pub stops: Vec<i128>,
    /// Whether arithmetic can lead to ever new values.
    pub counts: bool,
    /// Whether a branch compares one with a constant.
    pub switches: bool,
    /// Whether an address depends on one.
    pub indexes: bool,
    /// Whether one is a size or a length.
    pub measures: bool,
    /// Whether one is loaded from a struct that points to its own type.
    pub is_in_nodes: bool,
    /// Whether the input shapes spell out its values, as they do the heights of a balanced tree.
    pub is_spelt: bool,
}

/// A field, or for an access that names none, its width.
type Memory = Result<(RecordId, u32), u8>;

fn memory(place: &Place) -> Option<Memory> {
    let Scalar::Int(ty) = place.scalar else {
        return None;
    };
    Some(place.field.ok_or(ty.bytes))
}

pub struct IntClasses {
    /// Locations are the variables, then these.
    memory: IndexSet<Memory, FxBuildHasher>,
    /// Per location; `None` for a pointer.
    classes: Vec<Option<IntClass>>,
    pub usage: Table<IntClass, Usage>,
}

impl IntClasses {
    pub fn new(program: &Program) -> Self {
        let ops = || program.cfg.edge_weights().map(|instruction| &instruction.action);
        let memory: IndexSet<_, _> = ops().filter_map(Op::place).filter_map(memory).collect();
        let variables = program
            .environment
            .variables
            .iter()
            .map(|(_, variable)| variable.scalar != Scalar::Pointer);
        let integers: Vec<bool> = variables.chain(memory.iter().map(|_| true)).collect();
        let mut this =
            Self { memory, classes: vec![None; integers.len()], usage: Table::default() };

        let mut sets = UnionFind::<usize>::new(integers.len());
        for op in ops() {
            let mut locations = this.locations(op);
            locations.retain(|&mut location| integers[location]);
            // A remainder is small whatever it is taken of, so a bucket's index says nothing of keys.
            if let Some(dividend) = dividend(op) {
                locations.retain(|&mut location| {
                    location != dividend.index() || op.target() == Some(dividend)
                });
            }
            for pair in locations.windows(2) {
                sets.union(pair[0], pair[1]);
            }
        }
        for location in (0..integers.len()).filter(|&location| integers[location]) {
            let class = *this.classes[sets.find_mut(location)]
                .get_or_insert_with(|| this.usage.push(Usage::default()));
            this.classes[location] = Some(class);
        }
        for op in ops() {
            for class in this.of_op(op) {
                this.usage[class].note(op, &program.environment.types);
            }
        }
        this.note_shapes(program);
        for class in (0..this.usage.len()).map(IntClass::new) {
            let usage = &mut this.usage[class];
            for numbers in [&mut usage.constants, &mut usage.assigned] {
                numbers.sort_unstable();
                numbers.dedup();
            }
        }
        this
    }

    /// Adds the constants that the input shapes give a field, if they are several.
    fn note_shapes(&mut self, program: &Program) {
        let (types, mut stated) = (&program.environment.types, BTreeMap::<_, BTreeSet<_>>::new());
        let shapes = program.environment.nonterminals.iter();
        for production in shapes.flat_map(|(_, own)| &own.productions) {
            for &(offset, scalar, term) in &production.fields {
                if let (Type::Record(record), Term::Int(value)) =
                    (&types.types[production.ty], term)
                    && let field @ Some(_) = types.field_at(*record, offset)
                    && let Some(class) =
                        self.of_place(&Place { base: Operand::NULL, offset: 0, scalar, field })
                {
                    stated.entry(class).or_default().insert(value);
                }
            }
        }
        for (class, values) in stated.into_iter().filter(|(_, values)| values.len() > 2) {
            self.usage[class].constants.extend(values);
            self.usage[class].is_spelt = true;
        }
    }

    fn locations(&self, op: &Op) -> SmallVec<[usize; 4]> {
        match *op {
            Op::Compute { to, .. } | Op::Compare { to, .. } => {
                return [to.index()].into_iter().collect();
            }
            Op::Fill { size, .. } => return variable(size).map(Id::index).into_iter().collect(),
            _ => {}
        }
        let read = op.operands().into_iter().filter_map(variable);
        read.chain(op.target())
            .map(Id::index)
            .chain(op.place().and_then(|place| self.location(place)))
            .collect()
    }

    fn location(&self, place: &Place) -> Option<usize> {
        Some(self.classes.len() - self.memory.len() + self.memory.get_index_of(&memory(place)?)?)
    }

    /// The classes of the integers that an instruction touches.
    pub fn of_op(&self, op: &Op) -> SmallVec<[IntClass; 4]> {
        self.locations(op).into_iter().filter_map(|location| self.classes[location]).collect()
    }

    pub fn of_var(&self, var: VarId) -> Option<IntClass> {
        self.classes[..self.classes.len() - self.memory.len()].get(var.index()).copied().flatten()
    }

    pub fn of_place(&self, place: &Place) -> Option<IntClass> {
        self.classes[self.location(place)?]
    }
}

fn variable(operand: Operand) -> Option<VarId> {
    if let Operand::Var(var) = operand { Some(var) } else { None }
}

/// What an instruction takes a remainder of, by `%` or by a mask of two or more low bits.
fn dividend(op: &Op) -> Option<VarId> {
    match *op {
        Op::Arith { op: ArithOp::Rem, left, .. }
        | Op::Arith { op: ArithOp::And, left, right: Operand::Var(_), .. } => variable(left),
        Op::Arith { op: ArithOp::And, left, right: Operand::Int(mask @ 3..), .. }
            if mask & (mask + 1) == 0 =>
        {
            variable(left)
        }
        _ => None,
    }
}

impl Usage {
    /// Whether it is only kept in nodes and compared with its like, as a key is.
    pub fn is_payload(&self) -> bool {
        self.is_in_nodes && !(self.counts || self.switches || self.indexes || self.is_spelt)
    }

    fn note(&mut self, op: &Op, types: &Types) {
        let constants = op.operands().into_iter().filter_map(|operand| match operand {
            Operand::Int(value) => Some(value),
            _ => None,
        });
        let constants: SmallVec<[i128; 3]> = constants.collect();
        self.constants.extend(&constants);
        match op {
            Op::Assign { .. } | Op::Store { .. } => self.assigned.extend(constants),
            Op::Load { from: Place { field: Some((record, _)), .. }, .. } => {
                let is_link = |field: &Field| matches!(types.types[field.ty], Type::Pointer(to) if types.types[to] == Type::Record(*record));
                self.is_in_nodes |= types.records[*record].fields.iter().any(is_link);
            }
            Op::Assume { relation, .. } => {
                self.switches |= !constants.is_empty();
                self.stops.extend(constants.into_iter().filter(|_| !relation.orders()));
            }
            Op::Arith { op: ArithOp::Add | ArithOp::Sub | ArithOp::Mul | ArithOp::Shl, .. } => {
                self.counts = true
            }
            Op::Offset { .. } => self.indexes = true,
            Op::Input { low, high, .. } | Op::Compute { low, high, .. } if high - low < 16 => {
                self.constants.extend([low, high])
            }
            Op::Alloc { .. }
            | Op::Realloc { .. }
            | Op::Fill { .. }
            | Op::Copy { .. }
            | Op::Write { .. }
            | Op::Length { .. } => self.measures = true,
            _ => {}
        }
    }
}
