//! Which definitions a name with linkage may stand for.
//!
//! Nothing says which units are linked together, so there may be several. Each unit that sways the
//! answer is recorded, so that those units alone give the same answer.

use super::context::{Context, UnitRef};
use super::scopes::{self, Binding};
use crate::Unit;
use crate::error::Result;
use crate::link::symbols::{is_emitted, is_other_program, may_link};
use crate::parse::lexer::{listed, past_group, text_at};
use crate::parse::outline::Item;

/// Variables of the C library that a program may declare for itself, and those of them that the
/// library sets even if the program defines them.
const LIBRARY_VARIABLES: &str = "daylight optarg opterr optind optopt signgam timezone tzname";
const SET_AT_START: &str = "environ _environ __environ __progname __progname_full \
    program_invocation_name program_invocation_short_name";

/// A unit, and the index of an item in it.
pub type Definition<'a> = (UnitRef<'a>, usize);

/// The project's definitions of a name.
#[derive(Default)]
pub struct Definitions<'a> {
    pub all: Vec<Definition<'a>>,
    /// Whether there is one that is sure to be linked, so that no library's can take its place.
    pub is_certain: bool,
}

/// The units that may be linked with the entry's. Of twins there is only the first.
fn linked<'a>(cx: &Context<'a>, test: impl Fn(&Unit) -> bool) -> Vec<UnitRef<'a>> {
    let (entry, mut found) = (cx.entry(), Vec::<UnitRef>::new());
    let all = cx.units.iter().enumerate().map(|(index, unit)| UnitRef { index, unit });
    for each in [entry].into_iter().chain(all.filter(|each| each.index != entry.index)) {
        if may_link(entry.unit, each.unit)
            && test(each.unit)
            && !found.iter().any(|earlier| earlier.unit.is_twin_of(each.unit))
        {
            found.push(each);
        }
    }
    found
}

/// The units for which `test` holds, which the statement then depends on.
pub fn units_where<'a>(cx: &mut Context<'a>, test: impl Fn(&Unit) -> bool) -> Vec<UnitRef<'a>> {
    let found = linked(cx, test);
    found.iter().for_each(|each| cx.sources.add(*each));
    found
}

pub fn assume_not_replaced(cx: &mut Context, name: &str) {
    cx.assume_that(format!("no other definition takes the place of the weak `{name}`"));
}

/// The files of these definitions, for a message.
pub fn files_of(all: &[Definition]) -> String {
    let mut paths = Vec::from_iter(all.iter().map(|(own, _)| own.unit.options().path.as_str()));
    let count = paths.len();
    paths.dedup();
    paths.join(" and ") + if paths.len() < count { ", in more than one configuration" } else { "" }
}

/// Whether the linker keeps the definition that `firm` has, among the units that `define` the name.
fn is_kept(cx: &mut Context, name: &str, firm: UnitRef, define: impl Fn(&Unit) -> bool) -> bool {
    let (path, settings) = (&firm.unit.options().path, firm.unit.settings);
    let is_namesake = |unit: &Unit| unit.options().path != *path && define(unit);
    // A program replaces the definitions of a shared library, but for those that it hides.
    let is_user = firm.index == cx.frame.own.index;
    let is_apart = |unit: &Unit| settings.is_shared || (!is_user && unit.settings.is_shared);
    if firm.unit.symbols().hidden.contains(name)
        || !linked(cx, |unit| is_apart(unit) && is_namesake(unit)).is_empty()
    {
        return false;
    }
    // Code for a program may link into a shared library too, and no database shows it.
    if settings.is_listed && !firm.unit.is_program() && !linked(cx, is_namesake).is_empty() {
        cx.assume_that(format!(
            "the linker replaces no definition of {path} by another file's, as it may in a shared library"
        ));
    }
    true
}

fn refuse_foreign(cx: &mut Context, name: &str, may_define: impl Fn(&Unit) -> bool) -> Result<()> {
    let Some(other) = units_where(cx, may_define).first().copied() else { return Ok(()) };
    let path = &other.unit.options().path;
    Err(cx.unsupported_since_2(format!("`{name}`, which {path} may define other than in C")))
}

