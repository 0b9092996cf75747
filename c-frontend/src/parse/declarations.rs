//! Declarations, with their specifiers, declarators, attributes and initialisers.

use super::clauses::Dialect;
use super::cursor::{Cursor, Parse};
use super::expressions::{assignment, conditional, expression};
use super::outline::{BUILTIN_TYPES, starts_type};
use super::statements;
use super::syntax::*;

const KEYWORDS: [&str; 19] = [
    "void",
    "char",
    "short",
    "int",
    "long",
    "float",
    "double",
    "signed",
    "unsigned",
    "_Bool",
    "_Complex",
    "__int128",
    "__auto_type",
    "_Float16",
    "_Float32",
    "_Float64",
    "_Float128",
    "_Float32x",
    "_Float64x",
];
/// Words that say nothing about a type. The outline has read those that matter.
const SKIPPED: [&str; 8] = [
    "auto",
    "register",
    "inline",
    "__inline",
    "__inline__",
    "_Noreturn",
    "_Thread_local",
    "__thread",
];

/// A top-level declaration, with the body if it defines a function.
pub fn external(cursor: &mut Cursor) -> Parse<(Declaration, Option<Body>)> {
    let declaration = head(cursor)?;
    if cursor.take(";") {
        return Ok((declaration, None));
    }
    let mut old_style = Vec::new();
    while cursor.peek(0) != "{" {
        old_style.push(self::declaration(cursor)?);
    }
    let own = declaration.declarators.last().and_then(|declarator| declarator.derivations.last());
    if let Some(Derivation::Function { parameters, .. }) = own {
        for name in parameters.iter().filter_map(|each| each.declarator.name.as_ref()) {
            cursor.declare(name, false);
        }
    }
    cursor.survey.may_skip_type = false;
    let statements = statements::block(cursor)?;
    cursor.survey.may_skip_type &= cursor.survey.has_jumps;
    Ok((declaration, Some(Body { old_style, statements })))
}

pub fn declaration(cursor: &mut Cursor) -> Parse<Declaration> {
    let (start, declaration) = (cursor.index(), head(cursor)?);
    cursor.expect(";")?;
    Ok(Declaration { has_clause: cursor.has_clause_since(start), ..declaration })
}

/// A declaration up to its `;` or its body.
fn head(cursor: &mut Cursor) -> Parse<Declaration> {
    declarators_after_specifiers(cursor, |cursor, specifiers| {
        let mut declarator = declarator(cursor)?;
        match &declarator.name {
            Some(name) => cursor.declare(name, specifiers.storage == Storage::Typedef),
            None => return cursor.unexpected(),
        }
        declarator.initialiser = cursor.take("=").then(|| initialiser(cursor)).transpose()?;
        Ok(declarator)
    })
}

fn declarators_after_specifiers(
    cursor: &mut Cursor,
    rule: fn(&mut Cursor, &Specifiers) -> Parse<Declarator>,
) -> Parse<Declaration> {
    let (after, at) = (cursor.after(), cursor.at());
    let (mut declarators, mut specifiers) = (Vec::new(), Specifiers::default());
    if cursor.take("_Static_assert") {
        // The compiler has the last word on these.
        cursor.group()?;
    } else {
        specifiers = self::specifiers(cursor)?;
    }
    while !matches!(cursor.peek(0), ";" | "}") && (declarators.is_empty() || cursor.take(",")) {
        let before = attributes(cursor)?;
        let mut declarator = rule(cursor, &specifiers)?;
        declarator.attributes.extend(before);
        declarators.push(declarator);
    }
    Ok(Declaration { specifiers, declarators, has_clause: false, after, at })
}

fn qualifier(cursor: &mut Cursor, qualifiers: &mut Qualifiers) -> bool {
    let flag = match cursor.peek(0) {
        "const" | "__const" | "__const__" => &mut qualifiers.is_const,
        "volatile" | "__volatile" | "__volatile__" => &mut qualifiers.is_volatile,
        "restrict" | "__restrict" | "__restrict__" => &mut qualifiers.is_restrict,
        "_Atomic" => &mut qualifiers.is_atomic,
        _ => return false,
    };
    *flag = true;
    cursor.advance();
    true
}

