//! Codes, and the tickets of a private draw.

use super::*;
use crate::draw::Receipt;

fn read(path: &str) -> String {
    std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn issue(entries: &[&str]) -> Vec<Ticket> {
    let ticket =
        |(n, entry): (u8, &&str)| Ticket::new(entry.to_string(), Code::from_random([n; _]));
    (0..).zip(entries).map(ticket).collect()
}

fn winners<'a>(entries: impl IntoIterator<Item = &'a str>) -> Vec<Winner> {
    entries.into_iter().map(|entry| Winner::Entry(entry.to_owned())).collect()
}

fn unseal(csv: &str, winners: &[Winner]) -> Result<Vec<Winner>, TicketsError> {
    Saved::from_csv(csv)?.unseal(winners)
}

#[test]
fn the_documented_seals_hold() {
    let page = read("docs/draws.md");
    let lines: Vec<_> = page.lines().filter_map(|line| line.strip_prefix("sealed    ")).collect();
    assert_eq!(lines.len(), 2);
    for line in lines {
        let [sealed, shown, entry] = line.split(' ').collect::<Vec<_>>()[..] else { panic!() };
        let code: Code = shown.parse().unwrap();
        assert_eq!([code.seal(entry), code.to_string()], [sealed, shown]);
        assert!(
            code.seal("another").starts_with(&code.locator()) && code.seal("another") != sealed
        );
    }
}

#[test]
fn a_code_is_read_as_people_retype_it() {
    let read = |text: &str| text.parse::<Code>().ok().map(|code| code.to_string());
    let shown = "01134-56789-ABCDE-FGHJK-MNPQR";
    assert_eq!(read(" oIl34 56789\u{2013}abcde\u{a0}fghjkmnpqr\n").unwrap(), shown);
    let wide: String = shown.chars().filter_map(|c| char::from_u32(c as u32 + 0xfee0)).collect();
    for text in ["“CODE”", "'CODE'.", "\u{200e}CODE\u{200b}\u{115f}", "Your code: CODE, good luck"]
    {
        assert_eq!(read(&text.replace("CODE", shown)).unwrap(), shown, "{text}");
    }
    assert_eq!(read(&wide).unwrap(), shown);
    for text in
        ["", &shown[1..], &format!("{shown}0"), &shown.replace('A', "U"), &shown.replace('A', "Ł")]
    {
        assert_eq!(read(text), None, "{text}");
    }
}

#[test]
fn a_ticket_is_confirmed_by_any_usual_spelling_of_its_entry() {
    let code = Code::from_random([7; _]);
    for (typed, listed) in [
        ("ada quill", "Ada Quill"),
        ("Ada Quill", "ADA QUILL"),
        ("sinéad o’connor", "Sinéad O'Connor"),
        ("ann mcdonald-d'arcy", "Ann McDonald-D’Arcy"),
        ("Lukasz Nowak", "Łukasz Nowak"),
        ("Eun Ji Kim", "Eun-ji Kim"),
        ("Lovelace, Ada", "Ada Lovelace"),
        ("'007", "007"),
    ] {
        assert_eq!(code.unseal(&code.seal(listed), typed).as_deref(), Some(listed));
    }
    assert_eq!(code.unseal(&code.seal("Ada Quill"), "Ida Quill"), None);
}

#[test]
fn sealing_keeps_each_weight_with_its_entry_and_forgets_the_order() {
    let tickets = issue(&["a", "b", "c", "d", "e"]);
    let listed: Vec<_> = tickets.iter().map(|ticket| ticket.sealed.clone()).collect();
    let (sealed, weights) = super::sealed(tickets, Some(vec![0, 1, 2, 3, 4]));
    assert!(sealed.is_sorted() && sealed != listed);
    assert!(weights.unwrap().iter().map(|&row| &listed[row as usize]).eq(&sealed));
}

#[test]
fn tickets_name_the_winners_however_they_were_saved_again() {
    let entries = ["Ada", "007", "'x", "=1+1", "Quill \"Q\""];
    let tickets = issue(&entries);
    let sealed = winners(tickets.iter().map(|ticket| &*ticket.sealed));
    let csv = to_csv(&tickets).unwrap();
    assert!(csv.contains("\"'=1+1\""));
    for saved in [csv.clone(), csv.replace(',', ";"), csv.replace(',', "\t").replace("\"'0", "\"0")]
    {
        assert_eq!(unseal(&saved, &sealed).unwrap(), winners(entries));
    }
    let renamed = unseal(&csv.replace("007", "008"), &sealed);
    assert!(matches!(renamed, Err(TicketsError::Missing(2))));
    assert!(matches!(unseal("name\nAda\n", &sealed), Err(TicketsError::Columns)));
}

#[test]
fn tickets_are_reissued_only_for_their_own_list() {
    let tickets = issue(&["Ada", "007"]);
    let csv = to_csv(&tickets).unwrap();
    let again = |entries: &[&str]| {
        Saved::from_csv(&csv)?.reissue(entries.iter().map(ToString::to_string).collect())
    };
    assert_eq!(to_csv(&again(&["Ada", "007"]).unwrap()).unwrap(), csv);
    for (other, from) in [(&["Ada"][..], 2), (&["007", "Ada"], 1), (&["Ada", "007", "Bo"], 3)] {
        assert!(matches!(again(other), Err(TicketsError::OtherList(number)) if number == from));
    }
}

#[test]
fn the_stored_tickets_open() {
    let receipt = Receipt::verify(&read("tests/fixtures/plan-v3/private/receipt.json")).unwrap();
    let csv = read("tests/fixtures/plan-v3/private/tickets.csv");
    assert_eq!(unseal(&csv, receipt.winners()).unwrap().len(), 2);
}
