package hierarchy

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/internal/testsupport/testenv"
)

// fixtures is what testdata/make_fixtures.py records.
type fixtures struct {
	Groups int
	Graphs []struct {
		Nodes          int
		Edges          [][3]int32
		Best, AtGroups map[string][]int32
	}
	Polbooks map[string]int32
}

func readFixtures(t *testing.T) (f fixtures) {
	t.Helper()
	raw, err := os.ReadFile("testdata/igraph.json")
	if err == nil {
		err = json.Unmarshal(raw, &f)
	}
	if err != nil || len(f.Graphs) == 0 {
		t.Fatalf("no fixtures: %v", err)
	}
	return f
}

func TestMergingMethodsGiveIgraphsPartition(t *testing.T) {
	f := readFixtures(t)
	for at, fixture := range f.Graphs {
		var edges []csr.Edge
		for _, e := range fixture.Edges {
			edges = append(edges, csr.Edge{A: e[0], B: e[1], W: float32(e[2]) / 8192})
		}
		g := csr.FromEdges(fixture.Nodes, edges)
		for _, name := range []string{"cnm", "walktrap"} {
			for groups, want := range map[int][]int32{0: fixture.Best[name], f.Groups: fixture.AtGroups[name]} {
				csr.Compact(want)
				for seed := range uint64(3) {
					if got := run(t, name, g, 1, groups, seed).Labels; !slices.Equal(got, want) {
						t.Errorf("%s, graph %d, groups %d, seed %d:\n got %v\nwant %v", name, at, groups, seed, got, want)
					}
				}
			}
		}
	}
}

func TestGirvanNewmanGivesIgraphsPartitionOfPolbooks(t *testing.T) {
	raw, err := os.ReadFile(testenv.Data(t, "polbooks.edges.csv"))
	if err != nil {
		t.Fatal(err)
	}
	partition, number := readFixtures(t).Polbooks, map[string]int32{}
	var want []int32
	node := func(key string) int32 {
		if _, ok := number[key]; !ok {
			number[key], want = int32(len(want)), append(want, partition[key])
		}
		return number[key]
	}
	var edges []csr.Edge
	for _, row := range strings.Fields(string(raw))[1:] {
		a, b, _ := strings.Cut(row, ",")
		edges = append(edges, csr.Edge{A: node(a), B: node(b), W: 1})
	}
	csr.Compact(want)
	for seed := range uint64(3) {
		if got := run(t, "girvan-newman", csr.FromEdges(len(want), edges), 1, 0, seed).Labels; !slices.Equal(got, want) {
			t.Errorf("seed %d:\n got %v\nwant %v", seed, got, want)
		}
	}
}
