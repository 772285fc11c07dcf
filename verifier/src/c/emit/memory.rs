//! Objects: where they are, and reading and writing them.

use lang_c::span::Span;

use super::Emitter;
use super::value::Want;
use crate::c::tree::{Content, Expr, GlobalId, Kind};
use crate::c::types::{MemberId, Ty};
use crate::ir::{IntType, Op, Operand, Place, Role, Scalar, VarId};

/// A pointer whose constant part has not been added yet.
#[derive(Clone, Copy, Debug)]
pub struct Address {
    pub base: Operand,
    pub offset: i64,
}

impl Address {
    pub fn of(cell: VarId) -> Self {
        Self::at(Operand::Var(cell))
    }

    pub fn at(base: Operand) -> Self {
        Self { base, offset: 0 }
    }

    pub fn plus(self, bytes: impl Into<i128>) -> Self {
        let offset = self.offset.wrapping_add(bytes.into() as i64);
        Self { offset, ..self }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Location {
    Variable(VarId),
    Memory(Address, Option<MemberId>),
}

/// Cuts a number of bytes into scalars, each with its offset.
pub fn chunks(bytes: u64) -> impl Iterator<Item = (u64, IntType)> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let (at, size) = (next, 1u8 << (bytes - next).min(8).checked_ilog2()?);
        next += u64::from(size);
        Some((at, IntType { bytes: size, signed: false }))
    })
}

impl Emitter<'_, '_> {
    pub(super) fn size(&self, ty: Ty) -> u64 {
        self.types.size(ty).unwrap_or(0)
    }

    /// Evaluates a pointer.
    pub(super) fn address(&mut self, pointer: &Expr) -> Address {
        match &pointer.kind {
            Kind::Address(object) => self.object_address(object),
            Kind::Offset(base, index, scale) => {
                let mut address = self.address(base);
                address.base = self.shield(address.base, index.calls, base.span);
                match self.operand(index) {
                    Operand::Int(index) => address.plus(index * i128::from(*scale)),
                    index => Address {
                        base: self.offset(address.base, index, *scale, Want::Value, pointer.span),
                        ..address
                    },
                }
            }
            _ => Address::at(self.operand(pointer)),
        }
    }

    pub(super) fn object_address(&mut self, object: &Expr) -> Address {
        match self.location(object) {
            Location::Memory(address, _) => address,
            Location::Variable(_) => unreachable!("the checker gives what has an address a cell"),
        }
    }

    pub(super) fn offset(
        &mut self,
        base: Operand,
        index: Operand,
        scale: i64,
        want: Want,
        span: Span,
    ) -> Operand {
        self.compute(want, Scalar::Pointer, span, |to| Op::Offset { to, base, index, scale })
    }

    pub(super) fn pointer(&mut self, address: Address, want: Want, span: Span) -> Operand {
        match (address.offset, want) {
            (0, _) | (_, Want::Nothing) => address.base,
            (bytes, _) => self.offset(address.base, Operand::Int(bytes.into()), 1, want, span),
        }
    }

    /// Evaluates an object, or an aggregate value, but does not read it.
    pub(super) fn location(&mut self, object: &Expr) -> Location {
        let address = match &object.kind {
            Kind::Local(local) => {
                let variable = self.local(*local);
                return self.home(variable);
            }
            Kind::Global(global) => return self.global(*global, object.span),
            Kind::Deref(pointer, member) => {
                return Location::Memory(self.address(pointer), *member);
            }
            Kind::Literal(literal) => Address::at(Operand::Literal(*literal)),
            Kind::Compound(Some(local), parts) => {
                let cell = Address::of(self.local(*local));
                self.overwrite(cell, parts, object);
                cell
            }
            Kind::Compound(None, parts) if self.skips_padding(object.ty, parts) => {
                let cell = Address::of(self.temporary_cell(object.ty, false, object.span));
                self.overwrite(cell, parts, object);
                cell
            }
            Kind::Compound(None, parts) => {
                let cell = Address::of(self.temporary_cell(object.ty, true, object.span));
                self.set_parts(cell, parts);
                cell
            }
            _ => Address::at(self.operand(object)),
        };
        Location::Memory(address, None)
    }

