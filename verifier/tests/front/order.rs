//! Calls, and reads of what they change, happen in GCC's order.

use fastrand::Rng;

use crate::{Folder, pick, seeds};

/// Each function leaves its mark in `order`.
const LOGGING: &str = "\
struct pair { unsigned a, b; };
unsigned long long order;
unsigned cells[4];
struct pair pairs[2];
unsigned note(unsigned mark) { order = order * 31 + mark; return mark; }
unsigned three(unsigned a, unsigned b, unsigned c) { return note(a + 2 * b + 3 * c); }
unsigned *cell(unsigned mark) { return &cells[note(mark) & 3]; }
struct pair *pair(unsigned mark) { return &pairs[note(mark) & 1]; }
struct pair made(unsigned mark) { return (struct pair){note(mark), 1}; }
unsigned sum(struct pair p, unsigned more) { return note(p.a + p.b + more); }
unsigned (*callee(unsigned mark))(unsigned) { note(mark); return note; }
";

/// An expression whose calls may happen in many orders.
fn calls(rng: &mut Rng, depth: u8) -> String {
    if depth == 0 {
        return format!("note({})", rng.u8(..5));
    }
    let [a, b, c] = [(); 3].map(|()| {
        let depth = rng.u8(..depth);
        calls(rng, depth)
    });
    match rng.u8(..11) {
        0 => format!("three({a}, {b}, {c})"),
        1 => format!("note({a} {} {b})", pick(rng, &["+", "-", "*", "^", "<", "==", "&&", "||"])),
        2 => format!("note({a} ? {b} : {c})"),
        3 => format!("note(({a}, {b}))"),
        4 => format!("note(*cell({a}) {}= {b})", pick(rng, &["", "+", "^"])),
        5 => format!("note(cells[{a} & 3] = {b} + 1)"),
        6 => format!("note(pair({a})->b++)"),
        7 => format!("sum((struct pair){{{a}, {b}}}, {c})"),
        8 => format!("sum(*pair({a}) = made({b}), {c})"),
        9 => format!("note(cell({a} * 4)[{b} & 3])"),
        _ => format!("callee({a})({b})"),
    }
}

#[test]
fn evaluation_order_is_gccs() {
    let folder = Folder::new();
    if folder.cc_is_clang() {
        return;
    }
    let models = folder.native_models();
    for seed in seeds(3) {
        let mut rng = Rng::with_seed(seed);
        let statement = |_| format!("SEE({}); SEE(order);", calls(&mut rng, 3));
        let statements: Vec<_> = (0..40).map(statement).collect();
        for &model in &models {
            folder.agree(model, LOGGING, &statements);
        }
    }
}

/// `change` gives a new value to everything that [`READS`] read.
const CHANGING: &str = "\
struct pair { int a, b; } pair, *to_pair = &pair;
struct { int narrow : 9; } bits;
int turn, i, at, cells[4], *p = cells, *to_local;
unsigned u; long long l; signed char c; unsigned char uc; short s;
int change(void) {
    turn = turn % 11 + 1;
    i = u = l = c = uc = s = pair.a = bits.narrow = *to_local = turn;
    p = &cells[at = turn & 3];
    *p = turn + 1;
    return turn;
}
unsigned change_u(void) { return change(); }
long long change_l(void) { return change(); }
signed char change_c(void) { return change(); }
unsigned char change_uc(void) { return change(); }
int *change_p(void) { return &cells[change() & 3]; }
int mix(int a, int b) { return 16 * a + b; }
int mix_pair(int a, struct pair b) { return 16 * a + b.a; }
int all_cells(void) { return mix(mix(cells[0], cells[1]), mix(cells[2], cells[3])); }
";
const VARIABLES: [&str; 7] = ["i", "u", "l", "c", "uc", "s", "local"];
const READS: [&str; 7] =
    ["pair.a", "to_pair->a", "*p", "cells[at]", "bits.narrow", "(unsigned)i", "(long long)s"];
const CHANGES: [&str; 6] =
    ["change()", "change_u()", "change_l()", "change_c()", "change_uc()", "(change(), i)"];
const OPERATORS: [&str; 15] =
    ["+", "-", "*", "/", "%", "<<", "&", "|", "^", "==", "!=", "<", "<=", ">", ">="];

/// An expression that reads something beside a call that changes it.
fn read_beside_call(rng: &mut Rng) -> String {
    let read = pick(rng, &[VARIABLES, VARIABLES, READS].concat());
    let (change, operator) = (pick(rng, &CHANGES), pick(rng, &OPERATORS));
    let update = pick(rng, &["=", "+=", "-=", "^="]);
    match rng.u8(..12) {
        0 => format!("{change} {operator} {read}"),
        1 => format!("{} = {read} {operator} {change}", pick(rng, &VARIABLES)),
        2 => format!("{} {update} {change}", pick(rng, &["i", "l", "*p", "cells[at]"])),
        3 => format!("*change_p() {update} {read}"),
        4 => format!("mix({change}, {read}) + mix({read}, {change})"),
        5 => format!("mix_pair({change}, {})", pick(rng, &["pair", "*to_pair"])),
        6 => format!("p {} change_p()", pick(rng, &["==", "!=", "<", ">=", "-"])),
        _ => format!("{read} {operator} {change}"),
    }
}

#[test]
fn reads_beside_calls_are_in_gccs_order() {
    let folder = Folder::new();
    if folder.cc_is_clang() {
        return;
    }
    let models = folder.native_models();
    for seed in seeds(3) {
        let mut rng = Rng::with_seed(seed);
        let statement =
            |_| format!("change(); SEE({}); SEE(all_cells());", read_beside_call(&mut rng));
        let mut statements = vec!["int local; to_local = &local;".to_owned()];
        statements.extend((0..60).map(statement));
        for &model in &models {
            folder.agree(model, CHANGING, &statements);
        }
    }
}
