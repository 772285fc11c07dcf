//! Assignments, updates and initialisers.

use lang_c::span::Span;

use super::Emitter;
use super::memory::{Address, Location};
use super::value::Want;
use crate::c::tree::{Expr, Kind, Part, Update};
use crate::c::types::Ty;
use crate::ir::{Op, Operand};

impl Emitter<'_, '_> {
    /// The bytes that an initialiser's parts span.
    pub(super) fn extent(&self, value: &Expr) -> u64 {
        let Kind::Compound(_, parts) = &value.kind else {
            return 0;
        };
        let end = |part: &Part| part.offset + self.part_size(part);
        parts.iter().map(end).max().unwrap_or(0)
    }

    /// Whether an initialiser names every member of a type with padding. Compilers then leave the
    /// padding as it was.
    pub(super) fn skips_padding(&self, ty: Ty, parts: &[Part]) -> bool {
        let add = |(end, bytes): (u64, u64), part: &Part| {
            let own = self.types.data_bytes(part.value.ty).filter(|_| part.offset >= end)?;
            Some((part.offset + self.part_size(part), bytes + own))
        };
        let whole = self.types.data_bytes(ty).filter(|&bytes| bytes < self.size(ty));
        whole.is_some() && parts.iter().try_fold((0, 0), add).map(|(_, bytes)| bytes) == whole
    }

    fn part_size(&self, part: &Part) -> u64 {
        let bits = part.member.and_then(|member| self.types.member(member).bits);
        bits.map_or_else(|| self.size(part.value.ty), |bits| bits.bytes())
    }

    /// Evaluates a side of an assignment to an object, which `calls` that come later cannot move.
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
        let is_bits = |object: &Expr| match object.kind {
            Kind::Deref(_, Some(member)) => self.types.member(member).bits.is_some(),
            _ => false,
        };
        // To or from a bit-field, the last step is a conversion.
        let is_direct = !is_bits(target) && !is_bits(value);
        let (location, operand) = match &value.kind {
            Kind::Sequence(all) => {
                let last = self.all_but_last(all);
                return self.assignment(target, &Expr { ty: value.ty, ..last.clone() }, want, span);
            }
            Kind::Local(_) | Kind::Global(_) | Kind::Deref(..) if is_direct && target.effects => {
                let source = self.target(value, target.calls);
                (self.location(target), self.load(source, value.ty, Want::Value, value.span))
            }
            // GCC evaluates the target between a call's arguments and the call itself.
            Kind::Call(call) if is_direct => {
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
            && parts.iter().all(|part| !self.types.is_aggregate(part.value.ty))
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
            value: Expr { span, ..part.value.bound(index) },
            ..*part
        };
        let parts: Vec<_> = parts.iter().enumerate().map(stand_in).collect();
        let address = self.object_address(target);
        self.with_bound(values, |own| own.overwrite(address, &parts, target));
        self.pointer(address, want, span)
    }

    pub(super) fn update(&mut self, update: &Update, want: Want, span: Span) -> Operand {
        let (target, scalar) = (&update.target, self.scalar(update.target.ty));
        let early = (target.effects && !update.operand.effects).then(|| self.location(target));
        let operand = self.operand(&update.operand);
        let operand = self.shield(operand, target.calls && early.is_none(), span);
        let location = early.unwrap_or_else(|| self.location(target));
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
                prepared.arguments.push(self.pointer(address, Want::Value, span));
                self.invoke(prepared, value.span);
            }
            _ => {
                let operand = self.operand(value);
                self.store(Location::Memory(address, None), value.ty, operand, Want::Nothing, span);
            }
        }
    }

    /// Sets the parts of `whole` at an address, and zeroes the members that it leaves out.
    pub(super) fn overwrite(&mut self, address: Address, parts: &[Part], whole: &Expr) {
        let size = self.size(whole.ty);
        let next = |end: u64, part: &Part| {
            let is_bits =
                part.member.is_some_and(|member| self.types.member(member).bits.is_some());
            (part.offset == end && !is_bits).then(|| end + self.part_size(part))
        };
        if parts.iter().try_fold(0, next) == Some(size) || self.skips_padding(whole.ty, parts) {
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

    fn set_part(&mut self, address: Address, Part { offset, member, value }: &Part) {
        let address = address.plus(*offset);
        // Each part's temporaries die at once, so that few are live in a long list.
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
