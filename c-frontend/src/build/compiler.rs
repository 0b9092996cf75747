//! Runs the C compiler: as a preprocessor, as a judge of syntax, and as a witness of the target.

use std::collections::HashMap;
use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command as Process, Stdio};
use std::sync::{LazyLock, Mutex};

use super::command::{Command, Header};
use super::target::Target;
use super::{flags, paths, programs};
use crate::Error;
use crate::error::in_file;

/// The most bytes of one source file, and of a preprocessed unit.
pub const MAX_SOURCE_BYTES: u64 = 32 << 20;

/// Variables that the compiler needs in order to start. Others, such as `CPATH`, change its work.
const KEPT_VARIABLES: [&str; 4] = ["PATH", "HOME", "TMPDIR", "LD_LIBRARY_PATH"];

/// Starts each path under the root as the compiler is given it. No name can then be read as an
/// option or a response file, and a literal that holds this has come from `__FILE__`.
pub const PATH_MARK: &str = ".//./";

/// The macros that tell when the code is built, each with a stand-in of the real one's length.
pub const TIME_MARKS: [(&str, &str); 3] = [
    ("__DATE__", "@date@of@it"),
    ("__TIME__", "@time@of"),
    ("__TIMESTAMP__", "@stamp@of@the@source@it@"),
];

/// A C compiler, with the flags that choose its target and its dialect. The default is `cc`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Compiler {
    program: String,
    flags: Vec<String>,
}

impl Default for Compiler {
    fn default() -> Self {
        Self::at("cc".to_owned())
    }
}

impl Compiler {
    /// The compiler that `--cc` names: a program, and perhaps flags after it as a shell splits them.
    pub fn named(command: &str) -> Result<Self, String> {
        let words = match Path::new(command).is_file() {
            true => vec![command.to_owned()],
            false => shell_words::split(command).map_err(|error| error.to_string())?,
        };
        let (program, flags) =
            programs::without_launchers(&words).split_first().ok_or("it names no program")?;
        if let Some(flag) = flags.iter().find(|flag| flags::is_unseen(flag)) {
            return Err(format!("`{flag}` changes the meaning of C and is not supported"));
        }
        // It runs in the project's root, so a path must not depend on the folder.
        let program = match program.contains('/') {
            true => std::path::absolute(program).map_err(|e| e.to_string())?.display().to_string(),
            false => program.clone(),
        };
        Ok(Self { program, flags: flags.to_vec() })
    }

    pub(super) fn at(program: String) -> Self {
        Self { program, flags: Vec::new() }
    }

    pub(super) fn program(&self) -> &str {
        &self.program
    }

    pub(super) fn flags(&self) -> &[String] {
        &self.flags
    }

    pub(super) fn words(&self) -> impl Iterator<Item = String> {
        [programs::name_of(&self.program).to_owned()].into_iter().chain(self.flags.clone())
    }

    pub(super) fn with_flags(&self, more: &[String]) -> Self {
        Self { flags: [&self.flags, more].concat(), ..self.clone() }
    }

    /// Without a database, the dialect does not depend on the compiler's version.
    pub(super) fn or_gnu17(&self) -> Self {
        let flags = ["-std=gnu17".to_owned()].into_iter().chain(self.flags.clone()).collect();
        Self { flags, ..self.clone() }
    }

    /// `mode` comes first, so that no flag can take it for its value.
    fn process(&self, root: &Path, mode: &str) -> Process {
        let mut process = Process::new(&self.program);
        process.current_dir(root).env_clear().env("LC_ALL", "C");
        let kept = KEPT_VARIABLES.iter().filter_map(|name| Some((name, std::env::var_os(name)?)));
        // A pedantic compiler would refuse the text that is made for it here.
        let flags =
            self.flags.iter().filter(|it| mode == "-E" || !it.ends_with("-pedantic-errors"));
        process.envs(kept).args([mode, "-w"]).args(flags);
        process
    }
}

fn marked(path: &str) -> String {
    if path.starts_with('/') { path.to_owned() } else { format!("{PATH_MARK}{path}") }
}

fn is_definition(define: &str) -> bool {
    define.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && !define.contains(['\n', '\r', '\0'])
}

