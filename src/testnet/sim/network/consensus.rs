//! One height of Tendermint: propose, prevote and precommit, for as many rounds as it takes.

use bytes::Bytes;
use jiff::Timestamp;
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::{
    response_process_proposal::ProposalStatus, response_verify_vote_extension::VerifyStatus, *,
};

use super::{Block, Network, node::call};
use crate::{
    node::app::to_engine,
    protocol::{Extension, Transaction},
    testnet::sim::{
        Kind,
        checks::{Checked, Violation, ensure},
        dice::Dice,
    },
};

/// The time from one block to the next, and what each failed consensus round adds to the timeouts.
const BLOCK_MILLISECONDS: u64 = 1000;
const TIMEOUT_STEP_MILLISECONDS: u64 = 500;

/// After this many consensus rounds at a height the timeouts have outgrown the bad weather.
const ROUGH_ROUNDS: usize = 3;
/// After this many more, and a turn for every validator, the chain counts as halted.
const CALM_ROUNDS: usize = 16;

#[derive(Clone)]
struct Proposal {
    proposer: usize,
    time: Timestamp,
    transactions: Vec<Bytes>,
}

/// A precommit for the block, with its extension.
type Vote = (usize, Bytes);

/// The size of transactions, as CometBFT counts it against `max_tx_bytes`.
pub fn framed_len(transactions: &[Bytes]) -> usize {
    transactions.iter().map(|tx| 1 + prost::length_delimiter_len(tx.len()) + tx.len()).sum()
}

impl Network {
    pub(super) fn decide(&mut self) -> Checked<Block> {
        let weather = self.weather;
        let decided = self.run_rounds();
        self.weather = weather;
        decided?.ok_or(Violation::Halted(self.height()))
    }

    fn run_rounds(&mut self) -> Checked<Option<Block>> {
        let n = self.validators().len();
        let rough_rounds = if self.weather.slow { n } else { ROUGH_ROUNDS };
        let mut locked: Option<Proposal> = None;
        for round in 0..rough_rounds + n + CALM_ROUNDS {
            if round == rough_rounds {
                self.weather = self.weather.calmed();
                self.end_outages()?;
            }
            self.tally.add("further consensus rounds", (round > 0).into());
            self.clock.advance(BLOCK_MILLISECONDS + TIMEOUT_STEP_MILLISECONDS * round as u64);
            self.gossip()?;

            let proposer = self.proposer(round);
            let is_too_slow = self.weather.slow && self.nodes[proposer].is_honest();
            if !self.is_present(proposer) || is_too_slow {
                continue;
            }
            // A proposer that saw the prevotes for an earlier block proposes that block again.
            let again = locked.take().filter(|_| self.dice.chance(50));
            self.tally.add("blocks proposed again", again.is_some().into());
            let proposal = again.map_or_else(|| self.propose(proposer), Ok)?;
            if self.dice.chance(self.weather.lost_proposal) || !self.prevote(&proposal)? {
                continue;
            }
            let votes = self.precommit(&proposal)?;
            if self.spread(&proposal, &votes)? {
                let Proposal { time, transactions, .. } = proposal;
                let extensions = votes.into_iter().map(|(_, extension)| extension).collect();
                return Ok(Some(Block { time, transactions, extensions, result: None }));
            }
            self.tally.note("blocks voted for and not decided");
            locked = Some(proposal);
        }
        Ok(None)
    }

    fn proposer(&self, round: usize) -> usize {
        let mut turns = self.validators();
        if self.weather.captured {
            turns.retain(|&node| !self.nodes[node].is_honest());
        }
        turns[((self.height() + round as u64) % turns.len() as u64) as usize]
    }

    fn voters(&self) -> Vec<usize> {
        self.validators().into_iter().filter(|&node| self.is_present(node)).collect()
    }

    fn propose(&mut self, proposer: usize) -> Checked<Proposal> {
        self.maybe_crash(proposer, 1)?;
        let (height, time, committee) = (self.height(), self.clock.now(), &self.state.committee);
        // The least room that a genesis may leave, and enough for the changes that have been sent.
        let mut room = self.change_bytes
            + Transaction::max_set_len(committee)
            + committee.seats().most_dealers() * Transaction::max_reveal_len(committee);
        let node = &self.nodes[proposer];
        let vote = |extension: &Bytes| ExtendedVoteInfo {
            vote_extension: extension.clone(),
            ..Default::default()
        };
        let votes: Vec<_> = node.last_commit.iter().map(vote).collect();
        let prepare = |room: usize| {
            let request = RequestPrepareProposal {
                max_tx_bytes: room as i64,
                local_last_commit: Some(ExtendedCommitInfo { round: 0, votes: votes.clone() }),
                height: height.cast_signed(),
                time: Some(to_engine(time)),
                ..Default::default()
            };
            call!(node, prepare_proposal(request)).txs
        };

        let mut transactions = prepare(room);
        if self.dice.chance(self.weather.small_block) {
            self.tally.note("small blocks");
            // Often just one byte too few.
            let full = framed_len(&transactions);
            let anything = self.dice.below(full + 1);
            room = self.dice.pick(&[full.saturating_sub(1), anything]);
            transactions = prepare(room);
        }
        if node.is_honest() {
            ensure(
                framed_len(&transactions) <= room,
                Violation::Oversized { node: proposer, height },
            )?;
        } else {
            self.mangle(&mut transactions);
        }
        Ok(Proposal { proposer, time, transactions })
    }

