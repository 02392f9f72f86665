//go:build go1.26

// Package client queries a node of the chain, and sends it transactions, over CometBFT's RPC.
package client

import (
	"context"
	"errors"
	"fmt"
	"time"

	rpchttp "github.com/cometbft/cometbft/rpc/client/http"
	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	sdkclient "github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/tx"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	sdk "github.com/cosmos/cosmos-sdk/types"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	"github.com/cosmos/gogoproto/proto"
)

const (
	pollInterval = 50 * time.Millisecond
	// Accounts are rich, so a limit that is too high does no harm.
	gasLimit = 5_000_000
	// A paused node accepts a connection and never answers.
	timeoutSeconds = 60
)

// An Account is a key in a keyring.
type Account struct {
	Keyring keyring.Keyring
	Name    string
	Address sdk.AccAddress
	// GasPrice is zero on a chain that charges no fee.
	GasPrice sdk.DecCoin
}

// Operator is the address of the validator that this account runs.
func (a Account) Operator() string { return sdk.ValAddress(a.Address).String() }

// Sign makes a transaction. The context gives the chain's id and its encodings.
func (a Account) Sign(chain sdkclient.Context, number, sequence uint64, memo string, msgs ...sdk.Msg) (sdk.Tx, error) {
	factory := tx.Factory{}.WithChainID(chain.ChainID).WithTxConfig(chain.TxConfig).WithKeybase(a.Keyring).
		WithAccountNumber(number).WithSequence(sequence).WithGas(gasLimit).WithMemo(memo)
	if a.GasPrice.Denom != "" {
		factory = factory.WithGasPrices(a.GasPrice.String())
	}
	builder, err := factory.BuildUnsignedTx(msgs...)
	if err != nil {
		return nil, err
	}
	if err := tx.Sign(context.Background(), factory, a.Name, builder, true); err != nil {
		return nil, err
	}
	return builder.GetTx(), nil
}

// A Client is a connection on which to make any module's query client.
type Client struct {
	sdkclient.Context
	RPC *rpchttp.HTTP
}

// Dial does not yet connect. The context gives the chain's id and its encodings.
func Dial(chain sdkclient.Context, url string) (Client, error) {
	rpc, err := rpchttp.NewWithTimeout(url, "/websocket", timeoutSeconds)
	if err != nil {
		return Client{}, err
	}
	return Client{chain.WithClient(rpc), rpc}, nil
}

// Committed is the last height that the app has committed, if the node takes part in consensus.
func (c Client) Committed(ctx context.Context) (int64, error) {
	status, err := c.RPC.Status(ctx)
	if err != nil {
		return 0, err
	}
	if status.SyncInfo.CatchingUp {
		return 0, errors.New("the node is catching up")
	}
	info, err := c.RPC.ABCIInfo(ctx)
	if err != nil {
		return 0, err
	}
	return info.Response.LastBlockHeight, nil
}

// Advance waits until the node has committed one more block in consensus.
func (c Client) Advance(ctx context.Context) error {
	first := int64(-1)
	return Until(ctx, func() error {
		height, err := c.Committed(ctx)
		if err != nil {
			return err
		}
		if first < 0 {
			first = height
		}
		if height == first {
			return fmt.Errorf("%s stays at height %d", c.RPC.Remote(), height)
		}
		return nil
	})
}

// Send signs a transaction and waits until a block holds it. If it failed there, that is an error.
func (c Client) Send(ctx context.Context, from Account, memo string, msgs ...sdk.Msg) (*coretypes.ResultTx, error) {
	number, sequence, err := authtypes.AccountRetriever{}.GetAccountNumberSequence(c.WithCmdContext(ctx), from.Address)
	if err != nil {
		return nil, err
	}
	signed, err := from.Sign(c.Context, number, sequence, memo, msgs...)
	if err != nil {
		return nil, err
	}
	encoded, err := c.TxConfig.TxEncoder()(signed)
	if err != nil {
		return nil, err
	}
	checked, err := c.RPC.BroadcastTxSync(ctx, encoded)
	if err != nil {
		return nil, err
	}
	if checked.Code != 0 {
		return nil, fmt.Errorf("the node refused the transaction: %s", checked.Log)
	}
	return c.Await(ctx, checked.Hash)
}

// Await waits until a block holds the transaction. If it failed there, that is an error.
func (c Client) Await(ctx context.Context, hash []byte) (result *coretypes.ResultTx, err error) {
	err = Until(ctx, func() (err error) {
		result, err = c.RPC.Tx(ctx, hash, false)
		return err
	})
	if err == nil && result.TxResult.IsErr() {
		err = fmt.Errorf("the transaction failed: %s", result.TxResult.Log)
	}
	return result, err
}

// Response decodes what a transaction's first message answered.
func Response(result *coretypes.ResultTx, response proto.Message) error {
	var data sdk.TxMsgData
	if err := data.Unmarshal(result.TxResult.Data); err != nil {
		return err
	}
	if len(data.MsgResponses) == 0 {
		return errors.New("the transaction gave no response")
	}
	return proto.Unmarshal(data.MsgResponses[0].Value, response)
}

// Until tries again until there is no error. If the context ends first, it says why, and what was last wrong.
func Until(ctx context.Context, try func() error) error {
	for {
		err := try()
		if err == nil {
			return nil
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w: %w", context.Cause(ctx), err)
		case <-time.After(pollInterval):
		}
	}
}
