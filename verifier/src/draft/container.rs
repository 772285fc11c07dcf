//! The containers of a library, as a spec speaks of them.

use std::collections::BTreeSet;

use crate::ir::{TypeId, Types};
use crate::spec::scope::record;

/// Stands for the argument in the use of a shape.
pub const HOLE: &str = "@";

/// The use of a shape, with a hole for its first argument.
#[derive(Clone, Debug)]
pub struct Template(pub String);

impl Template {
    pub fn at(&self, term: &str) -> String {
        self.0.replace(HOLE, term)
    }
}

/// A container that a cell stands for.
pub struct Header {
    pub ty: TypeId,
    pub valid: Template,
    pub nonempty: Template,
    /// If it has a count: the same with any number there.
    pub linked: Option<Template>,
    /// If it has a count: the name of a shape that also takes a number below that.
    pub longer: Option<String>,
}

pub struct Container {
    pub node: TypeId,
    /// What a pointer to a node points to: the node, or the links within it.
    pub link: Option<TypeId>,
    pub header: Option<Header>,
    /// The nodes from the first, if they point to no header.
    pub chain: Option<Template>,
    /// The fields of a node that is in no container, as they stand in a cell.
    pub blank: String,
}

impl Container {
    pub fn has_node(&self, ty: TypeId) -> bool {
        self.node == ty || self.link == Some(ty)
    }

    pub fn header_of(&self, ty: TypeId) -> Option<&Header> {
        self.header.as_ref().filter(|header| header.ty == ty)
    }
}

/// The containers of a library, and the definitions of their shapes.
#[derive(Default)]
pub struct Catalogue {
    pub containers: Vec<Container>,
    definitions: Vec<(String, String)>,
}

/// A struct's name as a spec writes it, if it has one.
pub fn spelling(types: &Types, ty: TypeId) -> Option<&str> {
    let name = &types.records[record(types, ty)?].name;
    name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == ' ').then_some(name)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
}

impl Catalogue {
    /// The definitions that a text needs.
    pub fn definitions_for(&self, text: &str) -> String {
        let (mut needed, mut found): (BTreeSet<_>, _) = (words(text).collect(), Vec::new());
        for (name, definition) in self.definitions.iter().rev() {
            if needed.contains(&**name) {
                needed.extend(words(definition));
                found.insert(0, &**definition);
            }
        }
        found.join("\n")
    }

    /// Adds a shape, unless there is one like it. In the cases a hole stands for its name.
    pub fn define(&mut self, wish: &str, parameters: &[String], cases: &[String]) -> String {
        let text = format!(
            "shape {HOLE}({}) =\n      {};\n",
            parameters.join(", "),
            cases.join("\n    | ")
        );
        let mut name = wish.to_owned();
        loop {
            let definition = text.replace(HOLE, &name);
            match self.definitions.iter().find(|known| known.0 == name) {
                Some(known) if known.1 != definition => name.push('_'),
                Some(_) => return name,
                None => self.definitions.push((name.clone(), definition)),
            }
        }
    }
}
