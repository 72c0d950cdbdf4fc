// This program writes a fixture. The script regenerate runs it in the source
// of a released commit, so everything that it imports or starts is that commit's.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"ccdsync/cache"
	"ccdsync/internal/generate"
	"ccdsync/internal/testsupport/neo4jtest"
)

// liveChanges give a birth, a second birth, the merge of those two, and a few moves in the fuzzy part.
// The last ones are what users decide and write.
var liveChanges = []string{
	`UNWIND range(0, 4) AS i UNWIND range(0, i - 1) AS j
	 MERGE (a:N {k: 'p' + i}) MERGE (b:N {k: 'p' + j}) CREATE (a)-[:R {w: 1}]->(b)`,
	`CREATE (a:N {k: 'q0'})-[:R {w: 1}]->(:N {k: 'q1'})-[:R {w: 1}]->(:N {k: 'q2'})-[:R {w: 1}]->(a)`,
	`MATCH (a:N), (b:N) WHERE a.k STARTS WITH 'p' AND b.k STARTS WITH 'q' CREATE (a)-[:R {w: 1}]->(b)`,
	`MATCH (n:N {k: '17'}) DETACH DELETE n CREATE (:N {k: 'lone'})`,
	`UNWIND range(1, 6) AS i MATCH (a:N {k: toString(20 * i)}), (b:N {k: toString(299 - 7 * i)})
	 CREATE (a)-[:R {w: 2.5}]->(b)`,
	`MATCH (n:N {k: '1'}), (p:N {k: 'p0'}) SET n.ccdPin = p.ccdCommunity, p.ccdReviewed = true, p.ccdNote = 'Known'`,
	`MATCH (c:CCDCommunity) WHERE c.id % 3 = 0 SET c.customName = 'Team ' + c.id CREATE (:Case {k: c.id})-[:ABOUT]->(c)`,
	`MATCH (c:__Community__) SET c.summary = 'About ' + c.id`,
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func main() {
	db := must(neo4jtest.Start(neo4jtest.Options{}))
	defer db.Close()
	shape := generate.DefaultLFR(300, 0.33)
	shape.MeanDegree, shape.MaxDegree = 8, 20
	network := must(generate.LFR(shape, 1))
	var pairs [][]string
	for _, e := range network.Edges {
		pairs = append(pairs, []string{network.Key(int(e[0])), network.Key(int(e[1]))})
	}
	must(db.Try(`UNWIND $pairs AS pair MERGE (a:N {k: pair[0]}) MERGE (b:N {k: pair[1]}) CREATE (a)-[:R {w: 1}]->(b)`,
		map[string]any{"pairs": pairs}))

	serve(db)

	check(os.WriteFile("database.cypher", []byte(dump(db)), 0o644))
	// Opening a cache changes its files, so the events are read from a copy.
	check(os.CopyFS("cache-copy", os.DirFS("cache")))
	store := must(cache.Open("cache-copy", "default"))
	defer store.Close()
	_, meta, err := store.Load()
	check(err)
	check(os.WriteFile("events.json", append(must(json.MarshalIndent(meta.Events, "", " ")), '\n'), 0o644))
}

// serve takes the daemon through a full run and the live changes, and stops it.
func serve(db *neo4jtest.Server) {
	daemon := exec.Command("./ccd-sync", append(strings.Fields(
		"serve --labels N --types R --weight w --key k --indexes=false --cache-dir cache --listen 127.0.0.1:0"),
		os.Args[1:]...)...)
	daemon.Env, daemon.Stderr = db.Env(), os.Stderr
	check(daemon.Start())
	defer func() {
		check(daemon.Process.Signal(syscall.SIGTERM))
		check(daemon.Wait())
	}()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(100 * time.Millisecond) {
		if _, err := db.Try("CALL ccd.await()", nil); err == nil || time.Now().After(deadline) {
			check(err)
			break
		}
	}
	for _, change := range liveChanges {
		must(db.Try(change, nil))
		must(db.Try("CALL ccd.await()", nil))
	}
}

// dump returns the whole database as statements that end in semicolons. The property _id links them up.
func dump(db *neo4jtest.Server) string {
	text := "// What a released commit left in Neo4j. The script regenerate writes this file.\n"
	// Each query gives rows of a kind, which is labels or a type, and its items.
	add := func(query, statement string) {
		for _, row := range must(db.Try(query+" RETURN kind, collect(item) AS items ORDER BY kind", nil)) {
			var items []string
			for _, item := range row["items"].([]any) {
				items = append(items, literal(item))
			}
			text += fmt.Sprintf("UNWIND [\n%s\n] AS item "+statement+";\n", strings.Join(items, ",\n"), row["kind"])
		}
	}
	add("MATCH (n) WITH reduce(s = '', l IN labels(n) | s + ':' + l) AS kind, n {.*, _id: id(n)} AS item",
		"CREATE (n%s) SET n = item")
	add(`MATCH (a)-[r]->(b) WITH type(r) AS kind, id(a) AS a, properties(r) AS r, collect(id(b)) AS targets
		WITH kind, [a, r, targets] AS item`,
		"MATCH (a {_id: item[0]}) UNWIND item[2] AS id MATCH (b {_id: id}) CREATE (a)-[r:%s]->(b) SET r = item[1]")
	return text + "MATCH (n) REMOVE n._id;\n"
}

// literal writes a value in Cypher, keeping its type.
func literal(value any) string {
	var parts []string
	switch v := value.(type) {
	case string:
		return strconv.Quote(v)
	case []byte:
		return fmt.Sprintf("'%x'", v) // Cypher cannot spell bytes, so the test turns this text back into them.
	case time.Time:
		return "datetime(" + strconv.Quote(v.Format(time.RFC3339Nano)) + ")"
	case float64:
		text := strconv.FormatFloat(v, 'f', -1, 64)
		if !strings.Contains(text, ".") {
			text += ".0"
		}
		return text
	case []any:
		for _, item := range v {
			parts = append(parts, literal(item))
		}
		return "[" + strings.Join(parts, ",") + "]"
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			parts = append(parts, key+": "+literal(v[key]))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return fmt.Sprint(value)
}
