//! The items of a block, and the `goto` and `case` labels among them.
//!
//! What precedes a label goes into a core block, which a jump leaves. What lies between a label and
//! the last `goto` back to it goes into a loop. Declarations move out of both.

use std::collections::HashMap;

use lang_c::ast::*;
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};

use super::code::{Code, Step};
use super::effects::Effect;
use super::value::Value;
use super::{Lowerer, MAX_NESTING, Result};

/// A block's item, without its labels.
enum Part<'t> {
    Declaration(&'t Node<Declaration>),
    Statement(&'t Node<Statement>),
}

pub struct Labelled<'t> {
    labels: Vec<&'t Node<Label>>,
    part: Part<'t>,
}

fn without_labels(mut statement: &Node<Statement>) -> Labelled<'_> {
    let mut labels = Vec::new();
    while let Statement::Labeled(labelled) = &statement.node {
        labels.push(&labelled.node.label);
        statement = &labelled.node.statement;
    }
    Labelled { labels, part: Part::Statement(statement) }
}

pub fn parts_of(statement: &Node<Statement>) -> Vec<Labelled<'_>> {
    let Statement::Compound(items) = &statement.node else {
        return vec![without_labels(statement)];
    };
    let parts = items.iter().filter_map(|item| match &item.node {
        BlockItem::Declaration(declaration) => {
            Some(Labelled { labels: Vec::new(), part: Part::Declaration(declaration) })
        }
        BlockItem::Statement(statement) => Some(without_labels(statement)),
        BlockItem::StaticAssert(_) => None,
    });
    parts.collect()
}

/// What stands before all of a block's code that a jump may skip or repeat.
#[derive(Default)]
pub struct Hoisted {
    pub steps: Vec<Step>,
    /// For each `const` object among them, as a jump skips the initialiser that protects it.
    pub freezings: Vec<Step>,
    /// Whether the current item may be repeated.
    pub in_loop: bool,
}

/// A loop made of `goto`s, whose items are being lowered.
struct OpenLoop<'t> {
    head: &'t Labelled<'t>,
    /// The index of the last item with a `goto` back to the head.
    last: usize,
    again: String,
    place: String,
    /// The steps before it.
    before: Vec<Step>,
    /// The labels that a jump from before it names.
    entries: Vec<&'t String>,
}

/// For each label, the index of the last item with a `goto` to it.
#[derive(Default)]
struct LastGotos<'t> {
    current: usize,
    found: HashMap<&'t str, usize>,
}

impl<'t> Visit<'t> for LastGotos<'t> {
    fn visit_statement(&mut self, statement: &'t Statement, span: &'t Span) {
        if let Statement::Goto(label) = statement {
            self.found.insert(&label.node.name, self.current);
        }
        visit::visit_statement(self, statement, span);
    }
}

fn last_gotos<'t>(parts: &[Labelled<'t>]) -> HashMap<&'t str, usize> {
    let mut gotos = LastGotos::default();
    for (index, each) in parts.iter().enumerate().skip_while(|(_, each)| each.names().count() == 0)
    {
        gotos.current = index;
        if let Part::Statement(statement) = each.part {
            gotos.visit_statement(&statement.node, &statement.span);
        }
    }
    gotos.found
}

impl<'t> Labelled<'t> {
    fn names(&self) -> impl Iterator<Item = &'t str> {
        self.labels.iter().filter_map(|label| match &label.node {
            Label::Identifier(name) => Some(name.node.name.as_str()),
            _ => None,
        })
    }
}

