//! What the C library's functions, the compiler's built-ins and the verifiers' own calls do.

use lang_c::span::Span;

use super::call::is_error_call;
use super::catalogue::{INT_MAX, Known, Model, written_models};
use super::{Checker, Result};
use crate::c::ErrorCalls;
use crate::c::tree::{Allocator, BlockId, Content, Expr, Kind, Primitive, Storage, Use};
use crate::c::types::{Rank, Signature, Ty};
use crate::ids::Id;
use crate::ir::{ArithOp, Ending, Relation, Routine, Violation};

/// The literals that stand for the standard streams.
const STREAMS: [&str; 3] = [crate::ir::STANDARD_INPUT, "(stream stdout)", "(stream stderr)"];

impl Checker<'_> {
    fn letter_type(&mut self, letter: char) -> Option<Ty> {
        let types = self.types_mut();
        Some(match letter {
            'v' => Ty::VOID,
            'i' => Ty::INT,
            'l' => types.integer(Rank::Long, true),
            'L' => types.integer(Rank::LongLong, true),
            'h' => types.integer(Rank::Short, false),
            'u' => types.integer(Rank::Int, false),
            'U' => types.integer(Rank::LongLong, false),
            'z' => types.word(false),
            'p' | 'f' | '0' => Ty::VOID_POINTER,
            's' => types.pointer(Ty::CHAR),
            'd' => self.double(),
            _ => return None,
        })
    }

    pub(super) fn library_call(
        &mut self,
        name: &str,
        known: &Known,
        arguments: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        let types: Vec<_> =
            known.letters.chars().map_while(|letter| self.letter_type(letter)).collect();
        let signature =
            Signature { result: types[0], parameters: Some(types[1..].into()), variadic: true };
        let arguments = self.pass(name, &signature, arguments, span)?;
        let call = Library { name, letters: &known.letters[1..], ty: signature.result, span };
        if self.function.is_none() && written_models(name).next().is_some() {
            // The models are declared after the user's files. Outside a function only the type of
            // the call can matter, and being a `Let`, it is no constant.
            return Ok(call.unsupported("a call outside a function").given(arguments));
        }
        match known.model {
            Model::Written if !known.letters.contains('f') => {
                let result = self.call_written(known.name, arguments, span)?;
                Ok(Expr { ty: call.ty, ..result })
            }
            Model::Stream => {
                let number = arguments[0].constant().expect("the models name a stream");
                self.standard_stream(number as usize, span)
            }
            Model::NewStream => Ok(call.primitive(Primitive::NewStream, arguments)),
            Model::EndStream => Ok(call.primitive(Primitive::EndStream, arguments)),
            Model::BadPointer => Ok(call.effect(Primitive::Fail(Violation::BadCall, None), vec![])),
            Model::Write(bytes) => Ok(call.primitive(Primitive::Write(bytes), arguments)),
            Model::Allocate(allocator) => Ok(self.allocation(allocator, arguments, &call)),
            Model::Alloca => Ok(self.alloca(arguments, &call)),
            Model::Free => Ok(call.primitive(Primitive::Free, arguments)),
            Model::Same => Ok(call.primitive(Primitive::Same, arguments)),
            Model::Undef => Ok(Expr::new(Kind::Undef, call.ty, span)),
            Model::Halt(ending) => Ok(call.primitive(Primitive::Halt(ending), arguments)),
            Model::Unreachable => Ok(call.unsupported("reaching `__builtin_unreachable`")),
            Model::NotModelled => {
                let what = self.literal_text(&arguments[0]).expect("the models say what it is");
                Ok(call.unsupported(&String::from_utf8_lossy(what)))
            }
            Model::AssertFail => {
                let first = arguments.iter().find_map(|value| self.literal_text(value));
                let condition = first.filter(|_| name == "__assert_fail");
                let shown =
                    condition.map(|text| format!("assert({})", String::from_utf8_lossy(text)));
                Ok(call.primitive(Primitive::Fail(Violation::Assertion, shown), vec![]))
            }
            Model::Assert if name == "__VERIFIER_assert" && self.has_usual_error_calls() => {
                self.require(arguments, Primitive::Fail(Violation::Condition, None), &call)
            }
            Model::Assert => {
                self.require(arguments, Primitive::Fail(Violation::Assertion, None), &call)
            }
            Model::Assume => self.require(arguments, Primitive::Block, &call),
            // It is a constant, as `INFINITY` must be.
            Model::Observe if arguments.is_empty() => Ok(call.opaque(call.ty)),
            Model::First if arguments[1..].iter().all(|hint| hint.constant().is_some()) => {
                Ok(arguments.into_iter().next().expect("it has a parameter"))
            }
            _ => {
                let bound = arguments.iter().enumerate().map(|(index, value)| value.bound(index));
                let bound: Vec<_> = bound.collect();
                let checks = self.use_streams(&arguments, &bound, &call)?;
                let body = self.library_body(known, &arguments, bound, &call)?;
                Ok(body.after(checks).given(arguments))
            }
        }
    }

    /// False if only the calls of other functions than `reach_error` and its like are errors.
    fn has_usual_error_calls(&self) -> bool {
        match &self.symbols.error_calls {
            ErrorCalls::Of(names) => names.iter().any(|name| is_error_call(name)),
            ErrorCalls::Fail | ErrorCalls::Run => true,
        }
    }

    /// A model that may mention an argument more than once: `bound` stands for `arguments`.
    fn library_body(
        &mut self,
        known: &Known,
        arguments: &[Expr],
        mut bound: Vec<Expr>,
        call: &Library,
    ) -> Result<Expr> {
        let (ty, span) = (call.ty, call.span);
        let first = bound.first().cloned().unwrap_or_else(|| Expr::nothing(span));
        let zero = Expr::int(0, first.ty, span);
        Ok(match known.model {
            Model::Written => self.call_written(known.name, bound, span)?,
            Model::AlignedAlloc => self.allocation(Allocator::Fresh, bound.split_off(1), call),
            Model::Calloc => self.calloc(first, bound.remove(1), call),
            Model::Memset => first.after(vec![call.effect(Primitive::Fill, bound)]),
            Model::Bzero => {
                bound.insert(1, Expr::int(0, Ty::INT, span));
                call.effect(Primitive::Fill, bound)
            }
            Model::Memmove => first.after(vec![call.effect(Primitive::Copy, bound)]),
            Model::Length => self.text_length(first, bound.get(1).cloned(), call),
            Model::Compare(until) => {
                bound.resize_with(3, || self.no_limit(call));
                call.primitive(Primitive::Compare(until), bound)
            }
            Model::Compute(routine, low, high) => {
                let numbers = self.types().numbers(ty);
                let is_length = known.letters.starts_with('z') && routine == Routine::Read;
                let most = if is_length { self.longest_string() } else { numbers.highest() };
                call.compute(routine, low.max(numbers.lowest()), high.min(most), bound, ty)
            }
            Model::Input(low, high) => {
                let reads = self.read_strings(arguments, &bound, call);
                call.input(low, high.min(self.types().numbers(ty).highest())).after(reads)
            }
            Model::Sleep => {
                let left = call.input(0, self.types().numbers(ty).highest());
                let is_more = self.compare(Relation::Gt, left.bound(0), first.bound(1), span);
                let check = call.when(is_more, call.effect(Primitive::Block, vec![]));
                left.bound(0).after(vec![check]).given(vec![left, first])
            }
            Model::Observe => call.opaque(ty).after(self.read_strings(arguments, &bound, call)),
            Model::Put if call.letters.starts_with('s') => {
                let reads = self.read_strings(arguments, &bound, call);
                let usual = Expr::int(1, ty, span);
                call.compute(Routine::Usual, -1, INT_MAX, vec![usual], ty).after(reads)
            }
            Model::Put => {
                let byte = self.types_mut().integer(Rank::Char, false);
                call.compute(Routine::Usual, -1, 255, vec![self.cast_scalar(first, byte)], ty)
            }
            Model::Status => call.compute(Routine::Usual, -1, 0, vec![Expr::int(0, ty, span)], ty),
            Model::Perror => call.when(first.clone(), self.text_length(first, None, call)),
            Model::System => {
                let read = call.when(first.clone(), self.text_length(first, None, call));
                call.input(-1, 0xffff).after(vec![read])
            }
            Model::Print | Model::PrintAndExit | Model::PrintTo | Model::Scan => {
                self.formatted(known.model, arguments, bound, call)?
            }
            Model::Time => {
                let now = call.input(-1, self.types().numbers(ty).highest());
                let store = call.when(first.bound(0), call.store(first.bound(0), now.bound(1)));
                now.bound(1).after(vec![store]).given(vec![first, now])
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

    /// A function with a format, which is its last named parameter.
    fn formatted(
        &mut self,
        model: Model,
        arguments: &[Expr],
        mut bound: Vec<Expr>,
        call: &Library,
    ) -> Result<Expr> {
        let at = call.named() - 1;
        let text = match arguments[at].constant() {
            // `err` and `warn` accept null.
            Some(0) if call.letters.ends_with("p.") => Some(Vec::new()),
            _ => self.literal_text(&arguments[at]).map(<[u8]>::to_vec),
        };
        let text = text.as_deref();
        Ok(match model {
            Model::PrintTo => self.print_to(&bound[..at], text, &bound[at..], call)?,
            Model::Scan => {
                if at == 0 {
                    bound.insert(0, self.standard_stream(0, call.span)?);
                }
                let routine = if call.letters == "ss." { Routine::ScanText } else { Routine::Scan };
                let scan = text.and_then(|text| self.scan(routine, text, &bound, call));
                scan.unwrap_or_else(|| call.unsupported(&format!("this format of `{}`", call.name)))
            }
            Model::PrintAndExit => {
                let print = self.print(text, &bound[at..], call);
                call.effect(Primitive::Halt(Ending::Exit), vec![]).after(vec![print])
            }
            _ => self.print(text, &bound[at..], call),
        })
    }

    pub(super) fn standard_stream(&mut self, number: usize, span: Span) -> Result<Expr> {
        let name = self.string(STREAMS[number], span);
        self.read(name)
    }

    fn is_standard_stream(&self, value: &Expr) -> bool {
        let text = self.literal_text(value);
        STREAMS.iter().any(|name| text == Some(name.as_bytes()))
    }

    /// The object that is assigned to, or whose address is taken. A standard stream is modelled as
    /// a constant, so a run ends where it needs the variable.
    pub(super) fn as_object(&self, expr: Expr) -> Expr {
        if !self.is_standard_stream(&expr) {
            return expr;
        }
        let what = format!("`{}` as a variable", self.source.quote(expr.span));
        let address = Expr::unsupported(what, vec![], Ty::VOID_POINTER, expr.span);
        Expr::object(Kind::Deref(address.into(), None), expr.ty, expr.span)
    }

    /// Checks that each parameter that is a stream is a live one.
    fn use_streams(
        &mut self,
        arguments: &[Expr],
        bound: &[Expr],
        call: &Library,
    ) -> Result<Vec<Expr>> {
        let mut checks = Vec::new();
        for (at, _) in call.letters.match_indices('f') {
            if !self.is_standard_stream(&arguments[at]) && self.caller().is_none() {
                checks.push(self.call_written("use_stream", vec![bound[at].clone()], call.span)?);
            }
        }
        Ok(checks)
    }

    /// No input or output is longer, so that adding up a few lengths is no overflow.
    pub(super) fn longest_string(&self) -> i128 {
        self.types().numbers(Ty::VOID_POINTER).highest() / 4
    }

    /// The largest `size_t`.
    pub(super) fn no_limit(&mut self, call: &Library) -> Expr {
        let size_t = self.types_mut().word(false);
        Expr::int(self.types().numbers(size_t).highest(), size_t, call.span)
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
        let name = self.caller().map_or(call.name, |caller| &caller.called);
        let allocate = Primitive::Allocate {
            allocator,
            name: name.trim_start_matches("__builtin_").into(),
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
        if self.block.is_none() {
            return call.unsupported("`alloca` outside a function");
        }
        if self.flow.repeats {
            self.body.has_pile = true;
            let holds = self.measured.filter(|&ty| self.types().size(ty).is_some());
            return call.primitive(Primitive::Pile(holds), arguments);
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
        let old = Expr::new(Kind::Deref(address.clone().into(), None), Ty::INT, call.span);
        let new = call.compute(Routine::Errno, -INT_MAX - 1, INT_MAX, vec![old], Ty::INT);
        address.clone().after(vec![call.store(address, new)])
    }

    /// Whether an object is `errno`.
    pub(super) fn is_errno(&self, object: &Expr) -> bool {
        match &object.kind {
            Kind::Global(global) => self.symbols.errno == Some(*global),
            Kind::Deref(inner, _) | Kind::Address(inner) | Kind::Let(_, inner) => {
                self.is_errno(inner)
            }
            Kind::Sequence(all) => all.last().is_some_and(|last| self.is_errno(last)),
            _ => false,
        }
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

    /// Reads the named parameters that are strings, but for literals.
    fn read_strings(&mut self, arguments: &[Expr], bound: &[Expr], call: &Library) -> Vec<Expr> {
        let mut reads = Vec::new();
        for (at, _) in call.letters.match_indices('s') {
            if self.literal_text(&arguments[at]).is_none() {
                reads.push(self.text_length(bound[at].clone(), None, call));
            }
        }
        reads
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

    /// A result that the environment chooses.
    fn input(&self, low: i128, high: i128) -> Expr {
        self.primitive(Primitive::Input { low, high, origin: self.name.into() }, vec![])
    }

    /// A value that is not modelled.
    pub fn opaque(&self, ty: Ty) -> Expr {
        Expr::primitive(Primitive::Opaque, vec![], ty, self.span)
    }

    pub fn compute(
        &self,
        routine: Routine,
        low: i128,
        high: i128,
        arguments: Vec<Expr>,
        ty: Ty,
    ) -> Expr {
        Expr::primitive(Primitive::Compute { routine, low, high }, arguments, ty, self.span)
    }

    /// `if (condition) effect;`
    pub fn when(&self, condition: Expr, effect: Expr) -> Expr {
        let nothing = Expr::nothing(self.span);
        Expr::choice(condition, nothing.clone().after(vec![effect]), nothing, self.span)
    }

    /// `*pointer = value`, at the value's type.
    pub fn store(&self, pointer: Expr, value: Expr) -> Expr {
        let ty = value.ty;
        let target = Expr::object(Kind::Deref(pointer.into(), None), ty, self.span);
        Expr::new(Kind::Assign(target.into(), value.into()), ty, self.span)
    }
}
