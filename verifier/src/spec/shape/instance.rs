//! Copies each shape for the selectors and C types that it is used with, and infers the struct of
//! each cell: from the type of what points to it, or else as the only struct with those fields.

use std::collections::BTreeMap;

use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;

use super::frame::Frame;
use super::kinds::Kinds;
use super::layout::{Layout, layout, path};
use super::rule::{Cell, Condition, Expr, Field, Instance, InstanceId, Rule, Use};
use super::{Purpose, member};
use crate::ids::{Id, Table};
use crate::ir::{Relation, Scalar, Type, TypeId, Types};
use crate::spec::error::{Problem, Result};
use crate::spec::limits::{self, Meter};
use crate::spec::scope::{self, Scope};
use crate::spec::source::Span;
use crate::spec::syntax::{self, Atom, Case, Form, Term, TermKind, Word};

/// A shape's place, its selector arguments, what its parameters point to, and whether it is borrowed.
type Key = (bool, usize, Vec<String>, Vec<Option<TypeId>>, bool);

pub struct Instantiator<'a, 'p> {
    kinds: &'a Kinds<'a>,
    scope: &'a Scope<'a>,
    types: &'a mut Types,
    fuel: &'a mut Meter,
    known: BTreeMap<Key, InstanceId>,
    purpose: &'a mut Purpose<'p>,
    /// The instances that are being built, one within the other.
    open: Vec<InstanceId>,
    instances: Table<InstanceId, Instance>,
}

impl<'a, 'p> Instantiator<'a, 'p> {
    pub fn new(
        kinds: &'a Kinds<'a>,
        scope: &'a Scope<'a>,
        types: &'a mut Types,
        fuel: &'a mut Meter,
        purpose: &'a mut Purpose<'p>,
    ) -> Self {
        Self {
            kinds,
            scope,
            types,
            fuel,
            known: BTreeMap::new(),
            purpose,
            open: Vec::new(),
            instances: Table::default(),
        }
    }

    /// The rule of a case. `frame` holds the parameters, and learns what they point to.
    pub fn rule(&mut self, case: &Case, frame: &mut Frame) -> Result<Rule> {
        limits::CASE.check(case.atoms.len(), case.span)?;
        let parameters = frame.names.len();
        let words = self.kinds.values(case)?;
        self.fuel.spend(words.len(), case.span)?;
        for &word in &words {
            if frame.index(word).is_none() && self.scope.constant(word).is_none() {
                frame.names.push(word.clone());
                frame.pointees.push(None);
            }
        }
        let mut rule = Rule { names: frame.names.clone(), span: case.span, ..Rule::default() };
        let layouts = self.infer(case, frame, &mut rule)?;
        for atom in &case.atoms {
            self.comparison(atom, frame, &words, &mut rule)?;
        }
        self.members(case, frame, &mut rule)?;
        let once = |name: &String| words.iter().filter(|word| word.text == *name).count() == 1;
        for (var, name) in frame.names.iter().enumerate().skip(parameters) {
            let holds_function =
                frame.pointees[var].is_some_and(|ty| scope::is_function(self.types, ty));
            if let Some(function) = self.scope.function(name).filter(|_| holds_function) {
                rule.equal.push([Expr::Var(var, 0), self.purpose.named(function)]);
            } else if matches!(self.purpose, Purpose::Result)
                && once(&name.text)
                && rule.equal.iter().flatten().any(|side| side.var() == Some(var))
            {
                return Err(ensures_nothing(name));
            }
        }
        // An integer that is named once is arbitrary. A name in capitals is meant as a constant.
        let arbitrary = |field: &Field| {
            let fresh = field.value.var().filter(|&var| var >= parameters);
            let name = fresh.map(|var| &frame.names[var].text);
            field.scalar != Scalar::Pointer
                && name.is_some_and(|name| once(name) && !name.starts_with(char::is_uppercase))
        };
        for layout in layouts {
            let mut cell = self.cell(layout, frame)?;
            cell.fields.retain(|field| !arbitrary(field));
            for flag in
                cell.fields.iter().filter(|field| field.is_bool && field.value.var().is_some())
            {
                let sides = [flag.value, Expr::Int(1)];
                rule.conditions.push(Condition {
                    sides,
                    relation: Relation::Le,
                    gap: 0,
                    span: flag.name.span,
                });
            }
            match rule.cell {
                None => rule.cell = Some(cell),
                Some(_) => rule.uses.push(self.lone_cell(cell, &frame.names)),
            }
        }
        Ok(rule)
    }

