use cosmwasm_std::{Addr, Coin, DepsMut, Empty, Env, Response, StdError, StdResult, coins};
use cw_multi_test::{BasicAppBuilder, ContractWrapper, Executor};
use raffle::{ExecuteMsg, QueryMsg, Raffle, execute, instantiate, query, reply, sudo};
use randsolomon_cosmwasm::{
    BeaconMsg, BeaconQuery, BeaconSudo, Callback, Value, mock, query_request, query_terms,
};

type Sudo = fn(DepsMut<BeaconQuery>, Env, BeaconSudo) -> StdResult<Response<BeaconMsg>>;

const NAMES: [&str; 3] = ["ann", "bo", "cy"];
const VALUE: [u8; 32] = [7; 32];

/// Ann's raffle, which everyone has entered.
fn open(app: &mut mock::App, sudo: Sudo) -> StdResult<Addr> {
    let code = ContractWrapper::new(execute, instantiate, query).with_reply(reply).with_sudo(sudo);
    let (code, ann) = (app.store_code(Box::new(code)), app.api().addr_make("ann"));
    let raffle = app.instantiate_contract(code, ann, &Empty {}, &[], "raffle", None)?;
    assert!(send(app, &raffle, "ann", ExecuteMsg::Draw {}).is_err(), "nobody has entered");
    for name in NAMES {
        send(app, &raffle, name, ExecuteMsg::Enter {})?;
    }
    Ok(raffle)
}

fn send(app: &mut mock::App, raffle: &Addr, name: &str, msg: ExecuteMsg) -> StdResult<()> {
    app.execute_contract(app.api().addr_make(name), raffle.clone(), &msg, &[]).map(drop)
}

fn show(app: &mock::App, raffle: &Addr) -> StdResult<Raffle> {
    app.wrap().query_wasm_smart(raffle, &QueryMsg::Raffle {})
}

fn rightful_winner(app: &mock::App) -> StdResult<Option<Addr>> {
    Ok(Some(app.api().addr_make(NAMES[Value::from(VALUE).draw("raffle").below(3)? as usize])))
}

#[test]
fn a_draw_freezes_the_entrants_and_happens_once() -> StdResult<()> {
    let app = &mut mock::app();
    let raffle = &open(app, sudo)?;
    assert!(send(app, raffle, "bo", ExecuteMsg::Enter {}).is_err());
    assert!(send(app, raffle, "bo", ExecuteMsg::Draw {}).is_err());
    send(app, raffle, "ann", ExecuteMsg::Draw {})?;
    for msg in [ExecuteMsg::Draw {}, ExecuteMsg::Settle {}] {
        assert!(send(app, raffle, "ann", msg).is_err());
    }
    assert!(send(app, raffle, "dee", ExecuteMsg::Enter {}).is_err());
    assert_eq!(show(app, raffle)?.request, Some(1));

    mock::settle(app, 1, VALUE)?;
    assert_eq!(show(app, raffle)?.winner, rightful_winner(app)?);
    assert_eq!(query_request(&app.wrap(), 1)?.unwrap().callback, Callback::Done);
    assert!(mock::settle(app, 1, [8; 32]).is_err());
    assert!(mock::settle(app, 2, [8; 32]).is_err());
    Ok(())
}

#[test]
fn a_failed_callback_leaves_the_same_winner_to_be_found() -> StdResult<()> {
    let app = &mut mock::app();
    let raffle = &open(app, |deps, env, msg| sudo(deps, env, msg).and(Err(StdError::msg("no"))))?;
    send(app, raffle, "ann", ExecuteMsg::Draw {})?;
    assert!(mock::settle(app, 1, VALUE).is_err());
    assert_eq!(show(app, raffle)?.winner, None);
    assert_eq!(query_request(&app.wrap(), 1)?.unwrap().callback, Callback::Failed);

    send(app, raffle, "dee", ExecuteMsg::Settle {})?;
    assert_eq!(show(app, raffle)?.winner, rightful_winner(app)?);
    Ok(())
}

#[test]
fn only_the_beacon_delivers() -> StdResult<()> {
    let app = &mut mock::app();
    let raffle = &open(app, sudo)?;
    let json = format!(r#"{{"randomness":{{"id":1,"value":"{}"}}}}"#, Value::from(VALUE));
    let forged: BeaconSudo = cosmwasm_std::from_json(json)?;
    assert!(app.wasm_sudo(raffle.clone(), &forged).is_err(), "there is no such request");
    send(app, raffle, "ann", ExecuteMsg::Draw {})?;
    assert!(app.wasm_sudo(raffle.clone(), &forged).is_err(), "it has no value");
    mock::settle(app, 1, VALUE)?;
    assert!(app.wasm_sudo(raffle.clone(), &forged).is_err(), "it has been delivered");
    Ok(())
}

#[test]
fn the_organizer_pays_the_fee_exactly() -> StdResult<()> {
    let mut beacon = mock::Beacon::default();
    beacon.terms.fee = coins(5, "stake");
    let app = &mut BasicAppBuilder::new_custom().with_custom(beacon).build(|router, api, store| {
        router.bank.init_balance(store, &api.addr_make("ann"), coins(9, "stake")).unwrap()
    });
    let (raffle, ann) = (open(app, sudo)?, app.api().addr_make("ann"));
    let fee = query_terms(&app.wrap())?.fee;
    let mut draw = |funds: &[Coin]| {
        app.execute_contract(ann.clone(), raffle.clone(), &ExecuteMsg::Draw {}, funds)
    };
    assert!(draw(&[]).is_err());
    assert!(draw(&coins(6, "stake")).is_err());
    draw(&fee)?;
    assert_eq!(show(app, &raffle)?.request, Some(1));
    assert_eq!(app.wrap().query_balance(&ann, "stake")?, Coin::new(4u8, "stake"));
    assert!(app.wrap().query_balance(&raffle, "stake")?.amount.is_zero());
    Ok(())
}
