package connector

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/label"
	"ccdsync/internal/mirror"
	"ccdsync/internal/testsupport/neo4jtest"
)

// meddle takes nodes out of the scope in every way, as the application may between a read and a write.
const meddle = `
MATCH (n:A) WITH n ORDER BY id(n) WITH collect(n) AS nodes
WITH nodes[40] AS a, nodes[41] AS b, nodes[42] AS c, nodes[43] AS d, nodes[44] AS e, nodes[45] AS f, nodes[46] AS g
SET a.k = 'another', b.k = null, c:Gone, d:CCDCommunity, e.k = [1], f:Item REMOVE f:A, f:B DETACH DELETE g`

// describeNodes gives all that is on each node of the user's, with the types and the zones of the values.
func describeNodes(t *testing.T, server *neo4jtest.Server) map[int64][]string {
	found := map[int64][]string{}
	for _, row := range server.Query(t, `MATCH (n:!CCDJob) RETURN id(n) AS id, labels(n) AS labels, properties(n) AS all,
		[key IN keys(n) | key + ' ' + valueType(n[key]) + ' ' + coalesce(toStringOrNull(n[key]), '')] AS typed`, nil) {
		facts := slices.Concat(bolt.List[string](row["labels"]), bolt.List[string](row["typed"]))
		found[row["id"].(int64)] = slices.Sorted(slices.Values(append(facts, fmt.Sprint(row["all"]))))
	}
	return found
}

func TestThePluginWritesWhatCypherDoes(t *testing.T) {
	for name, spec := range map[string]settings{
		"everything": {},
		"keys": {
			Scope: config.Scope{Labels: []string{"A", "B"}, Key: "k", ExcludeLabels: []string{"Gone"}},
			Write: config.Write{OutlierLabel: "Odd"},
		},
		"levels": {
			Scope:   config.Scope{Through: []string{"Item"}},
			Write:   config.Write{OutlierLabel: "New"},
			MaxSize: 10,
		},
	} {
		t.Run(name, func(t *testing.T) {
			server := Shared.Fresh(t)
			server.Query(t, messyGraph, nil)
			server.Query(t, "MATCH ()-[r]->() WHERE id(r) % 13 > 0 DELETE r", nil)
			server.Query(t, "MATCH (n) WHERE id(n) % 4 > 0 SET n.ccdCommunity = id(n) % 7, n.ccdGamma = 0.5", nil)
			job := openJob(t, server, spec.skipping())
			job.db.Now = func() time.Time { return time.Date(2026, 3, 2, 1, 2, 3, 456789012, time.UTC) }
			store := &labelCatcher{writing: &writing{claim: mustClaim(t, job), mark: params{}}}
			if _, err := mustPlan(t, job).Write(t.Context(), store, nil); !errors.Is(err, errCaught) {
				t.Fatal(err)
			}
			server.Query(t, meddle, nil)
			compareWriters(t, server, store.claim, store.caught)
		})
	}
}

// labelCatcher ends a write before its labels, and keeps those.
type labelCatcher struct {
	*writing
	caught mirror.Labelling
}

var errCaught = errors.New("caught")

func (c *labelCatcher) Label(_ context.Context, l mirror.Labelling) ([]mirror.Target, error) {
	c.caught = l
	return nil, errCaught
}

func compareWriters(t *testing.T, server *neo4jtest.Server, held *claim, l mirror.Labelling) {
	ids := mapped(l.Nodes, func(n mirror.Target) int64 { return n.ID })
	before := server.Value(t, "MATCH (n:!CCDJob) RETURN collect([id(n), properties(n), n:Odd])", nil)
	write := func(body string, values params) (outcome string, nodes map[int64][]string) {
		server.Query(t, `UNWIND $before AS was MATCH (n) WHERE id(n) = was[0] SET n = was[1] REMOVE n:New:Odd
			WITH n WHERE was[2] SET n:Odd`, params{"before": before})
		commit := server.Open(t, params{"id": ids[3]}, "MATCH (n) WHERE id(n) = $id SET n.held = true")
		values["ids"], values["targets"], values["waitMs"] = ids, []int64{}, 0
		rows, err := held.conn.Rows(t.Context(), held.statement(cypher.Fenced(body, cypher.Trying), values, params{}))
		if commit(); err != nil {
			t.Fatal(err)
		}
		if done := len(bolt.List[int64](rows[0][0])); done < 100 || done > len(ids)-3 {
			t.Errorf("%d of %d nodes were written; want most, but none that is locked or has left", done, len(ids))
		}
		return fmt.Sprint(rows), describeNodes(t, server)
	}
	each := func(visit func(int64, string, *label.Write)) { l.Each(l.Nodes, visit) }
	for detailed, set := range map[bool]label.Set{true: held.properties() | label.Occasional, false: label.Basics} {
		wantOutcome, want := write(held.cypher.Label.Text(detailed), held.cypher.LabelParams(set, len(ids), each))
		outcome, got := write(cypher.PackedWrite, held.cypher.PackedParams(set, len(ids), each))
		if diff := cmp.Diff(want, got); diff != "" || outcome != wantOutcome {
			t.Errorf("with details %v (-Cypher +plugin):\n%.3000s\n-%s\n+%s", detailed, diff, wantOutcome, outcome)
		}
	}
}
