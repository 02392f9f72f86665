//go:build go1.26

package localnet

import (
	"encoding/json"
	"errors"
	"path/filepath"
	"time"

	"cosmossdk.io/math"
	cmttypes "github.com/cometbft/cometbft/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	govtypes "github.com/cosmos/cosmos-sdk/x/gov/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	slashingtypes "github.com/cosmos/cosmos-sdk/x/slashing/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/cosmos/gogoproto/proto"

	randomnesstypes "randsolomon.example/cosmos/x/randomness/types"
)

// funds are what each account starts with, counted as Stakes are.
const funds = 1_000_000_000_000

// BlockLimits are like those of a live chain. Without them, a few large transactions hold up consensus.
var BlockLimits = cmttypes.BlockParams{MaxBytes: 2 << 20, MaxGas: 100_000_000}

// Genesis is a chain's first state while it is put together.
type Genesis struct {
	ChainID   string
	Consensus *cmttypes.ConsensusParams
	// State has each module's section. Accounts, balances and validators are added to it last.
	State map[string]json.RawMessage
	// These replace their sections, if the chain has them.
	Randomness *randomnesstypes.GenesisState
	Gov        *govv1.GenesisState
	Slashing   *slashingtypes.GenesisState

	chain  Chain
	funded []sdk.AccAddress
}

// newGenesis has periods that a person can wait for.
func newGenesis(chain Chain, chainID string) *Genesis {
	g := &Genesis{
		ChainID:    chainID,
		Consensus:  cmttypes.DefaultConsensusParams(),
		State:      chain.DefaultGenesis(),
		Randomness: randomnesstypes.DefaultGenesis(),
		Gov:        govv1.DefaultGenesisState(),
		Slashing:   slashingtypes.DefaultGenesisState(),
		chain:      chain,
	}
	g.Consensus.Block, g.Consensus.ABCI.VoteExtensionsEnableHeight = BlockLimits, 1
	g.Randomness.Params.Epoch = 10
	g.Gov.Params.VotingPeriod, g.Gov.Params.ExpeditedVotingPeriod = new(20*time.Second), new(10*time.Second)
	g.Gov.Params.MinDeposit[0].Denom, g.Gov.Params.ExpeditedMinDeposit[0].Denom = chain.denom(), chain.denom()
	// A node that is only slow, on a busy machine, is not jailed.
	g.Slashing.Params.SignedBlocksWindow, g.Slashing.Params.MinSignedPerWindow = 200, math.LegacyNewDecWithPrec(5, 2)
	g.Slashing.Params.DowntimeJailDuration = time.Minute
	return g
}

// Fund gives an address an account, with enough for any demonstration.
func (g *Genesis) Fund(address sdk.AccAddress) { g.funded = append(g.funded, address) }

// coin is an amount that is counted as Stakes are.
func coin(denom string, amount int64) sdk.Coin {
	return sdk.NewCoin(denom, sdk.DefaultPowerReduction.MulRaw(amount).QuoRaw(1_000_000))
}

// CreateValidator is the message that bonds a home's stake.
func (h Home) CreateValidator(stake int64) (sdk.Msg, error) {
	rate := math.LegacyNewDecWithPrec(1, 1)
	return stakingtypes.NewMsgCreateValidator(h.Account.Operator(), h.ConsensusKey, coin(h.denom, stake),
		stakingtypes.Description{Moniker: filepath.Base(h.Path)}, stakingtypes.NewCommissionRates(rate, rate, rate), math.OneInt())
}

func (g *Genesis) gentx(home Home, stake int64) (json.RawMessage, error) {
	create, err := home.CreateValidator(stake)
	if err != nil {
		return nil, err
	}
	// At genesis every account signs as number 0.
	signed, err := home.Account.Sign(g.chain.Encodings.WithChainID(g.ChainID), 0, 0, "", create)
	if err != nil {
		return nil, err
	}
	return g.chain.Encodings.TxConfig.TxJSONEncoder()(signed)
}

// state is the whole of the app's, with these validators.
func (g *Genesis) state(homes []Home) (json.RawMessage, error) {
	cdc := g.chain.Encodings.Codec
	var auth authtypes.GenesisState
	var bank banktypes.GenesisState
	var staking stakingtypes.GenesisState
	err := errors.Join(cdc.UnmarshalJSON(g.State[authtypes.ModuleName], &auth),
		cdc.UnmarshalJSON(g.State[banktypes.ModuleName], &bank), cdc.UnmarshalJSON(g.State[stakingtypes.ModuleName], &staking))
	if err != nil {
		return nil, err
	}
	staking.Params.BondDenom = g.chain.denom()
	for _, address := range g.funded {
		account, err := authtypes.PackAccounts(authtypes.GenesisAccounts{authtypes.NewBaseAccount(address, nil, uint64(len(auth.Accounts)), 0)})
		if err != nil {
			return nil, err
		}
		auth.Accounts = append(auth.Accounts, account...)
		bank.Balances = append(bank.Balances, banktypes.Balance{Address: address.String(), Coins: sdk.NewCoins(coin(g.chain.denom(), funds))})
	}
	gentxs := make([]json.RawMessage, len(homes))
	for node, home := range homes {
		if gentxs[node], err = g.gentx(home, Stakes[node]); err != nil {
			return nil, err
		}
	}
	for name, section := range map[string]proto.Message{
		authtypes.ModuleName:       &auth,
		banktypes.ModuleName:       &bank,
		stakingtypes.ModuleName:    &staking,
		genutiltypes.ModuleName:    genutiltypes.NewGenesisState(gentxs),
		govtypes.ModuleName:        g.Gov,
		slashingtypes.ModuleName:   g.Slashing,
		randomnesstypes.ModuleName: g.Randomness,
	} {
		if g.State[name] == nil {
			continue
		}
		if g.State[name], err = cdc.MarshalJSON(section); err != nil {
			return nil, err
		}
	}
	return json.Marshal(g.State)
}
