//! Programs with no plan: random statements over a few pointers and numbers, and random assertions.
//!
//! Most dereferences are guarded, so that the assertions decide. Where leaks count, most programs
//! keep all their cells on one list, and free that in the end.

use fastrand::Rng;

use super::pick;

/// `%p` is a pointer, `%q` one that is the same throughout, `%s` a selector, `%n` a number, `%k` a
/// constant, `%r` a relation, `%c` a condition, `%f` a new cell and `%b` a block.
const SIMPLE: [&str; 30] = [
    "%p = %p;",
    "%p = 0;",
    "%p = %f;",
    "%p = %f;",
    "{ node@ *n = %f; n->%s = %q; %q = n; }",
    "while (any()) { node@ *n = %f; n->%s = %q; %q = n; }",
    "if (%q) { %p = %q->%s; }",
    "if (%q) { %q = %q->%s; }",
    "if (%q) { %q->%s = %p; }",
    "if (%q) { %q->%s = %f; }",
    "if (%q) { %q->%s = 0; }",
    "if (%q) { %q->key = %k; }",
    "if (%q) { %q->key = %n; }",
    "if (%q) { %n = %q->key; }",
    "if (%q) { at = &%q->%s; }",
    "at = &%p;",
    "*at = %p;",
    "%p = *at;",
    "%p = last@(%p, 2);",
    "while (%q && any()) { %q = %q->%s; }",
    "%n = %k;",
    "%n = %n;",
    "%n = any();",
    "%n++;",
    "%n--;",
    "%n = %n + %n;",
    "%n = %n & 1;",
    "%n = %n % 3 - %k;",
    "%n = %c;",
    "if (%c && %c && %c) { reach_error(); }",
];
const RISKY: [&str; 4] = [
    "free(%p);",
    "if (%q) { node@ *n = %q->%s; free(%q); %q = n; }",
    "%p = %p->%s;",
    "%p->%s = %p;",
];
const COMPOUND: [&str; 6] = [
    "if (%c) { %b }",
    "if (%c) { %b } else { %b }",
    "while (any()) { %b }",
    "while (%c && any()) { %b }",
    "for (int n = 0; n < %k; n++) { %b }",
    "do { %b if (%c) { break; } %b } while (any());",
];
const CONDITIONS: [&str; 12] = [
    "%p",
    "!%p",
    "%p == %p",
    "%p != %p",
    "(%q && %q->%s == %p)",
    "(%q && %q->%s)",
    "(%q && %q->key %r %k)",
    "(%q && %q->$A && %q->$A->%s == %p)",
    "*at == %p",
    "%n %r %k",
    "%n == %k",
    "%n %r %n",
];
const LAST: &str = "node@ *last@(node@ *p, int n) { \
    if (n && p && p->$A) { return last@(p->$A, n - 1); } return p; }";
const POOL: &str = "node@ *pool@; \
    node@ *pooled@(void) { node@ *n = fresh@(); n->$C = pool@; pool@ = n; return n; }";
const DRAIN: &str = "while (pool@) { p = pool@; pool@ = p->$C; free(p); }";

struct Writer<'a> {
    rng: &'a mut Rng,
    pooled: bool,
}

pub fn program(rng: &mut Rng, leaks: bool) -> String {
    let pooled = leaks && rng.u32(..5) > 0;
    let narrow = pick(rng, &["int", "unsigned", "unsigned char", "long", "_Bool"]);
    let main = format!(
        "int main@(void) {{ node@ *p = 0, *q = 0, *r = 0, **at = &r; int i = 0; {narrow} j = 0; \
         %b %b %b if (%c && %c && %c) {{ reach_error(); }} {} return 0; }}",
        if pooled { DRAIN } else { "" }
    );
    let main = Writer { rng, pooled }.expand(&main, 2);
    let last = if main.contains("last@") { LAST } else { "" };
    format!("{} {last} {main}", if pooled { POOL } else { "" })
}

impl Writer<'_> {
    fn expand(&mut self, template: &str, depth: u32) -> String {
        const POINTERS: [&str; 5] = ["p", "p", "q", "q", "r"];
        let same = pick(self.rng, &POINTERS);
        let mut pieces = template.split('%');
        let mut code = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (letter, rest) = piece.split_at(1);
            code += &match letter {
                "p" => pick(self.rng, &POINTERS).into(),
                "q" => same.into(),
                "s" => pick(self.rng, &["$A", "$A", "$B"]).into(),
                "n" => pick(self.rng, &["i", "j"]).into(),
                "k" => pick(self.rng, &["0", "1", "1", "2", "3", "5", "-1"]).into(),
                "r" => pick(self.rng, &["==", "!=", "<", "<=", ">", ">="]).into(),
                "f" => if self.pooled { "pooled@()" } else { "fresh@()" }.into(),
                "c" => self.one_of(&CONDITIONS, depth),
                "b" => (0..self.rng.u32(1..4))
                    .map(|_| self.statement(depth))
                    .collect(),
                other => format!("%{other}"),
            };
            code += rest;
        }
        code
    }

    fn one_of(&mut self, templates: &[&str], depth: u32) -> String {
        let template = pick(self.rng, templates);
        self.expand(template, depth)
    }

    fn statement(&mut self, depth: u32) -> String {
        match self.rng.u32(..24) {
            0..6 if depth > 0 => self.one_of(&COMPOUND, depth - 1),
            6 if !self.pooled => self.one_of(&RISKY, depth),
            _ => self.one_of(&SIMPLE, depth),
        }
    }
}
