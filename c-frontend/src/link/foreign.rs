//! Reads a file that is not C, and so is not preprocessed.

use std::collections::HashSet;
use std::path::Path;

use crate::build::paths;
use crate::parse::comments::read_source;
use crate::parse::lexer::listed;

/// No more files are read once there is this much text.
const MAX_BYTES: usize = 64 << 20;

/// The text of a file and of the sources that it includes, as that of a unity build does.
///
/// Its header folders are not known, so each name is tried from every folder above it.
pub fn text_of(root: &Path, path: &str) -> Vec<u8> {
    let (mut all, mut pending) = (Vec::new(), vec![path.to_owned()]);
    let mut seen = HashSet::from([path.to_owned()]);
    while let Some(next) = pending.pop().filter(|_| all.len() < MAX_BYTES) {
        let (text, place) = (read_source(root, &next).unwrap_or_default(), root.join(&next));
        for name in String::from_utf8_lossy(&text).lines().filter_map(included_source) {
            let files = place.ancestors().skip(1).map(|folder| folder.join(name));
            let files = files.filter(|it| it.is_file()).map(|it| paths::relative(root, &it));
            pending.extend(files.filter(|file| seen.insert(file.clone())));
        }
        all.extend(text.into_iter().chain([b'\n']));
    }
    all
}

fn included_source(line: &str) -> Option<&str> {
    let rest = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("include")?;
    let name = rest.split(['"', '<', '>']).nth(1)?;
    let (_, extension) = name.rsplit_once('.')?;
    (!listed("h hh hpp hxx H", extension)).then_some(name)
}
