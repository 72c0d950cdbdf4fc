package view

import (
	"fmt"
	"sync"

	"ccdsync/internal/web/analysis"
	"ccdsync/internal/web/chart"
)

// A Mapper draws a job's map of communities, each time starting from the last.
type Mapper struct {
	mu   sync.Mutex
	last chart.Map
}

// Draw lays out the communities of t.
func (m *Mapper) Draw(t *analysis.Ties) chart.Map {
	var discs []chart.Disc
	var ties []chart.Tie
	for a, k := range t.Communities {
		discs = append(discs, chart.Disc{ID: k.ID, Size: k.Size})
		for b, weight := range t.Weight[a][:a] {
			if weight > 0 {
				ties = append(ties, chart.Tie{A: a, B: b, Weight: weight})
			}
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.last = chart.NewMap(discs, ties, m.last)
	return m.last
}

// Overview is a job's first page.
func Overview(job JobStatus, c *analysis.Census, m chart.Map, name Namer) Page {
	const rows = 8
	largest, leads := communityRows(c, 0, min(rows, len(c.Communities)))
	anyDoubt := 0.01
	doubtful := c.Select(analysis.Filter{MinGamma: &anyDoubt})
	leastCertain := doubtful.Slice(0, min(rows, doubtful.Len()))
	name(append(leads, Each(leastCertain)...)...)
	return Page{"Overview", "Overview", map[string]any{
		"Job": job, "Facts": job.facts(), "Census": c, "Map": m, "Gammas": gammaHistogram(job.Name, c),
		"Largest": largest, "LeastCertain": leastCertain,
	}, "overview"}
}

func gammaHistogram(job string, c *analysis.Census) chart.Bars {
	bins := make([]chart.Bin, analysis.Rows)
	for hundredths, nodes := range c.Gammas {
		bins[analysis.GammaRow(hundredths)].Count += nodes
	}
	for row := range bins {
		b := &bins[row]
		b.Title = plural(b.Count, "node") + " with γ " + gammaSpan(row)
		b.Link = JobURL(job, fmt.Sprint("/outliers?min_gamma=", ratio(row, analysis.Rows)))
		b.Marked = ratio(row, analysis.Rows) >= c.OutlierGamma
	}
	h := chart.Histogram(bins)
	h.X = chart.GammaTicks(0, 100)
	return h
}

func gammaSpan(row int) string {
	high := ratio(row+1, analysis.Rows)
	if row < analysis.Rows-1 {
		high -= 0.01
	}
	return fmt.Sprintf("%.2f to %.2f", ratio(row, analysis.Rows), high)
}
