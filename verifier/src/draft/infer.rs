//! Reads a structure off the heaps of a growing container.
//!
//! The cells that the empty container has are *fixed*, and those that come later are nodes. The links
//! are the fewest fields that span the nodes of every heap as a tree, from one field of a fixed cell.
//! Every other field then gets the first account that is true of all heaps: it points back, or to the
//! last node, or always to one place; or it counts the nodes. A field with none is left out.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::exercise::{Origin, Recipe, Sample};
use super::library::{Field, Library, Member, fields, is_character};
use super::structure::{Anchor, Content, Contents, Structure, unset_pointer};
use crate::ir::{FunctionId, TypeId, Types};
use crate::outcome::{CellId, Datum};
use crate::spec::links::sounds_backward;
use crate::spec::scope::record;

/// Nodes with more pointers than this are not tried as trees of two links.
const MOST_POINTERS: usize = 12;

/// A heap with its cells sorted.
struct View<'a> {
    sample: &'a Sample,
    fixed: Vec<CellId>,
    nodes: Vec<CellId>,
}

/// A value in terms of its heap.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Seen {
    Anchor(Anchor),
    Node(CellId, i64),
    Cell,
    Other(Datum),
}

/// The nodes of one heap in the order of the links, each with the one before it.
type Walk = Vec<(CellId, Option<CellId>)>;

/// A fixed cell's index, and one of its fields.
type Entry = (usize, Field);

struct Reader<'a> {
    library: &'a Library<'a>,
    types: &'a Types,
    views: Vec<View<'a>>,
    /// The members that are written after the constructor.
    changing: BTreeSet<Member>,
}

/// The live cells that the container leads to, nearest first.
fn reached(sample: &Sample) -> IndexSet<CellId> {
    let target = |value: Datum| match value {
        Datum::Pointer(cell, _) if sample.heap.cells[&cell].live => Some(cell),
        _ => None,
    };
    let (mut found, mut next) = (IndexSet::from_iter(target(sample.handle)), 0);
    while let Some(cell) = found.get_index(next) {
        found.extend(sample.heap.cells[cell].fields.values().filter_map(|field| target(field.1)));
        next += 1;
    }
    found
}

/// Whether the container never shrinks, and gains several cells.
pub fn grows(run: &[Sample]) -> bool {
    let sizes: Vec<_> = run.iter().map(|sample| reached(sample).len()).collect();
    sizes.is_sorted() && sizes.windows(2).filter(|pair| pair[0] < pair[1]).count() >= 3
}

pub fn structure(library: &Library, recipe: Recipe, runs: &[Vec<Sample>]) -> Option<Structure> {
    let types = library.types;
    let (empty, full) = (runs[0].first()?, runs[0].last()?);
    let (fixed, type_of) = (reached(empty), |cell: &CellId| full.heap.cells.get(cell)?.ty);
    let later = reached(full).into_iter().filter(|cell| !fixed.contains(cell));
    let node = later.filter_map(|cell| type_of(&cell)).find(|&ty| record(types, ty).is_some())?;
    let fixed_type = |(index, cell)| {
        let ty = if index == 0 { recipe.handle } else { type_of(cell)? };
        (types.size(ty)? == full.heap.cells.get(cell)?.size).then_some(ty)
    };
    let fixed_types: Vec<_> = fixed.iter().enumerate().map(fixed_type).collect::<Option<_>>()?;

    let mut views = Vec::new();
    for run in runs {
        let fixed = Vec::from_iter(reached(&run[0]));
        for sample in run {
            let mut nodes = reached(sample);
            (fixed.len() == fixed_types.len() && fixed.iter().all(|cell| nodes.contains(cell)))
                .then_some(())?;
            nodes.retain(|cell| !fixed.contains(cell) && sample.heap.cells[cell].ty == Some(node));
            views.push(View { sample, fixed: fixed.clone(), nodes: nodes.into_iter().collect() });
        }
    }
    let own = recipe.constructor().map(|own| own.functions.clone()).unwrap_or_default();
    let reader = Reader { library, types, views, changing: library.stored_outside(&own) };
    let is_headless = matches!(recipe.origin, Origin::Null | Origin::Global(_)) && fixed.is_empty();
    let entries = if is_headless { vec![None] } else { entries(types, &fixed_types) };
    let mut options = link_sets(types, node)
        .into_iter()
        .flat_map(|links| entries.iter().map(move |entry| (links.clone(), entry)));
    options.find_map(|(links, entry)| reader.describe(node, &fixed_types, links, entry.as_ref()))
}

/// The fields that may point to the first node. Both ends of a list would do, so names decide.
fn entries(types: &Types, fixed: &[TypeId]) -> Vec<Option<Entry>> {
    let all = fixed
        .iter()
        .enumerate()
        .flat_map(|(index, &ty)| fields(types, ty).into_iter().map(move |own| (index, own)));
    let mut found: Vec<_> = all.filter(|(_, field)| field.pointee.is_some()).collect();
    found.sort_by_key(|(_, field)| sounds_backward(&field.path));
    found.into_iter().map(Some).collect()
}

