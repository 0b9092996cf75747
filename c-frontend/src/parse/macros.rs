//! Expands the unit's macros in ACSL comments, which the preprocessor never sees.

use std::collections::VecDeque;
use std::rc::Rc;

use super::lexer::{Lexer, Token, inside_group, past_group, split_outside};
use super::stream::Change;
use crate::Unit;

/// The most tokens that expanding one clause may produce or rescan.
pub const MAX_TOKENS: usize = 100_000;
const MAX_DEPTH: usize = 200;

/// A token, and the macros whose expansion made it, which it cannot call again.
type Marked = (Token, Rc<Vec<String>>);

pub struct Expander<'a> {
    unit: &'a Unit,
    /// How many of the unit's tokens precede the annotation, if that is known.
    position: Option<usize>,
    /// Whether a macro that it has used is changed between the annotation and its declaration.
    meets_later_change: bool,
    spent: usize,
}

/// The tokens with each macro as it is where they stand, and whether that differs from `position`.
/// Without a `position`, only a macro that can have just one meaning in the unit may be used.
pub fn expand(
    tokens: &[Token],
    unit: &Unit,
    position: Option<usize>,
) -> Result<(Vec<Token>, bool), String> {
    let marked = tokens.iter().map(|token| (token.clone(), Rc::default())).collect();
    let mut expander = Expander { unit, position, meets_later_change: false, spent: 0 };
    let expanded = expander.rescan(marked, 0)?;
    Ok((expanded.into_iter().map(|marked| marked.0).collect(), expander.meets_later_change))
}

/// Whether `name` is a macro without parameters anywhere in the unit.
pub fn may_replace(unit: &Unit, name: &str) -> bool {
    let changes = unit.macros.get(name).into_iter().flatten();
    changes.filter_map(|change| change.text.as_ref()).any(|text| !text.starts_with('('))
}

impl<'a> Expander<'a> {
    fn definition(
        &mut self,
        Token { text: name, at, .. }: &Token,
    ) -> Result<Option<&'a str>, String> {
        let Some(changes) = self.unit.macros.get(name) else { return Ok(None) };
        let mut originals = self.unit.files.iter().flat_map(|file| &file.original);
        if originals.any(|original| original.popped.contains(name)) {
            return Err(format!("the macro `{name}`, which `pop_macro` changes"));
        }
        if let Some(position) = self.position {
            let earlier = changes.iter().take_while(|change| change.after <= position);
            let follows = |change: &&Change| {
                change.after == position && change.at.file == at.file && change.at.line > at.line
            };
            self.meets_later_change |= earlier.clone().any(|change| follows(&change));
            let last = earlier.take_while(|change| !follows(change)).last();
            return Ok(last.and_then(|change| change.text.as_deref()));
        }
        let mut texts = changes.iter().filter_map(|change| change.text.as_deref());
        let first = texts.next();
        let is_declared =
            self.unit.declarations(name).next().is_some() || self.unit.logic.contains_key(name);
        if texts.any(|text| Some(text) != first)
            || (is_declared && first.is_some_and(|it| it.trim() != name))
        {
            return Err(format!("the macro `{name}`, which has several definitions"));
        }
        Ok(first)
    }

    fn rescan(&mut self, mut input: VecDeque<Marked>, depth: usize) -> Result<Vec<Marked>, String> {
        let mut output = Vec::new();
        while let Some((token, made_by)) = input.pop_front() {
            self.spent += 1;
            if self.spent + input.len() > MAX_TOKENS || depth.max(made_by.len()) > MAX_DEPTH {
                return Err("macros that expand to too much text".to_owned());
            }
            let is_called = input.front().is_some_and(|next| next.0.is("("));
            let text = self.definition(&token)?.filter(|_| !made_by.contains(&token.text));
            let Some(text) = text.filter(|text| is_called || !text.starts_with('(')) else {
                output.push((token, made_by));
                continue;
            };
            let definition = Lexer::acsl(text, token.at);
            let (names, body, arguments) = if text.starts_with('(') {
                let names = split_outside(inside_group(&definition, 0), ",");
                (names, past_group(&definition, 0), take_arguments(&mut input)?)
            } else {
                (Vec::new(), 0, Vec::new())
            };
            let is_empty_call =
                names.is_empty() && arguments.iter().all(Vec::is_empty) && arguments.len() <= 1;
            if names.iter().any(|name| !matches!(name, [word] if word.is_word()))
                || (names.len() != arguments.len() && !is_empty_call)
            {
                return Err(format!("this use of the macro `{}`", token.text));
            }
            let made_by = Rc::new([made_by.as_slice(), std::slice::from_ref(&token.text)].concat());
            let body = definition.get(body..).unwrap_or_default();
            for (made, inner) in self.substitute(body, &names, &arguments, depth)?.into_iter().rev()
            {
                let marks = if inner.contains(&made.text) {
                    Rc::new([&made_by[..], &inner[..]].concat())
                } else {
                    made_by.clone()
                };
                input.push_front((Token { at: token.at, ..made }, marks));
            }
        }
        Ok(output)
    }

    fn substitute(
        &mut self,
        body: &[Token],
        names: &[&[Token]],
        arguments: &[Vec<Marked>],
        depth: usize,
    ) -> Result<Vec<Marked>, String> {
        let mut output = Vec::<Marked>::new();
        let is_paste = |index: Option<usize>| {
            index.and_then(|index| body.get(index)).is_some_and(|token| token.is("##"))
        };
        for (index, token) in body.iter().enumerate().filter(|(_, token)| !token.is("##")) {
            let (follows_paste, precedes_paste) =
                (is_paste(index.checked_sub(1)), is_paste(Some(index + 1)));
            let argument = names
                .iter()
                .zip(arguments)
                .find(|(name, _)| name.iter().any(|name| name.text == token.text));
            let mut tokens = match argument {
                Some((_, raw)) if follows_paste || precedes_paste => raw.clone(),
                Some((_, raw)) => self.rescan(raw.iter().cloned().collect(), depth + 1)?,
                None => vec![(token.clone(), Rc::default())],
            };
            if token.is("#") || ((follows_paste || precedes_paste) && tokens.is_empty()) {
                return Err("`#` or an empty operand of `##` in a macro".to_owned());
            }
            if let (true, Some(left)) = (follows_paste, output.last_mut()) {
                left.0.text.push_str(&tokens.remove(0).0.text);
                self.spent += left.0.text.len();
            }
            output.append(&mut tokens);
        }
        Ok(output)
    }
}

/// Removes `(a, b)` from the front of `input`.
fn take_arguments(input: &mut VecDeque<Marked>) -> Result<Vec<Vec<Marked>>, String> {
    let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0usize);
    input.pop_front();
    while let Some(marked) = input.pop_front() {
        match (marked.0.text.as_str(), depth) {
            (")", 0) => return Ok([arguments, vec![current]].concat()),
            (",", 0) => arguments.push(std::mem::take(&mut current)),
            (text, _) => {
                depth = depth + usize::from(text == "(") - usize::from(text == ")");
                current.push(marked);
            }
        }
    }
    Err("a macro call that is not closed".to_owned())
}
