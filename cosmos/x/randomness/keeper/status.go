package keeper

import (
	"context"
	"fmt"
	"slices"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

const (
	stateIdle    = "idle"
	stateRunning = "running"
	stateWaiting = "waiting"

	// stepBlocks is how long a set takes after its request, and the REVEALs after their set, when all is well.
	stepBlocks = 2
)

func (q queryServer) Status(ctx context.Context, _ *types.QueryStatusRequest) (*types.QueryStatusResponse, error) {
	s, err := q.k.read(ctx)
	if err != nil {
		return nil, err
	}
	params, err := q.k.Params(ctx)
	if err != nil {
		return nil, err
	}
	rounds, err := q.k.loadRounds(ctx, s)
	if err != nil {
		return nil, err
	}
	now := height(ctx)
	res := &types.QueryStatusResponse{
		RoundsEnded: s.Ended, Requests: s.Requests, WaitingRequests: waitingRequests(s), WaitingCallbacks: s.Callbacks,
		Committee: s.Seating.Committee, VoteExtensions: s.ExtensionsHeight > 0 && now >= uint64(s.ExtensionsHeight),
	}
	for _, open := range rounds.Open {
		res.Open = append(res.Open, openStatus(open))
	}
	say := func(state, format string, args ...any) { res.State, res.Reason = state, fmt.Sprintf(format, args...) }

	requested := lastRequested(s)
	wanted := requested.Round >= rounds.Next()
	// A height from before an export may lie ahead.
	overdue := func(since, blocks uint64) bool { return now < since || now-since >= blocks }
	incomplete := len(rounds.Open) > 0 && !rounds.Open[0].Complete()
	switch {
	case s.ExtensionsHeight <= 0:
		say(stateWaiting, "vote extensions are off: governance must set the consensus param abci.vote_extensions_enable_height")
	case !res.VoteExtensions:
		say(stateWaiting, "vote extensions are off until height %d", s.ExtensionsHeight)
	case incomplete && overdue(rounds.Open[0].Height, stepBlocks):
		oldest := res.Open[0]
		say(stateWaiting, "round %d has the REVEALs of %d seats, and needs %d", oldest.Round, oldest.SeatsRevealed, oldest.SeatsNeeded)
		res.WaitingFor = oldest.Missing
	case rounds.Committee == nil:
		say(stateWaiting, "%s", whyVacant(s.Seating))
		res.WaitingFor, err = q.withoutCards(ctx)
	case wanted && overdue(requested.Since, stepBlocks), params.Interval != 0 && overdue(s.LastSetHeight, params.Interval+1):
		dealt, absent := q.dealings(rounds)
		_, _, k := rounds.Committee.Seats()
		say(stateWaiting, "round %d needs the dealings of %d seats, and this node has seen those of %d", rounds.Next(), k, dealt)
		res.WaitingFor = absent
	case len(rounds.Open) > 0:
		say(stateRunning, "round %d is being revealed", rounds.Open[0].Round)
	case wanted:
		say(stateRunning, "round %d is being dealt", rounds.Next())
	case s.Callbacks > 0:
		say(stateRunning, "callbacks wait for a block's budget")
	default:
		say(stateIdle, "no request waits")
	}
	return res, err
}

func openStatus(open beacon.OpenRound) types.OpenRoundStatus {
	members := open.Committee.Members()
	_, _, k := open.Committee.Seats()
	status := types.OpenRoundStatus{
		Round: open.Round, Height: open.Height, Committee: open.Committee.Number(),
		SeatsNeeded: uint32(k), Missing: operators(open.Committee, open.Missing()),
	}
	for _, reveal := range open.Reveals {
		status.SeatsRevealed += uint32(members[reveal.Revealer].Seats)
	}
	return status
}

// dealings come from this node's pool. Until there is a set, no block shows who has dealt.
func (q queryServer) dealings(rounds *beacon.Rounds) (seats int, absent []string) {
	var dealers, others []int
	if q.k.node != nil {
		dealers = q.k.node.player.Dealers(*rounds)
	}
	for i, member := range rounds.Committee.Members() {
		if slices.Contains(dealers, i) {
			seats += member.Seats
		} else {
			others = append(others, i)
		}
	}
	return seats, operators(rounds.Committee, others)
}

func (q queryServer) withoutCards(ctx context.Context) (operators []string, err error) {
	bonded, err := q.k.bonded(ctx)
	for _, validator := range bonded {
		if validator.Card == nil {
			operators = append(operators, validator.Operator)
		}
	}
	slices.Sort(operators)
	return operators, err
}

func whyVacant(seating types.Seating) string {
	const none = "there is no committee"
	switch seating.Vacancy {
	case types.VacancyNoCards:
		return none + ": no bonded validator has a card"
	case types.VacancyTooLittleStake:
		return fmt.Sprintf("%s: too little stake has cards, so %s of the bonded stake could predict, and that must be over a third",
			none, share(seating.PredictPower, seating.TotalPower))
	case types.VacancyNoRoom:
		return none + ": the longest set does not fit in half of a block, so raise block.max_bytes or lower seats"
	}
	return none
}
