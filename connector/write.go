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
	nodes       []int32 // in the order of their ids
	communities communityPlan
}

// Plan compares a model with its mirror, which must go by the model's graph.
// After [Mirror.Apply] only the patch and the change are looked at; after a
// pull or [Mirror.Follow], everything.
func (j *Job) Plan(model *engine.Model, m *Mirror, change engine.Change) *Plan {
	p := &Plan{model: model, mirror: m, communities: m.planCommunities(model, change.Communities)}
	consider := func(node int) {
		if m.ids[node] != absent && !m.marks[node].says(model.Label(node), j.spec.GammaTolerance) {
			p.nodes = append(p.nodes, int32(node))
		}
	}
	if m.everyone {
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

// Nodes returns how many nodes are to be labelled, and how many have left the
// scope and are to lose their labels.
func (p *Plan) Nodes() (label, strip int) { return len(p.nodes), len(p.mirror.strays) }

// Empty reports whether Neo4j already agrees with the model.
func (p *Plan) Empty() bool { return len(p.nodes)+len(p.mirror.strays) == 0 && p.communities.empty() }

// Settle notes that an empty plan will not be written.
func (p *Plan) Settle() { p.mirror.strays, p.mirror.reread, p.mirror.everyone = nil, nil, false }

// Write carries out a plan and records the sync as complete. Until then the
// job's status is "syncing". After an error the mirror is of no further use.
// progress may be nil.
func (l *Lease) Write(ctx context.Context, p *Plan, version Version, progress func(done, total int)) error {
	spec := &l.job.spec
	// Each transaction carries this, so an id is reserved no later than the
	// moment it first appears, and a crash leaves no mark that is not on record.
	mark := params{
		"status": statusSyncing, "nextId": p.model.NextID(), "lineage": version.Lineage, "serial": version.Serial,
		"prefix": spec.Prefix, "outlierLabel": orAbsent(spec.OutlierLabel),
	}
	slices.Sort(p.mirror.strays)
	if _, err := l.byID(ctx, l.job.cypher.Clear, p.mirror.strays, mark); err != nil {
		return err
	}
	if err := l.writeNodes(ctx, p, mark, progress); err != nil {
		return err
	}
	if err := l.writeCommunities(ctx, p.mirror, p.communities, mark); err != nil {
		return err
	}

	maps.Copy(mark, summaryProperties(p.model.Summary()))
	maps.Copy(mark, params{
		"formatVersion": recordFormat, "matched": l.job.matched(), "written": len(p.nodes),
		"labels": spec.Labels, "types": spec.Types, "weight": orAbsent(spec.Weight), "customEdges": spec.EdgeQuery != "",
	})
	finish := l.statement(cypher.Fenced(cypher.Nothing, false), params{}, mark)
	finish.Params["synced"] = true
	if _, err := l.commit(ctx, finish); err != nil {
		return err
	}
	p.Settle()
	return nil
}

func (l *Lease) writeNodes(ctx context.Context, p *Plan, mark params, progress func(done, total int)) error {
	m, done := p.mirror, 0
	_, err := l.writeBulk(ctx, bulk{
		body: l.job.cypher.Label, n: len(p.nodes), mark: mark,
		params: func(lo, hi int) params { return l.job.labelParams(p, p.nodes[lo:hi]) },
		// A node that the statement passed over has changed under us, and will be
		// read again, marks and all.
		committed: func(lo, hi int) {
			m.mu.Lock()
			for _, node := range p.nodes[lo:hi] {
				m.marks[node] = marksOf(p.model.Label(int(node)))
			}
			m.mu.Unlock()
			if done += hi - lo; progress != nil {
				progress(done, len(p.nodes))
			}
		},
	})
	return err
}

// labelParams gives parallel lists, which both sides handle faster than maps.
func (j *Job) labelParams(p *Plan, nodes []int32) params {
	n := len(nodes)
	ids, communities, runnersUp := make([]int64, n), make([]int64, n), make([]int64, n)
	gammas, outliers := make([]float64, n), make([]bool, n)
	var keys []string
	for i, node := range nodes {
		label := p.model.Label(int(node))
		ids[i], communities[i], runnersUp[i] = p.mirror.ids[node], label.Community, label.RunnerUp
		gammas[i], outliers[i] = label.Gamma, label.Outlier
		if j.spec.Key != "" {
			keys = append(keys, p.mirror.graph.Key(int(node)))
		}
	}
	return params{"ids": ids, "keys": keys, "communities": communities, "gammas": gammas, "outliers": outliers, "runnersUp": runnersUp}
}
