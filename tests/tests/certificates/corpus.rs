//! Real certificates, made once, and the judging of forged ones.

use certs_format::container::{Certificate, Claim};
use certs_format::limits;
use ctcheck::Rejection;
use ctcheck::proof::Broken;
use end_to_end::{Project, repository, tree};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;

/// By `FILE:FUNCTION`.
static CERTIFICATES: LazyLock<BTreeMap<String, Certificate>> = LazyLock::new(|| {
    let mut all = certificates_of("telemetry", &Project::copy_of("examples/telemetry"));
    for folder in ["tests/cases", "examples"] {
        for (path, text) in tree(&repository().join(folder)) {
            let name = path.to_str().unwrap();
            if (name.ends_with(".c") || name.ends_with(".ct")) && !name.starts_with("telemetry") {
                let project = Project::with(&[]);
                project.write(path.file_name().unwrap(), text);
                all.extend(certificates_of(name, &project));
            }
        }
    }
    all
});

fn certificates_of(name: &str, project: &Project) -> BTreeMap<String, Certificate> {
    let includes: &[&str] = if project.path("include").exists() { &["-I", "include"] } else { &[] };
    project.ctgen(&[&["prove", ".", "-o", "certs"], includes].concat());
    let is_certificate = |path: &Path| path.extension().is_some_and(|end| end == "cert");
    let files = tree(&project.path("certs")).into_iter().filter(|(path, _)| is_certificate(path));
    let certificates = files.map(|(_, bytes)| Certificate::decode(&bytes).unwrap());
    certificates.map(|each| (format!("{name}:{}", each.statement.entry), each)).collect()
}

fn claiming(safe: bool) -> impl Iterator<Item = (&'static str, &'static Certificate)> {
    let all = CERTIFICATES.iter().map(|(name, certificate)| (name.as_str(), certificate));
    all.filter(move |(_, certificate)| matches!(certificate.claim, Claim::Proof(_)) == safe)
}

pub fn proofs() -> impl Iterator<Item = (&'static str, &'static Certificate)> {
    claiming(true)
}

pub fn refutations() -> impl Iterator<Item = (&'static str, &'static Certificate)> {
    claiming(false)
}

/// Each proved function that has a refuted one in a file of the same name with `_bug`.
pub fn twins() -> impl Iterator<Item = (&'static str, &'static Certificate, &'static Certificate)> {
    refutations().filter_map(|(name, faulty)| {
        let (_, safe) = proofs().find(|(other, _)| *other == name.replace("_bug.", "."))?;
        Some((name, safe, faulty))
    })
}

pub fn trace(certificate: &Certificate) -> &str {
    let (Claim::Proof(text) | Claim::Refutation(text)) = &certificate.claim;
    text
}

/// The same kind of claim as `like`, with this trace, about the statement of `about`.
pub fn forge(about: &Certificate, like: &Certificate, text: String) -> Certificate {
    let is_proof = matches!(like.claim, Claim::Proof(_));
    let claim = if is_proof { Claim::Proof(text) } else { Claim::Refutation(text) };
    Certificate { statement: about.statement.clone(), claim }
}

/// Checks the encoding, whose digest is correct.
pub fn check(certificate: &Certificate) -> Result<(), Rejection> {
    limits::with_stack(|| ctcheck::check(&certificate.encode()).map(drop)).unwrap()
}

/// Whether the claim is accepted once a forger has mended the lines on thresholds and precision.
pub fn passes(certificate: &Certificate) -> bool {
    let lines = trace(certificate).lines().filter(|line| *line != "precision");
    match check(&forge(certificate, certificate, lines.collect::<Vec<_>>().join("\n"))) {
        Err(Rejection::Proof(failure)) => matches!(failure.broken, Broken::WrongThresholds(_)),
        outcome => outcome.is_ok(),
    }
}
