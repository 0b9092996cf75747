//! Runs the system's C compiler, as a preprocessor and as a judge of syntax.

use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use certs_format::statement::UnitOptions;

use crate::Error;

/// The most bytes of one source file, and of a preprocessed unit.
pub const MAX_SOURCE_BYTES: u64 = 32 << 20;

/// Variables that the compiler needs in order to start. Others, such as `CPATH`, change its work.
const KEPT_VARIABLES: [&str; 4] = ["PATH", "HOME", "TMPDIR", "LD_LIBRARY_PATH"];

fn command(root: &Path) -> Command {
    let mut command = Command::new("cc");
    command.current_dir(root).env_clear().env("LC_ALL", "C").env("SOURCE_DATE_EPOCH", "0");
    command.envs(KEPT_VARIABLES.iter().filter_map(|name| Some((name, std::env::var_os(name)?))));
    command.args(["-std=gnu17", "-w"]);
    command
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
pub fn preprocess(root: &Path, options: &UnitOptions) -> Result<Vec<u8>, Error> {
    let fail = |message: String| Error::in_file(&options.path, message);
    if let Some(define) = options.defines.iter().find(|define| !is_definition(define)) {
        return Err(fail(format!("-D takes NAME or NAME=VALUE on one line, not {define:?}")));
    }
    // The driver hands the file's own name on to the compiler proper, which would expand it.
    if options.path.rsplit('/').next().is_some_and(|name| name.starts_with('@')) {
        return Err(fail("the C compiler cannot take a file whose name starts with `@`".into()));
    }
    let mut command = command(root);
    command.args(["-E", "-dD", "-D__TIMESTAMP__=\"Thu Jan  1 00:00:00 1970\""]);
    // The C library then declares `isdigit` and its kin as functions, which have models.
    command.arg("-D__NO_CTYPE");
    command.args(options.includes.iter().map(|folder| format!("-I{}", argument(folder))));
    command.args(options.defines.iter().map(|define| format!("-D{define}")));
    command.args(["-x", "c", &argument(&options.path)]);
    run(command, &[], &options.path)
}

/// Succeeds if the compiler accepts the preprocessed `text`.
pub fn check_syntax(root: &Path, text: &[u8], path: &str) -> Result<(), Error> {
    let mut command = command(root);
    command.args(["-fsyntax-only", "-x", "cpp-output", "-"]);
    run(command, text, path).map(drop)
}

fn run(mut command: Command, input: &[u8], path: &str) -> Result<Vec<u8>, Error> {
    let cannot_run =
        |error| Error::in_file(path, format!("cannot run the C compiler `cc`: {error}"));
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
    let output = output.map_err(|error| Error::in_file(path, format!("preprocessing: {error}")))?;
    if status.success() {
        return Ok(output);
    }
    let messages = messages.ok().and_then(Result::ok).unwrap_or_default();
    let messages = String::from_utf8_lossy(&messages);
    Err(messages.lines().find_map(diagnostic).unwrap_or_else(|| {
        let first = messages.lines().find(|line| !line.is_empty()).unwrap_or("no message");
        Error::in_file(path, format!("the C compiler failed: {first}"))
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
