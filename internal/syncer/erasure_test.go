package syncer_test

import (
	"context"
	"strings"
	"testing"

	"ccdsync/config"
	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

func TestAnotherScopeIsWarnedOfAndGoingBackRestoresTheIDs(t *testing.T) {
	for name, c := range map[string]struct {
		key  string
		edit func(*config.Job)
	}{
		"labels":             {"k", func(*config.Job) {}},
		"labels, and no key": {"", func(*config.Job) {}},
		"labels and prefix":  {"k", func(j *config.Job) { j.Write.Prefix = "other" }},
		"labels and key":     {"k", func(j *config.Job) { j.Scope.Key = "sku" }},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, syncertest.Ring(4, 5))
			r.job.Scope.Key = c.key
			// The other graph has the same keys, in other communities.
			r.exec(`MATCH (n:N) WITH n ORDER BY n.k WITH right(n.k, 1) AS team, n.k AS k
				CREATE (m:M {k: k, sku: 'sku' + k, team: team})`)
			r.exec("MATCH (a:M), (b:M) WHERE a.team = b.team AND a.k < b.k CREATE (a)-[:R {w: 1}]->(b)")
			r.sync()
			first, before := *r.job, r.communities()
			r.job.Scope.Labels = []string{"M"}
			c.edit(r.job)

			asked := 0
			r.options.Confirm = func(context.Context) bool {
				asked++
				return asked > 1
			}
			r.run(syncer.RunMode{DryRun: true})
			r.refuses(errclass.Canceled, "no label was changed")
			if log := r.log.String(); strings.Count(log, "WARN") != 2 ||
				!strings.Contains(log, "--job second --prefix") {
				t.Errorf("the log is:\n%s", log)
			}
			r.sync()
			r.sync()
			*r.job = first
			r.sync()
			r.same("the ids after going back", before, r.communities())
			r.same("questions", 3, asked)
		})
	}
}

func TestNodesThatLeaveAnUneditedScopeNeedNoQuestion(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.options.Confirm = func(context.Context) bool { return false }
	r.sync()
	r.exec("MATCH (n {k: 'a'}) REMOVE n:N SET n:M")
	r.sync()
	r.job.Scope.Labels = []string{"M", "N"}
	r.sync()
}
