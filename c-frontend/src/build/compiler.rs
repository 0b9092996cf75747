//! Runs the C compiler: as a preprocessor, as a judge of syntax, and as a witness of the target.

use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use certs_format::statement::UnitOptions;

use super::target::Target;
use crate::Error;
use crate::error::in_file;

/// The most bytes of one source file, and of a preprocessed unit.
pub const MAX_SOURCE_BYTES: u64 = 32 << 20;

/// Variables that the compiler needs in order to start. Others, such as `CPATH`, change its work.
const KEPT_VARIABLES: [&str; 4] = ["PATH", "HOME", "TMPDIR", "LD_LIBRARY_PATH"];

/// Arguments that change the meaning of C in a way that no witness shows, by their start.
const UNSEEN: [&str; 7] = [
    "-fexec-charset",
    "-finput-charset",
    "-fms-extensions",
    "-fplan9-extensions",
    "-fsso-struct",
    "-fwide-exec-charset",
    "-fopenmp",
];

/// A C compiler, with the flags that choose its target. The default is `cc`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Compiler {
    program: String,
    flags: Vec<String>,
}

impl Default for Compiler {
    fn default() -> Self {
        Self { program: "cc".to_owned(), flags: Vec::new() }
    }
}

impl Compiler {
    /// The compiler that `--cc` names: a program, and perhaps flags after it as a shell splits them.
    pub fn named(command: &str) -> Result<Self, String> {
        let words = match Path::new(command).is_file() {
            true => vec![command.to_owned()],
            false => shell_words::split(command).map_err(|error| error.to_string())?,
        };
        let (program, flags) = words.split_first().ok_or("it names no program")?;
        if let Some(flag) = flags.iter().find(|flag| UNSEEN.iter().any(|it| flag.starts_with(it))) {
            return Err(format!("`{flag}` changes the meaning of C and is not supported"));
        }
        // It runs in the project's root, so a path must not depend on the folder.
        let program = match program.contains('/') {
            true => std::path::absolute(program).map_err(|e| e.to_string())?.display().to_string(),
            false => program.clone(),
        };
        Ok(Self { program, flags: flags.to_vec() })
    }

    /// The same compiler, with the target flags of one command of a compilation database.
    pub fn for_command(&self, command: &super::database::Command) -> Self {
        Self { flags: [&self.flags[..], &command.target_flags].concat(), ..self.clone() }
    }

    fn command(&self, root: &Path) -> Command {
        let mut command = Command::new(&self.program);
        command.current_dir(root).env_clear().env("LC_ALL", "C").env("SOURCE_DATE_EPOCH", "0");
        let kept = KEPT_VARIABLES.iter().filter_map(|name| Some((name, std::env::var_os(name)?)));
        command.envs(kept).args(&self.flags).args(["-std=gnu17", "-w"]);
        command
    }
}

/// Keeps a relative path from being read as an option, a response file or a system root.
fn argument(path: &str) -> String {
    if path.starts_with(['-', '@', '=', '$']) { format!("./{path}") } else { path.to_owned() }
}

fn is_definition(define: &str) -> bool {
    define.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && !define.contains(['\n', '\r', '\0'])
}

/// The preprocessed text, with line markers and `#define` lines.
pub fn preprocess(
    compiler: &Compiler,
    root: &Path,
    options: &UnitOptions,
) -> Result<Vec<u8>, Error> {
    let fail = |message: String| in_file(&options.path, message);
    if let Some(define) = options.defines.iter().find(|define| !is_definition(define)) {
        return Err(fail(format!("-D takes NAME or NAME=VALUE on one line, not {define:?}")));
    }
    // The driver hands the file's own name on to the compiler proper, which would expand it.
    if options.path.rsplit('/').next().is_some_and(|name| name.starts_with('@')) {
        return Err(fail("the C compiler cannot take a file whose name starts with `@`".into()));
    }
    let mut command = compiler.command(root);
    command.args(["-E", "-dD", "-D__TIMESTAMP__=\"Thu Jan  1 00:00:00 1970\""]);
    // The C library then declares `isdigit` and its kin as functions, which have models.
    command.arg("-D__NO_CTYPE");
    command.args(options.includes.iter().map(|folder| format!("-I{}", argument(folder))));
    command.args(options.defines.iter().map(|define| format!("-D{define}")));
    command.args(["-x", "c", &argument(&options.path)]);
    // A target that is refused often lacks its headers too, and is the more useful reason.
    run(command, &[], &options.path).or_else(|error| {
        let mut command = compiler.command(root);
        command.args(["-E", "-dD", "-x", "c", "-"]);
        if let Ok(macros) = run(command, &[], &options.path) {
            target(compiler, root, &macros, &options.path)?;
        }
        Err(error)
    })
}

/// Succeeds if the compiler accepts the preprocessed `text`.
pub fn check_syntax(
    compiler: &Compiler,
    root: &Path,
    text: &[u8],
    path: &str,
) -> Result<(), Error> {
    let mut command = compiler.command(root);
    command.args(["-fsyntax-only", "-x", "cpp-output", "-"]);
    run(command, text, path).map(drop)
}

/// The target of the compiler that gave this preprocessed text.
pub fn target(compiler: &Compiler, root: &Path, text: &[u8], path: &str) -> Result<Target, Error> {
    let refused = |what: &str| {
        in_file(path, format!("`{}` is not supported: it builds for {what}", compiler.program))
    };
    let target = Target::of(text).map_err(|what| refused(&what))?;
    // The system's own compiler has the usual layouts, and asking would cost as much as a proof.
    if *compiler == Compiler::default() {
        return Ok(target);
    }
    // No macro shows `-fshort-enums` on most targets.
    let is_confirmed =
        |each: &Target| check_syntax(compiler, root, each.witness().as_bytes(), path).is_ok();
    let found = [target, Target { short_enums: true, ..target }].into_iter().find(is_confirmed);
    found.ok_or_else(|| refused("unusual types, as under `-fpack-struct` or `-mms-bitfields`"))
}

fn run(mut command: Command, input: &[u8], path: &str) -> Result<Vec<u8>, Error> {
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
