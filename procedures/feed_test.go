package procedures

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"golang.org/x/sync/errgroup"

	"ccdsync/internal/testsupport/neo4jtest"
)

// describe lists a page's changes in sorted words, with nodes by name.
func describe(p page, names map[string]string) (lines []string) {
	for i, node := range p.nodes {
		lines = append(lines, strings.TrimSuffix(names[node]+"."+p.properties[i], "."))
	}
	for _, node := range p.deleted {
		lines = append(lines, "deleted "+names[node])
	}
	for i, source := range p.sources {
		lines = append(lines, names[source]+"-"+p.types[i]+"->"+names[p.targets[i]])
	}
	slices.Sort(lines)
	return lines
}

func TestFeedNamesWhatEachEditTouched(t *testing.T) {
	const a, ab = "MATCH (a {name: 'a'}) ", "MATCH (a {name: 'a'}), (b {name: 'b'}) "
	history := []struct {
		edit string
		want []string
	}{
		{"CREATE (:P {name: 'a', age: 1}), ({name: 'b'}), ({name: 'c'})", []string{"a", "b", "c"}},
		{a + "SET a.age = 2, a.`背 ``x` = [1, 2]", []string{"a.age", "a.背 `x"}},
		{a + "REMOVE a.age", []string{"a.age"}},
		{a + "SET a:Q, a.age = 3", []string{"a"}},
		{a + "REMOVE a:Q", []string{"a"}},
		{ab + "CREATE (a)-[:R {w: 1}]->(b), (a)-[:R]->(b), (b)-[:`S T`]->(a), (a)-[:R]->(a)",
			[]string{"a-R->a", "a-R->b", "b-S T->a"}},
		{"MATCH ()-[r {w: 1}]->() SET r.w = 2", []string{"a-R->b"}},
		{"MATCH ()-[r {w: 2}]->() REMOVE r.w", []string{"a-R->b"}},
		{"MATCH (b)-[r:`S T`]->(), (c {name: 'c'}) SET r.w = 5 DELETE r CREATE (b)-[:R {w: 1}]->(c)",
			[]string{"b-R->c", "b-S T->a"}},
		{a + "CREATE (a)-[:R]->(x:P {name: 'x'}) DETACH DELETE x", nil},
		{"CREATE INDEX FOR (p:P) ON p.age", nil},
		{a + "SET a.age = 4 DETACH DELETE a", []string{"a", "a-R->a", "a-R->b", "deleted a"}},
		{"MATCH (n) DETACH DELETE n", []string{"b", "b-R->c", "c", "deleted b", "deleted c"}},
	}
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		cursor, names := head(t, db), map[string]string{}
		for _, step := range history {
			db.Query(t, step.edit, nil)
			for _, r := range db.Query(t, "MATCH (n) RETURN elementId(n) AS id, n.name AS name", nil) {
				names[r["id"].(string)] = r["name"].(string)
			}
			p := changes(t, db, cursor, 0)
			if diff := cmp.Diff(step.want, describe(p, names)); diff != "" || p.gap || p.more {
				t.Errorf("%s: gap %v, more %v (-want +got):\n%s", step.edit, p.gap, p.more, diff)
			}
			if again := changes(t, db, cursor, 0); !slices.Equal(describe(again, names), describe(p, names)) {
				t.Errorf("%s: a second reader got %v", step.edit, describe(again, names))
			}
			cursor = p.cursor
		}
	})
}

func TestFeedOmitsRollbacksAndOurOwnWrites(t *testing.T) {
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		db.Query(t, "CREATE CONSTRAINT FOR (p:P) REQUIRE p.name IS UNIQUE", nil)
		db.Query(t, "CREATE (:P {name: 'a'})-[:R]->()", nil)
		cursor := head(t, db)

		for _, edit := range []string{
			"CREATE (n {x: 0}) RETURN 1 / n.x",
			"CREATE (:Q), (:P {name: 'a'})",
			// This one fails only at commit, after the listener has seen it.
			"MATCH (p:P) DELETE p",
		} {
			if _, err := db.Try(edit, nil); err == nil {
				t.Fatalf("%s succeeded", edit)
			}
		}
		write := func(app string) {
			_, err := neo4j.ExecuteQuery(t.Context(), db.Driver, "CREATE (:Q)", nil, neo4j.EagerResultTransformer,
				neo4j.ExecuteQueryWithTransactionConfig(neo4j.WithTxMetadata(params{"app": app})))
			if err != nil {
				t.Fatal(err)
			}
		}
		write("ccd-sync")
		if p := changes(t, db, cursor, 50); p.cursor != cursor || p.gap {
			t.Errorf("the feed moved: %+v", p)
		}
		write("shop")
		if p := changes(t, db, cursor, 0); len(p.nodes) != 1 {
			t.Errorf("another application's write gave %+v", p)
		}
	})
}

