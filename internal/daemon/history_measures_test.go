package daemon_test

import (
	"fmt"
	"slices"
	"time"

	"pgregory.net/rapid"

	"ccdsync/config"
	"ccdsync/internal/measure"
	"ccdsync/internal/testsupport/syncertest"
)

var (
	measures = measure.List{
		{Name: "flagged", Kind: "count", Property: "fraud"}, {Name: "least", Kind: "min", Property: "balance"},
		{Name: "mean", Kind: "mean", Property: "balance"}, {Name: "most", Kind: "max", Property: "balance"},
		{Name: "share", Kind: "share", Property: "fraud"}, {Name: "total", Kind: "sum", Property: "balance"},
	}
	alerts = measure.Alerts{"touched": {"flagged": 1, "size": 3}}
)

// factEdits are like edits, and bear on measures and content.
var factEdits = []string{
	"MATCH (a {k: $a}) SET a.fraud = CASE WHEN $w > 1 THEN true WHEN $w > 0.5 THEN false WHEN $w > 0.2 THEN 'yes' END",
	"MATCH (a {k: $a}) SET a.balance = CASE WHEN $w > 2 THEN toInteger($w) WHEN $w > 0.5 THEN -$w WHEN $w > 0 THEN $b END",
	"MATCH (a {k: $a}) SET a.description = CASE WHEN $w > 2 THEN [date('2030-01-01'), date()] WHEN $w > 1 THEN $b END",
	"MATCH ({k: $a})-[r:R]-() WITH r LIMIT 1 SET r.description = CASE WHEN $w > 2 THEN [$b] WHEN $w > 1 THEN $b END",
	"MATCH ({k: $a})-[r:R]-() WITH r LIMIT 1 SET r.description = datetime('2030-01-01T00:00+02:00')",
}

func (h history) checkMeasures() {
	h.eventually(func() error {
		wrong := h.db.Query(h, h.prefixed(`MATCH (c:CCDCommunity), (n)
			WHERE c.id IN coalesce(n.ccdPath, [n.ccdCommunity])
			WITH c, n, CASE WHEN n.balance IS :: INTEGER | FLOAT THEN n.balance END AS balance
			WITH c, count(CASE WHEN n.fraud = true THEN 1 END) AS flagged, count(n) AS size,
				[min(balance), avg(balance), max(balance), sum(balance)] AS want
			WITH c, want + [flagged, 1.0 * flagged / size] AS want,
				[c.least, c.mean, c.most, c.total, c.flagged, c.share] AS got,
				CASE WHEN flagged >= 1 AND size >= 3 AND c.id > 0 THEN ['touched'] ELSE [] END AS alerts
			WHERE NOT coalesce(c.alerts = alerts, false) OR any(i IN range(0, 5)
				WHERE NOT coalesce(abs(want[i] - got[i]) < 1e-9, want[i] IS NULL AND got[i] IS NULL))
			RETURN c.id AS id, want, got, c.alerts AS alerts`), nil)
		if len(wrong) > 0 {
			return fmt.Errorf("the measures differ from Cypher's: %v", wrong)
		}
		return nil
	})
}

// singleEdits has each edit followed by one sync, so that revisions and events can be held to it exactly.
func (h history) singleEdits(t *rapid.T) {
	for range rapid.IntRange(1, 6).Draw(t, "edits") {
		// A poll may have only begun to read, or may read half of a commit.
		down := h.job.Trigger.Source == config.SourcePoll || rapid.IntRange(0, 3).Draw(t, "up") == 0
		restartAround := func(edit func()) {
			if down {
				h.stop()
			}
			if edit(); down {
				h.start()
			}
			h.settle()
		}
		restartAround(func() {})
		before, since := syncertest.Revisions(h, h.db, *h.job), time.Now()
		restartAround(func() { h.oneEdit(t, slices.Concat(edits, factEdits, factEdits, factEdits)) })
		after := syncertest.Revisions(h, h.db, *h.job)
		if err := syncertest.WronglyRevised(before, after); err != nil {
			h.Fatal(err)
		}
		var want, got []string
		for id, now := range after {
			if change := len(now.Alerts) - len(before[id].Alerts); change != 0 {
				want = append(want, fmt.Sprint(id, map[int]string{1: "alert", -1: "cleared"}[change]))
			}
		}
		for _, e := range h.daemon.Jobs()[0].History().Since(since).Events() {
			if e.Item.Alert != "" {
				got = append(got, fmt.Sprint(e.Item.Community, e.Item.Kind))
			}
		}
		slices.Sort(want)
		if slices.Sort(got); !slices.Equal(want, got) {
			h.Fatalf("the events are %v, want %v", got, want)
		}
	}
}
