//! Objects that live as long as the program: globals, statics and string literals.
//!
//! Each is created when it is first mentioned. Except in `main`, a mutable one is a parameter.

use std::collections::HashMap;

use lang_c::ast::Initializer;
use lang_c::span::Node;

use super::code::{Code, Step};
use super::expressions::Operand;
use super::initialisers::Contents;
use super::literals::Text;
use super::lvalues::Lvalue;
use super::scopes::{Binding, declarator_of};
use super::types::{Kind, Length, Type};
use super::value::Value;
use super::{Home, Lowerer, Mode, Result};
use crate::GhostKind;
use crate::source::lexer::{past_group, text_at};
use crate::source::outline::Item;

/// Stands for the code that changes all globals, which are known only at the end.
const CHANGE_ALL: &str = "\u{1}";

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    /// With the unit that defines it, if any does.
    Linked(Option<usize>, String),
    /// A unit, an item and an offset in it.
    Local(usize, usize, usize),
}

#[derive(Default)]
pub struct Globals<'a> {
    /// The functions whose address is taken: the core name, the C name and where that is declared.
    pub functions: Vec<(String, String, Home<'a>)>,
    known: HashMap<Key, String>,
    label: Option<String>,
    /// What runs first of all.
    pub creation: Vec<Step>,
    contents: Vec<Step>,
    mutable: Vec<String>,
    hold_pointers: bool,
    /// Whether any pointer is kept in memory.
    pub has_stored_pointers: bool,
    /// Whether a static initialiser is being lowered.
    initialising: bool,
}

/// What is known of an object's contents when the program starts.
enum Start<'t> {
    Unknown,
    Defined(Option<&'t Node<Initializer>>),
}

/// How firmly an item defines the variable `name`: 2 with an initialiser, 1 without, else 0.
fn firmness(item: &Item, name: &str) -> u8 {
    let Some(&start) = item.declarators.iter().find(|&&at| text_at(&item.tokens, at) == name)
    else {
        return 0;
    };
    let mut next = start;
    while !["", "=", ",", ";"].contains(&text_at(&item.tokens, next)) {
        next = past_group(&item.tokens, next);
    }
    match text_at(&item.tokens, next) {
        _ if item.has_body || item.is_typedef => 0,
        "=" => 2,
        _ => u8::from(!item.is_extern),
    }
}

