package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/example/internal/cli"
	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/internal/localnet/localnettest"
	"randsolomon.example/cosmos/x/randomness/types"
)

// BenchmarkCommands times whole runs of raffled against four real nodes. A transaction is timed until a node has
// accepted it or, with --generate-only, until it is printed.
func BenchmarkCommands(b *testing.B) {
	start := time.Now()
	demo := localnettest.Start(b, raffled(b), cli.Localnet(blueprint()))
	demo.AwaitOutput("The winner is")
	fmt.Printf("\nlocalnet, with blocks of 100 ms, prints its winner after %.1f s\n", time.Since(start).Seconds())
	demo.Command.Stop()

	compare(b, "requests so far", 100, timeCommands)
}

func timeCommands(s *sheet, size int) {
	n := found(s, nil, shipped).startAll()
	v := n.nodes[0]
	const perTransaction = 50
	for range size / perTransaction {
		v.send(slices.Repeat([]sdk.Msg{&types.MsgRequest{Sender: v.address()}}, perTransaction)...)
	}
	rounds := int(v.settled(uint64(size)).Round)
	command := func(line string, arguments ...string) {
		s.time(line, func() error { v.command(append(strings.Fields(line), arguments...)...); return nil })
	}

	command("version")
	command("query randomness request", fmt.Sprint(s.upTo(size)))
	command("query randomness requests")
	command("query randomness round", fmt.Sprint(s.upTo(rounds)))
	command("query randomness record", fmt.Sprint(s.upTo(rounds)))
	command("query randomness committee")
	command("query randomness status")
	command("query randomness card", v.operator())
	command("query randomness params")
	start := time.Now()
	v.command("tx", "randomness", "request", "--from", localnet.KeyName, "--gas", "auto", "--gas-adjustment", "1.5", "--yes")
	s.note("tx randomness request --gas auto", time.Since(start))
	unsent := []string{"--from", localnet.KeyName, "--generate-only"}
	command("tx randomness register", unsent...)
	command("tx randomness withdraw", unsent...)
	command("tx randomness resalt-proposal", append(unsent, fmt.Sprint(s.Uint64()))...)

	n.stopAll()
	command("export")
	command("randomness keygen", v.operator(), "--chain-id", n.chainID)
	start = time.Now()
	v.command("randomness", "add-genesis-card")
	s.note("randomness add-genesis-card", time.Since(start))
}
