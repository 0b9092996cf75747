//! Builds and walks the nodes of the typed tree.

use certs_format::Int;

use super::tree::*;

impl<X> Expr<X> {
    pub fn leaf(node: Node<X>, sort: Sort) -> Self {
        Self { node, sort, changes: Changes::Nothing }
    }

    pub fn number(value: impl Into<Int>, sort: Sort) -> Self {
        Self::leaf(Node::Constant(value.into()), sort)
    }

    pub fn exact(value: impl Into<Int>) -> Self {
        Self::number(value, Sort::Integer)
    }

    pub fn truth(holds: bool) -> Self {
        Self::number(u8::from(holds), Sort::Truth)
    }

    pub fn nothing() -> Self {
        Self::number(0, Sort::Void)
    }

    pub fn variable(local: LocalId, sort: Sort) -> Self {
        Self::leaf(Node::Variable(local), sort)
    }

    pub fn address(object: Object) -> Self {
        Self::leaf(Node::Address(object), Sort::Pointer)
    }

    pub fn apply(operation: Operation, operands: Vec<Self>, sort: Sort, at: At) -> Self {
        let changes = most_changes(&operands);
        Self { node: Node::Apply(operation, operands, at), sort, changes }
    }

    pub fn helper(helper: Helper, operands: Vec<Self>, sort: Sort, at: At) -> Self {
        Self::apply(Operation::Helper(helper), operands, sort, at)
    }

    /// A value that is not tracked, after its operands.
    pub fn guess(sort: Sort, mut operands: Vec<Self>, at: At) -> Self {
        operands.retain(|operand| !matches!(operand.node, Node::Constant(_)));
        match operands.is_empty() && sort == Sort::Void {
            true => Self::nothing(),
            false => Self::apply(Operation::Guess, operands, sort, at),
        }
    }

    pub fn constant(&self) -> Option<&Int> {
        match &self.node {
            Node::Constant(value) if self.sort != Sort::Void => Some(value),
            _ => None,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.constant().is_some_and(Int::is_zero)
    }

    pub fn choice(test: Self, then: Self, otherwise: Self) -> Self {
        if test.constant().is_some() {
            return if test.is_zero() { otherwise } else { then };
        }
        let (sort, parts) = (then.sort, Box::new([test, then, otherwise]));
        Self { changes: most_changes(&*parts), node: Node::Choice(parts), sort }
    }

    pub fn and(self, other: Self) -> Self {
        Self::choice(self, other, Self::truth(false))
    }

    pub fn or(self, other: Self) -> Self {
        Self::choice(self, Self::truth(true), other)
    }

    pub fn negated(self) -> Self {
        match self.node {
            Node::Constant(value) => Self::truth(value.is_zero()),
            Node::Apply(Operation::Not, mut only, _) if only.len() == 1 => only.remove(0),
            _ => Self::apply(Operation::Not, vec![self], Sort::Truth, None),
        }
    }

    pub fn implies(self, conclusion: Self) -> Self {
        self.negated().or(conclusion)
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().fold(Self::truth(true), Self::and)
    }

    pub fn compare(self, comparison: Comparison, other: Self) -> Self {
        Self::apply(Operation::Compare(comparison), vec![self, other], Sort::Truth, None)
    }

    /// A sum, difference or product of unbounded integers.
    pub fn exactly(self, operator: Arithmetic, other: Self) -> Self {
        match (operator, self.constant(), other.constant()) {
            (Arithmetic::Add, Some(x), Some(y)) => Self::exact(x + y),
            (Arithmetic::Subtract, Some(x), Some(y)) => Self::exact(x - y),
            (Arithmetic::Multiply, Some(x), Some(y)) => Self::exact(x * y),
            (Arithmetic::Multiply, Some(one), _) if one.is_one() => other,
            (Arithmetic::Add | Arithmetic::Subtract, _, Some(zero)) if zero.is_zero() => self,
            _ => {
                Self::apply(Operation::Arithmetic(operator), vec![self, other], Sort::Integer, None)
            }
        }
    }

    /// A pointer plus a number of bytes.
    pub fn moved(self, bytes: Self, at: At) -> Self {
        match (self.constant(), bytes.constant()) {
            (Some(old), Some(by)) => Self::number(old + by, Sort::Pointer),
            (_, Some(by)) if by.is_zero() => self,
            _ => Self::apply(Operation::Forward, vec![self, bytes], Sort::Pointer, at),
        }
    }

    pub fn plus(self, bytes: impl Into<Int>) -> Self {
        self.moved(Self::exact(bytes), None)
    }

    pub fn load(self, access: Access, sort: Sort, at: At) -> Self {
        Self::apply(Operation::Load(access), vec![self], sort, at)
    }

    /// Its operands. Those of an effect are not among them.
    pub fn parts(&self) -> &[Self] {
        match &self.node {
            Node::Apply(_, operands, _) => operands,
            Node::Choice(parts) | Node::Search(_, _, parts) => &parts[..],
            _ => &[],
        }
    }

    /// Whether `test` holds of it or of an operand at any depth.
    pub fn contains(&self, test: &impl Fn(&Node<X>) -> bool) -> bool {
        test(&self.node) || self.parts().iter().any(|part| part.contains(test))
    }

    pub fn reads_memory(&self) -> bool {
        self.contains(&|node| matches!(node, Node::Apply(Operation::Load(_), ..)))
    }

    pub fn size(&self) -> usize {
        1 + self.parts().iter().map(Self::size).sum::<usize>()
    }
}

fn most_changes<'e, X: 'e>(parts: impl IntoIterator<Item = &'e Expr<X>>) -> Changes {
    parts.into_iter().map(|part| part.changes).max().unwrap_or(Changes::Nothing)
}

impl Expr {
    pub fn effect(effect: Effect, sort: Sort) -> Self {
        let own = match &effect {
            Effect::Assign(Assignment { target: Target::Variable(_), .. })
            | Effect::Let(..)
            | Effect::Sequence(_)
            | Effect::Temporary(_) => Changes::Variables,
            _ => Changes::Anything,
        };
        let changes = own.max(most_changes(effect.operands()));
        Self { node: Node::Effect(Box::new(effect)), sort, changes }
    }

