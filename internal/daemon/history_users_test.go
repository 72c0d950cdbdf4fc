package daemon_test

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"pgregory.net/rapid"

	"ccdsync/config"
	"ccdsync/internal/daemon"
	"ccdsync/internal/testsupport/syncertest"
)

// prefixed turns a statement about ccdCommunity and the like into one for the job's prefix.
func (h history) prefixed(cypher string) string {
	return strings.ReplaceAll(cypher, ".ccd", "."+h.job.Write.Prefix)
}

// decisions each take two keys. A copy beside each value says what the user wrote, and goes when the user removes both.
var decisions = []string{
	"MATCH (a {k: $a}) SET a.ccdNote = $b, a.noteCopy = $b",
	"MATCH (a {k: $a}) SET a.ccdReviewed = true, a.reviewCopy = true",
	`MATCH (a {k: $a}), (b {k: $b}) WITH a, coalesce(b.ccdLeaf, b.ccdCommunity) AS id WHERE id > 0
		SET a.ccdPin = id, a.pinCopy = id`,
	"MATCH (a {k: $a}), (b {k: $b}) WHERE b.ccdCommunity > 0 SET a.ccdPin = b.ccdCommunity, a.pinCopy = b.ccdCommunity",
	"MERGE (a:Other {k: 'other ' + $a}) SET a.ccdNote = $b, a.noteCopy = $b",
}

// namesakes are the application's own properties, under a prefix that it may well have chosen too.
var namesakes = []string{
	"MATCH (a {k: $a}) SET a.ccdReason = $theirs, a.reasonCopy = $theirs",
	"MATCH (a {k: $a}) SET a.ccdRunnerUp = $theirs, a.runnerUpCopy = $theirs",
	"MERGE (a:Other {k: 'other ' + $a}) SET a.ccdReason = $theirs, a.reasonCopy = $theirs",
}

// plant puts users' data on members, and on the nodes of communities at every level.
func (h history) plant(t *rapid.T) {
	h.settle()
	h.belongings.Plant(h, fmt.Sprintf("coalesce(c.community, c.id) %% 3 = %d", rapid.IntRange(0, 2).Draw(t, "third")))
	statements := decisions
	if h.job.Write.Prefix != "ccd" {
		statements = slices.Concat(namesakes, decisions)
	}
	for range rapid.IntRange(1, 6).Draw(t, "decisions") {
		// A write that is under way goes by what it read before.
		h.settle()
		h.db.Query(h, h.prefixed(rapid.SampledFrom(statements).Draw(t, "decision")),
			map[string]any{"a": drawKey(t), "b": drawKey(t), "theirs": syncertest.Theirs})
	}
}

// check waits for the daemon, and finds all that the user wrote still in its place.
func (h history) check() {
	h.settle()
	h.belongings.Check(h)
	h.checkMeasures()
	lost := h.db.Query(h, h.prefixed(`MATCH (n) WHERE any(pair IN [
			[n.noteCopy, n.ccdNote], [n.pinCopy, n.ccdPin], [n.reasonCopy, n.ccdReason], [n.runnerUpCopy, n.ccdRunnerUp],
			[n.reviewCopy, n.ccdReviewed IS NOT NULL OR n.ccdReviewedIn IS NOT NULL AND
				NOT coalesce(n.ccdCommunity IN n.ccdReviewedIn, false)]
		] WHERE pair[0] IS NOT NULL AND NOT coalesce(pair[0] = pair[1], false)) RETURN properties(n) AS node`), nil)
	if len(lost) > 0 {
		h.Fatalf("these nodes have lost what the user wrote: %v", lost)
	}
}

// slip runs the job under other settings for a moment.
func (h history) slip(t *rapid.T) {
	h.stop()
	meant := *h.job
	switch rapid.IntRange(0, 2).Draw(t, "slip") {
	case 0:
		h.job.Write.Links = config.LinksNone
	case 1:
		h.job.Detect.MaxSize = 0
	default:
		h.drawScope(t)
	}
	h.start()
	h.check()
	h.stop()
	*h.job = meant
	h.start()
}

// takeOver has a daemon with an empty cache go on.
func (h history) takeOver(*rapid.T) {
	h.stop()
	h.cfg.Cache.Dir = h.TempDir()
	h.start()
}

func (h history) heldReload(t *rapid.T) {
	restartWith := func(hold time.Duration) {
		h.stop()
		h.job.Trigger.Hold, h.job.Trigger.MaxDelay = hold, 50*time.Millisecond
		h.start()
	}
	restartWith(time.Hour)
	h.settle()
	nodes := h.state().Summary.Nodes
	deleted := h.db.Value(h, h.prefixed(`MATCH (n) WHERE n.k STARTS WITH 'q' WITH n, n.ccdCommunity AS id
		DETACH DELETE n RETURN count(id)`), nil)
	// There is no hold if few edges were left to lose.
	h.until("the deletion", func(s daemon.State) bool {
		return deleted == int64(0) || s.Phase == daemon.PhaseHolding || s.Summary.Nodes < nodes
	})
	if rapid.Bool().Draw(t, "taken over") {
		h.takeOver(t)
	}
	h.load(t)
	restartWith(0)
}

// strangers take the element ids of a clique.
func (h history) strangers(t *rapid.T) {
	down := rapid.Bool().Draw(t, "while down")
	if down {
		h.stop()
	}
	clique, _, _ := strings.Cut(drawKey(t), "_")
	// The labels in Neo4j are those of the last sync, which this step follows.
	ended := h.db.Value(h, h.prefixed(`MATCH (n) WITH n.ccdCommunity AS id, collect(n.k) AS keys
		WHERE id > 0 AND all(k IN keys WHERE k STARTS WITH $clique) RETURN collect(id)`), map[string]any{"clique": clique})
	syncertest.Replace(h, h.db, "(n) WHERE n.k STARTS WITH '"+clique+"'",
		`SET n:N:Half:New, n.k = 'stranger ' + randomUUID()
		WITH collect(n) AS nodes UNWIND nodes AS a UNWIND nodes AS b WITH a, b WHERE a.k < b.k CREATE (a)-[:R {w: 1}]->(b)`)
	if down {
		h.start()
	}
	h.settle()
	heirs := h.db.Query(h, h.prefixed(`MATCH (n:New) REMOVE n:New
		WITH n WHERE n.ccdCommunity IN $ended OR n.ccdPrevious IS NOT NULL RETURN properties(n) AS node`),
		map[string]any{"ended": ended})
	if len(heirs) > 0 {
		h.Fatalf("strangers have inherited from the communities %v: %v", ended, heirs)
	}
}
