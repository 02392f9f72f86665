package e2e

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/example/internal/raffle"
	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/localnet/client"
	"randsolomon.example/cosmos/x/randomness/types"
)

// What the tests ask of a node's beacon.

// latest stands for a height.
const latest = 0

func (v *node) queries() types.QueryClient { return types.NewQueryClient(v.conn) }

func (v *node) request() (id uint64) {
	v.t.Helper()
	var res types.MsgRequestResponse
	require.NoError(v.t, client.Response(v.send(&types.MsgRequest{Sender: v.address()}), &res))
	return res.Id
}

func (v *node) lookUp(id uint64) *types.QueryRequestResponse {
	v.t.Helper()
	res, err := v.queries().Request(v.t.Context(), &types.QueryRequestRequest{Id: id})
	require.NoError(v.t, err)
	return res
}

// settled waits for a request's value, and checks that it follows from its round.
func (v *node) settled(id uint64) (request *types.QueryRequestResponse) {
	v.t.Helper()
	eventually(v.t, func() (err error) {
		if request, err = v.queries().Request(v.t.Context(), &types.QueryRequestRequest{Id: id}); err != nil {
			return err
		}
		return expect(request.Value != "", "request %d waits: %v", id, v.status())
	})
	record := v.record(request.Round)
	value := beacon.Value(v.chainID, record.Round, record.Randomness, id)
	require.Equal(v.t, hex.EncodeToString(value[:]), request.Value)
	return request
}

// settlesIn makes a request, and gives the number of blocks that it took.
func (v *node) settlesIn() int {
	v.t.Helper()
	request := v.settled(v.request())
	return int(request.SettledHeight - request.Height)
}

// waits checks that blocks go on past those that a request needs, while it has no value and the status names
// those for whom it waits.
func (v *node) waits(id uint64, absent ...*node) {
	v.t.Helper()
	v.reach(int64(v.lookUp(id).Height) + 6)
	eventually(v.t, func() error {
		status := v.status()
		named := slices.Equal(slices.Sorted(slices.Values(status.WaitingFor)), operators(absent...))
		return expect(status.State == "waiting" && named, "the status is %v", status)
	})
	require.Empty(v.t, v.lookUp(id).Value)
}

func operators(nodes ...*node) (sorted []string) {
	for _, node := range nodes {
		sorted = append(sorted, node.operator())
	}
	slices.Sort(sorted)
	return sorted
}

func (v *node) status() *types.QueryStatusResponse {
	v.t.Helper()
	res, err := v.queries().Status(v.t.Context(), &types.QueryStatusRequest{})
	require.NoError(v.t, err)
	return res
}

func (v *node) round(number uint64) *types.QueryRoundResponse {
	v.t.Helper()
	res, err := v.queries().Round(v.t.Context(), &types.QueryRoundRequest{Round: number})
	require.NoError(v.t, err)
	return res
}

func (v *node) record(number uint64) beacon.Record {
	v.t.Helper()
	res, err := v.queries().Record(v.t.Context(), &types.QueryRecordRequest{Round: number})
	require.NoError(v.t, err)
	record, err := beacon.ParseRecord(res.Record)
	require.NoError(v.t, err)
	return record
}

// seats are those of each node in turn, in the committee that is in force after a height.
func (v *node) seats(height int64) []int {
	v.t.Helper()
	v.reach(height)
	res, err := types.NewQueryClient(v.conn.WithHeight(height)).Committee(v.t.Context(), &types.QueryCommitteeRequest{})
	require.NoError(v.t, err)
	seats := make([]int, len(v.nodes))
	for _, member := range res.Members {
		seats[slices.IndexFunc(v.nodes, func(n *node) bool { return n.operator() == member.Operator })] = int(member.Seats)
	}
	return seats
}

// audit has the Rust implementation recompute every round, and gives the operators that it names in each.
func (v *node) audit() map[uint64][]string {
	v.t.Helper()
	return v.auditRounds(1, v.status().RoundsEnded)
}

func (v *node) auditRounds(from, to uint64) map[uint64][]string {
	v.t.Helper()
	cheats := map[uint64][]string{}
	out := run(v.t, randsolomon(v.t), "audit", fmt.Sprintf("%d..%d", from, to), "--hosted", "--node", v.conn.RPC.Remote(), "--json")
	lines := strings.Split(strings.TrimSpace(out), "\n")
	require.Len(v.t, lines, int(to-from+1))
	for i, line := range lines {
		audited := parse[struct {
			Round      uint64
			Randomness string
			Cheats     []struct{ Name string }
		}](v.t, line)
		require.Equal(v.t, from+uint64(i), audited.Round)
		require.Equal(v.t, v.round(audited.Round).Randomness, audited.Randomness)
		for _, cheat := range audited.Cheats {
			cheats[audited.Round] = append(cheats[audited.Round], cheat.Name)
		}
	}
	return cheats
}

func (v *node) raffle(id uint64) *raffle.Raffle {
	v.t.Helper()
	res, err := raffle.NewQueryClient(v.conn).Show(v.t.Context(), &raffle.QueryShowRequest{Raffle: id})
	require.NoError(v.t, err)
	return res
}
