//! Correct programs: operations on one kind of structure, under random control flow.

use std::sync::LazyLock;

use fastrand::Rng;

use super::pick;
use super::sections::{Section, sections};

static STRUCTURES: LazyLock<Vec<Section>> =
    LazyLock::new(|| sections(include_str!("structures.txt")));

const CONDITIONS: [&str; 7] =
    ["any()", "any()", "any()", "flag@", "!flag@", "any() > 1", "count@ < 2"];
const TESTS: [&str; 4] = ["$?", "any()", "p->key", "p->key < any()"];
const ASIDES: [&str; 5] =
    ["flag@ = !flag@;", "flag@ = any();", "count@++;", "count@ = 0;", "if (!any()) { goto out; }"];

struct Writer<'a> {
    rng: &'a mut Rng,
    structure: &'static Section,
    roots: &'static [&'static str],
    functions: Vec<String>,
}

pub fn program(rng: &mut Rng) -> String {
    // Lists have the most operations, so they get more turns.
    let structure = STRUCTURES.get(rng.usize(..STRUCTURES.len() + 2));
    let mut writer = Writer {
        structure: structure.unwrap_or(&STRUCTURES[0]),
        roots: if rng.bool() { &["x@"] } else { &["x@", "y@"] },
        functions: Vec::new(),
        rng,
    };
    let main = writer.main();
    writer.add_helpers(&main);
    let heads = writer.functions.iter().filter_map(|f| f.split_once(" {"));
    let prototypes: String = heads.map(|(head, _)| format!("{head};")).collect();
    format!("int flag@, count@; {prototypes} {} {main}", writer.functions.concat())
}

impl Writer<'_> {
    fn main(&mut self) -> String {
        let ty = &self.structure.heading;
        let roots: String = self.roots.iter().map(|r| format!("{ty} {r};")).collect();
        let (globals, locals) = match self.rng.u32(..6) {
            0 => (&*roots, ""),
            _ => ("", &*roots),
        };
        let (start, finish) = (self.for_each_root("start"), self.for_each_root("finish"));
        let build = format!("while (any()) {{ {} }}", self.operation("grow", 0));
        let work: String = (0..self.rng.u32(1..4)).map(|_| self.statement(2)).collect();
        let (take, give) = match self.rng.u32(..5) {
            0 => (
                "int had = any(); node@ *spare = 0; if (had) { spare = fresh@(); }",
                "if (had) { spare->key = 1; free(spare); }",
            ),
            _ => ("", ""),
        };
        format!(
            "{globals} int main@(void) {{ {locals} flag@ = 0; count@ = 0; {take} {start} {build} \
             {work} out: {finish} {give} return 0; }}"
        )
    }

    fn for_each_root(&mut self, keyword: &str) -> String {
        let roots = 0..self.roots.len();
        roots.map(|root| self.operation(keyword, root)).collect()
    }

    fn statement(&mut self, depth: u32) -> String {
        let (root, condition) = (self.rng.usize(..self.roots.len()), pick(self.rng, &CONDITIONS));
        let choice = self.rng.u32(..if depth == 0 { 6 } else { 11 });
        let mut inner = || self.statement(depth - 1);
        match choice {
            6 => format!("if ({condition}) {{ {} }} else {{ {} }}", inner(), inner()),
            7 => format!("while (any()) {{ {} }}", inner()),
            8 => format!("do {{ {} {} }} while (any());", inner(), inner()),
            9 => format!("for (int i = 0; i < 2; i++) {{ {} }}", inner()),
            10 => format!("switch (any()) {{ case 1: {} break; case 2: {} }}", inner(), inner()),
            0 => format!("{{ {} }}", pick(self.rng, &ASIDES)),
            1 => self.operation("grow", root),
            _ => self.operation("do", root),
        }
    }

    /// One of the structure's operations, in line or as a call.
    fn operation(&mut self, keyword: &str, root: usize) -> String {
        let mut options = self.structure.entries(keyword);
        options.retain(|code| self.roots.len() > 1 || !code.contains("$Y"));
        let mut code = pick(self.rng, &options).to_owned();
        code = code.replace("$P", &format!("({})", pick(self.rng, &TESTS)));
        code = code.replace("$?", pick(self.rng, &CONDITIONS));
        let (x, y) = (self.roots[root], self.roots[(root + 1) % self.roots.len()]);
        if self.rng.u32(..4) > 0 {
            return format!("{{ {} }}", code.replace("$X", x).replace("$Y", y));
        }
        let (name, ty) = (self.functions.len(), &self.structure.heading);
        let body = code.replace("$X", "(*x)").replace("$Y", "(*y)");
        let function = format!("void step{name}@({ty} *x, {ty} *y) {{ {body} }}");
        self.functions.push(function);
        format!("{{ step{name}@(&{x}, &{y}); }}")
    }

    /// Adds the structure's functions that are used.
    fn add_helpers(&mut self, main: &str) {
        for code in self.structure.entries("function") {
            let head = code.split('(').next().unwrap_or_default();
            let name = head.rsplit([' ', '*']).next().unwrap_or_default();
            let is_named = |text: &str| text.split([' ', '(', ')']).any(|word| word == name);
            if is_named(main) || self.functions.iter().any(|function| is_named(function)) {
                self.functions.push(code.into());
            }
        }
    }
}
