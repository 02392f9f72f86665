package chain

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/big"
	"strings"

	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/cosmos/evm/crypto/ethsecp256k1"
	evmhd "github.com/cosmos/evm/crypto/hd"
	evmtypes "github.com/cosmos/evm/x/vm/types"
	"github.com/ethereum/go-ethereum"
	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/accounts/abi/bind/v2"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	ethtypes "github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/ethclient"

	"randsolomon.example/cosmos/evm/vrf"
	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/internal/localnet/client"
)

// These are contracts/Dice.sol, compiled.
var (
	//go:embed dice.abi.json
	diceABI string
	//go:embed dice.hex
	diceCode string
)

// RPC is the URL of a validator's Ethereum JSON-RPC.
func RPC(ports localnet.Ports, node int) string { return "http://" + ports.Spare(node, 0) }

func (a *app) localnet() localnet.Chain {
	return localnet.Chain{
		Name:           "evm",
		Encodings:      a.encodings,
		DefaultGenesis: a.defaultGenesis,
		KeyAlgo:        evmhd.EthSecp256k1,
		HDPath:         evmhd.BIP44HDPath,
		Accounts:       []string{"user", "player"},
		Configure: func(c localnet.Config, node int, ports localnet.Ports) {
			c.Extra["json-rpc.enable"], c.Extra["json-rpc.api"] = true, "eth,net,web3,txpool,debug"
			c.Extra["json-rpc.address"], c.Extra["json-rpc.ws-address"] = ports.Spare(node, 0), ports.Spare(node, 1)
			// Otherwise any web page could have the node spend its validator's coins.
			c.Extra["json-rpc.allow-insecure-unlock"] = false
		},
		Demo: rollDie,
	}
}

func (a *app) defaultGenesis() map[string]json.RawMessage {
	cdc := a.encodings.Codec
	bank, evm := banktypes.DefaultGenesisState(), evmtypes.DefaultGenesisState()
	bank.DenomMetadata = []banktypes.Metadata{{Base: Denom, Display: displayDenom, Name: "Dice", Symbol: "DICE",
		DenomUnits: []*banktypes.DenomUnit{{Denom: Denom}, {Denom: displayDenom, Exponent: 18}}}}
	evm.Params.ActiveStaticPrecompiles, evm.Preinstalls = []string{evmtypes.StakingPrecompileAddress}, evmtypes.DefaultPreinstalls
	state := a.basics.DefaultGenesis(cdc)
	state[banktypes.ModuleName], state[evmtypes.ModuleName] = cdc.MustMarshalJSON(bank), cdc.MustMarshalJSON(evm)
	return state
}

func privateKey(account client.Account) ([]byte, error) {
	record, err := account.Keyring.Key(account.Name)
	if err != nil {
		return nil, err
	}
	return record.GetLocal().PrivKey.GetCachedValue().(*ethsecp256k1.PrivKey).Key, nil
}

// rollDie deploys the contract and rolls it, through the Ethereum JSON-RPC alone.
func rollDie(ctx context.Context, n *localnet.Network) (func(context.Context, io.Writer), error) {
	user, userErr := privateKey(n.Accounts[0])
	player, playerErr := privateKey(n.Accounts[1])
	dice, abiErr := abi.JSON(strings.NewReader(diceABI))
	node, dialErr := ethclient.Dial(RPC(n.Ports, 0))
	if err := errors.Join(userErr, playerErr, abiErr, dialErr); err != nil {
		return nil, err
	}
	extra := n.Manifest.Extra
	extra["evm_rpc"], extra["evm_ws"] = RPC(n.Ports, 0), "ws://"+n.Ports.Spare(0, 1)
	extra["coordinator"], extra["evm_key"] = vrf.Address, hexutil.Encode(user)

	var chainID *big.Int
	if err := client.Until(ctx, func() (err error) { chainID, err = node.ChainID(ctx); return err }); err != nil {
		return nil, err
	}
	options := bind.NewKeyedTransactor(crypto.ToECDSAUnsafe(player), chainID)
	options.Context = ctx
	address, tx, err := bind.DeployContract(options, common.FromHex(diceCode), node, common.LeftPadBytes(vrf.Address[:], 32))
	if err == nil {
		_, err = mined(ctx, node, tx)
	}
	if err == nil {
		tx, err = bind.NewBoundContract(address, dice, node, node, node).Transact(options, "roll")
	}
	if err != nil {
		return nil, err
	}
	rolled, err := mined(ctx, node, tx)
	if err != nil {
		return nil, err
	}
	id := rolled.Logs[len(rolled.Logs)-1].Topics[1]
	landed := ethereum.FilterQuery{FromBlock: rolled.BlockNumber, Addresses: []common.Address{address}, Topics: [][]common.Hash{{dice.Events["Landed"].ID}, {id}}}

	return func(ctx context.Context, out io.Writer) {
		fmt.Fprintf(out, "The Ethereum JSON-RPC is at %s, and the coordinator is %s\n", extra["evm_rpc"], vrf.Address)
		fmt.Fprintf(out, "Contract %s made request %d in block %d\n", address, id.Big(), rolled.BlockNumber)
		// It fails only if the localnet is stopped first.
		if log, err := awaitLog(ctx, n.Ports, landed); err == nil {
			fmt.Fprintf(out, "The die landed in block %d, and shows %d\n", log.BlockNumber, new(big.Int).SetBytes(log.Data))
		}
	}, nil
}

func mined(ctx context.Context, node *ethclient.Client, tx *ethtypes.Transaction) (receipt *ethtypes.Receipt, err error) {
	err = client.Until(ctx, func() (err error) { receipt, err = node.TransactionReceipt(ctx, tx.Hash()); return err })
	if err == nil && receipt.Status != ethtypes.ReceiptStatusSuccessful {
		err = fmt.Errorf("transaction %s failed", tx.Hash())
	}
	return receipt, err
}

// awaitLog asks the nodes in turn, since any may have been killed.
func awaitLog(ctx context.Context, ports localnet.Ports, query ethereum.FilterQuery) (found ethtypes.Log, err error) {
	turn := 0
	err = client.Until(ctx, func() error {
		turn++
		node, err := ethclient.Dial(RPC(ports, turn%len(localnet.Stakes)))
		if err != nil {
			return err
		}
		defer node.Close()
		logs, err := node.FilterLogs(ctx, query)
		if len(logs) == 0 {
			return errors.Join(err, errors.New("no log yet"))
		}
		found = logs[0]
		return nil
	})
	return found, err
}
