//! Tests. One against a constant narrows an open number; one between two fixes only one of them.

use super::{End, Flow, Machine, require};
use crate::concrete::oracle::Question;
use crate::concrete::state::{SymbolId, Value};
use crate::ir::{Operand, Relation, Scalar};

/// An open number plus a constant.
type Open = (SymbolId, i128);

/// The relation with its sides exchanged.
fn mirrored(relation: Relation) -> Relation {
    match relation {
        Relation::Eq | Relation::Ne => relation,
        Relation::Lt => Relation::Gt,
        Relation::Le => Relation::Ge,
        Relation::Gt => Relation::Lt,
        Relation::Ge => Relation::Le,
    }
}

impl Machine<'_> {
    /// False only if the relation cannot hold.
    pub(super) fn may_hold(
        &self,
        relation: Relation,
        scalar: Scalar,
        left: Operand,
        right: Operand,
    ) -> bool {
        let range = |symbol: SymbolId| &self.state.symbols[symbol].range;
        match (self.peek(left), self.peek(right)) {
            (Value::Symbol(s, plus), Value::Int(n)) => range(s).allows(relation, n - plus),
            (Value::Int(n), Value::Symbol(s, plus)) => {
                range(s).allows(mirrored(relation), n - plus)
            }
            (Value::Undef, _) | (_, Value::Undef) if scalar != Scalar::Pointer => true,
            (left, right) => self.decide(relation, left, right).unwrap_or(true),
        }
    }

    pub(super) fn assume(
        &mut self,
        relation: Relation,
        scalar: Scalar,
        left: Operand,
        right: Operand,
    ) -> Flow {
        let (left, right) = (self.tested(left, scalar), self.tested(right, scalar));
        self.relate(relation, left, right)
    }

    /// Ends the run unless the relation holds.
    pub(super) fn relate(&mut self, relation: Relation, left: Value, right: Value) -> Flow {
        match (self.state.resolve(left), self.state.resolve(right)) {
            (Value::Symbol(s, plus), Value::Int(n)) => self.narrow(s, relation, n - plus),
            (Value::Int(n), Value::Symbol(s, plus)) => self.narrow(s, mirrored(relation), n - plus),
            (Value::Symbol(a, x), Value::Symbol(b, y)) => self.order(relation, (a, x), (b, y)),
            (left, right) => {
                let (left, right) = (self.pin(left)?, self.pin(right)?);
                require(self.decide(relation, left, right).ok_or(End::Abandoned)?)
            }
        }
    }

    fn tested(&mut self, operand: Operand, scalar: Scalar) -> Value {
        match (self.value(operand), scalar) {
            (Value::Undef, Scalar::Int(int)) => self.uninitialised(int),
            (Value::Opaque(_), Scalar::Int(int)) if self.oracle.invents() => {
                self.uninitialised(int)
            }
            (value, _) => value,
        }
    }

    fn narrow(&mut self, symbol: SymbolId, relation: Relation, constant: i128) -> Flow {
        let symbol = &mut self.state.symbols[symbol];
        symbol.needed = true;
        self.state.work += symbol.range.holes.len() as u64 / 16;
        require(symbol.range.narrow(relation, constant))
    }

    /// Fixes the number of which more is known, where the other can still fall on either side.
    fn order(&mut self, relation: Relation, left: Open, right: Open) -> Flow {
        let ((a, x), (b, y)) = (left, right);
        if a == b {
            self.state.symbols[a].needed = true;
            return require(relation.holds(x.cmp(&y)));
        }
        let (own, other) = (&self.state.symbols[a].range, &self.state.symbols[b].range);
        if own.high - own.low > other.high - other.low {
            return self.order(mirrored(relation), right, left);
        }
        let (low, high) = (other.low + y - x, other.high + y - x);
        match relation {
            Relation::Lt | Relation::Le => self.narrow(a, relation, high)?,
            Relation::Gt | Relation::Ge => self.narrow(a, relation, low)?,
            Relation::Ne => {}
            Relation::Eq => {
                for hole in other.holes.clone() {
                    self.narrow(a, Relation::Ne, hole + y - x)?;
                }
                self.narrow(a, Relation::Ge, low)?;
                self.narrow(a, Relation::Le, high)?;
            }
        }
        self.pin_at(a, &[self.state.symbols[a].range.middle()], Question::Key)?;
        let fixed = self.state.symbols[a].range.low;
        self.narrow(b, mirrored(relation), fixed + x - y)
    }

    /// Whether the relation holds, unless that depends on what is not modelled or still open.
    pub(super) fn decide(&self, relation: Relation, left: Value, right: Value) -> Option<bool> {
        use Value::*;
        let dead = |cell| !self.state.cell(cell).live;
        let order = match (left, right) {
            (Int(a), Int(b)) => a.cmp(&b),
            (Pointer(a, x), Pointer(b, y)) if a == b => x.cmp(&y),
            (Literal(a, x), Literal(b, y)) if a == b => x.cmp(&y),
            (Function(a), Function(b)) if a == b => std::cmp::Ordering::Equal,
            (Opaque(_) | Symbol(..), _) | (_, Opaque(_) | Symbol(..)) | (Undef, Undef) => {
                return None;
            }
            (Damaged { .. }, other) | (other, Damaged { .. }) if other != Int(0) => return None,
            (Pointer(a, _), Pointer(b, _)) if dead(a) && dead(b) => return None,
            _ => {
                let is_equality = matches!(relation, Relation::Eq | Relation::Ne);
                return is_equality.then_some(relation == Relation::Ne);
            }
        };
        Some(relation.holds(order))
    }

    /// Whether two pointers are equal as patterns see it.
    pub(super) fn matches(&self, left: Operand, right: Operand) -> Flow<bool> {
        let seen = |operand| match self.peek(operand) {
            Value::Pointer(cell, _) if !self.state.cell(cell).live => Ok(Value::Undef),
            Value::Opaque(_) | Value::Damaged { .. } | Value::Symbol(..) => Err(End::Abandoned),
            value => Ok(value),
        };
        Ok(seen(left)? == seen(right)?)
    }
}
