package daemon_test

import (
	"fmt"
	"strings"
	"testing"

	"ccdsync/config"
	"ccdsync/internal/daemon"
	"ccdsync/internal/review"
	"ccdsync/internal/testsupport/syncertest"
)

// startWithCliques has three cliques, the node m between two of them, and the node lone. It returns their ids.
func (r *rig) startWithCliques() map[string]int64 {
	r.Helper()
	r.link(syncertest.Clique("a", 7) + syncertest.Clique("b", 7) + syncertest.Clique("c", 4) + "m-a0 m-b0")
	r.exec("CREATE (:N {k: 'lone'})")
	r.start()
	r.settle()
	return r.communities()
}

func (r *rig) set(key, assignments string, values ...any) {
	r.Helper()
	r.exec("MATCH (n:N {k: '" + key + "'}) SET " + fmt.Sprintf(assignments, values...))
}

// becomes waits until a condition holds of the node n with a key, and the job's figures and view follow from the nodes.
func (r *rig) becomes(key, condition string, values ...any) {
	r.Helper()
	condition = fmt.Sprintf(condition, values...)
	r.eventually(func() error {
		row := r.db.Query(r, "MATCH (n:N {k: $k}) RETURN "+condition+" AS holds, properties(n) AS properties",
			map[string]any{"k": key})[0]
		if row["holds"] != true {
			return fmt.Errorf("%s does not hold of %v", condition, row["properties"])
		}
		return r.miscounted()
	})
}

// miscounted goes by the nodes alone, since the model knows nothing of pins.
func (r *rig) miscounted() error {
	const path = "coalesce(n.ccdPath, [n.ccdCommunity])"
	view, sizes, outliers := r.daemon.Jobs()[0].View(), map[int64]int{}, 0
	for _, row := range r.db.Query(r, "MATCH (n:N) RETURN properties(n) AS p, "+path+" AS path, "+
		"[(n)-[:CCD_IN]->(c) | c.id] = [x IN [n.ccdLeaf] WHERE x IS NOT NULL] AS linked", nil) {
		p := row["p"].(map[string]any)
		n, found := view.Find(p["k"].(string))
		if !found {
			return fmt.Errorf("the view lacks %v", p)
		}
		note, _ := p["ccdNote"].(string)
		pin, whole := p["ccdPin"].(int64)
		state := view.Review(n)
		if fmt.Sprint(view.Path(n)) != fmt.Sprint(row["path"]) || view.Label(n).Outlier != p["ccdOutlier"] ||
			state.Reviewed != (p["ccdReviewed"] == true) || state.Note != note || whole && state.Pin != pin ||
			state.OutlierSince.IsZero() == (p["ccdOutlier"] == true) || row["linked"] != true {
			return fmt.Errorf("the view has %+v, %v and %+v for %v", view.Label(n), view.Path(n), state, row)
		}
		for _, id := range view.Path(n) {
			sizes[id]++
		}
		if view.Label(n).Outlier {
			outliers++
		}
	}
	rows := r.db.Query(r, "MATCH (c:CCDCommunity) RETURN c.id AS id, c.size AS size, c.labelCounts[0] AS counted", nil)
	for _, row := range rows {
		id := row["id"].(int64)
		if c, _ := view.Community(id); row["size"] != int64(sizes[id]) || row["counted"] != row["size"] ||
			c.Size != sizes[id] || len(rows) != len(sizes) {
			return fmt.Errorf("the communities are %v and the view has %+v, but the nodes add up to %v", rows, c, sizes)
		}
	}
	if recorded := r.db.Value(r, "MATCH (j:CCDJob) RETURN j.outliers", nil); recorded != int64(outliers) ||
		view.Summary.Outliers != outliers {
		return fmt.Errorf("%d outliers are counted as %v and %d", outliers, recorded, view.Summary.Outliers)
	}
	return nil
}

