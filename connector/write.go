package connector

import (
	"context"
	"maps"
	"slices"

	"ccdsync/connector/internal/cypher"
	"ccdsync/engine"
)

// Outcome is what a write did.
type Outcome struct {
	// Labelled nodes got new values, and Cleared ones lost the job's properties.
	Labelled, Cleared int
	// WaitingFor describes the nodes that were left out because other transactions have
	// them locked. It is empty if the sync is complete.
	WaitingFor string
}

// Write is [Lease.WriteFree], but comes back to the nodes that are locked until it has
// had them all. If that takes too long, the error is an [ErrUnavailable].
func (l *Lease) Write(ctx context.Context, p *Plan, version Version, progress func(done, total int)) error {
	return l.untilDone(ctx, func() (string, error) {
		outcome, err := l.WriteFree(ctx, p, version, progress)
		if outcome.WaitingFor != "" {
			rest := l.job.Plan(p.model.Model, p.mirror, engine.Change{})
			rest.watcher = p.watcher
			p, progress = rest, nil
		}
		return outcome.WaitingFor, err
	})
}

// WriteFree carries out a plan, but for the nodes that other transactions have locked. The mirror
// keeps those for the next plan. If there are none, it records the sync as complete. Until then
// the job's status is "syncing". After an error the mirror is of no further use. progress may be nil.
func (l *Lease) WriteFree(
	ctx context.Context, p *Plan, version Version, progress func(done, total int),
) (Outcome, error) {
	spec, m := &l.job.spec, p.mirror
	// Each transaction carries this, so an id is reserved no later than the
	// moment it first appears, and a crash leaves no mark that is not on record.
	w := &writing{Lease: l, mark: params{
		"status": statusSyncing, "nextId": p.model.NextID(), "lineage": version.Lineage, "serial": version.Serial,
		"prefix": spec.Prefix, "outlierLabel": orAbsent(spec.OutlierLabel), "upstream": l.job.knownUpstream(),
		"maxSize": orAbsent(spec.MaxSize), "links": orAbsent(spec.Links),
	}}
	if err := w.stripOutsiders(ctx, p); err != nil {
		return Outcome{}, err
	}
	outcome := Outcome{Cleared: len(m.outsiders) - len(p.left.outsiders)}
	err := l.job.withDetailsIfAllowed(func(detailed bool) (err error) {
		outcome.Labelled, err = w.writeNodes(ctx, p, detailed, progress)
		return err
	})
	if err != nil {
		return Outcome{}, err
	}
	if err := w.writeCommunities(ctx, p); err != nil {
		return Outcome{}, err
	}
	if layout, linked := cypher.Layouts[spec.Links]; linked {
		if err := w.writeLinks(ctx, p, layout); err != nil {
			return Outcome{}, err
		}
	}

	p.left.unfinished, p.left.labelled = true, m.labelled+outcome.Labelled
	if outcome.WaitingFor = w.waitingFor(); outcome.WaitingFor != "" {
		p.left.mergedInto, p.left.recalled, m.emptied = m.mergedInto, m.recalled, p.model.Emptied()
		m.pending, w.mark["waitingFor"], w.mark["lastError"] = p.left, outcome.WaitingFor, nil
		return outcome, l.note(ctx, w.mark)
	}
	return outcome, w.finish(ctx, p)
}

// finish records the sync as complete.
func (w *writing) finish(ctx context.Context, p *Plan) error {
	m := p.mirror
	maps.Copy(w.mark, summaryProperties(p.summary))
	maps.Copy(w.mark, params{
		"formatVersion": recordFormats.current(), "matched": w.job.matched(), "written": p.left.labelled,
		"leaseOffered": nil, "heldUntil": nil, "heldEdges": nil, "waitingFor": nil,
		"hubNames": listOrAbsent(m.hubs.cut), "expiresAt": orAbsent(m.NextExpiry()),
	})
	maps.Copy(w.mark, w.job.spec.describeScope())
	maps.Copy(w.mark, describeDamping(p.model.DampedAmong()))
	last := w.statement(cypher.Note, params{}, w.mark)
	last.Params["synced"] = true
	if err := w.commit(ctx, last); err != nil {
		return err
	}
	m.recorded = m.NextExpiry()
	p.Settle()
	return nil
}

