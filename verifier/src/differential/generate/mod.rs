//! Makes a C program from a seed. It needs no preprocessor, and has one statement on a line.
//!
//! Each name at file scope ends in `@`, which stands for a suffix, so that many programs can share
//! one compilation. The programs call `any()` for their choices.

mod careful;
mod sections;
mod wild;

use fastrand::Rng;

use super::mutate::mutate;

pub const DECLARATIONS: &str = "void *malloc(unsigned long), *calloc(unsigned long, unsigned long), \
    *realloc(void *, unsigned long), free(void *), reach_error(void), \
    __VERIFIER_assert(int); int any(void);\n";

pub struct Generated {
    pub source: String,
    /// Whether a leak counts as a fault.
    pub leaks: bool,
    /// Whether a line was changed, so that it may not be valid C.
    pub mutated: bool,
    /// Whether it is correct by construction.
    pub correct: bool,
}

pub fn generate(seed: u64) -> Generated {
    let rng = &mut Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let family = rng.u32(..10);
    let leaks = family != 0;
    let body = match family {
        0..5 => wild::program(rng, leaks),
        _ => careful::program(rng),
    };
    let mut selectors = ["next", "prev", "up"];
    if rng.u32(..4) == 0 {
        selectors = ["kid[0]", "kid[1]", "up"];
    }
    rng.shuffle(&mut selectors);
    let mut code = lines(&(constructor(rng, &body) + &body));
    for (placeholder, selector) in ["$A", "$B", "$C"].into_iter().zip(selectors) {
        code = code.replace(placeholder, selector);
    }
    code = code.replace("check(", "__VERIFIER_assert(");
    let mutated = family >= 6;
    if mutated {
        code = mutate(rng, &code);
    }
    Generated {
        source: types(rng, &code) + &code + &runner(&code),
        leaks,
        mutated,
        correct: family == 5,
    }
}

fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.usize(..options.len())]
}

/// The types that `code` needs, with the fields in any order.
fn types(rng: &mut Rng, code: &str) -> String {
    let optional = [
        ("next", "node@ *next;"),
        ("prev", "node@ *prev;"),
        ("up", "node@ *up;"),
        ("kid", "node@ *kid[2];"),
        ("hook", "struct link@ hook;"),
    ];
    let used = optional.iter().filter(|(name, _)| code.contains(name));
    let mut fields: Vec<_> = used.map(|&(_, field)| field).chain(["int key;"]).collect();
    rng.shuffle(&mut fields);
    format!(
        "typedef struct node@ node@;\nstruct link@ {{ struct link@ *after, *before; }};\n\
         struct queue@ {{ node@ *head, **tail; int size; }};\nstruct node@ {{ {} }};\n",
        fields.join(" ")
    )
}

/// A function that calls `main` with the globals as they are when a process starts.
fn runner(code: &str) -> String {
    let is_global = |line: &&str| !line.starts_with(' ') && line.ends_with("@;");
    let declarators = code.lines().filter(is_global).flat_map(|l| l.split(','));
    let clear = |declarator: &str| {
        let name = declarator.rsplit([' ', '*']).next().unwrap_or_default();
        let name = name.trim_end_matches(';');
        format!("__builtin_memset(&{name}, 0, sizeof {name}); ")
    };
    let cleared: String = declarators.map(clear).collect();
    format!("int run@(void) {{ {cleared}return main@(); }}\n")
}

fn constructor(rng: &mut Rng, body: &str) -> String {
    let selectors = ["$A", "$B", "$C"].into_iter().filter(|s| body.contains(s));
    let cleared: String = selectors.map(|s| format!("n->{s} = 0; ")).collect();
    let made = match rng.bool() {
        true => "calloc(1, sizeof *n);".to_owned(),
        false => format!("malloc(sizeof *n); {cleared} n->key = 0;"),
    };
    format!("node@ *fresh@(void) {{ node@ *n = {made} return n; }}")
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
