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

pub enum Operand {
    Lvalue(Lvalue),
    Value(Value),
}

/// The symbol of an operator, and whether it assigns. That of `=` is empty.
pub fn symbol(operator: &BinaryOperator) -> (&'static str, bool) {
    use BinaryOperator::*;
    let text = match operator {
        Index => "[",
        Assign => "",
        Multiply | AssignMultiply => "*",
        Divide | AssignDivide => "/",
        Modulo | AssignModulo => "%",
        Plus | AssignPlus => "+",
        Minus | AssignMinus => "-",
        ShiftLeft | AssignShiftLeft => "<<",
        ShiftRight | AssignShiftRight => ">>",
        BitwiseAnd | AssignBitwiseAnd => "&",
        BitwiseXor | AssignBitwiseXor => "^",
        BitwiseOr | AssignBitwiseOr => "|",
        Less => "<",
        Greater => ">",
        LessOrEqual => "<=",
        GreaterOrEqual => ">=",
        Equals => "==",
        NotEquals => "!=",
        LogicalAnd => "&&",
        LogicalOr => "||",
    };
    let assigns = matches!(
        operator,
        Assign
            | AssignMultiply
            | AssignDivide
            | AssignModulo
            | AssignPlus
            | AssignMinus
            | AssignShiftLeft
            | AssignShiftRight
            | AssignBitwiseAnd
            | AssignBitwiseXor
            | AssignBitwiseOr
    );
    (text, assigns)
}

fn has_variable_length(ty: &Type) -> bool {
    match &ty.kind {
        Kind::Array(_, Length::Variable(_)) => true,
        Kind::Array(inner, _) | Kind::Pointer(inner) => has_variable_length(inner),
        _ => false,
    }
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
        let value = self.value(expression)?;
        self.located(expression.span, |this| this.test(value))
    }

    pub(super) fn unread(&mut self, expression: &Node<Expression>) -> Result<Operand> {
        self.located(expression.span, |this| this.operand(&expression.node, true))
    }

    pub(super) fn lvalue(&mut self, expression: &Node<Expression>) -> Result<Lvalue> {
        match self.unread(expression)? {
            Operand::Lvalue(lvalue) => Ok(lvalue),
            Operand::Value(_) => Err(self.invalid("an lvalue is required here")),
        }
    }

    /// The type of the operand of `sizeof` or `typeof`.
    pub(super) fn type_of(&mut self, expression: &Node<Expression>) -> Result<Type> {
        let (operand, changes) = self.in_mode(Mode::Unevaluated, |this| {
            let mark = this.effects.mark();
            Ok((this.unread(expression)?, this.effects.changes_since(mark)))
        })?;
        // Such an operand is evaluated after all.
        if changes && has_variable_length(operand.ty()) {
            return Err(self.unsupported("a side effect in the size of a variable-length array"));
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
                return self.string_object(text).map(Operand::Lvalue);
            }
            Expression::Member(member) => {
                let MemberExpression { operator, expression, identifier } = &member.node;
                let (record, arrow) =
                    (self.unread(expression)?, operator.node == MemberOperator::Indirect);
                return self.select(record, arrow, &identifier.node.name).map(Operand::Lvalue);
            }
            Expression::CompoundLiteral(literal) => {
                return self.compound_literal(&literal.node).map(Operand::Lvalue);
            }
            Expression::UnaryOperator(unary) => return self.unary_expression(&unary.node, used),
            Expression::BinaryOperator(binary) => {
                return self.binary_expression(&binary.node, used);
            }
            Expression::Constant(constant) => self.literal(&constant.node)?,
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
            None if ["__func__", "__FUNCTION__", "__PRETTY_FUNCTION__"].contains(&name) => {
                let function = self.frame.item.and_then(|(_, item)| item.names().next());
                let text =
                    self.text(&[format!("\"{}\"", function.map_or("", |name| &name.text))])?;
                self.string_object(text).map(Operand::Lvalue)
            }
            None if name.starts_with("__") => Err(self.unsupported(format!("`{name}`"))),
            None => Err(self.invalid(format!("`{name}` is not declared"))),
        }
    }

    /// `record.name` or `record->name`.
    pub(super) fn select(&mut self, record: Operand, arrow: bool, name: &str) -> Result<Lvalue> {
        let record = match record {
            pointer if arrow => self.read(pointer).and_then(|pointer| self.dereference(pointer))?,
            Operand::Lvalue(lvalue) => lvalue,
            Operand::Value(address) => {
                let ty = address.ty.clone();
                let is_temporary = !self.is_pure();
                let cells = Cells { address, within_rows: None, bits: None, is_temporary };
                Lvalue { ty, storage: Storage::Memory(cells) }
            }
        };
        self.member(record, name)
    }

    fn cast(&mut self, cast: &CastExpression) -> Result<Value> {
        let (mut ty, lengths) = self.variable_type(&cast.type_name.node)?;
        if ty.is_void() {
            return self.effect(&cast.expression).map(Value::void);
        }
        // The names of the lengths end with the cast, so its type must not mention them.
        if !lengths.is_empty() {
            ty = ty.without_variable_lengths();
        }
        let value = self.value(&cast.expression)?;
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
            Address => self.lvalue(operand).and_then(|lvalue| self.address(lvalue))?,
            Indirection => {
                let pointer = self.value(operand)?;
                return self.dereference(pointer).map(Operand::Lvalue);
            }
            Negate => self.value(operand).and_then(|value| self.negation(value))?,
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
        let (middle, index) = (self.effects.mark(), self.value(index)?);
        let checks = self.unordered(&[(start, &Code::unit()), (middle, &index.code)])?;
        let is_row =
            matches!(base.node, Expression::BinaryOperator(_) | Expression::UnaryOperator(_));
        let mut element = self.subscripted(array, is_row, index)?;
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
                let base = self.read(other)?;
                let pointer = self.binary("+", base, index)?;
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
