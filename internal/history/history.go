// Package history remembers what a job's syncs changed in Neo4j: the nodes that moved, became outliers or stopped
// being outliers, the events of communities, and a few figures over time. It is bounded, and knows what it lacks.
package history

import (
	"cmp"
	"slices"
	"time"

	"ccdsync/engine"
)

// Kind says what happened to a node.
type Kind string

// The kinds of change. A node that moves and becomes an outlier in one sync has two changes.
const (
	Moved         Kind = "moved"
	BecameOutlier Kind = "became_outlier"
	Settled       Kind = "settled"
)

// Cause says what kind of sync made a change.
type Cause string

// The causes. That of an event from before the history began is empty.
const (
	Edits   Cause = "edits"
	FullRun Cause = "full_run"
)

// Change is one thing that happened to a node.
type Change struct {
	Kind Kind   `json:"kind"`
	Key  string `json:"key"`
	// Gone means that the node has left the graph, and that its key is erased. See [Log.Erase] for KeyHash.
	Gone    bool   `json:"gone,omitempty"`
	KeyHash uint64 `json:"key_hash,omitempty"`
	// Previous is the community that the node had before, which for a new node is the one that it got.
	Previous  int64   `json:"previous"`
	Community int64   `json:"community"`
	Gamma     float64 `json:"gamma"`
	// Reason says why it is an outlier, if it is one.
	Reason string `json:"reason,omitempty"`
	// Neo4jID is for reading the node's caption at once. It is not stored, since Neo4j reuses ids.
	Neo4jID int64 `json:"-"`
}

// Community is one that a sync's changes and events mention.
type Community struct {
	ID int64 `json:"id"`
	// Name is for readers to fill in. It is made of captions, which users may erase, so the history stores none.
	Name string `json:"name,omitempty"`
	// SizeBefore and Size are 0 where it did not exist.
	SizeBefore int `json:"size_before"`
	Size       int `json:"size"`
}

// Counts counts changes and events, whether they are listed or not.
type Counts struct {
	Moved          int `json:"moved"`
	BecameOutliers int `json:"became_outliers"`
	Settled        int `json:"settled"`
	Events         int `json:"events"`
}

// Total adds up the counts.
func (c Counts) Total() int { return c.Moved + c.BecameOutliers + c.Settled + c.Events }

// Add adds other counts to these.
func (c *Counts) Add(more Counts) {
	c.Moved += more.Moved
	c.BecameOutliers += more.BecameOutliers
	c.Settled += more.Settled
	c.Events += more.Events
}

func (c *Counts) of(kind Kind) *int {
	switch kind {
	case Moved:
		return &c.Moved
	case BecameOutlier:
		return &c.BecameOutliers
	}
	return &c.Settled
}

// Figures describe the job's results after a sync.
type Figures struct {
	Nodes       int     `json:"nodes"`
	Communities int     `json:"communities"`
	Outliers    int     `json:"outliers"`
	Modularity  float64 `json:"modularity"`
}

// Batch is what one sync changed. It is never edited once it is in a history.
type Batch struct {
	Time  time.Time `json:"time"`
	Cause Cause     `json:"cause,omitempty"`
	// Why is the reason for a full run.
	Why     string         `json:"why,omitempty"`
	Counts  Counts         `json:"counts,omitzero"`
	Changes []Change       `json:"changes,omitempty"`
	Events  []engine.Event `json:"events,omitempty"`
	// Communities is in the order of their ids.
	Communities []Community `json:"communities,omitempty"`
	// Namesakes has the keys of the members that each community which ended was named after.
	Namesakes map[int64][]string `json:"namesakes,omitempty"`
}

// Community finds one that the batch mentions. For any other, it gives only the id.
func (b *Batch) Community(id int64) Community {
	at, found := slices.BinarySearchFunc(b.Communities, id, func(c Community, id int64) int {
		return cmp.Compare(c.ID, id)
	})
	if !found {
		return Community{ID: id}
	}
	return b.Communities[at]
}

func (b *Batch) listed() int { return len(b.Changes) + len(b.Events) }

// Step is the time that one point of the trend covers.
const Step = 5 * time.Minute

// Point sums up the syncs of one Step. A step in which nothing was written has no point.
type Point struct {
	// Time is the start of the step.
	Time   time.Time `json:"time"`
	Counts Counts    `json:"counts"`
	// Figures are those at its end.
	Figures Figures `json:"figures"`
}

// Gap says that changes up to a time may be missing, and why. The zero Gap means that none is.
type Gap struct {
	Until time.Time `json:"until"`
	Why   string    `json:"why"`
}

// History is a job's history at one moment. It never changes, so readers need no lock. The zero History is empty.
type History struct {
	batches []*Batch // oldest first
	// The trend is points, and then latest unless that is zero.
	points []Point
	latest Point
	gap    Gap
}

// Trend returns the points of the steps from the one that holds a time, and the last point before those, if any.
func (h *History) Trend(since time.Time) (points []Point, before *Point) {
	points = slices.Clone(h.points)
	if !h.latest.Time.IsZero() {
		points = append(points, h.latest)
	}
	at, _ := slices.BinarySearchFunc(points, since.Truncate(Step), func(p Point, t time.Time) int {
		return p.Time.Compare(t)
	})
	if at > 0 {
		before = &points[at-1]
	}
	return points[at:], before
}
