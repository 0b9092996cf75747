//! Prints the typed tree, and what the later trees share with it. Places are left out, and so
//! are the braces of a scope with which no object ends.
//!
//! An operation shows the type to which it wraps, as in `a +i32 b`, and `i32(a)` is a conversion.

use std::collections::HashMap;
use std::mem::take;

use super::program::Program;
use super::tree::*;
use crate::names::Names;
use crate::testing::{braces, word};

pub trait Print: Sized {
    fn print(&self, p: &mut Printer) -> String;

    /// If it is a scope, whether that is a frame, and its body.
    fn scope(&self) -> Option<(bool, &[Self])> {
        None
    }
}

/// The names of one function. Those that clash are numbered in the order of the text.
pub struct Printer<'a> {
    program: &'a Program,
    functions: Vec<&'a str>,
    symbols: &'a Symbols,
    names: Names,
    locals: HashMap<LocalId, String>,
    labels: HashMap<LabelId, String>,
    /// Whether an object ends with the innermost scope, and one of `alloca` with the innermost frame.
    has_object: bool,
    has_alloca: bool,
}

/// The function with this name, other than the one that starts the program.
pub fn function<S: Print>(program: &Program, all: &[Function<S>], name: &str) -> String {
    let own = all.iter().skip(1).find(|it| it.name == name).expect("no such function");
    let functions = all.iter().map(|it| it.name.as_str()).collect();
    let (names, locals, labels, has_object, has_alloca) = Default::default();
    let p = &mut Printer {
        program,
        functions,
        symbols: &own.symbols,
        names,
        locals,
        labels,
        has_object,
        has_alloca,
    };
    let parameters = Vec::from_iter(own.parameters.iter().map(|it| p.typed(*it))).join(", ");
    let result = own.result.map(|it| format!(" -> {}", p.typed(it))).unwrap_or_default();
    format!("{name}({parameters}){result} {}", p.block(&own.body))
}

