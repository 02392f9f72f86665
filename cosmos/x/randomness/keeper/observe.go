package keeper

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/metric"

	"randsolomon.example/cosmos/x/randomness/types"
)

// emit takes keys and values in turn.
func emit(ctx context.Context, kind string, attributes ...any) {
	event := sdk.NewEvent(kind)
	for i := 0; i+1 < len(attributes); i += 2 {
		event = event.AppendAttributes(sdk.NewAttribute(fmt.Sprint(attributes[i]), fmt.Sprint(attributes[i+1])))
	}
	sdk.UnwrapSDKContext(ctx).EventManager().EmitEvent(event)
}

// repeatBlocks is how often a problem that still stands is logged again.
const repeatBlocks = 1000

// An alarm logs problems that last for many blocks, without repeating them in each.
type alarm struct {
	mu sync.Mutex
	// logged holds each standing problem, with the height at which it was last logged.
	logged map[string]uint64
}

// set replaces the standing problems, ignoring any that is "". It logs allClear when the last has gone.
func (a *alarm) set(ctx context.Context, allClear string, problems ...string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	logged := map[string]uint64{}
	for _, problem := range problems {
		if problem == "" {
			continue
		}
		at, known := a.logged[problem]
		if !known || height(ctx) >= at+repeatBlocks {
			at = height(ctx)
			logger(ctx).Error(problem)
		}
		logged[problem] = at
	}
	if len(logged) == 0 && len(a.logged) > 0 {
		logger(ctx).Info(allClear)
	}
	a.logged = logged
}

// metrics go to the SDK's OpenTelemetry provider. The counts are gauges of the state, since
// optimistic execution may run a block that is never decided.
type metrics struct {
	roundsEnded, roundsOpen, requests, waitingRequests, waitingCallbacks, committee, degraded metric.Int64Gauge

	applySeconds metric.Float64Histogram
}

func newMetrics() metrics {
	meter := otel.Meter("randsolomon/x/" + types.ModuleName)
	var faults []error
	gauge := func(name, description string) metric.Int64Gauge {
		g, err := meter.Int64Gauge("randomness."+name, metric.WithDescription(description))
		faults = append(faults, err)
		return g
	}
	applySeconds, err := meter.Float64Histogram("randomness.apply.duration", metric.WithUnit("s"),
		metric.WithDescription("The time to apply a block's carrier and finish its rounds"),
		metric.WithExplicitBucketBoundaries(.001, .003, .01, .03, .1, .3, 1))
	m := metrics{
		roundsEnded:      gauge("rounds.ended", "Rounds that have ended"),
		roundsOpen:       gauge("rounds.open", "Rounds whose set is decided, and that have not ended"),
		requests:         gauge("requests.made", "Requests that have been made"),
		waitingRequests:  gauge("requests.waiting", "Requests that have not settled"),
		waitingCallbacks: gauge("callbacks.waiting", "Callbacks that have not run"),
		committee:        gauge("committee", "The number of the committee in force, or 0"),
		degraded:         gauge("degraded", "1 if the committee in force is degraded, or 0"),
		applySeconds:     applySeconds,
	}
	if err := errors.Join(append(faults, err)...); err != nil {
		otel.Handle(err)
	}
	return m
}

func (m metrics) record(ctx context.Context, s *types.State) {
	m.roundsEnded.Record(ctx, int64(s.Ended))
	m.roundsOpen.Record(ctx, int64(len(s.Open)))
	m.requests.Record(ctx, int64(s.Requests))
	m.waitingRequests.Record(ctx, int64(waitingRequests(s)))
	m.waitingCallbacks.Record(ctx, int64(s.Callbacks))
	m.committee.Record(ctx, int64(s.Seating.Committee))
	var degraded int64
	if s.Seating.Degraded {
		degraded = 1
	}
	m.degraded.Record(ctx, degraded)
}

func (m metrics) applied(ctx context.Context, start time.Time) {
	m.applySeconds.Record(ctx, time.Since(start).Seconds())
}
