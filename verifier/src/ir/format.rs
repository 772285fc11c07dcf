//! The formats of `printf` and `scanf`, as the front end and the interpreter both read them.

use super::IntType;

/// A conversion's length modifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modifier {
    Char,
    Short,
    None,
    /// Also `z` and `t`.
    Long,
    /// Also `j`, `q` and `L`.
    LongLong,
}

impl Modifier {
    pub fn integer(self, signed: bool, pointer_bytes: u8) -> IntType {
        let bytes = match self {
            Self::Char => 1,
            Self::Short => 2,
            Self::None => 4,
            Self::Long => pointer_bytes,
            Self::LongLong => 8,
        };
        IntType { bytes, signed }
    }
}

/// A width or precision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Amount {
    Absent,
    Fixed(u16),
    /// `*`
    Argument,
}

/// One conversion of `printf`, such as `%-8.*s`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conversion {
    pub left: bool,
    pub zeros: bool,
    pub alternate: bool,
    /// What stands before a signed number that is not negative: `+` or a space.
    pub plus: Option<u8>,
    pub width: Amount,
    pub precision: Amount,
    pub modifier: Modifier,
    pub letter: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    Byte(u8),
    Conversion(Conversion),
}

/// One step of `scanf`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Directive {
    /// Any amount of white space.
    Space,
    Byte(u8),
    Item(Item),
}

/// One conversion of `scanf`, such as `%31[^\n]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    /// False after `*`.
    pub stored: bool,
    pub width: Option<u16>,
    pub modifier: Modifier,
    pub letter: u8,
    /// The bytes that `%s`, `%c` or `%[` accepts.
    pub accepted: Vec<u8>,
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// What is left of a format.
struct Cursor<'a>(&'a [u8]);

impl Cursor<'_> {
    fn next(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    fn eat(&mut self, text: &[u8]) -> bool {
        self.0.strip_prefix(text).map(|rest| self.0 = rest).is_some()
    }

    /// `None` if the number is too large.
    fn amount(&mut self) -> Option<Amount> {
        if self.eat(b"*") {
            return Some(Amount::Argument);
        }
        let count = self.0.iter().take_while(|byte| byte.is_ascii_digit()).count();
        match self.0.split_off(..count)? {
            [] => Some(Amount::Absent),
            digits => str::from_utf8(digits).ok()?.parse().ok().map(Amount::Fixed),
        }
    }

    fn modifier(&mut self) -> Modifier {
        use Modifier::{Char, Long, LongLong, Short};
        let spellings = [("hh", Char), ("h", Short), ("ll", LongLong), ("l", Long), ("z", Long)];
        let rarer = [("t", Long), ("j", LongLong), ("q", LongLong), ("L", LongLong)];
        let found = spellings.into_iter().chain(rarer).find(|(text, _)| self.eat(text.as_bytes()));
        found.map_or(Modifier::None, |(_, modifier)| modifier)
    }

    fn conversion(&mut self) -> Option<Conversion> {
        let count = self.0.iter().take_while(|byte| b"-+ #0'".contains(byte)).count();
        let flags = self.0.split_off(..count)?;
        let width = self.amount()?;
        let precision = match self.eat(b".").then(|| self.amount()) {
            None => Amount::Absent,
            Some(Some(Amount::Absent)) => Amount::Fixed(0),
            Some(amount) => amount?,
        };
        let (modifier, letter) = (self.modifier(), self.next()?);
        let is_known = match letter {
            b'c' | b's' | b'p' | b'm' => modifier == Modifier::None,
            _ => b"diouxXeEfFgGaA".contains(&letter),
        };
        is_known.then_some(Conversion {
            left: flags.contains(&b'-'),
            zeros: flags.contains(&b'0'),
            alternate: flags.contains(&b'#'),
            plus: b"+ ".iter().copied().find(|flag| flags.contains(flag)),
            width,
            precision,
            modifier,
            letter,
        })
    }

    fn item(&mut self) -> Option<Item> {
        let stored = !self.eat(b"*");
        let width = match self.amount()? {
            Amount::Absent | Amount::Fixed(0) => None,
            Amount::Fixed(width) => Some(width),
            Amount::Argument => return None,
        };
        let (modifier, letter) = (self.modifier(), self.next()?);
        let accepted = match (letter, modifier) {
            (b's', Modifier::None) => (0..=u8::MAX).filter(|&byte| !is_space(byte)).collect(),
            (b'c', Modifier::None) => (0..=u8::MAX).collect(),
            (b'[', Modifier::None) => self.set()?,
            _ if b"diouxXneEfFgGaA".contains(&letter) => Vec::new(),
            _ => return None,
        };
        let width = width.or((letter == b'c').then_some(1));
        Some(Item { stored, width, modifier, letter, accepted })
    }

    /// The members of a set such as `^]a-z]`. A `]` that comes first is a member.
    fn set(&mut self) -> Option<Vec<u8>> {
        let negated = self.eat(b"^");
        let end = 1 + self.0.get(1..)?.iter().position(|&byte| byte == b']')?;
        let listed = &self.0.split_off(..=end)?[..end];
        let range = |at: usize| {
            let (low, high) = (*listed.get(at.checked_sub(1)?)?, *listed.get(at + 1)?);
            (listed[at] == b'-' && low <= high).then_some(low..=high)
        };
        let ranges: Vec<_> =
            (0..end).map(|at| range(at).unwrap_or(listed[at]..=listed[at])).collect();
        let is_listed = |byte: &u8| ranges.iter().any(|range| range.contains(byte));
        Some((0..=u8::MAX).filter(|byte| is_listed(byte) != negated).collect())
    }
}

