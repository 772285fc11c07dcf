//! The bytes that the `printf` family prints.

use super::{End, Flow, Machine};
use crate::concrete::oracle::Question;
use crate::concrete::state::Value;
use crate::ir::format::{self, Amount, Conversion, Piece};
use crate::ir::{IntType, Operand, Scalar};

type Arguments<'a> = std::slice::Iter<'a, Operand>;

fn next(arguments: &mut Arguments) -> Flow<Operand> {
    arguments.next().copied().ok_or(End::Abandoned)
}

fn values(text: &[u8]) -> Vec<Value> {
    text.iter().map(|&byte| Value::Int(byte.into())).collect()
}

impl Machine<'_> {
    pub(super) fn print(&mut self, format: Operand, arguments: &[Operand]) -> Flow<Vec<Value>> {
        let (mut printed, arguments) = (Vec::new(), &mut arguments.iter());
        for piece in format::pieces(&self.known_text(format)?).ok_or(End::Abandoned)? {
            match piece {
                Piece::Byte(byte) => printed.push(Value::Int(byte.into())),
                Piece::Conversion(conversion) => {
                    let conversion = self.with_amounts(conversion, arguments)?;
                    printed.extend(self.converted(conversion, next(arguments)?)?);
                }
            }
        }
        Ok(printed)
    }

    /// What one conversion prints.
    pub(super) fn print_one(
        &mut self,
        conversion: Conversion,
        value: Operand,
        amounts: &[Operand],
    ) -> Flow<Vec<Value>> {
        let conversion = self.with_amounts(conversion, &mut amounts.iter())?;
        self.converted(conversion, value)
    }

    /// The conversion with numbers in place of its stars.
    fn with_amounts(&mut self, mut own: Conversion, arguments: &mut Arguments) -> Flow<Conversion> {
        let fixed = |amount: i128| amount.try_into().map(Amount::Fixed).or(Err(End::Abandoned));
        if own.width == Amount::Argument {
            let width = self.printed_number(next(arguments)?, IntType::INT)?;
            (own.width, own.left) = (fixed(width.abs())?, own.left || width < 0);
        }
        if own.precision == Amount::Argument {
            let precision = self.printed_number(next(arguments)?, IntType::INT)?;
            own.precision = if precision < 0 { Amount::Absent } else { fixed(precision)? };
        }
        Ok(own)
    }

    /// An argument as the type that its conversion reads. An open one is short or long in print.
    fn printed_number(&mut self, argument: Operand, ty: IntType) -> Flow<i128> {
        if let Operand::Var(variable) = argument
            && let Scalar::Int(own) = self.plan.program.environment.variables[variable].scalar
            && own.bytes.max(4) < ty.bytes
        {
            return Err(End::Abandoned);
        }
        let value = self.value(argument);
        if let Value::Symbol(symbol, _) = value {
            let own = &self.state.symbols[symbol];
            let firsts = [own.plainest(), own.range.low, own.range.high];
            self.pin_at(symbol, &firsts, Question::Number)?;
        }
        match self.state.resolve(value) {
            Value::Int(number) => Ok(ty.wrap(number)),
            _ => Err(End::Abandoned),
        }
    }

    fn converted(&mut self, conversion: Conversion, argument: Operand) -> Flow<Vec<Value>> {
        self.state.work += 4 + conversion.least() as u64 / 4;
        if let Some(ty) = conversion.integer(self.plan.types().pointer_bytes) {
            return Ok(values(&conversion.numeral(self.printed_number(argument, ty)?)));
        }
        let text = match (conversion.letter, conversion.precision) {
            (b'c', _) => vec![self.byte_operand(argument)?],
            (b's', Amount::Fixed(most)) => self.text(argument, most.into())?,
            (b's', _) => self.text(argument, u64::MAX)?,
            (b'p', _) if self.peek(argument) == Value::Int(0) => values(b"(nil)"),
            _ => return Err(End::Abandoned),
        };
        Ok(conversion.padded(text, Value::Int(b' '.into())))
    }
}
