//! Reads the compilation database that CMake and Bear write.

use std::path::{Path, PathBuf};

use certs_format::statement::UnitOptions;
use serde::Deserialize;

use super::compiler::read_limited;
use super::paths;
use crate::Error;
use crate::error::in_file;

/// Flags, by their start, that change what C means in a way that is not modelled.
const REFUSED: &str = "-funsigned-bitfields -fno-signed-bitfields -fshort- -fpack-struct \
    -fms-extensions -fplan9-extensions -fexec-charset -finput-charset -fwide-exec-charset \
    -fsso-struct -fopenmp -fcommon -fsingle-precision-constant --define-macro --undefine-macro \
    -m16 -mx32 -mms-bitfields -mlong-double -include --include -imacros -nostdinc -undef \
    -trigraphs -iprefix -iwithprefix -Xpreprocessor @";
/// Flags, by their start, that choose among the targets of one compiler, and are passed on to it.
const TARGET: &str = "-funsigned-char -fno-unsigned-char -fsigned-char -fno-signed-char \
    -fshort-enums -fno-short-enums -fshort-wchar -m32 -m64 -mabi= -march=rv -mbig-endian \
    -mlittle-endian -malign-double -mstructure-size-boundary=";
/// Flags that pick another machine or another C library.
const CROSS: &str = "--target -target --sysroot -isysroot";
/// Flags whose next argument is a value without meaning here.
const WITH_VALUE: [&str; 6] = ["-o", "-MF", "-MT", "-MQ", "-Xlinker", "-Xassembler"];
/// Flags that add a header folder, in the order in which the compiler searches them.
const FOLDERS: [&str; 4] = ["-iquote", "-I", "-isystem", "-idirafter"];

#[derive(Deserialize)]
struct Record {
    directory: PathBuf,
    file: PathBuf,
    command: Option<String>,
    arguments: Option<Vec<String>>,
}

/// How a compilation database builds one file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Command {
    pub options: UnitOptions,
    pub(crate) target_flags: Vec<String>,
}

/// The C files of a compilation database with their options, as paths from `root`.
/// Of several commands for one file, the first counts.
pub fn commands(file: &Path, root: &Path) -> Result<Vec<Command>, Error> {
    let name = file.display().to_string();
    let unreadable = |error| in_file(&name, format!("cannot read the file: {error}"));
    let bytes = read_limited(Some(std::fs::File::open(file).map_err(unreadable)?));
    let bytes = bytes.map_err(unreadable)?;
    let json = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes);
    let records: Vec<Record> = serde_json::from_slice(json).map_err(|error| Error {
        line: u32::try_from(error.line()).unwrap_or(1),
        column: u32::try_from(error.column()).unwrap_or(1),
        ..in_file(&name, format!("not a compilation database: {error}"))
    })?;
    let root = root.canonicalize().map_err(unreadable)?;
    let mut folder = file.canonicalize().map_err(unreadable)?;
    folder.pop();
    let mut seen = std::collections::HashSet::new();
    let mut units = Vec::new();
    for record in records.iter().filter(|r| r.file.extension().is_some_and(|end| end == "c")) {
        let directory = folder.join(&record.directory);
        let relative = |path: &Path| paths::relative(&root, &directory.join(path));
        let path = relative(&record.file);
        if seen.insert(path.clone()) {
            let fail = |why| in_file(&name, format!("the command for {path}: {why}"));
            units.push(command(record, relative).map_err(fail)?);
        }
    }
    Ok(units)
}

fn command(record: &Record, relative: impl Fn(&Path) -> String) -> Result<Command, String> {
    let arguments = match (&record.arguments, &record.command) {
        (Some(arguments), _) => arguments.clone(),
        (None, Some(command)) => shell_words::split(command).map_err(|error| error.to_string())?,
        (None, None) => return Err("it has neither `arguments` nor `command`".to_owned()),
    };
    let mut arguments = arguments.iter().skip(1).flat_map(|argument| {
        argument.strip_prefix("-Wp,").map_or(vec![argument.as_str()], |s| s.split(',').collect())
    });
    let (mut folders, mut defines) = (Vec::new(), Vec::<String>::new());
    let mut target_flags = Vec::new();
    while let Some(argument) = arguments.next() {
        let mut value = |flag: &str| match argument.strip_prefix(flag) {
            Some("") | None => arguments.next().ok_or(format!("`{flag}` has no value")),
            Some(joined) => Ok(joined),
        };
        let mut refused = REFUSED.split(' ').chain(CROSS.split(' '));
        if TARGET.split(' ').any(|flag| argument.starts_with(flag)) {
            target_flags.push(argument.to_owned());
        } else if refused.any(|flag| argument.starts_with(flag)) || argument == "-I-" {
            return Err(format!("`{argument}` changes the meaning of C and is not supported"));
        } else if let Some((rank, flag)) =
            FOLDERS.iter().enumerate().find(|(_, flag)| argument.starts_with(*flag))
        {
            folders.push((rank, relative(Path::new(value(flag)?))));
        } else if argument.starts_with("-D") {
            defines.push(value("-D")?.to_owned());
        } else if argument.starts_with("-U") {
            let name = value("-U")?;
            let count = defines.len();
            defines.retain(|define| define.split(['=', '(']).next() != Some(name));
            let maybe_built_in = name.starts_with("__") || ["linux", "unix"].contains(&name);
            if defines.len() == count && maybe_built_in {
                return Err(format!("`-U{name}` may remove a built-in macro"));
            }
        } else if argument.starts_with("-x") && value("-x")? != "c" {
            return Err("`-x` names a language other than C".to_owned());
        } else if WITH_VALUE.contains(&argument) {
            arguments.next();
        }
    }
    folders.sort_by_key(|folder| folder.0);
    let includes = folders.into_iter().map(|folder| folder.1).collect();
    let options = UnitOptions { path: relative(&record.file), includes, defines };
    Ok(Command { options, target_flags })
}