impl Printer<'_> {
    fn typed(&mut self, local: LocalId) -> String {
        format!("{}: {}", local.print(self), sort(self.symbols.sort(local)))
    }

    fn each(&mut self, all: &[impl Print]) -> Vec<String> {
        all.iter().map(|it| it.print(self)).collect()
    }

    fn statements(&mut self, all: &[impl Print]) -> Vec<String> {
        let each = all.iter().flat_map(|it| match it.scope() {
            Some((is_frame, body)) => self.scope(is_frame, body),
            None => vec![it.print(self)],
        });
        each.filter(|it| it != "()").collect()
    }

    fn scope(&mut self, is_frame: bool, body: &[impl Print]) -> Vec<String> {
        let outer = (take(&mut self.has_object), take(&mut self.has_alloca));
        let mut lines = self.statements(body);
        if is_frame && take(&mut self.has_alloca) {
            lines = vec![format!("frame {}", braces(&lines))];
        } else if self.has_object {
            lines = vec![braces(&lines)];
        }
        (self.has_object, self.has_alloca) = (outer.0, outer.1 || self.has_alloca);
        lines
    }

    pub fn block(&mut self, all: &[impl Print]) -> String {
        braces(&self.statements(all))
    }

    pub fn call<X: Print>(&mut self, callee: &impl Print, operands: &[Expr<X>]) -> String {
        format!("{}({})", callee.print(self), self.each(operands).join(", "))
    }

    pub fn declare<X: Print>(&mut self, local: LocalId, value: Option<&Expr<X>>) -> String {
        let local = self.typed(local);
        format!("var {local}{}", value.map_or(String::new(), |it| format!(" = {}", it.print(self))))
    }

    pub fn create(&mut self, local: LocalId, size: &impl Print) -> String {
        self.has_object = true;
        format!("object {}[{}]", local.print(self), size.print(self))
    }

    /// The memory at an address, as in `i32[p]`.
    pub fn memory(&mut self, address: &impl Print, access: Access) -> String {
        let access = match access {
            Access::Number(machine) => machine.to_string(),
            Access::Pointer => sort(Sort::Pointer),
            Access::BitField(Bits { unit, shift, width }) => {
                format!("{unit}<{shift}..{}>", shift + width)
            }
            Access::Volatile(machine) => format!("volatile_{machine}"),
            Access::Untracked(size) => format!("untracked<{size}>"),
            Access::Record(size) => format!("record<{size}>"),
        };
        format!("{access}[{}]", address.print(self))
    }

    pub fn branch<S: Print>(&mut self, test: &impl Print, then: &[S], otherwise: &[S]) -> String {
        let text = format!("if {} {}", test.print(self), self.block(then));
        let otherwise = self.block(otherwise);
        if otherwise == "{}" { text } else { format!("{text} else {otherwise}") }
    }

    pub fn repeat<S: Print>(&mut self, head: &[S], test: &impl Print, body: &[S]) -> String {
        let mut head = self.statements(head);
        head.push(test.print(self));
        let test = if head.len() == 1 { head.concat() } else { braces(&head) };
        format!("while {test} {}", self.block(body))
    }

    pub fn switch(&mut self, value: &impl Print, cases: &[Case], default: LabelId) -> String {
        let (value, mut cases) = (value.print(self), self.each(cases));
        cases.push(format!("else {}", default.print(self)));
        format!("switch {value} [{}]", cases.join(", "))
    }

    /// In brackets, unless it is plainly one operand.
    fn operand<X: Print>(&mut self, expr: &Expr<X>) -> String {
        let is_compound = match &expr.node {
            Node::Apply(operation, ..) => infix(*operation, expr.sort).is_some(),
            Node::Choice(_) | Node::Search(..) | Node::Effect(_) => true,
            _ => false,
        };
        if is_compound { format!("({})", expr.print(self)) } else { expr.print(self) }
    }

    fn apply<X: Print>(&mut self, operation: Operation, all: &[Expr<X>], result: Sort) -> String {
        let name = match (operation, infix(operation, result), all) {
            (_, Some(sign), [x, y]) => {
                return format!("{} {sign} {}", self.operand(x), self.operand(y));
            }
            (Operation::Load(access), _, [address]) => return self.memory(address, access),
            (Operation::Not, _, [only]) => return format!("!{}", self.operand(only)),
            (Operation::Wrap, ..) => sort(result),
            (Operation::Any | Operation::Guess, ..) => {
                format!("{}_{}", word(operation), sort(result))
            }
            (Operation::Helper(helper), ..) => word(helper),
            _ => word(operation),
        };
        format!("{name}({})", self.each(all).join(", "))
    }
}

fn sort(sort: Sort) -> String {
    match sort {
        Sort::Int(machine) => machine.to_string(),
        Sort::Pointer => "ptr".into(),
        _ => word(sort),
    }
}

fn infix(operation: Operation, result: Sort) -> Option<String> {
    let wraps = if result == Sort::Integer { String::new() } else { sort(result) };
    Some(match operation {
        Operation::Arithmetic(operator) => format!("{}{wraps}", operator.sign()),
        Operation::Compare(comparison) => comparison.sign().into(),
        Operation::Forward => "+".into(),
        Operation::Backward => "-".into(),
        _ => return None,
    })
}

impl Print for LocalId {
    fn print(&self, p: &mut Printer) -> String {
        let wish = &p.symbols.locals[self.0].name;
        p.locals.entry(*self).or_insert_with(|| p.names.fresh(wish)).clone()
    }
}

impl Print for LabelId {
    fn print(&self, p: &mut Printer) -> String {
        let wish = &p.symbols.labels[self.0].name;
        p.labels.entry(*self).or_insert_with(|| p.names.fresh(wish)).clone()
    }
}

impl Print for Callee {
    fn print(&self, p: &mut Printer) -> String {
        match self {
            Self::Function(id) => p.functions[id.0].into(),
            Self::Model(model) => model.names[0].into(),
        }
    }
}

impl Print for Primitive {
    fn print(&self, p: &mut Printer) -> String {
        p.has_alloca |= *self == Self::Alloca;
        match self {
            Self::Table(machine, numbers) => format!("table_{machine}{numbers:?}"),
            _ => word(self),
        }
    }
}

impl Print for Case {
    fn print(&self, p: &mut Printer) -> String {
        let high = if self.low == self.high { String::new() } else { format!("..={}", self.high) };
        format!("{}{high} {}", self.low, self.label.print(p))
    }
}

