//! Cards, committees and changes refuse each bad thing, and say which.

use std::{sync::Arc, time::Duration};

use crate::{
    base::{
        ApprovalError, Hash, MemberKeys, PublicKey,
        wire::{self, WireError},
    },
    protocol::{
        Card, CardError, Change, ChangeError, CommitteeError, KeyClaim, Keys, Member, SigningKey,
        StandaloneCommittee,
        rsa::{self, RsaError, certificate::CertificateError},
        testing::{Table, chain_id, consensus_key, genesis_time, keys, rng},
    },
};

/// The fields of a card, to be edited and signed again.
struct Draft {
    chain: &'static str,
    name: String,
    consensus: PublicKey,
    signing: SigningKey,
    modulus: Vec<u8>,
    roots: Vec<Vec<u8>>,
}

fn card(index: usize, edit: impl FnOnce(&mut Draft)) -> Result<Card, CardError> {
    let keys = keys(index);
    let record: wire::Card = wire::decode(&keys.card().encode()).unwrap();
    let mut draft = Draft {
        chain: "test-chain",
        name: record.name,
        consensus: keys.card().consensus_key(),
        signing: SigningKey::from_seed(keys.signing().seed()),
        modulus: record.rsa_modulus.into(),
        roots: record.certificate.into_iter().map(Into::into).collect(),
    };
    edit(&mut draft);
    let Draft { chain, name, consensus, signing, modulus, roots } = draft;
    Card::sign(
        chain.parse()?,
        &name,
        genesis_time(),
        consensus,
        &signing,
        KeyClaim::Rsa { modulus, roots },
    )
}

#[test]
fn a_card_is_refused_for_each_bad_field() {
    let refusal = |edit: &dyn Fn(&mut Draft)| card(0, edit).unwrap_err();
    for name in ["", " a", "a\n", "a\u{202e}b", "a\u{200b}", &"a".repeat(65)] {
        assert_eq!(refusal(&|card| card.name = name.into()), CardError::Name, "{name:?}");
    }
    assert!(matches!(refusal(&|card| card.chain = "a/b"), CardError::ChainId(_)));
    // With y = 0 and y = 1 the order is small, and no point has y = 2.
    for y in 0..3 {
        let key = PublicKey(std::array::from_fn(|index| if index == 0 { y } else { 0 }));
        assert_eq!(refusal(&|card| card.consensus = key), CardError::WeakKey("consensus key"));
    }
    assert_eq!(refusal(&|card| card.modulus.clear()), RsaError::Size.into());
    assert_eq!(refusal(&|card| card.modulus.truncate(128)), RsaError::Size.into());
    assert_eq!(refusal(&|card| card.modulus[0] = 0x7f), RsaError::Size.into());
    assert_eq!(refusal(&|card| card.modulus[255] &= 0xfe), RsaError::Malformed.into());
}

#[test]
fn an_edited_card_is_refused() {
    let refusal = |edit: &dyn Fn(&mut wire::Card)| {
        let mut record = wire::decode(&keys(0).card().encode()).unwrap();
        edit(&mut record);
        Card::decode(&wire::encode(&record)).unwrap_err()
    };
    assert_eq!(refusal(&|card| card.name.push('x')), CardError::Signature);
    assert_eq!(refusal(&|card| card.chain_id.push('x')), CardError::Signature);
    assert_eq!(refusal(&|card| card.certificate.swap(0, 1)), CardError::Signature);
    assert_eq!(refusal(&|card| card.version = 3), WireError::Version(3).into());
    assert_eq!(refusal(&|card| card.created = None), WireError::Field("created").into());
    let neutral = |length| [&[1][..], &vec![0; length]].concat().into();
    let anyones =
        |card: &mut wire::Card| (card.signing_key, card.signature) = (neutral(31), neutral(63));
    assert_eq!(refusal(&anyones), CardError::WeakKey("signing key"));

    let rsa =
        rsa::PrivateKey::from_pkcs8(&keys(1).decryption().as_rsa().unwrap().to_pkcs8().unwrap())
            .unwrap();
    let signing = SigningKey::from_seed(keys(0).signing().seed());
    let mismatched = Keys::new(Arc::clone(keys(0).card()), signing, rsa);
    assert_eq!(mismatched.unwrap_err(), CardError::OtherKeys);
}

#[test]
fn a_certificate_is_refused_for_each_fault() {
    use CertificateError::{Count, Root, SmallFactor};
    let verdict = |edit: &dyn Fn(&mut Draft)| card(0, edit).unwrap().certify();
    assert_eq!(verdict(&|_| {}), Ok(()));
    assert_eq!(verdict(&|card| card.roots.truncate(8)), Err(Count(8)));
    assert_eq!(verdict(&|card| card.modulus = vec![0xff; 256]), Err(SmallFactor(3)));
    for index in [0, 7, 8] {
        assert_eq!(verdict(&|card| card.roots[index][255] ^= 1), Err(Root(index)));
    }
    assert_eq!(verdict(&|card| card.roots[0].insert(0, 0)), Err(Root(0)));
    // It serves one owner on one chain.
    assert_eq!(verdict(&|card| card.signing = SigningKey::generate(&mut rng(1))), Err(Root(0)));
    assert_eq!(verdict(&|card| card.chain = "other-chain"), Err(Root(0)));
}

