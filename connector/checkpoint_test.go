package connector

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestACheckpointKeepsAllThatWasRead(t *testing.T) {
	server := shared.Fresh(t)
	server.Query(t, messyGraph, nil)
	// Sound marks are rare in that graph.
	server.Query(t, `MATCH (n) WHERE id(n) % 5 = 0
		SET n.ccdCommunity = id(n) % 3, n.ccdGamma = 0.5, n.ccdOwnGamma = 0.25, n.ccdOutlier = true, n:Odd,
			n.ccdReason = 'bridge', n.ccdRunnerUp = 4, n.ccdPath = [1, id(n)], n.ccdLeaf = id(n)`, nil)
	for name, spec := range map[string]Spec{
		"everything":      {},
		"keys":            {Labels: []string{"A", "B"}, Key: "k", Weight: "w"},
		"items and parts": {Labels: []string{"A"}, Through: []string{"Item"}, SplitBy: "part"},
		"levels":          {MaxSize: 5, OutlierLabel: "Odd"},
	} {
		t.Run(name, func(t *testing.T) {
			spec.SkipBadKeys, spec.SkipBadWeights = true, true
			job := openJob(t, server, spec)
			before := mustPull(t, job)
			// These serve only until the first write or patch.
			before.outsiders, before.skipped, before.doubts.isolated, before.doubts.nodes = nil, 0, 0, 0
			for node := range before.marks {
				before.marks[node].link = link(node%4 - 1)
			}
			c, ok := parseCheckpoint(job.Checkpoint(before, "cursor", Version{}))
			after, err := job.identify(t.Context())
			if !ok || err != nil || len(before.reviews.pins) == 0 {
				t.Fatalf("the checkpoint is sound: %v; error: %v; pins: %d", ok, err, len(before.reviews.pins))
			}
			c.fill(after)
			after.graph, after.doubts.minSize = before.graph, before.doubts.minSize
			if diff := cmp.Diff(whatWasRead(before), whatWasRead(after)) + cmp.Diff(before.pins(), after.pins()); diff != "" {
				t.Errorf("%.2000s", diff)
			}
		})
	}
}
