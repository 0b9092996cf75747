//! Turns what glibc's macros expand to back into the calls that they stand for, which have models.

use std::sync::LazyLock;

use super::lexer::{Lexer, Position, Token, TokenKind, past_group};

/// How deep one such macro may stand in the argument of another.
const MAX_DEPTH: usize = 16;

const CLASSES: &str = "alnum alpha blank cntrl digit graph lower print punct space upper xdigit";
const CLASS: &str = "((*__ctype_b_loc())[(int)((X))] & (unsigned short int)_ISNAME)";
/// Under `-O`.
const CASE: &str = "(__extension__({ int __res; if (sizeof(X) > 1) { if (__builtin_constant_p(X)) \
    { int __c = (X); __res = __c < -128 || __c > 255 ? __c : (*__ctype_NAME_loc())[__c]; } \
    else __res = NAME(X); } else __res = (*__ctype_NAME_loc())[(int)(X)]; __res; }))";
/// Under Clang with `_FORTIFY_SOURCE`, whose checks only end a run that fails anyway.
const FORTIFIED: [(&str, &str); 3] = [
    ("__printf_chk(LEVEL - 1,", "printf("),
    ("__fprintf_chk(X, LEVEL - 1,", "fprintf(X,"),
    (
        "__builtin___snprintf_chk(X, Y, LEVEL - 1, __builtin_object_size(X, LEVEL > 1),",
        "snprintf(X, Y,",
    ),
];

/// `X` and `Y` stand for an argument, and `LEVEL` for a number.
struct Rule {
    expansion: Vec<Token>,
    call: Vec<Token>,
}

static RULES: LazyLock<Vec<Rule>> = LazyLock::new(|| {
    let tokens = |text: &str| Vec::from_iter(Lexer::new(text.as_bytes(), Position::default()));
    let rule =
        |expansion: &str, call: &str| Rule { expansion: tokens(expansion), call: tokens(call) };
    let classes = CLASSES
        .split(' ')
        .map(|name| rule(&CLASS.replace("NAME", name), &format!("__builtin_is{name}(X)")));
    let cases = ["tolower", "toupper"]
        .map(|name| rule(&CASE.replace("NAME", name), &format!("__builtin_{name}(X)")));
    classes.chain(cases).chain(FORTIFIED.map(|(expansion, call)| rule(expansion, call))).collect()
});

/// The length of the argument at the start of `tokens`.
fn argument_length(tokens: &[Token]) -> usize {
    let mut length = 0;
    while tokens.get(length).is_some_and(|token| !token.closes() && !token.is(",")) {
        length = past_group(tokens, length);
    }
    length
}

fn parameter(token: &Token) -> Option<usize> {
    ["X", "Y"].iter().position(|name| token.is(name))
}

impl Rule {
    /// Its arguments and what follows, if `tokens` start with its expansion.
    fn matched<'t>(&self, mut tokens: &'t [Token]) -> Option<([&'t [Token]; 2], &'t [Token])> {
        let mut arguments: [&[Token]; 2] = [&[]; 2];
        for wanted in &self.expansion {
            let found;
            if let Some(argument) = parameter(wanted).and_then(|index| arguments.get_mut(index)) {
                (found, tokens) = tokens.split_at(argument_length(tokens));
                let is_same =
                    argument.iter().map(|it| &it.text).eq(found.iter().map(|it| &it.text));
                (argument.is_empty() || is_same).then_some(())?;
                *argument = found;
            } else {
                let first;
                (first, tokens) = tokens.split_first()?;
                let is_level = wanted.is("LEVEL") && first.kind == TokenKind::Number;
                (is_level || first.text == wanted.text).then_some(())?;
            }
        }
        Some((arguments, tokens))
    }
}

/// The tokens of one line with the calls put back, or `None` if it has no such expansion.
pub fn restored(line: &[Token]) -> Option<Vec<Token>> {
    let is_sign = |it: &Token| it.text.starts_with("__ctype_") || it.text.ends_with("printf_chk");
    line.iter().any(is_sign).then(|| {
        let mut output = Vec::new();
        restore(line, 0, &mut output);
        output
    })
}

fn restore(mut tokens: &[Token], depth: usize, output: &mut Vec<Token>) {
    while let [first, rest @ ..] = tokens {
        let found = RULES.iter().find_map(|rule| Some((rule, rule.matched(tokens)?)));
        let Some((rule, (arguments, after))) = found.filter(|_| depth < MAX_DEPTH) else {
            output.push(first.clone());
            tokens = rest;
            continue;
        };
        // As in `if isdigit(c)`, the brackets may belong to what comes before.
        let keeps_brackets = first.is("(")
            && output.last().is_some_and(|it| it.closes() || (it.is_word() && !it.is("return")));
        output.extend(keeps_brackets.then(|| first.clone()));
        for token in &rule.call {
            match parameter(token).and_then(|index| arguments.get(index)) {
                Some(argument) => restore(argument, depth + 1, output),
                None => output.push(Token { at: first.at, ..token.clone() }),
            }
        }
        output.extend(keeps_brackets.then(|| first.respelled(")")));
        tokens = after;
    }
}
