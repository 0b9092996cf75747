//! Calls: their arguments, and what a name that is called stands for.

use std::rc::Rc;

use super::context::{Context, Mode};
use super::expressions::{self, Operand};
use super::linkage::{self, Definition};
use super::scopes::{self, Binding};
use super::spelling::spell;
use super::tree::*;
use super::types::{Kind, Signature, Type};
use super::values::{self, Value};
use super::{alternatives, builtins, callees, contracts, functions, indirect, library, puns};
use super::{checked, records, variadics};
use crate::Unit;
use crate::error::Result;
use crate::parse::syntax;

/// A call by name, as the caller sees it.
#[derive(Clone)]
pub struct Call<'s> {
    pub name: &'s str,
    /// `None` if the function is not declared.
    pub signature: Option<Rc<Signature>>,
}

impl Call<'_> {
    pub fn returns(&self) -> Type {
        self.signature.as_ref().map_or(Type::int(), |signature| signature.returns.unqualified())
    }

    pub fn mismatch(&self, cx: &Context) -> crate::Failure {
        cx.unsupported(format!("`{}` with arguments other than the usual ones", self.name))
    }
}

/// Whether a value of one type, passed or returned as the other, arrives intact.
pub fn travels_as(cx: &mut Context, one: &Type, other: &Type) -> bool {
    match (&one.kind, &other.kind) {
        (Kind::Pointer(_), Kind::Pointer(_)) => true,
        (Kind::Float(_, x), Kind::Float(_, y)) => x == y,
        (Kind::Record(_), Kind::Record(_)) => {
            let [x, y] = [one, other].map(|ty| records::fixed_size(cx, ty).ok());
            let looks_alike = x.is_some()
                && x == y
                && spell(cx, &one.unqualified()) == spell(cx, &other.unqualified());
            let is_same = looks_alike && has_same_members(cx, one, other).unwrap_or(false);
            if looks_alike && !is_same {
                cx.note_correction("a struct that is passed as one with other members");
            }
            is_same
        }
        _ => {
            let width = |ty: &Type| ty.promoted().machine().map(|machine| machine.bytes);
            one.is_integer() && width(one) == width(other) && one.is_bool() == other.is_bool()
        }
    }
}

/// The members of a struct decide the registers in which it travels.
fn has_same_members(cx: &mut Context, one: &Type, other: &Type) -> Result<bool> {
    let (one, other) = (one.innermost(), other.innermost());
    if one.is_alike(other) || !(one.is_record() && other.is_record()) {
        return Ok(one.is_float() == other.is_float() && one.is_record() == other.is_record());
    }
    let (one, other) = (records::layout(cx, one)?, records::layout(cx, other)?);
    cx.spend(one.fields.len().saturating_mul(50))?;
    let mut is_same = (one.fields.len(), one.alignment) == (other.fields.len(), other.alignment);
    for (x, y) in one.fields.iter().zip(&other.fields) {
        let [x_size, y_size] = [x, y].map(|it| records::fixed_size(cx, it.ty.innermost()).ok());
        is_same = is_same
            && (x.offset, x_size) == (y.offset, y_size)
            && cx.nested(|cx| has_same_members(cx, &x.ty, &y.ty))?;
    }
    Ok(is_same)
}

/// Whether a parameter that is narrower than `int` gets a value of its type. Only a definition in
/// the old style is sure to cut another down.
fn is_in_range(argument: &Value, parameter: &Type) -> bool {
    let Some(machine) = parameter.machine().filter(|machine| machine.bytes < 4) else {
        return true;
    };
    values::fits(&argument.ty, parameter)
        || argument.expr.constant().is_some_and(|number| machine.wrap(number) == *number)
}

/// Whether an argument arrives intact. A plain `0` has the size of a pointer on some targets only.
pub fn arrives_as(cx: &mut Context, argument: &Value, parameter: &Type) -> bool {
    travels_as(cx, &argument.ty, parameter) || (parameter.is_pointer() && argument.expr.is_zero())
}

