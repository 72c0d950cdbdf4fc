package view

import (
	"fmt"
	"sync"

	"ccdsync/internal/web/atlas"
	"ccdsync/internal/web/chart"
)

// A Mapper draws a job's map of communities, each time starting from the last.
type Mapper struct {
	mu   sync.Mutex
	last chart.Map
}

// Draw lays out the communities of t.
func (m *Mapper) Draw(t *atlas.Ties) chart.Map {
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
func Overview(job Job, c *atlas.Census, m chart.Map, name Namer) Page {
	const rows = 8
	largest, leads := communityRows(c, 0, min(rows, len(c.Communities)))
	anyDoubt := 0.01
	doubtful := c.Select(atlas.Filter{MinGamma: &anyDoubt})
	leastCertain := doubtful.Slice(0, min(rows, doubtful.Len()))
	name(append(leads, Each(leastCertain)...)...)
	return Page{"Overview", "Overview", map[string]any{
		"Job": job, "Facts": job.facts(), "Census": c, "Map": m, "Gammas": gammaHistogram(job.Name, c),
		"Largest": largest, "LeastCertain": leastCertain,
	}, "overview"}
}

func gammaHistogram(job string, c *atlas.Census) chart.Bars {
	bins := make([]chart.Bin, atlas.Rows)
	for hundredths, nodes := range c.Gammas {
		bins[atlas.GammaRow(hundredths)].Count += nodes
	}
	for row := range bins {
		b := &bins[row]
		b.Title = plural(b.Count, "node") + " with γ " + gammaSpan(row)
		b.Link = JobURL(job, fmt.Sprint("/outliers?min_gamma=", ratio(row, atlas.Rows)))
		b.Marked = ratio(row, atlas.Rows) >= c.OutlierGamma
	}
	h := chart.Histogram(bins)
	h.X = chart.GammaTicks(0, 100)
	return h
}

func gammaSpan(row int) string {
	high := ratio(row+1, atlas.Rows)
	if row < atlas.Rows-1 {
		high -= 0.01
	}
	return fmt.Sprintf("%.2f to %.2f", ratio(row, atlas.Rows), high)
}
