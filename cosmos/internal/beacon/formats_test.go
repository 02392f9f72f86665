//go:build go1.26

package beacon_test

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/beacon/internal/vectors"
	"randsolomon.example/cosmos/internal/beacon/internal/wire"
)

// fixture reads a file that an earlier release wrote. These files are never made again.
func fixture(name string) []byte {
	contents := must(os.ReadFile("testdata/" + name))
	if strings.HasSuffix(name, ".hex") {
		return must(hex.DecodeString(strings.Join(strings.Fields(string(contents)), "")))
	}
	return contents
}

// edited is a key's file with one field changed.
func edited(key *beacon.Key, field string, value any) []byte {
	file := fieldsOf(key)
	file[field] = value
	return must(json.Marshal(file))
}

func fieldsOf(key *beacon.Key) (file map[string]any) {
	if err := json.Unmarshal(key.Export(), &file); err != nil {
		panic(err)
	}
	return file
}

func TestTheFilesOfVersion1Open(t *testing.T) {
	key := must(beacon.ParseKey(fixture("key-v1.json")))
	require.Equal(t, fixture("key-v1.json"), key.Export())
	require.Equal(t, fixture("card-v1.hex"), key.Card().Bytes())

	finished, abandoned := must(beacon.ParseRecord(fixture("finished-v1.hex"))), must(beacon.ParseRecord(fixture("abandoned-v1.hex")))
	require.Equal(t, fixture("finished-v1.hex"), finished.Bytes())
	require.Equal(t, fixture("abandoned-v1.hex"), abandoned.Bytes())
	require.False(t, finished.Abandoned)
	require.NotEmpty(t, finished.Nullified)
	require.True(t, abandoned.Abandoned)
	require.NotEmpty(t, abandoned.Withheld)
	_, found := finished.Committee.IndexOf(key.Card())
	require.True(t, found)
}

func TestABadKeyFileIsRefusedAndNoSecretIsEverPrinted(t *testing.T) {
	key := newKeys(1, 1)[0]
	seed, x := fieldsOf(key)["signing_seed"].(string), fieldsOf(key)["decryption_key"].(string)
	var printed []string
	for _, c := range []struct {
		file  []byte
		cause string
	}{
		{nil, "not a JSON object"},
		{append(key.Export(), '}'), "not a JSON object"},
		{edited(key, "version", 2), "version 2"},
		{edited(key, seed, 1), "unknown field"},
		{edited(key, "operator", 7), "wrong type"},
		{edited(key, "operator", "a b"), "an operator is"},
		{edited(key, "operator", "a\n"), "an operator is"},
		{edited(key, "chain_id", "a/b"), "a chain id is"},
		{edited(key, "chain_id", strings.Repeat("a", 51)), "a chain id is"},
		{edited(key, "signing_seed", seed+"00"), "signing_seed"},
		{edited(key, "decryption_key", x[:63]+"g"), "decryption_key"},
		{edited(key, "decryption_key", strings.Repeat("0", 64)), "canonical scalar"},
		{edited(key, "decryption_key", x[:62]+"ff"), "canonical scalar"},
	} {
		_, err := beacon.ParseKey(c.file)
		require.ErrorContains(t, err, c.cause)
		printed = append(printed, err.Error())
	}
	for _, text := range printed {
		require.NotContains(t, text, seed[:8])
		require.NotContains(t, text, x[:8])
	}
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%x", "%d"} {
		require.Equal(t, "Key(for operator000 on test-chain)", fmt.Sprintf(verb, key))
		require.Equal(t, "Key(for operator000 on test-chain)", fmt.Sprintf(verb, *key))
	}
	require.ErrorContains(t, failure(beacon.GenerateKey(chainID, "a", bytes.NewReader(make([]byte, 40)))), "no randomness")
}

func TestEveryBitOfACardCounts(t *testing.T) {
	card := newKeys(1, 1)[0].Card()
	for bit := range 8 * len(card.Bytes()) {
		damaged := card.Bytes()
		damaged[bit/8] ^= 1 << (bit % 8)
		require.Error(t, failure(beacon.ParseCard(damaged)), "bit %d", bit)
	}
}

func TestACommitteeSharesNoKeyAndHasOneEncoding(t *testing.T) {
	keys := newKeys(3, 1)
	beside := func(field string, value any) []beacon.Member {
		return seat([]*beacon.Key{keys[0], must(beacon.ParseKey(edited(keys[1], field, value)))}, 1, 1)
	}
	first := fieldsOf(keys[0])
	for cause, members := range map[string][]beacon.Member{
		"no member":           nil,
		"has no card":         {{Seats: 1}},
		"every member has":    seat(keys, 1, 0),
		"at most 256":         seat(keys, 200, 57),
		"same operator":       beside("operator", first["operator"]),
		"same signing key":    beside("signing_seed", first["signing_seed"]),
		"same encryption key": beside("decryption_key", first["decryption_key"]),
		"cards for both":      beside("chain_id", "other"),
	} {
		require.ErrorContains(t, failure(beacon.NewCommittee(1, members, 0)), cause)
	}
	require.ErrorContains(t, failure(beacon.NewCommittee(0, seat(keys, 1), 0)), "count from 1")

	members := seat(keys, 3, 2, 1)
	committee := must(beacon.NewCommittee(7, []beacon.Member{members[2], members[0], members[1]}, 0))
	require.Equal(t, committee.Hash(), must(beacon.ParseCommittee(committee.Bytes())).Hash())
	require.True(t, committee.SameAs(members, 5))
	require.False(t, committee.SameAs(members[:2], 5))
	require.False(t, committee.SameAs(seat(keys, 3, 1, 2), 5))
	require.False(t, committee.SameAs(seat(newKeys(3, 2), 3, 2, 1), 5))

	descending := wire.Message{}.Number(1, 7)
	for _, m := range slices.Backward(members) {
		descending = descending.Item(2, wire.Message{}.Bytes(1, m.Card.Bytes()).Number(2, uint64(m.Seats)))
	}
	require.ErrorContains(t, failure(beacon.ParseCommittee(descending)), "do not ascend")
}