impl Lowerer<'_> {
    /// The items of a block. With a `selector`, it is the body of a `switch`.
    pub(super) fn parts(
        &mut self,
        parts: &[Labelled],
        selector: Option<&Value>,
    ) -> Result<Vec<Step>> {
        let targets: Vec<_> = parts.iter().map(|part| self.target_of(part)).collect();
        let last_target = targets.iter().rposition(Option::is_some).unwrap_or(0);
        if targets.iter().flatten().count() > MAX_NESTING {
            return Err(self.unsupported(format!("more than {MAX_NESTING} labels in one block")));
        }
        let (mut hoisted, mut length) = (Hoisted::default(), 0);
        let dispatch = selector.map(|selector| self.dispatch(selector, parts, &targets));
        let (mut skippable, tests) = dispatch.transpose()?.unwrap_or_default();
        let (last_gotos, gotos_before) = (last_gotos(parts), self.frame.jumps.gotos_seen);
        let mut loops = Vec::<OpenLoop>::new();
        for (index, (item, target)) in parts.iter().zip(&targets).enumerate() {
            let enters_loop = |target| loops.iter().any(|open| open.entries.contains(&target));
            self.pass_labels(item, selector, &tests, target.as_ref().is_some_and(enters_loop))?;
            if let Some(target) =
                target.as_ref().filter(|target| self.used_labels.contains(*target))
            {
                skippable = vec![Step::Do(Code::block(target, &Code::sequence(skippable)))];
                skippable.extend(hoisted.freezings.iter().cloned());
                length += hoisted.freezings.iter().map(Step::length).sum::<usize>();
            }
            if let Some(&last) = item
                .names()
                .filter_map(|name| last_gotos.get(name))
                .max()
                .filter(|last| **last >= index)
            {
                let entries = targets
                    .iter()
                    .flatten()
                    .filter(|each| self.used_labels.contains(*each))
                    .collect();
                loops.push(self.open_loop(item, last, std::mem::take(&mut skippable), entries)?);
            }
            hoisted.in_loop = !loops.is_empty();
            let has_jumps =
                |this: &Self| selector.is_some() || this.frame.jumps.gotos_seen > gotos_before;
            let hoist = hoisted.in_loop || (index < last_target && has_jumps(self));
            let is_repeated = hoisted.in_loop;
            let mut lower = |this: &mut Self| match item.part {
                Part::Statement(statement) => {
                    let code = this.statement(statement)?;
                    this.note_assignment(&statement.node)?;
                    Ok(vec![Step::Do(code)])
                }
                Part::Declaration(declaration) => {
                    let steps = this.declaration(declaration, hoist.then_some(&mut hoisted))?;
                    if !hoist && index < last_target && has_jumps(this) {
                        return Err(this.unsupported("a `goto` inside a declaration"));
                    }
                    Ok(steps)
                }
            };
            let steps = if is_repeated { self.repeated(lower) } else { lower(self) }?;
            length += steps.iter().map(Step::length).sum::<usize>();
            self.check_length(length)?;
            let is_plain = !has_jumps(self) && !hoisted.in_loop && skippable.is_empty();
            if is_plain { &mut hoisted.steps } else { &mut skippable }.extend(steps);
            // A loop that overlaps a later one stays open until that has ended.
            while let Some(open) = loops.pop_if(|open| open.last <= index) {
                skippable = self.close_loop(open, skippable);
            }
        }
        Ok([hoisted.steps, skippable].concat())
    }

    /// The core label for an item's labels, which `goto` can then reach.
    fn target_of(&mut self, item: &Labelled) -> Option<String> {
        item.labels.first()?;
        let target = self.new_label(item.names().next().unwrap_or("case"));
        self.frame.jumps.labels.extend(item.names().map(|name| (name.to_owned(), target.clone())));
        Some(target)
    }

    /// From here on, no `exit` leads to the item's labels.
    fn pass_labels(
        &mut self,
        item: &Labelled,
        selector: Option<&Value>,
        tests: &HashMap<usize, Code>,
        enters_loop: bool,
    ) -> Result<()> {
        for label in &item.labels {
            self.scope().assigned.clear();
            let why = match (&label.node, selector) {
                _ if enters_loop => "a jump into a loop that a `goto` forms",
                (Label::Identifier(name), _) => {
                    self.frame.jumps.labels.remove(&name.node.name);
                    continue;
                }
                (_, None) => "a `case` label that is not directly in its `switch`",
                // The jump was worked out before the block's own names were declared.
                (case, Some(selector))
                    if self.case_test(selector, case)?.as_ref() != tests.get(&label.span.start) =>
                {
                    "a `case` label that uses a name which its `switch` declares"
                }
                _ => continue,
            };
            return self.located(label.span, |this| Err(this.unsupported(why)));
        }
        Ok(())
    }

    fn open_loop<'t>(
        &mut self,
        head: &'t Labelled,
        last: usize,
        before: Vec<Step>,
        entries: Vec<&'t String>,
    ) -> Result<OpenLoop<'t>> {
        let again = self.new_label("next");
        self.frame.jumps.labels.extend(head.names().map(|name| (name.to_owned(), again.clone())));
        let span = head.labels.first().map_or(Span::none(), |label| label.span);
        let place = self.located(span, |this| Ok(this.here()))?;
        Ok(OpenLoop { head, last, again, place, before, entries })
    }

    /// The steps before the loop, then the loop around `body`.
    fn close_loop(&mut self, mut open: OpenLoop, body: Vec<Step>) -> Vec<Step> {
        for name in open.head.names() {
            self.frame.jumps.labels.remove(name);
        }
        let done = self.new_label("done");
        let round = Code::block(&open.again, &self.jump(&done).after(body));
        self.effects.push(Effect::Stop);
        let repeated = Code::repeat(&open.place, &Code::name(true), &round);
        open.before.push(Step::Do(Code::block(&done, &repeated)));
        open.before
    }

    /// The test of a `case` label.
    fn case_test(&mut self, selector: &Value, label: &Label) -> Result<Option<Code>> {
        let mut bound =
            |expression| Ok(Value::number(selector.ty.clone(), self.constant(expression)?).code);
        Ok(match label {
            Label::Case(value) => Some(selector.code.infix("==", &bound(value)?)),
            Label::CaseRange(Node { node: range, .. }) => Some(Code::all([
                bound(&range.low)?.infix("<=", &selector.code),
                selector.code.infix("<=", &bound(&range.high)?),
            ])),
            Label::Default | Label::Identifier(_) => None,
        })
    }

    /// The jumps at the start of a `switch`, and the test of each label by its offset.
    fn dispatch(
        &mut self,
        selector: &Value,
        parts: &[Labelled],
        targets: &[Option<String>],
    ) -> Result<(Vec<Step>, HashMap<usize, Code>)> {
        let (mut steps, mut tests) = (Vec::new(), HashMap::new());
        let mut default = self.frame.jumps.break_to.clone();
        for (part, target) in parts.iter().zip(targets) {
            for label in &part.labels {
                if let Some(test) = self.case_test(selector, &label.node)? {
                    steps.push(Step::Do(Code::when(&test, &self.leave(target.clone(), "case")?)));
                    tests.insert(label.span.start, test);
                } else if label.node == Label::Default {
                    default.clone_from(target);
                }
            }
        }
        steps.push(Step::Do(self.leave(default, "switch")?));
        Ok((steps, tests))
    }

    pub(super) fn switch(&mut self, switch: &SwitchStatement) -> Result<Code> {
        let value = self.value(&switch.expression)?;
        if !value.ty.is_integer() {
            return Err(self.invalid("`switch` takes an integer"));
        }
        let (name, done) = (self.names.fresh("selector"), self.new_label("done"));
        let selector = Value::named(value.ty.promoted(), &name);
        let outer = self.frame.jumps.break_to.replace(done.clone());
        let parts = parts_of(&switch.statement);
        let body = self.scoped(|this| this.parts(&parts, Some(&selector)).map(Code::sequence));
        self.frame.jumps.break_to = outer;
        Ok(self.labelled(Some(&done), body?).after(vec![Step::constant(&name, value.plain())]))
    }
}
