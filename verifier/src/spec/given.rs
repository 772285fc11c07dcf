//! The start of a harness: it gives the parameters, and the globals that a spec describes, each
//! value that the `given` lines allow.

use std::collections::BTreeSet;

use petgraph::graph::NodeIndex;

use super::callbacks::Callbacks;
use super::definitions::Definitions;
use super::error::{Problem, Result};
use super::graph::{Graph, Sites};
use super::links;
use super::scope::{self, Binding, Scope, Storage};
use super::setup::{Setup, renumbered, setups};
use super::shape::{self, Input, Purpose};
use super::source::Span;
use super::syntax::{self, Atom, Procedure, TermKind, Word};
use crate::ir::{
    Draw, Environment, FunctionId, IntType, Module, NonterminalId, Number, Op, Operand, Part,
    Place, Region, Relation, Scalar, ShapeCase, Term, Type, VarId,
};
use crate::link::Builder;

/// A line that needs no shape.
enum Fact<'a> {
    /// `n >= 0`
    Bound(&'a Word, &'a Binding, Relation, i128),
    /// `compare == by_key`
    Function(&'a Binding, FunctionId),
}

/// The two sides of a line that is one comparison with a name on its left.
fn comparison(line: &syntax::Given) -> Option<(&Word, Relation, &syntax::Term)> {
    let [case] = &line.cases[..] else { return None };
    let [Atom::Compare(left, relation, right)] = &case.atoms[..] else {
        return None;
    };
    match &left.kind {
        TermKind::Name(word) => Some((word, *relation, right)),
        _ => None,
    }
}

fn fact<'a>(line: &'a syntax::Given, scope: &'a Scope, module: &Module) -> Option<Fact<'a>> {
    let (word, relation, right) = comparison(line)?;
    let binding = scope.find(&word.text)?;
    let scalar = module.environment.types.scalar(binding.ty)?;
    let bound = |number| Fact::Bound(word, binding, relation, number);
    match (scalar, relation, &right.kind) {
        (_, _, TermKind::Name(name)) if scope.find(&name.text).is_some() => None,
        (Scalar::Pointer, Relation::Eq, TermKind::Name(name)) => {
            let types = &module.environment.types;
            let is_object =
                scope::pointee(types, binding.ty).and_then(|ty| types.size(ty)).is_some();
            (!is_object).then_some(Fact::Function(binding, scope.function(name)?))
        }
        (Scalar::Pointer, ..) | (_, Relation::Eq, _) => None,
        (_, _, TermKind::Int(number)) => Some(bound(*number)),
        (_, _, TermKind::Name(name)) => scope.constant(name).map(bound),
        _ => None,
    }
}

/// Appends the edges that set every argument in `scope`. Gives the shapes that they point into.
pub fn emit(
    builder: &mut Builder,
    procedure: &Procedure,
    definitions: &Definitions,
    scope: &Scope,
    sites: &Sites,
) -> Result<Vec<(VarId, NonterminalId)>> {
    let shaped = procedure.givens.iter().filter(|line| fact(line, scope, builder.module).is_none());
    let terms = shaped.flat_map(|line| &line.cases).flat_map(syntax::Case::terms);
    let in_shapes: BTreeSet<_> = terms.filter_map(|term| Some(&term.word()?.text)).collect();
    let (mut facts, mut lines) = (Vec::new(), Vec::new());
    for line in &procedure.givens {
        match fact(line, scope, builder.module) {
            Some(Fact::Bound(word, ..)) if in_shapes.contains(&word.text) => lines.push(line),
            Some(fact) => facts.push(fact),
            None => lines.push(line),
        }
    }
    let (mut callbacks, own_site) = (Callbacks::new(builder.module), builder.site);
    let (environment, purpose) =
        (&mut builder.module.environment, &mut Purpose::Input(&mut callbacks));
    let inputs = shape::compile(&lines, definitions, scope, environment, purpose)?;
    if let Some(line) = lines.first() {
        let site = sites.site(line.span, &mut builder.module.environment);
        callbacks.add_to(builder.module, site);
    }
    let mut described = BTreeSet::new();
    for input in &inputs {
        described.extend(input.variables.iter().map(|(_, binding)| binding.var));
        builder.site = sites.site(input.span, &mut builder.module.environment);
        builder.at = emit_input(builder.at, &mut Graph::of(builder), input)?;
    }
    builder.site = own_site;
    let mut bounds: Vec<(&Word, &Binding, Vec<_>)> = Vec::new();
    for fact in facts {
        match fact {
            Fact::Bound(word, binding, relation, number) => {
                match bounds.iter_mut().find(|known| known.1 == binding) {
                    Some(known) => known.2.push((relation, number)),
                    None => bounds.push((word, binding, vec![(relation, number)])),
                }
            }
            Fact::Function(binding, function) => {
                describe(&mut described, binding, procedure.name.span)?;
                builder.module.functions[function].address_taken = true;
                builder.emit(set(binding, Scalar::Pointer, Operand::Function(function)));
            }
        }
    }
    for (word, binding, bounds) in bounds {
        describe(&mut described, binding, word.span)?;
        builder.at = arbitrary(builder.at, &mut Graph::of(builder), binding, &bounds, word.span)?;
    }
    for binding in scope.arguments.iter().filter(|binding| !described.contains(&binding.var)) {
        builder.at =
            arbitrary(builder.at, &mut Graph::of(builder), binding, &[], procedure.name.span)?;
    }
    Ok(inputs.iter().flat_map(|input| targets(input, &builder.module.environment)).collect())
}

