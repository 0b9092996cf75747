//! The entry's contract as a core `requires`. Whatever is left out only weakens it.

use std::collections::{HashMap, HashSet};

use certs_format::Int;

use super::chunks::Chunk;
use super::claims::Span;
use super::code::Code;
use super::contracts::Part;
use super::types::Type;
use super::value::{Origin, Root, Value};
use super::{Lowerer, Mode, Result, Translation};
use crate::contract::clauses::{Clause, ClauseKind, Dialect};
use crate::contract::term::Term;
use crate::{Failure, Ghost, GhostKind};

/// The core program's parameters and what is required of them.
#[derive(Default)]
pub struct Inputs {
    /// Each with its core type.
    pub parameters: Vec<(String, String)>,
    pub conjuncts: Vec<Code>,
    pub dropped: Vec<String>,
    /// The `obj` parameters that have a chunk.
    pub covered: HashSet<String>,
    /// The ghost parameter for the pointer stored at each offset of an object.
    links: HashMap<(String, i64), String>,
    /// The ghost length of each string, by the text of its address.
    pub strings: HashMap<String, Code>,
    pub chunks: Vec<Chunk>,
    /// The `obj` parameters that lie on the heap only under a condition, until something is freed.
    pub heap_conditions: Vec<(String, Code)>,
    /// From then on, the names that hold each such parameter and its condition.
    pub doubtful_heaps: Vec<[Code; 2]>,
    /// Whether a clause says that two pointers share an object.
    pub relates_pointers: bool,
    pub logic_depth: usize,
    /// Whether the current term may have to be false for its clause to hold.
    pub in_hypothesis: bool,
    /// The pointers that the contract of the current callee has called fresh.
    pub fresh: Vec<Code>,
}

impl Inputs {
    pub fn is_parameter(&self, name: &str) -> bool {
        self.parameters.iter().any(|parameter| parameter.0 == name)
    }

    /// Gives an `obj` parameter all of its `size` bytes.
    pub fn add_whole(&mut self, name: &str, size: u64) {
        self.conjuncts.push(Code::call("region", &[&Code::name(name), &Code::number(size)], ""));
    }

    pub fn string_length(&self, string: &Value) -> Option<Code> {
        self.strings.get(string.code.text()).cloned()
    }
}

pub fn guarded(guard: Option<&Code>, fact: Code) -> Code {
    guard.map_or(fact.clone(), |guard| guard.implies(&fact))
}

