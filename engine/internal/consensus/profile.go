package consensus

import (
	"cmp"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
)

// view is a list of samples, each a partition: a trial as it is, or probed.
type view struct {
	e      *ensemble.Ensemble
	trials []int // by sample
	// moves has, for each node, the samples in which the probe moved it. Most
	// nodes have none, and so the probed partitions take little memory.
	moves [][]probeMove
}

type probeMove struct{ sample, label int32 }

// row returns a node's label in each sample, in the memory of buf.
func (v *view) row(node int32, buf []int32) []int32 {
	buf = csr.Resize(buf, len(v.trials))
	labels := v.e.Row(node)
	for s, t := range v.trials {
		buf[s] = labels[t]
	}
	if v.moves != nil {
		for _, s := range v.moves[node] {
			buf[s.sample] = s.label
		}
	}
	return buf
}

// profile counts, for each sample, the members of a block that have each label.
type profile struct {
	size int
	// lead is the commonest label in each sample, and leadCount its count.
	lead, leadCount []int32
	rest            []labelCount // sorted
}

type labelCount struct {
	probeMove
	count int32
}

func (s probeMove) key() uint64 { return uint64(s.sample)<<32 | uint64(s.label) }

func (v *view) profile(members []int32, sc *scratch) profile {
	samples := len(v.trials)
	both := make([]int32, 2*samples)
	p := profile{size: len(members), lead: v.row(members[0], both[:samples:samples]), leadCount: both[samples:]}
	// Members mostly agree, so only their differences from the first are sorted.
	keys := sc.keys[:0]
	for _, node := range members {
		sc.row = v.row(node, sc.row)
		for s, label := range sc.row {
			if label == p.lead[s] {
				p.leadCount[s]++
			} else {
				keys = append(keys, probeMove{int32(s), label}.key())
			}
		}
	}
	slices.Sort(keys)
	for k, key := range keys {
		if k == 0 || key != keys[k-1] {
			p.rest = append(p.rest, labelCount{probeMove: probeMove{int32(key >> 32), int32(key)}})
		}
		p.rest[len(p.rest)-1].count++
	}
	sc.keys = keys
	for k := range p.rest {
		r := &p.rest[k]
		lead, count := &p.lead[r.sample], &p.leadCount[r.sample]
		if r.count > *count || (r.count == *count && r.label < *lead) {
			*lead, r.label, *count, r.count = r.label, *lead, r.count, *count
		}
	}
	slices.SortFunc(p.rest, func(x, y labelCount) int { return cmp.Compare(x.key(), y.key()) })
	return p
}

// overlap adds up, over the samples, the members that have the label in row.
func (p *profile) overlap(row []int32) int {
	sum, rest := 0, p.rest
	for s, label := range row {
		if label == p.lead[s] {
			sum += int(p.leadCount[s])
			continue
		}
		key := probeMove{int32(s), label}.key()
		low, high := 0, len(rest)
		for low < high {
			if mid := (low + high) / 2; rest[mid].key() < key {
				low = mid + 1
			} else {
				high = mid
			}
		}
		if rest = rest[low:]; len(rest) > 0 && rest[0].key() == key {
			sum += int(rest[0].count)
		}
	}
	return sum
}

// affinity returns the mean co-occurrence, in a view, of a node outside a block
// with that block. The block is given by any member, and the node by its row.
func (c *Consensus) affinity(v *view, row []int32, member int32, sc *scratch) float64 {
	if b := c.block[member]; b != nil {
		p := &b.firm
		if v == &c.probed {
			p = &b.probed
		}
		return float64(p.overlap(row)) / float64(p.size*len(row))
	}
	sc.other = v.row(member, sc.other)
	return float64(ensemble.Matches(row, sc.other)) / float64(len(row))
}
