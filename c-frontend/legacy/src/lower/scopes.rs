//! What names mean, in blocks and at file scope.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use lang_c::ast::{DeclarationSpecifier, Declarator, Expression, ExternalDeclaration, Initializer};
use lang_c::span::Node;

use super::code::{Code, Step};
use super::declarators::declared_name;
use super::lvalues::Lvalue;
use super::types::{Kind, Length, Type};
use super::value::Value;
use super::{Home, Lowerer, Mode, Result};
use crate::Failure;
use crate::source::lexer::{Position, Token, TokenKind};
use crate::source::outline::{Attribute, Item};
use crate::source::parse::{self, SourceMap};

#[derive(Clone)]
pub enum Binding {
    Variable(Lvalue),
    /// An enumerator, or a name in a contract.
    Value(Value),
    Typedef(Type),
    /// A function or variable with linkage, by its type here.
    External(Type),
}

#[derive(Default)]
pub struct Scope {
    pub names: HashMap<String, Binding>,
    pub tags: HashMap<String, Type>,
    /// The block that releases this scope's objects.
    pub label: Option<String>,
    pub has_literal: bool,
    /// The core variables that its own items have assigned since its last label.
    pub assigned: HashSet<String>,
}

/// Where `break`, `continue`, `return` and `goto` lead.
#[derive(Default)]
pub struct Jumps {
    pub break_to: Option<String>,
    pub continue_to: Option<String>,
    pub return_to: Option<String>,
    pub result: Option<Lvalue>,
    /// The labels that lie ahead in the enclosing blocks.
    pub labels: HashMap<String, String>,
    pub gotos_seen: usize,
}

/// The top-level declaration that is being lowered.
pub struct Frame<'a> {
    pub home: Home<'a>,
    pub item: Option<(usize, &'a Item)>,
    pub map: Arc<SourceMap>,
    pub attributes: &'a [Attribute],
    pub address_taken: Option<&'a HashSet<String>>,
    /// Empty at file scope.
    pub scopes: Vec<Scope>,
    pub jumps: Jumps,
    /// Where the lengths of variable-length arrays are bound, if such arrays may occur here.
    pub lengths: Option<Vec<Step>>,
    pub in_prototype: bool,
}

/// File-scope names, by unit. Each is worked out when it is first used.
#[derive(Default)]
pub struct FileScope {
    scopes: HashMap<usize, Scope>,
    /// The type that an item's specifiers give; `None` while it is being worked out.
    base_types: HashMap<(usize, usize), Option<Type>>,
    /// The first item that gives each function a prototype.
    prototypes: HashMap<(usize, String), usize>,
}

impl<'a> Frame<'a> {
    pub fn new(home: Home<'a>) -> Self {
        Self {
            home,
            item: None,
            map: Arc::default(),
            attributes: &[],
            address_taken: None,
            scopes: Vec::new(),
            jumps: Jumps::default(),
            lengths: None,
            in_prototype: false,
        }
    }

    pub fn tokens(&self) -> &'a [Token] {
        self.item.map_or(&[], |(_, item)| &item.tokens)
    }

    pub fn name(&self) -> &'a str {
        self.item.map_or("", |(_, item)| item.name())
    }
}

pub fn specifiers_of(tree: &ExternalDeclaration) -> &[Node<DeclarationSpecifier>] {
    match tree {
        ExternalDeclaration::Declaration(declaration) => &declaration.node.specifiers,
        ExternalDeclaration::FunctionDefinition(function) => &function.node.specifiers,
        ExternalDeclaration::StaticAssert(_) => &[],
    }
}

type Declared<'t> = (&'t Node<Declarator>, Option<&'t Node<Initializer>>);

/// The declarator of `name` in a top-level declaration, and its initialiser.
pub fn declarator_of<'t>(tree: &'t ExternalDeclaration, name: &str) -> Option<Declared<'t>> {
    let named = |found: &Declared| declared_name(&found.0.node) == Some(name);
    match tree {
        ExternalDeclaration::Declaration(declaration) => {
            let all = declaration.node.declarators.iter();
            all.map(|each| (&each.node.declarator, each.node.initializer.as_ref())).rfind(named)
        }
        ExternalDeclaration::FunctionDefinition(function) => {
            Some((&function.node.declarator, None)).filter(named)
        }
        ExternalDeclaration::StaticAssert(_) => None,
    }
}