impl Lowerer<'_> {
    pub(super) fn ghost(&mut self, wish: &str, ty: &str, kind: GhostKind) -> String {
        let core_name = self.names.fresh(wish);
        self.inputs.parameters.push((core_name.clone(), ty.to_owned()));
        self.interface.ghosts.push(Ghost { core_name: core_name.clone(), kind });
        core_name
    }

    /// A pointer that the contract reads from memory. It points to an object of its own.
    pub(super) fn linked_pointer(&mut self, ty: Type, address: &Value) -> Result<Value> {
        let Some(Origin { root: Root { name: root, .. }, offset: Some(offset), .. }) =
            address.origin.clone()
        else {
            return Err(self.unsupported("a pointer that a contract reads from a variable place"));
        };
        let key = (root.clone(), offset);
        if let Some(known) = self.inputs.links.get(&key) {
            return Ok(Value::named(ty, known));
        }
        let size = self.pointee_size(&ty).ok().and_then(|size| u64::try_from(size.constant?).ok());
        let kind =
            GhostKind::Pointee { holder: root.clone(), offset, element_size: size.unwrap_or(1) };
        let name = self.ghost(&format!("{root}_at_{offset}"), "obj", kind);
        self.inputs.conjuncts.push(Code::call(
            "link",
            &[&Code::name(root).plus(offset), &Code::name(&name)],
            "",
        ));
        self.inputs.links.insert(key, name.clone());
        self.globals.has_stored_pointers = true;
        Ok(Value::named(ty, &name))
    }

    pub(super) fn precondition(&mut self, name: &str, parameters: &[Value]) -> Result<()> {
        self.in_mode(Mode::Precondition, |this| {
            this.contract(name, parameters, |this, part| {
                let result = match part {
                    Part::Clause(clause) => this.require_clause(clause),
                    Part::Declared(declared) => declared.and_then(|declared| {
                        let (claim, guard) = *declared;
                        this.grant(claim, guard.map(|guard| guard.code).as_ref())
                    }),
                };
                this.drop_if_failed(result);
                // The proof would assume separate objects, where the contract asks for one.
                if this.inputs.relates_pointers {
                    return Err(
                        this.unsupported("a contract that compares or subtracts two pointers")
                    );
                }
                Ok(())
            })
        })?;
        if self.translation >= Translation::Second {
            let joined = self.join_chunks();
            self.drop_if_failed(joined);
        }
        Ok(())
    }

    fn drop_if_failed(&mut self, result: Result<()>) {
        if let Err(Failure::Invalid(error) | Failure::Unsupported(error)) = result {
            let note = error.to_string();
            if self.inputs.dropped.last() != Some(&note) {
                self.inputs.dropped.push(note);
            }
        }
    }

    fn require_clause(&mut self, clause: &Clause) -> Result<()> {
        match clause.kind {
            ClauseKind::Requires => {
                let guard = self.clause_condition(clause)?.map(|guard| guard.code);
                let term = self.parse_term(&clause.tokens, clause.dialect, false)?;
                self.require(&term, guard.as_ref(), clause.dialect)
            }
            ClauseKind::Unreadable(why) => Err(self.unsupported(format!("this clause, as {why}"))),
            ClauseKind::Assigns | ClauseKind::Frees | ClauseKind::Allocates => Ok(()),
        }
    }

    /// Adds `guard ==> term`. Validity is understood where it must hold whenever the guard does.
    fn require(&mut self, term: &Term, guard: Option<&Code>, dialect: Dialect) -> Result<()> {
        self.nested(Default::default(), |this| {
            match term {
                Term::Binary("&&", pair) => {
                    for part in pair.iter() {
                        let result = this.require(part, guard, dialect);
                        this.drop_if_failed(result);
                    }
                    return Ok(());
                }
                Term::Let(name, pair) => {
                    return this
                        .with_let(name, &pair[0], |this| this.require(&pair[1], guard, dialect));
                }
                Term::Call(name, arguments) => {
                    if let Some(claim) = this.claim(name, arguments, dialect)? {
                        return this.grant(claim, guard);
                    } else if name == "\\separated" {
                        return this.separated(arguments, guard, dialect);
                    } else if this.frame.home.unit.logic.contains_key(name) {
                        return this.with_definition(name, arguments, dialect, |this, body| {
                            this.require(body, guard, dialect)
                        });
                    }
                }
                _ => {}
            }
            match this.formula(term, dialect) {
                Ok(fact) if fact.constant == Some(Int::ONE) => Ok(()),
                Ok(fact) => {
                    this.inputs.conjuncts.push(guarded(guard, fact.code));
                    Ok(())
                }
                Err(failure) => this.require_by_cases(term, guard, dialect, failure),
            }
        })
    }

    /// For a term that is no plain formula: moves its conditions into the guard.
    fn require_by_cases(
        &mut self,
        term: &Term,
        guard: Option<&Code>,
        dialect: Dialect,
        failure: Failure,
    ) -> Result<()> {
        let case = |this: &mut Self, condition: Code, term: &Term| {
            this.require(
                term,
                Some(&Code::all(guard.cloned().into_iter().chain([condition]))),
                dialect,
            )
        };
        match term {
            Term::Binary("==>", pair) => {
                let condition = self.formula(&pair[0], dialect)?.code;
                case(self, condition, &pair[1])
            }
            Term::Binary("||", pair) => match self.formula(&pair[0], dialect) {
                Ok(left) => case(self, left.code.not(), &pair[1]),
                Err(_) => self
                    .formula(&pair[1], dialect)
                    .and_then(|right| case(self, right.code.not(), &pair[0])),
            },
            Term::Conditional(parts) => {
                let condition = self.formula(&parts[0], dialect)?.code;
                case(self, condition.clone(), &parts[1])?;
                case(self, condition.not(), &parts[2])
            }
            _ => Err(failure),
        }
    }

    /// Different parameters are assumed to be separate objects, so this adds nothing for them.
    fn separated(
        &mut self,
        arguments: &[Term],
        guard: Option<&Code>,
        dialect: Dialect,
    ) -> Result<()> {
        let mut earlier = Vec::<(String, Span)>::new();
        for argument in arguments {
            let span = self.span(argument, dialect)?;
            let root = self.root(&span.start)?;
            for (_, other) in earlier.iter().filter(|other| other.0 == root) {
                self.inputs.conjuncts.push(guarded(guard, span.is_apart_from(other)));
            }
            earlier.push((root, span));
        }
        Ok(())
    }

    pub(super) fn root(&self, pointer: &Value) -> Result<String> {
        let root = pointer.origin.as_ref().map(|origin| origin.root.name.clone());
        root.ok_or_else(|| {
            self.unsupported("a pointer in a contract that does not come from one parameter")
        })
    }
}
