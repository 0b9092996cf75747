//! Works out the types that specifiers and declarators spell.

use std::rc::Rc;

use certs_format::Int;
use certs_format::program::Machine;
use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::code::Step;
use super::scopes::Binding;
use super::types::{Kind, Length, Signature, Type};
use super::value::Value;
use super::{Lowerer, MAX_NESTING, Mode, Result};

/// A parameter as a prototype or an old-style definition declares it.
pub struct Formal<'t> {
    pub name: Option<&'t str>,
    specifiers: &'t [Node<DeclarationSpecifier>],
    pub declarator: Option<&'t Node<Declarator>>,
}

pub fn declared_name(declarator: &Declarator) -> Option<&str> {
    match &declarator.kind.node {
        DeclaratorKind::Abstract => None,
        DeclaratorKind::Identifier(name) => Some(&name.node.name),
        DeclaratorKind::Declarator(inner) => declared_name(&inner.node),
    }
}

/// The steps from the base type to the declared type. `int *a[3]` gives pointer, then array.
pub fn derivations(declarator: &Declarator) -> Vec<&DerivedDeclarator> {
    let all = declarator.derived.iter().map(|derived| &derived.node);
    let (mut steps, suffixes): (Vec<_>, Vec<_>) =
        all.partition(|derived| matches!(derived, DerivedDeclarator::Pointer(_)));
    steps.extend(suffixes.into_iter().rev());
    if let DeclaratorKind::Declarator(inner) = &declarator.kind.node {
        steps.extend(derivations(&inner.node));
    }
    steps
}

fn prototype_formals(function: &FunctionDeclarator) -> Vec<Formal<'_>> {
    let formals = function.parameters.iter().map(|Node { node, .. }| Formal {
        name: node.declarator.as_ref().and_then(|declarator| declared_name(&declarator.node)),
        specifiers: &node.specifiers,
        declarator: node.declarator.as_ref(),
    });
    formals.collect()
}

/// The parameters of a function declarator. A lone `void` is among them.
pub fn formals<'t>(
    declarator: &'t Declarator,
    old_style: &'t [Node<Declaration>],
) -> Vec<Formal<'t>> {
    let declared = |name: &'t Node<Identifier>| {
        let name = Some(name.node.name.as_str());
        let found = old_style.iter().find_map(|Node { node, .. }| {
            let mut declarators = node.declarators.iter().map(|each| &each.node.declarator);
            let declarator = Some(declarators.find(|each| declared_name(&each.node) == name)?);
            Some(Formal { name, specifiers: &node.specifiers, declarator })
        });
        found.unwrap_or(Formal { name, specifiers: &[], declarator: None })
    };
    match derivations(declarator).last() {
        Some(DerivedDeclarator::Function(function)) => prototype_formals(&function.node),
        Some(DerivedDeclarator::KRFunction(names)) => names.iter().map(declared).collect(),
        _ => Vec::new(),
    }
}

