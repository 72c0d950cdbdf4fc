package mirror

import (
	"context"
	"slices"
	"time"

	"ccdsync/internal/label"
)

// Outcome is what a write did.
type Outcome struct {
	// Labelled nodes got new values, and Cleared ones lost the job's properties.
	Labelled, Cleared int
	// LabelledInAll adds those of the earlier writes that postponed something.
	LabelledInAll int
}

// Write carries out the plan, but for the nodes that are busy. [Plan.Settle] must follow if there were none, and
// [Plan.Postpone] otherwise. After an error the mirror is of no further use. progress may be nil.
func (p *Plan) Write(ctx context.Context, store Store, progress func(done, total int)) (Outcome, error) {
	m := p.mirror
	if err := p.stripOutsiders(ctx, store); err != nil {
		return Outcome{}, err
	}
	outcome := Outcome{Cleared: len(m.outsiders) - len(p.left.outsiders)}
	err := store.WithDetails(func(detailed bool) (err error) {
		outcome.Labelled, err = p.writeLabels(ctx, store, detailed, progress)
		return err
	})
	if err == nil {
		err = p.writeCommunities(ctx, store)
	}
	if err == nil && m.settings.Links != NoLinks {
		err = p.writeLinks(ctx, store)
	}
	p.left.labelled = m.labelled + outcome.Labelled
	outcome.LabelledInAll = p.left.labelled
	return outcome, err
}

// stripOutsiders removes the marks last, since it is by those that an outsider is found.
func (p *Plan) stripOutsiders(ctx context.Context, store Store) (err error) {
	ids := p.mirror.outsiders
	var stillLinked []int64
	if p.mirror.settings.Links != NoLinks {
		if stillLinked, err = store.Unlink(ctx, ids); err != nil {
			return err
		}
		slices.Sort(stillLinked)
		ids = slices.DeleteFunc(slices.Clone(ids), func(id int64) bool { return inSorted(stillLinked, id) })
	}
	busy, err := store.Clear(ctx, ids)
	p.left.outsiders = distinct(append(stillLinked, busy...))
	return err
}

func inSorted(list []int64, id int64) bool {
	_, found := slices.BinarySearch(list, id)
	return found
}

// writeLabels returns how many nodes it labelled.
func (p *Plan) writeLabels(ctx context.Context, store Store, detailed bool, progress func(int, int)) (int, error) {
	if p.detailed && !detailed { // The server has just refused the details.
		p.detailed = false
		p.nodes = slices.DeleteFunc(p.nodes, func(t Target) bool { return p.upToDate(t.Node) })
	}
	done := 0
	busy, err := store.Label(ctx, Labelling{
		Nodes: p.nodes, Detailed: detailed, Contested: p.mirror.theirs != 0, Each: p.eachWrite,
		Committed: func(batch []Target, reached []int64) {
			p.tellWatcher(batch, reached)
			p.noteWritten(batch)
			done += len(batch)
			if progress != nil {
				progress(done, len(p.nodes))
			}
		},
	})
	for _, t := range busy {
		p.left.reread = append(p.left.reread, t.Node)
	}
	return done, err
}

func (p *Plan) eachWrite(batch []Target, visit func(id int64, key string, w *label.Write)) {
	// Another batch may be noting what it has written.
	p.mirror.mu.RLock()
	defer p.mirror.mu.RUnlock()
	w := new(label.Write)
	for _, t := range batch {
		*w = p.writeFor(t.Node)
		visit(t.ID, p.mirror.graph.Key(t.Node), w)
	}
}

// noteWritten updates the mirror after a batch. A node that the batch did not reach
// has changed under us, and will be read again, marks and all.
func (p *Plan) noteWritten(batch []Target) {
	m := p.mirror
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, t := range batch {
		w, k := p.writeFor(t.Node), &m.marks[t.Node]
		if w.News != 0 || k.Outlier {
			m.reviews.set(t.ID, reviewAfter(m.reviews.of[t.ID], w, p.detailed))
		}
		w.Path = m.lists.sharePath(w.Path)
		k.Marks = k.Written(w.Label, p.properties())
	}
}

// reviewAfter returns a node's review as a write leaves it.
func reviewAfter(r Review, w label.Write, detailed bool) Review {
	if detailed && w.News.Has(label.Reviewed) {
		r.Reviewed, r.Earlier = w.Reviewed, w.ReviewedIn.List()
	}
	if detailed && w.News.Has(label.OutlierSince) {
		r.OutlierSince = w.OutlierSince
	} else if !w.Outlier {
		r.OutlierSince = time.Time{}
	}
	return r
}
