package generate

import "slices"

// AtLevel returns each node's community at one level of some paths. A path that ends above it counts by its leaf.
func AtLevel(paths [][]int64, level int) []int64 {
	ids := make([]int64, len(paths))
	for node, path := range paths {
		ids[node] = path[min(level, len(path)-1)]
	}
	return ids
}

// Upheaval compares two sets of paths, by key. It returns the share of the old nodes that have another
// leaf, and the share of the communities that are new or differ in a tenth of their members.
func Upheaval(before, after map[string][]int64) (leaves, communities float64) {
	oldSizes, sizes, kept := map[int64]int{}, map[int64]int{}, map[int64]int{}
	for _, path := range before {
		for _, id := range path {
			oldSizes[id]++
		}
	}
	for key, path := range after {
		old := before[key]
		if old != nil && old[len(old)-1] != path[len(path)-1] {
			leaves += 1 / float64(len(before))
		}
		for _, id := range path {
			if sizes[id]++; slices.Contains(old, id) {
				kept[id]++
			}
		}
	}
	for id, size := range sizes {
		if 10*(size+oldSizes[id]-2*kept[id]) >= oldSizes[id] {
			communities += 1 / float64(len(sizes))
		}
	}
	return leaves, communities
}
