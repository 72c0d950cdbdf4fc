package engine_test

import (
	"cmp"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

func TestRenamingShowsInEveryLabelAndRunnerUp(t *testing.T) {
	m := mustDetect(t, arcsOf(generate.Planted(5, 16, 0.3, 0.05, 1)))
	ids := map[int64]int64{1: 2, 2: 1, 3: m.NextID() + 3}
	var want []engine.Label
	runnersUp := 0
	for node := range m.Graph().Len() {
		l := m.Label(node)
		if ids[l.RunnerUp] != 0 && ids[l.Community] == 0 {
			runnersUp++
		}
		l.Community, l.RunnerUp = cmp.Or(ids[l.Community], l.Community), cmp.Or(ids[l.RunnerUp], l.RunnerUp)
		want = append(want, l)
	}
	if m.Rename(ids); runnersUp == 0 {
		t.Fatal("no node has only its runner-up renamed")
	}
	for node, l := range want {
		if got := m.Label(node); got != l {
			t.Errorf("node %d has %+v, not %+v", node, got, l)
		}
	}
}
