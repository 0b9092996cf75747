//! The functions that the entry can reach. Each body is elaborated once, after its first call.

use std::collections::{HashMap, VecDeque};
use std::rc::Rc;

use super::context::{Context, UnitRef};
use super::linkage::Definition;
use super::lvalues::{Lvalue, Storage};
use super::tree::*;
use super::types::{Signature, Type};
use super::{callees, declarations, declarators, implicit, indirect, nonlocal, scopes, statements};
use crate::error::Result;
use crate::parse::lexer::Position;
use crate::parse::syntax::{self, Derivation, ExprKind, Parsed, StatementKind};

#[derive(Default)]
pub struct Functions<'a> {
    pub all: Vec<Function>,
    /// Those with a body, by unit and item.
    defined: HashMap<(usize, usize), (FunctionId, Rc<Signature>)>,
    /// Each with the position of its first call.
    pending: VecDeque<(FunctionId, Definition<'a>, (UnitRef<'a>, Position))>,
    pub indirect: indirect::Calls<'a>,
    pub bodiless: Vec<callees::Bodiless>,
}

impl Functions<'_> {
    /// A number for a function that is built later.
    pub fn reserve(&mut self) -> FunctionId {
        let (name, parameters, symbols, body) = Default::default();
        self.all.push(Function { name, parameters, result: None, symbols, body });
        FunctionId(self.all.len() - 1)
    }

    pub fn set(&mut self, id: FunctionId, function: Function) {
        if let Some(slot) = self.all.get_mut(id.0) {
            *slot = function;
        }
    }
}

/// A function's variables for its arguments and its result.
pub struct Head {
    pub parameters: Vec<LocalId>,
    pub result: Option<LocalId>,
    /// Where a `return` stores its value. A struct goes to where the first parameter points.
    pub returned: Option<Lvalue>,
}

impl Head {
    pub fn returning(cx: &mut Context, ty: &Type) -> Self {
        let name = (ty.sort() != Sort::Void).then(|| cx.symbols.temporary("result", ty.sort()));
        let returned = name.map(|name| match ty.is_record() {
            true => Lvalue::at(ty.unqualified(), Expr::variable(name, Sort::Pointer)),
            false => Lvalue { ty: ty.unqualified(), storage: Storage::Variable(name) },
        });
        let parameters = Vec::from_iter(name.filter(|_| ty.is_record()));
        Self { parameters, result: name.filter(|_| !ty.is_record()), returned }
    }
}

/// Builds a function, whatever other function is being built.
pub fn build<'a>(
    cx: &mut Context<'a>,
    name: &str,
    work: impl FnOnce(&mut Context<'a>) -> Result<(Head, Vec<Statement>)>,
) -> Result<Function> {
    let outer = std::mem::take(&mut cx.symbols);
    let built = work(cx);
    let symbols = std::mem::replace(&mut cx.symbols, outer);
    let (Head { parameters, result, .. }, body) = built?;
    Ok(Function { name: name.to_owned(), parameters, result, symbols, body })
}

/// A call of a function that has a [`Head`]. The arguments have been converted.
pub fn call(
    cx: &mut Context,
    id: FunctionId,
    mut arguments: Vec<Expr>,
    returns: &Type,
) -> Result<Expr> {
    if !returns.is_record() {
        return Ok(Expr::effect(
            Effect::Call(Callee::Function(id), arguments, cx.at()),
            returns.sort(),
        ));
    }
    let object =
        Expr::effect(Effect::Temporary(super::records::fixed_size(cx, returns)?), Sort::Pointer);
    let name = cx.symbols.temporary("returned", Sort::Pointer);
    arguments.insert(0, Expr::variable(name, Sort::Pointer));
    let call = Expr::effect(Effect::Call(Callee::Function(id), arguments, cx.at()), Sort::Void);
    Ok(Expr::variable(name, Sort::Pointer).after(vec![call]).with(vec![(name, object)], cx.at()))
}

