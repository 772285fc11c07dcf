//! Replaces the variables in an instruction.

use crate::ir::{Op, Operand, Place, VarId};

pub fn rename_operand(operand: &mut Operand, rename: &mut impl FnMut(VarId) -> VarId) {
    if let Operand::Var(variable) = operand {
        *variable = rename(*variable);
    }
}

pub fn rename_op(op: &mut Op, rename: &mut impl FnMut(VarId) -> VarId) {
    let (variables, operands) = parts(op);
    for operand in operands {
        rename_operand(operand, rename);
    }
    for variable in variables {
        *variable = rename(*variable);
    }
}

/// The variables that an instruction names directly, and its operands.
fn parts(op: &mut Op) -> (Vec<&mut VarId>, Vec<&mut Operand>) {
    match op {
        Op::Input { to, .. } | Op::Opaque { to } | Op::Release { cell: to } => (vec![to], vec![]),
        Op::Assign { to, value: a }
        | Op::Convert { to, value: a, .. }
        | Op::Load { to, from: Place { base: a, .. } }
        | Op::Alloc { to, size: a, .. }
        | Op::Follow { to, from: a, .. }
        | Op::Back { to, target: a, .. } => (vec![to], vec![a]),
        Op::Arith { to, left, right, .. } => (vec![to], vec![left, right]),
        Op::Offset { to, base, index, .. } => (vec![to], vec![base, index]),
        Op::Realloc { to, old, size } => (vec![to], vec![old, size]),
        Op::Assume { left, right, .. } | Op::Match { left, right, .. } => {
            (vec![], vec![left, right])
        }
        Op::Store { to, value } => (vec![], vec![&mut to.base, value]),
        Op::Free { pointer } => (vec![], vec![pointer]),
        Op::Fill { to, byte, size } => (vec![], vec![to, byte, size]),
        Op::Copy { to, from, size } => (vec![], vec![to, from, size]),
        Op::Length { to, text, limit } => (vec![to], vec![text, limit]),
        Op::Compare { to, left, right, limit, .. } => (vec![to], vec![left, right, limit]),
        Op::Write { to, size, .. } => (vec![], vec![to, size]),
        Op::Compute { to, arguments, .. } => (vec![to], arguments.iter_mut().collect()),
        Op::Kill(variables) => (variables.iter_mut().collect(), vec![]),
        Op::Given(given) => {
            let bound = given.bindings.iter_mut().map(|(variable, _)| variable);
            let outer = given.outer.iter_mut().map(|(_, variable)| variable);
            let counts = given.counts.iter_mut().map(|(variable, _)| variable);
            (bound.chain(&mut given.numbers).chain(outer).chain(counts).collect(), vec![])
        }
        Op::Conform { variables, .. } => (variables.iter_mut().collect(), vec![]),
        Op::Side { variable, home, .. } => {
            (vec![variable], home.iter_mut().map(|home| &mut home.base).collect())
        }
        Op::Preserved { roots, excused, .. } => (vec![], roots.iter_mut().chain(excused).collect()),
        Op::Skip | Op::Push(_) | Op::Pop(_) | Op::Fail(_) | Op::Unsupported(_) | Op::Halt(_) => {
            (vec![], vec![])
        }
    }
}
