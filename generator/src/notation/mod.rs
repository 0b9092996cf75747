//! The weakest liberal precondition in the paper's notation, and the obligations that it splits into.

mod expressions;

use crate::wlp::Condition;
use certs_format::SyntaxError;
use certs_format::program::{Expr, Head, Label, Loop, Mode, Op, Program};
use certs_format::statement::Statement;
use ctcheck::terms::Prop;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

pub(crate) fn condition_of(program: &Program) -> Result<Condition, SyntaxError> {
    Condition::summarised(program, Instant::now() + Duration::from_secs(30)).ok_or_else(|| {
        SyntaxError {
            line: 1,
            column: 1,
            message: "the obligations exceed the limit on the size of terms".to_owned(),
        }
    })
}

/// The text that `ctgen vc` prints.
pub fn vc(statement: &Statement) -> Result<String, SyntaxError> {
    let program = Program::parse(&statement.program, &statement.entry)?;
    let mut writer =
        Writer { program: &program, results: 0, joins: Vec::new(), exits: BTreeMap::new() };
    let body = writer.command(&program.body, "_", "True".to_owned());
    let params = (0..program.params.len()).map(|param| format!("∀{}. ", writer.name(param)));
    let mut text = format!("{}{}\n  ⊢ {body}\n", params.collect::<String>(), writer.precondition());
    for (number, join) in writer.joins.iter().enumerate() {
        text += &format!("  where Q{} = {join}\n", number + 1);
    }
    Ok(text + &obligations(&mut condition_of(&program)?))
}

fn obligations(condition: &mut Condition) -> String {
    let mut goals: Vec<_> = condition
        .run
        .obligations
        .iter()
        .map(|o| (format!("{} at {}", o.kind, o.place), o.path, o.goal))
        .collect();
    for (id, model) in &mut condition.loops {
        for (index, invariant) in model.declared.iter().enumerate() {
            let duties = [("on entry", Some(&mut model.entry)), ("preserved", model.back.as_mut())];
            for (when, (path, values)) in
                duties.into_iter().filter_map(|(when, duty)| Some((when, duty?)))
            {
                let goal = values.prop(&mut condition.run.terms, *invariant).unwrap_or(Prop::FALSE);
                goals.push((format!("invariant {id}.{index} {when}"), *path, goal));
            }
        }
    }
    let (facts, terms) = (&condition.run.facts, &condition.run.terms);
    let mut text = "\nfacts (each holds together with the one that it follows)\n".to_owned();
    for number in 1..facts.next() {
        let fact = facts.get(number);
        let flagged = condition.loops.iter().find(|(_, model)| model.head == number);
        let meaning = flagged.map_or_else(
            || terms.describe(fact.prop),
            |(id, _)| format!("the invariants of loop {id}"),
        );
        text += &format!("  {number} after {}: {meaning}\n", fact.parent);
    }
    text += "\nobligations\n";
    for (number, (what, path, goal)) in goals.iter().enumerate() {
        text += &format!("  {number} {what}: fact {path} ⊢ {}\n", terms.describe(*goal));
    }
    text
}

struct Writer<'a> {
    program: &'a Program,
    results: usize,
    /// What must hold after each branch or block, named so that it is written once.
    joins: Vec<String>,
    exits: BTreeMap<Label, String>,
}

