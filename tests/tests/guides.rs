//! The commands of the README, the guides and the workflow do what those pages say.

use end_to_end::{Project, repository};

fn page(path: &str) -> String {
    std::fs::read_to_string(repository().join(path)).unwrap()
}

/// The text of each code block of a page that is marked as `language`.
fn blocks(path: &str, language: &str) -> Vec<String> {
    let text = page(path);
    let code = text.split("```").skip(1).step_by(2);
    let blocks: Vec<_> = code
        .filter_map(|block| block.strip_prefix(&format!("{language}\n")))
        .map(String::from)
        .collect();
    assert!(!blocks.is_empty(), "{path} has no {language} block");
    blocks
}

#[test]
fn the_readme_shows_real_output() {
    let project = Project::with(&[]);
    project.shell(&format!("cp -r '{}/examples' .", repository().display())).exits(0);
    for transcript in blocks("README.md", "console") {
        for step in format!("\n{transcript}").split("\n$ ").skip(1) {
            let (command, output) = step.split_once('\n').unwrap();
            assert_eq!(project.shell(command).output().trim_end(), output.trim_end(), "{command}");
        }
    }
}

#[test]
fn the_maintainers_guide() {
    let run =
        Project::copy_of("examples/telemetry").shell(&blocks("docs/maintainer.md", "sh").concat());
    run.exits(0)
        .says("unsafe: frame_encode")
        .says("AddressSanitizer")
        .says("it fails, as reported");
}

#[test]
fn the_release_engineers_and_the_auditors_guides_without_signing() {
    release_and_audit(|block| !block.contains("ssh-keygen"));
}

#[test]
#[ignore = "needs ssh-keygen"]
fn the_release_engineers_and_the_auditors_guides() {
    release_and_audit(|_| true);
}

fn release_and_audit(wanted: fn(&String) -> bool) {
    let script = |path| blocks(path, "sh").into_iter().filter(wanted).collect::<String>();
    let [release, audit] = [(); 2].map(|()| Project::copy_of("examples/telemetry"));
    release.shell(&script("docs/release.md")).exits(0);
    for published in
        ["certs.tar.gz", "allowed_signers"].into_iter().filter(|it| release.path(it).exists())
    {
        std::fs::copy(release.path(published), audit.path(published)).unwrap();
    }
    audit
        .shell(&format!("tar -xzf certs.tar.gz\n{}", script("docs/auditor.md")))
        .exits(0)
        .says("3 safe");
    assert_eq!(release.read("report.html"), audit.read("report.html"));
}

#[test]
fn the_workflow_passes_a_safe_project_and_stops_a_faulty_one() {
    let workflow = page("examples/workflow.yml");
    let steps = workflow.lines().filter_map(|line| line.trim().strip_prefix("run: "));
    let local: Vec<_> =
        steps.filter(|step| !step.starts_with("cargo ") && !step.starts_with("gh ")).collect();
    let setting = |name| workflow.lines().find_map(|line| line.trim().strip_prefix(name)).unwrap();
    let script = format!(
        "SOURCES='{}' BUILD_OPTIONS='{}'\n{}",
        setting("SOURCES: "),
        setting("BUILD_OPTIONS: "),
        local.join("\n")
    );
    let project = Project::copy_of("examples/telemetry");
    project.shell(&format!("{script}\ntest -s certs.tar.gz -a -s report.html")).exits(0);
    project.edit("src/checksum.c", "i < n", "i <= n");
    project.shell(&script).exits(1);
    assert!(project.read("ctgen.sarif").contains("\"ruleId\": \"memory-error\""));
}

#[test]
fn links_between_pages_lead_somewhere() {
    let docs = repository().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    for path in docs
        .filter(|path| path.extension().is_some_and(|it| it == "md"))
        .chain([repository().join("README.md")])
    {
        let text = std::fs::read_to_string(&path).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(
                path.parent().unwrap().join(target).exists(),
                "{} links to {target}",
                path.display()
            );
        }
    }
}
