//! Objects: where they are, and reading, writing and initialising them.

use lang_c::span::Span;

use super::Emitter;
use super::value::Want;
use crate::c::tree::{Content, Expr, GlobalId, Kind, Part, Update};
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
        Some((
            at,
            IntType {
                bytes: size,
                signed: false,
            },
        ))
    })
}

impl Emitter<'_, '_> {
    pub(super) fn size(&self, ty: Ty) -> u64 {
        self.types.size(ty).unwrap_or(0)
    }

    /// The bytes that an initialiser's parts span.
    pub(super) fn extent(&self, value: &Expr) -> u64 {
        let Kind::Compound(_, parts) = &value.kind else {
            return 0;
        };
        let end = |part: &Part| part.offset + self.part_size(part);
        parts.iter().map(end).max().unwrap_or(0)
    }

    fn part_size(&self, part: &Part) -> u64 {
        let bits = part
            .member
            .and_then(|member| self.types.member(member).bits);
        bits.map_or_else(|| self.size(part.value.ty), |bits| bits.bytes())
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

    fn object_address(&mut self, object: &Expr) -> Address {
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
        self.compute(want, Scalar::Pointer, span, |to| Op::Offset {
            to,
            base,
            index,
            scale,
        })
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
    fn store(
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
            let (to, size) = (
                self.pointer(address, Want::Value, span),
                Operand::Int(self.size(ty).into()),
            );
            self.op(
                Op::Copy {
                    to,
                    from: value,
                    size,
                },
                span,
            );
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

    /// Evaluates an assignment's target, which `calls` that come later cannot move.
    fn target(&mut self, target: &Expr, calls: bool) -> Location {
        let mut location = self.location(target);
        if let Location::Memory(address, _) = &mut location {
            address.base = self.shield(address.base, calls, target.span);
        }
        location
    }

    pub(super) fn assignment(
        &mut self,
        target: &Expr,
        value: &Expr,
        want: Want,
        span: Span,
    ) -> Operand {
        if matches!(target.kind, Kind::Local(_) | Kind::Global(_))
            && let Location::Variable(variable) = self.location(target)
        {
            self.assign_variable(variable, value, span);
            return Operand::Var(variable);
        }
        let (location, operand) = match &value.kind {
            // GCC evaluates the target between a call's arguments and the call itself.
            Kind::Call(call) => {
                let prepared = self.prepare_call(call, target.calls);
                let location = self.target(target, true);
                (location, self.finish_call(prepared, value, Want::Value))
            }
            Kind::Compound(None, parts) if self.is_flat(value.ty, parts) => {
                return self.assign_parts(target, parts, want, span);
            }
            _ => {
                let operand = self.operand(value);
                let operand = self.shield(operand, target.calls, value.span);
                (self.location(target), operand)
            }
        };
        self.store(location, target.ty, operand, want, span)
    }

    fn is_flat(&self, ty: Ty, parts: &[Part]) -> bool {
        self.types.is_aggregate(ty)
            && parts
                .iter()
                .all(|part| !self.types.is_aggregate(part.value.ty))
    }

    /// Assigns a compound literal of scalars without building it first.
    fn assign_parts(&mut self, target: &Expr, parts: &[Part], want: Want, span: Span) -> Operand {
        let calls = target.calls || parts.iter().any(|part| part.value.calls);
        let evaluate = |part: &Part| {
            let value = self.operand(&part.value);
            self.shield(value, calls, span)
        };
        let values = parts.iter().map(evaluate).collect();
        let stand_in = |(index, part): (usize, &Part)| Part {
            value: Expr {
                span,
                ..part.value.bound(index)
            },
            ..*part
        };
        let parts: Vec<_> = parts.iter().enumerate().map(stand_in).collect();
        let address = self.object_address(target);
        self.with_bound(values, |own| own.overwrite(address, &parts, target));
        self.pointer(address, want, span)
    }

    pub(super) fn update(&mut self, update: &Update, want: Want, span: Span) -> Operand {
        let (target, scalar) = (&update.target, self.scalar(update.target.ty));
        let operand = self.operand(&update.operand);
        let operand = self.shield(operand, target.calls, span);
        let location = self.location(target);
        let value = self.load(location, target.ty, Want::Value, target.span);
        let (old, into) = match location {
            Location::Variable(variable) if update.postfix && want != Want::Nothing => {
                let old = self.compute(Want::Value, scalar, span, |to| Op::Assign { to, value });
                (old, Want::Into(variable))
            }
            Location::Variable(variable) => (value, Want::Into(variable)),
            Location::Memory(..) => (value, Want::Value),
        };
        let new = self.with_bound(vec![value, operand], |own| own.value(&update.value, into));
        let stored = self.store(location, target.ty, new, want, span);
        if update.postfix { old } else { stored }
    }

    /// Gives memory that no other expression can see yet its first value.
    pub(super) fn initialise(&mut self, address: Address, value: &Expr, span: Span) {
        match &value.kind {
            Kind::Compound(None, parts) => self.overwrite(address, parts, value),
            Kind::Call(call) if self.types.is_aggregate(value.ty) => {
                let mut prepared = self.prepare_call(call, false);
                prepared
                    .arguments
                    .push(self.pointer(address, Want::Value, span));
                self.invoke(prepared, value.span);
            }
            _ => {
                let operand = self.operand(value);
                self.store(
                    Location::Memory(address, None),
                    value.ty,
                    operand,
                    Want::Nothing,
                    span,
                );
            }
        }
    }

    /// Sets the parts of `whole` at an address, and zeroes the rest.
    fn overwrite(&mut self, address: Address, parts: &[Part], whole: &Expr) {
        let size = self.size(whole.ty);
        let next = |end: u64, part: &Part| {
            let is_bits = part
                .member
                .is_some_and(|member| self.types.member(member).bits.is_some());
            (part.offset == end && !is_bits).then(|| end + self.part_size(part))
        };
        if parts.iter().try_fold(0, next) == Some(size) {
            return parts.iter().for_each(|part| self.set_part(address, part));
        }
        let fill = Op::Fill {
            to: self.pointer(address, Want::Value, whole.span),
            byte: Operand::Int(0),
            size: Operand::Int(size.into()),
        };
        self.op(fill, whole.span);
        self.set_parts(address, parts);
    }

    /// Sets the parts of memory that is zero so far.
    pub(super) fn set_parts(&mut self, address: Address, parts: &[Part]) {
        let mut end = 0;
        for part in parts {
            if part.offset < end || part.value.constant() != Some(0) {
                self.set_part(address, part);
                end = end.max(part.offset + self.part_size(part));
            }
        }
    }

    fn set_part(
        &mut self,
        address: Address,
        Part {
            offset,
            member,
            value,
        }: &Part,
    ) {
        let address = address.plus(*offset);
        // Each part's temporaries die at once, so that a long list needs few.
        self.in_full_expression(value.span, |own| {
            if own.types.is_aggregate(value.ty) {
                return own.initialise(address, value, value.span);
            }
            let operand = own.operand(value);
            own.store(
                Location::Memory(address, *member),
                value.ty,
                operand,
                Want::Nothing,
                value.span,
            );
        });
    }
}
