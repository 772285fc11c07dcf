//! Flattens initialisers, with their designators and elided braces, into parts at byte offsets.

use lang_c::ast::{Designator, Expression, Initializer, InitializerListItem};
use lang_c::span::{Node, Span};
use rustc_hash::FxHashMap;

use super::{Checker, Result};
use crate::c::tree::{Expr, Kind, Part};
use crate::c::types::{Form, Length, MemberId, Ty};

/// The most values that ranges such as `[0 ... 9]` expand to in one initialiser.
const MAX_PARTS: u64 = 1 << 18;

/// An object, or a piece of one, that is being initialised.
#[derive(Clone, Copy)]
struct Slot {
    ty: Ty,
    offset: u64,
    member: Option<MemberId>,
}

/// An aggregate, and the index of its next item or member.
struct Cursor {
    slot: Slot,
    index: u64,
}

#[derive(Default)]
struct Parts {
    parts: Vec<Part>,
    /// No part starts at or after this offset.
    end: u64,
    /// Which member of each union is set.
    active: FxHashMap<(u64, Ty), u64>,
}

impl Parts {
    fn push(&mut self, part: Part) {
        self.end = self.end.max(part.offset + 1);
        self.parts.push(part);
    }

    /// Forgets what earlier items put in these bytes.
    fn clear(&mut self, offset: u64, size: Option<u64>) {
        if offset < self.end {
            let bytes = offset..size.map_or(u64::MAX, |size| offset + size);
            self.parts.retain(|part| !bytes.contains(&part.offset));
        }
    }
}