/// A format of `printf`, unless it is malformed or has `%n`, wide text or numbered arguments.
pub fn pieces(format: &[u8]) -> Option<Vec<Piece>> {
    let (mut cursor, mut found) = (Cursor(format), Vec::new());
    while let Some(byte) = cursor.next() {
        found.push(match byte != b'%' || cursor.eat(b"%") {
            true => Piece::Byte(byte),
            false => Piece::Conversion(cursor.conversion()?),
        });
    }
    Some(found)
}

/// A format of `scanf`, unless it is malformed or has `%p`, `%m` or wide text.
pub fn directives(format: &[u8]) -> Option<Vec<Directive>> {
    let (mut cursor, mut found) = (Cursor(format), Vec::new());
    while let Some(byte) = cursor.next() {
        match byte {
            b'%' if cursor.eat(b"%") => found.extend([Directive::Space, Directive::Byte(byte)]),
            b'%' => found.push(Directive::Item(cursor.item()?)),
            _ if is_space(byte) => found.push(Directive::Space),
            _ => found.push(Directive::Byte(byte)),
        }
    }
    Some(found)
}

impl Conversion {
    /// The type as which it reads its argument, if that is an integer.
    pub fn integer(self, pointer_bytes: u8) -> Option<IntType> {
        let signed = matches!(self.letter, b'd' | b'i');
        b"diouxX".contains(&self.letter).then(|| self.modifier.integer(signed, pointer_bytes))
    }

    pub fn takes_amounts(self) -> bool {
        self.width == Amount::Argument || self.precision == Amount::Argument
    }

    /// The width, unless an argument gives it.
    pub fn least(self) -> usize {
        if let Amount::Fixed(width) = self.width { width.into() } else { 0 }
    }

    /// `text` with the spaces that bring it to the width.
    pub fn padded<T: Clone>(self, mut text: Vec<T>, space: T) -> Vec<T> {
        let at = if self.left { text.len() } else { 0 };
        text.splice(at..at, std::iter::repeat_n(space, self.least().saturating_sub(text.len())));
        text
    }

    /// What it prints for an integer of its own type.
    pub fn numeral(self, number: i128) -> Vec<u8> {
        let size = number.unsigned_abs();
        let mut digits = match self.letter {
            _ if size == 0 && self.precision == Amount::Fixed(0) => String::new(),
            b'o' => format!("{size:o}"),
            b'x' => format!("{size:x}"),
            b'X' => format!("{size:X}"),
            _ => size.to_string(),
        };
        if self.letter == b'o' && self.alternate && !digits.starts_with('0') {
            digits.insert(0, '0');
        }
        let mut text = match self.letter {
            b'd' | b'i' if number < 0 => vec![b'-'],
            b'd' | b'i' => Vec::from_iter(self.plus),
            b'x' | b'X' if self.alternate && size != 0 => vec![b'0', self.letter],
            _ => Vec::new(),
        };
        let places = match self.precision {
            Amount::Fixed(precision) => precision.into(),
            _ if self.zeros && !self.left => self.least().saturating_sub(text.len()),
            _ => 0,
        };
        text.extend(std::iter::repeat_n(b'0', places.saturating_sub(digits.len())));
        text.extend(digits.bytes());
        self.padded(text, b' ')
    }

    /// The fewest and the most bytes that it prints for an integer in `low..=high`.
    pub fn numeral_lengths(self, low: i128, high: i128) -> (i128, i128) {
        let length = |number: i128| self.numeral(number.clamp(low, high)).len() as i128;
        (length(0).min(length(-1)), length(low).max(length(high)))
    }
}
