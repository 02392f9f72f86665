//go:build go1.26

package localnet

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	cmtconfig "github.com/cometbft/cometbft/config"
	"github.com/cometbft/cometbft/p2p"
	serverconfig "github.com/cosmos/cosmos-sdk/server/config"
	"github.com/spf13/viper"
)

// IAVLCacheSize is how many nodes of each store's tree stay in memory. With the SDK's 781,250, a node's memory
// grows for hundreds of thousands of requests.
const IAVLCacheSize = 50_000

// Config is a home's config.toml and app.toml.
type Config struct {
	Comet *cmtconfig.Config
	App   *serverconfig.Config
	// Extra takes the settings of app.toml that are the chain's own, by names such as "json-rpc.address".
	Extra map[string]any
}

// Configure changes a home's settings, and keeps those that it is not asked to change.
func Configure(home string, change func(Config)) error {
	config, err := readConfig(home)
	if err != nil {
		return err
	}
	change(config)
	cmtconfig.WriteConfigFile(configPath(home, "config.toml"), config.Comet)
	return config.writeApp(configPath(home, "app.toml"))
}

// writeApp keeps the settings that the SDK's template lacks. A file that has any loses its comments.
func (c Config) writeApp(path string) error {
	before, err := readSettings(path)
	if err != nil {
		return err
	}
	serverconfig.WriteConfigFile(path, c.App)
	after, err := readSettings(path)
	if err != nil {
		return err
	}
	for _, key := range before.AllKeys() {
		if c.Extra[key] == nil && !after.IsSet(key) {
			c.Extra[key] = before.Get(key)
		}
	}
	if len(c.Extra) == 0 {
		return nil
	}
	for key, value := range c.Extra {
		after.Set(key, value)
	}
	return after.WriteConfig()
}

// Connect gives the homes their ports, has each dial the others, and points its commands at its own node.
func Connect(homes []string, ports Ports, chainID string) error {
	peers := make([]string, len(homes))
	for node, home := range homes {
		key, err := p2p.LoadNodeKey(configPath(home, "node_key.json"))
		if err != nil {
			return err
		}
		peers[node] = p2p.IDAddressString(key.ID(), ports.address(node, p2pOffset))
	}
	for node, home := range homes {
		err := Configure(home, func(c Config) {
			c.Comet.P2P.ListenAddress = "tcp://" + ports.address(node, p2pOffset)
			c.Comet.P2P.PersistentPeers = strings.Join(slices.Concat(peers[:node], peers[node+1:]), ",")
			c.Comet.RPC.ListenAddress = "tcp://" + ports.address(node, rpcOffset)
			c.App.GRPC.Address = ports.address(node, grpcOffset)
			c.App.API.Address = "tcp://" + ports.address(node, apiOffset)
		})
		if err != nil {
			return err
		}
		client := fmt.Sprintf(clientConfig, chainID, "tcp://"+ports.address(node, rpcOffset))
		if err := writeWhole(configPath(home, "client.toml"), []byte(client)); err != nil {
			return err
		}
	}
	return nil
}

const clientConfig = `chain-id = %q
keyring-backend = "test"
output = "text"
node = %q
broadcast-mode = "sync"
`

// Pace sets the pause after each block.
func (c Config) Pace(blockTime time.Duration) {
	c.Comet.Consensus.TimeoutCommit = blockTime
	// Each link is polled this often, and all of them share one machine's CPU.
	c.Comet.Consensus.PeerGossipSleepDuration = min(max(blockTime/10, 5*time.Millisecond), 50*time.Millisecond)
}

// local sets what suits a network with no latency, on one address, where transactions are free.
func (c Config) local(denom string) {
	c.Comet.P2P.AllowDuplicateIP, c.Comet.P2P.AddrBookStrict, c.Comet.P2P.PexReactor = true, false, false
	c.Comet.P2P.FlushThrottleTimeout = time.Millisecond
	c.Comet.Instrumentation.PrometheusListenAddr = loopback(26660)
	// A dead proposer costs the first of these and the last.
	c.Comet.Consensus.TimeoutPropose = time.Second
	c.Comet.Consensus.TimeoutPrevote = 200 * time.Millisecond
	c.Comet.Consensus.TimeoutPrecommit = 200 * time.Millisecond
	c.App.MinGasPrices = "0" + denom
	c.App.API.Enable = true
	c.App.IAVLCacheSize = IAVLCacheSize
}

// basePort is the one that the first home of a network had in its last run, or 0 if it has had none.
func basePort(home string) (int, error) {
	config, err := readConfig(home)
	if err != nil || config.Comet.P2P.PersistentPeers == "" {
		return 0, err
	}
	address, err := url.Parse(config.Comet.P2P.ListenAddress)
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(address.Port())
}

func configPath(home, name string) string { return filepath.Join(home, "config", name) }

// readConfig takes the defaults for a file that is not there.
func readConfig(home string) (Config, error) {
	config := Config{cmtconfig.DefaultConfig(), serverconfig.DefaultConfig(), map[string]any{}}
	for name, into := range map[string]any{"config.toml": config.Comet, "app.toml": config.App} {
		file, err := readSettings(configPath(home, name))
		if err == nil {
			err = file.Unmarshal(into)
		}
		if err != nil {
			return Config{}, fmt.Errorf("%s: %w", configPath(home, name), err)
		}
	}
	config.Comet.SetRoot(home)
	return config, nil
}

// readSettings gives none for a file that is not there.
func readSettings(path string) (*viper.Viper, error) {
	file := viper.New()
	file.SetConfigFile(path)
	if err := file.ReadInConfig(); !errors.Is(err, fs.ErrNotExist) {
		return file, err
	}
	return file, nil
}
