//! Calls, and the inlining of function bodies.

use std::rc::Rc;

use lang_c::ast::{CallExpression, Expression, ExternalDeclaration, FunctionDefinition, Statement};
use lang_c::span::Node;

use super::code::{Code, Step};
use super::declarators::formals;
use super::effects::Effect;
use super::lvalues::Lvalue;
use super::models::has_model;
use super::scopes::Binding;
use super::statements::last_statement;
use super::types::{Kind, Signature, Type};
use super::value::Value;
use super::{Home, Lowerer, Mode, Result};
use crate::Unit;
use crate::source::lexer::{Token, text_at};
use crate::source::outline::Item;

/// A call, as the caller sees it.
#[derive(Clone)]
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
            one.is_integer() && width(one) == width(other) && one.is_bool() == other.is_bool()
        }
    }
}

pub fn arrives_as(argument: &Value, parameter: &Type) -> bool {
    travels_as(&argument.ty, parameter) || (parameter.is_pointer() && argument.is_zero())
}

impl<'a> Lowerer<'a> {
    pub(super) fn call(&mut self, call: &CallExpression) -> Result<Value> {
        let Some(call) = self.direct(call)? else { return self.indirect_call(call) };
        if let Some(value) = self.compile_time_builtin(&call)? {
            return Ok(value);
        }
        if self.mode == Mode::Unevaluated {
            return self.unevaluated_call(&call);
        }
        if self.is_pure() {
            return Err(self.unsupported("a call in a contract"));
        }
        let name = call.name;
        if let Some((home, item)) = self.body_of(self.frame.home, name)? {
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
            let (arguments, checks) = self.arguments(&call)?;
            return self.call_by_contract(&call, arguments, checks);
        }
        Err(self
            .unsupported(format!("a call of `{name}`, which has neither a body nor a contract")))
    }

    pub(super) fn unevaluated_call(&mut self, call: &Call) -> Result<Value> {
        // GCC knows the types of more undeclared functions than there are models.
        let is_inexact = call
            .signature
            .as_ref()
            .map_or(!has_model(call.name), |known| known.returns.alignment.is_some());
        self.inexact_types += usize::from(is_inexact);
        self.effects.push(Effect::Stop);
        Ok(Value::new(self.library_type(call)?, Code::name("unevaluated")))
    }

    /// The definition that a call of `name` from `own` runs.
    pub(super) fn body_of(
        &mut self,
        own: Home<'a>,
        name: &str,
    ) -> Result<Option<(Home<'a>, usize)>> {
        self.spend(self.units.iter().map(|unit| unit.declarations(name).count()).sum())?;
        // The compiler chooses between an inline definition and the external one.
        let defines = |unit: &Unit, is_inline: bool| {
            let body = unit.body_of(name).and_then(|item| unit.items.get(item));
            body.is_some_and(|body| body.is_inline == is_inline) && !unit.is_static(name)
        };
        if defines(own.unit, true) && self.units.iter().any(|unit| defines(unit, false)) {
            return Err(
                self.unsupported(format!("`{name}`, which is both inline and defined elsewhere"))
            );
        }
        self.definition(own, name, |home| home.unit.body_of(name))
    }

