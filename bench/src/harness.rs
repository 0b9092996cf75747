//! Turns a case's contract into a `main`, for verifiers that start from one.

use anyhow::{Context, Result, bail};
use regex_lite::Regex;
use std::collections::BTreeSet;

/// The bound that stands for every size: products of two sizes then fit a `long long`.
pub const ANY_SIZE: u64 = i32::MAX as u64;

/// CBMC and ESBMC take fresh memory to be arbitrary. Eva has to be told, and keeps sizes apart if they are few.
const PRELUDE: &str = r#"#include <stdlib.h>
#include <string.h>
#define __CPROVER_requires(clause)
#define ASSUME(fact) if (!(fact)) return 0
#ifdef __FRAMAC__
#include <__fc_builtin.h>
#define HAVOC(p, bytes) Frama_C_make_unknown((char *)(p), bytes)
#define SIZE(least) (BOUND <= 100 ? Frama_C_interval_split(least, BOUND) : Frama_C_interval(least, BOUND))
#else
#define HAVOC(p, bytes)
int nondet_int(void);
static int SIZE(int least) { int n = nondet_int(); __CPROVER_assume(least <= n && n <= BOUND); return n; }
#endif
#define BYTES(p, size) do { p = malloc(size); ASSUME(p); HAVOC(p, size); } while (0)
#define ARRAY(p, n) do { size_t count_ = (n) > 0 ? (n) : 0; BYTES(p, count_ * sizeof *(p)); } while (0)
int __VERIFIER_nondet_int(void) { return SIZE(-1); }
"#;

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the patterns of this file are valid")
}

/// The case with a `main` that calls it on every input of its contract whose sizes are at most `bound`.
pub fn harness(case: &str, bound: u64) -> Result<String> {
    let head = format!("#define BOUND {bound}\n{PRELUDE}{case}");
    if case.contains("int main(") {
        return Ok(head);
    }
    let signature = pattern(r"(?m)^[a-z][\w ]*[ *](\w+)\((.*)\)$")
        .captures_iter(case)
        .last()
        .context("no function")?;
    let acsl = pattern(r"requires (\\forall [^;]*;[^;]*|[^;]*);");
    let cbmc = pattern(r"(?m)^__CPROVER_requires\((.*)\)$");
    let mut clauses: Vec<_> = acsl
        .captures_iter(case)
        .chain(cbmc.captures_iter(case))
        .map(|it| it[1].to_owned())
        .collect();
    let array = pattern(r"(\w+)\[static (\w+)\]");
    clauses.extend(
        array
            .captures_iter(&signature[2])
            .map(|it| format!(r"\valid({} + (0 .. {}-1))", &it[1], &it[2])),
    );
    let (mut body, mut names) = (Vec::new(), Vec::new());
    for parameter in array.replace_all(&signature[2], "*$1").replace("const ", "").split(", ") {
        let name = parameter.rsplit([' ', '*']).next().unwrap_or_default();
        let is_size =
            clauses.iter().any(|clause| pattern(&format!(r"\b{name}\b")).is_match(clause));
        body.push(match (parameter.contains('*'), is_size) {
            (true, _) => format!("{parameter} = 0"),
            // Contracts count in unbounded integers.
            (false, true) => format!(
                "long long {name} = SIZE({})",
                if parameter.starts_with("int ") { -1 } else { 0 }
            ),
            (false, false) => format!("{parameter}; HAVOC(&{name}, sizeof {name})"),
        });
        names.push(name.to_owned());
    }
    for clause in &clauses {
        body.push(establish(clause, &clauses.join(";"))?);
    }
    body.push(format!("{}({})", &signature[1], names.join(", ")));
    Ok(format!("{head}\nint main(void)\n{{\n    {};\n    return 0;\n}}\n", body.join(";\n    ")))
}

/// C that makes one clause true, or returns.
fn establish(clause: &str, contract: &str) -> Result<String> {
    let field = pattern(r"\w+->\w+");
    let matching = |text| pattern(text).captures(clause);
    let unchained = |fact: &str| {
        pattern(r"^(\S+ <=? )(\S+)( <=? \S+)$").replace(fact, "$1$2 && $2$3").into_owned()
    };
    Ok(if let Some(range) = matching(r"^\\valid(?:_read)?\((\S+) \+ \(0 \.\. (.*)\)\)$") {
        format!("ARRAY({}, {} + 1)", &range[1], field.replace_all(&range[2], "(long long)$0"))
    } else if let Some(one) = matching(r"^\\valid(?:_read)?\((\w+)\)$") {
        // The integer fields that the contract mentions are sizes too.
        let fields = pattern(&format!(r"({}->\w+)( \+ \(0)?", &one[1]));
        let integers = fields.captures_iter(contract).filter(|it| it.get(2).is_none());
        let sizes: BTreeSet<_> = integers.map(|it| format!("; {} = SIZE(0)", &it[1])).collect();
        let sizes = String::from_iter(sizes);
        format!("BYTES({0}, sizeof *{0}){sizes}", &one[1])
    } else if let Some(string) = matching(r"^valid_(?:read_)?string\((\w+)\)$") {
        format!("{{ long long last = SIZE(0); ARRAY({0}, last + 1); {0}[last] = 0; }}", &string[1])
    } else if let Some(fresh) = matching(r"^__CPROVER_is_fresh\((\w+), (.*)\)$") {
        format!("BYTES({}, {})", &fresh[1], &fresh[2])
    } else if let Some(all) = matching(r"^\\forall integer k; 0 <= k < (\w+) ==> (.*)$") {
        format!("for (long long k = 0; k < {}; k++) ASSUME({})", &all[1], unchained(&all[2]))
    } else if let Some(terminator) = matching(r"^(\w+\[.*\]) == 0$") {
        format!("{} = 0", &terminator[1])
    } else if clause.contains('\\') {
        bail!("no harness is known for `{clause}`")
    } else {
        format!("ASSUME({})", unchained(clause))
    })
}
