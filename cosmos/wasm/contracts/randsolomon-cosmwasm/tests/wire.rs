use cosmwasm_schema::cw_serde;
use cosmwasm_std::testing::{MockQuerier, mock_env};
use cosmwasm_std::{
    ContractResult, CosmosMsg, Empty, QuerierWrapper, StdResult, SystemResult, from_json,
    to_json_binary, to_json_string,
};
use randsolomon_cosmwasm::{Action, BeaconMsg, BeaconQuery, BeaconSudo, Question, Terms, request};
use serde_json::{Value as Json, json};

/// The JSON in a row of the manual's table.
fn documented(row: &str) -> String {
    let page = include_str!("../../../../../docs/cosmwasm.md");
    let line = page.lines().find(|line| line.starts_with(&format!("| {row} | `{{"))).unwrap();
    line.rsplit('`').nth(1).unwrap().replace("64 hex digits", &"07".repeat(32))
}

#[cw_serde]
enum ChainMsg {
    Mint {},
    Randomness(Action),
}

impl From<Action> for ChainMsg {
    fn from(action: Action) -> Self {
        Self::Randomness(action)
    }
}

#[test]
fn the_json_is_the_manuals_with_any_type_of_custom_message() -> StdResult<()> {
    let expected = format!(r#"{{"custom":{}}}"#, documented("The custom message"));
    let ours: CosmosMsg<BeaconMsg> = request(0, 150_000, vec![]).msg;
    let theirs: CosmosMsg<ChainMsg> = request(0, 150_000, vec![]).msg;
    assert_eq!(to_json_string(&ours)?, expected);
    assert_eq!(to_json_string(&theirs)?, expected);

    let terms = BeaconQuery::Randomness(Question::Terms {});
    assert_eq!(to_json_string(&terms)?, documented("The other custom query"));
    assert_eq!(from_json::<Terms>(documented("Its answer"))?.max_callback_gas, 10_000_000);
    Ok(())
}

/// Whether the manual's delivery passes, if the chain's answer differs from the manual's in one field.
fn verifies(field: &str, value: Json) -> StdResult<bool> {
    let mut answer: Json = from_json(documented("Its answer, or `null` for an unknown id"))?;
    answer["contract"] = json!(mock_env().contract.address);
    answer["callback"] = json!("running");
    answer[field] = value;
    let chain = MockQuerier::<BeaconQuery>::new(&[]).with_custom_handler(move |query| {
        assert_eq!(to_json_string(query).unwrap(), documented("A custom query"));
        SystemResult::Ok(ContractResult::Ok(to_json_binary(&answer).unwrap()))
    });
    let BeaconSudo::Randomness(delivery) = from_json(documented("The `sudo` message"))?;
    Ok(delivery.verify(&QuerierWrapper::<Empty>::new(&chain), &mock_env()).is_ok())
}

#[test]
fn a_delivery_must_be_the_one_that_is_running() -> StdResult<()> {
    assert!(verifies("callback", json!("running"))?);
    for state in ["none", "waiting", "done", "failed"] {
        assert!(!verifies("callback", json!(state))?);
    }
    for other in [json!("08".repeat(32)), Json::Null] {
        assert!(!verifies("value", other.clone())?);
        assert!(!verifies("contract", other)?);
    }
    Ok(())
}
