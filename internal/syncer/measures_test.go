package syncer_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"ccdsync/config"
	"ccdsync/internal/errclass"
	"ccdsync/internal/measure"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/known"
	"ccdsync/internal/testsupport/syncertest"
	"ccdsync/internal/testsupport/testenv"
)

var exposure = measure.List{{Name: "exposure", Kind: measure.Sum, Property: "balance"}}

func TestABadValueIsLeftOutOfAMeasureAndReported(t *testing.T) {
	r := newRig(t, syncertest.Ring(4, 5))
	r.job.Measures = exposure
	r.warns(`no member has the property "balance"`)
	r.exec("MATCH (n:N) SET n.balance = 2")
	r.warns()
	for _, bad := range []string{"'12'", "true", "[1]", "0.0 / 0.0", "1.0 / 0.0", "date()"} {
		r.exec("MATCH (n:N {k: 'q0_1'}) SET n.balance = " + bad)
		r.warns(`the measure exposure leaves out 1 of the values of "balance"`)
		r.same("the sums with "+bad, []int{1, 3},
			[]int{r.count("(:CCDCommunity {exposure: 8})"), r.count("(:CCDCommunity {exposure: 10})")})
	}
	r.exec("MATCH (n:N) SET n.balance = 1e308")
	r.expect(syncer.ModeUnchanged, 0)
	r.same("the sums that overflow", 0, r.count("(c:CCDCommunity) WHERE c.exposure IS NOT NULL"))
}

func TestMeasuresTakeNoPropertyOfTheUsersAndLeaveNoneBehind(t *testing.T) {
	r := newRig(t, syncertest.Ring(4, 5))
	r.exec("MATCH (n:N) SET n.balance = 2")
	r.sync()
	r.job.Measures, r.job.Alerts = exposure, measure.Alerts{"rich": {"exposure": 1}}
	for _, name := range []string{"exposure", "rich", "alerts"} {
		r.exec("MATCH (c:CCDCommunity {id: 1}) SET c." + name + " = 7")
		r.refuses(errclass.Settings, `"`+name+`"`)
		r.exec("MATCH (c:CCDCommunity) REMOVE c." + name)
	}
	r.same("the alerts that start to hold", 4, len(r.sync().Events))
	r.same("the events of a second run", 0, len(r.sync().Events))

	r.exec("MATCH (c:CCDCommunity) SET c.exposure = [1], c.alerts = ['rich', 'made up']")
	r.exec("MATCH (n:N) WHERE n.k STARTS WITH 'q0' DETACH DELETE n")
	r.sync()
	r.same("the mended nodes", 3, r.count("(:CCDCommunity {exposure: 10, alerts: ['rich']})"))
	r.same("the retired nodes", 0, r.count("(:CCDRetired)"))
	r.job.Measures, r.job.Alerts = nil, nil
	r.sync()
	r.same("what is left", 0, r.count("(c) WHERE coalesce(c.exposure, c.alerts, c._computed) IS NOT NULL"))
}

const extracted = `UNWIND range(0, 11) AS i CREATE (c:Chunk {text: 'about ' + i})
	FOREACH (k IN range(0, 3) | MERGE (e:__Entity__ {id: 'e' + i / 2 + '.' + k}) CREATE (c)-[:HAS_ENTITY]->(e))
	WITH collect(c) AS chunks UNWIND range(1, 11) AS i WITH chunks[i - 1] AS a, chunks[i] AS b
	CREATE (a)-[:NEXT_CHUNK]->(b)`

func TestInitProposesTopicsThatLiveBesideTheGraphBuilder(t *testing.T) {
	r := newRig(t, "")
	r.exec(extracted)
	if _, jobs := r.runWhatInitPrints(); len(jobs) != 1 || r.job.Detect.MaxSize != 50 {
		t.Fatalf("init proposes %+v", jobs)
	}
	r.same("the anchors", 6, r.count("(:__Community__ {community_rank: 4, weight: 2})"))
	for _, row := range r.db.Query(t, "MATCH (n:CCDCommunity|CCDGraphRAG) RETURN properties(n) AS node", nil) {
		for name, value := range row["node"].(map[string]any) {
			_, isBytes := value.([]byte)
			if _, err := json.Marshal(value); isBytes || err != nil {
				t.Errorf("JSON cannot carry %s", name)
			}
		}
	}

	// This is an anchor that the user ranked before we did.
	r.exec("MATCH (:__Entity__ {id: 'e0.0'})-->(c) SET c.weight = 99 REMOVE c._computed, c.community_rank")
	r.exec("MATCH (e:__Entity__) WHERE e.id ENDS WITH '.0' CREATE (:Chunk)-[:HAS_ENTITY]->(e)")
	r.run(syncer.RunMode{})
	r.same("the anchors with one more chunk", 5, r.count("(:__Community__ {community_rank: 4, weight: 3})"))
	r.same("the user's anchor", 1, r.count("(:__Community__ {community_rank: 4, weight: 99})"))
	if _, err := r.clean(r.job.Name); err != nil {
		t.Fatal(err)
	}
	r.same("what a clean keeps", 1, r.count("(:CCDRetired)"))

	r.exec("CREATE (:__Community__ {id: '0-1'})")
	r.runWhatInitPrints()
	r.same("the links beside another program's", config.LinksCCD, r.job.Write.Links)
}

func TestAccuracyNoSummaryOfAnExtractedGraphGoesStaleUnseen(t *testing.T) {
	graph, err := known.ReadEntities(testenv.Data(t, ""))
	if err != nil {
		t.Fatal(err)
	}
	const batches = 10
	r := newRig(t, "")
	r.exec("CREATE INDEX entities IF NOT EXISTS FOR (e:__Entity__) ON (e.id)")
	defer r.exec("DROP INDEX entities")
	var before map[int64]syncertest.Revised
	for batch := range batches {
		for _, chunk := range graph.Chunks[batch*len(graph.Chunks)/batches : (batch+1)*len(graph.Chunks)/batches] {
			r.db.Query(t, known.AddChunk, chunk.Params())
		}
		r.exec(fmt.Sprintf(`MATCH (e:__Entity__) WHERE toInteger(e.id) %% 97 = %d SET e.description = 'again'
			WITH e MATCH (e)-[r:RELATED]->() WHERE toInteger(e.id) %% 2 = 0 SET r.description = 'again'`, batch))
		if batch == 0 {
			r.runWhatInitPrints()
		} else {
			r.run(syncer.RunMode{})
		}
		after := syncertest.Revisions(t, r.db, *r.job)
		if err := syncertest.WronglyRevised(before, after); err != nil {
			t.Fatalf("batch %d: %.3000v", batch, err)
		}
		before = after
	}
	for _, afresh := range []bool{false, true} {
		if afresh {
			if _, err := r.clean(r.job.Name); err != nil {
				t.Fatal(err)
			}
			r.runWhatInitPrints()
		}
		left := r.count("(e:__Entity__) WHERE (e)<--(:Chunk)-->(:__Entity__) AND NOT (e)-[:IN_COMMUNITY]->()")
		leaves, small := r.count("(c:__Community__ {level: 0})"), r.count("(c:__Community__ {level: 0}) WHERE c.size < 3")
		t.Logf("afresh %t: %d leaves, %d of under three entities, and %d entities in none", afresh, leaves, small, left)
		if left > 0 || 10*small >= leaves {
			t.Fail()
		}
	}
}