/// The types that a definition takes and gives, even if it is in the old style.
pub fn signature(cx: &mut Context, parsed: &Parsed) -> Result<Signature> {
    let declarator =
        parsed.declaration.declarators.first().ok_or_else(|| cx.unsupported("this definition"))?;
    let base = scopes::base_type(cx, &parsed.declaration)?;
    let ty = cx.in_mode(super::context::Mode::Unevaluated, |cx| {
        declarators::declared(cx, base, declarator)
    })?;
    let own = ty
        .signature()
        .filter(|_| !matches!(declarator.derivations.last(), None | Some(Derivation::Pointer(_))));
    let own = own.ok_or_else(|| cx.invalid("only a function can have a body"))?;
    let parameters = match &own.parameters {
        Some(parameters) => parameters.clone(),
        None => declarators::parameter_types(
            cx,
            &declarators::parameters(declarator, parsed.body.as_ref()),
        )?,
    };
    Ok(Signature {
        returns: own.returns.unqualified(),
        parameters: Some(parameters),
        is_variadic: own.is_variadic,
    })
}

/// Whether a definition declares the types of its parameters after its parentheses.
pub fn is_old_style<'a>(cx: &mut Context<'a>, (own, item): Definition<'a>) -> Result<bool> {
    scopes::in_item(cx, own, item, |_, parsed| {
        Ok(parsed.body.as_ref().is_some_and(|body| !body.old_style.is_empty()))
    })
}

/// The function that an item defines. Its body is elaborated by [`finish`].
pub fn defined<'a>(
    cx: &mut Context<'a>,
    (own, item): Definition<'a>,
) -> Result<(FunctionId, Rc<Signature>)> {
    if let Some(known) = cx.functions.defined.get(&(own.index, item)) {
        return Ok(known.clone());
    }
    // Its other declarations may have attributes too.
    scopes::lookup_in_unit(cx, own, own.unit.items.get(item).map_or("", |item| item.name()))?;
    let signature = Rc::new(scopes::in_item(cx, own, item, signature)?);
    let (id, name) = (cx.functions.reserve(), own.unit.items.get(item).map_or("", |it| it.name()));
    cx.remarks.reached.insert((own.unit.options().path.clone(), name.to_owned()));
    cx.functions.defined.insert((own.index, item), (id, signature.clone()));
    cx.functions.pending.push_back((id, (own, item), cx.position));
    Ok((id, signature))
}

/// Elaborates every function that has been called, and those that they call.
pub fn finish(cx: &mut Context) -> Result<()> {
    loop {
        while let Some((id, (own, item), caller)) = cx.functions.pending.pop_front() {
            cx.position = caller;
            cx.is_placeless =
                own.unit.items.get(item).is_some_and(|item| !own.unit.is_project(item.start()));
            let function = scopes::in_item(cx, own, item, |cx, parsed| {
                definition(cx, parsed).or_else(|failure| unreadable(cx, parsed, failure))
            })?;
            cx.functions.set(id, function);
        }
        if !indirect::extend(cx)? {
            callees::refuse_reentry(cx);
            return Ok(());
        }
    }
}

/// A function that is one gap, as its body cannot be read even in part.
fn unreadable(cx: &mut Context, parsed: &Parsed, failure: crate::Failure) -> Result<Function> {
    let signature = signature(cx, parsed)?;
    build(cx, cx.frame.name(), |cx| {
        let mut head = Head::returning(cx, &signature.returns);
        let sorts = signature.parameters.iter().flatten().map(Type::sort);
        let sorts = sorts.chain(signature.is_variadic.then_some(Sort::Pointer));
        head.parameters.extend(sorts.map(|sort| cx.symbols.temporary("unused", sort)));
        Ok((head, vec![Statement::Evaluate(cx.gap(failure, Sort::Void)?)]))
    })
}

