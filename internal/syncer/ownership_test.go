package syncer_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/admin"
	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

// ourNames are those that a job with levels writes after its prefix, each with a value that it could have written.
var ourNames = map[string]string{
	"Community": "7", "Gamma": "0.5", "Outlier": "true", "RunnerUp": "7", "OwnGamma": "0.5", "Reason": "'bridge'",
	"Path": "[7, 8]", "Leaf": "8", "Previous": "7", "ChangedAt": "datetime()", "OutlierSince": "datetime()",
}

func TestInitAndRunLeaveAClaimsDatabaseAlone(t *testing.T) {
	r := newRig(t, "")
	for _, label := range []string{"Account", "Claim"} {
		r.link(syncertest.Ring(6, 5))
		r.exec("MATCH (n:N) REMOVE n:N SET n:" + label)
	}
	r.exec("MATCH (c:Claim) SET c.claimReason = 'fire'")
	if file, summaries := r.runWhatInitPrints(); len(summaries) != 2 || strings.Contains(file, "prefix: claim ") {
		t.Fatalf("want two jobs, and another prefix than claim")
	}
	r.run(syncer.RunMode{})
	r.same("the claims with a reason", 30, r.count("(:Claim {claimReason: 'fire'})"))

	r.job.Write.Prefix = "claim"
	r.refuses(errclass.Settings, "claimReason", "--prefix")
	findings := admin.Check(t.Context(), r.neo4j, func(string, int, int) {})
	if !slices.ContainsFunc(findings, func(f admin.Finding) bool {
		return f.Level == admin.LevelError && strings.Contains(f.Detail, "claimReason")
	}) {
		t.Errorf("check found %+v", findings)
	}
}

func TestAFirstWriteRefusesEachPropertyThatItWouldTouch(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.job.Detect.MaxSize = 2
	for name, value := range ourNames {
		for _, node := range []string{"MATCH (n {k: 'a'})", "MERGE (n:Outsider)"} {
			r.exec(fmt.Sprintf("%s SET n.ccd%s = %s", node, name, value))
			r.refuses(errclass.Settings, "ccd"+name)
			r.exec("MATCH (n) REMOVE n.ccd" + name)
		}
	}
	// The dashboard would show these, obey them and write them.
	for _, name := range []string{"Reviewed", "Note", "Pin"} {
		r.job.Write.Prefix = "card" + name
		r.exec("MATCH (n {k: 'a'}) SET n." + r.job.Write.Prefix + name + " = 1234")
		r.refuses(errclass.Settings, r.job.Write.Prefix+name)
	}
	r.job.Write.Prefix, r.job.Detect.MaxSize = "ccd", 0
	r.sync()
	r.exec("MATCH (n {k: 'a'}) SET n.ccdPath = '/home'")
	r.job.Detect.MaxSize = 2
	r.refuses(errclass.Settings, "ccdPath")
}

func TestAPropertyThatTurnsUpLaterIsLeftAlone(t *testing.T) {
	for _, prefix := range []string{"ccd", "claim"} {
		r := newRig(t, syncertest.Ring(3, 5))
		r.job.Write.Prefix, r.job.Detect.MaxSize = prefix, 3
		r.sync()
		var theirs []string
		plant := func(node, name, value string) {
			r.exec(fmt.Sprintf("%s SET n.%s%s = %s, n.theirs = '%[2]s%[3]s'", node, prefix, name, value))
			r.exec("MATCH (n) WHERE n.theirs IS NOT NULL AND n.copy IS NULL SET n.copy = n[n.theirs]")
			theirs = append(theirs, prefix+name)
		}
		for name, value := range ourNames {
			plant("CREATE (n:Outsider)", name, value)
			plant("MATCH (m {k: 'q0_0'}) CREATE (m)-[:R]->(n:N {k: 'text "+name+"'})", name, "'fire'")
		}
		plant("CREATE (n:N {k: 'number'})", "Community", "7")
		if prefix == "claim" {
			for i, name := range []string{"RunnerUp", "Reason", "Path", "Leaf", "Previous", "ChangedAt", "OutlierSince"} {
				plant(fmt.Sprintf("MATCH (n {k: 'q%d_%d'})", 1+i/5, i%5), name, "'fire'")
			}
		}
		intact := func(when string) {
			t.Helper()
			r.same("the properties that are intact "+when, len(theirs), r.count("(n) WHERE n[n.theirs] = n.copy"))
		}
		for _, edit := range []string{"RETURN 1", "MATCH (:N)-[r]-(n) WHERE n.k >= 'q1' DELETE r"} {
			r.exec(edit)
			r.run(syncer.RunMode{})
			s := r.run(syncer.RunMode{})
			intact("after " + edit)
			unnamed := func(name string) bool { return !strings.Contains(s.Warning, name) }
			if s.Written > 0 || slices.ContainsFunc(theirs, unnamed) {
				t.Errorf("a second run wrote %d nodes, and warns %q", s.Written, s.Warning)
			}
		}
		if prefix == "claim" && r.count("(n:N) WHERE n.theirs = 'claimReason' AND n.claimOutlier") != 2 {
			t.Errorf("a node with a reason of its own has no label: %v", r.everything())
		}
		if _, err := r.clean(r.job.Name); err != nil {
			t.Fatal(err)
		}
		intact("after a clean")
	}
}

