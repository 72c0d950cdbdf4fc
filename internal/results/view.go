// Package results gives readers a fixed view of a job's graph and labels. A view
// never changes, so any number of readers can work on it for as long as they like,
// and no sync waits for them.
//
// The model's own graph is updated in place, so a view starts from a copy of it.
// The view that follows an update shares all of that but the nodes which the update
// touched, and so costs about as much as the update did.
package results

import (
	"cmp"
	"iter"
	"slices"
	"sync"

	"ccdsync/cache"
	"ccdsync/engine"
	"ccdsync/internal/label"
	"ccdsync/internal/measure"
	"ccdsync/internal/review"
)

// Event is a birth, death, split or merge, with its time.
type Event = cache.Event

// View is a job's results at one moment. Its node numbers are its own, and run from 0 to Len()-1.
type View struct {
	Summary      engine.Summary
	OutlierGamma float64
	// Events is oldest first, and bounded.
	Events []Event

	base        *engine.Graph
	baseDegrees func() []int32
	nodes       pagedList[node]
	// added finds the nodes that base lacks, or has under a number that was deleted.
	added       shardedMap[string, int]
	communities shardedMap[int64, engine.Community]
	reviews     shardedMap[int, review.State]
	standings   shardedMap[int64, measure.Standing]
	// shifted has the communities that pins change.
	shifted []int64
	// editedLinks counts the links that are kept beside base.
	editedLinks int
	// The nodes below sameNumbers have the same number in the model, for as long as they live.
	sameNumbers int
}

// node is packed, since there may be millions.
type node struct {
	community, runnerUp, neo4jID int64
	leaf                         int64 // 0 unless it is below the top
	gamma, ownGamma              uint8 // in hundredths
	reason                       uint8 // an index into label.Reasons
	outlier, item, deleted       bool
	hasReview                    bool
	trials                       *trialRecord
	// edited is nil while base has the node's key and links.
	edited *edited
}

// Len returns how many node numbers there are, those of deleted nodes included.
func (v *View) Len() int { return v.nodes.len }

// Live reports whether a number belongs to a node that has not been deleted.
func (v *View) Live(n int) bool { return !v.nodes.at(n).deleted }

// Key returns a node's key.
func (v *View) Key(n int) string {
	if n < v.base.Len() {
		return v.base.Key(n)
	}
	return v.nodes.at(n).edited.key
}

// Item is [engine.Graph.Item]. A view need not have an item that joins nobody.
func (v *View) Item(n int) bool { return v.nodes.at(n).item }

// Part is [engine.Graph.Part], or for an item that joins nodes of just one part, that part.
func (v *View) Part(n int) string { return v.nodes.at(n).trials.part }

// Find returns the number of the node with this key.
func (v *View) Find(key string) (int, bool) {
	n, ok := v.added.get(key)
	if !ok {
		n, ok = v.base.Find(key)
	}
	return n, ok && v.Live(n)
}

// Label returns a node's label as it stands in Neo4j, where γ may lag the model's by the job's tolerance.
func (v *View) Label(n int) engine.Label {
	k := v.nodes.at(n)
	return engine.Label{
		Community: k.community, RunnerUp: k.runnerUp, Outlier: k.outlier, Reason: label.Reasons[k.reason],
		Gamma: float64(k.gamma) / 100, OwnGamma: float64(k.ownGamma) / 100,
	}
}

// Packed is a node's label as a view holds it, for a pass over all nodes.
type Packed struct {
	Community, RunnerUp int64
	Gamma, OwnGamma     uint8 // in hundredths
	Reason              uint8 // an index into label.Reasons
	Outlier, Item       bool
}

// Packed is Label and Item, but several times quicker.
func (v *View) Packed(n int) Packed {
	k := v.nodes.at(n)
	return Packed{k.community, k.runnerUp, k.gamma, k.ownGamma, k.reason, k.outlier, k.item}
}

// InKeyOrder returns how many nodes, from the first, are numbered in the order of their keys.
func (v *View) InKeyOrder() int { return v.base.Len() }

