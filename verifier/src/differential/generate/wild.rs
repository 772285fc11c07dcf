//! Programs with no plan: random statements over a few pointers and numbers, and random assertions.
//!
//! Most dereferences are guarded, so that the assertions decide. Where leaks count, most programs
//! keep all their cells on one list, and free that in the end.

use std::sync::LazyLock;

use fastrand::Rng;

use super::pick;
use super::sections::{Section, sections};

static FEATURES: LazyLock<Vec<Section>> = LazyLock::new(|| sections(include_str!("features.txt")));

const POOL: &str = "node@ *pool@; \
    node@ *pooled@(void) { node@ *n = fresh@(); n->$C = pool@; pool@ = n; return n; }";
const DRAIN: &str = "while (pool@) { p = pool@; pool@ = p->$C; free(p); }";
const INTEGERS: [&str; 6] = ["int", "unsigned", "unsigned char", "short", "long", "_Bool"];

struct Writer<'a> {
    rng: &'a mut Rng,
    features: Vec<&'static Section>,
    pooled: bool,
}

pub fn program(rng: &mut Rng, leaks: bool) -> String {
    let mut features: Vec<_> = FEATURES.iter().collect();
    rng.shuffle(&mut features[1..]);
    features.truncate(rng.usize(2..=3));
    let [globals, locals, finish] = ["global", "local", "finish"]
        .map(|keyword| String::from_iter(features.iter().flat_map(|f| f.entries(keyword))));
    let pooled = leaks && rng.u32(..6) > 0;
    let (pool, drain) = if pooled { (POOL, DRAIN) } else { ("", "") };
    let main = format!(
        "int main@(void) {{ int i = 0; {} j = 0; {locals} \
         %b %b %b if (%c && %c) {{ reach_error(); }} {finish} {drain} return 0; }}",
        pick(rng, &INTEGERS)
    );
    let mut writer = Writer { rng, features, pooled };
    format!("{pool} {globals} {}", writer.expand(&main, 2))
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
                "c" => self.entry("test", depth),
                "b" => String::from_iter((0..self.rng.u32(1..4)).map(|_| self.statement(depth))),
                other => format!("%{other}"),
            };
            code += rest;
        }
        code
    }

    /// Some entry of some feature.
    fn entry(&mut self, keyword: &str, depth: u32) -> String {
        loop {
            let entries = pick(self.rng, &self.features).entries(keyword);
            if let Some(template) = self.rng.choice(entries) {
                return self.expand(template, depth);
            }
        }
    }

    fn statement(&mut self, depth: u32) -> String {
        match self.rng.u32(..48) {
            0..12 if depth > 0 => self.entry("nest", depth - 1),
            12 => self.entry("risk", depth),
            _ => self.entry("do", depth),
        }
    }
}
