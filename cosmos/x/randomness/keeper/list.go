package keeper

import (
	"context"
	"encoding/binary"

	"github.com/cosmos/cosmos-sdk/types/query"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"randsolomon.example/cosmos/x/randomness/types"
)

// longestPage is the most requests in one answer. A higher limit gets this many, and the next page's key.
const longestPage = 1000

// Requests pages by arithmetic, since ids have no gaps. The SDK's pagination would walk every request
// to count them or to reach an offset. A page's key is its first id, in 8 big-endian bytes.
func (q queryServer) Requests(ctx context.Context, req *types.QueryRequestsRequest) (*types.QueryRequestsResponse, error) {
	s, err := q.k.read(ctx)
	if err != nil {
		return nil, err
	}
	page, total := req.GetPagination(), s.Requests
	idAt := func(offset uint64) uint64 {
		if page.GetReverse() {
			return total - offset
		}
		return offset + 1
	}
	offset, limit := page.GetOffset(), min(page.GetLimit(), longestPage)
	if limit == 0 {
		limit = query.DefaultLimit
	}
	if key := page.GetKey(); len(key) > 0 {
		if len(key) != 8 || offset != 0 || binary.BigEndian.Uint64(key) == 0 {
			return nil, status.Error(codes.InvalidArgument, "give either an offset, or the next_key of an earlier page")
		}
		id := binary.BigEndian.Uint64(key)
		if offset = id - 1; page.GetReverse() {
			offset = total - min(id, total)
		}
	}

	res := &types.QueryRequestsResponse{Pagination: &query.PageResponse{Total: total}}
	for ; offset < total && uint64(len(res.Requests)) < limit; offset++ {
		request, err := q.k.Describe(ctx, idAt(offset))
		if err != nil {
			return nil, err
		}
		res.Requests = append(res.Requests, request)
	}
	if offset < total {
		res.Pagination.NextKey = binary.BigEndian.AppendUint64(nil, idAt(offset))
	}
	return res, nil
}
