//! The public half of CometBFT's consensus key, in the forms that its tools print.

use base64::{Engine, prelude::BASE64_STANDARD_NO_PAD};
use serde_json::Value;
use zeroize::Zeroizing;

use crate::base::PublicKey;

/// None of these quotes what was given, which may be a secret.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum KeyError {
    #[error(
        "it must be an Ed25519 public key: 64 hex digits, 44 characters of base64, or the JSON \
         that `cometbft show-validator` prints"
    )]
    Form,
    #[error("it is a validator's address or a node's id: give the public key, which is longer")]
    Address,
    #[error("it is a secret key: give the public one, which `cometbft show-validator` prints")]
    Secret,
    #[error("it is not an Ed25519 key, and no other kind can be seated")]
    Kind,
}

/// Takes hex, base64, the JSON of CometBFT or of the Cosmos SDK, and the logs' `PubKeyEd25519{HEX}`.
pub fn parse(text: &str) -> Result<PublicKey, KeyError> {
    let Ok(Value::Object(key)) = serde_json::from_str(text) else {
        return decode(text);
    };
    let field = |names: [&str; 2]| names.iter().find_map(|name| key.get(*name)?.as_str());
    let (kind, value) =
        field(["type", "@type"]).zip(field(["value", "key"])).ok_or(KeyError::Form)?;
    if kind.to_lowercase().contains("ed25519") { decode(value) } else { Err(KeyError::Kind) }
}

fn decode(text: &str) -> Result<PublicKey, KeyError> {
    let text = text.trim().trim_matches(['"', '\'']);
    let logged = text.strip_prefix("PubKeyEd25519{").and_then(|text| text.strip_suffix('}'));
    let text = logged.unwrap_or(text);
    let bytes = hex::decode(text.strip_prefix("0x").unwrap_or(text))
        .or_else(|_| BASE64_STANDARD_NO_PAD.decode(text.trim_end_matches('=')));
    let bytes = Zeroizing::new(bytes.unwrap_or_default());
    bytes.as_slice().try_into().map(PublicKey).map_err(|_| match bytes.len() {
        20 => KeyError::Address,
        33 => KeyError::Kind,
        64 => KeyError::Secret,
        _ => KeyError::Form,
    })
}

#[cfg(test)]
mod tests {
    use base64::prelude::BASE64_STANDARD;

    use super::*;

    #[test]
    fn a_key_is_taken_as_any_tool_prints_it() {
        let key = [0xfb; 32];
        let (digits, base64) = (hex::encode_upper(key), BASE64_STANDARD.encode(key));
        for text in [
            digits.to_lowercase(),
            format!("0x{digits}"),
            format!("PubKeyEd25519{{{digits}}}"),
            format!(" \"{base64}\"\n"),
            format!(r#"{{"type":"tendermint/PubKeyEd25519","value":"{base64}"}}"#),
            format!(r#"{{"@type":"/cosmos.crypto.ed25519.PubKey","key":"{base64}"}}"#),
        ] {
            assert_eq!(parse(&text), Ok(PublicKey(key)), "{text}");
        }
        for (text, cause) in [
            (digits[..40].to_owned(), KeyError::Address),
            (digits[1..].to_owned(), KeyError::Form),
            (BASE64_STANDARD.encode([0xfb; 64]), KeyError::Secret),
            (
                format!(r#"{{"type":"tendermint/PubKeySr25519","value":"{base64}"}}"#),
                KeyError::Kind,
            ),
        ] {
            assert_eq!(parse(&text), Err(cause), "{text}");
        }
    }
}
