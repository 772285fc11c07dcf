//! What `printf` and `scanf` formats do to the memory that their arguments point to.

use super::Checker;
use super::library::Library;
use crate::c::tree::{Expr, Primitive};
use crate::c::types::{Rank, Ty};
use crate::ir::StringFunction;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Print,
    Scan,
}

/// One conversion, such as `%-8.*s`.
struct Conversion<'a> {
    /// Flags, width and precision.
    options: &'a str,
    /// Such as `ll`.
    length: &'a str,
    letter: char,
}

/// The conversions of a format, but for `%%`; `None` if it ends within one.
fn conversions(mut format: &str) -> Option<Vec<Conversion<'_>>> {
    let mut found = Vec::new();
    while let Some((_, rest)) = format.split_once('%') {
        let (options, rest) = rest.split_at(rest.find(|c| !"0123456789-+ #'.*".contains(c))?);
        let (length, rest) = rest.split_at(rest.find(|c| !"hlLqjzt".contains(c))?);
        let letter = rest.chars().next()?;
        format = &rest[letter.len_utf8()..];
        if letter == '[' {
            // A `]` that comes first belongs to the set.
            let set = format.strip_prefix('^').unwrap_or(format);
            format = set.strip_prefix(']').unwrap_or(set).split_once(']')?.1;
        }
        if letter != '%' {
            found.push(Conversion { options, length, letter });
        }
    }
    Some(found)
}

impl Checker<'_> {
    /// The effects of the arguments after the format. `bound` stands for `arguments`.
    pub(super) fn formatted(
        &mut self,
        format: Format,
        arguments: &[Expr],
        bound: &[Expr],
        call: &Library,
    ) -> Vec<Expr> {
        let text = self.literal_text(&arguments[call.named() - 1]);
        let text = text.map(|text| String::from_utf8_lossy(text).into_owned());
        let rest = &bound[call.named()..];
        let effects = match text {
            Some(text) => conversions(&text).and_then(|all| {
                let mut rest = rest.iter().cloned();
                let effect = |conversion| match format {
                    Format::Print => self.printed(conversion, &mut rest, call),
                    Format::Scan => self.scanned(conversion, &mut rest, call),
                };
                all.iter().map(effect).collect()
            }),
            None => rest.iter().all(|value| self.types().is_arithmetic(value.ty)).then(Vec::new),
        };
        effects
            .unwrap_or_else(|| vec![call.unsupported(&format!("this format of `{}`", call.name))])
    }

    fn printed(
        &mut self,
        conversion: &Conversion,
        rest: &mut impl Iterator<Item = Expr>,
        call: &Library,
    ) -> Option<Expr> {
        let stars = conversion.options.matches('*').count();
        let starred: Vec<_> = rest.by_ref().take(stars).collect();
        match (conversion.letter, conversion.length) {
            ('m', _) => return Some(Expr::nothing(call.span)),
            ('s', "") => {}
            (letter, _) if "diouxXeEfFgGaAcp".contains(letter) => {
                return rest.next().map(|_| Expr::nothing(call.span));
            }
            _ => return None,
        }
        let string = self.cast_scalar(rest.next()?, Ty::VOID_POINTER);
        let size_t = self.types_mut().word(false);
        let most = match conversion.options.split_once('.') {
            None => return Some(call.read(string)),
            Some((_, "*")) => self.cast_scalar(starred.into_iter().next_back()?, size_t),
            Some((_, digits)) => Expr::int(digits.parse::<u16>().ok()?.into(), size_t, call.span),
        };
        // With a precision the string need not end; comparing it with itself reads as much.
        let arguments = vec![string.clone(), string, most];
        Some(call.effect(Primitive::String(StringFunction::Strncmp), arguments))
    }

    fn scanned(
        &mut self,
        conversion: &Conversion,
        rest: &mut impl Iterator<Item = Expr>,
        call: &Library,
    ) -> Option<Expr> {
        if conversion.options.starts_with('*') {
            return Some(Expr::nothing(call.span));
        }
        let pointer = self.cast_scalar(rest.next()?, Ty::VOID_POINTER);
        let signed = matches!(conversion.letter, 'd' | 'i' | 'n');
        let types = self.types_mut();
        let ty = match (conversion.letter, conversion.length) {
            ('s' | '[', "") => return Some(call.write(vec![pointer])),
            ('c', "") if conversion.options.is_empty() => Ty::CHAR,
            ('e' | 'f' | 'g', "") => types.opaque("float", 4, 4),
            ('e' | 'f' | 'g', "l") => self.double(),
            ('d' | 'i' | 'n' | 'o' | 'u' | 'x' | 'X', length) => match length {
                "hh" => types.integer(Rank::Char, signed),
                "h" => types.integer(Rank::Short, signed),
                "" => types.integer(Rank::Int, signed),
                "l" | "z" | "t" => types.integer(Rank::Long, signed),
                _ => types.integer(Rank::LongLong, signed),
            },
            _ => return None,
        };
        Some(call.forget(pointer, ty))
    }
}
