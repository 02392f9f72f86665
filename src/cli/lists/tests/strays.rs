//! What `tests/fixtures/lists/cases.json` does not show of rows that are no entrants.

use super::*;

#[test]
fn an_entrant_may_hold_as_many_tickets_as_all_before() {
    let text = "name,tickets\nAnn Lee,1\nSum Li,1\nTotal Wine Ltd,3\nCy Fox,5\n";
    assert_eq!(entries(text, &column("name")).len(), 4);
}

#[test]
fn all_totals_are_refused_at_once_and_each_can_be_kept() {
    let text = "Ann\nSubtotal\nBo\nTotal\n";
    assert!(matches!(refusal(text, &Options::default()), Strays { rows, .. } if rows == "2,4"));
    let (skip_rows, keep_rows) = (RowSet(vec![2..=2]), RowSet(vec![4..=4]));
    let options = Options { skip_rows, keep_rows, ..Options::default() };
    assert_eq!(entries(text, &options), ["Ann", "Bo", "Total"]);
    assert_notice(text, &options, "--skip-row: row 2, \"Subtotal\".");
}

#[test]
fn numbers_hide_no_repeat() {
    let with = |numbering| Options { numbering: Some(numbering), ..Options::default() };
    let text = "1. Ann\n2. 50 Cent\n3. Ann\n";
    assert!(matches!(refusal(text, &with(Numbering::Strip)), Duplicates(_)));
    assert_eq!(entries(text, &with(Numbering::Keep)), ["1. Ann", "2. 50 Cent", "3. Ann"]);
    assert_eq!(
        entries("1. 1. FC Köln\n2. 50 Cent", &with(Numbering::Strip)),
        ["1. FC Köln", "50 Cent"]
    );
}

#[test]
fn a_sentence_is_not_split_into_entries() {
    let commas = Options { split: Some(','), ..Options::default() };
    assert_eq!(entries("Ann, \"Lee, Bo\",\nCy", &commas), ["Ann", "Lee, Bo", "Cy"]);
    for text in ["Ann, Bo and Cy", "Coming: Ann, Bo", "name, Ann, Bo", "Ann, Bo, Cy Fox."] {
        assert!(matches!(refusal(text, &commas), Strays { .. }), "{text}");
    }
}
