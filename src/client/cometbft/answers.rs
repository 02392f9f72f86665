//! CometBFT's answers, as far as we read them.

use std::fmt;

use base64::{Engine, prelude::BASE64_STANDARD};
use serde::{
    Deserialize, Deserializer,
    de::{self, SeqAccess, Visitor},
};

use crate::base::document;

/// The limit on a block's transactions. A valid one has a set, a change and two rounds' REVEALs.
pub const MAX_BLOCK_TRANSACTIONS: usize = 1024;

#[derive(Deserialize)]
pub struct Block {
    #[serde(deserialize_with = "document::from_engine")]
    pub header: tendermint::block::Header,
    pub data: BlockData,
}

#[derive(Deserialize)]
pub struct BlockData {
    #[serde(deserialize_with = "transactions")]
    pub txs: Vec<Vec<u8>>,
}

/// CometBFT's `/commit`.
#[derive(Deserialize)]
pub struct Commit {
    #[serde(deserialize_with = "document::from_engine")]
    pub signed_header: tendermint::block::signed_header::SignedHeader,
}

/// Counts the transactions while reading them: an empty one takes eight times more memory than text.
fn transactions<'de, D: Deserializer<'de>>(list: D) -> Result<Vec<Vec<u8>>, D::Error> {
    struct List;

    impl<'de> Visitor<'de> for List {
        type Value = Vec<Vec<u8>>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            write!(f, "at most {MAX_BLOCK_TRANSACTIONS} transactions")
        }

        fn visit_unit<E>(self) -> Result<Self::Value, E> {
            Ok(Vec::new())
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
            let mut txs = Vec::new();
            while let Some(text) = list.next_element::<String>()? {
                if txs.len() == MAX_BLOCK_TRANSACTIONS {
                    return Err(de::Error::invalid_length(txs.len() + 1, &self));
                }
                txs.push(BASE64_STANDARD.decode(text).map_err(de::Error::custom)?);
            }
            Ok(txs)
        }
    }
    list.deserialize_any(List)
}

/// CometBFT's `/block`, of which only the last transaction is kept.
#[derive(Deserialize)]
pub struct BlockEnd {
    block: EndOfBlock,
}

#[derive(Deserialize)]
struct EndOfBlock {
    data: EndOfData,
}

#[derive(Deserialize)]
struct EndOfData {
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

/// CometBFT's own `/status`.
#[derive(Debug, Deserialize)]
pub struct EngineStatus {
    pub node_info: NodeInfo,
    pub sync_info: SyncInfo,
}

#[derive(Debug, Deserialize)]
pub struct NodeInfo {
    pub id: String,
    pub listen_addr: String,
    pub version: String,
}

#[derive(Debug, Deserialize)]
pub struct SyncInfo {
    #[serde(with = "tendermint_proto::serializers::from_str")]
    pub earliest_block_height: u64,
    #[serde(with = "tendermint_proto::serializers::from_str")]
    pub latest_block_height: u64,
    pub catching_up: bool,
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, from_slice as parse, json};

    use super::*;

    #[test]
    fn a_signature_that_would_panic_tendermint_rs_is_refused() {
        let signed = crate::proof::testing::Ledger::new(&[10]).signed_header(1);
        let mut reply = json!({"signed_header": signed});
        assert!(parse::<Commit>(reply.to_string().as_bytes()).is_ok());

        let fuzzed = "sU/yYusyKhnfIpcbdrxWhMLde9nrODRVGMDgi+KTNqJWTz0vLeFKYHtw/OlAlAdE1LMFf8vtIY4JIWg8zoj`lDA==";
        let mut vote = reply["signed_header"]["commit"]["signatures"][0].clone();
        vote["signature"] = fuzzed.into();
        let as_list = vote.as_object().unwrap().values().cloned().collect();
        for vote in [vote, as_list] {
            reply["signed_header"]["commit"]["signatures"][0] = vote;
            assert!(parse::<Commit>(reply.to_string().as_bytes()).is_err());
        }
    }

    #[test]
    fn a_blocks_transactions_are_counted_as_they_are_read() {
        let read = |txs: Value| parse::<BlockData>(json!({"txs": txs}).to_string().as_bytes());
        assert!(read(Value::Null).unwrap().txs.is_empty());
        assert_eq!(read(vec!["AQ=="; 1024].into()).unwrap().txs, vec![[1]; 1024]);
        let refusal = read(vec![""; 1025].into()).err().unwrap().to_string();
        assert!(refusal.contains("at most 1024 transactions"), "{refusal}");
    }
}
