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
	bonded, err := q.k.bonded(ctx)
	if err != nil {
		return nil, err
	}
	now := height(ctx)
	res := &types.QueryStatusResponse{
		RoundsEnded: s.Ended, Requests: s.Requests, WaitingRequests: waitingRequests(s), WaitingCallbacks: s.Callbacks,
		Committee: s.Seating.Committee, VoteExtensions: s.ExtensionsHeight > 0 && now >= uint64(s.ExtensionsHeight),
		Degraded: s.Seating.Degraded, WithoutCard: withoutCard(bonded), RequestGas: requestGas(s),
	}
	if node := q.node(ctx); node != nil {
		res.Guard, _ = node.guard.status(ctx, s)
		res.Signer = node.signerTrouble()
		res.Node = node.status(ctx, s, rounds)
	}
	var vacancy string
	if rounds.Committee == nil {
		if vacancy, res.PowerNeedingCards, err = q.whyVacant(ctx, &s.Seating, bonded); err != nil {
			return nil, err
		}
	}
	for _, open := range rounds.Open {
		res.Open = append(res.Open, openStatus(open))
	}
	say := func(state, format string, args ...any) { res.State, res.Reason = state, fmt.Sprintf(format, args...) }

	requested := lastRequested(s)
	wanted := requested.Round >= rounds.Next()
	incomplete := len(rounds.Open) > 0 && !rounds.Open[0].Complete()
	switch {
	case s.ExtensionsHeight <= 0:
		say(stateWaiting, "vote extensions are off: governance must set the consensus param abci.vote_extensions_enable_height")
	case !res.VoteExtensions:
		say(stateWaiting, "vote extensions are off until height %d", s.ExtensionsHeight)
	case res.Guard != "":
		say(stateWaiting, "%s", res.Guard)
	case incomplete && overdue(ctx, rounds.Open[0].Height, stepBlocks):
		oldest := res.Open[0]
		say(stateWaiting, "round %d has the REVEALs of %d seats, and needs %d", oldest.Round, oldest.SeatsRevealed, oldest.SeatsNeeded)
		res.WaitingFor = oldest.Missing
	case rounds.Committee == nil:
		say(stateWaiting, "%s", vacancy)
		res.WaitingFor = res.WithoutCard
	case wanted && overdue(ctx, requested.Since, stepBlocks), params.Interval != 0 && overdue(ctx, s.LastSetHeight, params.Interval+1):
		dealt, absent := q.dealings(ctx, rounds)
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
	if res.Degraded {
		res.Reason += "; the committee is degraded, so under 35% of the stake may be able to withhold a value"
	}
	if res.Node != nil && !res.Node.HasKey {
		res.Reason += "; this node lacks a beacon key: see node.problems"
	}
	return res, nil
}

// overdue allows for a height from before an export, which may lie ahead.
func overdue(ctx context.Context, since, blocks uint64) bool {
	return height(ctx) < since || height(ctx)-since >= blocks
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

// dealings counts the seats whose dealings this node has seen. No block shows them until there is a set.
func (q queryServer) dealings(ctx context.Context, rounds *beacon.Rounds) (seats int, absent []string) {
	var dealers, others []int
	if node := q.node(ctx); node != nil {
		dealers = node.player.Dealers(*rounds)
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

// whyVacant says why there is no committee, and how much more power needs cards if that would give one.
func (q queryServer) whyVacant(ctx context.Context, seating *types.Seating, bonded []beacon.Validator) (reason string, needed uint64, err error) {
	params, err := q.k.Params(ctx)
	if err != nil {
		return "", 0, err
	}
	reason = "there is no committee"
	switch seating.Vacancy {
	case types.VacancyNoCards:
		reason += ": no bonded validator has a card"
	case types.VacancyTooLittleStake:
		reason += ": too little stake would have seats"
	case types.VacancyNoRoom:
		reason += ": the longest set does not fit in half of a block, or a member's messages in its vote, so raise block.max_bytes"
	}
	needed = beacon.PowerNeedingCards(bonded, limits(seating, params, len(bonded)))
	if needed > 0 {
		percent := 100 * float64(needed) / float64(max(1, seating.TotalPower))
		reason += fmt.Sprintf("; another %.3g%% of the bonded stake needs cards, if the largest validators register first", percent)
	} else if seating.Vacancy == types.VacancyTooLittleStake {
		reason += ", even if every validator had a card; a higher `seats` or less evenly spread stake would help"
	}
	return reason, needed, nil
}
