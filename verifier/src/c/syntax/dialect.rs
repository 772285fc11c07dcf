//! Writes tokens as one line of the C that `lang-c` accepts.
//!
//! GNU C that it lacks is respelt with the reserved names below, which the checker knows.
//! Attributes that cannot change what a program does are dropped.

use std::borrow::Cow;
use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::lex::{Class, Gap, Line, Token};
use super::literal;
use super::prune::{Pruned, is_attribute, is_keyword, is_modifier, starts_declaration};

/// Declares the types that compilers have built in, C23's too. It is every unit's first declaration.
const PRELUDE: &str =
    "typedef int __int128, __int128_t, __uint128_t, __float128, __float80, __auto_type, bool;";
/// The middle operand of `a ?: b`, and the item of an empty compound literal.
pub const OMITTED: &str = "__artmc_omitted";
/// Stands for `&&label`, and comes before the operand of `goto *`.
pub const COMPUTED_GOTO: &str = "__artmc_computed_goto";
/// With an index into [`Written::names`], stands for a name that has `$` or is not ASCII.
pub const FOREIGN: &str = "__artmc_name";

const MEANINGFUL_ATTRIBUTES: &[&str] = &[
    "alias",
    "aligned",
    "cleanup",
    "constructor",
    "copy",
    "destructor",
    "ifunc",
    "mode",
    "ms_struct",
    "noreturn",
    "packed",
    "scalar_storage_order",
    "section",
    "vector_size",
    "weak",
    "weakref",
];

/// The text for the parser, and what is known about offsets into it.
#[derive(Debug, Default)]
pub struct Written {
    pub text: String,
    /// Where each line starts.
    pub lines: Vec<(usize, Line)>,
    /// Where each `#pragma pack` starts.
    pub packs: Vec<(usize, u8)>,
    /// The first `asm` at file scope.
    pub assembly: Option<Line>,
    /// The names that `lang-c` would refuse.
    pub names: IndexSet<String>,
}

pub fn write(pruned: &Pruned, partners: &[usize]) -> Written {
    let mut writer = Writer {
        pruned,
        partners,
        out: Written::default(),
        suffixes: FxHashMap::default(),
        replacements: FxHashMap::default(),
    };
    writer.out.text.push_str(PRELUDE);
    let mut at = 0;
    let mut starts = pruned.starts.iter().peekable();
    while at < pruned.tokens.len() {
        if std::iter::from_fn(|| starts.next_if(|&&start| start <= at)).last() == Some(&at) {
            at = writer.start_declaration(at);
        }
        if at < pruned.tokens.len() {
            at = writer.step(at);
        }
    }
    writer.out
}

struct Writer<'a> {
    pruned: &'a Pruned<'a>,
    partners: &'a [usize],
    out: Written,
    /// Text to add after the tokens at these indices.
    suffixes: FxHashMap<usize, String>,
    /// Text for the tokens from these indices, and the index at which to go on.
    replacements: FxHashMap<usize, (String, usize)>,
}

