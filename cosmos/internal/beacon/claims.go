package beacon

import "randsolomon.example/cosmos/internal/beacon/internal/round"

// A Claim is what a message says about itself. Neither its signature nor its proofs have been checked.
type Claim struct {
	// IsReveal is false for a dealing.
	IsReveal  bool
	Committee Hash
	Member    int
}

// Claims lists the well-encoded messages in a whole vote extension. It is for a status.
func Claims(voteExtension []byte) (claims []Claim) {
	_, part, extension := splitExtension(voteExtension)
	if len(extension) == 0 || len(part) > MaxPart {
		return nil
	}
	transactions, _ := decodeList(extension, maxInExtension)
	for _, transaction := range transactions {
		if m, err := round.DecodeMessage(transaction); err == nil {
			claims = append(claims, Claim{m.Kind == round.Reveal, m.Committee, m.Signer})
		}
	}
	return claims
}
