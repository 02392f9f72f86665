package randomness

import (
	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"
	"google.golang.org/protobuf/reflect/protoreflect"

	"randsolomon.example/cosmos/x/randomness/types"
)

// AutoCLIOptions describes `query randomness` and `tx randomness`.
func (AppModule) AutoCLIOptions() *autocliv1.ModuleOptions {
	argument := func(field string) []*autocliv1.PositionalArgDescriptor {
		return []*autocliv1.PositionalArgDescriptor{{ProtoField: field}}
	}
	return &autocliv1.ModuleOptions{
		Query: &autocliv1.ServiceCommandDescriptor{
			Service: types.Query_serviceDesc.ServiceName,
			RpcCommandOptions: []*autocliv1.RpcCommandOptions{
				{RpcMethod: "Request", Use: "request ID", Short: "Show a request, and its value once it has settled", PositionalArgs: argument("id")},
				{RpcMethod: "Requests", Use: "requests", Short: "List requests by id, a page at a time"},
				{RpcMethod: "Round", Use: "round N", Short: "Show a round that has ended", PositionalArgs: argument("round")},
				{RpcMethod: "Record", Use: "record N", Short: "Show a round's encoded record, for an audit", PositionalArgs: argument("round")},
				{RpcMethod: "OpenSet", Skip: true},
				{RpcMethod: "Committee", Use: "committee", Short: "Show the committee, and the shares of stake that could predict and stall"},
				{RpcMethod: "Status", Use: "status", Short: "Show whether the beacon is idle, running or waiting, and what it waits for"},
				{RpcMethod: "Card", Use: "card OPERATOR", Short: "Show a validator's cards and seats", PositionalArgs: argument("operator")},
				{RpcMethod: "Params", Use: "params", Short: "Show the params"},
			},
		},
		Tx: &autocliv1.ServiceCommandDescriptor{
			Service:              types.Msg_serviceDesc.ServiceName,
			EnhanceCustomCommand: true,
			RpcCommandOptions: []*autocliv1.RpcCommandOptions{
				{
					RpcMethod: "Request", Use: "request", Short: "Ask for a random value",
					Long: "Ask for a random value. Its id is in the transaction's " + types.EventRequest + " event, and\n" +
						"`query randomness request ID` gives the value a few blocks later. Publish what the value\n" +
						"will decide before you ask: a request is never cancelled or refunded.\n\n" +
						"It pays gas for the bytes of a round, which on a large chain is over the default: use --gas auto.",
				},
				{RpcMethod: "RegisterCard", Skip: true},
				{RpcMethod: "WithdrawCard", Use: "withdraw", Short: "Take your validator out of the beacon, from the next epoch"},
				{
					RpcMethod: "SendReveal", Use: "send-reveal HEX", Short: "Send a REVEAL that `randomness reveal` made",
					Long:           "Send a REVEAL that `randomness reveal` made. Anyone may. It takes more than the default gas: use --gas auto.",
					PositionalArgs: argument("reveal"),
				},
				proposal(&autocliv1.RpcCommandOptions{RpcMethod: "UpdateParams", Use: "update-params-proposal JSON", Short: "Propose to replace all of the params", PositionalArgs: argument("params")}),
				proposal(&autocliv1.RpcCommandOptions{RpcMethod: "RemoveCard", Use: "remove-card-proposal OPERATOR", Short: "Propose to remove an operator's cards", PositionalArgs: argument("operator")}),
				proposal(&autocliv1.RpcCommandOptions{
					RpcMethod: "AbandonRound", Use: "abandon-round-proposal N", Short: "Propose to end the oldest open round with no value",
					Long: "Propose to end the oldest open round with no value. That gives a second roll to whoever\n" +
						"withheld it, so the members who have not revealed lose their cards.",
					PositionalArgs: argument("round"),
				}),
				proposal(&autocliv1.RpcCommandOptions{
					RpcMethod: "Resalt", Use: "resalt-proposal SALT", Short: "Propose a new salt, after decided blocks were discarded",
					Long: "Propose a new salt, which is any text that the chain has not used as one. After a rollback by all\n" +
						"validators, it keeps a set whose value is already public from being decided again. Requests whose\n" +
						"set was discarded get another value.",
					PositionalArgs: argument("salt"),
				}),
			},
		},
	}
}

// proposal makes a command submit its message to governance. SDK v0.50's AutoCLI has no such option,
// and there the command is left out.
func proposal(command *autocliv1.RpcCommandOptions) *autocliv1.RpcCommandOptions {
	options := command.ProtoReflect()
	if field := options.Descriptor().Fields().ByName("gov_proposal"); field != nil {
		options.Set(field, protoreflect.ValueOfBool(true))
	} else {
		command.Skip = true
	}
	return command
}