impl Writer<'_> {
    fn precondition(&self) -> String {
        let chunks = self.program.chunks.iter().map(|chunk| {
            let kind = if chunk.mode == Mode::Read { "array_read" } else { "array" };
            format!(
                "{kind}({}, {})",
                self.moved(chunk.object, &chunk.offset),
                self.pure(&chunk.length)
            )
        });
        let links = self.program.links.iter().map(|link| {
            format!("{} ↦ {}", self.moved(link.object, &link.offset), self.pure(&link.target))
        });
        let parts: Vec<String> = chunks
            .chain(links)
            .chain(self.program.facts.iter().map(|fact| self.pure(fact)))
            .collect();
        if parts.is_empty() { "True".to_owned() } else { parts.join(" ∗ ") }
    }

    fn fresh(&mut self) -> String {
        self.results += 1;
        format!("r{}", self.results)
    }

    fn join(&mut self, post: String) -> String {
        if !post.contains(' ') {
            return post;
        }
        self.joins.push(post);
        format!("Q{}", self.joins.len())
    }

    /// `post`, in which `result` stands for `value`.
    fn bind(result: &str, value: &str, post: String) -> String {
        if result == "_" { post } else { format!("let {result} = {value} in {post}") }
    }

    /// What must hold for `expr` to be safe and for `post` to hold after it, with its value as `result`.
    fn command(&mut self, expr: &Expr, result: &str, post: String) -> String {
        match expr {
            _ if expressions::is_pure(expr) => Self::bind(result, &self.pure(expr), post),
            Expr::Let(x, value) | Expr::Assign(x, value) => {
                self.command(value, &self.name(*x), Self::bind(result, "()", post))
            }
            Expr::Seq(items) => items.iter().rev().enumerate().fold(post, |post, (k, item)| {
                self.command(item, if k == 0 { result } else { "_" }, post)
            }),
            Expr::If(parts) => {
                let post = self.join(post);
                let [then, otherwise] =
                    [1, 2].map(|arm| self.command(&parts[arm], result, post.clone()));
                self.with_values(&parts[..1], |test| {
                    format!("(({0} → {then}) ∧ (¬({0}) → {otherwise}))", test[0])
                })
            }
            Expr::Loop(repeated) => self.repeat(repeated, Self::bind(result, "()", post)),
            Expr::Block(label, body) => {
                let post = self.join(Self::bind(result, "()", post));
                self.exits.insert(*label, post.clone());
                self.command(body, "_", post)
            }
            Expr::Exit(label) => self.exits.get(label).cloned().unwrap_or_default(),
            Expr::Op(op, operands, _) => {
                let name = if result == "_" { self.fresh() } else { result.to_owned() };
                self.with_values(operands, |values| operation(op, values, (result, &name), post))
            }
            _ => post,
        }
    }

    /// Evaluates `operands` from left to right, and gives their values to `rest`.
    fn with_values(&mut self, operands: &[Expr], rest: impl FnOnce(&[String]) -> String) -> String {
        let last_effect = operands.iter().rposition(expressions::assigns).unwrap_or(0);
        let is_inline = |k: usize| k >= last_effect && expressions::is_pure(&operands[k]);
        let values: Vec<String> = (0..operands.len())
            .map(|k| if is_inline(k) { self.pure(&operands[k]) } else { self.fresh() })
            .collect();
        (0..operands.len())
            .rev()
            .filter(|k| !is_inline(*k))
            .fold(rest(&values), |post, k| self.command(&operands[k], &values[k], post))
    }

    /// `I` is the loop's `inv`, with what is inferred and what the loop leaves alone.
    fn repeat(&mut self, repeated: &Loop, post: String) -> String {
        let own = repeated
            .invariants
            .iter()
            .map(|inv| format!(" ∗ {}", self.pure(inv)))
            .collect::<String>();
        match &repeated.head {
            Head::While(test) => {
                let invariant = if own.is_empty() {
                    format!("I{}", repeated.id)
                } else {
                    format!("(I{}{own})", repeated.id)
                };
                let body = self.command(&repeated.body, "_", invariant.clone());
                let step = self.with_values(std::slice::from_ref(test), |test| {
                    format!("(({0} → {body}) ∧ (¬({0}) → {post}))", test[0])
                });
                format!("{invariant} ∗ □({invariant} −∗ {step})")
            }
            Head::For { counter, lo, hi } => {
                let (id, x) = (repeated.id, self.name(*counter));
                let at = |index: &str| {
                    if own.is_empty() {
                        format!("I{id}({index})")
                    } else if index == x {
                        format!("(I{id}({x}){own})")
                    } else {
                        format!("(I{id}({x}){own})[{index}/{x}]")
                    }
                };
                let body = self.command(&repeated.body, "_", at(&format!("{x} + 1")));
                self.with_values(&[lo.clone(), hi.clone()], |ends| {
                    let (lo, hi) = (&ends[0], &ends[1]);
                    let (first, each, last) = (at(lo), at(&x), at(&format!("max({lo}, {hi} + 1)")));
                    format!("{first} ∗ □(∀{x}. {lo} ≤ {x} ≤ {hi} ∧ {each} −∗ {body}) ∗ ({last} −∗ {post})")
                })
            }
        }
    }
}

/// `result` is the name that `post` has for the value, or `_`. `name` is never `_`.
fn operation(op: &Op, values: &[String], (result, name): (&str, &str), post: String) -> String {
    let unit = |post| Writer::bind(result, "()", post);
    let call = expressions::applied(op, values);
    match (op, values) {
        (Op::Load(_), [at]) => format!("(∃{name}. {at} ↦ {name} ∧ {post})"),
        (Op::Store(_), [at, value]) => format!("({at} ↦ _ ∗ ({at} ↦ {value} −∗ {}))", unit(post)),
        (Op::Guess(_), [at]) => Writer::bind(result, &format!("alignment({at})"), post),
        (Op::Any { .. } | Op::Guess(_), _) => format!("(∀{name}. {post})"),
        (Op::Assume, [fact]) => format!("({fact} → {})", unit(post)),
        (Op::Assert, [goal]) => format!("({goal} ∧ {})", unit(post)),
        (Op::New { .. }, [size, ..]) => format!("(∀{name}. array({name}, {size}) −∗ {post})"),
        (Op::Alloc { .. }, [size, failed, ..]) => format!(
            "(∀{name}. ({failed} ∧ is_null({name}) ∨ ¬({failed}) ∧ array({name}, {size})) −∗ {post})"
        ),
        (Op::Read, [at, length]) => format!("(readable({at}, {length}) ∧ {})", unit(post)),
        (Op::Copy, [to, from, length]) => format!(
            "(readable({from}, {length}) ∧ writable({to}, {length}) ∧ [{call}] {})",
            unit(post)
        ),
        (Op::Fill, [at, _, length]) | (Op::Havoc, [at, length]) => {
            format!("(writable({at}, {length}) ∧ [{call}] {})", unit(post))
        }
        (Op::Table(machine, numbers), [at]) => format!(
            "(writable({at}, {}) ∧ [{call}] {})",
            numbers.len() * usize::from(machine.bytes),
            unit(post)
        ),
        (Op::Free, [at]) => format!("(releasable({at}) ∧ [{call}] {})", unit(post)),
        _ if expressions::has_effect(op) => format!("[{call}] {}", unit(post)),
        _ => Writer::bind(result, &call, post),
    }
}
