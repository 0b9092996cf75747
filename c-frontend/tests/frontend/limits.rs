//! Large and damaged input ends in a result or an error, never in a panic or a hang.

use c_frontend::{Failure, lower};

use crate::support::{PREAMBLE, lowered, on_large_stack, program, try_unit};

#[test]
fn text_grows_in_step_with_the_function() {
    for piece in ["for (int i = 0; i < n; i++) a[i] = 0;", "if (a[n] > n) return; else n++;"] {
        let size = |count: usize| {
            let lowered =
                lowered(&format!("void f(int *a, int n) {{ {} }}", piece.repeat(count)), "f");
            on_large_stack(|| drop(program(&lowered)));
            lowered.statement.program.len()
        };
        assert!(size(1000) < 12 * size(100), "{piece}");
    }
}

#[test]
fn blow_ups_are_refused() {
    let doubling = (1..40).map(|n| format!("static void g{n}(void) {{ g{0}(); g{0}(); }}", n - 1));
    let sources = [
        format!(
            "static void g0(void) {{}} {} void f(void) {{ g39(); }}",
            String::from_iter(doubling)
        ),
        format!("int f(int x) {{ return {}x{}; }}", "(".repeat(300), ")".repeat(300)),
        format!("int f(int x) {{ return {}x; }}", "x + ".repeat(5000)),
        format!("int f(int x) {{ return {}x; }}", "!".repeat(5000)),
        format!(
            "void f(int x) {{ switch (x) {{ {} }} }}",
            String::from_iter((0..3000).map(|n| format!("case {n}: x++;")))
        ),
        format!("int f(void) {{ static int t[] = {{ {} }}; }}", "1,".repeat(250_000)),
        format!("int f(void) {{ return {}1{}; }}", "sizeof(char[".repeat(400), "])".repeat(400)),
        format!("int {}p; void f(void) {{ p = 0; }}", "*".repeat(3000)),
        "void f(void) { char a[1L << 40][1L << 40]; }".to_owned(),
    ];
    let is_refused =
        |source: &String| match c_frontend::translate(&[&crate::support::unit(source)], 0, "f") {
            // Calls multiply only when the procedures are expanded.
            Ok(it) => {
                let text = &it.lowered.statement.program;
                !it.gaps.is_empty() || certs_format::program::Program::parse(text, "f").is_err()
            }
            Err(failure) => matches!(failure, Failure::Unsupported(_)),
        };
    let kept = sources.iter().filter(|source| !on_large_stack(|| is_refused(source)));
    assert_eq!(Vec::from_iter(kept.map(|source| format!("{source:.60}"))), [""; 0]);
}

#[test]
fn contracts_that_blow_up_are_dropped() {
    let macros = (1..40).map(|n| format!("#define M{n} (M{0} + M{0})\n", n - 1));
    let source = format!(
        "#define M0 1\n{}/*@ requires n < M39; */ void f(int n) {{}}",
        String::from_iter(macros)
    );
    assert_eq!(lowered(&source, "f").statement.c.unwrap().dropped.len(), 1);
    let conditions = "assumes n > 0;".repeat(101);
    let source = format!("/*@ behavior b: {conditions} requires n < 9; */ void f(int n) {{}}");
    assert_eq!(lowered(&source, "f").statement.c.unwrap().dropped.len(), 1);
}

#[test]
fn damaged_programs_lower_to_valid_text_or_not_at_all() {
    let words: Vec<_> = include_str!("programs/objects.c").split(' ').collect();
    let mut survivors = 0;
    for cut in (0..words.len()).step_by(13) {
        let damaged = [&words[..cut], &words[cut + 1..]].concat().join(" ");
        on_large_stack(|| {
            let Ok(unit) = try_unit(&format!("{PREAMBLE}{damaged}")) else { return };
            if let Ok(lowered) = lower(&[&unit], 0, "main") {
                program(&lowered);
                survivors += 1;
            }
        });
    }
    assert!(survivors > 0);
}
