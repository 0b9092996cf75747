//! Finds the parts of a function's contract, on all its declarations.

use lang_c::ast::{ArraySize, DerivedDeclarator, ExternalDeclaration};

use super::calls::arrives_as;
use super::claims::{Access, Claim, Span};
use super::declarators::{Formal, derivations, formals};
use super::scopes::{Binding, declarator_of};
use super::value::Value;
use super::{Lowerer, Mode, Result};
use crate::contract::clauses::{self, Clause};
use crate::source::lexer::{split_outside, text_at};
use crate::source::outline::Attribute;

/// A part of a contract. The parameters are in scope under the names that it uses.
pub enum Part<'p> {
    Clause(&'p Clause),
    /// From `[static n]` or an `access` attribute, with a condition if null is allowed too.
    Declared(Result<Box<(Claim, Option<Value>)>>),
}

impl<'a> Lowerer<'a> {
    /// Calls `visit` for each part of the contract of `name`, at that part's position.
    pub(super) fn contract(
        &mut self,
        name: &str,
        arguments: &[Value],
        mut visit: impl FnMut(&mut Self, Part) -> Result<()>,
    ) -> Result<()> {
        let home = self.frame.home;
        for (index, item) in home.unit.declarations(name) {
            if !home.unit.is_project(item.start()) || !clauses::has_contract(item) {
                continue;
            }
            let mut read = |this: &mut Self, tree: &ExternalDeclaration| {
                let old_style = match tree {
                    ExternalDeclaration::FunctionDefinition(function) => {
                        &function.node.declarations[..]
                    }
                    _ => &[],
                };
                let formals =
                    declarator_of(tree, name).map(|found| formals(&found.0.node, old_style));
                let values =
                    this.bind_formals(formals.as_deref().unwrap_or_default(), arguments)?;
                for (formal, value) in formals.iter().flatten().zip(&values) {
                    if let Some(claim) = this.static_length(formal, value).transpose() {
                        visit(this, Part::Declared(claim.map(|claim| Box::new((claim, None)))))?;
                    }
                }
                for attribute in
                    item.attributes.iter().filter(|each| each.outermost && each.name == "access")
                {
                    let claim = match item.declarators.len() {
                        1 => this.access_attribute(attribute, &values),
                        _ => Err(this.unsupported("`access` on a declaration of several names")),
                    };
                    claim
                        .transpose()
                        .map_or(Ok(()), |claim| visit(this, Part::Declared(claim.map(Box::new))))?;
                }
                let clauses = clauses::clauses(item);
                clauses.iter().try_for_each(|clause| {
                    this.nested(clause.at, |this| visit(this, Part::Clause(clause)))
                })
            };
            self.in_item(home, index, |this, tree| this.in_scope(|this| read(this, tree)))?;
        }
        Ok(())
    }

    fn bind_formals(&mut self, formals: &[Formal], arguments: &[Value]) -> Result<Vec<Value>> {
        let mut values = Vec::new();
        for (formal, argument) in formals.iter().zip(arguments) {
            let ty = self.in_mode(Mode::Pure, |this| this.formal_type(formal))?;
            if !arrives_as(argument, &ty) {
                return Err(self.unsupported("a call whose arguments do not match the contract"));
            }
            let value = self.convert(argument.clone(), &ty)?;
            self.bind(formal.name.unwrap_or_default(), Binding::Value(value.clone()));
            values.push(value);
        }
        Ok(values)
    }

    fn elements(&mut self, pointer: &Value, count: &Value, may_write: bool) -> Result<Claim> {
        let Some(element) = pointer.ty.pointee().filter(|_| count.ty.is_integer()) else {
            return Err(
                self.unsupported("a length that is no integer, or is not that of a pointer")
            );
        };
        let access =
            if may_write && !element.innermost().is_const { Access::Write } else { Access::Read };
        Ok(Claim::Valid(
            access,
            Span { start: pointer.clone(), bytes: self.size(element)?.times(count) },
        ))
    }

    /// `T a[static n]`.
    fn static_length(&mut self, formal: &Formal, pointer: &Value) -> Result<Option<Claim>> {
        let steps = formal.declarator.map(|each| derivations(&each.node)).unwrap_or_default();
        let Some(DerivedDeclarator::Array(array)) = steps.last() else { return Ok(None) };
        let ArraySize::StaticExpression(length) = &array.node.size else { return Ok(None) };
        let length = self.value(length)?;
        self.elements(pointer, &length, true).map(Some)
    }

    /// `access(mode, pointer, length)`. Without a length: null, or one element.
    fn access_attribute(
        &mut self,
        attribute: &Attribute,
        values: &[Value],
    ) -> Result<Option<(Claim, Option<Value>)>> {
        let arguments = split_outside(&attribute.arguments, ",");
        let parameter = |at: usize| {
            let [number] = arguments.get(at)? else { return None };
            values.get(number.text.parse::<usize>().ok()?.checked_sub(1)?)
        };
        let may_write = match text_at(&attribute.arguments, 0).trim_matches('_') {
            "none" => return Ok(None),
            mode => mode == "read_write" || mode == "write_only",
        };
        match (parameter(1), parameter(2), arguments.len()) {
            (Some(pointer), Some(length), 3) => {
                Ok(Some((self.elements(pointer, length, may_write)?, None)))
            }
            (Some(pointer), None, 2) => {
                let claim = self.elements(pointer, &Value::exact(1), may_write)?;
                Ok(Some((claim, Some(self.test(pointer.clone())?))))
            }
            _ => Err(self.unsupported("this `access` attribute")),
        }
    }

    /// The conjunction of the `assumes` of a clause's behavior, if it has any.
    pub(super) fn clause_condition(&mut self, clause: &Clause) -> Result<Option<Value>> {
        let mut all = None;
        for tokens in &clause.conditions {
            let term = self.parse_term(tokens, clause.dialect, false)?;
            let test = self.hypothesis(&term, clause.dialect)?;
            all = Some(Self::logical("&&", all.unwrap_or(Value::truth(true)), test));
        }
        Ok(all)
    }
}
