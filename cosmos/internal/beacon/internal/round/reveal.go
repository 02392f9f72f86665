package round

import "randsolomon.example/cosmos/internal/beacon/internal/cipher"

// Open makes the REVEAL of the member whose keys these are: lines 7 to 11 of the paper's algorithm.
// The set must be decided.
func (s *Set) Open(member int, keys SecretKeys) *Message {
	header := Header{Reveal, s.Round, s.roster.Hash, s.Hash, member}
	return Sign(s.roster.ChainID, header, s.statement.Open(keys.Decryption), keys.Signing)
}

// CheckNames checks that a REVEAL names this set, its committee and one of its members.
func (s *Set) CheckNames(reveal *Message) error {
	switch {
	case reveal.Committee != s.roster.Hash:
		return reveal.Blame(ErrOtherCommittee)
	case reveal.Round != s.Round || reveal.Set != s.Hash:
		return reveal.Blame(ErrOtherSet)
	case reveal.Signer >= len(s.roster.Members):
		return reveal.Blame(ErrNoSuchMember)
	}
	return nil
}

// CheckReveals gives nil for each valid REVEAL of this set, and the fault of each other: line 12.
//
// Their proofs are checked as one sum, which costs about half. If that fails, each is checked alone.
func (s *Set) CheckReveals(reveals []*Message) []error {
	verdicts := make([]error, len(reveals))
	var claims []*cipher.Claim
	var places []int
	for i, reveal := range s.roster.authenticateTogether(reveals) {
		claim, err := s.readClaim(reveal)
		if verdicts[i] = err; err == nil {
			claims, places = append(claims, claim), append(places, i)
		}
	}
	if len(claims) > 1 && s.statement.AreTrue(claims...) {
		return verdicts
	}
	for i, place := range places {
		if !s.statement.AreTrue(claims[i]) {
			verdicts[place] = reveals[place].Blame(cipher.ErrProof)
		}
	}
	return verdicts
}

func (s *Set) readClaim(reveal *Message) (*cipher.Claim, error) {
	if err := s.CheckNames(reveal); err != nil {
		return nil, err
	}
	if _, err := s.roster.authenticate(reveal); err != nil {
		return nil, err
	}
	claim, err := s.statement.ReadClaim(s.roster.Members[reveal.Signer].Encryption, reveal.Parts)
	if err != nil {
		return nil, reveal.Blame(err)
	}
	return claim, nil
}
