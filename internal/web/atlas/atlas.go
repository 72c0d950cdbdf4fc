// Package atlas answers the dashboard's and the API's questions about one job's
// model. The model is shared with the sync loop, which must not wait on a
// reader: so the atlas copies what it needs, a short stretch under the lock at a
// time, works on the copy, and keeps the result until the model changes.
package atlas

import (
	"context"
	"errors"
	"iter"
	"sync"
	"weak"

	"ccdsync/engine"
)

var (
	// ErrNoModel means that the job has no result yet.
	ErrNoModel = errors.New("the job has no result yet")
	// ErrBusy means that full runs replaced the graph faster than it could be read.
	ErrBusy = errors.New("the graph is being replaced; try again")
)

// A NotFoundError names a node or community that does not exist.
type NotFoundError struct{ What string }

func (e *NotFoundError) Error() string { return "no " + e.What }

// A Reading is a model on loan. It is valid only during the call it is passed to.
type Reading struct {
	Model   *engine.Model
	Version uint64 // changes whenever anything else here does
	// Label gives a node's values as they are in Neo4j, where γ may trail the
	// model's by the write tolerance. Showing those keeps pages and Cypher in step.
	Label func(node int) engine.Label
}

// A Lender calls read while the model cannot change. It returns false if there
// is no model.
type Lender func(read func(Reading)) bool

// Atlas is safe for concurrent use.
type Atlas struct {
	lend Lender

	mu     sync.Mutex // held through a build, so that many readers share one
	census *Census
}

// New returns an atlas of the model that lend gives.
func New(lend Lender) *Atlas { return &Atlas{lend: lend} }

// Size returns the number of nodes, without the cost of a census.
func (a *Atlas) Size() (nodes int, err error) {
	if !a.lend(func(r Reading) { nodes = r.Model.Graph().Nodes() }) {
		return 0, ErrNoModel
	}
	return nodes, nil
}

// Census returns the labels of all nodes at the model's current version.
func (a *Atlas) Census(ctx context.Context) (*Census, error) {
	return survey(ctx, a, func(c *Census) (*Census, error) { return c, nil })
}

// survey calls f with a census, and starts over if a full run renumbers the
// nodes before it is done.
func survey[T any](ctx context.Context, a *Atlas, f func(*Census) (T, error)) (result T, err error) {
	for range 3 {
		var c *Census
		if c, err = a.current(ctx); err == nil {
			result, err = f(c)
		}
		if !errors.Is(err, ErrBusy) {
			break
		}
	}
	return result, err
}

func (a *Atlas) current(ctx context.Context) (*Census, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	var fresh *Census
	if !a.lend(func(r Reading) {
		if a.census == nil || a.census.version != r.Version || a.census.graph != weak.Make(r.Model.Graph()) {
			fresh = copyLabels(r)
		}
	}) {
		a.census = nil
		return nil, ErrNoModel
	}
	if fresh == nil {
		return a.census, nil
	}
	// The graph counts a node's neighbours anew each time, which is too slow for one hold.
	err := a.inStretches(ctx, fresh, fresh.live, func(g *engine.Graph, node int) int {
		degree := g.Degree(node)
		fresh.rows[node].degree = int32(degree)
		return degree
	})
	if err != nil {
		return nil, err
	}
	fresh.tally()
	a.census = fresh
	return fresh, nil
}

// stretch is about how many links are read under one hold of the lock.
const stretch = 100_000

// inStretches calls visit, which returns the number of links it read, for the
// given nodes of c in their order. An update may slip in between two stretches.
// It keeps the node numbers, so the picture is at worst a mix of two moments,
// until the next census replaces it.
func (a *Atlas) inStretches(ctx context.Context, c *Census, nodes []int32, visit func(g *engine.Graph, node int) int) error {
	for len(nodes) > 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
		same := false
		a.lend(func(r Reading) {
			g := r.Model.Graph()
			same = weak.Make(g) == c.graph
			for work := 0; same && work < stretch && len(nodes) > 0; nodes = nodes[1:] {
				work += 1 + visit(g, int(nodes[0]))
			}
		})
		if !same {
			return ErrBusy
		}
	}
	return nil
}

// A side picks a node's links. Out is much the cheaper, since Neighbours looks up
// the weight of each arc that comes in at its far end.
type side func(*engine.Graph, int) iter.Seq2[int, float64]

// walk calls visit for each link from the given nodes to a node of c.
func (a *Atlas) walk(ctx context.Context, c *Census, nodes []int32, of side, visit func(from, to int, weight float64)) error {
	return a.inStretches(ctx, c, nodes, func(g *engine.Graph, from int) (links int) {
		for to, weight := range of(g, from) {
			if links++; to < len(c.rows) {
				visit(from, to, weight)
			}
		}
		return links
	})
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
