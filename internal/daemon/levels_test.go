package daemon_test

import (
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/testsupport/syncertest"
)

func TestLevelsAndLinksFollowEveryKindOfChange(t *testing.T) {
	for _, links := range []string{config.LinksCCD, config.LinksGraphRAG} {
		r := newRig(t, shared.Fresh(t), config.SourcePlugin)
		r.job.Detect.MaxSize, r.job.Write.Links = 2, links
		followsEveryKindOfChange(r)
	}
}

func TestLinksTriggerNoSync(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	r.cfg.Lease = 300 * time.Millisecond
	r.job.Scope, r.job.Detect.MaxSize, r.job.Write.Links = config.Scope{}, 2, config.LinksGraphRAG
	r.link(syncertest.Triangles)
	r.start()
	r.settle()
	r.renewals(2)
	r.drain()
	r.link("a-leaf")
	r.settle()
	r.renewals(3)
	if outcomes := r.drain(); len(outcomes) != 1 {
		t.Errorf("one commit led to %+v", outcomes)
	}
}
