//! The values of a contract's terms and predicates.

use std::collections::HashMap;

use super::expressions::Operand;
use super::scopes::{Binding, Scope};
use super::types::{Kind, Type};
use super::value::Value;
use super::{Lowerer, Mode, Result};
use crate::contract::clauses::{Definition, Dialect};
use crate::contract::macros;
use crate::contract::term::{self, Term};
use crate::source::lexer::Token;

/// The most calls of logic functions within each other. Recursion ends here.
const MAX_LOGIC_DEPTH: usize = 32;

impl<'a> Lowerer<'a> {
    /// `in_definition` if the tokens are the body of a logic definition, somewhere in the unit.
    pub(super) fn parse_term(
        &mut self,
        tokens: &[Token],
        dialect: Dialect,
        in_definition: bool,
    ) -> Result<Term> {
        let position =
            self.frame.item.filter(|_| !in_definition).map(|(_, item)| item.extent.start);
        let tokens = match dialect {
            Dialect::Acsl => macros::expand(tokens, &self.frame.home.unit.macros, position),
            Dialect::Cbmc => Ok(tokens.to_vec()),
        };
        self.spend(tokens.as_ref().map_or(macros::MAX_TOKENS, Vec::len).saturating_mul(10))?;
        let term =
            tokens.and_then(|tokens| term::parse(&tokens, dialect, &|word| self.is_typedef(word)));
        term.map_err(|construct| self.unsupported(construct))
    }

    pub(super) fn logic_type(&mut self, tokens: &[Token]) -> Result<Type> {
        match tokens {
            [only] if only.is("integer") => Ok(Kind::Unbounded.into()),
            _ => self.snippet_type(tokens),
        }
    }

    pub(super) fn term_value(&mut self, term: &Term, dialect: Dialect) -> Result<Value> {
        let operand = self.term(term, dialect)?;
        self.read(operand)
    }

    /// A term as an operand of arithmetic, which in ACSL is on unbounded integers.
    pub(super) fn term_number(&mut self, term: &Term, dialect: Dialect) -> Result<Value> {
        let value = self.term_value(term, dialect)?;
        let is_exact = dialect == Dialect::Acsl && value.ty.is_integer();
        Ok(if is_exact { Value { ty: Kind::Unbounded.into(), ..value } } else { value })
    }

    pub(super) fn formula(&mut self, term: &Term, dialect: Dialect) -> Result<Value> {
        let value = self.term_value(term, dialect)?;
        self.test(value)
    }

    /// A formula that may have to be false for its clause to hold.
    pub(super) fn hypothesis(&mut self, term: &Term, dialect: Dialect) -> Result<Value> {
        self.as_hypothesis(|this| this.formula(term, dialect))
    }

