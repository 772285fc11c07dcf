//! Specs that are wrong, too large, or garbled.

use std::sync::LazyLock;

use fastrand::Rng;

use super::{compile, load};
use crate::c::Unit;
use crate::spec::pattern::tests::random_formula;
use crate::spec::shape::tests::random_shapes;

static PROGRAM: LazyLock<Unit> = LazyLock::new(|| {
    load(
        "enum colour { RED, BLACK };
        struct item { struct item *link; char tag; };
        struct node { struct node *next, *a, *b, *c; struct item *items; int key; unsigned bit : 1; };
        struct twin { struct twin *next; };
        struct node *x, *y, ring;
        struct node *reverse(struct node *list) { struct node *at = list; done: return at; }
        void count(struct node **head, void *data, int n, long m) {}
        void f(void) {}",
    )
});

/// Each line of the data file is a spec, then `=>` and a part of its message.
#[test]
fn wrong_specs_are_refused_with_a_caret() {
    let (mut shown, mut wrong) = (String::new(), String::new());
    for line in include_str!("refusals.txt").lines().filter(|line| !line.is_empty()) {
        let (spec, expected) = line.split_once(" => ").unwrap();
        let error =
            compile(spec, &PROGRAM).map_or_else(|error| error.render(false), |_| String::new());
        if !(error.contains(expected) && error.contains('^')) {
            wrong += &format!("{line}\n{error}\n");
        }
        shown += &(error + "\n");
    }
    assert!(wrong.is_empty(), "{wrong}");
    insta::assert_snapshot!(shown);
}

#[test]
fn line_numbers_survive_the_way_a_file_is_saved() {
    let clean = "// caf\u{e9}\nproc reverse {\n\tgiven sll(list, nxt);\n}";
    let windows = clean.replace('\n', "\r\n");
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{windows}").encode_utf16().flat_map(order).collect()
    };
    let latin1 = clean.chars().map(|c| c as u8).collect();
    let marked = format!("\u{feff}{windows}").into_bytes();
    let expected = compile(clean, &PROGRAM).unwrap_err();
    assert_eq!(expected.line, 3);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a sp\u{e9}c.lbmp");
    for bytes in [marked, latin1, utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        std::fs::write(&path, bytes).unwrap();
        let error = compile(&crate::text::read(&path).unwrap(), &PROGRAM).unwrap_err();
        assert_eq!(error.render(false), expected.render(false));
    }
}

fn each(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(item)).join(separator)
}

#[test]
fn large_specs_are_refused_by_the_name_of_a_limit() {
    let bad = |formula: String| format!("proc f {{ bad b: {formula}; }}");
    let nested = |open: &str, core: &str, close: &str, depth| {
        open.repeat(depth) + core + &close.repeat(depth)
    };
    let shapes = |count, body: &dyn Fn(usize) -> String| {
        let chain = each(count, "", |i| format!("shape s{i}(u) = {};", body(i + 1)));
        format!("{chain} shape s{count}(u) = u == NULL; proc f {{ given s0(x); }}")
    };
    let patterns = |count, body: &dyn Fn(usize) -> String| {
        let chain = each(count, "", |i| format!("pattern q{i}(u) = {};", body(i + 1)));
        format!("{chain} pattern q{count}(u) = u ->a; {}", bad("q0(x)".into()))
    };
    let variables = each(70, ", ", |i| format!("v{i}"));
    let empty_shapes = each(300, "", |i| format!("shape s{i}(u) = u == NULL;"));
    let uses = each(300, " | ", |i| format!("s{i}(x)"));
    for (spec, limit) in [
        (bad(nested("(", "x ->a", ")", 100_000)), "levels of nesting"),
        (bad(format!("x {}", nested("(", "->a", ")", 100_000))), "levels of nesting"),
        (bad(format!("x [{}p == x]", "!".repeat(100_000))), "levels of nesting"),
        (bad(format!("x {}", "->a".repeat(100_000))), "tokens"),
        (bad(format!("x ->{}", "a".repeat(100_000))), "characters"),
        (bad(format!("exists {variables}. x ->a")), "variables"),
        (bad(each(40, " && ", |_| "(x ->a || x ->b)".into())), "alternatives"),
        (bad(format!("x [{}]", each(40, " && ", |_| "(p == x || p == y)".into()))), "alternatives"),
        (bad(format!("x {}", nested("(", "->a", " ->b)+", 40))), "testers"),
        (bad(format!("x {}", "->a?".repeat(600))), "testers"),
        (format!("proc f {{ {} }}", "bad b: x ->a;".repeat(1000)), "lines"),
        (format!("shape s({variables}) = v0 == NULL;"), "parameters"),
        (patterns(2000, &|i| format!("q{i}(u)")), "definitions"),
        (patterns(900, &|i| format!("q{i}(u)")), "levels of nesting"),
        (patterns(30, &|i| format!("q{i}(u) && q{i}(u)")), "expanded formulae"),
        (shapes(900, &|i| format!("s{i}(u)")), "levels of nesting"),
        (format!("{empty_shapes} proc f {{ given {uses}; }}"), "uses of shapes"),
        (shapes(40, &|i| format!("s{i}(u) | s{i}(u)")), "compiling the shapes"),
        (shapes(40, &|i| format!("s{i}(u) * s{i}(u)")), "compiling the shapes"),
        (
            "shape s(u, end) = u == end | u { a: n } * s(n, m) * s(m, end); proc f { given s(x, NULL); }".into(),
            "the limit is",
        ),
        (format!("proc f {{ given x == NULL * {}; }}", each(30, " * ", |i| format!("sll(v{i}, link)"))), "the limit is"),
    ] {
        let message = compile(&spec, &PROGRAM).unwrap_err().message;
        assert!(message.contains("too large") && message.contains(limit), "{limit}: {message}");
    }
}

