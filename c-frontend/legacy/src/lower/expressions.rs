//! Expressions, apart from assignments and calls.

use lang_c::ast::*;
use lang_c::span::Node;

use super::code::{Code, Step};
use super::conversions::wrapped;
use super::lvalues::{Cells, Lvalue, Storage};
use super::scopes::Binding;
use super::types::{Kind, Length, Type};
use super::value::Value;
use super::{Lowerer, Mode, Result};

pub const FUNCTION_NAMES: [&str; 3] = ["__func__", "__FUNCTION__", "__PRETTY_FUNCTION__"];

pub enum Operand {
    Lvalue(Lvalue),
    Value(Value),
}

/// The symbol of an operator, and whether it assigns. That of `=` is empty.
pub fn symbol(operator: &BinaryOperator) -> (&'static str, bool) {
    use BinaryOperator::*;
    match operator {
        Index => ("[", false),
        Assign => ("", true),
        Multiply | AssignMultiply => ("*", *operator == AssignMultiply),
        Divide | AssignDivide => ("/", *operator == AssignDivide),
        Modulo | AssignModulo => ("%", *operator == AssignModulo),
        Plus | AssignPlus => ("+", *operator == AssignPlus),
        Minus | AssignMinus => ("-", *operator == AssignMinus),
        ShiftLeft | AssignShiftLeft => ("<<", *operator == AssignShiftLeft),
        ShiftRight | AssignShiftRight => (">>", *operator == AssignShiftRight),
        BitwiseAnd | AssignBitwiseAnd => ("&", *operator == AssignBitwiseAnd),
        BitwiseXor | AssignBitwiseXor => ("^", *operator == AssignBitwiseXor),
        BitwiseOr | AssignBitwiseOr => ("|", *operator == AssignBitwiseOr),
        Less => ("<", false),
        Greater => (">", false),
        LessOrEqual => ("<=", false),
        GreaterOrEqual => (">=", false),
        Equals => ("==", false),
        NotEquals => ("!=", false),
        LogicalAnd => ("&&", false),
        LogicalOr => ("||", false),
    }
}

fn has_variable_length(ty: &Type) -> bool {
    match &ty.kind {
        Kind::Array(_, Length::Variable(_)) => true,
        Kind::Array(inner, _) | Kind::Pointer(inner) => has_variable_length(inner),
        _ => false,
    }
}

fn operand_of<'e>(
    operator: &UnaryOperator,
    expression: &'e Node<Expression>,
) -> Option<&'e Node<Expression>> {
    match &expression.node {
        Expression::UnaryOperator(unary) if unary.node.operator.node == *operator => {
            Some(&unary.node.operand)
        }
        _ => None,
    }
}

fn locates_errno(expression: &Expression) -> bool {
    matches!(expression, Expression::Call(call) if matches!(&call.node.callee.node,
        Expression::Identifier(name) if name.node.name == "__errno_location"))
}

/// Whether an array that this expression gives is reached by `[]` or `*`.
fn is_row(expression: &Expression) -> bool {
    matches!(expression, Expression::BinaryOperator(_) | Expression::UnaryOperator(_))
}

/// Other zero pointers to `void` may or may not be null pointer constants, which decide a type.
fn is_plain_null(expression: &Expression, value: &Value) -> bool {
    value.ty.pointee().is_some_and(|target| !target.is_const && !target.is_volatile)
        && matches!(expression, Expression::Cast(cast)
            if matches!(cast.node.expression.node, Expression::Constant(_)))
}