impl Lowerer<'_> {
    pub(super) fn specified_type(&mut self, all: &[Node<DeclarationSpecifier>]) -> Result<Type> {
        let (mut specifiers, mut qualifiers) = (Vec::new(), Vec::new());
        for each in all {
            match &each.node {
                DeclarationSpecifier::TypeSpecifier(specifier) => specifiers.push(specifier),
                DeclarationSpecifier::TypeQualifier(qualifier) => qualifiers.push(&qualifier.node),
                _ => {}
            }
        }
        let ty = self.combined(&specifiers)?;
        self.qualify(ty, qualifiers)
    }

    pub(super) fn member_type(&mut self, all: &[Node<SpecifierQualifier>]) -> Result<Type> {
        let (mut specifiers, mut qualifiers) = (Vec::new(), Vec::new());
        for each in all {
            match &each.node {
                SpecifierQualifier::TypeSpecifier(specifier) => specifiers.push(specifier),
                SpecifierQualifier::TypeQualifier(qualifier) => qualifiers.push(&qualifier.node),
                SpecifierQualifier::Extension(_) => {}
            }
        }
        let ty = self.combined(&specifiers)?;
        self.qualify(ty, qualifiers)
    }

    /// A type name, and the steps that bind the lengths of its variable-length arrays.
    pub(super) fn variable_type(&mut self, name: &TypeName) -> Result<(Type, Vec<Step>)> {
        let spans = name.specifiers.iter().map(|each| each.span);
        let spans = spans.chain(name.declarator.iter().map(|each| each.span));
        let whole = spans.reduce(|a, b| Span::span(a.start.min(b.start), a.end.max(b.end)));
        let tokens = whole.map(|whole| self.frame.map.tokens(whole)).unwrap_or_default();
        if self.attributes_before(tokens.start..tokens.end + 1).iter().any(|a| a.name == "aligned")
        {
            return Err(self.unsupported("`aligned` in a type name"));
        }
        self.with_lengths(|this| {
            let base = this.member_type(&name.specifiers)?;
            let steps = name.declarator.as_ref().map(|each| derivations(&each.node));
            this.derive(base, &steps.unwrap_or_default())
        })
    }

    /// A type name that introduces no variable-length array.
    pub(super) fn named_type(&mut self, name: &TypeName) -> Result<Type> {
        match self.variable_type(name)? {
            (ty, lengths) if lengths.is_empty() => Ok(ty),
            _ => Err(self.unsupported("a variable-length array of this form")),
        }
    }

    fn qualify(&self, ty: Type, qualifiers: Vec<&TypeQualifier>) -> Result<Type> {
        let has = |qualifier| qualifiers.contains(&&qualifier);
        if has(TypeQualifier::Atomic) {
            return Err(self.unsupported("`_Atomic`"));
        }
        Ok(ty.qualified(has(TypeQualifier::Const), has(TypeQualifier::Volatile)))
    }

    fn combined(&mut self, specifiers: &[&Node<TypeSpecifier>]) -> Result<Type> {
        use TypeSpecifier::*;
        let count = |wanted| specifiers.iter().filter(|each| each.node == wanted).count();
        let (signed, longs) = (count(Unsigned) == 0, count(Long));
        let mut bytes = if longs > 0 { 8 } else { 4 };
        for specifier in specifiers {
            match &specifier.node {
                Char => bytes = 1,
                Short => bytes = 2,
                Int | Long | Signed | Unsigned => {}
                Double if count(Complex) == 0 => {
                    return Ok(Kind::Float(if longs > 0 { 16 } else { 8 }).into());
                }
                _ if specifiers.len() > 1 => {
                    return Err(self.unsupported("this combination of types"));
                }
                single => {
                    return self.located(specifier.span, |this| this.single(single, specifier));
                }
            }
        }
        let spelled = |name| Ok(Kind::Int(Machine { signed, bytes }, name).into());
        match (bytes, signed) {
            (1, true) if count(Signed) > 0 => spelled("signed char"),
            (8, true) if longs > 1 => spelled("long long"),
            (8, false) if longs > 1 => spelled("unsigned long long"),
            _ => Ok(Type::integer(signed, bytes)),
        }
    }

    fn single(&mut self, specifier: &TypeSpecifier, node: &Node<TypeSpecifier>) -> Result<Type> {
        match specifier {
            TypeSpecifier::Void => Ok(Type::void()),
            TypeSpecifier::Bool => Ok(Kind::Bool.into()),
            TypeSpecifier::Float => Ok(Kind::Float(4).into()),
            TypeSpecifier::TS18661Float(float) => self.interchange_float(float),
            TypeSpecifier::Struct(record) => self.record_type(&record.node, node.span),
            TypeSpecifier::Enum(enumeration) => self.enum_type(&enumeration.node, node.span),
            TypeSpecifier::TypedefName(name) => self.typedef(&name.node.name),
            TypeSpecifier::TypeOf(operand) => match &operand.node {
                TypeOf::Type(name) => self.named_type(&name.node),
                TypeOf::Expression(expression) => match &expression.node {
                    // The parser reads `typeof(name)` as an expression even if the name is a type.
                    Expression::Identifier(name) if self.is_typedef(&name.node.name) => {
                        self.typedef(&name.node.name)
                    }
                    _ => self.type_of(expression),
                },
            },
            _ => Err(self.unsupported("complex and atomic types")),
        }
    }

    pub(super) fn interchange_float(&self, float: &TS18661FloatType) -> Result<Type> {
        match (&float.format, float.width as u64) {
            (TS18661FloatFormat::BinaryInterchange, bits) => Ok(Kind::Float(bits / 8).into()),
            (TS18661FloatFormat::BinaryExtended, bits) => Ok(Kind::Float(bits / 4).into()),
            _ => Err(self.unsupported("decimal floating point")),
        }
    }

    fn typedef(&mut self, name: &str) -> Result<Type> {
        match (self.lookup(name)?, name) {
            (Some(Binding::Typedef(ty)), _) => Ok(ty),
            (None, "__int128_t") => Ok(Type::integer(true, 16)),
            (None, "__uint128_t") => Ok(Type::integer(false, 16)),
            (None, "__float128") => Ok(Kind::Float(16).into()),
            (None, "__builtin_va_list") => Ok(Type::void().pointer().array(Length::Fixed(3))),
            _ => Err(self.unsupported(format!("`{name}` as both a type and another name"))),
        }
    }

    pub(super) fn declared_type(
        &mut self,
        base: Type,
        declarator: &Node<Declarator>,
    ) -> Result<Type> {
        self.derive(base, &derivations(&declarator.node))
    }

    fn derive(&mut self, base: Type, steps: &[&DerivedDeclarator]) -> Result<Type> {
        if base.depth() + steps.len() > MAX_NESTING {
            return Err(self.unsupported(format!("a type of more than {MAX_NESTING} levels")));
        }
        steps.iter().try_fold(base, |ty, step| match step {
            DerivedDeclarator::Pointer(all) => {
                let qualifiers = all.iter().filter_map(|each| match &each.node {
                    PointerQualifier::TypeQualifier(qualifier) => Some(&qualifier.node),
                    PointerQualifier::Extension(_) => None,
                });
                self.qualify(ty.pointer(), qualifiers.collect())
            }
            DerivedDeclarator::Array(array) => Ok(ty.array(self.length(&array.node.size)?)),
            DerivedDeclarator::Function(function) => self.function_type(ty, &function.node),
            DerivedDeclarator::KRFunction(_) => {
                Ok(Kind::Function(Signature::without_prototype(ty)).into())
            }
            DerivedDeclarator::Block(_) => Err(self.unsupported("blocks")),
        })
    }

    fn length(&mut self, size: &ArraySize) -> Result<Length> {
        let (ArraySize::VariableExpression(size) | ArraySize::StaticExpression(size)) = size else {
            return Ok(Length::Unknown);
        };
        let mark = self.effects.mark();
        let length = match self.value(size) {
            Ok(length) if length.ty.is_integer() => length,
            // A prototype's lengths may name its parameters, and mean nothing to a caller.
            _ if self.frame.in_prototype => return Ok(Length::Unknown),
            Ok(_) => return Err(self.invalid("the length of an array must be an integer")),
            Err(failure) => return Err(failure),
        };
        if let Some(constant) = &length.constant {
            let fixed = u64::try_from(constant).map(Length::Fixed);
            return fixed
                .map_err(|_| self.invalid("the length of an array is negative or too large"));
        }
        if self.frame.in_prototype {
            return Ok(Length::Unknown);
        }
        if self.is_pure() {
            return Ok(Length::Variable(length.plain()));
        }
        if self.frame.lengths.is_none() || self.effects.changes_since(mark) {
            return Err(self.unsupported("a variable-length array of this form"));
        }
        let name = self.names.fresh("length");
        self.frame.lengths.get_or_insert_default().push(Step::constant(&name, length.plain()));
        Ok(Length::Variable(Value::named(length.ty, &name).code))
    }

    fn function_type(&mut self, returns: Type, function: &FunctionDeclarator) -> Result<Type> {
        let outer = std::mem::replace(&mut self.frame.in_prototype, true);
        let types = self.in_mode(Mode::Unevaluated, |this| {
            let formals = prototype_formals(function);
            this.in_scope(|this| formals.iter().map(|formal| this.formal_type(formal)).collect())
        });
        self.frame.in_prototype = outer;
        let mut parameters: Vec<Type> = types?.0;
        parameters.retain(|ty| !ty.is_void());
        let is_variadic = function.ellipsis == Ellipsis::Some;
        Ok(Kind::Function(Rc::new(Signature {
            returns,
            parameters: Some(parameters),
            is_variadic,
        }))
        .into())
    }

    pub(super) fn formal_type(&mut self, formal: &Formal) -> Result<Type> {
        let base = self.specified_type(formal.specifiers)?;
        let steps = formal.declarator.map(|each| derivations(&each.node)).unwrap_or_default();
        let Some((DerivedDeclarator::Array(array), inner)) = steps.split_last() else {
            return Ok(self.derive(base, &steps)?.adjusted());
        };
        // The outermost length is no part of the type, but a definition evaluates it on entry.
        if self.mode == Mode::Run {
            self.length(&array.node.size)?;
        }
        let qualifiers = array.node.qualifiers.iter().map(|qualifier| &qualifier.node).collect();
        let element = self.derive(base, inner)?;
        self.qualify(element.pointer(), qualifiers)
    }

    /// The value of an integer constant expression.
    pub(super) fn constant(&mut self, expression: &Node<Expression>) -> Result<Int> {
        let value = self.in_mode(Mode::Unevaluated, |this| this.value(expression))?;
        let constant = value.constant.filter(|_| value.ty.is_integer());
        self.located(expression.span, |this| {
            constant
                .ok_or_else(|| this.unsupported("a constant that is not computed from integers"))
        })
    }
}
