package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/sync/errgroup"

	"randsolomon.example/cosmos/example/internal/raffle"
	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/internal/localnet/client"
	randomnesstypes "randsolomon.example/cosmos/x/randomness/types"
)

// A draw is a raffle whose entrants are frozen.
type draw struct {
	raffle   uint64
	entrants []client.Account
	nodes    []client.Client
}

// holdRaffle has the first entrant open a raffle, all of them enter it, and the first draw it.
func holdRaffle(ctx context.Context, n *localnet.Network) (announce func(context.Context, io.Writer), err error) {
	node, entrants := n.Clients[0], n.Accounts
	organizer := entrants[0]
	result, err := node.Send(ctx, organizer, "", &raffle.MsgOpen{Organizer: organizer.Address.String()})
	if err != nil {
		return nil, err
	}
	var opened raffle.MsgOpenResponse
	if err := client.Response(result, &opened); err != nil {
		return nil, err
	}
	var entries errgroup.Group
	for _, entrant := range entrants {
		entries.Go(func() error {
			_, err := node.Send(ctx, entrant, "", &raffle.MsgEnter{Entrant: entrant.Address.String(), Raffle: opened.Raffle})
			return err
		})
	}
	if err := entries.Wait(); err != nil {
		return nil, err
	}
	_, err = node.Send(ctx, organizer, "", &raffle.MsgDraw{Organizer: organizer.Address.String(), Raffle: opened.Raffle})
	return (&draw{opened.Raffle, entrants, n.Clients}).announce, err
}

// announce prints the winner once there is one. It asks the nodes in turn, since any may have been killed.
func (d *draw) announce(ctx context.Context, out io.Writer) {
	turn := 0
	// It fails only if the localnet is stopped first.
	_ = client.Until(ctx, func() error {
		turn++
		node := d.nodes[turn%len(d.nodes)].WithCmdContext(ctx)
		shown, err := raffle.NewQueryClient(node).Show(ctx, &raffle.QueryShowRequest{Raffle: d.raffle})
		if err != nil || shown.Winner == "" {
			return errors.Join(err, errors.New("no winner yet"))
		}
		request, err := randomnesstypes.NewQueryClient(node).Request(ctx, &randomnesstypes.QueryRequestRequest{Id: shown.Request})
		if err != nil {
			return err
		}
		d.print(out, shown.Winner, request)
		return nil
	})
}

func (d *draw) print(out io.Writer, winner string, request *randomnesstypes.QueryRequestResponse) {
	var names []string
	for _, entrant := range d.entrants {
		names = append(names, entrant.Name)
		if entrant.Address.String() == winner {
			winner = fmt.Sprintf("%s (%s)", entrant.Name, winner)
		}
	}
	fmt.Fprintf(out, "Raffle %d froze its entrants in block %d: %s\n", d.raffle, request.Height, strings.Join(names, ", "))
	fmt.Fprintf(out, "Request %d settled in block %d, from round %d: %s\n", request.Id, request.SettledHeight, request.Round, request.Value)
	fmt.Fprintf(out, "The winner is %s\n", winner)
}
