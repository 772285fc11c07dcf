//! Sizes, alignments and the layout of structs, as GCC has them on x86-64 and i386.

use std::collections::BTreeMap;

use super::{Bits, CTypes, Form, Layout, Length, Member, Rank, Ty};
use crate::c::DataModel;

impl CTypes {
    pub fn pointer_bytes(&self) -> u8 {
        match self.model {
            DataModel::Ilp32 => 4,
            DataModel::Lp64 => 8,
        }
    }

    /// The size of the largest object.
    pub fn max_size(&self) -> u64 {
        match self.model {
            DataModel::Ilp32 => (1 << 31) - 1,
            DataModel::Lp64 => 1 << 47,
        }
    }

    pub(super) fn bytes(&self, rank: Rank) -> u8 {
        match rank {
            Rank::Bool | Rank::PlainChar | Rank::Char => 1,
            Rank::Short => 2,
            Rank::Int => 4,
            Rank::Long => self.pointer_bytes(),
            Rank::LongLong => 8,
        }
    }

    /// `None` for `void`, functions, and types whose size is unknown or variable.
    pub fn size(&self, ty: Ty) -> Option<u64> {
        match *self.form(ty) {
            Form::Int(own) | Form::Enum(own, _) | Form::Wide(own, _) => {
                Some(self.bytes(own.rank).into())
            }
            Form::Opaque { bytes, .. } => Some(bytes.into()),
            Form::Pointer(_) => Some(self.pointer_bytes().into()),
            Form::Array(item, Length::Fixed(count)) => Some(self.size(item)?.saturating_mul(count)),
            Form::Record(_) => Some(self.layout(ty)?.size),
            Form::Void | Form::Function(_) | Form::Array(..) => None,
        }
    }

    /// The bytes of a type that are no padding, unless it has a union or a bit-field.
    pub fn data_bytes(&self, ty: Ty) -> Option<u64> {
        if let Some((item, Length::Fixed(count))) = self.as_array(ty) {
            return self.data_bytes(item)?.checked_mul(count);
        }
        let Some((tag, layout)) = self.tag(ty).zip(self.layout(ty)) else { return self.size(ty) };
        let is_plain =
            !self.records[tag].union && layout.members.iter().all(|own| own.bits.is_none());
        is_plain.then(|| layout.members.iter().map(|own| self.data_bytes(own.ty)).sum())?
    }

    /// Whether the type's size is known only at run time.
    pub fn is_variable(&self, ty: Ty) -> bool {
        let varies = |(item, length)| length == Length::Variable || self.is_variable(item);
        self.as_array(ty).is_some_and(varies)
    }

    /// The alignment inside a struct, which `_Alignof` gives.
    pub fn align(&self, ty: Ty) -> u64 {
        self.types[ty].align.unwrap_or_else(|| match *self.form(ty) {
            Form::Opaque { align, .. } => align.into(),
            Form::Array(item, _) => self.align(item),
            Form::Record(_) => self.layout(ty).map_or(1, |layout| layout.align),
            _ => self.size(ty).unwrap_or(1).min(self.pointer_bytes().into()),
        })
    }

    /// The alignment of a variable, which `__alignof__` gives.
    pub fn preferred_align(&self, ty: Ty) -> u64 {
        self.types[ty].align.unwrap_or_else(|| match *self.form(ty) {
            Form::Array(item, _) => self.preferred_align(item),
            _ if self.is_arithmetic(ty) && self.size(ty) == Some(8) => 8,
            _ => self.align(ty),
        })
    }
}

/// A member before it has a place.
#[derive(Debug)]
pub struct Proposed {
    pub name: String,
    pub ty: Ty,
    pub width: Option<u8>,
    pub packed: bool,
    /// What an attribute asks for.
    pub align: Option<u64>,
}

