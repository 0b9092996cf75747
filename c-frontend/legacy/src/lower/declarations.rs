//! Declarations in blocks, and the variables and objects that they create.

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::blocks::Hoisted;
use super::code::{Code, Step};
use super::declarators::declared_name;
use super::effects::Effect;
use super::lvalues::{Lvalue, Storage};
use super::scopes::Binding;
use super::types::{Kind, Length, Type};
use super::value::Value;
use super::{Lowerer, Result};
use crate::contract::clauses;

fn has_storage(declaration: &Declaration, wanted: StorageClassSpecifier) -> bool {
    declaration.specifiers.iter().any(|specifier| {
        matches!(&specifier.node, DeclarationSpecifier::StorageClass(class) if class.node == wanted)
    })
}

/// The struct or union of a declaration such as `struct tag;`, which hides any outer one.
fn forward_declared(declaration: &Declaration) -> Option<&StructType> {
    match (declaration.specifiers.as_slice(), declaration.declarators.is_empty()) {
        ([Node { node: DeclarationSpecifier::TypeSpecifier(only), .. }], true) => {
            match &only.node {
                TypeSpecifier::Struct(record) => Some(&record.node),
                _ => None,
            }
        }
        _ => None,
    }
}

impl Lowerer<'_> {
    /// The steps of a declaration. If a jump may skip it, its variables are created in `hoisted`.
    pub(super) fn declaration(
        &mut self,
        declaration: &Node<Declaration>,
        mut hoisted: Option<&mut Hoisted>,
    ) -> Result<Vec<Step>> {
        let Node { node: declaration, span } = declaration;
        if let Some(record) = forward_declared(declaration) {
            self.declare_tag(record);
        }
        let base = self.located(*span, |this| this.specified_type(&declaration.specifiers))?;
        let mut steps = Vec::new();
        for Node { node: InitDeclarator { declarator, initializer }, .. } in
            &declaration.declarators
        {
            self.located(declarator.span, |this| {
                let name = declared_name(&declarator.node).unwrap_or_default();
                let (ty, lengths) =
                    this.with_lengths(|this| this.declared_type(base.clone(), declarator))?;
                let is_variable =
                    ty.is_array() && this.size(&ty).is_ok_and(|size| size.constant.is_none());
                if hoisted.is_some() && (is_variable || !lengths.is_empty()) {
                    return Err(
                        this.unsupported("a variable-length array between a jump and a label")
                    );
                }
                if !declarator.node.extensions.is_empty() {
                    return Err(this.unsupported("an assembler name"));
                }
                steps.extend(lengths);
                let has = |class| has_storage(declaration, class);
                if has(StorageClassSpecifier::Typedef) {
                    let tokens = this.frame.map.tokens(*span);
                    this.bind_typedef(name, ty, tokens, declaration.declarators.len())?;
                } else if has(StorageClassSpecifier::Extern) || matches!(ty.kind, Kind::Function(_))
                {
                    if this.frame.home.unit.body_of(name).is_none()
                        && this.has_local_contract(*span)
                    {
                        return Err(this.unsupported("a contract on a prototype in a block"));
                    }
                    this.bind(name, Binding::External(ty));
                } else if has(StorageClassSpecifier::Static) {
                    this.static_local(name, ty, initializer.as_ref(), declarator.span.start)?;
                } else {
                    steps.extend(this.local(
                        name,
                        ty,
                        initializer.as_ref(),
                        hoisted.as_deref_mut(),
                    )?);
                }
                Ok(())
            })?;
        }
        Ok(steps)
    }

    fn has_local_contract(&self, declaration: Span) -> bool {
        let range = self.frame.map.tokens(declaration);
        let Some([previous, tokens @ ..]) =
            self.frame.tokens().get(range.start.saturating_sub(1)..range.end)
        else {
            return false;
        };
        let annotations = tokens.first().and_then(|first| {
            let original = self.frame.home.unit.files.get(first.at.file)?.original.as_ref()?;
            let is_earlier = previous.at.file == first.at.file && previous.at < first.at;
            let from = if is_earlier { previous.at } else { Default::default() };
            Some(original.annotations_before(from, first.at))
        });
        annotations.iter().flatten().any(clauses::starts_contract)
            || tokens.iter().any(|token| token.is("static"))
            || self.attributes_before(range).iter().any(clauses::is_clause)
    }

    /// Works out a type, and the steps that bind the lengths of its variable-length arrays.
    pub(super) fn with_lengths(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<Type>,
    ) -> Result<(Type, Vec<Step>)> {
        let outer = self.frame.lengths.replace(Vec::new());
        let ty = work(self);
        let lengths = std::mem::replace(&mut self.frame.lengths, outer);
        Ok((ty?, lengths.unwrap_or_default()))
    }

    fn is_variable(&self, name: &str, ty: &Type) -> bool {
        ty.is_scalar() && self.frame.address_taken.is_none_or(|taken| !taken.contains(name))
    }

    fn local(
        &mut self,
        name: &str,
        ty: Type,
        initialiser: Option<&Node<Initializer>>,
        hoisted: Option<&mut Hoisted>,
    ) -> Result<Vec<Step>> {
        if ty.is_void() {
            return Err(self.invalid(format!("`{name}` cannot have the type `void`")));
        }
        // The name is in scope in its own initialiser, even while the length is being counted.
        self.bind(name, Binding::Variable(Lvalue::object(ty.clone(), name)));
        let ty = self.completed(ty, initialiser)?;
        let mut creation = Vec::new();
        let local = if self.is_variable(name, &ty) {
            let garbage = self.garbage("any", &ty)?.plain();
            self.variable(name, &ty, garbage, &mut creation)
        } else {
            self.object(name, &ty, &mut creation)?
        };
        self.bind(name, Binding::Variable(local.clone()));
        if let (Storage::Variable(core), true) = (&local.storage, ty.is_bool()) {
            self.puns.unset_truths.insert(core.clone());
        }
        let mark = self.effects.mark();
        let steps = match (initialiser, &local.storage, creation.as_mut_slice()) {
            (None, ..) if hoisted.as_ref().is_some_and(|hoisted| hoisted.in_loop) => {
                vec![Step::Do(self.forget(&local)?)]
            }
            (None, ..) => Vec::from_iter(self.freezing(&local)),
            (
                Some(Node { node: Initializer::Expression(value), .. }),
                Storage::Variable(core),
                [Step::Bind(_, first)],
            ) if hoisted.is_none() => {
                let value = self.value(value).and_then(|value| self.convert(value, &ty))?;
                let reads_itself = self.effects.mentions_since(mark, core);
                let assignment = self.store(&local, &value)?;
                if !reads_itself {
                    *first = value.plain();
                    self.puns.unset_truths.remove(core);
                }
                Vec::from_iter(reads_itself.then_some(Step::Do(assignment)))
            }
            (Some(initialiser), ..) => self.initialise(&local, initialiser)?,
        };
        if let (Storage::Variable(core), Some(_)) = (&local.storage, initialiser) {
            self.scope().assigned.insert(core.clone());
        }
        let Some(hoisted) = hoisted else { return Ok([creation, steps].concat()) };
        let freezing = self.freezing(&local);
        if hoisted.in_loop && freezing.is_some() {
            return Err(
                self.unsupported("a `const` object between a label and a `goto` back to it")
            );
        }
        hoisted.steps.append(&mut creation);
        hoisted.freezings.extend(freezing);
        Ok(steps)
    }

    /// Makes a local indeterminate again.
    fn forget(&mut self, local: &Lvalue) -> Result<Code> {
        let Some(cells) = local.cells() else {
            return self.store(local, &self.garbage("any", &local.ty)?);
        };
        let size = self.size(&local.ty)?.code;
        Ok(self.emit("havoc", &[&cells.address.code, &size]))
    }

    /// Creates a parameter with the value of its argument.
    pub(super) fn parameter(
        &mut self,
        name: &str,
        ty: &Type,
        value: Value,
        steps: &mut Vec<Step>,
    ) -> Result<()> {
        let value = self.convert(value, ty)?;
        let local = if self.is_variable(name, ty) {
            let local = self.variable(name, ty, value.plain(), steps);
            if let Storage::Variable(core) = &local.storage {
                self.effects.push(Effect::Point(core.clone(), value.origin));
            }
            local
        } else {
            let local = self.object(name, ty, steps)?;
            steps.push(Step::Do(self.store(&local, &value)?));
            steps.extend(self.freezing(&local));
            local
        };
        self.bind(name, Binding::Variable(local));
        Ok(())
    }

    /// A first value for a variable that is assigned before it is read.
    pub(super) fn placeholder(&self, ty: &Type) -> Code {
        if ty.is_pointer() { Value::null(ty.clone()).code } else { Code::number(0) }
    }

    pub(super) fn variable(
        &mut self,
        wish: &str,
        ty: &Type,
        first: Code,
        steps: &mut Vec<Step>,
    ) -> Lvalue {
        // An entry's parameter is rebound under its own name.
        let is_entry_head = self.active_calls.len() == 1 && self.frame.jumps.return_to.is_none();
        let rebinds = is_entry_head && self.inputs.is_parameter(first.text());
        let name = if rebinds { first.text().to_owned() } else { self.names.fresh(wish) };
        self.effects.push(Effect::Declare(name.clone()));
        steps.push(match ty.machine() {
            _ if ty.is_float() => Step::Do(first),
            Some(machine) => Step::Bind(format!("var {name}: {machine}"), first),
            None => Step::Bind(format!("var {name}"), first),
        });
        Lvalue { ty: ty.clone(), storage: Storage::Variable(name) }
    }

    /// The label of the block that releases the objects of the scope at `depth`.
    pub(super) fn scope_label(&mut self, depth: usize) -> String {
        let label = match self.frame.scopes.get_mut(depth) {
            Some(scope) => scope.label.get_or_insert_with(|| self.names.fresh("scope")).clone(),
            None => self.globals_label(),
        };
        self.used_labels.insert(label.clone());
        label
    }

    /// An object that lives until the current scope ends.
    pub(super) fn object(
        &mut self,
        wish: &str,
        ty: &Type,
        steps: &mut Vec<Step>,
    ) -> Result<Lvalue> {
        if self.is_pure() {
            return Err(self.unsupported("an object in a contract"));
        }
        let mut size = self.size(ty)?;
        if size.constant.is_none() {
            self.effects.push(Effect::Fail);
            steps.extend(self.length_checks(ty));
            size.code = self.emit("stack_size", &[&size.code]);
        }
        let label = self.scope_label(self.frame.scopes.len().saturating_sub(1));
        let name = self.names.fresh(wish);
        self.effects.push(Effect::Declare(name.clone()));
        self.effects.add_object(&name);
        steps.push(Step::constant(&name, self.emit("new", &[&Code::name(label), &size.code])));
        Ok(Lvalue::object(ty.clone(), &name))
    }

    /// Two negative lengths have a positive product, so inner ones are checked apart.
    fn length_checks(&self, ty: &Type) -> Vec<Step> {
        let mut checks = Vec::new();
        let mut rest = ty;
        while let Kind::Array(element, _) = &rest.kind {
            if let Kind::Array(_, Length::Variable(length)) = &element.kind {
                checks.push(Step::Do(self.emit("stack_size", &[length])));
            }
            rest = element;
        }
        checks
    }

    /// Lowers code that may run again within the current scope. A compound literal is then one
    /// object for all rounds, where the translation makes a new one each time.
    pub(super) fn repeated<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scope().has_literal = false;
        let (mark, result) = (self.effects.mark(), work(self)?);
        if self.scope().has_literal && self.effects.changes_since(mark) {
            return Err(self.unsupported("a compound literal that is reached again in its block"));
        }
        Ok(result)
    }

    pub(super) fn compound_literal(&mut self, literal: &CompoundLiteral) -> Result<Lvalue> {
        // The copy is as large as the list, which is lowered twice at each level.
        let whole = literal
            .initializer_list
            .iter()
            .map(|item| item.span.end.saturating_sub(item.span.start));
        self.spend(whole.sum::<usize>().saturating_mul(10))?;
        let list =
            Node::new(Initializer::List(literal.initializer_list.clone()), literal.type_name.span);
        let ty = self.named_type(&literal.type_name.node)?;
        let ty = self.completed(ty, Some(&list))?;
        self.check_literal_storage(&ty)?;
        self.scope().has_literal = true;
        let mut steps = Vec::new();
        let object = self.object("literal", &ty, &mut steps)?;
        steps.extend(self.initialise(&object, &list)?);
        Ok(Lvalue::at(ty, self.address(object)?.after(steps)))
    }
}
