// Package config loads, defaults and validates the settings of ccd-sync.
//
// Flags beat the environment, which beats the file. docs/reference/settings.md
// describes every setting.
package config

import (
	"cmp"
	"slices"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/measure"
)

// Config holds every setting.
type Config struct {
	Neo4j  Neo4j  `json:"neo4j"`
	Cache  Cache  `json:"cache"`
	Limits Limits `json:"limits"`
	// Lease is how long a job stays claimed after its holder was last heard from.
	Lease time.Duration `json:"lease"`
	HTTP  HTTP          `json:"http"`
	NATS  NATS          `json:"nats"`
	Log   Log           `json:"log"`
	// History and Notify apply to each job.
	History History `json:"history"`
	Notify  Notify  `json:"notify"`
	// Jobs is never empty, and no two of them share a name or a prefix.
	Jobs []Job `json:"jobs"`

	// File is the path the settings were read from, or empty.
	File string `json:"-"`
}

// Neo4j says how to reach the database.
type Neo4j struct {
	URI      string `json:"uri"`
	Username string `json:"username"`
	// Password already holds the content of PasswordFile after Load. Empty
	// means a server without authentication.
	Password     Secret `json:"password"`
	PasswordFile string `json:"password_file"`
	// Database is empty for the user's home database.
	Database string `json:"database"`
	// TLSCA, TLSCert and TLSKey are paths of PEM files.
	TLSCA   string `json:"tls_ca"`
	TLSCert string `json:"tls_cert"`
	TLSKey  string `json:"tls_key"`
}

// Cache says where the jobs keep their graphs and trials.
type Cache struct {
	Dir string `json:"dir"`
}

// Limits turn a job that is too big or too slow into a refusal.
type Limits struct {
	// MaxEdges is 0 for no limit.
	MaxEdges int `json:"max_edges"`
	// Memory is 0 for whatever the machine or container has.
	Memory Bytes `json:"memory"`
	// QueryTimeout bounds each query.
	QueryTimeout time.Duration `json:"query_timeout"`
}

// HTTP configures the daemon's dashboard, API and metrics.
type HTTP struct {
	Listen string `json:"listen"`
	// Token already holds the content of TokenFile after Load.
	Token     Secret `json:"token"`
	TokenFile string `json:"token_file"`
	// NoAuth allows an address beyond loopback without a token.
	NoAuth bool `json:"no_auth"`
	// Hosts are further names to answer to without a token, as behind a proxy.
	Hosts []string `json:"hosts"`
	// Show lists the node properties that may be shown besides captions, or is just ShowAll.
	Show []string `json:"show"`
}

// ShowAll in HTTP.Show stands for every property.
const ShowAll = "all"

// Shows reports whether the dashboard and the API may show a node property, other than in a caption.
func (h HTTP) Shows(property string) bool {
	return slices.Contains(h.Show, property) || slices.Equal(h.Show, []string{ShowAll})
}

// NATS says how to reach the workers. With no URL, trials run in this process.
type NATS struct {
	// URL is a secret because NATS accepts a password or token inside it.
	URL Secret `json:"url"`
	// Creds is the path of a NATS credentials file.
	Creds string `json:"creds"`
	// Token already holds the content of TokenFile after Load.
	Token     Secret `json:"token"`
	TokenFile string `json:"token_file"`
	// TLSCA, TLSCert and TLSKey are paths of PEM files.
	TLSCA   string `json:"tls_ca"`
	TLSCert string `json:"tls_cert"`
	TLSKey  string `json:"tls_key"`
}

// Log configures what goes to standard error.
type Log struct {
	// Level is debug, info, warn or error.
	Level string `json:"level"`
	// Format is text or json.
	Format string `json:"format"`
}

// Job is one graph to keep labelled.
type Job struct {
	// Name holds only letters, digits, '-' and '_', so it is safe in paths and URLs.
	Name    string         `json:"name"`
	Scope   Scope          `json:"scope"`
	Detect  engine.Options `json:"detect"`
	Trigger Trigger        `json:"trigger"`
	Write   Write          `json:"write"`
	// Measures and Alerts are kept on each community.
	Measures measure.List   `json:"measures"`
	Alerts   measure.Alerts `json:"alerts"`
}

// Options returns all that the engine needs to know of the job.
func (j Job) Options() engine.Options {
	o := j.Detect
	o.MaxDegree = cmp.Or(j.Scope.MaxDegree, o.MaxDegree)
	o.MinWeight = cmp.Or(j.Scope.MinWeight, o.MinWeight)
	o.DampHubs = cmp.Or(j.Scope.DampHubs, o.DampHubs)
	return o
}