func TestFeedReportsAGapForAnyCursorItDidNotIssue(t *testing.T) {
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		now := head(t, db)
		epoch, _, _ := strings.Cut(now, ":")
		for _, cursor := range []string{
			"", "nonsense", "other:0", epoch + ":", epoch + ":-1", epoch + ":x", epoch + ":999999999999",
			epoch + ":" + strings.Repeat("9", 30),
		} {
			if p := changes(t, db, cursor, 10*patienceMs); !p.gap || p.cursor != now {
				t.Errorf("cursor %q gave %+v, want a gap at %s", cursor, p, now)
			}
		}
		_, err := db.Try("CALL ccd.changes('', -1)", nil)
		wantRefusal(t, err, "waitMs")
	})
}

func TestFeedIsBounded(t *testing.T) {
	const largest = 50_000
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		// Properties are the cheapest changes to make in bulk.
		const nodes, keys = 2_500, largest / 2_500
		touch := func(value int, andThen string) {
			values := params{}
			for key := range keys {
				values[fmt.Sprint("k", key)] = value
			}
			db.Query(t, "MATCH (n:P) SET n += $values WITH count(*) AS touched "+andThen, params{"values": values})
		}
		db.Query(t, "UNWIND range(1, $nodes) AS i CREATE (:P)", params{"nodes": nodes})
		start := head(t, db)

		touch(1, "FINISH")
		seen, p := map[string]bool{}, page{cursor: start, more: true}
		for p.more {
			if p = changes(t, db, p.cursor, 0); p.gap || len(p.nodes) > 10_000 {
				t.Fatalf("got gap %v and a page of %d", p.gap, len(p.nodes))
			}
			for i, node := range p.nodes {
				seen[node+"."+p.properties[i]] = true
			}
		}
		if len(seen) != largest {
			t.Errorf("the pages held %d changes, want %d", len(seen), largest)
		}

		touch(2, "FINISH")
		if first := changes(t, db, start, 0); first.gap || !seen[first.nodes[0]+"."+first.properties[0]] {
			t.Error("a full ring lost its oldest change")
		}
		db.Query(t, "CREATE (:Q)", nil)
		if !changes(t, db, start, 0).gap || changes(t, db, p.cursor, 0).gap {
			t.Error("an overrun must be a gap for the overrun reader, and for no other")
		}

		before := head(t, db)
		touch(3, "CREATE (:Q)")
		if p = changes(t, db, before, 0); !p.gap || len(p.nodes) > 0 {
			t.Errorf("a huge transaction gave gap %v and %d changes", p.gap, len(p.nodes))
		}
		if got := db.Value(t, "MATCH (n:P {k0: 3}) RETURN count(n)", nil); got != int64(nodes) {
			t.Errorf("the huge transaction wrote %v nodes", got)
		}
		db.Query(t, "CREATE (:Q)", nil)
		if p = changes(t, db, p.cursor, 0); p.gap || len(p.nodes) != 1 {
			t.Errorf("after the gap the feed gave %+v", p)
		}
	})
}

// Neo4j 5.26 has no way to decline the old values; docs/deployment.md warns of it.
func TestLongListenerDoesNotChargeATransactionForOldValues(t *testing.T) {
	db := latest.Fresh(t)
	// The delete fits this server's limit, unless it must also hold the values.
	const megabytes = 18
	for range megabytes {
		db.Query(t, "CREATE (:P {text: $text})", params{"text": strings.Repeat("x", 1<<20)})
	}
	cursor := head(t, db)
	db.Query(t, "MATCH (p:P) DELETE p", nil)
	if p := changes(t, db, cursor, 0); len(p.deleted) != megabytes {
		t.Errorf("the feed lists %d deletions, want %d", len(p.deleted), megabytes)
	}
}

