//! Expands macros, resolves names and checks types.
//!
//! The walk runs twice. The first only infers types. The second meets the same unknowns in the
//! same order, now solved, so it knows each cell's kind and what `+`, `-` and `==` mean.

use super::tree::{Item, Kind, Node, Role};
use super::types::{Ty, Types};
use super::{Checked, SyntaxError};
use crate::limits;
use crate::program::{
    Cell, Expr, Head, Label, Loop, Machine, Op, ParamType, Place, Program, VarId, Variable,
};
use std::collections::{BTreeMap, BTreeSet};

pub type Typed = (Expr, Ty);

/// What the code being expanded may do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    Command,
    /// Pure code in `inv`.
    Invariant,
    /// Pure code in `requires`, `first` or `forall`.
    Pure,
    /// Pure code that says what memory there is, and so cannot read it.
    Layout,
}

#[derive(Clone, Copy)]
pub enum Binding<'a> {
    Constant(VarId, Ty),
    Mutable(VarId, Ty, Option<Machine>),
    /// The argument of a `pred`. It is pure, so it can be expanded anew wherever it is used.
    Argument(&'a Node<'a>),
}

/// The names that one program or one call of a macro sees. Later entries hide earlier ones.
#[derive(Default)]
pub struct Frame<'a> {
    names: BTreeMap<&'a str, Vec<Binding<'a>>>,
    labels: BTreeMap<&'a str, Vec<Label>>,
    call: Option<Place>,
}

pub struct Expander<'a> {
    pub program: Program,
    pub types: Types,
    pub context: Context,
    pub macros: BTreeMap<&'a str, &'a Item<'a>>,
    pub nodes: usize,
    frame: Frame<'a>,
    callers: Vec<Frame<'a>>,
    active: BTreeSet<&'a str>,
    /// Each variable name in use, and the last suffix tried for it.
    suffixes: BTreeMap<String, usize>,
    labels: usize,
    depth: usize,
}

pub fn program<'a>(items: &'a [Item<'a>], entry: &'a Item<'a>) -> Checked<Program> {
    let mut types = Expander::run(items, entry, Types::default())?.types;
    types.rewind();
    Ok(Expander::run(items, entry, types)?.program)
}

pub fn error<T>(node: &Node, message: impl Into<String>) -> Checked<T> {
    Err(SyntaxError::at(node.position, message))
}

pub fn arity<T>(call: &Node, name: &str, wanted: usize) -> Checked<T> {
    let plural = if wanted == 1 { "" } else { "s" };
    error(call, format!("`{name}` takes {wanted} argument{plural}, not {}", call.parts.len()))
}

pub fn branch(test: Expr, then: Expr, otherwise: Expr) -> Expr {
    Expr::If(Box::new([test, then, otherwise]))
}

/// `value`, after the bindings that it needs.
pub fn after(mut bindings: Vec<Expr>, value: Expr) -> Expr {
    if bindings.is_empty() {
        return value;
    }
    bindings.push(value);
    Expr::Seq(bindings)
}

