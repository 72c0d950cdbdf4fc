package mirror

import (
	"iter"
	"maps"
	"slices"
	"time"

	"ccdsync/internal/label"
	"ccdsync/internal/review"
)

// A write records on a node that it moved or became an outlier. That goes by what the node carries in Neo4j,
// and is written in one transaction with the label, so a crash or a lost cache neither drops nor repeats it.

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
		for node := range m.marks {
			if !m.marks[node].Sound() && m.isMember(node) && !yield(node) {
				return
			}
		}
	}
}

// Unlabelled lists the keys of the members that the patch has found to lack a sound label.
func (p *Patch) Unlabelled() (keys []string) {
	for _, n := range p.read {
		if !n.marks.Sound() && !n.Item {
			keys = append(keys, n.Key)
		}
	}
	return keys
}

// IsBlank reports whether a node shows no sign that the job has ever known it.
func (m *Mirror) IsBlank(node int) bool {
	return !m.marks[node].present() && m.marks[node].Theirs == 0 && m.Review(node) == review.State{}
}

// earlier is what a node's news are measured against.
type earlier struct {
	Recollection
	// labelled means that the node had anything of ours, and sound that it had a whole label.
	labelled, sound bool
}

// earlier returns what the node carries, or else what is recalled of it.
func (p *Plan) earlier(node int) earlier {
	m, k := p.mirror, p.mirror.marks[node]
	carried := earlier{Recollection{Community: k.Community, Outlier: k.Outlier}, k.present(), k.Sound()}
	if carried.sound || len(m.recalled) == 0 {
		return carried
	}
	was, recalled := m.recalled[m.graph.Key(node)]
	if !recalled {
		return carried
	}
	if p.model.Holds(node) { // A recollection is of the model's label, and knows nothing of pins.
		was = Recollection{Community: p.model.Label(node).Community}
	}
	return earlier{was, true, true}
}

// writeFor returns a node's label with its news.
func (p *Plan) writeFor(node int) label.Write {
	w, was := label.Write{Label: p.toWrite(node), Had: p.mirror.marks[node].Has}, p.earlier(node)
	// A number that the job never gave out is no community to have left.
	hadOne := was.Community > 0 && was.Community < p.model.NextID() || was.Community == 0 && was.sound
	if hadOne && was.Community != w.Community {
		w.Previous, w.ChangedAt = was.Community, p.now
		w.News |= label.Of(label.Previous, label.ChangedAt)
	}
	if w.Outlier && !was.Outlier {
		w.OutlierSince = p.now
	} else if w.Outlier {
		w.OutlierSince = was.OutlierSince
	}
	if !w.OutlierSince.IsZero() {
		w.News |= label.Of(label.OutlierSince)
	}
	if r, found := p.mirror.reviews.of[p.mirror.ids[node]]; found {
		followReview(&w, r, p.model.Holds(node))
	}
	return w
}

// followReview sets a review aside when its node changes community, and brings it back when the node returns.
func followReview(w *label.Write, r Review, pinned bool) {
	leaves := r.Reviewed && w.News.Has(label.Previous)
	returns := slices.Contains(r.Earlier, w.Community) && !r.Overruled
	if !leaves && !returns {
		return
	}
	earlier := slices.DeleteFunc(slices.Clone(r.Earlier), func(id int64) bool { return id == w.Community })
	if leaves {
		earlier = distinct(append(earlier, w.Previous))
	}
	// A pinned node moves by the user's own decision, and stays reviewed.
	w.Reviewed, w.ReviewedIn = returns || pinned, label.IDsOf(earlier)
	w.News |= label.Of(label.Reviewed, label.ReviewedIn)
}
