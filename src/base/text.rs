//! Text from a file or a node, made safe to print.
//!
//! By the time that a message is printed, nobody knows which part of it is ours. So every line is
//! escaped whole as it leaves the process, and only the printer can end one.

use std::{
    borrow::Cow,
    fmt::{self, Display, Write},
};

/// Whether `c` can move the cursor, end a line, reorder the text around it, or hide in it. Joiners
/// are not among these, since some scripts need them.
fn is_steering(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}')
}

/// Displays its value on one line, with `\n`, `\u{1b}` and the like for what would steer a terminal.
pub struct Escaped<T>(pub T);

impl<T: Display> Display for Escaped<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&replace(&self.0.to_string(), None, |safe, c| write!(safe, "{}", c.escape_default())))
    }
}

/// The same JSON value, with `\u009b` and the like for what JSON allows raw in a string.
pub fn json(json: &str) -> Cow<'_, str> {
    // In valid JSON, line breaks and tabs stand only between values.
    replace(json, Some('\n'), |safe, c| match c {
        '\r' | '\t' => safe.write_char(' '),
        _ => write!(safe, "\\u{:04x}", u32::from(c)),
    })
}

fn replace(
    text: &str,
    kept: Option<char>,
    escape: impl Fn(&mut String, char) -> fmt::Result,
) -> Cow<'_, str> {
    let (mut safe, mut rest) = (String::new(), text);
    while let Some((at, c)) = rest.char_indices().find(|&(_, c)| is_steering(c) && Some(c) != kept)
    {
        safe.push_str(&rest[..at]);
        escape(&mut safe, c).expect("a String takes any text");
        rest = &rest[at + c.len_utf8()..];
    }
    if safe.is_empty() { text.into() } else { (safe + rest).into() }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    #[test]
    fn what_steers_a_terminal_is_spelled_out_once() {
        let safe = Escaped("\r\x1b[2Ka\n\t\0\x7f\u{85}\u{9b}\u{2028}\u{202e}\u{2066}").to_string();
        assert_eq!(safe, r"\r\u{1b}[2Ka\n\t\u{0}\u{7f}\u{85}\u{9b}\u{2028}\u{202e}\u{2066}");
        assert_eq!(Escaped(&safe).to_string(), safe);
    }

    #[test]
    fn names_in_any_script_are_left_alone() {
        let names = "Zoë \"O'Hara\" C:\\x 李 שרה می\u{200c}خواهم 👩\u{200d}🔬";
        assert_eq!(Escaped(names).to_string(), names);
    }

    #[test]
    fn json_keeps_its_value_and_its_layout() {
        let every: String = ('\0'..='\u{ffff}').flat_map(|c| ['\\', c]).collect();
        let value = json!({ "\u{9b}key": [every] });
        let pretty = serde_json::to_string_pretty(&value).unwrap();
        let safe = json(&pretty);
        assert_eq!(serde_json::from_str::<Value>(&safe).unwrap(), value);
        assert_eq!(safe.matches(is_steering).collect::<String>(), "\n".repeat(4));
    }
}
