// Package review holds what users decide about nodes, and shows a model as their pins change it.
// Neo4j alone stores those decisions. The engine never learns of them, so a pinned node cannot pull its neighbours.
package review

import "time"

// State is where a node stands in the review. Its zero value is that of nearly all nodes.
type State struct {
	Reviewed bool   `json:"reviewed,omitempty"`
	Note     string `json:"note,omitempty"`
	// Pin is the id of a community, 0 for none, or BadPin.
	Pin int64 `json:"pin,omitempty"`
	// PinnedTo is the community that the pin holds the node in. It differs from Pin once that has merged.
	PinnedTo int64 `json:"pinned_to,omitempty"`
	// OutlierSince is zero unless the node is an outlier, and is known to have become one then.
	OutlierSince time.Time `json:"outlier_since,omitzero"`
}

// BadPin stands for a pin that is no whole number from 1.
const BadPin = -1

// Edit changes the user's part of a State. A nil field stays as it is, and a zero value removes the property.
type Edit struct {
	Reviewed *bool
	Note     *string
	Pin      *int64
	// Replaces, if not nil, is the note that was edited. If the node has another by now, that one stays.
	Replaces *string
}
