//! What the C library's functions, the compiler's built-ins and the verifiers' own calls do.

use lang_c::span::Span;

use super::catalogue::{Known, Model};
use super::format::Format;
use super::{Checker, Result};
use crate::c::tree::{Allocator, BlockId, Content, Expr, Kind, Primitive, Storage, Use};
use crate::c::types::{Rank, Signature, Ty};
use crate::ids::Id;
use crate::ir::{ArithOp, Ending, Relation, StringFunction, Violation};

impl Checker<'_> {
    fn letter_type(&mut self, letter: char) -> Option<Ty> {
        let types = self.types_mut();
        Some(match letter {
            'v' => Ty::VOID,
            'i' => Ty::INT,
            'l' => types.integer(Rank::Long, true),
            'L' => types.integer(Rank::LongLong, true),
            'u' => types.integer(Rank::Int, false),
            'U' => types.integer(Rank::LongLong, false),
            'z' => types.word(false),
            'p' | '0' => Ty::VOID_POINTER,
            's' => types.pointer(Ty::CHAR),
            'd' => self.double(),
            _ => return None,
        })
    }

    pub(super) fn library_call(
        &mut self,
        name: &str,
        known: Known,
        arguments: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        let types: Vec<_> =
            known.letters.chars().map_while(|letter| self.letter_type(letter)).collect();
        let signature =
            Signature { result: types[0], parameters: Some(types[1..].into()), variadic: true };
        let arguments = self.pass(name, &signature, arguments, span)?;
        let call = Library { name, letters: &known.letters[1..], ty: signature.result, span };
        match known.model {
            Model::Allocate(allocator) => Ok(self.allocation(allocator, arguments, &call)),
            Model::Alloca => Ok(self.alloca(arguments, &call)),
            Model::Free => Ok(call.primitive(Primitive::Free, arguments)),
            Model::Same => Ok(call.primitive(Primitive::Same, arguments)),
            Model::Undef => Ok(Expr::new(Kind::Undef, call.ty, span)),
            Model::Halt(ending) => Ok(call.primitive(Primitive::Halt(ending), arguments)),
            Model::Unreachable => Ok(call.unsupported("reaching `__builtin_unreachable`")),
            Model::Input(low, high) => {
                let origin = name.into();
                Ok(call.primitive(Primitive::Input { low, high, origin }, arguments))
            }
            Model::AssertFail => {
                let texts = arguments.iter().filter_map(|value| self.literal_text(value));
                let condition = texts.into_iter().next().filter(|_| name == "__assert_fail");
                let shown =
                    condition.map(|text| format!("assert({})", String::from_utf8_lossy(text)));
                Ok(call.primitive(Primitive::Fail(Violation::Assertion, shown), vec![]))
            }
            Model::Assert => {
                self.require(arguments, Primitive::Fail(Violation::Assertion, None), &call)
            }
            Model::Assume => self.require(arguments, Primitive::Block, &call),
            Model::First if arguments[1..].iter().all(|hint| hint.constant().is_some()) => {
                Ok(arguments.into_iter().next().expect("it has a parameter"))
            }
            model => {
                let bound = arguments.iter().enumerate().map(|(index, value)| value.bound(index));
                let body = self.library_body(model, &arguments, bound.collect(), &call)?;
                Ok(body.given(arguments))
            }
        }
    }

    /// A model that may mention an argument more than once: `bound` stands for `arguments`.
    fn library_body(
        &mut self,
        model: Model,
        arguments: &[Expr],
        mut bound: Vec<Expr>,
        call: &Library,
    ) -> Result<Expr> {
        let (ty, span) = (call.ty, call.span);
        let first = bound.first().cloned().unwrap_or_else(|| Expr::nothing(span));
        let (zero, opaque) =
            (Expr::int(0, first.ty, span), call.primitive(Primitive::Opaque, vec![]));
        Ok(match model {
            Model::AlignedAlloc => self.allocation(Allocator::Fresh, bound.split_off(1), call),
            Model::Calloc => self.calloc(first, bound.remove(1), call),
            Model::Memset => first.after(vec![call.effect(Primitive::Fill, bound)]),
            Model::Bzero => {
                bound.insert(1, Expr::int(0, Ty::INT, span));
                call.effect(Primitive::Fill, bound)
            }
            Model::Memmove => first.after(vec![call.effect(Primitive::Copy, bound)]),
            Model::String(function) if ty == first.ty => {
                first.after(vec![call.effect(Primitive::String(function), bound)])
            }
            Model::String(function) => call.primitive(Primitive::String(function), bound),
            Model::Observe if call.name == "perror" => {
                Expr::choice(first.clone(), call.read(first), Expr::nothing(span), span)
            }
            Model::Observe => opaque.after(self.read_strings(arguments, &bound, call)),
            Model::Print | Model::PrintAndExit | Model::PrintTo | Model::Scan => {
                let format =
                    if matches!(model, Model::Scan) { Format::Scan } else { Format::Print };
                let mut effects = self.read_strings(arguments, &bound, call);
                effects.extend(self.formatted(format, arguments, &bound, call));
                bound.truncate(call.named() - 1);
                match model {
                    Model::PrintTo => effects.push(call.write(bound)),
                    Model::PrintAndExit => {
                        effects.push(call.effect(Primitive::Halt(Ending::Exit), vec![]))
                    }
                    _ => {}
                }
                opaque.after(effects)
            }
            Model::Fgets => {
                let size_t = self.types_mut().word(false);
                let room = self.cast_scalar(bound.remove(1), size_t);
                let line = first.clone().after(vec![call.write(vec![first, room])]);
                let read = Expr::primitive(Primitive::Opaque, vec![], Ty::INT, span);
                Expr::choice(read, line, zero, span)
            }
            Model::Time => {
                let store = call.forget(first.clone(), ty);
                Expr::choice(first, store, opaque, span)
            }
            Model::Errno => self.errno(call),
            Model::Abs => {
                let negative = self.compare(Relation::Lt, first.clone(), zero.clone(), span);
                let negated = self.arith(ArithOp::Sub, zero, first.clone(), span);
                Expr::choice(negative, negated, first, span)
            }
            _ => first,
        })
    }

    /// Does `otherwise` unless the one argument holds.
    fn require(
        &mut self,
        mut arguments: Vec<Expr>,
        otherwise: Primitive,
        call: &Library,
    ) -> Result<Expr> {
        let condition = self.testable(arguments.remove(0))?;
        let otherwise = call.effect(otherwise, vec![]);
        Ok(Expr::choice(condition, Expr::nothing(call.span), otherwise, call.span))
    }

    fn allocation(&self, allocator: Allocator, arguments: Vec<Expr>, call: &Library) -> Expr {
        let allocate = Primitive::Allocate {
            allocator,
            name: call.name.trim_start_matches("__builtin_").into(),
            holds: self.measured.filter(|&ty| self.types().size(ty).is_some()),
        };
        call.primitive(allocate, arguments)
    }

    /// A `calloc` whose size overflows cannot succeed.
    fn calloc(&mut self, count: Expr, size: Expr, call: &Library) -> Expr {
        let (size_t, span) = (size.ty, call.span);
        let (count, size) = if size.constant().is_some() { (count, size) } else { (size, count) };
        let most = Expr::int(self.types().numbers(size_t).highest(), size_t, span);
        let most = self.arith(ArithOp::Div, most, size.clone(), span);
        let overflows = self.compare(Relation::Gt, count.clone(), most, span);
        let overflows = Expr::choice(size.clone(), overflows, Expr::int(0, Ty::INT, span), span);
        let bytes = self.arith(ArithOp::Mul, count, size, span);
        let block = self.allocation(Allocator::Zeroed, vec![bytes], call);
        Expr::choice(overflows, call.primitive(Primitive::Overflow, vec![]), block, span)
    }

    fn alloca(&mut self, arguments: Vec<Expr>, call: &Library) -> Expr {
        if self.flow.repeats || self.block.is_none() {
            return call.unsupported("`alloca` in a loop or after a label");
        }
        let ty = self.measured.unwrap_or(Ty::VOID);
        let local = self.new_local(&self.source.quote(call.span), ty, Storage::Dynamic, call.span);
        self.body.blocks[BlockId::new(0)].locals.push(local);
        call.primitive(Primitive::Reserve(local), arguments)
    }

    /// The address of `errno`, which any library call may have changed.
    fn errno(&mut self, call: &Library) -> Expr {
        let known = self.symbols.errno;
        let errno =
            known.unwrap_or_else(|| self.new_global("errno", Ty::INT, Content::Zero, call.span));
        self.symbols.errno = Some(errno);
        self.note_use(errno, Use::Address);
        let object = Expr::object(Kind::Global(errno), Ty::INT, call.span);
        let address = Expr::new(Kind::Address(object.into()), call.ty, call.span);
        address.clone().after(vec![call.forget(address, Ty::INT)])
    }

    /// The bytes of a string literal, up to its first NUL.
    pub(super) fn literal_text(&self, value: &Expr) -> Option<&[u8]> {
        match &value.kind {
            Kind::Address(object) if let Kind::Literal(literal) = object.kind => {
                self.symbols.literals[literal].split(|&byte| byte == 0).next()
            }
            _ => None,
        }
    }

    /// Reads the named parameters that are strings or streams, but for literals.
    fn read_strings(&self, arguments: &[Expr], bound: &[Expr], call: &Library) -> Vec<Expr> {
        let all = call.letters.chars().zip(arguments).zip(bound);
        all.filter(|((letter, value), _)| *letter == 's' && self.literal_text(value).is_none())
            .map(|(_, string)| call.read(string.clone()))
            .collect()
    }
}

