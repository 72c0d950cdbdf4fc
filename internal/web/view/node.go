package view

import (
	"cmp"
	"fmt"
	"slices"

	"ccdsync/engine"
	"ccdsync/internal/web/analysis"
	"ccdsync/internal/web/chart"
)

// A pull sets how often a node joined a community beside its ties to it.
type pull struct {
	Community int64
	Joined    analysis.Joined
	Tie       analysis.Tie
}

// pulls merges a node's two lists: its own community, then the most often joined.
func pulls(p *analysis.NodeProfile) []pull {
	all := []pull{}
	find := func(id int64) *pull {
		i := slices.IndexFunc(all, func(x pull) bool { return x.Community == id })
		if i < 0 {
			i, all = len(all), append(all, pull{id, analysis.Joined{Community: id}, analysis.Tie{Community: id}})
		}
		return &all[i]
	}
	if !p.Item || p.Community != 0 {
		find(p.Community)
	}
	for _, j := range p.Joined {
		find(j.Community).Joined = j
	}
	for _, t := range p.Ties {
		find(t.Community).Tie = t
	}
	return all
}

// reasonMeaning says in a few words what an outlier's reason stands for.
func reasonMeaning(reason string) string {
	return map[string]string{
		engine.ReasonIsolated: "it has no links",
		engine.ReasonBridge:   "it is torn by itself",
		engine.ReasonGroup:    "it wavers with its neighbours",
	}[reason]
}

type verdict struct{ Title, Text string }

// explain says in words where a node's γ comes from.
func explain(p *analysis.NodeProfile, pulls []pull) verdict {
	if p.Degree == 0 {
		return verdict{"Why it is uncertain", "It has no links, so nothing ties it to any community."}
	}
	if p.Item && p.Community == 0 {
		return verdict{"Why it has no community", "It joins nodes of several parts of the graph, or too few to be one."}
	}
	own := pulls[0]
	inside := fmt.Sprintf("%s of its ties stay within %s", percent(own.Tie.Share), communityName(p.Community))
	if p.Gamma < 0.1 && !p.Outlier {
		every := "nearly every run"
		if p.Gamma == 0 {
			every = "every run"
		}
		return verdict{"Why it is certain", fmt.Sprintf("It lands with the same companions in %s, and %s.", every, inside)}
	}

	v := verdict{Title: "Why it is in some doubt"}
	if p.Outlier {
		v.Title = "Why it is uncertain"
	}
	// A rival is a community that the node joins often, through links of its own.
	var rivals []pull
	for _, x := range pulls[1:] {
		if x.Joined.Share >= 0.05 && x.Tie.Links > 0 {
			rivals = append(rivals, x)
		}
	}
	if len(rivals) == 0 {
		v.Text = fmt.Sprintf("No other community has a real hold on it: %s. The doubt lies in the group around it, "+
			"which is split or joined differently from run to run.", inside)
		return v
	}
	rival := slices.MaxFunc(rivals, func(a, b pull) int { return cmp.Compare(a.Joined.Share, b.Joined.Share) })
	v.Text = fmt.Sprintf("It joined %s in %s of the runs and %s in %s. ",
		communityName(p.Community), percent(own.Joined.Share), communityName(rival.Community), percent(rival.Joined.Share))
	switch {
	case p.Reason == engine.ReasonGroup:
		v.Text += "It mostly stays with its neighbours, and they change community together."
	case p.Degree <= 3:
		v.Text += fmt.Sprintf("With only %s, a small change to one decides where it goes.", plural(p.Degree, "link"))
	case len(rivals) > 1:
		v.Text += fmt.Sprintf("Its %s are spread over %s, and several compete for it.",
			plural(p.Degree, "link"), plural(p.TiesTotal, "community"))
	default:
		v.Text += fmt.Sprintf("It stands between the two, with %s into the first and %s into the second.",
			plural(own.Tie.Links, "link"), count(rival.Tie.Links))
	}
	return v
}

// Node describes one node.
func Node(p *analysis.NodeProfile, name Namer) Page {
	name(p.Nodes()...)
	var spokes []chart.Spoke
	for _, n := range p.Neighbours {
		spokes = append(spokes, chart.Spoke{Community: n.Community, Weight: n.Weight})
	}
	var links []chart.Tie
	for _, l := range p.Links {
		links = append(links, chart.Tie{A: l.A, B: l.B})
	}
	all := pulls(p)
	body := struct {
		*analysis.NodeProfile
		Wheel   chart.Wheel
		Verdict verdict
		Pulls   []pull
	}{NodeProfile: p, Wheel: chart.NewWheel(spokes, links), Verdict: explain(p, all)}
	if p.Degree > 0 {
		body.Pulls = all[:min(8, len(all))]
	}
	return Page{clip(60, shown(p.Name)), "", body, "node"}
}
