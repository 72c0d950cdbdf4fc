package analysis

import (
	"slices"

	"ccdsync/engine"
)

// below describes a community under the top.
func (c *Census) below(k engine.Community) Community {
	c.tallyBelow.Do(func() {
		c.tallies = map[int64]*Community{}
		onPath := map[int64][]*Community{} // by leaf
		for _, n := range c.live {
			leaf := c.view.Leaf(int(n))
			tallies, known := onPath[leaf]
			if !known {
				for _, id := range c.view.Path(int(n))[1:] {
					if c.tallies[id] == nil {
						c.tallies[id] = &Community{leadStanding: -1}
					}
					tallies = append(tallies, c.tallies[id])
				}
				onPath[leaf] = tallies
			}
			for _, tally := range tallies {
				tally.count(c.rows[n])
			}
		}
	})
	row := communityOf(k)
	if tally := c.tallies[k.ID]; tally != nil {
		row.Outliers, row.Lead = tally.Outliers, tally.Lead
	}
	return row
}

// Find returns a community of any level.
func (c *Census) Find(id int64) (Community, bool) {
	if i, ok := c.place[id]; ok {
		return c.Communities[i], true
	}
	if k, ok := c.view.Community(id); ok {
		return c.below(k), true
	}
	return Community{}, false
}

// List returns the communities at a level, or those directly inside a parent, or those that are both, largest first.
func (c *Census) List(level, parent *int64) []Community {
	if parent == nil && (level == nil || *level == 0) {
		return c.Communities
	}
	list := []Community{}
	for _, k := range c.view.CommunitiesWhere(func(k engine.Community) bool {
		return k.Level > 0 && (level == nil || int64(k.Level) == *level) && (parent == nil || k.Parent == *parent)
	}) {
		list = append(list, c.below(k))
	}
	return list
}

// members lists those of a community of any level.
func (c *Census) members(id int64) []int32 {
	var members []int32
	isMember := c.membership(id)
	for _, n := range c.live {
		if isMember(n) {
			members = append(members, n)
		}
	}
	return members
}

// Path returns the ids from the top down to a community.
func (c *Census) Path(id int64) []int64 {
	path := []int64{id}
	for k, _ := c.view.Community(id); k.Level > 0; k, _ = c.view.Community(k.Parent) {
		path = append(path, k.Parent)
	}
	slices.Reverse(path)
	return path
}

// membership returns a test of whether a node is in a community of any level.
func (c *Census) membership(id int64) func(n int32) bool {
	k, _ := c.view.Community(id)
	if k.Level == 0 {
		return func(n int32) bool { return c.rows[n].community == id }
	}
	top := c.Path(id)[0]
	return func(n int32) bool { return c.rows[n].community == top && slices.Contains(c.view.Path(int(n)), id) }
}
