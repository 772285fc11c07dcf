//! Resolves the names in `bad` and `ensures` lines, and expands patterns and properties.

use super::logic::{Bad, Checkpoint, Path, Reach, Root, Test, Value, Vars, conjoin, members};
use super::sorts::{self, Side, Sort, Typed};
use crate::ir::{Environment, Scalar};
use crate::spec::definitions::{Definitions, PRESERVED, distinct};
use crate::spec::error::{Problem, Result};
use crate::spec::limits::{self, Meter};
use crate::spec::scope::{self, Binding, Scope, Storage};
use crate::spec::source::Span;
use crate::spec::syntax::{
    self, Call, Check, CheckKind, Definition, Formula, Term, TermKind, Word,
};

const POSITION: &str = "p";

/// What a term stands for.
#[derive(Clone)]
enum Meaning {
    Plain(Typed),
    Program(Root, Span),
}

/// A name of the spec. An argument is read both ways, since only its uses tell which was meant.
#[derive(Clone)]
struct Local {
    name: String,
    value: Result<Meaning>,
    selectors: Result<Vec<Word>>,
}

#[derive(Clone, Default)]
struct Names {
    locals: Vec<Local>,
    in_test: bool,
    /// The patterns and properties being expanded.
    within: Vec<Span>,
    depth: usize,
}

struct Resolver<'a> {
    definitions: &'a Definitions,
    scope: &'a Scope<'a>,
    environment: &'a mut Environment,
    size: &'a mut Meter,
    checkpoint: Checkpoint,
    /// The user's line that is being resolved.
    line: Span,
    /// Of the formula that is being resolved.
    variables: Vec<Word>,
    used: Vars,
    reaches: Vec<Reach>,
}

pub fn resolve(
    checks: &[Check],
    definitions: &Definitions,
    scope: &Scope,
    environment: &mut Environment,
    size: &mut Meter,
) -> Result<Checkpoint> {
    let mut resolver = Resolver {
        definitions,
        scope,
        environment,
        size,
        checkpoint: Checkpoint::default(),
        line: Span::default(),
        variables: Vec::new(),
        used: 0,
        reaches: Vec::new(),
    };
    for check in checks {
        resolver.line = check.span;
        let resolved = resolver.check(check, "", &Names::default());
        resolved.map_err(|problem| problem.used_at(check.span))?;
    }
    Ok(resolver.checkpoint)
}

impl Names {
    fn find(&self, name: &str) -> Option<&Local> {
        self.locals.iter().rfind(|local| local.name == name)
    }

    /// The selectors that a word stands for.
    fn selectors(&self, word: &Word) -> Result<Vec<Word>> {
        match self.find(&word.text) {
            Some(local) => local.selectors.clone(),
            None => Ok(vec![self.one_selector(word)?]),
        }
    }

    fn one_selector(&self, word: &Word) -> Result<Word> {
        for local in word.steps().filter_map(|(name, _)| self.find(name)) {
            if let Some(second) = local.selectors.clone()?.get(1) {
                let message = format!("`{}` needs a single selector here", word.text);
                return Err(Problem::new(second.span, message));
            }
        }
        word.substituted(|name| self.find(name)?.selectors.as_ref().ok()?.first())
    }
}

fn pointer(value: Value, word: Word) -> Meaning {
    let scalar = Some(Scalar::Pointer);
    Meaning::Plain(Typed {
        value,
        scalar,
        word,
    })
}

fn number(value: i128, word: Word) -> Meaning {
    let (value, scalar) = (Value::Int(value), None);
    Meaning::Plain(Typed {
        value,
        scalar,
        word,
    })
}

fn check_not_position(word: &Word) -> Result<()> {
    match word.text == POSITION {
        true => Err(Problem::new(
            word.span,
            "`p` is the current position; choose another name",
        )),
        false => Ok(()),
    }
}

