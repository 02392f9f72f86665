package keeper

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"randsolomon.example/cosmos/x/randomness/types"
)

// The metrics are in Prometheus's default registry, which the API server of every SDK line serves, and
// CometBFT's too. The SDK's own gauges would not do: they expire when blocks are slow or stop, round
// heights and times to 24 bits, and take a prefix from each node's settings.
//
// The counts are gauges of the state, since optimistic execution may run a block that is never decided.
var (
	roundsEndedGauge      = gauge("rounds_ended", "Rounds that have ended.")
	roundsOpenGauge       = gauge("rounds_open", "Rounds whose set is decided, and that have not ended.")
	requestsGauge         = gauge("requests_made", "Requests that have been made.")
	waitingRequestsGauge  = gauge("requests_waiting", "Requests that have not settled.")
	waitingCallbacksGauge = gauge("callbacks_waiting", "Callbacks that have not run.")
	committeeGauge        = gauge("committee", "The number of the committee in force, or 0.")
	degradedGauge         = gauge("degraded", "1 if the committee in force is degraded.")

	hasKeyGauge     = gauge("node_has_key", "1 if this node holds every beacon key that it needs.")
	hasCardGauge    = gauge("node_has_card", "1 if this node's validator has a card.")
	seatsGauge      = gauge("node_seats", "The seats of this node's validator in the committee in force.")
	guardGauge      = gauge("node_guard_on", "1 if the guard against discarded blocks keeps this node silent.")
	backOffGauge    = gauge("node_backing_off", "1 if this node is backing off, because its votes go missing.")
	lastHeightGauge = gauge("node_last_sent_height", "The height of this node's last vote with such a message, or 0.", "message")
	lastTimeGauge   = gauge("node_last_sent_timestamp_seconds", "The Unix time of this node's last vote with such a message, or 0.", "message")

	applySeconds = promauto.NewHistogramVec(prometheus.HistogramOpts{
		Namespace: types.ModuleName, Name: "apply_duration_seconds", Help: "The time to apply a block's carrier and finish its rounds.",
		Buckets: []float64{.001, .003, .01, .03, .1, .3, 1},
	}, []string{"chain_id"})
)

// gauge has no series until it is first set, so a node that is starting reports nothing false.
func gauge(name, help string, labels ...string) *prometheus.GaugeVec {
	return promauto.NewGaugeVec(prometheus.GaugeOpts{Namespace: types.ModuleName, Name: name, Help: help}, append([]string{"chain_id"}, labels...))
}

func recordState(s *types.State) {
	for g, value := range map[*prometheus.GaugeVec]uint64{
		roundsEndedGauge: s.Ended, roundsOpenGauge: uint64(len(s.Open)),
		requestsGauge: s.Requests, waitingRequestsGauge: waitingRequests(s), waitingCallbacksGauge: s.Callbacks,
		committeeGauge: s.Seating.Committee, degradedGauge: oneIf(s.Seating.Degraded),
	} {
		g.WithLabelValues(s.ChainId).Set(float64(value))
	}
}

// measure sets the node's own metrics. It runs before a block and not in a vote, so they stay true on a
// node that no longer votes. It reads the keys for them only now and then.
func (n *Node) measure(ctx context.Context, s *types.State) error {
	if n.voted.Load() {
		dealt, revealed := n.votes.lastSent()
		for message, last := range map[string]moment{"dealing": dealt, "reveal": revealed} {
			lastHeightGauge.WithLabelValues(s.ChainId, message).Set(float64(last.height))
			lastTimeGauge.WithLabelValues(s.ChainId, message).Set(float64(last.unix))
		}
	}
	if height(ctx) < n.nextMeasure.Load() {
		return nil
	}
	n.nextMeasure.Store(height(ctx) + idleCheckBlocks)
	rounds, err := n.keeper.loadRounds(ctx, s)
	if err != nil {
		return err
	}
	status := n.status(ctx, s, rounds)
	guard, _ := n.guard.status(ctx, s)
	for g, value := range map[*prometheus.GaugeVec]uint64{
		hasKeyGauge: oneIf(status.GetHasKey()), hasCardGauge: oneIf(status.GetHasCard()), seatsGauge: uint64(status.GetSeats()),
		guardGauge: oneIf(guard != ""), backOffGauge: oneIf(n.throttle.BackOff() > 0),
	} {
		if status == nil {
			g.DeleteLabelValues(s.ChainId)
		} else {
			g.WithLabelValues(s.ChainId).Set(float64(value))
		}
	}
	return nil
}

func recordApply(s *types.State, start time.Time) {
	applySeconds.WithLabelValues(s.ChainId).Observe(time.Since(start).Seconds())
}

func oneIf(condition bool) uint64 {
	if condition {
		return 1
	}
	return 0
}
