//! Whether the app's store, CometBFT's databases and the history record fit together.

use tendermint_proto::v0_38::{state::AbciResponsesInfo, types::BlockMeta};

use super::*;

/// Why CometBFT's handshake with the app would fail, by the rules of its `ReplayBlocks`. `initial`
/// is the height of the chain's first block, and the other heights are as in [`Records`].
pub fn misfit(initial: u64, [base, blocks, applied]: [u64; 3], app: u64) -> Option<&'static str> {
    let torn = "one of CometBFT's databases was lost or restored alone, or state sync was cut off";
    match app {
        _ if blocks != applied && blocks != applied + 1 => Some(torn),
        1.. if blocks == 0 => Some("CometBFT has no blocks: data lost, or `db_dir` has changed"),
        _ if app > blocks => Some("the app is ahead of CometBFT, which has older data"),
        _ if initial.max(app + 1) >= base => None,
        _ => Some("the app is too far behind: CometBFT has pruned all before a later height"),
    }
}

impl Doctor<'_> {
    pub fn read_databases(&self) -> Option<Records> {
        let (report, records) = (self.report.on("data"), Records::read(&self.path("db_dir")));
        let backend = self.text("db_backend").unwrap_or("goleveldb".to_owned());
        let has_data = records.as_ref().is_ok_and(|records| records.genesis.is_some());
        let (level, harm) = match &*backend {
            "goleveldb" | "cleveldb" => (Level::Ok, ""),
            "memdb" => (Level::Error, "so CometBFT keeps no blocks"),
            _ if has_data => (Level::Error, "but the data is LevelDB's"),
            _ => (Level::Warning, "so CometBFT's data is not checked"),
        };
        if level != Level::Ok {
            report.add(level, format!("`db_backend` is {backend}, {harm}"), "set it to goleveldb");
            return None;
        }
        let fail = |error: FileError, fix: &str| match &error.problem {
            Problem::Io(cause) if cause.kind() != ErrorKind::NotADirectory => {
                report.error(error, "run this as the node's user, with a $TMPDIR that has room");
            }
            _ => report.error(error, fix),
        };
        let is_indexed = self.text("tx_index.indexer").is_none_or(|indexer| indexer == "kv");
        for name in ["evidence.db"].into_iter().chain(is_indexed.then_some("tx_index.db")) {
            if let Err(error) = Database::open(&self.path("db_dir").join(name), 0) {
                fail(error, "move that folder aside: CometBFT makes a new one");
            }
        }
        records.map_err(|error| fail(error, &self.refetch())).ok()
    }

    pub fn read_store(&self) -> Option<(Store, State)> {
        let (path, genesis) = (self.home.store(), self.genesis.as_ref()?);
        let read = || -> Result<_, Failure> {
            let store = if path.exists() { Store::inspect(&path) } else { Store::in_memory() }?;
            let state = app::stored_state(&store.read()?, genesis)?;
            Ok((store, state))
        };
        let fix = |failure: &Failure| match failure {
            Failure::Store(StoreError::Damaged(_)) => self.rebuild_store(),
            Failure::Store(StoreError::Newer(_) | StoreError::NewerJournal(_)) => {
                "install the release that last ran this home".to_owned()
            }
            Failure::Store(_) => "fix the disk, or the file's permissions".to_owned(),
            _ => RESTORE_GENESIS.to_owned(),
        };
        read().map_err(|it| self.report.error(format!("{}: {it}", path.display()), fix(&it))).ok()
    }

    /// The advice for the cheapest way to a sound store.
    fn rebuild_store(&self) -> String {
        match self.records.as_ref().zip(self.genesis.as_ref()) {
            Some((records, genesis)) if records.base == genesis.chain.initial_height => format!(
                "with the node stopped, move {} aside: CometBFT has every block, and replays them",
                self.home.store().display()
            ),
            _ => self.refetch(),
        }
    }

    pub fn check_data(&self) {
        let (report, Some(records)) = (&self.report, &self.records) else { return };
        self.check_stored_genesis(records);
        let Some((_, app)) = &self.stored else { return };
        let &Records { base, height, applied, .. } = records;
        let heights = format!("the app is at block {}, and CometBFT at {height}", app.height);
        if let Some(why) = misfit(app.chain.initial_height, [base, height, applied], app.height) {
            // Nobody else has the blocks that a lone validator has lost.
            let can_replay = height > 0 && height == applied && !self.is_alone_in(&app.committee);
            let fix = if can_replay { self.rebuild_store() } else { self.refetch() };
            return report.error(format!("{why}. It will not start: {heights}"), fix);
        }
        // A block's app hash is in the next block's header.
        let next: Option<BlockMeta> = records.blocks.decode(&format!("H:{}", app.height + 1));
        let hash = next.and_then(|meta| Some(meta.header?.app_hash));
        let hash = if app.height == applied { Some(records.app_hash.clone()) } else { hash };
        if (1..=applied).contains(&app.height) && hash.is_none_or(|it| it != app.app_hash().0) {
            let found = "the store and CometBFT's data are damaged, or of different histories";
            report.error(format!("{found}: they differ at block {}", app.height), self.refetch());
        }
        let result: Option<AbciResponsesInfo> = records.states.decode("lastABCIResponseKey");
        if app.height > applied && result.is_none_or(|it| it.height.unsigned_abs() != height) {
            let found = format!("CometBFT has lost its result of block {height}");
            report.error(found, self.rebuild_store());
        }
        if height > 0 && records.blocks.get(&format!("EC:{height}")).is_none() {
            let found = format!("CometBFT has lost the votes for block {height}, and cannot start");
            report.error(found, self.refetch());
        }
        let replay = if app.height < height { ", so it will bring the app up to date" } else { "" };
        report.otherwise_ok(heights + replay);
    }

    /// The app reads the genesis file at every start, and CometBFT only at its first.
    fn check_stored_genesis(&self, records: &Records) {
        let Some(genesis) = &self.genesis else { return };
        let has_begun = self.stored.as_ref().is_some_and(|(_, app)| app.height > 0);
        let parse = |text: &Vec<u8>| genesis_file::parse(&String::from_utf8_lossy(text));
        let (level, differs) = match records.genesis.as_ref().map(parse) {
            None if records.applied == 0 => return,
            None => return self.report.error("CometBFT's state.db is damaged", self.refetch()),
            Some(Ok(kept)) if kept.chain != genesis.chain => (Level::Error, "another chain hash"),
            Some(Ok(kept)) if kept.has_parameters_of(genesis) => return,
            // The app compares the parameters only before its first block.
            Some(Ok(_)) if has_begun => (Level::Warning, "other consensus parameters"),
            Some(_) => (Level::Error, "other consensus parameters or members"),
        };
        let fix = match records.height.max(records.applied) {
            0 => format!("move {} aside", self.path("db_dir").join("state.db").display()),
            _ => RESTORE_GENESIS.to_owned(),
        };
        let found = "genesis.json has changed, but CometBFT uses the genesis of its first start";
        self.report.add(level, format!("{found}, which has {differs}"), fix);
    }

    /// Checks that the store still has the rounds that this home has served.
    pub fn check_history(&self, tip: &Tip) -> Option<()> {
        let report = self.report.on("history");
        let served = history::read(self.home, self.genesis.as_ref()?.chain.hash());
        let served = report.take(served, "copy that file from another node of this chain")??;
        let ((store, state), round) = (self.stored.as_ref()?, served.latest.round);
        let standing = store.read().map_err(WitnessError::from);
        let lost = format!("this home has served round {round}, but its data ends before that");
        match standing.and_then(|reader| served.check_store(state, &reader)) {
            Err(WitnessError::Other(it)) => report.error(it, "find out which history is true"),
            Err(cause) => report.error(cause, self.refetch()),
            Ok(Standing::Whole) => report.ok(format!("the store has all {round} served rounds")),
            // CometBFT's own blocks will bring the store up to the record.
            Ok(_) if served.latest.height <= tip.last || self.records.is_none() => {}
            Ok(_) if self.is_alone_in(&tip.committee) => {
                report.error(lost + ". The only validator makes no round twice", WAY_OUT);
            }
            Ok(_) => report.warning(
                lost + ", so it takes no part until it has the rest from its peers",
                "start it. If every node has lost those blocks, the chain cannot go on",
            ),
        }
        Some(())
    }
}
