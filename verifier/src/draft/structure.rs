//! How a container is built, and the search for the containers of a library.

use std::time::Instant;

use indexmap::IndexSet;

use super::exercise::{self, Insertion, Origin, Recipe};
use super::infer;
use super::library::{Field, Library, Procedure, fields, is_character};
use crate::ir::{Type, TypeId, Types};
use crate::outcome::Datum;
use crate::spec::can_make_up;
use crate::spec::links::Links;
use crate::spec::scope::{is_function, pointee, record};

/// How many runs a structure is read from.
const RUNS: u64 = 3;

/// A place that is the same for all nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    Null,
    /// An index into [`Structure::fixed`], and an offset.
    Fixed(usize, i64),
    First,
    Last,
}

/// What a field holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    Anchor(Anchor),
    /// That, or any node.
    Cursor(Anchor),
    /// The number of nodes.
    Count,
    Int(i128),
    Function(String),
    AnyFunction,
    OptionalFunction,
    AnyPointer,
    Text {
        is_borrowed: bool,
    },
    /// A cell of its own.
    Block,
    /// The nodes of another structure, which are of this type.
    Nested(TypeId),
}

pub type Contents = Vec<(Field, Content)>;

/// A list or a tree, with the cells around it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Structure {
    pub node: TypeId,
    /// They span the nodes as a tree, and point to this offset in them.
    pub links: Vec<Field>,
    pub link_offset: i64,
    /// Where the links lead that lead to no node.
    pub end: Anchor,
    /// It points to the node before or above, at this offset. So does a field that holds the last.
    pub back: Option<Field>,
    pub back_offset: i64,
    /// What comes before the first node.
    pub before: Anchor,
    pub payload: Contents,
    /// Whether the caller supplies the nodes, and keeps them.
    pub is_borrowed: bool,
    /// The cells that an empty container has, first the one that stands for it. With none, the first
    /// node does.
    pub fixed: Vec<(TypeId, Contents)>,
}

impl Structure {
    /// What types and names suggest for a struct that no procedure was seen to add to a container.
    fn guessed(types: &Types, node: TypeId, nodes: &[TypeId]) -> Option<Self> {
        let Links { forward, backward } = Links::of(types, record(types, node)?);
        let (links, mut rest): (Vec<_>, Vec<_>) =
            fields(types, node).into_iter().partition(|field| forward.contains(&field.path));
        let back = rest.extract_if(.., |field| Some(&field.path) == backward.as_ref()).next();
        let content = |field: Field| {
            let content = match field.pointee? {
                ty if is_character(types, ty) => Content::Text { is_borrowed: false },
                ty if nodes.contains(&ty) => Content::Anchor(Anchor::Null),
                ty => unset_pointer(types, ty),
            };
            Some((field, content))
        };
        (!links.is_empty()).then(|| Self {
            node,
            links,
            link_offset: 0,
            end: Anchor::Null,
            back,
            back_offset: 0,
            before: Anchor::Null,
            payload: rest.into_iter().filter_map(content).collect(),
            is_borrowed: false,
            fixed: Vec::new(),
        })
    }

    /// Whether the first node differs from the others.
    pub fn is_special(&self) -> bool {
        self.end == Anchor::First || self.before == Anchor::Last
    }

    pub fn fixed_fields(&self) -> impl Iterator<Item = &(Field, Content)> {
        self.fixed.iter().flat_map(|(_, contents)| contents)
    }

    fn detail(&self) -> usize {
        usize::from(self.back.is_some())
            + self.links.len()
            + self.payload.len()
            + self.fixed_fields().count()
    }
}

/// What a pointer to this type may hold if the library leaves it to the user.
pub fn unset_pointer(types: &Types, pointee: TypeId) -> Content {
    match types.size(pointee) {
        _ if can_make_up(types, pointee) => Content::OptionalFunction,
        None if !is_function(types, pointee) => Content::AnyPointer,
        _ => Content::Anchor(Anchor::Null),
    }
}

