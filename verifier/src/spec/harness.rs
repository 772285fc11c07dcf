//! The harness of one `proc`: it builds the inputs, calls the procedure, and runs the testers.

use super::cases::Cases;
use super::checks::Checks;
use super::definitions::Definitions;
use super::error::{Problem, Result};
use super::graph::{Graph, Sites};
use super::limits::{self, Meter};
use super::scope::{self, Binding, Scope, Storage};
use super::source::Source;
use super::syntax::{AtLabel, Procedure, Word};
use super::{given, pattern};
use crate::ir::{
    Ending, FunctionId, Module, Op, Operand, Program, Scalar, SourceFile, Type, VarId,
};
use crate::link::Builder;
use crate::outcome::{Fault, Trace};

/// The check of one procedure, as added to a module.
#[derive(Debug)]
pub struct Harness {
    pub root: FunctionId,
    pub(super) checks: Vec<Checks>,
}

impl Harness {
    /// Checks a `bad-pattern` trace with the direct evaluator, and fills in the cells that match.
    /// Other traces pass. The error says what the evaluator did not find.
    pub fn confirm(&self, program: &Program, trace: &mut Trace) -> std::result::Result<(), String> {
        let (Fault::BadPattern(pattern, cells), Some(last)) =
            (&mut trace.fault, trace.steps.last())
        else {
            return Ok(());
        };
        let (environment, state) = (&program.environment, &*last.after);
        let mut states = trace.steps.iter().map(|step| &*step.after);
        let entry =
            environment.case.and_then(|case| states.find(|at| at.variables.contains_key(&case)));
        let found = match program.cfg[last.edge].action {
            Op::Free { .. } | Op::Realloc { .. } => {
                let input = |cell| state.cells.get(cell).is_none_or(|image| image.input);
                cells.iter().all(input).then(|| cells.clone())
            }
            // The interpreter has parsed the heap, with no tester in between.
            Op::Conform { .. } => Some(cells.clone()),
            _ => self
                .checks
                .iter()
                .find_map(|checks| checks.matches(*pattern, environment, entry, state)),
        };
        let name = &environment.patterns[*pattern].name;
        *cells = found
            .ok_or_else(|| format!("the pattern `{name}` does not hold where its tester failed"))?;
        Ok(())
    }
}

struct Compiler<'a> {
    definitions: &'a Definitions,
    sites: Sites<'a>,
    /// The globals and the arguments.
    scope: Scope<'a>,
    cases: Cases,
    size: Meter,
    fuel: Meter,
}

pub fn build(
    procedure: &Procedure,
    definitions: &Definitions,
    source: &Source,
    enumerator: &dyn Fn(&str) -> Option<i128>,
    module: &mut Module,
) -> Result<Harness> {
    let function = find_function(&procedure.name, module, "unknown procedure")?;
    let file = module
        .environment
        .sources
        .files
        .push(SourceFile { path: source.path.clone(), system: false });
    let globals = globals(module);
    let mut builder = Builder::new(module, function);
    let mut arguments = arguments(&mut builder);
    for (name, ty) in &procedure.ghosts {
        arguments.push(ghost(name, ty, &arguments, &mut builder)?);
    }
    let functions =
        builder.module.functions.iter().map(|(id, own)| (own.name.clone(), id)).collect();
    let mut compiler = Compiler {
        definitions,
        sites: Sites { source, file },
        scope: Scope {
            bindings: [&globals[..], &arguments].concat(),
            arguments,
            enumerator,
            functions,
            inputs: Vec::new(),
        },
        cases: Cases::default(),
        size: limits::FORMULA.meter(),
        fuel: limits::TESTER.meter(),
    };
    compiler.scope.inputs =
        given::emit(&mut builder, procedure, definitions, &compiler.scope, &compiler.sites)?;
    let (entry, site) = (builder.at, builder.site);
    let mut checks = vec![compiler.on_return(procedure, &mut builder)?];
    builder.emit(Op::Halt(Ending::Return));
    let root = builder.finish();
    let ghosts = compiler.scope.arguments.iter().rev().take(procedure.ghosts.len());
    compiler.scope.bindings = globals.into_iter().chain(ghosts.cloned()).collect();
    for label in &procedure.labels {
        checks.push(compiler.at_label(label, function, module)?);
    }
    let (environment, cfg) = (&mut module.environment, &mut module.functions[root].cfg);
    compiler.cases.emit(&mut Graph { environment, cfg, site }, entry, &mut compiler.fuel)?;
    Ok(Harness { root, checks })
}