func (r *rig) warnsOfPins(keys string) {
	r.Helper()
	r.eventually(func() error {
		warning := r.db.Value(r, "MATCH (j:CCDJob) RETURN coalesce(j.warning, '')", nil).(string)
		if strings.Contains(warning, "ccdPin is ignored on "+keys) == (keys == "") {
			return fmt.Errorf("the warning is %q, want one of %q", warning, keys)
		}
		return nil
	})
}

func TestAPinHoldsThroughAMergeAndEndsWithItsCommunity(t *testing.T) {
	bothSources(t, func(r *rig) {
		ids := r.startWithCliques()
		r.set("lone", "n.ccdPin = %d, n.ccdReviewed = true", ids["c0"])
		r.becomes("lone", "n.ccdCommunity = %d AND NOT n.ccdOutlier AND n.ccdReason IS NULL AND n.ccdReviewed", ids["c0"])

		// A node with one link goes where its neighbour would be, and not where that is pinned.
		r.set("b3", "n.ccdPin = %d.0", ids["a0"])
		r.link("tail-b3")
		r.becomes("b3", "n.ccdCommunity = %d AND n.ccdRunnerUp = %d", ids["a0"], ids["b0"])
		r.becomes("tail", "n.ccdCommunity = %d", ids["b0"])
		r.set("b3", "n.ccdPin = null")
		r.becomes("b3", "n.ccdCommunity = %d AND n.ccdPrevious = %d", ids["b0"], ids["a0"])

		r.exec("MATCH (a:N), (c:N) WHERE a.k STARTS WITH 'a' AND c.k STARTS WITH 'c' CREATE (a)-[:R {w: 1}]->(c)")
		r.becomes("lone", "n.ccdCommunity = %d AND n.ccdPin = %d AND n.ccdReviewed", ids["a0"], ids["c0"])
		r.warnsOfPins("")

		r.exec("MATCH (n:N) WHERE n.k =~ '[acm].*' DETACH DELETE n")
		r.becomes("lone", "n.ccdReason = 'isolated' AND n.ccdPin = %d AND n.ccdCommunity = %d", ids["c0"], ids["lone"])
		r.warnsOfPins(`"lone"`)
		r.set("b1", "n.ccdPin = '%d'", ids["b0"])
		r.warnsOfPins(`"b1", "lone"`)
		r.exec("MATCH (n:N) REMOVE n.ccdPin")
		r.warnsOfPins("")
		r.settle()
	})
}

func TestAReviewShowsBeforeTheSyncAndYieldsToIt(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	r.job.Trigger.OnChange = false // so that only ccd.await starts a sync
	r.startWithCliques()
	job, note := r.daemon.Jobs()[0], "it's `x` \\u0027 $note\n}) DELETE n //"
	shown := func() review.State {
		view := job.View()
		n, _ := view.Find("m")
		return view.Review(n)
	}
	before := r.state().Version
	for _, edit := range []review.Edit{{Note: &note}, {Reviewed: new(true)}} {
		if state, err := job.Review(t.Context(), "m", edit); err != nil || *state != shown() {
			t.Fatalf("got %+v and %v, and the view has %+v", state, err, shown())
		}
	}
	if s := shown(); !s.Reviewed || s.Note != note || r.state().Version == before || r.miscounted() != nil {
		t.Errorf("before a sync, the view has %+v: %v", s, r.miscounted())
	}
	r.set("m", "n.ccdReviewed = false")
	r.settle()
	r.until("the end of the sync", func(s daemon.State) bool { return s.Phase == daemon.PhaseIdle })
	if s := shown(); s.Reviewed || s.Note != note {
		t.Errorf("after an edit in Cypher, the view has %+v", s)
	}

	// Neo4j may give the id of a deleted node to another.
	r.set("m", "n.k = 'stranger'")
	for _, key := range []string{"m", "unknown"} {
		if state, err := job.Review(t.Context(), key, review.Edit{Note: new("")}); state != nil || err != nil {
			t.Errorf("the node %s is gone, but got %+v and %v", key, state, err)
		}
	}
	r.settle()
	r.becomes("stranger", "n.ccdNote IS NOT NULL")
}
