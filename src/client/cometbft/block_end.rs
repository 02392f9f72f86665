//! CometBFT's `/block`, of which only the last transaction is kept.

use std::fmt;

use base64::{Engine, prelude::BASE64_STANDARD};
use serde::{
    Deserialize, Deserializer,
    de::{self, SeqAccess, Visitor},
};

#[derive(Deserialize)]
pub struct BlockEnd {
    block: Block,
}

#[derive(Deserialize)]
struct Block {
    data: Data,
}

#[derive(Deserialize)]
struct Data {
    #[serde(rename = "txs", deserialize_with = "last")]
    last: Option<Vec<u8>>,
}

impl BlockEnd {
    pub fn into_last_transaction(self) -> Option<Vec<u8>> {
        self.block.data.last
    }
}

fn last<'de, D: Deserializer<'de>>(list: D) -> Result<Option<Vec<u8>>, D::Error> {
    struct Last;

    impl<'de> Visitor<'de> for Last {
        type Value = Option<Vec<u8>>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a list of transactions")
        }

        fn visit_unit<E>(self) -> Result<Self::Value, E> {
            Ok(None)
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
            let mut last = None;
            while let Some(text) = list.next_element::<String>()? {
                last = Some(text);
            }
            last.map(|text| BASE64_STANDARD.decode(text)).transpose().map_err(de::Error::custom)
        }
    }
    list.deserialize_any(Last)
}