/// The shapes into whose roots or exports the variables of an input point.
fn targets(input: &Input, environment: &Environment) -> BTreeSet<(VarId, NonterminalId)> {
    let mut found = BTreeSet::new();
    for case in &input.cases {
        for ((_, binding), value) in input.variables.iter().zip(&case.values) {
            let Some(Term::Cell(name, _)) = value else { continue };
            let defines = |part: &&Part| {
                let exports = environment.nonterminals[part.nonterminal].exports;
                part.ports[..=exports.into()].contains(name)
            };
            found.extend(
                case.parts.iter().find(defines).map(|part| (binding.var, part.nonterminal)),
            );
        }
    }
    found
}

fn describe(described: &mut BTreeSet<VarId>, binding: &Binding, span: Span) -> Result<()> {
    match described.insert(binding.var) {
        true => Ok(()),
        false => Err(Problem::new(span, format!("`{}` is given twice", binding.name))),
    }
}

fn set(binding: &Binding, scalar: Scalar, value: Operand) -> Op {
    match binding.storage {
        Storage::Direct => Op::Assign { to: binding.var, value },
        Storage::Boxed | Storage::Aggregate => store(binding, 0, scalar, value),
    }
}

fn store(binding: &Binding, offset: u64, scalar: Scalar, value: Operand) -> Op {
    let to = Place { base: Operand::Var(binding.var), offset: offset as i64, scalar, field: None };
    Op::Store { to, value }
}

/// Gives a number any value within its bounds. A pointer is refused.
fn arbitrary(
    at: NodeIndex,
    graph: &mut Graph,
    binding: &Binding,
    bounds: &[(Relation, i128)],
    span: Span,
) -> Result<NodeIndex> {
    let (name, types) = (&binding.name, &graph.environment.types);
    let Some(scalar) = types.scalar(binding.ty) else {
        return Ok(graph.then(at, Op::Opaque { to: binding.var }));
    };
    let Scalar::Int(int) = scalar else {
        let message = format!("the parameter `{name}` is a pointer, and no `given` describes it");
        let line = links::suggestion(types, name, binding.ty);
        return Err(Problem::new(span, message).help(format!("add a line such as `given {line};`")));
    };
    let highest = if types.types[binding.ty] == Type::Bool { 1 } else { int.highest() };
    let (low, high, holes) = narrowed(int.lowest(), highest, bounds);
    if low > high {
        return Err(Problem::new(span, format!("no value of `{name}` is within its bounds")));
    }
    let direct = binding.storage == Storage::Direct;
    let to = if direct { binding.var } else { graph.temporary(scalar) };
    let origin = Draw::Parameter(name.to_string());
    let (relation, left) = (Relation::Ne, Operand::Var(to));
    let mut ops = vec![Op::Input { to, low, high, origin }];
    ops.extend(holes.into_iter().map(|hole| Op::Assume {
        relation,
        scalar,
        left,
        right: Operand::Int(hole),
    }));
    ops.extend((!direct).then(|| set(binding, scalar, left)));
    Ok(ops.into_iter().fold(at, |at, op| graph.then(at, op)))
}

