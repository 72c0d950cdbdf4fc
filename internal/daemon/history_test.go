package daemon_test

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"pgregory.net/rapid"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/daemon"
	"ccdsync/internal/testsupport/syncertest"
)

// edits each take two keys and a weight. Any may match nothing.
var edits = []string{
	"MATCH (a {k: $a}), (b {k: $b}) CREATE (a)-[:R {w: $w}]->(b)",
	"MATCH (a {k: $a}), (b {k: $b}) CREATE (a)-[:R {w: $w}]->(b), (a)-[:R]->(b), (b)-[:OTHER]->(a)",
	"MATCH (a {k: $a})-[r]-() WITH r LIMIT 2 DELETE r",
	"MATCH (a {k: $a})-[r]->() SET r.w = $w",
	"MATCH (a {k: $a}) DETACH DELETE a",
	"MATCH (b {k: $b}) MERGE (a {k: $a}) SET a:N CREATE (b)-[:R {w: toString($w)}]->(a)",
	"MATCH (a {k: $a}) REMOVE a:N",
	"MATCH (a {k: $a}) SET a:N",
	"MATCH (a {k: $a}) OPTIONAL MATCH (b {k: $b}) SET b.k = $a, a.k = $b",
	"MATCH (a:N {k: $a}) SET a.ccdCommunity = CASE WHEN a.ccdCommunity IS NOT NULL THEN 1 END, a.ccdOutlier = null",
	"MATCH (a {k: $a}) SET a = {k: a.k, tenant: a.tenant}",
	"MATCH (a {k: $a}) SET a.name = CASE WHEN $w > 1 THEN $b END",
	"MATCH (a {k: $a}) SET a:Extra",
	// These bear on the scopes with items, hubs, tenants, exclusions and windows.
	"MATCH (a {k: $a}), (b {k: $b}) MERGE (c:Card {k: toString($w > 1)}) CREATE (a)-[:HAS]->(c), (b)-[:HAS]->(c)",
	"MATCH (a {k: $a})-[:HAS]->(c) WITH c LIMIT 1 SET c.tenant = CASE WHEN $w > 1 THEN 'north' END",
	"MATCH (a {k: $a})-[:HAS]->(c) WITH c LIMIT 1 DETACH DELETE c",
	"MATCH (a {k: $a}) REMOVE a:N SET a:Card",
	"MATCH (a {k: $a}) SET a.tenant = CASE WHEN $w > 2 THEN 'north' WHEN $w > 1 THEN 7 END",
	"MATCH (a {k: $a}) SET a:Archived",
	"MATCH (a {k: $a}) REMOVE a:Archived",
	"MATCH (a {k: $a})-[r]->() SET r.at = timestamp() - toInteger($w) * 7200000",
	// These bear on those with matched values and rules.
	"MATCH (a {k: $a}) SET a.phone = CASE WHEN $w > 2 THEN [$b, toString($w)] WHEN $w > 0.5 THEN toUpper(left($b, 2)) END",
	"MATCH (a {k: $a}), (b {k: $b}) SET a.phone = toInteger($w), b.phone = round($w)",
	"MATCH (a {k: $a}), (b {k: $b}) CREATE (a)-[:SAME]->(b)",
	"MATCH (a {k: $a})--(b:N) WITH a, b LIMIT 1 CREATE (a)-[:NOT_SAME]->(b)",
	"MATCH (a {k: $a})--(b:N), (c {k: $b}) WITH a, b, c LIMIT 1 CREATE (a)-[:SAME]->(c)-[:SAME]->(b)-[:NOT_SAME]->(a)",
	"MATCH ()-[r:SAME|NOT_SAME]->() WITH r LIMIT 2 DELETE r",
}

