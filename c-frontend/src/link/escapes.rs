//! Finds the functions whose address may leave a unit, so that anyone could call them.
//!
//! A value flows from name to name, whatever the order of the statements. It leaves through a
//! variable or a result that others can see, an unknown callee, or a store through a pointer.

use std::collections::{HashMap, HashSet};

use super::members::{self, Members};
use crate::Unit;
use crate::parse::lexer::{listed, text_at};
use crate::parse::outline::Item;
use crate::parse::syntax::*;

/// Attributes that show a variable to the linker or the processor.
pub const PLACED: &str = "section used retain copy";

/// The names at file scope whose value or address may leave a unit.
pub struct Escaping {
    pub to_system: HashSet<String>,
    /// Those that only other code can get at.
    pub to_callers: HashSet<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder<'u> {
    /// Other units.
    Callers,
    /// The linker, the loader or the processor.
    System,
    Global(&'u str),
    /// What a call through a pointer returns.
    AnyResult,
    /// The rest have the index of their function's item.
    Local(usize, &'u str),
    Parameter(usize, usize),
    Result(usize),
}

type Holders<'u> = Vec<Holder<'u>>;

struct Flows<'u> {
    unit: &'u Unit,
    members: Members,
    /// For each holder, those whose values it may get.
    sources: HashMap<Holder<'u>, Holders<'u>>,
    item: usize,
    /// The names that the open blocks declare, with whether each has linkage.
    locals: Vec<(&'u str, bool)>,
}

pub fn escaping(unit: &Unit) -> Escaping {
    let (members, sources, locals) = Default::default();
    let mut flows = Flows { unit, members, sources, item: 0, locals };
    let own = Vec::from_iter(unit.items.iter().enumerate().filter(|(_, it)| is_followed(unit, it)));
    for parsed in own.iter().filter_map(|(index, _)| unit.parsed(*index).ok()) {
        flows.members.add(unit, &parsed.declaration.specifiers);
    }
    flows.members.add_namesakes(unit);
    own.into_iter().for_each(|(index, item)| flows.add_item(index, item));
    flows.add(unit.aliased.iter().map(|name| Holder::Global(name)).collect(), Holder::Callers);
    let to_system = flows.take_reaching(Holder::System);
    Escaping { to_system, to_callers: flows.take_reaching(Holder::Callers) }
}

/// The prototypes and inline functions of the system's headers name nothing of the project.
fn is_followed(unit: &Unit, item: &Item) -> bool {
    !unit.is_system(item.start())
        || (item.has_body && !item.is_inline)
        || (!item.has_body && !item.is_typedef && item.tokens.iter().any(|token| token.is("=")))
}

impl<'u> Flows<'u> {
    fn add(&mut self, sources: Holders<'u>, holder: Holder<'u>) {
        if !sources.is_empty() {
            self.sources.entry(holder).or_default().extend(sources);
        }
    }

    fn take_reaching(&mut self, root: Holder<'u>) -> HashSet<String> {
        let (mut pending, mut names) = (vec![root], HashSet::new());
        while let Some(holder) = pending.pop() {
            pending.extend(self.sources.remove(&holder).into_iter().flatten());
            if let Holder::Global(name) = holder {
                names.insert(name.to_owned());
            }
        }
        names
    }

    fn add_item(&mut self, index: usize, item: &'u Item) {
        (self.item, self.locals) = (index, Vec::new());
        for attribute in item.attributes.iter().filter(|it| listed("alias ifunc weakref", &it.name))
        {
            let text = attribute.text();
            let target = self.unit.body_of(&text).and_then(|it| self.unit.items.get(it));
            let holder = if attribute.name == "ifunc" { Holder::System } else { Holder::Callers };
            self.add(Vec::from_iter(target.map(|it| Holder::Global(it.name()))), holder);
        }
        let Ok(parsed) = self.unit.parsed(index) else {
            let words = item.tokens.iter().enumerate();
            let uncalled =
                words.filter(|(at, it)| it.is_word() && text_at(&item.tokens, at + 1) != "(");
            let holder = if item.has_body { Holder::Callers } else { Holder::System };
            return self.add(uncalled.map(|(_, it)| Holder::Global(&it.text)).collect(), holder);
        };
        let Some(body) = &parsed.body else { return self.declaration(&parsed.declaration, false) };
        let names =
            match parsed.declaration.declarators.first().and_then(|it| it.derivations.last()) {
                Some(Derivation::Function { parameters, .. }) => parameters
                    .iter()
                    .map(|it| it.declarator.name.as_deref().unwrap_or_default())
                    .collect(),
                Some(Derivation::OldFunction(names)) => names.iter().map(String::as_str).collect(),
                _ => Vec::new(),
            };
        for (position, name) in names.into_iter().enumerate() {
            self.locals.push((name, false));
            self.add(vec![Holder::Parameter(index, position)], Holder::Local(index, name));
        }
        // Whoever can call a function gets its result.
        self.add(vec![Holder::Result(index)], Holder::Global(item.name()));
        self.add(vec![Holder::Result(index)], Holder::AnyResult);
        if !self.unit.is_static(item.name()) || self.unit.has_contract(item.name()) {
            self.add(vec![Holder::Result(index)], Holder::Callers);
        }
        self.block(&body.statements);
    }

    fn declaration(&mut self, declaration: &'u Declaration, is_in_block: bool) {
        let specifiers = &declaration.specifiers;
        self.members.add(self.unit, specifiers);
        for declarator in &declaration.declarators {
            let name = declarator.name.as_deref().unwrap_or_default();
            let is_function = matches!(
                declarator.derivations.last(),
                Some(Derivation::Function { .. } | Derivation::OldFunction(_))
            );
            let has_linkage = !is_in_block || is_function || specifiers.storage == Storage::Extern;
            self.locals.push((name, has_linkage));
            let holder = self.named(name);
            if !is_function && has_linkage && !self.unit.is_static(name) {
                self.add(vec![holder], Holder::Callers);
            }
            let mut attributes = specifiers
                .attributes
                .iter()
                .chain(&declarator.attributes)
                .chain(&declarator.inner_attributes);
            if !is_function && attributes.any(|it| listed(PLACED, &it.name)) {
                self.add(vec![holder], Holder::System);
            }
            let given = declarator.initialiser.iter().flat_map(|it| self.initialiser(it)).collect();
            self.add(given, holder);
        }
    }

    fn named(&self, name: &'u str) -> Holder<'u> {
        match self.locals.iter().rfind(|(local, _)| *local == name) {
            Some((_, false)) => Holder::Local(self.item, name),
            _ => Holder::Global(name),
        }
    }

    fn initialiser(&mut self, initialiser: &'u Initialiser) -> Holders<'u> {
        match initialiser {
            Initialiser::Value(value) => self.value(value),
            Initialiser::List(items) => {
                items.iter().flat_map(|it| self.initialiser(&it.1)).collect()
            }
        }
    }

    /// Gives what the block's value may hold, if it is a statement expression.
    fn block(&mut self, statements: &'u [Statement]) -> Holders<'u> {
        let outer = self.locals.len();
        let last = statements.iter().fold(Vec::new(), |_, it| self.statement(it));
        self.locals.truncate(outer);
        last
    }

    fn statement(&mut self, statement: &'u Statement) -> Holders<'u> {
        match &statement.kind {
            StatementKind::Expression(value) => return self.value(value),
            StatementKind::Declaration(declaration) => self.declaration(declaration, true),
            StatementKind::Block(body) => drop(self.block(body)),
            StatementKind::If(test, then, otherwise) => {
                self.tests([test]);
                self.block(then);
                self.block(otherwise);
            }
            StatementKind::Switch(test, body) | StatementKind::DoWhile(body, test) => {
                self.tests([test]);
                self.block(body);
            }
            StatementKind::Loop { test, step, body } => {
                self.tests(test.iter().chain(step));
                self.block(body);
            }
            StatementKind::ComputedGoto(target) => self.tests([target]),
            StatementKind::Return(Some(value)) => self.flow(value, Holder::Result(self.item)),
            StatementKind::Assembly(operands) => self.tests(operands.iter().flatten()),
            _ => {}
        }
        Vec::new()
    }

    fn flow(&mut self, value: &'u Expr, holder: Holder<'u>) {
        let sources = self.value(value);
        self.add(sources, holder);
    }

    /// Expressions whose values go nowhere.
    fn tests(&mut self, all: impl IntoIterator<Item = &'u Expr>) {
        all.into_iter().for_each(|test| drop(self.value(test)));
    }

    /// The holders whose values that of `expr` may contain or point to.
    fn value(&mut self, expr: &'u Expr) -> Holders<'u> {
        match &*expr.kind {
            ExprKind::Name(name) => return vec![self.named(name)],
            ExprKind::Member { record, name, .. } if self.members.is_plain(name) => {
                self.tests([record])
            }
            ExprKind::Unary(Unary::Not, _) | ExprKind::Chain(..) | ExprKind::Logical(..) => {
                self.tests(expr.operands());
            }
            ExprKind::Cast(ty, inner)
                if members::is_plain(self.unit, &ty.specifiers, &ty.declarator) =>
            {
                self.flow(inner, Holder::Callers);
            }
            ExprKind::Assign(_, target, value) => {
                let sources = self.value(value);
                self.add(sources.clone(), self.stored(target));
                return [sources, self.value(target)].concat();
            }
            ExprKind::Conditional(test, Some(then), otherwise) => {
                self.tests([test]);
                return [self.value(then), self.value(otherwise)].concat();
            }
            ExprKind::Call(callee, arguments) => return self.call(callee, arguments),
            ExprKind::CompoundLiteral(_, initialiser) => return self.initialiser(initialiser),
            ExprKind::Block(body) => return self.block(body),
            _ => return expr.operands().into_iter().flat_map(|it| self.value(it)).collect(),
        }
        Vec::new()
    }

    fn stored(&self, target: &'u Expr) -> Holder<'u> {
        match &*target.kind {
            ExprKind::Name(name) => self.named(name),
            ExprKind::Member { record, arrow: false, .. } => self.stored(record),
            _ => Holder::Callers,
        }
    }

    fn call(&mut self, callee: &'u Expr, arguments: &'u [Expr]) -> Holders<'u> {
        let name = callee.name().filter(|name| self.named(name) == Holder::Global(name));
        let body = name.filter(|it| !self.unit.is_weak(it)).and_then(|it| self.unit.body_of(it));
        let body =
            body.filter(|&it| self.unit.items.get(it).is_some_and(|it| is_followed(self.unit, it)));
        let declarator =
            body.and_then(|it| self.unit.parsed(it).ok()?.declaration.declarators.first());
        let count = match declarator.and_then(|it| it.derivations.last()) {
            Some(Derivation::Function { parameters, .. }) => parameters.len(),
            Some(Derivation::OldFunction(names)) => names.len(),
            _ => 0,
        };
        for (position, argument) in arguments.iter().enumerate() {
            let parameter =
                body.filter(|_| position < count).map(|it| Holder::Parameter(it, position));
            self.flow(argument, parameter.unwrap_or(Holder::Callers));
        }
        if let Some(body) = body {
            return vec![Holder::Result(body)];
        }
        self.tests([callee]);
        let is_direct = name.is_some_and(|name| {
            self.unit.declarations(name).all(|(_, item)| item.declares_function(name))
        });
        Vec::from_iter((!is_direct).then_some(Holder::AnyResult))
    }
}
