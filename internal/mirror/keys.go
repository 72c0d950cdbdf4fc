package mirror

import "slices"

// badKeys are the nodes that Settings.SkipBadKeys leaves out of the graph. All nodes
// that share a key are left out, so that the graph does not depend on which came first.
type badKeys struct {
	// Missing and Shared hold the ids of nodes. Shared gives each its key.
	Missing map[int64]bool
	Shared  map[int64]string
}

func newBadKeys() badKeys { return badKeys{map[int64]bool{}, map[int64]string{}} }

func (b badKeys) has(id int64) bool {
	_, shared := b.Shared[id]
	return shared || b.Missing[id]
}

// skip notes the nodes whose key is bad, and returns the rest and the ids of the bad ones that carry marks.
func (b badKeys) skip(nodes []readNode) (sound []readNode, marked []int64) {
	owners := make(map[string]int32, len(nodes))
	for _, n := range nodes {
		if !n.keyless {
			owners[n.Key]++
		}
	}
	sound = slices.DeleteFunc(nodes, func(n readNode) bool {
		switch {
		case n.keyless:
			b.Missing[n.id] = true
		case owners[n.Key] > 1:
			b.Shared[n.id] = n.Key
		default:
			return false
		}
		if n.marks.present() {
			marked = append(marked, n.id)
		}
		return true
	})
	return sound, marked
}

// SkippedKeys returns how many nodes are left out because their key is missing or shared.
func (m *Mirror) SkippedKeys() int { return len(m.badKeys.Missing) + len(m.badKeys.Shared) }
