package daemon_test

import (
	"testing"

	"ccdsync/config"
	"ccdsync/internal/decision"
)

func TestValuesAndRulesAreFollowed(t *testing.T) {
	bothSources(t, func(r *rig) {
		r.job.Scope = config.Scope{
			Labels: []string{"N"}, Key: "k", Match: []string{"phone", "email"},
			Together: []string{"SAME"}, Apart: []string{"NOT_SAME"},
		}
		r.exec("UNWIND range(0, 299) AS i CREATE (:N {k: 'n' + i, phone: 'p' + i / 3, email: ['e' + i / 3, 'own' + i]})")
		r.start()
		r.settle()
		const pair = "MATCH (a:N {k: 'n0'}), (b:N {k: 'n3'}) "
		for _, step := range []struct {
			edit string
			// size is that of the community of n0.
			size int64
		}{
			{pair + "CREATE (a)-[:SAME]->(b)", 6},
			{pair + "CREATE (b)-[:NOT_SAME]->(a)", 3},
			{pair + "MATCH (a)-[r:NOT_SAME]-(b) DELETE r", 6},
			{pair + "MATCH (a)-[r]-(b) DELETE r", 3},
			{"CREATE (:N {k: 'new', phone: ' P0 ', email: 'OWN0'})", 4},
			{"MATCH (n:N {k: 'n1'}) SET n.phone = 'p9', n.email = 'E9'", 3},
			{"MATCH (a:N {k: 'n0'}), (b:N {k: 'n2'}) CREATE (a)-[:NOT_SAME]->(b)", 2},
			{"MATCH (n:N {k: 'n2'}) DETACH DELETE n", 2},
		} {
			r.drain()
			r.exec(step.edit)
			r.settle()
			size := r.db.Value(r, "MATCH (n:N {k: 'n0'}), (c:CCDCommunity {id: n.ccdCommunity}) RETURN c.size", nil)
			if size != step.size {
				r.Errorf("after %s the community has %v members, want %d", step.edit, size, step.size)
			}
			for _, o := range r.drain() {
				if r.job.Trigger.Source == config.SourcePlugin && o.Summary.Action != decision.Patch {
					r.Errorf("%s led to %+v", step.edit, o)
				}
			}
		}
	})
}
