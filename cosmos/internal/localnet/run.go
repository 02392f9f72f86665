//go:build go1.26

package localnet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
)

// startTimeout is how long the nodes may take to commit a new block.
const startTimeout = 5 * time.Minute

// options are what was asked for. For a network that resumes, what is nil stays as it was.
type options struct {
	Dir string
	// BasePort of 0 picks free ports.
	BasePort  *int
	BlockTime *time.Duration
	// Out gets the demonstration's result, and Notices all else.
	Out, Notices io.Writer
}

type runner struct {
	options
	Network
	chain Chain
	nodes []*Process
}

// run founds or resumes the chain in a folder, holds its demonstration, and goes on until the context ends.
func run(ctx context.Context, chain Chain, asked options) error {
	n := &runner{options: asked, chain: chain}
	lock, err := n.lock()
	if err != nil {
		return err
	}
	defer lock.Close()
	ports, err := n.prepare()
	if err != nil {
		return err
	}
	defer ports.Release()

	err = n.show(ctx)
	n.stop()
	if ctx.Err() == nil {
		return err
	}
	n.notice("Stopped. The same command resumes the chain.")
	return nil
}

// lock keeps a second localnet out of the folder.
func (n *runner) lock() (folder *os.File, err error) {
	if n.Dir, err = filepath.Abs(n.Dir); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(n.Dir, 0o755); err != nil {
		return nil, err
	}
	if folder, err = os.Open(n.Dir); err != nil {
		return nil, err
	}
	if syscall.Flock(int(folder.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) != nil {
		return nil, errors.Join(fmt.Errorf("another localnet is running in %s", n.Dir), folder.Close())
	}
	return folder, nil
}

// prepare makes the homes, or takes up those that are there.
func (n *runner) prepare() (Ports, error) {
	_, err := os.Stat(genesisPath(n.Dir))
	resumes := !errors.Is(err, fs.ErrNotExist)
	homes := make([]string, len(Stakes))
	for node := range homes {
		homes[node] = HomePath(n.Dir, node)
	}
	ports, err := n.choosePorts(resumes, homes)
	if err != nil {
		return Ports{}, err
	}
	if resumes {
		n.notice("Resuming %d validators in %s", len(homes), n.Dir)
	} else {
		n.notice("Starting %d validators in %s", len(homes), n.Dir)
		_, err = Found(n.chain, n.Dir)
	}
	if err == nil {
		err = n.connect(homes, ports)
	}
	if err != nil {
		ports.Release()
	}
	return ports, err
}

func (n *runner) choosePorts(resumes bool, homes []string) (Ports, error) {
	if resumes && (n.BasePort == nil || *n.BasePort == 0) {
		kept, err := basePort(homes[0])
		if err != nil {
			return Ports{}, err
		}
		if ports, err := ClaimPorts(kept, len(homes)); err == nil || n.BasePort == nil {
			return ports, err
		}
	}
	if n.BasePort == nil {
		return ClaimPorts(DefaultBasePort, len(homes))
	}
	return ClaimPorts(*n.BasePort, len(homes))
}

func (n *runner) connect(homes []string, ports Ports) error {
	genesis, err := genutiltypes.AppGenesisFromFile(genesisPath(n.Dir))
	if err != nil {
		return err
	}
	if err := Connect(homes, ports, genesis.ChainID); err != nil {
		return err
	}
	n.Ports, n.Manifest = ports, Manifest{Version: manifestVersion, ChainID: genesis.ChainID, Extra: map[string]any{}}
	for i, home := range homes {
		err := Configure(home, func(c Config) {
			if n.BlockTime != nil {
				c.Pace(*n.BlockTime)
			}
			if n.chain.Configure != nil {
				n.chain.Configure(c, i, ports)
			}
		})
		if err != nil {
			return err
		}
		validator := Validator{Name: filepath.Base(home), Home: home, RPC: ports.RPC(i), Stake: Stakes[i]}
		n.Manifest.Validators = append(n.Manifest.Validators, validator)
	}
	if err := n.dial(n.chain, n.Dir); err != nil {
		return err
	}
	// The last run's process ids may be anyone's by now.
	return os.RemoveAll(manifestPath(n.Dir))
}

// show returns when the context ends, or if the network does not start.
func (n *runner) show(ctx context.Context) error {
	announce, err := n.start(ctx)
	if err != nil {
		return fmt.Errorf("the network did not start: %w", err)
	}
	if err := n.Manifest.write(n.Dir); err != nil {
		return err
	}
	n.introduce()

	var watchers sync.WaitGroup
	for i := range n.nodes {
		watchers.Go(func() {
			if death := n.death(ctx, i); death != nil {
				n.notice("%v. To start it again: %s start --home %s", death, os.Args[0], n.Manifest.Validators[i].Home)
			}
		})
	}
	if announce != nil {
		announce(ctx, n.Out)
	}
	watchers.Wait()
	<-ctx.Done()
	return nil
}

// start runs the nodes until each has committed a new block, and the demonstration has begun.
func (n *runner) start(ctx context.Context) (announce func(context.Context, io.Writer), err error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, startTimeout, fmt.Errorf("see the logs in %s", n.Dir))
	defer cancel()
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)

	for i, validator := range n.Manifest.Validators {
		node, err := StartNode(program, validator.Home)
		if err != nil {
			return nil, err
		}
		n.nodes, n.Manifest.Validators[i].Pid = append(n.nodes, node), node.Pid()
	}
	for i := range n.nodes {
		go func() { fail(n.death(ctx, i)) }()
	}
	for _, node := range n.Clients {
		if err := node.Advance(ctx); err != nil {
			return nil, err
		}
	}
	if n.chain.Demo == nil {
		return nil, nil
	}
	return n.chain.Demo(ctx, &n.Network)
}

// death waits for a node to end. It gives nil if the context ends first.
func (n *runner) death(ctx context.Context, i int) error {
	select {
	case <-ctx.Done():
		return nil
	case <-n.nodes[i].Ended():
		validator := n.Manifest.Validators[i]
		return fmt.Errorf("%s died (%v), and its log is %s", validator.Name, n.nodes[i].State(), LogPath(validator.Home))
	}
}

func (n *runner) stop() {
	var all sync.WaitGroup
	for _, node := range n.nodes {
		all.Go(node.Stop)
	}
	all.Wait()
}

func (n *runner) introduce() {
	for _, validator := range n.Manifest.Validators {
		n.notice("  %s  rpc %s  stake %d", validator.Name, validator.RPC, validator.Stake)
	}
	home := n.Manifest.Validators[0].Home
	n.notice("Try this in another terminal:")
	n.notice("  %s tx randomness request --from %s --home %s -y", os.Args[0], KeyName, home)
	n.notice("  %s query randomness status --home %s", os.Args[0], home)
}

func (n *runner) notice(format string, args ...any) { fmt.Fprintf(n.Notices, format+"\n", args...) }
