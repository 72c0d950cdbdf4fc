package connector

import (
	"context"
	"fmt"
	"slices"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/engine"
)

const loadBatch = 20_000

// loader imports one graph. It writes as the user, so that a daemon sees it.
type loader struct {
	db          *DB
	graph       *engine.Graph
	label, kind string  // quoted
	verb        string  // CREATE or MERGE
	ids         []int64 // by node
}

// Load imports a graph as (:label {id})-[:relationshipType {weight}]->(:label),
// with an index on id, and returns the number of relationships in it. What is
// already there is matched, so loading again changes nothing, and finishes a
// load that was cut short. progress may be nil.
func (db *DB) Load(
	ctx context.Context, g *engine.Graph, label, relationshipType string, progress func(done, total int),
) (int, error) {
	for _, name := range []string{label, relationshipType} {
		if _, err := cypher.Quote(name); err != nil {
			return 0, bolt.Errorf(ErrSettings, "%v", err)
		}
	}
	if slices.Contains(cypher.OwnLabels, label) {
		return 0, bolt.Errorf(ErrSettings, "the label %s is reserved; choose another", label)
	}
	l := &loader{db: db, graph: g, label: quoted(label), kind: quoted(relationshipType), verb: "CREATE",
		ids: make([]int64, g.Len())}
	occupied, err := db.exists(ctx, "MATCH (:"+l.label+") RETURN 1 LIMIT 1")
	if err != nil {
		return 0, err
	}
	// MERGE needs the index. Into an unused label CREATE does the same several
	// times faster, and the index is best built afterwards.
	if occupied {
		l.verb = "MERGE"
		if err := l.index(ctx); err != nil {
			return 0, err
		}
	}
	if err := l.nodes(ctx); err != nil {
		return 0, err
	}
	if err := l.index(ctx); err != nil {
		return 0, err
	}
	return l.relationships(ctx, progress)
}

func (l *loader) run(ctx context.Context, text string, p params) (any, error) {
	st := l.db.scan(text, p)
	st.AsUser = true
	return l.db.conn.Value(ctx, st)
}

func (l *loader) index(ctx context.Context) error {
	_, err := l.run(ctx, "CREATE INDEX IF NOT EXISTS FOR (n:"+l.label+") ON (n.id)", nil)
	if err == nil && l.verb == "MERGE" {
		_, err = l.run(ctx, "CALL db.awaitIndexes($seconds)", params{"seconds": int(l.db.scanTimeout.Seconds())})
	}
	if bolt.Code(err) == "Forbidden" {
		return nil // slower, but right
	}
	return err
}

func (l *loader) nodes(ctx context.Context) error {
	text := fmt.Sprintf("UNWIND range(0, size($keys) - 1) AS i %s (n:%s {id: $keys[i]}) RETURN collect([i, id(n)])",
		l.verb, l.label)
	for lo := 0; lo < l.graph.Len(); lo += loadBatch {
		var nodes []int
		var keys []string
		for node := lo; node < min(lo+loadBatch, l.graph.Len()); node++ {
			if l.graph.Live(node) {
				nodes, keys = append(nodes, node), append(keys, l.graph.Key(node))
			}
		}
		rows, err := l.run(ctx, text, params{"keys": keys})
		if err != nil {
			return err
		}
		for _, row := range bolt.List[[]any](rows) {
			l.ids[nodes[bolt.As[int64](row[0])]] = bolt.As[int64](row[1])
		}
	}
	return nil
}

func (l *loader) relationships(ctx context.Context, progress func(done, total int)) (int, error) {
	text := fmt.Sprintf(`UNWIND range(0, size($sources) - 1) AS i
		MATCH (a) WHERE id(a) = $sources[i] MATCH (b) WHERE id(b) = $targets[i]
		%s (a)-[r:%s]->(b) SET r.weight = $weights[i]`, l.verb, l.kind)
	var sources, targets []int64
	var weights []float64
	total := 0
	flush := func(done int) error {
		_, err := l.run(ctx, text, params{"sources": sources, "targets": targets, "weights": weights})
		total += len(sources)
		sources, targets, weights = sources[:0], targets[:0], weights[:0]
		if progress != nil {
			progress(done, l.graph.Len())
		}
		return err
	}
	for node := range l.graph.Len() {
		for other, weight := range l.graph.Out(node) {
			sources, targets, weights = append(sources, l.ids[node]), append(targets, l.ids[other]), append(weights, weight)
			if len(sources) < loadBatch {
				continue
			}
			if err := flush(node); err != nil {
				return 0, err
			}
		}
	}
	err := flush(l.graph.Len())
	return total, err
}
