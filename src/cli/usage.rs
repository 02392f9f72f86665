//! clap's errors. They quote the command line, which may hold others' file names and addresses.

use std::{error::Error, process::ExitCode};

use clap::{
    builder::StyledStr,
    error::{ContextKind, ContextValue},
};

use super::{output::notices, source::conceal};
use crate::base::text::Escaped;

/// Prints the help that was asked for, or what is wrong with the command line.
pub fn report(mut error: clap::Error) -> ExitCode {
    if !error.use_stderr() {
        // The reader may have gone, as `head` does.
        let _ = error.print();
        return ExitCode::SUCCESS;
    }
    let quoted = error.context().filter_map(|(kind, value)| match value {
        ContextValue::String(raw) => {
            Some((kind, Escaped(raw).to_string())).filter(|it| it.1 != *raw)
        }
        _ => None,
    });
    for (kind, safe) in quoted.collect::<Vec<_>>() {
        error.insert(kind, ContextValue::String(safe));
        // A tip quotes the same word, among its colours.
        error.remove(ContextKind::Suggested);
    }
    let mut message = error.render().ansi().to_string();
    if let Some(cause) = error.source() {
        message = message.replace(&cause.to_string(), &Escaped(cause).to_string());
    }
    notices(conceal(StyledStr::from(message).to_string(), true).lines());
    ExitCode::from(2)
}
