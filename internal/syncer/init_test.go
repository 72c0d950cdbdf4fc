package syncer_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"ccdsync/config"
	"ccdsync/internal/generate"
	"ccdsync/internal/proposal"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
	"ccdsync/internal/testsupport/testenv"
)

// runWhatInitPrints returns the file and each job's summary.
func (r *rig) runWhatInitPrints() (string, map[string]syncer.Summary) {
	r.Helper()
	before := r.count("(n)")
	proposals, err := proposal.Propose(r.Context(), r.neo4j, func(string, int, int) {})
	if err != nil {
		r.Fatal(err)
	}
	r.same("the number of nodes after init", before, r.count("(n)"))
	file, summaries := proposal.File(r.cfg.Neo4j, proposals), map[string]syncer.Summary{}
	r.Log(file)
	if strings.Contains(file, r.db.Password) {
		r.Error("the file holds the password")
	}
	for _, job := range syncertest.Jobs(r, file) {
		job.Write.Indexes = false
		*r.job = job
		s := r.run(syncer.RunMode{})
		if summaries[job.Name] = s; s.Status != "ok" {
			r.Errorf("job %s: %+v", job.Name, s)
		}
	}
	return file, summaries
}

// groups lists the members of each community, in order.
func groups[K comparable](communities map[string]K, none K) []string {
	members := map[K][]string{}
	for _, key := range slices.Sorted(maps.Keys(communities)) {
		members[communities[key]] = append(members[communities[key]], key)
	}
	delete(members, none)
	var list []string
	for _, keys := range members {
		list = append(list, strings.Join(keys, " "))
	}
	slices.Sort(list)
	return list
}

// findsTheRings checks that the communities are the planted ones, and no others.
func (r *rig) findsTheRings(bank generate.Sharing) {
	r.Helper()
	planted := map[string]int{}
	for i := range bank.Members {
		planted[bank.Key(i)] = bank.Truth[i]
	}
	r.same("the rings", groups(planted, generate.NoGroup), groups(r.communities(), 0))
}

func TestInitFindsTheRingsOfABank(t *testing.T) {
	r, bank := newRig(t, ""), generate.Bank(6000, 30, 1)
	syncertest.LoadSharing(t, r.db, bank)
	r.exec("CREATE CONSTRAINT FOR (c:Customer) REQUIRE c.k IS UNIQUE")
	file, summaries := r.runWhatInitPrints()
	r.findsTheRings(bank)
	if len(summaries) != 1 || summaries[r.job.Name].Warning != "" || r.job.Scope.Key != "k" ||
		r.count("(:CCDCommunity)") != 30 || !strings.Contains(file, `leaves out "Phone`) {
		t.Errorf("want one job that has the key and names the placeholder, and 30 community nodes")
	}
}

func TestLongInitProposesWhatAnInvestigatorWants(t *testing.T) {
	r := newRig(t, "")
	syncertest.LoadArchive(t, r.db, testenv.Data(t, "pole.zip"))
	_, summaries := r.runWhatInitPrints()
	for _, name := range []string{"person", "person-rings", "person-by-phonecall"} {
		if summaries[name].Communities < 2 {
			t.Errorf("job %s gave %+v", name, summaries[name])
		}
	}
}

func TestLongInitFollowsOrdersToProductsAndKeepsRareTiesApart(t *testing.T) {
	r := newRig(t, "")
	r.exec(`UNWIND range(0, 39) AS c CREATE (customer:Customer {k: c}), (:Case), (:Case) WITH c, customer
		UNWIND range(0, 2) AS o CREATE (customer)-[:PLACED]->(order:Order) WITH c, o, order
		UNWIND range(0, 2) AS line MERGE (p:Product {number: c % 4 * 10 + (c / 4 + 2 * o + line) % 6})
		CREATE (order)-[:CONTAINS]->(p)`)
	r.exec(`MATCH (case:Case) WITH case LIMIT 2 WITH collect(case) AS cases
		MATCH (c:Customer) WHERE c.k < 6 WITH c, cases[c.k % 2] AS case CREATE (c)-[:PARTY_TO]->(case)`)
	_, summaries := r.runWhatInitPrints()
	found := map[string]int{}
	for name, s := range summaries {
		found[name] = s.Communities
	}
	r.same("the jobs and their communities", map[string]int{
		"customer-by-product": 4, "customer-by-case": 2, "order-by-product": 4, "product-by-order": 4,
	}, found)
}

func TestInitKeepsOddNamesAsTextAndLeavesOtherJobsAlone(t *testing.T) {
	const label, kind = "null: [x] # \"y\" `", "a, b: {c}"
	r := newRig(t, syncertest.Ring(4, 5))
	r.sync()
	r.exec(fmt.Sprintf("MATCH (a:N)-[:R]->(b) REMOVE a:N, b:N SET a:`%s`, b:`%[1]s` CREATE (a)-[:`%s` {weight: 1}]->(b)",
		strings.ReplaceAll(label, "`", "``"), kind))
	r.exec("MATCH ({k: 'q0_0'})-[r {weight: 1}]->({k: 'q0_1'}) SET r.weight = -1")
	_, summaries := r.runWhatInitPrints()
	r.same("the scope", config.Scope{
		Labels: []string{label}, Types: []string{"R", kind}, Weight: "weight", BadWeight: "skip", BadKey: "fail",
	}, r.job.Scope)
	if summaries[r.job.Name].Communities != 4 || r.job.Write.Prefix == "ccd" {
		t.Errorf("got %+v with the prefix %s", summaries, r.job.Write.Prefix)
	}
}

func TestInitFallsBackOnTheWholeGraph(t *testing.T) {
	r := newRig(t, "")
	_, err := proposal.Propose(t.Context(), r.neo4j, nil)
	if err == nil || !strings.Contains(err.Error(), "ccd-sync load") {
		t.Errorf("an empty database gave %v", err)
	}
	r.link(syncertest.Triangles)
	r.exec("MATCH (n) REMOVE n:N")
	if _, summaries := r.runWhatInitPrints(); summaries["default"].Communities != 2 {
		t.Errorf("got %+v", summaries)
	}
}
