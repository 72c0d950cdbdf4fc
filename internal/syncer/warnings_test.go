package syncer_test

import (
	"fmt"
	"strings"
	"testing"

	"ccdsync/config"
	"ccdsync/internal/admin"
	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

// warns syncs, and wants a warning with these words from the summary, the status and check.
// Without words it wants none.
func (r *rig) warns(words ...string) {
	r.Helper()
	warning := r.run(syncer.RunMode{}).Warning
	if len(words) == 0 && warning != "" {
		r.Errorf("a false warning: %s", warning)
	}
	for _, word := range words {
		if !strings.Contains(warning, word) {
			r.Errorf("the warning lacks %s: %q", word, warning)
		}
	}
	statuses, err := admin.Statuses(r.Context(), r.neo4j)
	if err != nil {
		r.Fatal(err)
	}
	r.same("the warning in the status", warning, statuses[0].Warning)
	var checked []string
	for _, f := range admin.Check(r.Context(), r.neo4j, func(string, int, int) {}) {
		if f.Subject == "result" {
			checked = append(checked, f.Detail)
		}
	}
	r.same("the warning of check", warning, strings.Join(checked, "; "))
}

func TestNodesWithoutEdgesAreToldWhatLinksThem(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.exec(`UNWIND range(1, 6) AS f CREATE (film:Film {k: 'film' + f})
		WITH f, film UNWIND range(1, 5) AS a CREATE (:N {k: 'actor' + f + a})-[:ACTED_IN {w: 1}]->(film)`)
	r.warns("30 of the 36 nodes have no edge", `add "Film" to scope.through (--through) and "ACTED_IN" to scope.types`)
	r.job.Scope.Types = []string{"R", "ACTED_IN"}
	r.warns(`linked by "ACTED_IN" to "Film" nodes, so add "Film" to scope.through (--through)`)
	r.job.Scope.Through = []string{"Film"}
	r.warns()
	r.same("the communities of five actors", 6, r.count("(:CCDCommunity {size: 5})"))
	r.job.Scope.Through = nil
	r.job.Scope.Labels, r.job.Scope.Types = []string{"N", "Film"}, []string{"R"}
	r.warns("36 of the 42 nodes", `so add "ACTED_IN" to scope.types`)
	r.job.Scope.Types = []string{"R", "ACTED_IN"}
	r.warns()
	r.exec("MATCH ()-[r:ACTED_IN]->() DELETE r")
	r.warns("36 of the 42 nodes", "leave them out")
}

func TestOverAThirdOfOutliersIsWarnedOf(t *testing.T) {
	r := newRig(t, syncertest.Ring(4, 5))
	r.exec("UNWIND range(1, 10) AS i CREATE (:N {k: 'alone' + i})")
	r.warns()
	r.exec("CREATE (:N {k: 'one more'})")
	r.warns("11 of the 31 nodes are outliers", "detect.outlier_gamma")
}

func TestAWeightThatMostRelationshipsLackIsWarnedOf(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.exec("MATCH (a)-[r]->() WHERE a.k >= 'x' REMOVE r.w")
	r.warns()
	r.exec("MATCH ({k: 'a'})-[r]->() REMOVE r.w")
	r.warns(`4 of the 7 relationships had no "w"`, "scope.weight")
	r.job.Scope.Weight = ""
	r.warns()
}

func TestTheColumnsOfAnEdgeQueryAreNamed(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	use := func(columns string) {
		r.job.Scope = config.Scope{Key: "k", EdgeQuery: "MATCH (source:N)-[r:R]->(target) RETURN source, target" + columns}
	}
	for columns, words := range map[string][]string{
		"":                               nil,
		", r.w AS weight":                nil,
		", r.w AS weight, 1 AS `a note`": nil,
		", r.w AS weigth":                {`"weigth"`, "no column weight"},
		", count(*) AS Weight, r":        {`"Weight" "r"`},
		", r.ww AS weight":               {"column weight", "null in 7 of its 7 rows"},
	} {
		use(columns)
		r.warns(words...)
	}
	for _, unnamed := range []string{"r.w", "count(*)"} {
		use(", " + unnamed)
		r.refuses(errclass.Settings, fmt.Sprintf("%q", unnamed), "AS")
	}
}

func TestAQueryThatReadsTheClockNeedsASchedule(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	use := func(value string) {
		r.job.Scope = config.Scope{Key: "k", NodeQuery: "MATCH (node:N) WHERE " + value + " IS NOT NULL RETURN node"}
	}
	for _, fixed := range []string{"date('2026-01-01')", "coalesce(node.time, 1)", "date.truncate('year', date('2026'))"} {
		use(fixed)
		r.warns()
	}
	for _, now := range []string{
		"datetime()", "DATE( )", "timestamp()", "localdatetime.realtime()", "date({timezone: 'UTC'})", "date.truncate('day')",
	} {
		use(now)
		r.warns("scope.node_query reads the clock", "scope.window", "trigger.schedule")
	}
	r.job.Trigger.Schedule = "1h"
	r.warns()
}