/// The callee, if it is a function's name and no pointer.
pub fn direct<'s>(cx: &mut Context, callee: &'s syntax::Expr) -> Result<Option<Call<'s>>> {
    let Some(name) = callee.name() else { return Ok(None) };
    Ok(match scopes::lookup(cx, name)? {
        Some(Binding::External(Type { kind: Kind::Function(mut signature), .. })) => {
            if scopes::precedes_prototype(cx, name) {
                signature = Signature::without_prototype(signature.returns.clone());
            }
            Some(Call { name, signature: Some(signature) })
        }
        None => Some(Call { name, signature: None }),
        Some(_) => None,
    })
}

pub fn call(
    cx: &mut Context,
    callee: &syntax::Expr,
    arguments: &[syntax::Expr],
) -> Result<Operand> {
    let call = direct(cx, callee)?;
    if let Some(call) = &call {
        if let Some(result) = builtins::operator(cx, call, arguments)? {
            return Ok(result);
        } else if cx.mode == Mode::Unevaluated {
            let is_inexact =
                call.signature.as_ref().is_some_and(|it| it.returns.alignment.is_some());
            cx.inexact_types += usize::from(is_inexact);
            return library::result_type(cx, call).map(|ty| Operand::Value(unevaluated(ty)));
        }
    }
    if cx.is_pure() {
        return Err(cx.unsupported("a call in a contract"));
    }
    let pointer = call.is_none().then(|| expressions::value(cx, callee)).transpose()?;
    let given =
        arguments.iter().map(|argument| expressions::value(cx, argument)).collect::<Result<_>>()?;
    match (call, pointer) {
        (Some(call), _) => by_name(cx, &call, given),
        (_, pointer) => indirect::call(cx, pointer.unwrap_or(Value::void(Expr::nothing())), given),
    }
    .map(Operand::Value)
}

/// The value of a call of which only the type is wanted.
pub fn unevaluated(ty: Type) -> Value {
    Value::new(
        ty.clone(),
        Expr::effect(Effect::Perform(Primitive::Unsupported, Vec::new(), None), ty.sort()),
    )
}

/// A call that the source does not spell out, as that of a `cleanup` function.
pub fn with_values(cx: &mut Context, callee: &syntax::Expr, given: Vec<Value>) -> Result<Value> {
    match direct(cx, callee)?.filter(|_| cx.mode == Mode::Run) {
        Some(call) => by_name(cx, &call, given),
        None => Err(cx.unsupported("this `cleanup` attribute")),
    }
}

fn by_name(cx: &mut Context, call: &Call, given: Vec<Value>) -> Result<Value> {
    puns::note_call(cx, call.name, &given);
    let arguments = converted(cx, call.name, call.signature.as_deref(), given)?;
    resolved(cx, call, arguments)
}

/// The arguments, converted as the prototype says or else promoted.
pub fn converted(
    cx: &mut Context,
    name: &str,
    signature: Option<&Signature>,
    given: Vec<Value>,
) -> Result<Vec<Value>> {
    let types = signature.and_then(|signature| signature.parameters.as_deref());
    let is_variadic = signature.is_some_and(|signature| signature.is_variadic);
    if let Some(types) =
        types.filter(|all| given.len() < all.len() || (given.len() > all.len() && !is_variadic))
    {
        return Err(cx.invalid(format!(
            "`{name}` takes {} arguments, not {}",
            types.len(),
            given.len()
        )));
    }
    let mut arguments = Vec::new();
    for (index, value) in given.into_iter().enumerate() {
        let ty = match (types.and_then(|types| types.get(index)), &value.ty.kind) {
            (Some(ty), _) => ty.clone(),
            (None, Kind::Float("float", _)) => Type::double(),
            (None, _) => value.ty.promoted(),
        };
        arguments.push(values::convert(cx, value, &ty)?);
    }
    values::snapshots(cx, arguments)
}