fn specifiers(cursor: &mut Cursor) -> Parse<Specifiers> {
    let mut all = Specifiers::default();
    loop {
        all.attributes.extend(attributes(cursor)?);
        let (word, is_typed) = (cursor.peek(0), all.named.is_some() || !all.keywords.is_empty());
        let word = match word {
            "__signed" | "__signed__" => "signed",
            "__complex__" => "_Complex",
            other => other,
        };
        let is_type_name = !is_typed && (cursor.is_typedef(word) || BUILTIN_TYPES.contains(&word));
        match word {
            "typedef" => all.storage = Storage::Typedef,
            "extern" => all.storage = Storage::Extern,
            "static" => all.storage = Storage::Static,
            "struct" | "union" | "enum" | "typeof" | "__typeof" | "__typeof__" => {
                all.named = Some(Box::new(cursor.nested(named)?));
                continue;
            }
            "_Atomic" if cursor.peek(1) == "(" => {
                (all.named, all.qualifiers.is_atomic) =
                    (Some(Box::new(cursor.nested(named)?)), true);
                continue;
            }
            _ if qualifier(cursor, &mut all.qualifiers) => continue,
            _ if is_type_name => all.named = Some(Box::new(Named::Typedef(word.to_owned()))),
            "integer" if !is_typed && cursor.dialect == Some(Dialect::Acsl) => {
                all.keywords.push("integer");
            }
            _ if SKIPPED.contains(&word) => {}
            _ => match KEYWORDS.iter().find(|keyword| **keyword == word) {
                Some(keyword) => all.keywords.push(keyword),
                None => return Ok(all),
            },
        }
        cursor.advance();
    }
}

fn named(cursor: &mut Cursor) -> Parse<Named> {
    Ok(match cursor.advance() {
        "enum" => Named::Enum(tagged(cursor, |cursor| cursor.list("}", enumerator))?),
        word @ ("struct" | "union") => {
            Named::Record { is_union: word == "union", tagged: tagged(cursor, members)? }
        }
        _ => Named::TypeOf(cursor.parenthesised(operand)?),
    })
}

fn tagged<T>(cursor: &mut Cursor, rule: fn(&mut Cursor) -> Parse<Vec<T>>) -> Parse<Tagged<T>> {
    let mut attributes = attributes(cursor)?;
    let tag = cursor.at_word(0).then(|| cursor.advance().to_owned());
    let parts = cursor.take("{").then(|| rule(cursor)).transpose()?;
    if parts.is_some() {
        cursor.survey.may_skip_type = true;
        // An `_Alignas` here belongs to what is declared, and not to the type.
        while cursor.peek(0).starts_with("__attribute") {
            attributes.extend(attribute_group(cursor)?.unwrap_or_default());
        }
    } else if tag.is_none() {
        return cursor.unexpected();
    }
    Ok(Tagged { tag, parts, attributes })
}

fn enumerator(cursor: &mut Cursor) -> Parse<Enumerator> {
    let name = cursor.word()?.to_owned();
    attributes(cursor)?;
    let value = cursor.take("=").then(|| conditional(cursor)).transpose()?;
    cursor.declare(&name, false);
    Ok(Enumerator { name, value })
}

fn members(cursor: &mut Cursor) -> Parse<Vec<Declaration>> {
    let mut members = Vec::new();
    while !cursor.take("}") {
        members.push(declarators_after_specifiers(cursor, |cursor, _| {
            let mut member = declarator(cursor)?;
            member.width = cursor.take(":").then(|| conditional(cursor)).transpose()?;
            member.attributes.extend(attributes(cursor)?);
            if member.name.is_none() && member.width.is_none() {
                return cursor.unexpected();
            }
            Ok(member)
        })?);
        if cursor.peek(0) != "}" {
            cursor.expect(";")?;
        }
    }
    Ok(members)
}

