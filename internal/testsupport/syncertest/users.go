package syncertest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/review"
	"ccdsync/internal/testsupport/neo4jtest"
)

// Theirs is the value that a test gives a property of the user's that is named like one of ours.
const Theirs = "theirs"

// forwarding gives the community that each id has merged into, as the database has it.
func (d Dump) forwarding(job config.Job) map[int64]int64 {
	next := map[int64]int64{}
	for _, n := range d.nodes {
		id, _ := n.properties["id"].(int64)
		if successor, merged := n.properties["successor"].(int64); merged && n.properties["job"] == job.Name &&
			next[id] == 0 && id > 0 {
			next[id] = successor
		}
		if n.is("CCDCommunity") && n.properties["job"] == job.Name {
			for _, former := range listOf[int64](n.properties["formerIds"]) {
				next[former] = id
			}
		}
	}
	return next
}

// pinned applies the pins in the database to a model.
func (d Dump) pinned(job config.Job, model *engine.Model) *review.Pinned {
	keys, next, pins := d.members(job.Scope), d.forwarding(job), map[int]int64{}
	for _, n := range d.nodes {
		pin, hasPin := n.properties[job.Write.Prefix+"Pin"].(int64)
		node, member := model.Graph().Find(keys[n.element])
		if !hasPin || !member {
			continue
		}
		for range len(next) {
			if _, lives := model.Community(pin); !lives {
				pin = next[pin]
			}
		}
		pins[node] = pin
	}
	return review.Pin(model, pins)
}

// allCommunities leaves out those that pins have emptied.
func allCommunities(model *review.Pinned) (all []engine.Community) {
	for _, computed := range model.AllCommunities() {
		if c, lives := model.Community(computed.ID); lives {
			all = append(all, c)
		}
	}
	return all
}

// formerIDsDisagreement checks that no id is a former one of two communities, or of one while it is in use.
func (d Dump) formerIDsDisagreement(job config.Job, model *review.Pinned) error {
	seen := map[int64]bool{}
	for _, n := range d.nodes {
		if !n.is("CCDCommunity") || n.properties["job"] != job.Name {
			continue
		}
		for _, id := range listOf[int64](n.properties["formerIds"]) {
			if _, lives := model.Community(id); lives || seen[id] {
				return fmt.Errorf("CCDCommunity %v has the former id %d, which is in use or is another's", n.properties, id)
			}
			seen[id] = true
		}
	}
	return nil
}

// Replace deletes the nodes n of a pattern, and creates a stranger with the element id of each. The strangers have
// the property was, with the k of the node that they replace. No job sees them before the clauses in then have run on
// them, as n.
func Replace(t testing.TB, db *neo4jtest.Server, pattern, then string) {
	t.Helper()
	dead := map[string]any{}
	deletion := "MATCH " + pattern + " WITH n, elementId(n) AS id, n.k AS k DETACH DELETE n RETURN id, k"
	for _, row := range db.Query(t, deletion, nil) {
		dead[row["id"].(string)] = row["k"]
	}
	// Neo4j frees ids in the background, and has older ones to use up. No job looks at nodes with this label.
	for start, count := time.Now(), 100; len(dead) > 0; count = min(2*count, 5000) {
		if time.Since(start) > time.Minute {
			t.Fatalf("the element ids of %v were not reused", dead)
		}
		time.Sleep(200 * time.Millisecond)
		for _, row := range db.Query(t, `UNWIND range(1, $count) AS i CREATE (n:_Neodash_Dashboard)
			WITH n WHERE $dead[elementId(n)] IS NOT NULL SET n.was = $dead[elementId(n)] RETURN elementId(n) AS id`,
			map[string]any{"dead": dead, "count": count}) {
			delete(dead, row["id"].(string))
		}
		// A daemon may have given one of the ids to a node of its own.
		for _, row := range db.Query(t, "MATCH (n) WHERE $dead[elementId(n)] IS NOT NULL RETURN elementId(n) AS id",
			map[string]any{"dead": dead}) {
			delete(dead, row["id"].(string))
		}
	}
	db.Query(t, "MATCH (n:_Neodash_Dashboard) WHERE n.was IS NULL DELETE n", nil)
	db.Query(t, "MATCH (n:_Neodash_Dashboard) REMOVE n:_Neodash_Dashboard "+then, nil)
}