impl Resolver<'_> {
    fn check(&mut self, check: &Check, prefix: &str, names: &Names) -> Result<()> {
        self.size.spend(1, self.line)?;
        match &check.kind {
            CheckKind::Bad(name, formula) => {
                self.bad(format!("{prefix}{}", name.text), formula, names)
            }
            CheckKind::Ensures(call) if call.name.text == PRESERVED => self.preserved(call, names),
            CheckKind::Ensures(call) => {
                let property = self.definitions.property(call)?;
                let names = self.enter(property, call, names)?;
                let prefix = format!("{prefix}{}.", call.name.text);
                property
                    .body
                    .iter()
                    .try_for_each(|check| self.check(check, &prefix, &names))
            }
        }
    }

    fn bad(&mut self, name: String, formula: &Formula, names: &Names) -> Result<()> {
        let disjuncts = self.formula(formula, names)?;
        let bad = Bad {
            name,
            span: self.line,
            variables: std::mem::take(&mut self.variables),
            reaches: std::mem::take(&mut self.reaches),
            disjuncts,
        };
        let unused = members(!std::mem::take(&mut self.used)).next();
        if let Some(word) = unused.and_then(|var| bad.variables.get(var)) {
            return Err(super::tester::unreachable(word).help("the formula never uses it"));
        }
        self.checkpoint.bads.push(bad);
        Ok(())
    }

    fn preserved(&mut self, call: &Call, names: &Names) -> Result<()> {
        let wrong = |span| {
            let message = "`preserved` takes the pointers that must still reach every input cell";
            Problem::new(span, message).help("for example, `ensures preserved(result);`")
        };
        let mut roots = Vec::new();
        for term in &call.arguments {
            let Value::Root(root) = self.term(term, names)?.pointer()? else {
                return Err(wrong(term.span));
            };
            roots.push(root);
        }
        if roots.is_empty() {
            return Err(wrong(call.span));
        }
        self.checkpoint.preserved.push((self.line, roots));
        Ok(())
    }

    /// The names inside a pattern or property.
    fn enter<Body>(&self, callee: &Definition<Body>, call: &Call, names: &Names) -> Result<Names> {
        if names.within.contains(&callee.name.span) {
            let message = format!("`{}` is defined by itself", call.name.text);
            return Err(Problem::new(call.span, message).help("use `*` or `+` on a path to repeat"));
        }
        let mut inner = Names {
            within: [&names.within[..], &[callee.name.span]].concat(),
            depth: names.depth + 1,
            ..Names::default()
        };
        limits::NESTING.check(inner.depth, call.span)?;
        for (parameter, term) in callee.parameters.iter().zip(&call.arguments) {
            check_not_position(parameter)?;
            let words = match &term.kind {
                TermKind::Name(word) => Ok(std::slice::from_ref(word)),
                TermKind::Selectors(words) => Ok(&words[..]),
                _ => Err(Problem::new(term.span, "expected a selector here")),
            };
            let selectors = words.and_then(|words| {
                let mut all = Vec::new();
                for word in words {
                    all.extend(names.selectors(word)?);
                    limits::DISJUNCTS.check(all.len(), term.span)?;
                }
                Ok(all)
            });
            inner.locals.push(Local {
                name: parameter.text.clone(),
                value: self.meaning(term, names),
                selectors,
            });
        }
        Ok(inner)
    }

    fn quantify(&mut self, words: &[Word], names: &Names) -> Result<(Vars, Names)> {
        distinct(words)?;
        let (mut vars, mut names) = (0, names.clone());
        for word in words {
            check_not_position(word)?;
            let value = Value::Var(self.variables.len());
            self.variables.push(word.clone());
            limits::VARIABLES.check(self.variables.len(), word.span)?;
            vars |= value.vars();
            names.locals.push(Local {
                name: word.text.clone(),
                value: Ok(pointer(value, word.clone())),
                selectors: Ok(vec![word.clone()]),
            });
        }
        Ok((vars, names))
    }

    fn formula(&mut self, formula: &Formula, names: &Names) -> Result<Vec<Vec<usize>>> {
        self.size.spend(1, self.line)?;
        let reach = match formula {
            Formula::Exists(words, body) => {
                let (_, names) = self.quantify(words, names)?;
                return self.formula(body, &names);
            }
            Formula::Call(call) => {
                let pattern = self.definitions.pattern(call)?;
                return self.formula(&pattern.body, &self.enter(pattern, call, names)?);
            }
            Formula::Any(parts) | Formula::All(parts) => {
                let names = Names {
                    depth: names.depth + 1,
                    ..names.clone()
                };
                let mut disjuncts = self.formula(&parts[0], &names)?;
                for part in &parts[1..] {
                    let more = self.formula(part, &names)?;
                    match formula {
                        Formula::Any(_) => disjuncts.extend(more),
                        _ => disjuncts = conjoin(&disjuncts, &more, self.line)?,
                    }
                    limits::DISJUNCTS.check(disjuncts.len(), self.line)?;
                }
                return Ok(disjuncts);
            }
            Formula::Compare(comparison) => Reach {
                from: Value::Here,
                path: Path::Test(self.comparison(comparison, names)?),
                to: None,
            },
            Formula::Reach(from, path, to) => Reach {
                from: self.term(from, names)?.pointer()?,
                path: self.path(
                    path,
                    &Names {
                        in_test: true,
                        ..names.clone()
                    },
                )?,
                to: to
                    .as_ref()
                    .map(|to| self.term(to, names)?.pointer())
                    .transpose()?,
            },
        };
        self.reaches.push(reach);
        Ok(vec![vec![self.reaches.len() - 1]])
    }

    fn path(&mut self, path: &syntax::Path, names: &Names) -> Result<Path> {
        self.size.spend(1, self.line)?;
        let mut each = |paths: &[syntax::Path]| -> Result<_> {
            paths.iter().map(|path| self.path(path, names)).collect()
        };
        Ok(match path {
            syntax::Path::Sequence(paths) => Path::Sequence(each(paths)?),
            syntax::Path::Either(paths) => Path::Either(each(paths)?),
            syntax::Path::Repeat(path, how) => {
                Path::Repeat(Box::new(self.path(path, names)?), *how)
            }
            syntax::Path::Test(test) => Path::Test(self.test(test, names)?),
            syntax::Path::Forward(word) | syntax::Path::Backward(word) => {
                let mut steps = Vec::new();
                for word in names.selectors(word)? {
                    self.size.spend(1, self.line)?;
                    let field = sorts::field(self.environment, &word, Sort::Pointer)?;
                    steps.push(match path {
                        syntax::Path::Forward(_) => Path::Forward(field),
                        _ => Path::Backward(field),
                    });
                }
                Path::Either(steps)
            }
        })
    }

    fn test(&mut self, test: &syntax::Test, names: &Names) -> Result<Test> {
        self.size.spend(1, self.line)?;
        let mut each = |tests: &[syntax::Test]| -> Result<_> {
            tests.iter().map(|test| self.test(test, names)).collect()
        };
        Ok(match test {
            syntax::Test::All(tests) => Test::All(each(tests)?),
            syntax::Test::Any(tests) => Test::Any(each(tests)?),
            syntax::Test::Not(test) => Test::Not(Box::new(self.test(test, names)?)),
            syntax::Test::Compare(comparison) => self.comparison(comparison, names)?,
            syntax::Test::Exists(words, test) => {
                let (vars, names) = self.quantify(words, names)?;
                Test::Exists(vars, Box::new(self.test(test, &names)?))
            }
        })
    }

    /// A comparison holds if it does for some choice from each set of selectors.
    fn comparison(&mut self, comparison: &syntax::Comparison, names: &Names) -> Result<Test> {
        let syntax::Comparison {
            left,
            right,
            equal,
            span,
        } = comparison;
        let bases = [
            self.term(&left.base, names)?,
            self.term(&right.base, names)?,
        ];
        let mut choices = vec![Vec::new()];
        for word in left.selectors.iter().chain(&right.selectors) {
            let options: Vec<_> = names
                .selectors(word)?
                .into_iter()
                .map(|word| vec![word])
                .collect();
            choices = conjoin(&choices, &options, *span)?;
        }
        let mut tests = Vec::new();
        for words in &choices {
            self.size.spend(words.len(), self.line)?;
            let (first, second) = words.split_at(left.selectors.len());
            let sides = [(&bases[0], first), (&bases[1], second)];
            let sides = sides.map(|(base, selectors)| Side { base, selectors });
            tests.push(Test::Compare(sorts::comparison(
                self.environment,
                sides,
                *equal,
                *span,
            )?));
        }
        Ok(Test::Any(tests))
    }

    fn term(&mut self, term: &Term, names: &Names) -> Result<Typed> {
        let typed = match self.meaning(term, names)? {
            Meaning::Plain(typed) => typed,
            Meaning::Program(root, span) => {
                let roots = &mut self.checkpoint.roots;
                let index = roots.iter().position(|known| *known == root);
                let typed = Typed {
                    value: Value::Root(index.unwrap_or(roots.len())),
                    scalar: Some(root.scalar),
                    word: Word {
                        text: root.text.clone(),
                        span,
                    },
                };
                roots.extend(index.is_none().then_some(root));
                typed
            }
        };
        self.used |= typed.value.vars();
        Ok(typed)
    }

    fn meaning(&self, term: &Term, names: &Names) -> Result<Meaning> {
        let span = term.span;
        let word = |text: &str| Word {
            text: text.into(),
            span,
        };
        match &term.kind {
            TermKind::Null => Ok(pointer(Value::Int(0), word("NULL"))),
            TermKind::Undef => Ok(pointer(Value::Undef, word("undef"))),
            TermKind::Int(value) => Ok(number(*value, word(&value.to_string()))),
            TermKind::Name(name) => self.name(name, names),
            TermKind::Deref(name) => self.load(self.name(name, names)?, None, span),
            TermKind::Field(name, selectors) => selectors
                .iter()
                .try_fold(self.name(name, names)?, |base, selector| {
                    self.load(base, Some(&names.one_selector(selector)?), span)
                }),
            TermKind::Old(name) => {
                let arguments = &self.scope.arguments;
                match arguments.iter().find(|known| known.name == name.text) {
                    Some(binding) => self.root(binding, word(&format!("old({})", name.text))),
                    None => Err(Problem::new(
                        name.span,
                        format!("`{}` is not a parameter", name.text),
                    )
                    .suggest(
                        &name.text,
                        "parameters",
                        arguments.iter().map(|known| &known.name),
                    )),
                }
            }
            TermKind::Selectors(_) => {
                Err(Problem::new(span, "expected a value here, not a selector"))
            }
            TermKind::Address(..) => Err(Problem::new(span, "`&` belongs to shapes")),
        }
    }

    fn name(&self, word: &Word, names: &Names) -> Result<Meaning> {
        let name = &*word.text;
        if name == POSITION && names.in_test {
            Ok(pointer(Value::Here, word.clone()))
        } else if let Some(local) = names.find(name) {
            local.value.clone()
        } else if let Some(binding) = self.scope.find(name) {
            self.root(binding, word.clone())
        } else if let Some(value) = self.scope.constant(word) {
            Ok(number(value, word.clone()))
        } else {
            let problem = Problem::new(word.span, format!("unknown variable `{name}`"));
            let locals = names.locals.iter().map(|local| &*local.name);
            Err(match name {
                POSITION => problem.help("`p` is the current position only inside `[ ]`"),
                "result" => problem
                    .help("there is a result only on return from a procedure that is not `void`"),
                _ => problem.suggest(name, "variables", self.scope.names().chain(locals)),
            })
        }
    }

    fn root(&self, binding: &Binding, word: Word) -> Result<Meaning> {
        let scalar = binding.scalar(&word, &self.environment.types)?;
        let root = Root {
            text: word.text,
            var: binding.var,
            loads: Vec::from_iter((binding.storage == Storage::Boxed).then_some((0, scalar))),
            ty: binding.ty,
            scalar,
        };
        Ok(Meaning::Program(root, word.span))
    }

    /// `*pointer`, or `pointer->selector`.
    fn load(&self, pointer: Meaning, selector: Option<&Word>, span: Span) -> Result<Meaning> {
        let types = &self.environment.types;
        let wrong = |what| {
            Problem::new(
                span,
                format!("this needs a program variable that points to {what}"),
            )
        };
        let Meaning::Program(mut root, _) = pointer else {
            return Err(wrong("something"));
        };
        let target = scope::pointee(types, root.ty).ok_or_else(|| wrong("something"))?;
        let (offset, ty, scalar) = match selector {
            None => {
                root.text = format!("*{}", root.text);
                (
                    0,
                    target,
                    types
                        .scalar(target)
                        .ok_or_else(|| wrong("a pointer or an integer"))?,
                )
            }
            Some(word) => {
                let record = scope::record(types, target).ok_or_else(|| wrong("a struct"))?;
                let field = types.path(record, &word.text);
                let field = field.and_then(|(offset, ty)| Some((offset, ty, types.scalar(ty)?)));
                root.text = match root.text.starts_with('*') {
                    true => format!("({})->{}", root.text, word.text),
                    false => format!("{}->{}", root.text, word.text),
                };
                field.ok_or_else(|| scope::unknown_selector(types, &[record], word))?
            }
        };
        root.loads.push((offset as i64, scalar));
        limits::NESTING.check(root.loads.len(), span)?;
        Ok(Meaning::Program(Root { ty, scalar, ..root }, span))
    }
}
