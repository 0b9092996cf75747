//! Expands a whole program: its inputs, `requires`, the globals and the body.
//!
//! The walk runs twice. The first only infers types. The second meets the same unknowns in the
//! same order, now solved, so it knows each cell's kind and what `+`, `-` and `==` mean.

use super::expand::{Binding, Expander, after};
use super::tree::{Item, Kind, Param, Role, Text};
use super::types::{Ty, Types};
use super::{Call, Checked};
use crate::program::{Cell, Expr, Op, ParamType, Place, Program};
use crate::syntax::Sort;

pub fn expand<'a>(text: &'a Text<'a>, entry: &'a Item<'a>) -> Checked<(Program, Vec<Call>)> {
    let mut types = Expander::run(&text.items, entry, Types::default())?.types;
    types.rewind();
    let mut expander = Expander::run(&text.items, entry, types)?;
    if text.pointer_bytes != Cell::Pointer.width() {
        let name = expander.unique_name("pointers");
        expander.program.set_pointer_width(name, text.pointer_bytes);
    }
    Ok((expander.program, expander.calls.all))
}

impl<'a> Expander<'a> {
    fn run(items: &'a [Item<'a>], entry: &'a Item<'a>, types: Types) -> Checked<Self> {
        let mut this = Self::new(entry.name, items, types);
        for param in &entry.params {
            let binding = this.input(param, entry.position);
            this.bind(param.name, binding);
        }
        for item in items.iter().filter(|item| item.role == Role::Input) {
            for param in &item.params {
                let binding = this.input(param, item.position);
                this.globals.insert(param.name, binding);
            }
        }
        this.requires(&entry.assertion)?;
        let globals = this.initialisers(items)?;
        if let Some(body) = &entry.body {
            this.program.body = after(globals, this.expand(body, false)?.0);
        }
        Ok(this)
    }

    /// Adds a parameter. All must be added before any other variable.
    fn input(&mut self, param: &Param, position: Place) -> Binding<'a> {
        let (param_type, ty) = match param.sort {
            Some(Sort::Bool) => (ParamType::Bool, Ty::Bool),
            Some(Sort::Obj) => (ParamType::Object, Ty::Location(self.types.fresh())),
            Some(Sort::Machine(machine)) => (ParamType::Machine(machine), Ty::Int),
            _ => (ParamType::Int, Ty::Int),
        };
        self.program.params.push(param_type);
        let variable = self.variable(param.name, ty);
        if param.sort == Some(Sort::Nat) {
            let operands = vec![Expr::Int(0.into()), Expr::Var(variable)];
            self.program.facts.push(Expr::Op(Op::LessOrEqual, operands, position));
        }
        Binding::Constant(variable, ty)
    }

    /// Binds each `global let` and `global var`. They do not see the program's own parameters.
    fn initialisers(&mut self, items: &'a [Item<'a>]) -> Checked<Vec<Expr>> {
        let program_frame = std::mem::take(&mut self.frame);
        let mut bindings = Vec::new();
        for item in items.iter().filter(|item| item.role == Role::Global) {
            let Some(node) = &item.body else { continue };
            let [value] = node.parts.as_slice() else { continue };
            self.static_label = matches!(node.kind, Kind::Let(_)).then(|| self.new_label());
            let (command, binding) = self.binding(node, item.name, value)?;
            self.globals.insert(item.name, binding);
            bindings.push(command);
        }
        (self.frame, self.static_label) = (program_frame, None);
        Ok(bindings)
    }
}
