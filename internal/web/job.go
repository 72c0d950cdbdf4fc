package web

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/daemon"
	"ccdsync/internal/errclass"
	"ccdsync/internal/results"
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
	Search(ctx context.Context, text string, minGamma float64, limit int) ([]connector.Match, error)
	Descriptions(ctx context.Context, ids []int64) (map[int64]connector.Description, error)
	Telling(ctx context.Context) (map[string]string, error)
	Refresh() error
}

// job is a source with what the server keeps about it.
type job struct {
	source
	log      *slog.Logger
	analyser *analysis.Analyser
	mapper   view.Mapper
	pages    *view.Renderer
}

func newJob(src source, log *slog.Logger) *job {
	return &job{
		source: src, log: log.With("job", src.Name()), analyser: analysis.New(src.View), pages: view.NewRenderer(src.Name()),
	}
}

func (j *job) status() view.JobStatus { return view.JobStatus{Job: j.Config(), State: j.State()} }

// events returns the events that involve a community, or all if it is nil,
// latest first.
func (j *job) events(community *int64) ([]results.Event, error) {
	v, err := j.analyser.View()
	if err != nil {
		return nil, err
	}
	events := []results.Event{}
	for _, e := range slices.Backward(v.Events) {
		if community == nil || e.Community == *community || slices.Contains(e.Others, *community) {
			events = append(events, e)
		}
	}
	return events, nil
}

// namingTime bounds the wait for captions, which are a nicety: results are still
// worth showing while Neo4j is away.
const namingTime = 10 * time.Second

// A namer reads captions for one request. After a failure it stops asking, and
// nodes keep their keys for names.
type namer struct {
	ctx    context.Context
	job    *job
	failed bool
}

const namesMissing = "Neo4j did not answer, so nodes are named by their keys."

func (n *namer) name(nodes ...*analysis.Node) {
	if n.failed || len(nodes) == 0 {
		return
	}
	keys := make([]string, len(nodes))
	for i, node := range nodes {
		keys[i] = node.Key
	}
	ctx, cancel := n.patience()
	defer cancel()
	captions, err := n.job.Captions(ctx, keys)
	if err != nil {
		n.job.log.Debug("captions are unavailable", "error", err)
		n.failed = true
		return
	}
	for _, node := range nodes {
		if caption, ok := captions[node.Key]; ok {
			node.Name = caption
		}
	}
}

// described returns a copy of some communities, with their descriptions.
func (n *namer) described(communities ...analysis.Community) []analysis.Community {
	communities = slices.Clone(communities)
	if n.failed || len(communities) == 0 {
		return communities
	}
	ids := make([]int64, len(communities))
	for i, c := range communities {
		ids[i] = c.ID
	}
	ctx, cancel := n.patience()
	defer cancel()
	descriptions, err := n.job.Descriptions(ctx, ids)
	n.failed = err != nil
	for i := range communities {
		communities[i].Description = descriptions[ids[i]]
	}
	return communities
}

// describe gives a community and its children their descriptions.
func (n *namer) describe(p *analysis.CommunityProfile) {
	all := n.described(append([]analysis.Community{p.Community}, p.Children...)...)
	p.Community, p.Children = all[0], all[1:]
}

// telling returns the properties that nodes without a name are shown by.
func (n *namer) telling() map[string]string {
	ctx, cancel := n.patience()
	defer cancel()
	properties, err := n.job.Telling(ctx)
	n.failed = n.failed || err != nil
	return properties
}

func (n *namer) patience() (context.Context, context.CancelFunc) {
	if n.job.State().ErrorClass == errclass.Unavailable {
		return context.WithTimeout(n.ctx, namingTime/20)
	}
	return context.WithTimeout(n.ctx, namingTime)
}

func (n *namer) warning() string {
	if n.failed {
		return namesMissing
	}
	return ""
}