    pub fn perform(primitive: Primitive, operands: Vec<Self>, at: At) -> Self {
        Self::effect(Effect::Perform(primitive, operands, at), Sort::Void)
    }

    /// An assignment whose value is not used.
    pub fn assign(target: Target, operand: Self, at: At) -> Self {
        Self::effect(Effect::Assign(Assignment { target, operand, update: None, at }), Sort::Void)
    }

    /// This, after `steps`.
    pub fn after(self, mut steps: Vec<Self>) -> Self {
        steps.retain(|step| !matches!(step.node, Node::Constant(_)));
        if steps.is_empty() {
            return self;
        }
        let sort = self.sort;
        steps.push(self);
        Self::effect(Effect::Sequence(steps), sort)
    }

    /// This, where each local has its value.
    pub fn with(self, bindings: Vec<(LocalId, Self)>, at: At) -> Self {
        let sort = self.sort;
        if bindings.is_empty() { self } else { Self::effect(Effect::Let(bindings, self, at), sort) }
    }

    /// Calls `visit` for it and for each expression in it, also in its statements.
    pub fn walk(&self, visit: &mut dyn FnMut(&Expr)) {
        visit(self);
        self.parts().iter().for_each(|part| part.walk(visit));
        if let Node::Effect(effect) = &self.node {
            effect.operands().into_iter().for_each(|operand| operand.walk(visit));
            if let Effect::Statements(statements) = &**effect {
                statements.iter().for_each(|statement| statement.walk(visit));
            }
        }
    }
}

impl Effect {
    pub fn operands(&self) -> Vec<&Expr> {
        match self {
            Self::Assign(Assignment { target, operand, update, .. }) => {
                let address = if let Target::Memory(at, _) = target { Some(at) } else { None };
                let value = update.iter().map(|update| &update.value);
                address.into_iter().chain([operand]).chain(value).collect()
            }
            Self::Call(_, parts, _) | Self::Perform(_, parts, _) | Self::Sequence(parts) => {
                parts.iter().collect()
            }
            Self::Let(bindings, body, _) => bindings.iter().map(|it| &it.1).chain([body]).collect(),
            Self::Statements(_) | Self::Temporary(_) => Vec::new(),
        }
    }
}

impl Statement {
    /// Its own expression, and the statements directly in it.
    pub fn parts(&self) -> (Option<&Expr>, impl Iterator<Item = &Statement>) {
        let (value, first, second): (_, &[_], &[_]) = match self {
            Self::Evaluate(value) | Self::Create(_, value, _) | Self::Switch(value, ..) => {
                (Some(value), &[], &[])
            }
            Self::Declare(_, value) => (value.as_ref(), &[], &[]),
            Self::Block(body) | Self::Frame(body) => (None, body, &[]),
            Self::If(test, then, otherwise) => (Some(test), then, otherwise),
            Self::Loop(value, body, _) | Self::Cleanup(value, body) => (Some(value), body, &[]),
            Self::Label(_) | Self::Goto(_) | Self::Landing(_) => (None, &[], &[]),
        };
        (value, first.iter().chain(second))
    }

    pub fn walk(&self, visit: &mut dyn FnMut(&Expr)) {
        let (value, inner) = self.parts();
        value.into_iter().for_each(|value| value.walk(visit));
        inner.for_each(|statement| statement.walk(visit));
    }
}

impl Access {
    pub fn bytes(self, pointer_bytes: u8) -> u64 {
        match self {
            Self::Number(machine) | Self::Volatile(machine) => machine.bytes.into(),
            Self::BitField(bits) => bits.unit.bytes.into(),
            Self::Pointer => pointer_bytes.into(),
            Self::Untracked(bytes) | Self::Record(bytes) => bytes,
        }
    }
}

impl Symbols {
    pub fn add(&mut self, local: Local) -> LocalId {
        self.locals.push(local);
        LocalId(self.locals.len() - 1)
    }

    /// A variable that the source does not have.
    pub fn temporary(&mut self, name: &str, sort: Sort) -> LocalId {
        let name = name.to_owned();
        self.add(Local { name, sort, alignment: None, is_const: false, survives_longjmp: true })
    }

    /// A temporary that is given only values of its sort, so that nothing need wrap them.
    pub fn holder(&mut self, sort: Sort) -> LocalId {
        self.temporary("t", if matches!(sort, Sort::Int(_)) { Sort::Integer } else { sort })
    }

    /// An object that the source does not have.
    pub fn temporary_object(&mut self, name: &str) -> LocalId {
        let (name, sort) = (name.to_owned(), Sort::Pointer);
        self.add(Local { name, sort, alignment: Some(1), is_const: false, survives_longjmp: true })
    }

    pub fn label(&mut self, name: &str, at: At) -> LabelId {
        self.labels.push(Label { name: name.to_owned(), at });
        LabelId(self.labels.len() - 1)
    }

    pub fn local(&self, local: LocalId) -> Option<&Local> {
        self.locals.get(local.0)
    }

    pub fn sort(&self, local: LocalId) -> Sort {
        self.local(local).map_or(Sort::Void, |local| local.sort)
    }
}
