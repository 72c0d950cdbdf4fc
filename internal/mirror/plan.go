package mirror

import (
	"cmp"
	"slices"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/advice"
	"ccdsync/internal/label"
	"ccdsync/internal/review"
)

// Plan is what differs between a model and Neo4j.
type Plan struct {
	model  *review.Pinned
	mirror *Mirror
	now    time.Time
	// detailed is false where the server denies all but the basic properties.
	detailed bool

	nodes       []Target // in the order of their ids
	communities nodeEdits
	// revisions has those that the plan raises.
	revisions map[int64]int64
	events    []engine.Event
	links     linkPlan
	summary   engine.Summary
	reread    []int
	// remarks is all that the job's record says and that a patch can change without changing the model.
	remarks string
	// left is what a write of the plan leaves for the next.
	left    pending
	watcher watcher
}

// Plan compares a model with its mirror, which must go by the model's graph. After [Mirror.Apply] only the
// patch and the change are looked at, and otherwise everything. Unless detailed is set, only label.Basics count.
func (m *Mirror) Plan(model *engine.Model, change engine.Change, detailed bool, now time.Time) *Plan {
	pinned := m.Pinned(model)
	p := &Plan{model: pinned, mirror: m, detailed: detailed, now: now.UTC(), summary: m.summarise(pinned)}
	p.reread = slices.Concat(m.reread, pinned.Nodes(), p.withRunnerUpChanged())
	for _, node := range m.reread { // It may have lost a pin, which held its whole bond.
		p.reread = append(p.reread, model.Bond(node)...)
	}
	ofPins := advice.IgnoredPins(label.Pin.Name(m.settings.Prefix), mapped(pinned.Ignored, m.graph.Key),
		mapped(pinned.Astray, m.graph.Key), mapped(pinned.Unruly, m.graph.Key))
	p.summary.Warning = advice.Join(p.summary.Warning, ofPins)
	p.remarks = advice.Join(slices.Concat([]string{ofPins}, m.standingWarnings(), m.hubs.cut)...)

	members := p.membersToCompare(change)
	for _, node := range members {
		if !p.upToDate(node) {
			p.nodes = append(p.nodes, Target{m.ids[node], node})
		}
	}
	slices.SortFunc(p.nodes, func(a, b Target) int { return cmp.Compare(a.ID, b.ID) })
	communities := p.planCommunities(slices.Concat(change.Communities, pinned.Shifted()), members)
	if m.settings.Links != NoLinks {
		p.planLinks(communities, members)
	}
	return p
}

func (p *Plan) membersToCompare(change engine.Change) []int {
	m := p.mirror
	nodes := distinct(slices.Concat(change.Nodes, p.reread))
	if m.compareAll {
		nodes = make([]int, len(m.ids))
		for node := range nodes {
			nodes[node] = node
		}
	}
	return slices.DeleteFunc(nodes, func(node int) bool { return !m.isMember(node) })
}

// properties returns those that the plan compares and writes.
func (p *Plan) properties() label.Set {
	if !p.detailed {
		return label.Basics
	}
	return label.WrittenBy(p.mirror.settings.MaxSize > 0)
}

// computed returns the label that the model gives a node.
func (p *Plan) computed(node int) label.Label {
	return label.From(p.model.Label(node), p.model.Path(node))
}

// upToDate reports whether a node's marks can stay as they are.
func (p *Plan) upToDate(node int) bool {
	k := p.mirror.marks[node]
	return k.Barred || k.Match(p.computed(node), p.properties(), p.mirror.settings.GammaTolerance)
}

// toWrite returns the label to write on a node. One that lacks only its details, as all
// do after an upgrade, keeps the γ that it has.
func (p *Plan) toWrite(node int) label.Label {
	k, computed := p.mirror.marks[node], p.computed(node)
	if !k.Detailed() && k.Match(computed, label.Basics, p.mirror.settings.GammaTolerance) {
		return k.Completed(computed)
	}
	return computed
}

// Nodes returns how many nodes are to be labelled, and how many have left the scope and are to lose their labels.
func (p *Plan) Nodes() (toLabel, toStrip int) { return len(p.nodes), len(p.mirror.outsiders) }

// Summary returns the summary that the write records: the model's, with the warnings about the scope.
func (p *Plan) Summary() engine.Summary { return p.summary }

// Model returns the model that is to be written.
func (p *Plan) Model() *engine.Model { return p.model.Model }

// Mirror returns the one that the model was compared with.
func (p *Plan) Mirror() *Mirror { return p.mirror }

// Reread returns the nodes that patches have read since the last write, and those with a pin. What is
// written on them may have changed, even if the model has not.
func (p *Plan) Reread() []int { return p.reread }

// Edited lists the communities whose nodes the plan writes or ends.
func (p *Plan) Edited() (ids []int64) {
	edits := p.communities
	for _, nodes := range [][]Community{edits.create, edits.update, edits.restore} {
		for i := range nodes {
			ids = append(ids, nodes[i].ID)
		}
	}
	for _, e := range edits.end {
		ids = append(ids, e.Community)
	}
	return ids
}

// Empty reports whether Neo4j already agrees with the model.
func (p *Plan) Empty() bool {
	m := p.mirror
	return len(p.nodes)+len(m.outsiders) == 0 && p.communities.empty() && p.linksAgree() &&
		!m.unfinished && m.recordedExpiry.Equal(m.NextExpiry()) && (m.compareAll || m.remarks == p.remarks)
}

// Settle notes that Neo4j agrees with the model: the plan was empty, or all of it has been written and recorded.
func (p *Plan) Settle() {
	m := p.mirror
	m.pending = pending{}
	m.remarks, m.emptied, m.recordedExpiry = p.remarks, p.model.Emptied(), m.NextExpiry()
}

// Postpone follows a write that left out busy nodes. The mirror keeps those for its next plan.
func (p *Plan) Postpone() {
	m := p.mirror
	p.left.mergedInto, p.left.recalled, p.left.unfinished = m.mergedInto, m.recalled, true
	m.pending, m.emptied = p.left, p.model.Emptied()
}

// Rest returns the plan for what was postponed.
func (p *Plan) Rest(now time.Time) *Plan {
	rest := p.mirror.Plan(p.model.Model, engine.Change{}, p.detailed, now)
	rest.watcher = p.watcher
	return rest
}
