//! The names within one procedure. They depend only on it, and on the globals that it uses.

use std::collections::HashMap;

use certs_format::syntax::Code;

use super::Shared;
use crate::elaborate::tree::{LabelId, LocalId, Object, Symbols};
use crate::names::Names;

/// A scope that is being written.
pub struct Scope {
    pub is_frame: bool,
    /// That of the block which releases its objects, once it has any.
    pub label: Option<String>,
}

pub struct Procedure<'p> {
    pub shared: &'p Shared<'p>,
    pub symbols: &'p Symbols,
    pub names: Names,
    locals: HashMap<LocalId, String>,
    labels: HashMap<LabelId, String>,
    pub scopes: Vec<Scope>,
    /// Whether the code that is being written may not fail, and so has no checks.
    pub is_pure: bool,
    /// The definitions of the library that it calls.
    pub wanted: Vec<String>,
}

impl<'p> Procedure<'p> {
    pub fn new(shared: &'p Shared<'p>, symbols: &'p Symbols) -> Self {
        let (names, locals, labels, scopes, wanted) = Default::default();
        Self { shared, symbols, names, locals, labels, scopes, is_pure: false, wanted }
    }

    pub fn local(&mut self, local: LocalId) -> String {
        let wish = self.symbols.local(local).map_or("", |local| &local.name);
        self.locals.entry(local).or_insert_with(|| self.names.fresh(wish)).clone()
    }

    pub fn label(&mut self, label: LabelId) -> String {
        let wish = self.symbols.labels.get(label.0).map_or("", |label| &label.name);
        self.labels.entry(label).or_insert_with(|| self.names.fresh(wish)).clone()
    }

    pub fn object(&mut self, object: Object) -> Code {
        Code::Name(match object {
            Object::Local(local) => self.local(local),
            Object::Global(id) => {
                self.shared.program.globals.get(id.0).map(|it| it.name.clone()).unwrap_or_default()
            }
        })
    }

    /// The label for a new object: that of the innermost scope, or of the innermost frame.
    pub fn owner(&mut self, needs_frame: bool) -> Code {
        let scope = self.scopes.iter_mut().rfind(|scope| scope.is_frame || !needs_frame);
        Code::Name(
            scope
                .map(|it| it.label.get_or_insert_with(|| self.names.fresh("scope")).clone())
                .unwrap_or_default(),
        )
    }

    /// A call of a definition of the library.
    pub fn defined(
        &mut self,
        callee: &str,
        arguments: impl Into<Vec<Code>>,
        at: crate::elaborate::tree::At,
    ) -> Code {
        if !self.wanted.iter().any(|known| known == callee) {
            self.wanted.push(callee.to_owned());
        }
        super::code::call(callee, arguments, at.filter(|_| !self.is_pure))
    }

    /// Code that can be used several times. If need be, `steps` gains a `let` for it.
    pub fn shareable(&mut self, code: Code, steps: &mut Vec<Code>) -> Code {
        if super::code::is_simple(&code) {
            return code;
        }
        let name = self.names.fresh("t");
        steps.push(Code::Let(name.clone(), Box::new(code)));
        Code::Name(name)
    }
}
