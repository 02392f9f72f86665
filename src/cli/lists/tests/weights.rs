use super::*;
use crate::{
    cli::lists::Duplicates::{Keep, Merge},
    draw::MAX_TOTAL_WEIGHT,
};

fn weighted() -> Options {
    Options { weight_column: Some("tickets".to_owned()), ..Options::default() }
}

#[track_caller]
fn chances(bytes: impl AsRef<[u8]>, options: &Options) -> Vec<String> {
    let list = read(bytes.as_ref(), options, &[]).unwrap();
    let pairs = list.entries.iter().zip(list.weights.unwrap());
    pairs.map(|(entry, weight)| format!("{entry} {weight}")).collect()
}

#[test]
fn a_weight_is_a_whole_number_however_it_is_written() {
    for (forms, weight) in [
        ("3| 3 |3.0|3,00|3.|003|+3|３|３．０|٣|3.0000|=\"3\"|\"3\"", 3),
        ("1000|1 000|1\u{202f}000|1'000|1,000.00|1.000,00|1000.000", 1000),
        ("1,000,000|1.000.000", 1_000_000),
        ("9007199254740991", MAX_TOTAL_WEIGHT),
    ] {
        for form in forms.split('|') {
            let text = format!("name\ttickets\nAnn\t{form}\n");
            assert_eq!(chances(text, &weighted()), [format!("Ann {weight}")], "{form}");
        }
    }
}

#[test]
fn any_other_weight_is_refused_by_row() {
    for (forms, why) in [
        ("1,000|1.000|12.500", "a mark of thousands"),
        ("2.5|0,5|0.001|1,000.5", "not a whole number"),
        ("-1|−2", "not a whole number"),
        ("| ", "0 for no chance"),
        ("two|3x|1e3|3²|50%|$3|1 2|1,00,0|1.2.3|.|TRUE|1.000,000,000", "digits alone"),
        ("9007199254740992|99999999999999999999999", "too large"),
    ] {
        for form in forms.split('|') {
            let error = refusal(format!("name\ttickets\nAnn\t1\nBo\t{form}\n"), &weighted());
            assert!(error.starts_with("row 3: the weight") && error.contains(why), "{error}");
        }
    }
    let heavy = "name,tickets\nAnn,9007199254740991\nBo,1\n";
    assert_refused(heavy, &weighted(), "add up to more than");
}

#[test]
fn the_entries_are_found_beside_their_weights() {
    assert_eq!(chances("Raffle\nTickets;Pupil\n2;Ann\n1;Bo\n", &weighted()), ["Ann 2", "Bo 1"]);
    let wide = "id,name,tickets\n7,Ann,2\n";
    assert_refused(wide, &weighted(), "row 1 has several columns");
    assert_eq!(chances(wide, &Options { column: vec!["id".into()], ..weighted() }), ["7 2"]);
    assert_eq!(chances(wide, &Options { column_number: vec![2], ..weighted() }), ["Ann 2"]);
    assert_refused(wide, &Options { column_number: vec![3], ..weighted() }, "cannot hold both");
    assert_refused("name,n\nAnn,2\n", &weighted(), "no column");
    assert_refused("a,tickets,Tickets\nb,1,2\n", &weighted(), "names columns 2 and 3");

    let bytes = workbook(&["List"], |sheet| {
        sheet.write(2, 2, "Tickets").unwrap().write(3, 1, "Ann").unwrap();
        sheet.write_with_format(3, 2, 1000, &Format::new().set_num_format("#,##0")).unwrap();
    });
    assert_eq!(chances(bytes, &weighted()), ["Ann 1000"]);
}

#[test]
fn weight_zero_has_no_chance() {
    let text = "name,tickets\nAnn,0\nBo,2\nCy,0.0\nDi,1\n";
    assert_eq!(chances(text, &weighted()), ["Bo 2", "Di 1"]);
    assert_notice(text, &weighted(), "no chance: row 2, \"Ann\"; row 4, \"Cy\".");
    assert_refused("name,tickets\nAnn,0\n", &weighted(), "no entry is left");
}

#[test]
fn a_weighted_entry_stands_once() {
    let with = |duplicates| Options { duplicates, ..weighted() };
    let (even, uneven) = ("name,tickets\nAnn,2\nBo,1\nANN,2\n", "name,tickets\nAnn,0\nAnn,3\n");
    assert_refused(even, &weighted(), "add up their weights");
    assert_eq!(chances(even, &with(Keep)), ["Ann 4", "Bo 1"]);
    assert_eq!(chances(even, &with(Merge)), ["Ann 2", "Bo 1"]);
    assert_eq!(chances(uneven, &with(Keep)), ["Ann 3"]);
    assert_refused(uneven, &with(Merge), "with another weight");
}

#[test]
fn weights_need_no_heading() {
    let options = Options { weight_column_number: Some(2), ..Options::default() };
    assert_eq!(chances("Ann\t2\nBo\t1\n", &options), ["Ann 2", "Bo 1"]);
}
