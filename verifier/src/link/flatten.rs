//! Inlines calls. Each call gets an instance of its callee, with variables of its own.
//!
//! A call from outside into a cycle of recursive functions gets one instance of each of them, a
//! *group*. Calls into and within a group push a frame and jump; the callee's exit has one
//! [`Op::Pop`] per call. The cost is linear in the size of the result.

use std::collections::VecDeque;

use bit_set::BitSet;
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use super::calls::{Calls, fits};
use super::rename::{rename_op, rename_operand};
use super::tidy::tidy;
use super::{DEPTH_LIMIT, Error, INSTRUCTION_LIMIT, Problem};
use crate::ids::{Id, Table, id};
use crate::ir::{
    Call, CallId, Cfg, Checks, FunctionId, Instruction, Module, Op, Operand, Program, Region,
    Relation, Role, Scalar, SiteId, Statement, TypeId, VarId, Variable, Violation,
};

/// Links the program that starts at `root`. The first instance of a function keeps the ids of its
/// variables, and those with no owner are shared by all.
pub fn flatten(mut module: Module, root: FunctionId, checks: Checks) -> Result<Program, Error> {
    let mut linker = Linker {
        module: &module,
        calls: Calls::of(&module),
        variables: module.environment.variables.clone(),
        claimed: BitSet::new(),
        cfg: Cfg::new(),
        saved: Table::default(),
        instances: Table::default(),
        members: FxHashMap::default(),
        pending: VecDeque::new(),
        site: module.functions[root].site,
    };
    let first = linker.instantiate(root, Context::default())?;
    while let Some(instance) = linker.pending.pop_front() {
        linker.copy_body(instance)?;
    }
    let entry = linker.node(first, module.functions[root].entry);
    let (cfg, entry) = tidy(linker.cfg, entry, checks);
    let saved = linker.saved;
    module.environment.variables = linker.variables;
    Ok(Program {
        function_names: (module.functions.iter())
            .map(|(_, function)| function.name.clone())
            .collect(),
        environment: module.environment,
        saved,
        cfg,
        entry,
        checks,
    })
}

id!(InstanceId);

/// What an instance inherits from the call that made it.
#[derive(Clone, Copy, Default)]
struct Context {
    depth: usize,
    allocates: Option<TypeId>,
    /// The first instance of its group.
    group: Option<InstanceId>,
}

struct Instance {
    function: FunctionId,
    context: Context,
    /// Its nodes are numbered from here, in the function's order.
    first_node: usize,
    variables: FxHashMap<VarId, VarId>,
    /// In a group: the node from which it pops, and the unsaved variable with its result.
    returns: Option<(NodeIndex, Option<VarId>)>,
}

/// A call in an instance, with the variables renamed.
struct CallSite {
    caller: InstanceId,
    edge: EdgeIndex,
    call: Call,
    /// Where the caller goes on.
    after: NodeIndex,
}

struct Linker<'a> {
    module: &'a Module,
    calls: Calls,
    variables: Table<VarId, Variable>,
    /// The variables of the module that an instance has taken as its own.
    claimed: BitSet,
    cfg: Cfg,
    saved: Table<CallId, Vec<VarId>>,
    instances: Table<InstanceId, Instance>,
    /// Per group and function, its instance.
    members: FxHashMap<(InstanceId, FunctionId), InstanceId>,
    /// The instances whose instructions are yet to be copied.
    pending: VecDeque<InstanceId>,
    /// The place of the instruction being copied.
    site: SiteId,
}