func TestLongASlipOfTheSettingsIsAskedAboutAndGoingBackRestoresAll(t *testing.T) {
	for name, slip := range map[string]func(*config.Job){
		"no links":      func(j *config.Job) { j.Write.Links = config.LinksNone },
		"no max size":   func(j *config.Job) { j.Detect.MaxSize = 0 },
		"another size":  func(j *config.Job) { j.Detect.MaxSize = 20 },
		"other labels":  func(j *config.Job) { j.Scope.Labels = []string{"M"} },
		"a few of them": func(j *config.Job) { j.Scope.Labels = []string{"Few"} },
		"all at once":   func(j *config.Job) { j.Scope.Labels, j.Detect.MaxSize, j.Write.Links = []string{"M"}, 0, "ccd" },
	} {
		t.Run(name, func(t *testing.T) {
			r := newLevelsRig(t, config.LinksGraphRAG)
			r.exec("CREATE (:M {k: 'm1'})-[:R {w: 1}]->(:M {k: 'm2'}) WITH 1 AS x MATCH (n:N) WHERE n.k < 'n4' SET n:Few")
			r.sync()
			// Levels that have followed changes are not those of a fresh run.
			for i := range 3 {
				r.link(fmt.Sprintf("new%d-n%d new%[1]d-n%[3]d", i, i, 2*i+7))
				r.sync()
			}
			theirs, meant := syncertest.NewBelongings(r.db), *r.job
			theirs.Plant(t, "true")
			state := func() []map[string]any {
				return r.db.Query(t, `MATCH (n:N|CCDGraphRAG) RETURN elementId(n) AS node, n.ccdPath AS path,
					n.revision AS revision, [(n)-[:IN_COMMUNITY|PARENT_COMMUNITY]->(c) | elementId(c)] AS links ORDER BY node`, nil)
			}
			before := state()

			slip(r.job)
			r.options.Confirm = func(context.Context) bool { return false }
			r.refuses(errclass.Canceled, "no label was changed")
			r.options.Confirm = nil
			if r.sync(); len(theirs.Check(t)) == 0 || !strings.Contains(r.log.String(), "CCDRetired") {
				t.Fatalf("nothing retired, or the log does not say so: %s", r.log.String())
			}
			*r.job = meant
			r.sync()
			r.same("the communities that are still retired", []int64(nil), theirs.Check(t))
			for _, row := range before {
				// A community at the top has lost its children, and gained them again.
				if revision, ok := row["revision"].(int64); ok && name == "no max size" && len(row["links"].([]any)) == 0 {
					row["revision"] = revision + 2
				}
			}
			if name != "another size" && name != "a few of them" { // Those revise the communities that go on.
				r.same("the paths, links and revisions", before, state())
			}
		})
	}
}

// reload deletes the graph, or only its relationships, and puts it back in batches. It runs the job after each step.
func (r *rig) reload(deletion string, batches int) {
	r.Helper()
	var edges []string
	const shuffled = "MATCH (a:N)-[r:R]->(b) RETURN a.k + '-' + b.k AS edge ORDER BY id(r) * 7919 % 1009"
	for _, row := range r.db.Query(r, shuffled, nil) {
		edges = append(edges, row["edge"].(string))
	}
	r.exec(deletion)
	r.run(syncer.RunMode{})
	for batch := range slices.Chunk(edges, (len(edges)+batches-1)/batches) {
		r.link(strings.Join(batch, " "))
		r.sync()
	}
}

