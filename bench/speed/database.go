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
	gds bool
}

// fetchGDS returns a folder with the jars of Graph Data Science, or "".
func (b *bench) fetchGDS(ctx context.Context) string {
	folder := filepath.Join(b.work, "gds")
	out, err := exec.CommandContext(ctx, "mvn", "--batch-mode", "--quiet", "-f", peerFile("gds.pom.xml"),
		"org.apache.maven.plugins:maven-dependency-plugin:3.11.0:copy-dependencies",
		"-DincludeScope=runtime", "-DexcludeGroupIds=org.slf4j", "-DoutputDirectory="+folder).CombinedOutput()
	if err != nil {
		log.Printf("leaving out GDS, which did not resolve: %v\n%s", err, out)
		return ""
	}
	return folder
}

// openDatabase gives each node its label from labels, or else the label Node.
func openDatabase(g graph, gdsFolder string, labels ...string) (*database, error) {
	options := neo4jtest.Options{Env: []string{"NEO4J_HEAP=6g", "NEO4J_PAGECACHE=2g", "NEO4J_JAVA_OPTS="}}
	if gdsFolder != "" {
		options.Env = append(options.Env, "NEO4J_PLUGIN_JARS="+gdsFolder)
		options.Settings = []string{"dbms.security.procedures.unrestricted=gds.*"}
	}
	server, err := neo4jtest.Start(options)
	if err != nil && gdsFolder != "" {
		log.Printf("leaving out GDS, with which the server did not start: %v", err)
		return openDatabase(g, "", labels...)
	} else if err != nil {
		return nil, err
	}
	db := &database{Server: server, graph: g, gds: gdsFolder != ""}
	if err := db.load(labels); err != nil {
		return nil, errors.Join(err, server.Close())
	}
	return db, nil
}

func (db *database) load(labels []string) error {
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

func (p phases) total() float64 { return p.Read + p.Detect + p.Write }

// runGDS projects the graph, runs Leiden once on all cores, and writes it back.
func (db *database) runGDS() (phases, error) {
	start := time.Now()
	if _, err := db.Try(`CALL gds.graph.project('bench', 'Node', {LINK: {orientation: 'UNDIRECTED'}})`, nil); err != nil {
		return phases{}, err
	}
	p := phases{Read: time.Since(start).Seconds()}
	rows, err := db.Try(`CALL gds.leiden.write('bench', {writeProperty: 'gdsCommunity'})
		YIELD writeMillis, modularity`, nil)
	if err != nil {
		return phases{}, err
	}
	p.Write = float64(rows[0]["writeMillis"].(int64)) / 1000
	p.Detect = time.Since(start).Seconds() - p.Read - p.Write
	log.Print("GDS reached modularity ", rows[0]["modularity"])
	if _, err := db.Try(`CALL gds.graph.drop('bench') YIELD graphName`, nil); err != nil {
		return phases{}, fmt.Errorf("dropping the projection: %w", err)
	}
	return p, nil
}