    fn direct<'t>(&mut self, call: &'t CallExpression) -> Result<Option<Call<'t>>> {
        let arguments = &call.arguments;
        if let Expression::Identifier(name) = &call.callee.node {
            let name = &name.node.name;
            match self.lookup(name)? {
                Some(Binding::External(Type { kind: Kind::Function(mut signature), .. })) => {
                    if self.precedes_prototype(name) {
                        signature = Signature::without_prototype(signature.returns.clone());
                    }
                    return Ok(Some(Call { name, signature: Some(signature), arguments }));
                }
                None => return Ok(Some(Call { name, signature: None, arguments })),
                Some(_) => {}
            }
        }
        Ok(None)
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
        self.converted_arguments(call.name, call.arguments, types.unwrap_or_default())
    }

    /// As [`Self::arguments`], without a prototype.
    pub(super) fn promoted_arguments<'t>(
        &mut self,
        callee: &str,
        arguments: impl IntoIterator<Item = &'t Node<Expression>>,
    ) -> Result<(Vec<Value>, Vec<Step>)> {
        self.converted_arguments(callee, arguments, &[])
    }

    fn converted_arguments<'t>(
        &mut self,
        callee: &str,
        arguments: impl IntoIterator<Item = &'t Node<Expression>>,
        types: &[Type],
    ) -> Result<(Vec<Value>, Vec<Step>)> {
        let (mut given, mut values, mut marks) = (Vec::new(), Vec::new(), Vec::new());
        for (index, argument) in arguments.into_iter().enumerate() {
            marks.push(self.effects.mark());
            let value = self.value(argument)?;
            given.push(value.clone());
            let ty = types.get(index).map_or(value.ty.promoted(), Type::clone);
            values.push(self.located(argument.span, |this| this.convert(value, &ty))?);
        }
        self.note_call(callee, &given);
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
        let (mark, mut may_return) = (self.effects.mark(), true);
        self.active_calls.push((home.index, item));
        let body = self.in_item(home, item, |this, tree| match tree {
            ExternalDeclaration::FunctionDefinition(function) => {
                let defined = this.return_type(tree, &function.node)?;
                may_return = !this.ends_without_return(&function.node);
                // A struct may be returned through a hidden first argument.
                let is_entry = this.active_calls.len() == 1;
                if (returns.is_void() || defined.is_void())
                    && (is_entry || defined.is_record() == returns.is_record())
                {
                    let unset = result.as_ref().filter(|result| !result.ty.is_record());
                    let guess = unset.map(|result| {
                        this.arbitrary("guess", returns).and_then(|v| this.store(result, &v))
                    });
                    let body =
                        this.scoped(|this| this.function(&function.node, arguments, None))?;
                    return Ok(body.after(guess.transpose()?.map(Step::Do).into_iter().collect()));
                }
                if !travels_as(&defined, returns) || defined.machine() != returns.machine() {
                    return Err(this.unsupported("a call that expects another return type"));
                }
                this.scoped(|this| this.function(&function.node, arguments, result.clone()))
            }
            _ => Err(this.unsupported("this function definition")),
        });
        self.active_calls.pop();
        let body = body?;
        self.check_length(body.text().len())?;
        steps.push(Step::Do(body));
        let name = home.unit.items.get(item).map_or("", Item::name);
        let units = [home.unit, self.frame.home.unit];
        let mut declarations = units.iter().flat_map(|unit| unit.declarations(name));
        if may_return && declarations.any(|(_, item)| item.is_noreturn()) {
            steps.push(Step::Do(self.unreachable().code));
        }
        self.effects.close_call(mark);
        // The result may have been set from any pointer.
        Ok(match result {
            Some(result) if returns.is_record() => self.load(result)?.after(steps),
            Some(result) => Value { origin: None, ..self.load(result)? }.after(steps),
            None => Value::void(Code::sequence(steps)),
        })
    }

    /// Whether the body has no `return`, and ends in a call of a `noreturn` function.
    fn ends_without_return(&self, function: &FunctionDefinition) -> bool {
        let Some(Statement::Expression(Some(last))) = last_statement(&function.statement) else {
            return false;
        };
        let Expression::Call(call) = &last.node else { return false };
        let Expression::Identifier(callee) = &call.node.callee.node else { return false };
        let tokens = self.frame.tokens();
        // Any other mention of the name may declare a variable that hides the function.
        let is_hidden =
            |pair: &[Token]| text_at(pair, 0) == callee.node.name && text_at(pair, 1) != "(";
        self.frame.home.unit.is_noreturn(&callee.node.name)
            && !tokens.windows(2).any(|pair| text_at(pair, 0) == "return" || is_hidden(pair))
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
            let mark = self.effects.mark();
            let (ty, lengths) = self.with_lengths(|this| this.formal_type(&formal))?;
            // A length reads memory as all the arguments have left it.
            if self.effects.reads_memory_since(mark)
                && arguments.as_slice().iter().any(|each| !each.code.is_simple())
            {
                arguments = self.held(arguments.collect(), &mut steps)?.into_iter();
            }
            if ty.is_void() {
                continue;
            }
            let value = arguments.next().filter(|value| arrives_as(value, &ty));
            let value = value.ok_or_else(|| {
                self.unsupported("a call whose arguments do not match the definition")
            })?;
            steps.extend(lengths);
            self.parameter(formal.name.unwrap_or("unnamed"), &ty, value, &mut steps)?;
        }
        steps.extend(self.discard_all(arguments)?);
        let name = self.frame.name();
        let label = self.new_label(&format!("in_{name}"));
        self.frame.jumps.return_to = Some(label.clone());
        self.frame.jumps.result = result;
        let body = Code::sequence(self.body(&function.statement)?);
        Ok(self.labelled(Some(&label), body).after(steps))
    }
}
