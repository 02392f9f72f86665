package round

import (
	"errors"

	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/code"
)

// ErrTooFewReveals is for a round that is not complete.
var ErrTooFewReveals = errors.New("the revealers hold fewer than k seats")

// Contribution is what one dealer of a set turned out to have dealt.
type Contribution struct {
	Dealer int
	// Data is the dealer's k data shares, joined, or nil if they count for nothing.
	Data []byte
}

// Nullified tells whether the dealer cheated.
func (c Contribution) Nullified() bool { return c.Data == nil }

// Retrace decodes every dealer's codeword from the k lowest revealed seats, and retraces its steps:
// lines 15 to 17 of the paper's algorithm. The REVEALs must have passed [Set.CheckReveals].
//
// A contribution stands exactly when its lock is true and all N of its shares form one codeword. So
// every seat outside the k is compared, and any REVEALs give the same verdicts.
func (s *Set) Retrace(reveals []*Message) ([]Contribution, error) {
	t := &retrace{Set: s, points: make([][]byte, len(s.roster.Members))}
	for _, reveal := range reveals {
		if err := s.CheckNames(reveal); err != nil {
			return nil, err
		}
		var err error
		if t.points[reveal.Signer], err = s.statement.Points(reveal.Parts); err != nil {
			return nil, reveal.Blame(err)
		}
	}
	if err := t.decode(); err != nil {
		return nil, err
	}
	contributions := make([]Contribution, len(s.generated))
	for j, generated := range s.generated {
		contributions[j] = Contribution{generated.Signer, t.data(j)}
	}
	return contributions, nil
}

// retrace is the work on one set. Dealers are counted by j, their place in the set.
type retrace struct {
	*Set
	// points holds each member's Dⱼ, joined, or nil if it has not revealed.
	points  [][]byte
	readers []cipher.Reader
	// shares holds all the codewords, seat by seat, so that one interpolation serves them all.
	shares []byte
	// decodedFrom marks the k seats whose shares were read, and not interpolated.
	decodedFrom [MaxSeats]bool
}

func (t *retrace) share(seat, j int) []byte {
	return t.shares[(seat*len(t.generated)+j)*cipher.Size:][:cipher.Size]
}

func (t *retrace) point(member, j int) []byte { return t.points[member][j*cipher.Size:][:cipher.Size] }

func (t *retrace) decode() error {
	seating := t.roster.Seating
	for _, dealing := range t.statement.Dealings {
		t.readers = append(t.readers, dealing.Reader(seating.K))
	}
	t.shares = make([]byte, seating.N*len(t.generated)*cipher.Size)
	known := make([]byte, 0, seating.K)
	for member, points := range t.points {
		if points == nil {
			continue
		}
		for seat, end := seating.run(member); seat < end && len(known) < seating.K; seat++ {
			for j, reader := range t.readers {
				share := reader.Share(seat, t.point(member, j))
				copy(t.share(seat, j), share[:])
			}
			known, t.decodedFrom[seat] = append(known, byte(seat)), true
		}
	}
	if len(known) < seating.K {
		return ErrTooFewReveals
	}
	code.Complete(t.shares, seating.N, known)
	return nil
}

// data gives the data shares of dealer j, or nil if it is nullified.
func (t *retrace) data(j int) []byte {
	seating := t.roster.Seating
	data := make([]byte, 0, seating.K*cipher.Size)
	for seat := 0; seat < seating.K; seat++ {
		data = append(data, t.share(seat, j)...)
	}
	rho, ok := t.statement.Dealings[j].Unlock(data)
	if !ok {
		return nil
	}
	for member, keys := range t.roster.Members {
		var shared cipher.Encoding
		if t.points[member] != nil {
			shared = cipher.Encoding(t.point(member, j))
		} else {
			shared = keys.Encryption.Shared(rho)
		}
		for seat, end := seating.run(member); seat < end; seat++ {
			if !t.decodedFrom[seat] && t.readers[j].Share(seat, shared[:]) != [cipher.Size]byte(t.share(seat, j)) {
				return nil
			}
		}
	}
	return data
}
