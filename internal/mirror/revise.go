package mirror

import (
	"math"
	"slices"

	"ccdsync/internal/mirror/internal/roster"
)

// oldRevisionShare is how much of its members had to change before a community with a roster was revised.
const oldRevisionShare = 0.1

// revise raises a community's revision if its content has changed, and notes whether it has grown or shrunk.
// Its children must have been revised before. It reports whether the members are others than on the node.
func (p *Plan) revise(c *Community, members []int, isNew bool) (regrouped bool) {
	old, sound := c.fingerprint()
	keys, content := p.hashContent(c.ID, members)
	now := fingerprint{
		members: sum(keys), roster: old.roster, content: sum(content), children: p.hashChildren(*c), size: old.size,
	}
	if regrouped = !sound || now.members != old.members; regrouped {
		now.roster = roster.Of(keys)
	}
	share := p.mirror.settings.ReviseAt
	if share > 0 {
		now.sample = roster.Of(content)
	}
	switch {
	case c.Revision < 1 || c.ChangedAt.IsZero():
		p.raise(c)
	case !sound:
		if old.roster.Outdated(now.roster, oldRevisionShare) {
			p.raise(c)
		}
	case now.children != old.children:
		p.raise(c)
	case now.content == old.content && !regrouped:
	case share == 0 || old.sample.Outdated(now.sample, share) || regrouped && !p.keepsAll(c.ID, members, keys, old):
		p.raise(c)
	default: // Too little has changed, so the last revision stays what changes are measured against.
		now.content, now.sample = old.content, old.sample
	}
	if isNew || now.size == 0 || p.noteResize(*c, now.size) {
		now.size = uint64(c.Size)
	}
	c.setFingerprint(now)
	return regrouped
}

func (p *Plan) raise(c *Community) {
	c.Revision, c.ChangedAt, c.Redescribed = max(c.Revision, 0)+1, p.now, true
	p.revisions[c.ID] = c.Revision
}

func sum(hashes []uint64) (total uint64) {
	for _, hash := range hashes {
		total += hash
	}
	return total
}

// keepsAll reports whether the members that carry a community are all that it had. It errs only towards no.
// One that has left may be deleted later, when nothing would lead from it to the summary that still names it.
func (p *Plan) keepsAll(id int64, members []int, keys []uint64, old fingerprint) bool {
	var stayed uint64
	for i, node := range members {
		if slices.Contains(p.mirror.writtenCommunities(node), id) {
			stayed += keys[i]
		}
	}
	return stayed == old.members
}

// hashContent returns a hash of each member's key, and one of each member and each tie among them with its content.
// The lists last until the next call. It also notes the weight of the community's anchor.
func (p *Plan) hashContent(id int64, members []int) (keys, content []uint64) {
	m, work := p.mirror, &p.mirror.hashing
	work.byNode = append(work.byNode, make([]uint64, max(len(m.ids)-len(work.byNode), 0))...)
	keys, content = work.keys[:0], work.content[:0]
	for _, node := range members {
		key := roster.Hash(m.graph.Key(node))
		keys, work.byNode[node] = append(keys, key), key
	}
	for i, node := range members {
		var own uint64
		if f := m.facts[node]; f != nil {
			own = f.Content
		}
		content = append(content, roster.Join(keys[i], own))
		for other, weight := range m.graph.Out(node) {
			if work.byNode[other] == 0 {
				continue
			}
			tie := math.Float64bits(weight)
			if len(m.contents) > 0 {
				tie += m.contents[Pair{m.ids[node], m.ids[other]}]
			}
			content = append(content, roster.Join(roster.Join(keys[i], work.byNode[other]), tie))
		}
	}
	for _, node := range members {
		work.byNode[node] = 0
	}
	if m.settings.Links == Anchored {
		m.anchors.weights[id] = m.weightOf(members)
	}
	work.keys, work.content = keys, content
	return keys, content
}

// hashing is memory that hashContent uses again and again. byNode is all zero between calls.
type hashing struct{ byNode, keys, content []uint64 }

func (p *Plan) hashChildren(c Community) (total uint64) {
	for _, child := range p.model.Children(c.ID) {
		revision, raised := p.revisions[child.ID]
		if written, exists := p.mirror.communities[child.ID]; !raised && exists {
			revision = written.Revision
		} else if !raised {
			revision = p.mirror.retired[child.ID].Revision
		}
		if _, lives := p.model.Community(child.ID); lives {
			total += roster.Join(uint64(child.ID), uint64(revision))
		}
	}
	return total
}

// retied returns the communities that hold both ends of a tie that a patch has changed. An anchor counts its
// members' items, so there a tie to one counts too.
func (p *Plan) retied() map[int64]bool {
	m, ids := p.mirror, map[int64]bool{}
	pathOf := func(id int64) []int64 {
		node, known := m.numbers.Get(id)
		if !known || !m.isMember(node) {
			return nil
		}
		return append([]int64{p.model.Label(node).Community}, p.model.Path(node)...)
	}
	for _, pair := range m.changedTies {
		a, b := pathOf(pair.Source), pathOf(pair.Target)
		toItem := m.settings.Links == Anchored && (a == nil || b == nil)
		for _, id := range slices.Concat(a, b) {
			if toItem || slices.Contains(a, id) && slices.Contains(b, id) {
				ids[id] = true
			}
		}
	}
	return ids
}
