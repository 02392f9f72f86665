//! Whether a stopped engine and the app's store fit together, as `ReplayBlocks` in CometBFT's
//! consensus/replay.go decides it at start.

/// Each is 0 where there is nothing yet.
#[derive(Clone, Copy, Debug)]
pub struct Heights {
    /// The height of the chain's first block.
    pub initial: u64,
    /// CometBFT's oldest and newest block, and the last that it applied.
    pub base: u64,
    pub blocks: u64,
    pub applied: u64,
    pub app: u64,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Misfit {
    #[error(
        "CometBFT's state is at block {applied} and its blocks end at {blocks}, so it will not \
         start: one of its databases was lost or restored alone, or a state sync was cut short"
    )]
    EngineTorn { applied: u64, blocks: u64 },
    #[error(
        "the app is at block {app} and CometBFT has no blocks, so it will not start: its data \
         was deleted, or `db_dir` has changed"
    )]
    EngineEmpty { app: u64 },
    #[error(
        "the app is at block {app}, ahead of CometBFT at {blocks}, which will not start: the \
         engine was rolled back, or its data is older than the store"
    )]
    AppAhead { app: u64, blocks: u64 },
    #[error(
        "the app needs block {needed} next, and CometBFT has pruned all before {base}, so it \
         will not start: the store was deleted, or is older than CometBFT's data"
    )]
    AppTooFarBehind { needed: u64, base: u64 },
}

impl Heights {
    pub fn check(self) -> Result<(), Misfit> {
        let Self { initial, base, blocks, applied, app } = self;
        let needed = app.saturating_add(1).max(initial);
        if blocks != applied && blocks != applied + 1 {
            Err(Misfit::EngineTorn { applied, blocks })
        } else if blocks == 0 && app > 0 {
            Err(Misfit::EngineEmpty { app })
        } else if app > blocks {
            Err(Misfit::AppAhead { app, blocks })
        } else if needed < base {
            Err(Misfit::AppTooFarBehind { needed, base })
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Misfit::*, *};

    #[test]
    fn heights_fit_wherever_a_kill_leaves_them_and_nowhere_beyond() {
        let check =
            |base, blocks, applied, app| Heights { initial: 1, base, blocks, applied, app }.check();
        for (blocks, applied, app) in [(9, 9, 9), (9, 8, 8), (9, 8, 9), (9, 9, 4), (9, 8, 4)] {
            assert_eq!(check(5, blocks, applied, app), Ok(()));
        }
        assert_eq!((check(0, 0, 0, 0), check(1, 9, 9, 0)), (Ok(()), Ok(())));
        assert_eq!(Heights { initial: 7, base: 7, blocks: 9, applied: 9, app: 0 }.check(), Ok(()));

        assert_eq!(check(5, 9, 9, 3), Err(AppTooFarBehind { needed: 4, base: 5 }));
        assert_eq!(check(2, 9, 9, 0), Err(AppTooFarBehind { needed: 1, base: 2 }));
        assert_eq!(check(1, 9, 9, 10), Err(AppAhead { app: 10, blocks: 9 }));
        assert_eq!(check(0, 0, 0, 1), Err(EngineEmpty { app: 1 }));
        assert_eq!(check(1, 9, 7, 7), Err(EngineTorn { applied: 7, blocks: 9 }));
        assert_eq!(check(1, 8, 9, 8), Err(EngineTorn { applied: 9, blocks: 8 }));
    }
}
