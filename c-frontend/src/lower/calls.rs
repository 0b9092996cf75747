//! Calls, and the inlining of function bodies.

use std::rc::Rc;

use lang_c::ast::{CallExpression, Expression, ExternalDeclaration, FunctionDefinition};
use lang_c::span::Node;

use super::code::{Code, Step};
use super::declarators::formals;
use super::effects::Effect;
use super::lvalues::Lvalue;
use super::scopes::Binding;
use super::types::{Kind, Signature, Type};
use super::value::Value;
use super::{Home, Lowerer, Mode, Result};

/// A call, as the caller sees it.
pub struct Call<'t> {
    pub name: &'t str,
    /// `None` if the function is not declared.
    pub signature: Option<Rc<Signature>>,
    pub arguments: &'t [Node<Expression>],
}

impl Call<'_> {
    pub fn returns(&self) -> Type {
        self.signature.as_ref().map_or(Type::int(), |signature| signature.returns.unqualified())
    }
}

/// Whether a value of one type, passed or returned as the other, arrives intact.
fn travels_as(one: &Type, other: &Type) -> bool {
    match (&one.kind, &other.kind) {
        (Kind::Pointer(_), Kind::Pointer(_)) | (Kind::Float(_), Kind::Float(_)) => true,
        (Kind::Record(_), Kind::Record(_)) => true,
        _ => {
            let width = |ty: &Type| ty.promoted().machine().map(|machine| machine.bytes);
            one.is_integer() && width(one) == width(other)
        }
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn call(&mut self, call: &CallExpression) -> Result<Value> {
        let Some(call) = self.direct(call)? else { return self.indirect_call(call) };
        if let Some(value) = self.compile_time_builtin(&call)? {
            return Ok(value);
        }
        if self.mode == Mode::Unevaluated {
            let is_aligned = call.signature.as_ref().is_some_and(|s| s.returns.alignment.is_some());
            self.inexact_types += usize::from(is_aligned);
            self.effects.push(Effect::Stop);
            return Ok(Value::new(self.library_type(&call)?, Code::name("unevaluated")));
        }
        if self.is_pure() {
            return Err(self.unsupported("a call in a contract"));
        }
        let name = call.name;
        if let Some((home, item)) =
            self.definition(self.frame.home, name, |home| home.unit.body_of(name))?
        {
            let (arguments, checks) = self.arguments(&call)?;
            let inline =
                |this: &mut Self, arguments| this.inline(home, item, arguments, &call.returns());
            let value = if home.unit.is_static(name) {
                inline(self, arguments)?
            } else {
                self.inline_external(&call, arguments, inline)?
            };
            return Ok(value.after(checks));
        }
        if let Some(value) = self.library_call(&call)? {
            return Ok(value);
        }
        if self.frame.home.unit.has_contract(name) {
            return self.call_by_contract(&call);
        }
        Err(self
            .unsupported(format!("a call of `{name}`, which has neither a body nor a contract")))
    }

    fn direct<'t>(&mut self, call: &'t CallExpression) -> Result<Option<Call<'t>>> {
        let arguments = &call.arguments;
        if let Expression::Identifier(name) = &call.callee.node {
            let name = &name.node.name;
            match self.lookup(name)? {
                Some(Binding::External(Type { kind: Kind::Function(signature), .. })) => {
                    return Ok(Some(Call { name, signature: Some(signature), arguments }));
                }
                None => return Ok(Some(Call { name, signature: None, arguments })),
                Some(_) => {}
            }
        }
        Ok(None)
    }

    /// Tries each function whose address has been taken so far. Any other target gives no verdict.
    fn indirect_call(&mut self, call: &CallExpression) -> Result<Value> {
        let (mark, pointer) = (self.effects.mark(), self.value(&call.callee)?);
        let Some(Kind::Function(signature)) =
            pointer.ty.pointee().map(|target| target.kind.clone())
        else {
            return Err(self.invalid(format!("cannot call a `{}`", self.spell(&pointer.ty))));
        };
        let call =
            Call { name: "the function", signature: Some(signature), arguments: &call.arguments };
        let returns = call.returns();
        if self.mode == Mode::Unevaluated {
            return Ok(Value::new(returns, Code::name("unevaluated")));
        }
        let (middle, (values, mut steps)) = (self.effects.mark(), self.arguments(&call)?);
        let all = Code::sequence(values.iter().map(|value| Step::Do(value.code.clone())).collect());
        steps.extend(self.unordered(&[(mark, &pointer.code), (middle, &all)])?);
        let pointer = self.shared(pointer, &mut steps).code;
        let arguments = self.held(values, &mut steps)?;
        let candidates = self.function_candidates(&call)?;
        if candidates.is_empty() || returns.is_record() || self.is_pure() {
            return Err(self.unsupported("a call through a function pointer"));
        }
        self.effects.push(Effect::Fail);
        let unknown = vec![Step::Do(self.emit("unknown_callee", &[&pointer]))];
        let mut result = self.arbitrary("guess", &returns)?.after(unknown);
        for (address, home, item) in candidates {
            let test = Value::test(Code::call("points_at", &[&pointer, &Code::name(address)], ""));
            let value = self.inline(home, item, arguments.clone(), &returns)?;
            let chosen = self.conditional(&test, value, result)?;
            result = self.convert(chosen, &returns)?;
        }
        Ok(result.after(steps))
    }

    /// The arguments as names, which `steps` binds.
    pub(super) fn held(&mut self, values: Vec<Value>, steps: &mut Vec<Step>) -> Result<Vec<Value>> {
        let mut arguments = Vec::new();
        for value in values {
            let name = self.names.fresh("argument");
            let code =
                if value.ty.is_float() { value.code.clone().discarded() } else { value.plain() };
            steps.push(Step::constant(&name, code));
            let argument = Value { origin: value.origin, ..Value::named(value.ty, &name) };
            steps.push(Step::Do(self.discard(argument.clone())?));
            arguments.push(argument);
        }
        Ok(arguments)
    }

    /// The core name, the unit and the item of each known function that fits the call.
    fn function_candidates(&mut self, call: &Call) -> Result<Vec<(String, Home<'a>, usize)>> {
        let shape = |this: &Self, signature: &Signature| {
            let types = signature.parameters.iter().flatten().chain([&signature.returns]);
            Vec::from_iter(types.map(|ty| {
                if ty.is_pointer() { "*".to_owned() } else { this.spell(&ty.unqualified()) }
            }))
        };
        let wanted = call.signature.as_ref().map(|signature| shape(self, signature));
        let mut candidates = Vec::new();
        for (address, name, home) in self.globals.functions.clone() {
            let Some(Binding::External(Type { kind: Kind::Function(signature), .. })) =
                self.lookup_in_unit(home, &name)?
            else {
                continue;
            };
            if Some(shape(self, &signature)) == wanted
                && let Some((home, item)) =
                    self.definition(home, &name, |home| home.unit.body_of(&name))?
                && !self.active_calls.contains(&(home.index, item))
            {
                candidates.push((address, home, item));
            }
        }
        Ok(candidates)
    }

    /// The arguments, converted as the prototype says, and what must run before them.
    pub(super) fn arguments(&mut self, call: &Call) -> Result<(Vec<Value>, Vec<Step>)> {
        let signature = call.signature.as_deref();
        let types = signature.and_then(|signature| signature.parameters.as_deref());
        let (given, is_variadic) = (call.arguments.len(), signature.is_some_and(|s| s.is_variadic));
        if let Some(types) =
            types.filter(|types| given < types.len() || (given > types.len() && !is_variadic))
        {
            return Err(self.invalid(format!(
                "`{}` takes {} arguments, not {given}",
                call.name,
                types.len()
            )));
        }
        let (mut values, mut marks) = (Vec::new(), Vec::new());
        for (index, argument) in call.arguments.iter().enumerate() {
            marks.push(self.effects.mark());
            let value = self.value(argument)?;
            let ty =
                types.and_then(|types| types.get(index)).map_or(value.ty.promoted(), Type::clone);
            values.push(self.located(argument.span, |this| this.convert(value, &ty))?);
        }
        let codes =
            values.iter().map(|value| self.discard(value.clone())).collect::<Result<Vec<_>>>()?;
        let operands: Vec<_> = marks.into_iter().zip(&codes).collect();
        let checks = self.unordered(&operands)?;
        Ok((values, checks))
    }

    /// The value of a call of the function that `item` defines. The caller expects `returns`.
    pub(super) fn inline(
        &mut self,
        home: Home<'a>,
        item: usize,
        arguments: Vec<Value>,
        returns: &Type,
    ) -> Result<Value> {
        if self.active_calls.contains(&(home.index, item)) {
            return Err(self.unsupported("recursion"));
        }
        let mut steps = Vec::new();
        let result = match returns.kind {
            Kind::Void => None,
            Kind::Record(_) => Some(self.object("result", returns, &mut steps)?),
            _ => Some(self.variable("result", returns, self.placeholder(returns), &mut steps)),
        };
        let mark = self.effects.mark();
        self.active_calls.push((home.index, item));
        let body = self.in_item(home, item, |this, tree| match tree {
            ExternalDeclaration::FunctionDefinition(function) => {
                let defined = this.return_type(tree, &function.node)?;
                if returns.is_void() || defined.is_void() {
                    let unset = result.as_ref().filter(|result| !result.ty.is_record());
                    let guess = unset.map(|result| {
                        this.arbitrary("guess", returns).and_then(|v| this.store(result, &v))
                    });
                    let body =
                        this.scoped(|this| this.function(&function.node, arguments, None))?;
                    return Ok(body.after(guess.transpose()?.map(Step::Do).into_iter().collect()));
                }
                let is_bool = |ty: &Type| matches!(ty.kind, Kind::Bool);
                if !travels_as(&defined, returns)
                    || defined.machine() != returns.machine()
                    || is_bool(&defined) != is_bool(returns)
                {
                    return Err(this.unsupported("a call that expects another return type"));
                }
                this.scoped(|this| this.function(&function.node, arguments, result.clone()))
            }
            _ => Err(this.unsupported("this function definition")),
        });
        self.active_calls.pop();
        let body = body?;
        self.check_length(body.text().len())?;
        self.effects.close_call(mark);
        steps.push(Step::Do(body));
        // The result may have been set from any pointer.
        Ok(match result {
            Some(result) if returns.is_record() => self.load(result)?.after(steps),
            Some(result) => Value { origin: None, ..self.load(result)? }.after(steps),
            None => Value::void(Code::sequence(steps)),
        })
    }

    pub(super) fn return_type(
        &mut self,
        tree: &ExternalDeclaration,
        function: &FunctionDefinition,
    ) -> Result<Type> {
        let base = self.base_type(tree)?;
        match self.declared_type(base, &function.declarator)?.kind {
            Kind::Function(signature) => Ok(signature.returns.unqualified()),
            _ => Err(self.invalid("only a function can have a body")),
        }
    }

    /// Binds the parameters and lowers the body, in the current scope.
    fn function(
        &mut self,
        function: &FunctionDefinition,
        arguments: Vec<Value>,
        result: Option<Lvalue>,
    ) -> Result<Code> {
        let (mut steps, mut arguments) = (Vec::new(), arguments.into_iter());
        for formal in formals(&function.declarator.node, &function.declarations) {
            let (ty, lengths) = self.with_lengths(|this| this.formal_type(&formal))?;
            if ty.is_void() {
                continue;
            }
            let value = arguments
                .next()
                .filter(|value| travels_as(&value.ty, &ty) || (ty.is_pointer() && value.is_zero()));
            let value = value.ok_or_else(|| {
                self.unsupported("a call whose arguments do not match the definition")
            })?;
            steps.extend(lengths);
            self.parameter(formal.name.unwrap_or("unnamed"), &ty, value, &mut steps)?;
        }
        for extra in arguments {
            steps.push(Step::Do(self.discard(extra)?));
        }
        let name =
            self.frame.item.and_then(|(_, item)| item.names().next()).map_or("", |name| &name.text);
        let label = self.new_label(&format!("in_{name}"));
        self.frame.jumps.return_to = Some(label.clone());
        self.frame.jumps.result = result;
        let body = Code::sequence(self.body(&function.statement)?);
        Ok(self.labelled(Some(&label), body).after(steps))
    }
}
