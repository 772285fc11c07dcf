//! Carries out one operation and words its answer.

use artmc_automata::timbuk::{self, Symbol};
use artmc_automata::{
    Alphabet, Automaton, Exhausted, Inclusion, Limits, Model, RuleTransducer, Scheme, Tree, Verdict,
};

use super::args::{Abstraction, Algorithm, Check, Comparison, Operation};
use super::input::{AutomatonFile, automata, automaton, transducer};
use super::{Answer, Failure};

/// A tree of more nodes is shown as an automaton, which shares equal subtrees.
const LARGEST_TERM: usize = 100_000;

type Built = Result<Automaton<Symbol>, Exhausted>;

pub(super) fn perform(operation: &Operation, limits: Limits) -> Result<Answer, Failure> {
    let unary = |path, build: fn(&Automaton<Symbol>, Limits) -> Built| {
        let file = automaton(path)?;
        Ok(print(&file.name, &file.declared, &build(&file.body, limits)?))
    };
    let binary = |name, left, right, build: fn(&_, &_, Limits) -> Built| {
        let (left, right) = automata(left, right)?;
        let declared = &left.declared | &right.declared;
        Ok(print(name, &declared, &build(&left.body, &right.body, limits)?))
    };
    let transduce = |name, step, trees, build: fn(&_, &_, Limits) -> Built| {
        let (step, trees) = (transducer(step)?, automaton(trees)?);
        let declared = &step.declared | &trees.declared;
        Ok(print(name, &declared, &build(&step.body, &trees.body, limits)?))
    };
    match operation {
        Operation::Incl(files) => compare(files, "included", &[Side::Left], limits),
        Operation::Equiv(files) => compare(files, "equivalent", &[Side::Left, Side::Right], limits),
        Operation::Empty { file } => Ok(match automaton(file)?.body.witness() {
            None => yes("empty\n".into()),
            Some(tree) => no(format!("not empty: it accepts\n{}", show(&tree))),
        }),
        Operation::Accepts { file, tree } => accepts(&automaton(file)?, tree),
        Operation::Trees { file, count, max_size } => {
            let trees = automaton(file)?.body.trees(*max_size, *count);
            Ok(yes(trees.iter().map(show).collect()))
        }
        Operation::Stats { file } => Ok(stats(&automaton(file)?.body)),
        Operation::Reduce { file } => unary(file, Automaton::reduce),
        Operation::Trim { file } => unary(file, |automaton, _| Ok(automaton.trim())),
        Operation::Determinise { file } => unary(file, Automaton::determinise),
        Operation::Minimise { file } => unary(file, Automaton::minimise),
        Operation::Complement { file } => {
            let file = automaton(file)?;
            let alphabet = &file.declared | &file.body.alphabet();
            Ok(print("complement", &alphabet, &file.body.complement(&alphabet, limits)?))
        }
        Operation::Union { left, right } => {
            binary("union", left, right, |a, b, _| Ok(Automaton::union(a, b)))
        }
        Operation::Intersect { left, right } => {
            binary("intersection", left, right, Automaton::intersection_within)
        }
        Operation::Simulation { file, upward } => simulation(&automaton(file)?, *upward, limits),
        Operation::Image { transducer, automaton } => {
            transduce("image", transducer, automaton, RuleTransducer::image)
        }
        Operation::Preimage { transducer, automaton } => {
            transduce("preimage", transducer, automaton, RuleTransducer::preimage)
        }
        Operation::Compose { first, second } => {
            let (first, second) = (transducer(first)?, transducer(second)?);
            let declared = &first.declared | &second.declared;
            let both = first.body.then(&second.body, limits)?;
            Ok(yes(timbuk::write_transducer("composition", &declared, &both)))
        }
        Operation::Check(arguments) => check(arguments, limits),
    }
}

fn yes(text: String) -> Answer {
    Answer { yes: true, text }
}

fn no(text: String) -> Answer {
    Answer { yes: false, text }
}

fn print(name: &str, declared: &Alphabet<Symbol>, automaton: &Automaton<Symbol>) -> Answer {
    yes(timbuk::write_automaton(name, declared, automaton))
}

