package analysis

import (
	"slices"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/label"
)

// A Filter picks nodes. Its zero value picks the flagged outliers.
type Filter struct {
	MinGamma  *float64 // replaces the outlier flag as the test
	Community *int64
	RunnerUp  *int64
	Reason    string // empty for any
	MinLinks  *int64
	Group     *string   // the key of a node, with which the others waver
	Since     time.Time // keeps those that have become outliers since
	Pinned    bool      // replaces the outlier flag as the test
}

// A Selection is a list of nodes, at first by falling γ and then by key.
type Selection struct {
	census *Census
	nodes  []int32
	// Dropped counts the nodes that KeepReviewed took out.
	Dropped int
	// NamesAsOf is set by a caller that has matched names which may be out of date.
	NamesAsOf time.Time
}

// Select returns the nodes that pass f.
func (c *Census) Select(f Filter) *Selection {
	s := &Selection{census: c}
	isMember, inGroup := func(int32) bool { return true }, func(int32) bool { return true }
	if f.Community != nil {
		isMember = c.membership(*f.Community)
	}
	if f.Group != nil {
		inGroup = c.groupOf(*f.Group)
	}
	candidates := c.flagged
	if f.Pinned {
		candidates = c.pinned
	} else if f.MinGamma != nil {
		candidates = c.ranked
	}
	s.nodes = make([]int32, 0, len(candidates()))
	for _, n := range candidates() {
		r := &c.rows[n]
		if f.MinGamma != nil && float64(r.gamma)/100 < *f.MinGamma {
			break
		}
		if (f.MinLinks == nil || int64(r.degree) >= *f.MinLinks) &&
			(f.RunnerUp == nil || r.runnerUp == *f.RunnerUp) && (f.Reason == "" || label.Reasons[r.reason] == f.Reason) &&
			(f.Since.IsZero() || !c.view.Review(int(n)).OutlierSince.Before(f.Since)) && isMember(n) && inGroup(n) {
			s.nodes = append(s.nodes, n)
		}
	}
	return s
}

// The orders of a Selection. In each, nodes that are equal stay in the order of SortGamma.
const (
	SortGamma    = "gamma"
	SortReview   = "review" // by Tier, and outliers of one tier by falling links
	SortOwnGamma = "own_gamma"
	SortLinks    = "links"
)

// Sorts and Reasons list the values that a request may give.
var (
	Sorts   = []string{SortGamma, SortReview, SortOwnGamma, SortLinks}
	Reasons = []string{engine.ReasonBridge, engine.ReasonGroup, engine.ReasonIsolated}
)

// Sort puts a new selection in one of the Sorts.
func (s *Selection) Sort(order string) {
	switch order {
	case SortOwnGamma:
		s.order(func(r *row) int32 { return -int32(r.ownGamma) })
	case SortLinks:
		s.order(func(r *row) int32 { return -r.degree })
	case SortReview:
		s.order(func(r *row) int32 {
			if r.outlier {
				return -r.degree
			}
			return 0
		})
		s.order(func(r *row) int32 { return int32(r.tier()) })
	}
}

// Match keeps the nodes whose keys have a small rank, and sorts them by that, lowest first, and then in an order.
func (s *Selection) Match(ranks map[string]int, order string) {
	place := make([]uint8, len(s.census.rows)) // from 1
	for key, rank := range ranks {
		if n, ok := s.census.view.Find(key); ok {
			place[n] = uint8(rank + 1)
		}
	}
	s.nodes = slices.DeleteFunc(s.nodes, func(n int32) bool { return place[n] == 0 })
	s.Sort(order)
	s.orderNodes(func(n int32) int32 { return int32(place[n]) })
}

func (s *Selection) order(rank func(*row) int32) {
	s.orderNodes(func(n int32) int32 { return rank(&s.census.rows[n]) })
}

// orderNodes is a stable counting sort, since ranks are small and there may be millions of nodes.
func (s *Selection) orderNodes(rank func(n int32) int32) {
	if len(s.nodes) == 0 {
		return
	}
	ranks := make([]int32, len(s.nodes))
	for i, n := range s.nodes {
		ranks[i] = rank(n)
	}
	lowest := slices.Min(ranks)
	next := make([]int32, slices.Max(ranks)-lowest+2)
	for _, r := range ranks {
		next[r-lowest+1]++
	}
	for i := range next[1:] {
		next[i+1] += next[i]
	}
	ordered := make([]int32, len(s.nodes))
	for i, r := range ranks {
		ordered[next[r-lowest]] = s.nodes[i]
		next[r-lowest]++
	}
	s.nodes = ordered
}

// Len returns the number of nodes.
func (s *Selection) Len() int { return len(s.nodes) }

// Slice returns the nodes from one index up to another.
func (s *Selection) Slice(from, to int) []Node {
	nodes := make([]Node, 0, to-from)
	for _, n := range s.nodes[from:to] {
		nodes = append(nodes, s.census.reviewedNode(n))
	}
	return nodes
}
