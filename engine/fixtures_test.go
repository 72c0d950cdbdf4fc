package engine_test

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
	"ccdsync/internal/testsupport/testenv"
)

// twoTriangles is two triangles joined by one edge.
const twoTriangles = "a-b b-c c-a d-e e-f f-d c-d"

// parse reads arcs such as "a-b" or "a-b:2.5", and lone nodes such as "a".
func parse(text string) engine.Delta {
	var d engine.Delta
	for _, field := range strings.Fields(text) {
		ends, weight, weighted := strings.Cut(field, ":")
		from, to, isArc := strings.Cut(ends, "-")
		if !isArc {
			d.Nodes = append(d.Nodes, engine.Node{Key: from})
			continue
		}
		a := engine.Arc{From: from, To: to, Weight: 1}
		if weighted {
			a.Weight, _ = strconv.ParseFloat(weight, 64)
		}
		d.Arcs = append(d.Arcs, a)
	}
	return d
}

// cliqueText writes a clique of the nodes prefix0, prefix1, ….
func cliqueText(prefix string, size int) string {
	var text strings.Builder
	for i := range size {
		for j := range i {
			fmt.Fprintf(&text, " %s%d-%s%d", prefix, j, prefix, i)
		}
	}
	return text.String() + " "
}

func arcsOf(n generate.Network) engine.Delta {
	var d engine.Delta
	for i := range n.N {
		d.Nodes = append(d.Nodes, engine.Node{Key: n.Key(i)})
	}
	for _, e := range n.Edges {
		d.Arcs = append(d.Arcs, engine.Arc{From: n.Key(int(e[0])), To: n.Key(int(e[1])), Weight: 1})
	}
	return d
}

// readArcs reads a published network.
func readArcs(t *testing.T, name string) engine.Delta {
	t.Helper()
	f, err := os.Open(testenv.Data(t, name+".edges.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	rows, err := csv.NewReader(f).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var d engine.Delta
	weight := slices.Index(rows[0], "weight")
	for _, row := range rows[1:] {
		a := engine.Arc{From: row[0], To: row[1], Weight: 1}
		if weight >= 0 {
			if a.Weight, err = strconv.ParseFloat(row[weight], 64); err != nil {
				t.Fatal(err)
			}
		}
		d.Arcs = append(d.Arcs, a)
	}
	return d
}

// tb is what both testing.T and rapid.T offer.
type tb interface {
	Helper()
	Fatal(args ...any)
	Fatalf(format string, args ...any)
}

// assemble builds a graph in which repeated arcs add up.
func assemble(t tb, d engine.Delta) *engine.Graph {
	t.Helper()
	b := engine.NewBuilder()
	for _, n := range d.Nodes {
		b.Add(n)
	}
	for _, a := range d.Arcs {
		if err := b.AddEdge(a.From, a.To, a.Weight); err != nil {
			t.Fatal(err)
		}
	}
	for _, r := range d.Rules {
		if err := b.Rule(b.Node(r.A), b.Node(r.B), r.Kind); err != nil {
			t.Fatal(err)
		}
	}
	return b.Build()
}

func optionsWith(changes ...func(*engine.Options)) engine.Options {
	o := engine.DefaultOptions()
	for _, change := range changes {
		change(&o)
	}
	return o
}

func withSeed(seed int64) func(*engine.Options) { return func(o *engine.Options) { o.Seed = seed } }

// plainModularity fixes the resolution at 1, for a test that goes by modularity or by its resolution limit.
func plainModularity(o *engine.Options) { o.Resolution = engine.Resolution{Min: 1, Max: 1} }

// asPublished chooses the paper's consensus and resolution, which were the defaults in the first release.
func asPublished(o *engine.Options) {
	plainModularity(o)
	o.Consensus = "ccd"
}

func mustDetect(t *testing.T, d engine.Delta, changes ...func(*engine.Options)) *engine.Model {
	t.Helper()
	m, err := engine.Detect(t.Context(), assemble(t, d), optionsWith(changes...))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// follow applies a change as a daemon does: warm if it can, else by a full run.
func follow(t *testing.T, m *engine.Model, d engine.Delta) (next *engine.Model, warm bool) {
	t.Helper()
	_, err := m.Update(t.Context(), d)
	if err == nil {
		return m, true
	}
	if !errors.Is(err, engine.ErrFullRun) {
		t.Fatal(err)
	}
	return runAgain(t, m, d, true), false
}

// runAgain gives a changed copy of m's graph a full run, with m's ids.
func runAgain(t *testing.T, m *engine.Model, d engine.Delta, resume bool) *engine.Model {
	t.Helper()
	g, err := m.Graph().With(d)
	if err != nil {
		t.Fatal(err)
	}
	past := m.Past(g)
	past.Resume = resume
	next, _, err := engine.Continue(t.Context(), g, m.Options(), past)
	if err != nil {
		t.Fatal(err)
	}
	return next
}

func labelsByKey(m *engine.Model) map[string]engine.Label {
	labels := map[string]engine.Label{}
	for node := range m.Graph().Len() {
		if m.Graph().Live(node) {
			labels[m.Graph().Key(node)] = m.Label(node)
		}
	}
	return labels
}

func communityColumn(m *engine.Model) []int64 {
	ids := make([]int64, m.Graph().Len())
	for node := range ids {
		ids[node] = m.Label(node).Community
	}
	return ids
}

// relabelledShare returns the share of the nodes in both whose community differs.
func relabelledShare(before, after map[string]engine.Label) float64 {
	changed, both := 0, 0
	for key, old := range before {
		if now, ok := after[key]; ok {
			both++
			if now.Community != old.Community {
				changed++
			}
		}
	}
	return float64(changed) / float64(both)
}
