package types

import "context"

// MaxData is the most bytes that a module may keep with a request.
const MaxData = 128

// RequestGas is the gas of a request, beside that of its callback and its data. It is the same whether
// or not the request is the one that causes a round, since that depends on the rest of its block,
// which an estimate cannot know.
func RequestGas(roundBytes uint64) uint64 {
	const (
		perRequest   = 15_000 // for its reads and writes, whose own cost varies from block to block
		perRoundByte = 10     // what the SDK asks by default for a byte of a transaction
	)
	return perRequest + perRoundByte*roundBytes
}

// A Callback is given a request's value once, before a block's transactions, with the gas that the
// request prepaid. If it returns an error, panics or runs out of gas, its writes and events are
// dropped, it is not run again, and Value still gives the value.
type Callback func(ctx context.Context, id uint64, value [32]byte) error

// RandomnessKeeper is the beacon as another module sees it. *keeper.Keeper is one, and
// *randomnesstest.Keeper is one for unit tests.
type RandomnessKeeper interface {
	// SetCallback names a callback. Call it while the app is built. Requests store the name, so keep it
	// across upgrades. It panics if the name is empty or taken.
	SetCallback(name string, callback Callback)

	// Request asks for a value that nobody can know yet, and gives the request's id. It is never
	// cancelled or refunded, since that would be a second roll.
	//
	// The value is public a block before it is handed out. So freeze whatever it decides now, and let
	// the callback only record the result.
	//
	// It takes gas for a round's bytes from the context's meter. The callback is one that SetCallback
	// named, or "" for none. Its gas limit, at most the param callback_budget, is taken from the meter
	// now too. The request fee is not charged.
	Request(ctx context.Context, callback string, gasLimit uint64) (id uint64, err error)

	// RequestWithData is Request, and keeps up to MaxData bytes for Describe, at 30 gas each.
	RequestWithData(ctx context.Context, callback string, gasLimit uint64, data []byte) (id uint64, err error)

	// Value gives a request's value, whatever became of its callback. The error is ErrNotSettled
	// until there is one, or ErrUnknownRequest.
	Value(ctx context.Context, id uint64) ([32]byte, error)

	// Describe gives a request as its query does, or ErrUnknownRequest.
	Describe(ctx context.Context, id uint64) (*QueryRequestResponse, error)
}
