package syncer_test

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/errclass"
	"ccdsync/internal/generate"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
	"ccdsync/internal/testsupport/testenv"
)

// These tests are of the settings that fit a scope to a graph of several kinds of node.

func TestHubsAreNamedAndMaxDegreeGivesTheGroups(t *testing.T) {
	text, err := os.ReadFile(testenv.Data(t, "failing/country-hubs.csv"))
	if err != nil {
		t.Fatal(err)
	}
	_, rows, _ := strings.Cut(string(text), "\n")
	r := newRig(t, "")
	r.exec("CREATE INDEX FOR (n:N) ON n.k")
	r.link(strings.ReplaceAll(rows, ",", "-"))
	r.warns(`"country0" (`, `"country4" (`, "scope.damp_hubs")
	r.job.Scope.DampHubs = new(true)
	r.warns()
	r.job.Scope.MaxDegree, r.job.Detect.MinSize = 20, 2
	r.warns()
	s, planted := r.sync(), map[string]string{}
	for key := range r.communities() {
		if group, _, isPerson := strings.Cut(key, "_"); isPerson {
			planted[key] = group
		}
	}
	r.same("the groups", groups(planted, ""), groups(r.communities(), 0))
	if s.Hubs != 5 || len(s.HubNames) != 5 || s.Communities != 100 {
		t.Errorf("got %+v", s)
	}
}

func TestAPlaceholderIsNamedAndMaxDegreeLeavesTheRealRings(t *testing.T) {
	r, bank := newRig(t, ""), generate.Bank(1000, 8, 2)
	syncertest.LoadSharing(t, r.db, bank)
	r.job.Scope = config.Scope{Labels: []string{"Customer"}, Through: []string{"Card", "Phone", "Address"}, Key: "k"}
	r.job.Detect.Algorithm, r.job.Detect.MinSize = "components", 3
	r.job.Scope.Caption = config.Caption{"Phone": {"number"}}
	placeholder := fmt.Sprintf(`"%s" (100 neighbours)`, bank.Key(bank.N-1))
	r.warns(placeholder, "--max-degree")
	r.job.Scope.MaxDegree = 20
	r.warns()
	r.same("the hubs", []string{placeholder}, r.sync().HubNames)
	r.findsTheRings(bank)
}

func TestThoseWhoShareNothingGetCommunityZeroUnderMinSize(t *testing.T) {
	r := newRig(t, "")
	r.exec(`UNWIND range(1, 500) AS i CREATE (u:N {k: i})-[:R {w: 1}]->(:Device)
		WITH i, u WHERE i <= 134 MERGE (d:Device {number: (i - 1) / 2}) CREATE (u)-[:R {w: 1}]->(d)`)
	r.job.Scope.Through = []string{"Device"}
	r.warns("366 of the 500 nodes", "items that nobody else has", "detect.min_size")
	r.same("the isolated", 366, r.count("(:N {ccdReason: 'isolated'})"))
	before := r.communities()
	r.job.Detect.MinSize = 2
	r.warns()
	s := r.sync()
	r.same("the figures", []int{500, 67, 0, 366}, []int{s.Nodes, s.Communities, s.Outliers, s.Ungrouped})
	r.same("the nodes", []int{366, 67, 0}, []int{
		r.count("(:N {ccdCommunity: 0, ccdOutlier: false})"), r.count("(:CCDCommunity {size: 2})"),
		r.count("(d:Device) WHERE d.ccdGamma IS NOT NULL"),
	})
	for key, id := range r.communities() {
		if id != 0 && id != before[key] {
			t.Errorf("%s moved from %d to %d", key, before[key], id)
		}
	}
}

func TestATenantIsClusteredAsIfItWereAlone(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.exec("MATCH (n:N) SET n.tenant = 'T'")
	r.exec(`UNWIND range(1, 18) AS i
		CREATE (:N {k: 'p' + i, tenant: 2})-[:R {w: 1}]->(:N {k: 'q' + i, tenant: 2})`)
	together := func() bool { ids := r.communities(); return ids["a"] == ids["z"] }
	if r.sync(); !together() {
		t.Fatal("beside the other tenant, the two triangles should have merged")
	}
	r.job.Scope.SplitBy = "tenant"
	if s := r.sync(); together() || s.Communities != 20 || s.Parts != 2 || s.Warning != "" {
		t.Errorf("got %+v", s)
	}
	r.exec("MATCH (n:N {tenant: 2}) REMOVE n.tenant")
	r.warns(`36 of the 42 nodes had no "tenant"`)
}