impl Checker<'_> {
    /// The first value of an object of type `ty`. An array's has its completed type.
    pub(super) fn initialiser(&mut self, ty: Ty, node: &Node<Initializer>) -> Result<Expr> {
        match &node.node {
            Initializer::Expression(value) if self.types().as_array(ty).is_none() => {
                let value = self.value(value)?;
                self.convert(value, ty)
            }
            Initializer::Expression(string) => {
                let mut parts = Parts::default();
                match self.string_into(whole(ty), string, &mut parts)? {
                    Some(count) => self.finish(ty, count, parts, node.span),
                    None => self.fail(node.span, "an array's initialiser needs braces"),
                }
            }
            Initializer::List(items) => self.braced(ty, items, node.span),
        }
    }

    pub(super) fn braced(
        &mut self,
        ty: Ty,
        items: &[Node<InitializerListItem>],
        span: Span,
    ) -> Result<Expr> {
        let mut parts = Parts::default();
        let count = self.list(whole(ty), items, &mut parts)?;
        self.finish(ty, count, parts, span)
    }

    fn finish(&mut self, mut ty: Ty, count: u64, parts: Parts, span: Span) -> Result<Expr> {
        if let Some((item, Length::Unknown)) = self.types().as_array(ty) {
            ty = self.array(item, Length::Fixed(count), span)?;
        }
        if self.types().size(ty).is_none() {
            return self.fail_on(span, "cannot initialise the incomplete type", ty);
        }
        Ok(Expr::new(Kind::Compound(None, parts.parts), ty, span))
    }

    /// Fills a slot from what is between one pair of braces, and gives the number of items set.
    fn list(
        &mut self,
        slot: Slot,
        items: &[Node<InitializerListItem>],
        parts: &mut Parts,
    ) -> Result<u64> {
        if let [only] = items
            && let (Initializer::Expression(string), []) =
                (&only.node.initializer.node, &only.node.designation[..])
            && let Some(count) = self.string_into(slot, string, parts)?
        {
            return Ok(count);
        }
        let mut path = vec![Cursor { slot, index: 0 }];
        let mut count = 0;
        for Node { node, span } in items {
            self.watch_deadline()?;
            let copies = self.designate(&mut path, &node.designation)?;
            while path.len() > 1 && self.current(&path).is_none() {
                path.pop();
                self.step(&mut path);
            }
            if self.current(&path).is_none() {
                // Compilers warn of an item too many, and ignore it.
                continue;
            }
            let mut added = Parts::default();
            self.item(&mut path, &node.initializer, parts, &mut added)?;
            self.repeat(added.parts, &copies, parts, *span)?;
            count = count.max(path[0].index + 1);
            self.step(&mut path);
        }
        Ok(count)
    }

    /// The slot that the innermost cursor is at, unless it has run out. A scalar has one: itself.
    fn current(&self, path: &[Cursor]) -> Option<Slot> {
        let &Cursor { slot, index } = path.last()?;
        let types = self.types();
        match *types.form(slot.ty) {
            Form::Array(_, Length::Fixed(count)) if index >= count => None,
            Form::Array(item, _) => Some(Slot {
                ty: item,
                offset: (index.checked_mul(types.size(item)?))
                    .filter(|&bytes| bytes <= types.max_size())?
                    + slot.offset,
                member: None,
            }),
            Form::Record(tag) => {
                let index = usize::try_from(index).ok()?;
                let member = types.members(tag).get(index)?;
                Some(Slot {
                    ty: member.ty,
                    offset: slot.offset + member.offset,
                    member: Some((tag, index)),
                })
            }
            _ => (index == 0).then_some(slot),
        }
    }

    fn is_union(&self, ty: Ty) -> bool {
        let tag = self.types().tag(ty);
        tag.is_some_and(|tag| self.types().records[tag].union)
    }

    fn step(&self, path: &mut [Cursor]) {
        if let Some(cursor) = path.last_mut() {
            let done = self.is_union(cursor.slot.ty);
            cursor.index = if done { u64::from(u32::MAX) } else { cursor.index + 1 };
        }
    }

    fn descend(&self, path: &mut Vec<Cursor>, span: Span) -> Result<()> {
        match self.current(path) {
            Some(slot) => path.push(Cursor { slot, index: 0 }),
            None => return self.fail(span, "this initialises something outside the object"),
        }
        Ok(())
    }

    /// Moves to what designators name. Gives, for each range, its length and its items' size.
    fn designate(
        &mut self,
        path: &mut Vec<Cursor>,
        all: &[Node<Designator>],
    ) -> Result<Vec<(u64, u64)>> {
        let mut copies = Vec::new();
        for (depth, Node { node, span }) in all.iter().enumerate() {
            match depth {
                0 => path.truncate(1),
                _ => self.descend(path, *span)?,
            }
            let last = path.len() - 1;
            let ty = path[last].slot.ty;
            let (from, to) = match node {
                Designator::Index(index) => (index, index),
                Designator::Range(range) => (&range.node.from, &range.node.to),
                Designator::Member(name) => {
                    for (inner, (_, index)) in
                        self.member_path(ty, &name.node.name, *span)?.into_iter().enumerate()
                    {
                        if inner > 0 {
                            self.descend(path, *span)?;
                        }
                        path[last + inner].index = index as u64;
                    }
                    continue;
                }
            };
            let (from, to) = (self.integer_constant(from)?.0, self.integer_constant(to)?.0);
            path[last].index = to as u64;
            let item = self.types().as_array(ty).and(self.current(path));
            let Some(item) = item.filter(|_| (0..=to).contains(&from) && to < 1 << 62) else {
                return self.fail_on(*span, "this index lies outside", ty);
            };
            copies.push(((to - from + 1) as u64, self.stride(item.ty, *span)?));
        }
        Ok(copies)
    }

    /// Checks one item into `added`, descending to the first slot that it fits.
    fn item(
        &mut self,
        path: &mut Vec<Cursor>,
        node: &Node<Initializer>,
        parts: &mut Parts,
        added: &mut Parts,
    ) -> Result<()> {
        let mut checked = None;
        let slot = loop {
            let Some(slot) = self.current(path) else {
                return self.fail(node.span, "this initialises something outside the object");
            };
            let value = match &node.node {
                Initializer::List(items) => {
                    self.list(slot, items, added)?;
                    break slot;
                }
                Initializer::Expression(value) => value,
            };
            if self.string_into(slot, value, added)?.is_some() {
                break slot;
            }
            let value = checked.take().map_or_else(|| self.value(value), Ok)?;
            let types = self.types();
            let same_record =
                types.tag(slot.ty).is_some_and(|tag| types.tag(value.ty) == Some(tag));
            if same_record || !types.is_aggregate(slot.ty) {
                added.push(slot.holding(self.convert(value, slot.ty)?));
                break slot;
            }
            checked = Some(value);
            path.push(Cursor { slot, index: 0 });
        };
        self.supersede(path, slot, parts);
        Ok(())
    }

    /// Drops the earlier parts that an item for `slot` overrides.
    fn supersede(&self, path: &[Cursor], slot: Slot, parts: &mut Parts) {
        for Cursor { slot, index } in path.iter().filter(|cursor| self.is_union(cursor.slot.ty)) {
            if parts.active.insert((slot.offset, slot.ty), *index) != Some(*index) {
                parts.clear(slot.offset, self.types().size(slot.ty));
            }
        }
        // A scalar is simply stored later than what it overrides.
        if self.types().is_aggregate(slot.ty) {
            parts.clear(slot.offset, self.types().size(slot.ty));
        }
    }

    /// Adds an item's parts, which are for the last index of each range, for every index.
    fn repeat(
        &self,
        mut added: Vec<Part>,
        copies: &[(u64, u64)],
        parts: &mut Parts,
        span: Span,
    ) -> Result<()> {
        for &(count, stride) in copies.iter().filter(|&&(count, _)| count > 1) {
            let total = count.saturating_mul(added.len().max(1) as u64);
            if total.saturating_add(parts.parts.len() as u64) > MAX_PARTS {
                return self
                    .fail(span, format!("a range sets more than the limit of {MAX_PARTS} values"));
            }
            for part in added.iter_mut().filter(|part| !part.value.is_static()) {
                let what = "a range with a value that is not constant";
                part.value = Expr::unsupported(what, vec![], part.value.ty, span);
            }
            let shifted = |back: u64| {
                let offset = move |part: &Part| part.offset - back * stride;
                added.iter().map(move |part| Part { offset: offset(part), ..part.clone() })
            };
            added = (0..count).rev().flat_map(shifted).collect();
        }
        added.into_iter().for_each(|part| parts.push(part));
        Ok(())
    }

    /// If `node` is a string and the slot an array of its units, fills that and gives its length.
    fn string_into(
        &mut self,
        slot: Slot,
        node: &Node<Expression>,
        parts: &mut Parts,
    ) -> Result<Option<u64>> {
        let (Expression::StringLiteral(_), Some((item, length))) =
            (&node.node, self.types().as_array(slot.ty))
        else {
            return Ok(None);
        };
        let mut string = self.expression(node)?;
        let types = self.types_mut();
        let Some((unit, Length::Fixed(count))) = types.as_array(string.ty) else {
            return Ok(None);
        };
        if types.as_integer(item).is_none() || types.size(item) != types.size(unit) {
            return Ok(None);
        }
        if let Length::Fixed(room) = length {
            string.ty = types.intern(Form::Array(unit, Length::Fixed(count.min(room))));
        }
        parts.push(slot.holding(string));
        Ok(Some(count))
    }
}

fn whole(ty: Ty) -> Slot {
    Slot { ty, offset: 0, member: None }
}

impl Slot {
    fn holding(self, value: Expr) -> Part {
        Part { offset: self.offset, member: self.member, value }
    }
}
