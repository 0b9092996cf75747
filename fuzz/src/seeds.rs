//! The valid inputs that are changed: the files of `fuzz/seeds`, and the end-to-end cases.

use certs_format::container::{Certificate, Claim, MAGIC, VERSION};
use certs_format::statement::Statement;
use sha2::{Digest, Sha256};
use std::fs;
use std::path::{Path, PathBuf};

pub struct Seeds {
    pub programs: Vec<String>,
    /// C files that have a contract.
    pub contracts: Vec<String>,
    pub proofs: Vec<Certificate>,
    pub refutations: Vec<Certificate>,
}

/// A certificate's file with this body, and a digest that is right for it.
pub fn with_digest(body: &[u8]) -> Vec<u8> {
    [&MAGIC[..], &VERSION.to_le_bytes(), &Sha256::digest(body), body].concat()
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
        .into_iter()
        .flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] })
        .collect()
}

impl Seeds {
    /// Each `.proof` or `.input` file is a valid claim about the `.ct` file of the same name.
    pub fn load() -> Self {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let paths = [files(&root.join("seeds")), files(&root.join("../tests/cases"))].concat();
        let read = |path: &PathBuf| fs::read_to_string(path).unwrap();
        let ending =
            |end| paths.iter().filter(move |path| path.extension().is_some_and(|e| e == end));
        let certificate = |path: &PathBuf, claim| {
            let (entry, program) = ("f".to_owned(), read(&path.with_extension("ct")));
            let statement = Statement { entry, program, files: Vec::new(), c: None };
            let certificate = Certificate { statement, claim };
            ctcheck::check(&certificate.encode()).unwrap_or_else(|why| panic!("{path:?}: {why}"));
            certificate
        };
        Self {
            programs: ending("ct").map(read).collect(),
            contracts: ending("c").map(read).filter(|text| text.contains("requires")).collect(),
            proofs: ending("proof")
                .map(|path| certificate(path, Claim::Proof(read(path))))
                .collect(),
            refutations: ending("input")
                .map(|path| certificate(path, Claim::Refutation(read(path))))
                .collect(),
        }
    }
}
