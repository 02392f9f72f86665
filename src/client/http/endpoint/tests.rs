use proptest::{prelude::*, test_runner::RngSeed};

use super::*;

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
        ("26657", "http://127.0.0.1:26657/"),
        ("[::]:26657", "http://[::1]:26657/"),
        ("tcp://[2001:db8::1]:7", "http://[2001:db8::1]:7/"),
        ("http://[::1]", "http://[::1]/"),
        ("::1:26657", "http://[::1]:26657/"),
        ("http://node.example:7/#round=3", "http://node.example:7/"),
        ("https://node.example/a@b?mail=c@d.example", "https://node.example/a@b?mail=c@d.example"),
    ] {
        assert_eq!(read(text).url.as_str(), url, "{text}");
    }
    assert_eq!(read("unix:///run/a.sock").socket(), Some(Path::new("/run/a.sock")));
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
        ("http:/node.example", Scheme),
        ("https//node.example", Scheme),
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
        assert_eq!(
            format!("{endpoint} {endpoint:?}"),
            ["https://***@node.example/***"; 2].join(" ")
        );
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
            assert_eq!(list::split(&(addresses.join(gap) + gap)), addresses);
        }
    }
}

#[test]
fn credentials_are_hidden_in_a_servers_words() {
    let endpoint = read("https://bob:p%40ss@node.example/v1/to%20ken?key=a%2Bbc#frag");
    assert_eq!(
        endpoint.hide_in("bob, p@ss, Ym9iOnBAc3M=, /v1/to ken/, to%20ken, a+bc, frag; bobbin"),
        "***, ***, ***, /v1/***/, ***, ***, ***; bobbin"
    );
}

#[test]
fn the_engine_gets_the_credentials_in_a_spelling_that_it_reads() {
    let for_engine = |text| read(text).for_engine(&read(text).url);
    assert_eq!(for_engine("a.example:7/").unwrap(), "http://a.example:7");
    assert_eq!(
        for_engine("https://u:p,/@a.example/t,k/").unwrap(),
        "https://u:p%2C%2F@a.example:443/t%2Ck"
    );
    assert_eq!(for_engine("https://a.example/?key=k"), Err(AddressError::Query));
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
