package syncer

import (
	"context"

	"ccdsync/engine"
)

// renamed returns a copy of a model in which some communities have other ids.
func renamed(ctx context.Context, m *engine.Model, renames map[int64]int64, o engine.Options) (*engine.Model, error) {
	old := m.Graph()
	g, err := old.With()
	if err != nil {
		return nil, err
	}
	state := m.State()
	for _, id := range renames {
		state.NextID = max(state.NextID, id+1)
	}
	var trials []int32
	model, err := engine.Restore(g, state, func(node int) engine.NodeState {
		was, _ := old.Find(g.Key(node))
		n := m.NodeState(was, trials)
		trials = n.Trials
		for _, id := range []*int64{&n.Label.Community, &n.Label.RunnerUp} {
			if to, ok := renames[*id]; ok {
				*id = to
			}
		}
		return n
	})
	if err != nil {
		return nil, err
	}
	model, _, err = model.Reconfigure(ctx, o)
	return model, err
}
