//! CometBFT's releases: which of them serve, and what is wrong with the others.
//!
//! CometBFT's own word is not enough to tell its release, since many releases report the number of
//! an earlier one.

use std::{
    fmt,
    fs::File,
    io::{BufRead, BufReader, Read},
    path::Path,
};

/// The release that a new chain should run.
pub const NEWEST: Release = Release(0, 40, 1);
/// The release for a chain that began on the v0.38 line.
pub const OLDEST: Release = Release(0, 38, 27);

/// Each number that is known to be reported by later releases too, and the last of those.
const MISNAMED: [(Release, Release); 4] = [
    (Release(0, 38, 19), Release(0, 38, 21)),
    (Release(0, 38, 22), Release(0, 38, 23)),
    (Release(0, 38, 26), Release(0, 38, 27)),
    (Release(0, 39, 0), Release(0, 40, 1)),
];

/// CometBFT's binary has about 60 MB.
const MAX_BINARY_BYTES: u64 = 512 << 20;

/// A tag of CometBFT: major, minor and patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Release(u32, u32, u32);

impl Release {
    /// Takes `0.38.25`, `v0.40.1` and `0.38.12+7a1b2c3`.
    fn parse(text: &str) -> Option<Self> {
        let mut numbers = text.trim().trim_start_matches('v').split(['.', '+', '-']);
        let mut next = || numbers.next()?.parse().ok();
        Some(Self(next()?, next()?, next()?))
    }

    pub fn install_command(self) -> String {
        format!("go install github.com/cometbft/cometbft/cmd/cometbft@{self}")
    }

    fn flaw(self) -> Option<Flaw> {
        match self {
            Self(0, 38, ..25) => Some(Flaw::ProposerSetsTime),
            Self(0, 38, ..27) | Self(0, 39, ..5) | Self(0, 40, 0) => Some(Flaw::OldMedian),
            Self(0, 38..=40, _) => None,
            _ => Some(Flaw::OtherLine),
        }
    }
}

impl fmt::Display for Release {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "v{}.{}.{}", self.0, self.1, self.2)
    }
}

/// What is wrong with CometBFT. Each reads as the rest of a sentence that names CometBFT.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("is not of the lines v0.38 to v0.40, which alone will do")]
    OtherLine,
    #[error(
        "lets one proposer set the time of a block, and with it the round that a draw with \
         --after takes"
    )]
    ProposerSetsTime,
    #[error(
        "lacks the fix of GHSA-xhmq-g59g-c4cv, without which less than a third of the voting \
         power may halt the chain"
    )]
    OldMedian,
}

/// What is known of CometBFT's release: it is one of these two, or between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Version {
    first: Release,
    last: Release,
}

impl Version {
    /// From what CometBFT calls itself: in `cometbft version`, in `/status` or in ABCI's Info.
    pub fn reported(text: &str) -> Option<Self> {
        let first = Release::parse(text)?;
        let misnamed = MISNAMED.iter().find(|(number, _)| *number == first);
        Some(Self { first, last: misnamed.map_or(first, |&(_, last)| last) })
    }

    /// The very release, from the note that Go leaves in a binary, if it was built from a tag.
    pub fn of_binary(path: &Path) -> Option<Self> {
        let file = File::open(path).ok()?.take(MAX_BINARY_BYTES);
        let release = BufReader::new(file).split(b'\n').map_while(Result::ok).find_map(|line| {
            let note = line.strip_prefix(b"mod\tgithub.com/cometbft/cometbft\t")?;
            Release::parse(str::from_utf8(note).ok()?.split('\t').next()?)
        })?;
        Some(Self { first: release, last: release })
    }

    /// The flaw that it has for certain.
    pub fn flaw(self) -> Option<Flaw> {
        self.last.flaw()
    }

    /// Whether it is of the v0.40 line, if that can be told.
    pub fn is_newest_line(self) -> Option<bool> {
        let [first, last] = [self.first, self.last].map(|release| release >= Release(0, 40, 0));
        (first == last).then_some(first)
    }

    /// How to be rid of a flaw. A chain stays on its line, and its releases do not mix.
    pub fn remedy(self) -> String {
        let release = match self.last {
            Release(0, 38, _) => OLDEST,
            Release(0, 39, _) => Release(0, 39, 5),
            _ => NEWEST,
        };
        format!(
            "move the chain to {release} (`{}`): stop CometBFT on every node before you start it on any",
            release.install_command()
        )
    }
}

/// As in "CometBFT 0.38.25".
impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { first: Release(major, minor, patch), last } = *self;
        write!(f, "{major}.{minor}.{patch}")?;
        if self.first != last {
            write!(f, " (as releases up to {last} call themselves)")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_engine_is_blamed_only_for_what_its_number_proves() {
        for (text, flaw) in [
            ("0.37.5", Some(Flaw::OtherLine)),
            ("1.0.1", Some(Flaw::OtherLine)),
            ("0.38.12+7a1b2c3", Some(Flaw::ProposerSetsTime)),
            ("0.38.19\n", Some(Flaw::ProposerSetsTime)),
            ("v0.38.24", Some(Flaw::ProposerSetsTime)),
            ("0.38.25", Some(Flaw::OldMedian)),
            ("0.39.4", Some(Flaw::OldMedian)),
            ("0.38.26", None),
            ("0.39.0", None),
        ] {
            let version = Version::reported(text).unwrap();
            assert_eq!(version.flaw(), flaw, "{text}");
        }
        assert_eq!(Version::reported("0.39.0").unwrap().is_newest_line(), None);
        assert!(Version::reported("0.38.19").unwrap().remedy().contains("v0.38.27"));
        assert!(Version::reported("0.39.4").unwrap().remedy().contains("v0.39.5"));
        assert_eq!(Version::reported("0.38"), None);
    }

    #[test]
    fn a_binary_names_its_very_release() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let of = |tag: &str| {
            let note = format!("path\tcmd\nmod\tgithub.com/cometbft/cometbft\t{tag}\th1:x\n");
            std::fs::write(&file, [b"\x7fELF\xff\n", note.as_bytes()].concat()).unwrap();
            Version::of_binary(file.path())
        };
        assert_eq!(of("v0.40.0").unwrap().flaw(), Some(Flaw::OldMedian));
        assert!([NEWEST, OLDEST].iter().all(|pin| of(&pin.to_string()).unwrap().flaw().is_none()));
        assert_eq!(of("(devel)"), None);
    }
}
