//! Calls of the C library, of GCC's built-ins and of verification harnesses.

use lang_c::ast::Expression;

use super::calls::Call;
use super::code::{Code, Step};
use super::conversions::wrapped;
use super::effects::{Effect, Target};
use super::types::{Kind, Type};
use super::value::Value;
use super::{Lowerer, Mode, Result};
use crate::Nondet;
use crate::source::outline::QUANTIFIER;

/// The functions with a definition in the prelude: their names, then their signature, then the
/// definition if it has another name.
///
/// In a signature, the result comes first. `r` is a pointer that is read through, `w` one that is
/// written through, `p` a returned pointer, `m` one that is freshly allocated; `i`, `l`, `h`, `u`
/// and `z` are `int`, `long`, and the unsigned types of 2, 4 and 8 bytes; `v` is `void`.
const MODELS: [(&str, &str, &str); 32] = [
    ("malloc", "mz", ""),
    ("calloc aligned_alloc", "mzz", ""),
    ("realloc", "mwz", ""),
    ("free", "vw", ""),
    ("memcpy memmove strncpy strncat", "pwrz", ""),
    ("memset", "pwiz", ""),
    ("bzero explicit_bzero", "vwz", "bzero"),
    ("memcmp strncmp", "irrz", ""),
    ("memchr", "priz", ""),
    ("strlen", "zr", ""),
    ("strnlen", "zrz", ""),
    ("strcpy stpcpy strcat", "pwr", ""),
    ("strdup", "mr", ""),
    ("strndup", "mrz", ""),
    ("strcmp", "irr", ""),
    ("strchr strrchr", "pri", ""),
    ("strspn strcspn", "zrr", "some_span"),
    ("strstr strpbrk", "prr", "some_match"),
    ("atoi puts", "ir", "some_int_of"),
    ("atol atoll", "lr", "some_long_of"),
    ("abs tolower toupper", "ii", ""),
    ("labs llabs imaxabs", "ll", "labs"),
    ("rand", "i", ""),
    ("isdigit isxdigit isupper islower isalpha isalnum", "ii", ""),
    ("isspace isblank iscntrl isprint isgraph ispunct", "ii", ""),
    ("bswap16 htons ntohs", "hh", "swap_16"),
    ("bswap32 htonl ntohl", "uu", "swap_32"),
    ("bswap64", "zz", "swap_64"),
    ("popcount", "iu", "ones_32"),
    ("popcountl popcountll", "iz", "ones_64"),
    ("clz ctz", "iu", "zeros_32"),
    ("clzl clzll ctzl ctzll", "iz", "zeros_64"),
];

/// Names that only have a meaning after `__builtin_`.
const BUILTIN_ONLY: &str =
    "bswap popcount clz ctz trap unreachable add_overflow sub_overflow mul_overflow inf huge_val";

const HALTING: &str = "abort exit _exit _Exit quick_exit trap __assert_fail __VERIFIER_error";

/// Functions that take numbers only and touch no memory of the program. Each may end in `f` or `l`.
const NUMERIC: &str = "acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc \
    exp exp2 expm1 fabs fdim floor fma fmax fmin fmod huge_val hypot inf ldexp log log10 log1p log2 \
    logb nearbyint nextafter pow remainder rint round scalbn sin sinh sqrt tan tanh tgamma trunc \
    ilogb llrint llround lrint lround fpclassify isfinite isgreater isgreaterequal isinf isinf_sign \
    isless islessequal isnan isnormal isunordered signbit putchar getchar srand";

fn listed(list: &str, name: &str) -> bool {
    list.split(' ').any(|entry| entry == name)
}

/// The name without `__builtin_`.
fn plain_name(name: &str) -> &str {
    match name.strip_prefix("__builtin_") {
        Some(plain) => plain,
        None if BUILTIN_ONLY.split(' ').any(|start| name.starts_with(start)) => "",
        None => name,
    }
}

fn is_numeric(name: &str) -> bool {
    listed(NUMERIC, name) || name.strip_suffix(['f', 'l']).is_some_and(|stem| listed(NUMERIC, stem))
}

fn letter_type(letter: char) -> Type {
    match letter {
        'i' => Type::int(),
        'l' => Type::integer(true, 8),
        'h' => Type::integer(false, 2),
        'u' => Type::integer(false, 4),
        'z' => Type::size_t(),
        'v' => Type::void(),
        _ => Type::void().pointer(),
    }
}

fn model(name: &str) -> Option<(&'static str, &str)> {
    let (_, signature, definition) = MODELS.iter().find(|model| listed(model.0, name))?;
    Some((signature, if definition.is_empty() { name } else { definition }))
}

