//! The figures that ctgen and ctcheck are held to.

use crate::measure::{Bench, Sample, duration, highest, median, table};
use crate::{Case, sizes};
use anyhow::{Result, ensure};

/// A time counts as unaffected up to this factor, which is above the noise between runs.
const UNAFFECTED: f64 = 1.25;
/// The runs of a small program are over so soon that one change in the machine's speed skews them all.
const GROWTH_ROUNDS: usize = 5;

struct Proof {
    name: String,
    compile: Sample,
    prove: Sample,
    check: Sample,
    certificates: Vec<f64>,
}

fn row(what: &str, target: &str, measured: String, is_met: bool) -> Vec<String> {
    vec![what.into(), target.into(), measured, if is_met { "yes" } else { "**no**" }.into()]
}

pub fn measure(bench: &Bench, cases: &[Case]) -> Result<String> {
    let safe: Vec<_> = cases.iter().filter(|case| case.is_safe).collect();
    let mut proofs = Vec::new();
    for case in &safe {
        eprintln!("targets: {}", case.name);
        bench.write("case.c", &case.text)?;
        let (compile, prove) = (bench.compile("case.c")?, bench.prove("case.c", 1)?);
        ensure!(compile.code == Some(0), "cc refuses {}: {}", case.name, compile.output);
        if prove.code == Some(0) {
            let (check, certificates) = (bench.check()?, bench.certificate_sizes("case.c")?);
            ensure!(check.code == Some(0), "ctcheck refuses {}: {}", case.name, check.output);
            proofs.push(Proof { name: case.name.clone(), compile, prove, check, certificates });
        }
    }
    let mut rows = vec![["", "target", "measured", "met"].map(String::from).to_vec()];
    let proved = format!("{} of {}", proofs.len(), safe.len());
    rows.push(row("safe C cases proved", "all", proved, proofs.len() == safe.len()));
    rows.extend(per_case(&proofs));
    for (what, program) in [
        ("loops in a function", loops as fn(usize) -> String),
        ("branches in a function", branches),
        ("functions in a file", functions),
    ] {
        eprintln!("targets: {what}");
        rows.extend(growth(bench, what, program)?);
    }
    rows.push(array_size(bench)?);
    rows.push(two_cores(bench, &safe)?);
    Ok(table(&rows))
}

fn per_case(proofs: &[Proof]) -> Vec<Vec<String>> {
    let each = |value: fn(&Proof) -> f64| proofs.iter().map(value);
    let cost: fn(&Proof) -> f64 = |it| it.prove.seconds / it.compile.seconds;
    let (usual, worst) = (median(each(cost)), highest(each(cost)));
    let slowest = proofs.iter().find(|it| cost(it) == worst).map_or("", |it| &it.name);
    let check = median(each(|it| it.check.seconds / it.compile.seconds));
    let [compiling, proving, checking] =
        [each(|it| it.compile.seconds), each(|it| it.prove.seconds), each(|it| it.check.seconds)]
            .map(|times| duration(median(times)));
    let sizes = || proofs.iter().flat_map(|it| &it.certificates).map(|bytes| bytes / 1024.0);
    let (generator, checker) =
        (highest(each(|it| it.prove.memory)), highest(each(|it| it.check.memory)));
    vec![
        row(
            "`ctgen prove` over `cc -O2 -c`, median",
            "at most 2",
            format!("{usual:.2} ({proving} and {compiling})"),
            usual <= 2.0,
        ),
        row(
            "`ctgen prove` over `cc -O2 -c`, worst",
            "at most 20",
            format!("{worst:.2} (`{slowest}`)"),
            worst <= 20.0,
        ),
        row(
            "`ctcheck` over `cc -O2 -c`, median",
            "at most 0.25",
            format!("{check:.2} ({checking})"),
            check <= 0.25,
        ),
        row(
            "certificate, median",
            "at most 4 KiB",
            format!("{:.1} KiB (largest {:.1})", median(sizes()), highest(sizes())),
            median(sizes()) <= 4.0,
        ),
        row(
            "peak memory of `ctgen`",
            "at most 64 MiB",
            format!("{generator:.1} MiB"),
            generator <= 64.0,
        ),
        row(
            "peak memory of `ctcheck`",
            "at most 32 MiB",
            format!("{checker:.1} MiB"),
            checker <= 32.0,
        ),
    ]
}

