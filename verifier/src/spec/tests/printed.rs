//! The C that `artmc tester` prints.

use std::time::{Duration, Instant};

use fastrand::Rng;

use super::{NODE, compile, load};
use crate::c::Unit;
use crate::engine::{self, Settings};
use crate::ids::Id;
use crate::ir::Checks;
use crate::link;
use crate::outcome::{Datum, Fault, Verdict};
use crate::spec::Spec;
use crate::spec::pattern::tests::{Bench, Sketch, random_formula};

/// The fault of a spec's only procedure, or `None` for a proof.
fn fault(spec: &str, unit: &Unit) -> Option<Fault> {
    let spec = Spec::parse("test.lbmp", spec).unwrap();
    let name = spec.procedures().next().unwrap();
    let mut module = unit.lower(&spec.roots(name, unit).unwrap()).unwrap();
    let harness = spec.harness(name, unit, &mut module).unwrap();
    let program = link::flatten(module, harness.root, Checks::default()).unwrap();
    let settings = Settings::new(Instant::now() + Duration::from_secs(60), u64::MAX);
    match engine::decide(&program, &settings, &|_| ()).verdict {
        Verdict::Safe(_) => None,
        Verdict::Unsafe(mut trace) => {
            harness.confirm(&program, &mut trace).unwrap();
            Some(trace.fault)
        }
        Verdict::Unknown(unknown) => panic!("{name}: {unknown:?}"),
    }
}

/// The call that the comment above a printed function asks for, if there is such a function.
fn call<'a>(tester: &'a str, stem: &str) -> &'a str {
    let mut calls =
        tester.lines().filter_map(|line| line.strip_prefix("// Call ")?.split_once(" when "));
    calls.find(|(call, _)| call.starts_with(stem)).map_or("", |(call, _)| call)
}

/// Statements that make a heap of an earlier one, or of nothing. The array `cells` keeps it from
/// being leaked.
fn built(sketch: &Sketch, earlier: Option<&Sketch>) -> String {
    let mut text = String::new();
    let mut assign = |place: String, value: Datum| match value {
        Datum::Pointer(cell, _) => text += &format!("{place} = cells[{}]; ", cell.index()),
        Datum::Int(number) => text += &format!("{place} = {number}; "),
        _ => text += &format!("{place} = __artmc_undef(); "),
    };
    let cells = sketch.cells.iter().enumerate();
    for (index, cell) in cells.clone() {
        for (field, &value) in ["a", "b", "c", "key"].iter().zip(cell.iter().flatten()) {
            assign(format!("cells[{index}]->{field}"), value);
        }
    }
    assign("x".into(), sketch.variables[0]);
    assign("y".into(), sketch.variables[1]);
    let made = cells
        .clone()
        .filter(|_| earlier.is_none())
        .map(|(index, _)| format!("cells[{index}] = malloc(sizeof *x); "));
    let freed = cells
        .filter(|&(index, cell)| {
            cell.is_none() && earlier.is_none_or(|old| old.cells[index].is_some())
        })
        .map(|(index, _)| format!("free(cells[{index}]); "));
    made.chain([text]).chain(freed).collect()
}

#[test]
fn a_printed_tester_fails_exactly_when_its_formula_holds() {
    let head =
        format!("#include <stdlib.h>\n{NODE} struct node *x, *y, *cells[4]; void f(void) {{}}\n");
    let (plain, mut random) = (load(&head), Rng::with_seed(4));
    let (mut text, mut cases) = (head, Vec::new());
    for index in 0..150 {
        let line = format!("bad b: {};", random_formula(&mut random));
        let Ok(bench) = Bench::new(&line) else {
            continue;
        };
        let sketch = Sketch::random(&mut random);
        let tester = compile(&format!("proc f {{ {line} }}"), &plain).unwrap();
        let rename =
            |text: String, stem| text.replace(&format!("{stem}_f"), &format!("{stem}_{index}"));
        let tester = ["test", "before", "Case", "Kept"].into_iter().fold(tester, rename);
        let after = sketch.changed(&mut random);
        let first = format!("{}{};", built(&sketch, None), call(&tester, "before"));
        let second = format!("{}{};", built(&after, Some(&sketch)), call(&tester, "test"));
        text += &format!("{tester}void run_{index}(void) {{ {first} {second} }}\n");
        cases.push((index, bench.holds_after(&sketch, &after, &line), tester, [sketch, after]));
    }
    let unit = load(&text);
    assert!(cases.iter().filter(|case| case.1).count() > 20);
    for (index, holds, tester, sketch) in cases {
        let found = fault(&format!("proc run_{index} {{}}"), &unit);
        assert_eq!(found, holds.then_some(Fault::Assertion), "{tester}{sketch:?}");
    }
}

