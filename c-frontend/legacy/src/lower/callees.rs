//! Calls of functions that have a contract but no body.

use super::calls::Call;
use super::code::{Code, Step};
use super::contracts::Part;
use super::effects::{Effect, Target};
use super::scopes::Binding;
use super::value::Value;
use super::{Home, Lowerer, Result, Translation};
use crate::contract::clauses::{Clause, ClauseKind, Dialect};
use crate::contract::term::Term;
use crate::source::lexer::split_outside;

/// What a callee's contract says, as code at the call.
#[derive(Default)]
struct Terms {
    goals: Vec<Code>,
    /// The checks that what `frees` names may be freed.
    frees: Vec<Step>,
    /// The addresses that `assigns` names, worked out before anything changes.
    addresses: Vec<Step>,
    writes: Vec<Step>,
    has_assigns: bool,
    /// Whether it may change or free more than `writes` says.
    exceeds_assigns: bool,
    /// The arguments that `assigns` or `frees` mentions, which `const` does not protect.
    mentioned: Vec<Code>,
}

impl Lowerer<'_> {
    /// `steps` must run before the arguments.
    pub(super) fn call_by_contract(
        &mut self,
        call: &Call,
        values: Vec<Value>,
        mut steps: Vec<Step>,
    ) -> Result<Value> {
        self.has_bodiless_callee = true;
        let arguments = self.held(values, &mut steps)?;
        if !self.globals.functions.is_empty()
            && arguments
                .iter()
                .any(|each| self.holds_pointers(each.ty.pointee().unwrap_or(&each.ty)))
        {
            return Err(self.unsupported(format!(
                "a callback that `{}`, which has no body, may be given",
                call.name
            )));
        }
        let (mut terms, mark) = (Terms::default(), self.effects.mark());
        self.inputs.fresh.clear();
        self.contract(call.name, &arguments, |this, part| this.add_part(part, &mut terms))?;
        steps.extend(terms.goals.iter().map(|goal| Step::Do(self.emit("assert", &[goal]))));
        steps.append(&mut terms.frees);
        if terms.has_assigns && !terms.exceeds_assigns {
            steps.extend([terms.addresses, terms.writes.clone()].concat());
        } else {
            terms.writes = self.change_reachable(&arguments, &terms.mentioned);
            steps.extend(terms.writes.clone());
        }
        self.effects.push(Effect::Read(Target::ANYWHERE));
        if !terms.writes.is_empty() {
            self.effects.push(Effect::Write(Target::ANYWHERE));
        }
        if self.translation >= Translation::Second && self.frame.home.unit.is_noreturn(call.name) {
            steps.push(Step::Do(self.halt(Vec::new()).code));
        }
        self.effects.close_call(mark);
        self.assume_that(format!(
            "`{}` has no body here: it makes no memory error if its precondition holds, changes \
             only what its contract and `const` allow, and keeps no pointer after it returns",
            call.name
        ));
        let ty = call.returns();
        if !ty.is_record() {
            return Ok(self.arbitrary("guess", &ty)?.after(steps));
        }
        let result = self.object("result", &ty, &mut steps)?;
        let (result, size) = (self.load(result)?, self.size(&ty)?);
        steps.push(Step::Do(self.emit("havoc", &[&result.code, &size.code])));
        Ok(result.after(steps))
    }

    /// Lists what such a callee could do unseen, now that the whole program is known.
    pub(super) fn assume_callees_are_plain(&mut self, entry: &str) {
        if !self.has_bodiless_callee || self.translation == Translation::First {
            return;
        }
        let is_callable = |home: &Home| {
            home.unit
                .functions()
                .iter()
                .any(|each| each.name != entry && !home.unit.is_static(&each.name))
        };
        if !self.globals.functions.is_empty() || self.used_units.iter().any(is_callable) {
            self.assume_that("a function without a body calls no function of the project".into());
        }
        if self.globals.has_stored_pointers {
            self.assume_that(
                "a function without a body follows no pointer in memory but those that the types \
                 of its arguments and of the globals show"
                    .into(),
            );
        }
    }

    fn add_part(&mut self, part: Part, terms: &mut Terms) -> Result<()> {
        let (condition, goal) = match part {
            Part::Declared(claim) => {
                let (claim, condition) = *claim?;
                (condition, self.claim_holds(claim)?)
            }
            Part::Clause(clause) => match clause.kind {
                ClauseKind::Requires => {
                    let term = self.parse_term(&clause.tokens, clause.dialect, false)?;
                    (self.clause_condition(clause)?, self.formula(&term, clause.dialect)?.code)
                }
                ClauseKind::Unreadable(why) => {
                    return Err(self.unsupported(format!("a callee's clause, as {why}")));
                }
                ClauseKind::Assigns | ClauseKind::Frees | ClauseKind::Allocates => {
                    terms.has_assigns = true;
                    for token in clause.tokens.iter().take_while(|token| !token.is("\\from")) {
                        if let Some(Binding::Value(argument)) = self.scope().names.get(&token.text)
                        {
                            terms.mentioned.push(argument.code.clone());
                        }
                    }
                    terms.exceeds_assigns |= clause.kind != ClauseKind::Assigns
                        || self.add_writes(clause, terms).is_err();
                    if clause.kind == ClauseKind::Frees {
                        self.add_frees(clause, terms)?;
                    }
                    return Ok(());
                }
            },
        };
        terms.goals.push(condition.map_or(goal.clone(), |condition| condition.code.implies(&goal)));
        Ok(())
    }

    /// Only a heap object is ever taken as freed, so what `frees` names must be one.
    fn add_frees(&mut self, clause: &Clause, terms: &mut Terms) -> Result<()> {
        for tokens in split_outside(&clause.tokens, ",") {
            let target = self.parse_term(tokens, clause.dialect, false)?;
            let pointer = self.term_pointer(&target, clause.dialect)?.code;
            let pointer = self.about_to_be_freed(pointer);
            let check = self.emit("may_free'", &[&pointer]);
            terms.frees.push(Step::Do(match self.clause_condition(clause)? {
                Some(condition) => Code::when(&condition.code, &check),
                None => check,
            }));
        }
        Ok(())
    }

    fn add_writes(&mut self, clause: &Clause, terms: &mut Terms) -> Result<()> {
        let targets = clause.tokens.split(|token| token.is("\\from")).next().unwrap_or_default();
        for tokens in split_outside(targets, ",") {
            let (start, bytes) = match self.parse_term(tokens, clause.dialect, false)? {
                Term::Name(name) if name == "\\nothing" || name == "\\result" => continue,
                Term::Call(name, arguments) if name.starts_with("__CPROVER_object_") => {
                    let pointer =
                        arguments.first().ok_or_else(|| self.unsupported("this target"))?;
                    let start = self.term_pointer(pointer, Dialect::Cbmc)?;
                    (
                        start,
                        arguments
                            .get(1)
                            .map(|size| self.term_value(size, Dialect::Cbmc))
                            .transpose()?,
                    )
                }
                target => {
                    let span =
                        self.span(&Term::Unary("&".to_owned(), Box::new(target)), clause.dialect)?;
                    (span.start, Some(span.bytes))
                }
            };
            let start = self.shared(start, &mut terms.addresses).code;
            terms.writes.push(Step::Do(match bytes.filter(|bytes| bytes.ty.is_integer()) {
                Some(bytes) => {
                    let bytes = self.shared(bytes, &mut terms.addresses).plain();
                    self.emit("overwrite", &[&start, &bytes])
                }
                None => self.emit("clobber", &[&start]),
            }));
        }
        Ok(())
    }

    /// Changes, and may free, all that the arguments and the globals lead to.
    fn change_reachable(&mut self, arguments: &[Value], mentioned: &[Code]) -> Vec<Step> {
        let mut steps = vec![Step::Do(self.change_globals())];
        for argument in arguments {
            let target = argument.ty.pointee();
            if self.holds_pointers(target.unwrap_or(&argument.ty)) {
                return ["clobber_all", "endanger_all"]
                    .map(|name| Step::Do(self.emit(name, &[])))
                    .into();
            }
            if target.is_some_and(|target| {
                !target.innermost().is_const || mentioned.contains(&argument.code)
            }) {
                steps.extend(
                    ["clobber", "endanger"]
                        .map(|name| Step::Do(self.emit(name, &[&argument.code]))),
                );
            }
        }
        steps
    }
}