// The daemon reads a node as soon as the feed names it, so the commit must be
// visible by then.
func TestFeedFollowsConcurrentWriters(t *testing.T) {
	const writers, each = 4, 40
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		cursor := head(t, db)
		var group errgroup.Group
		for range writers {
			group.Go(func() error {
				for range each {
					if _, err := db.Try("CREATE (:P)", nil); err != nil {
						return err
					}
				}
				return nil
			})
		}
		seen := map[string]bool{}
		for len(seen) < writers*each {
			p := changes(t, db, cursor, patienceMs)
			if p.gap || len(p.nodes) == 0 {
				t.Fatalf("after %d changes the feed gave %+v", len(seen), p)
			}
			visible := db.Value(t, "UNWIND $ids AS id MATCH (n:P) WHERE elementId(n) = id RETURN count(n)",
				params{"ids": p.nodes})
			if visible != int64(len(p.nodes)) {
				t.Fatalf("only %v of %d published nodes can be read", visible, len(p.nodes))
			}
			for _, node := range p.nodes {
				if seen[node] {
					t.Fatalf("%s came twice", node)
				}
				seen[node] = true
			}
			cursor = p.cursor
		}
		if err := group.Wait(); err != nil {
			t.Fatal(err)
		}
	})
}

func TestLongPollCanBeTerminated(t *testing.T) {
	const poll = "CALL ccd.changes($cursor, 9223372036854775807)"
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		done := background(db, poll, params{"cursor": head(t, db)})
		db.Query(t, "TERMINATE TRANSACTION $id", params{"id": running(t, db, poll)})
		if err := <-done; err == nil || !strings.Contains(err.Error(), "terminated") {
			t.Errorf("got %v, want a terminated transaction", err)
		}
	})
}

func TestLongRestartBeginsANewEpoch(t *testing.T) {
	const poll = "CALL ccd.changes($cursor, 9223372036854775807)"
	db := neo4jtest.New(t, neo4jtest.Options{})
	job := serve(t, db)
	db.Query(t, "CREATE (:P)", nil)
	old := head(t, db)
	ack(t, db, job, old, "")
	done := background(db, poll, params{"cursor": old})
	running(t, db, poll)

	if err := db.Restart(); err != nil {
		t.Fatal(err)
	}
	// Any other error means that the server had to wait for the poll, and then end it.
	if err := <-done; !neo4j.IsRetryable(err) || !strings.Contains(err.Error(), "The database is stopping") {
		t.Errorf("the long poll ended with %v", err)
	}
	if got := db.Value(t, "MATCH (p:P) RETURN count(p)", nil); got != int64(1) {
		t.Errorf("%v nodes survived the restart", got)
	}
	// The old position exists in the new epoch too, so only the epoch can tell.
	_, position, _ := strings.Cut(old, ":")
	stale := strings.TrimSuffix(old, position) + "0"
	if !changes(t, db, old, 0).gap || !changes(t, db, stale, 0).gap {
		t.Error("a cursor from before the restart gave no gap")
	}
	ack(t, db, job, stale, "")
	if got := behind(t, db); got != nil {
		t.Errorf("behind is %v after an ack of the old epoch, want null", got)
	}
}

// No Cypher makes the server misbehave, so a small Java program hands the
// built listener a transaction that throws from each method in turn.
func TestListenerTurnsEveryFaultIntoAGap(t *testing.T) {
	db, classes := lts.Get(t), t.TempDir()
	path := strings.Join([]string{classes, filepath.Join(db.Dir, "plugins", "*"), filepath.Join(db.Dir, "lib", "*")}, ":")
	mustRun(t, "javac", "-J-XX:TieredStopAtLevel=1", "-proc:none", "-cp", path, "-d", classes,
		"testdata/FaultyTransactions.java")
	mustRun(t, "java", "-cp", path, "ccdsync.plugin.FaultyTransactions")
}
