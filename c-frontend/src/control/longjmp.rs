//! Makes `longjmp` of ordinary jumps.
//!
//! A function that ends in one returns at once, with a flag set. After each call that may do so, the
//! caller jumps to its own `setjmp` if that is the one meant, and otherwise returns in the same way.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::elaborate::tree::*;
use crate::error::Notes;
use crate::libc::setjmp;
use crate::simplify::tree::{Action, Pure, Statement};

pub fn lower(functions: &mut [Function<Statement>], notes: &mut Notes) {
    let unwinding = unwinding(functions);
    for (index, function) in
        functions.iter_mut().enumerate().filter(|(index, _)| unwinding.contains(index))
    {
        let mut landings = Vec::new();
        for statement in &function.body {
            statement.walk(&mut |inner| {
                if let Statement::Landing(landing) = inner {
                    landings.push((*landing, function.symbols.label("landing", None)));
                }
            });
        }
        let (stale, unwound) = (indeterminate(function), function.symbols.label("unwound", None));
        let is_entry = index == 0;
        let mut rewriting = Rewriting {
            unwinding: &unwinding,
            symbols: &function.symbols,
            landings,
            stale,
            unwound,
            is_entry,
            notes,
            declarations: Vec::new(),
        };
        let body = rewriting.list(std::mem::take(&mut function.body), Vec::new());
        function.body = rewriting.declarations;
        let returned = Statement::perform(Primitive::ReturnNormally, Vec::new(), None);
        function.body.extend([Statement::Block(body), returned, Statement::Label(unwound)]);
    }
}

fn may_unwind(statement: &Statement, unwinding: &HashSet<usize>) -> bool {
    match statement {
        Statement::Do(Action::Call(_, Callee::Model(model), ..)) => **model == setjmp::JUMP,
        Statement::Do(Action::Call(_, Callee::Function(id), ..)) => unwinding.contains(&id.0),
        _ => false,
    }
}

/// The functions from which a `longjmp` can be reached.
fn unwinding(functions: &[Function<Statement>]) -> HashSet<usize> {
    let (mut callers, mut pending, mut found) =
        (HashMap::<_, Vec<_>>::new(), Vec::new(), HashSet::new());
    for (index, function) in functions.iter().enumerate() {
        for statement in &function.body {
            statement.walk(&mut |inner| match inner {
                Statement::Do(Action::Call(_, Callee::Function(id), ..)) => {
                    callers.entry(id.0).or_default().push(index)
                }
                _ => pending.extend(may_unwind(inner, &found).then_some(index)),
            });
        }
    }
    while let Some(next) = pending.pop() {
        found.insert(next);
        pending.extend(callers.remove(&next).into_iter().flatten());
    }
    found
}

/// The local object that an address is computed from by its name.
fn named_object(address: &Pure, holders: &HashMap<LocalId, LocalId>) -> Option<LocalId> {
    match &address.node {
        Node::Address(Object::Local(local)) => Some(*local),
        Node::Variable(holder) => holders.get(holder).copied(),
        Node::Apply(Operation::Forward | Operation::Backward | Operation::Narrow, operands, _) => {
            named_object(operands.first()?, holders)
        }
        _ => None,
    }
}

/// The order of a function's statements, as far as it says what can follow a `setjmp`.
#[derive(Default)]
struct Timeline {
    now: usize,
    first_setjmp: Option<usize>,
    labels: HashMap<LabelId, usize>,
    /// From where to where each jump back leads.
    returns: Vec<(usize, usize)>,
    changes: Vec<(usize, LocalId)>,
    /// The local object that each variable was last pointed into.
    holders: HashMap<LocalId, LocalId>,
}

impl Timeline {
    fn add(&mut self, statement: &Statement) {
        self.now += 1;
        let start = self.now;
        match statement {
            Statement::Do(Action::Call(_, Callee::Model(model), ..)) if **model == setjmp::ARM => {
                self.first_setjmp.get_or_insert(start);
            }
            Statement::Do(action) => {
                if let Action::Declare(holder, Some(value)) | Action::Set(holder, value) = action {
                    let object = named_object(value, &self.holders);
                    self.holders.extend(object.map(|object| (*holder, object)));
                }
                let written = match action {
                    Action::Store(address, ..) => Some(address),
                    Action::Perform(
                        _,
                        Primitive::Copy | Primitive::Fill | Primitive::Havoc | Primitive::Table(..),
                        all,
                        _,
                    ) => all.first(),
                    _ => None,
                };
                self.changes.extend(
                    action
                        .assigned()
                        .or(written.and_then(|it| named_object(it, &self.holders)))
                        .map(|local| (start, local)),
                );
            }
            Statement::Label(label) => drop(self.labels.insert(*label, start)),
            _ => self.returns.extend(
                statement
                    .targets()
                    .iter()
                    .filter_map(|label| Some((start, *self.labels.get(label)?))),
            ),
        }
        statement.lists().into_iter().flatten().for_each(|inner| self.add(inner));
        self.returns
            .extend(matches!(statement, Statement::Loop { .. }).then_some((self.now, start)));
    }
}

