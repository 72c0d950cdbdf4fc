package syncer

import (
	"maps"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/decision"
	"ccdsync/internal/mirror"
)

// recogniser tells which of the nodes that a sync has read are the ones that the last model had.
type recogniser struct {
	*current
	storage  *storage
	settings config.Job
	input
}

// recognise looks at the nodes that the last model has, and that were just read without a label. Some have only lost
// it, as to SET n = $map or a reload. For those it returns what they had, so that they are no news.
//
// The others are strangers, whose keys it returns too. Without scope.key a node goes by its element id,
// and Neo4j gives the ids of deleted nodes to new ones.
func (r recogniser) recognise() (recalled map[string]mirror.Recollection, strangers []string) {
	recalled = map[string]mirror.Recollection{}
	if r.last() == nil || r.snapshot != nil && r.record.Prefix != "" && r.record.Prefix != r.settings.Write.Prefix {
		return recalled, nil
	}
	var keys []string
	if r.patch != nil {
		keys = r.patch.Unlabelled()
	} else {
		for node := range r.snapshot.Unlabelled() {
			keys = append(keys, r.snapshot.Graph().Key(node))
		}
	}
	if r.settings.Scope.Key == "" {
		strangers = r.findStrangers(keys)
	}
	for _, key := range keys {
		if node, known := r.membership.graph.Find(key); known {
			if was, ok := r.lastWritten(node); ok {
				recalled[key] = was
			}
		}
	}
	for _, key := range strangers {
		delete(recalled, key)
	}
	return recalled, strangers
}

// findStrangers takes the keys of all the members that were read without a label. The feed names each deletion, but
// a snapshot does not. There a blank node is the one that it was only if it has just the same neighbours, and one of
// those has its label, or if every label is gone from a graph that is otherwise the same.
func (r recogniser) findStrangers(keys []string) (strangers []string) {
	if r.patch != nil {
		return r.patch.Delta.Removed
	}
	g, last := r.snapshot.Graph(), r.membership.graph
	if r.record.LastSync.IsZero() && r.storage.confirmed == 0 ||
		r.model != nil && len(keys) == r.model.Summary().Nodes && sameGraph(r.model, g) {
		return nil
	}
	isVouchedFor := vouching(r.snapshot)
	for _, key := range keys {
		node, _ := g.Find(key)
		old, known := last.Find(key)
		if known && r.snapshot.IsBlank(node) &&
			(!isVouchedFor(node) || !maps.Equal(neighboursByKey(g, node), neighboursByKey(last, old))) {
			strangers = append(strangers, key)
		}
	}
	return strangers
}

func neighboursByKey(g *engine.Graph, node int) map[string]float64 {
	weights := map[string]float64{}
	for other, weight := range g.Neighbours(node) {
		weights[g.Key(other)] = weight
	}
	return weights
}

// vouching returns a test for the nodes that are tied to one which has its label, themselves or by a shared item.
func vouching(m *mirror.Mirror) func(node int) bool {
	g, items := m.Graph(), map[int]bool{}
	var isVouchedFor func(node int) bool
	isVouchedFor = func(node int) bool {
		for other := range g.Neighbours(node) {
			if _, known := items[other]; !known && g.Item(other) && !g.Item(node) {
				items[other] = isVouchedFor(other)
			}
			if !m.IsBlank(other) || items[other] {
				return true
			}
		}
		return false
	}
	return isVouchedFor
}

// lastWritten returns the label that a node of the last model was given in Neo4j, if that is known.
func (r recogniser) lastWritten(node int) (mirror.Recollection, bool) {
	if r.mirror != nil && (r.facts.State == decision.InStep || r.facts.State == decision.Holding) {
		label, written := r.mirror.Written(node)
		since := r.mirror.Review(node).OutlierSince
		return mirror.Recollection{Community: label.Community, Outlier: label.Outlier, OutlierSince: since}, written
	}
	// The model is ahead of Neo4j if a write was cut short. If the job's record was deleted, the cache has to say.
	written := r.record.Complete() && r.record.Version == r.storage.version ||
		r.record.Version.Lineage == "" && r.storage.confirmed == r.storage.version.Serial
	return mirror.Recollection{Community: r.membership.ids[node], Outlier: r.membership.outliers[node]}, written
}

// asComputed is recognise for a daemon that ends a hold which another began. It cannot know which of the reloaded
// nodes were outliers before, and so takes none for a new one.
func asComputed(model *engine.Model, m *mirror.Mirror) map[string]mirror.Recollection {
	recalled := map[string]mirror.Recollection{}
	for node := range m.Unlabelled() {
		label := model.Label(node)
		recalled[m.Graph().Key(node)] = mirror.Recollection{Community: label.Community, Outlier: label.Outlier}
	}
	return recalled
}

// diffWithStrangers is [engine.Model.Diff], but has the nodes whose keys strangers now hold leave and come anew.
func diffWithStrangers(model *engine.Model, g *engine.Graph, strangers []string) (engine.Delta, error) {
	delta, err := model.Diff(g)
	if err != nil || len(strangers) == 0 {
		return delta, err
	}
	without, err := model.Graph().With(engine.Delta{Removed: strangers})
	if err != nil {
		return delta, err
	}
	delta = without.Diff(g)
	delta.Removed = append(delta.Removed, strangers...)
	return delta, nil
}
