package types

import errorsmod "cosmossdk.io/errors"

// The module's errors. Their codes are part of consensus.
var (
	ErrNotStarted     = errorsmod.Register(ModuleName, 2, "the module has had no genesis")
	ErrParams         = errorsmod.Register(ModuleName, 3, "invalid params")
	ErrGenesis        = errorsmod.Register(ModuleName, 4, "invalid genesis state")
	ErrUnknownRequest = errorsmod.Register(ModuleName, 5, "no such request")
	ErrNotSettled     = errorsmod.Register(ModuleName, 6, "the request has not settled")
	ErrCallback       = errorsmod.Register(ModuleName, 7, "invalid callback")
	ErrCard           = errorsmod.Register(ModuleName, 8, "invalid card")
	ErrKeyInUse       = errorsmod.Register(ModuleName, 9, "the key is on another operator's card")
	ErrNoCard         = errorsmod.Register(ModuleName, 10, "the operator has no card")
	ErrReveal         = errorsmod.Register(ModuleName, 11, "the REVEAL was refused")
	ErrAbandon        = errorsmod.Register(ModuleName, 12, "the round cannot be abandoned")
	ErrSalt           = errorsmod.Register(ModuleName, 13, "invalid salt")
	ErrData           = errorsmod.Register(ModuleName, 14, "the request's data is too long")
)
