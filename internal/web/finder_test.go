package web

import (
	"errors"
	"maps"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ccdsync/connector/lookup"
	"ccdsync/internal/daemon"
	"ccdsync/internal/naming"
	"ccdsync/internal/testsupport/daemontest"
	"ccdsync/internal/testsupport/syncertest"
)

// The twin is the scan in Neo4j.
func TestACopyOfTheCaptionsFindsWhatNeo4jDoes(t *testing.T) {
	db := loadSample(t)
	db.Query(t, `MATCH (hub {id: 'audit-log'}) UNWIND range(0, size($names) - 1) AS i
		CREATE (:Service {id: 'k' + i, name: $names[i]})-[:CALLS]->(hub)`, map[string]any{"names": append([]string{
		"A Jon Snowball", "Jon-Snow", "jon snow", "O’Neil", "ÉLODIE", "C++", "C", "...", "ΟΔΟΣ", "Yılmaz", "K1", "a\u00a0b",
	}, awkward...)})
	cfg := syncertest.Config(t, db)
	unkeyed := serviceJob()
	unkeyed.Name, unkeyed.Write.Prefix, unkeyed.Scope.Key = "unkeyed", "unkeyed", ""
	cfg.Jobs = append(cfg.Jobs[:0], serviceJob(), unkeyed)
	d, _ := daemontest.Start(t, cfg, daemon.Options{})
	eventually(t, func() error { return d.Ready(t.Context()) })

	var later atomic.Int64
	now := func() time.Time { return time.Now().Add(time.Duration(later.Load())) }
	closeness := func(text string, matches []lookup.Match, err error) map[string]int {
		if err != nil {
			t.Fatal(err)
		}
		byKey := map[string]int{}
		for _, m := range matches {
			byKey[m.Key] = naming.NewSearch(text).Closeness(m.Caption, m.Key)
		}
		return byKey
	}
	agrees := func(f *finder, text string) (found int) {
		t.Helper()
		matches, _, err := f.search(t.Context(), text, 0, 1000)
		got := closeness(text, matches, err)
		matches, err = f.Search(t.Context(), text, 0, 1000)
		if want := closeness(text, matches, err); !maps.Equal(got, want) {
			t.Errorf("in %s, %q finds %v, want %v", f.Name(), text, got, want)
		}
		return len(got)
	}
	keyed, other := &finder{source: d.Jobs()[0], now: now}, &finder{source: d.Jobs()[1], now: now}
	for _, text := range append([]string{
		"jon snow", "JON-SNOW", "oneil", "élodie", "c++", "c", "...", "οδοσ", "YILM", "k1", "snowk1", "fraud check", "ab",
		"a", "4:", db.Value(t, "MATCH (n {id: 'k3'}) RETURN elementId(n)", nil).(string),
	}, awkward...) {
		agrees(keyed, text)
		agrees(other, text)
	}

	// A node that joins is found at once, and an edited caption once the copy has been renewed.
	db.Query(t, "MATCH (n {id: 'k5'}) SET n.name = 'Edited' CREATE (n)-[:CALLS]->(:Service {id: 'new', name: 'Jo'})", nil)
	db.Query(t, "CALL ccd.await('default', $ms)", map[string]any{"ms": patience.Milliseconds()})
	if agrees(keyed, "jo") == 0 {
		t.Error("the new node is not found")
	}
	later.Store(int64(24 * time.Hour))
	old := &finder{source: d.Jobs()[0], now: now}
	old.captions.Store(keyed.captions.Load())
	if agrees(old, "c++") > 0 {
		t.Error("an old copy finds a node by the name that it no longer has")
	}
	c := newClient(t, "", d.Jobs()[0])
	c.site.jobs[0].finder = keyed
	const search, notice = "/outliers?min_gamma=0&q=edited", "names are being read again"
	contains(t, c.get(apiPath+search, 200), `"total":1,`)
	contains(t, c.get(pagePath+search, 200), "No node matches", notice, "retry")
	eventually(t, func() error {
		if page := c.get(pagePath+search, 200); !strings.Contains(page, "Edited") || strings.Contains(page, notice) {
			return errors.New("the copy is not renewed")
		}
		return nil
	})
}
