//! Writes a counterexample as a C program that shows its fault under AddressSanitizer.
//!
//! The program includes the user's files unchanged. Before them come a small runtime and bodies
//! for the functions that made the run's choices; after them, code that builds the input and calls
//! the procedure.

mod choices;
mod heap;
mod text;
mod units;

use choices::Choices;

use crate::c::{Definition, Input, Unit};
use crate::ids::Id;
use crate::ir::{Op, Program, Role, Scalar, SiteId, Type, Variable, Violation};
use crate::outcome::{Assumption, BadPointer, CellId, Datum, Fault, Snapshot, Step, Trace};

/// Why a run cannot be written as C.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("C cannot include the path {0:?}")]
    Path(String),
    #[error("the run goes through a tester's `__artmc_` steps, which only artmc can take")]
    Dialect,
    #[error("the parameter `{0}` is a struct passed by value")]
    Parameter(String),
}

/// A counterexample, with what it was found in.
pub struct Case<'a> {
    pub input: &'a Input,
    pub unit: &'a Unit,
    pub program: &'a Program,
    pub procedure: &'a str,
    /// The procedure's site, which the harness gives to its own steps.
    pub site: SiteId,
    /// The spec's path, as its sites have it.
    pub spec: Option<&'a str>,
    pub trace: &'a Trace,
}

/// What makes the fault visible.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sign {
    /// The sanitizer, or an assertion, stops the program.
    Crash,
    Leak,
    /// The heap has a bad pattern when the procedure returns.
    Witness,
    /// This cell of the input is freed.
    Freed(CellId),
    /// Nothing does: the fault is to be at a label.
    Label,
}

