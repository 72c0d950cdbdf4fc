package procedures

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"ccdsync/internal/testsupport/neo4jtest"
)

// BenchmarkListener sends the same small write to a server with the plugin and
// to one without. The two alternate, each going first in turn, so that a
// change in the machine's load falls on both.
func BenchmarkListener(b *testing.B) {
	// Enough for the JVM to compile the commit path.
	const warmUp = 20_000
	// As in production. The launcher's defaults slow each commit, which would flatter the ratio.
	env, settings := []string{"NEO4J_JAVA_OPTS="}, []string{"db.tx_log.preallocate=true"}
	writers := [2]*writer{
		newWriter(b, neo4jtest.Options{Env: env, Settings: settings}),
		newWriter(b, neo4jtest.Options{Env: env, Settings: settings, NoPlugin: true}),
	}
	round := func(i int) {
		writers[i%2].write(b, i)
		writers[1-i%2].write(b, i)
	}
	for i := range warmUp {
		round(i)
	}
	with, without := writers[0], writers[1]
	with.micros, without.micros = nil, nil
	for i := warmUp; b.Loop(); i++ {
		round(i)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(with.median(), "µs-with")
	b.ReportMetric(without.median(), "µs-without")
	b.ReportMetric(with.median()/without.median(), "median-ratio")
	b.ReportMetric(with.total()/without.total(), "mean-ratio")
}

// writer times transactions on one server.
type writer struct {
	session neo4j.SessionWithContext
	micros  []float64
}

const anchors = 1_000

func newWriter(b *testing.B, opts neo4jtest.Options) *writer {
	db := neo4jtest.New(b, opts)
	db.Query(b, "CREATE INDEX FOR (a:Anchor) ON a.id", nil)
	db.Query(b, "UNWIND range(0, $n - 1) AS id CREATE (:Anchor {id: id})", params{"n": anchors})
	db.Query(b, "CALL db.awaitIndexes()", nil)
	w := &writer{session: db.Driver.NewSession(b.Context(), neo4j.SessionConfig{})}
	b.Cleanup(func() { w.session.Close(context.Background()) })
	return w
}

// write creates a node and a relationship, and changes a property.
func (w *writer) write(b *testing.B, i int) {
	const cypher = `MATCH (a:Anchor {id: $anchor}) SET a.last = $i
		CREATE (:Person {id: $i, name: 'someone'})-[:KNOWS {weight: 1.5}]->(a)`
	start := time.Now()
	result, err := w.session.Run(b.Context(), cypher, params{"anchor": i % anchors, "i": i})
	if err == nil {
		_, err = result.Consume(b.Context())
	}
	if err != nil {
		b.Fatal(err)
	}
	w.micros = append(w.micros, float64(time.Since(start))/float64(time.Microsecond))
}

func (w *writer) median() float64 {
	return slices.Sorted(slices.Values(w.micros))[len(w.micros)/2]
}

func (w *writer) total() (sum float64) {
	for _, micros := range w.micros {
		sum += micros
	}
	return sum
}
