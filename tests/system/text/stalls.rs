//! A reader that stalls holds up neither the beacon nor its shutdown.

use std::{
    fs,
    io::{self, BufRead, BufReader, PipeReader, PipeWriter, Write},
    process::{Child, Command},
    sync::mpsc,
    thread,
};

use rustix::{
    fs::{OFlags, fcntl_setfl},
    process::Signal,
};
use serde_json::Value;

use crate::common::*;

/// A process whose output and logs go to one pipe, which is full from the start.
struct Stalled(Child, Group);

impl Stalled {
    fn spawn(command: &mut Command) -> (Self, PipeReader) {
        let (reader, mut writer): (_, PipeWriter) = io::pipe().unwrap();
        fcntl_setfl(&writer, OFlags::NONBLOCK).unwrap();
        while writer.write(&[b'\n'; 1024]).is_ok() {}
        fcntl_setfl(&writer, OFlags::empty()).unwrap();
        let group = Group::start();
        let child = group.spawn(command.stdout(writer.try_clone().unwrap()).stderr(writer));
        (Self(child, group), reader)
    }

    fn stop(mut self) {
        signal(self.0.id(), Signal::TERM);
        assert!(wait_for("its end", || self.0.try_wait().unwrap()).success());
    }
}

impl Drop for Stalled {
    fn drop(&mut self) {
        self.1.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn a_full_pipe_stops_neither_a_localnet_nor_a_node_and_what_is_lost_is_counted() {
    let dir = tempfile::tempdir().unwrap();
    let mut localnet = randsolomon(&["localnet", "--validators", "1", "--block-time", "10ms"]);
    localnet.args(["--base-port", "0", "--cometbft"]).arg(engine(NEWEST_ENGINE));
    let (localnet, _unread) = Stalled::spawn(localnet.arg("--dir").arg(dir.path()));
    let manifest = wait_for("localnet.json", || fs::read(dir.path().join("localnet.json")).ok());
    let manifest: Value = serde_json::from_slice(&manifest).unwrap();
    let node: Validator = serde_json::from_value(manifest["validators"][0].clone()).unwrap();
    let (watch, _unread) =
        Stalled::spawn(&mut randsolomon(&["watch", "--unverified", "--node", &node.rpc]));
    wait_for_more(&node.rpc, 10);
    watch.stop();
    localnet.stop();
    assert!(!is_alive(node.app_pid) && !is_alive(node.cometbft_pid));

    let mut start = randsolomon(&["start", "--log-level", "trace", "--log-format", "json"]);
    let (app, logs) = Stalled::spawn(start.arg("--home").arg(&node.home));
    let _engine = start_engine(&node.home, NEWEST_ENGINE);
    let dropped = wait_for("lines to be dropped", || {
        let (_, page) =
            http_get(&format!("{}/metrics", node.metrics.trim_end_matches("/metrics")))?;
        let line = page.lines().find(|it| it.starts_with("randsolomon_log_lines_dropped_total"))?;
        line.rsplit(' ').next()?.parse::<u64>().ok().filter(|&dropped| dropped > 0)
    });
    wait_for_more(&node.rpc, 5);

    let (sender, reports) = mpsc::channel();
    thread::spawn(move || {
        let lines = BufReader::new(logs).lines().map_while(Result::ok).filter(|it| !it.is_empty());
        let mut events = lines.map(|line| serde_json::from_str::<Value>(&line).unwrap());
        sender.send(events.find_map(|event| event["dropped"].as_u64()))
    });
    assert!(reports.recv_timeout(DEADLINE).unwrap() >= Some(dropped));
    app.stop();
}
