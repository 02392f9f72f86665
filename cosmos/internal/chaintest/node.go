//go:build go1.26

package chaintest

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/cometbft/cometbft/crypto/ed25519"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/runtime"
	"github.com/cosmos/cosmos-sdk/server"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/x/auth/ante"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness"
	"randsolomon.example/cosmos/x/randomness/keeper"
	"randsolomon.example/cosmos/x/randomness/keys"
	"randsolomon.example/cosmos/x/randomness/types"
)

// The keys of the module's store, and of one that stands for the rest of the chain.
var (
	ModuleStore = StoreKey(types.StoreKey)
	HostStore   = StoreKey("host")
)

// StoreKey is NewKVStoreKey, whose package has another path on each side of SDK v0.54.
var StoreKey = keyMaker(runtime.NewKVStoreService)

// keyMaker takes the key's type from a function that accepts one.
func keyMaker[Key, Service any](func(*Key) Service) func(name string) *Key {
	return func(name string) *Key {
		key := new(Key)
		field := reflect.ValueOf(key).Elem().FieldByName("name")
		reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem().SetString(name)
		return key
	}
}

// Node is one validator's app.
type Node struct {
	App       *baseapp.BaseApp
	Keeper    *keeper.Keeper
	Msgs      types.MsgServer
	Store     *Store
	Bank      *Bank
	Home      string
	Operator  string
	Key       *beacon.Key
	Consensus ed25519.PrivKey
	// Away nodes follow the chain, but neither vote nor propose.
	Away bool
	// SignerLimit, unless it is 0, is the longest request that the validator's signer accepts.
	SignerLimit int
	// Unsigned counts the votes that were dropped because of that limit.
	Unsigned int

	chain *Chain
	log   logBuffer
}

// Operator is the address of validator i.
func Operator(i int) string {
	return sdk.ValAddress(bytes.Repeat([]byte{byte(i + 1)}, 20)).String()
}

// NewKey is the same key for the same arguments.
func (c *Chain) NewKey(operator string, serial int) *beacon.Key {
	seed := [32]byte(ed25519.GenPrivKeyFromSecret(fmt.Append(nil, c.ID, operator, serial))[:32])
	key, err := beacon.GenerateKey(c.ID, operator, rand.NewChaCha8(seed))
	require.NoError(c.t, err)
	return key
}

func (c *Chain) newNode(i int, config Config) *Node {
	n := &Node{
		chain: c, Home: c.t.TempDir(), Operator: Operator(i), Key: c.NewKey(Operator(i), 0),
		Consensus: ed25519.GenPrivKeyFromSecret([]byte{byte(i)}),
		Store:     &Store{service: runtime.NewKVStoreService(ModuleStore)},
		Bank:      &Bank{Paid: map[string]sdk.Coins{}},
	}
	if config.Discarding != nil {
		n.Home = config.Discarding.Nodes[i].Home
	}
	n.PutKey("key-1.json", n.Key)
	settings := server.NewDefaultContext()
	settings.Viper.Set("log_no_color", true)
	logger, err := server.CreateSDKLogger(settings, &n.log)
	require.NoError(c.t, err)
	options := append([]func(*baseapp.BaseApp){baseapp.SetChainID(c.ID), meterEachTransaction}, config.Options...)
	n.App = baseapp.NewBaseApp("test", logger, dbm.NewMemDB(), Encoding.TxConfig.TxDecoder(), options...)
	n.App.SetInterfaceRegistry(Encoding.InterfaceRegistry)
	n.App.SetTxEncoder(Encoding.TxConfig.TxEncoder())
	n.App.SetParamStore(paramStore{&c.Consensus})
	n.App.MountStores(ModuleStore, HostStore)

	n.Keeper = keeper.NewKeeper(Encoding.Codec, n.Store, c.Staking, n.Bank, Authority)
	n.Msgs = keeper.NewMsgServer(n.Keeper)
	module := randomness.NewAppModule(n.Keeper)
	types.RegisterMsgServer(n.App.MsgServiceRouter(), n.Msgs)
	types.RegisterQueryServer(n.App.GRPCQueryRouter(), keeper.NewQueryServer(n.Keeper))
	n.App.SetInitChainer(func(ctx sdk.Context, req *abci.RequestInitChain) (*abci.ResponseInitChain, error) {
		if config.InitChain != nil {
			return &abci.ResponseInitChain{}, config.InitChain(ctx, n)
		}
		module.InitGenesis(ctx, Encoding.Codec, req.AppStateBytes)
		return &abci.ResponseInitChain{}, nil
	})
	n.App.SetEndBlocker(func(ctx sdk.Context) (sdk.EndBlock, error) {
		ctx = ctx.WithEventManager(sdk.NewEventManager())
		if c.act != nil {
			c.act(ctx, n)
		}
		err := module.EndBlock(ctx)
		return sdk.EndBlock{Events: ctx.EventManager().ABCIEvents()}, err
	})
	if config.Wire != nil {
		config.Wire(n)
		return n
	}
	var host randomness.Handlers
	if config.Host != nil {
		host = config.Host(n)
	}
	randomness.Install(n.App, n.Keeper, n.Home, host)
	require.NoError(c.t, n.App.LoadLatestVersion())
	return n
}

// meterEachTransaction does as any chain's ante handler. Early releases of SDK v0.50 share one gas meter without it.
func meterEachTransaction(app *baseapp.BaseApp) {
	app.SetAnteHandler(func(ctx sdk.Context, _ sdk.Tx, _ bool) (sdk.Context, error) {
		return ante.SetGasMeter(true, ctx, 0), nil
	})
}

// PutKey writes a file in the node's directory of keys.
func (n *Node) PutKey(name string, key *beacon.Key) {
	require.NoError(n.chain.t, os.MkdirAll(keys.Dir(n.Home), 0o700))
	require.NoError(n.chain.t, os.WriteFile(filepath.Join(keys.Dir(n.Home), name), key.Export(), 0o600))
}

// LoseKeys leaves the node voting, with no beacon key.
func (n *Node) LoseKeys() {
	require.NoError(n.chain.t, os.RemoveAll(keys.Dir(n.Home)))
}

// Logged counts a text in the node's log.
func (n *Node) Logged(text string) int {
	n.log.Lock()
	defer n.log.Unlock()
	return strings.Count(n.log.text.String(), text)
}

type logBuffer struct {
	sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(line []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.text.Write(line)
}
