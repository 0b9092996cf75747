//! The translation, and the state that its parts share.

mod arithmetic;
mod assignments;
mod attributes;
mod blocks;
mod callees;
mod calls;
mod chunks;
mod claims;
mod code;
mod contracts;
mod conversions;
mod declarations;
mod declarators;
mod effects;
mod entry;
mod expressions;
mod formats;
mod function_pointers;
mod globals;
mod initialisers;
mod library;
mod literals;
mod lvalues;
mod models;
mod preconditions;
mod prelude;
mod puns;
mod quantifiers;
mod records;
mod scopes;
mod spelling;
mod statements;
mod terms;
mod types;
mod value;

use std::collections::{HashMap, HashSet};

use certs_format::statement::{C_TARGET, SourceFile, Statement};
use lang_c::span::Span;

use crate::source::lexer::Position;
use crate::{Failure, Interface, Place, Unit};
use code::{Code, Names, Step};
use types::Type;
use value::Value;

const MAX_NESTING: usize = 2_000;
/// The most expressions and statements of an entry point, once its calls are inlined.
const MAX_NODES: usize = 1_000_000;
/// The most steps of the searches and comparisons that are not linear in the constructs.
const MAX_WORK: usize = 100_000_000;
const MAX_TEXT_BYTES: usize = 16 << 20;

type Result<T> = std::result::Result<T, Failure>;

/// An entry point as a core program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lowered {
    pub statement: Statement,
    pub interface: Interface,
}

/// A version of the translation. An old one stays, so that its certificates match their sources.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Translation {
    First = 1,
    Second,
}

impl Translation {
    fn target(self) -> String {
        format!("x86_64-linux, translation {}", self as u8)
    }
}

/// Lowers the function `entry` of `units[unit]`. The other units supply bodies and globals.
pub fn lower(units: &[&Unit], unit: usize, entry: &str) -> Result<Lowered> {
    lower_as(C_TARGET, units, unit, entry)
}

/// As [`lower`], by the translation that a certificate names as its `target`.
pub fn lower_as(target: &str, units: &[&Unit], unit: usize, entry: &str) -> Result<Lowered> {
    let missing =
        |file| Failure::Invalid(crate::Error::in_file(file, format!("no body for `{entry}`")));
    let home = *units.get(unit).ok_or_else(|| missing(""))?;
    let item = home.body_of(entry).ok_or_else(|| missing(&home.options().path))?;
    let known = [Translation::First, Translation::Second];
    let translation = known.into_iter().find(|each| each.target() == target).ok_or_else(|| {
        let message = format!("this release does not know the target {target:?}");
        Failure::Unsupported(crate::Error::in_file(&home.options().path, message))
    })?;
    Lowerer::new(translation, units, Home { index: unit, unit: home }).entry(entry, item)
}

/// A unit, with its index among those given.
#[derive(Clone, Copy)]
struct Home<'a> {
    index: usize,
    unit: &'a Unit,
}

/// What the code that is being produced is for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Run,
    /// Only the type, or a constant value, is wanted. The code is thrown away.
    Unevaluated,
    /// The entry's `requires`: pure, and about the parameters only.
    Precondition,
    /// Other pure code: a quantifier in a callee's contract, or a length in a parameter's type.
    Pure,
}

struct Lowerer<'a> {
    translation: Translation,
    units: &'a [&'a Unit],
    /// The units that have contributed, in order, and their files.
    used_units: Vec<Home<'a>>,
    files: Vec<SourceFile>,
    file_numbers: HashMap<String, u32>,
    frame: scopes::Frame<'a>,
    /// The innermost construct that lies in the user's files.
    at: (Home<'a>, Position),
    mode: Mode,
    nesting: usize,
    nodes: usize,
    work: usize,
    /// How many values have had a type that is right for arithmetic but not for `sizeof` or `typeof`.
    inexact_types: usize,
    names: Names,
    /// The labels that an `exit` or a `new` names.
    used_labels: HashSet<String>,
    /// The functions being inlined, by unit and item.
    active_calls: Vec<(usize, usize)>,
    records: Vec<records::Record<'a>>,
    file_scope: scopes::FileScope,
    globals: globals::Globals<'a>,
    effects: effects::Log,
    inputs: preconditions::Inputs,
    puns: puns::Puns,
    /// The sizes of the member arrays to which a pointer has been confined.
    windows: HashSet<u64>,
    has_bodiless_callee: bool,
    /// Whether a pointer that may be null may have been moved to a lower address.
    steps_back: bool,
    assumptions: Vec<String>,
    interface: Interface,
}

