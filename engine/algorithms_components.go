package engine

import (
	"context"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/warm"
)

var componentsAlgorithms = []algorithm{{
	name: "components", cost: "O(m)", use: "Identity resolution and rings: whatever is connected is one community.",
	components: true,
	run: func(ctx context.Context, g *csr.Graph, _ method.Params, _ *rand.Rand) (method.Result, error) {
		labels := make([]int32, g.N())
		g.SplitDisconnected(labels)
		return method.Result{Labels: labels}, ctx.Err()
	},
}}

// reconnect is resumeTrials for the components.
func (m *clustering) reconnect(edits []csr.Edit) []int32 {
	if m.updaters == nil {
		m.updaters = []*warm.Updater{warm.NewUpdater(m.net.Graph, m.trials, method.Rule{}, method.Params{})}
	}
	return distinct(slices.Clone(m.updaters[0].Reconnect(0, edits)))
}