impl<'a> Expander<'a> {
    fn run(items: &'a [Item<'a>], entry: &'a Item<'a>, types: Types) -> Checked<Self> {
        let macros = items.iter().filter(|item| item.role != Role::Program);
        let mut this = Self {
            program: Program {
                name: entry.name.to_owned(),
                params: entry.params.iter().filter_map(|param| param.ty).collect(),
                variables: Vec::new(),
                chunks: Vec::new(),
                links: Vec::new(),
                facts: Vec::new(),
                body: Expr::Unit,
                loops: Vec::new(),
                sites: Vec::new(),
            },
            types,
            context: Context::Command,
            macros: macros.map(|item| (item.name, item)).collect(),
            nodes: 0,
            frame: Frame::default(),
            callers: Vec::new(),
            active: BTreeSet::new(),
            suffixes: BTreeMap::new(),
            labels: 0,
            depth: 0,
        };
        for param in &entry.params {
            let ty = match param.ty {
                Some(ParamType::Bool) => Ty::Bool,
                Some(ParamType::Object) => Ty::Location(this.types.fresh()),
                _ => Ty::Int,
            };
            let variable = this.variable(param.name, ty);
            this.bind(param.name, Binding::Constant(variable, ty));
            if param.natural {
                let operands = vec![Expr::Int(0.into()), Expr::Var(variable)];
                this.program.facts.push(Expr::Op(Op::LessOrEqual, operands, entry.position));
            }
        }
        this.requires(&entry.assertion)?;
        if let Some(body) = &entry.body {
            this.program.body = this.expand(body, false)?.0;
        }
        Ok(this)
    }

    pub fn variable(&mut self, base: &str, ty: Ty) -> VarId {
        let mut name = base.to_owned();
        while self.suffixes.contains_key(&name) {
            let suffix = self.suffixes.entry(base.to_owned()).or_default();
            *suffix += 1;
            name = format!("{base}'{suffix}");
        }
        self.suffixes.insert(name.clone(), 0);
        self.program.variables.push(Variable { name, ty: self.types.value(ty), machine: None });
        self.program.variables.len() - 1
    }

    fn bind(&mut self, name: &'a str, binding: Binding<'a>) {
        self.frame.names.entry(name).or_default().push(binding);
    }

    fn unbind(&mut self, name: &'a str) {
        self.frame.names.entry(name).or_default().pop();
    }

    fn lookup(&self, node: &Node, name: &str) -> Checked<Binding<'a>> {
        match self.frame.names.get(name).and_then(|bindings| bindings.last()) {
            Some(binding) => Ok(*binding),
            None => error(node, format!("`{name}` is not defined")),
        }
    }

    pub fn label(&self, node: &Node, name: &str) -> Checked<Label> {
        match self.frame.labels.get(name).and_then(|labels| labels.last()) {
            Some(label) => Ok(*label),
            None => error(node, format!("no enclosing block is named `{name}`")),
        }
    }

    pub fn place(&self, node: &Node) -> Place {
        match node.kind {
            Kind::Call(_, Some(place)) | Kind::While(Some(place)) | Kind::For(_, Some(place)) => {
                place
            }
            _ => self.frame.call.unwrap_or(node.position),
        }
    }

    pub fn op(&self, node: &Node, op: Op, operands: impl Into<Vec<Expr>>) -> Expr {
        Expr::Op(op, operands.into(), self.place(node))
    }

    pub fn site(&mut self, node: &Node) -> usize {
        self.program.sites.push(self.place(node));
        self.program.sites.len() - 1
    }

    /// Counts nodes towards the limit on the expanded size.
    pub fn charge(&mut self, node: &Node, nodes: usize) -> Checked<()> {
        self.nodes += nodes;
        if self.nodes > limits::PROGRAM_NODES { error(node, super::too_large()) } else { Ok(()) }
    }

    /// Every cycle of the walk passes through here.
    pub fn nested<T>(
        &mut self,
        node: &Node,
        walk: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        self.charge(node, 1)?;
        if self.depth > limits::NESTING {
            return error(node, super::too_deep());
        }
        self.depth += 1;
        let result = walk(self);
        self.depth -= 1;
        result
    }

    pub fn within<T>(&mut self, context: Context, walk: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let result = walk(self);
        self.context = outer;
        result
    }

    pub fn impure(&self, node: &Node, what: &str) -> Checked<()> {
        if self.context == Context::Command {
            return Ok(());
        }
        error(node, format!("{what} is not allowed in an assertion, `first` or `forall`"))
    }

    pub fn reads_memory(&self, node: &Node) -> Checked<()> {
        if self.context == Context::Layout {
            return error(node, "the location and length of a chunk or link cannot read memory");
        }
        Ok(())
    }

    pub fn agree(&mut self, node: &Node, found: Ty, wanted: Ty) -> Checked<()> {
        if self.types.unify(found, wanted) {
            return Ok(());
        }
        let (found, wanted) = (self.types.describe(found), self.types.describe(wanted));
        error(node, format!("expected {wanted}, found {found}"))
    }

    pub fn typed(&mut self, node: &'a Node<'a>, wanted: Ty) -> Checked<Expr> {
        let (expr, found) = self.expand(node, true)?;
        self.agree(node, found, wanted)?;
        Ok(expr)
    }

    /// A location, with the type and kind of its cell.
    pub fn plain_location(&mut self, node: &'a Node<'a>) -> Checked<(Expr, Ty, Cell)> {
        let cell = self.types.fresh();
        let location = self.typed(node, Ty::Location(cell))?;
        match self.types.plain_cell(Ty::Unknown(cell)) {
            Ok(kind) => Ok((location, Ty::Unknown(cell), kind)),
            Err(message) => error(node, message),
        }
    }

    /// The branches of an `if` need one type only if its value is `used`.
    pub fn expand(&mut self, node: &'a Node<'a>, used: bool) -> Checked<Typed> {
        self.nested(node, |this| match (&node.kind, node.parts.as_slice()) {
            (Kind::Number(number), _) => Ok((Expr::Int(number.clone()), Ty::Int)),
            (Kind::Bool(value), _) => Ok((Expr::Bool(*value), Ty::Bool)),
            (Kind::Name(name), _) => this.name(node, name),
            (Kind::Seq, commands) => this.sequence(commands, used),
            (Kind::If, [test, then, otherwise @ ..]) => {
                this.conditional(test, then, otherwise.first(), used)
            }
            (Kind::While(_) | Kind::For(..), _) => this.repetition(node),
            (Kind::Block(name), [body]) => this.block(node, name, body),
            (Kind::Exit(name), _) => {
                this.impure(node, "`exit`")?;
                Ok((Expr::Exit(this.label(node, name)?), Ty::Unit))
            }
            (Kind::Assign, [target, value]) => Ok((this.assignment(target, value)?, Ty::Unit)),
            (Kind::Call(name, _), _) => match this.macros.get(name).copied() {
                Some(item) => this.call(node, item, used),
                None => this.builtin(node, name),
            },
            _ => this.operator(node),
        })
    }

    fn name(&mut self, node: &Node, name: &str) -> Checked<Typed> {
        match self.lookup(node, name)? {
            Binding::Constant(variable, ty) | Binding::Mutable(variable, ty, _) => {
                Ok((Expr::Var(variable), ty))
            }
            Binding::Argument(argument) => {
                let caller = self.callers.pop().unwrap_or_default();
                let callee = std::mem::replace(&mut self.frame, caller);
                let result = self.expand(argument, true);
                self.callers.push(std::mem::replace(&mut self.frame, callee));
                result
            }
        }
    }

    fn sequence(&mut self, commands: &'a [Node<'a>], used: bool) -> Checked<Typed> {
        let (mut items, mut names, mut last) = (Vec::new(), Vec::new(), Ty::Unit);
        for (index, command) in commands.iter().enumerate() {
            let (item, ty) = match (&command.kind, command.parts.as_slice()) {
                (Kind::Let(name) | Kind::Var(name, _), [value]) => {
                    names.push(*name);
                    (self.binding(command, name, value)?, Ty::Unit)
                }
                _ => self.expand(command, used && index + 1 == commands.len())?,
            };
            items.push(item);
            last = ty;
        }
        names.into_iter().for_each(|name| self.unbind(name));
        Ok((if items.is_empty() { Expr::Unit } else { Expr::Seq(items) }, last))
    }

    fn binding(&mut self, node: &Node, name: &'a str, value: &'a Node<'a>) -> Checked<Expr> {
        let (value, ty) = match node.kind {
            Kind::Var(_, Some(machine)) => (self.wrapped(value, machine)?, Ty::Int),
            _ => self.expand(value, true)?,
        };
        let variable = self.variable(name, ty);
        match node.kind {
            Kind::Var(_, machine) => {
                self.program.variables[variable].machine = machine;
                self.bind(name, Binding::Mutable(variable, ty, machine));
            }
            _ => self.bind(name, Binding::Constant(variable, ty)),
        }
        Ok(Expr::Let(variable, Box::new(value)))
    }

    pub fn wrapped(&mut self, node: &'a Node<'a>, machine: Machine) -> Checked<Expr> {
        Ok(match self.typed(node, Ty::Int)? {
            Expr::Int(number) => Expr::Int(machine.wrap(&number)),
            value => self.op(node, Op::Wrap(machine), [value]),
        })
    }

    fn assignment(&mut self, target: &'a Node<'a>, value: &'a Node<'a>) -> Checked<Expr> {
        self.impure(target, "an assignment")?;
        match (&target.kind, target.parts.as_slice()) {
            (Kind::Read, [location]) => {
                let (location, ty, cell) = self.plain_location(location)?;
                let value = self.typed(value, ty)?;
                Ok(self.op(target, Op::Store(cell), [location, value]))
            }
            (Kind::Name(name), _) => {
                let Binding::Mutable(variable, ty, machine) = self.lookup(target, name)? else {
                    return error(target, format!("`{name}` cannot be assigned: it is no `var`"));
                };
                let value = match machine {
                    Some(machine) => self.wrapped(value, machine)?,
                    None => self.typed(value, ty)?,
                };
                Ok(Expr::Assign(variable, Box::new(value)))
            }
            _ => error(target, "expected `!e`, `e[e]` or a `var` before `:=`"),
        }
    }

    /// A command, with its value replaced by `()`.
    fn effect(&mut self, node: &'a Node<'a>) -> Checked<Expr> {
        Ok(match self.expand(node, false)? {
            (command, Ty::Unit) => command,
            (command, _) => Expr::Seq(vec![command, Expr::Unit]),
        })
    }

    fn conditional(
        &mut self,
        test: &'a Node<'a>,
        then: &'a Node<'a>,
        otherwise: Option<&'a Node<'a>>,
        used: bool,
    ) -> Checked<Typed> {
        let test = self.typed(test, Ty::Bool)?;
        if let Some(otherwise) = otherwise
            && used
        {
            let (then, ty) = self.expand(then, true)?;
            return Ok((branch(test, then, self.typed(otherwise, ty)?), ty));
        }
        let then = self.effect(then)?;
        let otherwise = otherwise.map_or(Ok(Expr::Unit), |node| self.effect(node))?;
        Ok((branch(test, then, otherwise), Ty::Unit))
    }

    /// Walks code that sees a new integer variable.
    pub fn counting<T>(
        &mut self,
        name: &'a str,
        walk: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<(VarId, T)> {
        let counter = self.variable(name, Ty::Int);
        self.bind(name, Binding::Constant(counter, Ty::Int));
        let result = walk(self)?;
        self.unbind(name);
        Ok((counter, result))
    }

    fn repetition(&mut self, node: &'a Node<'a>) -> Checked<Typed> {
        self.impure(node, "a loop")?;
        let id = self.program.loops.len();
        self.program.loops.push(self.place(node));
        let inside = |this: &mut Self, body, invariants| {
            Ok((this.invariants(invariants)?, this.effect(body)?))
        };
        let (head, (invariants, body)) = match (&node.kind, node.parts.as_slice()) {
            (Kind::For(name, _), [lo, hi, body, invariants @ ..]) => {
                let (lo, hi) = (self.typed(lo, Ty::Int)?, self.typed(hi, Ty::Int)?);
                let (counter, rest) = self.counting(name, |this| inside(this, body, invariants))?;
                (Head::For { counter, lo, hi }, rest)
            }
            (_, [test, body, invariants @ ..]) => {
                (Head::While(self.typed(test, Ty::Bool)?), inside(self, body, invariants)?)
            }
            _ => return error(node, "expected a loop"),
        };
        Ok((Expr::Loop(Box::new(Loop { id, head, invariants, body })), Ty::Unit))
    }

    fn block(&mut self, node: &Node, name: &'a str, body: &'a Node<'a>) -> Checked<Typed> {
        self.impure(node, "`block`")?;
        let label = self.labels;
        self.labels += 1;
        self.frame.labels.entry(name).or_default().push(label);
        let body = self.effect(body)?;
        self.frame.labels.entry(name).or_default().pop();
        Ok((Expr::Block(label, Box::new(body)), Ty::Unit))
    }

    /// Walks the inside of a macro, which sees nothing but its parameters.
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
        if !self.active.insert(item.name) {
            return error(call, format!("`{}` is recursive", item.name));
        }
        let names = item.params.iter().zip(arguments).map(|(param, to)| (param.name, vec![to]));
        let call = Some(self.place(call));
        let callee = Frame { names: names.collect(), labels: BTreeMap::new(), call };
        self.callers.push(std::mem::replace(&mut self.frame, callee));
        let result = walk(self);
        self.frame = self.callers.pop().unwrap_or_default();
        self.active.remove(item.name);
        result
    }

    fn call(&mut self, node: &'a Node<'a>, item: &'a Item<'a>, used: bool) -> Checked<Typed> {
        let Some(body) = &item.body else {
            return error(node, format!("the predicate `{}` must be a whole conjunct", item.name));
        };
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
}
