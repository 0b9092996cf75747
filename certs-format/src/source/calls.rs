//! Expands calls of macros and procedures.

use super::Checked;
use super::expand::{Binding, Expander, Frame, Typed, after, arity, error};
use super::tree::{Item, Node, Role};
use super::types::Ty;
use crate::Int;
use crate::program::{Expr, Machine, Op, Place};
use crate::syntax::Sort;
use std::collections::{BTreeMap, BTreeSet};

/// A call of a `proc`. It gets its number, from 0, after its arguments and before its body.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call {
    pub procedure: String,
    pub place: Place,
    /// The number of the call whose body holds this one.
    pub caller: Option<usize>,
    /// The procedure is already active, so the call is not inlined: it acts as `unsupported()`.
    pub recursive: bool,
}

#[derive(Default)]
pub struct Calls<'a> {
    pub all: Vec<Call>,
    /// The frames that the current one hides.
    callers: Vec<Frame<'a>>,
    procedures: BTreeSet<&'a str>,
    /// The number of the innermost call of a procedure.
    current: Option<usize>,
    /// The macros entered since that call. A cycle through a procedure ends at the procedure.
    macros: BTreeSet<&'a str>,
}

fn machine(sort: Option<Sort>) -> Option<Machine> {
    if let Some(Sort::Machine(machine)) = sort { Some(machine) } else { None }
}

impl<'a> Expander<'a> {
    pub fn call(&mut self, node: &'a Node<'a>, item: &'a Item<'a>, used: bool) -> Checked<Typed> {
        let Some(body) = &item.body else {
            return error(node, format!("the predicate `{}` must be a whole conjunct", item.name));
        };
        if item.role == Role::Proc {
            return self.procedure(node, item, body);
        }
        let (mut bindings, mut arguments) = (Vec::new(), Vec::new());
        for (param, argument) in item.params.iter().zip(&node.parts) {
            let (value, ty) = self.expand(argument, true)?;
            let variable = self.variable(param.name, ty);
            bindings.push(Expr::Let(variable, Box::new(value)));
            arguments.push(Binding::Constant(variable, ty));
        }
        let (body, ty) = self.enter(node, item, arguments, |this| this.expand(body, used))?;
        Ok((after(bindings, body), ty))
    }

    /// Walks the inside of a callee, which sees nothing but its parameters and the globals.
    pub fn enter<T>(
        &mut self,
        call: &Node,
        item: &'a Item<'a>,
        arguments: Vec<Binding<'a>>,
        walk: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        if call.parts.len() != item.params.len() {
            return arity(call, item.name, item.params.len());
        }
        if !self.calls.macros.insert(item.name) {
            return error(call, format!("`{}` is recursive", item.name));
        }
        let names = item.params.iter().zip(arguments).map(|(param, to)| (param.name, vec![to]));
        let call = Some(self.place(call));
        let callee = Frame { names: names.collect(), labels: BTreeMap::new(), call };
        self.calls.callers.push(std::mem::replace(&mut self.frame, callee));
        let result = walk(self);
        self.frame = self.calls.callers.pop().unwrap_or_default();
        self.calls.macros.remove(item.name);
        result
    }

    /// Walks the argument of a `pred`, which sees the names of the caller.
    pub fn in_caller<T>(&mut self, walk: impl FnOnce(&mut Self) -> T) -> T {
        let caller = self.calls.callers.pop().unwrap_or_default();
        let callee = std::mem::replace(&mut self.frame, caller);
        let result = walk(self);
        self.calls.callers.push(std::mem::replace(&mut self.frame, callee));
        result
    }

    fn procedure(
        &mut self,
        node: &'a Node<'a>,
        item: &'a Item<'a>,
        body: &'a Node<'a>,
    ) -> Checked<Typed> {
        self.impure(node, &format!("the procedure `{}`", item.name))?;
        if node.parts.len() != item.params.len() {
            return arity(node, item.name, item.params.len());
        }
        let (mut commands, mut arguments) = (Vec::new(), Vec::new());
        for (param, argument) in item.params.iter().zip(&node.parts) {
            let (value, ty) = self.of_sort(argument, param.sort)?;
            let variable = self.variable(param.name, ty);
            commands.push(Expr::Let(variable, Box::new(value)));
            arguments.push(self.mutable(variable, ty, machine(param.sort)));
        }
        let (number, caller) = (self.calls.all.len(), self.calls.current);
        let (place, recursive) = (self.place(node), !self.calls.procedures.insert(item.name));
        self.calls.all.push(Call { procedure: item.name.to_owned(), place, caller, recursive });
        if recursive {
            commands.push(self.unsupported(node)?);
            let (value, ty) = self.some_value(node, item.result);
            return Ok((after(commands, value), ty));
        }
        let outer_macros = std::mem::take(&mut self.calls.macros);
        self.calls.current = Some(number);
        let (body, ty) =
            self.enter(node, item, arguments, |this| this.of_sort(body, item.result))?;
        (self.calls.macros, self.calls.current) = (outer_macros, caller);
        self.calls.procedures.remove(item.name);
        Ok((after(commands, body), ty))
    }

    /// An argument or a result. Without a sort, its value is `()`.
    fn of_sort(&mut self, node: &'a Node<'a>, sort: Option<Sort>) -> Checked<Typed> {
        let ty = match sort {
            None => return Ok((self.effect(node)?, Ty::Unit)),
            Some(Sort::Machine(machine)) => return Ok((self.wrapped(node, machine)?, Ty::Int)),
            Some(Sort::Bool) => Ty::Bool,
            Some(Sort::Ptr) => self.bytes(),
            Some(_) => Ty::Int,
        };
        Ok((self.typed(node, ty)?, ty))
    }

    /// The result of a call that no run returns from.
    fn some_value(&mut self, node: &Node, sort: Option<Sort>) -> Typed {
        match sort {
            None => (Expr::Unit, Ty::Unit),
            Some(Sort::Bool) => (Expr::Bool(false), Ty::Bool),
            Some(Sort::Ptr) => (self.op(node, Op::Nil, []), self.bytes()),
            Some(_) => (Expr::Int(Int::ZERO), Ty::Int),
        }
    }
}
