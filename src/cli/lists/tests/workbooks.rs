use super::*;

#[test]
fn hidden_rows_count_unless_they_are_skipped() {
    let bytes = workbook(&["Tom & Jo"], |sheet| {
        sheet.write_column(3, 1, ["Ann", "Bo", "Cy", "Di"]).unwrap();
        sheet.set_row_hidden(4).unwrap().set_row_hidden(6).unwrap().set_row_hidden(9).unwrap();
    });
    assert_eq!(entries(&bytes, &column("name")), ["Ann", "Bo", "Cy", "Di"]);
    assert_notice(&bytes, &column("name"), "--skip-hidden: row 5, \"Bo\"; row 7, \"Di\".");
    assert_eq!(entries(&bytes, &Options { skip_hidden: true, ..column("name") }), ["Ann", "Cy"]);
}

#[test]
fn a_refusal_tells_of_rows_that_cannot_be_seen() {
    let bytes = workbook(&["List"], |sheet| {
        sheet.write_column(3, 1, ["Ann", "Ann"]).unwrap().set_row_hidden(4).unwrap();
    });
    assert!(refusal(bytes, &column("name")).to_string().ends_with("--skip-hidden"));
}

#[test]
fn a_row_that_sums_those_above_is_refused_in_any_language() {
    let with = |formula: &str| {
        workbook(&["List"], |sheet| {
            sheet.write_column(3, 1, ["Ann", "Bo", "Pawb"]).unwrap();
            sheet.write_formula(5, 2, formula).unwrap();
        })
    };
    for sum in ["=SUM(C4:C5)", "=C3+C4+C5", "=COUNTA($B$4:$B$5)", "=SUBTOTAL(109,Table1[Paid])"] {
        let error = refusal(with(sum), &column("name"));
        assert!(matches!(error, Strays { rows, .. } if rows == "6"), "{sum}");
    }
    for other in ["=SUM(D6:F6)", "=D6+E6+F6", "=SUM(D$4:D5)", "=D6/SUM(D4:D5)", "=COUNTA(B4:B99)"] {
        assert_eq!(entries(with(other), &column("name")).len(), 3, "{other}");
    }
}
