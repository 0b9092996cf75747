//! Writes a failing run as a C file whose `main` fails under the compiler's sanitizers.

mod objects;
mod stand_ins;
mod visibility;

pub use visibility::WhyNotVisible;

use c_frontend::{GhostKind, Interface, Parameter, ParameterKind};
use certs_format::Int;
use certs_format::input::Input;
use certs_format::program::{Machine, ParamType, Program, VarId};
use certs_format::statement::{CBuild, Statement};
use ctcheck::runs::Failure;

/// The options under which a reproducer fails.
pub const SANITIZER_FLAGS: [&str; 3] =
    ["-fsanitize=address,bounds", "-fno-sanitize-recover=all", "-fno-strict-overflow"];

const OPTIONS: &str = r#"const char *__asan_default_options(void)
{
    return "detect_leaks=0:detect_stack_use_after_return=1:allocator_may_return_null=1:redzone=2048";
}
"#;

/// The labels avoid a clash with the prototypes that the sources give.
const ASSUME: &str = r#"void ct_verifier_assume(int) __asm__("__VERIFIER_assume");
void ct_cprover_assume(int) __asm__("__CPROVER_assume");
void ct_verifier_assume(int holds) { if (!holds) __builtin_exit(0); }
void ct_cprover_assume(int holds) { if (!holds) __builtin_exit(0); }
"#;

/// Contracts in CBMC's notation mean nothing to a compiler.
const CBMC_CLAUSES: [&str; 6] =
    ["requires", "ensures", "assigns", "frees", "loop_invariant", "decreases"];

/// A failing run of a C function.
struct Bug<'a> {
    interface: &'a Interface,
    program: &'a Program,
    input: &'a Input,
    failure: &'a Failure,
}

