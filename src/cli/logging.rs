//! Logs and last words, on standard error.

use std::{
    backtrace::{Backtrace, BacktraceStatus},
    borrow::Cow,
    fmt,
    io::{self, IsTerminal},
    panic,
};

use tracing_subscriber::{
    EnvFilter,
    field::RecordFields,
    fmt::format::{DefaultFields, FormatFields, Writer},
};

use super::{
    output::{notice, notices},
    source::conceal,
};
use crate::{
    base::text::{self, Escaped},
    node::stderr,
};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Logging")]
pub struct Args {
    /// What to log: error, warn, info, debug or trace, or a filter such as randsolomon=debug
    #[arg(
        long,
        global = true,
        env = "RUST_LOG",
        hide_env_values = true,
        default_value = "info",
        value_name = "LEVEL"
    )]
    log_level: String,

    /// How to write logs
    #[arg(
        long,
        global = true,
        env = "RANDSOLOMON_LOG_FORMAT",
        hide_env_values = true,
        default_value = "text",
        value_name = "FORMAT"
    )]
    log_format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Args {
    pub fn install(&self) {
        let format = self.log_format;
        let builder = tracing_subscriber::fmt()
            // The library prints a directive that it cannot read.
            .with_env_filter(EnvFilter::new(Escaped(&self.log_level).to_string()))
            .with_writer(move || format)
            // Reporting that standard error is closed would panic.
            .log_internal_errors(false)
            .with_ansi(io::stderr().is_terminal());
        match format {
            Format::Text => builder.with_target(false).fmt_fields(EscapedFields).init(),
            Format::Json => builder.json().flatten_event(true).init(),
        }

        // The standard hook escapes nothing, and would wait for a reader who has stalled.
        panic::set_hook(Box::new(|panic| {
            notice(panic);
            let trace = Backtrace::capture();
            if trace.status() == BacktraceStatus::Captured {
                notices(trace.to_string().lines());
            }
        }));
    }

    /// Reports the error that ends the process.
    pub fn report(&self, error: &anyhow::Error) {
        let error = conceal(format!("{error:#}"), false);
        match self.log_format {
            Format::Text => notice(format_args!("error: {error}")),
            Format::Json => tracing::error!("{error}"),
        }
    }
}

/// Each write is one whole event.
impl io::Write for Format {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        let line = String::from_utf8_lossy(event);
        stderr::write(&match self {
            Self::Text => Cow::from(&*line),
            Self::Json => text::json(&line),
        });
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Escapes an event's message and fields, and so spares the colours around them.
struct EscapedFields;

impl<'a> FormatFields<'a> for EscapedFields {
    fn format_fields<R: RecordFields>(&self, mut writer: Writer<'a>, fields: R) -> fmt::Result {
        let mut raw = String::new();
        DefaultFields::new().format_fields(Writer::new(&mut raw), fields)?;
        write!(writer, "{}", Escaped(raw))
    }
}
