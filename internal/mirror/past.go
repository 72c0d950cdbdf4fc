package mirror

import (
	"cmp"
	"maps"
	"slices"

	"ccdsync/engine"
	"ccdsync/internal/mirror/internal/roster"
)

// MaxCommunity keeps a number that someone else wrote from using up the ids.
const MaxCommunity = 1 << 52

// Past recovers the community ids from what is written in Neo4j. If the job has recorded its next free id, a number
// at or above it cannot be ours.
func (m *Mirror) Past(nextID int64) engine.Past {
	past := engine.Past{
		Communities: make([]int64, len(m.marks)), Sizes: map[int64]int{}, NextID: max(nextID, 1), MaxSize: m.writtenMaxSize,
	}
	if nextID <= 0 {
		past.NextID, nextID = m.highestIDInUse()+1, MaxCommunity
	}
	if m.writtenMaxSize > 0 || len(m.lists.paths) > 0 {
		past.Paths = make([][]int64, len(m.marks))
	}
	for node, k := range m.marks {
		if k.Community > 0 && k.Community < nextID {
			past.Communities[node] = k.Community
			past.Sizes[k.Community]++
			past.NextID = max(past.NextID, k.Community+1)
		}
		if path := k.Path.List(); len(path) > 1 && slices.Max(path) < nextID {
			past.Paths[node] = path
		}
	}
	m.discountPins(&past)
	if m.settings.Keyed { // Only a key stands for the same thing after a reload.
		m.recoverFromRosters(&past)
	}
	// The end of a lone node's community is no event.
	maps.DeleteFunc(past.Sizes, func(_ int64, size int) bool { return size == 1 })
	return past
}

// highestIDInUse is the highest id to which anything of the user's may be tied. A job that has lost count starts above.
func (m *Mirror) highestIDInUse() (highest int64) {
	ids := slices.Collect(maps.Values(m.reviews.pins))
	for _, r := range m.reviews.of {
		ids = append(ids, r.Earlier...)
	}
	ids = slices.AppendSeq(slices.AppendSeq(ids, maps.Keys(m.communities)), maps.Keys(m.forward))
	ids = slices.AppendSeq(slices.AppendSeq(ids, maps.Keys(m.retired)), maps.Keys(m.anchors.retired))
	for _, id := range ids {
		if id < MaxCommunity {
			highest = max(highest, id)
		}
	}
	return highest
}

// discountPins keeps pins from deciding which community inherits an id: a pinned node speaks for its id
// only if no other node does.
func (m *Mirror) discountPins(past *engine.Past) {
	pins, pinnedInto := m.pins(), map[int64]int{}
	for node := range pins {
		pinnedInto[past.Communities[node]]++
	}
	maps.DeleteFunc(pinnedInto, func(id int64, pinned int) bool { return pinned >= past.Sizes[id] })
	for node := range pins {
		if id := past.Communities[node]; pinnedInto[id] > 0 {
			past.Sizes[id]--
			past.Communities[node] = 0
			if past.Paths != nil {
				past.Paths[node] = nil
			}
		}
	}
}

// recoverFromRosters gives the nodes that have no label, as after a reload, the communities whose rosters list them.
func (m *Mirror) recoverFromRosters(past *engine.Past) {
	if len(m.communities)+len(m.retired) == 0 {
		return
	}
	// A node that has a label is -1.
	byHash := make(map[uint32]int, len(m.marks))
	for node, k := range m.marks {
		if hash := roster.Entry(roster.Hash(m.graph.Key(node))); k.Community == 0 && !k.Sound() && !m.graph.Item(node) {
			byHash[hash] = node
		} else {
			byHash[hash] = -1
		}
	}
	// Where rosters overlap, the last one counts: a living community after a retired one, and a leaf after its parent.
	order := func(a, b Community) int {
		return cmp.Or(a.Level-b.Level, a.ChangedAt.Compare(b.ChangedAt), cmp.Compare(a.ID, b.ID))
	}
	for _, c := range slices.Concat(
		slices.SortedFunc(maps.Values(m.retired), order), slices.SortedFunc(maps.Values(m.communities), order),
	) {
		f, _ := c.fingerprint()
		hashes, path := f.roster.Hashes(), m.writtenPath(c)
		var nodes []int
		for _, hash := range hashes {
			if node, found := byHash[hash]; found {
				nodes = append(nodes, node)
			}
		}
		// A few hashes may match by chance.
		if 2*len(nodes) <= len(hashes) || slices.Min(path) <= 0 || slices.Max(path) >= past.NextID {
			continue
		}
		for _, node := range slices.DeleteFunc(nodes, func(node int) bool { return node < 0 }) {
			past.Communities[node] = path[0]
			if past.Paths != nil {
				past.Paths[node] = path
			}
		}
	}
}

// writtenPath leads from the top down to a community, by the parents that the nodes name. It starts with 0 if one
// of them has no node.
func (m *Mirror) writtenPath(c Community) []int64 {
	path := []int64{c.ID}
	for c.Parent != 0 && !slices.Contains(path, c.Parent) {
		parent, exists := m.communities[c.Parent]
		if !exists {
			parent = m.retired[c.Parent]
		}
		c, path = parent, append(path, parent.ID)
	}
	slices.Reverse(path)
	return path
}
