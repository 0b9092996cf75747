//! Output that untrusted text cannot forge, and that a closed pipe cannot turn into success.

use super::Stop;
use std::io::{BufWriter, ErrorKind, StdoutLock, Write};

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
    let mut output = Output::new();
    let _ = std::fmt::Write::write_str(&mut output, text);
    output.finish()
}

/// Standard output, for text that comes in parts. It keeps its first error for the end.
pub(super) struct Output {
    out: BufWriter<StdoutLock<'static>>,
    written: std::io::Result<()>,
}

impl Output {
    pub fn new() -> Self {
        Self { out: BufWriter::new(std::io::stdout().lock()), written: Ok(()) }
    }

    pub fn finish(mut self) -> Result<(), Stop> {
        match self.written.and_then(|()| self.out.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Stop::Usage(format!("cannot write the output: {error}")))
            }
            _ => Ok(()),
        }
    }
}

impl std::fmt::Write for Output {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        if self.written.is_ok() {
            self.written = self.out.write_all(text.as_bytes());
        }
        Ok(())
    }
}

/// Writes one line to standard error, if it is open.
pub fn complain(message: &str) {
    let _ = writeln!(std::io::stderr(), "error: {}", printable(message));
}
