package syncer

import (
	"maps"

	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/decision"
)

// recognise looks at the nodes that the last model has, and that were just read without a label. Some have only lost
// it, as to SET n = $map or a reload. For those it returns what they had, so that they are no news.
//
// The others are strangers, which it lists in a.strangers. Without scope.key a node goes by its element id,
// and Neo4j gives the ids of deleted nodes to new ones.
func (a *attempt) recognise() map[string]connector.Recollection {
	recalled := map[string]connector.Recollection{}
	if a.last() == nil || a.snapshot != nil && a.record.Prefix != "" && a.record.Prefix != a.settings.Write.Prefix {
		return recalled
	}
	var keys []string
	if a.patch != nil {
		keys = a.patch.Unlabelled()
	} else {
		for node := range a.snapshot.Unlabelled() {
			keys = append(keys, a.snapshot.Graph().Key(node))
		}
	}
	if a.settings.Scope.Key == "" {
		a.strangers = a.findStrangers(keys)
	}
	for _, key := range keys {
		if node, known := a.membership.graph.Find(key); known {
			if was, ok := a.lastWritten(node); ok {
				recalled[key] = was
			}
		}
	}
	for _, key := range a.strangers {
		delete(recalled, key)
	}
	return recalled
}

// findStrangers takes the keys of all the members that were read without a label. The feed names each deletion, but
// a snapshot does not. There a blank node is the one that it was only if it has just the same neighbours, and one of
// those has its label, or if every label is gone from a graph that is otherwise the same.
func (a *attempt) findStrangers(keys []string) (strangers []string) {
	if a.patch != nil {
		return a.patch.Delta.Removed
	}
	g, last := a.snapshot.Graph(), a.membership.graph
	if a.record.LastSync.IsZero() && a.storage.confirmed == 0 ||
		a.model != nil && len(keys) == a.model.Summary().Nodes && sameGraph(a.model, g) {
		return nil
	}
	isVouchedFor := vouching(a.snapshot)
	for _, key := range keys {
		node, _ := g.Find(key)
		old, known := last.Find(key)
		if known && a.snapshot.IsBlank(node) &&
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
func vouching(m *connector.Mirror) func(node int) bool {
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
func (a *attempt) lastWritten(node int) (connector.Recollection, bool) {
	if a.mirror != nil && (a.facts.State == decision.InStep || a.facts.State == decision.Holding) {
		label, written := a.mirror.Written(node)
		since := a.mirror.Review(node).OutlierSince
		return connector.Recollection{Community: label.Community, Outlier: label.Outlier, OutlierSince: since}, written
	}
	// The model is ahead of Neo4j if a write was cut short. If the job's record was deleted, the cache has to say.
	written := a.record.Complete() && a.record.Version == a.storage.version ||
		a.record.Version.Lineage == "" && a.storage.confirmed == a.storage.version.Serial
	return connector.Recollection{Community: a.membership.ids[node], Outlier: a.membership.outliers[node]}, written
}

// asComputed is recognise for a daemon that ends a hold which another began. It cannot know which of the reloaded
// nodes were outliers before, and so takes none for a new one.
func (a *attempt) asComputed() map[string]connector.Recollection {
	recalled := map[string]connector.Recollection{}
	for node := range a.mirror.Unlabelled() {
		label := a.model.Label(node)
		recalled[a.mirror.Graph().Key(node)] = connector.Recollection{Community: label.Community, Outlier: label.Outlier}
	}
	return recalled
}

// diffWithStrangers is [engine.Model.Diff], but has the nodes whose keys strangers now hold leave and come anew.
func (a *attempt) diffWithStrangers() (engine.Delta, error) {
	delta, err := a.model.Diff(a.snapshot.Graph())
	if err != nil || len(a.strangers) == 0 {
		return delta, err
	}
	without, err := a.model.Graph().With(engine.Delta{Removed: a.strangers})
	if err != nil {
		return delta, err
	}
	delta = without.Diff(a.snapshot.Graph())
	delta.Removed = append(delta.Removed, a.strangers...)
	return delta, nil
}
