//! Refuses a unit that the parser would read in another way than its compiler does.

use crate::error::in_file;
use crate::parse::lexer::Token;
use crate::{Error, Unit};

pub fn check(unit: &Unit) -> Result<(), Error> {
    check_files(unit)?;
    check_words(unit)?;
    check_bodies(unit)
}

fn check_files(unit: &Unit) -> Result<(), Error> {
    let originals = unit.files.iter().filter_map(|it| Some((&it.path, it.original.as_ref()?)));
    for (path, original) in originals {
        if unit.settings.is_strict && original.has_trigraph {
            return Err(in_file(path, "the trigraphs `??=` and `??/` are not supported"));
        } else if let Some(at) = unit.option_pragma.filter(|_| original.has_option_macro) {
            let message = format!("this `#pragma` may change a predefined macro that {path} uses");
            return Err(unit.error(at, message));
        }
    }
    Ok(())
}

fn check_words(unit: &Unit) -> Result<(), Error> {
    let (is_strict, is_c23) = (unit.settings.is_strict, unit.settings.version > 201_710);
    let differs = |token: &&Token| match token.text.as_str() {
        "asm" => is_strict,
        "typeof" => is_strict && !is_c23,
        text => is_c23 && (text == "auto" || text.starts_with("u8\"") || text.starts_with("u8'")),
    };
    unit.tokens.iter().find(differs).map_or(Ok(()), |token| {
        Err(unit.error(token.at, format!("not supported under this -std: `{}`", token.text)))
    })
}

/// Clang lets attributes choose among bodies. GNU C lets one replace an `extern inline` one.
fn check_bodies(unit: &Unit) -> Result<(), Error> {
    let bodies = unit.items.iter().enumerate().filter(|(_, item)| item.has_body);
    let mut replaced = bodies.filter(|(index, item)| {
        unit.body_of(item.name()).is_some_and(|last| last != *index)
            && !(item.is_inline && (item.is_extern || unit.is_system(item.start())))
    });
    replaced.next().map_or(Ok(()), |(_, item)| {
        Err(unit.error(item.start(), format!("`{}` has more than one body", item.name())))
    })
}