    fn home(&self, variable: VarId) -> Location {
        match self.shared.variables[variable].role {
            Role::Address => Location::Memory(Address::of(variable), None),
            Role::Value | Role::Temporary => Location::Variable(variable),
        }
    }

    fn global(&mut self, id: GlobalId, span: Span) -> Location {
        if let Some(&variable) = self.shared.globals.get(&id) {
            return self.home(variable);
        }
        let function = self.shared.functions.get(&id).copied();
        let global = &self.shared.symbols.globals[id];
        let defined = matches!(global.content, Content::Code(_));
        let base = match (function, global.unsupported.as_ref().filter(|_| !defined)) {
            (Some(function), None) => Operand::Function(function),
            (_, what) => {
                let name = &global.name;
                let what = what.map_or_else(
                    || format!("`{name}`, which no file defines"),
                    |what| format!("{what} on `{name}`"),
                );
                self.stop(Op::Unsupported(what), span);
                Operand::Undef
            }
        };
        Location::Memory(Address::at(base), None)
    }

    pub(super) fn place(
        &self,
        address: Address,
        scalar: Scalar,
        member: Option<MemberId>,
    ) -> Place {
        Place {
            base: address.base,
            offset: address.offset,
            scalar,
            field: member.map(|(tag, index)| (self.shared.merged.record(tag), index as u32)),
        }
    }

    pub(super) fn load(&mut self, location: Location, ty: Ty, want: Want, span: Span) -> Operand {
        let (address, member) = match location {
            Location::Variable(variable) => return Operand::Var(variable),
            Location::Memory(address, member) => (address, member),
        };
        let Some(scalar) = self.types.scalar(ty) else {
            return self.pointer(address, want, span);
        };
        if let Some(field) = self.bit_field(address, member, span) {
            return self.load_bits(&field, want);
        }
        // Of a wide value that is not modelled, the rest is read only to check that it is there.
        for (at, int) in chunks(self.size(ty)).skip(1) {
            let from = self.place(address.plus(at), Scalar::Int(int), member);
            self.compute(Want::Value, from.scalar, span, |to| Op::Load { to, from });
        }
        let from = self.place(address, scalar, member);
        self.compute(want, scalar, span, |to| Op::Load { to, from })
    }

    /// Gives the value that the object then has.
    pub(super) fn store(
        &mut self,
        location: Location,
        ty: Ty,
        value: Operand,
        want: Want,
        span: Span,
    ) -> Operand {
        let (address, member) = match location {
            Location::Variable(to) if value == Operand::Var(to) => return value,
            Location::Variable(to) => {
                self.op(Op::Assign { to, value }, span);
                return value;
            }
            Location::Memory(address, member) => (address, member),
        };
        let Some(scalar) = self.types.scalar(ty) else {
            let (to, size) =
                (self.pointer(address, Want::Value, span), Operand::Int(self.size(ty).into()));
            self.op(Op::Copy { to, from: value, size }, span);
            return to;
        };
        if let Some(field) = self.bit_field(address, member, span) {
            return self.store_bits(&field, value, want);
        }
        let to = self.place(address, scalar, member);
        self.op(Op::Store { to, value }, span);
        self.store_opaque(address, chunks(self.size(ty)).skip(1), span);
        value
    }

    pub(super) fn store_opaque(
        &mut self,
        address: Address,
        chunks: impl Iterator<Item = (u64, IntType)>,
        span: Span,
    ) {
        for (at, int) in chunks {
            let to = self.place(address.plus(at), Scalar::Int(int), None);
            let value = self.compute(Want::Value, to.scalar, span, |to| Op::Opaque { to });
            self.op(Op::Store { to, value }, span);
        }
    }
}
