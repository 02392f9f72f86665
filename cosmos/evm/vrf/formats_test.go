package vrf

import (
	"bytes"
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	abci "github.com/cometbft/cometbft/abci/types"
	evmkeeper "github.com/cosmos/evm/x/vm/keeper"
	evmtypes "github.com/cosmos/evm/x/vm/types"
	"github.com/ethereum/go-ethereum/common"
	ethtypes "github.com/ethereum/go-ethereum/core/types"
	"github.com/stretchr/testify/require"
)

func fixture(t *testing.T, name string) []byte {
	content, err := os.ReadFile("testdata/" + name)
	require.NoError(t, err)
	return bytes.TrimSpace(content)
}

func TestAStoredOrderOpens(t *testing.T) {
	stored := common.FromHex(string(fixture(t, "order-v1.hex")))
	want := order{1, common.HexToAddress("0x" + strings.Repeat("c0", 20)), 500, common.HexToHash("0x4d"), true}
	got, err := decodeOrder(stored)
	require.NoError(t, err)
	require.Equal(t, want, got)
	require.Equal(t, stored, want.encode())

	want.NumWords++
	for _, bad := range [][]byte{nil, stored[:len(stored)-1], slices.Concat([]byte{2}, stored[1:]), want.encode()} {
		_, err := decodeOrder(bad)
		require.Error(t, err)
	}
}

func TestAStoredFulfillmentKeepsItsTransaction(t *testing.T) {
	require.NoError(t, evmtypes.SetChainConfig(evmtypes.DefaultChainConfig(evmtypes.DefaultEVMChainID)))
	var event abci.Event
	require.NoError(t, json.Unmarshal(fixture(t, "fulfillment-v1.json"), &event))
	all, err := Fulfillments([]abci.Event{{Type: "another"}, event})
	require.NoError(t, err)
	require.Len(t, all, 1)
	require.Len(t, all[0].Result.Logs, 2)
	tx := all[0].Transaction()
	require.Equal(t, all[0].Result.Hash, tx.Hash().Hex())

	signer := ethtypes.LatestSigner(evmtypes.GetEthChainConfig())
	require.Equal(t, Address, must(ethtypes.Sender(signer, tx)))
	var sent ethtypes.Transaction
	require.NoError(t, sent.UnmarshalBinary(must(tx.MarshalBinary())))
	_, err = ethtypes.Sender(signer, &sent)
	require.ErrorIs(t, err, ethtypes.ErrInvalidSig)

	event.Attributes[1].Value = strings.Replace(event.Attributes[1].Value, `"version":1`, `"version":2`, 1)
	_, err = Fulfillments([]abci.Event{event})
	require.Error(t, err)
}

func TestRegisterNamesAMissingStoreKey(t *testing.T) {
	require.PanicsWithValue(t, `vrf: add the store key "randomness" to the keys that the EVM's NewKeeper is given`,
		func() { Register(&evmkeeper.Keeper{}, nil, nil) })
}
