//! Seeing a change into force, unless it looks as if it would halt the chain.

use std::time::Duration;

use tokio::time::{Instant, sleep, timeout};
use tracing::warn;

use super::{
    fit::{self, Misfit},
    node::{self, NO_BLOCK},
    readiness::Readiness,
    stage::{Stage, StageError, send, stage},
    watch::{Blindness, Watch},
};
use crate::{
    client::{api::Status, cometbft::rpc::Rpc},
    node::operator::{
        approval_file::Approvals,
        ask::{self, AskError},
        change_file::Proposal,
    },
    protocol::{Change, ChangeError, Cipher, Transaction},
};

/// A change that no block holds after this long is sent again: a restart empties the mempool.
const RESEND: Duration = Duration::from_secs(3);

#[derive(Debug, thiserror::Error)]
pub enum SubmitError {
    #[error(transparent)]
    Ask(#[from] AskError),
    #[error(transparent)]
    Change(#[from] ChangeError),
    #[error(transparent)]
    Stage(StageError),
    #[error("the change is outdated: it has already taken effect, as committee {0}")]
    Replayed(u64),
    #[error("the change was not sent: {0}. To send it anyway, add --force")]
    Withheld(#[from] Danger),
    #[error(
        "the change is not in force after {limit:?}: {stage}. It may still take effect: see \
         `randsolomon committee show`"
    )]
    TimedOut { limit: Duration, stage: String },
}

/// Why a change that the chain would take is not sent.
#[derive(Debug, thiserror::Error)]
pub enum Danger {
    #[error("{NO_BLOCK}")]
    NoBlock,
    #[error(
        "the first release cannot follow the chain to {0}, and is run by {nodes}: upgrade and \
         restart every node first",
        nodes = .1.join(", ")
    )]
    CannotFollow(Cipher, Vec<String>),
    #[error(transparent)]
    Misfit(Misfit),
    #[error(transparent)]
    Blind(#[from] Blindness),
    #[error(
        "it could halt the chain for good, as too little of the new committee is seen running: \
         {0}. Start those nodes, or show one that runs by giving its RPC address with another --node"
    )]
    TooFew(Readiness),
    #[error(
        "it is not in force after {0:?}, which was too short to see more of the new committee \
         running than {1}"
    )]
    OutOfTime(Duration, Readiness),
}

/// What a submission is waiting for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Watching,
    Sent,
    Approved,
}

pub struct Submission<'a> {
    /// The freshest is used. Each also shows that it is running, and who its peers are.
    pub nodes: &'a [Rpc],
    pub proposal: &'a Proposal,
    pub approvals: &'a Approvals,
    /// Whether to send it without looking at who is running.
    pub force: bool,
    /// How long all of it may take.
    pub limit: Duration,
}

impl Submission<'_> {
    /// Sends the change, and waits until it is in force. It is safe to run again.
    pub async fn run(&self, mut tell: impl FnMut(Progress)) -> Result<(), SubmitError> {
        let began = Instant::now();
        let Proposal { old, new, change } = self.proposal;
        let rpc = ask::freshest(self.nodes).await?;
        let status = rpc.status().await.map_err(AskError::of(&rpc))?;
        let found = stage(&rpc, &status, &change.terms).await.map_err(|e| blame(&rpc, e))?;
        if found == Stage::InForce {
            return Err(SubmitError::Replayed(new.number()));
        }
        change
            .terms
            .check_approvals(old.chain_id(), old.committee_keys(), &self.approvals.signed)
            .map_err(ChangeError::from)?;
        let pause = node::pause(&status);
        if found == Stage::Proposed && !self.force {
            self.check(&rpc, status, &mut tell).await?;
        }

        let mut last = "the node has not answered".to_owned();
        let left = self.limit.saturating_sub(began.elapsed());
        let waited = timeout(left, self.see_through(rpc, pause, &mut tell, &mut last)).await;
        waited.unwrap_or(Err(SubmitError::TimedOut { limit: self.limit, stage: last }))
    }

    async fn check(
        &self,
        rpc: &Rpc,
        status: Status,
        tell: &mut impl FnMut(Progress),
    ) -> Result<(), SubmitError> {
        if status.height == 0 {
            return Err(Danger::NoBlock.into());
        }
        let cipher = self.proposal.new.cipher();
        let old_nodes = node::unable_to_follow(self.nodes, cipher).await;
        if !old_nodes.is_empty() {
            return Err(Danger::CannotFollow(cipher, old_nodes).into());
        }
        let limits = node::block_limits(rpc, status.height).await.map_err(AskError::of(rpc))?;
        for misfit in fit::misfits(limits, self.proposal) {
            match misfit {
                // What the chain refuses halts nothing, and the node will say why.
                Misfit::Refused(_) => return Ok(()),
                Misfit::Halts(_) => return Err(Danger::Misfit(misfit).into()),
                _ => warn!("{misfit}"),
            }
        }

        tell(Progress::Watching);
        let mut watch = Watch::new(self.nodes, self.proposal, self.approvals, status);
        let watched = timeout(self.limit, watch.run(rpc.clone())).await;
        let readiness = watch.readiness();
        match watched {
            Err(_) => Err(Danger::OutOfTime(self.limit, readiness).into()),
            Ok(Err(blindness)) => Err(Danger::Blind(blindness).into()),
            Ok(Ok(())) if !readiness.is_enough() => Err(Danger::TooFew(readiness).into()),
            Ok(Ok(())) => {
                readiness.doubts().for_each(|doubt| warn!("{doubt}"));
                Ok(())
            }
        }
    }

    /// Keeps in `last` why the change is not yet in force. Nodes may be away for a while.
    async fn see_through(
        &self,
        mut rpc: Rpc,
        pause: Duration,
        tell: &mut impl FnMut(Progress),
        last: &mut String,
    ) -> Result<(), SubmitError> {
        let change =
            Change { approvals: self.approvals.signed.clone(), ..self.proposal.change.clone() };
        let (terms, transaction) = (change.terms, Transaction::Change(change).encode());
        let (mut told, mut next_send) = (None, Instant::now());
        loop {
            let is_due = Instant::now() >= next_send;
            if is_due {
                // The node may have fallen behind the others, or gone.
                rpc = ask::freshest(self.nodes).await.unwrap_or(rpc);
                next_send = Instant::now() + RESEND;
            }
            let step = async {
                let found = stage(&rpc, &rpc.status().await?, &terms).await?;
                if found == Stage::Proposed && is_due {
                    send(&rpc, &terms, &transaction).await?;
                }
                Ok(found)
            };
            let (progress, why) = match step.await {
                Ok(Stage::InForce) => return Ok(()),
                Ok(Stage::Approved) => (
                    Some(Progress::Approved),
                    "it is approved, and waits for the open rounds".into(),
                ),
                Ok(Stage::Proposed) => {
                    (is_due.then_some(Progress::Sent), "no block holds it".into())
                }
                Err(StageError::Rpc(cause)) => (None, format!("{rpc}: {cause}")),
                Err(refusal) => return Err(SubmitError::Stage(refusal)),
            };
            *last = why;
            progress.filter(|&now| told.replace(now) != Some(now)).into_iter().for_each(&mut *tell);
            sleep(pause).await;
        }
    }
}

fn blame(rpc: &Rpc, error: StageError) -> SubmitError {
    match error {
        StageError::Rpc(cause) => AskError::of(rpc)(cause).into(),
        refusal => SubmitError::Stage(refusal),
    }
}