/// A type name, or else an expression.
pub fn operand(cursor: &mut Cursor) -> Parse<Operand> {
    Ok(match cursor.at_type(0) {
        true => Operand::Type(Box::new(type_name(cursor)?)),
        false => Operand::Value(Box::new(expression(cursor)?)),
    })
}

pub fn type_name(cursor: &mut Cursor) -> Parse<TypeName> {
    Ok(TypeName { specifiers: specifiers(cursor)?, declarator: declarator(cursor)? })
}

/// With or without a name.
pub fn declarator(cursor: &mut Cursor) -> Parse<Declarator> {
    let mut whole = Declarator { index: cursor.index(), at: cursor.at(), ..Declarator::default() };
    while cursor.take("*") {
        let qualifiers = qualifiers(cursor, &mut whole.inner_attributes)?;
        whole.derivations.push(Derivation::Pointer(qualifiers));
    }
    let mut inner = Declarator::default();
    if opens_declarator(cursor) {
        inner = cursor.nested(|cursor| {
            cursor.parenthesised(|cursor| {
                whole.inner_attributes.extend(attributes(cursor)?);
                declarator(cursor)
            })
        })?;
    } else if cursor.at_word(0) && !starts_type(cursor.peek(0)) && !starts_attribute(cursor, 0) {
        inner.name = Some(cursor.advance().to_owned());
    }
    let mut suffixes = Vec::new();
    loop {
        suffixes.push(match (cursor.peek(0), cursor.peek(1)) {
            ("[", next) if next != "[" => {
                cursor.nested(|c| array(c, &mut whole.inner_attributes))?
            }
            ("(", _) => cursor.scoped(parameters)?,
            _ => break,
        });
    }
    whole.derivations.extend(suffixes.into_iter().rev().chain(inner.derivations));
    whole.inner_attributes.extend(inner.inner_attributes.into_iter().chain(inner.attributes));
    (whole.name, whole.attributes) = (inner.name, attributes(cursor)?);
    Ok(whole)
}

/// Whether a `(` here groups a declarator, and does not start a list of parameters.
fn opens_declarator(cursor: &Cursor) -> bool {
    cursor.peek(0) == "("
        && (starts_attribute(cursor, 1) || !(cursor.peek(1) == ")" || cursor.at_type(1)))
}

fn qualifiers(cursor: &mut Cursor, found: &mut Vec<Attribute>) -> Parse<Qualifiers> {
    let mut qualifiers = Qualifiers::default();
    loop {
        found.extend(attributes(cursor)?);
        if !qualifier(cursor, &mut qualifiers) {
            return Ok(qualifiers);
        }
    }
}

fn array(cursor: &mut Cursor, found: &mut Vec<Attribute>) -> Parse<Derivation> {
    cursor.expect("[")?;
    let is_static = cursor.take("static");
    let qualifiers = qualifiers(cursor, found)?;
    let is_static = is_static || cursor.take("static");
    let is_open = cursor.peek(0) == "]" || (cursor.peek(1) == "]" && cursor.take("*"));
    let length = (!is_open).then(|| assignment(cursor)).transpose()?;
    cursor.expect("]").map(|()| Derivation::Array { length, is_static, qualifiers })
}

fn parameters(cursor: &mut Cursor) -> Parse<Derivation> {
    cursor.expect("(")?;
    if !cursor.at_type(0) && cursor.peek(0) != "[" {
        let names = cursor.list(")", |cursor| cursor.word().map(str::to_owned))?;
        return Ok(Derivation::OldFunction(names));
    }
    let all = cursor.list(")", |cursor| {
        if cursor.take("...") {
            return Ok(None);
        }
        let parameter = type_name(cursor)?;
        parameter.declarator.name.iter().for_each(|name| cursor.declare(name, false));
        Ok(Some(parameter))
    })?;
    let is_variadic = all.iter().any(Option::is_none);
    Ok(Derivation::Function { parameters: all.into_iter().flatten().collect(), is_variadic })
}

