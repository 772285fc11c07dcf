//! Numbers, characters and strings as the source spells them.

use lang_c::ast::{
    Constant, Expression, Float, FloatBase, FloatFormat, Integer, IntegerBase, IntegerSize,
};
use lang_c::span::{Node, Span};

use super::{Checker, Result};
use crate::c::syntax::literal;
use crate::c::tree::{Expr, Primitive};
use crate::c::types::{Rank, Ty};
use crate::ir::IntType;

impl Checker<'_> {
    /// The value and type of an expression that must be an integer constant.
    pub(super) fn integer_constant(&mut self, node: &Node<Expression>) -> Result<(i128, Ty)> {
        let value = self.without_running(|own| own.value(node))?;
        match (value.constant(), self.types().as_integer(value.ty)) {
            (Some(number), Some(_)) => Ok((number, value.ty)),
            _ => {
                let text = self.source.quote(node.span);
                self.fail(node.span, format!("`{text}` is not an integer constant"))
            }
        }
    }

    pub(super) fn constant(&mut self, constant: &Constant, span: Span) -> Result<Expr> {
        let ty = match constant {
            Constant::Character(text) => return self.character(text, span),
            Constant::Integer(integer) if !integer.suffix.imaginary => {
                return self.integer(integer, span);
            }
            Constant::Float(Float { suffix, .. }) if !suffix.imaginary => match &suffix.format {
                FloatFormat::Float => self.types_mut().opaque("float", 4, 4),
                FloatFormat::Double => self.double(),
                FloatFormat::LongDouble => self.long_double(),
                FloatFormat::TS18661Format(float) => self.interchange_float(float),
            },
            _ => self.types_mut().opaque("_Complex", 8, 4),
        };
        Ok(Expr::primitive(Primitive::Opaque, vec![], ty, span))
    }

    fn integer(&mut self, integer: &Integer, span: Span) -> Result<Expr> {
        let radix = match integer.base {
            IntegerBase::Binary => 2,
            IntegerBase::Octal => 8,
            IntegerBase::Decimal => 10,
            IntegerBase::Hexadecimal => 16,
        };
        let Ok(value) = u64::from_str_radix(&format!("0{}", integer.number), radix) else {
            return self.fail(span, "this number is too large for any integer type");
        };
        let ranks: &[Rank] = match integer.suffix.size {
            IntegerSize::Int => &[Rank::Int, Rank::Long, Rank::LongLong],
            IntegerSize::Long => &[Rank::Long, Rank::LongLong],
            IntegerSize::LongLong => &[Rank::LongLong],
        };
        let signs: &[bool] = match (integer.suffix.unsigned, radix) {
            (true, _) => &[false],
            (false, 10) => &[true],
            (false, _) => &[true, false],
        };
        let types = self.types_mut();
        let candidates = ranks.iter().flat_map(|&rank| signs.iter().map(move |&sign| (rank, sign)));
        let fitting = candidates.chain([(Rank::LongLong, false)]).find_map(|(rank, signed)| {
            let ty = types.integer(rank, signed);
            (i128::from(value) <= types.numbers(ty).highest()).then_some(ty)
        });
        Ok(Expr::int(value.into(), fitting.expect("the last type holds 64 bits"), span))
    }

    /// The type and size of the code units of a literal with this prefix.
    fn code_unit(&mut self, prefix: &str) -> (Ty, u64) {
        match prefix {
            "L" => (Ty::INT, 4),
            "U" => (self.types_mut().integer(Rank::Int, false), 4),
            "u" => (self.types_mut().integer(Rank::Short, false), 2),
            _ => (Ty::CHAR, 1),
        }
    }

    fn character(&mut self, text: &str, span: Span) -> Result<Expr> {
        let (prefix, body) = literal::split(text);
        let (unit, width) = self.code_unit(prefix);
        let numbers = self.types().numbers(unit);
        match literal::units(body, width)[..] {
            [] => self.fail(span, "a character constant is empty"),
            [.., last] if width > 1 => Ok(Expr::int(numbers.wrap(last.into()), unit, span)),
            [only] => Ok(Expr::int(numbers.wrap(only.into()), Ty::INT, span)),
            ref several => {
                let packed = several.iter().fold(0u32, |all, unit| all << 8 | unit & 0xff);
                Ok(Expr::int(IntType::INT.wrap(packed.into()), Ty::INT, span))
            }
        }
    }

    pub(super) fn string_literal(&mut self, pieces: &[String], span: Span) -> Expr {
        let mut prefixes = pieces.iter().map(|piece| literal::split(piece).0);
        let (unit, width) = self.code_unit(prefixes.find(|p| !p.is_empty()).unwrap_or(""));
        let units = pieces.iter().flat_map(|piece| literal::units(literal::split(piece).1, width));
        let bytes = |unit: u32| unit.to_le_bytes().into_iter().take(width as usize);
        self.array_literal(units.chain([0]).flat_map(bytes).collect(), unit, span)
    }
}

/// The whole part of a decimal floating constant, which a cast makes an integer constant.
pub fn truncated_float(expression: &Expression) -> Option<i128> {
    let Expression::Constant(constant) = expression else {
        return None;
    };
    match &constant.node {
        Constant::Float(float) if float.base == FloatBase::Decimal && !float.suffix.imaginary => {
            match float.suffix.format {
                FloatFormat::Float => Some(float.number.parse::<f32>().ok()? as i128),
                FloatFormat::Double => Some(float.number.parse::<f64>().ok()? as i128),
                _ => None,
            }
        }
        _ => None,
    }
}