/// One call of a library function, and the pieces from which its model is built.
pub struct Library<'a> {
    pub name: &'a str,
    /// Its parameters, spelt as in [`Known`].
    letters: &'static str,
    ty: Ty,
    pub span: Span,
}

impl Library<'_> {
    /// How many parameters come before any `...`.
    pub fn named(&self) -> usize {
        self.letters.trim_end_matches('.').len()
    }

    fn primitive(&self, primitive: Primitive, arguments: Vec<Expr>) -> Expr {
        Expr::primitive(primitive, arguments, self.ty, self.span)
    }

    pub fn effect(&self, primitive: Primitive, arguments: Vec<Expr>) -> Expr {
        Expr::primitive(primitive, arguments, Ty::VOID, self.span)
    }

    pub fn unsupported(&self, what: &str) -> Expr {
        Expr::unsupported(what, vec![], self.ty, self.span)
    }

    pub fn read(&self, string: Expr) -> Expr {
        self.effect(Primitive::String(StringFunction::Read), vec![string])
    }

    pub fn write(&self, arguments: Vec<Expr>) -> Expr {
        self.effect(Primitive::String(StringFunction::Write), arguments)
    }

    /// Stores a `ty` that is not modelled through a pointer.
    pub fn forget(&self, pointer: Expr, ty: Ty) -> Expr {
        let target = Expr::object(Kind::Deref(pointer.into(), None), ty, self.span);
        let value = Expr::primitive(Primitive::Opaque, vec![], ty, self.span);
        Expr::new(Kind::Assign(target.into(), value.into()), ty, self.span)
    }
}
