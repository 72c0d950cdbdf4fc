// Package decision chooses what a sync does, and says why. It has no I/O and no
// clock. The transcripts in testdata show every rule at work.
package decision

import "cmp"

// Action is what a sync does. Each costs more than the one before.
type Action string

// The actions.
const (
	// Hold leaves the labels as they are, since the graph seems to be in the middle of a reload.
	Hold Action = "hold"
	// Patch reads only what changed, and updates the model in place.
	Patch Action = "patch"
	// Reconcile reads the whole scope, and updates the model by the difference.
	Reconcile Action = "reconcile"
	// FullRun computes a new model, which takes its ids from the old one.
	FullRun Action = "full run"
	// RecoverIDs computes a new model, which takes its ids from the nodes in Neo4j.
	RecoverIDs Action = "recover ids"
)

// Decision is what to do, and why.
type Decision struct {
	Action Action
	// Reason is a clause for the log, the summary and the dashboard.
	Reason string
	// NeedsSnapshot means that the action works on the whole scope, and not on a patch.
	NeedsSnapshot bool
	// Resume lets a new model start from the old communities, and not just take their ids.
	Resume bool
	// ReuseTrials lets a full run keep the old trials if the graph is the same and the settings allow it.
	ReuseTrials bool
	// HeldEdges is the size of the graph that a hold waits for. ModelIsStale means that the labels which it keeps
	// do not come from the model, if there is one.
	HeldEdges    int
	ModelIsStale bool
	// Surprising marks a reason that deserves a warning.
	Surprising bool
}

// TooLargeToFollow is the reason for a full run that nothing but edits has called for.
const TooLargeToFollow = "the model cannot follow this change in place"

// Decide returns the cheapest action that the facts allow. The caller reads what
// the action needs and tries it. Whenever that teaches it a new fact, it asks again.
func Decide(f Facts) Decision {
	whySnapshot, whyAfresh := whySnapshot(f), whyAfresh(f)
	whyRecover, surprising := whyRecoverIDs(f.Snapshot)
	d := Decision{NeedsSnapshot: whySnapshot != ""}
	before := f.Reload.edgesBefore(whyRecover != "")
	switch {
	// Only a user ends a hold early. A panic or a lost model is dealt with once the graph is whole again.
	case f.Snapshot != nil && f.Request.Full == "" && f.Reload.callsForHold(before):
		d.Action, d.Reason = Hold, "over half of the edges vanished, and the graph has not regrown"
		d.HeldEdges, d.ModelIsStale = before, whyRecover != ""
	case whyRecover != "":
		d.Action, d.Reason, d.Surprising, d.Resume = RecoverIDs, whyRecover, surprising, whyAfresh == ""
	case whyAfresh != "":
		d.Action, d.Reason = FullRun, whyAfresh
	case f.Snapshot != nil && f.Snapshot.Model.OtherOptions:
		d.Action, d.Reason, d.ReuseTrials = FullRun, "the detect settings changed", f.Request.Full == ""
	case f.Request.Full != "":
		d.Action, d.Reason, d.Resume = FullRun, f.Request.Full, true
	case f.UpdateRefused:
		d.Action, d.Reason, d.Resume = FullRun, TooLargeToFollow, true
	case d.NeedsSnapshot:
		d.Action, d.Reason = Reconcile, whySnapshot
	case f.Request.Resumed:
		d.Action, d.Reason = Patch, "the change feed named what changed since the last daemon stopped"
	case f.Request.Expired && f.Request.Changes == 0:
		d.Action, d.Reason = Patch, "relationships have left the window"
	case f.Request.Unfinished && f.Request.Changes == 0:
		d.Action, d.Reason = Patch, "some nodes were locked at the last sync"
	default:
		d.Action, d.Reason = Patch, "the change feed named what changed"
	}
	return d
}

// A dirty pair costs about as much to read as ten relationships of a snapshot.
// Below smallPatch the difference does not matter.
const pairCost, smallPatch = 10, 10_000

// whySnapshot says why a patch will not do, or returns "" if it will.
func whySnapshot(f Facts) string {
	if reason := cmp.Or(whyAfresh(f), f.Request.Full, f.Request.Reconcile, f.PatchProblem); reason != "" {
		return reason
	}
	switch {
	case f.State == Holding:
		return "the labels were being held"
	case f.Reload.callsForHold(f.Reload.edgesBefore(false)):
		return "over half of the edges may have vanished"
	case f.State != InStep:
		return "the last sync did not end well"
	case f.Request.Changes > max(smallPatch, f.Edges/pairCost):
		return "so much changed that the whole scope is quicker to read"
	case f.Snapshot != nil: // It has taken the place of the patch, and has shown that no hold is needed.
		return "the whole scope was read to count its edges"
	}
	return ""
}

// edgesBefore returns the size of the graph that the labels in Neo4j come from.
func (r *Reload) edgesBefore(modelIsStale bool) int {
	switch {
	case r == nil:
		return 0
	case modelIsStale && !r.Holding:
		return r.Recorded
	}
	return r.Before
}

// callsForHold is true once over half of so many edges are gone, and then until nine tenths are back.
func (r *Reload) callsForHold(before int) bool {
	switch {
	case r == nil || r.TimeIsUp:
		return false
	case r.Holding:
		return 10*r.Now < 9*before
	}
	return 2*r.Now < before
}

// whyAfresh says why nothing of the old model but its ids may be used, or returns "".
func whyAfresh(f Facts) string {
	if f.State == Panicked || f.Snapshot != nil && f.Snapshot.AfterPanic {
		return "the last sync panicked"
	}
	if f.Request.Afresh {
		return f.Request.Full
	}
	return ""
}

// whyRecoverIDs returns "" if the model is the one that the labels in Neo4j come
// from, or a later one. If it is not, what users see in Neo4j has the last word.
func whyRecoverIDs(s *Snapshot) (reason string, surprising bool) {
	if s == nil {
		return "", false
	}
	m, everWritten := s.Model, s.Written.Lineage != ""
	switch {
	case m == nil && !everWritten:
		return "this is the job's first sync", false
	case m == nil:
		return "the cache holds no model", false
	case m.OtherDatabase:
		return "this is not the database that the cache was built from", true
	case everWritten && (s.Written.Lineage != m.Version.Lineage || s.Written.Serial > m.Version.Serial):
		return "the job was synced without this cache", false
	case everWritten && s.Written.Serial < m.Confirmed:
		return "the database was restored to an earlier state", true
	case m.OtherKey:
		return "scope.key changed", false
	case m.KeysMoved:
		return "the keys of most nodes changed", false
	}
	return "", false
}
