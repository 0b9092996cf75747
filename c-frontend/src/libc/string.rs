//! `<string.h>` and `<strings.h>`.

use super::Model;
use super::Slot::*;

pub const STRLEN: Model = Model::new(&["strlen"], Size, &[Read], "C17 7.24.6.3");
pub const STRNLEN: Model = Model::new(&["strnlen"], Size, &[Read, Size], "POSIX");

pub const MODELS: &[Model] = &[
    Model::new(&["memcpy"], Pointer, &[Written, Read, Size], "C17 7.24.2.1"),
    Model::new(&["memmove"], Pointer, &[Written, Read, Size], "C17 7.24.2.2"),
    Model::new(&["strcpy"], Text, &[Written, Read], "C17 7.24.2.3"),
    Model::new(&["strncpy"], Text, &[Written, Read, Size], "C17 7.24.2.4"),
    Model::new(&["strcat"], Text, &[Written, Read], "C17 7.24.3.1"),
    Model::new(&["strncat"], Text, &[Written, Read, Size], "C17 7.24.3.2"),
    Model::new(&["memcmp"], Int, &[Read, Read, Size], "C17 7.24.4.1"),
    Model::new(&["strcmp"], Int, &[Read, Read], "C17 7.24.4.2"),
    Model::new(&["strncmp"], Int, &[Read, Read, Size], "C17 7.24.4.4"),
    Model::new(&["memchr"], Pointer, &[Read, Int, Size], "C17 7.24.5.1"),
    Model::new(&["strchr"], Text, &[Read, Int], "C17 7.24.5.2"),
    Model::new(&["strrchr"], Text, &[Read, Int], "C17 7.24.5.5"),
    Model::new(&["strspn", "strcspn"], Size, &[Read, Read], "C17 7.24.5").defined("some_span"),
    Model::new(&["strstr", "strpbrk"], Text, &[Read, Read], "C17 7.24.5").defined("some_match"),
    Model::new(&["memset"], Pointer, &[Written, Int, Size], "C17 7.24.6.1"),
    STRLEN,
    STRNLEN,
    Model::new(&["stpcpy"], Text, &[Written, Read], "POSIX"),
    Model::new(&["strdup"], Text, &[Read], "POSIX").allocating(Some("malloc")),
    Model::new(&["strndup"], Text, &[Read, Size], "POSIX").allocating(Some("malloc")),
    Model::new(&["strcasecmp"], Int, &[Read, Read], "POSIX").system(),
    Model::new(&["strncasecmp"], Int, &[Read, Read, Size], "POSIX").system(),
    Model::new(&["ffs"], Int, &[U32], "POSIX").defined("ones_32").system(),
    Model::new(&["ffsl"], Int, &[Size], "glibc").defined("ones_long").system(),
    Model::new(&["ffsll"], Int, &[U64], "glibc").defined("ones_64").system(),
    Model::new(&["bzero", "explicit_bzero"], Void, &[Written, Size], "glibc"),
];