// scopes all hold the pair of nodes that no edit touches, so none is ever refused for matching nothing.
var scopes = []config.Scope{
	{Labels: []string{"N"}, Types: []string{"R"}, Weight: "w"},
	{Labels: []string{"N"}},
	{Labels: []string{"Half"}, Types: []string{"R"}, Weight: "w"},
	{},
	{Labels: []string{"N"}, Through: []string{"Card"}, MaxDegree: 5, TypeWeights: map[string]float64{"R": 0.5}},
	{Labels: []string{"N"}, ExcludeLabels: []string{"Archived"}, SplitBy: "tenant", Time: "at", Window: time.Hour},
	{
		Through: []string{"Card"}, ExcludeLabels: []string{"Archived"}, ExcludeTypes: []string{"OTHER"}, Weight: "w",
		SplitBy: "tenant", MaxDegree: 5, Time: "at", Window: time.Hour,
	},
	{Labels: []string{"N"}, Match: []string{"phone"}, Together: []string{"SAME"}, Apart: []string{"NOT_SAME"}},
	{Types: []string{"R"}, Weight: "w", MinWeight: 0.9, Together: []string{"SAME"}, Apart: []string{"NOT_SAME"}},
	{
		Labels: []string{"N"}, Through: []string{"Card"}, Match: []string{"phone"}, SplitBy: "tenant", MaxDegree: 6,
		Together: []string{"SAME"}, Apart: []string{"NOT_SAME"}, Time: "at", Window: time.Hour,
	},
}

// history is a daemon that random steps are played on.
type history struct {
	*rig
	belongings *syncertest.Belongings
}

func TestARandomHistoryAlwaysConverges(t *testing.T) { playHistories(t, "1", "2") }

func TestLongRandomHistoriesAlwaysConverge(t *testing.T) { playHistories(t, "2", "20") }

// givenFlags are those on the command line, before any test has set one.
var givenFlags = sync.OnceValue(func() map[string]bool {
	given := map[string]bool{}
	flag.Visit(func(f *flag.Flag) { given[f.Name] = true })
	return given
})

// The edits race with the daemon's syncs, so the seed fixes what is done but not
// how it is batched. To search further: -rapid.seed=0 -rapid.checks=200
func playHistories(t *testing.T, seed, count string) {
	for name, value := range map[string]string{"seed": seed, "checks": count, "steps": "10", "nofailfile": "true"} {
		if !givenFlags()["rapid."+name] {
			if err := flag.Set("rapid."+name, value); err != nil {
				t.Fatal(err)
			}
		}
	}
	rapid.Check(t, func(rt *rapid.T) {
		tb := drawnTB{t, rt}
		source := rapid.SampledFrom([]string{config.SourcePlugin, config.SourcePoll}).Draw(rt, "source")
		r := newRig(tb, shared.Fresh(tb), source)
		h := history{r, syncertest.NewBelongings(r.db)}
		h.job.Write.Prefix = rapid.SampledFrom([]string{"ccd", "claim"}).Draw(rt, "prefix")
		h.job.Detect.Trials = engine.DefaultOptions().Trials
		h.job.Scope.Key = rapid.SampledFrom([]string{"k", ""}).Draw(rt, "key")
		h.job.Write.BatchSize = rapid.SampledFrom([]int{0, 3}).Draw(rt, "batch size")
		h.job.Measures, h.job.Alerts = measures, alerts
		h.link("kept-too")
		h.exec("MATCH (n:N) SET n:Half, n.tenant = 'kept', n.phone = 'kept'")
		h.exec("MATCH (n {k: 'kept'})-[r]->() SET r.at = timestamp() CREATE (n)-[:HAS]->(:Card {k: 'card'})")
		h.load(rt)
		h.drawScope(rt)
		h.start()
		defer func() { h.stop() }()
		h.plant(rt)
		rt.Repeat(map[string]func(*rapid.T){
			"edit": h.edit, "edit while down": h.editWhileDown, "extreme weight": h.extremeWeight,
			"mass deletion": h.deleteMany, "reload": h.reload, "change of scope": h.changeScope,
			"hub": h.crossMaxDegree, "expiry": h.expire, "locks": h.holdLocks,
			"users' data": h.plant, "slip": h.slip, "takeover": h.takeOver, "held reload": h.heldReload,
			"strangers": h.strangers, "single edits": h.singleEdits, "more single edits": h.singleEdits,
			"": func(*rapid.T) { h.check() },
		})
		h.isAsGoodAsAFreshRun()
	})
}