impl Linker<'_> {
    fn instantiate(&mut self, function: FunctionId, context: Context) -> Result<InstanceId, Error> {
        if context.depth > DEPTH_LIMIT {
            return Err(self.refusal(Problem::TooDeep { limit: DEPTH_LIMIT }));
        }
        let first_node = self.cfg.node_count();
        if first_node.max(self.cfg.edge_count()) > INSTRUCTION_LIMIT {
            let limit = INSTRUCTION_LIMIT;
            return Err(self.refusal(Problem::TooLarge { limit }));
        }
        for _ in self.module.functions[function].cfg.node_indices() {
            self.cfg.add_node(());
        }
        let instance = self.instances.push(Instance {
            function,
            context,
            first_node,
            variables: FxHashMap::default(),
            returns: None,
        });
        if self.calls.cycle[function].is_some() {
            let group = *self.instances[instance].context.group.get_or_insert(instance);
            self.members.insert((group, function), instance);
        }
        self.pending.push_back(instance);
        Ok(instance)
    }

    fn refusal(&self, problem: Problem) -> Error {
        problem.at(&self.module.environment.sources, self.site)
    }

    fn node(&self, instance: InstanceId, node: NodeIndex) -> NodeIndex {
        NodeIndex::new(self.instances[instance].first_node + node.index())
    }

    /// The instance's own copy of a variable of its function.
    fn variable(&mut self, instance: InstanceId, variable: VarId) -> VarId {
        let instance = &mut self.instances[instance];
        if self.variables[variable].owner != Some(instance.function) {
            return variable;
        }
        *instance.variables.entry(variable).or_insert_with(|| {
            if self.claimed.insert(variable.index()) {
                variable
            } else {
                self.variables.push(self.variables[variable].clone())
            }
        })
    }

    /// A temporary that carries a value like that of `variable` past a push or a pop.
    fn carrier(&mut self, variable: VarId) -> VarId {
        self.variables.push(Variable { role: Role::Temporary, ..self.variables[variable].clone() })
    }

    fn connect(&mut self, from: NodeIndex, action: Op, to: NodeIndex) {
        let site = self.site;
        self.cfg.add_edge(from, to, Instruction { action, site });
    }

    fn then(&mut self, from: NodeIndex, op: Op) -> NodeIndex {
        let to = self.cfg.add_node(());
        self.connect(from, op, to);
        to
    }

    fn copy_body(&mut self, instance: InstanceId) -> Result<(), Error> {
        let function = &self.module.functions[self.instances[instance].function];
        for edge in function.cfg.edge_references() {
            self.site = edge.weight().site;
            let from = self.node(instance, edge.source());
            let after = self.node(instance, edge.target());
            match &edge.weight().action {
                Statement::Op(op) => {
                    let op = self.copy_op(instance, op.clone());
                    self.connect(from, op, after);
                }
                Statement::Call(call) => {
                    let site = CallSite {
                        caller: instance,
                        edge: edge.id(),
                        call: self.copy_call(instance, call.clone()),
                        after,
                    };
                    match call.callee {
                        Operand::Function(callee) => self.call(from, &site, callee)?,
                        _ => self.dispatch(from, &site, call)?,
                    }
                }
            }
        }
        Ok(())
    }

    fn copy_op(&mut self, instance: InstanceId, mut op: Op) -> Op {
        rename_op(&mut op, &mut |variable| self.variable(instance, variable));
        if let Op::Alloc { region: Region::Heap, ty: ty @ None, .. } = &mut op {
            *ty = self.instances[instance].context.allocates;
        }
        op
    }

    fn copy_call(&mut self, instance: InstanceId, mut call: Call) -> Call {
        let mut rename = |variable| self.variable(instance, variable);
        call.to = call.to.map(&mut rename);
        for operand in call.arguments.iter_mut().chain([&mut call.callee]) {
            rename_operand(operand, &mut rename);
        }
        call
    }

    /// Compares the pointer with each function whose address is taken.
    fn dispatch(&mut self, mut at: NodeIndex, site: &CallSite, source: &Call) -> Result<(), Error> {
        for callee in self.calls.address_taken.clone() {
            let test = |relation| Op::Assume {
                relation,
                scalar: Scalar::Pointer,
                left: site.call.callee,
                right: Operand::Function(callee),
            };
            let chosen = self.then(at, test(Relation::Eq));
            if fits(self.module, source, callee) {
                self.call(chosen, site, callee)?;
            } else {
                let name = &self.module.functions[callee].name;
                let what = format!("a call of `{name}` through a pointer of another type");
                self.then(chosen, Op::Unsupported(what));
            }
            at = self.then(at, test(Relation::Ne));
        }
        self.then(at, Op::Fail(Violation::BadCall));
        Ok(())
    }

    fn call(&mut self, at: NodeIndex, site: &CallSite, callee: FunctionId) -> Result<(), Error> {
        let Instance { function, context, .. } = self.instances[site.caller];
        let cycle = self.calls.cycle[callee];
        if let Some(group) = context.group
            && cycle == self.calls.cycle[function]
        {
            let instance = match self.members.get(&(group, callee)) {
                Some(&known) => known,
                None => self.instantiate(callee, context)?,
            };
            self.recurse(at, site, instance);
            return Ok(());
        }
        let context = Context {
            depth: context.depth + 1,
            allocates: site.call.allocates.or(context.allocates),
            group: None,
        };
        let instance = self.instantiate(callee, context)?;
        if cycle.is_some() {
            let frame = self.saved.push(Vec::new());
            let at = self.then(at, Op::Push(frame));
            self.enter(at, instance, &site.call.arguments, Vec::new());
            self.pop(instance, frame, site);
        } else {
            self.enter(at, instance, &site.call.arguments, Vec::new());
            let (exit, result) = self.exit(instance);
            self.deliver(exit, result, site);
        }
        Ok(())
    }

    /// A call within a group.
    fn recurse(&mut self, mut at: NodeIndex, site: &CallSite, callee: InstanceId) {
        let key = (self.instances[site.caller].function, site.edge);
        let in_scope = self.calls.in_scope.get(&key).cloned().unwrap_or_default();
        let saved: Vec<_> =
            (in_scope.into_iter()).map(|variable| self.variable(site.caller, variable)).collect();
        let mut arguments = site.call.arguments.clone();
        let mut carriers = Vec::new();
        for argument in &mut arguments {
            if let value @ Operand::Var(variable) = *argument {
                let to = self.carrier(variable);
                at = self.then(at, Op::Assign { to, value });
                *argument = Operand::Var(to);
                carriers.push(to);
            }
        }
        let frame = self.saved.push(saved);
        let at = self.then(at, Op::Push(frame));
        self.enter(at, callee, &arguments, carriers);
        self.pop(callee, frame, site);
    }

    /// Sets the parameters, kills `spent`, and jumps to the instance.
    fn enter(
        &mut self,
        mut at: NodeIndex,
        instance: InstanceId,
        arguments: &[Operand],
        spent: Vec<VarId>,
    ) {
        let function = &self.module.functions[self.instances[instance].function];
        for (&parameter, &value) in function.parameters.iter().zip(arguments) {
            let to = self.variable(instance, parameter);
            at = self.then(at, Op::Assign { to, value });
        }
        self.connect(at, Op::Kill(spent), self.node(instance, function.entry));
    }

    fn exit(&mut self, instance: InstanceId) -> (NodeIndex, Option<VarId>) {
        let function = &self.module.functions[self.instances[instance].function];
        let result = function.result.map(|r| self.variable(instance, r));
        (self.node(instance, function.exit), result)
    }

    fn pop(&mut self, instance: InstanceId, frame: CallId, site: &CallSite) {
        let (at, result) = match self.instances[instance].returns {
            Some(known) => known,
            None => self.prepare_return(instance),
        };
        self.instances[instance].returns = Some((at, result));
        let at = self.then(at, Op::Pop(frame));
        self.deliver(at, result, site);
    }

    /// Moves the result of a recursive instance out of the way of the variables that a pop restores.
    fn prepare_return(&mut self, instance: InstanceId) -> (NodeIndex, Option<VarId>) {
        let (exit, Some(result)) = self.exit(instance) else {
            return self.exit(instance);
        };
        let own = self.module.functions[self.instances[instance].function].site;
        let call = std::mem::replace(&mut self.site, own);
        let (to, value) = (self.carrier(result), Operand::Var(result));
        let at = self.then(exit, Op::Assign { to, value });
        let at = self.then(at, Op::Kill(vec![result]));
        self.site = call;
        (at, Some(to))
    }

    /// Hands the result to the caller.
    fn deliver(&mut self, mut at: NodeIndex, result: Option<VarId>, site: &CallSite) {
        if let Some(to) = site.call.to {
            let value = result.map_or(Operand::Undef, Operand::Var);
            at = self.then(at, Op::Assign { to, value });
        }
        self.connect(at, Op::Kill(result.into_iter().collect()), site.after);
    }
}
