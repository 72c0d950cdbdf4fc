package decision

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"ccdsync/internal/mirror"

	"github.com/cockroachdb/datadriven"
)

// A transcript is a list of syncs. The command sync starts one with some facts,
// and learn adds to them. Each is followed by the decision. To update the
// transcripts after a change of the rules, run: go test ./internal/decision -rewrite
func TestTranscripts(t *testing.T) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		var facts Facts
		datadriven.RunTest(t, path, func(t *testing.T, step *datadriven.TestData) string {
			switch step.Cmd {
			case "sync":
				facts = Facts{}
			case "learn":
			default:
				step.Fatalf(t, "unknown command %q", step.Cmd)
			}
			for line := range strings.Lines(step.Input) {
				name, value, _ := strings.Cut(strings.TrimSpace(line), ": ")
				if !addFact(&facts, name, value) {
					step.Fatalf(t, "unknown fact %q", name)
				}
			}
			return describe(Decide(facts))
		})
	})
}

func addFact(f *Facts, name, value string) bool {
	number, _ := strconv.Atoi(value)
	var version mirror.Version
	_, _ = fmt.Sscan(value, &version.Lineage, &version.Serial) // Most facts are not versions.
	switch name {
	case "state":
		f.State = State(value)
	case "edges":
		f.Edges = number
	case "changes":
		f.Request.Changes = number
	case "expired":
		f.Request.Expired = true
	case "unfinished":
		f.Request.Unfinished = true
	case "resumed":
		f.Request.Resumed = true
	case "full":
		f.Request.Full, f.Request.Afresh = value, true
	case "refresh":
		f.Request.Full = value
	case "reconcile":
		f.Request.Reconcile = value
	case "patch problem":
		f.PatchProblem = value
	case "update refused":
		f.UpdateRefused = true
	case "snapshot":
		f.Snapshot = &Snapshot{Written: version}
	case "the record shows a panic":
		f.Snapshot.AfterPanic = true
	case "model":
		f.Snapshot.Model = &Model{Version: version}
	case "confirmed":
		f.Snapshot.Model.Confirmed = int64(number)
	case "other database":
		f.Snapshot.Model.OtherDatabase = true
	case "other key":
		f.Snapshot.Model.OtherKey = true
	case "other options":
		f.Snapshot.Model.OtherOptions = true
	case "keys moved":
		f.Snapshot.Model.KeysMoved = true
	case "edges before":
		f.Reload = &Reload{Before: number}
	case "edges now":
		f.Reload.Now = number
	case "edges on record":
		f.Reload.Recorded = number
	case "holding":
		f.Reload.Holding = true
	case "time is up":
		f.Reload.TimeIsUp = true
	default:
		return false
	}
	return true
}

func describe(d Decision) string {
	text := fmt.Sprintf("%s, because %s", d.Action, d.Reason)
	for _, detail := range []struct {
		holds bool
		words string
	}{
		{d.NeedsSnapshot, "on a snapshot"}, {d.Resume, "resuming from the old communities"},
		{d.ReuseTrials, "reusing the trials if it can"}, {d.Surprising, "with a warning"},
		{d.HeldEdges > 0, fmt.Sprintf("waiting for %d edges", d.HeldEdges)}, {d.ModelIsStale, "without the model"},
	} {
		if detail.holds {
			text += "\n  " + detail.words
		}
	}
	return text
}
