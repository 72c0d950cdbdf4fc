package generate

// PlacedRight returns the share of the grouped nodes that labels place right, by
// Newman's strict rule (Phys. Rev. E 69, 066133): a group's right nodes are its
// largest set with one label, and none if another group claims that label too.
func (n Network) PlacedRight(labels []int) float64 {
	type claim struct{ label, nodes int }
	overlap, claims, grouped := map[[2]int]int{}, map[int]claim{}, 0
	for i, group := range n.Truth {
		if group == NoGroup {
			continue
		}
		grouped++
		pair := [2]int{group, labels[i]}
		if overlap[pair]++; overlap[pair] > claims[group].nodes {
			claims[group] = claim{labels[i], overlap[pair]}
		}
	}
	claimants, right := map[int]int{}, 0
	for _, c := range claims {
		claimants[c.label]++
	}
	for _, c := range claims {
		if claimants[c.label] == 1 {
			right += c.nodes
		}
	}
	return float64(right) / float64(max(grouped, 1))
}