/// A structure for each type that stands for a container, and for each other type of node.
pub fn structures(library: &Library, deadline: Instant) -> Vec<Structure> {
    let (types, nodes) = (library.types, library.node_types());
    let mut found: Vec<Structure> = Vec::new();
    for recipes in recipes(library) {
        let learnt = recipes
            .into_iter()
            .take_while(|_| Instant::now() < deadline)
            .find_map(|recipe| learn(library, recipe, &nodes));
        found.extend(learnt.filter(|new| !found.contains(new)));
    }
    let unseen: Vec<_> =
        nodes.iter().filter(|&&node| found.iter().all(|own| own.node != node)).collect();
    found.extend(unseen.into_iter().filter_map(|&node| Structure::guessed(types, node, &nodes)));
    nest(&mut found);
    found
}

/// Lets a field that was only seen to be null hold nodes of its type, if those point to no other kind
/// of node. Structures that hold others come last.
fn nest(structures: &mut [Structure]) {
    let nodes: Vec<_> = structures.iter().map(|own| own.node).collect();
    let is_leaf = |own: &&Structure| {
        own.payload.iter().all(|(field, _)| field.pointee.is_none_or(|ty| !nodes.contains(&ty)))
    };
    let leaves: Vec<_> = structures.iter().filter(is_leaf).map(|own| own.node).collect();
    for (field, content) in structures.iter_mut().flat_map(|own| &mut own.payload) {
        let leaf = field.pointee.filter(|ty| leaves.contains(ty));
        if let (Content::Anchor(Anchor::Null), Some(leaf)) = (&content, leaf) {
            *content = Content::Nested(leaf);
        }
    }
    structures.sort_by_key(|own| own.payload.iter().any(|own| matches!(own.1, Content::Nested(_))));
}

/// Per container, the ways to make it, likeliest first.
fn recipes<'a>(library: &'a Library) -> Vec<Vec<Recipe<'a>>> {
    let types = library.types;
    let can_link = |&ty: &TypeId| fields(types, ty).iter().any(|field| field.pointee.is_some());
    let parameters = library.procedures.iter().flat_map(|own| &own.parameters);
    let handles: IndexSet<_> =
        parameters.filter_map(|own| pointee(types, own.1)).filter(can_link).collect();
    let mut all = Vec::new();
    for handle in handles {
        let mut origins = Vec::new();
        for procedure in library.procedures.iter().filter(|_| record(types, handle).is_some()) {
            let pointees = procedure.parameters.iter().map(|own| pointee(types, own.1));
            let places = pointees.enumerate().filter(|&(_, ty)| {
                ty.is_some_and(|ty| ty == handle || pointee(types, ty) == Some(handle))
            });
            match places.collect::<Vec<_>>()[..] {
                [] if pointee(types, procedure.result) == Some(handle) => {
                    origins.push(Origin::Result(procedure))
                }
                [(index, _)] if !procedure.effects.stores.is_empty() => {
                    origins.push(Origin::Argument(procedure, index))
                }
                _ => {}
            }
        }
        // A constructor is what sets the most pointers.
        let set = |origin| {
            let sample = exercise::run(library, Recipe { handle, origin }, None, 0)?.pop()?;
            let Datum::Pointer(cell, 0) = sample.handle else { return None };
            let is_set = |field: &&Field| {
                sample.heap.cells[&cell].read(field.offset, types.address()) != Datum::Undef
            };
            let count = fields(types, handle)
                .iter()
                .filter(|own| own.pointee.is_some())
                .filter(is_set)
                .count();
            (count > 0).then_some((
                std::cmp::Reverse((count, std::cmp::Reverse(sample.heap.cells.len()))),
                origin,
            ))
        };
        let mut constructors: Vec<_> = origins.into_iter().filter_map(set).collect();
        constructors.sort_by_key(|own| own.0);
        // One that reads the pointers that it sets is likelier to be an insertion.
        let reads = |own: &Procedure| {
            let pointers = fields(types, handle).into_iter().filter(|own| own.pointee.is_some());
            pointers.filter_map(|own| own.member).any(|member| own.effects.loads.contains(&member))
        };
        let (doubtful, likely): (Vec<_>, Vec<_>) = (constructors.into_iter().map(|own| own.1))
            .take(2)
            .partition(|origin| matches!(origin, Origin::Argument(own, _) if reads(own)));
        let origins =
            [Origin::Null].into_iter().chain(likely).chain([Origin::Zeroed]).chain(doubtful);
        all.push(origins.map(|origin| Recipe { handle, origin }).collect());
    }
    for global in library.unit.globals().iter().filter(|global| library.changes(&global.name)) {
        let handle = pointee(types, global.ty).unwrap_or(global.ty);
        all.extend(
            can_link(&handle).then(|| vec![Recipe { handle, origin: Origin::Global(global) }]),
        );
    }
    all
}

