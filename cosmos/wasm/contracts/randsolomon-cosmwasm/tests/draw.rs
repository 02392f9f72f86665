use cosmwasm_std::{HexBinary, StdResult};
use randsolomon_cosmwasm::{Draw, Value};
use serde_json::{Value as Json, from_str, from_value, json};

const PAGE: &str = include_str!("../../../../../docs/draws.md");

/// The rest of each line of the vectors that starts with this name.
fn lines(name: &str) -> Vec<&str> {
    let vectors = PAGE.split_once("### Vectors").unwrap().1.split("```").nth(1).unwrap();
    let named = vectors.lines().filter_map(|line| line.split_once(' '));
    named.filter(|(first, _)| *first == name).map(|(_, rest)| rest.trim()).collect()
}

fn bytes(hex: &str) -> [u8; 32] {
    HexBinary::from_hex(hex).unwrap().to_array().unwrap()
}

fn winners(draw: &mut Draw, plan: &Json) -> StdResult<Json> {
    let (count, range) = (from_value(plan["winners"].clone())?, &plan["range"]);
    if let (Some(min), Some(max)) = (range["min"].as_i64(), range["max"].as_i64()) {
        if range["repeats"] == true {
            return (0..count).map(|_| draw.between(min, max)).collect();
        }
        let picks = draw.pick(max.abs_diff(min) + 1, count)?;
        return Ok(picks.into_iter().map(|i| min + i as i64).collect());
    }
    let mut entries: Vec<Json> = from_value(plan["entries"].clone())?;
    if let Some(weights) = from_value::<Option<Vec<u64>>>(plan["weights"].clone())? {
        let picks = draw.pick_weighted(&weights, count)?;
        return Ok(picks.into_iter().map(|i| entries[i].clone()).collect());
    }
    draw.shuffle(&mut entries);
    Ok(json!(entries[..count]))
}

#[test]
fn the_vectors_of_the_specification_hold() -> StdResult<()> {
    let value = Value::from(bytes(lines("randomness")[0]));
    assert!(lines("plan").len() >= 8);
    for (i, plan) in lines("plan").into_iter().enumerate() {
        let start = || Draw::from_plan(bytes(lines("hash")[i]), &value);
        let mut draw = start();
        let words = [(); 5].map(|()| format!("{:016x}", draw.word()));
        assert_eq!(words.join(" "), lines("words")[i]);
        let expected: Json = from_str(lines("winners")[i])?;
        assert_eq!(winners(&mut start(), &from_str(plan)?)?, expected, "{plan}");
    }
    Ok(())
}

#[test]
fn picks_are_the_start_of_a_shuffle() -> StdResult<()> {
    for seed in 0..=255 {
        let (value, n) = (Value::from([seed; 32]), u64::from(seed % 12));
        let mut all: Vec<u64> = (0..n).collect();
        value.draw("a").shuffle(&mut all);
        assert_eq!(value.draw("a").pick(n, n as usize)?, all);
    }
    Ok(())
}

#[test]
fn words_that_would_bias_are_skipped() -> StdResult<()> {
    let (value, n) = (Value::from([1; 32]), (1 << 63) + 1);
    let (mut words, mut draw) = (value.draw("a"), value.draw("a"));
    let kept: Vec<u64> = (0..64).map(|_| words.word()).filter(|word| *word < n).collect();
    assert!((1..64).contains(&kept.len()));
    for word in kept {
        assert_eq!(draw.below(n)?, word);
    }
    Ok(())
}

#[test]
fn the_edges_work_and_what_is_past_them_is_refused() -> StdResult<()> {
    let start = || Value::from([1; 32]).draw("a");
    let whole = i64::MIN.wrapping_add_unsigned(start().word());
    assert_eq!(start().between(i64::MIN, i64::MAX)?, whole);
    assert_eq!(start().pick(u64::MAX, 1)?, [start().word()]);
    assert_eq!(start().pick_weighted(&[(1 << 53) - 1], 1)?, [0]);
    assert!(start().pick_weighted(&[], 0)?.is_empty());

    assert!(start().below(0).is_err());
    assert!(start().between(2, 1).is_err());
    assert!(start().pick(3, 4).is_err());
    for weights in [&[][..], &[1, 0], &[1 << 53], &[u64::MAX, 2]] {
        assert!(start().pick_weighted(weights, 1).is_err(), "{weights:?}");
    }
    Ok(())
}