/// The preprocessed text, with line markers and `#define` lines.
pub fn preprocess(root: &Path, command: &Command) -> Result<Vec<u8>, Error> {
    let Command { path, macros, folders, forced, compiler, .. } = command;
    let fail = |message: String| in_file(path, message);
    let mut macro_flags = macros.iter().filter_map(|flag| flag.split_at_checked(2));
    if let Some((flag, text)) = macro_flags.find(|(_, text)| !is_definition(text)) {
        return Err(fail(format!("{flag} takes NAME or NAME=VALUE on one line, not {text:?}")));
    }
    // The driver hands the file's own name on to the compiler proper, which would expand it.
    if path.rsplit('/').next().is_some_and(|name| name.starts_with('@')) {
        return Err(fail("the C compiler cannot take a file whose name starts with `@`".into()));
    }
    let mut process = compiler.process(root, "-E");
    process.args(TIME_MARKS.map(|(name, mark)| format!("-D{name}=\"{mark}\""))).args(macros);
    for (flag, folder) in folders {
        process.arg(flag).arg(marked(folder));
    }
    for (flag, header) in forced {
        let named = super::precompiled::named_by_stub(root, command, header);
        for header in named.unwrap_or_else(|| vec![header.clone()]) {
            // Clang's driver would put a precompiled header in its place.
            process.args(["-Xpreprocessor", flag, "-Xpreprocessor"]).arg(match header {
                Header::Path(path) => marked(&path),
                Header::Name(name) => name,
            });
        }
    }
    process.args(["-dD", "-x", "c", &marked(path)]);
    // A target that is refused often lacks its headers too, and is the more useful reason.
    run(process, &[], path).or_else(|error| {
        let mut process = compiler.process(root, "-E");
        process.args(["-dD", "-x", "c", "-"]);
        if let Ok(macros) = run(process, &[], path) {
            target(compiler, root, &macros, path)?;
        }
        match error.file.contains(PATH_MARK) {
            true => Err(Error { file: paths::relative(root, Path::new(&error.file)), ..error }),
            false => Err(error),
        }
    })
}

/// Succeeds if the compiler accepts the preprocessed `text`.
pub fn check_syntax(
    compiler: &Compiler,
    root: &Path,
    text: &[u8],
    path: &str,
) -> Result<(), Error> {
    let mut process = compiler.process(root, "-fsyntax-only");
    process.args(["-x", "cpp-output", "-"]);
    run(process, text, path).map(drop)
}

/// The target of the compiler that gave this preprocessed text.
pub fn target(compiler: &Compiler, root: &Path, text: &[u8], path: &str) -> Result<Target, Error> {
    let refused = |what: &str| {
        in_file(path, format!("`{}` is not supported: it builds for {what}", compiler.program))
    };
    let target = Target::of(text).map_err(|what| refused(&what))?;
    // The system's own compiler has the usual layouts, and asking would cost as much as a proof.
    if *compiler == Compiler::default().or_gnu17() {
        return Ok(target);
    }
    static CONFIRMED: LazyLock<Mutex<HashMap<Compiler, Target>>> = LazyLock::new(Mutex::default);
    if let Some(known) = CONFIRMED.lock().ok().and_then(|all| all.get(compiler).copied()) {
        return Ok(known);
    }
    // No macro shows `-fshort-enums` on most targets.
    let is_confirmed =
        |each: &Target| check_syntax(compiler, root, each.witness().as_bytes(), path).is_ok();
    let found = [target, Target { short_enums: true, ..target }].into_iter().find(is_confirmed);
    if let Ok(mut all) = CONFIRMED.lock() {
        all.extend(found.map(|target| (compiler.clone(), target)));
    }
    found.ok_or_else(|| refused("unusual types, as under `-fpack-struct` or `-mms-bitfields`"))
}

fn run(mut command: Process, input: &[u8], path: &str) -> Result<Vec<u8>, Error> {
    let program = command.get_program().display().to_string();
    let cannot_run =
        |error| in_file(path, format!("cannot run the C compiler `{program}`: {error}"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().map_err(cannot_run)?;
    let (stdin, stdout, stderr) = (child.stdin.take(), child.stdout.take(), child.stderr.take());
    let (output, messages) = std::thread::scope(|threads| {
        // A write fails only if the compiler has stopped, which its status reports.
        threads.spawn(|| stdin.map(|mut pipe| pipe.write_all(input)));
        let messages = threads.spawn(|| read_limited(stderr));
        (read_limited(stdout), messages.join())
    });
    let status = child.wait().map_err(cannot_run)?;
    let output = output.map_err(|error| in_file(path, format!("preprocessing: {error}")))?;
    if status.success() {
        return Ok(output);
    }
    let messages = messages.ok().and_then(Result::ok).unwrap_or_default();
    let messages = String::from_utf8_lossy(&messages);
    Err(messages.lines().find_map(diagnostic).unwrap_or_else(|| {
        let first = messages.lines().find(|line| !line.is_empty()).unwrap_or("no message");
        in_file(path, format!("the C compiler failed: {first}"))
    }))
}

/// Reads to the end, unless that is more than the limit.
pub fn read_limited(source: Option<impl Read>) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if let Some(source) = source
        && source.take(MAX_SOURCE_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_SOURCE_BYTES
    {
        return Err(std::io::Error::other(format!("more than {} MiB", MAX_SOURCE_BYTES >> 20)));
    }
    Ok(bytes)
}

/// Reads `file:line:column: error: message`, where the column may be missing.
fn diagnostic(text: &str) -> Option<Error> {
    let (place, message) =
        text.split_once(": fatal error: ").or_else(|| text.split_once(": error: "))?;
    let number = |place: &str| {
        let (rest, last) = place.rsplit_once(':')?;
        Some((rest.to_owned(), last.parse::<u32>().ok()?))
    };
    let (rest, last) = number(place)?;
    let (file, line, column) = number(&rest).map_or((rest, last, 1), |(f, line)| (f, line, last));
    Some(Error { file, line, column, message: message.to_owned() })
}
