package remote

import (
	"context"
	"errors"
	"maps"
	"math"
	"sync"

	"github.com/nats-io/nats.go/jetstream"

	"ccdsync/engine"
)

// graphs holds a worker's graphs by content hash, so that its threads share one
// download and one copy, even across runs.
type graphs struct {
	mu   sync.Mutex
	held map[string]*heldGraph
}

type heldGraph struct {
	users   int // guarded by graphs.mu
	loading sync.Mutex
	set     *engine.TrialSet
}

// use returns a graph, fetching it if need be. The caller must call release,
// even after an error.
func (g *graphs) use(
	ctx context.Context, bucket jetstream.ObjectStore, name string,
) (set *engine.TrialSet, release func(), err error) {
	g.mu.Lock()
	if g.held == nil {
		g.held = map[string]*heldGraph{}
	}
	if g.held[name] == nil {
		g.held[name] = &heldGraph{}
	}
	held := g.held[name]
	held.users++
	g.mu.Unlock()
	g.trim() // Make room before loading, not after.

	held.loading.Lock()
	defer held.loading.Unlock()
	if held.set == nil {
		held.set, err = fetchGraph(ctx, bucket, name)
	}
	return held.set, func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		held.users--
	}, err
}

// trim forgets the graphs that no trial is using.
func (g *graphs) trim() {
	g.mu.Lock()
	defer g.mu.Unlock()
	maps.DeleteFunc(g.held, func(_ string, held *heldGraph) bool { return held.users == 0 })
}

func fetchGraph(ctx context.Context, bucket jetstream.ObjectStore, name string) (*engine.TrialSet, error) {
	data, err := download(ctx, bucket, name, math.MaxInt)
	if err != nil {
		return nil, err
	}
	if contentName(data) != name {
		return nil, errors.New("its content does not match its hash")
	}
	set := new(engine.TrialSet)
	if err := set.UnmarshalBinary(data); err != nil {
		return nil, err
	}
	return set, nil
}