/// The least and the greatest number within the bounds, and those between that are excluded.
fn narrowed(
    mut low: i128,
    mut high: i128,
    bounds: &[(Relation, i128)],
) -> (i128, i128, BTreeSet<i128>) {
    let mut holes = BTreeSet::new();
    for &(relation, number) in bounds {
        match relation {
            Relation::Lt => high = high.min(number - 1),
            Relation::Le => high = high.min(number),
            Relation::Gt => low = low.max(number + 1),
            Relation::Ge => low = low.max(number),
            Relation::Eq => (low, high) = (low.max(number), high.min(number)),
            Relation::Ne => drop(holes.insert(number)),
        }
    }
    while holes.remove(&low) {
        low += 1;
    }
    holes.retain(|hole| (low..=high).contains(hole));
    (low, high, holes)
}

/// Makes a global struct uninitialised, as the fields are that a shape leaves out.
fn clear(at: NodeIndex, graph: &mut Graph, global: &Binding) -> NodeIndex {
    let types = &graph.environment.types;
    let ty = scope::pointee(types, global.ty);
    let size = Operand::Int(ty.and_then(|ty| types.size(ty)).unwrap_or(0).into());
    let blank = graph.temporary(Scalar::Pointer);
    let ops = [
        Op::Alloc { to: blank, region: Region::Stack, size, ty, zeroed: false },
        Op::Copy { to: Operand::Var(global.var), from: Operand::Var(blank), size },
        Op::Release { cell: blank },
    ];
    ops.into_iter().fold(at, |at, op| graph.then(at, op))
}

/// Gives the integers of a case any values that meet its conditions, and puts them in their places.
fn emit_integers(
    at: NodeIndex,
    graph: &mut Graph,
    input: &Input,
    case: &ShapeCase,
    setup: &mut Setup,
) -> NodeIndex {
    let (integers, numbers, mut ops) = (&setup.integers, &mut setup.given.numbers, Vec::new());
    for (index, &int) in integers.types.iter().enumerate() {
        let holders = case.holders.iter().filter(|holder| holder.1 == index);
        let holders: Vec<_> = holders.map(|holder| &input.variables[holder.0].1).collect();
        let is_bool = holders.iter().any(|own| graph.environment.types.types[own.ty] == Type::Bool);
        let (to, high) =
            (graph.temporary(Scalar::Int(int)), if is_bool { 1 } else { int.highest() });
        let name = holders.first().map_or("field", |holder| &holder.name);
        ops.push(Op::Input { to, low: int.lowest(), high, origin: Draw::Parameter(name.into()) });
        numbers.push(to);
    }
    let scalar = |index: usize| Scalar::Int(integers.types[index]);
    for &(left, relation, right) in &integers.conditions {
        let ((Number::Variable(index), _) | (_, Number::Variable(index))) = (left, right) else {
            continue;
        };
        let [left, right] = [left, right].map(|number| match number {
            Number::Constant(value) => Operand::Int(value),
            Number::Variable(index) => Operand::Var(numbers[index]),
        });
        ops.push(Op::Assume { relation, scalar: scalar(index), left, right });
    }
    for &(holder, index) in &case.holders {
        ops.push(set(&input.variables[holder].1, scalar(index), Operand::Var(numbers[index])));
    }
    for &(global, offset, index) in &setup.keys {
        let types = &graph.environment.types;
        let record = scope::pointee(types, global.ty).and_then(|ty| scope::record(types, ty));
        let field = record.and_then(|record| types.field_at(record, offset));
        let to = Place {
            base: Operand::Var(global.var),
            offset: offset as i64,
            scalar: scalar(index),
            field,
        };
        ops.push(Op::Store { to, value: Operand::Var(numbers[index]) });
    }
    ops.into_iter().fold(at, |at, op| graph.then(at, op))
}

/// Has the `given` count its cells, and requires each count to be its number.
fn tie_counts(
    graph: &mut Graph,
    case: &ShapeCase,
    setup: &mut Setup,
    temporaries: &mut Vec<VarId>,
) -> Vec<Op> {
    let mut ops = Vec::new();
    for &(number, ty) in &case.counts {
        let (int, right) = match number {
            Number::Constant(value) => {
                (IntType { signed: false, ..IntType::WIDEST }, Operand::Int(value))
            }
            Number::Variable(at) => {
                (setup.integers.types[at], Operand::Var(setup.given.numbers[at]))
            }
        };
        let (scalar, cells) = (Scalar::Int(int), graph.temporary(Scalar::Int(int)));
        setup.given.bindings.push((cells, Term::Int(0)));
        setup.given.counts.push((cells, ty));
        temporaries.push(cells);
        ops.push(Op::Assume { relation: Relation::Eq, scalar, left: Operand::Var(cells), right });
    }
    ops
}

