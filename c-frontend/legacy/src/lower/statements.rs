//! Statements. Every jump becomes an `exit` from a block that ends where the jump lands.

use lang_c::ast::*;
use lang_c::span::Node;

use super::blocks::parts_of;
use super::code::{Code, Step};
use super::effects::Effect;
use super::value::Value;
use super::{Lowerer, Result};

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

    pub(super) fn jump(&mut self, label: &str) -> Code {
        self.used_labels.insert(label.to_owned());
        self.effects.push(Effect::Jump(label.to_owned()));
        Code::exit(label)
    }

    pub(super) fn statement(&mut self, statement: &Node<Statement>) -> Result<Code> {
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
                let why = "a `goto` that leads into a block";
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

    pub(super) fn leave(&mut self, label: Option<String>, keyword: &str) -> Result<Code> {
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
        let test = match condition {
            Some(condition) => self.repeated(|this| this.condition(condition))?,
            None => Value::truth(true),
        };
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
        let test = self.repeated(|this| this.condition(&repeat.expression))?;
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
