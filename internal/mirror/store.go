package mirror

import (
	"context"

	"ccdsync/internal/label"
)

// Captions reads those of some nodes, which it takes as ids by key. For a matched value the id is a member's.
type Captions func(ctx context.Context, ids map[string]int64) (map[string]string, error)

// Store is where a plan is written. Each method writes in batches. It passes over the nodes that other transactions
// have locked, and returns those as busy.
type Store interface {
	Captions(ctx context.Context, ids map[string]int64) (map[string]string, error)

	// Unlink removes the job's links from some nodes, and Clear its properties and its outlier label.
	Unlink(ctx context.Context, ids []int64) (busy []int64, err error)
	Clear(ctx context.Context, ids []int64) (busy []int64, err error)

	// WithDetails runs a write of labels, and runs it again without the details if the server denies them.
	WithDetails(write func(detailed bool) error) error
	Label(ctx context.Context, l Labelling) (busy []Target, err error)

	// Keep creates, updates or restores nodes of communities. For new ones, reached has the ids that they got.
	Keep(ctx context.Context, kind Kind, step Step, nodes []Community, committed Committed[Community]) (
		busy []Community, err error)
	// End deletes nodes of communities. It reaches those that retire in place of that.
	End(ctx context.Context, kind Kind, endings []Ending, committed Committed[Ending]) (busy []Ending, err error)

	// Link leads members to their anchors, and Nest anchors to their parents.
	Link(ctx context.Context, links []Link) (busy []Link, err error)
	Nest(ctx context.Context, links []Link) (busy []Link, err error)
}

// Committed is told of each transaction's items, and of the ids of the nodes that it reached. A node that has
// been deleted or replaced since it was read is not reached. Calls never overlap.
type Committed[T any] func(batch []T, reached []int64)

// Target is a node to label, by its id in Neo4j and its number in the mirror's graph.
type Target struct {
	ID   int64
	Node int
}

// Labelling is the work of labelling some nodes.
type Labelling struct {
	Nodes []Target
	// Detailed is false to write only label.Basics.
	Detailed bool
	// Contested means that the user has some of our properties, so each value must be looked at before it is replaced.
	Contested bool
	// Each visits what is to be written on a batch, in order. It may be called for several at once.
	// The write is valid only during the visit.
	Each      func(batch []Target, visit func(id int64, key string, w *label.Write))
	Committed Committed[Target]
}

// Kind tells the two kinds of a community's node apart.
type Kind int

// A community has a CCDCommunity node, and under Anchored links an anchor too.
const (
	CommunityNode Kind = iota
	AnchorNode
)

// Step is what to do with the nodes of communities.
type Step int

// Restore makes a retired node that of its community again, and Migrate only gives one its fingerprint.
const (
	Create Step = iota
	Update
	Restore
	Migrate
)

// Ending is a node that is to go, or to retire if it holds anything of the user's.
type Ending struct {
	Node int64
	// Community is Absent for a node that repeats a community or names none. Successor is 0 unless it merged.
	Community, Successor int64
	// Keep has the node retire in any case.
	Keep bool
}

// Strays returns the endings of some nodes that stand for no community.
func Strays(nodes []int64) []Ending {
	return mapped(nodes, func(node int64) Ending { return Ending{Node: node, Community: Absent} })
}

// Link is to be the only one of its type from a node. To is Absent for none.
type Link struct {
	From, To int64
	// Key is that of a member.
	Key string
	// of is the member's number, or the anchor's community.
	of int64
}
