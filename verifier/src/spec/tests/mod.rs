//! Tests of whole specs, and what the tests of the parts share.

mod garbled;
mod printed;
mod refusals;

use std::sync::LazyLock;

use super::scope::{Binding, Scope};
use super::{Error, Spec};
use crate::c::{self, Unit};
use crate::ir::{Environment, Module};

pub const NODE: &str = "struct node { struct node *a, *b, *c; int key; };";

pub static NODES: LazyLock<Module> = LazyLock::new(|| {
    let unit = load(&format!("{NODE} struct node *x, *y;"));
    unit.lower(&["x", "y"]).unwrap()
});

pub fn load(text: &str) -> Unit {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("test.c");
    std::fs::write(&path, text).unwrap();
    let input = c::Input { files: vec![path], ..c::Input::default() };
    c::load(&input).unwrap()
}

/// Runs a test with a module's globals in scope, on a copy of its environment.
pub fn with_globals<T>(module: &Module, test: impl FnOnce(&Scope, &mut Environment) -> T) -> T {
    let mut environment = module.environment.clone();
    let variables = module.environment.variables.iter();
    let scope = Scope {
        bindings: variables.filter_map(|(var, _)| Binding::of(var, &mut environment)).collect(),
        arguments: Vec::new(),
        enumerator: &|_| None,
        functions: Vec::new(),
        inputs: Vec::new(),
    };
    test(&scope, &mut environment)
}

/// Compiles and links every block of a spec, and prints its testers.
fn compile(text: &str, unit: &Unit) -> Result<String, Error> {
    let spec = Spec::parse("test.lbmp", text)?;
    let mut testers = String::new();
    for procedure in spec.procedures() {
        let (roots, externs) = (spec.roots(procedure, unit)?, spec.externs(unit)?);
        let mut module = unit.lower_with(&roots, c::ErrorCalls::Fail, &externs).unwrap();
        testers += &spec.tester(procedure, unit, &module)?;
        let root = spec.harness(procedure, unit, &mut module)?.root;
        crate::link::flatten(module, root, crate::ir::Checks::default()).unwrap();
    }
    Ok(testers)
}
