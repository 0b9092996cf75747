//! The state of elaboration: where it is in the source, and what it has made so far.

use std::collections::HashMap;

use certs_format::program::Place;
use certs_format::statement::SourceFile;

use super::functions::Functions;
use super::globals::Globals;
use super::preconditions::Inputs;
use super::program::{Facts, Gap, Remarks};
use super::records::Records;
use super::scopes::{FileScopes, Frame};
use super::tree::{At, Expr, Primitive, Sort, Symbols};
use crate::build::precompiled;
use crate::build::target::Target;
use crate::error::{Budget, Result};
use crate::parse::lexer::Position;
use crate::{Checks, Failure, Interface, Unit};

pub const MAX_NESTING: usize = 2_000;
const UNSUPPORTED: &str = "not supported: ";

/// A unit, with its index among those given.
#[derive(Clone, Copy)]
pub struct UnitRef<'a> {
    pub index: usize,
    pub unit: &'a Unit,
}

/// What the tree that is being built is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Run,
    /// Only the type, or a constant value, is wanted. The tree is thrown away.
    Unevaluated,
    /// The entry's `requires`: pure, and about the inputs only.
    Precondition,
    /// Other pure code: a quantifier in a callee's contract, or a length in a parameter's type.
    Pure,
}

/// The units and files that the statement depends on, in the order of their first use.
#[derive(Default)]
pub struct Sources<'a> {
    pub units: Vec<UnitRef<'a>>,
    pub files: Vec<SourceFile>,
    numbers: HashMap<&'a str, usize>,
}

pub struct Context<'a> {
    pub units: &'a [&'a Unit],
    pub target: Target,
    pub checks: Checks,
    entry: UnitRef<'a>,
    pub sources: Sources<'a>,
    pub frame: Frame<'a>,
    /// The innermost construct that lies in the user's files.
    pub position: (UnitRef<'a>, Position),
    /// Whether operations take the place of the call, as in a system header.
    pub is_placeless: bool,
    pub mode: Mode,
    nesting: usize,
    pub budget: Budget,
    /// How many values have had a type that is right for arithmetic but not for `sizeof` or `typeof`.
    pub inexact_types: usize,
    /// Those of the function that is being built.
    pub symbols: Symbols,
    pub records: Records<'a>,
    pub file_scopes: FileScopes,
    pub functions: Functions<'a>,
    pub globals: Globals,
    pub inputs: Inputs,
    pub facts: Facts,
    pub gaps: Vec<Gap>,
    /// How many constructs have been left out unread.
    pub skipped: usize,
    pub assumptions: Vec<String>,
    pub interface: Interface,
    pub remarks: Remarks,
}

impl<'a> Sources<'a> {
    pub fn add(&mut self, used: UnitRef<'a>) {
        if self.units.iter().any(|known| known.index == used.index) {
            return;
        }
        self.units.push(used);
        // A stub differs with the folder of the build.
        let files = used.unit.files.iter().enumerate();
        let kept = files.filter(|(index, file)| *index == 0 || !precompiled::is_stub(&file.path));
        for original in kept.filter_map(|(_, file)| file.original.as_ref()) {
            self.numbers.entry(&original.digest.path).or_insert_with(|| {
                self.files.push(original.digest.clone());
                self.files.len() - 1
            });
        }
    }
}