func TestACommitteeStatesItsThresholdAndItsHashCoversIt(t *testing.T) {
	members := seat(newKeys(3, 1), 3, 2, 1)
	hashes := map[beacon.Hash]bool{}
	for stated := range 7 {
		committee := must(beacon.ParseCommittee(must(beacon.NewCommittee(1, members, stated)).Bytes()))
		want := cmp.Or(stated, 5)
		n, f, k := committee.Seats()
		require.Equal(t, []int{6, 6 - want, want}, []int{n, f, k})
		require.True(t, committee.SameAs(members, want))
		require.False(t, committee.SameAs(members, want+1))
		hashes[committee.Hash()] = true
	}
	require.Len(t, hashes, 7)
	tooHigh := wire.Message(must(beacon.NewCommittee(1, members, 0)).Bytes()).Number(3, 7)
	require.ErrorContains(t, failure(beacon.ParseCommittee(tooHigh)), "cannot have the threshold 7")
}

func TestARecordThatCannotBeIsRefused(t *testing.T) {
	for why, damage := range map[string]func(*beacon.Record){
		"round 0":                   func(r *beacon.Record) { r.Round = 0 },
		"no committee":              func(r *beacon.Record) { r.Committee = nil },
		"no such member":            func(r *beacon.Record) { r.Nullified = []int{256} },
		"a member twice":            func(r *beacon.Record) { r.Nullified = []int{1, 1} },
		"a value that was withheld": func(r *beacon.Record) { r.Withheld = []int{1} },
		"no value, and no cause":    func(r *beacon.Record) { r.Abandoned, r.Nullified = true, nil },
		"too many REVEALs":          func(r *beacon.Record) { r.RevealHeights = make([]uint64, 100) },
	} {
		record := must(beacon.ParseRecord(fixture("finished-v1.hex")))
		damage(&record)
		require.Error(t, failure(beacon.ParseRecord(record.Bytes())), why)
	}
}

func TestARecordHasVersion2IfItsCommitteeStatesAThreshold(t *testing.T) {
	record := must(beacon.ParseRecord(fixture("finished-v1.hex")))
	for version, k := range map[byte]int{1: 0, 2: 3} {
		record.Committee = must(beacon.NewCommittee(1, record.Committee.Members(), k))
		encoded := record.Bytes()
		require.Equal(t, version, encoded[1])
		require.Equal(t, encoded, must(beacon.ParseRecord(encoded)).Bytes())
		encoded[1] = 3 - version
		require.ErrorContains(t, failure(beacon.ParseRecord(encoded)), "its committee calls for")
	}
}

func TestAMessageThatWouldGetAVoteRejectedIsLeftOut(t *testing.T) {
	long, short := make([]byte, 8200), make([]byte, 500)
	require.Equal(t, beacon.EncodeExtension([][]byte{long, short}), beacon.FitExtension(nil, [][]byte{long, long, short}, beacon.MaxPart))
}

func TestOnlyTheLastTransactionCanBeTheCarrier(t *testing.T) {
	own, ours := []byte("own"), carry([][]byte{{1}})
	for _, c := range []struct {
		block, host [][]byte
		carrier     []byte
	}{
		{nil, nil, nil},
		{[][]byte{own, ours}, [][]byte{own}, ours},
		{[][]byte{ours, own}, [][]byte{ours, own}, nil},
		{[][]byte{ours, ours[:20]}, [][]byte{ours}, ours[:20]},
		{[][]byte{ours[:19]}, [][]byte{ours[:19]}, nil},
	} {
		host, carrier := beacon.SplitBlock(c.block)
		require.Equal(t, c.host, host)
		require.Equal(t, c.carrier, carrier)
	}
}

func TestAHostGetsItsOwnBytesBackAtEveryLength(t *testing.T) {
	noise := make([]byte, 20000)
	vectors.Seeded(1).Read(noise)
	for _, own := range [][]byte{nil, []byte("own"), voteOf([]byte("looks like ours"))} {
		for _, length := range []int{0, 1, 115, 116, 16371, 16372, 20000} {
			vote := beacon.JoinExtension(own, noise[:length])
			host, _ := beacon.SplitExtension(vote)
			require.Equal(t, string(own), string(host))
			require.Equal(t, string(noise[:length]), string(beacon.ExtensionIn(vote)))
		}
	}
}
