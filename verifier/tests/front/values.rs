//! Generated expressions have the compiler's values, types and order of evaluation.

use fastrand::Rng;

use crate::{Folder, INTEGER_TYPES, pick, seeds};

const CONSTANTS: [&str; 20] = [
    "0",
    "1",
    "-1",
    "7",
    "127",
    "128",
    "255",
    "-128",
    "32768",
    "65535",
    "'\\377'",
    "0x7fffffff",
    "0x80000000",
    "2147483648",
    "4294967295u",
    "-5L",
    "3UL",
    "040000000000",
    "0x8000000000000000",
    "-9223372036854775807LL",
];
/// Their sums and differences cannot overflow.
const SMALL: [&str; 9] = ["v0", "v1", "v2", "v3", "v4", "v5", "bits.a", "bits.b", "bits.c"];
const LARGE: [&str; 8] = ["v6", "v7", "v8", "v9", "v10", "v11", "bits.d", "bits.e"];

/// Makes integer expressions whose behaviour is defined.
struct Integers(Rng);

impl Integers {
    fn pick(&mut self, all: &[&'static str]) -> &'static str {
        pick(&mut self.0, all)
    }

    fn object(&mut self) -> &'static str {
        self.pick(&[&SMALL[..], &LARGE].concat())
    }

    fn expression(&mut self, depth: u8) -> String {
        if depth == 0 {
            let leaf = if self.0.bool() { self.object() } else { self.pick(&CONSTANTS) };
            return format!("({leaf})");
        }
        let [a, b, c] = [(); 3].map(|()| {
            let depth = self.0.u8(..depth);
            self.expression(depth)
        });
        let ty = self.pick(&INTEGER_TYPES);
        match self.0.u8(..9) {
            0 => format!("(({ty}){a})"),
            1 => format!("({}{a})", self.pick(&["~", "!", "+"])),
            2 => format!("({a} ? {b} : {c})"),
            3 => format!("({a} {} {b})", self.pick(&["<", "<=", ">", ">=", "==", "!="])),
            4 => format!("({a} {} {b})", self.pick(&["&", "|", "^", "&&", "||"])),
            5 => format!("({a} {} ({ty})(({b} & 63) + 1))", self.pick(&["/", "%"])),
            6 => format!("({a} >> ({b} & 31))"),
            7 => {
                format!("(-{} {} {})", self.pick(&SMALL), self.pick(&["+", "-"]), self.pick(&SMALL))
            }
            _ => format!("((unsigned){a} {} (int){b})", self.pick(&["+", "-", "*"])),
        }
    }

    fn statement(&mut self) -> String {
        let (value, object) = (self.expression(3), self.object());
        let changed = match self.0.u8(..8) {
            0 => format!("{object} {}= {value}", self.pick(&["", "&", "|", "^"])),
            1 => format!("{object} {}= (unsigned long long){value}", self.pick(&["+", "-", "*"])),
            2 => format!("{}{}", self.pick(&SMALL), self.pick(&["++", "--", " /= -3", " >>= 1"])),
            3 => format!("{}{}", self.pick(&["++", "--"]), self.pick(&SMALL)),
            _ => value,
        };
        format!("SEE({changed}); SEE({object}); SEE(KIND(+({changed})));")
    }
}

#[test]
fn conversions_are_the_compilers() {
    let folder = Folder::new();
    let models = folder.native_models();
    let kinds = INTEGER_TYPES.iter().enumerate().map(|(index, ty)| format!(", {ty}: {index}"));
    let prelude = format!(
        "#define KIND(value) _Generic(value{})\n\
         struct {{ int a : 3; unsigned b : 7; _Bool c : 1; unsigned d : 31, e : 32; }} bits;",
        kinds.collect::<String>()
    );
    for seed in seeds(4) {
        let mut integers = Integers(Rng::with_seed(seed));
        let declare = |(index, ty)| format!("{ty} v{index} = {};", integers.pick(&CONSTANTS));
        let mut statements: Vec<_> = INTEGER_TYPES.iter().enumerate().map(declare).collect();
        statements.extend((0..100).map(|_| integers.statement()));
        for &model in &models {
            folder.agree(model, &prelude, &statements);
        }
    }
}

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
    // Other compilers evaluate arguments from the left.
    if folder.expect(0, "cc", &["--version"]).contains("clang") {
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