// drawnTB sends a rig's failures to rapid, so that it can shrink the history.
type drawnTB struct {
	testing.TB
	drawn *rapid.T
}

func (d drawnTB) Error(args ...any)                 { d.drawn.Error(args...) }
func (d drawnTB) Errorf(format string, args ...any) { d.drawn.Errorf(format, args...) }
func (d drawnTB) Fatal(args ...any)                 { d.drawn.Fatal(args...) }
func (d drawnTB) Fatalf(format string, args ...any) { d.drawn.Fatalf(format, args...) }

func drawKey(t *rapid.T) string {
	return fmt.Sprintf("q%d_%d", rapid.IntRange(0, 7).Draw(t, "clique"), rapid.IntRange(0, 5).Draw(t, "member"))
}

// load adds a ring of cliques in shuffled batches.
func (h history) load(t *rapid.T) {
	edges := rapid.Permutation(strings.Fields(syncertest.Ring(8, 5))).Draw(t, "order")
	h.inBatches(edges, rapid.IntRange(1, 4).Draw(t, "batches"), func(int) {})
	h.exec("MATCH (n:N) WHERE n.k < 'q4' SET n:Half")
}

func (h history) edit(t *rapid.T) {
	for range rapid.IntRange(1, 16).Draw(t, "edits") {
		h.oneEdit(t, slices.Concat(edits, factEdits))
	}
}

func (h history) oneEdit(t *rapid.T, choices []string) {
	weight := float64(rapid.IntRange(0, 30).Draw(t, "tenths")) / 10
	h.db.Query(h, h.prefixed(rapid.SampledFrom(choices).Draw(t, "edit")),
		map[string]any{"a": drawKey(t), "b": drawKey(t), "w": weight})
}

func (h history) editWhileDown(t *rapid.T) {
	h.stop()
	if err := syncertest.Read(h, h.db).Disagreement(*h.job, syncertest.Cached(h, h.cfg, h.job.Name)); err != nil {
		h.Fatalf("the cache: %v", err)
	}
	h.edit(t)
	h.start()
}

// holdLocks has the daemon meet a transaction that stays open, and that at last makes an edit of its own.
func (h history) holdLocks(t *rapid.T) {
	h.stop()
	h.edit(t)
	if rapid.Bool().Draw(t, "many deleted") {
		h.deleteMany(t)
	}
	drawn := map[string]any{"a": drawKey(t), "b": drawKey(t), "w": 2.0, "n": rapid.IntRange(1, 3).Draw(t, "n")}
	commit := h.db.Open(h, drawn,
		"MATCH (n:!CCDJob) WHERE id(n) % ($n + 1) = 0 SET n.held = true REMOVE n.held",
		"MATCH ()-[r]->() WHERE id(r) % (5 * $n) = 0 SET r.held = true REMOVE r.held")
	h.start()
	h.until("a sync beside the locks", func(s daemon.State) bool { return s.Summary != nil })
	commit(h.prefixed(rapid.SampledFrom(edits).Draw(t, "edit")))
}

func (h history) extremeWeight(t *rapid.T) {
	weight := rapid.SampledFrom([]float64{1e4, 1.7e12, 1e17, 1e300, 1e-300}).Draw(t, "weight")
	h.db.Query(h, "MATCH ({k: $a})-[r:R]-() WITH r LIMIT 1 SET r.w = $w", map[string]any{"a": drawKey(t), "w": weight})
	h.settle()
	h.db.Query(h, "MATCH ()-[r:R {w: $w}]->() SET r.w = 1", map[string]any{"w": weight})
}

