//go:build unix

package faults

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ccdsync/internal/generate"
	"ccdsync/internal/testsupport/known"
	"ccdsync/internal/testsupport/syncertest"
	"ccdsync/internal/testsupport/testenv"
)

// These tests are of the choice of scale and of damping, as a user of the daemon meets them.

// grow commits edges in random order, so many at a time, and calls after between the commits.
func (r *rig) grow(edges [][2]int32, step int, after func()) {
	r.exec("CREATE INDEX IF NOT EXISTS FOR (n:N) ON n.k")
	r.exec("CALL db.awaitIndexes()")
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
	for batch := range slices.Chunk(edges, step) {
		var text strings.Builder
		for _, e := range batch {
			fmt.Fprintf(&text, "%d-%d ", e[0], e[1])
		}
		syncertest.Link(r, r.db, text.String())
		after()
	}
}

func TestLongAGraphGrownUnderServeEndsLikeAFreshRun(t *testing.T) {
	n, err := generate.LFR(generate.SmallGroups(3000), 1)
	must(t, err)
	r := newEmptyRig(t, shared.Fresh(t))
	recovery := func() float64 {
		written, labels := syncertest.Communities(r, r.db), make([]int64, n.N)
		for i := range labels {
			labels[i] = written[n.Key(i)]
		}
		return generate.AMI(labels, n.Truth)
	}
	r.grow(n.Edges[:1], 1, func() {})
	daemon := r.serve("--batch-size", "0")
	r.grow(n.Edges[1:], 250, r.await)
	daemon.stop()
	live := recovery()
	r.run("--full", "--batch-size", "0")
	if t.Logf("AMI %.3f, and afresh %.3f", live, recovery()); live < recovery()-0.03 {
		t.Error("want it within 0.03")
	}
}

func TestARefreshMovesNextToNothingAtAnyLevel(t *testing.T) {
	cora, err := known.Network(filepath.Dir(testenv.Data(t, "cora.edges.csv")), "cora")
	must(t, err)
	r := newEmptyRig(t, shared.Fresh(t))
	r.grow(cora.Edges, len(cora.Edges), func() {})
	daemon := r.serve("--max-size", "30", "--batch-size", "0")
	defer daemon.stop()
	refresh := func() (moved, revised int64) {
		r.await()
		r.exec("MATCH (n:N) SET n.before = n.ccdPath")
		r.exec("MATCH (c:CCDCommunity) SET c.before = c.revision")
		serial := r.record()["serial"]
		r.exec("CALL ccd.refresh()")
		if r.await(); r.record()["serial"] == serial {
			t.Fatal("the refresh has not run")
		}
		row := r.exec(`RETURN count { (n:N) WHERE n.before <> n.ccdPath } AS moved,
			count { (c:CCDCommunity) WHERE coalesce(c.before, -1) <> c.revision } AS revised`)[0]
		return row["moved"].(int64), row["revised"].(int64)
	}
	if moved, revised := refresh(); moved+revised > 0 {
		t.Errorf("with no change, %d nodes moved and %d communities are new or revised", moved, revised)
	}
	syncertest.Link(r, r.db, "new-0")
	// The new trials may find a gain, which is worth up to one node in a hundred.
	if moved, revised := refresh(); 100*int(moved) > cora.N || revised > 10 {
		t.Errorf("after one new node, %d nodes moved and %d communities are new or revised", moved, revised)
	}
}

func TestExplainGivesTheDampedWeightsThatAreClustered(t *testing.T) {
	r := newEmptyRig(t, shared.Fresh(t))
	// Each person has a phone of few and a postcode of many, and knows someone, who may be popular.
	arrive := func(from, to int) {
		r.exec(fmt.Sprintf(`UNWIND range(%d, %d) AS i
			CREATE (n:N {k: toString(i), tenant: CASE i %% 6 WHEN 0 THEN 'small' ELSE 'large' END})
			MERGE (phone:Item {phone: i / 13}) MERGE (zip:Item {zip: i %% 4})
			CREATE (n)-[:R {w: 1}]->(phone), (n)-[:R {w: 2}]->(zip)
			WITH n, i MATCH (known:N {k: toString(i %% 7 * 6 + i %% 2)}) WHERE known <> n
			CREATE (n)-[:R {w: 3}]->(known)`, from, to))
	}
	arrive(0, 99)
	args := []string{"--through", "Item", "--split-by", "tenant"}
	daemon := r.serve(args...)
	for from := 100; from < 300; from += 20 {
		r.await()
		arrive(from, from+19)
	}
	r.await()
	daemon.stop()
	model, damped := r.cached(), 0
	for _, row := range r.exec("MATCH (n:N) CALL ccd.explain(n) YIELD weight RETURN n.k AS key, sum(weight) AS weight") {
		node, _ := model.Graph().Find(row["key"].(string))
		want := 0.0
		for other, weight := range model.Neighbours(node) {
			if want += weight; weight < model.Graph().Weight(node, other) {
				damped++
			}
		}
		if math.Abs(row["weight"].(float64)-want) > 1e-9 {
			t.Errorf("%v, and the daemon has %v", row, want)
		}
	}
	if damped < 300 {
		t.Errorf("only %d ties are damped", damped)
	}
}

func TestALimitThatComesToIsolateManyGetsAWarning(t *testing.T) {
	r := newEmptyRig(t, shared.Fresh(t))
	syncertest.Link(r, r.db, syncertest.Ring(60, 5))
	daemon := r.serve("--max-degree", "20", "--min-size", "2")
	defer daemon.stop()
	for leaves := 24; leaves <= 120; leaves += 24 {
		var edges strings.Builder
		for k := range 24 {
			fmt.Fprintf(&edges, "hub-leaf%d ", leaves+k)
		}
		r.await()
		syncertest.Link(r, r.db, edges.String())
		r.await()
		warning, _ := r.record()["warning"].(string)
		if strings.Contains(warning, "scope.max_degree leaves") != (leaves > 75) {
			t.Errorf("with %d leaves: %q", leaves, warning)
		}
	}
}
