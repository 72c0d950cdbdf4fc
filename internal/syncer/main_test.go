package syncer_test

import (
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/admin"
	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/neo4jtest"
	"ccdsync/internal/testsupport/syncertest"
)

var shared = neo4jtest.CommonWithoutPlugin()

func TestMain(m *testing.M) { os.Exit(neo4jtest.Run(m)) }

// rig is an empty database and settings that a test may edit between runs.
type rig struct {
	*testing.T
	db    *neo4jtest.Server
	cfg   *config.Config
	job   *config.Job
	log   syncertest.Log
	neo4j *connector.DB
	// options are those of each run.
	options syncer.Options
}

func newRig(t *testing.T, edges string) *rig {
	t.Helper()
	db := shared.Fresh(t)
	r := &rig{T: t, db: db, cfg: syncertest.Config(t, db)}
	r.job = &r.cfg.Jobs[0]
	r.options.Log = r.log.Logger()
	r.connect()
	r.link(edges)
	return r
}

// connect must follow an edit of the settings outside the job.
func (r *rig) connect() {
	r.Helper()
	r.neo4j = syncertest.Open(r, r.cfg)
}

func (r *rig) link(edges string) {
	r.Helper()
	syncertest.Link(r, r.db, edges)
}

func (r *rig) exec(cypher string) {
	r.Helper()
	r.db.Query(r, cypher, nil)
}

func (r *rig) count(pattern string) int {
	r.Helper()
	return int(r.db.Value(r, "MATCH "+pattern+" RETURN count(*)", nil).(int64))
}

func (r *rig) communities() map[string]int64 {
	r.Helper()
	return syncertest.Communities(r, r.db)
}

func (r *rig) try(mode syncer.RunMode) (syncer.Summary, error) {
	return syncer.Run(r.Context(), r.neo4j, *r.job, mode, r.options)
}

func (r *rig) clean(job string) (admin.Cleaned, error) {
	return admin.Clean(r.Context(), r.neo4j, job, r.options.Log)
}

func (r *rig) run(mode syncer.RunMode) syncer.Summary {
	r.Helper()
	summary, err := r.try(mode)
	if err != nil {
		r.Fatal(err)
	}
	return summary
}

// sync runs the job and checks that Neo4j and the cache then agree.
func (r *rig) sync() syncer.Summary {
	r.Helper()
	summary := r.run(syncer.RunMode{})
	r.agree(*r.job)
	return summary
}

func (r *rig) agree(job config.Job) {
	r.Helper()
	if err := syncertest.Read(r, r.db).Disagreement(job, syncertest.Cached(r, r.cfg, job.Name)); err != nil {
		r.Fatal(err)
	}
}

// expect syncs and checks the mode and the number of nodes written.
func (r *rig) expect(mode string, written int) {
	r.Helper()
	if s := r.sync(); s.Mode != mode || s.Written != written {
		r.Fatalf("a sync was %s and wrote %d nodes, want %s and %d", s.Mode, s.Written, mode, written)
	}
}

// everything returns all nodes but the jobs' own.
func (r *rig) everything() []map[string]any {
	r.Helper()
	return r.db.Query(r, "MATCH (n) WHERE NOT n:CCDJob RETURN labels(n) AS l, toString(n.k) AS k, properties(n) AS "+
		"p ORDER BY id(n)", nil)
}

// refuses checks that a run fails with a class and words, and changes no node.
func (r *rig) refuses(class errclass.Class, words ...string) {
	r.Helper()
	before := r.everything()
	_, err := r.try(syncer.RunMode{})
	if got := errclass.Of(err); got != class {
		r.Fatalf("got an error of class %q, want %q: %v", got, class, err)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			r.Errorf("the error lacks %s: %v", word, err)
		}
	}
	r.same("nodes after a failed run", before, r.everything())
}

func (r *rig) same(what string, want, got any) {
	r.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		r.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// keeps checks that the nodes of before are still in their communities.
func (r *rig) keeps(before map[string]int64) {
	r.Helper()
	now := r.communities()
	for key, id := range before {
		if now[key] != id {
			r.Errorf("%s moved from community %d to %d", key, id, now[key])
		}
	}
}