/// The locals that may have changed since a `setjmp`, which C leaves indeterminate after the jump.
fn indeterminate(function: &Function<Statement>) -> BTreeSet<LocalId> {
    let mut timeline = Timeline::default();
    function.body.iter().for_each(|statement| timeline.add(statement));
    let Some(first) = timeline.first_setjmp else { return BTreeSet::new() };
    let earliest = timeline.returns.iter().rev().fold(first, |earliest, &(from, to)| {
        if from >= earliest { earliest.min(to) } else { earliest }
    });
    let is_lost = |local: &LocalId| {
        function
            .symbols
            .local(*local)
            .is_some_and(|it| !it.survives_longjmp && it.sort != Sort::Void)
    };
    timeline
        .changes
        .iter()
        .filter(|change| change.0 >= earliest)
        .map(|change| change.1)
        .filter(is_lost)
        .collect()
}

fn clobber(local: LocalId, at: At) -> Statement {
    Statement::perform(Primitive::Clobber, vec![Pure::address(Object::Local(local))], at)
}

struct Rewriting<'r> {
    unwinding: &'r HashSet<usize>,
    symbols: &'r Symbols,
    landings: Vec<(Landing, LabelId)>,
    stale: BTreeSet<LocalId>,
    unwound: LabelId,
    is_entry: bool,
    notes: &'r mut Notes,
    /// The variables that a jump sets, which every call must therefore see.
    declarations: Vec<Statement>,
}

impl Rewriting<'_> {
    /// `objects` are those that the list can name.
    fn list(&mut self, list: Vec<Statement>, mut objects: Vec<LocalId>) -> Vec<Statement> {
        let mut result = Vec::new();
        for mut statement in list {
            for inner in statement.lists_mut() {
                *inner = self.list(std::mem::take(inner), objects.clone());
            }
            let mut check = None;
            let unwinds = may_unwind(&statement, self.unwinding);
            match &mut statement {
                Statement::Do(Action::Create(local, ..)) => objects.extend(self.stale.get(local)),
                &mut Statement::Do(Action::Declare(local, ref mut first))
                    if self.is_set_by_jump(local) =>
                {
                    let declaration = Statement::Do(Action::Declare(local, None));
                    self.declarations
                        .extend((!self.declarations.contains(&declaration)).then_some(declaration));
                    let set = first.take().map(|first| Statement::Do(Action::Set(local, first)));
                    statement = set.unwrap_or_else(|| super::opening::forget(self.symbols, local));
                }
                &mut Statement::Landing(landing) => {
                    let label = self.landings.iter().find(|each| each.0 == landing);
                    statement = label.map_or(statement, |each| Statement::Label(each.1));
                    // The jump may come from above the declarations of these.
                    let sort = self.symbols.sort(landing.value);
                    let has_jumped = Pure::variable(landing.value, sort)
                        .compare(Comparison::Unequal, Pure::number(0, sort));
                    let lost = Vec::from_iter(objects.iter().map(|local| clobber(*local, None)));
                    check = (!lost.is_empty()).then(|| Statement::when(has_jumped, lost));
                }
                &mut Statement::Do(Action::Perform(_, Primitive::Alloca, _, at))
                    if !self.landings.is_empty() =>
                {
                    self.notes.gaps.push((at, "`alloca` in a function that calls `setjmp`"));
                    check = Some(Statement::perform(Primitive::Unsupported, Vec::new(), at));
                }
                &mut Statement::Do(Action::Call(.., at)) if unwinds => {
                    check = Some(self.after_call(&objects, at));
                }
                _ => {}
            }
            result.extend([statement].into_iter().chain(check));
        }
        result
    }

    fn is_set_by_jump(&self, local: LocalId) -> bool {
        self.stale.contains(&local) || self.landings.iter().any(|each| each.0.value == local)
    }

    fn after_call(&mut self, objects: &[LocalId], at: At) -> Statement {
        let mut onwards = Vec::new();
        for &(Landing { marker, value }, label) in &self.landings {
            if !self.notes.budget.spend(self.stale.len().saturating_mul(100)) {
                break;
            }
            let is_variable = |local: &&LocalId| {
                self.symbols.local(**local).is_some_and(|it| it.alignment.is_none())
            };
            let guess = |&local| {
                Statement::Do(Action::Set(
                    local,
                    Pure::guess(self.symbols.sort(local), Vec::new(), at),
                ))
            };
            let mut arrival = Vec::from_iter(
                self.stale
                    .iter()
                    .filter(is_variable)
                    .map(guess)
                    .chain(objects.iter().map(|local| clobber(*local, at))),
            );
            let given = Pure::helper(Helper::JumpValue, Vec::new(), self.symbols.sort(value), None);
            arrival.extend([Statement::Do(Action::Set(value, given)), Statement::Goto(label)]);
            let is_meant = Pure::helper(
                Helper::LandsAt,
                vec![Pure::address(Object::Local(marker))],
                Sort::Truth,
                None,
            );
            onwards.push(Statement::when(is_meant, arrival));
        }
        if self.is_entry {
            self.notes.gaps.push((at, "a `longjmp` that may have no `setjmp` to return to"));
            onwards.push(Statement::perform(Primitive::Unsupported, Vec::new(), at));
        }
        onwards.push(Statement::Goto(self.unwound));
        Statement::when(Pure::helper(Helper::IsJumping, Vec::new(), Sort::Truth, None), onwards)
    }
}
