//go:build go1.26

package localnet

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net"
)

// DefaultBasePort gives the first validator CometBFT's usual ports, which the commands use by default.
const DefaultBasePort = 26656

// Node i has the ports from base + 10·i, at these offsets.
const (
	p2pOffset = iota
	rpcOffset
	grpcOffset
	apiOffset
	spareOffset
	spares = 4
	// A listener here marks the others as taken, also while their node is down.
	claimOffset = 9
	portStride  = 10
)

// Ports are those of a whole network.
type Ports struct {
	Base  int
	claim io.Closer
}

// ClaimPorts checks that the ports from base are free for so many nodes. With a base of 0 it finds some.
func ClaimPorts(base, nodes int) (ports Ports, err error) {
	if base != 0 {
		return claim(base, nodes)
	}
	for range 100 {
		// Below the range from which the system picks for outgoing connections, which could otherwise take
		// a port before its listener starts.
		if ports, err = claim(27_000+100*rand.IntN(57), nodes); err == nil {
			break
		}
	}
	return ports, err
}

// Release lets another network claim the ports.
func (p Ports) Release() { _ = p.claim.Close() }

// RPC is the URL of a node's CometBFT RPC.
func (p Ports) RPC(node int) string { return "http://" + p.address(node, rpcOffset) }

// API is the URL of a node's REST server.
func (p Ports) API(node int) string { return "http://" + p.address(node, apiOffset) }

// Spare is one of a node's four other addresses, from 0 to 3, for a server of the chain's own.
func (p Ports) Spare(node, index int) string { return p.address(node, spareOffset+index) }

func (p Ports) address(node, offset int) string { return loopback(p.Base + portStride*node + offset) }

func loopback(port int) string { return fmt.Sprintf("127.0.0.1:%d", port) }

func claim(base, nodes int) (Ports, error) {
	held, err := listen(base + claimOffset)
	if err != nil {
		return Ports{}, err
	}
	for node := range nodes {
		for offset := range spareOffset + spares {
			probe, err := listen(base + portStride*node + offset)
			if err != nil {
				return Ports{}, errors.Join(err, held.Close())
			}
			_ = probe.Close()
		}
	}
	return Ports{base, held}, nil
}

func listen(port int) (listener net.Listener, err error) {
	if port > math.MaxUint16 {
		err = errors.New("ports end at 65535")
	} else if listener, err = net.Listen("tcp", loopback(port)); err == nil {
		return listener, nil
	}
	return nil, fmt.Errorf("port %d cannot be used (%w): choose another --base-port, or 0 for free ports", port, err)
}
