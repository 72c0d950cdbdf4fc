package web

import (
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ccdsync/config"
	"ccdsync/connector/lookup"
	"ccdsync/internal/web/analysis"
)

func TestLookupsInNeo4j(t *testing.T) {
	db := loadSample(t)
	db.Query(t, `MATCH (a:Service {id: 'checkout'}), (b:Service {id: 'audit-log'})
		SET a:Till, a.note = '<out>', a.price = 1250000.5, a.since = date('2020-02-01'), a.tags = range(1, 20),
			a.raw = $bytes, a.passwordHash = 'hunter2', a.essay = $essay
		CREATE (a)-[:CALLS]->(:Card {number: '4242'})<-[:CALLS]-(b)
		WITH b UNWIND $names AS name CREATE (:Service {id: 'named ' + name, name: name})-[:CALLS]->(b)`,
		map[string]any{"bytes": []byte{1, 2, 3}, "essay": strings.Repeat("é", 400), "names": []string{
			"A Jon Snowball", "Jon-Snow", "jon snow", "O’Neil", "ÉLODIE", "C++", "C", "...", "a.*b", "aXb", "ΟΔΟΣ", "Yılmaz",
		}})
	job, other := serviceJob(), serviceJob()
	job.Scope.Through, job.Write.OutlierLabel = []string{"Card"}, "Odd"
	other.Name, other.Write.Prefix, other.Detect.MaxSize = "other", "other", 20
	job.Scope.Caption = config.Caption{"Card": {"number"}}
	cfg := config.Default()
	cfg.Jobs, cfg.HTTP.Show = []config.Job{job, other}, strings.Fields("id note price since raw tags essay number")
	l := serveWith(t, db, "", cfg)

	t.Run("search", func(t *testing.T) {
		for text, want := range map[string][]string{
			"jon snow": {"jon snow", "Jon-Snow", "A Jon Snowball"}, "JON-SNOW": {"Jon-Snow", "jon snow", "A Jon Snowball"},
			"oneil": {"O’Neil"}, "élodie": {"ÉLODIE"}, "c++": {"C++"}, "...": {"..."}, "named a.*b": {"a.*b"},
			"fraud check": {"fraud-check"}, "[a-z]+": nil, "οδοσ": {"ΟΔΟΣ"}, "YILM": {"Yılmaz"},
		} {
			query := "min_gamma=0&q=" + url.QueryEscape(text)
			var got []string
			for _, n := range decode[listJSON[analysis.Node]](t, l.get(t, apiPath+"/outliers?"+query)).Items {
				got = append(got, n.Name)
			}
			if !slices.Equal(got, want) {
				t.Errorf("%q finds %q, want %q", text, got, want)
			}
			if want != nil {
				l.sameRows(t, "default", query)
			}
		}
	})

	t.Run("a node's contents", func(t *testing.T) {
		p := decode[analysis.NodeProfile](t, l.get(t, apiPath+"/nodes/checkout"))
		want := lookup.Contents{
			Labels: []string{"Service", "Till"}, Hidden: 1,
			Properties: map[string]string{
				"id": "checkout", "note": "<out>", "price": "1250000.5", "since": "2020-02-01", "raw": "(3 bytes)",
				"tags": "[1, 2, 3, 4, 5, 6, 7, 8, and 12 more]", "essay": strings.Repeat("é", 299) + "…",
			},
		}
		if diff := cmp.Diff(want, p.Contents); diff != "" {
			t.Error(diff)
		}
		if len(p.Items) != 1 || p.Items[0].Name != "4242" || p.Items[0].Others != 1 ||
			p.Items[0].With[0].Key != "audit-log" {
			t.Fatalf("its items are %+v", p.Items)
		}
		page := l.get(t, pagePath+"/node?key=checkout")
		contains(t, page, ">Till<", "&lt;out&gt;", "1 property is not shown", "Items that it shares", "4242")
		if strings.Contains(page, "hunter2") {
			t.Error("the page shows a secret")
		}
		contains(t, l.get(t, pagePath+"/node?key="+url.QueryEscape(p.Items[0].Key)), ">Card<", ">4242<")
		_, mix, _ := strings.Cut(l.get(t, fmt.Sprint(pagePath, "/communities/", p.Community)), ">Till<")
		row, _, _ := strings.Cut(mix, "</tr>")
		contains(t, row, ">1<", "key=checkout")
	})

	t.Run("renaming", func(t *testing.T) {
		rename := func(id int, name string) int {
			body, _ := json.Marshal(map[string]string{"name": name})
			status, _ := l.send(t, "POST", fmt.Sprint(apiPath, "/communities/", id, "/name"), string(body))
			return status
		}
		named := func() string {
			return fmt.Sprint(db.Value(t, "MATCH (c:CCDCommunity) WHERE c.customName IS NOT NULL "+
				"RETURN collect([c.job, c.id, c.customName])", nil))
		}
		made := decode[analysis.Community](t, l.get(t, apiPath+"/communities/1")).Name
		for _, name := range awkward {
			if name = strings.TrimSpace(name); !strings.Contains(name, "\n") {
				if status := rename(1, name); status != http.StatusOK || named() != "[[default 1 "+name+"]]" {
					t.Errorf("%q: status %d, and Neo4j has %s", name, status, named())
				}
				contains(t, html.UnescapeString(l.get(t, pagePath+"/communities")), "<bdi>"+name+"</bdi>")
			}
		}
		const last = "[[default 1 `tick`]]"
		l.ask(t, "POST", apiPath+"/refresh")
		l.awaitSecondFullRun(t)
		if status := rename(777, "none"); status != http.StatusNotFound || named() != last {
			t.Errorf("after a full run and status %d, Neo4j has %s", status, named())
		}
		rename(1, " ")
		if got := decode[analysis.Community](t, l.get(t, apiPath+"/communities/1")).Name; named() != "[]" || got != made {
			t.Errorf("Neo4j has %s, and the name is %q, want %q", named(), got, made)
		}
	})
}
