//! A translation unit: its declarations by name, each parsed when it is first needed.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use c_frontend_legacy as legacy;
use certs_format::statement::UnitOptions;

use crate::build::compiler::{self, Compiler};
use crate::build::paths;
use crate::build::target::Target;
use crate::error::in_file;
use crate::parse::clauses::{self, Definitions};
use crate::parse::lexer::{Position, Token};
use crate::parse::outline::{Item, outline};
use crate::parse::stream::{File, Macros, Stream};
use crate::parse::syntax::Parsed;
use crate::parse::{self, comments};
use crate::{Entry, Error};

/// A preprocessed translation unit.
pub struct Unit {
    options: UnitOptions,
    root: PathBuf,
    pub(crate) target: Target,
    tokens: Vec<Token>,
    pub(crate) files: Vec<File>,
    pub(crate) items: Vec<Item>,
    /// The items that declare each variable, function, typedef name and enumerator.
    names: HashMap<String, Vec<usize>>,
    pub(crate) tags: HashMap<String, usize>,
    pub(crate) typedefs: HashMap<String, usize>,
    pub(crate) macros: Macros,
    pub(crate) packing: Vec<(usize, Option<u64>)>,
    weak: HashSet<String>,
    /// The names that `#pragma weak` makes aliases of each other.
    pub(crate) aliased: HashSet<String>,
    pub(crate) logic: Definitions,
    /// Whether some code runs before or after `main`.
    pub(crate) runs_outside_main: bool,
    /// The same file as translations 1 and 2 read it.
    legacy: OnceLock<Result<legacy::Unit, Error>>,
}

/// As [`load_with`] `cc`. It also reads the file for the older translations, while it is at hand.
pub fn load(root: &Path, options: &UnitOptions) -> Result<Unit, Error> {
    let unit = load_with(&Compiler::default(), root, options)?;
    let _ = unit.legacy();
    Ok(unit)
}

/// Preprocesses a file in `root`, and checks the syntax of the project's own declarations.
pub fn load_with(compiler: &Compiler, root: &Path, options: &UnitOptions) -> Result<Unit, Error> {
    let root = root.canonicalize().map_err(|error| {
        in_file(&options.path, format!("cannot open {}: {error}", root.display()))
    })?;
    let relative = |path: &String| paths::relative(&root, Path::new(path));
    let options = UnitOptions {
        path: relative(&options.path),
        includes: options.includes.iter().map(relative).collect(),
        defines: options.defines.clone(),
    };
    comments::read_source(&root, &options.path)?;
    let text = compiler::preprocess(compiler, &root, &options)?;
    let target = compiler::target(compiler, &root, &text, &options.path)?;
    let stream = Stream::read(&root, &options.path, &text)?;
    let unit = Unit::new(options, root, target, stream);
    // The parser lacks some extensions, so the compiler decides whether the user is at fault.
    if (0..unit.items.len()).any(|item| unit.is_project_item(item) && unit.parsed(item).is_err()) {
        compiler::check_syntax(compiler, &unit.root, &unit.plain_text(), &unit.options.path)?;
    }
    Ok(unit)
}

impl Unit {
    fn new(options: UnitOptions, root: PathBuf, target: Target, stream: Stream) -> Self {
        let Stream { tokens, files, macros, packing, mut weak, aliased } = stream;
        let (mut items, typedefs) = outline(&tokens);
        let (mut names, mut tags) = (HashMap::<_, Vec<_>>::new(), HashMap::new());
        let mut last_end = HashMap::new();
        for (index, item) in items.iter_mut().enumerate() {
            for name in item.names().map(|name| &name.text).chain(&item.enumerators) {
                names.entry(name.clone()).or_default().push(index);
            }
            // A declaration in a block makes its name weak in the whole file.
            if item.has_body && item.attributes.iter().any(|it| it.name == "weak" && !it.outermost)
            {
                weak.extend(item.tokens.iter().map(|token| token.text.clone()));
            }
            tags.extend(item.tags.iter().map(|tag| (tag.clone(), index)));
            let extent = tokens.get(item.extent.clone()).unwrap_or_default();
            let (Some(first), Some(last)) = (extent.first(), extent.last()) else { continue };
            if let Some(original) = files.get(first.at.file).and_then(|f| f.original.as_ref()) {
                let previous = last_end.get(&first.at.file).copied().unwrap_or_default();
                item.annotations = original.annotations_before(previous, first.at);
            }
            last_end.insert(last.at.file, last.at);
        }
        let originals = files.iter().filter_map(|file| file.original.as_ref());
        let logic =
            clauses::definitions(originals.flat_map(comments::Original::judged_annotations));
        let runs_outside_main = items.iter().any(Item::runs_outside_main);
        Self {
            options,
            root,
            target,
            tokens,
            files,
            items,
            names,
            tags,
            typedefs,
            macros,
            packing,
            weak,
            aliased,
            logic,
            runs_outside_main,
            legacy: OnceLock::new(),
        }
    }

    /// The options it was loaded with, each path made relative to the root.
    pub fn options(&self) -> &UnitOptions {
        &self.options
    }

    pub(crate) fn legacy(&self) -> Result<&legacy::Unit, Error> {
        let loaded = self.legacy.get_or_init(|| legacy::load(&self.root, &self.options));
        loaded.as_ref().map_err(Error::clone)
    }

