//! Unary and binary operators, with constants folded.

use lang_c::ast::{
    BinaryOperator, BinaryOperatorExpression, UnaryOperator, UnaryOperatorExpression,
};
use lang_c::span::Span;

use super::attribute::VECTOR;
use super::conversion::opaque;
use super::declaration::VARIABLE_TYPE;
use super::{Checker, Result};
use crate::c::tree::{Expr, Kind, Update};
use crate::c::types::{Form, Ty};
use crate::ir::{ArithOp, Relation};

enum Operator {
    Index,
    Arith(ArithOp),
    Compare(Relation),
    And,
    Or,
    Assign,
    Update(ArithOp),
}

fn classify(operator: &BinaryOperator) -> Operator {
    use BinaryOperator as B;
    use Operator::{Arith, Compare, Update};
    match operator {
        B::Index => Operator::Index,
        B::Multiply => Arith(ArithOp::Mul),
        B::Divide => Arith(ArithOp::Div),
        B::Modulo => Arith(ArithOp::Rem),
        B::Plus => Arith(ArithOp::Add),
        B::Minus => Arith(ArithOp::Sub),
        B::ShiftLeft => Arith(ArithOp::Shl),
        B::ShiftRight => Arith(ArithOp::Shr),
        B::BitwiseAnd => Arith(ArithOp::And),
        B::BitwiseXor => Arith(ArithOp::Xor),
        B::BitwiseOr => Arith(ArithOp::Or),
        B::Less => Compare(Relation::Lt),
        B::Greater => Compare(Relation::Gt),
        B::LessOrEqual => Compare(Relation::Le),
        B::GreaterOrEqual => Compare(Relation::Ge),
        B::Equals => Compare(Relation::Eq),
        B::NotEquals => Compare(Relation::Ne),
        B::LogicalAnd => Operator::And,
        B::LogicalOr => Operator::Or,
        B::Assign => Operator::Assign,
        B::AssignMultiply => Update(ArithOp::Mul),
        B::AssignDivide => Update(ArithOp::Div),
        B::AssignModulo => Update(ArithOp::Rem),
        B::AssignPlus => Update(ArithOp::Add),
        B::AssignMinus => Update(ArithOp::Sub),
        B::AssignShiftLeft => Update(ArithOp::Shl),
        B::AssignShiftRight => Update(ArithOp::Shr),
        B::AssignBitwiseAnd => Update(ArithOp::And),
        B::AssignBitwiseXor => Update(ArithOp::Xor),
        B::AssignBitwiseOr => Update(ArithOp::Or),
    }
}

/// Applies an operator as GCC does, which makes `(f(), g - 1)` of `g - (f(), 1)`.
fn commas_first(
    left: Expr,
    right: Expr,
    operator: impl FnOnce(Expr, Expr) -> Result<Expr>,
) -> Result<Expr> {
    let mut first = Vec::new();
    let (left, right) = (left.without_sequence(&mut first), right.without_sequence(&mut first));
    let value = operator(left, right)?;
    Ok(if first.is_empty() { value } else { value.after(first) })
}