func (h history) deleteMany(t *rapid.T) {
	what := rapid.SampledFrom([]string{"DETACH DELETE n", "MATCH (n)-[r]->() DELETE r"}).Draw(t, "deletion")
	h.db.Query(h, "MATCH (n) WHERE n.k STARTS WITH 'q' AND n.k >= $from "+what, map[string]any{"from": drawKey(t)})
}

func (h history) reload(t *rapid.T) {
	h.exec("MATCH (n) WHERE n.k STARTS WITH 'q' DETACH DELETE n")
	if rapid.Bool().Draw(t, "seen empty") {
		h.settle()
	}
	h.load(t)
}

func (h history) changeScope(t *rapid.T) {
	h.stop()
	h.drawScope(t)
	h.start()
}

func (h history) drawScope(t *rapid.T) {
	key := h.job.Scope.Key
	h.job.Scope = scopes[rapid.Uint64().Draw(t, "scope")%uint64(len(scopes))]
	h.job.Scope.Key, h.job.Detect.MinSize = key, rapid.SampledFrom([]int{0, 3}).Draw(t, "min size")
	h.job.Scope.Content = []string{"description"}
	h.job.Detect.Algorithm = rapid.SampledFrom([]string{"leiden", "leiden", "components"}).Draw(t, "algorithm")
	h.job.Detect.MaxSize = rapid.SampledFrom([]int{3, 7, 0}).Draw(t, "max size")
	layouts := []string{config.LinksNone, config.LinksCCD, config.LinksGraphRAG}
	h.job.Write.Links = rapid.SampledFrom(layouts).Draw(t, "links")
}

// crossMaxDegree takes a node over every scope's limit, and back.
func (h history) crossMaxDegree(t *rapid.T) {
	key := map[string]any{"a": drawKey(t)}
	h.db.Query(h, "MATCH (a {k: $a}), (b:N) WHERE b.k ENDS WITH '_2' CREATE (a)-[:R {spoke: true}]->(b)", key)
	h.settle()
	h.db.Query(h, "MATCH ({k: $a})-[r {spoke: true}]->() DELETE r", key)
}

// expire has some relationships leave the window with no commit, perhaps while the daemon is down.
func (h history) expire(t *rapid.T) {
	const soon = 300 * time.Millisecond
	leaves := time.Now().Add(soon)
	h.db.Query(h, "MATCH ({k: $a})-[r:R]-() SET r.at = $at",
		map[string]any{"a": drawKey(t), "at": leaves.Add(-time.Hour).UnixMilli()})
	if rapid.Bool().Draw(t, "while down") {
		h.until("the sync", func(s daemon.State) bool { return s.Lag == 0 })
		h.stop()
		defer h.start()
	}
	time.Sleep(time.Until(leaves))
}

func (h history) isAsGoodAsAFreshRun() {
	fresh, err := engine.Detect(h.Context(), syncertest.Read(h, h.db).Graph(h.job.Scope), h.job.Options())
	if err != nil {
		h.Fatal(err)
	}
	got, want := h.db.Value(h, "MATCH (j:CCDJob) RETURN j.modularity", nil).(float64), fresh.Summary().Modularity
	h.mu.Lock()
	ours := h.copies[h.job.Name]
	h.mu.Unlock()
	// Damped weights follow the size of the graph only at a full run, so the same groups can differ in modularity.
	if got < want-0.02*math.Abs(want) && !sameGroups(ours, fresh) {
		h.Fatalf("the result is %+v, and that of a fresh run %+v", h.state().Summary.Summary, fresh.Summary())
	}
}

func sameGroups(a, b *engine.Model) bool {
	groups := func(m *engine.Model) (list []string) {
		for _, c := range m.Communities() {
			var keys []string
			for _, node := range m.Members(c.ID) {
				keys = append(keys, m.Graph().Key(node))
			}
			list = append(list, strings.Join(slices.Sorted(slices.Values(keys)), " "))
		}
		return slices.Sorted(slices.Values(list))
	}
	return slices.Equal(groups(a), groups(b))
}
