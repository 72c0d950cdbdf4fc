package engine_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

// forEachAlgorithm gives a test a way to run each method, with few trials.
func forEachAlgorithm(t *testing.T, test func(t *testing.T, a engine.Algorithm, use func(*engine.Options))) {
	for _, a := range engine.Algorithms() {
		t.Run(a.Name, func(t *testing.T) {
			t.Parallel()
			test(t, a, func(o *engine.Options) { o.Algorithm, o.Trials = a.Name, 6 })
		})
	}
}

func sameLabels(t *testing.T, what string, want, got *engine.Model) {
	t.Helper()
	if diff := cmp.Diff(labelsByKey(want), labelsByKey(got)); diff != "" {
		t.Errorf("%s changed the labels:\n%s", what, diff)
	}
}

func gridText(side int, weight string) string {
	var text strings.Builder
	for i := range side {
		for j := range side - 1 {
			fmt.Fprintf(&text, "%d.%d-%d.%d%s %d.%d-%d.%d%s ", i, j, i, j+1, weight, j, i, j+1, i, weight)
		}
	}
	return text.String()
}

func TestEveryAlgorithmAnswersOnDegenerateGraphs(t *testing.T) {
	graphs := []string{
		"", "a", "a-b b-a", "a-b b-c c-a", "h-a h-b h-c h-d h-e", "a-b b-c c-a x-y lone", "a-b:0 b-c:0",
		"a-b b-c c-d d-e e-f f-a", gridText(4, ""), gridText(4, ":0.1"), "a-b:0.1 b-c:0.2 c-d:0.3 d-a:0.30000000000000004",
		"a-b:1e308 b-a:1e308 b-c:1e-308 c-d:5e-324 d-e",
	}
	forEachAlgorithm(t, func(t *testing.T, _ engine.Algorithm, use func(*engine.Options)) {
		for _, text := range graphs {
			for seed, outliers := range []string{"incorporate", "highlight", "group"} {
				m := mustDetect(t, parse(text), use, func(o *engine.Options) { o.Seed, o.Outliers = int64(seed), outliers })
				if err := audit(m); err != nil {
					t.Errorf("%q, %s: %v", text, outliers, err)
				}
			}
		}
	})
}

func TestEveryAlgorithmIgnoresOrderArrowsAndThreads(t *testing.T) {
	d := arcsOf(generate.Planted(3, 12, 0.5, 0.08, 1))
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range d.Arcs {
		d.Arcs[i].Weight = float64(1+rng.IntN(4)) / 10
	}
	d.Arcs = append(d.Arcs, d.Arcs[:20]...)
	other := engine.Delta{Arcs: slices.Clone(d.Arcs), Nodes: slices.Clone(d.Nodes)}
	slices.Reverse(other.Nodes)
	rng.Shuffle(len(other.Arcs), func(i, j int) { other.Arcs[i], other.Arcs[j] = other.Arcs[j], other.Arcs[i] })
	for i, a := range other.Arcs {
		if i%2 == 0 {
			other.Arcs[i].From, other.Arcs[i].To = a.To, a.From
		}
	}
	forEachAlgorithm(t, func(t *testing.T, _ engine.Algorithm, use func(*engine.Options)) {
		sameLabels(t, "reordering", mustDetect(t, d, use, func(o *engine.Options) { o.Workers = 1 }),
			mustDetect(t, other, use, func(o *engine.Options) { o.Workers = 3 }))
	})
}

func TestEveryAlgorithmReadsEquivalentGraphsAlike(t *testing.T) {
	const triangles = "a-b b-c c-a d-e e-f f-d "
	scaled := func(factor float64) engine.Delta {
		d := parse(triangles + "c-d:0.5 a-e:0.25")
		for i := range d.Arcs {
			d.Arcs[i].Weight *= factor
		}
		return d
	}
	pairs := map[string][2]engine.Delta{
		"parallel bridges": {parse(triangles + "c-d:5"), parse(triangles + "c-d:2 c-d:3")},
		"opposite bridges": {parse(triangles + "c-d:5"), parse(triangles + "c-d:2 d-c:3")},
		"self-loops":       {parse(twoTriangles), parse(twoTriangles + " a-a b-b c-c:9 d-d e-e f-f")},
		"a zero weight":    {parse(twoTriangles), parse(twoTriangles + " a-f:0")},
		"tiny weights":     {scaled(1), scaled(1e-12)},
		"huge weights":     {scaled(1), scaled(1e12)},
	}
	forEachAlgorithm(t, func(t *testing.T, _ engine.Algorithm, use func(*engine.Options)) {
		for what, pair := range pairs {
			sameLabels(t, what, mustDetect(t, pair[0], use), mustDetect(t, pair[1], use))
		}
	})
}

