//! Calls of the C library, of GCC's built-ins and of verification harnesses.

use lang_c::ast::Expression;
use lang_c::span::Node;

use super::calls::Call;
use super::code::{Code, Step};
use super::conversions::wrapped;
use super::effects::Effect;
use super::expressions::FUNCTION_NAMES;
use super::models::{
    STREAM_MODELS, SYSTEM_MODELS, has_model, is_among, letter_type, model, plain_name,
};
use super::scopes::Binding;
use super::types::{Kind, Type};
use super::value::Value;
use super::{Lowerer, Mode, Result, Translation};
use crate::Nondet;
use crate::source::lexer::listed;
use crate::source::outline::{Item, QUANTIFIER};

/// Functions that GCC does not know, and that do not return the `int` it then assumes.
const NEED_DECLARATION: &str = "htons ntohs htonl ntohl atol atoll";

/// Functions that GCC may replace by its own code, beside those with a model and `NUMERIC`.
const OTHER_BUILTINS: &str = "abort alloca bcmp bcopy exit ffs ffsl ffsll fprintf fputc fputs \
    fwrite index isascii mempcpy printf putc rindex snprintf sprintf stpncpy strcasecmp \
    strncasecmp toascii";

const HALTING: &str = "abort exit _exit _Exit quick_exit trap __VERIFIER_error";

/// Functions that take numbers only and touch no memory of the program. Each may end in `f` or `l`.
const NUMERIC: &str = "acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc \
    exp exp2 expm1 fabs fdim floor fma fmax fmin fmod huge_val hypot inf ldexp log log10 log1p log2 \
    logb nearbyint nextafter pow remainder rint round scalbn sin sinh sqrt tan tanh tgamma trunc \
    ilogb llrint llround lrint lround fpclassify isfinite isgreater isgreaterequal isinf isinf_sign \
    isless islessequal isnan isnormal isunordered signbit putchar getchar srand";

fn is_numeric(name: &str) -> bool {
    listed(NUMERIC, name) || name.strip_suffix(['f', 'l']).is_some_and(|stem| listed(NUMERIC, stem))
}

/// Whether these arguments of `__assert_fail` are those that `assert` gives, which cannot fail.
fn describe_assertion(arguments: &[Node<Expression>]) -> bool {
    arguments.iter().enumerate().all(|(index, argument)| match &argument.node {
        Expression::StringLiteral(_) => true,
        Expression::Constant(_) => index == 2,
        Expression::Identifier(name) => FUNCTION_NAMES.contains(&name.node.name.as_str()),
        _ => false,
    })
}

