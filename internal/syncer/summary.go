package syncer

import (
	"math"
	"time"

	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/decision"
	"ccdsync/internal/mirror"
)

// The modes say what a sync did to the model.
const (
	ModeFull        = "full"
	ModeIncremental = "incremental"
	ModeUnchanged   = "unchanged"
)

// Summary describes a sync.
type Summary struct {
	Job  string `json:"job"`
	Mode string `json:"mode"`
	// Action is what the sync decided to do, and Reason why.
	Action decision.Action `json:"action,omitempty"`
	Reason string          `json:"reason,omitempty"`
	engine.Summary
	// Written counts the nodes labelled, and Cleared those that lost their labels.
	Written int `json:"written"`
	Cleared int `json:"cleared"`
	// WaitingFor describes the locked nodes that are yet to be written, if there are any.
	WaitingFor string `json:"waiting_for,omitempty"`
	// Skipped counts the bad weights and times among the relationships that this sync read.
	Skipped int `json:"skipped_weights"`
	// SkippedKeys counts the nodes that are left out under bad_key: skip.
	SkippedKeys int `json:"skipped_keys"`
	// HubNames describes the first few of the Hubs.
	HubNames []string `json:"hub_names,omitempty"`
	// Largest names the first few communities at the top. A dry run has none.
	Largest []Named `json:"largest,omitempty"`
	// ExpiresAt is when a relationship next leaves the window.
	ExpiresAt time.Time `json:"expires_at,omitzero"`
	// HeldUntil is set if the action is a hold. The figures are then those of the labels that stay.
	HeldUntil time.Time `json:"held_until,omitzero"`
	DryRun    bool      `json:"dry_run,omitempty"`
	Seconds   Seconds   `json:"seconds"`
	// DetailsDenied means that the server refuses own γ and the reason, so they were not written.
	DetailsDenied bool `json:"-"`
	// Events are those of this sync.
	Events []engine.Event `json:"-"`
}

// withPlan adds what is known before the write.
func (s Summary) withPlan(plan *mirror.Plan) Summary {
	m := plan.Mirror()
	s.Summary, s.ExpiresAt = plan.Summary(), m.NextExpiry()
	s.Skipped, s.SkippedKeys = m.Skipped(), m.SkippedKeys()
	s.HubNames, _ = m.Hubs()
	return s
}

func (s Summary) withWritten(w connector.Written, m *mirror.Mirror) Summary {
	s.Written, s.Cleared = w.Labelled, w.Cleared
	s.WaitingFor, s.DetailsDenied = w.WaitingFor, w.DetailsDenied
	s.Largest = largestWritten(m)
	return s
}

// Seconds says where the time went. Reading and writing include the cache.
type Seconds struct {
	Read   float64 `json:"read"`
	Detect float64 `json:"detect"`
	Write  float64 `json:"write"`
}

// addTime adds the seconds since start to a total.
func addTime(total *float64, start time.Time) {
	*total = math.Round((*total+time.Since(start).Seconds())*1e4) / 1e4
}