func TestEveryAlgorithmFindsPlainCliquesAloneAndUnderEachConsensus(t *testing.T) {
	n := generate.RingOfCliques(generate.Ring{Cliques: 4, Size: 8})
	forEachAlgorithm(t, func(t *testing.T, a engine.Algorithm, use func(*engine.Options)) {
		n := n
		if a.Name == "components" {
			// To this method cliques are plain only if nothing joins them.
			n.Edges = slices.DeleteFunc(slices.Clone(n.Edges), func(e [2]int32) bool { return n.Truth[e[0]] != n.Truth[e[1]] })
		}
		for name, change := range map[string]func(*engine.Options){
			"default":   func(*engine.Options) {},
			"ccd":       asPublished,
			"alone":     func(o *engine.Options) { o.Trials = 1 },
			"recursive": func(o *engine.Options) { o.Consensus = "recursive" },
		} {
			labels := labelsByKey(mustDetect(t, arcsOf(n), use, change))
			found := make([]int64, n.N)
			for i := range found {
				found[i] = labels[n.Key(i)].Community
			}
			if nmi := generate.NMI(found, n.Truth); nmi < 0.999 {
				t.Errorf("%s: NMI %.3f", name, nmi)
			}
		}
	})
}

func TestEveryAlgorithmFollowsChangesWithStableIDs(t *testing.T) {
	start := parse(cliqueText("a", 7) + cliqueText("b", 6) + "a0-b0")
	forEachAlgorithm(t, func(t *testing.T, a engine.Algorithm, use func(*engine.Options)) {
		m := mustDetect(t, start, use)
		before, unused := labelsByKey(m), m.NextID()
		m, warm := follow(t, m, parse("a3-leaf"+cliqueText("c", 6)))
		if warm != a.Warm {
			t.Errorf("followed warm: %v, but the list of algorithms says %v", warm, a.Warm)
		}
		if err := audit(m); err != nil {
			t.Fatal(err)
		}
		after := labelsByKey(m)
		for key, old := range before {
			if after[key].Community != old.Community {
				t.Errorf("%s moved from %d to %d", key, old.Community, after[key].Community)
			}
		}
		if id := after["c0"].Community; id < unused || id != after["c5"].Community {
			t.Errorf("the new clique has the ids %d and %d", id, after["c5"].Community)
		}
	})
}

func TestEveryAlgorithmStopsWhenCancelled(t *testing.T) {
	g := assemble(t, arcsOf(generate.Planted(3, 12, 0.5, 0.08, 1)))
	forEachAlgorithm(t, func(t *testing.T, _ engine.Algorithm, use func(*engine.Options)) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		done := 0
		o := optionsWith(use, func(o *engine.Options) {
			o.Workers, o.Progress = 1, func(int, int) { done++; cancel() }
		})
		if _, err := engine.Detect(ctx, g, o); !errors.Is(err, context.Canceled) || done != 1 {
			t.Errorf("got %v after %d trials", err, done)
		}
	})
}

func TestEveryAlgorithmTakesOrRefusesDirection(t *testing.T) {
	forEachAlgorithm(t, func(t *testing.T, a engine.Algorithm, use func(*engine.Options)) {
		_, err := engine.Detect(t.Context(), assemble(t, parse(twoTriangles)),
			optionsWith(use, func(o *engine.Options) { o.Directed = true }))
		var refusal *engine.OptionError
		refused := errors.As(err, &refusal) && strings.Contains(refusal.Problem, "leiden")
		if refused == a.Directed || (a.Directed && err != nil) {
			t.Errorf("supports direction: %v; got %v", a.Directed, err)
		}
	})
}

func TestTwoHubsOverSixTrianglesAreTheLeastCertain(t *testing.T) {
	var text strings.Builder
	for i := range 6 {
		prefix := fmt.Sprintf("t%d.", i)
		text.WriteString(cliqueText(prefix, 3))
		for j := range 3 {
			fmt.Fprintf(&text, "hubA-%s%d hubB-%s%d ", prefix, j, prefix, j)
		}
	}
	for _, name := range []string{"leiden", "louvain"} {
		for seed := range int64(10) {
			m := mustDetect(t, parse(text.String()), func(o *engine.Options) { o.Algorithm, o.Seed = name, seed })
			labels := labelsByKey(m)
			keys := slices.SortedFunc(maps.Keys(labels),
				func(x, y string) int { return int(100 * (labels[y].Gamma - labels[x].Gamma)) })
			got := m.Summary().Communities
			if got != 6 || keys[0][0] != 'h' || keys[1][0] != 'h' || labels[keys[1]].Gamma <= labels[keys[2]].Gamma {
				t.Errorf("%s, seed %d: %d communities, least certain %v", name, seed, got, keys[:3])
			}
		}
	}
}
