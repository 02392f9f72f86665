use cosmwasm_std::{Empty, StdResult};
use cw_multi_test::{ContractWrapper, Executor};
use dice::{QueryMsg, Roll, execute, instantiate, query, reply, sudo};
use randsolomon_cosmwasm::mock;

#[test]
fn a_roll_gets_its_face() -> StdResult<()> {
    let mut app = mock::app();
    let ann = app.api().addr_make("ann");
    let code = ContractWrapper::new(execute, instantiate, query).with_reply(reply).with_sudo(sudo);
    let code = app.store_code(Box::new(code));
    let dice = app.instantiate_contract(code, ann.clone(), &Empty {}, &[], "dice", None)?;

    app.execute_contract(ann, dice.clone(), &Empty {}, &[])?;
    mock::settle(&mut app, 1, [7; 32])?;
    let roll: Roll = app.wrap().query_wasm_smart(dice, &QueryMsg::Roll { id: 1 })?;
    assert_eq!(roll.face, Some(5));
    Ok(())
}