impl Compiler<'_> {
    fn on_return(&mut self, procedure: &Procedure, builder: &mut Builder) -> Result<Checks> {
        let arguments = self.scope.arguments[..builder.parameters().len()].iter();
        let arguments = arguments.map(|argument| Operand::Var(argument.var));
        let mut scope = self.scope.clone();
        if let Some(result) = builder.call(arguments.collect()) {
            scope.bindings.push(held(result, builder.module));
        }
        let at = builder.at;
        let graph = &mut Graph::of(builder);
        let checkpoint = pattern::resolve(
            &procedure.checks,
            self.definitions,
            &scope,
            graph.environment,
            &mut self.size,
        )?;
        Checks::emit(checkpoint, graph, at, &self.sites, &mut self.cases, &mut self.fuel)
    }

    fn at_label(
        &mut self,
        block: &AtLabel,
        procedure: FunctionId,
        module: &mut Module,
    ) -> Result<Checks> {
        let function = match &block.function {
            Some(name) => find_function(name, module, "the procedure never calls")?,
            None => procedure,
        };
        let (function, environment) = (&mut module.functions[function], &mut module.environment);
        let Word { text: name, span } = &block.label;
        let Some(label) = function.labels.iter().find(|label| label.name == *name) else {
            let problem = Problem::new(*span, format!("`{}` has no label `{name}`", function.name));
            return Err(problem.suggest(
                name,
                "labels",
                function.labels.iter().map(|label| &label.name),
            ));
        };
        let mut scope = self.scope.clone();
        scope
            .bindings
            .extend(label.visible.iter().filter_map(|&var| Binding::of(var, environment)));
        let checkpoint =
            pattern::resolve(&block.checks, self.definitions, &scope, environment, &mut self.size)?;
        if let Some(line) = checkpoint.preserved.first() {
            return Err(Problem::new(
                line.span,
                "`preserved` is checked on return, not at a label",
            ));
        }
        let graph = &mut Graph { environment, cfg: &mut function.cfg, site: function.site };
        let checks = Checks::emit(
            checkpoint,
            graph,
            label.node,
            &self.sites,
            &mut self.cases,
            &mut self.fuel,
        )?;
        Ok(checks.at(name))
    }
}

fn find_function(name: &Word, module: &Module, failure: &str) -> Result<FunctionId> {
    let found = module.functions.iter().find(|(_, function)| function.name == name.text);
    found.map(|(id, _)| id).ok_or_else(|| {
        let users = module.functions.iter().filter(|(_, function)| function.ty.is_some());
        let problem = Problem::new(name.span, format!("{failure} `{}`", name.text));
        problem.suggest(&name.text, "functions", users.map(|(_, function)| &function.name))
    })
}

/// Of several variables with one name, the first is the global, so it comes last.
fn globals(module: &mut Module) -> Vec<Binding> {
    let environment = &mut module.environment;
    let ownerless = environment.variables.iter().filter(|(_, variable)| variable.owner.is_none());
    let vars: Vec<_> = ownerless.rev().map(|(var, _)| var).collect();
    vars.into_iter().filter_map(|var| Binding::of(var, environment)).collect()
}

/// A variable per parameter, which keeps the value passed in.
fn arguments(builder: &mut Builder) -> Vec<Binding> {
    let parameters = builder.parameters().to_vec();
    let argument = |parameter: VarId| {
        let variable = builder.module.environment.variables[parameter].clone();
        let var = builder.temporary(&variable.name, variable.scalar, variable.ty);
        held(var, builder.module)
    };
    parameters.into_iter().map(argument).collect()
}

/// A pointer that the caller holds beside the arguments.
fn ghost(name: &Word, ty: &Word, others: &[Binding], builder: &mut Builder) -> Result<Binding> {
    if name.text == "result" || others.iter().any(|other| other.name == name.text) {
        return Err(Problem::new(name.span, format!("`{}` is named twice", name.text)));
    }
    let types = &mut builder.module.environment.types;
    let record = Type::Record(scope::record_named(types, ty)?);
    let record = types.types.intern(record);
    let ty = types.types.intern(Type::Pointer(record));
    let var = builder.temporary(&name.text, Scalar::Pointer, Some(ty));
    Ok(held(var, builder.module))
}

/// The binding of a variable of the harness. A struct is held by its address.
fn held(var: VarId, module: &mut Module) -> Binding {
    let variable = &module.environment.variables[var];
    let types = &mut module.environment.types.types;
    let ty = variable.ty.unwrap_or_else(|| {
        let void = types.intern(Type::Void);
        types.intern(match variable.scalar {
            Scalar::Int(int) => Type::Int(int),
            Scalar::Pointer => Type::Pointer(void),
        })
    });
    Binding {
        name: variable.name.clone(),
        var,
        ty: match types[ty] {
            Type::Record(_) => types.intern(Type::Pointer(ty)),
            _ => ty,
        },
        storage: Storage::Direct,
    }
}
