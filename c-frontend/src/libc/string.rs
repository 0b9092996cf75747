//! `<string.h>` and `<strings.h>`.

use super::Model;
use super::Slot::*;

pub const STRLEN: Model = Model::new(&["strlen"], Size, &[Read], "C17 7.24.6.3");
pub const STRNLEN: Model = Model::new(&["strnlen"], Size, &[Read, Size], "POSIX");

pub const MODELS: &[Model] = &[
    Model::new(&["memcpy"], Pointer, &[Written, Read, Size], "C17 7.24.2.1")
        .becoming("memmove memset"),
    Model::new(&["memmove"], Pointer, &[Written, Read, Size], "C17 7.24.2.2")
        .becoming("memcpy memset"),
    Model::new(&["strcpy"], Text, &[Written, Read], "C17 7.24.2.3")
        .becoming("memcpy stpcpy strlen"),
    Model::new(&["strncpy"], Text, &[Written, Read, Size], "C17 7.24.2.4")
        .becoming("memcpy memset"),
    Model::new(&["strcat"], Text, &[Written, Read], "C17 7.24.3.1")
        .becoming("memcpy stpcpy strcpy strlen"),
    Model::new(&["strncat"], Text, &[Written, Read, Size], "C17 7.24.3.2")
        .becoming("memcpy strcat strcpy strlen"),
    Model::new(&["memcmp"], Int, &[Read, Read, Size], "C17 7.24.4.1").becoming("bcmp"),
    Model::new(&["strcmp"], Int, &[Read, Read], "C17 7.24.4.2").becoming("bcmp memcmp"),
    Model::new(&["strncmp"], Int, &[Read, Read, Size], "C17 7.24.4.4")
        .becoming("bcmp memcmp strcmp"),
    Model::new(&["memchr"], Pointer, &[Read, Int, Size], "C17 7.24.5.1"),
    Model::new(&["strchr"], Text, &[Read, Int], "C17 7.24.5.2").becoming("memchr strlen"),
    Model::new(&["strrchr"], Text, &[Read, Int], "C17 7.24.5.5").becoming("memrchr strchr strlen"),
    Model::new(&["strspn", "strcspn"], Size, &[Read, Read], "C17 7.24.5")
        .becoming("strlen")
        .defined("some_span"),
    Model::new(&["strstr", "strpbrk"], Text, &[Read, Read], "C17 7.24.5")
        .becoming("strchr strlen strncmp")
        .defined("some_match"),
    Model::new(&["memset"], Pointer, &[Written, Int, Size], "C17 7.24.6.1").becoming("calloc"),
    STRLEN,
    STRNLEN,
    Model::new(&["stpcpy"], Text, &[Written, Read], "POSIX").becoming("memcpy strcpy strlen"),
    Model::new(&["strdup"], Text, &[Read], "POSIX").allocating().calling("malloc"),
    Model::new(&["strndup"], Text, &[Read, Size], "POSIX")
        .becoming("strdup")
        .allocating()
        .calling("malloc"),
    Model::new(&["strcasecmp"], Int, &[Read, Read], "POSIX").system(),
    Model::new(&["strncasecmp"], Int, &[Read, Read, Size], "POSIX").system(),
    Model::new(&["ffs"], Int, &[U32], "POSIX").defined("ones_32").system(),
    Model::new(&["ffsl"], Int, &[Size], "glibc").defined("ones_long").system(),
    Model::new(&["ffsll"], Int, &[U64], "glibc").defined("ones_64").system(),
    Model::new(&["bzero", "explicit_bzero"], Void, &[Written, Size], "glibc").becoming("memset"),
];
