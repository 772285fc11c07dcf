//! The arrays that a cell seems to have, by the type that is guessed for it. They choose how an
//! access is represented, and never what it means.

use std::ops::Range;

use smallvec::SmallVec;

use super::Machine;
use crate::heap::{Config, Kind, Name};
use crate::ir::{Type, TypeId, Types};

/// An array of the guessed type.
#[derive(Clone)]
pub struct Row {
    /// An end of `u32::MAX` is the end of a block of variable size.
    pub bytes: Range<u32>,
    pub stride: u32,
    pub item: Option<TypeId>,
}

impl Row {
    pub fn count(&self) -> u32 {
        (self.bytes.end - self.bytes.start) / self.stride
    }
}

/// The offset after the last byte that a cell may have.
pub fn end_of(kind: &Kind) -> u32 {
    if kind.sized { kind.size } else { u32::MAX }
}

/// Whether a struct ends in an array that is meant to run on past it.
fn is_open_ended(types: &Types, ty: TypeId) -> bool {
    let Type::Record(record) = types.types[ty] else {
        return matches!(types.types[ty], Type::Array(_, None | Some(0 | 1)));
    };
    types.records[record].fields.last().is_some_and(|last| is_open_ended(types, last.ty))
}

/// Whether a type is made of numbers that are no text.
pub fn is_plain(types: &Types, ty: TypeId) -> bool {
    match types.types[ty] {
        Type::Pointer(_) => false,
        Type::Array(item, _) => types.size(item) != Some(1) && is_plain(types, item),
        Type::Record(record) => {
            types.records[record].fields.iter().all(|own| is_plain(types, own.ty))
        }
        _ => true,
    }
}

/// The arrays around an offset, outermost first.
pub fn rows_at(types: &Types, kind: &Kind, offset: u32) -> SmallVec<[Row; 2]> {
    let (mut rows, mut bytes) = (SmallVec::new(), 0..end_of(kind));
    let size = |ty| types.size(ty).and_then(|size| u32::try_from(size).ok());
    let Some(mut ty) = kind.ty else { return rows };
    let mut is_array = !is_open_ended(types, ty) && size(ty).is_some_and(|size| size < bytes.end);
    while bytes.contains(&offset) {
        if is_array {
            let Some(stride @ 1..) = size(ty) else { break };
            rows.push(Row { bytes: bytes.clone(), stride, item: Some(ty) });
            let start = offset - (offset - bytes.start) % stride;
            bytes = start..start.saturating_add(stride).min(bytes.end);
        }
        (ty, is_array) = match types.types[ty] {
            Type::Array(item, _) => (item, true),
            Type::Record(record) => {
                let extents = types.records[record].fields.iter().map(|field| {
                    let start =
                        bytes.start.saturating_add(field.offset.try_into().unwrap_or(u32::MAX));
                    let own = size(field.ty).filter(|_| !is_open_ended(types, field.ty));
                    (
                        field.ty,
                        start
                            ..own.map_or(bytes.end, |own| start.saturating_add(own).min(bytes.end)),
                    )
                });
                let Some((inner, extent)) = extents.rev().find(|own| own.1.contains(&offset))
                else {
                    break;
                };
                bytes = extent;
                (inner, false)
            }
            _ => break,
        };
    }
    rows
}

impl Machine<'_> {
    pub fn rows_at(&self, kind: &Kind, offset: i128) -> SmallVec<[Row; 2]> {
        let offset = offset.clamp(0, i128::from(end_of(kind).max(1)) - 1) as u32;
        rows_at(&self.survey.program.environment.types, kind, offset)
    }

    /// Whether a pointer that moves in steps of so many bytes can be at too many places to list.
    pub(super) fn is_in_long_array(
        &self,
        config: &Config,
        name: Name,
        start: i128,
        step: i128,
    ) -> bool {
        let kind = config.kind(&self.heaps.alphabet, name);
        let mut rows = self.rows_at(kind, start);
        rows.extend(self.rows_at(kind, start - 1));
        let row = rows.iter().find(|row| step % i128::from(row.stride) == 0);
        let count = match (row, kind.ty) {
            _ if !kind.is_live() => return true,
            // Each byte of a text doubles the cases.
            (Some(row), _) if row.stride == 1 => row.count().saturating_mul(2),
            (Some(row), _) => row.count(),
            // The bytes of a struct are moved over to reach its fields.
            (None, Some(_)) if kind.sized && rows.is_empty() && kind.size <= 256 => return false,
            (None, _) => self
                .items_ahead(kind, start, step)
                .unwrap_or(end_of(kind) / step.abs().clamp(1, u32::MAX.into()) as u32),
        };
        count > self.widening.longest_listed()
    }

    /// The items of the longest array of a struct that lies after `start` and has this stride. In
    /// `node->next[i]`, the field's offset is added only after the index.
    fn items_ahead(&self, kind: &Kind, start: i128, stride: i128) -> Option<u32> {
        let types = &self.survey.program.environment.types;
        let Type::Record(record) = types.types[kind.ty?] else { return None };
        let offsets = types.records[record].fields.iter().map(|field| i128::from(field.offset));
        let rows = offsets.filter(|&at| at > start).flat_map(|at| self.rows_at(kind, at));
        rows.filter(|row| stride > 1 && i128::from(row.stride) == stride)
            .map(|row| row.count())
            .max()
    }

    /// Whether an offset lies in a long array of numbers.
    pub fn is_in_long_data(&self, kind: &Kind, offset: u32) -> bool {
        let types = &self.survey.program.environment.types;
        self.rows_at(kind, offset.into()).last().is_some_and(|row| {
            row.count() > self.widening.longest_listed()
                && row.item.is_some_and(|ty| types.scalar(ty).is_some())
        })
    }

    /// The steps of a range of offsets or sizes, as far as they are those of the cell's items.
    pub fn item_steps(&self, kind: &Kind, offsets: crate::heap::Range) -> (i128, i128) {
        let (step, anchor) = offsets.stride();
        let rows =
            [offsets.low.max(anchor), i128::MAX].into_iter().flat_map(|at| self.rows_at(kind, at));
        let stride =
            rows.map(|row| i128::from(row.stride)).filter(|stride| step % stride == 0).max();
        (stride.unwrap_or_else(|| crate::linear::gcd(step, 8)), anchor)
    }

    /// The offsets of the innermost array around some bytes, or else all of the block.
    pub(super) fn surroundings(&self, kind: &Kind, bytes: &Range<u32>) -> Range<u32> {
        let rows = self.rows_at(kind, bytes.start.into());
        let around = rows.iter().rev().find(|row| bytes.end <= row.bytes.end);
        match around {
            // Text that follows a header leaves the header alone.
            Some(row) if row.bytes.start == 0 && row.stride > 8 && bytes.start >= row.stride => {
                row.stride..row.bytes.end
            }
            Some(row) => row.bytes.start.min(bytes.start)..row.bytes.end,
            None => 0..end_of(kind).max(bytes.end),
        }
    }
}
