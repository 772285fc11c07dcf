//! Writes structures as shapes. For a counted list with a tail:
//!
//! ```text
//! shape node_chain(x, before, last) = x == NULL && last == before
//!     | x { next: n } * node_chain(n, x, last);
//! shape valid_queue(x) = x { head: first, tail: last, len: size }
//!     * size == count(node_chain(first, NULL, last));
//! ```

use super::container::{Catalogue, Container, HOLE, Header, Template, spelling};
use super::library::Field;
use super::structure::{Anchor, Content, Structure};
use crate::ir::{Type, TypeId, Types};
use crate::spec::links::Links;
use crate::spec::scope::record;

pub fn catalogue(types: &Types, structures: &[Structure]) -> Catalogue {
    let mut catalogue = Catalogue::default();
    for structure in structures {
        let container = Writer { types, structure, catalogue: &mut catalogue }.container();
        catalogue.containers.push(container);
    }
    catalogue
}

struct Writer<'a> {
    types: &'a Types,
    structure: &'a Structure,
    catalogue: &'a mut Catalogue,
}

/// The arguments of the shape of the nodes. It takes only those that it needs.
#[derive(Clone)]
struct Arguments {
    first: String,
    before: String,
    last: String,
    end: String,
    owners: Vec<String>,
}

impl Writer<'_> {
    fn tag(&self, ty: TypeId) -> String {
        let name = spelling(self.types, ty).and_then(|name| name.rsplit(' ').next());
        name.unwrap_or("cell").trim_matches('_').into()
    }

    fn has_last(&self) -> bool {
        let mut contents = self.structure.fixed_fields();
        self.structure.before == Anchor::Last
            || contents.any(|own| own.1 == Content::Anchor(Anchor::Last))
    }

    /// The fields of nodes that point into fixed cells.
    fn owners(&self) -> impl Iterator<Item = (&Field, Anchor)> {
        self.structure.payload.iter().filter_map(|(field, content)| match *content {
            Content::Anchor(anchor @ Anchor::Fixed(..)) => Some((field, anchor)),
            _ => None,
        })
    }

    fn list(&self, Arguments { first, before, last, end, owners }: Arguments) -> Vec<String> {
        let before = (self.structure.back.is_some() || self.has_last()).then_some(before);
        let (last, end) =
            (self.has_last().then_some(last), (self.structure.end != Anchor::Null).then_some(end));
        [first].into_iter().chain(before).chain(last).chain(end).chain(owners).collect()
    }

    /// A pointer to an offset of a cell, for a field that points to `pointee`.
    fn address(&self, name: &str, ty: TypeId, offset: i64, pointee: Option<TypeId>) -> String {
        let types = self.types;
        let (mut path, mut inner, mut rest) = (Vec::new(), ty, offset as u64);
        while rest > 0 || Some(inner) != pointee {
            let members =
                record(types, inner).into_iter().flat_map(|own| &types.records[own].fields);
            let Some(member) = members.rev().find(|member| member.offset <= rest) else { break };
            let is_struct = record(types, member.ty).is_some();
            // A pointer that was cast is to the outermost struct that starts there.
            let is_cast = rest == 0
                && pointee.is_none_or(|ty| {
                    !matches!(types.types[ty], Type::Pointer(_))
                        && (!is_struct
                            || !record(types, ty).is_some_and(|own| types.holds(member.ty, own, 0)))
                });
            if is_cast {
                break;
            }
            path.extend((!member.name.is_empty()).then_some(&*member.name));
            (inner, rest) = (member.ty, rest - member.offset);
        }
        if path.is_empty() { name.into() } else { format!("&{name}->{}", path.join(".")) }
    }

    fn anchor(&self, anchor: Anchor, pointee: Option<TypeId>) -> String {
        match anchor {
            Anchor::Null => "NULL".into(),
            Anchor::First => "first".into(),
            Anchor::Last => "last".into(),
            Anchor::Fixed(index, offset) => {
                self.address(&fixed_name(index), self.structure.fixed[index].0, offset, pointee)
            }
        }
    }

    /// The value of a field. The cells that it owns are added to `rest`.
    fn value(&self, field: &Field, content: &Content, rest: &mut Vec<String>) -> String {
        let own = format!("{}_cell", field.path.replace(|c: char| !c.is_alphanumeric(), "_"));
        match content {
            Content::Anchor(anchor) | Content::Cursor(anchor) => {
                self.anchor(*anchor, field.pointee)
            }
            Content::Count => "size".into(),
            Content::Int(value @ 0x1_0000..) => format!("{value:#x}"),
            Content::Int(value) => value.to_string(),
            Content::Function(name) => name.clone(),
            Content::AnyFunction => "any function".into(),
            Content::OptionalFunction => "NULL | any function".into(),
            Content::AnyPointer => "any pointer".into(),
            Content::Text { is_borrowed } => {
                rest.push(format!("{}{own}: string", if *is_borrowed { "borrowed " } else { "" }));
                own
            }
            Content::Block => {
                rest.push(format!("{own} {{ }}"));
                own
            }
            Content::Nested(node) => {
                let mut inner = self.catalogue.containers.iter().filter(|own| own.node == *node);
                let Some(chain) = inner.find_map(|own| own.chain.as_ref()) else {
                    return "NULL".into();
                };
                rest.push(chain.at(&own));
                own
            }
        }
    }

    /// The node `x` with these links and this pointer back, and what it owns.
    fn node(&self, links: &[String], back: &str, owners: &[String]) -> Vec<String> {
        let structure = self.structure;
        let mut fields: Vec<_> = structure.links.iter().zip(links.iter().cloned()).collect();
        fields.extend(structure.back.iter().map(|field| (field, back.into())));
        let (mut owners, mut rest) = (owners.iter().cloned(), Vec::new());
        for (field, content) in &structure.payload {
            let owner = matches!(content, Content::Anchor(Anchor::Fixed(..)))
                .then(|| owners.next())
                .flatten();
            fields.push((field, owner.unwrap_or_else(|| self.value(field, content, &mut rest))));
        }
        let ty = spelling(self.types, structure.node).filter(|_| self.needs_type());
        let (ty, owner) = (
            ty.map_or(String::new(), |ty| format!(": {ty}")),
            if structure.is_borrowed { "borrowed " } else { "" },
        );
        rest.insert(0, cell(&format!("{owner}x{ty}"), &fields));
        rest
    }

    /// Whether some pointer to a node is declared to point to something else.
    fn needs_type(&self) -> bool {
        let structure = self.structure;
        let entries = structure.fixed_fields();
        let entries =
            entries.filter(|own| own.1 == Content::Anchor(Anchor::First)).map(|own| &own.0);
        entries.chain(&structure.links).any(|field| field.pointee != Some(structure.node))
    }

    fn parameters(&self, first: &str) -> Arguments {
        let owner = |index| if index == 0 { "owner".into() } else { format!("owner{}", index + 1) };
        let before = if self.structure.links.len() > 1 { "above" } else { "before" };
        let owners = (0..self.owners().count()).map(owner).collect();
        Arguments {
            first: first.into(),
            before: before.into(),
            last: "last".into(),
            end: "end".into(),
            owners,
        }
    }

    fn links(&self) -> Vec<String> {
        match self.structure.links.len() {
            1 => vec!["n".into()],
            2 => vec!["l".into(), "r".into()],
            count => (1..=count).map(|index| format!("c{index}")).collect(),
        }
    }

    /// Defines the nodes from any one on, and gives the shape's name.
    fn define_nodes(&mut self) -> String {
        let structure = self.structure;
        let at = if structure.link_offset == 0 { "x" } else { "at" };
        let (own, links) = (self.parameters(at), self.links());
        let end = if structure.end == Anchor::Null { "NULL" } else { "end" };
        let empty =
            format!("{at} == {end}{}", if self.has_last() { " && last == before" } else { "" });
        let mut atoms = self.node(&links, &own.before, &own.owners);
        if structure.link_offset != 0 {
            let link = self.address(
                "x",
                structure.node,
                structure.link_offset,
                structure.links[0].pointee,
            );
            atoms.insert(0, format!("at == {link}"));
        }
        let before = self.address("x", structure.node, structure.back_offset, self.back_pointee());
        for first in links {
            let arguments = self.list(Arguments { first, before: before.clone(), ..own.clone() });
            atoms.push(format!("{HOLE}({})", arguments.join(", ")));
        }
        let kind = if structure.links.len() > 1 { "tree" } else { "chain" };
        let (name, parameters) = (format!("{}_{kind}", self.tag(structure.node)), self.list(own));
        self.catalogue.define(&name, &parameters, &[empty, joined(&atoms)])
    }

    fn back_pointee(&self) -> Option<TypeId> {
        let mut contents = self.structure.fixed_fields();
        let last = contents.find(|own| own.1 == Content::Anchor(Anchor::Last)).map(|own| &own.0);
        self.structure.back.as_ref().or(last)?.pointee
    }

    /// Defines all nodes, and gives the use of that shape for those from `first`.
    fn all_nodes(&mut self, first: &str) -> String {
        let (structure, nodes) = (self.structure, self.define_nodes());
        let end = self.anchor(structure.end, structure.links[0].pointee);
        let before = self.anchor(structure.before, self.back_pointee());
        let owners: Vec<_> =
            self.owners().map(|(field, anchor)| self.anchor(anchor, field.pointee)).collect();
        if !self.structure.is_special() {
            let arguments =
                Arguments { first: first.into(), before, last: "last".into(), end, owners };
            return format!("{nodes}({})", self.list(arguments).join(", "));
        }
        let own = self.parameters("n");
        let last = Vec::from_iter(self.has_last().then(|| "last".to_owned()));
        let mut atoms = self.node(&["n".into()], &before, &own.owners);
        let end = if structure.end == Anchor::First { "x".into() } else { end };
        let rest = self.list(Arguments { before: "x".into(), end, ..own.clone() });
        atoms.push(format!("{nodes}({})", rest.join(", ")));
        let empty = format!("x == NULL{}", if self.has_last() { " && last == NULL" } else { "" });
        let (name, parameters) = (
            format!("{}_ring", self.tag(structure.node)),
            [vec!["x".into()], last.clone(), own.owners].concat(),
        );
        let name = self.catalogue.define(&name, &parameters, &[empty, joined(&atoms)]);
        format!("{name}({})", [vec![first.into()], last, owners].concat().join(", "))
    }

    fn chain(&mut self) -> Option<Template> {
        let structure = self.structure;
        let is_fixed = |anchor| matches!(anchor, Anchor::Fixed(..));
        if is_fixed(structure.end) || is_fixed(structure.before) || self.owners().count() > 0 {
            return None;
        }
        let is_plain = structure.payload.is_empty()
            && !structure.is_borrowed
            && !self.structure.is_special()
            && !self.needs_type();
        let links = Links {
            forward: structure.links.iter().map(|field| field.path.clone()).collect(),
            backward: structure.back.as_ref().map(|field| field.path.clone()),
        };
        if let Some(built_in) =
            links.built_in(HOLE).filter(|_| is_plain && structure.back_offset == 0)
        {
            return Some(Template(built_in));
        }
        let all = self.all_nodes("x");
        let name = match all.strip_suffix("(x)") {
            Some(name) => name.into(),
            None => self.catalogue.define(
                &format!("{}_nodes", self.tag(structure.node)),
                &["x".into()],
                &[all],
            ),
        };
        Some(Template(format!("{name}({HOLE})")))
    }

    /// The cases of a header, each with one more condition.
    fn header_cases(
        &self,
        nodes: &str,
        is_counted: bool,
        condition: Option<String>,
    ) -> Vec<String> {
        let mut contents = self.structure.fixed_fields();
        let cursor = contents.find(|own| matches!(own.1, Content::Cursor(_))).map(|own| &own.0);
        let case = |cursor: Option<&Field>| {
            let (mut atoms, mut rest) = (Vec::new(), Vec::new());
            for (index, (_, contents)) in self.structure.fixed.iter().enumerate() {
                let mut value = |(field, content): &(Field, Content)| match cursor {
                    Some(cursor) if index == 0 && cursor == field => "cursor".into(),
                    _ => self.value(field, content, &mut rest),
                };
                let said = contents.iter().filter(|own| is_counted || own.1 != Content::Count);
                let fields: Vec<_> = said.map(|own| (&own.0, value(own))).collect();
                atoms.push(cell(&fixed_name(index), &fields));
            }
            atoms.push(if is_counted { format!("size == count({nodes})") } else { nodes.into() });
            atoms.extend(
                rest.into_iter()
                    .chain(cursor.map(|_| "cursor in first".into()))
                    .chain(condition.clone()),
            );
            joined(&atoms)
        };
        [None].into_iter().chain(cursor.map(Some)).map(case).collect()
    }

    fn header(&mut self) -> Option<Header> {
        let structure = self.structure;
        let (ty, _) = structure.fixed.first()?;
        let tag = record(self.types, *ty)
            .map_or_else(|| format!("{}_holder", self.tag(structure.node)), |_| self.tag(*ty));
        let (nodes, x) = (self.all_nodes("first"), ["x".to_owned()]);
        let end = if self.structure.is_special() { Anchor::Null } else { structure.end };
        let has_first = format!("first != {}", self.anchor(end, structure.links[0].pointee));
        let mut define = |kind: &str, parameters: &[String], is_counted, condition| {
            let cases = self.header_cases(&nodes, is_counted, condition);
            self.catalogue.define(&format!("{kind}_{tag}"), parameters, &cases)
        };
        let template = |name| Template(format!("{name}({HOLE})"));
        let mut contents = structure.fixed_fields();
        let (is_counted, index) =
            (contents.any(|own| own.1 == Content::Count), ["x".into(), "index".into()]);
        Some(Header {
            ty: *ty,
            valid: template(define("valid", &x, is_counted, None)),
            nonempty: template(define("nonempty", &x, is_counted, Some(has_first))),
            linked: is_counted.then(|| template(define("linked", &x, false, None))),
            longer: is_counted.then(|| define("longer", &index, true, Some("index < size".into()))),
        })
    }

    fn container(mut self) -> Container {
        let structure = self.structure;
        let unlinked = structure
            .links
            .iter()
            .chain(&structure.back)
            .map(|field| format!("{}: NULL", field.path));
        Container {
            node: structure.node,
            link: structure.links[0].pointee,
            blank: unlinked.collect::<Vec<_>>().join(", "),
            chain: self.chain(),
            header: self.header(),
        }
    }
}

fn fixed_name(index: usize) -> String {
    match index {
        0 => "x".into(),
        1 => "sentinel".into(),
        _ => format!("sentinel{index}"),
    }
}

/// The most characters of a case on one line.
const WIDTH: usize = 90;

/// Items between separators, on as few lines as will hold them.
fn wrapped(items: &[String], separator: &str, line_break: &str) -> String {
    let mut text = String::new();
    for item in items {
        let line = text.rsplit('\n').next().map_or(0, str::len);
        text += match line {
            0 => "",
            _ if line + item.len() > WIDTH => line_break,
            _ => separator,
        };
        text += item;
    }
    text
}

fn joined(atoms: &[String]) -> String {
    wrapped(atoms, " * ", "\n      * ")
}

fn cell(head: &str, fields: &[(&Field, String)]) -> String {
    if fields.is_empty() {
        return format!("{head} {{ }}");
    }
    let field = |(field, value): &(&Field, String)| match &*field.path {
        "" => value.clone(),
        path => format!("{path}: {value}"),
    };
    format!(
        "{head} {{ {} }}",
        wrapped(&fields.iter().map(field).collect::<Vec<_>>(), ", ", ",\n          ")
    )
}
