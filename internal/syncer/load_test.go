package syncer_test

import (
	"strings"
	"testing"

	"ccdsync/connector/load"
	"ccdsync/internal/edgelist"
	"ccdsync/internal/errclass"
)

func (r *rig) loadText(label, text string) error {
	r.Helper()
	g, report, err := edgelist.ReadGraph(r.Context(), strings.NewReader(text), edgelist.Options{Header: "no"})
	if err != nil {
		r.Fatal(err)
	}
	o := load.Options{Label: label, Type: "R", KeepWeights: !report.Weighted}
	_, err = load.Graph(r.Context(), r.neo4j, g, o)
	return err
}

func TestLoadKeepsWhatIsThere(t *testing.T) {
	r := newRig(t, "")
	r.exec("CREATE (:N {id: 1})-[:R {weight: 5}]->(:N {id: 2})")
	for _, step := range []struct {
		before, file string
		nodes        int
		want         string
	}{
		{"", "1,2\n2,3\n", 3, "(:N {id: 1})-[:R {weight: 5}]->(:N {id: 2})-[:R {weight: 1}]->(:N {id: 3})"},
		{"", "1,2,7\n", 3, "(:N {id: 1})-[:R {weight: 7}]->(:N {id: 2})"},
		{"CREATE (:N {id: '4'})", "3,4\n4,5\n", 5, "(:N {id: 3})-[:R]->(:N {id: '4'})-[:R]->(:N {id: '5'})"},
	} {
		if step.before != "" {
			r.exec(step.before)
		}
		if err := r.loadText("N", step.file); err != nil {
			t.Fatal(err)
		}
		if r.count("(:N)") != step.nodes || r.count(step.want) != 1 {
			t.Fatalf("after %q there are %d nodes; want %d, with %s", step.file, r.count("(:N)"), step.nodes, step.want)
		}
	}

	r.exec("CREATE (:M {id: 7}), (:Day {id: date('2024-01-01')})")
	for label, file := range map[string]string{"M": "8,7.0\n", "Day": "2024-01-01,2024-01-02\n"} {
		if err := r.loadText(label, file); errclass.Of(err) != errclass.Settings || r.count("(:"+label+")") != 1 {
			t.Errorf("%q into %s: %v; want a refusal that writes nothing", file, label, err)
		}
	}
}
