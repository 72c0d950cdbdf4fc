package view

import (
	"fmt"

	"ccdsync/internal/web/analysis"
	"ccdsync/internal/web/chart"
)

type communityRow struct {
	analysis.Community
	Share float64 // of the largest community's size
}

// OverviewRows is the length of each list on the overview.
const OverviewRows = 8

// Overview is a job's first page. alerted has the first of the communities for which an alert holds.
func Overview(
	job JobStatus, c *analysis.Census, m CommunityMap, alerted []analysis.Community, alertedTotal int, name Namer,
) Page {
	var largest []communityRow
	for _, k := range c.Communities[:min(OverviewRows, len(c.Communities))] {
		largest = append(largest, communityRow{k, ratio(k.Size, c.Communities[0].Size)})
	}
	outliers := c.Select(analysis.Filter{})
	outliers.KeepReviewed(false)
	outliers.Sort(analysis.SortReview)
	list := outliers.Review(true)
	first := list.Slice(0, min(OverviewRows, list.Len()))
	nodes := make([]*analysis.Node, len(first))
	for i := range first {
		nodes[i] = &first[i].Node
	}
	name(nodes...)
	return Page{Title: "Overview", Tab: "Overview", template: "overview", Body: map[string]any{
		"Job": job, "Facts": job.facts(), "Census": c, "Map": m, "Gammas": gammaHistogram(job.Name, c),
		"Largest": largest, "ToReview": first, "Alerted": alerted, "AlertedTotal": alertedTotal,
	}}
}

func gammaHistogram(job string, c *analysis.Census) chart.Bars {
	bins := make([]chart.Bin, analysis.Rows)
	for hundredths, nodes := range c.Gammas {
		bins[analysis.GammaRow(hundredths)].Count += nodes
	}
	for row := range bins {
		b := &bins[row]
		b.Title = plural(b.Count, "node") + " with γ " + gammaSpan(row)
		b.Link = JobURL(job, fmt.Sprint("/outliers?sort=gamma&min_gamma=", ratio(row, analysis.Rows)))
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
