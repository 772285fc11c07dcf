//! Drafts a spec from the structs and signatures of a C program.
//!
//! It is a guess from types and field names: a struct's pointers to its own type are its links,
//! those with a name like `prev` or `parent` lead back, and everything else is owned.

use super::scope;
use crate::c::{Definition, Unit};
use crate::ir::{RecordId, Type, TypeId, Types};

const HEADER: &str = "\
// Drafted by `artmc init` from types and field names. Each line is a guess: edit it.
// `given` says what a procedure may be called with, `ensures` and `bad` what it leaves behind.
";
const BACKWARD: [&str; 5] = ["prev", "pred", "back", "parent", "father"];
const FINAL: [&str; 4] = ["tail", "last", "rear", "back"];
/// Structs nested deeper than this are left out.
const DEPTH: usize = 8;

/// A spec to start from, with a block for each function but `main`.
pub fn draft(unit: &Unit) -> String {
    let mut drafter = Drafter::new(unit.types());
    let mut functions: Vec<_> = unit.functions().iter().collect();
    if functions.len() > 1 {
        functions.retain(|function| function.name != "main");
    }
    let mut seen = std::collections::BTreeSet::new();
    functions.retain(|function| seen.insert(&function.name));
    let blocks: Vec<_> = functions.iter().map(|function| drafter.block(function)).collect();
    let shapes = drafter.shapes.into_iter().map(|(.., text)| text);
    let parts: Vec<_> = [HEADER.into()].into_iter().chain(shapes).chain(blocks).collect();
    parts.join("\n")
}

/// A `given` for a pointer that needs no shape of the user's.
pub fn suggestion(types: &Types, name: &str, ty: TypeId) -> String {
    let mut drafter = Drafter::new(types);
    drafter.given(name, ty).filter(|_| drafter.shapes.is_empty()).unwrap_or_else(|| {
        match drafter.target(name, ty) {
            Some((term, record)) => Links::of(types, record).built_in(&term),
            None => None,
        }
        .unwrap_or_else(|| format!("{name} {{ }}"))
    })
}

/// The pointer fields of a struct.
#[derive(Default)]
struct Links {
    forward: Vec<String>,
    backward: Option<String>,
    /// With the struct that each points to.
    others: Vec<(String, Option<RecordId>)>,
}

fn named_like(name: &str, words: &[&str]) -> bool {
    let name = name.to_lowercase();
    words.iter().any(|word| name.contains(word))
}

impl Links {
    fn of(types: &Types, record: RecordId) -> Self {
        let mut links = Self::default();
        for (name, ty) in scope::selectors(types, record) {
            let Some(target) = scope::pointee(types, ty) else {
                continue;
            };
            let target = scope::record(types, target);
            if target != Some(record) {
                links.others.push((name, target));
            } else if links.backward.is_none() && (name == "up" || named_like(&name, &BACKWARD)) {
                links.backward = Some(name);
            } else {
                links.forward.push(name);
            }
        }
        if links.forward.is_empty() {
            links.forward.extend(links.backward.take());
        }
        links
    }

    /// The library's shape, or property, for these links.
    fn built_in(&self, term: &str) -> Option<String> {
        let shape = match (self.forward.len(), &self.backward) {
            (1, None) => "sll",
            (1, Some(_)) => "dll",
            (2, None) => "tree",
            (2, Some(_)) => "ptree",
            _ => return None,
        };
        let selectors: Vec<_> =
            self.forward.iter().chain(&self.backward).map(String::as_str).collect();
        Some(format!("{shape}({term}, {})", selectors.join(", ")))
    }
}

struct Drafter<'a> {
    types: &'a Types,
    /// The name and the definition of each shape written so far.
    shapes: Vec<(RecordId, String, String)>,
    /// The structs whose shapes are being written.
    open: Vec<RecordId>,
}

impl<'a> Drafter<'a> {
    fn new(types: &'a Types) -> Self {
        Self { types, shapes: Vec::new(), open: Vec::new() }
    }

    fn block(&mut self, function: &Definition) -> String {
        let Type::Function { result, parameters, .. } = &self.types.types[function.ty] else {
            return String::new();
        };
        let (mut givens, mut ensured) = (Vec::new(), self.ensures("result", *result));
        let returns_pointer = scope::pointee(self.types, *result).is_some();
        for (name, &ty) in function.parameters.iter().zip(parameters.iter().flatten()) {
            givens.extend(self.given(name, ty).map(|line| format!("    given {line};\n")));
            // A list that is passed by its first cell may be consumed; a header lives on.
            let mut lines = self.ensures(name, ty);
            lines.retain(|line| !line.contains(&format!("({name},")));
            ensured.extend(lines);
        }
        let ensured = ensured.iter().map(|line| format!("    ensures {line};\n"));
        let mut lines: String = givens.iter().cloned().chain(ensured).collect();
        if returns_pointer && !givens.is_empty() {
            lines += "    // ensures preserved(result);\n";
        }
        format!("proc {} {{\n{lines}}}\n", function.name)
    }