/// `gives_way` says whether a unit's definition is replaced by another, if there is one.
fn definitions<'a>(
    cx: &mut Context<'a>,
    name: &str,
    find: impl Fn(&Unit) -> Option<usize>,
    gives_way: impl Fn(&Unit) -> bool,
) -> Result<Definitions<'a>> {
    let (own, entry) = (cx.frame.own, cx.entry());
    cx.spend(cx.units.iter().map(|unit| 1 + unit.declarations(name).count()).sum())?;
    let defines = |unit: &Unit| find(unit).is_some() && !unit.is_static(name);
    let is_firm = |unit: &Unit| defines(unit) && !gives_way(unit);
    let definition = |each: UnitRef<'a>| Some((each, find(each.unit)?));
    let is_near = |unit: &Unit| defines(unit) && !is_other_program(entry.unit, unit);
    let certain = match own.unit.is_static(name) {
        true => Some(own),
        false => [own, entry]
            .into_iter()
            .find(|each| is_firm(each.unit))
            .filter(|firm| is_kept(cx, name, *firm, is_near)),
    };
    if let Some(certain) = certain {
        return Ok(Definitions { all: Vec::from_iter(definition(certain)), is_certain: true });
    }
    refuse_foreign(cx, name, |unit| {
        unit.symbols().hidden.contains(name) && !is_other_program(entry.unit, unit)
    })?;
    // A weak reference takes no member from an archive.
    if own.unit.is_weak(name) && !defines(own.unit) {
        return Err(cx.unsupported(format!("`{name}`, which is `weak` and may be null")));
    }
    // A shared library may keep a `main` for a test of its own.
    let is_library = |unit: &Unit| {
        unit.settings.is_shared && unit.options().path != entry.unit.options().path && defines(unit)
    };
    let found = units_where(cx, |unit| is_near(unit) || is_library(unit));
    if !found.is_empty() && found.iter().all(|each| each.unit.is_weak(name)) {
        assume_not_replaced(cx, name);
    }
    Ok(Definitions { all: found.into_iter().filter_map(definition).collect(), is_certain: false })
}

/// The body of a function, unless a header of the system only offers it for inlining.
fn project_body(unit: &Unit, name: &str) -> Option<usize> {
    let is_offer = |item: &Item| {
        unit.is_system(item.start())
            && item.is_inline
            && !unit.is_static(name)
            && !is_emitted(unit, item)
    };
    unit.body_of(name).filter(|&index| !unit.items.get(index).is_some_and(is_offer))
}

fn external_body<'u>(unit: &'u Unit, name: &str) -> Option<&'u Item> {
    unit.items.get(project_body(unit, name)?).filter(|_| !unit.is_static(name))
}

/// The units that may give the linker a function of this name.
pub fn units_defining<'a>(cx: &mut Context<'a>, name: &str) -> Vec<UnitRef<'a>> {
    let entry = cx.entry().unit;
    let defines =
        |unit: &Unit| external_body(unit, name).is_some() || unit.symbols().hidden.contains(name);
    units_where(cx, |unit| defines(unit) && !is_other_program(entry, unit))
}

fn statements(function: &Item) -> impl Iterator<Item = &str> {
    function.tokens.iter().map(|token| token.text.as_str()).skip_while(|&text| text != "{")
}

/// The definitions that a call of `name` from the current unit may run.
pub fn functions<'a>(cx: &mut Context<'a>, name: &str) -> Result<Definitions<'a>> {
    // The compiler chooses between an inline definition and the external one.
    if let Some(inline) = external_body(cx.unit(), name).filter(|body| body.is_inline) {
        let differs = |body: &Item| {
            let is_own = std::ptr::eq(body, inline);
            !(is_own || (body.is_inline && statements(body).eq(statements(inline))))
        };
        if !units_where(cx, |unit| external_body(unit, name).is_some_and(differs)).is_empty() {
            let reason = format!("`{name}`, which is both inline and defined elsewhere");
            return Err(cx.unsupported(reason));
        }
        cx.assume_that(format!(
            "any external definition of `{name}` does what the inline one does"
        ));
    }
    let own = cx.unit();
    let find = |unit: &Unit| {
        let is_offered = |body: &Item| std::ptr::eq(unit, own) || is_emitted(unit, body);
        project_body(unit, name).filter(|&index| unit.items.get(index).is_some_and(is_offered))
    };
    let mut found = definitions(cx, name, find, |unit| unit.is_weak(name))?;
    if !found.is_certain {
        refuse_variable(cx, name)?;
    }
    // Under the linker's `--wrap`, the calls that leave a unit go there.
    let wrapper = format!("__wrap_{name}");
    if project_body(cx.unit(), name).is_none() {
        let wrappers = units_defining(cx, &wrapper).into_iter();
        found.all.extend(wrappers.filter_map(|each| Some((each, each.unit.body_of(&wrapper)?))));
    }
    Ok(found)
}

