//! Versioned JSON documents: proofs, plans, receipts, cards and the like.

use base64::{Engine, prelude::BASE64_STANDARD};
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{DeserializeOwned, Error},
};
use serde_json::{Value, value::RawValue};

/// A kind of JSON document. Each has a `version` field at its top level.
pub trait Document: DeserializeOwned {
    /// What messages call it: "card", "proof".
    const KIND: &'static str;
    /// The newest version that this release reads.
    const VERSION: u32;
}

const NOT_JSON: &str = ". It is not valid JSON: if it was pasted from a message, which can wrap lines \
    and replace spaces, get the original file";

#[derive(Debug, thiserror::Error)]
pub enum DocumentError {
    #[error("not a valid {kind}: {cause}{}", if cause.is_syntax() { NOT_JSON } else { "" })]
    Invalid { kind: &'static str, cause: serde_json::Error },
    #[error(
        "this {kind} has format version {found}, and this release reads up to version {known}: \
         upgrade randsolomon"
    )]
    Newer { kind: &'static str, found: u64, known: u32 },
}

/// Reads a document. Its version is read first, so that a newer one is refused as such.
pub fn parse<D: Document>(text: &str) -> Result<D, DocumentError> {
    #[derive(Deserialize)]
    #[serde(expecting = "a JSON object with a version")]
    struct Versioned {
        version: std::num::NonZeroU64,
    }

    let found = from_json::<Versioned>(D::KIND, text)?.version.get();
    if found > D::VERSION.into() {
        return Err(DocumentError::Newer { kind: D::KIND, found, known: D::VERSION });
    }
    from_json(D::KIND, text)
}

/// Reads JSON, after the byte-order mark that some editors add. `kind` names it in an error.
pub fn from_json<T: DeserializeOwned>(kind: &'static str, text: &str) -> Result<T, DocumentError> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    serde_json::from_str(text).map_err(|cause| DocumentError::Invalid { kind, cause })
}

/// A document as its file has it: indented, with a newline at the end.
pub fn to_text(document: &impl Serialize) -> String {
    serde_json::to_string_pretty(document).expect("our documents have only string keys") + "\n"
}

/// The limit on a header or a commit. A commit of 256 validators takes 70 kB.
const MAX_PART_BYTES: usize = 1 << 20;

/// Reads a part of CometBFT's JSON into a tendermint-rs type, for `deserialize_with`.
///
/// That library panics on base64 of the wrong length, and on a time whose offset takes it past the
/// year 9999. So whatever CometBFT would not write in those places is refused first.
pub fn from_engine<'de, D: Deserializer<'de>, T: DeserializeOwned>(from: D) -> Result<T, D::Error> {
    Ok(part(from)?.0)
}

/// Like `from_engine`, but also refuses any field that `T` lacks, which a proof would not cover.
pub fn exactly<'de, D: Deserializer<'de>, T: Serialize + DeserializeOwned>(
    from: D,
) -> Result<T, D::Error> {
    fn extra<'a>(given: &'a Value, known: &Value) -> Option<&'a str> {
        given.as_object()?.iter().find_map(|(key, given)| match known.get(key) {
            Some(known) => extra(given, known),
            None => Some(key.as_str()),
        })
    }
    let (read, given) = part(from)?;
    match extra(&given, &serde_json::to_value(&read).map_err(D::Error::custom)?) {
        Some(key) => Err(D::Error::custom(format!("unknown field {key:?}"))),
        None => Ok(read),
    }
}

fn part<'de, D: Deserializer<'de>, T: DeserializeOwned>(from: D) -> Result<(T, Value), D::Error> {
    fn is_safe(key: &str, value: &Value) -> bool {
        match value {
            // serde would also read a struct from a list, where its fields have no keys to go by.
            Value::Array(items) => {
                items.iter().all(|item| item.is_number() || item.is_object() && is_safe("", item))
            }
            Value::Object(fields) => fields.iter().all(|(key, value)| is_safe(key, value)),
            Value::String(text) if key == "signature" => BASE64_STANDARD.decode(text).is_ok(),
            // Nothing but a time has a colon.
            Value::String(text) => !text.contains(':') || text.ends_with('Z'),
            _ => true,
        }
    }
    let text = Box::<RawValue>::deserialize(from)?;
    if text.get().len() > MAX_PART_BYTES {
        return Err(D::Error::custom("a header, a commit or a beacon is over the limit of 1 MiB"));
    }
    // Going through `Value` drops repeated keys, so `T` is read from exactly what was checked.
    let value: Value = serde_json::from_str(text.get()).map_err(D::Error::custom)?;
    if !is_safe("", &value) {
        return Err(D::Error::custom(
            "a time is not in UTC, or a signature or a list is malformed",
        ));
    }
    Ok((serde_json::from_str(&value.to_string()).map_err(D::Error::custom)?, value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq, Deserialize)]
    struct Note {
        text: String,
    }

    impl Document for Note {
        const KIND: &'static str = "note";
        const VERSION: u32 = 1;
    }

    #[test]
    fn a_file_opens_as_an_editor_saves_it_and_damage_is_not_repaired() {
        let saved = "\u{feff}{\"version\": 1,\r\n\"text\": \"a\u{a0}b\"}\r\n";
        assert_eq!(parse::<Note>(saved).unwrap().text, "a\u{a0}b");
        for damaged in [saved.replace(' ', "\u{a0}"), saved.replace('b', "\r\n b")] {
            let error = parse::<Note>(&damaged).unwrap_err().to_string();
            assert!(
                error.contains("at line") && error.contains("get the original file"),
                "{error}"
            );
        }
    }

    #[test]
    fn a_newer_version_is_refused_before_its_fields_are_read() {
        let error = parse::<Note>(r#"{"version": 2, "text": []}"#).unwrap_err();
        assert!(matches!(error, DocumentError::Newer { kind: "note", found: 2, known: 1 }));
    }

    #[test]
    fn a_version_is_required() {
        for text in [r#"{"text": ""}"#, r#"{"version": 0, "text": ""}"#, "[]", ""] {
            assert!(matches!(parse::<Note>(text), Err(DocumentError::Invalid { .. })), "{text}");
        }
    }
}
