//! A translation unit: its declarations by name, each parsed when it is first needed.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use c_frontend_legacy as legacy;
use certs_format::statement::UnitOptions;

use crate::build::command::{Command, Origin};
use crate::build::compiler::{self, Compiler};
use crate::build::precompiled;
use crate::build::settings::Settings;
use crate::build::target::Target;
use crate::error::in_file;
use crate::link::symbols::{self, Symbols};
use crate::link::{escapes, foreign};
use crate::parse::clauses::{self, Definitions};
use crate::parse::lexer::{Position, Token};
use crate::parse::outline::{Item, outline};
use crate::parse::stream::{File, Macros, Stream};
use crate::parse::syntax::Parsed;
use crate::parse::{self, comments};
use crate::{Entry, Error, dialect};

/// A preprocessed translation unit.
pub struct Unit {
    options: UnitOptions,
    command: Command,
    root: PathBuf,
    pub(crate) target: Target,
    pub(crate) settings: Settings,
    has_flagged_marker: bool,
    pub(crate) option_pragma: Option<Position>,
    pub(crate) tokens: Vec<Token>,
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
    symbols: OnceLock<Symbols>,
    escaping: OnceLock<escapes::Escaping>,
    fingerprint: OnceLock<String>,
    /// The same file as translations 1 and 2 read it.
    legacy: OnceLock<Result<legacy::Unit, Error>>,
    /// The same file as this translation reads it under their compiler and flags.
    as_legacy_built: OnceLock<Result<Box<Unit>, Error>>,
}

/// As [`load_with`] `cc`. It also reads the file for the older translations, while it is at hand.
pub fn load(root: &Path, options: &UnitOptions) -> Result<Unit, Error> {
    let unit = load_with(&Compiler::default(), root, options)?;
    let _ = unit.legacy();
    Ok(unit)
}

/// As [`load_command`], for a file that no compilation database describes.
pub fn load_with(compiler: &Compiler, root: &Path, options: &UnitOptions) -> Result<Unit, Error> {
    let root = root.canonicalize().map_err(|error| {
        in_file(&options.path, format!("cannot open {}: {error}", root.display()))
    })?;
    load_command(&root, &Command::new(compiler, &root, options))
}

/// Preprocesses a file in the canonical `root`, and checks the syntax of the project's own
/// declarations. Of a file in another language, it finds only the names that it may define.
pub fn load_command(root: &Path, command: &Command) -> Result<Unit, Error> {
    let (path, compiler) = (command.path(), &command.compiler);
    match &command.origin {
        Origin::Refused(why) => return Err(in_file(path, format!("its command: {why}"))),
        Origin::OtherLanguage => return Ok(Unit::in_other_language(root, command)),
        Origin::CommandLine | Origin::Database => comments::read_source(root, path)?,
    };
    let text = compiler::preprocess(root, command)?;
    let target = compiler::target(compiler, root, &text, path)?;
    let stream = Stream::read(root, path, &text)?;
    if let Some(file) =
        precompiled::stray(root, command, stream.included.iter().map(String::as_str))
    {
        return Err(in_file(path, precompiled::shadows(root, &file)));
    }
    let settings = Settings::of(command, &text);
    if settings.is_clang && command.differs_from_precompiled {
        return Err(in_file(path, "its precompiled header is made with other -D, -U or -imacros"));
    } else if command.uses_precompiled && stream.carries_pragma() {
        return Err(in_file(
            path,
            "a `#pragma pack` or `push_macro` may not outlast its precompiled header",
        ));
    }
    let unit = Unit::new(command, root, (target, settings), stream);
    dialect::check(&unit)?;
    // The parser lacks some extensions, so the compiler decides whether the user is at fault.
    if (0..unit.items.len()).any(|item| unit.is_project_item(item) && unit.parsed(item).is_err()) {
        compiler::check_syntax(compiler, root, &unit.plain_text(), path)?;
    }
    Ok(unit)
}

impl Unit {
    fn new(
        command: &Command,
        root: &Path,
        (target, mut settings): (Target, Settings),
        stream: Stream,
    ) -> Self {
        let has_flagged_marker = stream.has_flagged_marker();
        let Stream { tokens, files, macros, packing, mut weak, aliased, option_pragma, .. } =
            stream;
        let (mut items, typedefs) = outline(&tokens);
        let (mut names, mut tags) = (HashMap::<_, Vec<_>>::new(), HashMap::new());
        clauses::attach(&mut items, &tokens, &files);
        for (index, item) in items.iter().enumerate() {
            for name in item.names().map(|name| &name.text).chain(&item.enumerators) {
                names.entry(name.clone()).or_default().push(index);
            }
            // A declaration in a block makes its name weak in the whole file.
            if item.has_body && item.attributes.iter().any(|it| it.name == "weak" && !it.outermost)
            {
                weak.extend(item.tokens.iter().map(|token| token.text.clone()));
            }
            tags.extend(item.tags.iter().map(|tag| (tag.clone(), index)));
        }
        let is_optimised =
            option_pragma.is_some() || items.iter().any(|it| it.has_attribute("optimize"));
        settings.rewrites_loops |= is_optimised && settings.rewrites_calls;
        let originals = files.iter().filter_map(|file| file.original.as_ref());
        let logic =
            clauses::definitions(originals.flat_map(comments::Original::judged_annotations));
        Self {
            options: command.options(root),
            command: command.clone(),
            root: root.to_owned(),
            target,
            settings,
            has_flagged_marker,
            option_pragma,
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
            symbols: OnceLock::new(),
            escaping: OnceLock::new(),
            fingerprint: OnceLock::new(),
            legacy: OnceLock::new(),
            as_legacy_built: OnceLock::new(),
        }
    }