/// The linker would take a variable for the function.
fn refuse_variable(cx: &mut Context, name: &str) -> Result<()> {
    let may_define = |unit: &Unit| {
        let mut own = unit.declarations(name).map(|(_, item)| item);
        !unit.is_static(name) && own.any(|it| firmness(it, name) > 0 && !it.declares_function(name))
    };
    for other in linked(cx, may_define) {
        let found = scopes::lookup_in_unit(cx, other, name)?;
        if matches!(found, Some(Binding::External(ty)) if ty.signature().is_none()) {
            cx.sources.add(other);
            let path = &other.unit.options().path;
            return Err(cx.unsupported_since_2(format!("`{name}`, which is a variable in {path}")));
        }
    }
    Ok(())
}

/// How firmly an item defines the variable `name`: 2 with an initialiser, 1 without, else 0.
pub fn firmness(item: &Item, name: &str) -> u8 {
    let of_declarator = |&start: &usize| {
        let mut next = start;
        while !["", "=", ",", ";"].contains(&text_at(&item.tokens, next)) {
            next = past_group(&item.tokens, next);
        }
        match text_at(&item.tokens, next) {
            _ if item.has_body || item.is_typedef => 0,
            "=" => 2,
            _ => u8::from(!item.is_extern),
        }
    };
    let own = item.declarators.iter().filter(|&&at| text_at(&item.tokens, at) == name);
    own.map(of_declarator).max().unwrap_or(0)
}

pub fn variables<'a>(cx: &mut Context<'a>, name: &str) -> Result<Vec<Definition<'a>>> {
    let firmest = |unit: &Unit| {
        let ranked = unit.declarations(name).map(|(index, item)| (firmness(item, name), index));
        ranked.max().filter(|best| best.0 > 0)
    };
    let gives_way = |unit: &Unit| {
        unit.is_weak(name)
            || (unit.settings.has_common && firmest(unit).is_some_and(|it| it.0 == 1))
    };
    let found = definitions(cx, name, |unit| firmest(unit).map(|best| best.1), gives_way)?;
    if !found.is_certain
        && let Some(other) = units_defining(cx, name).first()
    {
        let path = &other.unit.options().path;
        return Err(cx.unsupported_since_2(format!("`{name}`, which is a function in {path}")));
    }
    let wrapper = format!("__wrap_{name}");
    let wraps = |unit: &Unit| unit.declarations(&wrapper).next().is_some();
    if firmest(cx.unit()).is_none() && !units_where(cx, wraps).is_empty() {
        return Err(cx.unsupported(format!("`{name}`, for which the linker may take `{wrapper}`")));
    }
    let in_system = cx.unit().declarations(name).any(|(_, it)| cx.unit().is_system(it.start()));
    let is_library = listed(SET_AT_START, name)
        || (!found.is_certain && (in_system || listed(LIBRARY_VARIABLES, name)));
    if is_library && !found.all.is_empty() && !cx.unit().is_static(name) {
        return Err(cx.unsupported_since_2(format!("`{name}`, which the C library defines too")));
    }
    if found.all.iter().any(|(own, _)| gives_way(own.unit)) {
        refuse_foreign(cx, name, |unit| {
            !unit.command().is_c() && unit.symbols().mentioned.contains(name)
        })?;
    }
    Ok(found.all)
}
