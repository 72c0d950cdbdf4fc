package connector

import (
	"iter"
	"maps"
	"slices"
	"time"

	"ccdsync/engine"
)

// Recollection is what was last written on a node that has since lost its label, as to SET n = $map or a reload.
type Recollection struct {
	Community int64
	Outlier   bool
	// OutlierSince is zero if it is not known.
	OutlierSince time.Time
}

// Recall gives the next write some recollections by key, so that it does not take those nodes for new ones.
func (m *Mirror) Recall(recollections map[string]Recollection) {
	if m.recalled == nil {
		m.recalled = recollections
	} else {
		maps.Copy(m.recalled, recollections)
	}
}

// Unlabelled yields the members that lack a sound label.
func (m *Mirror) Unlabelled() iter.Seq[int] {
	return func(yield func(int) bool) {
		for node, k := range m.marks {
			if !k.sound && m.ids[node] != absent && !m.graph.Item(node) && !yield(node) {
				return
			}
		}
	}
}

// Unlabelled lists the keys of the members that the patch has found to lack a sound label.
func (p *Patch) Unlabelled() (keys []string) {
	for _, n := range p.read {
		if !n.marks.sound && !n.Item {
			keys = append(keys, n.Key)
		}
	}
	return keys
}

// IsBlank reports whether a node shows no sign that the job has ever known it.
func (m *Mirror) IsBlank(node int) bool {
	_, reviewed := m.reviews.states[m.ids[node]]
	return !m.marks[node].present && m.marks[node].theirs == 0 && !reviewed
}

// before returns the marks that a node's news are measured against: its own, or else those that are recalled.
func (p *Plan) before(node int) (k marks, outlierSince time.Time) {
	if k = p.mirror.marks[node]; k.sound || len(p.mirror.recalled) == 0 {
		return k, outlierSince
	}
	was, recalled := p.mirror.recalled[p.mirror.graph.Key(node)]
	if !recalled {
		return k, outlierSince
	}
	if p.model.Holds(node) { // A recollection is of the model's label, and knows nothing of pins.
		was = Recollection{Community: p.model.Label(node).Community}
	}
	return marks{community: was.Community, outlier: was.Outlier, sound: true, present: true}, was.OutlierSince
}

// nodeNews is what a write records on a node besides its label. It goes by what the node carries in Neo4j,
// and is written in one transaction with the label, so a crash or a lost cache neither drops nor repeats it.
type nodeNews struct {
	// moved means that the node leaves the community left.
	moved bool
	left  int64
	// outlierSince is the time to write, or zero.
	outlierSince time.Time
	// reviewChanges means that the node's review is set aside or comes back. reviewed and reviewedIn are the new values.
	reviewChanges, reviewed bool
	reviewedIn              []int64
}

func (p *Plan) news(node int, label engine.Label) nodeNews {
	k, since := p.before(node)
	// A number that the job never gave out is no community to have left.
	hadOne := k.community > 0 && k.community < p.model.NextID() || k.community == 0 && k.sound
	news := nodeNews{moved: hadOne && k.community != label.Community, left: k.community}
	if label.Outlier && !k.outlier {
		news.outlierSince = p.now
	} else if label.Outlier {
		news.outlierSince = since
	}
	if r := &p.mirror.reviews; len(r.states)+len(r.earlier) > 0 {
		p.followReview(node, label.Community, &news)
	}
	return news
}

// followReview sets a review aside when its node changes community, and brings it back when the node returns.
func (p *Plan) followReview(node int, community int64, news *nodeNews) {
	state, earlier := p.mirror.Review(node), p.mirror.reviews.earlier[p.mirror.ids[node]]
	leaves := state.Reviewed && news.moved
	// The user may have put another value in its place, such as false.
	returns := slices.Contains(earlier, community) && !p.mirror.reviews.overruled[p.mirror.ids[node]]
	if !leaves && !returns {
		return
	}
	// A pinned node moves by the user's own decision, and stays reviewed.
	news.reviewChanges, news.reviewed = true, returns || p.model.Holds(node)
	news.reviewedIn = slices.DeleteFunc(slices.Clone(earlier), func(id int64) bool { return id == community })
	if leaves {
		news.reviewedIn = distinct(append(news.reviewedIn, news.left))
	}
}

// newsParam gives a node's item of $news.
func (p *Plan) newsParam(node int, label engine.Label) any {
	news := p.news(node, label)
	if !news.moved && news.outlierSince.IsZero() && !news.reviewChanges {
		return nil
	}
	lists := params{}
	if news.moved {
		lists["left"] = []int64{news.left}
	}
	if !news.outlierSince.IsZero() {
		lists["since"] = []time.Time{news.outlierSince}
	}
	if news.reviewChanges {
		lists["review"] = []any{[]any{orAbsent(news.reviewed), listOrAbsent(news.reviewedIn)}}
	}
	return []any{lists}
}

// noteNews updates a node's review once its label is written, and before its marks are updated.
func (p *Plan) noteNews(node int, label engine.Label, detailed bool) {
	m, news := p.mirror, p.news(node, label)
	if !news.reviewChanges && news.outlierSince.IsZero() && !m.marks[node].outlier {
		return
	}
	state := m.Review(node)
	if detailed && news.reviewChanges {
		state.Reviewed = news.reviewed
		m.reviews.setEarlier(m.ids[node], news.reviewedIn)
	}
	if detailed && !news.outlierSince.IsZero() {
		state.OutlierSince = news.outlierSince
	} else if !label.Outlier {
		state.OutlierSince = time.Time{}
	}
	m.reviews.set(m.ids[node], state)
}