/// The fields that may be the links: each one, then each two, then all that point to nodes.
fn link_sets(types: &Types, node: TypeId) -> Vec<Vec<Field>> {
    let mut pointers = fields(types, node);
    pointers.retain(|field| field.pointee.is_some());
    pointers.sort_by_key(|field| sounds_backward(&field.path));
    let mut sets: Vec<_> = pointers.iter().map(|field| vec![field.clone()]).collect();
    for (index, first) in pointers.iter().enumerate().filter(|_| pointers.len() <= MOST_POINTERS) {
        sets.extend(pointers[index + 1..].iter().map(|second| vec![first.clone(), second.clone()]));
    }
    pointers.retain(|field| field.pointee == Some(node) && !sounds_backward(&field.path));
    sets.extend((pointers.len() > 2).then_some(pointers));
    sets
}

/// The value that all items have, if there are any.
fn same<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Option<T> {
    let mut items = items.into_iter();
    let first = items.next()?;
    items.all(|item| item == first).then_some(first)
}

impl View<'_> {
    fn seen(&self, value: Datum) -> Seen {
        match value {
            Datum::Int(0) => Seen::Anchor(Anchor::Null),
            Datum::Pointer(cell, offset) => match self.fixed.iter().position(|&own| own == cell) {
                Some(index) => Seen::Anchor(Anchor::Fixed(index, offset)),
                None if self.nodes.contains(&cell) => Seen::Node(cell, offset),
                None => Seen::Cell,
            },
            _ => Seen::Other(value),
        }
    }
}

