//! Calls: of the user's functions, through pointers, and of functions that have no body.

use lang_c::ast::{CallExpression, Expression};
use lang_c::span::{Node, Span};

use super::catalogue::{Known, Model};
use super::{Binding, Checker, Result};
use crate::c::ErrorCalls;
use crate::c::syntax::literal;
use crate::c::tree::{Call, Content, Expr, GlobalId, Kind, Primitive, Use};
use crate::c::types::{Rank, Signature, Ty};
use crate::ir::{Ending, Violation};

/// System functions that take no pointer, yet do more than return a number.
const PROCESS_CONTROL: &[&str] =
    &["alarm", "daemon", "fork", "kill", "killpg", "pause", "raise", "syscall", "ualarm", "vfork"];
/// The start of the names of SV-COMP's functions that give any value.
const NONDET: &str = "__VERIFIER_nondet_";

impl Checker<'_> {
    pub(super) fn call(&mut self, node: &CallExpression, span: Span) -> Result<Expr> {
        let name = match &node.callee.node {
            Expression::Identifier(name) => self.source.name(name),
            _ => "",
        };
        let declared = match self.lookup(name) {
            Some(Binding::Global(global, ty)) if self.types().signature(ty).is_some() => {
                Some((global, ty))
            }
            None if !name.is_empty() => None,
            _ => return self.indirect_call(node, span),
        };
        if let Some(expr) = self.query(name, &node.arguments, span)? {
            return Ok(expr);
        }
        if let Some(expr) = self.set_list(name, &node.arguments, span)? {
            return Ok(expr);
        }
        if let Some(expr) = self.tester_step(name, &node.arguments, span)? {
            return Ok(expr);
        }
        let outer = self.measured.take();
        let arguments = self.arguments(&node.arguments)?;
        let call = self.direct_call(name, declared, arguments, span);
        self.measured = outer;
        call
    }

    fn arguments(&mut self, nodes: &[Node<Expression>]) -> Result<Vec<Expr>> {
        let check = |node: &Node<Expression>| match self.value(node)? {
            value if self.types().is_void(value.ty) => {
                self.fail(node.span, "an argument has no value")
            }
            value => Ok(value),
        };
        nodes.iter().map(check).collect()
    }

    fn indirect_call(&mut self, node: &CallExpression, span: Span) -> Result<Expr> {
        let callee = self.value(&node.callee)?;
        let target = self.types().target(callee.ty);
        let Some(signature) = target.and_then(|ty| self.types().signature(ty)).cloned() else {
            return self.fail_on(span, "cannot call a value of type", callee.ty);
        };
        let outer = self.measured.take();
        let mut arguments = self.arguments(&node.arguments)?;
        if signature.parameters.is_none() {
            arguments = arguments.into_iter().map(|value| self.promote(value)).collect();
        }
        let name = self.source.quote(callee.span);
        let arguments = self.pass(&name, &signature, arguments, span)?;
        let call = self.make_call(callee, &signature, arguments, span);
        self.measured = outer;
        call
    }

    fn make_call(
        &mut self,
        callee: Expr,
        signature: &Signature,
        mut arguments: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        self.returnable(signature.result, span)?;
        let mut passed = signature.parameters.as_ref().map_or(arguments.len(), Vec::len);
        if signature.variadic {
            let further = arguments.split_off(passed);
            arguments.push(self.pack(further, span)?);
            passed += 1;
        }
        let call = Call { callee, arguments, passed, allocates: self.measured };
        Ok(Expr::new(Kind::Call(call.into()), signature.result, span))
    }

    /// Converts arguments to a prototype's types.
    pub(super) fn pass(
        &mut self,
        name: &str,
        signature: &Signature,
        arguments: Vec<Expr>,
        span: Span,
    ) -> Result<Vec<Expr>> {
        let Some(parameters) = &signature.parameters else {
            return Ok(arguments);
        };
        let (wanted, given) = (parameters.len(), arguments.len());
        if given < wanted || given > wanted && !signature.variadic {
            let plural = if wanted == 1 { "" } else { "s" };
            return self
                .fail(span, format!("`{name}` takes {wanted} argument{plural}, not {given}"));
        }
        let convert = |(index, value)| match parameters.get(index) {
            Some(&ty) => self.convert(value, ty),
            None => Ok(value),
        };
        arguments.into_iter().enumerate().map(convert).collect()
    }

    /// `declared` is the function with its type in this unit, unless it is declared implicitly.
    pub(super) fn direct_call(
        &mut self,
        name: &str,
        declared: Option<(GlobalId, Ty)>,
        arguments: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        if self.caller().is_some() {
            return self.call_in_model(name, arguments, span);
        }
        let seen = declared.and_then(|(_, ty)| self.types().signature(ty)).cloned();
        let function = declared.map(|(global, _)| global);
        let function = function.or_else(|| self.symbols.externals.get(name).copied());
        let is_defined =
            |&own: &GlobalId| matches!(self.symbols.globals[own].content, Content::Code(_));
        let Some(function) = function.filter(|own| is_defined(own) && self.runs_body(name)) else {
            return self.external_call(name, declared, arguments, span);
        };
        let ty = self.symbols.globals[function].ty;
        let defined = self.types().signature(ty).cloned().expect("it has code");
        let result = seen.as_ref().map_or(defined.result, |seen| seen.result);
        let arguments = match &seen {
            Some(seen) => self.pass(name, seen, arguments, span)?,
            None => arguments,
        };
        let parameters = defined.parameters.as_deref().unwrap_or_default();
        let mut pairs = arguments.iter().map(|value| value.ty).zip(parameters);
        if arguments.len() < parameters.len()
            || !pairs.all(|(given, &wanted)| self.passes_for(given, wanted))
            || !self.passes_for(defined.result, result) && !self.types().is_void(result)
        {
            let what = format!("a call of `{name}` that does not match its definition");
            return Ok(Expr::unsupported(what, arguments, result, span));
        }
        let mut wanted = parameters.iter();
        let adapt = |value: Expr| match wanted.next() {
            Some(&ty) => self.adapt(value, ty),
            None => value,
        };
        let arguments = arguments.into_iter().map(adapt).collect();
        self.note_use(function, Use::Direct);
        let callee = Expr::new(Kind::Global(function), ty, span);
        let callee = Expr::new(Kind::Address(callee.into()), Ty::VOID_POINTER, span);
        let call = self.make_call(callee, &defined, arguments, span)?;
        Ok(self.adapt(call, result))
    }

    /// Whether calling a function that the user defines runs that definition.
    pub(super) fn runs_body(&self, name: &str) -> bool {
        match &self.symbols.error_calls {
            ErrorCalls::Fail => !is_error_call(name),
            ErrorCalls::Run => true,
            ErrorCalls::Of(names) => names.iter().all(|own| own != name),
        }
    }

    /// Whether a value of one unit's type can stand for one of another unit's.
    fn passes_for(&self, given: Ty, wanted: Ty) -> bool {
        let types = self.types();
        match (types.scalar(given), types.scalar(wanted)) {
            (None, None) => types.size(given) == types.size(wanted),
            (given, wanted) => given.is_some() && wanted.is_some(),
        }
    }

    fn adapt(&mut self, value: Expr, ty: Ty) -> Expr {
        let ty = self.types_mut().unqualified(ty);
        match self.types().scalar(ty) {
            Some(_) => self.cast_scalar(value, ty),
            None if self.types().is_void(ty) && value.ty != ty => {
                let span = value.span;
                Expr::new(Kind::Convert(value.into()), ty, span)
            }
            None => Expr { ty, ..value },
        }
    }

    /// A call of a function that no unit defines.
    pub(super) fn external_call(
        &mut self,
        name: &str,
        declared: Option<(GlobalId, Ty)>,
        arguments: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        let signature = declared.and_then(|(_, ty)| self.types().signature(ty)).cloned();
        let global = declared.map(|(global, _)| self.symbols.globals[global].clone());
        let result = match &signature {
            Some(signature) => signature.result,
            None => self.implicit_result(name, &arguments),
        };
        self.returnable(result, span)?;
        if is_error_call(name) || !self.runs_body(name) {
            let end = match self.symbols.error_calls {
                ErrorCalls::Of(_) if self.runs_body(name) => Primitive::Halt(Ending::Abort),
                _ => Primitive::Fail(Violation::ErrorCall, None),
            };
            return Ok(Expr::primitive(end, arguments, result, span));
        }
        if let Some(what) = global.as_ref().and_then(|global| global.unsupported.as_ref()) {
            return Ok(Expr::unsupported(format!("{what} on `{name}`"), arguments, result, span));
        }
        let model = self.symbols.externs.iter().find(|own| own.0 == name).map(|own| own.1.clone());
        self.symbols.called.extend(model.is_some().then(|| name.into()));
        if let Some(known) = Known::named(model.as_deref().unwrap_or(name)) {
            if !known.fits(self.types(), &arguments) {
                let what = format!("a call of `{name}` that does not match the library's");
                return Ok(Expr::unsupported(what, arguments, result, span));
            }
            let arguments = match (known.model, &signature) {
                (Model::Assert | Model::Assume, Some(signature)) => {
                    self.cut_to_parameters(signature, arguments)
                }
                _ => arguments,
            };
            let call =
                self.library_call(model.as_deref().unwrap_or(name), &known, arguments, span)?;
            return Ok(match signature {
                None => call,
                Some(_) if self.passes_for(call.ty, result) || self.types().is_void(result) => {
                    self.adapt(call, result)
                }
                Some(_) => Expr::primitive(Primitive::Opaque, vec![call], result, span),
            });
        }
        let types = self.types();
        let parameters = signature.iter().flat_map(|own| own.parameters.iter().flatten().copied());
        let mut involved = arguments.iter().map(|value| value.ty).chain(parameters).chain([result]);
        let system =
            global.as_ref().is_some_and(|own| self.sources[own.source].file(own.span).system);
        let is_drawn = name.starts_with(NONDET) && arguments.is_empty();
        let primitive = if is_drawn && types.target(result).is_some() {
            return Ok(self.any_address(name, result, span));
        } else if involved.any(|ty| types.holds_pointer(ty)) {
            Primitive::Unsupported(format!(
                "a call of `{name}`, which has no body and takes or returns a pointer"
            ))
        } else if PROCESS_CONTROL.contains(&name) || is_builtin(name) {
            Primitive::Unsupported(format!("a call of `{name}`"))
        } else if global.is_some_and(|global| global.noreturn) {
            Primitive::Halt(Ending::Exit)
        } else if system {
            Primitive::Opaque
        } else {
            return Ok(self.input(name, result, arguments, span));
        };
        Ok(Expr::primitive(primitive, arguments, result, span))
    }

    /// Narrows the integers that are wider than their parameters, which may leave them 0.
    fn cut_to_parameters(&mut self, signature: &Signature, arguments: Vec<Expr>) -> Vec<Expr> {
        let mut parameters = signature.parameters.iter().flatten();
        let cut = |value: Expr| {
            let types = self.types();
            let size = |ty| types.as_integer(ty).and(types.size(ty));
            let is_narrower = |&&ty: &&Ty| size(ty).is_some() && size(ty) < size(value.ty);
            match parameters.next().filter(is_narrower) {
                Some(&ty) => self.cast_scalar(value, ty),
                None => value,
            }
        };
        arguments.into_iter().map(cut).collect()
    }

    /// Null, or a pointer that is made from any other number.
    fn any_address(&mut self, origin: &str, ty: Ty, span: Span) -> Expr {
        let word = self.types_mut().word(false);
        let number = self.input(origin, word, Vec::new(), span);
        self.adapt(number, ty)
    }

    /// Any value of a type.
    fn input(&self, origin: &str, ty: Ty, arguments: Vec<Expr>, span: Span) -> Expr {
        let types = self.types();
        let draw = |low, high, ty| {
            let origin = origin.into();
            Expr::primitive(Primitive::Input { low, high, origin }, arguments, ty, span)
        };
        match types.as_integer(ty) {
            Some(integer) if integer.rank == Rank::Bool => draw(0, 1, ty),
            Some(_) => draw(types.numbers(ty).lowest(), types.numbers(ty).highest(), ty),
            // The draw has one outcome, and only puts the function among the assumptions.
            None => Expr::primitive(Primitive::Opaque, vec![draw(0, 0, Ty::INT)], ty, span),
        }
    }

    /// The result type of a function that is not declared.
    fn implicit_result(&mut self, name: &str, arguments: &[Expr]) -> Ty {
        let types = self.types_mut();
        match name.strip_prefix(NONDET) {
            Some("bool") => Ty::BOOL,
            Some("char") => Ty::CHAR,
            Some("uchar") => types.integer(Rank::Char, false),
            Some("short") => types.integer(Rank::Short, true),
            Some("ushort") => types.integer(Rank::Short, false),
            Some("uint" | "unsigned" | "u32") => types.integer(Rank::Int, false),
            Some("long") => types.integer(Rank::Long, true),
            Some("ulong" | "size_t") => types.integer(Rank::Long, false),
            Some("longlong" | "loff_t") => types.integer(Rank::LongLong, true),
            Some("ulonglong") => types.integer(Rank::LongLong, false),
            Some("pointer" | "pchar") => Ty::VOID_POINTER,
            // An atomic operation gives what its first argument points to.
            _ if is_builtin(name) => {
                let first = arguments.first().and_then(|first| types.target(first.ty));
                first.filter(|&ty| types.scalar(ty).is_some()).unwrap_or(Ty::INT)
            }
            _ => Ty::INT,
        }
    }

    /// `__artmc_back(p, field)` and `__artmc_follow(p, field)`, if `name` is one of them.
    fn tester_step(
        &mut self,
        name: &str,
        arguments: &[Node<Expression>],
        span: Span,
    ) -> Result<Option<Expr>> {
        if !matches!(name, "__artmc_back" | "__artmc_follow") {
            return Ok(None);
        }
        let [pointer, Node { node: Expression::StringLiteral(field), .. }] = arguments else {
            return self.fail(span, format!("`{name}` takes a pointer and a field's name"));
        };
        let path = literal::split(&field.node[0]).1.to_owned();
        let Some(held) = self.field_type(&path) else {
            return self.fail(span, format!("no struct has a scalar field `{path}`"));
        };
        let pointer = self.value(pointer)?;
        let declared = self.types().target(pointer.ty).and_then(|ty| self.types().tag(ty));
        let pointer = self.convert(pointer, Ty::VOID_POINTER)?;
        let (step, ty) = match name {
            "__artmc_back" => (Primitive::Back(path), Ty::VOID_POINTER),
            _ => (Primitive::Follow(path, declared), held),
        };
        Ok(Some(Expr::primitive(step, vec![pointer], ty, span)))
    }

    /// The type of the first field at a path such as `link.next`; `void *` if any is a pointer.
    fn field_type(&mut self, path: &str) -> Option<Ty> {
        let types = self.types();
        let follow = |(tag, _)| {
            let (mut record, mut ty) = (Some(tag), Ty::VOID);
            for step in path.split('.') {
                let mut parts = step.split('[');
                ty = types.member(*types.find_member(record?, parts.next()?)?.last()?).ty;
                ty = parts.try_fold(ty, |ty, _| Some(types.as_array(ty)?.0))?;
                record = types.tag(ty);
            }
            types.scalar(ty).map(|_| ty)
        };
        let found: Vec<_> = types.records.iter().filter_map(follow).collect();
        match found.iter().any(|&ty| types.target(ty).is_some()) {
            true => Some(Ty::VOID_POINTER),
            false => Some(self.types_mut().unqualified(*found.first()?)),
        }
    }
}

pub(super) fn is_error_call(name: &str) -> bool {
    matches!(name, "reach_error" | "__VERIFIER_error")
}

pub fn is_builtin(name: &str) -> bool {
    ["__builtin_", "__atomic_", "__sync_", "__artmc_"].iter().any(|prefix| name.starts_with(prefix))
}
