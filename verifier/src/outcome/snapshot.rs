//! One concrete heap, as reports draw it and formulae are evaluated on it.

use std::collections::BTreeMap;

use crate::ids::id;
use crate::ir::{CallId, FunctionId, LiteralId, Region, SiteId, TypeId, VarId};

id!(
    /// Within a run, cells are numbered in order of allocation.
    CellId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Datum {
    Undef,
    /// Null too.
    Int(i128),
    /// A number that is not known.
    Opaque,
    Pointer(CellId, i64),
    Function(FunctionId),
    Literal(LiteralId, i64),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CellImage {
    pub region: Region,
    pub ty: Option<TypeId>,
    pub size: u64,
    pub live: bool,
    /// Whether a `given` made it.
    pub input: bool,
    pub allocated: Option<SiteId>,
    /// Where it was freed or left scope.
    pub freed: Option<SiteId>,
    /// The initialised scalars: offset, then width in bytes and value. Zeroed memory is listed
    /// scalar by scalar as far as the type is known, and otherwise in pieces of pointer width.
    pub fields: BTreeMap<u64, (u8, Datum)>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Snapshot {
    /// The variables that have a value, temporaries included.
    pub variables: BTreeMap<VarId, Datum>,
    /// The recursive calls under way, outermost first, each with the variables that it saved.
    pub frames: Vec<(CallId, BTreeMap<VarId, Datum>)>,
    /// The live cells, and the dead ones that something points to.
    pub cells: BTreeMap<CellId, CellImage>,
}