    /// The struct that a variable leads to, and the term that points to it.
    fn target(&self, name: &str, ty: TypeId) -> Option<(String, RecordId)> {
        let record = |ty| scope::record(self.types, ty);
        let target = scope::pointee(self.types, ty).unwrap_or(ty);
        match scope::pointee(self.types, target) {
            Some(further) => Some((format!("*{name}"), record(further)?)),
            None => Some((name.into(), record(target)?)),
        }
    }

    fn given(&mut self, name: &str, ty: TypeId) -> Option<String> {
        if let Some((term, record)) = self.target(name, ty) {
            return Some(self.shape(&term, record));
        }
        Some(match self.types.types[scope::pointee(self.types, ty)?] {
            Type::Function { .. } => format!("{name} == NULL /* or the name of a function */"),
            _ => format!("{name} {{ }}"),
        })
    }

    fn ensures(&self, name: &str, ty: TypeId) -> Vec<String> {
        let Some((term, record)) = self.target(name, ty) else {
            return Vec::new();
        };
        let links = Links::of(self.types, record);
        if !links.forward.is_empty() || term != name {
            return Vec::from_iter(links.built_in(&term));
        }
        let heads = links.others.iter().filter(|(field, _)| !named_like(field, &FINAL));
        let list = |(field, target): &(String, Option<RecordId>)| {
            Links::of(self.types, (*target)?).built_in(&format!("{name}->{field}"))
        };
        heads.filter_map(list).collect()
    }

    /// A use of the shape for a struct, which is defined if the library has none.
    fn shape(&mut self, term: &str, record: RecordId) -> String {
        let links = Links::of(self.types, record);
        if links.others.is_empty()
            && let Some(call) = links.built_in(term)
        {
            return call;
        }
        if links.others.is_empty() && links.forward.is_empty() && !term.starts_with('*') {
            return format!("{term} {{ }}");
        }
        let known = self.shapes.iter().find(|shape| shape.0 == record);
        let name = match known {
            Some((_, name, _)) => name.clone(),
            None => self.define(record, &links),
        };
        format!("{name}({term}{})", if links.backward.is_some() { ", NULL" } else { "" })
    }

    fn define(&mut self, record: RecordId, links: &Links) -> String {
        let tag = self.types.records[record].name.rsplit(' ').next().unwrap_or_default();
        let mut name = format!("{}_shape", tag.replace(|c: char| !c.is_alphanumeric(), "_"));
        while self.shapes.iter().any(|shape| shape.1 == name) {
            name.push('_');
        }
        let index = self.shapes.len();
        self.shapes.push((record, name.clone(), String::new()));
        let (above, here) = if links.backward.is_some() { (", above", ", x") } else { ("", "") };
        let (mut fields, mut parts) = (Vec::new(), Vec::new());
        for field in &links.forward {
            let fresh = format!("v{}", fields.len() + 1);
            fields.push(format!("{field}: {fresh}"));
            parts.push(format!("{name}({fresh}{here})"));
        }
        fields.extend(links.backward.iter().map(|field| format!("{field}: above")));
        self.open.push(record);
        self.owned(&links.others, &mut fields, &mut parts);
        self.open.pop();
        let cell = format!("x {{ {} }}", fields.join(", "));
        let case = [&[cell][..], &parts].concat().join(" * ");
        let base = if links.forward.is_empty() { "" } else { "x == NULL\n    | " };
        self.shapes[index].2 = format!("shape {name}(x{above}) =\n      {base}{case};\n");
        name
    }

    /// Describes the fields that point to other types.
    fn owned(
        &mut self,
        others: &[(String, Option<RecordId>)],
        fields: &mut Vec<String>,
        parts: &mut Vec<String>,
    ) {
        let mut pending: Vec<_> = others.iter().collect();
        pending.sort_by_key(|(field, _)| named_like(field, &FINAL));
        while !pending.is_empty() {
            let (field, target) = pending.remove(0);
            let fresh = format!("v{}", fields.len() + 1);
            let Some(record) =
                target.filter(|record| !self.open.contains(record) && self.open.len() < DEPTH)
            else {
                fields.push(format!("{field}: NULL"));
                continue;
            };
            fields.push(format!("{field}: {fresh}"));
            let tail = pending
                .iter()
                .position(|(field, other)| other == target && named_like(field, &FINAL));
            let links = Links::of(self.types, record);
            parts.push(match (tail, &links.forward[..]) {
                (Some(tail), [next]) => {
                    fields.push(format!("{}: {fresh}_last", pending.remove(tail).0));
                    match &links.backward {
                        Some(prev) => {
                            format!("dlseg({fresh}, NULL, {fresh}_last, NULL, {next}, {prev})")
                        }
                        None => format!("sll_with_last({fresh}, {fresh}_last, {next})"),
                    }
                }
                _ => self.shape(&fresh, record),
            });
        }
    }
}
