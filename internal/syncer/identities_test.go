package syncer_test

import (
	"encoding/csv"
	"errors"
	"os"
	"strconv"
	"strings"
	"testing"

	"ccdsync/config"
	"ccdsync/connector/load"
	"ccdsync/engine"
	"ccdsync/internal/testsupport/known"
	"ccdsync/internal/testsupport/syncertest"
	"ccdsync/internal/testsupport/testenv"
)

const valuesToNodes = `MATCH (r:Record) UNWIND ['phone', 'address', 'email', 'zip'] AS name
	WITH name, r[name] AS value, collect(r) AS records WHERE value IS NOT NULL
	CREATE (item:$(toUpper(left(name, 1)) + substring(name, 1)) {value: value})
	FOREACH (r IN records | CREATE (r)-[:HAS]->(item) REMOVE r[name])`

func TestInitFindsRecordsThatAreOftenRepeated(t *testing.T) {
	for _, copies := range []int{3, 20} {
		for _, asNodes := range []bool{false, true} {
			r := newRig(t, "")
			r.db.Query(t, `UNWIND range(0, 299) AS i WITH i, i / $copies AS who
				CREATE (:Record {k: 'r' + i, firstName: 'f' + i % 7, lastName: 'l' + i % 11, phone: '555-' + who,
					email: who + '@example.org', zip: 'z' + who % 2, balance: i * 7919 % 250})`, map[string]any{"copies": copies})
			if asNodes {
				r.exec(valuesToNodes)
			}
			file, summaries := r.runWhatInitPrints()
			scope := r.job.Scope
			r.same("what joins the records", "email phone",
				strings.ToLower(strings.Join(append(scope.Match, scope.Through...), " ")))
			r.same("the caption", []string{"firstName", "lastName"}, scope.Caption["Record"])
			if len(summaries) != 1 || summaries["record-groups"].Communities != 300/copies ||
				!strings.Contains(strings.ReplaceAll(file, "\n  #", ""), "The median size is "+strconv.Itoa(copies)) {
				t.Errorf("with %d copies, init gave %+v", copies, summaries)
			}
		}
	}
}

func TestInitWarnsOfAGroupThatIsImplausiblyLarge(t *testing.T) {
	r := newRig(t, "")
	r.exec(`UNWIND range(0, 899) AS i
		CREATE (:Record {phone: CASE WHEN i < 80 THEN 'none' WHEN i < 110 THEN 'office' ELSE 'p' + i / 2 END})`)
	r.exec("UNWIND range(0, 11) AS i CREATE (:Record {phone: 'family'})")
	file, _ := r.runWhatInitPrints()
	if !strings.Contains(strings.ReplaceAll(file, "\n  #", ""), "80 is implausibly large") {
		t.Error("there is no warning")
	}
}

// recovery scores the labels of the job whose prefix is ccd. Community 0 is no group.
func (r *rig) recovery(groups known.Groups, key func(member int) string) float64 {
	ids, labels := r.communities(), make([]int64, groups.Members)
	for i := range labels {
		if labels[i] = ids[key(i)]; labels[i] == 0 {
			labels[i] = int64(-1 - i)
		}
	}
	return groups.Score(labels)
}

func TestAccuracyInitFindsDuplicateRecords(t *testing.T) {
	text, err := os.ReadFile(testenv.Data(t, "sites.records.csv"))
	rows, parseErr := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	sites, readErr := known.Read(testenv.Data(t, ""), "sites")
	if err := errors.Join(err, parseErr, readErr); err != nil {
		t.Fatal(err)
	}
	for _, asNodes := range []bool{false, true} {
		r := newRig(t, "")
		r.db.Query(t, `UNWIND $rows AS row WITH [cell IN row | nullIf(cell, '')] AS row
			CREATE (:Record {k: row[0], phone: row[2], address: row[3], email: row[4], zip: row[5]})`,
			map[string]any{"rows": rows[1:]})
		if asNodes {
			r.exec(valuesToNodes)
		}
		r.runWhatInitPrints()
		f1 := r.recovery(sites, func(member int) string { return rows[1+member][0] })
		if t.Logf("pairwise F1 is %.3f", f1); f1 < 0.7 {
			t.Errorf("with the values as nodes: %t", asNodes)
		}
	}
}

func TestAccuracyInitFindsTheRingsOfWallets(t *testing.T) {
	wallets, err := known.Read(testenv.Data(t, ""), "wallets")
	if err != nil {
		t.Fatal(err)
	}
	r, b := newRig(t, ""), engine.NewBuilder()
	for _, e := range wallets.Edges {
		err = errors.Join(err, b.AddEdge(wallets.Key(int(e[0])), wallets.Key(int(e[1])), 1))
	}
	_, loadErr := load.Graph(t.Context(), r.neo4j, b.Build(), load.Options{Label: "Wallet", Type: "PAID"})
	if err := errors.Join(err, loadErr); err != nil {
		t.Fatal(err)
	}
	r.runWhatInitPrints()
	r.exec("MATCH (w:Wallet) SET w.k = w.id")
	f1 := r.recovery(wallets, wallets.Key)
	if t.Logf("pairwise F1 is %.3f", f1); f1 < 0.3 || r.job.Scope.Key != "id" {
		t.Errorf("the scope is %+v", r.job.Scope)
	}
}

func TestATypeNeedNotExistYet(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.job.Scope.Together, r.job.Scope.Apart = []string{"SAME_AS"}, []string{"NOT_SAME_AS"}
	r.warns()
	r.job.Scope.Types, r.job.Scope.TypeWeights = []string{"R", "LIKE"}, map[string]float64{"LIKE": 100}
	r.warns(`no relationship had the type "LIKE"`)
}

func TestNoMatchedValueReachesTheCacheOrOurNodes(t *testing.T) {
	r := newRig(t, "")
	r.exec("UNWIND range(0, 39) AS i CREATE (:N {k: 'n' + i, ssn: '078-05-' + CASE WHEN i < 6 THEN 0 ELSE i / 2 END})")
	r.job.Scope = config.Scope{Labels: []string{"N"}, Key: "k", Match: []string{"ssn"}, MaxDegree: 5}
	if s := r.sync(); s.Hubs != 1 || strings.Contains(r.log.String(), "078-05") {
		t.Errorf("got %+v, and the log %s", s, r.log.String())
	}
	r.same("the traces", []string(nil), r.traces("078-05"))
}
