//! Slips of the kind that people make, on one line of a C program.

use fastrand::Rng;

const SWAPS: [(&str, &str); 14] = [
    (" == ", " != "),
    (" != ", " == "),
    (" && ", " || "),
    (" || ", " && "),
    (" < ", " <= "),
    ("while (", "if ("),
    ("if (", "if (!"),
    ("if (", "if (0 && "),
    ("if (", "if (1 || "),
    ("(!", "("),
    (" = 0;", " = 1;"),
    (" = 1;", " = 0;"),
    ("++", "--"),
    ("continue;", "break;"),
];

/// The code with one line changed, which need not compile.
pub fn mutate(rng: &mut Rng, code: &str) -> String {
    let mut lines: Vec<String> = code.lines().map(String::from).collect();
    let selectors = code.match_indices("->").map(|(at, _)| path(&code[at + 2..]));
    let selectors: Vec<_> = selectors.collect();
    for _ in 0..1000 {
        let index = rng.usize(..lines.len());
        let line = &lines[index];
        if !line.starts_with(' ') || line.contains("//") {
            continue;
        }
        let next = lines.get(index + 1).filter(|next| is_simple(next));
        let changed = match rng.u32(..7) {
            0 if is_simple(line) => Some(String::from("    ;")),
            1 if is_simple(line) => Some(format!("{line} {}", line.trim())),
            2 if is_simple(line) && next.is_some() => {
                lines.swap(index, index + 1);
                break;
            }
            3 if is_simple(line) => (line.split_once(" = ")).map(|(to, _)| format!("{to} = 0;")),
            4 => other_selector(rng, line, &selectors),
            5 => shortened(rng, line),
            6 => swapped(rng, line),
            _ => None,
        };
        if let Some(changed) = changed.filter(|changed| changed != line) {
            lines[index] = changed;
            break;
        }
    }
    lines.join("\n") + "\n"
}

/// The field, with any index, that `text` starts with.
fn path(text: &str) -> &str {
    let end = text.find(|c: char| !c.is_alphanumeric() && !"_[]".contains(c));
    &text[..end.unwrap_or(text.len())]
}

/// Whether the line is one assignment or call.
fn is_simple(line: &str) -> bool {
    let first = line.trim_start().split([' ', '(']).next().unwrap_or_default();
    let rest = &line.trim_start()[first.len()..];
    line.starts_with(' ')
        && line.ends_with(';')
        && !line.contains(['{', '}'])
        && first != "__attribute__"
        && (rest.starts_with(" = ") || rest.starts_with('(') || rest.is_empty())
}

/// Some `->field` of the line, as the text before and after it.
fn around_selector<'a>(rng: &mut Rng, line: &'a str) -> Option<(&'a str, &'a str)> {
    let (at, _) = rng.choice(Vec::from_iter(line.match_indices("->")))?;
    Some((&line[..at], &line[at + 2 + path(&line[at + 2..]).len()..]))
}

fn other_selector(rng: &mut Rng, line: &str, selectors: &[&str]) -> Option<String> {
    let (before, after) = around_selector(rng, line)?;
    Some(format!("{before}->{}{after}", rng.choice(selectors)?))
}

/// One step too few along a selector, or one too many.
fn shortened(rng: &mut Rng, line: &str) -> Option<String> {
    let (before, after) = around_selector(rng, line)?;
    let step = &line[before.len()..line.len() - after.len()];
    Some(format!("{before}{}{after}", step.repeat(2 * rng.usize(..2))))
}

fn swapped(rng: &mut Rng, line: &str) -> Option<String> {
    let fitting = SWAPS.iter().filter(|(old, _)| line.contains(old));
    let (old, new) = rng.choice(Vec::from_iter(fitting))?;
    Some(line.replacen(old, new, 1))
}
