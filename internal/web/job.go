package web

import (
	"context"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"ccdsync/config"
	"ccdsync/connector/lookup"
	"ccdsync/internal/daemon"
	"ccdsync/internal/history"
	"ccdsync/internal/mirror"
	"ccdsync/internal/results"
	"ccdsync/internal/review"
	"ccdsync/internal/web/analysis"
	"ccdsync/internal/web/view"
)

// source is what the server needs of a *daemon.Job.
type source interface {
	Name() string
	Config() config.Job
	State() daemon.State
	View() *results.View
	Captions(ctx context.Context, keys []string) (map[string]string, error)
	Labels(ctx context.Context, keys []string) (map[string][]string, error)
	Contents(ctx context.Context, key string) (lookup.Contents, error)
	Rename(ctx context.Context, community int64, name string) (found bool, err error)
	Review(ctx context.Context, key string, edit review.Edit) (*review.State, error)
	Search(ctx context.Context, text string, minGamma float64, limit int) ([]lookup.Match, error)
	Descriptions(ctx context.Context, ids []int64) (map[int64]mirror.Description, error)
	Successor(ctx context.Context, id int64) (int64, error)
	Refresh() error
	History() *history.History
}

// job is a source with what the server keeps about it.
type job struct {
	source
	log      *slog.Logger
	analyser *analysis.Analyser
	finder   *finder
	mapper   view.Mapper
	pages    *view.Renderer
	renames  atomic.Int64 // tells open pages of a new name
}

func newJob(src source, log *slog.Logger) *job {
	return &job{
		source: src, log: log.With("job", src.Name()), analyser: analysis.New(src.View), pages: view.NewRenderer(src.Name()),
		finder: &finder{source: src, scannedNodes: scannedNodes, now: time.Now},
	}
}

func (j *job) status() view.JobStatus {
	return view.JobStatus{Job: j.Config(), State: j.State(), Renames: j.renames.Load()}
}

// events returns the events that involve a community, or all if it is nil,
// latest first.
func (j *job) events(community *int64) ([]results.Event, error) {
	v, err := j.analyser.View()
	if err != nil {
		return nil, err
	}
	events := slices.Clone(v.Events)
	slices.Reverse(events)
	// The view has only the engine's events.
	for _, e := range j.History().Since(time.Time{}).Events() {
		if slices.Contains([]string{mirror.Alert, mirror.Cleared, mirror.Grew, mirror.Shrank}, e.Item.Kind) {
			events = append(events, results.Event{Event: *e.Item, Time: e.Batch.Time})
		}
	}
	events = slices.DeleteFunc(events, func(e results.Event) bool {
		return community != nil && e.Community != *community && !slices.Contains(e.Others, *community)
	})
	slices.SortStableFunc(events, func(a, b results.Event) int { return b.Time.Compare(a.Time) })
	return events, nil
}

// withAlert adds a last cell to a row of events, if the job has alerts.
func (j *job) withAlert(row []string, cell string) []string {
	if len(j.Config().Alerts) == 0 {
		return row
	}
	return append(row, cell)
}
