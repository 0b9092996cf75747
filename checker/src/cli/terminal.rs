//! Output that untrusted text cannot forge, and that a closed pipe cannot turn into success.

use super::Stop;
use std::io::{ErrorKind, Write};

/// Whether a character could end a line, steer a terminal or reorder the text around it.
pub fn is_steering(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` as part of one line, with each steering character spelled out.
pub fn printable(text: &str) -> String {
    let mut line = String::new();
    for c in text.chars() {
        if is_steering(c) { line.extend(c.escape_default()) } else { line.push(c) }
    }
    line
}

/// `value` as indented JSON. serde_json itself escapes the characters below a space.
pub fn json(value: &serde_json::Value) -> String {
    let mut text = String::new();
    for c in format!("{value:#}\n").chars() {
        if c > ' ' && is_steering(c) {
            text += &format!("\\u{:04x}", u32::from(c));
        } else {
            text.push(c);
        }
    }
    text
}

/// Writes to standard output. A reader that has left is no error: the exit status still tells.
pub fn print(text: &str) -> Result<(), Stop> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Stop::Usage(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes one line to standard error, if it is open.
pub fn complain(message: &str) {
    let _ = writeln!(std::io::stderr(), "error: {}", printable(message));
}
