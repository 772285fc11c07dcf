//! The start of a harness: it gives the parameters, and the globals that a spec describes, each
//! value that the `given` lines allow.

use std::collections::BTreeSet;

use petgraph::graph::NodeIndex;

use super::definitions::Definitions;
use super::error::{Problem, Result};
use super::graph::{Graph, Sites};
use super::scope::{self, Binding, Scope, Storage};
use super::shape::{self, Input, InputCase};
use super::source::Span;
use super::syntax::{self, Atom, Procedure, TermKind, Word};
use super::{draft, limits};
use crate::ir::{
    Environment, FunctionId, Given, Module, Name, Op, Operand, Part, Place, Relation, Scalar, Term,
    Type, VarId,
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
pub fn comparison(line: &syntax::Given) -> Option<(&Word, Relation, &syntax::Term)> {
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
            let mut functions = module.functions.iter();
            let (function, _) = functions.find(|(_, function)| function.name == name.text)?;
            (binding.storage != Storage::Aggregate).then_some(Fact::Function(binding, function))
        }
        (Scalar::Pointer, ..) | (_, Relation::Eq, _) => None,
        (_, _, TermKind::Int(number)) => Some(bound(*number)),
        (_, _, TermKind::Name(name)) => scope.constant(name).map(bound),
        _ => None,
    }
}

/// Appends the edges that set every argument in `scope`.
pub fn emit(
    builder: &mut Builder,
    procedure: &Procedure,
    definitions: &Definitions,
    scope: &Scope,
    sites: &Sites,
) -> Result<()> {
    let (mut facts, mut lines) = (Vec::new(), Vec::new());
    for line in &procedure.givens {
        match fact(line, scope, builder.module) {
            Some(fact) => facts.push(fact),
            None => lines.push(line),
        }
    }
    let inputs = shape::compile(&lines, definitions, scope, &mut builder.module.environment)?;
    let own_site = builder.site;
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
        builder.at = arbitrary(
            builder.at,
            &mut Graph::of(builder),
            binding,
            &bounds,
            word.span,
        )?;
    }
    for binding in scope
        .arguments
        .iter()
        .filter(|binding| !described.contains(&binding.var))
    {
        builder.at = arbitrary(
            builder.at,
            &mut Graph::of(builder),
            binding,
            &[],
            procedure.name.span,
        )?;
    }
    Ok(())
}

fn describe(described: &mut BTreeSet<VarId>, binding: &Binding, span: Span) -> Result<()> {
    match described.insert(binding.var) {
        true => Ok(()),
        false => Err(Problem::new(
            span,
            format!("`{}` is given twice", binding.name),
        )),
    }
}

fn set(binding: &Binding, scalar: Scalar, value: Operand) -> Op {
    match binding.storage {
        Storage::Direct => Op::Assign {
            to: binding.var,
            value,
        },
        Storage::Boxed | Storage::Aggregate => store(binding, 0, scalar, value),
    }
}

fn store(binding: &Binding, offset: u64, scalar: Scalar, value: Operand) -> Op {
    let to = Place {
        base: Operand::Var(binding.var),
        offset: offset as i64,
        scalar,
        field: None,
    };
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
        let line = draft::suggestion(types, name, binding.ty);
        return Err(Problem::new(span, message).help(format!("add a line such as `given {line};`")));
    };
    let highest = if types.types[binding.ty] == Type::Bool {
        1
    } else {
        int.highest()
    };
    let (low, high, holes) = narrowed(int.lowest(), highest, bounds);
    if low > high {
        return Err(Problem::new(
            span,
            format!("no value of `{name}` is within its bounds"),
        ));
    }
    let direct = binding.storage == Storage::Direct;
    let to = if direct {
        binding.var
    } else {
        graph.temporary(scalar)
    };
    let origin = format!("parameter {name}");
    let (relation, left) = (Relation::Ne, Operand::Var(to));
    let mut ops = vec![Op::Input {
        to,
        low,
        high,
        origin,
    }];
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

/// One case of an input, with the values that go into the cells of globals.
#[derive(Clone)]
struct Setup<'a> {
    given: Given,
    stores: Vec<(&'a Binding, u64, Scalar, Term)>,
}

fn emit_input(at: NodeIndex, graph: &mut Graph, input: &Input) -> Result<NodeIndex> {
    let end = graph.node();
    for case in &input.cases {
        for Setup { mut given, stores } in setups(input, case, graph.environment)? {
            let (mut ops, mut temporaries) = (Vec::new(), Vec::new());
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
            for ((word, binding), value) in input.variables.iter().zip(&case.values) {
                if value.is_none() {
                    at = arbitrary(at, graph, binding, &[], word.span)?;
                }
            }
            graph.edge(at, Op::Skip, end);
        }
    }
    Ok(end)
}