/// Places members. `align` is the record's attribute, and `pack` the `#pragma pack` in force.
/// Gives `None` if the record is too large.
pub fn lay_out(
    types: &CTypes,
    proposed: Vec<Proposed>,
    union: bool,
    align: Option<u64>,
    pack: Option<u64>,
) -> Option<Layout> {
    let depths = proposed.iter().map(|member| types.depth(member.ty));
    let mut layout = Layout {
        members: Vec::new(),
        is_overlaid: false,
        size: 0,
        align: align.unwrap_or(1),
        depth: depths.max().unwrap_or(0) + 1,
        holds_pointer: proposed.iter().any(|member| types.holds_pointer(member.ty)),
    };
    let mut free_bit = 0;
    for member in proposed {
        let from = if union { 0 } else { free_bit };
        let (bit, align) = place(types, &member, from, pack);
        let whole = || types.size(member.ty).unwrap_or(0) * 8;
        free_bit = bit + member.width.map_or_else(whole, u64::from);
        layout.size = layout.size.max(free_bit.div_ceil(8));
        if layout.size > types.max_size() {
            return None;
        }
        if member.width.is_some() && member.name.is_empty() {
            continue;
        }
        layout.align = layout.align.max(align);
        layout.members.push(Member {
            name: member.name,
            ty: member.ty,
            offset: bit / 8,
            align,
            bits: member.width.map(|width| Bits {
                first: (bit % 8) as u8,
                width,
                neighbours: [0; 2],
            }),
        });
    }
    find_neighbours(&mut layout.members);
    layout.size = layout.size.next_multiple_of(layout.align);
    Some(layout)
}

/// A member's first bit, at or after `from`, and the alignment that it asks of its record.
fn place(types: &CTypes, member: &Proposed, from: u64, pack: Option<u64>) -> (u64, u64) {
    let capped = |align: u64| pack.map_or(align, |pack| align.min(pack));
    let natural = types.align(member.ty);
    let asked = member.align.map(capped);
    let align = capped(if member.packed { 1 } else { natural }).max(asked.unwrap_or(1));
    match member.width.map(u64::from) {
        None => (from.next_multiple_of(align * 8), align),
        Some(0) => (from.next_multiple_of(natural * 8), 1),
        Some(width) => {
            let bit = asked.map_or(from, |asked| from.next_multiple_of(asked * 8));
            let room = types.size(member.ty).unwrap_or(0) * 8;
            let straddles = bit % (natural * 8) + width > room;
            match pack {
                Some(_) => (bit, align.max(capped(natural))),
                None if straddles && !member.packed => (bit.next_multiple_of(natural * 8), align),
                None => (bit, align),
            }
        }
    }
}

fn find_neighbours(members: &mut [Member]) {
    let mut used: BTreeMap<u64, u8> = BTreeMap::new();
    for member in members.iter() {
        for (at, mask) in member.bits.iter().flat_map(|bits| bits.ends()) {
            *used.entry(member.offset + at).or_default() |= mask;
        }
    }
    for Member { offset, bits, .. } in members {
        if let Some(bits) = bits {
            bits.neighbours = bits.ends().map(|(at, own)| used[&(*offset + at)] & !own);
        }
    }
}

impl CTypes {
    /// Notes that a type is also seen as another, as in a union, which may show its padding bits.
    pub fn overlay(&mut self, ty: Ty) {
        if let Some((item, _)) = self.as_array(ty) {
            return self.overlay(item);
        }
        let layout = self.tag(ty).and_then(|tag| self.records[tag].layout.as_mut());
        let Some(layout) = layout.filter(|layout| !layout.is_overlaid) else {
            return;
        };
        layout.is_overlaid = true;
        for bits in layout.members.iter_mut().filter_map(|member| member.bits.as_mut()) {
            bits.neighbours = bits.ends().map(|(_, own)| !own);
        }
        let inner: Vec<_> = layout.members.iter().map(|member| member.ty).collect();
        inner.into_iter().for_each(|ty| self.overlay(ty));
    }
}

impl Bits {
    /// The field's first and last byte, each with the bits that the field has in it.
    fn ends(self) -> [(u64, u8); 2] {
        let all = ((1u128 << self.width) - 1) << self.first;
        [0, self.bytes() - 1].map(|at| (at, (all >> (8 * at)) as u8))
    }

    /// How many bytes the field touches.
    pub fn bytes(self) -> u64 {
        u64::from(self.first + self.width).div_ceil(8)
    }
}