// Scope selects the part of the database that a job clusters.
type Scope struct {
	// Labels selects nodes with any of them; empty is all nodes.
	Labels []string `json:"labels"`
	// Types selects relationships; empty is all of them.
	Types []string `json:"types"`
	// Through selects items: nodes that join the others, but get no properties and count in no size.
	Through []string `json:"through"`
	// Match names node properties, each of whose values is an item too.
	Match []string `json:"match"`
	// Together and Apart list the types of the relationships that are rules, and no edges.
	Together []string `json:"together"`
	Apart    []string `json:"apart"`
	// ExcludeLabels and ExcludeTypes leave out whatever has one of them.
	ExcludeLabels []string `json:"exclude_labels"`
	ExcludeTypes  []string `json:"exclude_types"`
	// MaxDegree takes the edges from a node that has more neighbours; 0 is no limit.
	MaxDegree int `json:"max_degree"`
	// DampHubs makes a tie to a popular node or item count for less. Unset, it is on where there are items.
	DampHubs *bool `json:"damp_hubs"`
	// Weight names a relationship property; empty is unweighted.
	Weight string `json:"weight"`
	// MinWeight is the least at which a pair of nodes is an edge.
	MinWeight float64 `json:"min_weight"`
	// TypeWeights multiplies the weight of the relationships of some types.
	TypeWeights map[string]float64 `json:"type_weights"`
	// Time names a relationship property. If there is a Window, only relationships whose time is within it count.
	Time   string        `json:"time"`
	Window time.Duration `json:"window"`
	// SplitBy names a node property. The nodes with each value are clustered as if they were the whole graph.
	SplitBy string `json:"split_by"`
	// Key names a unique node property; empty is the element id.
	Key string `json:"key"`
	// NodeQuery returns the column node. It replaces Labels.
	NodeQuery string `json:"node_query"`
	// EdgeQuery returns source, target and optionally weight. It replaces
	// Types and Weight.
	EdgeQuery string `json:"edge_query"`
	// BadWeight is BadWeightFail or BadWeightSkip.
	BadWeight string `json:"bad_weight"`
	// BadKey is BadKeyFail or BadKeySkip. Empty is BadKeyFail.
	BadKey  string  `json:"bad_key"`
	Caption Caption `json:"caption"`
	// KnownLabel names the node property whose values seed label propagation.
	KnownLabel string `json:"known_label"`
	// Content is as the user gave it. See [Job.Content].
	Content []string `json:"content"`
}

// The values of Scope.BadWeight.
const (
	BadWeightFail = "fail"
	BadWeightSkip = "skip"
)

// The values of Scope.BadKey.
const (
	BadKeyFail = "fail"
	BadKeySkip = "skip"
)

// Trigger says when the daemon syncs a job.
type Trigger struct {
	OnChange bool `json:"on_change"`
	// Source is SourceAuto, SourcePlugin or SourcePoll.
	Source   string        `json:"source"`
	Debounce time.Duration `json:"debounce"`
	MaxDelay time.Duration `json:"max_delay"`
	Poll     time.Duration `json:"poll"`
	Schedule Schedule      `json:"schedule"`
	// Hold is how long the last labels may stay once over half of the edges have vanished. 0 is not at all.
	Hold time.Duration `json:"hold"`
}

// The values of Trigger.Source.
const (
	SourceAuto   = "auto"
	SourcePlugin = "plugin"
	SourcePoll   = "poll"
)

// Write says what a job puts into the database.
type Write struct {
	// Prefix starts the name of each property written, as in ccdCommunity.
	Prefix         string  `json:"prefix"`
	GammaTolerance float64 `json:"gamma_tolerance"`
	// OutlierLabel is put on outliers; empty is none.
	OutlierLabel string `json:"outlier_label"`
	Indexes      bool   `json:"indexes"`
	// BatchSize is the number of nodes written in one transaction. 0 picks one that suits the server.
	BatchSize int `json:"batch_size"`
	// Links is LinksNone, LinksCCD or LinksGraphRAG. Empty is LinksNone.
	Links string `json:"links"`
	// ReviseAt is the share of its content that must change before a community gets a new revision.
	ReviseAt float64 `json:"revise_at"`
}

// The values of Write.Links.
const (
	LinksNone     = "none"
	LinksCCD      = "ccd"
	LinksGraphRAG = "graphrag"
)

// Default returns the settings that hold when nothing is set: one job, named
// default, over the whole of a local database.
func Default() Config {
	return Config{
		Neo4j:  Neo4j{URI: "bolt://localhost:7687", Username: "neo4j"},
		Cache:  Cache{Dir: "ccd-cache"},
		Limits: Limits{QueryTimeout: 10 * time.Minute},
		Lease:  30 * time.Second,
		HTTP:   HTTP{Listen: "127.0.0.1:7480"},
		Log:    Log{Level: "info", Format: "text"},
		Jobs:   []Job{DefaultJob()},

		History: History{Keep: 30 * 24 * time.Hour, MaxChanges: 100_000},
	}
}

// DefaultJob returns the settings of a job that sets nothing.
func DefaultJob() Job {
	return Job{
		Name:   "default",
		Scope:  Scope{BadWeight: BadWeightFail, BadKey: BadKeyFail},
		Detect: engine.DefaultOptions(),
		Trigger: Trigger{
			OnChange: true,
			Source:   SourceAuto,
			Debounce: 200 * time.Millisecond,
			MaxDelay: 5 * time.Second,
			Poll:     30 * time.Second,
		},
		Write: Write{Prefix: "ccd", GammaTolerance: 0.05, Indexes: true, Links: LinksNone},
	}
}
