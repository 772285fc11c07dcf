//! Whole proofs: the checker on sound and damaged ones, refinement, and alarms that must not be lost.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::budget::Budget;
use crate::heap::{Config, Value};
use crate::ir::{Checks, Program};
use crate::link::Inlining;
use crate::outcome::{Datum, Outcome, Verdict};
use crate::prover::attempt::End;
use crate::prover::checker::{Flaw, check};
use crate::prover::fixpoint::Case;
use crate::prover::step::Machine;
use crate::prover::survey::Survey;
use crate::prover::{Placement, Scheme, Settings};
use crate::prover::{portfolio, prove};
use crate::{c, link};

fn linked(file: PathBuf, defines: Vec<String>, checks: Checks, inlining: Inlining) -> Program {
    let input = c::Input { files: vec![file], defines, ..c::Input::default() };
    let mut module = c::load(&input).unwrap().lower(&["main"]).unwrap();
    let main = module.functions.iter().find(|(_, own)| own.name == "main");
    let main = main.unwrap().0;
    let root = link::harness(&mut module, main).unwrap();
    link::flatten_with(module, root, checks, inlining).unwrap()
}

pub fn linked_text(text: &str, inlining: Inlining) -> Program {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("main.c");
    std::fs::write(&file, text).unwrap();
    linked(file, Vec::new(), Checks::default(), inlining)
}

/// A program whose `main` has this body.
fn with_body(body: &str) -> Program {
    let head = "void *malloc(unsigned long); void free(void *); int choose(void);
        struct node { struct node *next, *prev; };";
    linked_text(&format!("{head} int main(void) {{ {body} }}"), Inlining::Cheap)
}

fn settings(scheme: Scheme) -> Settings {
    let deadline = Instant::now() + Duration::from_secs(600);
    Settings { scheme, check_proof: true, ..Settings::new(deadline, u64::MAX) }
}

pub fn budget() -> Budget {
    Budget::new(settings(Scheme::Auto).deadline, u64::MAX)
}

pub fn outcome(program: &Program, scheme: Scheme) -> Outcome {
    prove(program, &settings(scheme), &mut budget().clock(), &|_| {})
}

type Invariants = Vec<Case>;

/// Builds and frees a doubly linked list.
fn list_program() -> Program {
    with_body(
        "struct node *list = 0;
        while (choose()) {
            struct node *cell = malloc(sizeof *cell);
            cell->next = list;
            cell->prev = 0;
            if (list) list->prev = cell;
            list = cell;
        }
        while (list) {
            struct node *next = list->next;
            free(list);
            if (next) next->prev = 0;
            list = next;
        }",
    )
}

fn with_proof(test: impl FnOnce(&mut Machine, Invariants)) {
    with_proof_of(&list_program(), test);
}

pub fn with_proof_of(program: &Program, test: impl FnOnce(&mut Machine, Invariants)) {
    let survey = Survey::new(program, Placement::Loops);
    let (end, attempt) = portfolio::run(&survey, Scheme::Auto, &mut budget().clock(), &mut |_| {});
    assert!(matches!(end, End::Proved));
    let mut attempt = attempt.unwrap();
    let (mut machine, fixpoint) = attempt.parts();
    let invariants = fixpoint.invariants(machine.heaps);
    assert!(invariants.len() >= 4);
    test(&mut machine, invariants);
}

pub fn flaw(machine: &mut Machine, invariants: &Invariants) -> Option<Flaw> {
    check(machine, invariants, &mut budget().clock()).unwrap()
}

#[test]
fn the_checker_accepts_a_proof() {
    with_proof(|machine, invariants| assert_eq!(flaw(machine, &invariants), None));
}

#[test]
fn the_checker_misses_any_entry() {
    with_proof(|machine, invariants| {
        for at in 0..invariants.len() {
            let mut damaged = invariants.clone();
            let head = damaged.remove(at).head;
            assert_eq!(flaw(machine, &damaged), Some(Flaw::NotClosed(head)));
        }
    });
}

#[test]
fn the_checker_misses_any_rule() {
    with_proof(|machine, invariants| {
        let mut tried = 0;
        for (at, Case { config, .. }) in invariants.iter().enumerate() {
            let roots = config.atoms.iter().map(|atom| atom.state);
            for state in machine.heaps.store.states_under(roots) {
                for rule in 0..machine.heaps.store.rules(state).len() {
                    let mut damaged = invariants.clone();
                    drop_rule(machine, &mut damaged[at].config, state, rule);
                    assert!(matches!(flaw(machine, &damaged), Some(Flaw::NotClosed(_))));
                    tried += 1;
                }
            }
        }
        assert!(tried >= 6, "{tried}");
    });
}

