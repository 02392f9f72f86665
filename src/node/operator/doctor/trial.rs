//! Letting CometBFT itself judge config.toml and the genesis, since each release has its own rules.
//!
//! It is started in a scratch home, with keys of its own making. It reads both files and opens its
//! databases before it dials the app, and listens on nothing until the app has answered. So it is
//! given a socket that never answers, and is ended when it dials.

use std::{fs, io, path::Path, process::Stdio, time::Duration};

use tokio::{net::TcpListener, process::Command, time::sleep};

use super::{report::Report, subject::Subject};

/// The settings that could lead CometBFT out of the scratch home. Its environment overrules them.
const CONFINED: [(&str, &str); 5] = [
    ("CMT_DB_DIR", "data"),
    ("CMT_GENESIS_FILE", "config/genesis.json"),
    ("CMT_NODE_KEY_FILE", "config/node_key.json"),
    ("CMT_PRIV_VALIDATOR_KEY_FILE", "config/priv_validator_key.json"),
    ("CMT_PRIV_VALIDATOR_STATE_FILE", "data/priv_validator_state.json"),
];

/// `kept` is the genesis in CometBFT's database, which it takes in place of the file.
pub async fn check(report: &mut Report, subject: &Subject<'_>, binary: &Path, kept: Option<&[u8]>) {
    match refusal(subject, binary, kept).await {
        Ok(None) => {}
        Ok(Some(words)) => report.error(
            format_args!("CometBFT will not start on config.toml and the genesis: {words}"),
            "correct what it names, or restore that file from a backup",
        ),
        Err(cause) => report.warning(
            format_args!("{} could not be tried on these settings: {cause}", binary.display()),
            "set TMPDIR to a folder that this user can write to",
        ),
    }
}

async fn refusal(
    subject: &Subject<'_>,
    binary: &Path,
    kept: Option<&[u8]>,
) -> io::Result<Option<String>> {
    let scratch = tempfile::tempdir()?;
    let config = scratch.path().join("config");
    fs::create_dir(&config)?;
    fs::copy(subject.home.engine_config(), config.join("config.toml"))?;
    match kept {
        Some(genesis) => fs::write(config.join("genesis.json"), genesis)?,
        None => _ = fs::copy(&subject.engine.genesis_file, config.join("genesis.json"))?,
    }
    let (app, log) = (TcpListener::bind("127.0.0.1:0").await?, scratch.path().join("log"));
    let output = fs::File::create(&log)?;

    let mut engine = Command::new(binary);
    engine.args(["start", "--proxy_app", &format!("tcp://{}", app.local_addr()?), "--home"]);
    engine.arg(scratch.path()).env_clear().envs(CONFINED).kill_on_drop(true);
    // A wrapper script needs it.
    engine.envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
    let mut engine = engine.stdin(Stdio::null()).stdout(Stdio::null()).stderr(output).spawn()?;
    let dialled = tokio::select! {
        dialled = app.accept() => dialled,
        ended = engine.wait() => {
            let words = complaint(&String::from_utf8_lossy(&fs::read(&log)?));
            return Ok((!ended?.success()).then_some(words));
        }
        () = sleep(Duration::from_secs(60)) => Err(io::ErrorKind::TimedOut.into()),
    };
    engine.kill().await?;
    dialled.map(|_| None)
}

/// CometBFT's last words, on one line and without the stack of a panic.
fn complaint(log: &str) -> String {
    let words = log.split("\ngoroutine ").next().unwrap_or(log).trim().trim_start_matches("ERROR:");
    words.split_whitespace().take(60).collect::<Vec<_>>().join(" ")
}