    /// Applies each `node in list` to its use. The rule has no other uses than the calls yet.
    fn members(&mut self, case: &Case, frame: &Frame, rule: &mut Rule) -> Result<()> {
        for (term, start, index) in case.members() {
            let Some(used) = index.map(|index| &mut rule.uses[index]) else {
                let problem = Problem::new(start.span, "no shape has this as its first argument");
                return Err(problem.help("for example, `sll(list, next) && node in list`"));
            };
            if member::used_by(&self.instances, used.instance)
                .iter()
                .any(|id| self.open.contains(id))
            {
                return Err(Problem::new(
                    start.span,
                    "`in` cannot look into the shape that it is part of",
                ));
            }
            let name =
                term.word().ok_or_else(|| Problem::new(term.span, "a constant is no cell"))?;
            let (value, pointee) = self.expr(term, frame)?;
            used.instance = member::marked(
                &mut self.instances,
                used.instance,
                (name, pointee),
                self.types,
                self.fuel,
            )?;
            used.arguments.push(value);
        }
        Ok(())
    }

    /// Types the cells of a case and instantiates its shapes, each as soon as enough is known.
    fn infer<'c>(
        &mut self,
        case: &'c Case,
        frame: &mut Frame,
        rule: &mut Rule,
    ) -> Result<Vec<Layout<'c>>> {
        let cells: Vec<_> = case.cells().collect();
        let mut layouts: Vec<Option<Layout>> = cells.iter().map(|_| None).collect();
        let mut calls = case.uses();
        loop {
            self.fuel.spend(case.atoms.len(), case.span)?;
            while self.spread_types(case, frame) {}
            let mut open: Vec<_> = (0..cells.len()).filter(|&i| layouts[i].is_none()).collect();
            open.sort_by_key(|&i| frame.pointee(&cells[i].name).is_none());
            let mut failure = None;
            let typed = open.into_iter().find_map(|i| match layout(self.types, cells[i], frame) {
                Ok(layout) => Some((i, layout)),
                Err(problem) => {
                    failure.get_or_insert((problem, frame.pointee(&cells[i].name)));
                    None
                }
            });
            match (typed, failure) {
                (_, Some((problem, Some(_)))) => return Err(problem),
                (Some((i, layout)), _) => {
                    if let Some(index) = frame.index(&layout.cell.name) {
                        frame.pointees[index] = Some(layout.ty);
                    }
                    for &(_, _, ty, value) in &layout.fields {
                        frame.learn_term(value, scope::pointee(self.types, ty));
                    }
                    layouts[i] = Some(layout);
                }
                (None, failure) => match (calls.next(), failure) {
                    (Some(call), _) => rule.uses.push(self.call(call, frame)?),
                    (None, Some((problem, _))) => return Err(problem),
                    (None, None) => return Ok(layouts.into_iter().flatten().collect()),
                },
            }
        }
    }

    /// Gives the two sides of each equality one type. Says whether that was news.
    fn spread_types(&self, case: &Case, frame: &mut Frame) -> bool {
        let mut changed = false;
        for atom in &case.atoms {
            if let Atom::Compare(left, Relation::Eq, right) = atom {
                for (from, to) in [(left, right), (right, left)] {
                    let pointee = self.expr(from, frame).ok().and_then(|(_, pointee)| pointee);
                    changed |= frame.learn_term(to, pointee);
                }
            }
        }
        changed
    }

    /// `words` are all the names in the case.
    fn comparison(
        &mut self,
        atom: &Atom,
        frame: &Frame,
        words: &[&Word],
        rule: &mut Rule,
    ) -> Result<()> {
        let Atom::Compare(left, relation, right) = atom else {
            return Ok(());
        };
        let (value, pointee) = self.expr(left, frame)?;
        let is_alone = |name: &Word| {
            // The cell that `*x` or `x->s` is read from has that as the name of its value.
            let is_read = name.text.contains(['*', '>']);
            words.iter().filter(|word| word.text == name.text).count() <= 1 + usize::from(is_read)
        };
        let other = match (&left.kind, &right.kind) {
            (TermKind::Name(name), TermKind::AnyPointer | TermKind::AnyFunction)
                if *relation == Relation::Eq && self.open.is_empty() && is_alone(name) =>
            {
                self.value(right, name, pointee, frame)?
            }
            (_, TermKind::Sum(name, _)) => {
                self.expr(&Term { kind: TermKind::Name(name.clone()), span: name.span }, frame)?.0
            }
            _ => self.expr(right, frame)?.0,
        };
        let sides = [value, other];
        let span = left.span.to(right.span);
        match (*relation, &right.kind) {
            (relation, &TermKind::Sum(_, gap)) => {
                rule.conditions.push(Condition { sides, relation, gap, span });
            }
            (Relation::Eq, _) => rule.equal.push(sides),
            (relation, _) => rule.conditions.push(Condition { sides, relation, gap: 0, span }),
        }
        Ok(())
    }

    /// A term's value, and what it points to.
    fn expr(&self, term: &Term, frame: &Frame) -> Result<(Expr, Option<TypeId>)> {
        let refuse = |message: &str| Err(Problem::new(term.span, message));
        match &term.kind {
            TermKind::Null => Ok((Expr::Int(0), None)),
            TermKind::Undef => Ok((Expr::Undef, None)),
            TermKind::Int(value) => Ok((Expr::Int(*value), None)),
            TermKind::Name(word) => Ok(match frame.index(word) {
                Some(var) => (Expr::Var(var, 0), frame.pointees[var]),
                None => (self.scope.constant(word).map_or(Expr::Undef, Expr::Int), None),
            }),
            TermKind::Address(cell, selector) => {
                let record = frame.pointee(cell).and_then(|ty| scope::record(self.types, ty));
                let (Some(var), Some(record)) = (frame.index(cell), record) else {
                    return refuse(&format!("cannot tell which struct `{}` is", cell.text));
                };
                let (offset, ty) = path(self.types, record, &frame.selector(selector)?)?;
                Ok((Expr::Var(var, offset as i64), Some(ty)))
            }
            TermKind::Selectors(_) => refuse("expected a value here, not a selector"),
            TermKind::AnyPointer | TermKind::AnyFunction | TermKind::Either(_) => {
                let problem =
                    Problem::new(term.span, "`any` can be neither compared nor passed on");
                Err(problem.help("write it in a field, or as `x == any ..` for a variable that is named nowhere else in the case"))
            }
            TermKind::Sum(..) => refuse("a sum cannot stand here"),
            TermKind::Old(_) => refuse("`old` belongs to patterns"),
            TermKind::Deref(_) => refuse("write this as a cell here: `x { value }`"),
            TermKind::Field(..) => refuse("write this as a cell here: `x { selector: value }`"),
        }
    }

    /// The value of a field or variable `holder`, which points to `pointee`.
    fn value(
        &mut self,
        term: &Term,
        holder: &Word,
        pointee: Option<TypeId>,
        frame: &Frame,
    ) -> Result<Expr> {
        match term.kind {
            TermKind::AnyPointer => Ok(Expr::AnyPointer),
            TermKind::AnyFunction => {
                let wrong = || {
                    Problem::new(
                        term.span,
                        format!("`{}` is no pointer to a function", holder.text),
                    )
                };
                let ty =
                    pointee.filter(|&ty| scope::is_function(self.types, ty)).ok_or_else(wrong)?;
                self.purpose.any_function(holder, ty, self.types)
            }
            _ => Ok(self.expr(term, frame)?.0),
        }
    }

    /// The value of a field, and the others that it may have.
    fn values(
        &mut self,
        term: &Term,
        holder: &Word,
        ty: TypeId,
        frame: &Frame,
    ) -> Result<(Expr, Vec<Expr>)> {
        let pointee = scope::pointee(self.types, ty);
        let TermKind::Either(options) = &term.kind else {
            return Ok((self.value(term, holder, pointee, frame)?, Vec::new()));
        };
        let mut values = Vec::new();
        for option in options {
            values.push(match (&option.kind, option.word()) {
                (_, None) => self.value(option, holder, pointee, frame)?,
                (TermKind::Name(word), _) if let Some(value) = self.scope.constant(word) => {
                    Expr::Int(value)
                }
                (TermKind::Name(word), _) if let Some(id) = self.scope.function(word) => {
                    self.purpose.named(id)
                }
                _ => {
                    let problem =
                        Problem::new(option.span, "in a field, `|` separates constants only");
                    return Err(problem.help("write a case of the shape for each other value"));
                }
            });
        }
        Ok((values.remove(0), values))
    }

    fn cell(&mut self, layout: Layout, frame: &Frame) -> Result<Cell> {
        let Layout { cell: written, ty, mut fields } = layout;
        let name = &written.name;
        let constant = || Problem::new(name.span, format!("`{}` is a constant", name.text));
        let var = frame.index(name).ok_or_else(constant)?;
        fields.sort_by_key(|&(_, offset, ..)| offset);
        let mut cell = Cell {
            var,
            ty,
            fields: Vec::new(),
            is_text: matches!(written.form, Form::Text),
            length: match &written.form {
                Form::Array(length) => Some(self.expr(length, frame)?.0),
                _ => None,
            },
            is_borrowed: written.is_borrowed || frame.is_borrowed,
        };
        let mut end = 0;
        for (name, offset, ty, value) in fields {
            if offset < end {
                let message = format!("`{}` overlaps a field that has a value already", name.text);
                return Err(Problem::new(name.span, message));
            }
            end = offset + self.types.size(ty).unwrap_or(0);
            let (value, others) = self.values(value, &name, ty, frame)?;
            cell.fields.push(Field {
                name,
                offset,
                scalar: self.types.scalar(ty).unwrap_or(Scalar::Pointer),
                is_bool: self.types.types[ty] == Type::Bool,
                value,
                others,
            });
        }
        Ok(cell)
    }

    /// Only a case that recurses needs a first cell. Any other is inlined where it is used, so its
    /// cells and shapes may point to each other in any order.
    pub fn finish(mut self, givens: &mut [Rule]) -> Table<InstanceId, Instance> {
        let mut graph = DiGraph::<(), (), usize>::default();
        for (id, instance) in self.instances.iter() {
            let uses = instance.rules.iter().flat_map(|rule| &rule.uses);
            graph.extend_with_edges(uses.map(|used| (id.index(), used.instance.index())));
        }
        for group in tarjan_scc(&graph) {
            let group: Vec<_> =
                group.into_iter().map(|node| InstanceId::new(node.index())).collect();
            for &id in &group {
                let mut rules = std::mem::take(&mut self.instances[id].rules);
                let recurses =
                    |rule: &Rule| rule.uses.iter().any(|used| group.contains(&used.instance));
                let is_lone = |rule: &Rule| rule.uses.is_empty() && rule.conditions.is_empty();
                for rule in rules.iter_mut().filter(|rule| !is_lone(rule) && !recurses(rule)) {
                    let name = self.instances[id].name.clone();
                    self.set_cell_apart(rule, Some(name));
                }
                self.instances[id].rules = rules;
            }
        }
        givens.iter_mut().for_each(|rule| self.set_cell_apart(rule, None));
        self.instances
    }

    /// In messages, the cell goes by the name of its shape.
    fn set_cell_apart(&mut self, rule: &mut Rule, shape: Option<String>) {
        let Some(cell) = rule.cell.take() else { return };
        let used = self.lone_cell(cell, &rule.names);
        if let Some(name) = shape {
            self.instances[used.instance].name = name;
        }
        rule.uses.insert(0, used);
    }

    /// A use of a new instance that is just this cell.
    fn lone_cell(&mut self, mut cell: Cell, names: &[Word]) -> Use {
        let Word { text, span } = names[cell.var].clone();
        let mut arguments = vec![Expr::Var(std::mem::take(&mut cell.var), 0)];
        for expr in cell.exprs() {
            let parameter = Expr::Var(arguments.len(), 0);
            arguments.push(std::mem::replace(expr, parameter));
        }
        let rule = Rule {
            names: vec![Word { text: text.clone(), span }; arguments.len()],
            cell: Some(cell),
            span,
            ..Rule::default()
        };
        let instance = self.instances.push(Instance {
            name: text,
            pointees: vec![None; arguments.len()],
            rules: vec![rule],
        });
        Use { instance, arguments, count: None }
    }

    fn call(&mut self, used: &syntax::Use, frame: &mut Frame) -> Result<Use> {
        let (call, is_borrowed) = (&used.call, used.is_borrowed || frame.is_borrowed);
        let shape = self.kinds.definitions.shape(call)?;
        let (mut callee, mut arguments) = (Frame { is_borrowed, ..Frame::default() }, Vec::new());
        for (index, (parameter, term)) in shape.parameters.iter().zip(&call.arguments).enumerate() {
            let (value, pointee) = if self.kinds.is_selector(shape, index) {
                let selector = frame.selector(one_selector(term)?)?;
                callee.selectors.insert(parameter.text.clone(), selector);
                (Expr::Undef, None)
            } else {
                self.expr(term, frame)?
            };
            arguments.push(value);
            callee.names.push(parameter.clone());
            callee.pointees.push(pointee);
        }
        let span = call.span;
        let instance = self.instance(&shape.name, &shape.body, callee, span);
        let instance = instance.map_err(|problem| problem.used_at(span))?;
        for (term, &pointee) in call.arguments.iter().zip(&self.instances[instance].pointees) {
            frame.learn_term(term, pointee);
        }
        let count = used.count.as_ref().map(|term| self.expr(term, frame)).transpose()?;
        Ok(Use { instance, arguments, count: count.map(|(value, _)| value) })
    }

    fn instance(
        &mut self,
        name: &Word,
        cases: &[Case],
        frame: Frame,
        span: Span,
    ) -> Result<InstanceId> {
        let selectors = frame.selectors.values().map(|word| word.text.clone()).collect();
        let key = (
            name.span.library,
            name.span.start,
            selectors,
            frame.pointees.clone(),
            frame.is_borrowed,
        );
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        limits::INSTANCES.check(self.known.len() + 1, span)?;
        let id = self.instances.push(Instance {
            name: name.text.clone(),
            pointees: frame.pointees.clone(),
            rules: Vec::new(),
        });
        self.known.insert(key, id);
        self.open.push(id);
        limits::NESTING.check(self.open.len(), span)?;
        for case in cases {
            let mut frame = frame.clone();
            let rule = self.rule(case, &mut frame)?;
            let instance = &mut self.instances[id];
            instance.rules.push(rule);
            for (known, found) in instance.pointees.iter_mut().zip(frame.pointees) {
                *known = known.or(found);
            }
        }
        self.open.pop();
        Ok(id)
    }
}

/// A fresh name that stands in one equality and nowhere else, which therefore always holds.
fn ensures_nothing(name: &Word) -> Problem {
    let message = format!("nothing else says what `{}` is, so this always holds", name.text);
    Problem::new(name.span, message)
        .help("name a variable of the program, an enum constant or a number; macros are not known")
}

fn one_selector(term: &Term) -> Result<&Word> {
    match &term.kind {
        TermKind::Name(word) => Ok(word),
        TermKind::Selectors(words) if words.len() == 1 => Ok(&words[0]),
        _ => Err(Problem::new(term.span, "expected one selector here")),
    }
}
