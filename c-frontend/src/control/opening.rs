//! Opens the statements that a jump enters, so that its label stands in the same list as the jump.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{Refusal, Structuring};
use crate::elaborate::tree::{Comparison, LabelId, Operation, Sort, Symbols};
use crate::simplify::tree::{Action, Pure, Statement};

/// For each statement of the list, the labels within it that another statement jumps to.
fn entered(
    state: &mut Structuring,
    list: &[Statement],
) -> Result<BTreeMap<usize, BTreeSet<LabelId>>, Refusal> {
    let (mut owners, mut jumps, mut size) = (HashMap::new(), Vec::new(), 0);
    for (index, statement) in
        list.iter().enumerate().filter(|(_, it)| !matches!(it, Statement::Label(_)))
    {
        // A jump from one branch of an `if` to the other enters it too.
        let parts = match statement {
            Statement::If(_, then, otherwise) => [&then[..], &otherwise[..]],
            _ => [std::slice::from_ref(statement), &[]],
        };
        for (place, part) in [(index, 0), (index, 1)].into_iter().zip(parts) {
            for statement in part {
                statement.walk(&mut |inner| {
                    size += 1;
                    match inner {
                        Statement::Label(label) => drop(owners.insert(*label, place)),
                        _ => jumps.extend(inner.targets().into_iter().map(|label| (label, place))),
                    }
                });
            }
        }
    }
    state.spend(size)?;
    let mut found = BTreeMap::<_, BTreeSet<_>>::new();
    for (label, from) in jumps {
        if let Some(&(owner, _)) = owners.get(&label).filter(|owner| **owner != from) {
            found.entry(owner).or_default().insert(label);
        }
    }
    Ok(found)
}

pub fn open(state: &mut Structuring, mut list: Vec<Statement>) -> Result<Vec<Statement>, Refusal> {
    loop {
        let mut entries = entered(state, &list)?;
        if entries.is_empty() {
            return Ok(list);
        }
        let each = |(index, statement)| match entries.remove(&index) {
            Some(labels) => opened(state, statement, labels),
            None => vec![statement],
        };
        list = list.into_iter().enumerate().flat_map(each).collect();
    }
}

fn unless(test: Pure, label: LabelId) -> Option<Statement> {
    match test.constant() {
        Some(_) => test.is_zero().then_some(Statement::Goto(label)),
        None => Some(Statement::when(test.negated(), vec![Statement::Goto(label)])),
    }
}

/// Makes a variable indeterminate again.
pub fn forget(symbols: &Symbols, local: crate::elaborate::tree::LocalId) -> Statement {
    Statement::Do(Action::Set(
        local,
        Pure::apply(Operation::Any, Vec::new(), symbols.sort(local), None),
    ))
}

/// The same code, with one level of its structure made of jumps.
fn opened(
    state: &mut Structuring,
    statement: Statement,
    entries: BTreeSet<LabelId>,
) -> Vec<Statement> {
    use Statement::{Goto, Label};
    match statement {
        Statement::If(test, then, otherwise) => {
            let [other, end] = ["otherwise", "end_if"].map(|name| state.symbols.label(name, None));
            let first = unless(test, other).into_iter().chain(then);
            first.chain([Goto(end), Label(other)]).chain(otherwise).chain([Label(end)]).collect()
        }
        Statement::Loop { head, test, body, at } => {
            let [again, end] = ["again", "done"].map(|name| state.symbols.label(name, at));
            let round = head.into_iter().chain(unless(test, end)).chain(body);
            [Label(again)].into_iter().chain(round).chain([Goto(again), Label(end)]).collect()
        }
        Statement::Block(body)
            if !body.iter().any(|it| matches!(it, Statement::Do(Action::Create(..)))) =>
        {
            spliced(state, body, entries)
        }
        scope => through_start(state, scope, entries),
    }
}

/// Gives the entered labels new names inside `statements`, so that their old ones can stand outside.
fn renamed(
    state: &mut Structuring,
    statements: &mut [Statement],
    entries: BTreeSet<LabelId>,
) -> BTreeMap<LabelId, LabelId> {
    let mut copy = |label: LabelId| {
        let own = state.symbols.labels.get(label.0).cloned();
        own.map_or(label, |own| state.symbols.label(&own.name, own.at))
    };
    let names = HashMap::from_iter(entries.into_iter().map(|label| (label, copy(label))));
    statements.iter_mut().for_each(|statement| statement.relabel(&names));
    names.into_iter().collect()
}

/// A block without objects. Its variables are indeterminate again wherever it is entered.
fn spliced(
    state: &mut Structuring,
    mut body: Vec<Statement>,
    entries: BTreeSet<LabelId>,
) -> Vec<Statement> {
    let variables = body.iter().filter_map(|statement| match statement {
        Statement::Do(Action::Declare(local, _)) if state.symbols.sort(*local) != Sort::Void => {
            Some(*local)
        }
        _ => None,
    });
    let variables = Vec::from_iter(variables);
    if variables.is_empty() {
        return body;
    }
    let (names, end) = (renamed(state, &mut body, entries), state.symbols.label("end_block", None));
    let forgetting = Vec::from_iter(variables.iter().map(|local| forget(state.symbols, *local)));
    state.notes.budget.spend(forgetting.len().saturating_mul(names.len()).saturating_mul(50));
    let mut list =
        Vec::from_iter(variables.iter().map(|local| Statement::Do(Action::Declare(*local, None))));
    for statement in body {
        list.push(match statement {
            Statement::Do(Action::Declare(local, Some(first))) if variables.contains(&local) => {
                Statement::Do(Action::Set(local, first))
            }
            Statement::Do(Action::Declare(local, None)) if variables.contains(&local) => {
                forget(state.symbols, local)
            }
            other => other,
        });
    }
    list.push(Statement::Goto(end));
    for (outer, inner) in names.into_iter().filter(|_| !state.notes.budget.is_spent()) {
        list.push(Statement::Label(outer));
        list.extend(forgetting.iter().cloned().chain([Statement::Goto(inner)]));
    }
    list.push(Statement::Label(end));
    list
}

/// A block with objects must be entered at its start, where a variable then says where to go on.
fn through_start(
    state: &mut Structuring,
    mut scope: Statement,
    entries: BTreeSet<LabelId>,
) -> Vec<Statement> {
    let names = renamed(state, std::slice::from_mut(&mut scope), entries);
    let (selector, start) = (state.selector(), state.symbols.label("enter", None));
    let enter = |number: usize| {
        [Statement::Do(Action::Set(selector, Pure::exact(number))), Statement::Goto(start)]
    };
    let (mut list, mut onwards) = (Vec::from(enter(0)), Vec::new());
    for (number, (outer, inner)) in (1..).zip(names) {
        list.extend([Statement::Label(outer)].into_iter().chain(enter(number)));
        let is_meant =
            Pure::variable(selector, Sort::Integer).compare(Comparison::Equal, Pure::exact(number));
        onwards.push(Statement::when(is_meant, vec![Statement::Goto(inner)]));
    }
    if let Some(body) = scope.lists_mut().pop() {
        body.splice(0..0, onwards);
    }
    list.extend([Statement::Label(start), scope]);
    list
}
