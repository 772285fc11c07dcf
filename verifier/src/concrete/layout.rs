//! Finds the scalars of a cell from its type.

use crate::ir::{Type, TypeId, Types};

/// A scalar within a larger type.
pub struct Leaf {
    pub ty: TypeId,
    /// The bytes from its start to the end of the array that it is an item of, if that is known.
    pub room: Option<u64>,
}

/// The scalar that starts at `offset` of a cell that holds a `ty`, or an array of them.
pub fn leaf(types: &Types, ty: TypeId, offset: u64) -> Option<Leaf> {
    within(types, ty, offset).or_else(|| within(types, ty, offset.checked_rem(types.size(ty)?)?))
}

fn within(types: &Types, ty: TypeId, offset: u64) -> Option<Leaf> {
    match types.types[ty] {
        Type::Array(item, _) => {
            let room = match types.size(ty) {
                Some(size) => Some(size.checked_sub(offset).filter(|&room| room > 0)?),
                None => None,
            };
            let leaf = within(types, item, offset.checked_rem(types.size(item)?)?)?;
            Some(if leaf.ty == item { Leaf { ty: item, room } } else { leaf })
        }
        Type::Record(record) => (types.records[record].fields.iter())
            .find_map(|field| within(types, field.ty, offset.checked_sub(field.offset)?)),
        _ => (offset == 0).then_some(Leaf { ty, room: None }),
    }
}

/// The offsets and types of the integers in a `ty`, but for those in arrays, unions and bit-fields.
pub fn integers(types: &Types, ty: TypeId) -> Vec<(u64, TypeId)> {
    match types.types[ty] {
        Type::Bool | Type::Int(_) => vec![(0, ty)],
        Type::Record(record) if !types.records[record].union => {
            let fields = types.records[record].fields.iter();
            fields
                .filter(|field| field.bits.is_none())
                .flat_map(|field| {
                    let inner = integers(types, field.ty).into_iter();
                    inner.map(|(offset, ty)| (field.offset + offset, ty))
                })
                .collect()
        }
        _ => Vec::new(),
    }
}
