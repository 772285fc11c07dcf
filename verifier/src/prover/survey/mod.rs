//! What is worked out about a program once, before any heap is looked at.

mod buffers;
mod flow;
mod integers;
mod liveness;
mod motion;
mod procedures;
mod rows;
pub mod stale;
mod unread;

pub use flow::Flow;
pub use integers::{IntClass, IntClasses, Usage};
pub use liveness::{Keep, Liveness};
pub use motion::Motion;
pub use procedures::{CycleId, Procedures};
pub use unread::unread_fields;

use std::rc::Rc;

use indexmap::IndexSet;

use crate::heap::Layout;
use crate::ids::Table;
use crate::ir::{CallId, Op, Program, Region, Type, TypeId, Types};
use crate::prover::{Placement, Start};

pub struct Survey<'a> {
    pub program: &'a Program,
    pub procedures: Rc<Procedures>,
    pub stale: Table<CallId, Vec<stale::Field>>,
    pub flow: Flow,
    pub liveness: Liveness,
    pub integers: IntClasses,
    pub motion: Motion,
    pub idle_buffers: buffers::IdleBuffers,
    /// Whether the bounds of a string may be assumed where they cannot be proved.
    pub assumes_strings_fit: bool,
    pub start: Start,
}

/// No allocation of more bytes than this succeeds.
pub fn largest_block(types: &Types) -> i128 {
    (types.address().highest() / 2).min(1 << 56)
}

impl<'a> Survey<'a> {
    pub fn new(program: &'a Program, placement: Placement) -> Self {
        let procedures = Rc::new(Procedures::new(program));
        let flow = Flow::new(program, &procedures, placement);
        Self {
            program,
            stale: stale::fields(program, &procedures),
            idle_buffers: buffers::idle_buffers(program, &flow.heads),
            flow,
            liveness: Liveness::new(program, procedures.clone()),
            integers: IntClasses::new(program),
            motion: Motion::new(program),
            assumes_strings_fit: false,
            start: Start::Coarse,
            procedures,
        }
    }

    /// The bounds that a size, a length or an index may have, beside the constants that it meets.
    pub fn extents(&self) -> Vec<i128> {
        let types = &self.program.environment.types;
        let mut found =
            vec![i32::MAX.into(), u32::MAX.into(), largest_block(types), largest_block(types) << 5];
        for instruction in self.program.cfg.edge_weights() {
            let (ty, size) = match instruction.action {
                Op::Alloc { ty: Some(ty), size: crate::ir::Operand::Int(size), .. } => (ty, size),
                _ => continue,
            };
            let fields = match types.types[ty] {
                Type::Record(record) => {
                    types.records[record].fields.iter().map(|field| field.ty).collect()
                }
                _ => vec![ty],
            };
            found.extend(Some(size - 1).filter(|_| types.size(ty) == Some(1)));
            found.extend(fields.into_iter().filter_map(|ty| match types.types[ty] {
                Type::Array(_, count) => Some(i128::from(count?) - 1),
                _ => None,
            }));
        }
        found
    }

    /// The types whose cells a spec counts.
    pub fn stated_counts(&self) -> IndexSet<TypeId> {
        let given = self.program.cfg.edge_weights().flat_map(|own| match &own.action {
            Op::Given(given) => &given.counts[..],
            _ => &[],
        });
        let cases = self.program.environment.postconditions.iter().flat_map(|(_, own)| &own.cases);
        let ensured = cases.flat_map(|case| &case.counts);
        given.map(|count| count.1).chain(ensured.map(|count| count.1)).collect()
    }

    /// The layouts whose cells a number of the program is likely to count: the first few structs
    /// on the heap.
    pub fn counted(&self) -> Vec<Layout> {
        const MOST: usize = 3;
        let (environment, stated) = (&self.program.environment, self.stated_counts());
        if !stated.is_empty() {
            return stated.into_iter().map(Layout::Typed).collect();
        }
        let allocated =
            self.program.cfg.edge_weights().filter_map(|instruction| match instruction.action {
                Op::Alloc { region: Region::Heap, ty, .. } => ty,
                _ => None,
            });
        let given = environment
            .nonterminals
            .iter()
            .flat_map(|(_, shape)| &shape.productions)
            .map(|case| case.ty);
        let structs = given
            .chain(allocated)
            .filter(|&ty| matches!(environment.types.types[ty], Type::Record(_)));
        structs.collect::<IndexSet<_>>().into_iter().take(MOST).map(Layout::Typed).collect()
    }
}