impl Lowerer<'_> {
    /// The type of a call. GCC knows those of library functions that are not declared.
    pub(super) fn library_type(&self, call: &Call) -> Result<Type> {
        let name = plain_name(call.name);
        match model(name).and_then(|model| model.0.chars().next()) {
            _ if call.signature.is_some() => Ok(call.returns()),
            _ if listed(NEED_DECLARATION, name) => {
                Err(self.unsupported(format!("`{name}` without a declaration")))
            }
            Some(letter) => Ok(letter_type(letter)),
            None if name == "alloca" => Ok(letter_type('p')),
            None if name != call.name && name.ends_with("_overflow") => Ok(Kind::Bool.into()),
            None if name.starts_with("is") => Ok(Type::int()),
            None if ["fpclassify", "signbit", "putchar", "getchar", "srand"].contains(&name) => {
                Ok(Type::int())
            }
            None if is_numeric(name) && self.mode == Mode::Run => Ok(Kind::Float(8).into()),
            None if is_numeric(name) || call.name.starts_with("__builtin_") => {
                Err(self.unsupported(format!("the type of `{}`", call.name)))
            }
            None => Ok(Type::int()),
        }
    }

    /// A call of an external function of the project. GCC may use a built-in of that name instead.
    pub(super) fn inline_external(
        &mut self,
        call: &Call,
        arguments: Vec<Value>,
        inline: impl FnOnce(&mut Self, Vec<Value>) -> Result<Value>,
    ) -> Result<Value> {
        let name = call.name;
        let is_absolute = listed("abs labs llabs imaxabs", name)
            && call.returns().is_integer()
            && matches!(arguments.as_slice(), [only] if only.ty.is_integer());
        if is_absolute {
            let mut steps = Vec::new();
            let arguments = self.held(arguments, &mut steps)?;
            let (built_in, own) =
                (self.modelled(call, arguments.clone())?, inline(self, arguments)?);
            let is_replaced = Value::test(self.emit("any", &[&Code::name("bool")]));
            let result = self.conditional(&is_replaced, built_in, own)?;
            return Ok(self.convert(result, &call.returns())?.after(steps));
        }
        if listed(OTHER_BUILTINS, name) || has_model(name) || is_numeric(name) {
            self.assume_that(format!(
                "a call of `{name}` does what the project's definition does, even if the \
                 compiler has a built-in of that name"
            ));
        }
        inline(self, arguments)
    }

    /// The built-ins that are operators rather than functions.
    pub(super) fn compile_time_builtin(&mut self, call: &Call) -> Result<Option<Value>> {
        Ok(Some(match (call.name, call.arguments) {
            ("__builtin_expect", [value, expected]) => {
                self.constant(expected)?;
                let value = self.value(value)?;
                self.convert(value, &letter_type('l'))?
            }
            ("__builtin_constant_p", [value]) => match self.constant(value) {
                Ok(_) => Value::truth(true),
                Err(_) => self.guessed_test(Vec::new())?,
            },
            (QUANTIFIER, []) => self.guessed_test(Vec::new())?,
            ("__builtin_choose_expr", [test, then, otherwise]) => {
                let chosen = if self.constant(test)? == 0.into() { otherwise } else { then };
                let operand = self.unread(chosen)?;
                let decays = matches!(operand.ty().kind, Kind::Array(..) | Kind::Function(_));
                self.inexact_types +=
                    usize::from(decays || operand.ty().is_const || operand.ty().is_volatile);
                self.located(chosen.span, |this| this.read(operand))?
            }
            ("__builtin_nan" | "__builtin_nanf", [tag])
                if matches!(tag.node, Expression::StringLiteral(_)) =>
            {
                Value::new(
                    Kind::Float(if call.name.ends_with('f') { 4 } else { 8 }).into(),
                    Code::unit(),
                )
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn library_call(&mut self, call: &Call) -> Result<Option<Value>> {
        let name = plain_name(call.name);
        // These end in a call of that symbol, which the project's definition would get.
        let symbol = match name {
            "strdup" | "strndup" => "malloc",
            "reallocarray" => "realloc",
            _ => name,
        };
        if symbol != call.name
            && self
                .units
                .iter()
                .any(|unit| unit.body_of(symbol).is_some() && !unit.is_static(symbol))
        {
            return Err(
                self.unsupported(format!("`{}` in a project that defines `{symbol}`", call.name))
            );
        }
        let lower: fn(&mut Self, &Call, Vec<Value>) -> Result<Value> = match name {
            "__assert_fail" if describe_assertion(call.arguments) => {
                return Ok(Some(self.halt(Vec::new())));
            }
            "__assert_fail" => |this, call, arguments| {
                let report = this.modelled(call, arguments)?;
                Ok(this.halt(vec![Step::Do(report.code)]))
            },
            "printf" | "fprintf" => return self.print(call).map(Some),
            "__errno_location" => |this, _, _| this.errno(),
            "alloca" => Self::alloca,
            "__VERIFIER_assume" | "__CPROVER_assume" => Self::assumption,
            "add_overflow" | "sub_overflow" | "mul_overflow" => Self::checked_arithmetic,
            "unreachable" => |this, _, _| Ok(this.unreachable()),
            "__CPROVER_assert" => {
                |this, _, arguments| Ok(Value::void(Code::sequence(this.discard_all(arguments)?)))
            }
            _ if listed(HALTING, name) => {
                |this, _, arguments| this.discard_all(arguments).map(|steps| this.halt(steps))
            }
            _ if name.starts_with("__VERIFIER_nondet_") => Self::nondet,
            _ if has_model(call.name) => Self::modelled,
            "getchar" | "putchar"
                if self.translation >= Translation::Second && self.is_left_to_system(call) =>
            {
                Self::modelled
            }
            // A project may have a `log` or a `round` of its own.
            _ if is_numeric(name)
                && (call.returns().is_float() || !self.is_declared_in_project(call)) =>
            {
                Self::numeric_function
            }
            _ if !self.is_left_to_system(call) => return Ok(None),
            "snprintf" => return self.print(call).map(Some),
            _ if is_among(STREAM_MODELS, name) => return self.on_stream(call).map(Some),
            _ if is_among(SYSTEM_MODELS, name) => Self::modelled,
            _ => return Ok(None),
        };
        let (arguments, checks) = self.arguments(call)?;
        Ok(Some(lower(self, call, arguments)?.after(checks)))
    }

    fn is_declared_in_project(&self, call: &Call) -> bool {
        let unit = self.frame.home.unit;
        call.signature.is_some()
            && unit.declarations(call.name).all(|(_, item)| unit.is_project(item.start()))
    }

    /// Whether the compiler or a system header declares the callee, and the project gives it no contract.
    fn is_left_to_system(&self, call: &Call) -> bool {
        let is_declared = call.signature.is_some() && !self.is_declared_in_project(call);
        (is_declared || call.name.starts_with("__builtin_"))
            && !self.frame.home.unit.has_contract(call.name)
    }

    pub(super) fn mismatch(&self, call: &Call) -> crate::Failure {
        self.unsupported(format!("`{}` with arguments other than the usual ones", call.name))
    }

    /// A point at which the compiler may assume that no run arrives.
    pub(super) fn unreachable(&mut self) -> Value {
        self.effects.push(Effect::Fail);
        self.halt(vec![Step::Do(self.emit("defined_if", &[&Code::name(false)]))])
    }

    pub(super) fn halt(&mut self, steps: Vec<Step>) -> Value {
        self.effects.push(Effect::Stop);
        Value::void(self.emit("assume", &[&Code::name(false)]).after(steps))
    }

    fn numeric_function(&mut self, call: &Call, arguments: Vec<Value>) -> Result<Value> {
        if arguments.iter().any(|argument| !argument.ty.is_integer() && !argument.ty.is_float()) {
            return Err(self.mismatch(call));
        }
        Ok(self.arbitrary("guess", &self.library_type(call)?)?.after(self.discard_all(arguments)?))
    }

    fn nondet(&mut self, call: &Call, arguments: Vec<Value>) -> Result<Value> {
        let ty = call.returns();
        if !ty.is_scalar() {
            return Err(self.unsupported(format!("`{}` with this type", call.name)));
        }
        let nondet =
            Nondet { place: self.place(), name: call.name.to_owned(), c_type: self.spell(&ty) };
        self.interface.nondets.push(nondet);
        Ok(self
            .arbitrary(if ty.is_pointer() { "guess" } else { "any" }, &ty)?
            .after(self.discard_all(arguments)?))
    }

    fn assumption(&mut self, call: &Call, arguments: Vec<Value>) -> Result<Value> {
        let [condition] = <[Value; 1]>::try_from(arguments).map_err(|_| self.mismatch(call))?;
        self.effects.push(Effect::Stop);
        let test = self.test(condition)?;
        Ok(Value::void(self.emit("assume", &[&test.code])))
    }

    fn alloca(&mut self, call: &Call, arguments: Vec<Value>) -> Result<Value> {
        let [size] = <[Value; 1]>::try_from(arguments).map_err(|_| self.mismatch(call))?;
        let size = self.convert(size, &Type::size_t())?.plain();
        self.effects.push(Effect::Fail);
        let (label, size) = (Code::name(self.scope_label(0)), self.emit("stack_size", &[&size]));
        let pointer = Value::new(letter_type('p'), self.emit("new", &[&label, &size]));
        self.convert(pointer, &self.library_type(call)?)
    }

    fn checked_arithmetic(&mut self, call: &Call, arguments: Vec<Value>) -> Result<Value> {
        let [left, right, out] =
            <[Value; 3]>::try_from(arguments).map_err(|_| self.mismatch(call))?;
        let out = self.dereference(out)?;
        if !left.ty.is_integer() || !right.ty.is_integer() || !matches!(out.ty.kind, Kind::Int(..))
        {
            return Err(self.mismatch(call));
        }
        let operator = match plain_name(call.name) {
            "add_overflow" => "+",
            "sub_overflow" => "-",
            _ => "*",
        };
        let mut steps = Vec::new();
        let exact =
            self.shared(Value::unbounded(left.plain().infix(operator, &right.plain())), &mut steps);
        let result = wrapped(&out.ty, exact.code.clone());
        let mark = self.effects.mark();
        steps.push(Step::Do(self.store(&out, &result)?));
        self.effects.close_call(mark);
        Ok(Value::test(result.code.infix("!=", &exact.code)).after(steps))
    }

    /// Whether this names the library's own `stdin`, `stdout` or `stderr`.
    pub(super) fn is_standard_stream(&mut self, stream: &Expression) -> Result<bool> {
        let Expression::Identifier(name) = stream else { return Ok(false) };
        let name = &name.node.name;
        let defines = |item: &Item| !item.is_extern || item.tokens.iter().any(|t| t.is("="));
        Ok(listed("stdin stdout stderr", name)
            && matches!(self.lookup(name)?, Some(Binding::External(_)))
            && !self
                .units
                .iter()
                .any(|unit| unit.declarations(name).any(|(_, item)| defines(item))))
    }

    pub(super) fn check_stream(
        &mut self,
        call: &Call,
        stream: Option<&Node<Expression>>,
    ) -> Result<()> {
        match stream {
            Some(stream) if self.is_standard_stream(&stream.node)? => Ok(()),
            _ => Err(self.unsupported(format!("`{}` on a stream that is not standard", call.name))),
        }
    }

    /// A call of one of `STREAM_MODELS`, whose definition does not take the stream.
    fn on_stream(&mut self, call: &Call) -> Result<Value> {
        self.check_stream(call, call.arguments.last())?;
        let (arguments, checks) =
            self.promoted_arguments(call.name, call.arguments.iter().rev().skip(1).rev())?;
        Ok(self.modelled(&Call { signature: None, ..*call }, arguments)?.after(checks))
    }
}
