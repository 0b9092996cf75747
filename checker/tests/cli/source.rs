//! The comparison of a statement with the sources.

use crate::support::{Project, SOURCE, certificate, said_to_be_c};
use certs_format::statement::UnitOptions;
use ctcheck::cli::source::BuildOptions;

#[test]
fn the_source_is_the_certified_one() {
    let project = Project::new();
    project.exits("good.cert --source .", 0);
    project.write("p.ct", format!("{SOURCE}// changed"));
    project.exits("good.cert", 0);
    project.rejects("good.cert --source .", "the source p.ct is not the one that was certified");
    project.write("p.ct", SOURCE.replace("good", "fine"));
    project.rejects("good.cert --source .", "p.ct has no program named good");
    project.remove("p.ct");
    project.rejects("good.cert --source .", "cannot read the source p.ct");
}

#[test]
fn the_right_digest_does_not_vouch_for_another_program() {
    let (project, mut forged) = (Project::new(), certificate("good"));
    forged.statement.entry = "bad".into();
    forged.statement.program = SOURCE.replace("false", "true");
    project.write("forged.cert", forged.encode());
    project.exits("forged.cert", 0);
    project.rejects("forged.cert --source .", "p.ct does not lower to the certified program");
}

#[test]
fn a_source_lies_under_the_root() {
    let project = Project::new();
    project.write("root/p.ct", SOURCE);
    std::os::unix::fs::symlink("../p.ct", project.0.join("root/link.ct")).unwrap();
    for path in ["../p.ct", "../root/p.ct", "link.ct", project.0.join("p.ct").to_str().unwrap()] {
        let mut moved = certificate("good");
        moved.statement.files[0].path = path.into();
        project.write("moved.cert", moved.encode());
        project.rejects("moved.cert --source root", "is not under the source root");
    }
}

#[test]
fn the_name_of_a_source_decides_its_language() {
    let (project, mut as_core, mut as_c) = (Project::new(), said_to_be_c(), said_to_be_c());
    project.write("p.c", SOURCE);
    as_core.statement.c = None;
    as_c.statement.files[0].path = "p.ct".into();
    for forged in [as_core, as_c] {
        project.write("forged.cert", forged.encode());
        project.rejects("forged.cert --source .", "in another language");
    }
}

#[test]
fn build_options_need_a_root_that_is_a_folder() {
    let project = Project::new();
    for options in ["-I x", "-D X", "--compile-commands x", "--source p.ct", "--source absent"] {
        project.exits(&format!("good.cert {options}"), 2);
    }
    project.exits("good.cert --source . -I x -D X", 0);
    project.exits("good.cert --source . --compile-commands absent", 2);
}

#[test]
fn the_command_line_follows_the_first_entry_of_the_database() {
    let unit = |path: &str, words: &[&str]| {
        let words: Vec<_> = words.iter().map(ToString::to_string).collect();
        UnitOptions { path: path.into(), includes: words.clone(), defines: words }
    };
    let database = [unit("a.c", &["a"]), unit("b.c", &["first"]), unit("b.c", &["second"])];
    let UnitOptions { includes, defines, .. } = unit("", &["given"]);
    let options = BuildOptions { includes, defines, compile_commands: None };
    assert_eq!(options.of("b.c", &database), unit("b.c", &["first", "given"]));
    assert_eq!(options.of("c.c", &database), unit("c.c", &["given"]));
}

#[cfg(not(feature = "c"))]
#[test]
fn without_the_front_end_c_is_not_compared() {
    let project = Project::new();
    project.write("c.cert", said_to_be_c().encode());
    project.rejects("c.cert --source .", "cannot read C");
}

#[cfg(feature = "c")]
mod c {
    use super::{Project, UnitOptions, certificate};

    /// Holds `c.cert`, which proves `p.c` under `-D N=1`.
    fn proved() -> Project {
        let (project, mut proof) = (Project::new(), certificate("good"));
        project.write("p.c", "#if N != 1\n#error\n#endif\nvoid f(void) {}\n");
        let options =
            UnitOptions { path: "p.c".into(), includes: Vec::new(), defines: vec!["N=1".into()] };
        let unit = c_frontend::load(&project.0.canonicalize().unwrap(), &options).unwrap();
        proof.statement = c_frontend::lower(&[&unit], 0, "f").unwrap().statement;
        project.write("c.cert", proof.encode());
        project
    }

    #[test]
    fn c_is_lowered_again() {
        let project = proved();
        project.exits("c.cert --source . -D N=1", 0);
        project.write("p.c", "void f(void) { *(char *)0 = 0; }\n");
        project.rejects("c.cert --source . -D N=1", "p.c is not the one that was certified");
        project.write("p.c", "#error\n");
        project.rejects("c.cert --source . -D N=1", "cannot preprocess p.c");
    }

    /// Holds `c.cert`, which refutes `f` by the empty input, in translation 1.
    fn refuted_in_the_first_translation(source: &str) -> Project {
        let (project, mut refutation) = (Project::new(), certificate("bad"));
        project.write("p.c", source);
        let options = UnitOptions { path: "p.c".into(), ..UnitOptions::default() };
        let unit = c_frontend::load(&project.0.canonicalize().unwrap(), &options).unwrap();
        let lowered = c_frontend::lower_as("x86_64-linux, translation 1", &[&unit], 0, "f");
        refutation.statement = lowered.unwrap().statement;
        project.write("c.cert", refutation.encode());
        project
    }

    #[test]
    fn an_old_refutation_must_stand_in_the_newest_translation() {
        let compare = |second: char| {
            refuted_in_the_first_translation(&format!(
                "#include <string.h>
                int f(void) {{ char tag[2] = {{ 'a', '{second}' }}; return strncmp(tag, \"abc\", 3); }}"
            ))
        };
        compare('b').exits("c.cert --source .", 1);
        compare('x').exits("c.cert", 1);
        compare('x').rejects("c.cert --source .", "prove it again");
    }

    #[test]
    fn an_unknown_translation_matches_no_source() {
        let project = proved();
        let bytes = std::fs::read(project.0.join("c.cert")).unwrap();
        let mut forged = certs_format::container::Certificate::decode(&bytes).unwrap();
        forged.statement.c.as_mut().unwrap().target = "x86_64-linux, translation 0".into();
        project.write("c.cert", forged.encode());
        project.rejects("c.cert --source . -D N=1", "does not know the target");
    }

    #[test]
    fn the_options_of_a_certificate_are_compared_and_never_used() {
        let project = proved();
        for options in ["", " -D N=1 -D M"] {
            project.rejects(&format!("c.cert --source .{options}"), "other preprocessor options");
        }
    }
}