/// A call of the body, the model or the contract that the name has. Without any, it is a gap.
pub fn resolved(cx: &mut Context, call: &Call, arguments: Vec<Value>) -> Result<Value> {
    let result = linkage::functions(cx, call.name).and_then(|found| match found.all[..] {
        [] => outside_project(cx, call, arguments),
        _ if cx.checks.assert && checked::is_assertion(call.name) => {
            Err(cx.unsupported(format!("a check of `{}`, which the project defines", call.name)))
        }
        [only] if found.is_certain => library::in_place_of_builtin(cx, call, only, arguments),
        _ => alternatives::call(cx, call, &found, arguments),
    });
    result.or_else(|failure| {
        let ty = library::result_type(cx, call).map_err(|_| failure.clone())?;
        // The zero that stands for the result must not pass for a constant.
        Ok(Value::new(ty.clone(), cx.gap(failure, ty.sort())?))
    })
}

/// A call of a function that the project does not define.
pub fn outside_project(cx: &mut Context, call: &Call, arguments: Vec<Value>) -> Result<Value> {
    let (name, own) = (call.name, cx.frame.own);
    match (library::model(cx, call)?, own.unit.body_of(name)) {
        (Some(model), _) => library::call(cx, call, model, arguments),
        _ if contracts::exists(cx, name) => callees::call(cx, call, arguments),
        (None, Some(inline)) => of_body(cx, call, (own, inline), arguments),
        (None, None) => Err(
            cx.unsupported(format!("a call of `{name}`, which has neither a body nor a contract"))
        ),
    }
}

/// A point at which the compiler may assume that no run arrives.
pub fn unreachable(cx: &Context) -> Expr {
    let never = |primitive| Expr::perform(primitive, vec![Expr::truth(false)], cx.at());
    never(Primitive::Assume).after(vec![never(Primitive::DefinedIf)])
}

pub fn of_body<'a>(
    cx: &mut Context<'a>,
    call: &Call,
    definition: Definition<'a>,
    mut arguments: Vec<Value>,
) -> Result<Value> {
    let (id, defined) = functions::defined(cx, definition)?;
    let (parameters, returns) = (defined.parameters.as_deref().unwrap_or_default(), call.returns());
    let is_variadic = call.signature.as_ref().is_some_and(|signature| signature.is_variadic);
    let fits = is_variadic == defined.is_variadic
        && arguments.len() >= parameters.len()
        && arguments.iter().zip(parameters).all(|(argument, ty)| arrives_as(cx, argument, ty))
        && (arguments.iter().zip(parameters).all(|(argument, ty)| is_in_range(argument, ty))
            || functions::is_old_style(cx, definition)?);
    // A struct may be returned through a hidden first argument.
    let is_dropped = (returns.is_void() || defined.returns.is_void())
        && !returns.is_record()
        && !defined.returns.is_record();
    if !fits {
        return Err(cx.unsupported("a call whose arguments do not match the definition"));
    } else if !is_dropped
        && (!travels_as(cx, &defined.returns, &returns)
            || defined.returns.machine() != returns.machine())
    {
        return Err(cx.unsupported("a call that expects another return type"));
    }
    let mut bindings = Vec::new();
    if arguments.len() > parameters.len() {
        variadics::note_length(cx, &arguments);
        (arguments, bindings) = values::held(cx, arguments)?;
    }
    let rest = arguments.split_off(parameters.len());
    let mut operands = arguments
        .into_iter()
        .zip(parameters)
        .map(|(it, ty)| values::converted(cx, it, ty))
        .collect::<Result<Vec<_>>>()?;
    let (mut steps, mut pack, count) = (Vec::new(), None, rest.len());
    if is_variadic {
        operands.push(pack.insert(variadics::pack(cx, rest, &mut bindings, &mut steps)?).clone());
    } else {
        steps =
            rest.into_iter().map(|unused| values::discard(cx, unused)).collect::<Result<_>>()?;
    }
    let mut value = functions::call(cx, id, operands, &defined.returns)?.after(steps);
    if let Some(pack) = pack {
        value = variadics::unpacked(cx, value, pack, count);
    }
    let never_returns = |unit: &Unit| unit.is_noreturn(call.name);
    if never_returns(cx.unit()) || never_returns(definition.0.unit) {
        value = Expr::number(0, returns.sort()).after(vec![value, unreachable(cx)]);
    } else if is_dropped && returns.sort() != value.sort {
        value = cx.guess(returns.sort(), vec![value])?;
    }
    Ok(Value::new(returns, value.with(bindings, cx.at())))
}