pub fn starts_attribute(cursor: &Cursor, ahead: usize) -> bool {
    matches!(
        (cursor.peek(ahead), cursor.peek(ahead + 1)),
        ("__attribute__" | "__attribute" | "_Alignas" | "asm" | "__asm" | "__asm__", "(")
            | ("[", "[")
    )
}

pub fn attributes(cursor: &mut Cursor) -> Parse<Vec<Attribute>> {
    let mut all = Vec::new();
    while let Some(group) = attribute_group(cursor)? {
        all.extend(group);
    }
    Ok(all)
}

fn attribute_group(cursor: &mut Cursor) -> Parse<Option<Vec<Attribute>>> {
    if !starts_attribute(cursor, 0) {
        return Ok(None);
    }
    let at = cursor.at();
    let group = match cursor.advance() {
        "[" => {
            cursor.expect("[")?;
            let group = cursor.list("]", |cursor| attribute(cursor, true))?;
            cursor.expect("]").map(|()| group)?
        }
        "__attribute__" | "__attribute" => cursor.parenthesised(|cursor| {
            cursor.expect("(")?;
            cursor.list(")", |cursor| attribute(cursor, false))
        })?,
        "_Alignas" => {
            let argument = Some(cursor.nested(|cursor| cursor.parenthesised(operand))?);
            vec![Attribute { name: "_Alignas".into(), tokens: Vec::new(), argument, at }]
        }
        _ => vec![Attribute { name: "asm".into(), tokens: cursor.group()?, argument: None, at }],
    };
    Ok(Some(group))
}

fn attribute(cursor: &mut Cursor, is_bracketed: bool) -> Parse<Attribute> {
    let at = cursor.at();
    if cursor.peek(1) == ":" {
        cursor.word()?;
        cursor.expect(":").and_then(|()| cursor.expect(":"))?;
    }
    let name = if cursor.peek(0) == "," { "" } else { cursor.word()?.trim_matches('_') };
    let (mut tokens, mut argument) = (Vec::new(), None);
    match (name, cursor.peek(0), cursor.peek(1)) {
        ("aligned" | "cleanup", "(", next) if next != ")" => {
            argument = Some(cursor.nested(|cursor| cursor.parenthesised(operand))?);
        }
        (_, "(", _) => tokens = cursor.group()?,
        _ => {}
    }
    // In this syntax, other rules say what these belong to.
    let is_unclear = is_bracketed && matches!(name, "aligned" | "packed" | "access" | "noreturn");
    let name = if is_unclear { format!("[[{name}]]") } else { name.to_owned() };
    Ok(Attribute { name, tokens, argument, at })
}

pub fn initialiser(cursor: &mut Cursor) -> Parse<Initialiser> {
    if !cursor.take("{") {
        return assignment(cursor).map(Initialiser::Value);
    }
    let item = |cursor: &mut Cursor| {
        let designators = match cursor.at_word(0) && cursor.peek(1) == ":" {
            true => vec![Designator::Member(cursor.advance().to_owned())],
            false => designators(cursor)?,
        };
        let _ = !designators.is_empty() && (cursor.take("=") || cursor.take(":"));
        Ok((designators, initialiser(cursor)?))
    };
    cursor.nested(|cursor| cursor.list("}", item)).map(Initialiser::List)
}

pub fn designators(cursor: &mut Cursor) -> Parse<Vec<Designator>> {
    let mut all = Vec::new();
    loop {
        if cursor.take(".") {
            all.push(Designator::Member(cursor.word()?.to_owned()));
        } else if cursor.take("[") {
            let first = conditional(cursor)?;
            let last = cursor.take("...").then(|| conditional(cursor)).transpose()?;
            all.push(cursor.expect("]").map(|()| Designator::Index(first, last))?);
        } else {
            return Ok(all);
        }
    }
}
