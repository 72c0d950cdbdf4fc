package label

import (
	"time"

	"ccdsync/engine"
)

// Label is what a job keeps current on a node. It is small, since there is one in memory for each node.
type Label struct {
	Community, RunnerUp int64
	// Path is nil without levels.
	Path            *IDs
	Gamma, OwnGamma float32
	Outlier         bool
	Reason          ReasonCode
}

// From returns the label for what the engine says of a node.
func From(l engine.Label, path []int64) Label {
	return Label{
		Community: l.Community, RunnerUp: l.RunnerUp, Path: IDsOf(path),
		Gamma: float32(l.Gamma), OwnGamma: float32(l.OwnGamma), Outlier: l.Outlier, Reason: CodeOf(l.Reason),
	}
}

// Engine is the reverse of From.
func (l Label) Engine() engine.Label {
	return engine.Label{
		Community: l.Community, RunnerUp: l.RunnerUp, Gamma: hundredths(l.Gamma), OwnGamma: hundredths(l.OwnGamma),
		Outlier: l.Outlier, Reason: Reasons[l.Reason],
	}
}

// Write is what one transaction puts on a node.
type Write struct {
	Label
	// Had has the properties that the node had when it was read. Only those need be removed.
	Had Set

	// News has those of the properties below that are to be written. The others stay as they are.
	News Set
	// Previous is the community that the node leaves, at ChangedAt.
	Previous                int64
	ChangedAt, OutlierSince time.Time
	Reviewed                bool
	ReviewedIn              *IDs
}

// Occasional has the properties that a write sets only if they are among its News.
var Occasional = History | Of(Reviewed, ReviewedIn)

// Value returns what to store in a property, or nil to remove it. It is an int64, a float64,
// a bool, a string, a []int64 or a time.
func (w *Write) Value(p Property) any { return table[p].field(w).stored() }
