package types

import "math"

const maxSeats = 256

// DefaultParams are up to 256 seats, an epoch of 600 blocks, rounds only on request, and no fee.
func DefaultParams() Params {
	return Params{Seats: maxSeats, Epoch: 600, CallbackBudget: 10_000_000}
}

// Migrated turns the params of version 1 into those of version 2. Seats was an exact number and is
// now a ceiling, so the old default becomes the new one.
func (p Params) Migrated() Params {
	if p.Seats == 128 {
		p.Seats = maxSeats
	}
	return p
}

// Validate refuses params under which the beacon could not run.
func (p Params) Validate() error {
	switch {
	case p.Seats < 1 || p.Seats > maxSeats:
		return ErrParams.Wrapf("seats is %d, and must be 1 to %d", p.Seats, maxSeats)
	case p.Epoch < 1:
		return ErrParams.Wrap("epoch must be at least 1")
	case p.Interval > math.MaxInt64:
		return ErrParams.Wrapf("interval is %d, which is past any height", p.Interval)
	case p.CallbackBudget < 1 || p.CallbackBudget > math.MaxInt64:
		return ErrParams.Wrapf("callback_budget is %d, and must be 1 to 2^63 - 1", p.CallbackBudget)
	}
	if p.RequestFee.IsAnyNil() {
		return ErrParams.Wrap("request_fee has a coin with no amount")
	}
	if err := p.RequestFee.Validate(); err != nil {
		return ErrParams.Wrapf("request_fee: %v", err)
	}
	return nil
}
