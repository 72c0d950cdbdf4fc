package analysis

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"ccdsync/engine"
	"ccdsync/internal/label"
	"ccdsync/internal/mirror"
	"ccdsync/internal/results"
	"ccdsync/internal/review"
)

// A Node is a row of a table.
type Node struct {
	Key       string  `json:"key"`
	Name      string  `json:"name"` // the key, until the caller finds a caption
	Community int64   `json:"community"`
	Gamma     float64 `json:"gamma"`
	Outlier   bool    `json:"outlier"`
	RunnerUp  int64   `json:"runner_up,omitempty"`
	Degree    int     `json:"degree"`
	OwnGamma  float64 `json:"own_gamma"`
	Reason    string  `json:"reason,omitempty"` // set only on outliers
	Coreness  int     `json:"-"`                // set only by Cores
	// Item marks a node that only joins others. It is in no list of nodes but that of a node's neighbours.
	Item bool `json:"item,omitempty"`
	// State is set in a Selection, and on the subject of a NodeProfile.
	review.State
}

// A Community is a row of a table.
type Community struct {
	ID          int64   `json:"id"`
	Size        int     `json:"size"`
	MeanGamma   float64 `json:"mean_gamma"`
	Conductance float64 `json:"conductance"`
	Outliers    int     `json:"outliers"`
	// Lead is the key of its best connected member, outliers aside, by which
	// people can tell it.
	Lead string `json:"lead"`
	// Level is 0 at the top, where there is no Parent. Height is the number of levels below it.
	Level  int   `json:"level"`
	Parent int64 `json:"parent,omitempty"`
	Height int   `json:"height"`
	// The caller reads the Description from Neo4j.
	mirror.Description

	leadStanding int32
}

func communityOf(k engine.Community) Community {
	return Community{
		ID: k.ID, Size: k.Size, MeanGamma: k.MeanGamma, Conductance: k.Conductance,
		Level: k.Level, Parent: k.Parent, Height: k.Height, leadStanding: -1,
	}
}

// count takes a member into Outliers and Lead.
func (c *Census) count(k *Community, n int32) {
	r := &c.rows[n]
	standing := r.degree
	if r.outlier {
		k.Outliers++
		standing = 0
	}
	if standing > k.leadStanding {
		k.Lead, k.leadStanding = c.key(n), standing
	}
}

// row is a Node, packed: there may be millions. It holds no pointer, such as the key, so that the garbage
// collector need not read them.
type row struct {
	community, runnerUp int64
	degree              int32
	gamma, ownGamma     uint8 // in hundredths
	reason              uint8 // an index into label.Reasons
	outlier, item       bool
}

func readRow(v *results.View, node, degree int) row {
	p := v.Packed(node)
	return row{p.Community, p.RunnerUp, int32(degree), p.Gamma, p.OwnGamma, p.Reason, p.Outlier, p.Item}
}

func nodeIn(v *results.View, n int) Node { return readRow(v, n, v.Degree(n)).node(v.Key(n)) }

func (r row) node(key string) Node {
	return Node{Key: key, Name: key, Community: r.community, Gamma: float64(r.gamma) / 100,
		Outlier: r.outlier, RunnerUp: r.runnerUp, Degree: int(r.degree),
		OwnGamma: float64(r.ownGamma) / 100, Reason: label.Reasons[r.reason], Item: r.item}
}

func (c *Census) key(n int32) string { return c.view.Key(int(n)) }

func (c *Census) node(n int32) Node { return c.rows[n].node(c.key(n)) }

// A Census is a table of every node in one view. It never changes.
type Census struct {
	Summary      engine.Summary
	OutlierGamma float64
	Communities  []Community // at the top, largest first
	Gammas       [101]int    // nodes by γ in hundredths
	Outliers     int

	view *results.View
	rows []row // by node number
	// live has the nodes but for the items.
	live, items []int32
	place       map[int64]int // of an id in Communities
	// ranked has the live nodes in the order of rank, and flagged the outliers among them.
	ranked, flagged func() []int32
	pinned          func() []int32
	groups          func() map[int32]int32
	ties            lazy[Ties]
	cores           lazy[Cores]
	lower           lowerTallies
}

