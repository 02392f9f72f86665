// Package types holds the messages, the params and the genesis state of x/randomness.
package types

const (
	// ModuleName names the module in a genesis file and on the command line.
	ModuleName = "randomness"
	// StoreKey names the module's store.
	StoreKey = ModuleName
	// Version is that of the rules, the store and the genesis state. Version 1 is still read.
	Version = 2
)

// The types of the module's events, each with its attributes.
const (
	EventRequest   = "randomness_request"   // id, round
	EventValue     = "randomness_value"     // id, round, value
	EventSet       = "randomness_set"       // round, committee
	EventReveal    = "randomness_reveal"    // round, operator; for a REVEAL in an ordinary transaction
	EventRound     = "randomness_round"     // round, randomness, requests, and nullified for each cheat
	EventAbandon   = "randomness_abandon"   // round, moved_to, requests, and withheld for each absentee
	EventCallback  = "randomness_callback"  // id, callback, gas_used, and error if it failed
	EventCard      = "randomness_card"      // operator, action (register, withdraw or remove)
	EventCommittee = "randomness_committee" // committee, seats, k, degraded, and if so without_card for each; or committee 0 and reason
	EventSalt      = "randomness_salt"      // salt_hash
)