// stripOutsiders removes the marks last, since it is by those that an outsider is found.
func (w *writing) stripOutsiders(ctx context.Context, p *Plan) (err error) {
	ids := p.mirror.outsiders
	if layout, linked := cypher.Layouts[w.job.spec.Links]; linked {
		if _, p.left.outsiders, err = w.byID(ctx, layout.Unlink(), true, ids); err != nil {
			return err
		}
		slices.Sort(p.left.outsiders)
		ids = slices.DeleteFunc(slices.Clone(ids), func(id int64) bool {
			_, stillLinked := slices.BinarySearch(p.left.outsiders, id)
			return stillLinked
		})
	}
	_, busy, err := w.clear(ctx, w.job.cypher.Clear, ids)
	p.left.outsiders = distinct(append(p.left.outsiders, busy...))
	return err
}

// writeNodes returns how many it labelled.
func (w *writing) writeNodes(ctx context.Context, p *Plan, detailed bool, progress func(int, int)) (int, error) {
	if !detailed {
		// The plan may be from before the server refused the details.
		p.nodes = slices.DeleteFunc(p.nodes, func(node int32) bool { return p.upToDate(int(node), false) })
	}
	done := 0
	body, values := w.job.cypher.Label.Text(detailed), func(nodes []int32) params { return w.job.labelParams(p, nodes) }
	// Only Cypher looks at each value before it replaces it, as it must where the user has some of our names.
	if can := w.job.plugin(); can.lock && can.write && p.mirror.theirs == 0 {
		body, values = cypher.PackedWrite, func(nodes []int32) params { return w.job.packLabels(p, nodes, detailed) }
	}
	busy, err := batchWrite[int32]{
		body: body, id: p.idOf,
		params: func(nodes []int32) params {
			// Another batch may be noting what it has written.
			p.mirror.mu.RLock()
			defer p.mirror.mu.RUnlock()
			return values(nodes)
		},
		committed: func(nodes []int32, reached []int64) {
			p.tellWatcher(nodes, reached)
			p.noteWritten(nodes, detailed)
			if done += len(nodes); progress != nil {
				progress(done, len(p.nodes))
			}
		},
	}.run(ctx, w, p.nodes)
	for _, node := range busy {
		p.left.reread = append(p.left.reread, int(node))
	}
	return done, err
}

func (p *Plan) idOf(node int32) int64 { return p.mirror.ids[node] }

// noteWritten updates the mirror after a batch. A node that the statement passed
// over has changed under us, and will be read again, marks and all.
func (p *Plan) noteWritten(nodes []int32, detailed bool) {
	p.mirror.mu.Lock()
	defer p.mirror.mu.Unlock()
	for _, node := range nodes {
		label := p.label(int(node))
		p.noteNews(int(node), label, detailed)
		k, before := marksOf(label, detailed), p.mirror.marks[node]
		if k.labels, k.link, k.theirs = before.labels, before.link, before.theirs; detailed && p.withPaths {
			k.path = p.mirror.lists.addPath(p.model.Path(int(node)))
		}
		p.mirror.marks[node] = k
	}
}

// keyParams gives the keys of some nodes, if the scope has any.
func (j *Job) keyParams(m *Mirror, nodes []int32) params {
	if j.spec.Key == "" {
		return params{}
	}
	return params{"keys": mapped(nodes, func(node int32) string { return m.graph.Key(int(node)) })}
}

// labelParams gives parallel lists, which both sides handle faster than maps.
func (j *Job) labelParams(p *Plan, nodes []int32) params {
	n := len(nodes)
	communities, runnersUp := make([]int64, n), make([]int64, n)
	gammas, outliers := make([]float64, n), make([]bool, n)
	ownGammas, reasons := make([]float64, n), make([]string, n)
	news := make([]any, n)
	var paths [][]int64
	for i, node := range nodes {
		label := p.label(int(node))
		communities[i], runnersUp[i] = label.Community, label.RunnerUp
		gammas[i], outliers[i] = label.Gamma, label.Outlier
		ownGammas[i], reasons[i], news[i] = label.OwnGamma, label.Reason, p.newsParam(int(node), label)
		if p.withPaths {
			paths = append(paths, p.model.Path(int(node)))
		}
	}
	batch := j.keyParams(p.mirror, nodes)
	maps.Copy(batch, params{
		"communities": communities, "gammas": gammas, "outliers": outliers,
		"runnersUp": runnersUp, "ownGammas": ownGammas, "reasons": reasons, "paths": paths, "news": news, "now": p.now,
	})
	return batch
}
