//! `<unistd.h>` and `<arpa/inet.h>`.

use super::Model;
use super::Slot::*;

pub const MODELS: &[Model] = &[
    Model::new(&["read"], Long, &[Int, Written, Size], "POSIX")
        .taking_null()
        .defined("read_file")
        .system(),
    Model::new(&["write"], Long, &[Int, Read, Size], "POSIX")
        .taking_null()
        .defined("write_file")
        .system(),
    Model::new(&["htons", "ntohs"], U16, &[U16], "POSIX").defined("swap_16"),
    Model::new(&["htonl", "ntohl"], U32, &[U32], "POSIX").defined("swap_32"),
];