impl Operand {
    pub fn ty(&self) -> &Type {
        match self {
            Self::Lvalue(Lvalue { ty, .. }) | Self::Value(Value { ty, .. }) => ty,
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn value(&mut self, expression: &Node<Expression>) -> Result<Value> {
        self.located(expression.span, |this| {
            let operand = this.operand(&expression.node, true)?;
            this.read(operand)
        })
    }

    pub(super) fn read(&mut self, operand: Operand) -> Result<Value> {
        let value = match operand {
            Operand::Lvalue(lvalue) => self.load(lvalue)?,
            Operand::Value(value) => value,
        };
        self.check_length(value.code.text().len())?;
        Ok(value)
    }

    /// An expression whose value is not used.
    pub(super) fn effect(&mut self, expression: &Node<Expression>) -> Result<Code> {
        self.located(expression.span, |this| {
            let operand = this.operand(&expression.node, false)?;
            let value = this.read(operand)?;
            this.discard(value)
        })
    }

    pub(super) fn condition(&mut self, expression: &Node<Expression>) -> Result<Value> {
        if let Some(operand) = operand_of(&UnaryOperator::Negate, expression) {
            return self.located(expression.span, |this| {
                this.value(operand).and_then(|value| this.negation(value))
            });
        }
        let value = self.value(expression)?;
        self.located(expression.span, |this| this.test(value))
    }

    /// `!operand` as a number. The compiler flips one bit of a `_Bool`, whatever its byte holds.
    fn negated_number(&mut self, operand: &Node<Expression>) -> Result<Value> {
        let operand_span = operand.span;
        let operand = self.unread(operand)?;
        let is_stored_truth = matches!(&operand, Operand::Lvalue(lvalue)
            if matches!(lvalue.ty.kind, Kind::Bool) && lvalue.cells().is_some());
        let value = self.located(operand_span, |this| this.read(operand))?;
        if is_stored_truth && !self.is_pure() {
            return Ok(Value::new(Type::int(), self.emit("negated_truth", &[&value.plain()])));
        }
        self.negation(value)
    }

    pub(super) fn unread(&mut self, expression: &Node<Expression>) -> Result<Operand> {
        self.located(expression.span, |this| this.operand(&expression.node, true))
    }

    pub(super) fn lvalue(&mut self, expression: &Node<Expression>) -> Result<Lvalue> {
        if self.is_standard_stream(&expression.node)? {
            return Err(self.unsupported("changing a standard stream, or taking its address"));
        }
        match self.unread(expression)? {
            Operand::Lvalue(lvalue) => Ok(lvalue),
            Operand::Value(_) => Err(self.invalid("an lvalue is required here")),
        }
    }

    /// The type of the operand of `sizeof` or `typeof`.
    pub(super) fn type_of(&mut self, expression: &Node<Expression>) -> Result<Type> {
        let inexact_types = self.inexact_types;
        let (operand, touches) = self.in_mode(Mode::Unevaluated, |this| {
            let mark = this.effects.mark();
            let operand = this.unread(expression)?;
            Ok((operand, this.effects.changes_since(mark) || this.effects.reads_memory_since(mark)))
        })?;
        if self.inexact_types != inexact_types {
            return Err(self.unsupported(
                "the size or type of an expression with a bit-field, an aligned type or `__builtin_choose_expr`",
            ));
        }
        // Such an operand is evaluated after all.
        if touches && has_variable_length(operand.ty()) {
            return Err(self.unsupported(
                "a side effect or a read of memory in the size of a variable-length array",
            ));
        }
        Ok(operand.ty().clone())
    }

    pub(super) fn size_of(&mut self, ty: &Type) -> Result<Value> {
        let size = self.size(ty)?;
        Ok(match size.constant {
            Some(size) => Value::number(Type::size_t(), size),
            None => wrapped(&Type::size_t(), size.code),
        })
    }

    /// `used` is false if the value is thrown away, and then any value may be returned.
    fn operand(&mut self, expression: &Expression, used: bool) -> Result<Operand> {
        let value = match expression {
            Expression::Identifier(name) => return self.identifier(&name.node.name),
            Expression::StringLiteral(literals) => {
                let text = self.text(&literals.node)?;
                self.spend(text.units.len())?;
                return self.string_object(text).map(Operand::Lvalue);
            }
            Expression::Member(member) => {
                return self.member_expression(&member.node).map(Operand::Lvalue);
            }
            Expression::CompoundLiteral(literal) => {
                return self.compound_literal(&literal.node).map(Operand::Lvalue);
            }
            Expression::UnaryOperator(unary) => return self.unary_expression(&unary.node, used),
            Expression::BinaryOperator(binary) => {
                return self.binary_expression(&binary.node, used);
            }
            Expression::Constant(constant) => self.literal(&constant.node)?,
            Expression::Call(_) if locates_errno(expression) => {
                return Err(self.unsupported("the address of `errno`"));
            }
            Expression::Call(call) => self.call(&call.node)?,
            Expression::SizeOfTy(name) => {
                let (ty, lengths) = self.variable_type(&name.node.0.node)?;
                self.size_of(&ty)?.after(lengths)
            }
            Expression::SizeOfVal(operand) => {
                let ty = self.type_of(&operand.node.0)?;
                self.size_of(&ty)?
            }
            Expression::AlignOf(name) => {
                let ty = self.named_type(&name.node.0.node)?;
                Value::number(Type::size_t(), self.alignment(&ty)?)
            }
            Expression::OffsetOf(offset) => self.offset_of(&offset.node)?,
            Expression::Cast(cast) => self.cast(&cast.node)?,
            Expression::Conditional(choice) => self.choice(&choice.node, used)?,
            Expression::Comma(parts) => self.comma(parts, used)?,
            Expression::Statement(statement) => self.statement_expression(statement)?,
            Expression::GenericSelection(_) => return Err(self.unsupported("`_Generic`")),
            Expression::VaArg(_) => return Err(self.unsupported("`va_arg`")),
        };
        Ok(Operand::Value(value))
    }

    pub(super) fn identifier(&mut self, name: &str) -> Result<Operand> {
        match self.lookup(name)? {
            Some(Binding::Variable(lvalue)) => Ok(Operand::Lvalue(lvalue)),
            Some(Binding::Value(value)) => Ok(Operand::Value(value)),
            Some(Binding::External(ty)) => self.external(name, ty),
            Some(Binding::Typedef(_)) => Err(self.unsupported(format!("`{name}` as a value here"))),
            None if FUNCTION_NAMES.contains(&name) => {
                let function = self.frame.name();
                let text = self.text(&[format!("\"{function}\"")])?;
                self.string_object(text).map(Operand::Lvalue)
            }
            None if name.starts_with("__") => Err(self.unsupported(format!("`{name}`"))),
            None => Err(self.invalid(format!("`{name}` is not declared"))),
        }
    }

    fn member_expression(&mut self, member: &MemberExpression) -> Result<Lvalue> {
        use Expression::{Comma, Conditional, Statement};
        let MemberExpression { operator, expression, identifier } = member;
        let passes_on = matches!(expression.node, Comma(_) | Conditional(_) | Statement(_));
        let record = match self.unread(expression)? {
            // These copy a whole struct that nothing has read yet, to take one member of the copy.
            Operand::Value(value) if passes_on && value.ty.is_record() => {
                let mut steps = Vec::new();
                let value = self.shared(value, &mut steps);
                steps.push(Step::Do(self.discard(value.clone())?));
                Operand::Value(value.after(steps))
            }
            other => other,
        };
        self.select(record, operator.node == MemberOperator::Indirect, &identifier.node.name)
    }

    /// `record.name` or `record->name`.
    pub(super) fn select(&mut self, record: Operand, arrow: bool, name: &str) -> Result<Lvalue> {
        let record = match record {
            pointer if arrow => self.read(pointer).and_then(|pointer| self.dereference(pointer))?,
            Operand::Lvalue(lvalue) => lvalue,
            Operand::Value(address) => {
                let ty = address.ty.clone();
                let cells = Cells { is_temporary: !self.is_pure(), ..Cells::at(address) };
                Lvalue { ty, storage: Storage::Memory(cells) }
            }
        };
        self.member(record, name)
    }

    fn cast(&mut self, cast: &CastExpression) -> Result<Value> {
        let (mut ty, lengths) = self.variable_type(&cast.type_name.node)?;
        self.inexact_types += usize::from(ty.alignment.is_some());
        if ty.is_void() {
            return self.effect(&cast.expression).map(Value::void);
        }
        // The names of the lengths end with the cast, so its type must not mention them.
        if !lengths.is_empty() {
            ty = ty.without_variable_lengths();
        }
        let value = self.value(&cast.expression)?;
        let value = self.as_container(value, &cast.expression.node, &ty)?;
        Ok(self.convert(value, &ty)?.after(lengths))
    }

    fn offset_of(&mut self, offset: &OffsetOfExpression) -> Result<Value> {
        let ty = self.named_type(&offset.type_name.node)?;
        let OffsetDesignator { base, members } = &offset.designator.node;
        let (start, mark) =
            (Lvalue::at(ty.clone(), Value::null(ty.pointer())), self.effects.mark());
        let mut part = self.member(start, &base.node.name)?;
        for member in members {
            part = match &member.node {
                OffsetMember::Member(name) => self.member(part, &name.node.name)?,
                OffsetMember::Index(index) => {
                    let index = self.value(index)?;
                    self.subscripted(Operand::Lvalue(part), false, index)?
                }
                OffsetMember::IndirectMember(_) => {
                    return Err(self.unsupported("`->` in `offsetof`"));
                }
            };
        }
        if self.effects.changes_since(mark) {
            return Err(self.unsupported("a side effect in `offsetof`"));
        }
        let address = self.address(part)?;
        Ok(match address.constant {
            Some(offset) => Value::number(Type::size_t(), offset),
            None => wrapped(&Type::size_t(), Code::call("offset", &[&address.code], "")),
        })
    }

    fn unary_expression(&mut self, unary: &UnaryOperatorExpression, used: bool) -> Result<Operand> {
        use UnaryOperator::*;
        let (operator, operand) = (&unary.operator.node, &unary.operand);
        let value = match operator {
            PreIncrement | PostIncrement | PreDecrement | PostDecrement => {
                let symbol =
                    if matches!(operator, PreIncrement | PostIncrement) { "+" } else { "-" };
                self.increment(
                    operand,
                    symbol,
                    matches!(operator, PostIncrement | PostDecrement),
                    used,
                )?
            }
            // Library calls do not change `errno`; each mention of it does.
            Address
                if operand_of(&Indirection, operand).is_some_and(|p| locates_errno(&p.node)) =>
            {
                return Err(self.unsupported("the address of `errno`"));
            }
            Address => self.lvalue(operand).and_then(|lvalue| self.address(lvalue))?,
            Indirection => {
                let pointer = match &operand.node {
                    Expression::Call(call) if locates_errno(&operand.node) => {
                        self.located(operand.span, |this| this.call(&call.node))?
                    }
                    _ => self.value(operand)?,
                };
                return self.dereference(pointer).map(Operand::Lvalue);
            }
            Negate => self.negated_number(operand)?,
            Plus => self.value(operand).and_then(|value| self.unary("+", value))?,
            Minus => self.value(operand).and_then(|value| self.unary("-", value))?,
            Complement => self.value(operand).and_then(|value| self.unary("~", value))?,
        };
        Ok(Operand::Value(value))
    }

    fn binary_expression(
        &mut self,
        binary: &BinaryOperatorExpression,
        used: bool,
    ) -> Result<Operand> {
        let BinaryOperatorExpression { operator, lhs, rhs } = binary;
        let value = match symbol(&operator.node) {
            (symbol, true) => self.assignment(lhs, symbol, rhs, used)?,
            ("[", _) => return self.subscript(lhs, rhs).map(Operand::Lvalue),
            (symbol @ ("&&" | "||"), _) => {
                Self::logical(symbol, self.condition(lhs)?, self.condition(rhs)?)
            }
            (symbol, _) => {
                let (start, left) = (self.effects.mark(), self.value(lhs)?);
                let (middle, right) = (self.effects.mark(), self.value(rhs)?);
                let checks = self.unordered(&[(start, &left.code), (middle, &right.code)])?;
                self.binary(symbol, left, right)?.after(checks)
            }
        };
        Ok(Operand::Value(value))
    }

    fn subscript(&mut self, base: &Node<Expression>, index: &Node<Expression>) -> Result<Lvalue> {
        let start = self.effects.mark();
        let array = match self.unread(base)? {
            array if array.ty().is_array() => array,
            other => Operand::Value(self.read(other)?),
        };
        let (middle, operand) = (self.effects.mark(), self.unread(index)?);
        if operand.ty().is_array() && is_row(&index.node) {
            return match array {
                Operand::Value(index) if !self.effects.changes_since(start) => {
                    self.subscripted(operand, true, index)
                }
                _ => Err(self.unsupported("a side effect in a subscript of the form `index[row]`")),
            };
        }
        let index = self.located(index.span, |this| this.read(operand))?;
        let checks = self.unordered(&[(start, &Code::unit()), (middle, &index.code)])?;
        let mut element = self.subscripted(array, is_row(&base.node), index)?;
        if let Storage::Memory(cells) = &mut element.storage
            && !checks.is_empty()
        {
            cells.within_rows = cells.within_rows.take().map(|code| code.after(checks.clone()));
            cells.address = cells.address.clone().after(checks);
        }
        Ok(element)
    }

    pub(super) fn subscripted(
        &mut self,
        base: Operand,
        is_row: bool,
        index: Value,
    ) -> Result<Lvalue> {
        match base {
            Operand::Lvalue(array) if array.ty.is_array() && index.ty.is_integer() => {
                self.element(array, is_row, &index)
            }
            other => {
                let (base, steps_back) = (self.read(other)?, self.steps_back);
                let pointer = self.binary("+", base, index)?;
                // This pointer can be compared only after `&`, which notes the step again.
                self.steps_back = steps_back;
                self.dereference(pointer)
            }
        }
    }

    fn choice(&mut self, choice: &ConditionalExpression, used: bool) -> Result<Value> {
        let test = self.condition(&choice.condition)?;
        let mut branch = |expression| match used {
            true => self.value(expression),
            false => self.effect(expression).map(Value::void),
        };
        let (then, otherwise) =
            (branch(&choice.then_expression)?, branch(&choice.else_expression)?);
        let is_doubtful = |expression: &Node<Expression>, value: &Value, other: &Value| {
            value.is_zero()
                && value.ty.pointee().is_some_and(Type::is_void)
                && other.ty.pointee().is_some_and(|target| !target.is_void())
                && !is_plain_null(&expression.node, value)
        };
        if is_doubtful(&choice.then_expression, &then, &otherwise)
            || is_doubtful(&choice.else_expression, &otherwise, &then)
        {
            return Err(self.unsupported("`?:` with a null pointer of this form"));
        }
        self.conditional(&test, then, otherwise)
    }

    fn comma(&mut self, parts: &[Node<Expression>], used: bool) -> Result<Value> {
        let Some((last, earlier)) = parts.split_last() else {
            return Ok(Value::void(Code::unit()));
        };
        let steps =
            earlier.iter().map(|part| self.effect(part).map(Step::Do)).collect::<Result<_>>()?;
        let value = if used { self.value(last)? } else { Value::void(self.effect(last)?) };
        Ok(value.after(steps))
    }
}
