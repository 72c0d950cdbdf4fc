package connector

import (
	"slices"

	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
	"ccdsync/connector/internal/packed"
	"ccdsync/engine"
)

// These follow our own properties in Spec.packedProperties.
const (
	packedReviewed = owned.Count + iota
	packedReviewedIn
)

// endOfNode is not the number of a property, since those count from 1.
const endOfNode = 0

func (s *Spec) packedProperties() []string {
	decisions := owned.DecisionsUnder(s.Prefix)
	return append(owned.WrittenBy(true).Names(s.Prefix), decisions.Reviewed, decisions.ReviewedIn)
}

// packLabels gives what cypher.PackedWrite takes to do the work of the Label statement.
// The plugin's WriteProcedures defines the layout.
func (j *Job) packLabels(p *Plan, nodes []int32, detailed bool) params {
	const usualBytes = 40
	s, last := &j.spec, int64(0)
	out := labelPacker{packed.Writer{Data: make([]byte, 0, usualBytes*len(nodes))}}
	for _, node := range nodes {
		label := p.label(int(node))
		out.Signed(p.idOf(node) - last)
		if last = p.idOf(node); s.Key != "" {
			out.Bare(p.mirror.graph.Key(int(node)))
		}
		if s.OutlierLabel != "" {
			out.Bool(label.Outlier)
		}
		if out.basics(p.mirror.marks[node], label); detailed {
			out.details(p, int(node), label)
		}
		out.Unsigned(endOfNode)
	}
	excluded := slices.Concat(cypher.OwnLabels, s.ExcludeLabels)
	if len(s.Labels) == 0 {
		excluded = append(excluded, s.Through...)
	}
	return params{
		"data": out.Data, "properties": s.packedProperties(), "flag": orAbsent(s.OutlierLabel), "key": orAbsent(s.Key),
		"labels": append([]string{}, s.Labels...), "excluded": excluded,
	}
}

type labelPacker struct{ packed.Writer }

// start names the property whose value comes next.
func (w *labelPacker) start(property owned.Property) *packed.Writer {
	w.Unsigned(uint64(property) + 1)
	return &w.Writer
}

// basics removes a property only if the node may have had it when it was read, and so does details.
// One that has turned up since may be the user's.
func (w *labelPacker) basics(k marks, label engine.Label) {
	w.start(owned.Community).Integer(label.Community)
	w.start(owned.Gamma).Float(label.Gamma)
	w.start(owned.Outlier).Bool(label.Outlier)
	if label.RunnerUp > 0 {
		w.start(owned.RunnerUp).Integer(label.RunnerUp)
	} else if k.runnerUp != 0 || k.present && !k.sound {
		w.start(owned.RunnerUp).Null()
	}
}

func (w *labelPacker) details(p *Plan, node int, label engine.Label) {
	w.start(owned.OwnGamma).Float(label.OwnGamma)
	if k := p.mirror.marks[node]; label.Reason != "" {
		w.start(owned.Reason).Text(label.Reason)
	} else if k.reason != 0 || k.present && !k.detailed {
		w.start(owned.Reason).Null()
	}
	if p.withPaths {
		path := p.model.Path(node)
		w.start(owned.Path).Integers(path)
		w.start(owned.Leaf).Integer(path[len(path)-1])
	}
	news := p.news(node, label)
	if news.moved {
		w.start(owned.Previous).Integer(news.left)
		w.start(owned.ChangedAt).Time(p.now)
	}
	if !news.outlierSince.IsZero() {
		w.start(owned.OutlierSince).Time(news.outlierSince)
	}
	if news.reviewChanges {
		w.review(news)
	}
}

func (w *labelPacker) review(news nodeNews) {
	if w.start(packedReviewed); news.reviewed {
		w.Bool(true)
	} else {
		w.Null()
	}
	if w.start(packedReviewedIn); len(news.reviewedIn) > 0 {
		w.Integers(news.reviewedIn)
	} else {
		w.Null()
	}
}
