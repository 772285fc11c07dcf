//! Spells out `ensures unchanged(x)`: one pattern for a freed cell, and one for each field.
//!
//! For a tree with a key, and with `below` for `(->left | ->right)*`, those are:
//!
//! ```text
//! bad freed: exists cell. old(x below [p != NULL && p != undef] cell) && cell == undef;
//! bad left:  exists cell, value. old(x below [p->left == value] cell) && cell->left != value;
//! ```
//!
//! and the like for `right` and `key`. The fields are those of the structs that declared types
//! lead to. Where an input may hold bytes that no such field names, the line is refused.

use indexmap::IndexSet;

use super::logic::{Access, Bad, Comparison, Field, Path, Reach, Root, Test, Value};
use super::sorts::{self, Sort};
use crate::ir::{
    Environment, Form, NonterminalId, RecordId, Relation, Role, Scalar, Term, Type, TypeId, Types,
};
use crate::spec::error::{Problem, Result};
use crate::spec::scope::{self, Scope};
use crate::spec::source::Span;
use crate::spec::syntax::{Repeat, Word};

const CELL: Value = Value::Var(0);

/// The fields of the structs that a pointer can lead to.
#[derive(Default)]
struct Reachable {
    records: IndexSet<RecordId>,
    fields: IndexSet<(String, Sort)>,
    /// The names of the fields that point to structs.
    links: IndexSet<String>,
    /// The fields that point to anything else, but for functions.
    blind: Vec<(RecordId, String)>,
}

fn refusal(span: Span, what: &str) -> Problem {
    Problem::new(span, format!("`unchanged` cannot compare {what}"))
        .help("name the fields that matter, as in `bad changed: exists a, v. old(x ->next* [p->key == v] a) && a->key != v;`")
}

/// How many scalars a type is made of, unless some of it is not modelled as such.
fn scalars(types: &Types, ty: TypeId) -> Option<u64> {
    match types.types[ty] {
        Type::Record(record) => scalars_of(types, record),
        Type::Array(item, count) => scalars(types, item)?.checked_mul(count?),
        _ => types.scalar(ty).map(|_| 1),
    }
}

fn scalars_of(types: &Types, record: RecordId) -> Option<u64> {
    types.records[record].fields.iter().try_fold(0_u64, |sum, field| {
        sum.checked_add(scalars(types, field.ty).filter(|_| field.bits.is_none())?)
    })
}

impl Reachable {
    fn new(types: &Types, first: RecordId, span: Span) -> Result<Self> {
        let mut found = Self { records: [first].into(), ..Self::default() };
        let mut next = 0;
        while let Some(&record) = found.records.get_index(next) {
            let selectors = scope::selectors(types, record);
            if scalars_of(types, record) != Some(selectors.len() as u64) {
                let name = &types.records[record].name;
                let what = format!("the bit-fields, floats or long arrays of `{name}`");
                return Err(refusal(span, &what));
            }
            for (name, ty) in selectors {
                let pointee = scope::pointee(types, ty);
                let sort = if pointee.is_some() { Sort::Pointer } else { Sort::Integer };
                found.fields.insert((name.clone(), sort));
                match pointee {
                    Some(ty) if let Some(target) = scope::record(types, ty) => {
                        found.records.insert(target);
                        found.links.insert(name);
                    }
                    Some(ty) if !matches!(types.types[ty], Type::Function { .. }) => {
                        found.blind.push((record, name));
                    }
                    _ => {}
                }
            }
            next += 1;
        }
        Ok(found)
    }

    /// Refuses an input in which these structs lead to other memory.
    fn check_inputs(&self, environment: &Environment, is_given: bool, span: Span) -> Result<()> {
        let types = &environment.types;
        let cases = || environment.nonterminals.iter().flat_map(|(_, shape)| &shape.productions);
        for (record, name) in &self.blind {
            let offset = types.path(*record, name).map(|(offset, _)| offset);
            let mut own = cases().filter(|case| types.types[case.ty] == Type::Record(*record));
            let is_cell =
                |field: &(u64, _, _)| Some(field.0) == offset && matches!(field.2, Term::Cell(..));
            if !is_given || own.any(|case| case.fields.iter().any(is_cell)) {
                return Err(refusal(span, &format!("what `{name}` points to, which is no struct")));
            }
        }
        for case in cases() {
            self.check_block(types, case.ty, matches!(case.make.form, Form::Array(_)), span)?;
        }
        // A global with no `given` may point into any other.
        for (_, variable) in environment.variables.iter().filter(|_| !is_given) {
            let is_global = variable.owner.is_none() && variable.role != Role::Temporary;
            if let Some(ty) = variable.ty.filter(|_| is_global) {
                let item = item_type(types, ty);
                self.check_block(types, item, item != ty, span)?;
            }
        }
        Ok(())
    }

