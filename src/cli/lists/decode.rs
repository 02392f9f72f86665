//! From a text file's bytes to its characters.

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::{ListError, legacy, quote};
use crate::node::files;

/// Decodes a list, with a notice if its encoding had to be assumed.
///
/// A byte-order mark decides, then the user. Otherwise it is UTF-8 or UTF-16 if it can be, and
/// Windows-1252 if that makes sense.
pub fn decode(
    bytes: &[u8],
    stated: Option<&'static Encoding>,
) -> Result<(String, Option<String>), ListError> {
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let (text, notice) = match marked.or(stated) {
        Some(encoding) => (strictly(bytes, encoding)?, None),
        None => match files::decode_text(bytes) {
            // ISO-2022-JP passes for ASCII.
            Some(text) if !text.contains("\x1b$B") => (text, None),
            _ => not_unicode(bytes)?,
        },
    };
    if text.contains('\0') {
        return Err(ListError::NotText);
    }
    Ok((text, notice))
}

fn strictly(bytes: &[u8], encoding: &'static Encoding) -> Result<String, ListError> {
    let (text, is_malformed) = encoding.decode_with_bom_removal(bytes);
    if is_malformed {
        let line = text.lines().take_while(|line| !line.contains('\u{fffd}')).count() + 1;
        return Err(ListError::Encoding { line, encoding: encoding.name() });
    }
    Ok(text.into_owned())
}

fn not_unicode(bytes: &[u8]) -> Result<(String, Option<String>), ListError> {
    if bytes.contains(&0) {
        return Err(ListError::NotText);
    }
    // Whole lines of good UTF-8 mean that two files were joined, or one was cut short. Only a few
    // among many can be accidents, which short names in GBK or EUC-KR have.
    let lines = bytes.split(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let good = lines.clone().filter(|line| str::from_utf8(line).is_ok()).count();
    if good == 0 || 2 * good < lines.count() {
        legacy::check(bytes)?;
    }
    if good > 0 {
        return Ok((strictly(bytes, UTF_8)?, None));
    }
    let text = strictly(bytes, WINDOWS_1252)?;
    let notice =
        (1..).zip(text.lines()).find(|(_, line)| !line.is_ascii()).map(|(number, line)| {
            format!(
                "warning: the file is not Unicode, and was read as Windows-1252. If line {number} \
             should not read {}, give --encoding.",
                quote(line)
            )
        });
    Ok((text, notice))
}