impl Reader<'_> {
    fn read(&self, view: &View, cell: CellId, field: &Field) -> Seen {
        let numbers =
            self.types.scalar(field.ty).map_or(self.types.address(), |own| self.types.numbers(own));
        view.seen(view.sample.heap.cells[&cell].read(field.offset, numbers))
    }

    /// Follows the links in one heap. Adds the offsets that they point to, and where they end.
    fn walk(
        &self,
        view: &View,
        (links, entry): (&[Field], Option<&Entry>),
        offsets: &mut Vec<i64>,
        ends: &mut Vec<Anchor>,
    ) -> Option<Walk> {
        let start = entry.map_or(view.seen(view.sample.handle), |(index, field)| {
            self.read(view, view.fixed[*index], field)
        });
        let (mut walk, mut todo) = (Walk::new(), vec![(start, None)]);
        while let Some((value, before)) = todo.pop() {
            match value {
                Seen::Node(node, offset) if walk.iter().all(|own| own.0 != node) => {
                    offsets.push(offset);
                    walk.push((node, before));
                    todo.extend(
                        links.iter().rev().map(|link| (self.read(view, node, link), Some(node))),
                    );
                }
                _ if value == start && links.len() == 1 && before.is_some() => {
                    ends.push(Anchor::First)
                }
                // A ring of no nodes is null.
                Seen::Anchor(Anchor::Null) if before.is_none() => {}
                Seen::Anchor(anchor) => ends.push(anchor),
                _ => return None,
            }
        }
        (walk.len() == view.nodes.len()).then_some(walk)
    }

    fn describe(
        &self,
        node: TypeId,
        fixed: &[TypeId],
        links: Vec<Field>,
        entry: Option<&Entry>,
    ) -> Option<Structure> {
        let (mut offsets, mut ends) = (Vec::new(), Vec::new());
        let walks =
            self.views.iter().map(|view| self.walk(view, (&links, entry), &mut offsets, &mut ends));
        let walks: Vec<_> = walks.collect::<Option<_>>()?;
        let mut others = fields(self.types, node);
        others.retain(|field| field.pointee.is_some() && !links.contains(field));
        let back =
            others.iter().find_map(|field| Some((field.clone(), self.as_back(field, &walks)?)));
        let (back_offset, before) = back.as_ref().map_or((0, Anchor::Null), |own| own.1);
        let back = back.map(|own| own.0);
        others.retain(|field| Some(field) != back.as_ref());

        let of_nodes = |field: Field| {
            let values = self
                .views
                .iter()
                .flat_map(|view| view.nodes.iter().map(|&node| self.read(view, node, &field)));
            let content = self.pointer(&field, &values.collect::<Vec<_>>())?;
            Some((field, content))
        };
        let mut nodes = self
            .views
            .iter()
            .flat_map(|view| view.nodes.iter().map(|node| &view.sample.heap.cells[node]));
        // The driver's own instructions have the place of the first procedure's heading.
        let own_site = self.library.module.as_ref()?.functions.iter().next()?.1.site;
        let mut structure = Structure {
            node,
            link_offset: same(offsets)?,
            end: same(ends)?,
            links,
            back,
            back_offset,
            before,
            payload: others.into_iter().filter_map(of_nodes).collect(),
            is_borrowed: nodes.all(|image| image.allocated == Some(own_site)),
            fixed: Vec::new(),
        };
        if structure.is_special()
            && (structure.link_offset != 0 || back_offset != 0 || structure.links.len() > 1)
        {
            return None;
        }
        for (index, &ty) in fixed.iter().enumerate() {
            let mut contents = Contents::new();
            for field in fields(self.types, ty) {
                let content = match entry {
                    Some(entry) if *entry == (index, field.clone()) => {
                        Some(Content::Anchor(Anchor::First))
                    }
                    _ => self.in_fixed(index, &field, &walks, &mut structure),
                };
                contents.extend(content.map(|content| (field, content)));
            }
            structure.fixed.push((ty, contents));
        }
        Some(structure)
    }

    /// If a field points to the node before: at which offset, and what it holds in the first node.
    fn as_back(&self, field: &Field, walks: &[Walk]) -> Option<(i64, Anchor)> {
        let (mut offsets, mut firsts) = (Vec::new(), Vec::new());
        for (view, walk) in self.views.iter().zip(walks) {
            for &(node, before) in walk {
                match (self.read(view, node, field), before) {
                    (Seen::Node(target, offset), Some(before)) if target == before => {
                        offsets.push(offset)
                    }
                    (Seen::Node(target, _), None) if target == walk.last()?.0 => {
                        firsts.push(Anchor::Last)
                    }
                    (Seen::Anchor(anchor), None) => firsts.push(anchor),
                    _ => return None,
                }
            }
        }
        Some((same(offsets)?, same(firsts)?))
    }

    /// A field of a fixed cell. If it holds the last node, the structure may learn what comes before
    /// the first.
    fn in_fixed(
        &self,
        index: usize,
        field: &Field,
        walks: &[Walk],
        structure: &mut Structure,
    ) -> Option<Content> {
        let values: Vec<_> =
            self.views.iter().map(|view| self.read(view, view.fixed[index], field)).collect();
        let may_change = field.member.is_none_or(|member| self.changing.contains(&member));
        if field.pointee.is_none() {
            let number = |value: &Seen| match *value {
                Seen::Anchor(Anchor::Null) => Some(0),
                Seen::Other(Datum::Int(number)) => Some(number),
                _ => None,
            };
            let counts = values
                .iter()
                .zip(walks)
                .all(|(value, walk)| number(value) == Some(walk.len() as i128));
            let constant = same(values.iter().map(number)).flatten().filter(|_| !may_change);
            return if counts { Some(Content::Count) } else { constant.map(Content::Int) };
        }
        if let Some((offset, empty)) =
            as_last(&values, walks).filter(|_| structure.links.len() == 1)
        {
            let is_special = structure.is_special();
            if structure.back.is_none() && !is_special {
                (structure.back_offset, structure.before) = (offset, empty);
            }
            let expected = if is_special { Anchor::Null } else { structure.before };
            return ((offset, empty) == (structure.back_offset, expected))
                .then_some(Content::Anchor(Anchor::Last));
        }
        let is_cursor = index == 0 && may_change && field.pointee == Some(structure.node);
        match (self.pointer(field, &values), values[0]) {
            (Some(Content::Anchor(anchor)), _) | (None, Seen::Anchor(anchor)) if is_cursor => {
                Some(Content::Cursor(anchor))
            }
            (content, _) => content,
        }
    }

    /// A pointer that is neither a link nor one to a node, from all the values that it had.
    fn pointer(&self, field: &Field, values: &[Seen]) -> Option<Content> {
        let pointee = field.pointee?;
        if values.iter().all(|value| matches!(value, Seen::Other(Datum::Int(_)))) {
            return Some(Content::AnyPointer);
        }
        if values.iter().all(|value| matches!(value, Seen::Other(Datum::Literal(..)))) {
            return Some(Content::Text { is_borrowed: true });
        }
        match same(values.iter().copied())? {
            Seen::Anchor(Anchor::Null) => Some(unset_pointer(self.types, pointee)),
            Seen::Anchor(anchor) => Some(Content::Anchor(anchor)),
            Seen::Cell if is_character(self.types, pointee) => {
                Some(Content::Text { is_borrowed: false })
            }
            Seen::Cell => Some(Content::Block),
            Seen::Other(Datum::Function(function)) => Some(self.function(function)),
            Seen::Other(Datum::Undef) if self.types.size(pointee).is_none() => {
                Some(unset_pointer(self.types, pointee))
            }
            _ => None,
        }
    }

    /// The functions that the driver made up come after those of the library.
    fn function(&self, id: FunctionId) -> Content {
        let mut functions = self.library.module.iter().flat_map(|module| module.functions.iter());
        let own = functions.find(|own| own.0 == id);
        own.map_or(Content::AnyFunction, |(_, function)| Content::Function(function.name.clone()))
    }
}

/// If a field points to the last node: at which offset, and what it holds while there is none.
fn as_last(values: &[Seen], walks: &[Walk]) -> Option<(i64, Anchor)> {
    let (mut offsets, mut empties) = (Vec::new(), Vec::new());
    for (&value, walk) in values.iter().zip(walks) {
        match (value, walk.last()) {
            (Seen::Node(target, offset), Some(last)) if target == last.0 => offsets.push(offset),
            (Seen::Anchor(anchor), None) => empties.push(anchor),
            _ => return None,
        }
    }
    Some((same(offsets)?, same(empties)?))
}
