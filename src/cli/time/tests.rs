//! Every spelling that is read, and every one that is refused by name.

use super::*;

const MOMENT: i64 = 1_803_920_400;

#[test]
fn the_usual_spellings_name_the_same_moment() {
    for text in [
        "2027-03-01T17:00:00Z",
        " 2027-03-01t17:00z\n",
        "2027-03-01 18:00+01:00",
        "2027-03-01 12:00:00.000 \u{2212}0500",
        "20270301T170000Z",
        "2027-03-01 17:00 UTC",
        "2027/03/01 17:00GMT",
        "2027-03-01 22:30 UTC+5:30",
        "2027-03-01 18:00 GMT +1",
        "2027-03-01 18:00 Europe/Paris",
        "2027-03-01T18:00:00+01:00[Europe/Paris]",
        "2027-03-01 18:00:00 +0100 CET",
        "2027-03-01 17:00:00 +0000 UTC",
        "Mon, 01 Mar 2027 18:00:00 +0100",
        "Mon, 01 Mar 2027 17:00:00 GMT",
        "Mon Mar  1 17:00:00 UTC 2027",
        "Mon 01 Mar 2027 05:00:00 PM UTC",
        "Mon Mar 01 2027 18:00:00 GMT+0100 (Central European Standard Time)",
        "March 1st, 2027 at 12:00\u{202f}p.m. America/New_York",
        "1 March 2027 5pm GMT",
        "1 March 2027 - 17:00 UTC",
        "17:00 UTC \u{2013} 2027-03-01",
        "01-Mar-2027 9:00 -08",
        "1803920400",
        "@1803920400.0",
    ] {
        assert_eq!(parse_time(text).map(Timestamp::as_second), Ok(MOMENT), "{text}");
    }
    assert_eq!(parse_time("13.03.2027 17:00 UTC"), parse_time("3/13/2027 5:00 PM UTC"));
}

#[test]
fn what_has_no_single_meaning_is_refused_by_name_with_an_example() {
    for (text, cause) in [
        ("2027-03-01T18:00:00", "no time zone"),
        ("20270301T180000", "no time zone"),
        ("2027-03-01", "no time of day"),
        ("18:00 UTC", "no full date"),
        ("Mon Mar  1 18:00:00 CST 2027", "\"CST\" is a zone's abbreviation"),
        ("Mon, 01 Mar 2027 18:00:00 EST", "\"EST\" is a zone's abbreviation"),
        ("01/03/2027 18:00 UTC", "\"01/03/2027\" is ambiguous"),
        ("27-03-01 18:00 UTC", "\"27-03-01\" is ambiguous"),
        ("20270301", "ambiguous as a number"),
        ("1803920400000", "ambiguous as a number"),
        ("2027-10-31 02:30 Europe/Paris", "the clocks change"),
        ("2027-03-28 02:30 Europe/Paris", "the clocks change"),
        ("2027-03-01T18:00+05:00[Europe/Paris]", "zone and offset disagree"),
        ("Tue, 01 Mar 2027 18:00:00 +0100", "weekday and date disagree"),
        ("2027-03-01 18:00 Europe/Atlantis", "not a known time zone"),
        ("2027-02-30 18:00 UTC", "no such date"),
        ("2027-03-01 25:00 UTC", "no such time of day"),
        ("2027-03-01 18:00 19:00 UTC", "\"19:00\" is not understood"),
        ("tomorrow", "not understood"),
    ] {
        let error = parse_time(text).unwrap_err();
        assert!(error.contains(cause) && error.contains("18:00:00Z"), "{text}: {error}");
    }
}

#[test]
fn any_date_goes_with_any_clock_and_zone_in_any_order() {
    let dates = "2027-03-13|2027/3/13|2027.03.13|2027-Mar-13|13.03.2027|13/3/2027|3/13/2027|\
        03-13-2027|13-mar-2027|13/March/2027|13 March 2027|13. MARCH 2027|13th of Mar. 2027|\
        Marc 13, 2027|2027 Mar 13|Sat 13 Mar 2027|Satur., 2027-03-13|Saturday, March 13th, 2027";
    let clocks = "17:00|17:00:00|17:00:00.000|5pm|5PM|5:00pm|05:00 P.M.|17:00 pm|at 5:00:00 p.m";
    let zones = "+1|+01|+0100|+1:00|+01:00|UTC+1|utc +01:00|GMT+0100|UT+1|+0100 CET|\
        Europe/Paris|europe/paris|[Europe/Paris]|+01:00 Europe/Paris|Etc/GMT-1";
    let expected = "2027-03-13T16:00Z".parse().ok();
    for date in dates.split('|') {
        for clock in clocks.split('|') {
            for zone in zones.split('|') {
                for words in [[date, clock, zone], [clock, zone, date], [zone, date, clock]] {
                    assert_eq!(parse_time(&words.join(" ")).ok(), expected, "{words:?}");
                }
            }
        }
    }
}

#[test]
fn the_rarer_spellings_keep_their_meaning() {
    for (text, meaning) in [
        ("Tues 7 Sept 2027 12am Z", "2027-09-07T00:00Z"),
        ("Thurs 2nd Sep 2027 12:30 pm UT", "2027-09-02T12:30Z"),
        ("3/3/2027 9:05:07.25 -3:30", "2027-03-03T12:35:07.25Z"),
        ("2027-03-01_17:00:00Z", "2027-03-01T17:00Z"),
        ("2027\u{2011}03\u{2011}01 T 17:00 \u{2013}01", "2027-03-01T18:00Z"),
        ("20270301T1800 Europe/Paris", "2027-03-01T17:00Z"),
        ("13.03.2027T17:00UTC+1", "2027-03-13T16:00Z"),
        ("2027-03-01 17:00 UTC Europe/London", "2027-03-01T17:00Z"),
        ("2027-10-31 02:30 +02:00 Europe/Paris", "2027-10-31T00:30Z"),
        ("2027-10-31 02:30 +01:00 Europe/Paris", "2027-10-31T01:30Z"),
        ("2016-12-31 23:59:60 UTC", "2016-12-31T23:59:59Z"),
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
        ("+10m|+10 min| + 10 Minutes |10m|+600s|in 10 minutes|now+10m|now + 10m", "01T12:10:01"),
        ("+1h30m|+1.5h|+90m|1 hour 30 minutes from now|+PT1H30M", "01T13:30:01"),
        ("+1w|+7d|in 1 week", "08T12:00:01"),
        ("+1 2027-03-01 17:00|2027-03-01T16:00Z", "01T16:00:00"),
    ] {
        let meaning = format!("2027-03-{meaning}Z").parse();
        for text in spellings.split('|') {
            assert_eq!(
                parse_ahead(text).unwrap().counted_from(now).ok(),
                meaning.clone().ok(),
                "{text}"
            );
        }
    }
    for text in
        ["+10", "+", "0", "now", "-10m", "+-10m", "10m ago", "+1mo", "+1M", "+10:00", "+9999999d"]
    {
        assert!(parse_time_ahead(text).unwrap_err().contains("+10m, +2h"), "{text}");
    }
}
