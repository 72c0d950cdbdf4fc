package web

import (
	"flag"
	"testing"
	"time"

	"ccdsync/internal/generate"
	"ccdsync/internal/syncer"
)

var benchNodes = flag.Int("nodes", 1_000_000, "size of the graph in BenchmarkPages")

// timedJob records the longest hold of the model's lock.
type timedJob struct {
	*heldJob
	longest time.Duration
}

func (j *timedJob) View(read func(syncer.View) error) error {
	began := time.Now()
	defer func() { j.longest = max(j.longest, time.Since(began)) }()
	return j.heldJob.View(read)
}

// BenchmarkPages times each page just after the graph changed, and again with no
// change. It leaves out the query to Neo4j for the names on the page.
func BenchmarkPages(b *testing.B) {
	network, err := generate.LFR(generate.DefaultLFR(*benchNodes, 0.3), 1)
	if err != nil {
		b.Fatal(err)
	}
	j := &timedJob{heldJob: hold(b, builderOf(b, network), 2)}
	for _, page := range [][2]string{
		{"overview", ""}, {"outliers", "/outliers?min_gamma=0"}, {"coreness", "/coreness"},
		{"community", "/communities/1"}, {"node", "/node?key=" + network.Key(0)},
	} {
		for step, name := range []string{"unchanged", "changed"} {
			b.Run(page[0]+"/"+name, func(b *testing.B) {
				c := newClient(b, "", j)
				size := len(c.get(pagePath+page[1], 200))
				j.longest = 0
				for b.Loop() {
					j.state.Version += uint64(step)
					c.get(pagePath+page[1], 200)
				}
				b.ReportMetric(float64(size)/1000, "kB")
				b.ReportMetric(j.longest.Seconds()*1000, "ms-locked")
			})
		}
	}
}
