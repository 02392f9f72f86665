//! An address's credentials, in every spelling in which a server might repeat them.

use base64::{Engine, prelude::BASE64_STANDARD};
use percent_encoding::percent_decode_str;
use reqwest::Url;

/// What is printed in a credential's place.
pub const HIDDEN: &str = "***";

/// A shorter piece of a path or a query, such as `v1` or `3`, is no token.
const SHORTEST_TOKEN: usize = 4;
/// Nor are the words of our routes, which our own errors use.
const OUR_WORDS: [&str; 5] = ["public", "proof", "latest", "after", "committee"];
/// A shorter secret is hidden only where it stands as a word.
const UNMISTAKABLE: usize = 8;

/// The longest comes first, so that none is left in part.
#[derive(Clone)]
pub struct Secrets(Vec<String>);

impl Secrets {
    /// `login` and `tail` are as they were typed, and `url` is what is sent.
    pub fn of(login: Option<&str>, tail: &str, url: &Url) -> Self {
        let tails = [tail, url.path(), url.query().unwrap_or_default()];
        let pieces = tails.into_iter().flat_map(|tail| tail.split(['/', '?', '&', '#']));
        let tokens = pieces.flat_map(|piece| [piece, piece.split_once('=').unwrap_or_default().1]);
        let tokens =
            tokens.filter(|token| token.len() >= SHORTEST_TOKEN && !OUR_WORDS.contains(token));
        let halves = login.into_iter().flat_map(|login| login.splitn(2, ':'));

        let mut secrets = Vec::new();
        for typed in tokens.chain(halves) {
            let decoded = percent_decode_str(typed).decode_utf8_lossy();
            let quoted = decoded.escape_debug().to_string();
            secrets.extend([typed.to_owned(), decoded.replace('+', " "), quoted, decoded.into()]);
        }
        for login in login.into_iter().flat_map(|login| [login.to_owned(), format!("{login}:")]) {
            secrets.push(BASE64_STANDARD.encode(percent_decode_str(&login).collect::<Vec<_>>()));
        }
        secrets.retain(|secret| !secret.trim().is_empty());
        secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        secrets.dedup();
        Self(secrets)
    }

    pub fn hide_in(&self, text: &str) -> String {
        self.0.iter().fold(text.to_owned(), |text, secret| hide(secret, &text))
    }
}

fn hide(secret: &str, text: &str) -> String {
    let (mut kept, mut from) = (String::new(), 0);
    for (at, _) in text.match_indices(secret) {
        let end = at + secret.len();
        let is_in_word = text[..at].ends_with(char::is_alphanumeric)
            || text[end..].starts_with(char::is_alphanumeric);
        if secret.len() >= UNMISTAKABLE || !is_in_word {
            kept.extend([&text[from..at], HIDDEN]);
            from = end;
        }
    }
    kept + &text[from..]
}
