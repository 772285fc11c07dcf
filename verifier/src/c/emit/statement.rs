//! Statements.

use lang_c::span::Span;

use super::Emitter;
use super::graph::Node;
use super::memory::Address;
use super::value::Want;
use crate::c::tree::{Case, Expr, Kind, LabelId, LocalId, Stmt};
use crate::ir::{Op, Operand, Relation, Role, VarId, Violation};

impl Emitter<'_, '_> {
    pub(super) fn statements(&mut self, statements: &[Stmt]) {
        for statement in statements {
            self.statement(statement);
        }
    }

    fn statement(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Expr(expr) => self.in_full_expression(expr.span, |own| own.effect(expr)),
            Stmt::Declare(local, value) => self.declaration(*local, value.as_ref()),
            Stmt::Cleanup(local, call) => self.add_cleanup(*local, call),
            Stmt::Block(block, statements) => {
                self.enter(*block);
                self.statements(statements);
                self.leave(self.body.blocks[*block].end);
            }
            Stmt::If(condition, yes, no) => {
                let [then, otherwise, end] = self.nodes();
                self.full_branch(condition, then, otherwise);
                for (start, statements) in [(then, yes), (otherwise, no)] {
                    self.at = start;
                    self.statements(statements);
                    self.join(end);
                }
            }
            Stmt::Switch(value, cases, default) => self.switch(value, cases, *default),
            Stmt::Label(label) => self.label(*label),
            Stmt::Jump(label, span) => self.go_to(*label, *span),
            Stmt::Return(value, span) => self.return_from(value.as_ref(), *span),
        }
    }

    fn declaration(&mut self, local: LocalId, value: Option<&Expr>) {
        let zeroes = value.is_some_and(|value| {
            matches!(&value.kind, Kind::Compound(None, parts) if !self.skips_padding(value.ty, parts))
        });
        let zeroed = self.declare(local, zeroes);
        if let Some(value) = value {
            let variable = self.local(local);
            self.set_first_value(variable, value, zeroed, self.body.locals[local].span);
        }
    }

    /// Initialises a variable, or the cell whose address it holds, which may be `zeroed` already.
    pub(super) fn set_first_value(
        &mut self,
        variable: VarId,
        value: &Expr,
        zeroed: bool,
        span: Span,
    ) {
        self.in_full_expression(span, |own| match &value.kind {
            _ if own.shared.variables[variable].role != Role::Address => {
                own.assign_variable(variable, value, span);
            }
            Kind::Compound(None, parts) if zeroed => own.set_parts(Address::of(variable), parts),
            _ => own.initialise(Address::of(variable), value, span),
        });
    }

    /// Branches on a full expression, whose temporaries die on both ways out.
    fn full_branch(&mut self, condition: &Expr, yes: Node, no: Node) {
        let ways = self.nodes();
        let [holds, fails] = ways;
        self.open_full_expression();
        self.branch(condition, holds, fails);
        for (from, to) in ways.into_iter().zip([yes, no]) {
            self.at = from;
            self.unwind(self.scopes.len() - 1, condition.span);
            self.jump(to);
        }
        self.forget_scope();
    }

    fn switch(&mut self, value: &Expr, cases: &[Case], default: LabelId) {
        self.open_full_expression();
        let narrow = self.narrowed(value);
        let (operand, scalar) = (self.operand(narrow), self.scalar(narrow.ty));
        let numbers = self.types.numbers(narrow.ty);
        for case in cases {
            let (low, high) = (case.low.max(numbers.lowest()), case.high.min(numbers.highest()));
            let tests: &[_] = match low.cmp(&high) {
                std::cmp::Ordering::Less => &[(Relation::Ge, low), (Relation::Le, high)],
                std::cmp::Ordering::Equal => &[(Relation::Eq, low)],
                std::cmp::Ordering::Greater => continue,
            };
            let miss = self.graph.node();
            for &(relation, bound) in tests {
                let hit = self.graph.node();
                self.test(
                    relation,
                    scalar,
                    [operand, Operand::Int(bound)],
                    [hit, miss],
                    value.span,
                );
                self.at = hit;
            }
            self.go_to(case.label, case.span);
            self.at = miss;
        }
        self.go_to(default, value.span);
        self.forget_scope();
    }

    fn label(&mut self, id: LabelId) {
        self.join(self.labels[id]);
        let label = &self.body.labels[id];
        if let Some((name, _)) = &label.named {
            if name == "ERROR" {
                let end = self.graph.node();
                self.fork(Op::Fail(Violation::ErrorLabel), end, label.span);
            }
            // A spec may check patterns here, so only runs that pass the label may share its node.
            self.op(Op::Skip, label.span);
        }
    }

    fn return_from(&mut self, value: Option<&Expr>, span: Span) {
        self.open_full_expression();
        match (value, self.result) {
            (Some(value), Some(result)) if self.types.is_aggregate(value.ty) => {
                self.initialise(Address::of(result), value, span);
            }
            (Some(value), Some(result)) => self.assign_variable(result, value, span),
            (Some(value), None) => _ = self.value(value, Want::Nothing),
            (None, _) => {}
        }
        self.unwind(0, span);
        self.forget_scope();
        self.jump(self.exit);
    }
}