// Belongings remembers what a test has put on the nodes of communities, as a user would.
type Belongings struct {
	db    *neo4jtest.Server
	items []belonging
}

// belonging is on the node of one kind of one community, in one of the forms of plantings.
type belonging struct {
	kind      string
	community int64
	form      int
}

// plantings are the ways to put something on a node c, each with the test for it.
var plantings = []struct{ plant, test string }{
	{"SET c.customName = 'mine ' + $id", "c.customName = 'mine ' + $id"},
	{"SET c.summary = 'paid for ' + $id", "c.summary = 'paid for ' + $id"},
	{"SET c:Watched", "c:Watched"},
	{"MERGE (:Case {k: $kind + $id})-[:ABOUT]->(c)", "EXISTS { (:Case {k: $kind + $id})-[:ABOUT]->(c) }"},
	{"MERGE (c)-[:FILED]->(:Case {k: $id + $kind})", "EXISTS { (c)-[:FILED]->(:Case {k: $id + $kind}) }"},
}

// ofKind matches the nodes c of $kind that stand for the community $id, retired or not.
const ofKind = `MATCH (c:CCDCommunity|CCDGraphRAG|CCDRetired)
	WHERE $id = CASE $kind WHEN 'CCDCommunity' THEN c.id ELSE c.community END `

// NewBelongings returns an empty list for a database with one job.
func NewBelongings(db *neo4jtest.Server) *Belongings { return &Belongings{db: db} }

// Plant puts something on each living community's node c that passes a test, and returns how many there were.
func (b *Belongings) Plant(t testing.TB, test string) int {
	t.Helper()
	rows := b.db.Query(t, "MATCH (c:CCDCommunity|CCDGraphRAG) WHERE "+test+" RETURN coalesce(c.community, c.id) AS id, "+
		"CASE WHEN c:CCDCommunity THEN 'CCDCommunity' ELSE 'CCDGraphRAG' END AS kind ORDER BY id, kind", nil)
	for _, row := range rows {
		item := belonging{row["kind"].(string), row["id"].(int64), len(b.items) % len(plantings)}
		if len(b.db.Query(t, ofKind+plantings[item.form].plant+" RETURN 1", item.params())) > 0 {
			b.items = append(b.items, item)
		}
	}
	return len(rows)
}

func (b belonging) params() map[string]any { return map[string]any{"kind": b.kind, "id": b.community} }

// Check fails unless each belonging is on the one node of its community. It returns the communities whose nodes are
// retired.
func (b *Belongings) Check(t testing.TB) (retired []int64) {
	t.Helper()
	for form, planting := range plantings {
		var items []map[string]any
		for _, item := range b.items {
			if item.form == form {
				items = append(items, item.params())
			}
		}
		byItem := strings.NewReplacer("$id", "item.id", "$kind", "item.kind")
		for _, row := range b.db.Query(t, byItem.Replace("UNWIND $items AS item CALL (item) { "+ofKind+
			"RETURN collect(c) AS nodes } WITH item, nodes, nodes[0] AS c RETURN item, c:CCDRetired AS retired, "+
			"size(nodes) = 1 AND "+planting.test+" AND (c:CCDRetired XOR item.kind IN labels(c)) AND "+
			"(c:CCDRetired) = (c.retiredAt IS NOT NULL) AND (c:CCDRetired) = (c.name IS NULL) AS sound, "+
			"[n IN nodes | [labels(n), properties(n)]] AS nodes"), map[string]any{"items": items}) {
			if row["sound"] != true {
				t.Fatalf("after %q on %v, the nodes are %v", planting.plant, row["item"], row["nodes"])
			}
			if row["retired"] == true {
				retired = append(retired, row["item"].(map[string]any)["id"].(int64))
			}
		}
	}
	slices.Sort(retired)
	return slices.Compact(retired)
}