    fn in_other_language(root: &Path, command: &Command) -> Self {
        let unit =
            Self::new(command, root, (Target::X86_64, Settings::default()), Stream::default());
        let text = foreign::text_of(root, command.path());
        Self { symbols: Symbols::of_text(command.path(), &text).into(), ..unit }
    }

    /// The command that it was loaded with.
    pub fn command(&self) -> &Command {
        &self.command
    }

    /// The options it was loaded with, each path made relative to the root.
    pub fn options(&self) -> &UnitOptions {
        &self.options
    }

    pub(crate) fn legacy(&self) -> Result<&legacy::Unit, Error> {
        let loaded = self.legacy.get_or_init(|| legacy::load(&self.root, &self.options));
        loaded.as_ref().map_err(Error::clone)
    }

    pub(crate) fn as_legacy_built(&self) -> Result<&Unit, Error> {
        let loaded = self.as_legacy_built.get_or_init(|| {
            let mut options = self.options.clone();
            options.defines.insert(0, "__NO_CTYPE".to_owned());
            load_with(&Compiler::default(), &self.root, &options).map(Box::new)
        });
        loaded.as_deref().map_err(Error::clone)
    }

    /// The functions to prove if it is the only unit. See [`crate::entries`].
    pub fn entries(&self) -> Vec<Entry> {
        crate::entries(&[self], 0)
    }

    /// Every function that has a body, but for the inline ones of the system's headers.
    pub fn functions(&self) -> Vec<Entry> {
        self.definitions().map(|(_, name)| self.entry(name)).collect()
    }

    pub(crate) fn definitions(&self) -> impl Iterator<Item = (&Item, &Token)> {
        let bodies = self.items.iter().enumerate().filter(|(_, item)| item.has_body);
        bodies.filter_map(|(index, item)| {
            let name = item.names().next().filter(|it| self.body_of(&it.text) == Some(index))?;
            let is_library = self.is_system(item.start())
                && item.is_inline
                && (self.is_static(&name.text) || !symbols::is_emitted(self, item));
            (!is_library).then_some((item, name))
        })
    }

    pub(crate) fn entry(&self, name: &Token) -> Entry {
        let Error { file, line, column, message } = self.error(name.at, &name.text);
        Entry { name: message, file, line, column }
    }

    pub(crate) fn symbols(&self) -> &Symbols {
        self.symbols.get_or_init(|| Symbols::of_unit(self))
    }

    /// Whether the address of what this name stands for may leave the unit. Unless it `is_open`, only
    /// the system can get at it.
    pub(crate) fn lets_escape(&self, name: &str, is_open: bool) -> bool {
        let escaping = self.escaping.get_or_init(|| escapes::escaping(self));
        escaping.to_system.contains(name) || (is_open && escaping.to_callers.contains(name))
    }

    /// Whether it has a `main` that no other can replace.
    pub(crate) fn is_program(&self) -> bool {
        match self.command.is_c() {
            true => {
                self.body_of("main").is_some() && !self.is_weak("main") && !self.is_static("main")
            }
            false => self.symbols().is_program,
        }
    }

    /// Whether assembly at file scope gives the linker a symbol, for which no proof can stand.
    pub fn exports_assembly(&self) -> bool {
        let mut attributes =
            self.items.iter().filter(|it| it.is_assembly()).flat_map(|it| &it.attributes);
        attributes.any(|it| it.name == "asm" && it.text().contains(".glob"))
    }

    /// Whether two commands compile one file to the same code, as for a static and a shared library.
    pub(crate) fn is_twin_of(&self, other: &Self) -> bool {
        self.options.path == other.options.path && self.fingerprint() == other.fingerprint()
    }

    fn fingerprint(&self) -> &str {
        self.fingerprint.get_or_init(|| {
            // A static and a shared library may be built from one file.
            let mut settings = self.settings.without_assumptions();
            settings.is_shared = false;
            let pragmas = [&self.weak, &self.aliased].map(BTreeSet::from_iter);
            let mut text = format!("{} {settings:?} {:?} {pragmas:?}", self.target, self.packing);
            text.extend(self.tokens.iter().flat_map(|token| ["\n", &token.text]));
            certs_format::archive::digest(text.as_bytes())
        })
    }

    pub(crate) fn error(&self, at: Position, message: impl Into<String>) -> Error {
        let file = self.files.get(at.file).map_or(&self.options.path, |file| &file.path).clone();
        Error { file, line: at.line.max(1), column: at.column.max(1), message: message.into() }
    }

    pub(crate) fn is_project(&self, at: Position) -> bool {
        self.files.get(at.file).is_some_and(|file| file.original.is_some())
    }

    /// Whether this is sure to lie in a header of the system, which is trusted.
    pub(crate) fn is_system(&self, at: Position) -> bool {
        !self.has_flagged_marker && !self.is_project(at)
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
