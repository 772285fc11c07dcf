//! The escapes in string and character literals.

use std::fmt::Write;
use std::iter::Peekable;
use std::str::Chars;

/// One element between a literal's quotes.
#[derive(Clone, Copy)]
enum Element {
    /// Takes as many code units as its encoding needs.
    Character(char),
    /// An octal or hexadecimal escape: exactly one code unit.
    Unit(u32),
}

fn elements(body: &str) -> impl Iterator<Item = Element> {
    let mut chars = body.chars().peekable();
    std::iter::from_fn(move || match chars.next()? {
        '\\' => escape(&mut chars),
        plain => Some(Element::Character(plain)),
    })
}

fn escape(chars: &mut Peekable<Chars>) -> Option<Element> {
    if chars.peek()?.is_digit(8) {
        return Some(Element::Unit(digits(chars, 8, 3)));
    }
    let code = |code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER);
    Some(Element::Character(match chars.next()? {
        'x' => return Some(Element::Unit(digits(chars, 16, usize::MAX))),
        'u' => code(digits(chars, 16, 4)),
        'U' => code(digits(chars, 16, 8)),
        'a' => '\x07',
        'b' => '\x08',
        'e' | 'E' => '\x1b',
        'f' => '\x0c',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'v' => '\x0b',
        other => other,
    }))
}

fn digits(chars: &mut Peekable<Chars>, radix: u32, most: usize) -> u32 {
    let digits = std::iter::from_fn(|| chars.next_if(|c| c.is_digit(radix))?.to_digit(radix));
    let push = |value: u32, digit| value.wrapping_mul(radix).wrapping_add(digit);
    digits.take(most).fold(0, push)
}

/// The code units, of `width` bytes each, that the text between quotes stands for.
pub fn units(body: &str, width: u64) -> Vec<u32> {
    let mut units = Vec::with_capacity(body.len());
    for element in elements(body) {
        match (element, width) {
            (Element::Unit(unit), _) => units.push(unit),
            (Element::Character(c), 1) => {
                units.extend(c.encode_utf8(&mut [0; 4]).bytes().map(u32::from));
            }
            (Element::Character(c), 2) => {
                units.extend(c.encode_utf16(&mut [0; 2]).iter().map(|&u| u32::from(u)));
            }
            (Element::Character(c), _) => units.push(c.into()),
        }
    }
    units
}

pub fn bytes(body: &str) -> Vec<u8> {
    if body.contains('\\') {
        units(body, 1).into_iter().map(|unit| unit as u8).collect()
    } else {
        body.into()
    }
}

/// A literal's prefix, and the text between its quotes.
pub fn split(literal: &str) -> (&str, &str) {
    let open = literal.find(['"', '\'']).unwrap_or(0);
    let body = literal.get(open + 1..literal.len().saturating_sub(1));
    (&literal[..open], body.unwrap_or(""))
}

/// Respells the escapes that `lang-c` does not know.
pub fn standardise(literal: &str) -> String {
    let mut out = String::with_capacity(literal.len());
    let mut chars = literal.chars().peekable();
    while let Some(c) = chars.next() {
        if c != '\\' {
            out.push(c);
        } else if let Some(known) = chars.next_if(|&c| "'\"?\\abfnrtvx01234567".contains(c)) {
            out.extend([c, known]);
        } else {
            match escape(&mut chars) {
                Some(Element::Character(c)) if c.is_ascii() => {
                    _ = write!(out, "\\{:03o}", u32::from(c));
                }
                Some(Element::Character(c)) => out.push(c),
                Some(Element::Unit(_)) | None => {}
            }
        }
    }
    out
}

/// Text in which bytes that are not UTF-8, which only literals can hold, have become escapes.
pub fn escape_invalid(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let mut text = String::new();
        for chunk in error.as_bytes().utf8_chunks() {
            text.push_str(chunk.valid());
            for byte in chunk.invalid() {
                _ = write!(text, "\\{byte:03o}");
            }
        }
        text
    })
}