fn function(name: &str, body: &str) -> String {
    format!("/*@ requires \\valid(a + (0 .. n-1)); */\nvoid {name}(int *a, int n)\n{{\n{body}}}\n")
}

fn counted_loop(number: usize) -> String {
    format!("    for (int i = 0; i < n; i++)\n        a[i] += {number};\n")
}

fn loops(count: usize) -> String {
    function("loops", &(0..count).map(counted_loop).collect::<String>())
}

fn branches(count: usize) -> String {
    let branch = |number| format!("    if (n > {number})\n        a[{number}] += 1;\n");
    function("branches", &(0..count).map(branch).collect::<String>())
}

fn functions(count: usize) -> String {
    (0..count).map(|number| function(&format!("f{number}"), &counted_loop(number))).collect()
}

/// A row for each program.
fn growth(bench: &Bench, what: &str, program: fn(usize) -> String) -> Result<Vec<Vec<String>>> {
    let run = |count| -> Result<[Sample; 2]> {
        bench.write("growth.c", &program(count))?;
        Ok([bench.prove("growth.c", 1)?, bench.check()?])
    };
    let rounds: Vec<_> =
        (0..GROWTH_ROUNDS).map(|_| Ok((run(100)?, run(1000)?))).collect::<Result<_>>()?;
    let compare = |(index, tool): (usize, &str)| {
        let pairs = || rounds.iter().map(|(small, large)| (&small[index], &large[index]));
        let time = median(pairs().map(|(small, large)| large.seconds / small.seconds));
        let memory = highest(pairs().map(|(small, large)| large.memory / small.memory));
        let is_proved = pairs().all(|(small, large)| [small.code, large.code] == [Some(0); 2]);
        let figures = format!(
            "time {time:.1} ({}), memory {memory:.1} ({:.0} MiB)",
            duration(median(pairs().map(|(_, large)| large.seconds))),
            highest(pairs().map(|(_, large)| large.memory))
        );
        let measured = if is_proved { figures } else { "not proved".into() };
        row(
            &format!("`{tool}`, 1,000 over 100 {what}"),
            "at most 15",
            measured,
            is_proved && time.max(memory) <= 15.0,
        )
    };
    Ok(["ctgen", "ctcheck"].into_iter().enumerate().map(compare).collect())
}

fn array_size(bench: &Bench) -> Result<Vec<String>> {
    let run = |size| {
        bench.write("table.c", &sizes::program(size)).and_then(|()| bench.prove("table.c", 1))
    };
    let (small, large) = (run(10)?, run(1_000_000_000)?);
    let ratio = large.seconds / small.seconds;
    let is_met = small.code == Some(0) && large.code == Some(0) && ratio <= UNAFFECTED;
    let measured =
        format!("{ratio:.2} ({} and {})", duration(large.seconds), duration(small.seconds));
    Ok(row(
        "a table of 10^9 over one of 10 elements",
        &format!("no effect: at most {UNAFFECTED}"),
        measured,
        is_met,
    ))
}

fn two_cores(bench: &Bench, cases: &[&Case]) -> Result<Vec<String>> {
    cases.iter().try_for_each(|case| bench.write(&format!("folder/{}", case.name), &case.text))?;
    let (one, two) = (bench.prove("folder", 1)?, bench.prove("folder", 2)?);
    let gain = one.seconds / two.seconds;
    let measured = format!("{gain:.2} ({} and {})", duration(one.seconds), duration(two.seconds));
    Ok(row(
        "`-j 1` over `-j 2` on the folder of safe cases",
        "at least 1.7",
        measured,
        gain >= 1.7 && two.code == Some(0),
    ))
}
