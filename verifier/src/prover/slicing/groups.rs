//! Finds the parts of a program that share no variable, and hence no cell.

use petgraph::Direction::Incoming;
use petgraph::graph::EdgeIndex;
use petgraph::unionfind::UnionFind;
use petgraph::visit::EdgeRef;
use smallvec::SmallVec;

use crate::ids::{Id, Table};
use crate::ir::{Op, Operand, Program, Region, VarId};

/// The slices that keep a variable or an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    All,
    One(usize),
    None,
}

/// How far back from an error the test that guards it is looked for.
const GUARD_DISTANCE: usize = 16;

pub struct Groups {
    pub count: usize,
    pub variables: Table<VarId, Owner>,
    /// Per edge. Each instruction that can fault has one owner, and a `Kill` has all.
    pub edges: Vec<Owner>,
}

/// How the variables of one group are used.
#[derive(Clone, Copy, Default)]
struct Usage {
    allocates: bool,
    can_fault: bool,
    counts: bool,
    is_set: bool,
    tests: usize,
}

fn variables(op: &Op) -> SmallVec<[VarId; 4]> {
    let read = op
        .operands()
        .into_iter()
        .filter_map(|operand| if let Operand::Var(var) = operand { Some(var) } else { None });
    let bound = if let Op::Given(given) = op { &given.bindings[..] } else { &[] };
    read.chain(op.target()).chain(bound.iter().map(|&(var, _)| var)).collect()
}

fn is_harmless(op: &Op) -> bool {
    use Op::{Arith, Assign, Assume, Convert, Input, Opaque};
    matches!(
        op,
        Assign { .. }
            | Arith { .. }
            | Convert { .. }
            | Assume { .. }
            | Input { .. }
            | Opaque { .. }
    )
}

impl Groups {
    pub fn new(program: &Program) -> Self {
        let (cfg, count) = (&program.cfg, program.environment.variables.len());
        let ops = || cfg.edge_weights().map(|instruction| &instruction.action);
        let mut sets = UnionFind::<usize>::new(count);
        for op in ops() {
            for pair in variables(op).windows(2) {
                sets.union(pair[0].index(), pair[1].index());
            }
        }
        let leaders = sets.into_labeling();
        let mut usage = vec![Usage::default(); count];
        for (op, var) in ops().filter_map(|op| Some((op, *variables(op).first()?))) {
            let usage = &mut usage[leaders[var.index()]];
            usage.allocates |= matches!(op, Op::Alloc { region: Region::Heap, .. } | Op::Given(_));
            usage.can_fault |= !is_harmless(op);
            usage.counts |= matches!(op, Op::Arith { .. });
            usage.is_set |=
                matches!(op, Op::Assign { value, .. } if !matches!(value, Operand::Var(_)));
            usage.tests += usize::from(matches!(op, Op::Assume { .. }));
        }

        // Slice 0 has whatever can fault but allocates nothing. Flags are kept everywhere.
        let mut slices = 1;
        let owner = |usage: &Usage| match usage {
            Usage { allocates: true, .. } => {
                slices += 1;
                Owner::One(slices - 1)
            }
            Usage { can_fault: true, .. } => Owner::One(0),
            Usage { counts: false, is_set, tests, .. } if *is_set || *tests > 2 => Owner::All,
            _ => Owner::None,
        };
        let owners: Vec<Owner> = usage.iter().map(owner).collect();
        let of_variables: Table<VarId, Owner> =
            leaders.iter().map(|&leader| owners[leader]).collect();
        let direct =
            |edge: EdgeIndex| variables(&cfg[edge].action).first().map(|&var| of_variables[var]);
        let guard = |edge| {
            let before = |&edge: &EdgeIndex| {
                Some(cfg.edges_directed(cfg.edge_endpoints(edge)?.0, Incoming).next()?.id())
            };
            let mut earlier =
                std::iter::successors(Some(edge), before).take(GUARD_DISTANCE).filter_map(direct);
            earlier.find(|owner| matches!(owner, Owner::One(_))).unwrap_or(Owner::One(0))
        };
        let edges = cfg.edge_indices().map(|edge| match &cfg[edge].action {
            Op::Kill(_) | Op::Push(_) | Op::Pop(_) => Owner::All,
            Op::Halt(_) if program.checks.cleanup => Owner::All,
            Op::Halt(_) | Op::Skip => Owner::None,
            op if is_harmless(op) => direct(edge).unwrap_or(Owner::All),
            _ => direct(edge).unwrap_or_else(|| guard(edge)),
        });
        Self { count: slices, edges: edges.collect(), variables: of_variables }
    }
}
