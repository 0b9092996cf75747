//! Calls that no source spells out, which matter if the project defines the function.
//!
//! A compiler copies and clears memory by `memcpy` and `memset`, and prints by `putchar`. The C
//! library allocates by `malloc`.

use super::context::{Context, Mode};
use super::functions;
use super::linkage::{self, Definition};
use super::tree::*;
use super::types::Type;
use super::values::{self, Value};
use crate::error::Result;
use crate::libc::{self, Model};
use crate::link::symbols::is_other_program;
use crate::parse::lexer::{Token, listed, text_at};

/// What an optimiser may make of a loop.
const LOOP_IDIOMS: [&str; 4] = ["memcpy", "memmove", "memset", "strlen"];
/// What the C library calls of its own, and would take from the project if it were linked statically.
const STRING_ROUTINES: &str =
    "memchr memcmp memcpy memmove memset strchr strcmp strcpy strlen strncmp strnlen";
const ALLOCATOR: [&str; 3] = ["calloc", "realloc", "free"];

/// The first of these functions that the project defines, in words.
fn first_defined<'n>(cx: &mut Context, names: impl IntoIterator<Item = &'n str>) -> Option<String> {
    let mut symbols =
        names.into_iter().flat_map(|name| [name.to_owned(), format!("__wrap_{name}")]);
    symbols.find_map(|name| {
        let units = linkage::units_defining(cx, &name);
        Some(format!("the `{name}` of {}", units.first()?.unit.options().path))
    })
}

fn refuse<'n>(
    cx: &mut Context,
    what: &str,
    names: impl IntoIterator<Item = &'n str>,
) -> Result<()> {
    match first_defined(cx, names) {
        Some(callee) => {
            Err(cx.unsupported_since_2(format!("{what}, which may end in a call of {callee}")))
        }
        None => Ok(()),
    }
}

/// Refuses a call of a model that may reach a function of the project.
pub fn check_call(cx: &mut Context, name: &str, model: &Model) -> Result<()> {
    let plain = libc::plain_name(name);
    let may_be_rewritten = cx.unit().settings.rewrites_calls || plain != name;
    let is_plain_call = may_be_rewritten && model.meaning != libc::Meaning::Print;
    let becomes = if is_plain_call { model.becomes } else { "" };
    let others = model.calls.split_whitespace().chain(becomes.split_whitespace());
    let allocator = ALLOCATOR.into_iter().filter(|_| listed(model.calls, "malloc"));
    let what = format!("`{name}`");
    refuse(cx, &what, others.chain(allocator).chain((plain != name).then_some(plain)))?;
    let is_library_code = !model.calls.is_empty() || model.allocates || plain.starts_with("str");
    let routines = STRING_ROUTINES.split(' ').filter(|it| is_library_code && *it != plain);
    if cx.unit().settings.is_static {
        return refuse(cx, &what, routines);
    } else if let Some(callee) = first_defined(cx, routines) {
        cx.assume_that(format!(
            "if the C library calls {callee} or its kin, they do what its own do"
        ));
    }
    Ok(())
}

/// For a format that needs no formatting: the call that the compiler may make instead.
pub fn simple_print(
    cx: &mut Context,
    name: &str,
    model: &Model,
    format: &str,
    first: Option<(Value, Option<String>)>,
) -> Result<Option<Expr>> {
    if !cx.unit().settings.rewrites_calls && libc::plain_name(name) == name {
        return Ok(None);
    }
    let (argument, literal) = first.unzip();
    let text = if format == "%s" { literal.flatten() } else { Some(format.replace("%%", "%")) };
    let character = match text.as_deref().map(|text| Vec::from_iter(text.chars())).as_deref() {
        _ if libc::plain_name(name) != "printf" => None,
        _ if format == "%c" => argument,
        Some(&[only]) => Some(Value::number(Type::int(), u32::from(only))),
        // An empty line may go by way of `puts`.
        _ if format == "%s\n" => return refuse(cx, "`printf`", ["puts", "putchar"]).map(|()| None),
        _ => None,
    };
    let Some(character) = character else {
        return refuse(cx, &format!("`{name}`"), model.becomes.split_whitespace()).map(|()| None);
    };
    // The C library's header may make that a call of `putc`.
    refuse(cx, "`printf`", ["putc"])?;
    let all = definitions(cx, "putchar", "`printf`")?;
    (!all.is_empty()).then(|| one_of(cx, &all, &[character], Expr::nothing())).transpose()
}

