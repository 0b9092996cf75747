//! An entry point as a whole core program.

use certs_format::statement::{CBuild, Statement};
use lang_c::ast::{ExternalDeclaration, FunctionDefinition};

use super::code::{self, Code};
use super::declarators::formals;
use super::scopes::Binding;
use super::types::{Kind, Type};
use super::value::Value;
use super::{Lowered, Lowerer, Mode, Result, prelude};
use crate::{GhostKind, Parameter, ParameterKind};

impl Lowerer<'_> {
    pub(super) fn entry(mut self, name: &str, item: usize) -> Result<Lowered> {
        let home = self.frame.home;
        self.use_unit(home);
        self.interface.program = self.names.fresh(name);
        self.interface.is_main = name == "main";
        self.interface.is_static = home.unit.is_static(name);
        let body = self.in_item(home, item, |this, tree| {
            let ExternalDeclaration::FunctionDefinition(function) = tree else {
                return Err(this.unsupported("this function definition"));
            };
            if name == "main" && this.units.iter().any(|unit| unit.runs_outside_main) {
                return Err(
                    this.unsupported("a constructor or destructor, which runs outside `main`")
                );
            }
            let returns = this.return_type(tree, &function.node)?;
            this.interface.returns = this.spell(&returns);
            let (arguments, _) = this.in_scope(|this| this.parameters(&function.node))?;
            this.precondition(name, &arguments)?;
            Ok(this.inline(home, item, arguments, &Type::void())?.code)
        })?;
        let mut body = self.with_truths_settled(body);
        if self.steps_back {
            body = body.replaced("below(", "below'(").replaced("above(", "above'(");
        }
        self.assume_callees_are_plain(name);
        self.finish_interface();
        let parameters = self.inputs.parameters.iter().map(|(name, ty)| format!("{name}: {ty}"));
        let conjuncts = self.inputs.conjuncts.iter().map(Code::expression);
        let requires = Vec::from_iter(conjuncts).join("\n  ** ");
        let program = format!(
            "program {}({})\nrequires {}\n{{\n{}\n}}",
            self.interface.program,
            Vec::from_iter(parameters).join(", "),
            if requires.is_empty() { "true" } else { &requires },
            self.globals.around(&body, self.puns.hides_pointers),
        );
        let build = CBuild {
            target: self.translation.target(),
            units: self.used_units.iter().map(|home| home.unit.options().clone()).collect(),
            assumptions: self.assumptions,
            dropped: self.inputs.dropped,
        };
        let program = prelude::needed_by(&program) + &code::indent(&program);
        let statement =
            Statement { entry: name.to_owned(), program, files: self.files, c: Some(build) };
        Ok(Lowered { statement, interface: self.interface })
    }

    /// Makes a core parameter of each C parameter, and returns their values.
    fn parameters(&mut self, function: &FunctionDefinition) -> Result<Vec<Value>> {
        let mut values = Vec::new();
        for formal in formals(&function.declarator.node, &function.declarations) {
            let ty = self.in_mode(Mode::Pure, |this| this.formal_type(&formal))?;
            if ty.is_void() {
                continue;
            }
            let name = formal.name.unwrap_or("unnamed");
            let core_name = (!ty.is_float()).then(|| self.names.fresh(name));
            let value = match &core_name {
                Some(core) => self.input(core, &ty)?,
                None => Value::new(ty.unqualified(), Code::unit()),
            };
            let kind = match (ty.machine(), ty.pointee()) {
                (Some(machine), _) => ParameterKind::Integer { machine: machine.to_string() },
                (_, Some(target)) => {
                    let element_size = self.fixed_size(target).unwrap_or(1);
                    ParameterKind::Pointer {
                        element_size,
                        is_const: target.innermost().is_const,
                        covered: false,
                    }
                }
                _ => ParameterKind::Other,
            };
            let c_type = self.spell(&ty.unqualified());
            self.interface.parameters.push(Parameter {
                name: name.to_owned(),
                c_type,
                core_name,
                kind,
            });
            self.bind(name, Binding::Value(value.clone()));
            values.push(value);
        }
        Ok(values)
    }

    fn input(&mut self, core: &str, ty: &Type) -> Result<Value> {
        let core_type = ty.machine().map_or("obj".to_owned(), |machine| machine.to_string());
        let is_argc =
            self.interface.is_main && self.inputs.parameters.is_empty() && ty.is_integer();
        self.inputs.parameters.push((core.to_owned(), core_type));
        match ty.kind {
            Kind::Bool => {
                self.inputs.conjuncts.push(Code::name(core).infix("<=", &Code::number(1)))
            }
            Kind::Record(_) => {
                let size = self.fixed_size(ty)?;
                self.inputs.add_whole(core, size);
            }
            _ if is_argc => {
                self.inputs.conjuncts.push(Code::name(core).infix(">=", &Code::number(0)))
            }
            _ => {}
        }
        Ok(Value::named(ty.unqualified(), core))
    }

    fn finish_interface(&mut self) {
        let mut pointers = Vec::new();
        for Parameter { name, core_name, kind, .. } in &mut self.interface.parameters {
            if let (ParameterKind::Pointer { covered, .. }, Some(core)) = (kind, core_name) {
                *covered = self.inputs.covered.contains(core);
                pointers.push(format!("`{name}`"));
            }
        }
        let mut globals = Vec::new();
        for ghost in &self.interface.ghosts {
            match &ghost.kind {
                GhostKind::Pointee { holder, offset, .. } => {
                    pointers.push(format!("the pointer at byte {offset} of `{holder}`"));
                }
                GhostKind::Global { name, .. } => globals.push(format!("`&{name}`")),
                GhostKind::StringLength { .. } | GhostKind::Extent { .. } => {}
            }
        }
        if !pointers.is_empty() && pointers.len() + globals.len() > 1 {
            let all = [pointers, globals].concat().join(", ");
            self.assumptions.insert(0, format!("these point into separate objects: {all}"));
        }
        self.interface.allocations.sort_unstable();
        self.interface.allocations.dedup();
        self.interface.nondets.sort_by(|a, b| (a.place, &a.name).cmp(&(b.place, &b.name)));
        self.interface.nondets.dedup();
    }
}
