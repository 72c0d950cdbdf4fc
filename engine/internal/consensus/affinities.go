package consensus

import (
	"cmp"
	"slices"

	"ccdsync/engine/internal/ensemble"
)

// Affinity is the share of samples in which a node is with the bulk of a community.
type Affinity struct {
	Community int64
	Share     float64
}

// place is a community that a node may go to.
type place struct {
	id int64
	// lead is the label of its bulk in each sample, and joins counts the samples in which the node has that label.
	lead  []int32
	joins int
}

// Affinities says where a node goes, most often first. Each sample counts once:
// where it merges communities, for the node's own, or else the one it joins most.
func (c *Consensus) Affinities(node int32) []Affinity {
	var rowBuffer [2 * minSamples]int32
	var placeBuffer [8]place
	row := c.probed.row(node, rowBuffer[:0])
	places := c.places(node, row, placeBuffer[:0])
	slices.SortStableFunc(places, func(x, y place) int { return cmp.Or(y.joins-x.joins, cmp.Compare(x.id, y.id)) })
	var list []Affinity
	for _, p := range places {
		share := 0.0
		for s, label := range p.lead[:len(row)] {
			if row[s] == label {
				row[s] = counted
				share++
			}
		}
		if k := slices.IndexFunc(list, func(a Affinity) bool { return a.Community == p.id }); k >= 0 {
			list[k].Share += share
		} else if share > 0 {
			list = append(list, Affinity{p.id, share})
		}
	}
	for k := range list {
		list[k].Share /= float64(len(row))
	}
	slices.SortFunc(list, func(x, y Affinity) int {
		return cmp.Or(cmp.Compare(y.Share, x.Share), cmp.Compare(x.Community, y.Community))
	})
	return list
}

// counted is no trial's label.
const counted = ensemble.Alone - 1

// places adds to a list those that a node, whose probed row is given, joins in any sample.
func (c *Consensus) places(node int32, row []int32, places []place) []place {
	own := c.block[node]
	consider := func(member int32) {
		if c.block[member] == nil && c.community[member] == outlierGroup {
			return
		}
		// Most neighbours in other blocks are never joined, which spares a look at their community.
		p := place{lead: c.leadOf(member)}
		if p.joins = ensemble.Matches(row, p.lead); p.joins == 0 {
			return
		}
		if p.id = c.community[member]; p.id == c.community[node] {
			p.joins = len(row) + 1
		}
		if p.id != outlierGroup {
			places = append(places, p)
		}
	}
	var blocks [16]*block
	for neighbours := range slices.Chunk(c.g.Columns(node), len(blocks)) {
		// This loop stands alone so that its cache misses overlap.
		for k, j := range neighbours {
			blocks[k] = c.block[j]
		}
		for k, j := range neighbours {
			if own == nil || blocks[k] != own {
				consider(j)
			}
		}
	}
	if id := c.runnerUp[node]; id != outlierGroup && c.communities[id] != nil {
		consider(c.representative(id))
	}
	if own != nil {
		consider(node)
	}
	return places
}

// leadOf returns the label in each sample of the bulk of a node's block. A single
// goes by the block of its community, or failing that by itself.
func (c *Consensus) leadOf(node int32) []int32 {
	if b := c.block[node]; b != nil {
		return b.probed.lead
	}
	if b := c.block[c.representative(c.community[node])]; b != nil {
		return b.probed.lead
	}
	return c.probed.row(node, nil)
}
