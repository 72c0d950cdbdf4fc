package connector

import (
	"slices"
	"sync/atomic"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
)

// Spec says what a job reads and writes. Only Name and Prefix are required.
type Spec struct {
	Name string

	// Labels and Types select nodes and relationships; empty selects all.
	Labels, Types []string
	// Through selects items: see engine.Node. They go by their element ids, and nothing is written on them.
	Through []string
	// ExcludeLabels leaves out nodes and items. ExcludeTypes applies if Types is empty.
	ExcludeLabels, ExcludeTypes []string
	// Weight, Key and KnownLabel name properties, and SplitBy the one that holds a node's part.
	Weight, Key, KnownLabel, SplitBy string
	// Caption has the properties that name the nodes of each label, and under "" those that name all others.
	Caption map[string][]string
	// TypeWeights multiplies the weights of some types.
	TypeWeights map[string]float64
	// Time names a relationship property. One that has it counts until Window has passed since.
	Time   string
	Window time.Duration
	// Now is the clock of the window. Nil is time.Now.
	Now func() time.Time
	// MaxDegree, MinSize and MaxSize are those of the job's engine.Options. They bear on its
	// warnings and its record, and with MaxSize each node gets its path.
	MaxDegree, MinSize, MaxSize int
	// So are these, which decide what a warning about hubs advises.
	Algorithm string
	DampHubs  *bool
	// NodeQuery returns the column node, and replaces Labels.
	NodeQuery string
	// EdgeQuery returns source, target and optionally weight, and replaces
	// Types. Without Labels or NodeQuery, its endpoints are the nodes.
	EdgeQuery      string
	SkipBadWeights bool
	// SkipBadKeys leaves out the nodes whose key is missing or shared, or whose part is a list.
	SkipBadKeys bool
	// Scheduled means that the scope is read again at set times, so its queries may read the clock.
	Scheduled bool

	// Prefix starts the name of each property written.
	Prefix, OutlierLabel string
	GammaTolerance       float64
	Indexes              bool
	// Links is "ccd" or "graphrag" to write the communities as relationships too.
	Links string
	// BatchSize is the most nodes written in one transaction. 0 picks a size that suits the server.
	BatchSize int

	// Admit may refuse a graph for its size. It is asked before and during a
	// pull, with figures that the graph reaches at least.
	Admit func(nodes, relationships int) error
}

// Job reads one scope. It is safe for concurrent use.
type Job struct {
	db     *DB
	spec   Spec
	cypher *cypher.Statements
	// detailsRefusal is what DetailsDenied returns.
	detailsRefusal atomic.Pointer[error]
	// upstream names the jobs that this one reads, as Record last found them.
	upstream atomic.Pointer[[]string]
	// capabilities are those of the plugin, as of the last claim or pull.
	capabilities atomic.Pointer[capabilities]
	activity     activity
}

// Job prepares the statements of a job.
func (db *DB) Job(spec Spec) (*Job, error) {
	statements, err := spec.statements()
	if err != nil {
		return nil, err
	}
	if _, known := cypher.Layouts[spec.Links]; !known && spec.Links != "" {
		return nil, bolt.Errorf(ErrSettings, "%q is no layout of links; use ccd or graphrag", spec.Links)
	}
	if spec.Now == nil {
		spec.Now = time.Now
	}
	if spec.Admit == nil {
		spec.Admit = func(int, int) error { return nil }
	}
	return &Job{db: db, spec: spec, cypher: statements}, nil
}

func (s Spec) statements() (*cypher.Statements, error) {
	statements, err := cypher.Build(cypher.Names{
		Labels: s.Labels, Types: s.Types, Weight: s.Weight, Key: s.Key,
		Known: s.KnownLabel, Caption: s.Caption, Prefix: s.Prefix, OutlierLabel: s.OutlierLabel,
		Through: s.Through, ExcludeLabels: s.ExcludeLabels, ExcludeTypes: s.ExcludeTypes,
		Time: s.Time, SplitBy: s.SplitBy, Typed: len(s.TypeWeights) > 0,
		Levels: s.MaxSize > 0, Links: s.Links,
	})
	if err != nil {
		return nil, bolt.Errorf(ErrSettings, "%v", err)
	}
	return statements, nil
}

func (j *Job) knownUpstream() []string {
	if names := j.upstream.Load(); names != nil {
		return *names
	}
	return []string{}
}

// custom reports whether the user's Cypher decides the scope, so that any
// change at all may bear on it.
func (s *Spec) custom() bool { return s.NodeQuery != "" || s.EdgeQuery != "" }

// endpointsOnly reports whether the edge query also chooses the nodes.
func (s *Spec) endpointsOnly() bool {
	return s.EdgeQuery != "" && s.NodeQuery == "" && len(s.Labels) == 0
}

// writtenProperties lists the names of all that the job writes on nodes.
func (s *Spec) writtenProperties() []string { return s.properties().Names(s.Prefix) }

// hasType reports whether the relationships of a type are in scope.
func (s *Spec) hasType(name string) bool {
	return slices.Contains(s.Types, name) || len(s.Types) == 0 && !slices.Contains(s.ExcludeTypes, name)
}
