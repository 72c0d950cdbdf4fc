package connector

import (
	"context"
	"maps"
	"slices"

	"ccdsync/internal/naming"
)

// CheckNames finds the communities whose names no longer show the captions of their members, so that the next plan
// names them again. After a patch, it looks only at those that are named after a node which was read.
func (j *Job) CheckNames(ctx context.Context, m *Mirror) error {
	var nodes []communityNode
	if m.compareAll && !m.resumed {
		nodes = slices.Collect(maps.Values(m.communities))
	} else {
		read := m.rereadKeys()
		for _, id := range distinct(m.dueCommunities) {
			if c := m.communities[id]; slices.ContainsFunc(c.namedAfter, func(key string) bool { return read[key] }) {
				nodes = append(nodes, c)
			}
		}
	}
	for i := range nodes {
		nodes[i].name = ""
	}
	if err := j.fillNames(ctx, m, nodes); err != nil {
		return err
	}
	for _, now := range nodes {
		if c := m.communities[now.ID]; c.name != now.name {
			c.name = ""
			m.communities[c.ID] = c
		}
	}
	return nil
}

// rereadKeys has the keys of the nodes that patches have read since the last write.
func (m *Mirror) rereadKeys() map[string]bool {
	keys := make(map[string]bool, len(m.reread))
	for _, node := range m.reread {
		keys[m.graph.Key(node)] = true
	}
	return keys
}

// chooseNamesakes names a community after its central members. It keeps those that it has, in their order, unless
// others have become much more central. If the name has to change it is left empty for fillNames.
func (p *Plan) chooseNamesakes(c *communityNode) {
	g := p.mirror.graph
	var before []int
	for _, key := range c.namedAfter {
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
	if keys := mapped(chosen, g.Key); c.name == "" || !slices.Equal(keys, c.namedAfter) {
		c.name, c.namedAfter, c.redescribed = "", keys, true
	}
}

// fillNames names those of some communities that have no name, by the present captions of their namesakes.
func (j *Job) fillNames(ctx context.Context, m *Mirror, nodes []communityNode) error {
	const namesAtOnce = 2000
	for batch := range slices.Chunk(nodes, namesAtOnce) {
		wanted := map[int64]string{}
		for _, c := range batch {
			for _, key := range c.namedAfter {
				if node, ok := m.graph.Find(key); ok && c.name == "" {
					wanted[m.ids[node]] = key
				}
			}
		}
		if len(wanted) == 0 {
			continue
		}
		captions, err := j.readCaptions(ctx, j.cypher.FreshCaptions, wanted)
		if err != nil {
			return err
		}
		for i := range batch {
			if c := &batch[i]; c.name == "" {
				c.name = naming.Name(c.ID, c.namedAfter, captions)
			}
		}
	}
	return nil
}