pub fn garbled(text: &str, words: &[&str], random: &mut Rng) -> String {
    let mut pieces: Vec<_> = pieces(text).collect();
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..pieces.len());
        let alike = |other: &&str| {
            other.starts_with(char::is_alphanumeric)
                == pieces[at].starts_with(char::is_alphanumeric)
        };
        match random.u8(..8) {
            0 => pieces[at] = "",
            1 => pieces.insert(at, random.choice(words).unwrap()),
            2 => pieces[at] = random.choice(words).unwrap(),
            _ => {
                pieces[at] =
                    random.choice(Vec::from_iter(pieces.iter().copied().filter(alike))).unwrap()
            }
        }
    }
    pieces.concat()
}

/// Names, and single other characters.
pub fn pieces(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let name = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        let (piece, after) = rest.split_at(name.max(rest.chars().next()?.len_utf8()));
        rest = after;
        Some(piece)
    })
}

/// `ARTMC_SPEC_FUZZ` sets the number of rounds.
#[test]
fn garbled_specs_compile_or_are_refused() {
    let rounds = std::env::var("ARTMC_SPEC_FUZZ").map_or(4000, |rounds| rounds.parse().unwrap());
    let wrong = include_str!("refusals.txt").lines().filter_map(|line| line.split_once(" => "));
    let mut seeds: Vec<_> = wrong.map(|(spec, _)| spec).collect();
    seeds.extend([
        "proc reverse { given dll(list, a, b); ensures tree(result, a, b); ensures preserved(result, list); }",
        "proc reverse { given list { items: i, key: RED } * sll(i, link); at done { bad cycle(old(list), a | b); } }",
        "proc count { given sll(*head, next) * data {}; given n >= 0; given m != 1; ensures sll(*head, next); }",
        "proc f { given sll_with_last(ring->a, ring->b, next); bad b: ring->a->key == -1 || x == &y->a; }",
        "shape s(u, v) = u == v | u == &w->c * w: struct node { c: n } * s(n, v); proc f { given s(x, NULL); }",
    ].repeat(8));
    let extras = [
        "\u{0}",
        "\u{e9}",
        "\u{1f600}",
        "/*",
        "\n",
        "'",
        "0x",
        "99999999999999999999",
        "->",
        "<-",
        "&&",
        "||",
    ];
    let words: Vec<_> =
        seeds.iter().flat_map(|seed| pieces(seed)).chain(extras.repeat(20)).collect();
    let (mut random, mut accepted) = (Rng::with_seed(5), 0);
    for round in 0..rounds {
        let (shapes, line) = random_shapes(&mut random);
        let seed = match round % 4 {
            0 => format!("{shapes} proc f {{ given {line}; }}"),
            1 => format!("proc f {{ bad b: {}; }}", random_formula(&mut random)),
            _ => random.choice(&seeds).unwrap().to_string(),
        };
        let spec = garbled(&seed, &words, &mut random);
        let outcome =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| compile(&spec, &PROGRAM)));
        match outcome.unwrap_or_else(|_| panic!("{spec}")) {
            Ok(_) => accepted += 1,
            Err(error) => assert!(error.render(false).contains('^'), "{spec}: {error}"),
        }
    }
    assert!(accepted > rounds / 20, "only {accepted} were accepted");
}
