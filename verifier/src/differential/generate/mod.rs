//! Makes a C program from a seed. It needs no preprocessor, and has one statement on a line.
//!
//! Each name at file scope ends in `@`, which stands for a suffix, so that many programs can share
//! one compilation. The programs call `any()`, `number()` and `wide()` for their choices.

mod careful;
mod cells;
mod grammar;
mod sections;
mod slips;
mod wild;

use fastrand::Rng;

use super::goal::Goal;
use super::mutate::mutate;
use grammar::Grammar;

/// Each with its share of the seeds. All but the first two are sections of the grammar.
const FAMILIES: [(&str, usize); 20] = [
    ("wild", 10),
    ("structures", 10),
    ("strings", 12),
    ("input", 4),
    ("names", 5),
    ("allocators", 4),
    ("blocks", 10),
    ("arrays", 10),
    ("few", 4),
    ("overflow", 3),
    ("counters", 4),
    ("many", 4),
    ("calls", 6),
    ("endings", 2),
    ("everyday", 4),
    ("specs", 6),
    ("sorted_specs", 3),
    ("shaped_specs", 3),
    ("keys", 2),
    ("termination", 5),
];

pub struct Generated {
    /// With its variant, if it has any, as in `strings/copies`.
    pub family: String,
    pub source: String,
    pub goal: Goal,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Correct by construction.
    Correct,
    /// Valid C that may have a fault.
    Doubtful,
    /// A line was changed blindly, so that it may not be valid C.
    Mutated,
}

/// The program of a seed. It is of one of the named families, or with no names of any.
pub fn generate(seed: u64, families: &[&str]) -> Generated {
    let rng = &mut Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let is_wanted = |name: &str| families.is_empty() || families.contains(&name);
    let wanted = FAMILIES.into_iter().filter(|(name, _)| is_wanted(name));
    let lots = Vec::from_iter(wanted.flat_map(|(name, share)| std::iter::repeat_n(name, share)));
    let mut generated = match pick(rng, &lots) {
        "wild" => unplanned(rng),
        "structures" => structure(rng),
        family => expanded(rng, family),
    };
    generated.source = generated.source.replace("check(", "__VERIFIER_assert(");
    generated
}

fn unplanned(rng: &mut Rng) -> Generated {
    let leaks = rng.u32(..5) > 0;
    let body = wild::program(rng, leaks);
    let goal = if leaks { Goal::Default } else { Goal::LeaksAllowed };
    let source = cells::program(rng, &body);
    Generated { family: "wild".into(), source, goal, origin: Origin::Doubtful }
}

fn structure(rng: &mut Rng) -> Generated {
    let body = careful::program(rng);
    let code = cells::program(rng, &body);
    let (source, origin) = match rng.u32(..5) {
        0 => (code, Origin::Correct),
        _ => (mutate(rng, &code), Origin::Mutated),
    };
    Generated { family: "structures".into(), source, goal: Goal::Default, origin }
}

fn expanded(rng: &mut Rng, family: &str) -> Generated {
    let mut grammar = Grammar::new(rng, family);
    let marked = grammar.program();
    let goal = match grammar.rule("spec") {
        spec if spec.is_empty() => Goal::named(&grammar.rule("goal")),
        spec => Goal::Spec(spec),
    };
    let is_planned = grammar.rule("plan") == "correct";
    let family = match grammar.variants.first() {
        Some(variant) => format!("{family}/{variant}"),
        None => family.into(),
    };
    let right = slips::right(&marked);
    let (source, origin) = match (rng.u32(..10), is_planned) {
        (0..2, true) => (right, Origin::Correct),
        (0..4, false) => (right, Origin::Doubtful),
        (9, _) => (mutate(rng, &right), Origin::Mutated),
        _ => (slips::wrong(rng, &marked).unwrap_or(right), Origin::Doubtful),
    };
    Generated { family, source, goal, origin }
}

impl Generated {
    /// The source, and a function `run@` that starts it as a new process would.
    pub fn native(&self) -> String {
        let is_variable = |line: &&str| !line.starts_with(' ') && !line.contains(['(', '{']);
        let lines = self.source.lines().filter(is_variable);
        let declarators = lines.filter(|l| !l.starts_with("typedef")).flat_map(|l| l.split(','));
        let names = declarators.filter_map(|declarator| {
            let (before, _) = declarator.rsplit_once('@')?;
            before.rsplit([' ', '*']).next()
        });
        let globals = String::from_iter(names.map(|name| format!("GLOBAL({name}@); ")));
        let call = match &self.goal {
            Goal::Spec(spec) => format!("JUDGE(node@, work@, \"{spec}\")"),
            _ => "main@()".into(),
        };
        let code = format!("{}int run@(void) {{ {globals}return {call}; }}\n", self.source);
        let code = code.replace("sscanf(", "artmc_sscanf(");
        match self.source.contains("void reach_error(") {
            true => code.replace("reach_error", "reach_error@"),
            false => code,
        }
    }
}

fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.usize(..options.len())]
}

/// Breaks code after each statement and brace, and indents it.
fn lines(code: &str) -> String {
    let (mut all, mut line) = (String::new(), String::new());
    let (mut depth, mut parentheses) = (0, 0);
    for character in code.chars() {
        // An initialiser's braces count as parentheses.
        let is_initialiser = line.ends_with("= ");
        line.push(character);
        match character {
            '(' => parentheses += 1,
            '{' if is_initialiser => parentheses += 1,
            ')' | '}' if parentheses > 0 => parentheses -= 1,
            ';' | '{' | '}' if parentheses == 0 => {
                depth -= usize::from(character == '}');
                all += &format!("{}{}\n", "    ".repeat(depth), line.trim());
                depth += usize::from(character == '{');
                line.clear();
            }
            _ => {}
        }
    }
    all
}
