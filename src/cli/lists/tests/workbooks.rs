use super::*;

#[test]
fn hidden_rows_need_a_decision() {
    let bytes = workbook(&["Tom & Jo"], |sheet| {
        sheet.write_column(3, 1, ["Ann", "Bo", "Cy", "Di"]).unwrap();
        sheet.set_row_hidden(4).unwrap().set_row_hidden(6).unwrap().set_row_hidden(9).unwrap();
    });
    let name = || column("name");
    assert_refused(&bytes, &name(), "row 5; row 7: give --skip-hidden");
    assert_eq!(entries(&bytes, &Options { skip_hidden: true, ..name() }), ["Ann", "Cy"]);
    assert_eq!(entries(&bytes, &Options { keep_hidden: true, ..name() }).len(), 4);
    assert_eq!(entries(&bytes, &Options { skip_row: vec![5..=5, 7..=7], ..name() }).len(), 2);
}

#[test]
fn a_row_that_sums_those_above_is_refused_in_any_language() {
    let with = |formula: &str| {
        workbook(&["List"], |sheet| {
            sheet.write_column(3, 1, ["Ann", "Bo", "Pawb"]).unwrap();
            sheet.write_formula(5, 2, formula).unwrap();
        })
    };
    for sum in ["=SUM(C4:C5)", "=COUNTA($B$4:$B$5)", "=SUBTOTAL(109,Table1[Paid])"] {
        assert_refused(with(sum), &column("name"), "--skip-row 6 ");
    }
    for other in ["=SUM(D6:F6)", "=D6+E6+F6", "=D6/SUM(D4:D5)", "=COUNTA(B4:B99)"] {
        assert_eq!(entries(with(other), &column("name")).len(), 3, "{other}");
    }
}

#[test]
fn a_row_whose_cells_have_slipped_is_refused_anywhere() {
    let bytes = workbook(&["List"], |sheet| {
        sheet.write(2, 0, "Number").unwrap().write(2, 2, "Mail").unwrap();
        for (row, name) in (3..).zip(["Ann", "Bo", "Cy", "Di", "Ed", "Flo", "Gus"]) {
            let cells = [format!("{row}0{row}"), name.to_owned(), format!("{name}@example.org")];
            sheet.write_row(row, 0, cells[usize::from(name == "Di")..].to_vec()).unwrap();
        }
    });
    assert_refused(bytes, &column("name"), "--skip-row 7 ");
}
