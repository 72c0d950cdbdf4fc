package daemon

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"ccdsync/cache"
	"ccdsync/connector"
	"ccdsync/internal/advice"
	"ccdsync/internal/decision"
	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
)

// The phases of a job.
const (
	PhaseStarting = "starting"
	PhaseSyncing  = "syncing"
	PhaseIdle     = "idle"
	PhaseHolding  = "holding"
	PhaseStandby  = "standby"
	PhaseFailing  = "failing"
)

// State is how a job is doing.
type State struct {
	Name  string
	Phase string
	// Source is plugin or poll, once it is known.
	Source string
	// Standby means that Holder, another process, has the job.
	Standby bool
	Holder  string
	// Lag is the age of the oldest change that is not yet written.
	Lag time.Duration
	// Pending counts the dirty nodes and pairs that wait for a sync.
	Pending  int
	Progress syncer.Progress
	// LastSuccess is the holder's while on standby.
	LastSuccess time.Time
	// LastError is empty once the job has recovered.
	LastError  string
	ErrorClass errclass.Class
	// Version grows whenever the job's results change.
	Version uint64
	// Summary is that of the last sync, or nil.
	Summary *syncer.Summary
}

// change edits the state, and returns it as it was.
func (j *Job) change(edit func(*State)) State {
	j.mu.Lock()
	defer j.mu.Unlock()
	before := j.state
	edit(&j.state)
	return before
}

// succeeded records a sync, and logs the end of a fault.
func (j *Job) succeeded(w work, summary syncer.Summary) {
	before := j.change(func(s *State) {
		s.LastError, s.ErrorClass, s.Summary = "", "", &summary
		switch {
		case summary.Action == decision.Hold:
			s.Phase = PhaseHolding
		case summary.WaitingFor == "":
			s.Phase, s.LastSuccess = PhaseIdle, time.Now()
		}
	})
	if before.LastError != "" {
		j.log.Info("recovered")
	}
	if summary.Action == decision.Hold {
		if before.Summary == nil || before.Summary.Action != decision.Hold {
			j.log.Warn("holding the labels", "reason", summary.Reason, "until", summary.HeldUntil)
		}
		return
	}
	if summary.WaitingFor != "" && (before.Summary == nil || before.Summary.WaitingFor == "") {
		j.log.Info("waiting for " + summary.WaitingFor)
	}
	if summary.SkippedKeys > 0 && (before.Summary == nil || before.Summary.SkippedKeys != summary.SkippedKeys) {
		j.log.Warn("skipped nodes with a missing or shared key", "count", summary.SkippedKeys)
	}
	if summary.Hubs > 0 && (before.Summary == nil || before.Summary.Hubs != summary.Hubs) {
		j.log.Info("hubs over scope.max_degree have lost their edges", "hubs", advice.List(summary.HubNames, summary.Hubs))
	}
	isNews := before.Summary == nil || before.Summary.Status != summary.Status || before.Summary.Warning == ""
	if summary.Warning != "" && (isNews || summary.Mode == syncer.ModeFull) {
		j.log.Warn(summary.Warning)
	}
	if summary.Skipped > 0 && (before.Summary == nil || before.Summary.Skipped != summary.Skipped) {
		j.log.Warn("skipped relationships with a bad weight or time", "count", summary.Skipped)
	}
	if w.trigger == triggerLocked && summary.WaitingFor != "" && summary.Written+summary.Cleared == 0 {
		return // Such tries come several times a second, and are no syncs to count.
	}
	level := slog.LevelInfo
	if !w.reconciles() && summary.Mode == syncer.ModeUnchanged && summary.Written+summary.Cleared == 0 {
		level = slog.LevelDebug
	}
	seconds := summary.Seconds.Read + summary.Seconds.Detect + summary.Seconds.Write
	j.log.Log(context.Background(), level, "synced", "trigger", w.trigger,
		"action", summary.Action, "reason", summary.Reason, "mode", summary.Mode, "status", summary.Status,
		"nodes", summary.Nodes, "communities", summary.Communities,
		"written", summary.Written, "cleared", summary.Cleared,
		"took", time.Duration(seconds*float64(time.Second)).Round(time.Millisecond))

	outcome := Outcome{
		Job: j.Name(), Trigger: w.trigger, Summary: summary, Changes: w.dirty.Len(), Events: summary.Events,
	}
	if !w.firstChange.IsZero() {
		outcome.Lag = time.Since(w.firstChange)
	}
	j.observe(outcome)
}

// failed records a fault, and logs it unless it is the one that is known. An
// outage has many faces, and is one fault; so is a graph that keeps growing
// past its limit.
func (j *Job) failed(trigger string, err error) {
	class := errclass.Of(err)
	before := j.change(func(s *State) {
		s.Phase, s.Standby, s.Holder, s.LastError, s.ErrorClass = PhaseFailing, false, "", err.Error(), class
	})
	specific := class == errclass.Settings || class == errclass.Data
	switch {
	case before.ErrorClass == class && (!specific || before.LastError == err.Error()):
		j.log.Debug("still failing", "error", err)
	case specific || class == errclass.Unavailable || class == errclass.Busy:
		j.log.Warn("cannot sync; waiting", "class", class, "error", err)
	default:
		j.log.Error("cannot sync; waiting", "class", class, "error", err)
	}
	j.observe(Outcome{Job: j.Name(), Trigger: trigger, Err: err, Class: class})
}

// standBy records that another process has the job.
func (j *Job) standBy(record connector.Record, why error) {
	j.scheduler.clear()
	before := j.change(func(s *State) {
		*s = State{
			Name: s.Name, Phase: PhaseStandby, Standby: true, Holder: record.Holder, LastSuccess: record.LastSync,
		}
	})
	if before.Holder != record.Holder {
		j.log.Info("standing by", "holder", record.Holder, "cache_locked", errors.Is(why, cache.ErrLocked))
	}
}
