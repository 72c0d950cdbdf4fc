package syncer_test

import (
	"fmt"
	"iter"
	"os"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/errclass"
	"ccdsync/internal/generate"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

func newLevelsRig(t *testing.T, links string) *rig {
	t.Helper()
	var edges strings.Builder
	for _, e := range generate.Planted(3, 40, 0.25, 0.01, 1).Edges {
		fmt.Fprintf(&edges, "n%d-n%d ", e[0], e[1])
	}
	r := newRig(t, edges.String())
	r.job.Detect.MaxSize, r.job.Write.Links = 8, links
	return r
}

// figureless returns all that users know communities by.
func (r *rig) figureless() []map[string]any {
	r.Helper()
	return r.db.Query(r, `MATCH (n) WHERE NOT n:CCDJob RETURN elementId(n) AS element,
		n {.k, .ccdPath, .id, .parent, .name, .revision, .changedAt, .summary} AS properties ORDER BY element`, nil)
}

func TestLevelsNamesAndRevisionsOutliveTheCache(t *testing.T) {
	r := newLevelsRig(t, config.LinksGraphRAG)
	if s := r.sync(); s.Levels < 3 || len(s.Largest) != 3 || s.Largest[0].Name == "" {
		t.Fatalf("got %+v", s)
	}
	// Neo4j commits each new property name by itself, which a poll does take for a change.
	r.exec("CREATE (n {ccdReason: 1, ccdRunnerUp: 1, warning: 1}) DELETE n")
	poll := r.poller()
	for i := range 6 {
		r.link(fmt.Sprintf("new%[1]d-n%[1]d new%[1]d-n%d n5%[1]d-n6%[1]d", i, i+10))
		r.exec(fmt.Sprintf("MATCH (n:N {k: 'n9%d'}) DETACH DELETE n", i))
		poll()
		if r.sync(); poll() {
			t.Errorf("a poll would take sync %d for a change", i)
		}
	}
	r.exec("MATCH (c:CCDCommunity|__Community__) SET c.summary = 'mine'")
	before := r.figureless()
	if r.count("(c:CCDCommunity WHERE c.revision > 1)") == 0 {
		t.Fatal("no revision rose")
	}
	if err := os.RemoveAll(r.cfg.Cache.Dir); err != nil {
		t.Fatal(err)
	}
	if s := r.sync(); s.Mode != syncer.ModeFull {
		t.Fatalf("got %+v", s)
	}
	r.same("after the loss of the cache", before, r.figureless())
	r.expect(syncer.ModeUnchanged, 0)
}

func TestANameKeepsItsMembersWhileTheyAreCentral(t *testing.T) {
	r := newRig(t, syncertest.Clique("a", 6)+syncertest.Clique("b", 5)+"a0-p a0-q a0-r a1-p a1-q a2-p")
	r.exec(`MATCH (n:N) SET n.name = toUpper(n.k) + ' "\'` + "`" + `' WITH n WHERE n.k IN ['p', 'q'] SET n:Guest`)
	wants := func(keys ...string) {
		t.Helper()
		c := r.sync().Largest[0]
		r.same("the name", strings.Join(keys, " \"'`, ")+" \"'`", c.Name)
		r.same("the labels", "[N Guest] 2", fmt.Sprint(c.Labels, c.LabelCounts[1]))
	}
	wants("A0", "A1", "A2")
	r.link("a5-p a5-q a5-r a5-s a5-t")
	wants("A0", "A1", "A2")
	r.exec("MATCH (n {k: 'a1'}) DETACH DELETE n")
	wants("A0", "A2", "A5")

	r.exec("MATCH (c:CCDCommunity {id: 1}) SET c.customName = 'Ours'")
	r.exec("MATCH (n {k: 'a2'}) DETACH DELETE n")
	r.same("the custom name", "Ours", r.sync().Largest[0].Name)
}

func TestLongLevelsAndLinksGoWithTheirSettings(t *testing.T) {
	r := newLevelsRig(t, config.LinksNone)
	r.job.Scope, r.job.Detect.MaxSize = config.Scope{}, 0
	r.exec("MATCH (n {k: 'n1'}) CREATE (n)-[:IN_COMMUNITY]->(:Club), (n)-[:CCD_IN]->(:Club {job: 'default'})")
	untouched, edges := r.everything(), r.count("()-->()")
	r.sync()
	top := r.communities()
	for _, step := range []struct {
		maxSize       int
		links, prefix string
	}{
		{8, config.LinksCCD, "ccd"}, {20, config.LinksGraphRAG, "ccd"}, {0, config.LinksGraphRAG, "ccd"},
		{8, config.LinksCCD, "other"}, {8, config.LinksNone, "ccd"}, {8, config.LinksGraphRAG, "ccd"},
	} {
		r.job.Detect.MaxSize, r.job.Write.Links, r.job.Write.Prefix = step.maxSize, step.links, step.prefix
		if s := r.sync(); s.Edges != edges || s.Nodes != len(untouched) {
			t.Fatalf("under %+v the scope has %d nodes and %d edges", step, s.Nodes, s.Edges)
		}
		if r.expect(syncer.ModeUnchanged, 0); step.prefix == "ccd" {
			r.keeps(top)
		}
	}
	if _, err := r.clean(r.job.Name); err != nil {
		t.Fatal(err)
	}
	r.same("the nodes after a clean", untouched, r.everything())
	r.same("the relationships after a clean", edges, r.count("()-->()"))
}

func TestAPropertyNamedLikeThePathIsTheUsersWithoutLevels(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.exec("MATCH (n:N) SET n.ccdPath = '/home'")
	r.run(syncer.RunMode{})
	r.exec("MATCH (n {k: 'a'}) REMOVE n:N")
	r.run(syncer.RunMode{})
	if _, err := r.clean(r.job.Name); err != nil || r.count("({ccdPath: '/home'})") != 6 {
		t.Errorf("got %v, %v", r.everything(), err)
	}
}

func TestEditedLevelsAndLinksAreMended(t *testing.T) {
	for _, links := range []string{config.LinksCCD, config.LinksGraphRAG} {
		r := newLevelsRig(t, links)
		r.sync()
		for _, edit := range []string{
			"MATCH (n:N) WHERE n.k < 'n2' SET n.ccdPath = 'text' WITH n LIMIT 3 SET n.ccdPath = [1, 1], n.ccdLeaf = null",
			"MATCH ()-[r]->(:CCDCommunity|CCDGraphRAG) WITH r WHERE id(r) % 3 = 0 DELETE r",
			"MATCH (n {k: 'n7'}), (c:CCDCommunity|CCDGraphRAG {level: 1}) " +
				"FOREACH (x IN CASE WHEN c:CCDGraphRAG THEN [1] END | CREATE (n)-[:IN_COMMUNITY]->(c))",
			"MATCH (c:CCDCommunity|CCDGraphRAG) WHERE id(c) % 4 = 0 DETACH DELETE c",
			"MATCH (c:CCDCommunity|CCDGraphRAG) SET c.level = 9, c.name = 1, c.revision = 'x', " +
				"c._fingerprint = 'y', c.labels = 2",
			"MATCH (n {k: 'n8'}) REMOVE n:N",
		} {
			r.exec(edit)
			r.sync()
		}
	}
}

func TestAnotherProgramsCommunitiesAreRefused(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.exec("MATCH (n {k: 'a'}) CREATE (n)-[:IN_COMMUNITY]->(:__Community__ {id: '0-1', level: 0})")
	r.job.Write.Links = config.LinksGraphRAG
	r.refuses(errclass.Settings, "__Community__", "write.links: ccd")
	if _, err := r.clean(r.job.Name); err != nil || r.count("()-->(:__Community__)") != 1 {
		t.Errorf("a clean removed them, or gave %v", err)
	}
}

// poller returns a function that polls, and tells whether that found a change.
func (r *rig) poller() func() bool {
	settings := *r.job
	settings.Trigger.Poll = time.Millisecond
	job, err := r.neo4j.Connect(settings, r.options.Log)
	if err != nil {
		r.Fatal(err)
	}
	next, stop := iter.Pull2(job.Feed.Changes(r.Context()))
	r.Cleanup(stop)
	return func() bool {
		news, err, _ := next()
		if err != nil {
			r.Fatal(err)
		}
		return news.Dirty.All()
	}
}
