package warm

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
)

// Upheaval is the share of a community's volume whose change matters to the
// nodes around it too: it may have become worth joining.
const Upheaval = 1.0 / 8

// A Budget picks the communities to regroup after a change. Regrouping costs a
// community's size, not the change's. So the most changed communities are regrouped
// while a small allowance lasts, and each of the rest with a chance in proportion to
// the share of it that changed. On average that is a constant cost for each edit,
// and needs no counters to be stored.
type Budget struct {
	// Allowance is in ends of edges.
	Allowance float64
	// A community is sure to be regrouped once this share of its volume changed.
	SureShare float64
	// Once Eager more ends have been regrouped, which takes a flood of changes, LaterShare takes its place.
	Eager, LaterShare float64
}

// Admit reports whether to regroup a community of g with so many members, of
// which a share changed. Ask for the most changed first.
func (b *Budget) Admit(g *csr.Graph, members int32, share float64, rng *rand.Rand) bool {
	ends := float64(members) * float64(len(g.To)) / float64(g.N())
	if ends <= b.Allowance {
		b.Allowance -= ends
		return true
	}
	if rng.Float64()*b.SureShare > share && share < Upheaval {
		return false
	}
	if b.Eager -= ends; b.Eager < 0 {
		b.SureShare = b.LaterShare
	}
	return true
}

// touch is how a change met a community.
type touch struct {
	label int32
	// first and last are the positions of its first and last among the ends of the edits.
	first, last int32
	share       float64
}

func (u *Updater) regroup(ctx context.Context, edits []csr.Edit) error {
	budget := Budget{Allowance: 4096, SureShare: 1.0 / 16, Eager: 1 << 15, LaterShare: 1.0 / 2}
	for _, t := range u.touches(edits) {
		if !budget.Admit(u.g, u.trial.Totals[t.label].Size, t.share, u.rng) {
			continue
		}
		// Earlier regroupings may have taken the touched nodes elsewhere, and the
		// community may have fallen apart: each piece that a touched node is in gets a look.
		for _, piece := range u.pieces(t, edits) {
			if err := u.regroupPiece(ctx, piece); err != nil {
				return err
			}
			if t.share >= Upheaval {
				u.enqueueNeighbours(piece)
			}
		}
	}
	return u.settle(ctx)
}

func (u *Updater) enqueueNeighbours(nodes []int32) {
	for _, node := range nodes {
		u.enqueueAll(u.g.Columns(node))
	}
}

// end returns one of the ends of some edits, which have two each.
func end(edits []csr.Edit, k int32) int32 { return [2]int32{edits[k/2].A, edits[k/2].B}[k%2] }

// touches lists the communities that the edits are in, the most changed first.
// It sets u.nextEnd, which leads from each end to the next in its community.
func (u *Updater) touches(edits []csr.Edit) []touch {
	u.nextEnd = csr.Resize(u.nextEnd, 2*len(edits))
	for k := range u.nextEnd {
		u.nextEnd[k] = end(edits, int32(k))
	}
	u.slots = append(u.slots, make([]int32, max(len(u.trial.Totals)-len(u.slots), 0))...)
	list := u.touched[:0]
	for k, label := range u.labelsOf(u.nextEnd) {
		if label == ensemble.Alone {
			continue
		}
		if u.slots[label] == 0 {
			list = append(list, touch{label: label, first: int32(k), last: int32(k)})
			u.slots[label] = int32(len(list))
		}
		t, e := &list[u.slots[label]-1], edits[k/2]
		u.nextEnd[t.last], t.last = int32(k), int32(k)
		u.nextEnd[k] = noEnd
		t.share += max(math.Abs(e.Change), math.Abs(e.Skew)) / math.Abs(u.trial.Totals[label].Vol)
	}
	for _, t := range list {
		u.slots[t.label] = 0
	}
	slices.SortFunc(list, func(x, y touch) int { return cmp.Or(cmp.Compare(y.share, x.share), int(x.first-y.first)) })
	u.touched = list
	return list
}

const noEnd = -1

// pieces returns the connected pieces of a community that hold touched nodes.
func (u *Updater) pieces(t touch, edits []csr.Edit) [][]int32 {
	var pieces [][]int32
	for k := t.first; k != noEnd; k = u.nextEnd[k] {
		first := end(edits, k)
		if u.place[first] != 0 || u.label(first) != t.label {
			continue
		}
		piece := []int32{first}
		u.place[first] = 1
		for at := 0; at < len(piece); at++ {
			neighbours := u.g.Columns(piece[at])
			for k, label := range u.labelsOf(neighbours) {
				if j := neighbours[k]; label == t.label && u.place[j] == 0 {
					u.place[j], piece = 1, append(piece, j)
				}
			}
		}
		pieces = append(pieces, piece)
	}
	for _, piece := range pieces {
		for _, node := range piece {
			u.place[node] = 0
		}
	}
	return pieces
}

// regroupPiece offers a move to each part that the rule proposes, which is how a
// piece splits or loses a clump, and then to all that is left, which is how it merges.
func (u *Updater) regroupPiece(ctx context.Context, piece []int32) error {
	if len(piece) == 1 {
		return nil
	}
	label, sub := u.label(piece[0]), u.induce(piece)
	proposals, err := u.rule.Propose(ctx, sub, u.params, u.rng)
	if err != nil {
		return err
	}
	var unit []int32
	for _, parts := range append(proposals, make([]int32, len(piece))) {
		k := csr.Compact(parts)
		groups := csr.Group(parts, k)
		for p := range int32(k) {
			unit = unit[:0]
			for _, at := range groups.Of(p) {
				if u.label(piece[at]) == label {
					unit = append(unit, piece[at])
				}
			}
			if len(unit) > 0 {
				u.move(unit)
			}
		}
	}
	return nil
}

// induce returns the subgraph on some nodes. It keeps the degrees and the total
// of the whole graph, so that its gains are the true ones. It is valid until the next call.
func (u *Updater) induce(nodes []int32) *csr.Graph {
	for at, node := range nodes {
		u.place[node] = int32(at + 1)
	}
	start, degrees := make([]uint32, len(nodes)+1), make([]float64, len(nodes))
	to, weights := u.induced.To[:0], u.induced.W[:0]
	var skews []float64
	for at, node := range nodes {
		neighbours, w := u.g.Row(node)
		for k, j := range neighbours {
			if u.place[j] == 0 {
				continue
			}
			if to = append(to, u.place[j]-1); u.g.W != nil {
				weights = append(weights, w[k])
			}
		}
		start[at+1], degrees[at] = uint32(len(to)), u.g.RowSum(node)
		if u.g.Skew != nil {
			skews = append(skews, u.g.Skew[node])
		}
	}
	sub := &csr.Graph{Rows: csr.NewRows(start, to, weights), Deg: degrees, Total: u.g.Total, Skew: skews}
	for _, node := range nodes {
		u.place[node] = 0
	}
	u.induced = sub.Rows
	return sub
}
