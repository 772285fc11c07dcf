//! What a program suggests about the input that is worth giving it.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use petgraph::graph::{EdgeReference, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashSet;

use crate::ir::{
    Cfg, Instruction, Op, Operand, Program, Relation, Routine, SiteId, Type, Types, VarId,
};

/// Through how many places the result of a comparison is followed.
const MOST_FOLLOWED: usize = 500;
const MOST_KEYWORDS: usize = 8;
const MOST_ARRAYS: usize = 4;
const LONGEST_KEYWORD: u64 = 24;
/// A text that is to overrun the program's buffers has a length in between.
const OVERLONG: std::ops::RangeInclusive<u64> = 300..=1 << 16;

pub struct Texts {
    /// Whether the program reads a stream.
    pub is_read: bool,
    /// Where strings are compared for more than their equality.
    pub ordered: FxHashSet<SiteId>,
    /// The lengths of the literals that strings are compared with, without any newline.
    pub lengths: Vec<u64>,
    /// The length of a text that no block of constant size can hold.
    pub overlong: u64,
    /// The lengths of the texts that fill an array of bytes, and that leave no room for the NUL.
    pub brims: Vec<u64>,
    /// Numbers of more than one digit, best first.
    pub numerals: Vec<i128>,
}

impl Texts {
    /// `candidates` are the values worth giving to any number.
    pub fn new(program: &Program, candidates: &[i128]) -> Self {
        let literals = &program.environment.literals;
        let (mut keywords, mut others) = (IndexSet::new(), IndexSet::new());
        let (mut largest, mut compares_unnamed) = (0, false);
        for instruction in program.cfg.edge_weights() {
            match instruction.action {
                Op::Compare { left: Operand::Literal(id), .. }
                | Op::Compare { right: Operand::Literal(id), .. } => _ = keywords.insert(id),
                Op::Compare { .. } | Op::Compute { routine: Routine::CompareFolded, .. } => {
                    compares_unnamed = true;
                }
                Op::Assign { value: Operand::Literal(id), .. }
                | Op::Store { value: Operand::Literal(id), .. } => _ = others.insert(id),
                Op::Alloc { size: Operand::Int(size), .. } if size <= (*OVERLONG.end()).into() => {
                    largest = largest.max(size as u64);
                }
                _ => {}
            }
        }
        // A keyword may reach its comparison through a parameter or a table.
        if compares_unnamed {
            keywords.extend(others);
        }
        let length =
            |&id| literals[id].iter().filter(|byte| !b"\n\0".contains(byte)).count() as u64;
        let lengths: IndexSet<_> =
            keywords.iter().map(length).filter(|&length| length <= LONGEST_KEYWORD).collect();
        let mut numerals = IndexSet::from([-1]);
        numerals.extend(candidates.iter().filter(|number| !(0..=16).contains(*number)).take(6));
        numerals.extend([100, 10, i32::MAX.into(), i32::MIN.into()]);
        numerals.extend(candidates.iter().filter(|number| !(0..10).contains(*number)));
        let mut ops = program.cfg.edge_weights().map(|instruction| &instruction.action);
        Self {
            is_read: ops.any(|op| {
                matches!(
                    op,
                    Op::Compute { routine: Routine::Read | Routine::ReadByte | Routine::Scan, .. }
                )
            }),
            ordered: ordered(&program.cfg),
            lengths: lengths.into_iter().take(MOST_KEYWORDS).collect(),
            overlong: largest.max(*OVERLONG.start()),
            brims: brims(&program.environment.types),
            numerals: numerals.into_iter().collect(),
        }
    }
}

fn brims(types: &Types) -> Vec<u64> {
    let sizes = types.types.values().filter_map(|ty| match *ty {
        Type::Array(item, count) if types.size(item) == Some(1) => count,
        _ => None,
    });
    let sizes: BTreeSet<u64> = sizes.filter(|size| (4..*OVERLONG.start()).contains(size)).collect();
    sizes.into_iter().take(MOST_ARRAYS).flat_map(|size| [size, size - 1]).collect()
}

/// The comparisons of strings whose results are used in some other way than as true or false.
fn ordered(cfg: &Cfg) -> FxHashSet<SiteId> {
    let is_ordered = |edge: &EdgeReference<Instruction>| match edge.weight().action {
        Op::Compare { to, .. } | Op::Compute { to, routine: Routine::CompareFolded, .. } => {
            !is_only_tested(cfg, edge.target(), to)
        }
        _ => false,
    };
    cfg.edge_references().filter(is_ordered).map(|edge| edge.weight().site).collect()
}

/// Whether the value that a variable has at a node is only copied and compared with 0.
fn is_only_tested(cfg: &Cfg, start: NodeIndex, variable: VarId) -> bool {
    let (mut pending, mut seen) = (vec![(start, variable)], FxHashSet::default());
    while let Some((node, holder)) = pending.pop() {
        if seen.len() > MOST_FOLLOWED {
            return false;
        }
        if !seen.insert((node, holder)) {
            continue;
        }
        for edge in cfg.edges(node) {
            let op = &edge.weight().action;
            match *op {
                // A call may save the variable, and bring it back after the callee has killed it.
                Op::Push(_) => return false,
                _ if !op.operands().contains(&Operand::Var(holder)) => {}
                Op::Assume {
                    relation: Relation::Eq | Relation::Ne,
                    right: Operand::Int(0),
                    ..
                } => {}
                Op::Assign { to, .. } => pending.push((edge.target(), to)),
                _ => return false,
            }
            let is_killed = matches!(op, Op::Kill(dead) if dead.contains(&holder));
            if !is_killed && op.target() != Some(holder) {
                pending.push((edge.target(), holder));
            }
        }
    }
    true
}
