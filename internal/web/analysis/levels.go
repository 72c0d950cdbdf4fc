package analysis

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"ccdsync/engine"
)

// lowerTallies has Outliers and Lead for the communities below the top. A page mostly shows those inside one
// top community, so they are counted a top community at a time.
type lowerTallies struct {
	mu      sync.Mutex
	counted map[int64]bool // by top community
	tallies map[int64]*Community
}

// below describes some communities under the top.
func (c *Census) below(communities ...engine.Community) []Community {
	lower := &c.lower
	lower.mu.Lock()
	defer lower.mu.Unlock()
	if lower.counted == nil {
		lower.counted, lower.tallies = map[int64]bool{}, map[int64]*Community{}
	}
	var tops []int64
	for _, k := range communities {
		if top := c.Path(k.ID)[0]; !lower.counted[top] {
			lower.counted[top], tops = true, append(tops, top)
		}
	}
	if len(tops) > 0 {
		c.tallyInside(tops)
	}
	list := make([]Community, len(communities))
	for i, k := range communities {
		list[i] = communityOf(k)
		if tally := lower.tallies[k.ID]; tally != nil {
			list[i].Outliers, list[i].Lead = tally.Outliers, tally.Lead
		}
	}
	return list
}

func (c *Census) tallyInside(tops []int64) {
	slices.Sort(tops)
	all, onPath := c.lower.tallies, map[int64][]*Community{} // by leaf
	for _, n := range c.live {
		if _, wanted := slices.BinarySearch(tops, c.rows[n].community); !wanted {
			continue
		}
		leaf := c.view.Leaf(int(n))
		tallies, known := onPath[leaf]
		if !known {
			for _, id := range c.view.Path(int(n))[1:] {
				if all[id] == nil {
					all[id] = &Community{leadStanding: -1}
				}
				tallies = append(tallies, all[id])
			}
			onPath[leaf] = tallies
		}
		for _, tally := range tallies {
			c.count(tally, n)
		}
	}
}

// Find returns a community of any level.
func (c *Census) Find(id int64) (Community, bool) {
	if i, ok := c.place[id]; ok {
		return c.Communities[i], true
	}
	if k, ok := c.view.Community(id); ok {
		return c.below(k)[0], true
	}
	return Community{}, false
}

// List returns the communities at a level, or those directly inside a parent, or those that are both, largest first.
func (c *Census) List(level, parent *int64) []Community {
	if parent == nil && (level == nil || *level == 0) {
		return c.Communities
	}
	return c.below(c.view.CommunitiesWhere(func(k engine.Community) bool {
		return k.Level > 0 && (level == nil || int64(k.Level) == *level) && (parent == nil || k.Parent == *parent)
	})...)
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

// Ranked keeps those of some communities for which an alert holds, and sorts them by a measure, greatest first and
// those without a value last. Either name may be empty.
func (c *Census) Ranked(all []Community, measure, alert string) []Community {
	if measure == "" && alert == "" {
		return all
	}
	type entry struct {
		at    int
		value float64
	}
	var entries []entry
	for at := range all {
		standing := c.view.Standing(all[at].ID)
		value, has := standing.Number(measure)
		if !has || all[at].ID == 0 { // Community 0 is no group, however much its members add up to.
			value = math.Inf(-1)
		}
		if alert == "" || slices.Contains(standing.Alerts, alert) {
			entries = append(entries, entry{at, value})
		}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(cmp.Compare(b.value, a.value), a.at-b.at) })
	ranked := make([]Community, len(entries))
	for i, e := range entries {
		ranked[i] = all[e.at]
	}
	return ranked
}

// Alerted lists the communities at the top for which any of a job's alerts holds, largest first.
func (c *Census) Alerted(alerts []string) (list []Community) {
	if len(alerts) == 0 {
		return nil
	}
	for at := range c.Communities {
		if len(c.view.Standing(c.Communities[at].ID).Alerts) > 0 {
			list = append(list, c.Communities[at])
		}
	}
	return list
}
