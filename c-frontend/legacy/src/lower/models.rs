//! The library functions that `prelude.ct` defines, and calls of them.

use super::calls::Call;
use super::effects::{Effect, Target};
use super::types::{Kind, Type};
use super::value::Value;
use super::{Lowerer, Result, Translation};
use crate::source::lexer::listed;

/// Functions with a definition in the prelude: their names, then their signature, then the
/// definition if it has another name.
///
/// In a signature, the result comes first. `r` is a pointer that is read through, `w` one that is
/// written through, `o` the same or null, `f` one that is freed, `p` a returned pointer, `m` one that is freshly
/// allocated; `i`, `l`, `h`, `u` and `z` are `int`, `long`, and the unsigned types of 2, 4 and 8
/// bytes; `d` is `double`; `v` is `void`.
type Model = (&'static str, &'static str, &'static str);

const MODELS: &[Model] = &[
    ("malloc", "mz", ""),
    ("calloc aligned_alloc", "mzz", ""),
    ("realloc", "mfz", ""),
    ("free", "vf", ""),
    ("memcpy memmove strncpy strncat", "pwrz", ""),
    ("memset", "pwiz", ""),
    ("bzero explicit_bzero", "vwz", "bzero"),
    ("memcmp strncmp", "irrz", ""),
    ("memchr", "priz", ""),
    ("strlen", "zr", ""),
    ("strnlen", "zrz", ""),
    ("strcpy stpcpy strcat", "pwr", ""),
    ("strdup", "mr", ""),
    ("strndup", "mrz", ""),
    ("strcmp", "irr", ""),
    ("strchr strrchr", "pri", ""),
    ("strspn strcspn", "zrr", "some_span"),
    ("strstr strpbrk", "prr", "some_match"),
    ("atoi puts", "ir", "some_int_of"),
    ("atol atoll", "lr", "some_long_of"),
    ("abs tolower toupper", "ii", ""),
    ("labs llabs imaxabs", "ll", "labs"),
    ("rand", "i", ""),
    ("__assert_fail", "vrrur", "report_assertion'"),
    ("isdigit isxdigit isupper islower isalpha isalnum", "ii", ""),
    ("isspace isblank iscntrl isprint isgraph ispunct", "ii", ""),
    ("bswap16 htons ntohs", "hh", "swap_16"),
    ("bswap32 htonl ntohl", "uu", "swap_32"),
    ("bswap64", "zz", "swap_64"),
    ("popcount", "iu", "ones_32"),
    ("popcountl popcountll", "iz", "ones_64"),
    ("clz ctz", "iu", "zeros_32"),
    ("clzl clzll ctzl ctzll", "iz", "zeros_64"),
];

/// Projects use these names too, so a model counts only for a system header's declaration.
pub const SYSTEM_MODELS: &[Model] = &[
    ("reallocarray", "mfzz", "reallocarray'"),
    ("strcasecmp", "irr", "some_order'"),
    ("strncasecmp", "irrz", "some_bounded_order'"),
    ("strtol strtoll strtoul strtoull", "zroi", "strtol'"),
    ("strtod strtof", "dro", "strtod'"),
    ("ffs", "iu", "ones_32"),
    ("ffsl ffsll", "iz", "ones_64"),
    ("read", "liwz", "read'"),
    ("write", "lirz", "write'"),
    ("perror", "vr", "perror'"),
    ("getchar", "i", "getc'"),
    ("putchar", "ii", "putc'"),
];

/// Likewise, with a standard stream as a further, last argument.
pub const STREAM_MODELS: &[Model] = &[
    ("fread", "zwzz", "fread'"),
    ("fwrite", "zrzz", "fwrite'"),
    ("fgets", "pwi", "fgets'"),
    ("fputs", "ir", "some_int_of"),
    ("fputc putc", "ii", "putc'"),
    ("fgetc getc fflush", "i", "getc'"),
];

/// Names that only have a meaning after `__builtin_`.
const BUILTIN_ONLY: &str =
    "bswap popcount clz ctz trap unreachable add_overflow sub_overflow mul_overflow inf huge_val";

/// The name without `__builtin_`.
pub fn plain_name(name: &str) -> &str {
    match name.strip_prefix("__builtin_") {
        Some(plain) => plain,
        None if BUILTIN_ONLY.split(' ').any(|start| name.starts_with(start)) => "",
        None => name,
    }
}

pub fn letter_type(letter: char) -> Type {
    match letter {
        'i' => Type::int(),
        'l' => Type::integer(true, 8),
        'h' => Type::integer(false, 2),
        'u' => Type::integer(false, 4),
        'z' => Type::size_t(),
        'd' => Kind::Float(8).into(),
        'v' => Type::void(),
        _ => Type::void().pointer(),
    }
}

pub fn model(name: &str) -> Option<(&'static str, &str)> {
    let mut all = MODELS.iter().chain(SYSTEM_MODELS).chain(STREAM_MODELS);
    let (_, signature, definition) = all.find(|model| listed(model.0, name))?;
    Some((signature, if definition.is_empty() { name } else { definition }))
}

pub fn is_among(models: &[Model], name: &str) -> bool {
    models.iter().any(|model| listed(model.0, name))
}

/// Whether it has a model, however it is declared.
pub fn has_model(name: &str) -> bool {
    is_among(MODELS, plain_name(name))
}

impl Lowerer<'_> {
    pub(super) fn modelled(&mut self, call: &Call, arguments: Vec<Value>) -> Result<Value> {
        let (signature, definition) =
            model(plain_name(call.name)).ok_or_else(|| self.mismatch(call))?;
        let mut letters = signature.chars();
        let result = letters.next().filter(|_| signature.len() == arguments.len() + 1);
        let result = result.ok_or_else(|| self.mismatch(call))?;
        let (returns, width) =
            (self.library_type(call)?, |ty: &Type| ty.machine().map(|own| own.bytes));
        let has_prototype = call.signature.as_ref().is_some_and(|own| own.parameters.is_some());
        if letter_type(result).is_integer()
            && (returns.is_bool() || width(&returns) > width(&letter_type(result)))
        {
            return Err(
                self.unsupported(format!("`{}` with a result other than the usual one", call.name))
            );
        }
        let mut codes = Vec::new();
        for (letter, argument) in letters.zip(arguments) {
            let ty = letter_type(letter);
            // A prototype with too narrow a parameter leaves the upper bits of a negative value open.
            let is_cut = has_prototype
                && argument.ty.machine().is_some_and(|own| own.signed)
                && width(&argument.ty.promoted()) < width(&ty);
            if is_cut || (ty.is_pointer() != argument.ty.is_pointer() && !argument.is_zero()) {
                return Err(self.mismatch(call));
            }
            let mut argument = self.convert(argument, &ty)?;
            match letter {
                'r' => self.effects.push(Effect::Read(Target::at(&argument, None))),
                'f' => {
                    self.effects.push(Effect::CalleeWrite(Target::object_of(&argument)));
                    argument.code = self.about_to_be_freed(argument.code);
                }
                'o' if argument.is_zero() => {}
                'w' | 'o' => self.effects.push(Effect::CalleeWrite(Target::at(&argument, None))),
                _ => {}
            }
            codes.push(argument.plain());
        }
        if definition.starts_with("is") {
            self.effects.push(Effect::Fail);
        }
        if result == 'm' {
            let place = self.place();
            self.interface.allocations.push(place);
        }
        let definition = match definition {
            "strncmp" if self.translation >= Translation::Second => "strncmp'",
            "isdigit" if self.translation >= Translation::Second => "isdigit'",
            _ => definition,
        };
        let value = Value::new(letter_type(result), self.emit(definition, &Vec::from_iter(&codes)));
        if result == 'v' { Ok(value) } else { self.convert(value, &returns) }
    }
}
