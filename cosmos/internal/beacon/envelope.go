package beacon

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"randsolomon.example/cosmos/internal/beacon/internal/round"
	"randsolomon.example/cosmos/internal/beacon/internal/wire"
)

// MaxPart is the most bytes in our part of a vote extension. No honest part is longer.
const MaxPart = 16384

const (
	// carrierPrefix makes a carrier a Cosmos TxRaw with no message, whose signature follows.
	carrierPrefix   = "\x0a\x0d\x12\x0brandsolomon\x12\x02\x12\x00\x1a"
	maxCarrierBytes = 4 << 20
	maxCarried      = maxOpen*MaxSeats + 1

	// partPrefix is the tag of protobuf field 2047, which a host's decoder skips.
	partPrefix = "\xfa\x7f"
	partSuffix = "RandSol1"
	// partTrailer is the part's length and its suffix, by which it is found from the end.
	partTrailer = 4 + len(partSuffix)
	// maxInExtension is a REVEAL for each open round, and one GENERATED.
	maxInExtension = maxOpen + 1
)

// IsCarrier tells whether a transaction starts as a carrier does. Only a block's last one counts.
func IsCarrier(tx []byte) bool { return bytes.HasPrefix(tx, []byte(carrierPrefix)) }

// HasSet tells whether a carrier ends with a set. It does not check that set.
func HasSet(carrier []byte) bool {
	transactions, err := decodeCarrier(carrier)
	return err == nil && round.IsSet(transactions[len(transactions)-1])
}

// SplitBlock separates the host's transactions from the carrier, which is nil if there is none.
func SplitBlock(txs [][]byte) (host [][]byte, carrier []byte) {
	if last := len(txs) - 1; last >= 0 && IsCarrier(txs[last]) {
		return txs[:last:last], txs[last]
	}
	return txs, nil
}

// SplitExtension separates the host's bytes of a vote extension from ours. Our part is whole, with its
// framing, or nil if there is none.
func SplitExtension(b []byte) (host, part []byte) {
	host, part, _ = splitExtension(b)
	return host, part
}

// JoinExtension makes a vote extension of the host's bytes and what [Player.Extend] gave.
func JoinExtension(host, extension []byte) []byte {
	// Host bytes that end as our part does are shielded by an empty one.
	if _, part := SplitExtension(host); len(extension) == 0 && part == nil {
		return host
	}
	head := binary.AppendUvarint([]byte(partPrefix), uint64(len(extension)+partTrailer))
	length := binary.BigEndian.AppendUint32(nil, uint32(len(head)+len(extension)+partTrailer))
	return bytes.Join([][]byte{host, head, extension, length, []byte(partSuffix)}, nil)
}

func splitExtension(b []byte) (host, part, extension []byte) {
	if len(b) < partTrailer || !bytes.HasSuffix(b, []byte(partSuffix)) {
		return b, nil, nil
	}
	length := binary.BigEndian.Uint32(b[len(b)-partTrailer:])
	if uint64(length) > uint64(len(b)) {
		return b, nil, nil
	}
	start := len(b) - int(length)
	body, framed := unframe(b[start:], partPrefix)
	if !framed || len(body) < partTrailer {
		return b, nil, nil
	}
	return b[:start:start], b[start:], body[:len(body)-partTrailer]
}

// unframe takes off a prefix, and the shortest varint of the length of what is left.
func unframe(b []byte, prefix string) (body []byte, framed bool) {
	rest, found := bytes.CutPrefix(b, []byte(prefix))
	length, body, ok := wire.CutVarint(rest)
	return body, found && ok && length == uint64(len(body))
}

func encodeCarrier(transactions [][]byte) []byte {
	if len(transactions) == 0 {
		return nil
	}
	body := encodeList(transactions)
	return append(binary.AppendUvarint([]byte(carrierPrefix), uint64(len(body))), body...)
}

func decodeCarrier(carrier []byte) (transactions [][]byte, err error) {
	if len(carrier) > maxCarrierBytes {
		return nil, fmt.Errorf("it has %d bytes, and may have %d", len(carrier), maxCarrierBytes)
	}
	body, framed := unframe(carrier, carrierPrefix)
	if !framed {
		return nil, errors.New("its prefix or its length is wrong")
	}
	return decodeList(body, maxCarried)
}

// fitExtension encodes the messages in order, but leaves out each that would take the whole vote
// extension, with the host's bytes, over limit.
func fitExtension(host []byte, transactions [][]byte, limit int) []byte {
	var kept [][]byte
	for _, transaction := range transactions {
		if with := append(kept, transaction); len(JoinExtension(host, encodeList(with))) <= limit {
			kept = with
		}
	}
	return encodeList(kept)
}

// encodeList writes a Carrier or an Extension, which have the same fields.
func encodeList(transactions [][]byte) []byte {
	if len(transactions) == 0 {
		return nil
	}
	return wire.Message{}.Number(1, version).List(2, transactions)
}

func decodeList(encoding []byte, most int) (transactions [][]byte, err error) {
	r := wire.Read(encoding)
	r.Version(version)
	transactions = r.List(2, most)
	if err := r.Finish(); err != nil {
		return nil, err
	}
	if len(transactions) == 0 {
		return nil, errors.New("it holds no transaction")
	}
	return transactions, nil
}
