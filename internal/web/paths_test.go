package web

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/web/analysis"
)

// Each kind of tie that is out of scope would give a shortcut.
func TestThePluginAndTheAPIFindTheSamePath(t *testing.T) {
	const people = 60
	db, random := shared.Fresh(t), rand.New(rand.NewPCG(1, 1))
	var rows [][]any
	for k := range people {
		number := 100 + random.IntN(70)
		phone := []any{fmt.Sprint(" ", number), number, float64(number), []string{fmt.Sprint(number), "Σ"}, "000", nil}
		rows = append(rows, []any{k, phone[random.IntN(len(phone))], random.IntN(people), random.IntN(40)})
	}
	db.Query(t, `UNWIND $rows AS row CREATE (p:Person {id: 'p' + row[0], phone: row[1], tenant: row[0] % 10 = 0})
		WITH collect(p) AS all UNWIND $rows AS row WITH all[row[0]] AS a, all[row[2]] AS b, row, all
		MERGE (card:Card {name: 'card' + row[3]}) CREATE (a)-[:HAS]->(card)
		CREATE (a)-[:KNOWS {w: row[3] % 3 * 0.5, at: timestamp() - row[2] % 2 * 7200000}]->(b)
		CREATE (a)-[:OTHER]->(b), (a)-[:HAS]->(:Stranger)-[:HAS]->(b)
		FOREACH (x IN CASE WHEN row[0] % 7 = 0 THEN [1] END | CREATE (a)-[:NOT_SAME]->(b) SET b:Archived)
		FOREACH (x IN CASE WHEN row[0] % 5 = 0 THEN [1] END | CREATE (a)-[:SAME]->(b))`, map[string]any{"rows": rows})
	cfg := config.Default()
	cfg.HTTP.Show = []string{"phone"}
	cfg.Jobs[0].Scope = config.Scope{
		Labels: []string{"Person"}, Through: []string{"Card"}, Match: []string{"phone"}, Key: "id", SplitBy: "tenant",
		ExcludeLabels: []string{"Archived"}, ExcludeTypes: []string{"OTHER"}, Together: []string{"SAME"},
		Apart: []string{"NOT_SAME"}, Weight: "w", MinWeight: 0.9, MaxDegree: 6, Time: "at", Window: time.Hour,
	}
	l, found, values := serveWith(t, db, "", cfg), 0, 0
	for _, row := range db.Query(t, `MATCH (a:Person), (b:Person)
		WHERE (toInteger(substring(a.id, 1)) * 3 + toInteger(substring(b.id, 1))) % 7 = 0
		RETURN a.id AS a, b.id AS b, COLLECT { CALL ccd.path(a, b) YIELD node, property, value
			RETURN coalesce(node.name, node.id, property + ' ' + value) } AS path`, nil) {
		var pair analysis.Pair
		_, body := l.ask(t, "GET", fmt.Sprintf("%s/together?a=%s&b=%s", apiPath, row["a"], row["b"]))
		if err := json.Unmarshal([]byte(body), &pair); err != nil {
			t.Fatal(err)
		}
		names := []string{}
		for _, step := range pair.Path {
			names = append(names, step.Name)
		}
		got := fmt.Sprint(names)
		if got != fmt.Sprint(row["path"]) || strings.Contains(got, "phone 000") {
			t.Errorf("the API gives %s, and the plugin %v", got, row)
		}
		found, values = found+min(len(names)/3, 1), values+strings.Count(got, "phone")
	}
	if found < 20 || values < 10 {
		t.Errorf("only %d pairs have a path, through %d values", found, values)
	}
}

func TestAMatchedValueIsShownOnlyIfHTTPShowListsItsProperty(t *testing.T) {
	db, cfg := shared.Fresh(t), config.Default()
	db.Query(t, "UNWIND ['a', 'b'] AS id CREATE (:Person {id: id, ssn: '078-05-1120', phone: '555-0100'})", nil)
	cfg.HTTP.Show = []string{"phone"}
	cfg.Jobs[0].Scope = config.Scope{Labels: []string{"Person"}, Match: []string{"ssn", "phone"}, Key: "id"}
	l := serveWith(t, db, "", cfg)
	for _, path := range []string{apiPath + "/nodes/a", pagePath + "/node?key=a"} {
		_, body := l.ask(t, "GET", path)
		contains(t, body, "phone 555-0100", "a shared ssn")
		if strings.Contains(body, "078-05") {
			t.Errorf("%s shows the number", path)
		}
	}
}
