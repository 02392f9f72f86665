//! Which redirects are followed.
//!
//! A node is not trusted, so it cannot send us, and our credentials, to any server but itself.

use reqwest::Url;

/// The most that are followed in a row.
pub const MOST: usize = 5;

/// Where a request for `from` goes next, or why it stops. The reason names no path and no query.
pub fn target(from: &Url, location: Option<&str>) -> Result<Url, String> {
    let to = location.and_then(|location| from.join(location).ok());
    let to = to.filter(|to| matches!(to.scheme(), "http" | "https"));
    let mut to = to.ok_or("and does not say where to")?;
    let is_upgrade = (from.scheme(), to.scheme()) == ("http", "https") && from.host() == to.host();
    if to.origin() != from.origin() && !is_upgrade {
        let origin = to.origin().ascii_serialization();
        let what = match (from.scheme(), to.scheme()) {
            ("https", "http") => "has no TLS",
            _ => "is another server",
        };
        return Err(format!(
            "to {origin}, which {what}: if you trust it, give its address instead"
        ));
    }
    if to.query().is_none() {
        to.set_query(from.query());
    }
    // These fail only for a URL that has no host.
    let _ = (to.set_username(""), to.set_password(None));
    Ok(to)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_same_server_is_followed_and_never_out_of_tls() {
        let next = |from: &str, to| target(&from.parse().unwrap(), Some(to)).map(String::from);
        assert_eq!(next("http://a:1/x?key=k", "/y/").unwrap(), "http://a:1/y/?key=k");
        assert_eq!(next("http://a/x?key=k", "https://u:p@a/x?z").unwrap(), "https://a/x?z");
        for (from, to, cause) in [
            ("http://a:1", "http://a:2/secret", "to http://a:2, which is another server"),
            ("http://a", "https://u:secret@b/?secret", "to https://b, which is another server"),
            ("https://a", "//b/secret", "to https://b, which is another server"),
            ("https://a", "http://a/secret", "to http://a, which has no TLS"),
            ("http://a", "file:///secret", "and does not say where to"),
        ] {
            let refusal = next(from, to).unwrap_err();
            assert!(refusal.starts_with(cause) && !refusal.contains("secret"), "{refusal}");
        }
    }
}