fn definitions<'a>(cx: &mut Context<'a>, name: &str, what: &str) -> Result<Vec<Definition<'a>>> {
    if cx.mode != Mode::Run || cx.frame.is_static_initialiser || cx.globals.is_survey {
        return Ok(Vec::new());
    }
    refuse(cx, what, [format!("__wrap_{name}").as_str()])?;
    let units = linkage::units_defining(cx, name);
    if !units.is_empty() {
        cx.note_correction(format!("{what}, which may end in a call of the project's `{name}`"));
    }
    let all: Option<_> =
        units.into_iter().map(|own| Some((own, own.unit.body_of(name)?))).collect();
    all.map_or_else(|| refuse(cx, what, [name]).map(|()| Vec::new()), Ok)
}

/// As [`definitions`]. The compiler may make any number of these calls, so each must stand alone.
fn stateless<'a>(cx: &mut Context<'a>, name: &str, what: &str) -> Result<Vec<Definition<'a>>> {
    let all = definitions(cx, name, what)?;
    let may_keep_state = |(own, item): &Definition| {
        let is_outer = |token: &Token| {
            let mut declared = own.unit.declarations(&token.text);
            listed("static extern", &token.text)
                || declared.any(|(_, it)| !it.is_typedef && it.names().any(|it| it.is(&token.text)))
        };
        own.unit
            .items
            .get(*item)
            .is_none_or(|it| it.tokens.iter().skip(it.head_length()).any(is_outer))
    };
    if all.iter().any(may_keep_state) {
        refuse(cx, what, [name])?;
    }
    Ok(all)
}

/// A call of any of these functions, or else `otherwise`. Which it is, is not tracked.
fn one_of<'a>(
    cx: &mut Context<'a>,
    all: &[Definition<'a>],
    arguments: &[Value],
    otherwise: Expr,
) -> Result<Expr> {
    all.iter().try_fold(otherwise, |rest, definition| {
        let (id, signature) = functions::defined(cx, *definition)?;
        let types = signature.parameters.as_deref().unwrap_or_default();
        let is_alike = |(given, ty): (&Value, &Type)| {
            given.ty.is_pointer() == ty.is_pointer() && !ty.is_float()
        };
        if types.len() != arguments.len()
            || signature.is_variadic
            || !arguments.iter().zip(types).all(is_alike)
        {
            return Err(
                cx.unsupported("a function of the C library that is defined with another type")
            );
        }
        let given =
            arguments.iter().zip(types).map(|(it, ty)| values::converted(cx, it.clone(), ty));
        let given = given.collect::<Result<_>>()?;
        let call = functions::call(cx, id, given, &signature.returns)?;
        Ok(Expr::choice(
            cx.guess(Sort::Truth, Vec::new())?,
            cx.guess(Sort::Void, vec![call])?,
            rest,
        ))
    })
}

fn pointer(address: Expr) -> Value {
    Value::new(Type::void().pointer(), address)
}

fn length(cx: &Context, size: u64) -> Value {
    Value::number(Type::size(&cx.target), size)
}

/// The copy of a struct to the first address from the second, if the project defines `memcpy`.
pub fn copy(cx: &mut Context, addresses: [&Expr; 2], size: u64) -> Result<Option<Expr>> {
    if cx.unit().settings.rewrites_copies && cx.mode == Mode::Run && !cx.globals.is_survey {
        refuse(cx, "a copy of a struct that Clang optimises", ["memmove", "memset"])?;
    }
    let all = stateless(cx, "memcpy", "a copy of a struct")?;
    if all.is_empty() {
        return Ok(None);
    }
    let (mut given, bindings) = values::held(cx, addresses.map(|it| pointer(it.clone())).into())?;
    given.push(length(cx, size));
    let operands = Vec::from_iter(given.iter().map(|it| it.expr.clone()));
    let target = operands.first().cloned().unwrap_or(Expr::nothing());
    let copy = one_of(cx, &all, &given, Expr::perform(Primitive::Copy, operands, cx.at()))?;
    Ok(Some(target.after(vec![copy]).with(bindings, cx.at())))
}