impl Print for Landing {
    fn print(&self, p: &mut Printer) -> String {
        format!("landing({}, {})", self.marker.print(p), self.value.print(p))
    }
}

impl<X: Print> Print for Expr<X> {
    fn print(&self, p: &mut Printer) -> String {
        match &self.node {
            Node::Constant(value) => match self.sort {
                Sort::Void => "()".into(),
                Sort::Truth => (!value.is_zero()).to_string(),
                Sort::Pointer if value.is_zero() => "null".into(),
                Sort::Pointer => format!("ptr({value})"),
                _ => value.to_string(),
            },
            Node::Variable(local) => local.print(p),
            Node::Address(Object::Local(local)) => format!("&{}", local.print(p)),
            Node::Address(Object::Global(id)) => format!("&{}", p.program.globals[id.0].name),
            Node::Apply(operation, operands, _) => p.apply(*operation, operands, self.sort),
            Node::Choice(parts) => match parts.each_ref().map(|part| p.operand(part)) {
                [test, then, otherwise] if otherwise == "false" => format!("{test} && {then}"),
                [test, then, otherwise] if then == "true" => format!("{test} || {otherwise}"),
                [test, then, otherwise] => format!("{test} ? {then} : {otherwise}"),
            },
            Node::Search(search, variable, parts) => {
                let variable = variable.print(p);
                let [low, high, test] = parts.each_ref().map(|part| part.print(p));
                format!("{} {variable} in [{low} to {high}]. {test}", word(search))
            }
            Node::Effect(effect) => effect.print(p),
        }
    }
}

impl Print for Assignment {
    fn print(&self, p: &mut Printer) -> String {
        let target = match &self.target {
            Target::Variable(local) => local.print(p),
            Target::Memory(address, access) => p.memory(address, *access),
        };
        let operand = self.operand.print(p);
        let Some(update) = &self.update else { return format!("{target} = {operand}") };
        // Its two variables are named only here, so they are shown as what they stand for.
        p.locals.extend([(update.old, "old".into()), (update.operand, operand)]);
        let yields = if update.yields_old { " yielding old" } else { "" };
        format!("{target} = {}{yields}", update.value.print(p))
    }
}

impl Print for Effect {
    fn print(&self, p: &mut Printer) -> String {
        match self {
            Self::Assign(assignment) => assignment.print(p),
            Self::Call(callee, operands, _) => p.call(callee, operands),
            Self::Perform(primitive, operands, _) => p.call(primitive, operands),
            Self::Let(values, body, _) => {
                let bind = |(local, value): &(LocalId, Expr)| {
                    format!("{} = {}", local.print(p), value.print(p))
                };
                let values = Vec::from_iter(values.iter().map(bind));
                format!("let {} in {}", values.join(", "), body.print(p))
            }
            Self::Sequence(parts) => p.block(parts),
            Self::Statements(statements) => format!("do {}", p.block(statements)),
            Self::Temporary(size) => format!("temporary({size})"),
        }
    }
}

impl Print for Statement {
    fn print(&self, p: &mut Printer) -> String {
        match self {
            Self::Evaluate(expr) => expr.print(p),
            Self::Declare(local, value) => p.declare(*local, value.as_ref()),
            Self::Create(local, size, _) => p.create(*local, size),
            Self::Block(_) | Self::Frame(_) => p.block(std::slice::from_ref(self)),
            Self::If(test, then, otherwise) => p.branch(test, then, otherwise),
            Self::Loop(test, body, _) => p.repeat(&[], test, body),
            Self::Switch(value, cases, default) => p.switch(value, cases, *default),
            Self::Label(label) => format!("{}:", label.print(p)),
            Self::Goto(label) => format!("goto {}", label.print(p)),
            Self::Cleanup(call, body) => format!("cleanup {} {}", call.print(p), p.block(body)),
            Self::Landing(landing) => landing.print(p),
        }
    }

    fn scope(&self) -> Option<(bool, &[Self])> {
        match self {
            Self::Block(body) => Some((false, body)),
            Self::Frame(body) => Some((true, body)),
            _ => None,
        }
    }
}