#[test]
fn a_committee_is_refused_for_each_fault() {
    let first = Member::new(Arc::clone(keys(0).card()));
    let refusal = |members| StandaloneCommittee::new(chain_id(), 1, members).unwrap_err();
    assert_eq!(refusal(Vec::new()), CommitteeError::Size(0));
    assert_eq!(refusal(vec![first.clone(); 257]), CommitteeError::Size(257));
    assert_eq!(refusal(vec![first.clone(); 2]), CommitteeError::Repeated("v0".into()));
    for power in [0, MemberKeys::MAX_POWER + 1] {
        let member = Member { power, ..first.clone() };
        assert_eq!(refusal(vec![member]), CommitteeError::Power("v0".into()));
    }

    let beside = |edit: &dyn Fn(&mut Draft)| {
        refusal(vec![first.clone(), Member::new(Arc::new(card(1, edit).unwrap()))])
    };
    assert!(matches!(beside(&|card| card.chain = "other"), CommitteeError::OtherChain { .. }));
    let shared = |edit: &dyn Fn(&mut Draft)| match beside(edit) {
        CommitteeError::Shared { what, .. } => what,
        other => panic!("{other}"),
    };
    assert_eq!(shared(&|card| card.name = "v0".into()), "name");
    assert_eq!(
        shared(&|card| card.modulus = first.card.encryption_key().as_bytes().into()),
        "RSA key"
    );
    assert_eq!(shared(&|card| card.consensus = consensus_key(0).public()), "Ed25519 key");
    assert_eq!(shared(&|card| card.consensus = first.card.signing_key()), "Ed25519 key");
    assert_eq!(shared(&|card| card.consensus = card.signing.public()), "Ed25519 key");
}

#[test]
fn a_change_is_refused_for_each_fault() {
    use ChangeError::*;
    let (old, new) = (Table::new(4), Table::of(2, (2..6).map(keys).collect()).committee);
    let (chain_hash, now) = (old.chain().hash(), genesis_time());
    let mut good = Change::between(chain_hash, &old.committee, &new, now + Duration::from_secs(1));
    let terms = good.terms;
    let approve = |keys: &Arc<Keys>| terms.approve(&chain_id(), keys.signing());
    good.approvals = old.keys[..3].iter().map(approve).collect();
    assert_eq!(good.check_terms(chain_hash, &old.committee, now), Ok(()));
    assert_eq!(good.apply(&old.committee).unwrap().hash(), new.hash());

    let refusal = |edit: &dyn Fn(&mut Change)| {
        let mut change = good.clone();
        edit(&mut change);
        let checked = change.check_terms(chain_hash, &old.committee, now);
        checked.and_then(|()| change.apply(&old.committee)).unwrap_err()
    };
    let (first, outsider) = (good.approvals[0], approve(&keys(4)));
    let other = Hash([0; 32]);
    assert_eq!(refusal(&|c| c.terms.chain_hash = other), OtherChain);
    assert_eq!(refusal(&|c| c.terms.committee = 2), Outdated { proposed: 2, current: 1 });
    assert!(matches!(refusal(&|c| c.terms.old_committee = other), Outdated { .. }));
    assert_eq!(refusal(&|c| c.terms.expiry = now), Expired(now));
    assert_eq!(
        refusal(&|c| c.terms.expiry += Duration::from_secs(1)),
        ApprovalError::False(first.signer).into()
    );
    assert_eq!(
        refusal(&|c| c.terms.new_committee = other),
        ApprovalError::False(first.signer).into()
    );
    assert_eq!(
        refusal(&|c| c.approvals.truncate(2)),
        ApprovalError::TooFew { found: 2, needed: 3 }.into()
    );
    assert_eq!(refusal(&|c| c.approvals[1] = first), ApprovalError::Repeated(first.signer).into());
    assert_eq!(
        refusal(&|c| c.approvals[0] = outsider),
        ApprovalError::Foreign(outsider.signer).into()
    );
    assert_eq!(refusal(&|c| c.approvals.reverse()), ApprovalError::Order.into());
    assert_eq!(refusal(&|c| c.remove.reverse()), Order("removals"));
    assert_eq!(refusal(&|c| c.add.reverse()), Order("additions"));
    assert_eq!(refusal(&|c| c.remove = vec![outsider.signer]), NotAMember(outsider.signer));
    assert_eq!(refusal(&|c| c.add[0].power += 1), OtherResult);
    assert!(matches!(refusal(&|c| c.add[0].card.truncate(100)), Card(_)));
    assert!(matches!(refusal(&|c| c.add[0].power = 0), Committee(CommitteeError::Power(_))));
}