    /// The functions to prove: `main`, those with a contract and, without `main`, the external ones.
    pub fn entries(&self) -> Vec<Entry> {
        let has_main = self.body_of("main").is_some();
        let is_entry = |(item, name): &(&Item, &Token)| {
            let external = !self.is_static(&name.text) && (name.at.file == 0 || !item.is_inline);
            name.is("main") || self.has_contract(&name.text) || (!has_main && external)
        };
        self.definitions().filter(is_entry).map(|(_, name)| self.entry(name)).collect()
    }

    /// Every function of the project's files that has a body.
    pub fn functions(&self) -> Vec<Entry> {
        self.definitions().map(|(_, name)| self.entry(name)).collect()
    }

    fn definitions(&self) -> impl Iterator<Item = (&Item, &Token)> {
        let own = self.items.iter().filter(|item| item.has_body && self.is_project(item.start()));
        own.filter_map(|item| Some((item, item.names().next()?)))
    }

    fn entry(&self, name: &Token) -> Entry {
        let Error { file, line, column, message } = self.error(name.at, &name.text);
        Entry { name: message, file, line, column }
    }

    pub(crate) fn error(&self, at: Position, message: impl Into<String>) -> Error {
        let file = self.files.get(at.file).map_or(&self.options.path, |file| &file.path).clone();
        Error { file, line: at.line.max(1), column: at.column.max(1), message: message.into() }
    }

    pub(crate) fn is_project(&self, at: Position) -> bool {
        self.files.get(at.file).is_some_and(|file| file.original.is_some())
    }

    fn is_project_item(&self, item: usize) -> bool {
        self.items.get(item).is_some_and(|item| self.is_project(item.start()))
    }

    /// The items that declare `name`, in order, with their indices.
    pub(crate) fn declarations(
        &self,
        name: &str,
    ) -> impl Iterator<Item = (usize, &Item)> + use<'_> {
        let indices = self.names.get(name).into_iter().flatten();
        indices.filter_map(|&index| Some((index, self.items.get(index)?)))
    }

    pub(crate) fn body_of(&self, name: &str) -> Option<usize> {
        let defines = |item: &Item| item.has_body && item.names().any(|token| token.is(name));
        self.declarations(name).filter(|(_, item)| defines(item)).last().map(|(index, _)| index)
    }

    pub(crate) fn is_static(&self, name: &str) -> bool {
        self.declarations(name).any(|(_, item)| item.is_static)
    }

    /// Whether the linker may take another definition of `name`, or none.
    pub(crate) fn is_weak(&self, name: &str) -> bool {
        self.weak.contains(name)
            || self.declarations(name).any(|(_, item)| item.has_attribute("weak"))
    }

    /// Whether a declaration of `name` alone says that it does not return.
    pub(crate) fn is_noreturn(&self, name: &str) -> bool {
        self.declarations(name).any(|(_, item)| item.is_noreturn() && item.declarators.len() == 1)
    }

    pub(crate) fn has_contract(&self, name: &str) -> bool {
        let mut own = self.declarations(name).filter(|(_, item)| self.is_project(item.start()));
        own.any(|(_, item)| clauses::has_contract(item))
    }

    pub(crate) fn parsed(&self, index: usize) -> Result<&Parsed, Error> {
        let item = self.items.get(index);
        let item = item.ok_or_else(|| self.error(Position::default(), "no such declaration"))?;
        let is_typedef = |word: &str| self.typedefs.get(word).is_some_and(|&first| first < index);
        let tokens = self.tokens.get(item.extent.clone()).unwrap_or_default();
        let parsed = item.parsed.get_or_init(|| parse::item(tokens, &is_typedef));
        parsed.as_ref().map_err(|(at, message)| self.error(*at, message))
    }

    /// The unit without attributes and CBMC clauses, each token on its own line and column.
    fn plain_text(&self) -> Vec<u8> {
        let mut text = String::new();
        let mut cursor = Position { file: usize::MAX, line: 0, column: 0 };
        for token in self.items.iter().flat_map(|item| &item.tokens) {
            if (token.at.file, token.at.line) != (cursor.file, cursor.line) {
                let path = self.error(token.at, "").file.replace('\\', "\\\\").replace('"', "\\\"");
                let path: String = path.bytes().map(char::from).collect();
                let _ = writeln!(text, "\n# {} \"{path}\"", token.at.line);
                cursor = Position { column: 1, ..token.at };
            }
            let gap = token.at.column.checked_sub(cursor.column).unwrap_or(1);
            let joins_words = token.is_word() && text.ends_with(char::is_alphanumeric);
            let gap = gap.max(u32::from(joins_words));
            text.extend(std::iter::repeat_n(' ', gap as usize));
            match token.text.as_str() {
                "==>" => text.push_str("|| "),
                word if token.is_word() => text.extend(word.bytes().map(char::from)),
                other => text.push_str(other),
            }
            let length = u32::try_from(token.text.len()).unwrap_or(u32::MAX);
            cursor.column = cursor.column.saturating_add(gap).saturating_add(length);
        }
        text.chars().filter_map(|character| u8::try_from(character).ok()).collect()
    }
}
