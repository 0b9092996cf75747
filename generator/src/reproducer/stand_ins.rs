//! The C functions through which a run gets its arbitrary values: `__VERIFIER_nondet_*`, and
//! allocators that fail and fill as the input says.

use super::visibility::same_place;
use super::{Bug, WhyNotVisible, literal};
use certs_format::input::{Draw, Origin};
use certs_format::statement::CBuild;
use certs_format::{Int, limits};
use ctcheck::runs;
use std::collections::BTreeMap;

/// The most changes of value in one list.
const LIST_ENTRIES: usize = 100_000;
/// How many bytes of a new heap object get the input's contents.
const FILLED_BYTES: i128 = 1 << 17;

/// The name, parameters and value of each allocator that may fail, besides `malloc`.
const ALLOCATORS: [(&str, &str, &str); 5] = [
    ("aligned_alloc", "unsigned long to, unsigned long size", "__builtin_aligned_alloc(to, size)"),
    ("calloc", "unsigned long count, unsigned long size", "ct_zeroed(count, size)"),
    ("realloc", "void *old, unsigned long size", "__builtin_realloc(old, size)"),
    ("strdup", "const char *text", "__builtin_strdup(text)"),
    ("strndup", "const char *text, unsigned long size", "__builtin_strndup(text, size)"),
];

fn append(list: &mut Vec<Draw>, value: Int) {
    if let Some(last) = list.last_mut().filter(|last| last.value == value) {
        last.times += 1;
    } else if list.len() <= LIST_ENTRIES {
        list.push(Draw { value, times: 1 });
    }
}

/// The definition of a list for `ct_next`.
fn list(name: &str, draws: &[Draw]) -> Result<String, WhyNotVisible> {
    if draws.len() > LIST_ENTRIES {
        return Err(WhyNotVisible::TooManyDraws);
    }
    let entry = |(index, draw): (usize, &Draw)| {
        let times = if index + 1 == draws.len() { 0 } else { draw.times };
        format!("{{{}, {times}}}", literal(&draw.value))
    };
    let entries: Vec<_> = draws.iter().enumerate().map(entry).collect();
    let entries = if entries.is_empty() { "{0, 0}".to_owned() } else { entries.join(", ") };
    Ok(format!("static struct ct_draw {name}_all[] = {{{entries}}}, *{name} = {name}_all;\n"))
}

/// A body for each callee that has only a contract. No failing run depends on what one does.
pub fn callees(build: &CBuild) -> String {
    let name =
        |text: &'_ str| Some(text.strip_prefix('`')?.split_once("` has no body")?.0.to_owned());
    let stub = |name| {
        format!(
            "long ct_stub_{name}(void) __asm__(\"{name}\");\nlong ct_stub_{name}(void) {{ return 0; }}\n"
        )
    };
    build.assumptions.iter().filter_map(|text| name(text)).map(stub).collect()
}

impl Bug<'_> {
    /// The definitions, and the library functions that they replace.
    pub(super) fn stand_ins(&self) -> Result<(String, Vec<&'static str>), WhyNotVisible> {
        let sites = &self.program.sites;
        let called =
            |place| self.interface.nondets.iter().find(|call| same_place(place, call.place));
        let callees: Vec<_> = sites.iter().map(|place| called(*place)).collect();
        let allocating: Vec<_> = (0..sites.len()).map(|site| self.allocates(site)).collect();
        let mut values: BTreeMap<&str, Vec<Draw>> = BTreeMap::new();
        // For each allocation in order: -1 if it fails, or else the site that draws its fate.
        let mut fates = Vec::new();
        runs::observe(self.program, self.input, limits::RUN_STEPS, &mut |site, value| {
            if let Some(call) = callees[site] {
                append(values.entry(&call.name).or_default(), value.clone());
            } else if allocating[site] {
                append(&mut fates, if value.is_zero() { site.into() } else { Int::NEG_ONE });
            }
        });
        let types: BTreeMap<_, _> =
            self.interface.nondets.iter().map(|c| (&c.name, &c.c_type)).collect();
        let mut parts = Vec::new();
        for (name, ty) in types {
            let draws = values.get(name.as_str()).map_or(&[][..], Vec::as_slice);
            let cast = if ty.contains('*') { "(void *)(long)" } else { "" };
            parts.push(format!(
                "{}{ty} ct{name}(void) __asm__(\"{name}\");
{ty} ct{name}(void) {{ return {cast}ct_next(&ct_values{name}); }}\n",
                list(&format!("ct_values{name}"), draws)?
            ));
        }
        let mut renames = Vec::new();
        if !fates.is_empty() {
            parts.push(self.allocators(&fates)?);
            renames.extend(["malloc"].into_iter().chain(ALLOCATORS.map(|(name, ..)| name)));
        }
        Ok((parts.join("\n"), renames))
    }

    fn allocators(&self, fates: &[Draw]) -> Result<String, WhyNotVisible> {
        let mut text =
            "/* For each allocation: -1 if it fails, or else its call site. */\n".to_owned();
        text += &list("ct_fates", fates)?;
        text += "void *ct_malloc(unsigned long size)\n{\n    int fate = ct_next(&ct_fates);\n";
        text += "    char *object = fate < 0 ? 0 : ct_zeroed(size, 1);\n";
        let sites = &self.program.sites;
        for fate in
            (0..sites.len()).filter(|site| fates.iter().any(|f| f.value == Int::from(*site)))
        {
            for site in (0..sites.len()).filter(|site| sites[*site] == sites[fate]) {
                let fills = self.fills(Origin::Site(site), "contents", &(0..FILLED_BYTES))?;
                if !fills.is_empty() {
                    text += &format!(
                        "    if (object && fate == {fate}) {{
        static char contents[{FILLED_BYTES}];
        {}
        __builtin_memcpy(object, contents, size < sizeof contents ? size : sizeof contents);
    }}\n",
                        fills.join("\n        ")
                    );
                }
            }
        }
        text += "    return object;\n}\n";
        for (name, params, value) in ALLOCATORS {
            let result = if name.starts_with("str") { "char" } else { "void" };
            text += &format!(
                "{result} *ct_{name}({params}) {{ return ct_next(&ct_fates) < 0 ? 0 : {value}; }}\n"
            );
        }
        Ok(text)
    }
}
