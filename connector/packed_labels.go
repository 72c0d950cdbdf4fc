package connector

import (
	"slices"

	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/packed"
	"ccdsync/engine"
)

// packedProperty numbers those of Spec.packedProperties, from 1.
type packedProperty uint64

const (
	endOfNode packedProperty = iota
	packedCommunity
	packedGamma
	packedOutlier
	packedRunnerUp
	packedOwnGamma
	packedReason
	packedPath
	packedLeaf
	packedPrevious
	packedChangedAt
	packedOutlierSince
	packedReviewed
)

func (s *Spec) packedProperties() []string {
	return slices.Concat(cypher.Properties(s.Prefix), cypher.LevelProperties(s.Prefix),
		cypher.HistoryProperties(s.Prefix), cypher.ReviewProperties(s.Prefix)[1:2])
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
		if out.basics(label); detailed {
			out.details(p, int(node), label)
		}
		out.start(endOfNode)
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
func (w *labelPacker) start(property packedProperty) *packed.Writer {
	w.Unsigned(uint64(property))
	return &w.Writer
}

func (w *labelPacker) basics(label engine.Label) {
	w.start(packedCommunity).Integer(label.Community)
	w.start(packedGamma).Float(label.Gamma)
	w.start(packedOutlier).Bool(label.Outlier)
	if w.start(packedRunnerUp); label.RunnerUp > 0 {
		w.Integer(label.RunnerUp)
	} else {
		w.Null()
	}
}

func (w *labelPacker) details(p *Plan, node int, label engine.Label) {
	w.start(packedOwnGamma).Float(label.OwnGamma)
	if w.start(packedReason); label.Reason != "" {
		w.Text(label.Reason)
	} else {
		w.Null()
	}
	if p.withPaths {
		path := p.model.Path(node)
		w.start(packedPath).Integers(path)
		w.start(packedLeaf).Integer(path[len(path)-1])
	}
	news := p.news(node, label)
	if news.moved {
		w.start(packedPrevious).Integer(p.mirror.marks[node].community)
		w.start(packedChangedAt).Time(p.now)
	}
	if news.reopened {
		w.start(packedReviewed).Null()
	}
	if news.flagged {
		w.start(packedOutlierSince).Time(p.now)
	}
}