fn insertions<'a>(library: &'a Library, recipe: Recipe, nodes: &[TypeId]) -> Vec<Insertion<'a>> {
    let (types, mut found) = (library.types, Vec::new());
    let is_handle = |ty| pointee(types, ty) == Some(recipe.handle);
    for procedure in library.procedures.iter().filter(|own| own.effects.changes_memory()) {
        let parameters = procedure.parameters.iter().enumerate();
        let parameters: Vec<_> = match recipe.origin {
            Origin::Global(global) => {
                Vec::from_iter(procedure.effects.changed.contains(&global.name).then_some(None))
            }
            Origin::Null if !is_handle(procedure.result) => Vec::new(),
            _ => parameters
                .filter(|(_, own)| is_handle(own.1))
                .map(|(index, _)| Some(index))
                .collect(),
        };
        // A node is no container for a procedure that also takes what holds such nodes.
        let holds_handle = |ty| {
            let fields =
                pointee(types, ty).filter(|&ty| ty != recipe.handle).map(|ty| fields(types, ty));
            fields.into_iter().flatten().any(|own| is_handle(own.ty) && !own.path.contains('.'))
        };
        if nodes.contains(&recipe.handle)
            && procedure.parameters.iter().any(|own| holds_handle(own.1))
        {
            continue;
        }
        let is_void = |ty| pointee(types, ty).is_some_and(|ty| types.types[ty] == Type::Void);
        let has_void = procedure.parameters.iter().any(|own| is_void(own.1));
        let nodes = [None].into_iter().chain(nodes.iter().copied().filter(|_| has_void).map(Some));
        for node in nodes {
            found.extend(parameters.iter().map(|&parameter| Insertion {
                procedure,
                parameter,
                node,
            }));
        }
    }
    found
}

/// The structure that the most procedures build, and of those the one that says most.
fn learn(library: &Library, recipe: Recipe, nodes: &[TypeId]) -> Option<Structure> {
    let mut votes: Vec<(Structure, usize)> = Vec::new();
    let mut is_borrowed = !library.frees();
    let mut last = None;
    for insertion in insertions(library, recipe, nodes) {
        // What works as data would also work as a cell.
        if last == Some((&insertion.procedure.definition.name, insertion.parameter)) {
            continue;
        }
        let run = |seed| {
            exercise::run(library, recipe, Some(insertion), seed).filter(|run| infer::grows(run))
        };
        let runs: Option<Vec<_>> = (0..RUNS).map(run).collect();
        let Some(mut structure) = runs.and_then(|runs| infer::structure(library, recipe, &runs))
        else {
            continue;
        };
        last = Some((&insertion.procedure.definition.name, insertion.parameter));
        is_borrowed &= std::mem::take(&mut structure.is_borrowed);
        match votes.iter_mut().find(|own| own.0 == structure) {
            Some(known) => known.1 += 1,
            None => votes.push((structure, 1)),
        }
    }
    let (best, _) =
        votes.into_iter().rev().max_by_key(|(structure, votes)| (*votes, structure.detail()))?;
    Some(Structure { is_borrowed, ..best })
}
