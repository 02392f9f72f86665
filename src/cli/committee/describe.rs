//! A change in words, for those who propose and approve it.

use jiff::Timestamp;

use crate::{
    base::Params,
    cli::output::notice,
    node::operator::change_file::Proposal,
    protocol::{Cipher, Member, StandaloneCommittee},
};

pub const LOPSIDED: &str = "warning: the committee is lopsided: under a third of the voting power \
    holds more than f seats, so consensus tolerates faults that the beacon does not";

pub fn params(committee: &StandaloneCommittee) -> String {
    let Params { n, f, k } = committee.params();
    format!("N = {n}, f = {f}, k = {k}")
}

/// Tells what a change does, and what may go wrong with it.
pub fn tell(proposal: &Proposal) {
    let Proposal { old, new, change } = proposal;
    notice(format_args!("Change {}", proposal.id()));
    notice(format_args!("  chain    {} ({})", old.chain_id(), change.terms.chain_hash));
    for Member { card, .. } in proposal.leaving() {
        if !proposal.joining().any(|member| member.card.name() == card.name()) {
            notice(format_args!("  remove   {} (signing key {})", card.name(), card.signing_key()));
        }
    }
    for Member { card, power } in proposal.joining() {
        let before = proposal.leaving().find(|member| member.card.name() == card.name());
        let (verb, consensus_key) = match before {
            Some(before) if before.card.consensus_key() == card.consensus_key() => {
                ("replace", "unchanged".to_owned())
            }
            Some(_) => ("replace", format!("{} (new)", card.consensus_key())),
            None => ("add", card.consensus_key().to_string()),
        };
        let was = before.filter(|before| before.power != *power);
        let was = was.map(|before| format!(" (was {})", before.power)).unwrap_or_default();
        let (name, kind) = (card.name(), card.encryption_key().kind());
        notice(format_args!("  {verb:<8} {name}: power {power}{was}, {kind}"));
        notice(format_args!("             signing key   {}", card.signing_key()));
        notice(format_args!("             consensus key {consensus_key}"));
    }
    notice(format_args!("  from     committee {}: {}", old.number(), params(old)));
    notice(format_args!("  to       committee {}: {}", new.number(), params(new)));
    let was = (old.cipher() != new.cipher()).then(|| format!(" (was {})", old.cipher()));
    notice(format_args!("  cipher   {}{}", new.cipher(), was.unwrap_or_default()));
    notice(format_args!("  expires  {}", change.terms.expiry));
    notice(format_args!("  needs    {} approvals", old.params().k));
    warnings(proposal).into_iter().for_each(notice);
}

fn warnings(proposal: &Proposal) -> Vec<String> {
    let (before, after) = (proposal.old.params(), proposal.new.params());
    let mut warnings = Vec::new();
    if proposal.new.is_lopsided() {
        warnings.push(LOPSIDED.to_owned());
    }
    if after.f < before.f {
        warnings.push(format!("warning: f falls from {} to {}", before.f, after.f));
    }
    if proposal.old.cipher() == Cipher::Rsa && proposal.new.cipher() != Cipher::Rsa {
        warnings.push(format!(
            "warning: every node, with a seat or not, must be running a release that has {} before \
             this is submitted. One that is not will stop",
            proposal.new.cipher()
        ));
    }
    let joining: Vec<_> = proposal.joining().map(|member| member.card.name()).collect();
    if !joining.is_empty() {
        let otherwise = match joining.len() > after.f {
            true => "the beacon stops until they are, and no further change can fix that",
            false => "the beacon may pause, since a member that is away counts as faulty",
        };
        warnings.push(format!(
            "warning: {} must be running, with the new keys and caught up, before this is \
             submitted. Otherwise {otherwise}",
            joining.join(", ")
        ));
    }
    if proposal.change.terms.expiry <= Timestamp::now() {
        warnings.push("warning: by this machine's clock, the change has expired".to_owned());
    }
    warnings
}
