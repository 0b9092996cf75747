//! Spells paths from the project's root, so that a statement is the same on every machine.

use std::path::{Component, Path, PathBuf};

/// `path`, which is absolute or starts at `root`, as a path from `root`. `root` is canonical.
pub fn relative(root: &Path, path: &Path) -> String {
    let joined = root.join(path);
    let tidy = without_dots(&joined);
    // Behind a symbolic link, `..` does not undo the step before it.
    let same_file = tidy == joined || tidy.canonicalize().ok() == joined.canonicalize().ok();
    let target = if same_file && tidy.starts_with(root) {
        tidy
    } else if let (true, Some(folder), Some(name)) =
        (joined.is_file(), joined.parent(), joined.file_name())
    {
        // A link to a source includes the headers beside the link.
        folder.canonicalize().map_or(tidy, |folder| folder.join(name))
    } else {
        joined.canonicalize().unwrap_or(tidy)
    };
    let shared = root.components().zip(target.components()).take_while(|(a, b)| a == b).count();
    let up = root.components().skip(shared).map(|_| "..".into());
    let down = target.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
    let parts: Vec<_> = up.chain(down).collect();
    if parts.is_empty() { ".".to_owned() } else { parts.join("/") }
}

/// As [`relative`] under the root. Any other path is absolute, as a system header's must be.
pub fn anchored(root: &Path, path: &Path) -> String {
    let from_root = relative(root, path);
    match from_root.split('/').next() {
        Some("..") => without_dots(&root.join(from_root)).display().to_string(),
        _ => from_root,
    }
}

pub fn without_dots(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir => drop(tidy.pop()),
            _ => tidy.push(part),
        }
    }
    tidy
}
