package results

import (
	"iter"
	"maps"
	"math"
	"slices"

	"ccdsync/engine"
	"ccdsync/internal/label"
	"ccdsync/internal/measure"
	"ccdsync/internal/review"
)

// Source is what a view is made from. It must not change meanwhile.
type Source struct {
	Model  *engine.Model
	Events []Event
	// Written gives the label that a node of the model has in Neo4j, and its id there or -1.
	Written func(node int) (engine.Label, int64)
	// Pinned is the model with the pins applied, and Review gives a node's state in the review.
	Pinned *review.Pinned
	Review func(node int) review.State
	// Reread are the nodes on which someone else may have written since the last view.
	Reread []int
	// Standing may be nil. Edited are the communities whose standing may have changed since the last view.
	Standing func(id int64) measure.Standing
	Edited   []int64
}

// SourceOf returns the source for a model that is never updated, and is written nowhere.
func SourceOf(model *engine.Model) Source {
	return Source{
		Model:   model,
		Written: func(node int) (engine.Label, int64) { return model.Label(node), -1 },
		Pinned:  review.Pin(model, nil),
		Review:  func(int) review.State { return review.State{} },
	}
}

// New returns a view, at a cost that follows the size of the graph.
func New(s Source) *View { return NewDraft(s.Model).Finish(s) }

// Draft is the dearer part of a view, which does not depend on what is written in Neo4j.
type Draft struct {
	view *View
	// originals yields the nodes that are yet to get their labels, each with its number in the model.
	originals iter.Seq2[int, int]
	// communities are those to bring up to date.
	communities []int64
	// whole means that the view takes nothing over from another.
	whole bool
}

// NewDraft reads a model, which must not change until the draft is finished.
func NewDraft(model *engine.Model) *Draft {
	records := newTrialReader(model).readAll()
	return draft(model, func(original int) *trialRecord { return records[original] })
}

func draft(model *engine.Model, trialsOf func(original int) *trialRecord) *Draft {
	g := model.Graph()
	v := &View{nodes: pagedList[node]{}.fork(), base: model.Clustered()}
	v.baseDegrees = countDegrees(v.base)
	originals := make([]int, v.base.Len())
	for n := range originals {
		// The copy has the same numbers, unless nodes were added, deleted or left out.
		original := n
		if key := v.base.Key(n); !g.Live(n) || g.Key(n) != key {
			original, _ = g.Find(key)
		}
		if original == n && v.sameNumbers == n {
			v.sameNumbers++
		}
		originals[n], v.nodes.edit(n).trials = original, trialsOf(original)
	}
	for _, c := range model.AllCommunities() {
		v.communities.edit(c.ID)[c.ID] = c
	}
	return &Draft{view: v, originals: slices.All(originals), whole: true}
}

// Finish returns the view. The source must have the draft's model.
func (d *Draft) Finish(s Source) *View {
	for n, original := range d.originals {
		d.view.setLabel(n, s, original)
	}
	for _, original := range s.Reread {
		if n, shown := d.view.numberOf(s.Model.Graph(), original); shown {
			d.view.setLabel(n, s, original)
		}
	}
	d.view.setCommunities(s, d.communities)
	d.view.setFigures(s)
	if d.whole && s.Standing != nil {
		s.Edited = nil
		for _, shard := range d.view.communities.shards {
			s.Edited = slices.AppendSeq(s.Edited, maps.Keys(shard))
		}
	}
	d.view.setStandings(s)
	return d.view
}

func (v *View) setStandings(s Source) {
	for _, id := range s.Edited {
		if standing := s.Standing(id); standing.Measures != nil || standing.Alerts != nil {
			v.standings.edit(id)[id] = standing
		} else if _, had := v.standings.get(id); had {
			delete(v.standings.edit(id), id)
		}
	}
}

// Updated returns the view that follows v after one [engine.Model.Update].
func (v *View) Updated(s Source, delta engine.Delta, change engine.Change) *View {
	return v.NextDraft(s.Model, delta, change).Finish(s)
}

