//! Findings as SARIF 2.1.0, with the fields that GitHub code scanning reads.

use super::text::details;
use crate::finding::{self, Finding, Verdict};
use certs_format::archive::digest;
use ctcheck::cli::terminal;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

const NOT_IN_A_URI: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

struct Rule {
    verdict: Verdict,
    id: &'static str,
    level: &'static str,
    title: &'static str,
    description: &'static str,
    help: &'static str,
}

/// A safe function raises no alert, so it has no rule.
const RULES: [Rule; 3] = [
    Rule {
        verdict: Verdict::Unsafe,
        id: "memory-error",
        level: "error",
        title: "Memory error",
        description: "An input that meets the function's precondition leads to a memory error. The run has been replayed.",
        help: "Mend the access, or rule the input out in the contract. `ctgen prove --reproducer DIR` writes a program that shows the error.",
    },
    Rule {
        verdict: Verdict::Unknown,
        id: "not-proved",
        level: "warning",
        title: "Memory safety is not proved",
        description: "Neither a proof nor a failing input was found for this function.",
        help: "The message names the construct that is not supported, or the fact that could not be proved.",
    },
    Rule {
        verdict: Verdict::Error,
        id: "invalid-input",
        level: "error",
        title: "The source cannot be read",
        description: "A file is missing, or holds a syntax or type error.",
        help: "Give ctgen the -I and -D options of the build, or --compile-commands.",
    },
];

pub fn log(findings: &[Finding], notes: &[String]) -> String {
    let status = finding::status(findings);
    let notice = |level, text: &str| json!({ "level": level, "message": { "text": text } });
    let (placed, placeless): (Vec<_>, Vec<_>) = findings.iter().partition(|it| !it.file.is_empty());
    let notices = placeless.iter().map(|finding| notice("error", &finding.message));
    let notices = notices.chain(notes.iter().map(|note| notice("note", note)));
    let proved = findings.iter().filter(|finding| finding.verdict == Verdict::Safe);
    terminal::json(&json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": "ctgen",
                "semanticVersion": env!("CARGO_PKG_VERSION"),
                "rules": RULES.each_ref().map(rule),
            }},
            "columnKind": "unicodeCodePoints",
            "invocations": [{
                "executionSuccessful": super::count(findings, Verdict::Error) == 0,
                "exitCode": status,
                "toolExecutionNotifications": Value::from_iter(notices),
            }],
            "results": Value::from_iter(placed.into_iter().filter_map(result)),
            "properties": {
                "proved": Value::from_iter(proved.map(|it| json!({ "file": it.file, "function": it.function }))),
            },
        }],
    }))
}

fn rule(rule: &Rule) -> Value {
    let properties = match rule.verdict {
        Verdict::Unsafe => json!({
            "tags": ["security", "external/cwe/cwe-119"],
            "precision": "very-high",
            "security-severity": "8.0",
        }),
        _ => json!({ "tags": ["correctness"], "problem.severity": rule.level }),
    };
    json!({
        "id": rule.id,
        "shortDescription": { "text": rule.title },
        "fullDescription": { "text": rule.description },
        "help": { "text": rule.help },
        "defaultConfiguration": { "level": rule.level },
        "properties": properties,
    })
}

/// SARIF reads `[text](target)` in a message as a link, and `{0}` as a placeholder.
fn literal(text: &str) -> String {
    text.replace("](", "] (").replace('{', "{{").replace('}', "}}")
}

fn result(finding: &Finding) -> Option<Value> {
    let (index, rule) =
        RULES.iter().enumerate().find(|(_, rule)| rule.verdict == finding.verdict)?;
    let (file, line, column) = match &finding.location {
        Some(location) => (&location.file, location.line.max(1), location.column.max(1)),
        None => (&finding.file, 1, 1),
    };
    let function = finding.function.as_deref();
    let mut lines =
        vec![function.map_or(finding.message.clone(), |it| format!("{it}: {}", finding.message))];
    lines.extend(details(finding).iter().map(|(label, text)| format!("{label}: {text}")));
    lines.extend(finding.suggestion.clone());
    // It leaves the line out, so that an alert survives edits above it.
    let mut identity = format!("{}\n{}\n{}", rule.id, finding.file, function.unwrap_or_default());
    identity.extend(finding.configuration.as_deref());
    Some(json!({
        "ruleId": rule.id,
        "ruleIndex": index,
        "level": rule.level,
        "message": { "text": literal(&lines.join("\n")) },
        "locations": [{
            "physicalLocation": {
                "artifactLocation": {
                    "uri": utf8_percent_encode(file, NOT_IN_A_URI).to_string(),
                    "uriBaseId": "%SRCROOT%",
                },
                "region": { "startLine": line, "startColumn": column, "endLine": line, "endColumn": column.saturating_add(1) },
            },
            "logicalLocations": Value::from_iter(function.map(|name| json!({ "name": name, "kind": "function" }))),
        }],
        "partialFingerprints": { "primaryLocationLineHash": format!("{}:1", &digest(identity.as_bytes())[..16]) },
    }))
}
