package localnet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"golang.org/x/sync/errgroup"

	"randsolomon.example/cosmos/example/internal/app"
	"randsolomon.example/cosmos/example/internal/client"
	"randsolomon.example/cosmos/example/internal/raffle"
	randomnesstypes "randsolomon.example/cosmos/x/randomness/types"
)

// entrants have a keyring of their own, so that their transactions never race with a user's.
func entrants(chain *app.App, dir string) (accounts []client.Account, err error) {
	for _, name := range []string{"alice", "bob", "carol", "dave", "erin"} {
		entrant, err := account(chain, filepath.Join(dir, "entrants"), name)
		if err != nil {
			return nil, err
		}
		accounts = append(accounts, entrant)
	}
	return accounts, nil
}

// A draw is a raffle whose entrants are frozen.
type draw struct {
	raffle   uint64
	entrants []client.Account
}

// holdRaffle has the first entrant open a raffle, all of them enter it, and the first draw it.
func holdRaffle(ctx context.Context, node client.Client, entrants []client.Account) (*draw, error) {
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
	return &draw{opened.Raffle, entrants}, err
}

// announce prints the winner once there is one. It asks the nodes in turn, since any may have been killed.
func (d *draw) announce(ctx context.Context, nodes []client.Client, out io.Writer) {
	turn := 0
	// It fails only if the localnet is stopped first.
	_ = client.Until(ctx, func() error {
		turn++
		node := nodes[turn%len(nodes)].WithCmdContext(ctx)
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