func TestANodeThatBecomesAnItemOrIsExcludedLosesItsProperties(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.job.Write.OutlierLabel = "Odd"
	r.exec("MATCH (c {k: 'c'}), (x {k: 'x'}) SET c:Card, x:Archived CREATE (c)-[:VIEWED]->(x)")
	r.job.Scope = config.Scope{Key: "k"}
	r.sync()
	r.job.Scope = config.Scope{
		Key: "k", Through: []string{"Card"}, ExcludeLabels: []string{"Archived"}, ExcludeTypes: []string{"VIEWED"},
	}
	if s := r.sync(); s.Cleared != 2 || s.Nodes != 4 || s.Items != 1 {
		t.Errorf("got %+v", s)
	}
	r.job.Scope.NodeQuery = "MATCH (node:N) WHERE node.k <> 'c' RETURN node"
	r.same("the edges under a node query", 4, r.sync().Edges)
}

func TestSlipsInTheNewerSettingsAreNamed(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.exec("MATCH (n:N)-[r]->() SET n.tenant = 1, r.stamp = timestamp() CREATE (n)-[:VIEWED]->(:Card:Archived)")
	usual := r.job.Scope
	for want, edit := range map[string]func(*config.Scope){
		`did you mean "Card"`:   func(s *config.Scope) { s.Through = []string{"Cards"} },
		`did you mean "tenant"`: func(s *config.Scope) { s.SplitBy = "tennant" },
		`did you mean "stamp"`:  func(s *config.Scope) { s.Time, s.Window = "stamps", time.Hour },
		`scope.match: nothing`:  func(s *config.Scope) { s.Match = []string{"tenant", "fone"} },
		"scope.through":         func(s *config.Scope) { s.Types = []string{"VIEWED"} },
	} {
		r.job.Scope = usual
		if edit(&r.job.Scope); want == "scope.through" {
			r.job.Scope.Weight = ""
		}
		r.refuses(errclass.Settings, want)
	}
	r.job.Scope = usual
	r.job.Scope.TypeWeights = map[string]float64{"VIEWD": 2}
	r.warns("did you mean VIEWED?")
	r.job.Scope = usual
	r.job.Scope.ExcludeLabels = []string{"archived"}
	r.warns("scope.exclude_labels", `did you mean "Archived"`)
	r.job.Scope.ExcludeLabels = []string{"NotYetInUse"}
	r.warns()
}

func TestEveryKindOfTimeLeavesTheWindowOnTime(t *testing.T) {
	const at = "datetime('2024-03-10T00:00:00Z')"
	times := []string{
		at, "datetime('2024-03-09T19:00:00[America/New_York]')", "localdatetime('2024-03-10T00:00:00')",
		"date('2024-03-09')", at + ".epochSeconds", at + ".epochMillis", "toFloat(" + at + ".epochSeconds)",
		"toString(" + at + ".epochMillis)", "'2024-03-10T02:00+02:00[Africa/Cairo]'", "'2024-03-10 00:00:00.000'",
		"'2024-03-09'",
	}
	r := newRig(t, "always-counts also-this")
	r.exec("UNWIND [" + strings.Join(times, ", ") + "] AS at " +
		"CREATE (:N {k: randomUUID()})-[:R {at: at}]->(:N {k: randomUUID()})")
	r.job.Scope.Weight, r.job.Scope.Time, r.job.Scope.Window = "", "at", 30*24*time.Hour
	leaves := time.Date(2024, 4, 9, 0, 0, 0, 0, time.UTC)
	for now, edges := range map[time.Time]int{
		leaves.AddDate(-1, 0, 0): 2 + len(times), leaves.Add(-time.Millisecond): 2 + len(times), leaves: 2,
		leaves.AddDate(1, 0, 0): 2,
	} {
		r.neo4j.Now = func() time.Time { return now }
		if s := r.run(syncer.RunMode{}); s.Edges != edges || s.ExpiresAt.Equal(leaves) != (edges > 2) {
			t.Errorf("at %v there are %d edges, want %d; the next expiry is %v", now, s.Edges, edges, s.ExpiresAt)
		}
	}
	r.neo4j.Now = time.Now
	r.warns("no relationship was within scope.window", "older than scope.window")
	for _, bad := range []string{"'24/08/2017'", "true", "time('12:00')", at + ".epochMillis * 1000", "0.0 / 0.0"} {
		r.exec("MATCH ({k: 'always'})-[r]->() SET r.at = " + bad)
		r.job.Scope.BadWeight = config.BadWeightFail
		r.refuses(errclass.Data, `"R" relationship`, `from node "always"`, "has the time", "Unix seconds")
		r.job.Scope.BadWeight = config.BadWeightSkip
		r.same("the skipped", 1, r.run(syncer.RunMode{}).Skipped)
	}
}