fn setups<'a>(
    input: &'a Input,
    case: &InputCase,
    environment: &Environment,
) -> Result<Vec<Setup<'a>>> {
    let mut first = Setup {
        given: Given {
            bindings: Vec::new(),
            parts: case.parts.clone(),
        },
        stores: Vec::new(),
    };
    let mut structs = Vec::new();
    for ((word, binding), &value) in input.variables.iter().zip(&case.values) {
        let Some(term) = value else { continue };
        match (binding.storage, term) {
            (Storage::Direct, _) => first.given.bindings.push((binding.var, term)),
            (Storage::Boxed, _) => {
                first
                    .stores
                    .push((binding, 0, binding.scalar(word, &environment.types)?, term))
            }
            (Storage::Aggregate, Term::Cell(name, 0)) => structs.push((word, binding, name)),
            // The address of a global is not null, so this case does not arise.
            (Storage::Aggregate, _) if input.cases.len() > 1 && !matches!(term, Term::Cell(..)) => {
                return Ok(Vec::new());
            }
            (Storage::Aggregate, _) => return Err(not_a_first_cell(word)),
        }
    }
    let mut setups = vec![first];
    for (word, binding, name) in structs {
        let mut unfolded = Vec::new();
        for setup in &setups {
            unfolded.extend(setup.unfolded(word, binding, name, environment)?);
            limits::PRODUCTIONS.check(unfolded.len() * input.cases.len(), word.span)?;
        }
        setups = unfolded;
    }
    Ok(setups)
}

fn not_a_first_cell(global: &Word) -> Problem {
    let name = &global.text;
    let message =
        format!("the global struct `{name}` must be a cell that nothing in the `given` points to");
    Problem::new(global.span, message)
        .help("for cells that point back to it, pass its address to the procedure as a parameter")
}

impl<'a> Setup<'a> {
    /// A global struct exists already, so the cell that a shape makes for it becomes stores.
    fn unfolded(
        &self,
        word: &Word,
        global: &'a Binding,
        cell: Name,
        environment: &Environment,
    ) -> Result<Vec<Self>> {
        let index = self
            .given
            .parts
            .iter()
            .position(|part| part.ports[0] == cell);
        let mut rest = self.clone();
        let whole = rest
            .given
            .parts
            .remove(index.ok_or_else(|| not_a_first_cell(word))?);
        let fresh = self.names().max().map_or(0, |name| usize::from(name) + 1);
        let rename = |name: Name| match whole.ports.get(usize::from(name)) {
            Some(&port) => Ok(port),
            None => {
                let name = fresh + usize::from(name) - whole.ports.len();
                limits::NAMES
                    .check(name + 1, word.span)
                    .map(|()| name as Name)
            }
        };
        let types = &environment.types;
        let declared = scope::pointee(types, global.ty);
        let record = declared.and_then(|ty| scope::record(types, ty));
        let record =
            record.ok_or_else(|| Problem::new(word.span, "a `given` cannot describe an array"))?;
        // Fields that the shape leaves out lose their initial values.
        for (path, ty) in scope::selectors(types, record) {
            let place = types.path(record, &path).zip(types.scalar(ty));
            rest.stores
                .extend(place.map(|((offset, _), scalar)| (global, offset, scalar, Term::Undef)));
        }
        let mut setups = Vec::new();
        for production in &environment.nonterminals[whole.nonterminal].productions {
            let mut setup = rest.clone();
            for &(offset, scalar, mut term) in &production.fields {
                if let Term::Cell(name, _) = &mut term {
                    *name = rename(*name)?;
                }
                setup
                    .stores
                    .retain(|store| (store.0, store.1) != (global, offset));
                setup.stores.push((global, offset, scalar, term));
            }
            for part in &production.parts {
                let ports = part
                    .ports
                    .iter()
                    .map(|&name| rename(name))
                    .collect::<Result<_>>()?;
                setup.given.parts.push(Part { ports, ..*part });
            }
            if Some(production.ty) != declared || setup.names().any(|name| name == cell) {
                return Err(not_a_first_cell(word));
            }
            setups.push(setup);
        }
        Ok(setups)
    }

    fn names(&self) -> impl Iterator<Item = Name> {
        let bound = self.given.bindings.iter().map(|&(_, term)| term);
        let terms = bound.chain(self.stores.iter().map(|&(.., term)| term));
        let ports = self
            .given
            .parts
            .iter()
            .flat_map(|part| part.ports.iter().copied());
        ports.chain(terms.filter_map(|term| match term {
            Term::Cell(name, _) => Some(name),
            _ => None,
        }))
    }
}

/// With no gaps between its names.
fn renumbered(mut given: Given) -> Given {
    let bound = given
        .bindings
        .iter_mut()
        .filter_map(|(_, term)| match term {
            Term::Cell(name, _) => Some(name),
            _ => None,
        });
    let mut seen = indexmap::IndexSet::new();
    for name in bound.chain(given.parts.iter_mut().flat_map(|part| &mut part.ports)) {
        *name = seen.insert_full(*name).0 as Name;
    }
    given
}