/// Stores each integer again in the single cells that hold it. That changes no heap, but an automaton
/// cannot hold a number that a variable shares. Keys that bound whole shapes are left to sides.
fn tie_fields(
    graph: &mut Graph,
    case: &ShapeCase,
    setup: &mut Setup,
    temporaries: &mut Vec<VarId>,
) -> Vec<Op> {
    let (parts, mut ops) = (setup.given.parts.clone(), Vec::new());
    for (part, (parameter, &at)) in
        parts.iter().flat_map(|part| part.numbers.iter().enumerate().map(move |own| (part, own)))
    {
        let (environment, number) = (&graph.environment, Number::Variable(at));
        let users = || parts.iter().filter(|part| part.numbers.contains(&at));
        let is_shared = users().count() > 1
            || case.holders.iter().any(|holder| holder.1 == at)
            || setup.integers.conditions.iter().any(|own| own.0 == number || own.2 == number);
        let is_key = users().any(|part| !environment.nonterminals[part.nonterminal].is_one_cell());
        let is_count = case.counts.iter().any(|count| count.0 == number);
        let productions = &environment.nonterminals[part.nonterminal].productions;
        let Some(&field) = productions[0].integers.fields.iter().find(|field| field.1 == parameter)
        else {
            continue;
        };
        let ty = productions[0].ty;
        if !(is_count || is_shared && !is_key)
            || productions.iter().any(|own| own.ty != ty || !own.integers.fields.contains(&field))
        {
            continue;
        }
        let types = &environment.types;
        let member = scope::record(types, ty).and_then(|record| types.field_at(record, field.0));
        let (cell, scalar) =
            (graph.temporary(Scalar::Pointer), Scalar::Int(setup.integers.types[at]));
        setup.given.bindings.push((cell, Term::Cell(part.ports[0], 0)));
        temporaries.push(cell);
        let to = Place { base: Operand::Var(cell), offset: field.0 as i64, scalar, field: member };
        ops.push(Op::Store { to, value: Operand::Var(setup.given.numbers[at]) });
    }
    ops
}

fn emit_input(mut at: NodeIndex, graph: &mut Graph, input: &Input) -> Result<NodeIndex> {
    for (_, binding) in &input.variables {
        if binding.storage == Storage::Aggregate {
            at = clear(at, graph, binding);
        }
    }
    let (end, mut possible) = (graph.node(), false);
    for case in &input.cases {
        for mut setup in setups(input, case, graph.environment)? {
            let at = emit_integers(at, graph, input, case, &mut setup);
            let mut temporaries = setup.given.numbers.clone();
            let mut ops = tie_counts(graph, case, &mut setup, &mut temporaries);
            ops.extend(tie_fields(graph, case, &mut setup, &mut temporaries));
            let Setup { mut given, stores, .. } = setup;
            for (binding, offset, scalar, term) in stores {
                let value = match term {
                    Term::Undef => Operand::Undef,
                    _ => {
                        let temporary = graph.temporary(scalar);
                        given.bindings.push((temporary, term));
                        temporaries.push(temporary);
                        Operand::Var(temporary)
                    }
                };
                ops.push(store(binding, offset, scalar, value));
            }
            ops.extend((!temporaries.is_empty()).then_some(Op::Kill(temporaries)));
            let built = graph.then(at, Op::Given(renumbered(given)));
            let mut at = ops.into_iter().fold(built, |at, op| graph.then(at, op));
            for (index, (word, binding)) in input.variables.iter().enumerate() {
                if case.values[index].is_none() && case.holders.iter().all(|own| own.0 != index) {
                    at = arbitrary(at, graph, binding, &[], word.span)?;
                }
            }
            graph.edge(at, Op::Skip, end);
            possible = true;
        }
    }
    let empty = || Problem::new(input.span, "this describes no heap: a global struct is a cell");
    possible.then_some(end).ok_or_else(empty)
}
