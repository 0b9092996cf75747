//! The container against its specification in `docs/certificate.md`.

use certs_format::container::{Certificate, Claim, ContainerError, MAGIC};
use certs_format::limits::CERTIFICATE_BYTES;
use certs_format::statement::{CBuild, SourceFile, Statement, UnitOptions};
use sha2::{Digest, Sha256};

fn sample() -> Certificate {
    let unit =
        UnitOptions { path: "a.c".into(), includes: vec!["inc".into()], defines: vec!["N".into()] };
    let statement = Statement {
        entry: "f".into(),
        program: "text".into(),
        files: vec![SourceFile { path: "a.c".into(), sha256: [7; 32] }],
        c: Some(CBuild {
            target: "t".into(),
            units: vec![unit],
            assumptions: vec!["apart".into()],
            dropped: vec![],
        }),
    };
    Certificate { statement, claim: Claim::Refutation("run".into()) }
}

/// The sample's body, written from the specification without bincode.
fn specified_body() -> Vec<u8> {
    let count = |n: usize| (n as u64).to_le_bytes().to_vec();
    let string = |text: &str| [count(text.len()), text.into()].concat();
    let files = [count(1), string("a.c"), vec![7; 32]].concat();
    let units = [count(1), string("a.c"), count(1), string("inc"), count(1), string("N")].concat();
    let c = [vec![1], string("t"), units, count(1), string("apart"), count(0)].concat();
    [string("f"), string("text"), files, c, vec![1, 0, 0, 0], string("run")].concat()
}

fn sealed(body: &[u8]) -> Vec<u8> {
    [b"CTCERT\r\n\x01\0\0\0", &Sha256::digest(body)[..], body].concat()
}

#[test]
fn the_bytes_are_the_specified_ones() {
    assert_eq!(sample().encode(), sealed(&specified_body()));
    assert_eq!(Certificate::decode(&sealed(&specified_body())), Ok(sample()));
}

#[test]
fn every_flipped_bit_and_every_truncation_is_refused() {
    let bytes = sample().encode();
    for at in 0..bytes.len() {
        assert!(Certificate::decode(&bytes[..at]).is_err());
        for bit in 0..8 {
            let mut damaged = bytes.clone();
            damaged[at] ^= 1 << bit;
            assert!(Certificate::decode(&damaged).is_err());
        }
    }
}

#[test]
fn a_resealed_body_is_refused_or_is_the_one_encoding_of_its_value() {
    let body = specified_body();
    for at in 0..body.len() {
        for byte in [0, 1, 2, 0x7f, 0xff] {
            let mut changed = body.clone();
            changed[at] = byte;
            let bytes = sealed(&changed);
            match Certificate::decode(&bytes) {
                Ok(certificate) => assert_eq!(certificate.encode(), bytes),
                Err(error) => assert!(matches!(error, ContainerError::Malformed(_))),
            }
        }
    }
}

#[test]
fn trailing_bytes_are_refused_under_a_correct_digest() {
    let bytes = sealed(&[specified_body(), vec![0]].concat());
    assert!(matches!(Certificate::decode(&bytes), Err(ContainerError::Malformed(_))));
}

#[test]
fn an_unknown_version_is_named() {
    let mut bytes = sample().encode();
    bytes[MAGIC.len()] = 3;
    assert_eq!(Certificate::decode(&bytes), Err(ContainerError::Version(3)));
}

/// The version of a statement, once the other one is shown to be refused for it.
fn version(program: &str, target: Option<&str>) -> u8 {
    let mut certificate = sample();
    certificate.statement.program = program.into();
    let build = certificate.statement.c.take().unwrap();
    certificate.statement.c = target.map(|target| CBuild { target: target.into(), ..build });
    let mut bytes = certificate.encode();
    assert_eq!(Certificate::decode(&bytes), Ok(certificate));
    let version = bytes[MAGIC.len()];
    bytes[MAGIC.len()] = 3 - version;
    assert!(matches!(Certificate::decode(&bytes), Err(ContainerError::Malformed(_))));
    version
}

#[test]
fn translation_3_needs_version_2() {
    let program = "program f() requires true { }";
    assert_eq!(version(program, Some("x86_64-linux, translation 2")), 1);
    assert_eq!(version(program, Some("x86_64-linux, translation 3")), 2);
    assert_eq!(version(program, Some("arm-none-eabi, translation 12, short enums")), 2);
}

#[test]
fn each_new_construct_needs_version_2() {
    for program in [
        "pointers 4 program f() requires true { }",
        "// comment\nglobal n: int program f() requires true { }",
        "program f() requires true { } global let n := 1",
        "pred p() { true } proc g() { } program f() requires true { }",
        "program f() requires true { unsupported() }",
        "program only(p: obj) requires true { alignment(p) }",
        "program f() requires true { block L { new(L, bitand(1, 2), 4) } }",
        "def g() { h() } def h() { alloc(1, false, 4) } program f() requires true { g() }",
    ] {
        assert_eq!(version(program, None), 2, "{program}");
        assert_eq!(version(program, Some("x86_64-linux, translation 2")), 2, "{program}");
    }
}

#[test]
fn a_text_of_version_1_keeps_it_whatever_its_names() {
    for program in [
        "program f(global: int, proc: int, pointers: int) requires global < proc { pointers }",
        "def proc() { } // } proc\n program f() requires true { proc() }",
        "def alignment(p) { 1 } program f() requires true { alignment(0) }",
        "def new(a, b, c) { } program f() requires true { new(1, 2, 3) }",
        "def never() { unsupported(); static(1, 1) } program f() requires true { }",
        "program g() requires true { unsupported() } program f() requires true { }",
        "program alloc(a: int, b: int, c: int) requires true { alloc(bitand(a, b), false) }",
    ] {
        assert!(certs_format::program::Program::parse(program, "f").is_ok(), "{program}");
        assert_eq!(version(program, None), 1, "{program}");
    }
}

#[test]
fn an_oversized_file_is_refused() {
    let claim = Claim::Proof(" ".repeat(CERTIFICATE_BYTES));
    let bytes = Certificate { claim, ..sample() }.encode();
    assert_eq!(Certificate::decode(&bytes), Err(ContainerError::TooLarge));
}