impl Globals<'_> {
    /// Puts `body` after the creation of all globals.
    pub fn around(self, body: &Code, hides_pointers: bool) -> String {
        let call = |name, object: &[&Code]| Step::Do(Code::call(name, object, ""));
        let change_all = match self.hold_pointers || hides_pointers {
            true => vec![call("clobber_all", &[]), call("endanger_all", &[])],
            false => {
                self.mutable.iter().map(|name| call("clobber", &[&Code::name(name)])).collect()
            }
        };
        let body = body.clone().after([self.creation, self.contents].concat());
        let body = self.label.map_or(body.clone(), |label| Code::block(&label, &body));
        body.text().replace(&format!("{CHANGE_ALL}()"), &Code::sequence(change_all).braced())
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn globals_label(&mut self) -> String {
        self.globals.label.get_or_insert_with(|| self.names.fresh("globals")).clone()
    }

    /// Gives guessed values to all that can be reached from the globals.
    pub(super) fn change_globals(&self) -> Code {
        Code::call(CHANGE_ALL, &[], "")
    }

    /// The unit and the item that define `name`: `own`, or else the only other unit.
    pub(super) fn definition(
        &mut self,
        own: Home<'a>,
        name: &str,
        find: impl Fn(Home<'a>) -> Option<usize>,
    ) -> Result<Option<(Home<'a>, usize)>> {
        if let Some(item) = find(own) {
            return Ok(Some((own, item)));
        }
        if own.unit.is_static(name) {
            return Ok(None);
        }
        let homes = self.units.iter().enumerate().map(|(index, unit)| Home { index, unit });
        let mut found = homes
            .filter_map(|home| Some((home, find(home)?)))
            .filter(|(home, _)| !home.unit.is_static(name));
        match (found.next(), found.next()) {
            (Some((one, _)), Some((other, _))) => {
                let (one, other) = (&one.unit.options().path, &other.unit.options().path);
                Err(self.unsupported(format!("`{name}`, which both {one} and {other} define")))
            }
            (only, _) => Ok(only.inspect(|(home, _)| self.use_unit(*home))),
        }
    }

    /// A variable or function with linkage, which has the type `ty` here.
    pub(super) fn external(&mut self, name: &str, ty: Type) -> Result<Operand> {
        if self.mode == Mode::Unevaluated {
            return Ok(Operand::Lvalue(Lvalue::object(ty, name)));
        }
        if matches!(ty.kind, Kind::Function(_)) {
            return self.function_object(name, ty).map(Operand::Lvalue);
        }
        let definition = self.definition(self.frame.home, name, |home| {
            let ranked =
                home.unit.declarations(name).map(|(index, item)| (firmness(item, name), index));
            ranked.max().filter(|best| best.0 > 0).map(|best| best.1)
        })?;
        let key = Key::Linked(definition.map(|(home, _)| home.index), name.to_owned());
        let Some((home, item)) = definition else {
            let core = self.global(key, name, &ty, Start::Unknown)?;
            return Ok(Operand::Lvalue(Lvalue::object(ty, &core)));
        };
        let Some(Binding::External(defined)) = self.lookup_in_unit(home, name)? else {
            return Err(self.unsupported(format!("the definition of `{name}`")));
        };
        self.in_item(home, item, |this, tree| {
            let initialiser = declarator_of(tree, name).and_then(|declared| declared.1);
            // Constants are created after `requires`, so a contract gets their value.
            if let Some(Node { node: Initializer::Expression(value), .. }) = initialiser
                && this.is_pure()
                && defined.is_integer()
                && (defined.is_const, defined.is_volatile) == (true, false)
            {
                let value = Value::exact(this.constant(value)?);
                return this.convert(value, &defined).map(Operand::Value);
            }
            let core = this.global(key, name, &defined, Start::Defined(initialiser))?;
            Ok(Operand::Lvalue(Lvalue::object(ty, &core)))
        })
    }

    pub(super) fn static_local(
        &mut self,
        name: &str,
        ty: Type,
        initialiser: Option<&Node<Initializer>>,
        offset: usize,
    ) -> Result<()> {
        self.bind(name, Binding::Variable(Lvalue::object(ty.clone(), name)));
        let ty = self.completed(ty, initialiser)?;
        if self.mode == Mode::Unevaluated {
            self.bind(name, Binding::Variable(Lvalue::object(ty, name)));
            return Ok(());
        }
        let key =
            Key::Local(self.frame.home.index, self.frame.item.map_or(0, |item| item.0), offset);
        let core = self.global(key, name, &ty, Start::Defined(initialiser))?;
        self.bind(name, Binding::Variable(Lvalue::object(ty, &core)));
        Ok(())
    }

    /// The core name of a global, which is created if it is new.
    fn global(&mut self, key: Key, name: &str, ty: &Type, start: Start) -> Result<String> {
        let is_const = ty.innermost().is_const;
        let is_input = !is_const && !self.interface.is_main;
        if self.mode == Mode::Precondition && !is_input {
            return Err(self.unsupported(format!("the global `{name}` in this contract")));
        }
        if let Some(known) = self.globals.known.get(&key) {
            return Ok(known.clone());
        }
        if !is_const && matches!(start, Start::Defined(_)) {
            self.check_section()?;
        }
        let (size, is_local) = (self.fixed_size(ty)?, matches!(key, Key::Local(..)));
        let core = if is_input {
            let core =
                self.ghost(name, "obj", GhostKind::Global { name: name.into(), size, is_local });
            self.inputs.add_whole(&core, size);
            core
        } else {
            self.create(name, size)
        };
        self.effects.add_object(&core);
        self.globals.known.insert(key, core.clone());
        self.globals.hold_pointers |= !is_const && self.holds_pointers(ty);
        self.globals.mutable.extend((!is_const).then(|| core.clone()));
        let object = Lvalue::object(ty.clone(), &core);
        if is_local {
            self.bind(name, Binding::Variable(object.clone()));
        }
        match start {
            _ if is_input => {}
            Start::Defined(initialiser) => {
                self.set_contents(&object, |this| this.contents(ty, initialiser))?
            }
            Start::Unknown => {
                let whole = [&Code::name(&core), &Code::number(size)];
                self.globals.contents.push(Step::Do(self.emit("havoc", &whole)));
            }
        }
        if is_const {
            self.globals.contents.push(Step::Do(Code::call("freeze", &[&Code::name(&core)], "")));
        }
        Ok(core)
    }

    fn create(&mut self, wish: &str, size: u64) -> String {
        let (name, label) = (self.names.fresh(wish), Code::name(self.globals_label()));
        self.globals
            .creation
            .push(Step::constant(&name, self.emit("new", &[&label, &Code::number(size)])));
        self.effects.add_object(&name);
        name
    }

    fn set_contents(
        &mut self,
        object: &Lvalue,
        read: impl FnOnce(&mut Self) -> Result<Contents>,
    ) -> Result<()> {
        let (mark, outer) =
            (self.effects.mark(), std::mem::replace(&mut self.globals.initialising, true));
        let steps = self.in_mode(Mode::Run, |this| {
            let contents = read(this)?;
            this.write_contents(object, contents)
        });
        self.effects.forget_since(mark);
        self.globals.initialising = outer;
        self.globals.contents.extend(steps?);
        Ok(())
    }

    /// A compound literal in a static initialiser is itself a global.
    pub(super) fn check_literal_storage(&mut self, ty: &Type) -> Result<()> {
        let is_static = self.globals.initialising && self.mode == Mode::Run;
        if is_static && (!ty.innermost().is_const || !self.frame.scopes.is_empty()) {
            return Err(self.unsupported("this compound literal in a static initialiser"));
        }
        Ok(())
    }

    pub(super) fn string_object(&mut self, text: Text) -> Result<Lvalue> {
        let ty = text.element.array(Length::Fixed(text.units.len() as u64 + 1));
        match self.mode {
            Mode::Unevaluated => return Ok(Lvalue::object(ty, "text")),
            Mode::Precondition => return Err(self.unsupported("a string literal in a contract")),
            Mode::Run | Mode::Pure => {}
        }
        let size = self.fixed_size(&ty)?;
        let name = self.create("text", size);
        let object = Lvalue::object(ty.clone(), &name);
        self.set_contents(&object, |this| this.text_contents(&ty, &text))?;
        self.globals.contents.push(Step::Do(Code::call("freeze", &[&Code::name(name)], "")));
        Ok(object)
    }

    /// A function's address is that of an object without cells.
    fn function_object(&mut self, name: &str, ty: Type) -> Result<Lvalue> {
        let home = self.frame.home;
        let key = Key::Linked(home.unit.is_static(name).then_some(home.index), name.to_owned());
        let empty = Type::int().qualified(true, false).array(Length::Fixed(0));
        let is_new = !self.globals.known.contains_key(&key);
        let core = self.global(key, name, &empty, Start::Defined(None))?;
        self.globals.functions.extend(is_new.then(|| (core.clone(), name.to_owned(), home)));
        Ok(Lvalue::object(ty, &core))
    }

    /// The address of `errno`, which any library call may have set.
    pub(super) fn errno(&mut self) -> Result<Value> {
        let core =
            self.global(Key::Linked(None, "errno".into()), "errno", &Type::int(), Start::Unknown)?;
        let changed = self.emit("havoc", &[&Code::name(&core), &Code::number(4)]);
        Ok(Value::named(Type::int().pointer(), &core).after(vec![Step::Do(changed)]))
    }
}
