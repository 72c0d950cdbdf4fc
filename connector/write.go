package connector

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"ccdsync/connector/internal/cypher"
	"ccdsync/engine"
)

// Plan is what differs between a model and Neo4j.
type Plan struct {
	model       *engine.Model
	mirror      *Mirror
	tolerance   float64
	nodes       []int32 // in the order of their ids
	communities communityPlan
	summary     engine.Summary
	reread      []int
}

// Plan compares a model with its mirror, which must go by the model's graph.
// After [Mirror.Apply] only the patch and the change are looked at; after a
// pull or [Mirror.Follow], everything.
func (j *Job) Plan(model *engine.Model, m *Mirror, change engine.Change) *Plan {
	p := &Plan{
		model: model, mirror: m, tolerance: j.spec.GammaTolerance,
		communities: m.planCommunities(model, change.Communities),
		summary:     m.summarise(model), reread: m.reread,
	}
	detailed := j.DetailsDenied() == nil
	consider := func(node int) {
		if m.ids[node] != absent && !m.graph.Item(node) && !p.upToDate(node, detailed) {
			p.nodes = append(p.nodes, int32(node))
		}
	}
	if m.compareAll {
		for node := range m.ids {
			consider(node)
		}
	} else {
		for _, node := range slices.Concat(change.Nodes, m.reread) {
			consider(node)
		}
	}
	slices.SortFunc(p.nodes, func(a, b int32) int { return cmp.Compare(m.ids[a], m.ids[b]) })
	p.nodes = slices.Compact(p.nodes)
	return p
}

// upToDate reports whether a node's marks can stay as they are.
func (p *Plan) upToDate(node int, detailed bool) bool {
	k, label := p.mirror.marks[node], p.model.Label(node)
	return k.basicsMatch(label, p.tolerance) && (!detailed || k.detailsMatch(label, p.tolerance))
}

// label returns what to write on a node. One that lacks only its details, as all
// do after an upgrade, keeps the γ that it has.
func (p *Plan) label(node int) engine.Label {
	k, label := p.mirror.marks[node], p.model.Label(node)
	if k.basicsMatch(label, p.tolerance) && !k.detailed {
		return k.completed(label)
	}
	return label
}

// Nodes returns how many nodes are to be labelled, and how many have left the
// scope and are to lose their labels. The first falls during [Lease.Write] if
// the server denies the details and some nodes lacked nothing else.
func (p *Plan) Nodes() (label, strip int) { return len(p.nodes), len(p.mirror.outsiders) }

// Summary returns the summary that the write records: the model's, with the warnings about the scope.
func (p *Plan) Summary() engine.Summary { return p.summary }

// Reread returns the nodes that patches have read since the last write. What is
// written on them may have changed, even if the model has not.
func (p *Plan) Reread() []int { return p.reread }

// Empty reports whether Neo4j already agrees with the model.
func (p *Plan) Empty() bool {
	return len(p.nodes)+len(p.mirror.outsiders) == 0 && p.communities.empty() &&
		p.mirror.recorded.Equal(p.mirror.NextExpiry())
}

// Settle notes that an empty plan will not be written.
func (p *Plan) Settle() { p.mirror.pending = pending{} }

// Write carries out a plan and records the sync as complete. Until then the
// job's status is "syncing". After an error the mirror is of no further use.
// progress may be nil.
func (l *Lease) Write(ctx context.Context, p *Plan, version Version, progress func(done, total int)) error {
	spec := &l.job.spec
	// Each transaction carries this, so an id is reserved no later than the
	// moment it first appears, and a crash leaves no mark that is not on record.
	mark := params{
		"status": statusSyncing, "nextId": p.model.NextID(), "lineage": version.Lineage, "serial": version.Serial,
		"prefix": spec.Prefix, "outlierLabel": orAbsent(spec.OutlierLabel), "upstream": l.job.knownUpstream(),
	}
	slices.Sort(p.mirror.outsiders)
	if _, err := l.clear(ctx, l.job.cypher.Clear, p.mirror.outsiders, mark); err != nil {
		return err
	}
	writeNodes := func(detailed bool) error { return l.writeNodes(ctx, p, detailed, mark, progress) }
	if err := l.job.withDetailsIfAllowed(writeNodes); err != nil {
		return err
	}
	if err := l.writeCommunities(ctx, p.mirror, p.communities, mark); err != nil {
		return err
	}

	maps.Copy(mark, summaryProperties(p.summary))
	maps.Copy(mark, params{
		"formatVersion": recordFormats.current(), "matched": l.job.matched(), "written": len(p.nodes),
		"leaseOffered": nil, "heldUntil": nil, "heldEdges": nil,
		"hubNames": listOrAbsent(p.mirror.hubs.cut), "expiresAt": orAbsent(p.mirror.NextExpiry()),
	})
	maps.Copy(mark, spec.properties())
	finish := l.statement(cypher.Fenced(cypher.Nothing, false), params{}, mark)
	finish.Params["synced"] = true
	if _, err := l.commit(ctx, finish); err != nil {
		return err
	}
	p.mirror.recorded = p.mirror.NextExpiry()
	p.Settle()
	return nil
}

func (l *Lease) writeNodes(ctx context.Context, p *Plan, detailed bool, mark params, progress func(int, int)) error {
	if !detailed {
		// The plan may be from before the server refused the details.
		p.nodes = slices.DeleteFunc(p.nodes, func(node int32) bool { return p.upToDate(int(node), false) })
	}
	done := 0
	_, err := l.writeBulk(ctx, bulk{
		body: l.job.cypher.Label.Text(detailed), n: len(p.nodes), mark: mark,
		params: func(lo, hi int) params { return l.job.labelParams(p, p.nodes[lo:hi]) },
		committed: func(lo, hi int) {
			p.noteWritten(p.nodes[lo:hi], detailed)
			if done += hi - lo; progress != nil {
				progress(done, len(p.nodes))
			}
		},
	})
	return err
}

// noteWritten updates the mirror after a batch. A node that the statement passed
// over has changed under us, and will be read again, marks and all.
func (p *Plan) noteWritten(nodes []int32, detailed bool) {
	p.mirror.mu.Lock()
	defer p.mirror.mu.Unlock()
	for _, node := range nodes {
		p.mirror.marks[node] = marksOf(p.label(int(node)), detailed)
	}
}

// labelParams gives parallel lists, which both sides handle faster than maps.
func (j *Job) labelParams(p *Plan, nodes []int32) params {
	n := len(nodes)
	ids, communities, runnersUp := make([]int64, n), make([]int64, n), make([]int64, n)
	gammas, outliers := make([]float64, n), make([]bool, n)
	ownGammas, reasons := make([]float64, n), make([]string, n)
	var keys []string
	for i, node := range nodes {
		label := p.label(int(node))
		ids[i], communities[i], runnersUp[i] = p.mirror.ids[node], label.Community, label.RunnerUp
		gammas[i], outliers[i] = label.Gamma, label.Outlier
		ownGammas[i], reasons[i] = label.OwnGamma, label.Reason
		if j.spec.Key != "" {
			keys = append(keys, p.mirror.graph.Key(int(node)))
		}
	}
	return params{
		"ids": ids, "keys": keys, "communities": communities, "gammas": gammas, "outliers": outliers,
		"runnersUp": runnersUp, "ownGammas": ownGammas, "reasons": reasons,
	}
}
