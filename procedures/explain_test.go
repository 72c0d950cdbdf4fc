package procedures

import (
	"fmt"
	"testing"

	"ccdsync/internal/testsupport/neo4jtest"
)

// shoppers has one node, me, with every kind of tie. Each other member is a community, whose id is in its name.
const shoppers = `CREATE (me:C {name: 'me', ccdCommunity: 1, tenant: 1}),
	(c1:C {ccdCommunity: 1, tenant: 1}), (c2:C {ccdCommunity: 2, tenant: 1}), (c3:C {ccdCommunity: 3, tenant: 2}),
	(c4:C {ccdCommunity: 4, tenant: 1}), (c5:C {ccdCommunity: 5, tenant: 1}), (c6:C {ccdCommunity: 6, tenant: 1}),
	(me)-[:HAS]->(card:I {name: 'card'})<-[:HAS]-(c1), (card)<-[:HAS]-(c1), (card)<-[:HAS]-(c2), (card)<-[:HAS]-(c3),
	(me)-[:HAS]->(:I {name: 'private'}),
	(me)-[:HAS]->(:I:Old {name: 'old'})<-[:HAS]-(c4),
	(me)-[:PLACED]->(:I {name: 'order', tenant: 1})-[:OF]->(:I)<-[:OF]-(:I {tenant: 1})<-[:PLACED]-(c5),
	(me)-[:VIEWED]->(c6)`

func TestExplainFollowsEverySettingOfTheScope(t *testing.T) {
	const rest = "[4 1 [old]] [5 1 [order]] [6 1 []]"
	cases := []struct {
		job  params
		want string
	}{
		{params{"through": nil}, "[[6 1 []]]"},
		{params{}, "[[1 0.5 [card]] [2 0.25 [card]] [3 0.25 [card]] " + rest + "]"},
		{params{"splitBy": "tenant"}, "[[1 0.67 [card]] [2 0.33 [card]] " + rest + "]"},
		{params{"excludeLabels": []string{"Old"}, "excludeTypes": []string{"VIEWED", "OF"}, "splitBy": "tenant"},
			"[[1 0.67 [card]] [2 0.33 [card]]]"},
		{params{"types": []string{"PLACED", "OF"}, "weighedTypes": []string{"PLACED"}, "typeWeights": []float64{3}},
			"[[5 3 [order]]]"},
		// me has five neighbours. Without those two types it has three, and the card four, or three in the tenant.
		{params{"maxDegree": 4}, "[]"},
		{params{"maxDegree": 3, "excludeTypes": []string{"VIEWED", "PLACED"}}, "[[4 1 [old]]]"},
		{params{"maxDegree": 3, "excludeTypes": []string{"VIEWED", "PLACED"}, "splitBy": "tenant"},
			"[[1 0.67 [card]] [2 0.33 [card]] [4 1 [old]]]"},
	}
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		db.Query(t, shoppers+", (:CCDJob)", nil)
		for _, c := range cases {
			db.Query(t, "MATCH (j:CCDJob) SET j = {name: 'default', through: ['I']} SET j += $job", params{"job": c.job})
			got := db.Value(t, `MATCH (me {name: 'me'}) CALL ccd.explain(me) YIELD community, weight, items
				WITH * ORDER BY community RETURN collect([community, round(weight, 2), [i IN items | i.name]])`, nil)
			if fmt.Sprint(got) != c.want {
				t.Errorf("under %v:\ngot  %v\nwant %s", c.job, got, c.want)
			}
		}
	})
}

func TestExplainReadsEveryKindOfTime(t *testing.T) {
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		db.Query(t, `CREATE (:CCDJob {name: 'default', time: 'at', windowMs: 30 * 86400000}), (me:Me {ccdCommunity: 1})
			CREATE (me)-[:R]->({ccdCommunity: 0})
			WITH me UNWIND [28, 32] AS days WITH me, days, datetime() - duration({days: days}) AS t
			CREATE (other {ccdCommunity: days})
			FOREACH (at IN [t, localdatetime(t), date(t), t.epochSeconds, t.epochMillis, toString(t.epochMillis),
			  toString(t), toString(date(t)), replace(toString(localdatetime(t)), 'T', ' '),
			  toString(datetime({datetime: t, timezone: 'Asia/Kolkata'})), 'last week', true] |
			    CREATE (me)-[:R {at: at}]->(other))`, nil)
		got := db.Value(t, `MATCH (me:Me) CALL ccd.explain(me) YIELD community, relationships
			RETURN collect([community, relationships])`, nil)
		if want := "[[28 10] [0 1]]"; fmt.Sprint(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	})
}
