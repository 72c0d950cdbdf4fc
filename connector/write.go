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
	links       linkPlan
	withPaths   bool
	summary     engine.Summary
	reread      []int
}

// Plan compares a model with its mirror, which must go by the model's graph.
// After [Mirror.Apply] only the patch and the change are looked at; after a
// pull or [Mirror.Follow], everything.
func (j *Job) Plan(model *engine.Model, m *Mirror, change engine.Change) *Plan {
	p := &Plan{
		model: model, mirror: m, tolerance: j.spec.GammaTolerance, withPaths: j.spec.MaxSize > 0,
		summary: m.summarise(model), reread: m.reread,
	}
	members := distinct(slices.Concat(change.Nodes, m.reread))
	if m.compareAll {
		members = make([]int, len(m.ids))
		for node := range members {
			members[node] = node
		}
	}
	members = slices.DeleteFunc(members, func(node int) bool { return m.ids[node] == absent || m.graph.Item(node) })
	detailed := j.DetailsDenied() == nil
	for _, node := range members {
		if !p.upToDate(node, detailed) {
			p.nodes = append(p.nodes, int32(node))
		}
	}
	slices.SortFunc(p.nodes, func(a, b int32) int { return cmp.Compare(m.ids[a], m.ids[b]) })
	communities := p.planCommunities(change.Communities, members, j.spec.Now())
	if layout, linked := cypher.Layouts[j.spec.Links]; linked {
		p.planLinks(layout, communities, members)
	}
	return p
}

// upToDate reports whether a node's marks can stay as they are.
func (p *Plan) upToDate(node int, detailed bool) bool {
	k, label := p.mirror.marks[node], p.model.Label(node)
	return k.basicsMatch(label, p.tolerance) && (!detailed || k.detailsMatch(label, p.tolerance) && p.pathMatches(node))
}

func (p *Plan) pathMatches(node int) bool {
	return !p.withPaths || slices.Equal(p.mirror.lists.paths.at(p.mirror.marks[node].path), p.model.Path(node))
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
	return len(p.nodes)+len(p.mirror.outsiders) == 0 && p.communities.empty() && p.linksAgree() &&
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
		"maxSize": orAbsent(spec.MaxSize), "links": orAbsent(spec.Links),
	}
	slices.Sort(p.mirror.outsiders)
	layout, linked := cypher.Layouts[spec.Links]
	if linked {
		if _, err := l.byID(ctx, layout.Unlink(), p.mirror.outsiders, mark); err != nil {
			return err
		}
	}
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
	if linked {
		if err := l.writeLinks(ctx, p, layout, mark); err != nil {
			return err
		}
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
		k, before := marksOf(p.label(int(node)), detailed), p.mirror.marks[node]
		if k.labels, k.link = before.labels, before.link; detailed && p.withPaths {
			k.path = p.mirror.lists.addPath(p.model.Path(int(node)))
		}
		p.mirror.marks[node] = k
	}
}

// nodeParams gives the ids of some nodes, and their keys if the scope has any.
func (j *Job) nodeParams(m *Mirror, nodes []int32) params {
	ids := make([]int64, len(nodes))
	var keys []string
	for i, node := range nodes {
		if ids[i] = m.ids[node]; j.spec.Key != "" {
			keys = append(keys, m.graph.Key(int(node)))
		}
	}
	return params{"ids": ids, "keys": keys}
}

// labelParams gives parallel lists, which both sides handle faster than maps.
func (j *Job) labelParams(p *Plan, nodes []int32) params {
	n := len(nodes)
	communities, runnersUp := make([]int64, n), make([]int64, n)
	gammas, outliers := make([]float64, n), make([]bool, n)
	ownGammas, reasons := make([]float64, n), make([]string, n)
	var paths [][]int64
	for i, node := range nodes {
		label := p.label(int(node))
		communities[i], runnersUp[i] = label.Community, label.RunnerUp
		gammas[i], outliers[i] = label.Gamma, label.Outlier
		ownGammas[i], reasons[i] = label.OwnGamma, label.Reason
		if p.withPaths {
			paths = append(paths, p.model.Path(int(node)))
		}
	}
	batch := j.nodeParams(p.mirror, nodes)
	maps.Copy(batch, params{
		"communities": communities, "gammas": gammas, "outliers": outliers,
		"runnersUp": runnersUp, "ownGammas": ownGammas, "reasons": reasons, "paths": paths,
	})
	return batch
}
