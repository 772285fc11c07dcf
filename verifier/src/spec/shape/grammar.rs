//! Specialises variants by their arguments, from a `given` downwards, into nonterminals.
//!
//! Here different variables that are cells are different cells; see [`Numbers`] for the others.
//! A nonterminal is a piece, together with any pieces that hang from somewhere inside it: those are
//! handed down until a field points to them.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::numbers::Numbers;
use super::rule::{Cell, Expr};
use super::variant::{Piece, Role, Solution, Variants};
use crate::ids::{Id, Table};
use crate::ir::{
    Form, IntType, Make, Name, Nonterminal, NonterminalId, Part, Production, Scalar, Term,
};
use crate::spec::error::{Problem, Result};
use crate::spec::limits::{self, Meter};
use crate::spec::source::Span;

/// Pieces whose first variables are the ports of their nonterminal.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Group {
    pieces: Vec<Piece>,
    exports: u8,
    imports: u8,
    /// The integer parameters, which are the variables after the ports.
    numbers: Vec<IntType>,
}

pub struct Grammar<'a> {
    variants: &'a Variants,
    /// A group's index is its id until [`Self::finish`].
    groups: IndexMap<Group, Vec<Production>, FxBuildHasher>,
}

/// Gives variables the names of the IR, as they are met.
#[derive(Default)]
pub struct Names(IndexSet<usize, FxBuildHasher>);

impl Names {
    fn name(&mut self, var: usize, span: Span) -> Result<Name> {
        let index = self.0.insert_full(var).0;
        limits::NAMES.check(index + 1, span)?;
        Ok(index as Name)
    }

    pub fn term(&mut self, expr: Expr, span: Span) -> Result<Term> {
        Ok(match expr {
            Expr::Int(value) => Term::Int(value),
            Expr::Undef => Term::Undef,
            Expr::Function(function) => Term::Function(function),
            Expr::AnyPointer => Term::Foreign,
            Expr::AnyFunction => Term::AnyFunction,
            Expr::Var(var, offset) => Term::Cell(self.name(var, span)?, offset),
        })
    }
}

impl<'a> Grammar<'a> {
    pub fn new(variants: &'a Variants) -> Self {
        Self { variants, groups: IndexMap::default() }
    }

    /// A part for each group of pieces. It exports the cells that `names` holds already, and those
    /// that another group points to.
    pub fn parts(
        &mut self,
        groups: &[Vec<Piece>],
        names: &mut Names,
        numbers: &Numbers,
        span: Span,
    ) -> Result<Vec<Part>> {
        let variants = self.variants;
        let owned = |group: &[Piece]| -> IndexSet<usize> {
            let root = variants.vars(&group[0], Role::Root..);
            root.chain(group.iter().flat_map(|piece| variants.vars(piece, Role::Owned..))).collect()
        };
        let mut ports = Vec::new();
        for group in groups {
            let owned = owned(group);
            let pointed = group.iter().flat_map(|piece| variants.vars(piece, Role::Pointed..));
            let imports: IndexSet<usize> = pointed.filter(|var| !owned.contains(var)).collect();
            for &var in imports.iter().chain(owned.first()) {
                names.name(var, span)?;
            }
            ports.push((owned, imports));
        }
        let mut parts = Vec::new();
        for (group, (mut owned, imports)) in groups.iter().zip(ports) {
            owned.retain(|var| names.0.contains(var));
            let (exports, count) = (owned.len() - 1, imports.len());
            let mut order = owned;
            order.extend(imports);
            let ports = order.iter().map(|&var| names.name(var, span)).collect::<Result<_>>()?;
            let used = group.iter().flat_map(|piece| variants.vars(piece, Role::Compared..));
            let used: IndexSet<usize> = used.filter(|&var| numbers.index(var).is_some()).collect();
            let indices: Vec<_> = used.iter().filter_map(|&var| numbers.index(var)).collect();
            let types = indices.iter().map(|&index| numbers.integers.types[index]).collect();
            order.extend(used);
            let mut pieces = group.clone();
            let tally = pieces[0].count.take();
            for value in pieces.iter_mut().flat_map(|piece| &mut piece.values) {
                if let Expr::Var(var, _) = value {
                    *var = order.insert_full(*var).0;
                }
            }
            let (exports, imports) = (exports as u8, count as u8);
            let entry = self.groups.entry(Group { pieces, exports, imports, numbers: types });
            let nonterminal = NonterminalId::new(entry.index());
            entry.or_default();
            parts.push(Part { nonterminal, ports, numbers: indices, count: tally });
        }
        Ok(parts)
    }

    /// Finds the productions of all groups.
    pub fn expand(&mut self, fuel: &mut Meter, productions: &mut Meter) -> Result<()> {
        let mut index = 0;
        while let Some((group, _)) = self.groups.get_index(index) {
            let group = group.clone();
            for solution in self.variants.solutions(&group.pieces[0]) {
                let span = solution.span;
                fuel.spend(group.pieces.len() + solution.pieces.len(), span)?;
                let fields = solution.cell.iter().flat_map(|cell| &cell.fields);
                let choices =
                    fields.map(|field| 1 + field.others.len()).fold(1, usize::saturating_mul);
                limits::PRODUCTIONS.check(choices, span)?;
                productions.spend(choices, span)?;
                let found = self.productions(&group, solution)?;
                self.groups[index].extend(found);
            }
            index += 1;
        }
        Ok(())
    }