// Locate gives the ids of some nodes in Neo4j, by key. For a matched value it gives that of a member that has it.
func (v *View) Locate(keys []string) map[string]int64 {
	located := make(map[string]int64, len(keys))
	for _, key := range keys {
		n, found := v.Find(key)
		if found && v.Item(n) && v.Neo4jID(n) < 0 {
			for holder := range v.Neighbours(n) {
				n = holder
				break
			}
		}
		if found && v.Neo4jID(n) >= 0 {
			located[key] = v.Neo4jID(n)
		}
	}
	return located
}

// Neo4jID returns a node's id there, or -1 for a matched value.
func (v *View) Neo4jID(n int) int64 { return v.nodes.at(n).neo4jID }

// Out is [engine.Graph.Out], for the edges that are clustered.
func (v *View) Out(n int) iter.Seq2[int, float64] {
	if e := v.nodes.at(n).edited; e != nil {
		return e.each(func(w weights) float64 { return w.out })
	}
	return v.base.Out(n)
}

// Neighbours is [engine.Model.Neighbours].
func (v *View) Neighbours(n int) iter.Seq2[int, float64] {
	if e := v.nodes.at(n).edited; e != nil {
		return e.each(func(w weights) float64 { return w.both })
	}
	return v.base.Neighbours(n)
}

// Degree returns the number of a node's neighbours.
func (v *View) Degree(n int) int {
	if e := v.nodes.at(n).edited; e != nil {
		return len(e.links)
	}
	return v.base.Degree(n)
}

// Degrees returns Degree as a function that is much quicker for a pass over all nodes.
// The first call counts all links, and the views that are updated from this one share that count.
func (v *View) Degrees() func(n int) int {
	inBase := v.baseDegrees()
	return func(n int) int {
		if e := v.nodes.at(n).edited; e != nil {
			return len(e.links)
		}
		return int(inBase[n])
	}
}

func countDegrees(g *engine.Graph) func() []int32 {
	return sync.OnceValue(func() []int32 {
		degrees := make([]int32, g.Len())
		for n := range degrees {
			degrees[n] = int32(g.Degree(n))
		}
		return degrees
	})
}

// Linked reports whether there is an arc between two nodes, in either direction.
func (v *View) Linked(a, b int) bool {
	if e := v.nodes.at(a).edited; e != nil {
		_, found := slices.BinarySearchFunc(e.links, b, func(l link, n int) int { return l.node() - n })
		return found
	}
	return b < v.base.Len() && (v.base.Weight(a, b) > 0 || v.base.Weight(b, a) > 0)
}

// Path is [engine.Model.Path], but has the top community even without levels.
func (v *View) Path(n int) []int64 {
	k := v.nodes.at(n)
	var path []int64
	for c, _ := v.Community(k.leaf); c.Level > 0; c, _ = v.Community(c.Parent) {
		path = append(path, c.ID)
	}
	path = append(path, k.community)
	slices.Reverse(path)
	return path
}

// Leaf returns the last community of a node's Path.
func (v *View) Leaf(n int) int64 { return cmp.Or(v.nodes.at(n).leaf, v.nodes.at(n).community) }

// Community is [engine.Model.Community], for any level.
func (v *View) Community(id int64) (engine.Community, bool) { return v.communities.get(id) }

// Standing returns a community's measures and alerts.
func (v *View) Standing(id int64) measure.Standing {
	s, _ := v.standings.get(id)
	return s
}

// Communities is [engine.Model.Communities].
func (v *View) Communities() []engine.Community {
	return v.CommunitiesWhere(func(c engine.Community) bool { return c.Level == 0 })
}

// CommunitiesWhere lists those of any level that pass a test, largest first.
func (v *View) CommunitiesWhere(keep func(engine.Community) bool) []engine.Community {
	var list []engine.Community
	for _, shard := range v.communities.shards {
		for _, c := range shard {
			if keep(c) {
				list = append(list, c)
			}
		}
	}
	slices.SortFunc(list, func(a, b engine.Community) int { return cmp.Or(b.Size-a.Size, cmp.Compare(a.ID, b.ID)) })
	return list
}
