//! One concrete heap, as reports draw it and formulae are evaluated on it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::ids::id;
use crate::ir::{CallId, FunctionId, IntType, LiteralId, Region, SiteId, TypeId, VarId};

id!(
    /// Within a run, cells are numbered in order of allocation.
    CellId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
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

impl CellImage {
    /// The value of the `numbers` at an offset. A number may be listed in other pieces than it is
    /// read in, since those follow a guess.
    pub fn read(&self, offset: u64, numbers: IntType) -> Datum {
        let end = offset + u64::from(numbers.bytes);
        let (mut bits, mut known) = (0, 0);
        for (&start, &(bytes, datum)) in self.fields.range(offset.saturating_sub(7)..end) {
            let shared = start.max(offset)..end.min(start + u64::from(bytes));
            match datum {
                _ if shared.is_empty() => {}
                Datum::Int(number) => {
                    for at in shared {
                        bits |= (number >> (8 * (at - start)) & 0xff) << (8 * (at - offset));
                        known += 1;
                    }
                }
                _ if (start, bytes) == (offset, numbers.bytes) => return datum,
                _ => return Datum::Opaque,
            }
        }
        match known {
            0 => Datum::Undef,
            _ if known == numbers.bytes => Datum::Int(numbers.wrap(bits)),
            _ => Datum::Opaque,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Snapshot {
    /// The variables that have a value, temporaries included.
    pub variables: BTreeMap<VarId, Datum>,
    /// The calls under way that are not inlined, outermost first, each with the variables it saved.
    pub frames: Vec<(CallId, BTreeMap<VarId, Datum>)>,
    /// The live cells, and the dead ones that something points to.
    pub cells: BTreeMap<CellId, CellImage>,
}