impl<'a> Context<'a> {
    pub fn new(units: &'a [&'a Unit], own: UnitRef<'a>) -> Self {
        let mut sources = Sources::default();
        sources.add(own);
        Self {
            units,
            target: own.unit.target,
            checks: Checks::default(),
            entry: own,
            sources,
            frame: Frame::new(own),
            position: (own, Position::default()),
            is_placeless: false,
            mode: Mode::Run,
            nesting: 0,
            budget: Budget::default(),
            inexact_types: 0,
            symbols: Symbols::default(),
            records: Records::default(),
            file_scopes: FileScopes::default(),
            functions: Functions::default(),
            globals: Globals::default(),
            inputs: Inputs::default(),
            facts: Facts::default(),
            gaps: Vec::new(),
            skipped: 0,
            assumptions: Vec::new(),
            interface: Interface::default(),
            remarks: Remarks::default(),
        }
    }

    pub fn unit(&self) -> &'a Unit {
        self.frame.own.unit
    }

    pub fn unsupported(&self, construct: impl AsRef<str>) -> Failure {
        let message = format!("{UNSUPPORTED}{}", construct.as_ref());
        Failure::Unsupported(self.position.0.unit.error(self.position.1, message))
    }

    /// The unit of the entry point.
    pub fn entry(&self) -> UnitRef<'a> {
        self.entry
    }

    /// Notes a construct that translations 1 and 2 get wrong.
    pub fn note_correction(&mut self, construct: impl Into<String>) {
        if self.mode != Mode::Unevaluated && self.remarks.correction.is_none() {
            self.remarks.correction = Some(self.position.0.unit.error(self.position.1, construct));
        }
    }

    /// As [`Self::unsupported`], for a construct that those translations have let pass.
    pub fn unsupported_since_2(&mut self, construct: String) -> Failure {
        self.note_correction(&construct);
        self.unsupported(construct)
    }

    pub fn invalid(&self, message: impl Into<String>) -> Failure {
        Failure::Invalid(self.position.0.unit.error(self.position.1, message))
    }

    pub fn place(&self) -> Place {
        let (own, Position { file, line, column }) = self.position;
        let number =
            own.unit.files.get(file).and_then(|file| self.sources.numbers.get(&*file.path));
        Place { file: number.copied().unwrap_or(0), line, column }
    }

    /// The place for an operation that is made now.
    pub fn at(&self) -> At {
        (!self.is_pure() && !self.is_placeless).then(|| self.place())
    }

    pub fn is_pure(&self) -> bool {
        matches!(self.mode, Mode::Precondition | Mode::Pure)
    }

    /// Elaborates one construct at `at`, within the limits.
    pub fn located<T>(
        &mut self,
        at: Position,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = self.position;
        if at.line > 0 && self.unit().is_project(at) {
            self.position = (self.frame.own, at);
        }
        self.nesting += 1;
        let result = if self.nesting > MAX_NESTING {
            Err(self.unsupported(format!("nesting deeper than {MAX_NESTING} levels")))
        } else {
            self.spend(50).and_then(|()| work(self))
        };
        self.nesting -= 1;
        self.position = outer;
        result
    }

    pub fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.located(Position::default(), work)
    }

    pub fn in_mode<T>(&mut self, mode: Mode, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.mode, mode);
        let result = work(self);
        self.mode = outer;
        result
    }

    pub fn spend(&mut self, steps: usize) -> Result<()> {
        match self.budget.spend(steps) {
            true => Ok(()),
            false => Err(self.unsupported("code that takes this much work to translate")),
        }
    }

    /// A copy of an expression that has no effect.
    pub fn copy(&mut self, original: &Expr) -> Result<Expr> {
        self.spend(original.size().saturating_mul(50)).map(|()| original.clone())
    }

    /// A value that is not tracked, after its operands.
    pub fn guess(&self, sort: Sort, operands: Vec<Expr>) -> Result<Expr> {
        if self.is_pure() {
            return Err(self.unsupported("a value that is not tracked, in a contract"));
        }
        Ok(Expr::guess(sort, operands, self.at()))
    }

    /// Turns C that is not supported into a point that no run may reach. Other failures stay.
    pub fn gap(&mut self, failure: Failure, sort: Sort) -> Result<Expr> {
        // Translations 1 and 2 have no gaps, so where they give a program they have let this pass.
        if self.mode == Mode::Run && self.remarks.correction.is_none() {
            let error = failure.error().clone();
            let message = error.message.trim_start_matches(UNSUPPORTED).to_owned();
            self.remarks.correction = Some(crate::Error { message, ..error });
        }
        self.dead_end(failure, sort)
    }

    /// As [`Self::gap`], for the case that a supported construct must be proved not to meet.
    pub fn dead_end(&mut self, failure: Failure, sort: Sort) -> Result<Expr> {
        match failure {
            Failure::Unsupported(error) if self.mode == Mode::Run && !self.budget.is_spent() => {
                self.gaps.push(Gap { place: self.place(), error });
                let stop = Expr::perform(Primitive::Unsupported, Vec::new(), self.at());
                Ok(Expr::number(0, sort).after(vec![stop]))
            }
            other => Err(other),
        }
    }

    /// The result of `work`, or a gap in place of all that it has read.
    pub fn or_gap(
        &mut self,
        sort: Sort,
        work: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        work(self).or_else(|failure| {
            self.skipped += 1;
            // A jump could pass the gap, and then use a type that it was to define.
            if self.frame.survey.is_some_and(|survey| survey.may_skip_type) {
                return Err(failure);
            }
            self.gap(failure, sort)
        })
    }

    pub fn assume_that(&mut self, assumption: impl Into<String>) {
        let assumption = assumption.into();
        if !self.assumptions.contains(&assumption) {
            self.assumptions.push(assumption);
        }
    }
}