impl<'a> Writer<'a> {
    fn text(&self, at: usize) -> &'a str {
        self.pruned.tokens.get(at).map_or("", |token| token.text)
    }

    fn is_name(&self, at: usize) -> bool {
        let is_name = |token: &Token| token.class == Class::Word && !is_keyword(token.text);
        self.pruned.tokens.get(at).is_some_and(is_name)
    }

    /// Writes `text` in place of the token at `at`, and gives the next index.
    fn put(&mut self, at: usize, text: &str) -> usize {
        let token = &self.pruned.tokens[at];
        let out = &mut self.out;
        let hugs = matches!(text, ")" | "]" | ";" | ",") || out.text.ends_with(['(', '[']);
        if token.gap == Gap::Space
            || token.gap == Gap::Newline && !hugs
            || out.text.ends_with(in_word) && text.starts_with(in_word)
        {
            out.text.push(' ');
        }
        if out.lines.last().is_none_or(|&(_, line)| line != token.line) {
            out.lines.push((out.text.len(), token.line));
        }
        if out.packs.last().map_or(0, |&(_, pack)| pack) != token.pack {
            out.packs.push((out.text.len(), token.pack));
        }
        out.text.push_str(text);
        if let Some(suffix) = self.suffixes.remove(&at) {
            out.text.push_str(&suffix);
        }
        at + 1
    }

    fn add_suffix(&mut self, at: usize, text: &str) {
        self.suffixes.entry(at).or_default().push_str(text);
    }

    /// Supplies an implicit `int`, and notes file-scope `asm`.
    fn start_declaration(&mut self, start: usize) -> usize {
        if is_asm(self.text(start)) && self.text(start + 1) == "(" {
            let line = self.pruned.tokens[start].line;
            self.out.assembly.get_or_insert(line);
            return self.partners[start + 1] + 1;
        }
        let modifiers = (start..).take_while(|&at| is_modifier(self.text(at)));
        let name = start + modifiers.count();
        let untyped = self.is_name(name)
            && !self.pruned.typedefs.contains(self.text(name))
            && match self.text(name + 1) {
                "(" => self.text(name + 2) != "*",
                next => name > start && matches!(next, ";" | "," | "=" | "["),
            };
        if untyped {
            self.put(start, "int ");
        }
        start
    }

    /// Writes the token at `at`, perhaps with some that follow, and gives the next index.
    fn step(&mut self, at: usize) -> usize {
        let token = self.pruned.tokens[at];
        let (before, after) = (self.text(at.wrapping_sub(1)), self.text(at + 1));
        if let Some((text, next)) = self.replacements.remove(&at).or_else(|| self.attributes(at)) {
            if !text.is_empty() {
                self.put(at, &text);
            }
            return next;
        }
        match token.text {
            "__extension__" => at + 1,
            "signed" | "__signed__" | "unsigned" if [before, after].contains(&"__int128") => at + 1,
            "__thread" => self.put(at, "_Thread_local"),
            "struct" | "union" | "enum" => self.tagged(at),
            word if is_asm(word) => self.assembly(at),
            "__label__" => (at..).find(|&end| matches!(self.text(end), ";" | "")).unwrap_or(at + 1),
            "?" if after == ":" => self.put(at, &format!("? {OMITTED} ")),
            ":" if self.lacks_statement(at + 1) => self.put(at, ":;"),
            "{" if after == "}" && before == ")" && self.starts_operand(self.partners[at - 1]) => {
                self.put(at, &format!("{{{OMITTED}"))
            }
            "goto" if after == "*" => self.put(at, &format!("{COMPUTED_GOTO},")) + 1,
            "&&" if matches!(before, "=" | "," | "{" | "(" | "?" | ":" | "*" | "return")
                && self.is_name(at + 1) =>
            {
                self.put(at, COMPUTED_GOTO) + 1
            }
            _ if token.class == Class::Word && after == "(" => self.applied(at),
            _ => self.plain(at),
        }
    }

    fn plain(&mut self, at: usize) -> usize {
        let text = self.respelt(at);
        self.put(at, &text)
    }

    /// A token as `lang-c` takes it.
    fn respelt(&mut self, at: usize) -> Cow<'a, str> {
        let Token { text, class, .. } = self.pruned.tokens[at];
        match class {
            Class::Quoted if text.contains('\\') => literal::standardise(text).into(),
            Class::Word if !text.chars().all(in_word) => {
                let name = String::from_utf8_lossy(&literal::bytes(text)).into_owned();
                format!("{FOREIGN}{}", self.out.names.insert_full(name).0).into()
            }
            _ => text.into(),
        }
    }

    /// Whether a parenthesis is part of no statement's head and of no declarator.
    fn starts_operand(&self, open: usize) -> bool {
        let before = self.pruned.tokens.get(open.wrapping_sub(1));
        before.is_some_and(|before| match before.class {
            Class::Punctuator => before.text != ")",
            _ => matches!(before.text, "return" | "sizeof"),
        })
    }

    /// Whether a label's colon before `at` is followed by a declaration or by the block's end.
    fn lacks_statement(&self, at: usize) -> bool {
        let word = self.text(at);
        let is_typedef = self.pruned.typedefs.contains(word)
            && (self.is_name(at + 1) || self.text(at + 1) == "*" && self.text(at + 3) == "=");
        word == "}" || starts_declaration(word) || is_typedef
    }

    /// The comma-separated parts inside the bracket at `open`.
    fn arguments(&self, open: usize) -> Vec<Range<usize>> {
        let (mut start, mut at) = (open + 1, open + 1);
        let mut parts = Vec::new();
        while at < self.partners[open] {
            match self.text(at) {
                "(" | "[" | "{" => at = self.partners[at],
                "," => parts.push(std::mem::replace(&mut start, at + 1)..at),
                _ => {}
            }
            at += 1;
        }
        parts.push(start..at);
        parts
    }

    fn joined(&self, range: Range<usize>, between: &str) -> String {
        let texts: Vec<_> = range.map(|at| self.text(at)).collect();
        texts.join(between)
    }

    /// A word before a parenthesis.
    fn applied(&mut self, at: usize) -> usize {
        let (open, close) = (at + 1, self.partners[at + 1]);
        let word = match self.text(at) {
            "alignas" => "_Alignas",
            "alignof" => "_Alignof",
            "static_assert" => "_Static_assert",
            word => word,
        };
        match word {
            "__alignof__" | "__alignof" | "_Alignof" => {
                self.add_suffix(at, "(__typeof__");
                self.add_suffix(close, ")");
            }
            // `lang-c` takes no `_Alignas` on a member.
            "_Alignas" => {
                let first = self.text(open + 1);
                let is_type = starts_declaration(first) || self.pruned.typedefs.contains(first);
                self.add_suffix(close, ")))");
                let measure = if is_type { "_Alignof" } else { "" };
                return self.put(at, &format!("__attribute__((aligned({measure}"));
            }
            "_Static_assert" => {
                if self.arguments(open).len() == 1 {
                    self.add_suffix(close - 1, ", \"\"");
                }
            }
            "__builtin_types_compatible_p" => {
                for argument in self.arguments(open) {
                    self.add_suffix(argument.start - 1, "sizeof(");
                    self.add_suffix(argument.end - 1, ")");
                }
            }
            "__artmc_back" | "__artmc_follow" => {
                // A field may share its name with a type, so it is passed as a string.
                if let [_, field] = &self.arguments(open)[..] {
                    let name = format!("\"{}\"", self.joined(field.clone(), ""));
                    self.replacements.insert(field.start, (name, field.end));
                }
            }
            _ => return self.plain(at),
        }
        self.put(at, word)
    }

    /// If a group of attributes starts at `at`: those that matter, and the index after the group.
    fn attributes(&mut self, at: usize) -> Option<(String, usize)> {
        let open = match (self.text(at), self.text(at + 1)) {
            ("[", "[") => at,
            (word, "(") if is_attribute(word) && self.text(at + 2) == "(" => at + 1,
            _ => return None,
        };
        let mut kept = String::new();
        for item in self.arguments(open + 1) {
            let scoped = item.len() > 3 && self.text(item.start + 1) == ":";
            let start = item.start + if scoped { 3 } else { 0 };
            let name = self.text(start).trim_matches('_');
            if MEANINGFUL_ATTRIBUTES.contains(&name) {
                let arguments = (start + 1..item.end).map(|at| self.respelt(at));
                let arguments = Vec::from_iter(arguments).join(" ");
                kept += &format!(" __attribute__(({name}{arguments}))");
            }
        }
        Some((kept, self.partners[open] + 1))
    }

    /// Moves the attributes after `struct` to after the body, where they mean the same.
    fn tagged(&mut self, at: usize) -> usize {
        let mut next = self.plain(at);
        let mut moved = String::new();
        while let Some((attributes, after)) = self.attributes(next) {
            moved += &attributes;
            next = after;
        }
        let open = next + usize::from(self.is_name(next));
        if self.text(open) == "{" && !moved.is_empty() {
            self.add_suffix(self.partners[open], &moved);
        }
        next
    }

    /// Empties an `asm`. A compiler barrier, which has neither instructions nor operands, vanishes.
    fn assembly(&mut self, at: usize) -> usize {
        let is_qualifier =
            |word: &str| matches!(word.trim_matches('_'), "volatile" | "inline" | "goto");
        let open = at + 1 + (at + 1..).take_while(|&q| is_qualifier(self.text(q))).count();
        if self.text(open) != "(" {
            return self.plain(at);
        }
        let close = self.partners[open];
        let idle = |inside| matches!(self.text(inside), "\"\"" | ":" | "\"memory\"");
        if !(open + 1..close).all(idle) {
            self.put(at, "__asm__(\"...\")");
        }
        close + 1
    }
}

/// Whether a character can be part of a word in the text for the parser.
pub fn in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn is_asm(word: &str) -> bool {
    matches!(word, "asm" | "__asm" | "__asm__")
}