/// Gives a configuration a copy of its automaton, in which one state lacks one rule.
fn drop_rule(
    machine: &mut Machine,
    config: &mut Config,
    state: artmc_automata::StateId,
    at: usize,
) {
    let heaps = &mut machine.heaps;
    let states = (heaps.store).states_under(config.atoms.iter().map(|atom| atom.state));
    let copy = |&old| (old, heaps.add_state(heaps.alphabet.signature_id(old)));
    let copies: std::collections::BTreeMap<_, _> = states.iter().map(copy).collect();
    for old in states {
        let mut rules = heaps.store.rules(old).to_vec();
        if old == state {
            rules.remove(at);
        }
        for child in rules.iter_mut().flat_map(|rule| &mut rule.children) {
            *child = copies[child];
        }
        heaps.store.set_rules(copies[&old], rules);
    }
    for atom in &mut config.atoms {
        atom.state = copies[&atom.state];
    }
}

#[test]
fn the_checker_finds_a_faulty_state() {
    with_proof(|machine, invariants| {
        for case in invariants.iter().filter(|case| case.config.atoms.is_empty()) {
            let mut faulty = case.clone();
            faulty.config.vars[0].1 = Value::Dangling;
            let mut damaged = invariants.clone();
            damaged.insert(0, faulty);
            assert_eq!(flaw(machine, &damaged), Some(Flaw::Fault(case.head)));
        }
    });
}

#[test]
fn samples_are_lists_of_different_lengths() {
    let settings = Settings { invariants: true, ..settings(Scheme::Auto) };
    let outcome = prove(&list_program(), &settings, &mut budget().clock(), &|_| {});
    let Verdict::Safe(proof) = outcome.verdict else {
        panic!("{outcome:?}");
    };
    assert_eq!(proof.invariants.len(), 2);
    for samples in proof.invariants.iter().map(|own| &own.samples) {
        assert_eq!(samples.len(), 3);
        assert!(samples.is_sorted_by(|a, b| a.cells.len() < b.cells.len()));
        for sample in samples {
            let (mut before, mut length) = (Datum::Int(0), 0);
            let mut at = *sample.variables.values().next().unwrap();
            while let Datum::Pointer(cell, 0) = at {
                let fields = &sample.cells[&cell].fields;
                assert_eq!(fields[&8].1, before);
                (before, at, length) = (at, fields[&0].1, length + 1);
            }
            assert_eq!((at, length), (Datum::Int(0), sample.cells.len()));
        }
    }
}

/// The first abstraction forgets that the list has four cells at least.
#[test]
fn each_scheme_refines_until_it_proves() {
    let program = with_body(
        "struct node *list = 0, *cell;
        #define PUSH cell = malloc(sizeof *cell); cell->next = list; list = cell;
        #define POP cell = list; list = cell->next; free(cell);
        PUSH PUSH PUSH PUSH
        while (choose()) { PUSH }
        POP POP POP POP
        while (list) { POP }",
    );
    for (scheme, remedy) in [(Scheme::Height, "height"), (Scheme::Predicates, "predicates")] {
        let Outcome { verdict, stats } = outcome(&program, scheme);
        assert!(matches!(verdict, Verdict::Safe(proof) if proof.checked));
        assert!(stats.refinements > 0, "{stats:?}");
        assert!(stats.abstraction.contains(remedy), "{stats:?}");
    }
}

/// In the end-to-end runs of these programs, the concrete search could hide a wrong proof.
#[test]
fn no_program_that_can_fail_is_proved() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/soundness");
    let only_error_calls =
        Checks { deref: false, free: false, leak: false, assertions: false, ..Checks::default() };
    let mut runs = 0;
    for file in std::fs::read_dir(folder).unwrap() {
        let file = file.unwrap().path();
        let text = std::fs::read_to_string(&file).unwrap_or_default();
        let is_of_main = |line: &&str| {
            let others = ["--spec", "--entry", "svcomp/properties"];
            line.starts_with("// check:") && !others.iter().any(|flag| line.contains(flag))
        };
        for run in text.lines().filter(is_of_main) {
            let defines = run.split(' ').filter_map(|word| word.strip_prefix("-D"));
            let checks = match run.contains("unreach-call.prp") {
                true => only_error_calls,
                false => Checks::default(),
            };
            let program =
                linked(file.clone(), defines.map(String::from).collect(), checks, Inlining::Cheap);
            let is_proved = matches!(outcome(&program, Scheme::Auto).verdict, Verdict::Safe(_));
            assert_eq!(is_proved, run.contains("=> safe"), "{}: {run}", file.display());
            runs += 1;
        }
    }
    assert!(runs > 0);
}

/// End to end, the concrete search finds these faults before a scheme could hide them.
#[test]
fn no_scheme_hides_a_fault() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/paper");
    for name in ["sll_create", "sll_reverse", "dll_delete", "dll_insert", "dll_reverse"] {
        let file = folder.join(name).with_extension("c");
        let program = linked(file, vec!["BUG".into()], Checks::default(), Inlining::Cheap);
        for scheme in [Scheme::Auto, Scheme::Height, Scheme::Predicates, Scheme::Neighbour] {
            let verdict = outcome(&program, scheme).verdict;
            assert!(matches!(verdict, Verdict::Unsafe(_)), "{name}, {scheme:?}: {verdict:?}");
        }
    }
}
