package web

import (
	"flag"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
	"ccdsync/internal/results"
)

var benchNodes = flag.Int("nodes", 1_000_000, "size of the graph in BenchmarkPages")

// BenchmarkPages times each page just after the graph changed, and again with no
// change. It leaves out the query to Neo4j for the names on the page.
func BenchmarkPages(b *testing.B) {
	network, err := generate.LFR(generate.DefaultLFR(*benchNodes, 0.3), 1)
	if err != nil {
		b.Fatal(err)
	}
	j := hold(b, builderOf(b, network), 2)
	for _, page := range [][2]string{
		{"overview", ""}, {"outliers", "/outliers?min_gamma=0"}, {"coreness", "/coreness"},
		{"community", "/communities/1"}, {"node", "/node?key=" + network.Key(0)},
	} {
		for step, name := range []string{"unchanged", "changed"} {
			b.Run(page[0]+"/"+name, func(b *testing.B) {
				c := newClient(b, "", j)
				size := len(c.get(pagePath+page[1], 200))
				for b.Loop() {
					if step > 0 {
						j.view = j.view.Updated(results.SourceOf(j.model), engine.Delta{}, engine.Change{})
					}
					c.get(pagePath+page[1], 200)
				}
				b.ReportMetric(float64(size)/1000, "kB")
			})
		}
	}
}
