package syncer_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/errclass"
	"ccdsync/internal/report"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

// traces lists where a text is to be found in our own nodes, and in the cache's folder.
func (r *rig) traces(text string) (places []string) {
	r.Helper()
	for _, row := range r.db.Query(r, "MATCH (n:!N) RETURN properties(n) AS p", nil) {
		if strings.Contains(fmt.Sprint(row["p"]), text) {
			places = append(places, fmt.Sprint(row["p"]))
		}
	}
	err := filepath.WalkDir(r.cfg.Cache.Dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		if bytes.Contains(content, []byte(text)) {
			places = append(places, path)
		}
		return err
	})
	if err != nil {
		r.Fatal(err)
	}
	return places
}

func TestWhatAUserErasesLeavesOurNamesHistoryAndCache(t *testing.T) {
	r := newRig(t, syncertest.Ring(12, 5)+"Zebedee-Yolanda")
	r.job.Write.Links, r.job.Detect.MaxSize = config.LinksGraphRAG, 4
	r.exec("MATCH (n:N) SET n.name = 'Dr ' + toUpper(n.k)")
	r.sync()
	syncertest.NewBelongings(r.db).Plant(t, "true")
	// Their community merges, so the history has its name and its members' moves.
	r.link("Zebedee-q0_0 Zebedee-q0_1 Zebedee-q0_2 Zebedee-q0_3 Yolanda-q0_0 Yolanda-q0_1 Yolanda-q0_2 Yolanda-q0_3")
	r.sync()
	moves := func() (keys []string) {
		for _, e := range r.changesSince(time.Time{}).Changes("") {
			keys = append(keys, e.Item.Key)
		}
		return keys
	}
	r.same("the moves", []string{"Yolanda", "Zebedee"}, moves())

	for _, key := range []string{"q5_0", "Zebedee"} {
		if key == "q5_0" && r.traces("Dr Q5_0") == nil {
			t.Fatal("no community is named after q5_0")
		}
		r.exec("MATCH (n {k: '" + key + "'}) SET n.name = '[erased]'")
		r.sync()
		r.same("the traces of the name", []string(nil), r.traces("Dr "+strings.ToUpper(key)))
	}
	if r.traces("[erased]") == nil || r.traces("ebedee") == nil {
		t.Fatal("the new name or the key is nowhere to be found")
	}

	r.exec("MATCH (n {k: 'Zebedee'}) DETACH DELETE n")
	r.sync()
	r.same("the traces of the key", []string(nil), r.traces("ebedee"))
	r.same("the moves once it has gone", []string{"Yolanda", ""}, moves())
	r.link("Zebedee-q0_0")
	r.sync()
	r.same("the moves once it is back", []string{"Yolanda", "Zebedee"}, moves())
}

func TestCaptionsAreOnlyWhatWasAskedForOrIsUsual(t *testing.T) {
	r := newRig(t, "")
	r.exec(`CREATE (:Person {first: 'Ann', last: 'Lee', ssn: '078-05-1120'})-[:R]->(:Phone {number: '0161', pin: 9876}),
		(:Person {last: 'Roy', name: 'Bob', ssn: '078-05-1121'})-[:R]->(:Book {title: 'Emma'})-[:R]->(:Shelf {id: 4242})`)
	r.job.Scope = config.Scope{}
	r.job.Detect.Algorithm = "components"
	number := func(label string) string {
		return fmt.Sprint(label, " #", r.db.Value(t, "MATCH (n:"+label+") WHERE n.name IS NULL RETURN id(n)", nil))
	}
	for _, c := range []struct {
		caption config.Caption
		want    []string
	}{
		{nil, []string{number("Person"), number("Phone"), "Bob", "Emma", "4242"}},
		{config.Caption{"": {"first", "last"}}, []string{"Ann Lee", number("Phone"), "Roy", number("Book"), number("Shelf")}},
		{
			config.Caption{"Person": {"first", "last"}, "Phone": {"number"}},
			[]string{"Ann Lee", "0161", "Roy", "Emma", "4242"},
		},
	} {
		r.job.Scope.Caption = c.caption
		s := r.sync()
		got := strings.Split(s.Largest[0].Name+", "+s.Largest[1].Name, ", ")
		slices.Sort(got)
		slices.Sort(c.want)
		r.same("the captions in the names", c.want, got)
		if shown := report.Sync(s, "ccd") + r.log.String() + fmt.Sprint(r.db.Query(t,
			"MATCH (n:CCDCommunity|CCDJob) RETURN n.name, n.namedAfter, n.warning", nil)); strings.Contains(shown, "078-05") {
			t.Errorf("a number is shown: %s", shown)
		}
	}
}

func TestATenantThatIsAListIsRefusedLikeABadKey(t *testing.T) {
	for _, key := range []string{"k", ""} {
		r := newRig(t, syncertest.Triangles+" p-q")
		r.job.Scope.SplitBy, r.job.Scope.Key = "tenant", key
		r.exec("MATCH (n:N) SET n.tenant = CASE n.k WHEN 'p' THEN ['acme'] WHEN 'q' THEN ['zen'] ELSE 'acme' END")
		r.refuses(errclass.Data, `"tenant"`, "is a list", "bad_key")
		r.job.Scope.BadKey = config.BadKeySkip
		if s := r.run(syncer.RunMode{}); s.SkippedKeys != 2 || s.Nodes != 6 || len(r.communities()) != 6 {
			t.Errorf("got %+v", s)
		}
	}
}
