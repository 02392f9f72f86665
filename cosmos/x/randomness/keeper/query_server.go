package keeper

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"math/big"

	"cosmossdk.io/collections"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

type queryServer struct{ k *Keeper }

// NewQueryServer serves the module's queries.
func NewQueryServer(k *Keeper) types.QueryServer {
	return queryServer{k}
}

// node is the only way from a query to what this node alone knows. It gives nil unless a client asks:
// a module or a contract that asks within a block must get the same answer, for the same gas, on
// every node. The SDK marks a query's context as it does CheckTx's.
func (q queryServer) node(goCtx context.Context) *Node {
	if ctx := sdk.UnwrapSDKContext(goCtx); !ctx.IsCheckTx() || ctx.ExecMode() != sdk.ExecModeCheck {
		return nil
	}
	return q.k.node
}

func (q queryServer) Params(ctx context.Context, _ *types.QueryParamsRequest) (*types.QueryParamsResponse, error) {
	params, err := q.k.Params(ctx)
	if err != nil {
		return nil, err
	}
	return &types.QueryParamsResponse{Params: params}, nil
}

func (q queryServer) Request(ctx context.Context, req *types.QueryRequestRequest) (*types.QueryRequestResponse, error) {
	res, err := q.k.Describe(ctx, req.GetId())
	if errors.Is(err, types.ErrUnknownRequest) {
		return nil, status.Errorf(codes.NotFound, "there is no request %d", req.GetId())
	}
	return res, err
}

func (q queryServer) Round(ctx context.Context, req *types.QueryRoundRequest) (*types.QueryRoundResponse, error) {
	r, record, err := q.ended(ctx, req.GetRound())
	if err != nil {
		return nil, err
	}
	return &types.QueryRoundResponse{
		Round: r.Round, Height: r.Height, EndedHeight: r.EndedHeight, Committee: r.Committee,
		SetHash: hex.EncodeToString(r.SetHash), Randomness: hex.EncodeToString(r.Randomness),
		Nullified: operators(record.Committee, record.Nullified),
		Abandoned: r.Abandoned(), Withheld: operators(record.Committee, record.Withheld), MovedTo: r.MovedTo,
	}, nil
}

func (q queryServer) Record(ctx context.Context, req *types.QueryRecordRequest) (*types.QueryRecordResponse, error) {
	_, record, err := q.ended(ctx, req.GetRound())
	if err != nil {
		return nil, err
	}
	return &types.QueryRecordResponse{Record: record.Bytes()}, nil
}

func (q queryServer) ended(ctx context.Context, number uint64) (types.Round, beacon.Record, error) {
	round, err := q.k.rounds.Get(ctx, number)
	if errors.Is(err, collections.ErrNotFound) {
		err = status.Errorf(codes.NotFound, "round %d has not ended", number)
	}
	if err != nil {
		return round, beacon.Record{}, err
	}
	committee, err := q.k.committee(ctx, round.Committee)
	return round, recordOf(round, committee), err
}

func (q queryServer) OpenSet(ctx context.Context, req *types.QueryOpenSetRequest) (*types.QueryOpenSetResponse, error) {
	s, err := q.k.read(ctx)
	if err != nil {
		return nil, err
	}
	rounds, err := q.k.loadRounds(ctx, s)
	if err != nil {
		return nil, err
	}
	var hold string
	if node := q.node(ctx); node != nil {
		var unrecorded bool
		if hold, unrecorded = node.guard.status(ctx, s); hold == "" && unrecorded {
			hold = "this node has yet to record the newest set, which it does with the next block: try again then"
		}
	}
	for _, open := range rounds.Open {
		if open.Round == req.GetRound() {
			return &types.QueryOpenSetResponse{Committee: open.Committee.Bytes(), Set: open.Set, Hold: hold}, nil
		}
	}
	return nil, status.Errorf(codes.NotFound, "round %d is not open", req.GetRound())
}

func (q queryServer) Committee(ctx context.Context, _ *types.QueryCommitteeRequest) (*types.QueryCommitteeResponse, error) {
	s, err := q.k.read(ctx)
	if err != nil {
		return nil, err
	}
	seating := s.Seating
	committee, err := q.k.committee(ctx, seating.Committee)
	if err != nil {
		return nil, err
	}
	bonded, err := q.k.bonded(ctx)
	if err != nil {
		return nil, err
	}
	if committee == nil {
		reason, _, err := q.whyVacant(ctx, &seating, bonded)
		return &types.QueryCommitteeResponse{TotalPower: seating.TotalPower, Reason: reason, WithoutCard: withoutCard(bonded)}, err
	}
	hash, today := committee.Hash(), committee.Shares(bonded)
	n, f, k := committee.Seats()
	res := &types.QueryCommitteeResponse{
		Number: committee.Number(), Hash: hex.EncodeToString(hash[:]),
		Seats: uint32(n), SeatsToPredict: uint32(k), SeatsToStall: uint32(f + 1),
		PredictPower: seating.PredictPower, StallPower: seating.StallPower, TotalPower: seating.TotalPower,
		PredictShare: share(seating.PredictPower, seating.TotalPower), StallShare: share(seating.StallPower, seating.TotalPower),
		CurrentPredictPower: today.Predict, CurrentStallPower: today.Stall, CurrentTotalPower: today.Total,
		CurrentPredictShare: share(today.Predict, today.Total), CurrentStallShare: share(today.Stall, today.Total),
		Degraded: seating.Degraded, WithoutCard: withoutCard(bonded), WithoutCardShare: share(today.Cardless, today.Total),
	}
	for i, member := range committee.Members() {
		hash := member.Card.Hash()
		res.Members = append(res.Members, types.Member{Operator: member.Card.Operator(), Seats: uint32(member.Seats), CardHash: hex.EncodeToString(hash[:])})
		if node := q.node(ctx); node != nil {
			res.Members[i].LastHeard = node.votes.lastHeard(q.k.consensusAddress(ctx, member.Card.Operator()), committee, i)
		}
	}
	return res, nil
}

// share has four decimals, and is rounded down so as never to promise too much.
func share(part, total uint64) string {
	n := new(big.Int).SetUint64(part)
	n.Mul(n, big.NewInt(10_000)).Div(n, new(big.Int).SetUint64(max(1, total)))
	return fmt.Sprintf("%d.%04d", n.Uint64()/10_000, n.Uint64()%10_000)
}

func (q queryServer) Card(ctx context.Context, req *types.QueryCardRequest) (*types.QueryCardResponse, error) {
	operator := req.GetOperator()
	if _, err := q.k.operatorAddress(operator); err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	s, err := q.k.read(ctx)
	if err != nil {
		return nil, err
	}
	cards, err := q.k.cardsOf(ctx, operator)
	if err != nil {
		return nil, err
	}
	if cards == (types.Cards{}) {
		return nil, status.Errorf(codes.NotFound, "%s has no card", operator)
	}
	committee, err := q.k.committee(ctx, s.Seating.Committee)
	if err != nil {
		return nil, err
	}
	return &types.QueryCardResponse{
		Operator: operator, Registered: cardInfo(cards.Registered), InEffect: cardInfo(cards.InEffect),
		Seats: uint32(seatsOf(committee, operator)),
	}, nil
}

func cardInfo(card *types.Card) *types.CardInfo {
	if card == nil {
		return nil
	}
	text := hex.EncodeToString
	return &types.CardInfo{Hash: text(card.Hash), SigningKey: text(card.SigningKey), EncryptionKey: text(card.EncryptionKey), Card: text(card.Encoded)}
}
