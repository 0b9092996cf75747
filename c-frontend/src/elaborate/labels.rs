//! Where jumps lead.

use std::collections::{HashMap, HashSet};

use super::context::{Context, Mode};
use super::expressions;
use super::globals::{self, Key};
use super::lvalues::Lvalue;
use super::tree::*;
use super::types::Type;
use super::values::Value;
use crate::error::Result;
use crate::parse::syntax;

/// The `switch` whose body is being read.
pub struct Switch {
    pub ty: Type,
    pub cases: Vec<Case>,
    pub default: Option<LabelId>,
    /// How many scopes are open around it.
    pub depth: usize,
}

#[derive(Default)]
pub struct Jumps {
    pub break_to: Option<LabelId>,
    pub continue_to: Option<LabelId>,
    pub return_to: Option<LabelId>,
    pub result: Option<Lvalue>,
    pub switch: Option<Switch>,
    named: HashMap<String, LabelId>,
    /// Those of `__label__` in the open blocks, innermost last.
    pub local: Vec<(String, LabelId)>,
    /// The variables of the function's own block that were assigned before any jump or label.
    always_assigned: Option<HashSet<LocalId>>,
    pub has_setjmp: bool,
    /// An object for each `setjmp`, to which its buffer points.
    pub markers: Vec<LocalId>,
    /// The parameter that points to the arguments after `...`.
    pub variable_arguments: Option<LocalId>,
}

fn named(cx: &mut Context, name: &str) -> LabelId {
    let (at, jumps) = (cx.at(), &mut cx.frame.jumps);
    let own = cx.frame.scopes.first().map(|scope| &scope.assigned);
    jumps.always_assigned.get_or_insert_with(|| own.cloned().unwrap_or_default());
    match jumps.local.iter().rfind(|each| each.0 == name) {
        Some(local) => local.1,
        None => *jumps.named.entry(name.to_owned()).or_insert_with(|| cx.symbols.label(name, at)),
    }
}

pub fn goto(cx: &mut Context, name: &str) -> Statement {
    Statement::Goto(named(cx, name))
}

pub fn label(cx: &mut Context, name: &str) -> Statement {
    let (label, at) = (named(cx, name), cx.at());
    cx.symbols.labels.get_mut(label.0).into_iter().for_each(|label| label.at = at);
    let mut kept = cx.frame.jumps.always_assigned.clone();
    cx.frame.scopes.iter_mut().for_each(|scope| scope.assigned = kept.take().unwrap_or_default());
    Statement::Label(label)
}

/// `case low ... high`, or `default` without `low`.
pub fn case(
    cx: &mut Context,
    low: Option<&syntax::Expr>,
    high: Option<&syntax::Expr>,
) -> Result<Statement> {
    let ends =
        [low, high.or(low)].map(|end| end.map(|end| expressions::constant(cx, end)).transpose());
    let label = cx.symbols.label("case", cx.at());
    let Some(switch) = &mut cx.frame.jumps.switch else {
        return Err(cx.invalid("this label is in no `switch`"));
    };
    let [low, high] = ends;
    match (low?.zip(high?), switch.ty.machine()) {
        (Some((low, high)), Some(ty)) => {
            switch.cases.push(Case { low: ty.wrap(&low), high: ty.wrap(&high), label })
        }
        _ => switch.default = Some(label),
    }
    cx.frame.scopes.iter_mut().skip(switch.depth).for_each(|scope| scope.assigned.clear());
    Ok(Statement::Label(label))
}

pub fn leave(cx: &Context, label: Option<LabelId>, keyword: &str) -> Result<Statement> {
    // GCC and Clang take it for different loops.
    if cx.frame.in_loop_head && keyword != "return" {
        return Err(cx.unsupported(format!("`{keyword}` in the head of a loop")));
    }
    label
        .map(Statement::Goto)
        .ok_or_else(|| cx.invalid(format!("`{keyword}` has nothing to leave")))
}

fn address(cx: &mut Context, name: &str) -> Result<Expr> {
    if cx.frame.jumps.local.iter().any(|each| each.0 == name) {
        return Err(cx.unsupported("the address of a local label"));
    }
    let key = Key::Label(cx.frame.own.index, cx.frame.item_index(), name.to_owned());
    globals::code_object(cx, key, name).map(|(id, _)| Expr::address(Object::Global(id)))
}

/// GCC's `&&name`.
pub fn value(cx: &mut Context, name: &str) -> Result<Value> {
    let address = if cx.mode == Mode::Unevaluated {
        cx.guess(Sort::Pointer, Vec::new())
    } else {
        address(cx, name)
    };
    Ok(Value::new(Type::void().pointer(), address?))
}

/// GCC's `goto *target`, which may lead to any label whose address the function takes.
pub fn computed_goto(cx: &mut Context, target: &syntax::Expr) -> Result<Statement> {
    let pointer = cx.or_gap(Sort::Pointer, |cx| {
        if super::declarations::has_cleanup(cx) {
            return Err(cx.unsupported("a computed `goto` in a function with a `cleanup`"));
        }
        expressions::value(cx, target)
            .and_then(|it| super::values::converted(cx, it, &Type::void().pointer()))
    })?;
    let name = cx.symbols.temporary("target", Sort::Pointer);
    let mut statements = vec![Statement::Declare(name, Some(pointer))];
    let mut seen = HashSet::new();
    let survey = cx.frame.survey;
    for label in survey.iter().flat_map(|survey| &survey.label_values).filter(|it| seen.insert(*it))
    {
        let operands = vec![Expr::variable(name, Sort::Pointer), address(cx, label)?];
        let test = Expr::helper(Helper::PointsAt, operands, Sort::Truth, None);
        statements.push(Statement::If(test, vec![goto(cx, label)], Vec::new()));
    }
    let elsewhere = cx.unsupported("a computed `goto` whose target is not known");
    statements.push(Statement::Evaluate(cx.dead_end(elsewhere, Sort::Void)?));
    Ok(Statement::Block(statements))
}