impl<'a> Lowerer<'a> {
    /// Works on a top-level declaration, at file scope.
    pub(super) fn in_item<T>(
        &mut self,
        home: Home<'a>,
        index: usize,
        work: impl FnOnce(&mut Self, &'a ExternalDeclaration) -> Result<T>,
    ) -> Result<T> {
        let item = home.unit.items.get(index).ok_or_else(|| self.invalid("no such declaration"))?;
        let parsed = home.unit.parsed(index).map_err(|error| {
            if home.unit.is_project(item.start()) {
                Failure::Unsupported(crate::Error {
                    message: format!("not supported: {}", error.message),
                    ..error
                })
            } else {
                self.unsupported(format!("{}, in a system header", error.message))
            }
        })?;
        let frame = Frame {
            item: Some((index, item)),
            map: parsed.map.clone(),
            attributes: &item.attributes,
            address_taken: Some(&parsed.address_taken),
            ..Frame::new(home)
        };
        let outer = std::mem::replace(&mut self.frame, frame);
        let start = item.names().next().map_or(item.start(), |name| name.at);
        let result = self.nested(start, |this| {
            this.check_attributes(item)?;
            work(this, &parsed.tree)
        });
        self.frame = outer;
        result
    }

    /// Parses `BEFORE tokens AFTER` as the declaration of `__value`, for C that stands in a contract or attribute.
    fn with_snippet<T>(
        &mut self,
        (before, tokens, after): (&str, &[Token], &str),
        work: impl FnOnce(&mut Self, &Node<Expression>) -> Result<T>,
    ) -> Result<T> {
        let glue = |text: &str| Token {
            kind: TokenKind::Symbol,
            text: text.into(),
            at: Position::default(),
        };
        let tokens = [&[glue(before)], tokens, &[glue(after)]].concat();
        let parsed = parse::parse(&tokens, None, |word| self.is_typedef(word));
        let parsed = parsed.map_err(|(_, message)| self.unsupported(message))?;
        let Some((_, Some(Node { node: Initializer::Expression(value), .. }))) =
            declarator_of(&parsed.tree, "__value")
        else {
            return Err(self.unsupported("this syntax"));
        };
        let map = std::mem::replace(&mut self.frame.map, parsed.map.clone());
        let attributes = std::mem::take(&mut self.frame.attributes);
        let result = work(self, value);
        (self.frame.map, self.frame.attributes) = (map, attributes);
        result
    }

    pub(super) fn snippet_value(&mut self, tokens: &[Token]) -> Result<Value> {
        self.with_snippet(("int __value = (", tokens, ");"), Self::value)
    }

    pub(super) fn snippet_type(&mut self, tokens: &[Token]) -> Result<Type> {
        self.with_snippet(("int __value = sizeof(", tokens, ");"), |this, value| {
            match &value.node {
                Expression::SizeOfTy(name) => this.named_type(&name.node.0.node),
                _ => Err(this.unsupported("this type")),
            }
        })
    }

    pub(super) fn is_typedef(&self, word: &str) -> bool {
        match self.frame.scopes.iter().rev().find_map(|scope| scope.names.get(word)) {
            Some(binding) => matches!(binding, Binding::Typedef(_)),
            None => self.frame.home.unit.typedefs.contains_key(word),
        }
    }

    /// The scope that declarations go to.
    pub(super) fn scope(&mut self) -> &mut Scope {
        match self.frame.scopes.last_mut() {
            Some(scope) => scope,
            None => self.file_scope.scopes.entry(self.frame.home.index).or_default(),
        }
    }

    pub(super) fn unit_scope(&mut self) -> &mut Scope {
        self.file_scope.scopes.entry(self.frame.home.index).or_default()
    }

    pub(super) fn bind(&mut self, name: &str, binding: Binding) {
        self.scope().names.insert(name.to_owned(), binding);
    }

    /// Lowers in a new scope, and returns that scope's label if it has objects.
    pub(super) fn in_scope<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Option<String>)> {
        self.frame.scopes.push(Scope::default());
        let result = work(self);
        let label = self.frame.scopes.pop().and_then(|scope| scope.label);
        Ok((result?, label))
    }

