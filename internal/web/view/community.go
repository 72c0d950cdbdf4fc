package view

import (
	"fmt"
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"

	"ccdsync/internal/results"
	"ccdsync/internal/web/analysis"
)

// LongestName is the most characters that a user may give a community's name.
const LongestName = 200

// A CommunityPage has what is shown of one community. One that has ended has events but no profile.
type CommunityPage struct {
	ID      int64
	Profile *analysis.CommunityProfile
	Nodes   int // in the graph
	Events  []results.Event
	// Labels has those of the profile's Sample, by key.
	Labels map[string][]string
	// TypedName is one that could not be saved, or nil.
	TypedName *string
}

// A labelRow is one Neo4j label in a community's mix.
type labelRow struct {
	Label     string
	Members   int
	Community int64
	Share     float64
	Examples  []analysis.Node
}

func (c CommunityPage) mix() []labelRow {
	const examples = 3
	p := c.Profile
	var rows []labelRow
	for i, label := range p.Labels[:min(len(p.Labels), len(p.LabelCounts))] {
		members := int(p.LabelCounts[i])
		row := labelRow{Label: label, Members: members, Community: p.ID, Share: min(1, ratio(members, p.Size))}
		for _, n := range p.Sample {
			if len(row.Examples) < examples && slices.Contains(c.Labels[n.Key], label) {
				row.Examples = append(row.Examples, n)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// Community describes one community.
func Community(job string, c CommunityPage, name Namer) Page {
	members := url.Values{"min_gamma": {"0"}, "community": {strconv.FormatInt(c.ID, 10)}}
	body := struct {
		CommunityPage
		Mix                     []labelRow
		CSV, TiesCSV, ShownName string
		Drawing                 caseDrawing
		Measures                []string
		LongestName             int
	}{CommunityPage: c, CSV: csvURL(job, "/outliers", members), LongestName: LongestName}
	title := communityNumber(c.ID)
	if p := c.Profile; p != nil {
		body.Mix = c.mix()
		nodes := p.Nodes()
		for _, row := range body.Mix {
			nodes = append(nodes, Each(row.Examples)...)
		}
		name(nodes...)
		body.Drawing, body.Measures = drawCase(p), slices.Sorted(maps.Keys(p.Measures))
		body.ShownName = NoteDigest(p.Name)
		body.TiesCSV = csvURL(job, fmt.Sprint("/communities/", c.ID, "/ties"), url.Values{})
		title = communityTitle(c.ID, clip(60, p.Name))
	}
	return Page{Title: title, Tab: "Communities", Body: body, template: "community"}
}

// A caseDrawing has the members of a small community on a circle, and what they share on a smaller one inside it.
type caseDrawing struct {
	Dots  []dot
	Lines [][2]dot
}

type dot struct {
	analysis.Node
	X, Y float64
	// Shift and Anchor put its name on the outer side.
	Shift  int
	Anchor string
}

func drawCase(p *analysis.CommunityProfile) (d caseDrawing) {
	if len(p.Ties) == 0 {
		return d
	}
	at := map[string]dot{}
	place := func(n analysis.Node, i, count int, radius float64) {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.25) / float64(count))
		k := dot{n, math.Round(300 + radius*sin), math.Round(190 - radius*cos), 14, "start"}
		if sin < 0 {
			k.Shift, k.Anchor = -k.Shift, "end"
		}
		d.Dots, at[n.Key] = append(d.Dots, k), k
	}
	for i, n := range p.Members {
		place(n, i, len(p.Members), 160)
	}
	for i, item := range p.Shared {
		place(item.Node, i, len(p.Shared), min(float64(len(p.Shared)-1)*35, 80))
	}
	for _, e := range p.Ties {
		d.Lines = append(d.Lines, [2]dot{at[e.A.Key], at[e.B.Key]})
	}
	return d
}
