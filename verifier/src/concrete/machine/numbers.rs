//! Arithmetic. An arbitrary number stays open for as long as only constants are added to it.

use smallvec::SmallVec;

use super::{End, Flow, Machine};
use crate::concrete::oracle::Question;
use crate::concrete::state::{Origin, Range, Symbol, SymbolId, Value};
use crate::ir::{ArithOp, IntType, Operand, Region, Relation};

/// The low bits of a heap block's address, which are zero.
const TAG_BITS: i128 = 7;

impl Machine<'_> {
    pub(super) fn arbitrary(&mut self, origin: Origin, range: Range) -> Value {
        match self.oracle.number(origin) {
            Some(Value::Int(number)) if range.contains(number) => Value::Int(number),
            Some(_) => Value::Opaque,
            None => {
                let needed = origin != Origin::Uninitialised;
                let symbol = self.state.symbols.push(Symbol { range, needed });
                self.state.resolve(Value::Symbol(symbol, 0))
            }
        }
    }

    pub(super) fn uninitialised(&mut self, int: IntType) -> Value {
        let range = Range::new(int.lowest(), int.highest());
        self.arbitrary(Origin::Uninitialised, range)
    }

    /// Gives a symbol one value for the rest of the run.
    pub(super) fn fix(&mut self, symbol: SymbolId, number: i128) {
        self.state.symbols[symbol] = Symbol { range: Range::new(number, number), needed: true };
    }

    /// Fixes a symbol at `first`, or at another value that may matter to the program.
    pub(super) fn pin_at(
        &mut self,
        symbol: SymbolId,
        first: i128,
        question: fn(usize) -> Question<'static>,
    ) -> Flow {
        let range = &self.state.symbols[symbol].range;
        let mut options = vec![first];
        let usual = self.plan.candidates.iter().copied();
        options.extend(usual.filter(|&number| number != first && range.contains(number)));
        for number in [first + 1, first + 2, first - 1, range.high, range.low] {
            if range.contains(number) && !options.contains(&number) {
                options.push(number);
            }
        }
        self.state.work += 4;
        let number = options[self.ask(question(options.len()))?];
        self.fix(symbol, number);
        Ok(())
    }

    /// The value, fixed if it is open.
    pub(super) fn pin(&mut self, value: Value) -> Flow<Value> {
        if let Value::Symbol(symbol, _) = self.state.resolve(value) {
            let first = self.state.symbols[symbol].range.near(0);
            self.pin_at(symbol, first, Question::Number)?;
        }
        Ok(self.state.resolve(value))
    }

    pub(super) fn pinned(&mut self, operand: Operand) -> Flow<Value> {
        let value = self.value(operand);
        self.pin(value)
    }

    /// A number of bytes.
    pub(super) fn size(&mut self, operand: Operand) -> Flow<u64> {
        match self.pinned(operand)? {
            Value::Int(number) => Ok(self.plan.types().address().wrap(number) as u64),
            _ => Err(End::Abandoned),
        }
    }

    pub(super) fn convert(&mut self, value: Value, ty: IntType) -> Flow<Value> {
        Ok(match value {
            Value::Int(number) => Value::Int(ty.wrap(number)),
            Value::Symbol(symbol, plus) => self.fit(symbol, plus, ty, &[0, 1, -1])?,
            _ if ty.bytes >= self.plan.types().pointer_bytes => value,
            _ => self.blur(value, value),
        })
    }

    /// Narrows an open number so that it lies in `ty` after wrapping around one of `turns` times.
    fn fit(&mut self, symbol: SymbolId, plus: i128, ty: IntType, turns: &[i128]) -> Flow<Value> {
        let range = &self.state.symbols[symbol].range;
        if ty.lowest() <= range.low + plus && range.high + plus <= ty.highest() {
            return Ok(Value::Symbol(symbol, plus));
        }
        let narrowed = |turn: &i128| {
            let (mut range, plus) = (range.clone(), plus + (turn << ty.bits()));
            let fits = range.narrow(Relation::Ge, ty.lowest() - plus)
                && range.narrow(Relation::Le, ty.highest() - plus);
            fits.then_some((range, plus))
        };
        let mut options: SmallVec<[_; 3]> = turns.iter().filter_map(narrowed).collect();
        if options.is_empty() {
            return match self.pin(Value::Symbol(symbol, plus))? {
                Value::Int(number) if turns.len() > 1 => Ok(Value::Int(ty.wrap(number))),
                _ => Err(End::Abandoned),
            };
        }
        let (range, plus) = options.swap_remove(self.ask(Question::Key(options.len()))?);
        if let Some(number) = range.single() {
            self.fix(symbol, number);
        }
        self.state.symbols[symbol].range = range;
        Ok(self.state.resolve(Value::Symbol(symbol, plus)))
    }

    /// A result that is not modelled.
    fn blur(&mut self, left: Value, right: Value) -> Value {
        self.state.hide(left);
        self.state.hide(right);
        Value::Opaque
    }

    pub(super) fn arithmetic(
        &mut self,
        op: ArithOp,
        ty: IntType,
        left: Operand,
        right: Operand,
    ) -> Flow<Value> {
        use {ArithOp::*, Value::*};
        let (left, right) = (self.value(left), self.value(right));
        let turns: &[i128] = if ty.signed { &[0] } else { &[0, 1, -1] };
        match (op, left, right) {
            (Add, Symbol(symbol, plus), Int(n)) | (Add, Int(n), Symbol(symbol, plus)) => {
                return self.fit(symbol, plus + n, ty, turns);
            }
            (Sub, Symbol(symbol, plus), Int(n)) => return self.fit(symbol, plus - n, ty, turns),
            (Div | Rem, _, Int(0)) => return Err(End::Abandoned),
            (_, Opaque, _) | (_, _, Opaque) => return Ok(self.blur(left, right)),
            _ => {}
        }
        Ok(match (op, self.pin(left)?, self.pin(right)?) {
            (_, Int(a), Int(b)) => Int(op.apply(ty, a, b).ok_or(End::Abandoned)?),
            (Add, base, Int(n)) | (Add, Int(n), base) => self.moved(base, n),
            (Sub, base, Int(n)) => self.moved(base, -n),
            (Sub, Pointer(a, x), Pointer(b, y)) if a == b => Int(ty.wrap(x.wrapping_sub(y).into())),
            (Sub, Literal(a, x), Literal(b, y)) if a == b => Int(ty.wrap(x.wrapping_sub(y).into())),
            (And | Or | Xor, pointer, Int(mask)) | (And | Or | Xor, Int(mask), pointer) => {
                let tagged = self.tagged(op, pointer, mask);
                tagged.unwrap_or_else(|| self.blur(left, right))
            }
            _ => self.blur(left, right),
        })
    }

    /// Sets, clears or reads the bits of a pointer that alignment leaves free.
    fn tagged(&self, op: ArithOp, pointer: Value, mask: i128) -> Option<Value> {
        let Value::Pointer(cell, offset) = pointer else {
            return None;
        };
        let mask = self.signed(mask);
        let at = |offset: i64| Value::Pointer(cell, offset);
        match (op, i128::from(mask) & !TAG_BITS) {
            _ if self.state.cell(cell).region != Region::Heap => None,
            (ArithOp::And, 0) => Some(Value::Int((offset & mask).into())),
            (ArithOp::And, high) if high == !TAG_BITS => Some(at(offset & mask)),
            (ArithOp::Or, 0) => Some(at(offset | mask)),
            (ArithOp::Xor, 0) => Some(at(offset ^ mask)),
            _ => None,
        }
    }

    /// A number of pointer width, as a distance.
    fn signed(&self, number: i128) -> i64 {
        let bytes = self.plan.types().pointer_bytes;
        let signed = true;
        IntType { bytes, signed }.wrap(number) as i64
    }

    pub(super) fn moved(&self, base: Value, bytes: i128) -> Value {
        let shift = |offset: i64| self.signed(bytes.wrapping_add(offset.into()));
        match base {
            _ if bytes == 0 => base,
            Value::Int(n) => Value::Int(self.plan.types().address().wrap(bytes.wrapping_add(n))),
            Value::Pointer(cell, offset) => Value::Pointer(cell, shift(offset)),
            Value::Literal(literal, offset) => Value::Literal(literal, shift(offset)),
            Value::Undef => Value::Undef,
            Value::Opaque | Value::Function(_) | Value::Symbol(..) => Value::Opaque,
        }
    }

    pub(super) fn offset(&mut self, base: Operand, index: Operand, scale: i64) -> Flow<Value> {
        let base = self.pinned(base)?;
        Ok(match self.pinned(index)? {
            Value::Int(index) => self.moved(base, index.wrapping_mul(scale.into())),
            index => self.blur(base, index),
        })
    }
}
