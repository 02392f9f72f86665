//! CometBFT's binary: which release it is, and whether it accepts config.toml and the genesis.

use std::process::Stdio;

use tokio::{net::TcpListener, process::Command};

use super::*;

impl Doctor<'_> {
    /// Returns the version of the running CometBFT, or else of `binary`. It also returns `binary`
    /// if that is fit to judge this home's settings.
    pub async fn check_version<'a>(
        &self,
        binary: Option<&'a Path>,
    ) -> (Option<Version>, Option<&'a Path>) {
        let (report, install) = (&self.report, format!("run `{}`", NEWEST.install_command()));
        let claimed = claimed_version(binary).await;
        let live = self.live.as_ref().map(|it| Version::reported(&it.cometbft.node_info.version));
        let binary = binary.filter(|_| live.is_none_or(|live| live == claimed));
        // Several releases claim the same number. The binary's build info tells them apart.
        let exact = binary.and_then(Version::of_binary);
        let version = live.unwrap_or(claimed).map(|it| exact.unwrap_or(it));
        let what = match (live, binary) {
            (Some(_), _) => "the running CometBFT".to_owned(),
            (None, Some(binary)) => binary.display().to_string(),
            (None, None) => {
                let found = "no CometBFT binary was found, so none was tried on these settings";
                report.warning(found, format!("name it with --cometbft, or {install}"));
                return (None, None);
            }
        };
        let Some(version) = version else {
            report.error(format!("{what} gives no version of CometBFT"), install);
            return (None, None);
        };
        match version.flaw() {
            None => report.ok(format!("{what} is CometBFT {version}")),
            Some(flaw) => report.add(
                if flaw == Flaw::OldMedian { Level::Warning } else { Level::Error },
                format!("{what} is CometBFT {version}, which {flaw}"),
                if flaw == Flaw::OtherLine { install } else { version.remedy() },
            ),
        }
        (Some(version), binary.filter(|_| version.flaw() != Some(Flaw::OtherLine)))
    }

    /// Lets CometBFT itself judge config.toml and the genesis, since each release has its own rules.
    pub async fn try_start(&self, binary: Option<&Path>) {
        let report = self.report.on("settings");
        let has_failed = ["settings", "genesis"].iter().any(|it| report.has(Level::Error, it));
        if let Some(binary) = binary.filter(|_| !has_failed) {
            match self.refusal(binary).await {
                Ok(None) => {}
                Ok(Some(why)) => report.error(format!("CometBFT will not start: {why}"), RESTORE),
                Err(cause) => report.error(format!("no trial start: {cause}"), "check $TMPDIR"),
            }
        }
        report.otherwise_ok("config.toml and randsolomon.toml suit a beacon");
    }

    /// Starts CometBFT in a scratch home, with keys of its own making, and returns its complaint.
    ///
    /// It reads both files before it dials the app, and listens on nothing until the app answers.
    /// So it is given a socket that never answers, and is ended when it dials.
    async fn refusal(&self, binary: &Path) -> io::Result<Option<String>> {
        let scratch = tempfile::tempdir()?;
        let (config, log) = (scratch.path().join("config"), scratch.path().join("log"));
        fs::create_dir(&config)?;
        fs::copy(self.home.cometbft_config(), config.join("config.toml"))?;
        let kept = self.records.as_ref().and_then(|records| records.genesis.clone());
        let genesis = kept.map_or_else(|| fs::read(&self.cometbft.genesis_file), Ok)?;
        fs::write(config.join("genesis.json"), genesis)?;

        let (app, mut command) = (TcpListener::bind("127.0.0.1:0").await?, Command::new(binary));
        command.args(["start", "--proxy_app", &format!("tcp://{}", app.local_addr()?), "--home"]);
        command.arg(scratch.path()).env_clear().kill_on_drop(true);
        // Its environment overrules the settings that could lead it out of the scratch home.
        let variable = |key: &str| format!("CMT_{}", key.replace('.', "_").to_uppercase());
        command.envs(paths::PATHS.map(|(key, default, _)| (variable(key), default)));
        // A wrapper script needs PATH.
        command.envs(env::var_os("PATH").map(|path| ("PATH", path)));
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(fs::File::create(&log)?);
        let mut cometbft = command.spawn()?;
        let status = tokio::select! {
            dialled = timeout(Duration::from_secs(60), app.accept()) => {
                return cometbft.kill().await.and(dialled?).map(|_| None);
            }
            status = cometbft.wait() => status?,
        };
        // Its last words go on one line, without the stack of a panic.
        let log = String::from_utf8_lossy(&fs::read(&log)?).into_owned();
        let words = log.split("\ngoroutine ").next().unwrap_or_default().split_whitespace();
        Ok((!status.success()).then(|| words.take(60).collect::<Vec<_>>().join(" ")))
    }
}

async fn claimed_version(binary: Option<&Path>) -> Option<Version> {
    let mut command = Command::new(binary?);
    let output = command.arg("version").stdin(Stdio::null()).kill_on_drop(true).output();
    let output = timeout(Duration::from_secs(60), output).await.ok()?.ok()?;
    Version::reported(&String::from_utf8_lossy(&output.stdout)).filter(|_| output.status.success())
}
