package hierarchy

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

var methods = map[string]method.Func{"cnm": CNM, "walktrap": Walktrap, "girvan-newman": GirvanNewman}

func run(t *testing.T, name string, g *csr.Graph, resolution float64, groups int, seed uint64) method.Result {
	t.Helper()
	result, err := methods[name](t.Context(), g, method.Params{Resolution: resolution, Groups: groups},
		rand.New(rand.NewPCG(seed, 0)))
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// randomGraph is sparse enough to have several components now and then.
func randomGraph(seed uint64) *csr.Graph {
	rng := rand.New(rand.NewPCG(seed, 1))
	n := 6 + rng.Int32N(14)
	edges := []csr.Edge{{A: 0, B: 1, W: 1}}
	for range n + rng.Int32N(n) {
		edges = append(edges, csr.Edge{A: rng.Int32N(n), B: rng.Int32N(n), W: 0.1 + rng.Float32()})
	}
	return csr.FromEdges(int(n), edges)
}

// rescore is modularity by its definition.
func rescore(g *csr.Graph, labels []int32, resolution float64) (q float64) {
	for i := range int32(g.N()) {
		for j := range int32(g.N()) {
			if labels[i] == labels[j] {
				q += float64(g.At(i, j)) - resolution*g.Deg[i]*g.Deg[j]/g.Total
			}
		}
	}
	return q / g.Total
}

// literalCNM rescores the whole graph for every merge that it considers.
func literalCNM(g *csr.Graph, resolution float64) []int32 {
	labels := csr.Identity(nil, g.N())
	for {
		var next []int32
		best := rescore(g, labels, resolution)
		for i := range int32(g.N()) {
			for _, j := range g.Columns(i) {
				merged := slices.Clone(labels)
				for v, c := range labels {
					if c == labels[j] {
						merged[v] = labels[i]
					}
				}
				if q := rescore(g, merged, resolution); q > best {
					next, best = merged, q
				}
			}
		}
		if next == nil {
			csr.Compact(labels)
			return labels
		}
		labels = next
	}
}

func TestCNMMergesAsAFullRescoreWould(t *testing.T) {
	for seed := range uint64(20) {
		g, resolution := randomGraph(seed), 0.5+float64(seed%3)/2
		if got, want := run(t, "cnm", g, resolution, 0, seed).Labels, literalCNM(g, resolution); !slices.Equal(got, want) {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

func TestTheBestCutIsTheBestOfEveryNumberOfGroups(t *testing.T) {
	for name := range methods {
		for seed := range uint64(15) {
			g, resolution := randomGraph(seed), 0.5+float64(seed%3)/2
			least, best := g.SplitDisconnected(make([]int32, g.N()))-isolated(g), math.Inf(-1)
			for groups := least; groups <= g.N()-isolated(g); groups++ {
				r := run(t, name, g, resolution, groups, seed)
				if got := csr.Compact(r.Labels) - isolated(g); got != groups || r.Warning != "" {
					t.Fatalf("%s, seed %d: asked for %d groups, got %d, %q", name, seed, groups, got, r.Warning)
				}
				best = max(best, rescore(g, r.Labels, resolution))
			}
			if got := rescore(g, run(t, name, g, resolution, 0, seed).Labels, resolution); math.Abs(got-best) > 1e-9 {
				t.Errorf("%s, seed %d: modularity %v, but a cut has %v", name, seed, got, best)
			}
		}
	}
}

func TestGroupsThatCannotBeMetAreReported(t *testing.T) {
	g := csr.FromEdges(5, []csr.Edge{{A: 0, B: 1, W: 1}, {A: 2, B: 3, W: 1}})
	for name := range methods {
		for groups, want := range map[int]string{1: "falls into 2 parts", 5: "only 4 nodes"} {
			if got := run(t, name, g, 1, groups, 1).Warning; !strings.Contains(got, want) {
				t.Errorf("%s, %d groups: got %q", name, groups, got)
			}
		}
	}
}

func TestBetweennessCountsEveryShortestPath(t *testing.T) {
	for seed := range uint64(10) {
		g := randomGraph(seed)
		d := newDivider(g)
		d.betweenness[0] = 1
		d.removeBusiest()
		if err := d.recount(t.Context(), csr.Identity(nil, g.N())); err != nil {
			t.Fatal(err)
		}
		want := make([]float64, len(d.edges))
		want[0] = -1
		for source := range int32(g.N()) {
			// List the paths themselves, one length at a time.
			reached := map[int32]bool{source: true}
			for paths := map[int32][][]int32{source: {nil}}; len(paths) > 0; {
				longer := map[int32][][]int32{}
				for end, all := range paths {
					for _, path := range all {
						for _, e := range path {
							want[e] += 1 / float64(len(all))
						}
						for _, a := range d.arcs[end] {
							if !reached[a.to] {
								longer[a.to] = append(longer[a.to], append(slices.Clone(path), a.edge))
							}
						}
					}
				}
				for end := range longer {
					reached[end] = true
				}
				paths = longer
			}
		}
		if !slices.EqualFunc(d.betweenness, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Errorf("seed %d: got %v, want %v", seed, d.betweenness, want)
		}
	}
}

func TestWardsUpdateMatchesTheWalks(t *testing.T) {
	checked := 0
	for seed := range uint64(20) {
		g := randomGraph(seed)
		ends, _ := walk(t.Context(), g)
		m, _ := newMerger(t.Context(), g, &ward{ends})
		for len(m.queue) > 0 {
			via := m.next()
			if via == nil {
				continue
			}
			m.join(via)
			for _, l := range m.clusters[len(m.clusters)-1].links {
				if !l.rough {
					checked++
					if want := m.price(m.clusters, l); math.Abs(l.cost-want) > 1e-4*want {
						t.Fatalf("seed %d: cost %v, want %v", seed, l.cost, want)
					}
				}
			}
		}
	}
	if checked < 20 {
		t.Errorf("only %d costs were exact", checked)
	}
}

func TestTiesFallEitherWay(t *testing.T) {
	// Node 3 is as close to one triangle as to the other.
	var edges []csr.Edge
	for _, e := range [][2]int32{{0, 1}, {0, 2}, {1, 2}, {2, 3}, {3, 4}, {4, 5}, {4, 6}, {5, 6}} {
		edges = append(edges, csr.Edge{A: e[0], B: e[1], W: 1})
	}
	for name := range methods {
		left := 0
		for seed := range uint64(200) {
			if labels := run(t, name, csr.FromEdges(7, edges), 1, 2, seed).Labels; labels[3] == labels[0] {
				left++
			}
		}
		if left < 70 || left > 130 {
			t.Errorf("%s: the bridge went left in %d of 200 trials", name, left)
		}
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for name, find := range methods {
		_, err := find(ctx, randomGraph(1), method.Params{Resolution: 1}, rand.New(rand.NewPCG(1, 0)))
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
