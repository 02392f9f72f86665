package cipher

import (
	"bytes"
	"crypto/subtle"

	"randsolomon.example/cosmos/internal/beacon/internal/code"
	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
)

// Label is the one place in the protocol where a dealing has a meaning.
type Label struct {
	ChainID           string
	Round             uint64
	Committee, Parent transcript.Hash
	Dealer            int
}

func (l Label) start(tag transcript.Tag, r *Point) *transcript.Transcript {
	return transcript.New(tag, l.ChainID, l.Round).
		Bytes(l.Committee[:]).Bytes(l.Parent[:]).Int(l.Dealer).Bytes(r.Encoding[:])
}

// turnLock puts the lock on ρ, or takes it off.
func (l Label) turnLock(r *Point, data []byte, content Encoding) Encoding {
	key := l.start(transcript.Lock, r).Bytes(data).Hash()
	subtle.XORBytes(content[:], content[:], key[:])
	return content
}

// Recipient is a member, who holds the next run of seats.
type Recipient struct {
	Key   *PublicKey
	Seats int
}

// Draft is what a dealer knows.
type Draft struct {
	// Shares is the codeword whose data shares are the first k pads, joined.
	Shares []byte

	label Label
	k     int
	rho   *Scalar
	r     *Point
	pads  []byte
}

// NewDraft deals under ρ, which must be secret and serve nothing else.
func NewDraft(label Label, recipients []Recipient, k int, rho *Scalar) *Draft {
	d := &Draft{label: label, k: k, rho: rho, r: PointOf(rho)}
	stem, seat := label.start(transcript.Pad, d.r).Stem(), 0
	for _, recipient := range recipients {
		shared := recipient.Key.Shared(rho)
		for end := seat + recipient.Seats; seat < end; seat++ {
			pad := stem.Hash(seat, shared[:])
			d.pads = append(d.pads, pad[:]...)
		}
	}
	d.Shares = bytes.Clone(d.pads)
	code.Encode(d.Shares, seat, k)
	return d
}

// Seal pads the parity shares, locks ρ under the data shares, and proves ρ.
func (d *Draft) Seal() *Dealing {
	data, parity := d.Shares[:d.k*Size], bytes.Clone(d.Shares[d.k*Size:])
	subtle.XORBytes(parity, parity, d.pads[d.k*Size:])
	return publish(d.label, d.rho, d.r, parity, d.label.turnLock(d.r, data, EncodeScalar(d.rho)))
}

// Dealing is what a dealer publishes, with a proof that holds.
type Dealing struct {
	label Label
	r     *Point
	// parity is each of the f parity shares XORed with its pad, joined.
	parity []byte
	lock   Encoding
	proof  Proof
}

// Publish proves ρ for a parity and a lock, be they true or not.
func Publish(label Label, rho *Scalar, parity []byte, lock Encoding) *Dealing {
	return publish(label, rho, PointOf(rho), parity, lock)
}

func publish(label Label, rho *Scalar, r *Point, parity []byte, lock Encoding) *Dealing {
	d := &Dealing{label: label, r: r, parity: parity, lock: lock}
	d.proof = prove(d.statement(), rho)
	return d
}

// CheckDealing reads the parts of a GENERATED, and checks that the dealer knows ρ. Otherwise it
// could pass off another dealing's R, plain or blinded, and have the committee open it.
func CheckDealing(label Label, parts [][]byte, f int) (*Dealing, error) {
	if len(parts) != 4 || len(parts[0]) != Size || len(parts[1]) != f*Size || len(parts[2]) != Size || len(parts[3]) != 2*Size {
		return nil, ErrLength
	}
	d := &Dealing{label, new(Point), parts[1], Encoding(parts[2]), Proof(parts[3])}
	if !d.r.decode(Encoding(parts[0])) {
		return nil, ErrEncoding
	}
	if err := checkProof(d.statement(), d.r, d.proof); err != nil {
		return nil, err
	}
	return d, nil
}

// Parts are R, the parity, the lock and the proof.
func (d *Dealing) Parts() [][]byte { return [][]byte{d.r.Encoding[:], d.parity, d.lock[:], d.proof[:]} }

// Unlock gives ρ, if the lock is true and these are the data shares that it was made for.
func (d *Dealing) Unlock(data []byte) (rho *Scalar, ok bool) {
	rho, ok = decodeScalar(d.label.turnLock(d.r, data, d.lock))
	return rho, ok && timesBase(rho).Equal(&d.r.Element) == 1
}

func (d *Dealing) statement() *transcript.Transcript {
	return d.label.start(transcript.DealingProof, d.r).Bytes(d.parity).Bytes(d.lock[:])
}

// Reader reads the shares of one dealing. It is not safe for concurrent use.
type Reader struct {
	k      int
	parity []byte
	pads   *transcript.Stem
}

// Reader starts on a dealing with k data shares.
func (d *Dealing) Reader(k int) Reader {
	return Reader{k, d.parity, d.label.start(transcript.Pad, d.r).Stem()}
}

// Share is that of a seat, from the encoding of its holder's x·R, which is ρ·X.
func (r Reader) Share(seat int, shared []byte) [Size]byte {
	share := r.pads.Hash(seat, shared)
	if seat >= r.k {
		subtle.XORBytes(share[:], share[:], r.parity[(seat-r.k)*Size:])
	}
	return share
}