    /// Whether a quorum prevotes for the block.
    fn prevote(&mut self, proposal: &Proposal) -> Checked<bool> {
        let height = self.height();
        let (mut prevotes, mut verdict) = (Vec::new(), None);
        for node in self.voters() {
            if self.dice.chance(self.weather.missed_proposal) {
                self.tally.note("ProcessProposal skipped");
                continue;
            }
            self.maybe_crash(node, 1)?;
            let request = RequestProcessProposal {
                txs: proposal.transactions.clone(),
                height: height.cast_signed(),
                time: Some(to_engine(proposal.time)),
                ..Default::default()
            };
            let status = call!(self.nodes[node], process_proposal(request)).status();
            prevotes.extend((status == ProposalStatus::Accept).then_some(node));
            if self.nodes[node].is_honest() {
                let agrees =
                    status != ProposalStatus::Unknown && *verdict.get_or_insert(status) == status;
                ensure(agrees, Violation::Agreement { node, height, what: "a proposal" })?;
            }
        }
        if verdict == Some(ProposalStatus::Reject) {
            let (node, what) = (proposal.proposer, "proposal");
            let is_idle = proposal.transactions.is_empty() && self.is_stalled();
            let is_fair = is_idle || !self.nodes[node].is_honest();
            ensure(is_fair, Violation::Rejected { node, height, what })?;
            self.tally.note(if is_idle {
                "idle blocks rejected"
            } else {
                "invalid blocks rejected"
            });
        }
        Ok(self.is_quorum(prevotes))
    }

    /// The precommits of those who saw a quorum of prevotes, whether or not they saw the proposal.
    fn precommit(&mut self, proposal: &Proposal) -> Checked<Vec<Vote>> {
        let mut votes = Vec::new();
        for node in self.voters() {
            if self.dice.chance(self.weather.nil_vote) {
                self.tally.note("nil votes");
                continue;
            }
            let mut extension = self.extend(node, proposal)?;
            // CometBFT replays its log after a crash.
            while self.maybe_crash(node, 1)? {
                extension = self.extend(node, proposal)?;
            }
            votes.push((node, extension));
        }
        Ok(votes)
    }

    fn extend(&mut self, node: usize, proposal: &Proposal) -> Checked<Bytes> {
        self.maybe_crash(node, 1)?;
        let height = self.height();
        let request = RequestExtendVote {
            txs: proposal.transactions.clone(),
            height: height.cast_signed(),
            time: Some(to_engine(proposal.time)),
            ..Default::default()
        };
        let extension = call!(self.nodes[node], extend_vote(request)).vote_extension;
        if !self.nodes[node].is_honest() {
            return Ok(self.junk_extension().unwrap_or(extension));
        }
        let malformed = |_| Violation::Rejected { node, height, what: "extension" };
        for message in Extension::decode(&extension).map_err(malformed)?.0 {
            self.overhear(node, &message)?;
        }
        Ok(if self.nodes[node].muted { Bytes::new() } else { extension })
    }

    /// Carries the precommits to every node, and tells whether they decide the block.
    fn spread(&mut self, proposal: &Proposal, votes: &[Vote]) -> Checked<bool> {
        let is_decided = self.is_quorum(votes.iter().map(|&(voter, _)| voter));
        for node in self.present() {
            let mut votes = votes.to_vec();
            self.dice.shuffle(&mut votes);
            if self.weather.starved {
                votes.sort_by_key(|&(voter, _)| (self.nodes[voter].is_honest(), voter));
            }
            let (mut commit, mut counted) = (Vec::new(), Vec::new());
            for (voter, mut extension) in votes {
                if self.nodes[voter].machine.role.fault == Some(Kind::Equivocate) {
                    extension = self.extend(voter, proposal)?;
                }
                let is_spare = self.is_quorum(counted.iter().copied()) && voter != node;
                let is_late = is_spare && self.dice.chance(self.weather.late_vote);
                if is_spare && self.weather.starved || is_late && self.dice.chance(50) {
                    self.tally.note("missing extensions");
                    continue;
                }
                // Some versions of CometBFT verify a node's own extension too.
                let is_trusted = voter == node && self.dice.chance(50);
                if is_late {
                    self.tally.note("late, unverified extensions");
                } else if is_trusted || self.verify(node, voter, &extension)? {
                    counted.push(voter);
                } else {
                    // The voter tries again once the block is decided, and nobody checks.
                    self.tally.note("oversized, unverified extensions");
                }
                commit.push(extension);
            }
            if is_decided {
                self.nodes[node].last_commit = commit;
            }
        }
        Ok(is_decided)
    }

    fn verify(&mut self, node: usize, voter: usize, extension: &Bytes) -> Checked<bool> {
        self.maybe_crash(node, 1)?;
        let height = self.height();
        let request = RequestVerifyVoteExtension {
            height: height.cast_signed(),
            vote_extension: extension.clone(),
            ..Default::default()
        };
        let status = self.nodes[node].app.verify_vote_extension(request).status();
        let is_fair = status == VerifyStatus::Reject && !self.nodes[voter].is_honest();
        let rejected = Violation::Rejected { node: voter, height, what: "extension" };
        ensure(status == VerifyStatus::Accept || is_fair, rejected)?;
        Ok(status == VerifyStatus::Accept)
    }
}
