package generate

// Ring describes a ring of cliques, as in Morea and De Stefano's paper.
type Ring struct {
	Cliques int
	Size    int  // nodes in a clique; from 3, no node has two ties to the outside
	Bridges bool // join neighbouring cliques through a node instead of an edge
	Centre  bool // add a node that is tied to every clique
}

// RingOfCliques builds r. Clique c holds the nodes from c*Size; the bridges
// follow, bridge c lying between cliques c and c+1; the centre comes last.
func RingOfCliques(r Ring) Network {
	var n Network
	for i := range r.Cliques * r.Size {
		n.addNode(i / r.Size)
		for j := i - i%r.Size; j < i; j++ {
			n.link(j, i)
		}
	}
	member := func(clique, place int) int { return clique%r.Cliques*r.Size + place%r.Size }
	for c := 0; c < r.Cliques && r.Cliques > 1; c++ {
		from, to := member(c, 1), member(c+1, 0)
		if r.Bridges {
			bridge := n.addNode(NoGroup)
			n.link(from, bridge)
			from = bridge
		}
		n.link(from, to)
	}
	if r.Centre {
		centre := n.addNode(NoGroup)
		for c := range r.Cliques {
			n.link(member(c, 2), centre)
		}
	}
	return n
}
