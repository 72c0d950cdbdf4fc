package engine_test

import (
	"strings"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

func TestFewerGroupsThanWereAskedForGetAWarning(t *testing.T) {
	d, missed := arcsOf(generate.Planted(4, 25, 0.25, 0.08, 1)), 0
	for _, algorithm := range []string{"cnm", "walktrap"} {
		for _, groups := range []int{2, 4, 8, 12, 20} {
			s := mustDetect(t, d, func(o *engine.Options) { o.Algorithm, o.Groups = algorithm, groups }).Summary()
			warned := strings.Contains(s.Warning, "the trials agree on only")
			if warned != (s.Communities < groups) {
				t.Errorf("%s, %d groups: %+v", algorithm, groups, s)
			}
			if warned {
				missed++
			}
		}
	}
	if missed == 0 {
		t.Error("every run found its groups, so this shows nothing")
	}
}

func TestAKnownLabelOnMostNodesGetsAWarning(t *testing.T) {
	for labelled, want := range map[int]bool{0: false, 90: false, 110: true, 200: true} {
		d := arcsOf(generate.Planted(8, 25, 0.4, 0, 1))
		for k := range labelled {
			d.Nodes[k].Known = "-1"
		}
		m := mustDetect(t, d, func(o *engine.Options) { o.Algorithm = "lpa" })
		if s := reload(t, m).Summary(); strings.Contains(s.Warning, "same known label") != want {
			t.Errorf("with %d of 200 labelled: %+v", labelled, s)
		}
	}
}