impl Lowerer<'_> {
    /// The type of a call. GCC knows those of library functions that are not declared.
    pub(super) fn library_type(&self, call: &Call) -> Result<Type> {
        let name = plain_name(call.name);
        match model(name).and_then(|model| model.0.chars().next()) {
            _ if call.signature.is_some() => Ok(call.returns()),
            Some(letter) => Ok(letter_type(letter)),
            None if name == "alloca" => Ok(letter_type('p')),
            None if name.starts_with("is") || name.ends_with("_overflow") => Ok(Type::int()),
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
                self.value(chosen)?
            }
            ("__builtin_nan" | "__builtin_nanf", [_]) => Value::new(
                Kind::Float(if call.name.ends_with('f') { 4 } else { 8 }).into(),
                Code::unit(),
            ),
            _ => return Ok(None),
        }))
    }

    pub(super) fn library_call(&mut self, call: &Call) -> Result<Option<Value>> {
        let name = plain_name(call.name);
        let lower: fn(&mut Self, &Call, Vec<Value>) -> Result<Value> = match name {
            // Its arguments only describe the assertion.
            "__assert_fail" => return Ok(Some(self.halt(Vec::new()))),
            "printf" | "fprintf" => return self.print(call).map(Some),
            "__errno_location" => |this, _, _| this.errno(),
            "alloca" => Self::alloca,
            "__VERIFIER_assume" | "__CPROVER_assume" => Self::assumption,
            "add_overflow" | "sub_overflow" | "mul_overflow" => Self::checked_arithmetic,
            "unreachable" => |this, _, _| {
                this.effects.push(Effect::Fail);
                let reached = this.emit("defined_if", &[&Code::name(false)]);
                Ok(this.halt(vec![Step::Do(reached)]))
            },
            "__CPROVER_assert" => {
                |_, _, arguments| Ok(Value::void(Code::sequence(evaluated(arguments))))
            }
            _ if listed(HALTING, name) => |this, _, arguments| Ok(this.halt(evaluated(arguments))),
            _ if name.starts_with("__VERIFIER_nondet_") => Self::nondet,
            _ if model(name).is_some() => Self::modelled,
            // A project may have a `log` or a `round` of its own.
            _ if is_numeric(name)
                && (call.returns().is_float() || !self.is_declared_in_project(call)) =>
            {
                Self::numeric_function
            }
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

    fn mismatch(&self, call: &Call) -> crate::Failure {
        self.unsupported(format!("`{}` with arguments other than the usual ones", call.name))
    }

    fn halt(&mut self, steps: Vec<Step>) -> Value {
        self.effects.push(Effect::Stop);
        Value::void(self.emit("assume", &[&Code::name(false)]).after(steps))
    }

    fn modelled(&mut self, call: &Call, arguments: Vec<Value>) -> Result<Value> {
        let (signature, definition) =
            model(plain_name(call.name)).ok_or_else(|| self.mismatch(call))?;
        let mut letters = signature.chars();
        let result = letters.next().filter(|_| signature.len() == arguments.len() + 1);
        let result = result.ok_or_else(|| self.mismatch(call))?;
        let mut codes = Vec::new();
        for (letter, argument) in letters.zip(arguments) {
            let ty = letter_type(letter);
            if ty.is_pointer() != argument.ty.is_pointer() && !argument.is_zero() {
                return Err(self.mismatch(call));
            }
            let argument = self.convert(argument, &ty)?;
            match letter {
                'r' => self.effects.push(Effect::Read(Target::at(&argument, None))),
                'w' => self.effects.push(Effect::CalleeWrite(Target::at(&argument, None))),
                _ => {}
            }
            codes.push(argument.plain());
        }
        if definition.starts_with("is") {
            self.effects.push(Effect::Fail);
        }
        if result == 'm' {
            let place = self.place();
            self.interface.allocations.push(place);
        }
        let value = Value::new(letter_type(result), self.emit(definition, &Vec::from_iter(&codes)));
        match self.library_type(call)? {
            _ if result == 'v' => Ok(value),
            ty => self.convert(value, &ty),
        }
    }

    fn numeric_function(&mut self, call: &Call, arguments: Vec<Value>) -> Result<Value> {
        if arguments.iter().any(|argument| !argument.ty.is_integer() && !argument.ty.is_float()) {
            return Err(self.mismatch(call));
        }
        Ok(self.arbitrary("guess", &self.library_type(call)?)?.after(evaluated(arguments)))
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
            .after(evaluated(arguments)))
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

    /// `printf`, and `fprintf` to a standard stream, with a literal format.
    fn print(&mut self, call: &Call) -> Result<Value> {
        let mut arguments = call.arguments;
        if call.name.ends_with("fprintf") {
            let is_standard = |stream: &Expression| matches!(stream, Expression::Identifier(name) if listed("stdout stderr", &name.node.name));
            let split = arguments.split_first().filter(|(stream, _)| is_standard(&stream.node));
            arguments = split
                .ok_or_else(|| self.unsupported("`fprintf` to a stream that is not standard"))?
                .1;
        }
        let Some((Expression::StringLiteral(format), arguments)) =
            arguments.split_first().map(|(f, rest)| (&f.node, rest))
        else {
            return Err(self.unsupported("a format that is not a string literal"));
        };
        let format: String =
            self.text(&format.node)?.units.into_iter().filter_map(char::from_u32).collect();
        let (values, mut steps) =
            self.arguments(&Call { name: call.name, signature: None, arguments })?;
        let mut values = values.into_iter();
        for specification in format.replace("%%", "").split('%').skip(1) {
            let rest = specification.trim_start_matches(|c: char| "-+ #0123456789".contains(c));
            let conversion =
                rest.trim_start_matches(|c: char| ".0123456789hlzjt".contains(c)).chars().next();
            let value = values.next().ok_or_else(|| self.mismatch(call))?;
            steps.push(Step::Do(match conversion.unwrap_or(' ') {
                's' if rest.starts_with('s') && value.ty.is_pointer() => {
                    self.effects.push(Effect::Read(Target::at(&value, None)));
                    self.emit("strlen", &[&value.code])
                }
                letter
                    if "diouxXcp".contains(letter)
                        && (value.ty.is_integer() || value.ty.is_pointer()) =>
                {
                    value.code
                }
                letter if "aAeEfFgG".contains(letter) && value.ty.is_float() => value.code,
                _ => return Err(self.unsupported("this conversion in a format")),
            }));
        }
        steps.extend(evaluated(values.collect()));
        Ok(self.arbitrary("guess", &Type::int())?.after(steps))
    }
}

fn evaluated(values: Vec<Value>) -> Vec<Step> {
    values.into_iter().map(|value| Step::Do(value.code)).collect()
}
