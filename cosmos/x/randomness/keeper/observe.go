package keeper

import (
	"context"
	"sync"
)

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