const deleteNodes, deleteRelationships = "MATCH (n:N) DETACH DELETE n", "MATCH ()-[r:R]->() DELETE r"

func TestLongWhatIsOnACommunityIsBackAfterAReloadAtEveryLevel(t *testing.T) {
	for _, links := range []string{config.LinksCCD, config.LinksGraphRAG} {
		r := newLevelsRig(t, links)
		r.sync()
		theirs := syncertest.NewBelongings(r.db)
		theirs.Plant(t, "true")
		for _, step := range []struct {
			deletion string
			batches  int
		}{{deleteNodes, 1}, {deleteNodes, 5}, {deleteRelationships, 4}} {
			r.reload(step.deletion, step.batches)
			r.same(fmt.Sprint("the retired communities after ", step), []int64(nil), theirs.Check(t))
		}
		r.run(syncer.RunMode{Full: true})
		theirs.Check(t)
	}
}

func TestOnlyANodeThatHoldsSomethingRetiresAndCleanLeavesItForGood(t *testing.T) {
	r := newRig(t, syncertest.Ring(8, 5))
	r.job.Write.Links = config.LinksCCD
	r.sync()
	theirs := syncertest.NewBelongings(r.db)
	theirs.Plant(t, "c.id <= 5")
	r.exec("MATCH (j:CCDJob) SET j.owner = 'the fraud team'")
	r.exec("MATCH (n:N) WHERE n.ccdCommunity IN [1, 6] DETACH DELETE n")
	r.sync()
	r.same("the retired nodes", []any{[]int64{1}, 1}, []any{theirs.Check(t), r.count("(:CCDRetired)")})

	cleaned, err := r.clean(r.job.Name)
	if err != nil || cleaned.Kept != 6 || cleaned.Communities != 2 ||
		r.count("(:CCDRetired {owner: 'the fraud team'})") != 1 {
		t.Fatalf("the clean gave %+v and %v", cleaned, err)
	}
	r.same("the retired communities", []int64{1, 2, 3, 4, 5}, theirs.Check(t))
	r.job.Scope = config.Scope{}
	if s := r.sync(); r.count("(:CCDRetired)") != 6 || s.Nodes != r.count("(:N|Case)") {
		t.Errorf("a new community has taken a retired node, or one is in scope: %v", r.everything())
	}
	r.exec(cleaned.DeleteKept)
	r.same("the retired nodes after the printed Cypher", 0, r.count("(:CCDRetired)"))
}

func TestAMergeNamesEveryIDAndUndoingItGivesThemBack(t *testing.T) {
	// Where two communities are of one size, either may keep the id.
	for _, sizes := range [][2]int{{7, 5}, {6, 6}} {
		r := newRig(t, syncertest.Clique("a", sizes[0])+syncertest.Clique("b", sizes[1])+syncertest.Ring(12, 6))
		r.exec("CREATE (:N {k: 'x'}), (:N {k: 'y'}), (:N {k: 'z'})")
		r.sync()
		ids, theirs := r.communities(), syncertest.NewBelongings(r.db)
		theirs.Plant(t, "true")
		merges := func(edit string, into string, others ...string) {
			t.Helper()
			r.exec(edit)
			events, now := r.sync().Events, r.communities()
			for _, key := range append(others, into) {
				id := ids[key]
				named := slices.ContainsFunc(events, func(e engine.Event) bool {
					return e.Kind == "merge" && e.Community == now[into] && slices.Contains(e.Others, id)
				})
				forwards := r.count(fmt.Sprintf("(c:CCDCommunity {id: %d}), (:CCDRetired {id: %d, successor: %[1]d}) "+
					"WHERE %[2]d IN c.formerIds", now[into], id)) == 1
				if id != now[into] && (!named || !forwards) {
					t.Fatalf("%d has gone into %d with the events %+v, and forwards: %v", id, now[into], events, forwards)
				}
			}
		}
		const tie = " CREATE (a)-[:R {w: 1, passing: true}]->(b)"
		merges("MATCH (a {k: 'x'}), (b {k: 'y'})"+tie, "x", "y")
		merges("MATCH (a {k: 'z'}), (b {k: 'b0'})"+tie, "b0", "z")
		merges("MATCH (a:N), (b:N) WHERE a.k STARTS WITH 'a' AND b.k STARTS WITH 'b'"+tie, "a0", "b0")
		r.same("the former ids", 1, r.count(fmt.Sprintf("(c:CCDCommunity) WHERE size(c.formerIds) = 2 AND %d IN c.formerIds",
			ids["z"])))

		r.exec("MATCH ()-[r {passing: true}]->() DELETE r")
		r.sync()
		r.keeps(ids)
		r.same("the retired communities", []int64(nil), theirs.Check(t))
		r.same("the communities with former ids", 0, r.count("(c) WHERE c.formerIds IS NOT NULL"))
	}
}

