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
	// Members mostly agree, so only their differences from the first are listed.
	for len(sc.unlike) < samples {
		sc.unlike = append(sc.unlike, nil)
	}
	unlike := sc.unlike[:samples]
	for _, node := range members[1:] {
		sc.row = v.row(node, sc.row)
		for s, label := range sc.row {
			if label != p.lead[s] {
				unlike[s] = append(unlike[s], label)
			}
		}
	}
	for s, labels := range unlike {
		if p.leadCount[s], unlike[s] = int32(len(members)-len(labels)), labels[:0]; len(labels) > 0 {
			sc.counts.Cover(len(v.e.Trials[v.trials[s]].Totals))
			p.addSample(int32(s), labels, &sc.counts)
		}
	}
	return p
}

// addSample counts the labels in a sample that are not its lead so far, and finds the true one.
func (p *profile) addSample(s int32, labels []int32, counts *csr.Tally) {
	counts.Add(p.lead[s], float64(p.leadCount[s]))
	for _, label := range labels {
		counts.Add(label, 1)
	}
	slices.Sort(counts.Keys)
	// Of labels that are equally common, this is the lowest.
	p.lead[s] = slices.MaxFunc(counts.Keys, func(x, y int32) int { return cmp.Compare(counts.Sum[x], counts.Sum[y]) })
	p.leadCount[s] = int32(counts.Sum[p.lead[s]])
	for _, label := range counts.Keys {
		if label != p.lead[s] {
			p.rest = append(p.rest, labelCount{probeMove{s, label}, int32(counts.Sum[label])})
		}
	}
	counts.Reset()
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