    /// One for each choice among the constants of the fields.
    fn productions(&mut self, group: &Group, solution: &Solution) -> Result<Vec<Production>> {
        let span = solution.span;
        let Some(mut solution) = applied(solution, group) else {
            return Ok(Vec::new());
        };
        solution.pieces.extend_from_slice(&group.pieces[1..]);
        limits::CASE.check(solution.pieces.len(), span)?;
        let ports = 1 + usize::from(group.exports) + usize::from(group.imports);
        let parameters = (ports..).zip(group.numbers.iter().copied());
        let mut numbers = Numbers::new(parameters, &solution, self.variants)?;
        let Some(cell) = solution.cell else { return Ok(Vec::new()) };
        let mut names = Names((0..ports).collect());
        let mut choices = vec![Vec::new()];
        for field in &cell.fields {
            match (field.scalar, field.value.var().and_then(|var| numbers.index(var))) {
                (Scalar::Int(_), Some(index)) => {
                    numbers.integers.fields.push((field.offset, index))
                }
                _ => {
                    let mut longer = Vec::new();
                    for &value in [&field.value].into_iter().chain(&field.others) {
                        value.check(field.scalar, &field.name)?;
                        let says_nothing = value == Expr::Undef && field.scalar != Scalar::Pointer;
                        let own = [(field.offset, field.scalar, names.term(value, span)?)];
                        let own = if says_nothing { &[] } else { &own[..] };
                        longer.extend(choices.iter().map(|fields| [&fields[..], own].concat()));
                    }
                    choices = longer;
                }
            }
        }
        let groups = self.arrange(&cell, solution.pieces, span)?;
        let parts = self.parts(&groups, &mut names, &numbers, span)?;
        let form = match cell.length {
            Some(length) => Form::Array(numbers.number(length, span)?),
            None if cell.is_text => Form::Text,
            None => Form::Plain,
        };
        let production = |fields| Production {
            ty: cell.ty,
            make: Make { form, is_borrowed: cell.is_borrowed },
            fields,
            integers: numbers.integers.clone(),
            sides: Vec::new(),
            parts: parts.clone(),
        };
        Ok(choices.into_iter().map(production).collect())
    }

    /// One group for each piece that the cell points to. The others join a group that points to
    /// them.
    fn arrange(&self, cell: &Cell, mut loose: Vec<Piece>, span: Span) -> Result<Vec<Vec<Piece>>> {
        let root = |piece: &Piece| self.variants.vars(piece, Role::Root..).next();
        let mut groups: Vec<Vec<Piece>> = Vec::new();
        for field in &cell.fields {
            let child = loose.iter().position(|piece| root(piece) == field.value.var());
            groups.extend(child.map(|index| vec![loose.remove(index)]));
        }
        for group in &mut groups {
            let mut next = 0;
            while let Some(holder) = group.get(next) {
                let pointed = self.variants.vars(holder, Role::Pointed..);
                let pointed: Vec<_> = pointed.map(Some).collect();
                group.extend(loose.extract_if(.., |piece| pointed.contains(&root(piece))));
                next += 1;
            }
        }
        match loose.first() {
            None => Ok(groups),
            Some(piece) => {
                let name = &self.variants.instances[piece.instance].name;
                let message =
                    format!("no pointer leads from this case's cell to the start of `{name}`");
                Err(Problem::new(span, message))
            }
        }
    }

    /// Adds the nonterminals that are not empty to `table`, and says what became of each.
    pub fn finish(self, table: &mut Table<NonterminalId, Nonterminal>) -> Renaming {
        let mut filled = vec![false; self.groups.len()];
        let mut users = vec![Vec::new(); self.groups.len()];
        for (index, productions) in self.groups.values().enumerate() {
            for part in productions.iter().flat_map(|production| &production.parts) {
                users[part.nonterminal.index()].push(index);
            }
        }
        let mut pending: Vec<_> = (0..filled.len()).collect();
        while let Some(index) = pending.pop() {
            let ready =
                |rule: &Production| rule.parts.iter().all(|part| filled[part.nonterminal.index()]);
            if !filled[index] && self.groups[index].iter().any(ready) {
                filled[index] = true;
                users[index].dedup();
                pending.append(&mut users[index]);
            }
        }
        let mut ids = (table.len()..).map(NonterminalId::new);
        let renaming =
            Renaming(filled.iter().map(|&kept| kept.then(|| ids.next()).flatten()).collect());
        for ((group, mut productions), kept) in self.groups.into_iter().zip(filled) {
            productions.retain_mut(|production| renaming.apply(&mut production.parts));
            if kept {
                table.push(Nonterminal {
                    name: self.variants.instances[group.pieces[0].instance].name.clone(),
                    exports: group.exports,
                    imports: group.imports,
                    productions,
                });
            }
        }
        renaming
    }
}

pub struct Renaming(Vec<Option<NonterminalId>>);

impl Renaming {
    /// False if one of the parts is empty.
    pub fn apply(&self, parts: &mut [Part]) -> bool {
        parts.iter_mut().all(|part| {
            let id = self.0[part.nonterminal.index()];
            id.inspect(|&id| part.nonterminal = id).is_some()
        })
    }
}

/// A solution of a group's first piece, with that piece's values, unless they contradict it.
fn applied(solution: &Solution, group: &Group) -> Option<Solution> {
    let values = group.pieces.iter().flat_map(|piece| &piece.values);
    let fresh = values.filter_map(|value| value.var()).max()? + 1;
    let arguments = &group.pieces[0].values;
    let value = |var: usize| arguments.get(var).copied().unwrap_or(Expr::Var(fresh + var, 0));
    let mut solution = solution.clone();
    for expr in solution.exprs() {
        *expr = expr.substituted(value)?;
    }
    let holds = solution.conditions.iter().all(|condition| condition.outcome() != Some(false));
    holds.then_some(solution)
}