/// The text of a reproducer. It includes the entry's source file as `source`, which is absolute
/// or relative to the folder that the reproducer goes in.
pub fn write(
    statement: &Statement,
    interface: &Interface,
    program: &Program,
    input: &Input,
    failure: &Failure,
    source: &str,
) -> Result<String, WhyNotVisible> {
    let build = statement.c.as_ref().ok_or(WhyNotVisible::NotC)?;
    let bug = Bug { interface, program, input, failure };
    bug.check_visible()?;
    let (stand_ins, renames) = bug.stand_ins()?;
    let main = bug.main(&statement.entry)?;
    let code = format!("{stand_ins}{main}");
    if code.contains("<anonymous>") {
        return Err(WhyNotVisible::UnnamedType);
    }
    let heading: &str = &heading(statement, build, failure);
    let parts = [
        heading,
        OPTIONS,
        if statement.program.contains("assume(") { ASSUME } else { "" },
        &objects::helpers(&code),
        &stand_ins::callees(build),
        &stand_ins,
        &includes(build, source, &renames)?,
        &main,
    ];
    Ok(parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n"))
}

fn heading(statement: &Statement, build: &CBuild, failure: &Failure) -> String {
    let file = statement.files.get(failure.place.file).map_or("", |file| &file.path);
    let mut flags = SANITIZER_FLAGS.join(" ");
    for folder in build.units.iter().flat_map(|unit| &unit.includes) {
        flags += &format!(" -I {folder}");
    }
    let compiler = match ctcheck::cli::print::target(statement) {
        None | Some("x86_64-linux") => "cc".to_owned(),
        Some(target) => format!("(a compiler for {target})"),
    };
    let text = format!(
        "{file}:{}: {failure}

   To see it, compile this file from the project's root, and run it:
       {compiler} -g {flags} FILE && ./a.out
   If code that this run does not reach has undefined symbols, add
       -ffunction-sections -Wl,--gc-sections",
        failure.place
    );
    format!("/* {} */\n", text.replace("*/", "* /"))
}

/// Includes the sources, so that a static function can be called too.
fn includes(build: &CBuild, source: &str, renames: &[&str]) -> Result<String, WhyNotVisible> {
    let mut text = String::new();
    for clause in CBMC_CLAUSES {
        text += &format!("#define __CPROVER_{clause}(...)\n");
    }
    let renames = || renames.iter().copied().chain(["main"]);
    text.extend(renames().map(|name| format!("#define {name} ct_{name}\n")));
    let own_path = build.units.first().map_or("", |unit| &unit.path);
    let root = source.strip_suffix(own_path);
    for (index, unit) in build.units.iter().enumerate() {
        let path = match root {
            _ if index == 0 => source.to_owned(),
            Some(root) => format!("{root}{}", unit.path),
            None => return Err(WhyNotVisible::Path(unit.path.clone())),
        };
        if path.contains(['"', '\n']) {
            return Err(WhyNotVisible::Path(path));
        }
        let defines = || unit.defines.iter().map(|d| d.split_once('=').unwrap_or((d, "1")));
        text.extend(defines().map(|(name, value)| format!("#define {name} {value}\n")));
        text += &format!("#include \"{path}\"\n");
        let names = defines().filter_map(|(name, _)| name.split('(').next());
        text.extend(names.map(|name| format!("#undef {name}\n")));
    }
    text.extend(renames().map(|name| format!("#undef {name}\n")));
    Ok(text)
}

/// A C expression that converts to `value` in any integer type that holds it.
fn literal(value: &Int) -> String {
    let word = Machine { signed: false, bytes: 8 };
    match i64::try_from(value) {
        Ok(i64::MIN) => format!("({} - 1)", i64::MIN + 1),
        Ok(small) => small.to_string(),
        Err(_) if word.wrap(value) == *value => format!("{value}u"),
        Err(_) => {
            let (high, low) = (word.wrap(&(value >> 64)), word.wrap(value));
            format!("((unsigned __int128){high}u << 64 | {low}u)")
        }
    }
}

impl Bug<'_> {
    fn param(&self, name: &str) -> Option<VarId> {
        let mut params = self.program.variables.iter().take(self.program.params.len());
        params.position(|variable| variable.name == name)
    }

    fn is_object(&self, param: VarId) -> bool {
        self.program.params[param] == ParamType::Object
    }

    fn argument(&self, parameter: &Parameter) -> String {
        let Some(param) = parameter.core_name.as_ref().and_then(|name| self.param(name)) else {
            return "0".to_owned();
        };
        match parameter.kind {
            _ if !self.is_object(param) => literal(&self.input.param(param)),
            ParameterKind::Other => format!("*({} *){}", parameter.c_type, self.pointer(param)),
            _ => format!("(void *){}", self.pointer(param)),
        }
    }

    fn main(&self, entry: &str) -> Result<String, WhyNotVisible> {
        let mut lines = self.objects()?;
        for ghost in &self.interface.ghosts {
            let Some(param) = self.param(&ghost.core_name) else { continue };
            match &ghost.kind {
                GhostKind::Pointee { holder, offset, .. } => {
                    let Some(holder) = self.param(holder) else { continue };
                    if self.hull(holder).is_some_and(|hull| hull.contains(&(*offset).into())) {
                        let (holder, target) = (self.pointer(holder), self.pointer(param));
                        lines.push(format!("*(void **)({holder} + {offset}) = {target};"));
                    }
                }
                GhostKind::Global { name, is_local: false, .. } if !self.is_object(param) => {
                    lines.push(format!("{name} = {};", literal(&self.input.param(param))));
                }
                _ => {}
            }
        }
        lines.extend(self.protection());
        let entry = if entry == "main" { "ct_main" } else { entry };
        let arguments: Vec<_> =
            self.interface.parameters.iter().map(|p| self.argument(p)).collect();
        // A call whose result is unused may be dropped if the function is declared pure.
        lines.push(format!("__typeof__({entry}) *volatile ct_entry = {entry};"));
        lines.push(format!("ct_entry({});", arguments.join(", ")));
        lines.push("return 0;".to_owned());
        Ok(format!("int main(void)\n{{\n    {}\n}}\n", lines.join("\n    ")))
    }
}
