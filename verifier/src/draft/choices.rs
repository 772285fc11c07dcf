//! What the arguments of a procedure may be, likeliest and weakest first.

use super::container::{Catalogue, Container, Header, spelling};
use super::library::{Library, Procedure, fields, is_character};
use crate::ir::{Type, TypeId, Types};
use crate::spec::can_make_up;
use crate::spec::scope::{is_function, pointee, record};

/// What a `given` speaks of: a parameter, a global, or a pointer in a struct that is no container,
/// such as an iterator.
pub struct Subject {
    pub term: String,
    pub ty: TypeId,
    /// The parameter that it is a field of.
    pub holder: Option<String>,
    pub choices: Vec<Choice>,
    /// What it may be as well, beside the choice that is made.
    pub extras: Vec<Choice>,
}

#[derive(Clone, Default)]
pub struct Choice {
    /// One case of a `given`, or nothing for any number.
    pub case: String,
    /// The declaration of the ghost that it names, and that ghost's `given`.
    pub ghost: Option<(String, String)>,
    /// The subject that must be a container for this.
    pub within: Option<usize>,
    /// If it is a container, the first argument of its shape.
    pub start: Option<String>,
    /// The shape that it should have on return, and whether it is remarkable if it does not.
    pub ensures: Option<(String, bool)>,
    /// What may hold if that does not, best first.
    pub instead: Vec<String>,
    /// The pointer by which its cells are reached on return.
    pub root: Option<String>,
    /// Whether null needs no case beside it, as it is included or was ruled out.
    pub covers_null: bool,
    /// Whether it is a pointer that is never followed.
    pub is_data: bool,
    /// Whether those cells may also be found in a container.
    pub is_node: bool,
    /// If it is only a part of an earlier choice: that one's index, and what it leaves out.
    pub narrows: Option<(usize, String)>,
}

impl Choice {
    fn plain(case: String) -> Self {
        Self { case, ..Self::default() }
    }

    fn cell(term: &str, case: String) -> Self {
        Self { case, root: Some(term.into()), ..Self::default() }
    }

    pub fn null(term: &str) -> Self {
        Self::plain(format!("{term} == NULL"))
    }
}

struct Lister<'a> {
    library: &'a Library<'a>,
    types: &'a Types,
    catalogue: &'a Catalogue,
    procedure: &'a Procedure<'a>,
    /// With no choices yet.
    subjects: &'a [Subject],
}

pub fn subjects(library: &Library, catalogue: &Catalogue, procedure: &Procedure) -> Vec<Subject> {
    let (types, mut subjects) = (library.types, Vec::new());
    let subject =
        |term, ty, holder| Subject { term, ty, holder, choices: Vec::new(), extras: Vec::new() };
    let is_known =
        |ty| catalogue.containers.iter().any(|own| own.has_node(ty) || own.header_of(ty).is_some());
    for &(name, ty) in &procedure.parameters {
        // A struct that is passed by value stands for its address.
        let target = pointee(types, ty).unwrap_or(ty);
        let mut read = fields(types, target);
        read.retain(|own| {
            own.pointee.is_some()
                && own.member.is_some_and(|own| procedure.effects.loads.contains(&own))
        });
        if is_known(target) || read.is_empty() {
            subjects.push(subject(name.into(), ty, None));
        } else {
            subjects
                .extend(read.iter().map(|own| {
                    subject(format!("{name}->{}", own.path), own.ty, Some(name.into()))
                }));
        }
    }
    for global in &procedure.globals {
        let is_hidden = procedure.parameters.iter().any(|own| own.0 == global.name);
        if library.changes(&global.name)
            && !is_hidden
            && is_known(pointee(types, global.ty).unwrap_or(global.ty))
        {
            subjects.push(subject(global.name.clone(), global.ty, None));
        }
    }
    let lister = Lister { library, types, catalogue, procedure, subjects: &subjects };
    let lists: Vec<_> =
        (0..subjects.len()).map(|index| (lister.choices(index), lister.extras(index))).collect();
    let filled = |(subject, (choices, extras))| Subject { choices, extras, ..subject };
    subjects.into_iter().zip(lists).map(filled).collect()
}

/// The shapes that the result should have.
pub fn results(
    types: &Types,
    catalogue: &Catalogue,
    procedure: &Procedure,
) -> Option<(String, bool)> {
    let ty = pointee(types, procedure.result)?;
    catalogue.containers.iter().find_map(|own| match (own.header_of(ty), &own.chain) {
        (Some(header), _) => {
            Some((format!("result == NULL | {}", header.valid.at("result")), false))
        }
        (None, Some(chain)) if own.has_node(ty) && own.header.is_none() => {
            Some((chain.at("result"), procedure.effects.changes_memory()))
        }
        _ => None,
    })
}

