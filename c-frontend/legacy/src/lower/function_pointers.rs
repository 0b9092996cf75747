//! Calls through pointers: a choice among the functions whose address has been taken so far.

use lang_c::ast::CallExpression;

use super::calls::Call;
use super::code::{Code, Step};
use super::effects::Effect;
use super::models::has_model;
use super::scopes::Binding;
use super::types::{Kind, Signature, Type};
use super::value::Value;
use super::{Home, Lowerer, Mode, Result, Translation};

/// How a call of a function is lowered.
enum Callee<'a> {
    Body(Home<'a>, usize),
    Model,
    Contract,
}

/// A function that a pointer may point to.
struct Candidate<'a> {
    /// The core name of its object.
    address: String,
    name: String,
    callee: Callee<'a>,
}

impl<'a> Lowerer<'a> {
    /// Any target but a candidate gives no verdict.
    pub(super) fn indirect_call(&mut self, call: &CallExpression) -> Result<Value> {
        let (mark, pointer) = (self.effects.mark(), self.value(&call.callee)?);
        let Some(Kind::Function(signature)) =
            pointer.ty.pointee().map(|target| target.kind.clone())
        else {
            return Err(self.invalid(format!("cannot call a `{}`", self.spell(&pointer.ty))));
        };
        let shape = self.shape(&signature);
        let call =
            Call { name: "the function", signature: Some(signature), arguments: &call.arguments };
        let returns = call.returns();
        if self.mode == Mode::Unevaluated {
            return self.unevaluated_call(&call);
        }
        let (middle, (values, mut steps)) = (self.effects.mark(), self.arguments(&call)?);
        let all = Code::sequence(values.iter().map(|value| Step::Do(value.code.clone())).collect());
        steps.extend(self.unordered(&[(mark, &pointer.code), (middle, &all)])?);
        let pointer = self.shared(pointer, &mut steps).code;
        let arguments = self.held(values, &mut steps)?;
        let candidates = self.candidates(&shape)?;
        if candidates.is_empty() || self.is_pure() {
            return Err(self.unsupported("a call through a function pointer"));
        }
        self.effects.push(Effect::Fail);
        let unknown = vec![Step::Do(self.emit("unknown_callee", &[&pointer]))];
        let stand_in = if returns.is_record() { returns.pointer() } else { returns.clone() };
        let mut result =
            Value { ty: returns.clone(), ..self.arbitrary("guess", &stand_in)? }.after(unknown);
        for Candidate { address, name, callee } in candidates {
            let test = Value::test(Code::call("points_at", &[&pointer, &Code::name(address)], ""));
            let (call, arguments) = (Call { name: &name, ..call.clone() }, arguments.clone());
            let value = match callee {
                Callee::Body(home, item) => self.inline(home, item, arguments, &returns)?,
                Callee::Model => self.modelled(&call, arguments)?,
                Callee::Contract => self.call_by_contract(&call, arguments, Vec::new())?,
            };
            let chosen = self.conditional(&test, value, result)?;
            result = self.convert(chosen, &returns)?;
        }
        Ok(result.after(steps))
    }

    /// The types of the parameters and of the result, where all pointers are alike.
    fn shape(&self, signature: &Signature) -> Vec<String> {
        let types = signature.parameters.iter().flatten().chain([&signature.returns]);
        let spell = |ty: &Type| {
            if ty.is_pointer() { "*".to_owned() } else { self.spell(&ty.unqualified()) }
        };
        types.map(spell).collect()
    }

    fn candidates(&mut self, shape: &[String]) -> Result<Vec<Candidate<'a>>> {
        let mut candidates = Vec::new();
        for (address, name, home) in self.globals.functions.clone() {
            self.spend(100)?;
            let fits = matches!(self.lookup_in_unit(home, &name)?,
                Some(Binding::External(Type { kind: Kind::Function(own), .. })) if self.shape(&own) == shape);
            if !fits {
                continue;
            }
            let callee = match self.body_of(home, &name)? {
                Some((home, item)) if self.active_calls.contains(&(home.index, item)) => continue,
                Some((home, item)) => Callee::Body(home, item),
                None if self.translation == Translation::First => continue,
                None if has_model(&name) => Callee::Model,
                None if home.index == self.frame.home.index && home.unit.has_contract(&name) => {
                    Callee::Contract
                }
                None => continue,
            };
            candidates.push(Candidate { address, name, callee });
        }
        Ok(candidates)
    }
}
