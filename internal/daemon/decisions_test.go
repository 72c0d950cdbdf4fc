package daemon_test

import (
	"fmt"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/testsupport/syncertest"
)

// members calls ccd.members.
func (r *rig) members(id int64) any {
	r.Helper()
	return r.db.Value(r, "CALL ccd.members($id) YIELD node RETURN count(node)", map[string]any{"id": id})
}

func TestAPinIsNeverRewrittenAndComesBackWithItsCommunity(t *testing.T) {
	bothSources(t, func(r *rig) {
		ids := r.startWithCliques()
		r.set("lone", "n.ccdPin = %d", ids["c0"])
		r.set("c1", "n.ccdReviewed = true")
		r.becomes("lone", "n.ccdCommunity = %d", ids["c0"])

		r.exec("MATCH (a:N), (c:N) WHERE a.k =~ 'a.' AND c.k =~ 'c.' CREATE (a)-[:R {w: 1, passing: true}]->(c)")
		r.becomes("lone", "n.ccdCommunity = %d AND n.ccdPin = %d", ids["a0"], ids["c0"])
		r.becomes("c1", "n.ccdReviewed IS NULL")
		if got, want := r.members(ids["c0"]), r.members(ids["a0"]); got != want || got.(int64) < 12 {
			r.Errorf("the former id has %v members, and its successor %v", got, want)
		}

		r.exec("MATCH ()-[r {passing: true}]->() DELETE r")
		r.becomes("lone", "n.ccdCommunity = %d AND n.ccdPin = %[1]d", ids["c0"])
		r.becomes("c1", "n.ccdCommunity = %d AND n.ccdReviewed AND n.ccdReviewedIn IS NULL", ids["c0"])
	})
}

func TestANodeThatLosesAllItsPropertiesIsCountedRightAndIsNoNews(t *testing.T) {
	for _, key := range []string{"k", ""} {
		bothSources(t, func(r *rig) {
			r.job.Scope.Key = key
			ids := r.startWithCliques()
			r.set("b3", "n.ccdPin = %d", ids["a0"])
			r.settle()
			since, start := r.db.Value(r, "MATCH (n {k: 'm'}) RETURN n.ccdOutlierSince", nil), time.Now()
			for range 2 {
				r.exec("MATCH (n:N) WHERE n.k IN ['m', 'b3'] SET n = {k: n.k}")
				r.settle()
			}
			changes := r.daemon.Jobs()[0].History().Since(start).Changes("")
			// The pin has gone too, so that node does move.
			if len(changes) != 1 || changes[0].Item.Previous != ids["a0"] || changes[0].Item.Community != ids["b3"] {
				r.Errorf("the history has %d changes", len(changes))
			}
			if now := r.db.Value(r, "MATCH (n {k: 'm'}) RETURN n.ccdOutlierSince", nil); fmt.Sprint(now) != fmt.Sprint(since) {
				r.Errorf("the outlier was one since %v, and now since %v", since, now)
			}
		})
	}
}

func TestAnEditedCaptionReachesEveryNameAtTheNextSync(t *testing.T) {
	bothSources(t, func(r *rig) {
		r.job.Scope.MaxDegree, r.job.Write.Links = 20, config.LinksGraphRAG
		r.link(syncertest.Ring(6, 5))
		r.exec("CREATE (hub:N {k: 'hub'}) WITH hub MATCH (n:N) WHERE n <> hub CREATE (hub)-[:R]->(n)")
		r.exec("MATCH (n:N) SET n.name = 'Secret ' + n.k")
		r.start()
		r.settle()
		for _, edit := range []string{"{k: 'hub'}", ""} {
			r.exec("MATCH (n:N " + edit + ") SET n.name = '[erased]'")
			r.eventually(func() error {
				if rows := r.db.Query(r, `MATCH (n:!N) UNWIND [n.name] + coalesce(n.hubNames, []) AS name
					WITH name WHERE name CONTAINS $secret RETURN name`, map[string]any{
					"secret": map[bool]string{true: "Secret", false: "Secret hub"}[edit == ""],
				}); len(rows) > 0 {
					return fmt.Errorf("the names are still %v", rows)
				}
				return nil
			})
		}
	})
}

func TestAPropertyOfTheUsersIsSafeFromBothWriters(t *testing.T) {
	bothSources(t, func(r *rig) {
		r.job.Write.Prefix = "claim"
		r.link(syncertest.Ring(6, 5))
		r.start()
		r.settle()
		r.exec("MATCH (n:N) WHERE n.k ENDS WITH '_2' SET n.claimReason = '" + syncertest.Theirs + "'")
		r.exec("MATCH (n:N)-[r]-() WHERE n.k IN ['q1_2', 'q1_3'] DELETE r")
		r.settle()
		if got := r.db.Value(r, `MATCH (j:CCDJob) RETURN j.warning CONTAINS 'claimReason' AND
			COUNT { (:N {claimReason: 'theirs'}) } = 6 AND
			EXISTS { ({k: 'q1_3', claimReason: 'isolated'}) }`, nil); got != true {
			r.Error("a property was changed, or there is no warning")
		}
	})
}