/// The function that the current item defines.
pub fn definition(cx: &mut Context, parsed: &Parsed) -> Result<Function> {
    let signature = signature(cx, parsed)?;
    implicit::check_loops(cx)?;
    implicit::check_locals(cx)?;
    build(cx, cx.frame.name(), |cx| {
        scopes::in_scope(cx, |cx| {
            let (mut head, end) =
                (Head::returning(cx, &signature.returns), cx.symbols.label("end", None));
            (cx.frame.jumps.return_to, cx.frame.jumps.result) = (Some(end), head.returned.clone());
            cx.frame.jumps.has_setjmp = nonlocal::has_setjmp(cx);
            let mut start = statements::after_literals(cx, |cx| parameters(cx, parsed, &mut head))?;
            if signature.is_variadic {
                let rest = cx.symbols.temporary("arguments", Sort::Pointer);
                head.parameters.push(*cx.frame.jumps.variable_arguments.insert(rest));
            }
            let body = body(cx, parsed)?;
            let markers = cx.frame.jumps.markers.iter();
            start.extend(markers.map(|&marker| Statement::Create(marker, Expr::exact(0), cx.at())));
            start.push(Statement::Block(vec![Statement::Block(body), Statement::Label(end)]));
            Ok((head, vec![Statement::Frame(start)]))
        })
    })
}

fn parameters(cx: &mut Context, parsed: &Parsed, head: &mut Head) -> Result<Vec<Statement>> {
    let mut statements = Vec::new();
    for parameter in &declarators::defined_parameters(parsed) {
        let (ty, lengths) =
            declarators::with_lengths(cx, |cx| declarators::parameter_type(cx, parameter))?;
        // Compilers differ on whether such a length is evaluated.
        if lengths.iter().any(|length| length.1.changes != Changes::Nothing) {
            return Err(cx.unsupported("a side effect in the type of a parameter"));
        } else if !ty.is_void() {
            let name = parameter.declarator.name.as_deref().unwrap_or("unnamed");
            let (local, copy) = declarations::parameter(cx, name, &ty)?;
            head.parameters.push(local);
            statements.extend(declarations::bound(lengths).into_iter().chain(copy));
        }
    }
    Ok(statements)
}

/// The body, in the scope of the parameters. A `return` at its end needs no jump.
fn body(cx: &mut Context, parsed: &Parsed) -> Result<Vec<Statement>> {
    let source = parsed.body.as_ref().map_or(&[][..], |body| &body.statements);
    let mut body = statements::items(cx, source)?;
    if cx.frame.jumps.result.as_ref().is_some_and(|it| it.ty.is_bool()) && may_give_nothing(source)
    {
        cx.note_correction("a `_Bool` function that may end without a value");
    }
    match source.last().map(|last| &last.kind) {
        Some(StatementKind::Return(_)) => drop(body.pop()),
        _ => body.push(statements::set_result(cx, None)?),
    }
    Ok(statements::nested(body))
}

/// Whether a function may end without a value, as far as the form of its last statement shows.
fn may_give_nothing(statements: &[syntax::Statement]) -> bool {
    let has_no_exit = |body: &[syntax::Statement]| !body.iter().any(syntax::Statement::has_break);
    statements.last().is_none_or(|last| match &last.kind {
        StatementKind::Return(value) => value.is_none(),
        StatementKind::Goto(_) => false,
        StatementKind::Block(body) => may_give_nothing(body),
        StatementKind::If(_, then, otherwise) => {
            may_give_nothing(then) || may_give_nothing(otherwise)
        }
        StatementKind::Loop { test, body, .. } => {
            let is_true =
                |it: &syntax::Expr| matches!(&*it.kind, ExprKind::Number(text) if text == "1");
            !(test.as_ref().is_none_or(is_true) && has_no_exit(body))
        }
        StatementKind::Switch(_, body) => {
            let cases = match &body[..] {
                [syntax::Statement { kind: StatementKind::Block(cases), .. }] => cases,
                _ => body,
            };
            let has_default = cases.iter().any(|it| matches!(it.kind, StatementKind::Default));
            !(has_default && has_no_exit(cases)) || may_give_nothing(cases)
        }
        _ => true,
    })
}