impl Case<'_> {
    /// The text of the program.
    pub fn reproducer(&self) -> Result<String, Error> {
        let is_tester =
            |op: &Op| matches!(op, Op::Follow { .. } | Op::Back { .. } | Op::Match { .. });
        if (self.trace.steps.iter()).any(|step| is_tester(self.op(step)) && !self.is_harness(step))
        {
            return Err(Error::Dialect);
        }
        let choices = Choices::of(self);
        let redirections = choices.redirections();
        let parts = [
            self.heading(&redirections)?,
            self.runtime(),
            choices.bodies(self),
            self.includes(&redirections)?,
            self.driver()?,
        ];
        Ok(parts.map(|lines| lines.join("\n")).join("\n\n") + "\n")
    }

    fn function(&self, name: &str) -> Option<&Definition> {
        self.unit.functions().iter().find(|f| f.name == name)
    }

    fn op(&self, step: &Step) -> &Op {
        &self.program.cfg[step.edge].action
    }

    fn is_harness(&self, step: &Step) -> bool {
        let (site, sources) = (
            self.program.cfg[step.edge].site,
            &self.program.environment.sources,
        );
        site == self.site || Some(&*sources.files[sources.sites[site].file].path) == self.spec
    }

    fn last(&self) -> &Step {
        self.trace.steps.last().expect("a fault takes a step")
    }

    fn sign(&self) -> Sign {
        let variables = &self.program.environment.variables;
        let mut set = self.last().after.variables.keys();
        match (&self.trace.fault, self.op(self.last())) {
            (Fault::Leak(_), _) => Sign::Leak,
            (_, Op::Fail(Violation::ErrorLabel)) => Sign::Label,
            (Fault::BadPattern(_, cells), Op::Free { .. } | Op::Realloc { .. }) => {
                cells.first().map_or(Sign::Label, |&cell| Sign::Freed(cell))
            }
            (Fault::BadPattern(..), _) if set.any(|&v| variables[v].owner.is_some()) => Sign::Label,
            (Fault::BadPattern(..), _) => Sign::Witness,
            _ => Sign::Crash,
        }
    }

    fn fault(&self) -> String {
        let environment = &self.program.environment;
        let what = match self.trace.fault {
            Fault::InvalidDeref(_) => "an invalid dereference".into(),
            Fault::InvalidFree(_) => "an invalid free".into(),
            Fault::Leak(_) => "a leak".into(),
            Fault::Assertion => "a failed assertion".into(),
            Fault::BadPattern(id, _) => {
                format!("the bad pattern `{}`", environment.patterns[id].name)
            }
        };
        let site = &environment.sources.sites[self.trace.site];
        let file = &environment.sources.files[site.file].path;
        format!("{what} at {file}:{}", site.line)
    }

    fn heading(&self, redirections: &[String]) -> Result<Vec<String>, Error> {
        let mut lines = vec![format!("Written by artmc. Reproduces {}.", self.fault())];
        lines.extend(self.commands(redirections)?);
        if self.sign() == Sign::Label {
            lines.push("Passing a label stops no program: watch for it in a debugger.".into());
        }
        if (self.trace.assumptions).contains(&Assumption::UninitialisedInteger) {
            lines.push(
                "The run reads an uninitialised integer, whose value may differ here.".into(),
            );
        }
        Ok(lines.iter().map(|line| text::comment(line)).collect())
    }

    fn runtime(&self) -> Vec<String> {
        let options = match (&self.trace.fault, self.op(self.last())) {
            // Every block that is live at the end counts, whatever reaches it.
            (Fault::Leak(_), Op::Halt(_)) => "use_globals=0",
            (Fault::Leak(_), _) => "detect_leaks=1",
            (Fault::InvalidDeref(BadPointer::OutOfScope(_)), _) => {
                "detect_leaks=0:detect_stack_use_after_return=1"
            }
            _ => "detect_leaks=0",
        };
        let hook = |tool: &str, options: &str| {
            format!("const char *__{tool}_default_options(void) {{ return \"{options}\"; }}")
        };
        let mut lines = vec![include_str!("runtime/core.c").to_owned()];
        let pattern = format!("#define ARTMC_PATTERN {}", text::string(&self.fault()));
        let cells = self
            .last()
            .after
            .cells
            .keys()
            .last()
            .map_or(0, |c| c.index());
        lines.extend(match self.sign() {
            Sign::Leak => vec![include_str!("runtime/leak.c").into()],
            Sign::Crash | Sign::Label => vec![PLAIN.into()],
            Sign::Freed(_) => vec![
                PLAIN.into(),
                pattern,
                include_str!("runtime/freed.c").into(),
            ],
            Sign::Witness => vec![
                PLAIN.into(),
                pattern,
                format!("#define ARTMC_CELLS {}", cells + 1),
                include_str!("runtime/witness.c").into(),
            ],
        });
        lines.push(match options {
            "use_globals=0" => hook("asan", "handle_abort=1") + "\n" + &hook("lsan", options),
            _ => hook("asan", &format!("handle_abort=1:{options}")),
        });
        lines
    }

    /// The states after the globals are initialised, and when the procedure starts.
    fn setup(&self) -> (Snapshot, Snapshot) {
        let steps = &self.trace.steps;
        let start = steps.iter().take_while(|s| !self.is_harness(s)).count();
        let length = steps[start..]
            .iter()
            .take_while(|s| self.is_harness(s))
            .count();
        let after = |count: usize| steps[..count].last().map(|s| (*s.after).clone());
        let states = after(start).unwrap_or_default();
        (states, after(start + length).unwrap_or_default())
    }

    /// The harness's variables of that name, with their last values.
    fn held(&self, name: &str) -> Vec<(&Variable, Datum)> {
        let values = &self.last().after.variables;
        let all = self.program.environment.variables.iter();
        all.filter(|(_, v)| v.owner.is_none() && v.role == Role::Temporary && v.name == name)
            .map(|(id, v)| (v, values.get(&id).copied().unwrap_or(Datum::Undef)))
            .collect()
    }

    /// Per parameter, the C type in which to keep its value, and that value.
    fn arguments(&self) -> Result<Vec<(&'static str, Datum)>, Error> {
        let types = &self.program.environment.types.types;
        let argument = |name: &String| match self.held(name).first() {
            Some((v, _)) if v.ty.is_some_and(|ty| matches!(types[ty], Type::Record(_))) => {
                Err(Error::Parameter(name.clone()))
            }
            Some(&(v, datum)) if v.scalar != Scalar::Pointer => Ok(("long long ", datum)),
            Some(&(_, datum)) => Ok(("void *", datum)),
            None => Ok(("void *", Datum::Undef)),
        };
        let parameters = self.function(self.procedure).map(|f| &f.parameters);
        parameters.into_iter().flatten().map(argument).collect()
    }

    /// Builds the input and calls the procedure. The arguments and the result are kept in globals,
    /// as what they reach is not leaked.
    fn driver(&self) -> Result<Vec<String>, Error> {
        let (initial, start) = self.setup();
        let (mut lines, mut build) = (Vec::new(), self.build(&initial, &start));
        let mut roots = Vec::new();
        for (index, (ty, datum)) in self.arguments()?.into_iter().enumerate() {
            let name = format!("artmc_argument{index}");
            let value = self.expression(datum).unwrap_or("0xfefefefe".into());
            lines.push(format!("static {ty}volatile {name};"));
            build.push(format!("{name} = ({})({value});", ty.trim_end()));
            roots.push((name, datum));
        }
        if let Sign::Freed(cell) = self.sign() {
            build.push(format!("artmc_kept = {};", heap::cell_name(cell)));
            build.push("artmc_watch(artmc_on_malloc, artmc_on_free);".into());
        }
        let mut run = self.call(&mut roots);
        if self.sign() == Sign::Witness {
            run.extend(self.witness(&self.last().after, roots));
            run.push("artmc_fail(ARTMC_PATTERN);".into());
        }
        let steps = "artmc_begin(), artmc_build(), artmc_wipe(), artmc_run();";
        let main = match self.sign() {
            Sign::Leak => format!("if (!__builtin_setjmp(artmc_base)) {steps}"),
            _ => steps.into(),
        };
        lines.push(function("static void artmc_build", &build));
        lines.push(function("static void artmc_run", &run));
        lines.push(function("int main", &[main, "artmc_end();".into()]));
        Ok(lines)
    }

    /// The call of the procedure with `roots` as its arguments. Its result is added to them.
    fn call(&self, roots: &mut Vec<(String, Datum)>) -> Vec<String> {
        let arguments: Vec<_> = roots.iter().map(|(name, _)| name.as_str()).collect();
        let callee = match self.procedure {
            "main" => "artmc_main",
            name => name,
        };
        let call = format!("{callee}({})", arguments.join(", "));
        let types = &self.unit.types().types;
        let result = self.function(self.procedure).map(|f| match types[f.ty] {
            Type::Function { result, .. } => &types[result],
            _ => &Type::Void,
        });
        let root = match result {
            Some(Type::Void) | None => return vec![format!("{call};")],
            Some(Type::Record(_)) => "&artmc_result",
            Some(_) => "artmc_result",
        };
        roots.extend(self.held("result").pop().map(|(_, d)| (root.into(), d)));
        vec![
            format!("static __typeof__({call}) artmc_result;"),
            format!("__typeof__(artmc_result) artmc_value = {call};"),
            "__builtin_memcpy(&artmc_result, &artmc_value, sizeof artmc_value);".into(),
        ]
    }
}

const PLAIN: &str = include_str!("runtime/plain.c");

fn function(head: &str, statements: &[String]) -> String {
    let body: String = statements.iter().map(|s| format!("    {s}\n")).collect();
    format!("\n__attribute__((noinline)) {head}(void) {{\n{body}}}")
}
