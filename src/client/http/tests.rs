use proptest::{prelude::*, test_runner::RngSeed};
use reqwest::header::{DATE, RETRY_AFTER};

use super::{address::AddressError, endpoint::Endpoint, transport::*};
use crate::client::cometbft::rpc::Rpc;

fn read(text: &str) -> Endpoint {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[test]
fn an_address_is_taken_as_people_paste_it() {
    for (text, url) in [
        ("http://127.0.0.1:26657", "http://127.0.0.1:26657/"),
        ("tcp://127.0.0.1:26657/", "http://127.0.0.1:26657/"),
        (" \u{feff}localhost:26657\r\n", "http://localhost:26657/"),
        ("\"HTTPS://Node.Example\"", "https://node.example/"),
        ("<http://node.example/rpc>", "http://node.example/rpc"),
        ("node.example:443", "https://node.example/"),
        ("wss://node.example/websocket", "https://node.example/websocket"),
        ("tcp://0.0.0.0:26657", "http://127.0.0.1:26657/"),
        (":26657", "http://127.0.0.1:26657/"),
        ("[::]:26657", "http://[::1]:26657/"),
        ("tcp://[2001:db8::1]:7", "http://[2001:db8::1]:7/"),
        ("http://[::1]", "http://[::1]/"),
        ("http://node.example:7/#round=3", "http://node.example:7/#round=3"),
        ("https://node.example/a@b?mail=c@d.example", "https://node.example/a@b?mail=c@d.example"),
    ] {
        assert_eq!(read(text).url.as_str(), url, "{text}");
    }
    assert_eq!(read("unix:///run/a.sock").socket, Some("/run/a.sock".into()));
}

#[test]
fn what_is_no_address_is_refused_with_its_cause() {
    use AddressError::*;
    for (text, cause) in [
        ("", NoHost),
        ("http://", NoHost),
        ("unix://", NoHost),
        ("http://user:password@", NoHost),
        ("ftp://node.example", Scheme),
        ("http:/node.example", Port),
        ("26657", Port),
        ("127.1:7", Host),
        ("::1:26657", Brackets),
        ("node.example:99999", Port),
        ("user:password", Port),
        ("node .example:7", Host),
        ("node.example\\token", Host),
        ("::1", Brackets),
        ("2001:db8::1:8080", Brackets),
        ("http://user:12/34@node.example", Ambiguous),
        ("http://user:12/34@node.example:port", Ambiguous),
        ("http://user:p@ss/word@node.example", Ambiguous),
    ] {
        assert_eq!(text.parse::<Endpoint>().err(), Some(cause), "{text}");
    }
}

#[test]
fn a_login_is_kept_whole_whatever_it_holds() {
    for (typed, sent) in [
        ("user:password", &b"user:password"[..]),
        ("token", b"token:"),
        (":password", b":password"),
        ("a%40b:c%2Fd%ff", b"a@b:c/d\xff"),
        ("me@mail.example:p@ss:w0rd", b"me@mail.example:p@ss:w0rd"),
        ("user:a/b?c#d", b"user:a/b?c#d"),
        ("user:#100% [sure], \\ü", "user:#100% [sure], \\ü".as_bytes()),
    ] {
        let [endpoint] = &Endpoint::list(&format!("https://{typed}@node.example/rpc")).unwrap()[..]
        else {
            panic!("{typed} was cut")
        };
        assert_eq!(endpoint.login.as_deref(), Some(sent), "{typed}");
        assert_eq!(endpoint.url.as_str(), "https://node.example/rpc");
        assert_eq!(endpoint.to_string(), "https://***@node.example/***");
    }
}

#[test]
fn a_list_is_parted_between_addresses_and_nowhere_else() {
    for addresses in [
        &["http://a:1", "tcp://b:2/", "c:3", "d", "unix:///e,f.sock", "[::1]:4"][..],
        &["http://u:1,2,3@a:1", "http://u,v:w@b:2"],
        &["https://a.example/?keys=b,c.d", "b.example:2"],
        &["127.0.0.1:1", "u:p@127.0.0.1:2", "u:p,q@b.example:3"],
    ] {
        for gap in [",", " , ", " "] {
            let parts = |it: Endpoint| (it.url, it.login, it.socket);
            let list = Endpoint::list(&(addresses.join(gap) + gap)).unwrap();
            let expected: Vec<_> = addresses.iter().map(|text| parts(read(text))).collect();
            assert_eq!(list.into_iter().map(parts).collect::<Vec<_>>(), expected);
        }
    }
}

#[test]
fn credentials_are_hidden_in_a_servers_words() {
    let endpoint = read("https://bob:p%40ss@node.example/v1/to%20ken?key=a%2Bbc#frag");
    assert_eq!(
        endpoint.quote("bob, p@ss, Ym9iOnBAc3M=, /v1/to ken/, to%20ken, a+bc, frag; bobbin"),
        "***, ***, ***, /v1/***/, ***, ***, ***; bobbin"
    );
}

#[test]
fn cometbft_gets_the_credentials_in_a_spelling_that_it_reads() {
    let for_engine = |text: &str| text.parse::<Rpc>().unwrap().for_engine();
    assert_eq!(for_engine("a.example:7/").unwrap(), "http://a.example:7");
    assert_eq!(
        for_engine("https://u:p,/@a.example/t,k/").unwrap(),
        "https://u:p%2C%2F@a.example:443/t%2Ck"
    );
    assert_eq!(for_engine("https://a.example/?key=k"), Err(AddressError::Query));
}

#[test]
fn only_the_same_server_is_followed_and_never_out_of_tls() {
    let next = |from: &str, to| redirect(&from.parse().unwrap(), Some(to)).map(String::from);
    assert_eq!(next("http://a:1/x?key=k", "/y/").unwrap(), "http://a:1/y/?key=k");
    assert_eq!(next("http://a/x?key=k", "https://u:p@a/x?z").unwrap(), "https://a/x?z");
    for (from, to, cause) in [
        ("http://a:1", "http://a:2/secret", "to http://a:2, which is another server"),
        ("http://a", "https://u:secret@b/?secret", "to https://b, which is another server"),
        ("https://a", "//b/secret", "to https://b, which is another server"),
        ("https://a", "http://a/secret", "to http://a, which is another server"),
        ("http://a", "file:///secret", "and does not say where to"),
    ] {
        let refusal = next(from, to).unwrap_err();
        assert!(refusal.starts_with(cause) && !refusal.contains("secret"), "{refusal}");
    }
}

#[test]
fn retry_after_is_read_as_seconds_or_as_a_date_by_the_servers_clock() {
    for (value, seconds) in [
        ("7", Some(7)),
        (" 0 ", Some(0)),
        ("2.5", Some(2)),
        ("99999999999999999999999", Some(u64::MAX)),
        ("Sun, 06 Nov 1994 08:49:37 GMT", Some(7)),
        ("Sunday, 06-Nov-94 08:49:37 GMT", Some(7)),
        ("Sun Nov  6 08:49:37 1994", Some(7)),
        ("Sun, 06 Nov 1994 08:00:00 GMT", Some(0)),
        ("-1", None),
        ("NaN", None),
        ("soon", None),
    ] {
        let headers = [(RETRY_AFTER, value), (DATE, "Sun, 06 Nov 1994 08:49:30 GMT")];
        let headers = headers.into_iter().map(|(name, value)| (name, value.parse().unwrap()));
        assert_eq!(retry_after(&headers.collect()).map(|d| d.as_secs()), seconds, "{value}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(11), failure_persistence: None, ..Default::default() })]

    /// Whatever stands between its letters, a password is sent whole to its host, or refused.
    #[test]
    fn no_password_is_cut_or_displayed(gaps in proptest::collection::vec("[ -$&-@\\[-`{-~]{0,2}", 3)) {
        let password = format!("{}QQ{}QQ{}", gaps[0], gaps[1], gaps[2]);
        for endpoint in Endpoint::list(&format!("http://user:{password}@node.example")).into_iter().flatten() {
            prop_assert_eq!(endpoint.to_string(), "http://***@node.example");
            prop_assert_eq!(endpoint.login, Some(format!("user:{password}").into_bytes()));
        }
    }
}
