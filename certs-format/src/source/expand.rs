//! Expands commands, resolves names and checks types.

use super::calls::Calls;
use super::tree::{Item, Kind, Node, Role};
use super::types::{Ty, Types};
use super::{Checked, SyntaxError};
use crate::limits;
use crate::program::{Cell, Expr, Head, Label, Loop, Machine, Op, Place, Program, VarId, Variable};
use std::collections::BTreeMap;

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

/// The names that one program or one call sees. Later entries hide earlier ones.
#[derive(Default)]
pub struct Frame<'a> {
    pub names: BTreeMap<&'a str, Vec<Binding<'a>>>,
    pub labels: BTreeMap<&'a str, Vec<Label>>,
    pub call: Option<Place>,
}

pub struct Expander<'a> {
    pub program: Program,
    pub types: Types,
    pub context: Context,
    /// Each `def`, `pred` and `proc`.
    pub callees: BTreeMap<&'a str, &'a Item<'a>>,
    pub nodes: usize,
    /// The globals so far. Every frame sees those that it does not hide.
    pub globals: BTreeMap<&'a str, Binding<'a>>,
    /// While a `global let` is expanded, a label that no block has.
    pub static_label: Option<Label>,
    pub frame: Frame<'a>,
    pub calls: Calls<'a>,
    /// Each variable name in use, and the last suffix tried for it.
    suffixes: BTreeMap<String, usize>,
    labels: usize,
    depth: usize,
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
    pub fn new(name: &str, items: &'a [Item<'a>], types: Types) -> Self {
        let callable = |item: &&Item| matches!(item.role, Role::Def | Role::Pred | Role::Proc);
        Self {
            program: Program {
                name: name.to_owned(),
                params: Vec::new(),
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
            callees: items.iter().filter(callable).map(|item| (item.name, item)).collect(),
            nodes: 0,
            globals: BTreeMap::new(),
            static_label: None,
            frame: Frame::default(),
            calls: Calls::default(),
            suffixes: BTreeMap::new(),
            labels: 0,
            depth: 0,
        }
    }

    pub fn unique_name(&mut self, base: &str) -> String {
        let mut name = base.to_owned();
        while self.suffixes.contains_key(&name) {
            let suffix = self.suffixes.entry(base.to_owned()).or_default();
            *suffix += 1;
            name = format!("{base}'{suffix}");
        }
        self.suffixes.insert(name.clone(), 0);
        name
    }

    pub fn variable(&mut self, base: &str, ty: Ty) -> VarId {
        let name = self.unique_name(base);
        self.program.variables.push(Variable { name, ty: self.types.value(ty), machine: None });
        self.program.variables.len() - 1
    }

    pub fn bind(&mut self, name: &'a str, binding: Binding<'a>) {
        self.frame.names.entry(name).or_default().push(binding);
    }

    fn unbind(&mut self, name: &'a str) {
        self.frame.names.entry(name).or_default().pop();
    }

    fn lookup(&self, node: &Node, name: &str) -> Checked<Binding<'a>> {
        let local = self.frame.names.get(name).and_then(|bindings| bindings.last());
        match local.or_else(|| self.globals.get(name)) {
            Some(binding) => Ok(*binding),
            None => error(node, format!("`{name}` is not defined")),
        }
    }

    pub fn new_label(&mut self) -> Label {
        self.labels += 1;
        self.labels - 1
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
            (Kind::Call(name, _), _) => match this.callees.get(name).copied() {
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
            Binding::Argument(argument) => self.in_caller(|this| this.expand(argument, true)),
        }
    }

    fn sequence(&mut self, commands: &'a [Node<'a>], used: bool) -> Checked<Typed> {
        let (mut items, mut names, mut last) = (Vec::new(), Vec::new(), Ty::Unit);
        for (index, command) in commands.iter().enumerate() {
            let (item, ty) = match (&command.kind, command.parts.as_slice()) {
                (Kind::Let(name) | Kind::Var(name, _), [value]) => {
                    let (item, binding) = self.binding(command, name, value)?;
                    self.bind(name, binding);
                    names.push(*name);
                    (item, Ty::Unit)
                }
                _ => self.expand(command, used && index + 1 == commands.len())?,
            };
            items.push(item);
            last = ty;
        }
        names.into_iter().for_each(|name| self.unbind(name));
        Ok((if items.is_empty() { Expr::Unit } else { Expr::Seq(items) }, last))
    }

    /// A `let` or `var`, and what its name will stand for.
    pub fn binding(
        &mut self,
        node: &Node,
        name: &str,
        value: &'a Node<'a>,
    ) -> Checked<(Expr, Binding<'a>)> {
        let (value, ty) = match node.kind {
            Kind::Var(_, Some(machine)) => (self.wrapped(value, machine)?, Ty::Int),
            _ => self.expand(value, true)?,
        };
        let variable = self.variable(name, ty);
        let binding = match node.kind {
            Kind::Var(_, machine) => self.mutable(variable, ty, machine),
            _ => Binding::Constant(variable, ty),
        };
        Ok((Expr::Let(variable, Box::new(value)), binding))
    }

    pub fn mutable(&mut self, variable: VarId, ty: Ty, machine: Option<Machine>) -> Binding<'a> {
        self.program.variables[variable].machine = machine;
        Binding::Mutable(variable, ty, machine)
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
    pub fn effect(&mut self, node: &'a Node<'a>) -> Checked<Expr> {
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
        let label = self.new_label();
        self.frame.labels.entry(name).or_default().push(label);
        let body = self.effect(body)?;
        self.frame.labels.entry(name).or_default().pop();
        Ok((Expr::Block(label, Box::new(body)), Ty::Unit))
    }
}
