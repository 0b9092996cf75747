//! The last pass: one core procedure for each function. It never inlines.

mod code;
mod commands;
mod expressions;
mod memory;
mod naming;
#[cfg(test)]
mod tests;

use certs_format::syntax::{self, Code, File, Item, Param};

use crate::control::tree::{Command, walk};
use crate::elaborate::program::{Conjunct, Permission, Program};
use crate::elaborate::tree::{Expr, Function, Node, Object, Sort};
use crate::libc::prelude;
use crate::names::Names;
use crate::simplify::{self, tree::Pure};
use code::{assign, call, name, number};
use expressions::expression;
use naming::Procedure;

/// The definition that gives every mutable global guessed contents.
const CHANGE_GLOBALS: &str = "change_globals";

struct Shared<'p> {
    program: &'p Program,
    /// The name of each function's procedure. Its `'` keeps it apart from the library's names.
    procedures: Vec<String>,
}

/// The globals that hold an input which may be freed only under a condition, and that condition.
fn heap_names(index: usize) -> [String; 2] {
    [format!("input'{index}"), format!("is_heap'{index}")]
}

/// The first function becomes the `program`, with this name.
pub fn emit(program: &Program, functions: &[Function<Command>], entry: &str) -> File {
    let mut names = Names::default();
    let own = functions.iter().skip(1).map(|function| format!("{}'", names.fresh(&function.name)));
    let shared =
        Shared { program, procedures: [entry.to_owned()].into_iter().chain(own).collect() };
    let (mut wanted, mut items) = (Vec::new(), globals(program));
    for (index, (function, name)) in functions.iter().zip(&shared.procedures).enumerate().rev() {
        let mut p = Procedure::new(&shared, &function.symbols);
        items.push(if index == 0 {
            start(&mut p, function, name)
        } else {
            procedure(&mut p, function, name)
        });
        wanted.append(&mut p.wanted);
    }
    if wanted.iter().any(|name| name == CHANGE_GLOBALS) {
        let mutable = program.globals.iter().filter(|global| global.is_mutable);
        let body =
            Code::Seq(mutable.map(|global| call("clobber", [name(&global.name)], None)).collect());
        items.insert(0, Item::Def { name: CHANGE_GLOBALS.to_owned(), params: Vec::new(), body });
    }
    items.splice(0..0, prelude::needed_by(wanted, &program.target));
    File { pointer_bytes: program.target.pointer_bytes(), items }
}

fn globals(program: &Program) -> Vec<Item> {
    let objects = program.globals.iter().map(|global| match global.is_input {
        true => Item::Input(Param { name: global.name.clone(), sort: syntax::Sort::Obj }),
        false => {
            let object = call("static", [number(global.size), number(global.alignment)], global.at);
            Item::Global(Code::Let(global.name.clone(), Box::new(object)))
        }
    });
    let heaps = (0..program.conditional_heaps.len()).flat_map(|index| {
        heap_names(index).into_iter().zip([call("nil", [], None), Code::Bool(false)])
    });
    objects
        .chain(heaps.map(|(name, first)| Item::Global(Code::Var(name, None, Box::new(first)))))
        .collect()
}

fn sort(sort: Sort) -> Option<syntax::Sort> {
    match sort {
        Sort::Void => None,
        Sort::Truth => Some(syntax::Sort::Bool),
        Sort::Int(machine) => Some(syntax::Sort::Machine(machine)),
        Sort::Integer => Some(syntax::Sort::Int),
        Sort::Pointer => Some(syntax::Sort::Ptr),
    }
}

/// Keeps the procedure's own names from hiding the globals in `expr`.
fn reserve_globals(p: &mut Procedure, expr: &Pure) {
    if let Node::Address(Object::Global(id)) = expr.node {
        p.shared
            .program
            .globals
            .get(id.0)
            .into_iter()
            .for_each(|global| p.names.reserve(&global.name));
    }
    expr.parts().iter().for_each(|part| reserve_globals(p, part));
}

fn procedure(p: &mut Procedure, function: &Function<Command>, name: &str) -> Item {
    walk(&function.body, &mut |command| {
        command.operands().into_iter().for_each(|it| reserve_globals(p, it))
    });
    let parameter =
        |&local| Some(Param { sort: sort(function.symbols.sort(local))?, name: p.local(local) });
    let params = function.parameters.iter().filter_map(parameter).collect();
    let result = function.result.map(|local| (local, function.symbols.sort(local)));
    let mut steps = Vec::from_iter(result.map(|(local, sort)| {
        let first = expression(p, &Pure::number(0, sort));
        commands::declare(p, local, first)
    }));
    steps.extend(commands::scope(p, true, &function.body));
    steps.extend(result.map(|(local, _)| Code::Name(p.local(local))));
    Item::Proc {
        name: name.to_owned(),
        params,
        result: result.and_then(|it| sort(it.1)),
        body: Code::Seq(steps),
    }
}

fn start(p: &mut Procedure, function: &Function<Command>, entry: &str) -> Item {
    let program = p.shared.program;
    program.globals.iter().for_each(|global| p.names.reserve(&global.name));
    let params =
        program.inputs.iter().map(|&(local, sort)| Param { name: p.local(local), sort }).collect();
    p.is_pure = true;
    let mut pure = |expr: &Expr| expression(p, &simplify::pure(expr));
    let mut conjunct = |conjunct: &Conjunct| match conjunct {
        Conjunct::Fact(fact) => pure(fact),
        Conjunct::Link(holder, target) => call("link", [pure(holder), pure(target)], None),
        Conjunct::Region(permission, start, size) => {
            let region = match permission {
                Permission::Read => "region_read",
                Permission::Write => "region",
                Permission::Fresh => "region_heap",
            };
            call(region, [pure(start), pure(size)], None)
        }
    };
    let requires = program.requires.iter().map(&mut conjunct).collect();
    let heaps = program
        .conditional_heaps
        .iter()
        .enumerate()
        .flat_map(|(index, values)| heap_names(index).into_iter().zip(values));
    let mut steps = Vec::from_iter(heaps.map(|(global, value)| assign(name(global), pure(value))));
    p.is_pure = false;
    steps.extend(commands::scope(p, true, &function.body));
    Item::Program { name: entry.to_owned(), params, requires, body: Code::Seq(steps) }
}
