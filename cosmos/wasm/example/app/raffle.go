//go:build go1.26

package app

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/CosmWasm/wasmd/x/wasm/ioutils"
	wasmtypes "github.com/CosmWasm/wasmd/x/wasm/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"golang.org/x/sync/errgroup"

	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/internal/localnet/client"
	"randsolomon.example/cosmos/x/randomness/types"
)

// holdRaffle is the localnet's demonstration. The first account deploys a raffle, all enter it, and the first draws it.
func holdRaffle(ctx context.Context, n *localnet.Network) (announce func(context.Context, io.Writer), err error) {
	binary, err := os.Executable()
	if err != nil {
		return nil, err
	}
	node, organizer := n.Clients[0], n.Accounts[0]
	contract, err := Deploy(ctx, node, organizer, filepath.Join(filepath.Dir(binary), "raffle.wasm"))
	if err != nil {
		return nil, err
	}
	execute := func(from client.Account, msg string, funds sdk.Coins) error {
		_, err := node.Send(ctx, from, "", &wasmtypes.MsgExecuteContract{
			Sender: from.Address.String(), Contract: contract, Msg: []byte(msg), Funds: funds,
		})
		return err
	}
	var entries errgroup.Group
	for _, entrant := range n.Accounts {
		entries.Go(func() error { return execute(entrant, `{"enter":{}}`, nil) })
	}
	if err := entries.Wait(); err != nil {
		return nil, err
	}
	params, err := types.NewQueryClient(node.WithCmdContext(ctx)).Params(ctx, &types.QueryParamsRequest{})
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, out io.Writer) {
		// It asks the nodes in turn, since any may have been killed, and fails only if the localnet is stopped first.
		turn := 0
		_ = client.Until(ctx, func() error {
			turn++
			return printWinner(ctx, out, n.Clients[turn%len(n.Clients)], contract, n.Accounts)
		})
	}, execute(organizer, `{"draw":{}}`, params.Params.RequestFee)
}

// Deploy stores the code in a file, and gives the address of a new instance. That has no admin, so its rules cannot change.
func Deploy(ctx context.Context, node client.Client, from client.Account, path string) (contract string, err error) {
	code, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("%w: `make build-wasm` writes it", err)
	}
	if code, err = ioutils.GzipIt(code); err != nil {
		return "", err
	}
	var stored wasmtypes.MsgStoreCodeResponse
	var made wasmtypes.MsgInstantiateContractResponse
	result, err := node.Send(ctx, from, "", &wasmtypes.MsgStoreCode{Sender: from.Address.String(), WASMByteCode: code})
	if err == nil {
		err = client.Response(result, &stored)
	}
	if err == nil {
		result, err = node.Send(ctx, from, "", &wasmtypes.MsgInstantiateContract{
			Sender: from.Address.String(), CodeID: stored.CodeID, Label: filepath.Base(path), Msg: []byte("{}"),
		})
	}
	if err == nil {
		err = client.Response(result, &made)
	}
	return made.Address, err
}

func printWinner(ctx context.Context, out io.Writer, node client.Client, contract string, entrants []client.Account) error {
	connection := node.WithCmdContext(ctx)
	answer, err := wasmtypes.NewQueryClient(connection).SmartContractState(ctx, &wasmtypes.QuerySmartContractStateRequest{
		Address: contract, QueryData: []byte(`{"raffle":{}}`),
	})
	if err != nil {
		return err
	}
	var raffle struct {
		Request uint64
		Winner  string
	}
	if err := json.Unmarshal(answer.Data, &raffle); err != nil || raffle.Winner == "" {
		return errors.Join(err, errors.New("no winner yet"))
	}
	request, err := types.NewQueryClient(connection).Request(ctx, &types.QueryRequestRequest{Id: raffle.Request})
	if err != nil {
		return err
	}
	var names []string
	for _, entrant := range entrants {
		names = append(names, entrant.Name)
		if entrant.Address.String() == raffle.Winner {
			raffle.Winner = fmt.Sprintf("%s (%s)", entrant.Name, raffle.Winner)
		}
	}
	fmt.Fprintf(out, "Contract %s froze its entrants in block %d: %s\n", contract, request.Height, strings.Join(names, ", "))
	fmt.Fprintf(out, "Request %d settled in block %d, from round %d: %s\n", request.Id, request.SettledHeight, request.Round, request.Value)
	fmt.Fprintf(out, "The winner is %s\n", raffle.Winner)
	return nil
}
