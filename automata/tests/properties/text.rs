//! The text formats: files as they are found, errors, round trips and fuzzing.

use artmc_automata::timbuk::*;
use artmc_automata::{Alphabet, Automaton, RuleTransducer};
use fastrand::Rng;

use crate::oracle::*;
use crate::transducers::random_transducer;

const AUTOMATON: &str =
    "Ops a:0 f:2\n\nAutomaton A\nStates p q\nFinal States q\nTransitions\na -> p\nf(p,p) -> q\n";
const TRANSDUCER: &str = "Ops a:0\nTransducer T\nFinal States q\nTransitions\n\
    a/b -> p\nf(p(x), p(y)) -> q(g(y, h(x), a))\nq(x) -> p(g(x)) // again\nf(p, q) -> q\n";

#[test]
fn files_as_they_are_found_mean_the_same() {
    let variants = [
        "Ops\nAutomaton\nStates\nFinal States q\nTransitions\na() -> p\nf(p, p)->q",
        "Ops a: 0 f :2 unused:7 Automaton A States q:0 p:0 Final States q:0 Transitions a->p f( p , p ) -> q",
        "Final States [q_1|p_2] Transitions a -> [0,{1,2}] f([0,{1,2}],[0,{1,2}]) -> [q_1|p_2]",
        "Final States é Transitions a -> p-1// one\n f(p-1,p-1)->é a -> p-1 // no line break",
        "Final States ] Transitions a -> [ f([,[) -> ]",
        &format!("\u{feff}{}", AUTOMATON.replace('\n', "\r\n").replace(' ', "\t")),
        &format!("// old\r{}", AUTOMATON.replace('\n', "\r").replace(' ', "\u{a0}")),
    ];
    for text in variants {
        assert_eq!(automaton(text).trees(9, 9), [parse_tree("f(a,a)").unwrap()], "{text}");
    }
    assert!(automaton(&AUTOMATON.replace("States q", "States")).is_empty());
    let ranks = automaton("Final States q Transitions # -> q  #(q) -> q  States(q) -> q");
    assert!(ranks.accepts(&parse_tree("States(#(#))").unwrap()));
    let written = write_automaton("A", &Alphabet::new(), &ranks);
    assert_eq!(automaton(&written), ranks);
}

#[test]
fn errors_give_the_place_and_the_cause() {
    let wide = format!("Transitions\nf({}) -> q", ["q"; MAX_RANK + 1].join(","));
    let unclosed = format!("Transitions\nf({}", "[,".repeat(1_000_000));
    let cases = [
        (&unclosed[..], "2:2003: a node has more than the limit"),
        (
            "",
            "1:1: expected `Ops`, `Automaton`, `States`, `Final States` or `Transitions`, found the end",
        ),
        ("Ops a:0 f\nAutomaton A", "1:10: expected `:` and the symbol's rank, found `Automaton`"),
        ("Ops a:-1", "1:7: expected a rank, found `-1`"),
        ("Ops a:99999999999999999999999", "1:7: this rank is above the limit of 1000"),
        ("Ops\nTransducer T", "2:1: expected `Ops`, `Automaton`,"),
        ("Final q", "1:7: expected `States`, found `q`"),
        ("Transitions\r\na -> q\r\nf(q,q -> q", "3:7: expected `,` or `)`, found `->`"),
        ("Transitions\nf(q,) -> q", "2:5: expected a state, found `)`"),
        ("Transitions\nf(é)\n\na -> q", "2:5: expected `->`, found `a`"),
        ("Transitions\na ->\n", "2:5: expected a state, found the end of the text"),
        ("Transitions\na -> q\n-> q", "3:1: expected a rule, found `->`"),
        ("Transitions\na ->\nb -> q", "2:5: expected a state, found the next rule"),
        (&wide, "2:2003: a node has more than the limit of 1000 children"),
    ];
    for (text, expected) in cases {
        let error = parse_automaton(text).unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}");
    }
    let deep = format!("a -> q({}", "g(".repeat(100_000));
    let cases = [
        ("g(q(x)) -> q(f(x, x))", "2:19: the variable `x` is used twice"),
        ("f(q(x), q(x)) -> q(x)", "2:1: the variable `x` names two subtrees"),
        ("f(p, q) -> q(a)", "2:1: the state `p` needs a variable"),
        ("g(q(x)) -> q", "2:13: expected `(` and what the rule writes"),
        ("a/b/c -> q", "2:1: expected `read/written`"),
        (&deep, "2:408: the term is nested deeper than the limit of 200"),
    ];
    for (text, expected) in cases {
        let error = parse_transducer(&format!("Transitions\n{text}")).unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}");
    }
}

fn assert_reads_back(a: &Automaton<Symbol>) {
    assert_eq!(&automaton(&write_automaton("A", &Alphabet::new(), a)), a);
}

fn assert_transducer_reads_back(step: &RuleTransducer<Symbol>) {
    assert_eq!(&transducer(&write_transducer("T", &Alphabet::new(), step)), step);
}

#[test]
fn what_is_written_reads_back() {
    for_seeds(200, |rng| {
        assert_reads_back(&random(rng, 5).map_labels(|label| label.to_string().into()));
        let text = write_transducer("T", &alphabet(), &random_transducer(rng));
        let file = parse_transducer(&text).unwrap();
        assert_eq!(write_transducer(&file.name, &file.declared, &file.body), text);
    });
    assert_transducer_reads_back(&transducer("Transitions g(q(y)) -> q(f(x0, y))"));
}

fn mutate(rng: &mut Rng, text: &str) -> String {
    let pieces = [
        "(",
        ")",
        ",",
        ":",
        "->",
        "-",
        ">",
        "/",
        "//",
        "[",
        "]",
        "{",
        "}",
        " ",
        "\n",
        "\r",
        "\0",
        "é",
        "\u{feff}",
        "\u{2028}",
        "q",
        "x",
        "0",
        "1001",
        "Ops ",
        "States ",
        "Final ",
        "Transitions ",
        "()",
    ];
    let mut chars: Vec<char> = text.chars().collect();
    for _ in 0..rng.usize(1..4) {
        let start = rng.usize(..=chars.len());
        let end = chars.len().min(start + rng.usize(..4));
        let new: Vec<_> = match rng.u8(..8) {
            0 => Vec::new(),
            1 => vec![rng.char(..)],
            2 => chars[rng.usize(..=start)..start].to_vec(),
            _ => rng.choice(pieces).unwrap().chars().collect(),
        };
        chars.splice(start..end, new);
    }
    chars.into_iter().collect()
}

/// `ARTMC_FUZZ` sets the number of rounds.
#[test]
fn mutated_files_are_read_back_or_refused_at_a_line_that_exists() {
    let rounds = std::env::var("ARTMC_FUZZ").map_or(20_000, |count| count.parse().unwrap());
    for_seeds(rounds, |rng| {
        let [first, second, third] =
            [AUTOMATON, TRANSDUCER, "f(a,g(b()),c)"].map(|t| mutate(rng, t));
        let outcomes = [
            parse_automaton(&first).map(|file| assert_reads_back(&file.body)),
            parse_transducer(&second).map(|file| assert_transducer_reads_back(&file.body)),
            parse_tree(&third).map(|tree| assert_eq!(parse_tree(&tree.to_string()), Ok(tree))),
        ];
        for (text, outcome) in [first, second, third].iter().zip(outcomes) {
            let lines = text.split(['\n', '\r']).count();
            assert!(outcome.err().is_none_or(|error| (1..=lines).contains(&error.line)));
        }
    });
}