    /// Refuses an input in which a pointer to one of these structs leads to another struct.
    /// `firsts` are the shapes that the first pointer leads into.
    fn check_casts(
        &self,
        environment: &Environment,
        firsts: &[NonterminalId],
        span: Span,
    ) -> Result<()> {
        let (types, mut shapes) = (&environment.types, firsts.to_vec());
        for case in environment.nonterminals.iter().flat_map(|(_, shape)| &shape.productions) {
            let Some(record) = scope::record(types, case.ty) else { continue };
            for (name, ty) in scope::selectors(types, record) {
                let declared = scope::pointee(types, ty).and_then(|ty| scope::record(types, ty));
                let offset = types.path(record, &name).map(|(offset, _)| offset);
                let field = case.fields.iter().find(|field| Some(field.0) == offset);
                if let Some(&(.., Term::Cell(cell, _))) = field
                    && declared.is_some_and(|own| self.records.contains(&own))
                {
                    let parts = case.parts.iter().filter(|part| part.ports[0] == cell);
                    shapes.extend(parts.map(|part| part.nonterminal));
                }
            }
        }
        let cases = shapes.iter().flat_map(|&shape| &environment.nonterminals[shape].productions);
        let mut records = cases.filter_map(|case| scope::record(types, case.ty));
        records.find(|own| !self.records.contains(own)).map_or(Ok(()), |other| {
            let name = &types.records[other].name;
            Err(refusal(span, &format!("a `{name}` through a pointer to another struct")))
        })
    }

    /// Refuses a block of one `ty` or of several, if one of these structs is only a part of it.
    fn check_block(&self, types: &Types, ty: TypeId, is_array: bool, span: Span) -> Result<()> {
        let Some(outer) = scope::record(types, ty) else { return Ok(()) };
        let (name, is_known) = (&types.records[outer].name, self.records.contains(&outer));
        if is_known && is_array {
            Err(refusal(span, &format!("all the items of an array of `{name}`")))
        } else if !is_known && self.is_embedded_in(types, outer) {
            Err(refusal(span, &format!("all of a `{name}` from a pointer into it")))
        } else {
            Ok(())
        }
    }

    fn is_embedded_in(&self, types: &Types, outer: RecordId) -> bool {
        types.records[outer].fields.iter().any(|field| {
            scope::record(types, item_type(types, field.ty))
                .is_some_and(|own| self.records.contains(&own) || self.is_embedded_in(types, own))
        })
    }
}

/// The type of the innermost items of an array. Any other type is its own.
fn item_type(types: &Types, mut ty: TypeId) -> TypeId {
    while let Type::Array(item, _) = types.types[ty] {
        ty = item;
    }
    ty
}

fn compare(base: Value, field: Option<Field>, relation: Relation, other: Value) -> Test {
    let scalar = field.as_ref().map_or(Scalar::Pointer, |field| field.scalar);
    let sides = [
        Access { base, fields: Vec::from_iter(field) },
        Access { base: other, fields: Vec::new() },
    ];
    Test::Compare(Comparison { sides, relation, scalar })
}

/// The patterns for the root with this index. `name` is the property's.
pub fn patterns(
    name: &str,
    (index, root): (usize, &Root),
    span: Span,
    scope: &Scope,
    environment: &mut Environment,
) -> Result<Vec<Bad>> {
    let types = &environment.types;
    let first = scope::pointee(types, root.ty).and_then(|ty| scope::record(types, ty));
    let wrong = || Problem::new(span, format!("`{}` does not point to a struct", root.text));
    let reachable = Reachable::new(types, first.ok_or_else(wrong)?, span)?;
    let is_given = scope.arguments.iter().any(|argument| argument.var == root.var);
    reachable.check_inputs(environment, is_given, span)?;
    let own = scope.inputs.iter().filter(|&&(var, _)| var == root.var && root.loads.is_empty());
    reachable.check_casts(environment, &Vec::from_iter(own.map(|&(_, shape)| shape)), span)?;

    let word = |text: &str| Word { text: text.into(), span };
    let mut field = |name: &str, sort| sorts::field(environment, &word(name), sort);
    let is_live =
        [Value::Int(0), Value::Undef].map(|end| compare(Value::Here, None, Relation::Ne, end));
    let is_freed = compare(CELL, None, Relation::Eq, Value::Undef);
    let mut changes = vec![("freed", Test::All(is_live.into()), is_freed, None)];
    for (name, sort) in &reachable.fields {
        let (before, after) = (field(name, *sort)?, field(name, *sort)?);
        let value = match before.scalar {
            Scalar::Pointer => Value::Var(1),
            Scalar::Int(ty) => Value::Integer(1, ty),
        };
        let was = compare(Value::Here, Some(before), Relation::Eq, value);
        changes.push((name, was, compare(CELL, Some(after), Relation::Ne, value), Some(value)));
    }

    let pattern = |(part, was, is, value): (&str, Test, Test, Option<Value>)| {
        let steps =
            reachable.links.iter().map(|link| field(link, Sort::Pointer).map(Path::Forward));
        let steps = steps.collect::<Result<Vec<_>>>()?;
        let below =
            (!steps.is_empty()).then(|| Path::Repeat(Box::new(Path::Either(steps)), Repeat::Star));
        let path = Path::Sequence(below.into_iter().chain([Path::Test(was)]).collect());
        Ok(Bad {
            name: format!("{name}.{part}"),
            span,
            variables: [word("cell")].into_iter().chain(value.map(|_| word("value"))).collect(),
            integers: value
                .filter(|value| matches!(value, Value::Integer(..)))
                .map_or(0, Value::vars),
            reaches: vec![
                Reach { from: Value::Root(index), path, to: Some(CELL), old: true },
                Reach { from: Value::Here, path: Path::Test(is), to: None, old: false },
            ],
            disjuncts: vec![vec![0, 1]],
        })
    };
    changes.into_iter().map(pattern).collect()
}