#[test]
fn printed_testers_give_the_verdict_of_their_spec() {
    for (shape, ensured, safe) in [
        ("sll(x, a)", "sll(x, a)", true),
        ("csll(x, a)", "csll(x, a)", true),
        ("csll(x, a)", "sll(x, a)", false),
        ("dll(x, a, b)", "dll(x, a, b)", true),
        ("dll(x, a, b)", "cdll(x, a, b)", false),
        ("cdll(x, a, b)", "cdll(x, a, b)", true),
        ("tree(x, a, b)", "tree(x, a, b)", true),
        ("dll(x, a, b)", "tree(x, a, b)", false),
        ("ptree(x, a, b, c)", "ptree(x, a, b, c)", true),
        ("ptree(x, a, b, c)", "ptree(x, a, c, b)", false),
        ("sorted(x, a, key)", "sorted(x, a, key)", true),
        ("sll(x, a)", "sorted(x, a, key)", false),
        ("bst(x, a, b, key)", "bst(x, a, b, key)", true),
        ("bst(x, a, b, key)", "bst(x, b, a, key)", false),
        ("bst(x, a, b, key)", "sorted(x, b, key)", true),
    ] {
        let program = format!("{NODE} void f(struct node *x) {{}}\n");
        let spec = format!("proc f {{ given {shape}; ensures {ensured}; }}");
        let unit = load(&program);
        assert_eq!(fault(&spec, &unit).is_none(), safe, "{spec}");
        let tester = compile(&spec, &unit).unwrap();
        let unit = load(&format!(
            "{program}{tester}void g(struct node *x) {{ {}; }}",
            call(&tester, "test")
        ));
        let found = fault(&format!("proc g {{ given {shape}; }}"), &unit);
        assert_eq!(found, (!safe).then_some(Fault::Assertion), "{tester}");
    }
}

#[test]
fn only_the_globals_that_are_given_lose_their_initial_values() {
    let unit = load(
        "struct { void *first; int slots[20]; } table; int size; int *hint = &size;
        void f(int n) { if (table.slots[19] || *hint < 0 || n == 5) reach_error(); }",
    );
    for (lines, safe) in [
        ("given n != 5;", true),
        ("given n >= 5;", false),
        ("given n == 4 | n == 6; given size > -1;", true),
        ("given n < 5; given size >= -1;", false),
        ("given n < 5; given table { first: NULL };", false),
        ("given n < 5; given table { slots[19]: 0 };", true),
    ] {
        let found = fault(&format!("proc f {{ {lines} }}"), &unit);
        assert_eq!(found, (!safe).then_some(Fault::Assertion), "{lines}");
    }
}

#[test]
fn shapes_relate_integers() {
    const SHAPES: &str = "
        shape same(x, k) = x == NULL | x { a: n, key: k } * same(n, k);
        shape rising(x, low) = x == NULL | x { a: n, key: k } && low < k * rising(n, k);
        shape changing(x, last) = x == NULL | x { a: n, key: k } && k != last * changing(n, k);
        shape flags(x, f) = x == NULL | x { next: n, on: f } * flags(n, f);";
    let unit = load(&format!(
        "{NODE} struct flag {{ struct flag *next; _Bool on; }} *g; struct node head;
        void f(struct node *x, int n, int m) {{}}"
    ));
    for (lines, formula, safe) in [
        ("given same(x, n);", "x ->a* [p->key != n]", true),
        ("given same(x, n);", "x ->a* [p->key != m]", false),
        ("given same(x, k);", "x ->a* [p->key != p->a->key]", true),
        ("given rising(x, n);", "x ->a* [p->key <= n]", true),
        ("given rising(x, n);", "x ->a* [p->key >= p->a->key]", true),
        ("given rising(x, n); given n >= 7;", "x ->a* [p->key < 8]", true),
        ("given rising(x, n); given n >= 7;", "x ->a* [p->key < 9]", false),
        ("given rising(x, n) && m <= n;", "x ->a* [p->key <= m]", true),
        ("given rising(x, 0);", "x ->a ->a ->a [p->key == 4]", false),
        ("given sorted(x, a, key);", "x ->a* [p->key >= p->a->key]", false),
        ("given changing(x, n);", "x ->a* [p->key == p->a->key]", true),
        ("given changing(x, n);", "x ->a* [p->key == p->a->a->key]", false),
        ("given x == NULL && n == m;", "n != m", true),
        ("given x == NULL && n < m;", "n >= m", true),
        ("given x == NULL && n < m;", "n == 3", false),
        ("given x == NULL * flags(g, k);", "g ->next* [p->on > 1]", true),
        ("given x == NULL * sorted(head, a, key);", "head ->a* [p->key < head->key]", true),
        ("given x == NULL * sorted(head, a, key);", "head ->a* [p->key > head->key]", false),
    ] {
        let found = fault(&format!("{SHAPES} proc f {{ {lines} bad b: {formula}; }}"), &unit);
        assert_eq!(found.is_none(), safe, "{lines} {formula}");
    }
}

#[test]
fn the_names_old_and_unchanged_are_still_the_users() {
    let unit = load(&format!("{NODE} void f(struct node *x, int old) {{ x->key = old; }}"));
    let spec = "pattern old(u, v) = u->key != v;
        property unchanged(u) { bad gone: u == NULL; }
        proc f { given x { }; bad b: old(x, old) || old(old) != old; ensures unchanged(x); }";
    assert_eq!(fault(spec, &unit), None);
}
