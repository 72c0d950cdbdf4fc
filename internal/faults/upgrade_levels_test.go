//go:build unix

package faults

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ccdsync/internal/formerids"
	"ccdsync/internal/history"
)

// storedChanges counts the changes and events in a fixture's history, straight from its file.
func storedChanges(t *testing.T, fixture string) (changes, events int) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(fixture, "cache", "job-default", "HISTORY"))
	must(t, err)
	for _, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[2:] {
		var entry struct{ Batch history.Batch }
		must(t, json.Unmarshal([]byte(line), &entry))
		changes, events = changes+len(entry.Batch.Changes), events+len(entry.Batch.Events)
	}
	return changes, events
}

func TestLongAReleaseWithLevelsAndLinksOpensWhole(t *testing.T) {
	r := newReleasedRig(t, releaseWithLevels)
	everything := func() []map[string]any {
		nodes := r.exec(`MATCH (n:!CCDJob) RETURN labels(n) AS labels, properties(n) AS properties,
			COLLECT { MATCH (n)-[r]->(m) RETURN [elementId(r), elementId(m)] ORDER BY id(r) } AS out ORDER BY id(n)`)
		// These are what the upgrade adds and removes. Revisions are among what must stay.
		for _, n := range nodes {
			for _, name := range []string{"roster", "_fingerprint", "_computed", "community_rank", "weight"} {
				delete(n["properties"].(map[string]any), name)
			}
		}
		return nodes
	}
	before := everything()
	if former, err := formerids.Load(r.cachePath()); err != nil || former.Empty() {
		t.Fatalf("the former ids are not there: %v", err)
	}

	flags := strings.Fields("--max-size 12 --links graphrag --history-keep 36500d")
	// The second daemon reads what the first has made of the files.
	for range 2 {
		daemon := r.serve(flags...)
		r.await()
		usedTheCache(daemon, "unchanged")
		if newer := hasReleasedEvents(daemon, releaseWithLevels); newer > 0 {
			t.Errorf("the upgrade added %d events", newer)
		}
		changes, events := storedChanges(t, releaseWithLevels)
		for route, want := range map[string]int{"changes": changes, "changes/communities": events} {
			var list struct {
				Total   int
				Partial bool
			}
			_, body := daemon.get("/api/v1/jobs/default/" + route + "?since=2020-01-01")
			if must(t, json.Unmarshal([]byte(body), &list)); list.Total != want || want == 0 || list.Partial {
				t.Errorf("%s has %+v, want %d", route, list, want)
			}
			// That community has merged away, and only the stored history has its name.
			if route != "changes" && !strings.Contains(body, `"name":"q0, q1, q2"`) {
				t.Errorf("a name is missing from %s", body)
			}
		}
		daemon.stop()
		if old := r.exec("MATCH (c:CCDCommunity|CCDRetired) WHERE c.roster IS NOT NULL RETURN c.id"); len(old) > 0 {
			t.Errorf("%v still have a roster", old)
		}
		if diff := cmp.Diff(before, everything()); diff != "" {
			t.Fatalf("the upgrade changed the database (-before +after):\n%.3000s", diff)
		}
	}

	// What users put on the communities of that release is safe from a slip.
	r.run()
	if retired := r.exec("MATCH (c:CCDRetired) WHERE c.summary IS NOT NULL RETURN c"); len(retired) == 0 {
		t.Fatal("no summary was kept")
	}
	r.run(flags...)
	if left := r.exec("MATCH (c:CCDRetired) RETURN c.id AS id"); len(left) > 0 {
		t.Errorf("after going back, %v are still retired", left)
	}
}
