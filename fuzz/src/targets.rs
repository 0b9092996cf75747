//! What is done with one changed input, for each parser.

use crate::Mutator;
use crate::seeds::{Seeds, with_digest};
use certs_format::container::{Certificate, Claim};
use certs_format::input::Input;
use certs_format::program::Program;
use certs_format::statement::UnitOptions;
use certs_format::trace::Trace;
use ctcheck::{runs, wlp};

const HEADER_BYTES: usize = 44;
const RUN_STEPS: u64 = 20_000;

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Target {
    /// The bytes of a certificate, mostly with a correct digest
    Container,
    /// A .ct file, which is then run and turned into obligations
    Program,
    /// A proof, which is then checked, explained and exported
    Trace,
    /// The input of a run, which is then run
    Input,
    /// The contracts of a C file, which is then lowered. This needs `cc`
    Contract,
}

fn text_of(certificate: &Certificate) -> &str {
    let (Claim::Proof(text) | Claim::Refutation(text)) = &certificate.claim;
    text
}

impl Target {
    /// Leaves the input in `tried`, and says whether it was well formed.
    pub(crate) fn attempt(self, seeds: &Seeds, random: &mut Mutator, tried: &mut String) -> bool {
        let claims = if let Self::Input = self { &seeds.refutations } else { &seeds.proofs };
        let (certificate, donor) = (random.pick(claims), random.pick(claims));
        match self {
            Self::Container => {
                let bytes = certificate.encode();
                let bytes = match random.below(8) {
                    0 => random.bytes(&bytes),
                    _ => with_digest(&random.bytes(&bytes[HEADER_BYTES..])),
                };
                *tried = bytes.escape_ascii().to_string();
                container(&bytes)
            }
            Self::Program => {
                let (text, donor) = (random.pick(&seeds.programs), random.pick(&seeds.programs));
                *tried = random.text(text, donor);
                program(tried)
            }
            Self::Trace => {
                *tried = random.text(text_of(certificate), text_of(donor));
                trace(certificate, tried)
            }
            Self::Input => {
                *tried = random.text(text_of(certificate), text_of(donor));
                input(certificate, tried)
            }
            Self::Contract => {
                *tried = with_changed_contract(seeds, random);
                contract(tried)
            }
        }
    }
}

/// A certificate has one encoding.
fn container(bytes: &[u8]) -> bool {
    Certificate::decode(bytes).map(|decoded| assert_eq!(decoded.encode(), bytes)).is_ok()
}

/// Parsing undoes printing, and a program whose goals all fold to `true` does not fail.
fn program(text: &str) -> bool {
    if let Ok(file) = certs_format::syntax::File::parse(text) {
        assert_eq!(certs_format::syntax::File::parse(&file.to_string()), Ok(file));
    }
    let names = certs_format::program_names(text).unwrap_or_default();
    let Some(Ok(program)) = names.first().map(|(name, _)| Program::parse(text, name)) else {
        return false;
    };
    let outcome = runs::run(&program, &Input::default(), RUN_STEPS);
    if let (Ok(condition), runs::Outcome::Fails(_)) =
        (wlp::derive(&program, &|_, _| Vec::new()), outcome)
    {
        let mut goals = condition.run.obligations.iter().map(|obligation| obligation.goal);
        assert!(goals.any(|goal| goal != ctcheck::terms::Prop::TRUE));
    }
    true
}

/// What is checked can be exported.
fn trace(valid: &Certificate, text: &str) -> bool {
    let changed = Certificate { claim: Claim::Proof(text.to_owned()), ..valid.clone() };
    if ctgen::explain(&changed.encode()).is_ok() {
        ctcheck::export(&changed).unwrap();
    }
    Trace::parse(text).is_ok()
}

/// Printing undoes parsing.
fn input(valid: &Certificate, text: &str) -> bool {
    let Ok(input) = Input::parse(text) else { return false };
    assert_eq!(Input::parse(&input.to_string()).unwrap(), input);
    runs::run(&Program::parse(&valid.statement.program, "f").unwrap(), &input, RUN_STEPS);
    true
}

/// Changes what follows `requires` on one line.
fn with_changed_contract(seeds: &Seeds, random: &mut Mutator) -> String {
    let mut clause = || {
        let text = random.pick(&seeds.contracts);
        let starts: Vec<_> = text.match_indices("requires").map(|(at, _)| at).collect();
        let (before, rest) = text.split_at(random.pick(&starts) + "requires".len());
        let (clause, after) = rest.split_at(rest.find([';', '\n']).unwrap_or(0));
        (before, clause, after)
    };
    let ((before, clause, after), (_, donor, _)) = (clause(), clause());
    format!("{before}{}{after}", random.text(clause, donor))
}

/// What is lowered is a well-typed core program.
fn contract(text: &str) -> bool {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("input.c"), text).unwrap();
    let options = UnitOptions { path: "input.c".to_owned(), ..UnitOptions::default() };
    let Ok(unit) = c_frontend::load(folder.path(), &options) else { return false };
    let mut is_understood = true;
    for entry in unit.entries() {
        let Ok(lowered) = c_frontend::lower(&[&unit], 0, &entry.name) else { return false };
        let statement = lowered.statement;
        Program::parse(&statement.program, &statement.entry).unwrap();
        is_understood &= statement.c.is_some_and(|build| build.dropped.is_empty());
    }
    is_understood
}