impl<'a> Lowerer<'a> {
    fn new(translation: Translation, units: &'a [&'a Unit], home: Home<'a>) -> Self {
        Self {
            translation,
            units,
            used_units: Vec::new(),
            files: Vec::new(),
            file_numbers: HashMap::new(),
            frame: scopes::Frame::new(home),
            at: (home, Position::default()),
            mode: Mode::Run,
            nesting: 0,
            nodes: 0,
            work: 0,
            inexact_types: 0,
            names: Names::default(),
            used_labels: HashSet::new(),
            active_calls: Vec::new(),
            records: Vec::new(),
            file_scope: scopes::FileScope::default(),
            globals: globals::Globals::default(),
            effects: effects::Log::default(),
            inputs: preconditions::Inputs::default(),
            puns: puns::Puns::default(),
            windows: HashSet::new(),
            has_bodiless_callee: false,
            steps_back: false,
            assumptions: Vec::new(),
            interface: Interface::default(),
        }
    }

    fn unsupported(&self, construct: impl AsRef<str>) -> Failure {
        let message = format!("not supported: {}", construct.as_ref());
        Failure::Unsupported(self.at.0.unit.error(self.at.1, message))
    }

    fn invalid(&self, message: impl Into<String>) -> Failure {
        Failure::Invalid(self.at.0.unit.error(self.at.1, message))
    }

    /// Records that the statement depends on a unit and on its files.
    fn use_unit(&mut self, home: Home<'a>) {
        if self.used_units.iter().any(|used| used.index == home.index) {
            return;
        }
        self.used_units.push(home);
        for original in home.unit.files.iter().filter_map(|file| file.original.as_ref()) {
            if !self.file_numbers.contains_key(&original.digest.path) {
                let number = u32::try_from(self.files.len()).unwrap_or(u32::MAX);
                self.file_numbers.insert(original.digest.path.clone(), number);
                self.files.push(original.digest.clone());
            }
        }
    }

    fn place(&self) -> Place {
        let (home, Position { file, line, column }) = self.at;
        let number = home.unit.files.get(file).and_then(|file| self.file_numbers.get(&file.path));
        Place { file: number.copied().unwrap_or(0), line, column }
    }

    fn is_pure(&self) -> bool {
        matches!(self.mode, Mode::Precondition | Mode::Pure)
    }

    /// The current place as a suffix of core text.
    fn here(&self) -> String {
        match self.place() {
            _ if self.is_pure() => String::new(),
            Place { file: 0, line, column } => format!("@{line}:{column}"),
            Place { file, line, column } => format!("@{file}:{line}:{column}"),
        }
    }

    /// A call of a built-in or a prelude definition at the current place.
    fn emit(&self, name: &str, arguments: &[&Code]) -> Code {
        Code::call(name, arguments, &self.here())
    }

    /// Lowers one construct at `at`, within the limits.
    fn nested<T>(&mut self, at: Position, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.at;
        if at.line > 0 && self.frame.home.unit.is_project(at) {
            self.at = (self.frame.home, at);
        }
        self.nesting += 1;
        self.nodes += 1;
        let result = if self.nesting > MAX_NESTING {
            Err(self.unsupported(format!("nesting deeper than {MAX_NESTING} levels")))
        } else if self.nodes > MAX_NODES {
            Err(self.unsupported(format!("more than {MAX_NODES} constructs, with calls inlined")))
        } else {
            work(self)
        };
        self.nesting -= 1;
        self.at = outer;
        result
    }

    fn located<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.nested(self.frame.map.position(span), work)
    }

    fn in_mode<T>(&mut self, mode: Mode, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (outer, mark) = (std::mem::replace(&mut self.mode, mode), self.effects.mark());
        let result = work(self);
        if mode == Mode::Unevaluated {
            self.effects.forget_since(mark);
        }
        self.mode = outer;
        result
    }

    fn spend(&mut self, steps: usize) -> Result<()> {
        self.work = self.work.saturating_add(steps);
        if self.work > MAX_WORK {
            return Err(self.unsupported("code that takes this much work to translate"));
        }
        Ok(())
    }

    fn check_length(&self, bytes: usize) -> Result<()> {
        if bytes > MAX_TEXT_BYTES {
            return Err(self.unsupported(format!("over {} MiB of core text", MAX_TEXT_BYTES >> 20)));
        }
        Ok(())
    }

    /// A value that can be used several times. If need be, `steps` gains a `let` for it.
    fn shared(&mut self, value: Value, steps: &mut Vec<Step>) -> Value {
        if value.code.is_simple() {
            return value;
        }
        let name = self.names.fresh("t");
        steps.push(Step::constant(&name, value.code));
        Value { code: Code::name(name), ..value }
    }

    /// An arbitrary value of a scalar type, drawn by `any` or `guess`.
    fn arbitrary(&self, draw: &str, ty: &Type) -> Result<Value> {
        if self.is_pure() {
            return Err(self.unsupported("a value that is not tracked, in a contract"));
        }
        let ty = ty.unqualified();
        Ok(match ty.kind {
            types::Kind::Bool => {
                Value { ty, ..Value::test(self.emit(draw, &[&Code::name("bool")])) }
            }
            _ if ty.is_integer() || ty.is_pointer() => {
                let code = self.emit(draw, &[&ty.cell()]);
                Value::new(ty, code)
            }
            _ => Value::new(ty, Code::unit()),
        })
    }

    fn assume_that(&mut self, assumption: String) {
        if !self.assumptions.contains(&assumption) {
            self.assumptions.push(assumption);
        }
    }
}
