package view

import (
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
		Mix         []labelRow
		CSV         string
		LongestName int
	}{CommunityPage: c, CSV: csvURL(job, "/outliers", members), LongestName: LongestName}
	title := communityNumber(c.ID)
	if p := c.Profile; p != nil {
		body.Mix = c.mix()
		nodes := Each(p.Core, p.Fringe)
		for _, row := range body.Mix {
			nodes = append(nodes, Each(row.Examples)...)
		}
		name(nodes...)
		title = communityTitle(c.ID, clip(60, p.Name))
	}
	return Page{Title: title, Tab: "Communities", Body: body, template: "community"}
}
