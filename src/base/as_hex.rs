//! Bytes as hex in JSON. White space among the digits is ignored.

use serde::{Deserialize, Deserializer, de::Error};

pub use hex::serde::serialize;

pub fn deserialize<'de, D: Deserializer<'de>, T: TryFrom<Vec<u8>>>(
    deserializer: D,
) -> Result<T, D::Error> {
    let mut text = String::deserialize(deserializer)?;
    text.retain(|c| !c.is_whitespace());
    let bytes = hex::decode(text).map_err(|e| D::Error::custom(format!("bad hex ({e})")))?;
    let digits = 2 * bytes.len();
    T::try_from(bytes)
        .map_err(|_| D::Error::custom(format!("{digits} hex digits are the wrong length")))
}