    fn as_hypothesis<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.inputs.in_hypothesis, true);
        let result = work(self);
        self.inputs.in_hypothesis = outer;
        result
    }

    fn term(&mut self, term: &Term, dialect: Dialect) -> Result<Operand> {
        self.nested(Default::default(), |this| {
            Ok(Operand::Value(match term {
                Term::Name(name) => return this.term_name(name, dialect),
                Term::Member { record, arrow, name } => {
                    let record = this.term(record, dialect)?;
                    return this.select(record, *arrow, name).map(Operand::Lvalue);
                }
                Term::Index(pair) => {
                    let (base, index) =
                        (this.term(&pair[0], dialect)?, this.term_value(&pair[1], dialect)?);
                    return this.subscripted(base, false, index).map(Operand::Lvalue);
                }
                Term::Unary(operator, operand) => {
                    return this.term_unary(operator, operand, dialect);
                }
                Term::C(tokens) => this.snippet_value(tokens)?,
                Term::Call(name, arguments) => this.term_call(name, arguments, dialect)?,
                Term::Binary(operator, pair) => this.term_binary(operator, pair, dialect)?,
                Term::Chain(operands, comparisons) => {
                    this.as_hypothesis(|this| this.chain(operands, comparisons, dialect))?
                }
                Term::Conditional(parts) => {
                    let test = this.hypothesis(&parts[0], dialect)?;
                    let then = this.term_number(&parts[1], dialect)?;
                    let otherwise = this.term_number(&parts[2], dialect)?;
                    this.conditional(&test, then, otherwise)?
                }
                Term::Cast(ty, operand) => {
                    let (ty, value) = (this.logic_type(ty)?, this.term_value(operand, dialect)?);
                    this.convert(value, &ty)?
                }
                Term::Quantifier { universal, variables, body } => {
                    Value::test(this.quantifier(*universal, variables, body, dialect)?)
                }
                Term::Let(name, pair) => {
                    this.with_let(name, &pair[0], |this| this.term_value(&pair[1], dialect))?
                }
                Term::Range(_) => return Err(this.unsupported("a range at this point of a clause")),
            }))
        })
    }

    pub(super) fn with_let<T>(
        &mut self,
        name: &str,
        value: &Term,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let value = self.term_value(value, Dialect::Acsl)?;
        let bound = |this: &mut Self| {
            this.bind(name, Binding::Value(value));
            work(this)
        };
        Ok(self.in_scope(bound)?.0)
    }

    fn term_name(&mut self, name: &str, dialect: Dialect) -> Result<Operand> {
        Ok(Operand::Value(match name {
            "\\true" | "\\false" => Value::truth(name == "\\true"),
            "\\null" => Value::null(Type::void().pointer()),
            _ if self.lookup(name)?.is_some() => return self.identifier(name),
            _ => self.term_call(name, &[], dialect)?,
        }))
    }

    fn term_unary(&mut self, operator: &str, operand: &Term, dialect: Dialect) -> Result<Operand> {
        Ok(Operand::Value(match operator {
            "*" => {
                let pointer = self.term_value(operand, dialect)?;
                return self.dereference(pointer).map(Operand::Lvalue);
            }
            "&" => match self.term(operand, dialect)? {
                Operand::Lvalue(lvalue) => self.address(lvalue)?,
                Operand::Value(_) => {
                    return Err(self.unsupported("the address of a parameter in a contract"));
                }
            },
            "sizeof" => {
                let ty = self
                    .in_mode(Mode::Unevaluated, |this| this.term(operand, dialect))?
                    .ty()
                    .clone();
                self.size_of(&ty)?
            }
            "!" => {
                let value = self.as_hypothesis(|this| this.term_value(operand, dialect))?;
                self.negation(value)?
            }
            _ => {
                self.term_number(operand, dialect).and_then(|value| self.unary(operator, value))?
            }
        }))
    }

    fn term_binary(
        &mut self,
        operator: &str,
        [left, right]: &[Term; 2],
        dialect: Dialect,
    ) -> Result<Value> {
        if !matches!(operator, "&&" | "||" | "==>" | "<==>" | "^^") {
            let (left, right) =
                (self.term_number(left, dialect)?, self.term_number(right, dialect)?);
            return self.binary(operator, left, right);
        }
        let side = |is_positive| if is_positive { Self::formula } else { Self::hypothesis };
        let left = side(matches!(operator, "&&" | "||"))(self, left, dialect)?;
        let right = side(matches!(operator, "&&" | "||" | "==>"))(self, right, dialect)?;
        Ok(match operator {
            "==>" => Self::logical("||", self.negation(left)?, right),
            "<==>" => Value::test(left.code.infix("==", &right.code)),
            "^^" => Value::test(left.code.infix("!=", &right.code)),
            _ => Self::logical(operator, left, right),
        })
    }

    fn chain(
        &mut self,
        operands: &[Term],
        comparisons: &[&str],
        dialect: Dialect,
    ) -> Result<Value> {
        let uses = |operators: &[&str]| comparisons.iter().any(|used| operators.contains(used));
        if comparisons.len() > 1 && (uses(&["!="]) || (uses(&["<", "<="]) && uses(&[">", ">="]))) {
            return Err(self.unsupported("a chain of comparisons in different directions"));
        }
        let values = operands
            .iter()
            .map(|operand| self.term_number(operand, dialect))
            .collect::<Result<Vec<_>>>()?;
        let mut all = Value::truth(true);
        for ((left, right), comparison) in values.iter().zip(values.iter().skip(1)).zip(comparisons)
        {
            all = Self::logical("&&", all, self.binary(comparison, left.clone(), right.clone())?);
        }
        Ok(all)
    }

    fn term_call(&mut self, name: &str, arguments: &[Term], dialect: Dialect) -> Result<Value> {
        if let Some(claim) = self.claim(name, arguments, dialect)? {
            return self.claim_holds(claim).map(Value::test);
        }
        match (name, arguments) {
            ("\\at", [value, Term::Name(label)]) if label != "Init" => {
                self.term_value(value, dialect)
            }
            ("\\abs", [value]) => {
                let negated = Term::Unary("-".to_owned(), Box::new(value.clone()));
                self.term_call("\\max", &[value.clone(), negated], dialect)
            }
            ("\\min" | "\\max", [left, right]) => {
                let (left, right) =
                    (self.term_number(left, dialect)?, self.term_number(right, dialect)?);
                let test = self.binary(
                    if name == "\\min" { "<" } else { ">" },
                    left.clone(),
                    right.clone(),
                )?;
                self.conditional(&test, left, right)
            }
            ("\\separated", _) if self.mode != Mode::Precondition => {
                self.are_separated(arguments, dialect).map(Value::test)
            }
            ("strlen", [string]) if !self.frame.home.unit.logic.contains_key(name) => {
                let string = self.term_pointer(string, dialect)?;
                let known =
                    self.inputs.string_length(&string).filter(|_| self.mode == Mode::Precondition);
                Ok(Value::unbounded(known.unwrap_or_else(|| self.terminator(&string))))
            }
            _ => self.with_definition(name, arguments, dialect, |this, body| {
                this.term_value(body, Dialect::Acsl)
            }),
        }
    }

    /// Works on the body of a predicate or logic function, with its parameters bound.
    pub(super) fn with_definition<T>(
        &mut self,
        name: &str,
        arguments: &[Term],
        dialect: Dialect,
        work: impl FnOnce(&mut Self, &Term) -> Result<T>,
    ) -> Result<T> {
        let known = self.frame.home.unit.logic.get(name).filter(|_| dialect == Dialect::Acsl);
        let known = known.ok_or_else(|| self.unsupported(format!("`{name}` in a contract")))?;
        if self.inputs.logic_depth >= MAX_LOGIC_DEPTH {
            return Err(self.unsupported(format!("the recursive definition `{name}`")));
        }
        let values = arguments
            .iter()
            .map(|each| self.term_value(each, dialect))
            .collect::<Result<Vec<_>>>()?;
        let outer = std::mem::take(&mut self.frame.scopes);
        self.inputs.logic_depth += 1;
        let result = self.overload(name, known, &values).and_then(|(definition, names)| {
            self.frame.scopes.push(Scope { names, ..Scope::default() });
            let body = self.parse_term(&definition.body, dialect, true)?;
            work(self, &body)
        });
        self.inputs.logic_depth -= 1;
        self.frame.scopes = outer;
        result
    }

    /// The only definition that takes these values, and its parameters' bindings.
    fn overload<'d>(
        &mut self,
        name: &str,
        known: &'d [Definition],
        values: &[Value],
    ) -> Result<(&'d Definition, HashMap<String, Binding>)> {
        let mut matches = Vec::new();
        for definition in known.iter().filter(|each| each.parameters.len() == values.len()) {
            let mut names = HashMap::new();
            for (parameter, value) in definition.parameters.iter().zip(values) {
                let Some((parameter, ty)) = parameter.split_last() else { continue };
                let ty = macros::expand(ty, &self.frame.home.unit.macros, None)
                    .map_err(|why| self.unsupported(why))?;
                let ty = self.logic_type(&ty)?;
                let takes = match (ty.pointee(), value.ty.pointee()) {
                    (Some(wanted), Some(given)) => self.are_alike(wanted, given),
                    _ => {
                        (ty.is_integer() && value.ty.is_integer())
                            || self.spell(&ty) == self.spell(&value.ty)
                    }
                };
                names
                    .extend(takes.then(|| (parameter.text.clone(), Binding::Value(value.clone()))));
            }
            matches.extend((names.len() == values.len()).then_some((definition, names)));
        }
        let only = matches.pop().filter(|only| matches.is_empty() && !only.0.body.is_empty());
        only.ok_or_else(|| {
            self.unsupported(format!(
                "`{name}`, which has no single definition for these arguments"
            ))
        })
    }

    pub(super) fn term_pointer(&mut self, term: &Term, dialect: Dialect) -> Result<Value> {
        let value = self.term_value(term, dialect)?;
        if value.ty.is_pointer() {
            Ok(value)
        } else {
            Err(self.unsupported("a term that is not a pointer here"))
        }
    }
}