    /// Lowers a command in a new scope, whose objects end with it.
    pub(super) fn scoped(&mut self, work: impl FnOnce(&mut Self) -> Result<Code>) -> Result<Code> {
        let (code, label) = self.in_scope(work)?;
        Ok(self.labelled(label.as_deref(), code))
    }

    /// `code` in a block, if anything names the label.
    pub(super) fn labelled(&self, label: Option<&str>, code: Code) -> Code {
        match label {
            Some(label) if self.used_labels.contains(label) => Code::block(label, &code),
            _ => code,
        }
    }

    pub(super) fn lookup(&mut self, name: &str) -> Result<Option<Binding>> {
        if let Some(binding) = self.frame.scopes.iter().rev().find_map(|s| s.names.get(name)) {
            return Ok(Some(binding.clone()));
        }
        self.lookup_in_unit(self.frame.home, name)
    }

    pub(super) fn lookup_in_unit(&mut self, home: Home<'a>, name: &str) -> Result<Option<Binding>> {
        if home.unit.weak.contains(name) {
            return Err(self.unsupported(format!("`{name}`, which `#pragma weak` names")));
        }
        let known = |this: &Self| this.file_scope.scopes.get(&home.index)?.names.get(name).cloned();
        if known(self).is_none() {
            let result = self.in_mode(Mode::Unevaluated, |this| {
                home.unit.declarations(name).try_for_each(|(index, _)| {
                    this.in_item(home, index, |this, tree| this.declare_at_file_scope(tree, name))
                })
            });
            if result.is_err() {
                // A dropped clause may be the cause, and then the next use must fail as well.
                self.file_scope.scopes.entry(home.index).or_default().names.remove(name);
            }
            result?;
        }
        Ok(known(self))
    }

    /// Whether the prototype that `lookup` gives for `name` comes only after the current item.
    pub(super) fn precedes_prototype(&self, name: &str) -> bool {
        let first = self.file_scope.prototypes.get(&(self.frame.home.index, name.to_owned()));
        first.copied() > self.frame.item.map(|item| item.0)
            && !self.frame.scopes.iter().any(|scope| scope.names.contains_key(name))
    }

    /// The type that the current item's specifiers give. This defines its tags and enumerators.
    pub(super) fn base_type(&mut self, tree: &ExternalDeclaration) -> Result<Type> {
        let key = (self.frame.home.index, self.frame.item.map_or(0, |item| item.0));
        if let Some(known) = self.file_scope.base_types.get(&key) {
            return known.clone().ok_or_else(|| self.unsupported("a type that could not be read"));
        }
        self.file_scope.base_types.insert(key, None);
        let ty =
            self.in_mode(Mode::Unevaluated, |this| this.specified_type(specifiers_of(tree)))?;
        self.file_scope.base_types.insert(key, Some(ty.clone()));
        Ok(ty)
    }

    /// Merges one declaration of `name` into what is known of it.
    fn declare_at_file_scope(&mut self, tree: &ExternalDeclaration, name: &str) -> Result<()> {
        let base = self.base_type(tree)?;
        let Some((declarator, initialiser)) = declarator_of(tree, name) else { return Ok(()) };
        let ty = self.declared_type(base, declarator)?;
        if let Some((_, item)) = self.frame.item.filter(|(_, item)| item.is_typedef) {
            return self.bind_typedef(name, ty, 0..item.tokens.len(), item.declarators.len());
        }
        if let (Kind::Function(signature), Some((index, _))) = (&ty.kind, self.frame.item)
            && signature.parameters.is_some()
        {
            self.file_scope.prototypes.entry((self.frame.home.index, name.into())).or_insert(index);
        }
        let says_less = match &ty.kind {
            Kind::Array(_, Length::Unknown) => true,
            Kind::Function(signature) => signature.parameters.is_none(),
            _ => false,
        };
        let earlier = self.scope().names.get(name).cloned();
        let ty = match earlier {
            Some(Binding::External(earlier)) if says_less => earlier,
            _ => ty,
        };
        self.bind(name, Binding::External(ty.clone()));
        let ty = self.completed(ty, initialiser)?;
        self.bind(name, Binding::External(ty));
        Ok(())
    }
}
