// Package analysis answers the dashboard's and the API's questions about one job's
// results. It works on a fixed view, and keeps what it works out until the next.
package analysis

import (
	"context"
	"errors"
	"iter"
	"slices"
	"sync"

	"ccdsync/internal/results"
)

// ErrNoModel means that the job has no result yet.
var ErrNoModel = errors.New("the job has no result yet")

// A NotFoundError names a node or community that does not exist.
type NotFoundError struct{ What string }

func (e *NotFoundError) Error() string { return "no " + e.What }

// Analyser is safe for concurrent use.
type Analyser struct {
	latest func() *results.View

	mu     sync.Mutex // held through a build, so that many readers share one
	census *Census

	quickEdges int
	recent     recentCores
}

// New returns an analyser of the view that latest gives, which is nil while there is none.
func New(latest func() *results.View) *Analyser {
	return &Analyser{latest: latest, quickEdges: quickEdges}
}

// View returns the latest view.
func (a *Analyser) View() (*results.View, error) {
	if v := a.latest(); v != nil {
		return v, nil
	}
	return nil, ErrNoModel
}

// Census returns the labels of all nodes in the latest view.
func (a *Analyser) Census() (*Census, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	v, err := a.View()
	if err != nil {
		a.census = nil
	} else if a.census == nil || a.census.view != v {
		a.census = takeCensus(v)
	}
	return a.census, err
}

// A side picks a node's links. Out is much the cheaper, since Neighbours looks up
// the weight of each arc that comes in at its far end.
type side func(*results.View, int) iter.Seq2[int, float64]

// walk calls visit for each link from the given nodes.
func (c *Census) walk(ctx context.Context, nodes []int32, of side, visit func(from, to int, weight float64)) error {
	for batch := range slices.Chunk(nodes, 4096) {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, from := range batch {
			for to, weight := range of(c.view, int(from)) {
				visit(int(from), to, weight)
			}
		}
	}
	return nil
}

// lazy holds a value that is built at its first use. A failure is not kept: it
// belongs to the request that was cancelled, not to the census.
type lazy[T any] struct {
	mu    sync.Mutex
	value *T
}

func (l *lazy[T]) get(build func() (*T, error)) (*T, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.value == nil {
		value, err := build()
		if err != nil {
			return nil, err
		}
		l.value = value
	}
	return l.value, nil
}