// NextDraft is NewDraft for the model of v after one update, at a cost that follows the change.
func (v *View) NextDraft(model *engine.Model, delta engine.Delta, change engine.Change) *Draft {
	next := &View{
		base: v.base, nodes: v.nodes.fork(), added: v.added.fork(), communities: v.communities.fork(),
		baseDegrees: v.baseDegrees, editedLinks: v.editedLinks, sameNumbers: v.sameNumbers,
		reviews: v.reviews.fork(), standings: v.standings.fork(), shifted: v.shifted,
	}
	g := model.Graph()
	touched := next.addAndDelete(g, delta, change.Relinked)
	var neighbours []neighbour
	for n, original := range touched {
		neighbours = neighbours[:0]
		for other, both := range model.Neighbours(original) {
			number, _ := next.numberOf(g, other)
			neighbours = append(neighbours, neighbour{number, weights{model.Weight(original, other), both}})
		}
		next.setLinks(n, newEdited(g.Key(original), neighbours))
	}
	for _, original := range change.Stored {
		if n, shown := next.numberOf(g, original); shown {
			touched[n] = original
		}
	}
	trials := newTrialReader(model)
	for n, original := range touched {
		next.nodes.edit(n).trials = trials.reread(original, next.nodes.at(n).trials)
	}
	// Edited links take several times the memory of the others, so they are folded in now and then.
	if next.editedLinks > max(v.base.Edges()/2, 1<<16) {
		return next.folded(model)
	}
	return &Draft{view: next, originals: maps.All(touched), communities: change.Communities}
}

// folded is NewDraft, but keeps what v has read of the trials, which is most of the cost.
func (v *View) folded(model *engine.Model) *Draft {
	g, trials := model.Graph(), newTrialReader(model)
	return draft(model, func(original int) *trialRecord {
		if n, shown := v.numberOf(g, original); shown {
			return v.nodes.at(n).trials
		}
		return trials.read(original)
	})
}

// addAndDelete gives the view the nodes of g. It returns those whose links may have changed, with their numbers in g.
func (v *View) addAndDelete(g *engine.Graph, delta engine.Delta, relinked []int) map[int]int {
	var keys []string
	for _, node := range relinked {
		keys = append(keys, g.Key(node))
	}
	for _, key := range delta.Removed {
		if n, ok := v.Find(key); ok {
			for neighbour := range v.Neighbours(n) {
				keys = append(keys, v.Key(neighbour))
			}
			k := v.nodes.edit(n)
			k.deleted, k.edited = true, &edited{key: key}
		}
	}
	for _, n := range delta.Nodes {
		keys = append(keys, n.Key)
	}
	for _, arc := range delta.Arcs {
		keys = append(keys, arc.From, arc.To)
	}
	touched := map[int]int{}
	for _, key := range keys {
		original, lives := g.Find(key)
		if !lives {
			continue
		}
		n, known := v.numberOf(g, original)
		if !known {
			n = v.Len()
			v.nodes.edit(n).edited = &edited{key: key}
			v.added.edit(key)[key] = n
		}
		touched[n] = original
	}
	return touched
}

// numberOf is Find for a node of the model's graph, and mostly spares the search.
func (v *View) numberOf(g *engine.Graph, original int) (int, bool) {
	if original < v.sameNumbers && g.Live(original) {
		return original, true
	}
	return v.Find(g.Key(original))
}

func (v *View) setLinks(n int, e *edited) {
	k := v.nodes.edit(n)
	if k.edited != nil {
		v.editedLinks -= len(k.edited.links)
	}
	k.edited = e
	v.editedLinks += len(e.links)
}

func (v *View) setLabel(n int, s Source, original int) {
	hundredths := func(gamma float64) uint8 { return uint8(math.Round(100 * min(max(gamma, 0), 1))) }
	l, id := s.Written(original)
	k := v.nodes.edit(n)
	k.community, k.runnerUp, k.outlier, k.neo4jID = l.Community, l.RunnerUp, l.Outlier, id
	k.item, k.leaf = s.Model.Graph().Item(original), 0
	if path := s.Pinned.Path(original); len(path) > 1 {
		k.leaf = path[len(path)-1]
	}
	k.gamma, k.ownGamma = hundredths(l.Gamma), hundredths(l.OwnGamma)
	k.reason = uint8(label.CodeOf(l.Reason))
	v.setReview(n, s.Review(original))
}

func (v *View) setFigures(s Source) {
	v.Summary, v.OutlierGamma = s.Pinned.Summary(), s.Model.Options().OutlierGamma
	v.Events = s.Events
}