impl Checker<'_> {
    pub(super) fn unary(&mut self, node: &UnaryOperatorExpression, span: Span) -> Result<Expr> {
        use UnaryOperator as U;
        let operand = self.expression(&node.operand)?;
        let one = Expr::int(1, Ty::INT, span);
        match &node.operator.node {
            U::PostIncrement => self.update(ArithOp::Add, operand, one, true, span),
            U::PostDecrement => self.update(ArithOp::Sub, operand, one, true, span),
            U::PreIncrement => self.update(ArithOp::Add, operand, one, false, span),
            U::PreDecrement => self.update(ArithOp::Sub, operand, one, false, span),
            U::Address => self.address_of(operand, span),
            U::Indirection => {
                let pointer = self.read(operand)?;
                self.dereference(pointer, span)
            }
            U::Negate => {
                let value = self.read(operand).and_then(|value| self.testable(value))?;
                let zero = Expr::int(0, value.ty, span);
                Ok(self.compare(Relation::Eq, value, zero, span))
            }
            sign @ (U::Plus | U::Minus | U::Complement) => {
                let value = self.read(operand)?;
                if !self.types().is_arithmetic(value.ty) {
                    return self.fail_on(span, "this operator does not apply to", value.ty);
                }
                match sign {
                    U::Plus => Ok(self.promote(value)),
                    U::Minus => {
                        self.operate(ArithOp::Sub, Expr::int(0, Ty::INT, span), value, span)
                    }
                    _ => self.operate(ArithOp::Xor, value, Expr::int(-1, Ty::INT, span), span),
                }
            }
        }
    }

    /// `&operand`
    fn address_of(&mut self, operand: Expr, span: Span) -> Result<Expr> {
        let object = self.as_object(operand);
        if !object.lvalue || self.bits(&object).is_some() {
            let text = self.source.quote(object.span);
            return self.fail(span, format!("`{text}` has no address"));
        }
        // The model changes `errno` only where the program names it.
        if self.is_errno(&object) {
            let what = "the address of `errno`";
            return Ok(Expr::unsupported(what, vec![], self.address(object)?.ty, span));
        }
        self.address(object)
    }

    pub(super) fn dereference(&self, pointer: Expr, span: Span) -> Result<Expr> {
        match self.types().target(pointer.ty) {
            Some(ty) => Ok(Expr::object(Kind::Deref(pointer.into(), None), ty, span)),
            None => self.fail_on(span, "cannot dereference a value of type", pointer.ty),
        }
    }

    pub(super) fn binary(&mut self, node: &BinaryOperatorExpression, span: Span) -> Result<Expr> {
        let left = self.expression(&node.lhs)?;
        let right = self.value(&node.rhs)?;
        let operator = classify(&node.operator.node);
        let left = match operator {
            Operator::Assign | Operator::Update(_) => left,
            _ => self.read(left)?,
        };
        match operator {
            Operator::Assign => {
                let target = self.assignable(left)?;
                let value = self.convert(right, target.ty)?;
                Ok(self.assign(target, value, span))
            }
            Operator::Update(op) => self.update(op, left, right, false, span),
            Operator::Index
                if matches!(self.types().form(left.ty), Form::Opaque { name: VECTOR, .. }) =>
            {
                let lane = Expr::unsupported("a vector's element", vec![], Ty::VOID_POINTER, span);
                Ok(Expr::object(Kind::Deref(lane.into(), None), Ty::INT, span))
            }
            Operator::Index => {
                let add = |left, right| self.operate(ArithOp::Add, left, right, span);
                let pointer = commas_first(left, right, add)?;
                self.dereference(pointer, span)
            }
            Operator::Arith(op) => {
                commas_first(left, right, |left, right| self.operate(op, left, right, span))
            }
            Operator::Compare(relation) => {
                commas_first(left, right, |left, right| self.relate(relation, left, right, span))
            }
            Operator::And | Operator::Or => {
                let (left, right) = (self.testable(left)?, self.testable(right)?);
                let right = self.truth(right);
                Ok(match operator {
                    Operator::And => Expr::choice(left, right, Expr::int(0, Ty::INT, span), span),
                    _ => Expr::choice(left, Expr::int(1, Ty::INT, span), right, span),
                })
            }
        }
    }

    fn assign(&mut self, target: Expr, value: Expr, span: Span) -> Expr {
        let ty = self.types_mut().unqualified(target.ty);
        // Naming `errno` takes up what the library has stored there, so calls must be over by then.
        if value.calls && self.is_errno(&target) {
            let store = Kind::Assign(target.into(), value.bound(0).into());
            return Expr::new(store, ty, span).given(vec![value]);
        }
        Expr::new(Kind::Assign(target.into(), value.into()), ty, span)
    }

    fn assignable(&mut self, target: Expr) -> Result<Expr> {
        let (target, types) = (self.as_object(target), self.types());
        let problem = if !target.lvalue {
            "it is not an object"
        } else if types.size(target.ty).is_none() || types.as_array(target.ty).is_some() {
            "it is not a scalar, struct or union"
        } else if types.qualifiers(target.ty).constant {
            "it is `const`"
        } else if matches!(target.kind, Kind::Compound(..)) {
            let (span, pointer) = (target.span, self.address(target)?);
            return self.dereference(pointer, span);
        } else {
            return Ok(target);
        };
        let text = self.source.quote(target.span);
        self.fail(target.span, format!("cannot assign to `{text}`: {problem}"))
    }

    fn update(
        &mut self,
        op: ArithOp,
        target: Expr,
        operand: Expr,
        postfix: bool,
        span: Span,
    ) -> Result<Expr> {
        let target = self.assignable(target)?;
        let ty = self.types_mut().unqualified(target.ty);
        let old = Expr::new(Kind::Bound(0), ty, target.span);
        let old = self.widen_bits(old, self.bits(&target));
        let value = self.operate(op, old, operand.bound(1), span)?;
        let update = Update { value: self.convert(value, ty)?, target, operand, postfix };
        Ok(Expr::new(Kind::Update(update.into()), ty, span))
    }

    /// An arithmetic operator on values of any types.
    pub(super) fn operate(
        &mut self,
        op: ArithOp,
        left: Expr,
        right: Expr,
        span: Span,
    ) -> Result<Expr> {
        let types = self.types();
        let is_pointer = |expr: &Expr| types.target(expr.ty).is_some();
        let numbers = types.is_arithmetic(left.ty) && types.is_arithmetic(right.ty);
        match (op, is_pointer(&left), is_pointer(&right)) {
            (ArithOp::Add, true, false) => self.advance(left, right, 1, span),
            (ArithOp::Add, false, true) => self.advance(right, left, 1, span),
            (ArithOp::Sub, true, false) => self.advance(left, right, -1, span),
            (ArithOp::Sub, true, true) => self.distance(left, right, span),
            (ArithOp::Shl | ArithOp::Shr, ..) if numbers => {
                let (left, right) = (self.promote(left), self.promote(right));
                let shifted = self.arith(op, left, right, span);
                Ok(self.wrap_to_width(shifted))
            }
            _ if numbers => {
                let (left, right) = self.balance(left, right);
                let result = self.arith(op, left, right, span);
                Ok(self.wrap_to_width(result))
            }
            _ => self.mismatch(&left, &right, span),
        }
    }

    fn mismatch<T>(&self, left: &Expr, right: &Expr, span: Span) -> Result<T> {
        let left = self.types().show(left.ty);
        self.fail_on(span, &format!("this operator does not apply to `{left}` and"), right.ty)
    }

    /// An operation in the type of `left`.
    pub(super) fn arith(&self, op: ArithOp, left: Expr, right: Expr, span: Span) -> Expr {
        let (types, ty) = (self.types(), left.ty);
        if types.is_opaque(ty) || types.is_opaque(right.ty) {
            return opaque(vec![left, right], ty);
        }
        let constants = left.constant().zip(right.constant());
        match constants.and_then(|(a, b)| op.apply(types.numbers(ty), a, b)) {
            Some(value) => Expr::int(value, ty, span),
            None => Expr::new(Kind::Arith(op, left.into(), right.into()), ty, span),
        }
    }

    /// Moves a pointer by `sign * index` items.
    pub(super) fn advance(
        &mut self,
        pointer: Expr,
        index: Expr,
        sign: i64,
        span: Span,
    ) -> Result<Expr> {
        let (ty, item) = (pointer.ty, self.types().target(pointer.ty).unwrap_or(Ty::VOID));
        if !self.types().is_arithmetic(index.ty) {
            return self.mismatch(&pointer, &index, span);
        }
        if self.types().is_variable(item) {
            return Ok(Expr::unsupported(VARIABLE_TYPE, vec![], ty, span));
        }
        let scale = sign * self.stride(item, span)?.cast_signed();
        let word = self.types_mut().word(true);
        let index = self.cast_scalar(index, word);
        Ok(match index.constant() {
            Some(index) => self.displace(pointer, index * i128::from(scale), span),
            None => Expr::new(Kind::Offset(pointer.into(), index.into(), scale), ty, span),
        })
    }

    /// Moves a pointer by a number of bytes.
    pub(super) fn displace(&mut self, pointer: Expr, bytes: i128, span: Span) -> Expr {
        let (ty, word) = (pointer.ty, self.types_mut().word(true));
        match pointer.constant() {
            Some(base) => Expr::int(self.types().numbers(ty).wrap(base + bytes), ty, span),
            None if bytes == 0 => pointer,
            None => {
                let bytes = Expr::int(self.types().numbers(word).wrap(bytes), word, span);
                Expr::new(Kind::Offset(pointer.into(), bytes.into(), 1), ty, span)
            }
        }
    }

    fn distance(&mut self, left: Expr, right: Expr, span: Span) -> Result<Expr> {
        let (word, item) = (self.types_mut().word(true), self.types().target(left.ty));
        let item = item.unwrap_or(Ty::VOID);
        if self.types().is_variable(item) {
            return Ok(Expr::unsupported(VARIABLE_TYPE, vec![], word, span));
        }
        let (left, right) = (self.cast_scalar(left, word), self.cast_scalar(right, word));
        let bytes = self.arith(ArithOp::Sub, left, right, span);
        Ok(match self.stride(item, span)? {
            1 => bytes,
            size => self.arith(ArithOp::Div, bytes, Expr::int(size.into(), word, span), span),
        })
    }

    pub(super) fn relate(
        &mut self,
        relation: Relation,
        left: Expr,
        right: Expr,
        span: Span,
    ) -> Result<Expr> {
        let types = self.types();
        if types.scalar(left.ty).and(types.scalar(right.ty)).is_none() {
            return self.mismatch(&left, &right, span);
        }
        let (left, right) = if types.is_arithmetic(left.ty) && types.is_arithmetic(right.ty) {
            self.balance(left, right)
        } else {
            let ty = if types.is_arithmetic(left.ty) { right.ty } else { left.ty };
            (self.cast_scalar(left, ty), self.cast_scalar(right, ty))
        };
        Ok(self.compare(relation, left, right, span))
    }

    /// Compares values of one type.
    pub(super) fn compare(&self, relation: Relation, left: Expr, right: Expr, span: Span) -> Expr {
        if self.types().is_opaque(left.ty) {
            let verdict = opaque(vec![left, right], Ty::INT);
            return self.compare(Relation::Ne, verdict, Expr::int(0, Ty::INT, span), span);
        }
        match left.constant().zip(right.constant()) {
            Some((a, b)) => Expr::int(relation.holds(a.cmp(&b)).into(), Ty::INT, span),
            None => Expr::new(Kind::Compare(relation, left.into(), right.into()), Ty::INT, span),
        }
    }
}
