package connector

import (
	"cmp"
	"slices"
	"time"

	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
	"ccdsync/engine"
	"ccdsync/internal/advice"
	"ccdsync/internal/review"
)

// Plan is what differs between a model and Neo4j.
type Plan struct {
	model       *review.Pinned
	mirror      *Mirror
	tolerance   float64
	nodes       []int32 // in the order of their ids
	communities nodeEdits
	links       linkPlan
	withPaths   bool
	summary     engine.Summary
	reread      []int
	now         time.Time
	// remarks is all that the job's record says and that a patch can change without changing the model.
	remarks string
	// left is what a write of the plan leaves for the next.
	left    pending
	watcher watcher
}

// Plan compares a model with its mirror, which must go by the model's graph.
// After [Mirror.Apply] only the patch and the change are looked at; after a
// pull or [Mirror.Follow], everything.
func (j *Job) Plan(model *engine.Model, m *Mirror, change engine.Change) *Plan {
	pinned := m.Pinned(model)
	p := &Plan{
		model: pinned, mirror: m, tolerance: j.spec.GammaTolerance, withPaths: j.spec.MaxSize > 0,
		summary: m.summarise(pinned), now: j.spec.Now().UTC(),
	}
	p.reread = slices.Concat(m.reread, pinned.Nodes(), p.withRunnerUpChanged())
	pinWarning := j.pinWarning(pinned)
	p.summary.Warning = advice.Join(p.summary.Warning, pinWarning)
	p.remarks = advice.Join(append([]string{pinWarning, m.foreignWarning(), m.hubs.warning}, m.hubs.cut...)...)
	members := distinct(slices.Concat(change.Nodes, p.reread))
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
	communities := p.planCommunities(slices.Concat(change.Communities, pinned.Shifted()), members)
	if layout, linked := cypher.Layouts[j.spec.Links]; linked {
		p.planLinks(layout, communities, members)
	}
	return p
}

// upToDate reports whether a node's marks can stay as they are.
func (p *Plan) upToDate(node int, detailed bool) bool {
	k, label := p.mirror.marks[node], p.model.Label(node)
	return k.barred ||
		k.basicsMatch(label, p.tolerance) && (!detailed || k.detailsMatch(label, p.tolerance) && p.pathMatches(node))
}

func (p *Plan) pathMatches(node int) bool {
	if !p.withPaths {
		return true
	}
	k := p.mirror.marks[node]
	written, path := p.mirror.lists.paths.at(k.path), p.model.Path(node)
	if k.theirs.Has(owned.Path) {
		return k.theirs.Has(owned.Leaf) || len(written) > 0 && written[len(written)-1] == p.leafOf(node)
	}
	return slices.Equal(written, path)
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

// Reread returns the nodes that patches have read since the last write, and those with a pin. What is
// written on them may have changed, even if the model has not.
func (p *Plan) Reread() []int { return p.reread }

// Empty reports whether Neo4j already agrees with the model.
func (p *Plan) Empty() bool {
	return len(p.nodes)+len(p.mirror.outsiders) == 0 && p.communities.empty() && p.linksAgree() &&
		!p.mirror.unfinished && p.mirror.recorded.Equal(p.mirror.NextExpiry()) &&
		(p.mirror.compareAll || p.mirror.remarks == p.remarks)
}

// Settle notes that an empty plan will not be written.
func (p *Plan) Settle() {
	p.mirror.pending, p.mirror.remarks, p.mirror.emptied = pending{}, p.remarks, p.model.Emptied()
}
