package view

import (
	"net/url"

	"ccdsync/internal/results"
	"ccdsync/internal/web/analysis"
	"ccdsync/internal/web/chart"
)

// Node describes one node of a view. list has the parameters of the list that the user is working through.
func Node(job string, p *analysis.NodeProfile, v *results.View, list url.Values, draft Draft, name Namer) Page {
	name(p.Nodes()...)
	var spokes []chart.Spoke
	for _, n := range p.Neighbours {
		spokes = append(spokes, chart.Spoke{Community: n.Community, Weight: n.Weight})
	}
	var links []chart.Tie
	for _, l := range p.Links {
		links = append(links, chart.Tie(l))
	}
	all := pulls(p)
	body := struct {
		*analysis.NodeProfile
		Wheel     chart.Wheel
		Verdict   verdict
		Pulls     []pull
		Elsewhere analysis.Joined
		Map       string
		Review    *reviewCard
	}{NodeProfile: p, Wheel: chart.NewWheel(spokes, links), Verdict: explain(p, all)}
	if body.Review = newReviewCard(job, p, all, v, list); body.Review != nil {
		body.Review.keep(draft)
	}
	if p.Degree > 0 {
		body.Pulls = all
	}
	if p.Community != 0 || len(p.Joined) > 0 {
		body.Elsewhere.Share = elsewhere(all)
	}
	if len(p.Path) > 0 {
		body.Map = mapURL(job, p.Path[len(p.Path)-1], p.Key)
	} else if !p.Item {
		body.Map = mapURL(job, p.Community, p.Key)
	}
	return Page{Title: clip(60, shown(p.Name)), Body: body, template: "node"}
}