fn show(tree: &Tree<Symbol>) -> String {
    if tree.size() <= LARGEST_TERM {
        return format!("{tree}\n");
    }
    let text = timbuk::write_automaton("tree", &Alphabet::new(), &Automaton::singleton(tree));
    format!("// the one tree of this automaton, which has over {LARGEST_TERM} nodes\n{text}")
}

/// The automaton whose trees the other must accept.
enum Side {
    Left,
    Right,
}

fn compare(
    files: &Comparison,
    property: &str,
    sides: &[Side],
    limits: Limits,
) -> Result<Answer, Failure> {
    let (left, right) = automata(&files.left, &files.right)?;
    let algorithm = match files.algorithm {
        Algorithm::Race => Inclusion::Race,
        Algorithm::Upward => Inclusion::Upward,
        Algorithm::Downward => Inclusion::Downward,
    };
    for side in sides {
        let (path, small, large) = match side {
            Side::Left => (&files.left, &left.body, &right.body),
            Side::Right => (&files.right, &right.body, &left.body),
        };
        if let Some(tree) = small.counterexample_by(large, algorithm, limits)? {
            return Ok(no(format!(
                "not {property}: only {} accepts\n{}",
                path.display(),
                show(&tree)
            )));
        }
    }
    Ok(yes(format!("{property}\n")))
}

fn accepts(file: &AutomatonFile, tree: &str) -> Result<Answer, Failure> {
    let tree =
        timbuk::parse_tree(tree).map_err(|error| Failure::Input(format!("<tree>:{error}")))?;
    Ok(match file.body.accepts(&tree) {
        true => yes("accepted\n".into()),
        false => no("not accepted\n".into()),
    })
}

fn stats(automaton: &Automaton<Symbol>) -> Answer {
    yes(format!(
        "states: {}\nfinal states: {}\nrules: {}\nsymbols: {}\ndeterministic: {}\n",
        automaton.state_count(),
        automaton.finals().len(),
        automaton.rule_count(),
        automaton.alphabet().len(),
        if automaton.is_deterministic() { "yes" } else { "no" },
    ))
}

fn simulation(file: &AutomatonFile, upward: bool, limits: Limits) -> Result<Answer, Failure> {
    let relation = match upward {
        true => file.body.upward_simulation(limits)?,
        false => file.body.downward_simulation(limits)?,
    };
    let states = || file.body.store().states().zip(&file.states);
    let pairs = states().flat_map(|smaller| states().map(move |larger| (smaller, larger)));
    let related = pairs.filter(|&((p, _), (q, _))| p != q && relation.holds(p, q));
    Ok(yes(related.map(|((_, p), (_, q))| format!("{p} <= {q}\n")).collect()))
}

fn check(arguments: &Check, limits: Limits) -> Result<Answer, Failure> {
    let initial = automaton(&arguments.initial)?;
    let (step, bad) = (transducer(&arguments.step)?, automaton(&arguments.bad)?);
    let scheme = match arguments.abstraction {
        Abstraction::Predicates => Scheme::Predicates,
        Abstraction::Height => Scheme::Height,
        Abstraction::Neighbour => Scheme::Neighbour,
    };
    let model = Model { initial: &initial.body, step: &step.body, bad: &bad.body };
    let report = model.check(scheme, limits)?;
    let mut lines = vec![match &report.verdict {
        Verdict::Safe(_) => "safe: no bad tree is reachable\n".to_owned(),
        Verdict::Unsafe(run) => {
            let steps =
                run.iter().enumerate().map(|(step, tree)| format!("{step:>4}  {}", show(tree)));
            format!("unsafe: this run ends in a bad tree\n{}", steps.collect::<String>())
        }
    }];
    for (path, trees) in [(&arguments.initial, model.initial), (&arguments.bad, model.bad)] {
        if trees.is_empty() {
            lines.push(format!("warning: {} accepts no tree\n", path.display()));
        }
    }
    if arguments.stats {
        lines.push(format!("refinements: {}\n", report.refinements));
        lines.push(format!("largest automaton: {} states\n", report.largest_automaton));
    }
    Ok(match report.verdict {
        Verdict::Safe(invariant) if arguments.invariant => {
            let text = timbuk::write_automaton("invariant", &initial.declared, &invariant);
            yes(format!("// {}{text}", lines.join("// ")))
        }
        Verdict::Safe(_) => yes(lines.concat()),
        Verdict::Unsafe(_) => no(lines.concat()),
    })
}
