//! Reading files within a limit, and writing them so that a crash leaves the old or the new.

use std::{
    ffi::OsStr,
    fs::{self, DirBuilder, File, Permissions},
    io::{self, Read, Write},
    ops::Range,
    os::unix::fs::{DirBuilderExt, PermissionsExt},
    path::{Path, PathBuf},
};

use zeroize::Zeroizing;

use crate::base::document::{self, Document, DocumentError};

/// The limit on a key file, a card, a genesis or a change. The largest genesis has 3 MB.
pub const MAX_DOCUMENT_BYTES: u64 = 16 << 20;

/// The limit on a TOML file, which can take 140 times its size to parse. CometBFT's own has 20 kB.
pub const MAX_CONFIG_BYTES: u64 = 1 << 20;

#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct FileError {
    pub path: PathBuf,
    pub problem: Problem,
}

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it is larger than the limit of {} MiB", .0 >> 20)]
    TooLarge(u64),
    #[error("it is not text in UTF-8, or in UTF-16 with a byte-order mark")]
    NotText,
    #[error(transparent)]
    Document(#[from] DocumentError),
    #[error("{0}")]
    Content(String),
}

impl FileError {
    pub fn new(path: &Path, problem: impl Into<Problem>) -> Self {
        Self { path: path.to_owned(), problem: problem.into() }
    }

    /// The file was read, and what it says is wrong.
    pub fn content(path: &Path, cause: impl ToString) -> Self {
        Self::new(path, Problem::Content(cause.to_string()))
    }

    pub fn is(&self, kind: io::ErrorKind) -> bool {
        matches!(&self.problem, Problem::Io(error) if error.kind() == kind)
    }
}

/// Reads a file of at most `limit` bytes. The path `-` is standard input.
pub fn read(path: &Path, limit: u64) -> Result<Zeroizing<Vec<u8>>, FileError> {
    let read = || -> Result<_, Problem> {
        let (source, size): (Box<dyn Read>, _) = if path == Path::new("-") {
            (Box::new(io::stdin()), 0)
        } else {
            let file = File::open(path)?;
            let size = file.metadata()?.len();
            (Box::new(file), size)
        };
        if size > limit {
            return Err(Problem::TooLarge(limit));
        }
        // Allocate once: growing the buffer would leave copies of a key in freed memory.
        let mut bytes = Zeroizing::new(Vec::with_capacity(size as usize + 1));
        if source.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
            return Err(Problem::TooLarge(limit));
        }
        Ok(bytes)
    };
    read().map_err(|problem| FileError::new(path, problem))
}

/// Decodes UTF-8, or what a byte-order mark says.
pub fn decode_text(bytes: &[u8]) -> Option<String> {
    let (text, _, is_malformed) = encoding_rs::UTF_8.decode(bytes);
    (!is_malformed).then(|| text.into_owned())
}

pub fn read_text(path: &Path, limit: u64) -> Result<Zeroizing<String>, FileError> {
    let text = decode_text(&read(path, limit)?);
    text.map(Zeroizing::new).ok_or_else(|| FileError::new(path, Problem::NotText))
}

/// A parser's `message` about the bytes `span` of `text`, on one line.
pub fn at_line(text: &str, span: Option<Range<usize>>, message: &str) -> String {
    let message = message.trim().replace('\n', ", ");
    match span.and_then(|span| text.get(..span.start)) {
        Some(before) => format!("line {}: {message}", before.matches('\n').count() + 1),
        None => message,
    }
}

/// A path as one word of a shell command, in quotes if it needs them.
pub fn shell_word(path: impl AsRef<OsStr>) -> String {
    let text = path.as_ref().to_string_lossy();
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "/._-:".contains(c);
    match !text.is_empty() && text.chars().all(is_plain) {
        true => text.into_owned(),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

pub fn read_document<D: Document>(path: &Path) -> Result<D, FileError> {
    document::parse(&read_text(path, MAX_DOCUMENT_BYTES)?).map_err(|e| FileError::new(path, e))
}

/// Writes a file in place of any that is there, with its permissions. A new one is public.
pub fn replace(path: &Path, contents: &str) -> Result<(), FileError> {
    let mode = fs::metadata(path).map_or(0o644, |old| old.permissions().mode() & 0o777);
    write(path, contents, mode, true)
}

/// Writes a file that only its owner can read, in place of any that is there.
pub fn replace_secret(path: &Path, contents: &str) -> Result<(), FileError> {
    write(path, contents, 0o600, true)
}

/// Writes a public file, and fails if one is there.
pub fn create(path: &Path, contents: &str) -> Result<(), FileError> {
    write(path, contents, 0o644, false)
}

/// Writes a file that only its owner can read, and fails if one is there.
pub fn create_secret(path: &Path, contents: &str) -> Result<(), FileError> {
    write(path, contents, 0o600, false)
}

/// Makes a folder that only its owner can enter, unless there is a folder at `path` already.
pub fn create_private_folder(path: &Path) -> Result<(), FileError> {
    let parents = path.parent().map_or(Ok(()), fs::create_dir_all);
    let created = parents.and_then(|()| DirBuilder::new().recursive(true).mode(0o700).create(path));
    created.map_err(|error| FileError::new(path, error))
}

fn write(path: &Path, contents: &str, mode: u32, overwrite: bool) -> Result<(), FileError> {
    let write = || -> io::Result<()> {
        let folder = path.parent().filter(|folder| *folder != Path::new(""));
        let folder = folder.unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(contents.as_bytes())?;
        file.as_file().set_permissions(Permissions::from_mode(mode))?;
        file.as_file().sync_all()?;
        if overwrite { file.persist(path) } else { file.persist_noclobber(path) }?;
        File::open(folder)?.sync_all()
    };
    write().map_err(|error| FileError::new(path, error))
}
