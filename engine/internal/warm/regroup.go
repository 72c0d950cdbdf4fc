package warm

import (
	"cmp"
	"context"
	"math"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/modularity"
)

// Regrouping costs a community's size, not the change's. So the most changed
// communities are regrouped while a small allowance lasts, and each of the rest
// with a chance in proportion to the share of it that changed. On average that
// is a constant cost for each edit, and needs no counters to be stored.
const (
	// allowance is in ends of edges, for one trial and one update.
	allowance = 4096
	// A community is sure to be regrouped once this share of its volume changed.
	sureShare = 1.0 / 16
)

// touch is how a change met a community.
type touch struct {
	label int32
	nodes []int32
	share float64
}

func (u *Updater) regroup(ctx context.Context, edits []csr.Edit) error {
	left := float64(allowance)
	for _, t := range u.touches(edits) {
		// Earlier regroupings may have taken the touched nodes elsewhere, and the
		// community may have fallen apart: each piece that a touched node is in gets a look.
		ends := float64(u.trial.Totals[t.label].Size) * float64(len(u.g.To)) / float64(u.g.N())
		if ends <= left {
			left -= ends
		} else if u.rng.Float64()*sureShare > t.share {
			continue
		}
		for _, piece := range u.pieces(t) {
			if err := u.regroupPiece(ctx, piece); err != nil {
				return err
			}
		}
	}
	return nil
}

// touches lists the communities that the edits are in, the most changed first.
func (u *Updater) touches(edits []csr.Edit) []touch {
	var list []touch
	index := map[int32]int{}
	for _, e := range edits {
		for _, node := range [2]int32{e.A, e.B} {
			label := u.label(node)
			if label == ensemble.Alone {
				continue
			}
			at, ok := index[label]
			if !ok {
				at, index[label] = len(list), len(list)
				list = append(list, touch{label: label})
			}
			list[at].nodes = append(list[at].nodes, node)
			list[at].share += max(math.Abs(e.Change), math.Abs(e.Skew)) / math.Abs(u.trial.Totals[label].Vol)
		}
	}
	slices.SortStableFunc(list, func(x, y touch) int { return cmp.Compare(y.share, x.share) })
	return list
}

// pieces returns the connected pieces of a community that hold touched nodes.
func (u *Updater) pieces(t touch) [][]int32 {
	var pieces [][]int32
	for _, first := range t.nodes {
		if u.place[first] != 0 || u.label(first) != t.label {
			continue
		}
		piece := []int32{first}
		u.place[first] = 1
		for at := 0; at < len(piece); at++ {
			for _, j := range u.g.Columns(piece[at]) {
				if u.place[j] == 0 && u.label(j) == t.label {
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

// regroupPiece offers a move to the large parts of a piece, which is how it
// splits; to its small ones, which may change sides; and to all that is left,
// which is how it merges. Modularity proposes the parts, and the rule decides.
func (u *Updater) regroupPiece(ctx context.Context, piece []int32) error {
	if len(piece) == 1 {
		return nil
	}
	label, sub := u.label(piece[0]), u.induce(piece)
	small, large, err := modularity.Parts(ctx, sub, u.trial.Resolution, u.rng)
	if err != nil {
		return err
	}
	var unit []int32
	for _, parts := range [][]int32{large, small, make([]int32, len(piece))} {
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
// of the whole graph, so that its gains are the true ones.
func (u *Updater) induce(nodes []int32) *csr.Graph {
	for at, node := range nodes {
		u.place[node] = int32(at + 1)
	}
	sub := &csr.Graph{Total: u.g.Total, Deg: make([]float64, len(nodes))}
	sub.Spans = make([]csr.Span, len(nodes))
	for at, node := range nodes {
		start := len(sub.To)
		neighbours, weights := u.g.Row(node)
		for k, j := range neighbours {
			sub.Deg[at] += float64(weights[k])
			if u.place[j] != 0 {
				sub.To, sub.W = append(sub.To, u.place[j]-1), append(sub.W, weights[k])
			}
		}
		sub.Spans[at] = csr.Span{Start: uint32(start), End: uint32(len(sub.To))}
		if u.g.Skew != nil {
			sub.Skew = append(sub.Skew, u.g.Skew[node])
		}
	}
	for _, node := range nodes {
		u.place[node] = 0
	}
	return sub
}
