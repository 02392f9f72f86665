//go:build go1.26

package localnet

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	cryptotypes "github.com/cosmos/cosmos-sdk/crypto/types"
	"github.com/cosmos/cosmos-sdk/x/genutil"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"

	"randsolomon.example/cosmos/internal/localnet/client"
	"randsolomon.example/cosmos/x/randomness/keys"
)

const (
	// DefaultBlockTime is the pause after each block.
	DefaultBlockTime = time.Second
	// KeyName is that of the funded key in each home, which runs its validator.
	KeyName = "validator"
)

// Stakes give 5, 4, 4 and 3 of 16 seats. None has a third of the stake, and any three, which every commit
// has, hold k = 11. They count millionths of a unit of power, which on most chains is the denomination.
var Stakes = []int64{31_000_000, 27_000_000, 23_000_000, 19_000_000}

// A Home is a node's folder, with its keys.
type Home struct {
	Path         string
	Account      client.Account
	ConsensusKey cryptotypes.PubKey

	denom string
}

// HomePath is where a network keeps its node of this index.
func HomePath(dir string, node int) string {
	return filepath.Join(dir, fmt.Sprintf("validator-%d", node))
}

// genesisPath is the copy that is written last, and so stands only beside a whole set of homes.
func genesisPath(dir string) string { return filepath.Join(dir, "genesis.json") }

// NewHome makes a node's keys and settings, or takes up those that are there. It has no beacon key yet.
func NewHome(chain Chain, path string) (home Home, err error) {
	if err := os.MkdirAll(filepath.Join(path, "config"), 0o755); err != nil {
		return Home{}, err
	}
	err = Configure(path, func(c Config) {
		c.Comet.Moniker = filepath.Base(path)
		c.local(chain.denom())
		c.Pace(DefaultBlockTime)
	})
	if err != nil {
		return Home{}, err
	}
	config, err := readConfig(path)
	if err != nil {
		return Home{}, err
	}
	if _, home.ConsensusKey, err = genutil.InitializeNodeValidatorFiles(config.Comet); err != nil {
		return Home{}, err
	}
	home.Path, home.denom = path, chain.denom()
	home.Account, err = chain.account(path, KeyName)
	return home, err
}

// Found makes a new chain's homes and genesis in a folder.
func Found(chain Chain, dir string) ([]Home, error) {
	// A beacon's keys must never serve two histories, so each chain has an id of its own.
	var suffix [4]byte
	rand.Read(suffix[:])
	genesis := newGenesis(chain, fmt.Sprintf("%s-%x", chain.Name, suffix))

	homes := make([]Home, len(Stakes))
	for node := range homes {
		path := HomePath(dir, node)
		if _, err := os.Stat(filepath.Join(path, "data", "blockstore.db")); err == nil {
			return nil, fmt.Errorf("%s holds a chain, but %s is gone: copy it from a home's config folder, or choose another --dir", path, genesisPath(dir))
		}
		home, err := NewHome(chain, path)
		if err != nil {
			return nil, err
		}
		key, _, err := keys.Create(path, genesis.ChainID, home.Account.Operator())
		if err != nil {
			return nil, err
		}
		genesis.Randomness.AddCard(key.Card())
		genesis.Fund(home.Account.Address)
		homes[node] = home
	}
	accounts, err := chain.OpenAccounts(dir)
	if err != nil {
		return nil, err
	}
	for _, account := range accounts {
		genesis.Fund(account.Address)
	}
	if chain.Genesis != nil {
		if err := chain.Genesis(genesis); err != nil {
			return nil, err
		}
	}
	return homes, writeGenesis(genesis, dir, homes)
}

func writeGenesis(genesis *Genesis, dir string, homes []Home) error {
	state, err := genesis.state(homes)
	if err != nil {
		return err
	}
	file := genutiltypes.NewAppGenesisWithVersion(genesis.ChainID, state)
	file.Consensus.Params = genesis.Consensus
	if err := file.ValidateAndComplete(); err != nil {
		return err
	}
	text, err := json.MarshalIndent(file, "", "  ")
	for _, home := range homes {
		err = errors.Join(err, writeWhole(configPath(home.Path, "genesis.json"), text))
	}
	if err != nil {
		return err
	}
	return writeWhole(genesisPath(dir), text)
}
