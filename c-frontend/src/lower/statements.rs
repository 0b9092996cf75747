//! Statements. Every jump becomes an `exit` from a block that ends where the jump lands.

use lang_c::ast::*;
use lang_c::span::Node;

use super::code::{Code, Step};
use super::effects::Effect;
use super::value::Value;
use super::{Lowerer, MAX_NESTING, Result};

/// A block's item, without its labels.
enum Part<'t> {
    Declaration(&'t Node<Declaration>),
    Statement(&'t Node<Statement>),
}

struct Labelled<'t> {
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

fn parts_of(statement: &Node<Statement>) -> Vec<Labelled<'_>> {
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

/// The statement that ends a block, if it has no label.
pub fn last_statement(block: &Node<Statement>) -> Option<&Statement> {
    let Statement::Compound(items) = &block.node else { return None };
    match &items.last()?.node {
        BlockItem::Statement(statement) => Some(&statement.node),
        _ => None,
    }
}

impl Lowerer<'_> {
    pub(super) fn new_label(&mut self, wish: &str) -> String {
        let label = self.names.fresh(wish);
        self.effects.push(Effect::Declare(label.clone()));
        label
    }

    fn jump(&mut self, label: &str) -> Code {
        self.used_labels.insert(label.to_owned());
        self.effects.push(Effect::Jump(label.to_owned()));
        Code::exit(label)
    }

    fn statement(&mut self, statement: &Node<Statement>) -> Result<Code> {
        self.located(statement.span, |this| match &statement.node {
            Statement::Compound(_) | Statement::Labeled(_) => {
                this.scoped(|this| this.parts(&parts_of(statement), None).map(Code::sequence))
            }
            Statement::Expression(None) => Ok(Code::unit()),
            Statement::Expression(Some(expression)) => this.effect(expression),
            Statement::If(choice) => this.scoped(|this| this.if_statement(&choice.node)),
            Statement::Switch(switch) => this.scoped(|this| this.switch(&switch.node)),
            Statement::While(Node { node, .. }) => {
                this.scoped(|this| this.test_first(Some(&node.expression), &node.statement, None))
            }
            Statement::DoWhile(repeat) => this.scoped(|this| this.test_last(&repeat.node)),
            Statement::For(repeat) => this.scoped(|this| this.for_loop(&repeat.node)),
            Statement::Goto(label) => {
                this.frame.jumps.gotos_seen += 1;
                let target = this.frame.jumps.labels.get(&label.node.name).cloned();
                let why = "a `goto` that leads backwards or into a block";
                Ok(this.jump(&target.ok_or_else(|| this.unsupported(why))?))
            }
            Statement::Break => this.leave(this.frame.jumps.break_to.clone(), "break"),
            Statement::Continue => this.leave(this.frame.jumps.continue_to.clone(), "continue"),
            Statement::Return(value) => {
                let result = this.set_result(value.as_deref())?;
                let exit = this.leave(this.frame.jumps.return_to.clone(), "return")?;
                Ok(exit.after(vec![Step::Do(result)]))
            }
            Statement::Asm(assembly) => this.assembly(&assembly.node),
        })
    }

    /// The body of an `if` or a loop, which is a scope even without braces.
    fn substatement(&mut self, statement: &Node<Statement>) -> Result<Code> {
        self.scoped(|this| this.statement(statement))
    }

    fn leave(&mut self, label: Option<String>, keyword: &str) -> Result<Code> {
        let label =
            label.ok_or_else(|| self.invalid(format!("`{keyword}` has nothing to leave")))?;
        Ok(self.jump(&label))
    }

    fn set_result(&mut self, expression: Option<&Node<Expression>>) -> Result<Code> {
        let Some(result) = self.frame.jumps.result.clone() else {
            return expression.map_or(Ok(Code::unit()), |expression| self.effect(expression));
        };
        let value = match expression {
            Some(expression) => self.value(expression)?,
            None if result.ty.is_record() => return Ok(Code::unit()),
            None => self.arbitrary("guess", &result.ty)?,
        };
        let value = self.convert(value, &result.ty)?;
        self.store(&result, &value)
    }

    /// A function's body, in the current scope. A `return` at its end needs no `exit`.
    pub(super) fn body(&mut self, body: &Node<Statement>) -> Result<Vec<Step>> {
        let mut parts = parts_of(body);
        let returned = match last_statement(body) {
            Some(Statement::Return(value)) => parts.pop().and(value.as_deref()),
            _ => None,
        };
        let mut steps = self.parts(&parts, None)?;
        steps.push(Step::Do(self.set_result(returned)?));
        Ok(steps)
    }

    /// GCC's `({ ... })`.
    pub(super) fn statement_expression(&mut self, block: &Node<Statement>) -> Result<Value> {
        if self.is_pure() {
            return Err(self.unsupported("a statement in a contract"));
        }
        let Some(Statement::Expression(Some(last))) = last_statement(block) else {
            return self.statement(block).map(Value::void);
        };
        let mut parts = parts_of(block);
        parts.pop();
        let ((steps, value), label) =
            self.in_scope(|this| Ok((this.parts(&parts, None)?, this.value(last)?)))?;
        let Some(label) = label else { return Ok(value.after(steps)) };
        if !value.ty.is_integer() && !value.ty.is_pointer() {
            if value.ty.is_record() {
                return Err(self.unsupported("a statement expression whose value is a struct"));
            }
            return Ok(Value::new(value.ty, Code::block(&label, &value.code.after(steps))));
        }
        let mut declaration = Vec::new();
        let result =
            self.variable("result", &value.ty, self.placeholder(&value.ty), &mut declaration);
        let computed = Code::block(&label, &self.store(&result, &value)?.after(steps));
        declaration.push(Step::Do(computed));
        Ok(self.load(result)?.after(declaration))
    }

    /// The items of a block. With a `selector`, it is the body of a `switch`.
    ///
    /// What precedes a label goes into a core block, and declarations there move out of it.
    fn parts(&mut self, parts: &[Labelled], selector: Option<&Value>) -> Result<Vec<Step>> {
        let targets: Vec<_> = parts.iter().map(|part| self.target_of(part)).collect();
        let last_target = targets.iter().rposition(Option::is_some).unwrap_or(0);
        if targets.iter().flatten().count() > MAX_NESTING {
            return Err(self.unsupported(format!("more than {MAX_NESTING} labels in one block")));
        }
        let (mut outside, mut skippable, mut length) = (Vec::new(), Vec::new(), 0);
        if let Some(selector) = selector {
            skippable = self.dispatch(selector, parts, &targets)?;
        }
        let gotos_before = self.frame.jumps.gotos_seen;
        for (index, (Labelled { labels, part }, target)) in parts.iter().zip(&targets).enumerate() {
            for label in labels {
                match &label.node {
                    Label::Identifier(name) => {
                        drop(self.frame.jumps.labels.remove(&name.node.name))
                    }
                    _ if selector.is_some() => {}
                    _ => {
                        let why = "a `case` label that is not directly in its `switch`";
                        return self.located(label.span, |this| Err(this.unsupported(why)));
                    }
                }
            }
            if let Some(target) =
                target.as_ref().filter(|target| self.used_labels.contains(*target))
            {
                skippable = vec![Step::Do(Code::block(target, &Code::sequence(skippable)))];
            }
            let may_be_skipped =
                |this: &Self| selector.is_some() || this.frame.jumps.gotos_seen > gotos_before;
            let hoist = index < last_target && may_be_skipped(self);
            let steps = match part {
                Part::Statement(statement) => vec![Step::Do(self.statement(statement)?)],
                Part::Declaration(declaration) => {
                    let steps = self.declaration(declaration, hoist.then_some(&mut outside))?;
                    if !hoist && index < last_target && may_be_skipped(self) {
                        return Err(self.unsupported("a `goto` inside a declaration"));
                    }
                    steps
                }
            };
            length += steps.iter().map(Step::length).sum::<usize>();
            self.check_length(length)?;
            if may_be_skipped(self) { &mut skippable } else { &mut outside }.extend(steps);
        }
        outside.append(&mut skippable);
        Ok(outside)
    }

    /// The core label for an item's labels, which `goto` can then reach.
    fn target_of(&mut self, part: &Labelled) -> Option<String> {
        let names = part.labels.iter().filter_map(|label| match &label.node {
            Label::Identifier(name) => Some(name.node.name.as_str()),
            _ => None,
        });
        part.labels.first()?;
        let target = self.new_label(names.clone().next().unwrap_or("case"));
        self.frame.jumps.labels.extend(names.map(|name| (name.to_owned(), target.clone())));
        Some(target)
    }

    fn dispatch(
        &mut self,
        selector: &Value,
        parts: &[Labelled],
        targets: &[Option<String>],
    ) -> Result<Vec<Step>> {
        let (mut steps, mut default) = (Vec::new(), self.frame.jumps.break_to.clone());
        for (part, target) in parts.iter().zip(targets) {
            for label in &part.labels {
                let mut bound = |expression| {
                    Ok(Value::number(selector.ty.clone(), self.constant(expression)?).code)
                };
                let matches = match &label.node {
                    Label::Case(value) => selector.code.infix("==", &bound(value)?),
                    Label::CaseRange(Node { node: range, .. }) => Code::all([
                        bound(&range.low)?.infix("<=", &selector.code),
                        selector.code.infix("<=", &bound(&range.high)?),
                    ]),
                    Label::Default => {
                        default.clone_from(target);
                        continue;
                    }
                    Label::Identifier(_) => continue,
                };
                steps.push(Step::Do(Code::when(&matches, &self.leave(target.clone(), "case")?)));
            }
        }
        steps.push(Step::Do(self.leave(default, "switch")?));
        Ok(steps)
    }

    fn switch(&mut self, switch: &SwitchStatement) -> Result<Code> {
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

    fn if_statement(&mut self, choice: &IfStatement) -> Result<Code> {
        let test = self.condition(&choice.condition)?.code;
        let then = self.substatement(&choice.then_statement)?;
        Ok(match &choice.else_statement {
            Some(otherwise) => Code::choose(&test, &then, &self.substatement(otherwise)?),
            None => Code::when(&test, &then),
        })
    }

    /// A loop's body, and the label that `break` leaves.
    fn loop_body(&mut self, body: &Node<Statement>) -> Result<(Code, String)> {
        let (done, next) = (self.new_label("done"), self.new_label("next"));
        let jumps = &mut self.frame.jumps;
        let outer = (jumps.break_to.replace(done.clone()), jumps.continue_to.replace(next.clone()));
        let code = self.substatement(body);
        (self.frame.jumps.break_to, self.frame.jumps.continue_to) = outer;
        Ok((self.labelled(Some(&next), code?), done))
    }

    fn test_first(
        &mut self,
        condition: Option<&Node<Expression>>,
        body: &Node<Statement>,
        step: Option<&Node<Expression>>,
    ) -> Result<Code> {
        let test =
            condition.map_or(Ok(Value::truth(true)), |condition| self.condition(condition))?;
        let (mut body, done) = self.loop_body(body)?;
        if let Some(step) = step {
            body = Code::sequence(vec![
                Step::Do(body),
                Step::Do(self.scoped(|this| this.effect(step))?),
            ]);
        }
        self.effects.push(Effect::Stop);
        Ok(self.labelled(Some(&done), Code::repeat(&self.here(), &test.code, &body)))
    }

    fn test_last(&mut self, repeat: &DoWhileStatement) -> Result<Code> {
        let (body, done) = self.loop_body(&repeat.statement)?;
        let test = self.condition(&repeat.expression)?;
        if test.is_zero() {
            return Ok(self.labelled(Some(&done), body));
        }
        let leave = Code::when(&test.code.not(), &self.jump(&done));
        self.effects.push(Effect::Stop);
        let code =
            Code::repeat(&self.here(), &Code::name(true), &leave.after(vec![Step::Do(body)]));
        Ok(Code::block(&done, &code))
    }

    fn for_loop(&mut self, repeat: &ForStatement) -> Result<Code> {
        let start = match &repeat.initializer.node {
            ForInitializer::Expression(expression) => vec![Step::Do(self.effect(expression)?)],
            ForInitializer::Declaration(declaration) => self.declaration(declaration, None)?,
            ForInitializer::Empty | ForInitializer::StaticAssert(_) => Vec::new(),
        };
        let code = self.test_first(
            repeat.condition.as_deref(),
            &repeat.statement,
            repeat.step.as_deref(),
        )?;
        Ok(code.after(start))
    }

    /// Only assembly without instructions, which code uses to hide values from the optimiser.
    fn assembly(&mut self, assembly: &AsmStatement) -> Result<Code> {
        let (template, outputs, inputs) = match assembly {
            AsmStatement::GnuBasic(template) => (template, &[][..], &[][..]),
            AsmStatement::GnuExtended(full) => {
                (&full.template, &full.outputs[..], &full.inputs[..])
            }
        };
        let keeps_value =
            |output: &Node<GnuAsmOperand>| output.node.constraints.node.concat().starts_with("\"+");
        if !self.text(&template.node)?.units.is_empty() || !outputs.iter().all(keeps_value) {
            return Err(self.unsupported("inline assembly"));
        }
        let mark = self.effects.mark();
        let operands =
            outputs.iter().chain(inputs).map(|operand| self.effect(&operand.node.variable_name));
        let steps = operands.map(|code| code.map(Step::Do)).collect::<Result<_>>()?;
        if self.effects.changes_since(mark) {
            return Err(self.unsupported("a side effect in an operand of inline assembly"));
        }
        Ok(Code::sequence(steps))
    }
}
