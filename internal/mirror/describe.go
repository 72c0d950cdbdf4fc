package mirror

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"ccdsync/internal/naming"
)

// describe brings a community's labels and name up to its members. regrouped means that those are others than it had.
func (p *Plan) describe(c *Community, members []int, regrouped bool) {
	if labels, counts := p.labelMix(members); !slices.Equal(labels, c.Labels) || !slices.Equal(counts, c.LabelCounts) {
		c.Labels, c.LabelCounts, c.Redescribed = labels, counts, true
	}
	// After a restart, the last daemon's choice stands for the same members.
	if !p.mirror.resumed || c.Name == "" || regrouped {
		p.chooseNamesakes(c)
	}
}

// labelMix counts the labels of some members, commonest first.
func (p *Plan) labelMix(members []int) (labels []string, counts []int64) {
	bySet, byLabel := map[*[]string]int64{}, map[string]int64{}
	// This loop stands alone so that its cache misses overlap.
	sets := mapped(members, func(node int) *[]string { return p.mirror.marks[node].Labels })
	for _, set := range sets {
		bySet[set]++
	}
	delete(bySet, nil)
	for set, count := range bySet {
		for _, label := range *set {
			byLabel[label] += count
		}
	}
	labels = slices.AppendSeq([]string{}, maps.Keys(byLabel))
	slices.SortFunc(labels, func(a, b string) int {
		return cmp.Or(cmp.Compare(byLabel[b], byLabel[a]), strings.Compare(a, b))
	})
	return labels, mapped(labels, func(label string) int64 { return byLabel[label] })
}

// chooseNamesakes names a community after its central members. It keeps those that it has, in their order, unless
// others have become much more central. If the name has to change it is left empty for fillNames.
func (p *Plan) chooseNamesakes(c *Community) {
	g := p.mirror.graph
	var before []int
	for _, key := range c.NamedAfter {
		if node, ok := g.Find(key); ok && !slices.Contains(before, node) {
			before = append(before, node)
		}
	}
	central := p.model.Central(c.ID, naming.Namesakes, before...)
	chosen := slices.DeleteFunc(before, func(node int) bool { return !slices.Contains(central, node) })
	for _, node := range central {
		if !slices.Contains(chosen, node) {
			chosen = append(chosen, node)
		}
	}
	if keys := mapped(chosen, g.Key); c.Name == "" || !slices.Equal(keys, c.NamedAfter) {
		c.Name, c.NamedAfter, c.Redescribed = "", keys, true
	}
}

// fillNames names those of some communities that have no name, by the present captions of their namesakes.
func (m *Mirror) fillNames(ctx context.Context, read Captions, communities []Community) error {
	const namesAtOnce = 2000
	for batch := range slices.Chunk(communities, namesAtOnce) {
		wanted := map[string]int64{}
		for _, c := range batch {
			for _, key := range c.NamedAfter {
				if node, ok := m.graph.Find(key); ok && c.Name == "" {
					wanted[key] = m.ids[node]
				}
			}
		}
		if len(wanted) == 0 {
			continue
		}
		captions, err := read(ctx, wanted)
		if err != nil {
			return err
		}
		for i := range batch {
			if c := &batch[i]; c.Name == "" {
				c.Name = naming.Name(c.ID, c.NamedAfter, captions)
			}
		}
	}
	return nil
}

// CheckNames finds the communities whose names no longer show the captions of their members, so that the next plan
// names them again. After a patch, it looks only at those that are named after a node which was read.
func (m *Mirror) CheckNames(ctx context.Context, read Captions) error {
	var renamed []Community
	if m.allWasRead() {
		renamed = slices.Collect(maps.Values(m.communities))
	} else {
		reread := m.rereadKeys()
		for _, id := range distinct(m.dueCommunities) {
			if c := m.communities[id]; slices.ContainsFunc(c.NamedAfter, func(key string) bool { return reread[key] }) {
				renamed = append(renamed, c)
			}
		}
	}
	for i := range renamed {
		renamed[i].Name = ""
	}
	if err := m.fillNames(ctx, read, renamed); err != nil {
		return err
	}
	for _, now := range renamed {
		if c := m.communities[now.ID]; c.Name != now.Name {
			c.Name = ""
			m.communities[c.ID] = c
		}
	}
	return nil
}

// allWasRead reports whether any node may have another caption than at the last write.
func (m *Mirror) allWasRead() bool { return m.compareAll && !m.resumed }

// rereadKeys has the keys of the nodes that patches have read since the last write.
func (m *Mirror) rereadKeys() map[string]bool {
	keys := make(map[string]bool, len(m.reread))
	for _, node := range m.reread {
		keys[m.graph.Key(node)] = true
	}
	return keys
}
