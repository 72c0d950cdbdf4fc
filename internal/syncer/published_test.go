package syncer_test

import (
	"os"
	"testing"

	"ccdsync/connector/load"
	"ccdsync/engine"
	"ccdsync/internal/edgelist"
	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/testenv"
)

func readPublished(t *testing.T, name string) *engine.Graph {
	t.Helper()
	file, err := os.Open(testenv.Data(t, name+".edges.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	g, _, err := edgelist.ReadGraph(t.Context(), file, edgelist.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// roundTrip loads a published network, syncs it, and reads the labels back:
// they must be those that the engine gives for the file itself.
func roundTrip(t *testing.T, name string) {
	g := readPublished(t, name)
	r := newRig(t, "")
	r.job.Scope.Key, r.job.Scope.Weight = "id", "weight"
	if _, err := load.Graph(t.Context(), r.neo4j, g, load.Options{Label: "N", Type: "R"}); err != nil {
		t.Fatal(err)
	}
	want, err := engine.Detect(t.Context(), g, r.job.Detect)
	if err != nil {
		t.Fatal(err)
	}
	for _, step := range []struct {
		cache, mode string
		written     int
	}{
		{r.cfg.Cache.Dir, syncer.ModeFull, g.Nodes()},
		{r.cfg.Cache.Dir, syncer.ModeUnchanged, 0},
		{t.TempDir(), syncer.ModeFull, 0},
	} {
		r.cfg.Cache.Dir = step.cache
		if s := r.run(syncer.RunMode{}); s.Mode != step.mode || s.Written != step.written || s.Edges != g.Edges() {
			t.Fatalf("got %+v, want mode %s, %d written and %d edges", s, step.mode, step.written, g.Edges())
		}
	}
	rows := r.db.Query(t, "MATCH (n:N) RETURN n.id AS id, n.ccdCommunity AS community, n.ccdGamma AS gamma", nil)
	if len(rows) != g.Nodes() {
		t.Fatalf("read back %d nodes of %d", len(rows), g.Nodes())
	}
	for _, row := range rows {
		node, _ := g.Find(row["id"].(string))
		if label := want.Label(node); row["community"] != label.Community || row["gamma"] != label.Gamma {
			t.Fatalf("read back %v, want %+v", row, label)
		}
	}
}

func TestFootballRoundTrip(t *testing.T) { roundTrip(t, "football") }

func TestLoadingAgainChangesNothing(t *testing.T) {
	r := newRig(t, "")
	b := engine.NewBuilder()
	for _, edge := range [][2]string{{"a", "b"}, {"b", "a"}, {"b", "'}) DELETE n //"}} {
		if err := b.AddEdge(edge[0], edge[1], 2); err != nil {
			t.Fatal(err)
		}
	}
	g := b.Build()
	for range 2 {
		loaded, err := load.Graph(t.Context(), r.neo4j, g, load.Options{Label: "My `Node", Type: "MY LINK"})
		if want := 3; err != nil || loaded != want {
			t.Fatalf("loaded %+v, %v; want %+v", loaded, err, want)
		}
		if r.count("(n)") != 3 || r.count("(:`My ``Node`)-[:`MY LINK` {weight: 2.0}]->()") != 3 {
			t.Fatal("the database does not hold the graph once")
		}
	}
	_, err := load.Graph(t.Context(), r.neo4j, g, load.Options{Label: "CCDJob", Type: "R"})
	if errclass.Of(err) != errclass.Settings {
		t.Errorf("loading under a reserved label: %v", err)
	}
}
