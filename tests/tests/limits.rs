//! Past each limit, both programs refuse clearly and soon, within 1 GB of address space.

use certs_format::archive::print_records;
use certs_format::container::{Certificate, Claim};
use certs_format::limits;
use certs_format::statement::Statement;
use end_to_end::{Project, Run};

/// Far above what any refusal takes, so that a busy machine does not fail the test.
const GUARD: &str = "ulimit -v 1000000; time timeout 600";
const TERMS: &str = "the terms exceed a limit";

fn program(body: &str) -> String {
    format!("program f(a: obj, n: int) requires array(a, 256) {{ {body} }}")
}

/// `item(0)` to `item(count - 1)`, with `separator` between them.
fn list(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

fn certificate(program: String, claim: Claim) -> Vec<u8> {
    let statement = Statement { entry: "f".to_owned(), program, files: Vec::new(), c: None };
    Certificate { statement, claim }.encode()
}

fn check(project: &Project, arguments: &str) -> Run {
    let run = project.shell(&format!("TIMEFORMAT='%U s'; {GUARD} ctcheck {arguments}"));
    println!("{:?}: {}", std::thread::current().name(), run.stderr.trim());
    run
}

fn check_claim(body: &str, claim: Claim) -> Run {
    let project = Project::with(&[]);
    project.write("f.cert", certificate(program(body), claim));
    check(&project, "f.cert")
}

#[track_caller]
fn refused(body: &str, trace: &str, why: &str) {
    check_claim(body, Claim::Proof(trace.to_owned())).exits(3).says(why);
}

fn prove(body: &str) -> Run {
    Project::with(&[("f.ct", &program(body))]).shell(&format!("{GUARD} ctgen prove f.ct -o certs"))
}

#[test]
fn a_large_file() {
    refused("()", &" ".repeat(limits::CERTIFICATE_BYTES), "limit");
    let comment = format!("// {}\n", "x".repeat(limits::SOURCE_BYTES));
    refused(&comment, "", "the stated program is malformed");
    prove(&comment).exits(2).says("f.ct");
}

#[test]
fn a_deep_or_large_program() {
    let depth = limits::NESTING + 1;
    for body in [
        format!("{}n{}", "(".repeat(depth), ")".repeat(depth)),
        list(depth + 1, " + ", |_| "n".to_owned()),
        "n;".repeat(limits::PROGRAM_NODES),
        "9".repeat(limits::TOKEN_BYTES + 1),
    ] {
        refused(&body, "", "the stated program is malformed");
        prove(&body).exits(2).says("f.ct:1:");
    }
}

#[test]
fn a_program_whose_terms_explode() {
    let variables = list(3_000, " ", |k| format!("var x{k} := n in"));
    for body in [
        format!("var x := n + 1 in {} assert(x < 0)", "x := x * x;".repeat(40)),
        format!("var x := n in {} assert(x < 0)", "x := x * 4294967296;".repeat(40)),
        format!("var x := n in {} assert(x < 0)", "x := x / 3 + n;".repeat(limits::TERM_DEPTH + 1)),
        format!("{} assert(a[n] < 0)", "a[0] := n;".repeat(limits::TERM_DEPTH + 1)),
        format!("{variables} {} assert(x0 < 0)", "if any(bool) then x0 := 1;".repeat(10_000)),
        format!("var x := n in {} assert(x < 0)", "x := x + any(int);".repeat(50_000)),
    ] {
        refused(&body, "", TERMS);
    }
}

#[test]
fn a_program_whose_terms_explode_is_not_proved() {
    for step in ["x := x * x;".repeat(40), "x := x + any(int) * 0 + any(u8);".repeat(20_000)] {
        let run = prove(&format!("var x := n % 2 in {step} assert(0 <= x)"));
        run.exits(3).says("limit");
    }
}

#[test]
fn terms_at_the_limit_on_depth_fit_the_stack() {
    let steps = "x := x / 3 + n; a[0] := x;".repeat(limits::TERM_DEPTH - 10);
    let body = format!("var x := n in while any(bool) do {{ {steps} }}; assert(false)");
    let chain =
        list(limits::TERM_DEPTH / 2, "\n", |k| format!("term t{} = div(t{k}, 3) + n", k + 1));
    let last = limits::TERM_DEPTH / 2;
    let start = format!("loop 0 changes x, cells of 1\nterm t0 = x#0\n{chain}");
    refused(&body, &format!("{start}\nloop 0 keeps t{last} < read(a#m2, int, 1)"), TERMS);
    let start = format!("{start}\nloop 0 keeps read(a#m2, location, 1) < 0");
    refused(&body, &start, "must be closed next");
}

#[test]
#[ignore = "slow without optimisation"]
fn a_long_or_deep_trace() {
    let signs = limits::TRACE_TOKENS;
    refused("()", &format!("term t = n{}", "+n".repeat(signs)), "more than");
    // As many as are allowed, of the signs that take the most memory.
    for part in ["-n", "-n*n", "+u8(n)"] {
        let count = (signs - 10) / part.bytes().filter(u8::is_ascii_punctuation).count();
        refused("()", &format!("term t = n{}", part.repeat(count)), "the thresholds must be");
    }
    for open in ["(", "u8("] {
        let depth = 100 * limits::TRACE_NESTING;
        let term = format!("term t = {}n{}", open.repeat(depth), ")".repeat(depth));
        refused("()", &term, "line 1");
    }
}

#[test]
#[ignore = "slow without optimisation"]
fn a_trace_whose_terms_explode() {
    let start = "assert(0 <= n)";
    let squares = list(40, "\n", |k| format!("term t{} = t{k}*t{k}", k + 1));
    refused(start, &format!("term t0 = n + 1\n{squares}"), TERMS);
    let defining =
        |each: String| format!("term p = pow2(n)\nobligation 0\ndefine {each}\npropositional");
    refused(start, &defining(list(500_000, ",", |_| "p".to_owned())), TERMS);
    refused(start, &defining(list(100_000, ",", |k| format!("pow2(n+{k}*p)"))), TERMS);
    refused(start, &defining(list(150_000, ",", |k| format!("div({k}*n,p)"))), TERMS);
    let wide = list(100_000, "+", |k| format!("mod(n,{})", k + 2));
    let uses = list(200_000, "\n", |k| format!("term u{k} = w < 0"));
    refused(start, &format!("term w = {wide}\n{uses}"), TERMS);
}

#[test]
fn a_formula_that_doubles_when_it_is_generalised() {
    let steps = list(40, " ", |k| format!("x := if n == {k} then not x else x;"));
    let body = format!("var x := n < 0 in {steps} assert(x)");
    refused(&body, "obligation 0\ngeneralise n\ninstance", TERMS);
}

#[test]
fn a_long_reduction() {
    let steps = "box 9\n".repeat(limits::REDUCTION_STEPS + 1);
    refused("assert(0 <= n)", &format!("obligation 0\ngeneralise n\n{steps}"), "more than");
}

/// A proof of `count` obligations, each of which is reduced with `width` variables.
fn wide_reductions(width: usize, count: usize) -> (String, String) {
    let facts = "assume(0 <= any(int));".repeat(width);
    let body = format!("{facts} assume(n < 0); {}", "assert(n < 0);".repeat(count));
    let slice = list(width + 1, ", ", |k| (k + 2).to_string());
    let names = list(width, ", ", |k| format!("#any{k}"));
    let closed = |k| format!("obligation {k}\nslice {slice}\ngeneralise n, {names}\ninstance");
    (body, list(count, "\n", closed))
}

#[test]
fn reductions_that_are_too_much_work_alone_or_together() {
    let (body, trace) = wide_reductions(2_100, 1);
    refused(&body, &trace, "limit");
    let (body, trace) = wide_reductions(2_000, 20);
    refused(&body, &trace, "the limit on the work of one certificate");
}

#[test]
fn an_instance_with_too_many_clauses() {
    let parts = list(limits::INSTANCE_CLAUSES / 100, " || ", |k| format!("n < {k}"));
    let searches = format!("term s = first(#k0, 0, 999, n < #k0 || {parts})");
    let steps = list(200, "\n", |k| format!("instantiate s, {k}"));
    refused(
        "assert(0 <= n)",
        &format!("{searches}\nobligation 0\n{steps}\npropositional"),
        "clauses",
    );
}

#[test]
#[ignore = "slow without optimisation"]
fn an_instance_that_is_too_hard() {
    const HOLES: usize = 13;
    let sits = |pigeon: usize, hole: usize| format!("x{pigeon}_{hole}");
    let flags =
        |pigeon| list(HOLES, " ", |hole| format!("let {} := any(bool) in", sits(pigeon, hole)));
    let housed = |pigeon| format!("({})", list(HOLES, " || ", |hole| sits(pigeon, hole)));
    let alone = |p| {
        let apart = |q| {
            list(HOLES, " && ", |hole| format!("not ({} && {})", sits(p + 1, hole), sits(q, hole)))
        };
        list(p + 1, " && ", apart)
    };
    let all = format!("{} && {}", list(HOLES + 1, " && ", housed), list(HOLES, " && ", alone));
    let body = format!("{} assert(not ({all}))", list(HOLES + 1, " ", flags));
    refused(&body, "obligation 0\npropositional", "the limit on solver effort");
}

#[test]
fn a_run_that_is_too_long() {
    for body in [
        "while true do (); a[256]",
        "while true do alloc(1, false); a[256]",
        "var x := 2 in while true do x := x * x",
    ] {
        check_claim(body, Claim::Refutation(String::new())).exits(3).says("exceeds a limit");
    }
    let numbers =
        format!("input object 0 at 0 length 1 = {}", "1 ".repeat(limits::INPUT_NUMBERS + 1));
    check_claim("a[256]", Claim::Refutation(numbers)).exits(3).says("the refutation is malformed");
}

#[test]
fn a_run_of_costly_steps() {
    let wide = |bits: usize| format!("{}3", "1000000007 * ".repeat(bits / 30));
    let numbers = format!("let x := {} in let y := {} in", wide(1000), wide(500));
    let ranges =
        "let b := alloc(1000000, false) in for i in [0 to 499999] do store(u8, b + 2 * i, i);";
    for body in [
        format!("{numbers} while true do {{ {} }}", "x / y; x % y;".repeat(50)),
        format!("{numbers} while true do {{ {} }}", "y * y; x + x; x; x; x;".repeat(50)),
        format!("{ranges} while true do copy(b, b + 1, 999999)"),
        format!("{ranges} while true do {{ copy(b, b + 1, 999999); copy(b + 1, b, 999999) }}"),
        format!("{ranges} while true do copy(b + 2 * (any(int) + 99999), b, 3)"),
        format!(
            "{ranges} var k := 1 in while true do {{ k := k * 48271 % 999983; fill(b + k, 1, 1) }}"
        ),
    ] {
        check_claim(&body, Claim::Refutation(String::new())).exits(3).says("exceeds a limit");
    }
}

#[test]
#[ignore = "slow without optimisation"]
fn many_certificates_that_expand_to_large_programs() {
    let macros = list(17, "\n", |k| format!("def m{}(x) {{ m{k}(x); m{k}(x) }}", k + 1));
    let text = format!("def m0(x) {{ x }}\n{macros}\n{}", program("m17(n); a[256]"));
    let (project, bytes) =
        (Project::with(&[]), certificate(text, Claim::Refutation(String::new())));
    (0..24).for_each(|k| project.write(format!("certs/{k}.cert"), &bytes));
    check(&project, "certs").exits(1).says("24 unsafe");
    check(&project, "certs --format json").exits(1).says("\"unsafe\": 24");
}

#[test]
#[ignore = "slow without optimisation"]
fn lists_of_the_largest_size() {
    let (project, heading) = (Project::with(&[]), print_records(&[]));
    let row = "unproved\ta\tb\t-\tc\n";
    let count = (limits::CERTIFICATE_BYTES - heading.len()) / row.len();
    project.write("rows/UNPROVED.tsv", heading.clone() + &row.repeat(count));
    project.reseal("rows");
    let line = |k| format!("{k:064}  {k:07}.cert");
    let lines = list(limits::CERTIFICATE_BYTES / 80, "\n", line);
    project.write("sums/UNPROVED.tsv", heading);
    project.reseal("sums");
    project.write("sums/SHA256SUMS", project.read("sums/SHA256SUMS") + &lines);
    for archive in ["rows", "sums"] {
        for options in ["", "--format json", "--source ."] {
            check(&project, &format!("{archive} {options} > /dev/null")).exits(3);
        }
    }
}

#[test]
fn many_sibling_archives() {
    let project = Project::with(&[]);
    (0..10_000).for_each(|k| project.write(format!("all/{k}/SHA256SUMS"), ""));
    check(&project, "all").exits(3).says("10000 rejected");
}