/// The clearing of a local before it is initialised, if the project defines `memset`.
pub fn clear(cx: &mut Context, object: Object, size: u64) -> Result<Option<Expr>> {
    let all = stateless(cx, "memset", "an initialiser")?;
    let given = [pointer(Expr::address(object)), Value::number(Type::int(), 0), length(cx, size)];
    let fill =
        Expr::perform(Primitive::Fill, given.iter().map(|it| it.expr.clone()).collect(), cx.at());
    (!all.is_empty()).then(|| one_of(cx, &all, &given, fill)).transpose()
}

/// Gives an initialised local its contents again from a copy, if the project defines `memcpy`.
pub fn copy_from_image(cx: &mut Context, object: Object, size: u64) -> Result<Option<Expr>> {
    let all = stateless(cx, "memcpy", "an initialiser")?;
    if all.is_empty() {
        return Ok(None);
    }
    let image = cx.symbols.temporary("image", Sort::Pointer);
    let (to, from) = (Expr::address(object), Expr::variable(image, Sort::Pointer));
    let copy = |to: &Expr, from: &Expr| {
        Expr::perform(Primitive::Copy, vec![to.clone(), from.clone(), Expr::exact(size)], cx.at())
    };
    let forget = Expr::perform(Primitive::Havoc, vec![to.clone(), Expr::exact(size)], cx.at());
    let (steps, plain) = (vec![copy(&from, &to), forget], copy(&to, &from));
    let again = one_of(cx, &all, &[pointer(to), pointer(from), length(cx, size)], plain)?;
    let made = Expr::effect(Effect::Temporary(size), Sort::Pointer);
    Ok(Some(again.after(steps).with(vec![(image, made)], cx.at())))
}

/// Whether the current function may repeat any of its code.
pub fn has_loop(cx: &Context) -> bool {
    let tokens = cx.frame.item.map_or(&[][..], |(_, item)| &item.tokens);
    tokens.iter().enumerate().any(|(at, token)| {
        let is_once = text_at(tokens, at + 2) == "0" && text_at(tokens, at + 3) == ")";
        listed("for goto", &token.text) || (token.is("while") && !is_once)
    })
}

/// Refuses a function whose locals the compiler may fill by the project's `memset` or `memcpy`.
pub fn check_locals(cx: &mut Context) -> Result<()> {
    match cx.unit().settings.fills_locals && !cx.globals.is_survey {
        true => refuse(cx, "`-ftrivial-auto-var-init`", ["memset", "memcpy"]),
        false => Ok(()),
    }
}

/// Refuses a function with a loop that may become a call of the project's `memset` or its kin.
pub fn check_loops(cx: &mut Context) -> Result<()> {
    let settings = cx.unit().settings;
    let is_settled = settings.is_listed && !settings.rewrites_loops;
    if is_settled
        || !settings.rewrites_calls && !settings.rewrites_loops
        || cx.globals.is_survey
        || !has_loop(cx)
    {
        return Ok(());
    } else if settings.rewrites_loops {
        return refuse(cx, "a loop that is optimised without `-fno-builtin`", LOOP_IDIOMS);
    }
    if let Some(callee) = first_defined(cx, LOOP_IDIOMS) {
        cx.assume_that(format!("the compiler turns no loop into a call of {callee}"));
    }
    Ok(())
}

/// Lists that the project's own system calls and arithmetic routines do their jobs.
pub fn assume_runtime(cx: &mut Context) {
    let entry = cx.entry().unit;
    let is_runtime =
        |unit: &crate::Unit| unit.symbols().defines_runtime && !is_other_program(entry, unit);
    for own in linkage::units_where(cx, is_runtime) {
        cx.assume_that(format!(
            "the routines that {} gives the compiler and the C library do what those expect, and \
             change nothing that this function uses",
            own.unit.options().path
        ));
    }
}
