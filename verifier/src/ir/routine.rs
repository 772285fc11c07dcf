//! The numbers that the library works out, for [`Op::Compute`](super::Op::Compute).
//!
//! The interpreter runs each routine on real bytes. The prover may take any number within the
//! instruction's bounds, and may tighten them by [`Routine::bounds`] and [`Routine::of_text`].

use super::format::{self, Conversion, Piece};

/// Some routines *leave* values behind, which [`Routine::Next`] and [`super::Op::Write`] take up
/// in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routine {
    /// `(value, amounts..)`: how many bytes one conversion of `printf` prints.
    Printed(Conversion),
    /// `(format, arguments..)`: how many bytes `printf` prints.
    Count,
    /// The same, and leaves the bytes.
    Print,
    /// `(format)`: 0 if `printf` is known to follow no pointer for it, and otherwise 1.
    FollowsPointers,
    /// `(stream, format)`: the result of `fscanf`. Leaves each number, each text after its length,
    /// and for `%n` whether it was reached and then its number.
    Scan,
    /// `(text, format)`: the same for `sscanf`.
    ScanText,
    /// `()`: the next value that was left.
    Next,

    /// `()`: the length of one of `main`'s arguments. Leaves its bytes.
    Argument,
    /// `(stream, most, last)`: how many bytes are read up to and with the byte `last`. Leaves them.
    Read,
    /// `(stream)`: the result of `fgetc`.
    ReadByte,
    /// `(byte, stream)`: the result of `ungetc`.
    Unread,
    /// `(stream)`: the result of `feof`.
    AtEnd,
    /// `()`: whether a file can be opened.
    Opens,
    /// `(stream, path, mode)`: 0. The stream is new.
    Open,
    /// `(stream)`: 0. What the stream holds from now on is not modelled.
    Seek,
    /// `(value)`: that value, which is what a call gives unless the system fails it.
    Usual,
    /// `(old)`: the value of `errno`.
    Errno,

    /// `(text, set)`: the result of `strspn`.
    Span,
    /// `(text, set)`: the result of `strcspn`.
    Break,
    /// `(block, byte, size)`: the first index that has the byte or cannot be read, or else `size`.
    FindByte,
    /// `(block, byte, size)`: the last index that has the byte, or else `size`.
    FindLastByte,
    /// `(text, part)`: the first index at which the part starts, or else the length of the text.
    FindText,
    /// `(left, right, limit)`: the result of `strncasecmp`.
    CompareFolded,
    /// `(text, base)`: the result of `strtol`, for the type that has the instruction's bounds.
    Number,
    /// `(text, base)`: how many bytes `strtol` takes; with a base of -1, `strtod`.
    Numeral,

    /// `(value)`, as are the next three. It has so many bytes.
    LeadingZeros(u8),
    TrailingZeros,
    Ones,
    SwapBytes(u8),
}

impl Routine {
    /// Whether it does nothing but give a number.
    pub fn is_pure(self) -> bool {
        use Routine::*;
        !matches!(
            self,
            Print
                | Scan
                | ScanText
                | Next
                | Read
                | ReadByte
                | Unread
                | Opens
                | Open
                | Seek
                | Errno
                | Number
                | Argument
        )
    }

    /// Whether it replaces the values that were left.
    pub fn leaves_values(self) -> bool {
        matches!(self, Self::Print | Self::Scan | Self::ScanText | Self::Read | Self::Argument)
    }

    /// Bounds on the result, if its first argument is a number in `low..=high`.
    pub fn bounds(self, low: i128, high: i128) -> Option<(i128, i128)> {
        match self {
            Self::Printed(conversion) if !conversion.takes_amounts() => {
                conversion.integer(8).map(|_| conversion.numeral_lengths(low, high))
            }
            _ => self.of_number(low).filter(|_| low == high).map(|result| (result, result)),
        }
    }

    /// The result of a function on bits, where it is defined.
    pub fn of_number(self, number: i128) -> Option<i128> {
        let bits = u64::try_from(number).ok()?;
        let unused = |bytes: u8| 64 - 8 * u32::from(bytes);
        match self {
            Self::LeadingZeros(bytes) if bits != 0 => {
                bits.leading_zeros().checked_sub(unused(bytes)).map(i128::from)
            }
            Self::TrailingZeros if bits != 0 => Some(bits.trailing_zeros().into()),
            Self::Ones => Some(bits.count_ones().into()),
            Self::SwapBytes(bytes) => Some((bits.swap_bytes() >> unused(bytes)).into()),
            _ => None,
        }
    }

    /// The result, if its first argument is this string and that settles it.
    pub fn of_text(self, text: &[u8]) -> Option<i128> {
        let follows = |piece: &Piece| matches!(piece, Piece::Conversion(own) if own.letter == b's');
        let is_plain = || format::pieces(text).is_some_and(|all| !all.iter().any(follows));
        (self == Self::FollowsPointers).then(|| (!is_plain()).into())
    }
}

/// The literal that stands for `stdin`.
pub const STANDARD_INPUT: &str = "(stream stdin)";
