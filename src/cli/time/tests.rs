//! Every spelling that is read, and every one that is refused by name.

use super::*;

const MOMENT: i64 = 1_803_920_400;

#[test]
fn the_usual_spellings_name_the_same_moment() {
    for text in [
        "2027-03-01T17:00:00Z",
        " 2027-03-01t17:00z\n",
        "2027-03-01 18:00+01:00",
        "2027-03-01 12:00:00.000 -0500",
        "20270301T170000Z",
        "2027-03-01 17:00 UTC",
        "2027-03-01 22:30 UTC+5:30",
        "2027-03-01T18:00 Europe/Paris",
        "2027-03-01T18:00:00+01:00[Europe/Paris]",
        "Mon, 01 Mar 2027 18:00:00 +0100",
        "Mon, 1 Mar 2027 18:00 +0100 (CET)",
        "Mon, 01 Mar 2027 17:00:00 GMT",
        "Mon 01 Mar 2027 05:00:00 PM UTC",
        "March 1, 2027 at 12:00\u{202f}PM America/New_York",
        "1 March 2027 6pm UTC+1",
        "1803920400",
        "@1803920400.0",
    ] {
        assert_eq!(parse_time(text).map(Timestamp::as_second), Ok(MOMENT), "{text}");
    }
}

#[test]
fn what_has_no_single_meaning_is_refused_by_name_with_an_example() {
    for (text, cause) in [
        ("2027-03-01T18:00:00", "no time zone"),
        ("1 March 2027 5 pm", "no time zone"),
        ("2027-03-01", "not a valid date"),
        ("2027-03-01 UTC", "not a valid date"),
        ("18:00 UTC", "not a valid date"),
        ("2027-03-01 18:00 CST", "\"CST\" is not a known time zone, or is ambiguous"),
        ("Mon, 01 Mar 2027 18:00:00 EST", "\"EST\" is not a known time zone"),
        ("2027-03-01 18:00 Europe/Atlantis", "not a known time zone"),
        ("2027-03-01 18:00 é", "not a known time zone"),
        ("01/03/2027 18:00 UTC", "could be swapped"),
        ("27-03-01 18:00 UTC", "not a valid date"),
        ("1 March 27 18:00 UTC", "not a valid date"),
        ("March 2027 18:00 UTC", "not a valid date"),
        ("20270301", "ambiguous as a number"),
        ("1803920400000", ""),
        ("2027-10-31 02:30 Europe/Paris", "the clocks change"),
        ("2027-03-28 02:30 Europe/Paris", "the clocks change"),
        ("2027-10-31T02:30[Europe/Paris]", "ambiguous"),
        ("2027-03-01T18:00+05:00[Europe/Paris]", "offset"),
        ("2027-03-01T18:00+05:00 Europe/Paris", "not a valid date"),
        ("Tue, 01 Mar 2027 18:00:00 +0100", "not a valid date"),
        ("2027-02-30 18:00 UTC", "not a valid date"),
        ("2027-03-01 25:00 UTC", "not a valid date"),
        ("2027-03-01 18:00 19:00 UTC", "not a valid date"),
        ("", "empty"),
    ] {
        let error = parse_time(text).expect_err(text);
        assert!(error.contains(cause) && error.contains("18:00:00Z"), "{text}: {error}");
    }
}

#[test]
fn any_date_goes_with_any_clock_and_zone() {
    let dates = "2027-03-13|2027/3/13|13.03.2027|13/3/2027|3/13/2027|13 MARCH 2027|Mar 13, 2027|\
        Sat 13 Mar 2027|Saturday, March 13, 2027";
    let clocks = "17:00|17:00:00|17:00:00.000|5pm|5 PM|5:00pm|at 5:00:00 pm";
    let zones = "+1|+01|+0100|+1:00|+01:00|UTC+1|gmt+0100|Europe/Paris|europe/paris";
    for date in dates.split('|') {
        for clock in clocks.split('|') {
            for zone in zones.split('|') {
                let text = format!("{date} {clock} {zone}");
                assert_eq!(parse_time(&text).ok(), "2027-03-13T16:00Z".parse().ok(), "{text}");
            }
        }
    }
}

#[test]
fn the_edge_cases_keep_their_meaning() {
    for (text, meaning) in [
        ("7 Sep 2027 12am Z", "2027-09-07T00:00Z"),
        ("2 Sep 2027 12:30 pm UT", "2027-09-02T12:30Z"),
        ("3/3/2027 9:05:07.25 -3:30", "2027-03-03T12:35:07.25Z"),
        ("2027-10-31T02:30+02:00[Europe/Paris]", "2027-10-31T00:30Z"),
        ("999999999.5", "2001-09-09T01:46:39.5Z"),
        ("@0", "1970-01-01T00:00Z"),
    ] {
        assert_eq!(parse_time(text), Ok(meaning.parse().unwrap()), "{text}");
    }
}

#[test]
fn a_wait_counts_from_now_and_ends_on_a_whole_second() {
    let now = "2027-03-01T12:00:00.25Z".parse().unwrap();
    for (spellings, meaning) in [
        ("+10m|+10 min|10 minutes|10m|+600s", "01T12:10:01"),
        ("+1h30m|+1.5h|+90m|+PT1H30M", "01T13:30:01"),
        ("+1w|+7d", "08T12:00:01"),
        ("2027-03-01T16:00Z", "01T16:00:00"),
    ] {
        let meaning = format!("2027-03-{meaning}Z").parse().ok();
        for text in spellings.split('|') {
            assert_eq!(parse_ahead(text).unwrap().counted_from(now).ok(), meaning, "{text}");
        }
    }
    for text in ["+10", "+", "0", "now", "-10m", "10m ago", "+1mo", "+1M", "+10:00", "+9999999d"] {
        assert!(parse_time_ahead(text).expect_err(text).contains("+10m, +2h"), "{text}");
    }
}
