//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"ccdsync/internal/testsupport/neo4jtest"
)

// database is a real Neo4j that holds one graph.
type database struct {
	*neo4jtest.Server
	graph
	ids []int64 // by node
}

// fetchGDS returns a folder with the jars of Graph Data Science.
func (b *bench) fetchGDS(ctx context.Context) (string, error) {
	folder := filepath.Join(b.work, "gds")
	out, err := exec.CommandContext(ctx, "mvn", "--batch-mode", "--quiet", "-f", peerFile("gds.pom.xml"),
		"org.apache.maven.plugins:maven-dependency-plugin:3.11.0:copy-dependencies",
		"-DincludeScope=runtime", "-DexcludeGroupIds=org.slf4j", "-DoutputDirectory="+folder).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("GDS did not resolve: %w\n%s", err, out)
	}
	return folder, nil
}

// startDatabase starts a server with the memory and the compiler that it would have in use.
func startDatabase(options neo4jtest.Options) (*database, error) {
	options.Env = append(options.Env, "NEO4J_HEAP=5g", "NEO4J_PAGECACHE=2g", "NEO4J_JAVA_OPTS=")
	server, err := neo4jtest.Start(options)
	return &database{Server: server}, err
}

// openDatabase starts a server with our plugin, and loads a graph.
func openDatabase(g graph, labels ...string) (*database, error) {
	db, err := startDatabase(neo4jtest.Options{})
	if err != nil {
		return nil, err
	}
	if err := db.load(g, labels); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// load replaces the graph. It gives each node its label from labels, or else the label Node.
func (db *database) load(g graph, labels []string) error {
	if _, err := db.Try("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 5000 ROWS", nil); err != nil {
		return err
	}
	db.graph, db.ids = g, nil
	const batch = 50_000
	for first := 0; first < db.N; first += batch {
		end := min(first+batch, db.N)
		rows, err := db.Try(`UNWIND range($first, $end - 1) AS i WITH i, coalesce($labels[i - $first], 'Node') AS label
			CREATE (n:$(label) {id: i}) RETURN collect(id(n)) AS ids`,
			map[string]any{"first": first, "end": end, "labels": labels[min(first, len(labels)):min(end, len(labels))]})
		if err != nil {
			return err
		}
		for _, id := range rows[0]["ids"].([]any) {
			db.ids = append(db.ids, id.(int64))
		}
	}
	for edges := range slices.Chunk(db.Edges, batch) {
		if _, err := db.Try(createEdges, map[string]any{"created": db.pairs(edges)}); err != nil {
			return err
		}
	}
	return nil
}

const (
	createEdges = `UNWIND $created AS pair MATCH (a) WHERE id(a) = pair[0] MATCH (b) WHERE id(b) = pair[1]
		CREATE (a)-[:LINK]->(b)`
	deleteEdges = `UNWIND $deleted AS pair MATCH (a)-[r:LINK]->(b) WHERE id(a) = pair[0] AND id(b) = pair[1] DELETE r`
)

func (db *database) pairs(edges [][2]int32) []any {
	pairs := make([]any, len(edges))
	for k, e := range edges {
		pairs[k] = []int64{db.ids[e[0]], db.ids[e[1]]}
	}
	return pairs
}

// phases are the seconds of a sync.
type phases struct{ Read, Detect, Write float64 }

// measured is one sync. Its wall time includes the start of the process, if it is the first.
type measured struct {
	phases
	wall, modularity float64
	// memory is the most that the daemon has held so far.
	memory uint64
}

// runGDS projects the graph, runs Leiden once on all cores, and writes it back. It then removes what it wrote.
func (db *database) runGDS() (m measured, err error) {
	if err := awaitQuiet(); err != nil {
		return m, err
	}
	start := time.Now()
	if _, err := db.Try(`CALL gds.graph.project('bench', 'Node', {LINK: {orientation: 'UNDIRECTED'}})`, nil); err != nil {
		return m, err
	}
	m.Read = time.Since(start).Seconds()
	rows, err := db.Try(`CALL gds.leiden.write('bench', {writeProperty: 'gdsCommunity'})
		YIELD writeMillis, modularity`, nil)
	if err != nil {
		return m, err
	}
	m.wall, m.Write = time.Since(start).Seconds(), float64(rows[0]["writeMillis"].(int64))/1000
	m.Detect, m.modularity = m.wall-m.Read-m.Write, rows[0]["modularity"].(float64)
	log.Printf("GDS on %s: %+v", db.name, m)
	if _, err := db.Try(`CALL gds.graph.drop('bench') YIELD graphName`, nil); err != nil {
		return m, fmt.Errorf("dropping the projection: %w", err)
	}
	_, err = db.Try("MATCH (n:Node) CALL (n) { REMOVE n.gdsCommunity } IN TRANSACTIONS OF 10000 ROWS", nil)
	return m, err
}