func TestReviewsAreBackAfterTheRelationshipsAreReloaded(t *testing.T) {
	r := newRig(t, syncertest.Ring(19, 5))
	r.sync()
	r.exec("MATCH (n:N) WHERE n.k ENDS WITH '_3' SET n.ccdReviewed = true")
	r.exec("MATCH (n:N {k: 'q0_2'}) SET n.ccdReviewed = 'by Ann'")
	r.reload(deleteRelationships, 6)
	r.same("the reviews", []int{19, 1, 0}, []int{
		r.count("({ccdReviewed: true})"), r.count("({ccdReviewed: 'by Ann'})"),
		r.count("(n) WHERE n.ccdReviewedIn IS NOT NULL"),
	})
}

func TestStrangersWithTheElementIDsOfACommunityDoNotInheritIt(t *testing.T) {
	for _, mode := range []syncer.RunMode{{}, {Full: true}} {
		r := newRig(t, syncertest.Ring(12, 5)+syncertest.Clique("gone", 5))
		r.job.Scope.Key, r.job.Detect.MaxSize = "", 3
		r.exec("MATCH (n:N) SET n.name = n.k")
		r.sync()
		ids, theirs := r.communities(), syncertest.NewBelongings(r.db)
		planted := theirs.Plant(t, fmt.Sprintf("%d IN [c.id, c.parent]", ids["gone0"]))

		syncertest.Replace(t, r.db, "(n:N) WHERE n.k STARTS WITH 'gone'",
			"SET n:N, n.k = replace(n.was, 'gone', 'new'), n.name = 'New'")
		r.link(syncertest.Clique("new", 5))
		// This one has only lost its properties.
		r.exec("MATCH (n {k: 'q3_3'}) SET n = {k: n.k}")
		s := r.run(mode)
		r.agree(*r.job)
		now := r.communities()
		if now["new0"] == ids["gone0"] || now["q3_3"] != ids["q3_3"] || len(theirs.Check(t)) != planted ||
			r.count("(c) WHERE c.name CONTAINS 'gone'") > 0 || len(s.Events) < 2 {
			t.Errorf("the ids went from %v to %v, with the events %+v", ids, now, s.Events)
		}
	}
}

func TestWithoutAKeyIDsOutlastTheLossOfEveryProperty(t *testing.T) {
	r := newRig(t, syncertest.Ring(4, 5))
	r.job.Scope.Key = ""
	r.sync()
	ids := r.communities()
	r.exec("MATCH (n:N) SET n = {k: n.k}")
	r.sync()
	r.keeps(ids)
}

func TestAJobThatHasLostCountGivesNoStrangerTheIDOfASummary(t *testing.T) {
	r := newRig(t, syncertest.Ring(4, 5))
	r.sync()
	ids, theirs := r.communities(), syncertest.NewBelongings(r.db)
	theirs.Plant(t, "true")
	r.exec("MATCH (n:N|CCDJob) DETACH DELETE n")
	r.cfg.Cache.Dir = t.TempDir()
	r.link(syncertest.Clique("new", 9) + syncertest.Clique("q2_", 5))
	r.sync()
	if now := r.communities(); now["q2_0"] != ids["q2_0"] || now["new0"] <= 4 || len(theirs.Check(t)) != 3 {
		t.Errorf("the ids went from %v to %v", ids, now)
	}
}