func takeCensus(v *results.View) *Census {
	c := &Census{
		Summary: v.Summary, OutlierGamma: v.OutlierGamma,
		view: v, rows: make([]row, v.Len()), live: make([]int32, 0, v.Summary.Nodes),
	}
	degree := v.Degrees()
	for n := range c.rows {
		if !v.Live(n) {
			continue
		}
		if c.rows[n] = readRow(v, n, degree(n)); c.rows[n].item {
			c.items = append(c.items, int32(n))
		} else {
			c.live = append(c.live, int32(n))
		}
	}
	for _, k := range v.Communities() {
		c.Communities = append(c.Communities, communityOf(k))
	}
	c.tally()
	return c
}

func (c *Census) tally() {
	c.place = make(map[int64]int, len(c.Communities))
	for i, k := range c.Communities {
		c.place[k.ID] = i
	}
	var outliers []int32
	for _, n := range c.live {
		r := &c.rows[n]
		c.Gammas[r.gamma]++
		if r.outlier {
			outliers = append(outliers, n)
		}
		if i, ok := c.place[r.community]; ok {
			c.count(&c.Communities[i], n)
		}
	}
	c.Outliers = len(outliers)
	c.ranked = sync.OnceValue(func() []int32 { return c.rank(c.live) })
	c.flagged = sync.OnceValue(func() []int32 { return c.rank(outliers) })
	c.pinned = sync.OnceValue(c.findPinned)
	c.groups = sync.OnceValue(func() map[int32]int32 { return c.findGroups(outliers) })
}

// rank orders some nodes by falling γ, then by key. They must be in the order of their numbers, which is that
// of their keys but for the nodes that were added. So once they are dealt out by γ, only those need sorting.
func (c *Census) rank(nodes []int32) []int32 {
	ranked := make([]int32, len(nodes))
	var counts [len(c.Gammas)]int
	for _, n := range nodes {
		counts[c.rows[n].gamma]++
	}
	var piles [len(c.Gammas)][]int32
	rest := ranked
	for gamma, count := range slices.Backward(counts[:]) {
		piles[gamma], rest = rest[:0], rest[count:]
	}
	for _, n := range nodes {
		piles[c.rows[n].gamma] = append(piles[c.rows[n].gamma], n)
	}
	for _, pile := range piles {
		c.sortAdded(pile)
	}
	return ranked
}

// sortAdded puts the added nodes at the end of a list into their places by key, from the last to the first.
func (c *Census) sortAdded(nodes []int32) {
	byKey := func(a, b int32) int { return strings.Compare(c.key(a), c.key(b)) }
	sorted, _ := slices.BinarySearch(nodes, int32(c.view.InKeyOrder()))
	for i, n := range slices.Backward(slices.SortedFunc(slices.Values(nodes[sorted:]), byKey)) {
		at, _ := slices.BinarySearchFunc(nodes[:sorted], n, byKey)
		copy(nodes[at+i+1:], nodes[at:sorted])
		nodes[at+i], sorted = n, at
	}
}

// doubt is a node's γ, but the same for all that count as certain.
func doubt(n Node) float64 { return max(n.Gamma, 0.1) }

func mostCertain(a, b Node) int {
	return cmp.Or(cmp.Compare(doubt(a), doubt(b)), cmp.Compare(b.Degree, a.Degree), strings.Compare(a.Key, b.Key))
}

func bestConnected(a, b Node) int {
	return cmp.Or(cmp.Compare(b.Degree, a.Degree), strings.Compare(a.Key, b.Key))
}

func leastCertain(a, b Node) int {
	return cmp.Or(cmp.Compare(b.Gamma, a.Gamma), cmp.Compare(b.Degree, a.Degree), strings.Compare(a.Key, b.Key))
}
