// Package raffle is a module that uses x/randomness, and shows how to do so fairly.
//
// A value is public a block before a callback gets it. So Draw freezes the entrants in the transaction
// that requests, nothing can cancel or repeat a draw, and the callback only records who has won.
package raffle

import (
	"context"
	"errors"
	"math/big"
	"strconv"

	"cosmossdk.io/collections"
	"cosmossdk.io/core/address"
	"cosmossdk.io/core/store"
	errorsmod "cosmossdk.io/errors"
	"github.com/cosmos/cosmos-sdk/codec"
	sdk "github.com/cosmos/cosmos-sdk/types"

	randomness "randsolomon.example/cosmos/x/randomness/types"
)

const (
	// ModuleName also names the store and the callback.
	ModuleName = "raffle"
	StoreKey   = ModuleName
	// callbackGas covers three reads and a write, however many have entered.
	callbackGas = 50_000
)

// The module's errors.
var (
	ErrUnknown      = errorsmod.Register(ModuleName, 2, "no such raffle")
	ErrFrozen       = errorsmod.Register(ModuleName, 3, "the raffle has been drawn")
	ErrEntered      = errorsmod.Register(ModuleName, 4, "this account has a ticket")
	ErrNotOrganizer = errorsmod.Register(ModuleName, 5, "only its organizer draws a raffle")
	ErrEmpty        = errorsmod.Register(ModuleName, 6, "nobody has entered")
)

// Keeper holds the raffles, and is the module's Msg and Query server.
type Keeper struct {
	randomness randomness.RandomnessKeeper
	addresses  address.Codec

	count     collections.Sequence
	raffles   collections.Map[uint64, Raffle]
	tickets   collections.Map[collections.Pair[uint64, uint64], string]
	entered   collections.KeySet[collections.Pair[uint64, []byte]]
	byRequest collections.Map[uint64, uint64]
}

// NewKeeper also names the raffle's callback to the beacon.
func NewKeeper(cdc codec.BinaryCodec, service store.KVStoreService, addresses address.Codec, beacon randomness.RandomnessKeeper) *Keeper {
	schema, number := collections.NewSchemaBuilder(service), collections.Uint64Key
	k := &Keeper{
		randomness: beacon,
		addresses:  addresses,
		count:      collections.NewSequence(schema, collections.NewPrefix(0), "count"),
		raffles:    collections.NewMap(schema, collections.NewPrefix(1), "raffles", number, codec.CollValue[Raffle](cdc)),
		tickets:    collections.NewMap(schema, collections.NewPrefix(2), "tickets", collections.PairKeyCodec(number, number), collections.StringValue),
		entered:    collections.NewKeySet(schema, collections.NewPrefix(3), "entered", collections.PairKeyCodec(number, collections.BytesKey)),
		byRequest:  collections.NewMap(schema, collections.NewPrefix(4), "by_request", number, collections.Uint64Value),
	}
	beacon.SetCallback(ModuleName, k.recordWinner)
	return k
}

// Open starts a raffle. Ids count from 1.
func (k *Keeper) Open(ctx context.Context, msg *MsgOpen) (*MsgOpenResponse, error) {
	before, err := k.count.Next(ctx)
	if err != nil {
		return nil, err
	}
	id := before + 1
	sdk.UnwrapSDKContext(ctx).EventManager().EmitEvent(sdk.NewEvent("raffle_open", sdk.NewAttribute("raffle", strconv.FormatUint(id, 10))))
	return &MsgOpenResponse{Raffle: id}, k.raffles.Set(ctx, id, Raffle{Id: id, Organizer: msg.Organizer})
}

// Enter gives the signer one ticket, unless the raffle has been drawn.
func (k *Keeper) Enter(ctx context.Context, msg *MsgEnter) (*MsgEnterResponse, error) {
	raffle, err := k.undrawn(ctx, msg.Raffle)
	if err != nil {
		return nil, err
	}
	// One account has two spellings in bech32, so its bytes are the key.
	entrant, err := k.addresses.StringToBytes(msg.Entrant)
	if err != nil {
		return nil, err
	}
	if entered, err := k.entered.Has(ctx, collections.Join(raffle.Id, entrant)); err != nil {
		return nil, err
	} else if entered {
		return nil, ErrEntered
	}
	ticket := raffle.Tickets
	raffle.Tickets++
	return &MsgEnterResponse{Ticket: ticket}, errors.Join(
		k.entered.Set(ctx, collections.Join(raffle.Id, entrant)),
		k.tickets.Set(ctx, collections.Join(raffle.Id, ticket), msg.Entrant),
		k.raffles.Set(ctx, raffle.Id, *raffle),
	)
}

// Draw freezes the entrants and requests the value, in one step.
func (k *Keeper) Draw(ctx context.Context, msg *MsgDraw) (*MsgDrawResponse, error) {
	raffle, err := k.undrawn(ctx, msg.Raffle)
	switch {
	case err != nil:
		return nil, err
	case raffle.Organizer != msg.Organizer:
		return nil, ErrNotOrganizer
	case raffle.Tickets == 0:
		return nil, ErrEmpty
	}
	if raffle.Request, err = k.randomness.Request(ctx, ModuleName, callbackGas); err != nil {
		return nil, err
	}
	return &MsgDrawResponse{Request: raffle.Request}, k.saveDrawn(ctx, *raffle)
}

// recordWinner decides nothing, and pays nobody: whoever could make it fail would choose the outcome.
func (k *Keeper) recordWinner(ctx context.Context, request uint64, value [32]byte) error {
	id, err := k.byRequest.Get(ctx, request)
	if err != nil {
		return err
	}
	raffle, err := k.raffles.Get(ctx, id)
	if err != nil {
		return err
	}
	// 256 bits modulo a number of 64 favour no ticket by more than 2⁻¹⁹². For several winners, or
	// weights, use package draw. Never change the rule for a raffle that has been drawn.
	ticket := new(big.Int).SetBytes(value[:])
	ticket.Mod(ticket, new(big.Int).SetUint64(raffle.Tickets))
	if raffle.Winner, err = k.tickets.Get(ctx, collections.Join(id, ticket.Uint64())); err != nil {
		return err
	}
	return k.raffles.Set(ctx, id, raffle)
}

// Show gives a raffle, with its winner if it has one.
func (k *Keeper) Show(ctx context.Context, req *QueryShowRequest) (*Raffle, error) {
	raffle, err := k.raffles.Get(ctx, req.Raffle)
	if errors.Is(err, collections.ErrNotFound) {
		return nil, ErrUnknown.Wrapf("id %d", req.Raffle)
	}
	return &raffle, err
}

func (k *Keeper) undrawn(ctx context.Context, id uint64) (*Raffle, error) {
	raffle, err := k.Show(ctx, &QueryShowRequest{Raffle: id})
	if err == nil && raffle.Request != 0 {
		return nil, ErrFrozen
	}
	return raffle, err
}

func (k *Keeper) saveDrawn(ctx context.Context, raffle Raffle) error {
	return errors.Join(k.byRequest.Set(ctx, raffle.Request, raffle.Id), k.raffles.Set(ctx, raffle.Id, raffle))
}