/// The head of a ring has the type of its nodes, but is none of them.
fn membership(node: &str, start: &str, is_ring: bool) -> String {
    match is_ring {
        true => format!("{node} in {start} && {node} != {start}"),
        false => format!("{node} in {start}"),
    }
}

impl Lister<'_> {
    fn target(&self, subject: &Subject) -> Option<TypeId> {
        pointee(self.types, subject.ty).or(record(self.types, subject.ty).map(|_| subject.ty))
    }

    fn choices(&self, index: usize) -> Vec<Choice> {
        let (subject, types) = (&self.subjects[index], self.types);
        let term = &*subject.term;
        let Some(target) = self.target(subject) else { return self.numbers(subject) };
        let mut choices = Vec::new();
        if is_function(types, target) {
            let any = can_make_up(types, target).then_some("any function");
            let names = any.into_iter().chain(self.library.callbacks(target)).chain(["NULL"]);
            return names.map(|name| Choice::plain(format!("{term} == {name}"))).collect();
        }
        if types.size(target).is_none() && self.untyped_nodes(subject, target).is_empty() {
            choices.push(Choice {
                covers_null: true,
                is_data: true,
                ..Choice::plain(format!("{term} == any pointer"))
            });
        }
        let is_global =
            self.procedure.parameters.iter().all(|own| own.0 != term) && subject.holder.is_none();
        let is_written = subject.holder.is_none()
            && fields(types, target).iter().any(|own| {
                own.member.is_some_and(|own| self.procedure.effects.stores.contains(&own))
            });
        let place = self.place(subject, target).filter(|_| !is_global);
        choices.extend(place.clone().filter(|_| is_written));
        let is_possible =
            |choice: &Choice| !is_global || choice.start.is_some() || choice.within.is_some();
        let (before, after) = self.nodes(index, target);
        choices.extend(before);
        // The narrower forms of a container refer to it by its index, which must not move.
        choices.retain(is_possible);
        self.add_containers(subject, target, &mut choices);
        choices.extend(after);
        if is_character(types, target) && !is_written {
            choices.push(Choice::cell(term, self.cell(subject, ": string")));
        }
        choices.extend(place.filter(|_| !is_written));
        choices.extend(self.lone_node(subject, target, &choices));
        choices.extend(self.others(subject, target));
        choices.retain(is_possible);
        if choices.is_empty() {
            choices.push(Choice::default());
        }
        choices
    }

    /// The ways to be one node: those that are likelier than being a container, and the others.
    fn nodes(&self, index: usize, target: TypeId) -> (Vec<Choice>, Vec<Choice>) {
        let (subject, containers) = (&self.subjects[index], &self.catalogue.containers);
        let (members, ghosts) = (self.members(index), self.ghost_members(subject, target));
        let is_headed = |own: &Container| {
            own.has_node(target)
                && own.header_of(target).is_none()
                && own.header.as_ref().is_some_and(|own| record(self.types, own.ty).is_some())
        };
        if containers.iter().any(is_headed) {
            return ([members, ghosts].concat(), Vec::new());
        }
        if containers.iter().any(|own| own.header_of(target).is_some()) {
            return (Vec::new(), [members, ghosts].concat());
        }
        let mut likelier = [self.untyped_nodes(subject, target), members].concat();
        let effects = &self.procedure.effects;
        if !effects.changes_memory() && !effects.loops {
            likelier.extend(ghosts.clone());
        }
        (likelier, ghosts)
    }

    /// A cell, which for a field needs a name of its own.
    fn cell(&self, subject: &Subject, rest: &str) -> String {
        let term = &subject.term;
        if subject.holder.is_none() {
            return format!("{term}{rest}");
        }
        let name = term.replace("->", "_").replace(|c: char| !c.is_alphanumeric(), "_");
        format!("{term} == {name} * {name}{rest}")
    }

    fn numbers(&self, subject: &Subject) -> Vec<Choice> {
        let mut choices = vec![Choice::default()];
        if let Type::Int(int) = self.types.types[subject.ty] {
            let bounds = [(">= 0", "below 0"), ("> 0", "of 0 or less")]
                .into_iter()
                .skip(usize::from(!int.signed));
            choices.extend(bounds.map(|(bound, rest)| Choice {
                narrows: Some((0, format!("`{}` {rest}", subject.term))),
                ..Choice::plain(format!("{} {bound}", subject.term))
            }));
        }
        choices
    }

    /// A cell with nothing in it, to be filled.
    fn place(&self, subject: &Subject, target: TypeId) -> Option<Choice> {
        let (term, containers) = (&subject.term, &self.catalogue.containers);
        let itself = containers.iter().find_map(|own| {
            // A cell that may be a node need not become a container.
            Some((own.header_of(target)?.valid.at(term), !own.has_node(target)))
        });
        let inner = pointee(self.types, target).filter(|_| subject.holder.is_none());
        let held = containers.iter().find_map(|own| own.header_of(inner?));
        let held = held
            .map(|own| (format!("*{term} == undef | {}", own.valid.at(&format!("*{term}"))), true));
        Some(Choice {
            ensures: itself.or(held),
            is_node: containers.iter().any(|own| own.has_node(target)),
            ..Choice::cell(term, self.cell(subject, " { }"))
        })
    }

    fn add_containers(&self, subject: &Subject, target: TypeId, choices: &mut Vec<Choice>) {
        let term = &subject.term;
        let is_holder = |own: &Container| {
            pointee(self.types, target).is_some_and(|ty| own.has_node(ty))
                || own.header_of(target).is_some_and(|_| record(self.types, target).is_none())
        };
        for container in &self.catalogue.containers {
            let (start, valid, nonempty, is_kept) =
                match (container.header_of(target), &container.chain) {
                    (_, Some(chain)) if is_holder(container) && subject.holder.is_none() => {
                        let valid = chain.at(&format!("*{term}"));
                        (
                            format!("*{term}"),
                            valid.clone(),
                            format!("{valid} && *{term} != NULL"),
                            true,
                        )
                    }
                    (Some(header), _) => {
                        (term.clone(), header.valid.at(term), header.nonempty.at(term), true)
                    }
                    (None, Some(chain)) if container.has_node(target) => {
                        let is_global = self.procedure.parameters.iter().all(|own| own.0 != term);
                        (
                            term.clone(),
                            chain.at(term),
                            format!("{} && {term} != NULL", chain.at(term)),
                            is_global,
                        )
                    }
                    _ => continue,
                };
            if choices.iter().any(|known| known.case == valid) {
                continue;
            }
            // On return a header or the result stands for these nodes.
            let is_replaced = container.header.is_some()
                || pointee(self.types, self.procedure.result) == Some(target)
                    && self.procedure.effects.changes_memory();
            let whole = Choice {
                case: valid.clone(),
                ensures: (is_kept || !is_replaced).then_some((valid, is_kept)),
                instead: container
                    .header_of(target)
                    .map(|own| self.instead(own, term))
                    .unwrap_or_default(),
                root: Some(start.clone()),
                covers_null: start == *term && container.header_of(target).is_none(),
                start: Some(start),
                ..Choice::default()
            };
            let part =
                |case, rest| Choice { case, narrows: Some((choices.len(), rest)), ..whole.clone() };
            let mut parts = vec![part(nonempty, format!("an empty `{term}`"))];
            let longer = container.header_of(target).and_then(|header| header.longer.as_ref());
            for (shape, index) in longer
                .into_iter()
                .flat_map(|shape| self.integers().map(move |index| (shape, index)))
            {
                parts.push(part(
                    format!("{shape}({term}, {index})"),
                    format!("`{index}` beyond the end"),
                ));
            }
            choices.extend([whole].into_iter().chain(parts));
        }
    }

    /// A container may be left with a wrong count, or be freed.
    fn instead(&self, header: &Header, term: &str) -> Vec<String> {
        let freed = self.library.frees().then(|| format!("{term} == undef"));
        let is_struct = record(self.types, header.ty).is_some();
        header.linked.iter().map(|own| own.at(term)).chain(freed.filter(|_| is_struct)).collect()
    }

    fn integers(&self) -> impl Iterator<Item = &str> {
        let parameters = self.procedure.parameters.iter();
        parameters.filter(|own| matches!(self.types.types[own.1], Type::Int(_))).map(|own| own.0)
    }

    /// The containers that a pointer to `target` may be a node of.
    fn owners(&self, target: TypeId) -> impl Iterator<Item = &Container> {
        let is_void = self.types.types[target] == Type::Void;
        let takes_void = move |own: &Container| {
            is_void
                && own
                    .header
                    .as_ref()
                    .is_some_and(|header| pointee(self.types, header.ty) == Some(target))
        };
        self.catalogue.containers.iter().filter(move |own| own.has_node(target) || takes_void(own))
    }

    /// A new node behind a `void *`.
    fn untyped_nodes(&self, subject: &Subject, target: TypeId) -> Vec<Choice> {
        let untyped = self.owners(target).filter(|own| !own.has_node(target));
        let names = untyped.filter_map(|own| spelling(self.types, own.node));
        let node = |name| Choice {
            is_node: true,
            ..Choice::cell(&subject.term, self.cell(subject, &format!(": {name} {{ }}")))
        };
        names.map(node).collect()
    }

    /// A node of a container that another subject is. The nearest in the list comes first.
    fn members(&self, index: usize) -> Vec<Choice> {
        let (subject, mut choices) = (&self.subjects[index], Vec::new());
        let Some(target) = self.target(subject) else { return choices };
        for (at, other) in self.subjects.iter().enumerate().filter(|own| own.0 != index) {
            let (Some(theirs), term) = (self.target(other), &subject.term) else { continue };
            let start = self.owners(target).find_map(|own| {
                let is_holder =
                    pointee(self.types, theirs).is_some_and(|ty| own.has_node(ty) || ty == target);
                match &own.chain {
                    Some(_) if is_holder && other.holder.is_none() => {
                        Some(format!("*{}", other.term))
                    }
                    _ if own.header_of(theirs).is_some() => Some(other.term.clone()),
                    Some(_) if own.has_node(theirs) && at < index => Some(other.term.clone()),
                    _ => None,
                }
            });
            let Some(start) = start else { continue };
            let is_ring = self.owners(target).any(|own| own.header_of(target).is_some());
            let case = membership(term, &start, is_ring);
            choices.push(Choice { within: Some(at), is_node: true, ..Choice::cell(term, case) });
        }
        // Of two iterators in one struct, the second node goes with the second container.
        let before = self.subjects[..index]
            .iter()
            .filter(|own| own.ty == subject.ty && own.holder.is_some())
            .count();
        let turns = before % choices.len().max(1);
        choices.rotate_left(turns);
        choices
    }

    /// A node of a container that the procedure is not given.
    fn ghost_members(&self, subject: &Subject, target: TypeId) -> Vec<Choice> {
        let (term, mut name) = (&subject.term, "container".to_owned());
        while self.subjects.iter().any(|own| own.term == name || own.holder.as_ref() == Some(&name))
        {
            name.push('_');
        }
        let member = |own: &Container| {
            let header =
                own.header.as_ref().filter(|header| record(self.types, header.ty).is_some());
            let (ty, shape) = header
                .map(|own| (own.ty, &own.valid))
                .or(own.chain.as_ref().map(|chain| (own.node, chain)))?;
            let case = membership(term, &name, own.header_of(target).is_some());
            Some(Choice {
                case,
                ghost: Some((format!("{name}: {}", spelling(self.types, ty)?), shape.at(&name))),
                ensures: Some((shape.at(&name), true)),
                instead: header.map(|own| self.instead(own, &name)).unwrap_or_default(),
                root: Some(name.clone()),
                ..Choice::default()
            })
        };
        self.owners(target).filter_map(member).take(1).collect()
    }

    /// A node with no neighbours. A loop with nothing else to walk is not meant for one.
    fn lone_node(&self, subject: &Subject, target: TypeId, earlier: &[Choice]) -> Option<Choice> {
        let container = self.catalogue.containers.iter().find(|own| own.node == target)?;
        let pointers = self.subjects.iter().filter_map(|own| self.target(own));
        let others = pointers.filter(|&ty| self.types.size(ty).is_some()).count() - 1;
        let whole = earlier.iter().position(|own| own.start.is_some());
        (others > 0 || !self.procedure.effects.loops).then(|| Choice {
            is_node: true,
            narrows: whole.map(|at| (at, format!("a `{}` with neighbours", subject.term))),
            ..Choice::cell(
                &subject.term,
                self.cell(subject, &format!(" {{ {} }}", container.blank)),
            )
        })
    }

    /// What is left to try: a place that holds null, an array, a string.
    fn others(&self, subject: &Subject, target: TypeId) -> Vec<Choice> {
        let cell = |rest: String| Choice::cell(&subject.term, self.cell(subject, &rest));
        let mut choices =
            Vec::from_iter(pointee(self.types, target).map(|_| cell(" { NULL }".into())));
        if self.catalogue.containers.iter().all(|own| own.node != target) {
            let holder = subject
                .holder
                .as_ref()
                .and_then(|name| self.procedure.parameters.iter().find(|own| own.0 == name));
            let siblings = holder.into_iter().flat_map(|&(name, ty)| {
                let integers = fields(self.types, pointee(self.types, ty).unwrap_or(ty))
                    .into_iter()
                    .filter(|own| own.pointee.is_none());
                integers.map(move |own| format!("{name}->{}", own.path))
            });
            let lengths = siblings.chain(self.integers().map(String::from));
            choices.extend(lengths.map(|length| cell(format!(": array({length})"))));
        }
        if self.types.types[target] == Type::Void {
            choices.push(cell(": string".into()));
        }
        choices
    }

    fn extras(&self, index: usize) -> Vec<Choice> {
        let subject = &self.subjects[index];
        let Some(target) = pointee(self.types, subject.ty) else { return Vec::new() };
        let others = self.untyped_nodes(subject, target).into_iter().chain(self.members(index));
        others.chain([Choice::null(&subject.term)]).collect()
    }
}
