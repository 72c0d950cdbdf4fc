// Package lookup has the queries of the dashboard, the API and notifications, and the edits that users make there.
//
// An edit is the user's, so it is written as the user would write it: under no lease, and in sight of the feed.
// It locks one node, and so cannot make another transaction fail.
package lookup

import (
	"context"
	"slices"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/values"
	"ccdsync/internal/mirror"
	"ccdsync/internal/naming"
)

// Job looks things up for one job. It is safe for concurrent use.
//
// Its methods take a node as its id in Neo4j and its key. They pass over an id that Neo4j has given to another since.
type Job struct {
	conn     *bolt.Conn
	settings config.Job
	http     config.HTTP
	cypher   *cypher.Statements
}

// New sends nothing to Neo4j.
func New(db *connector.DB, settings config.Job) (*Job, error) {
	statements, err := cypher.Build(settings)
	return &Job{db.Conn(), settings, db.Config().HTTP, statements}, err
}

type params = map[string]any

// Captions returns those of some nodes, by key. A matched value is spelt out only if http.show admits its property.
func (j *Job) Captions(ctx context.Context, ids map[string]int64) (map[string]string, error) {
	hidden := func(property string) bool { return !j.http.Shows(property) }
	shown := slices.DeleteFunc(slices.Clone(j.settings.Scope.Match), hidden)
	return values.Captions(ctx, j.conn, j.cypher.Captions, ids, shown)
}

// Match is a node found by [Job.Search].
type Match struct{ Key, Caption string }

// Search finds labelled nodes with at least a given γ whose caption or key
// contains text, ignoring case, punctuation and spaces.
func (j *Job) Search(ctx context.Context, text string, minGamma float64, limit int) ([]Match, error) {
	search := naming.NewSearch(text)
	rows, err := j.conn.Rows(ctx, j.conn.Step(j.cypher.Search, params{
		"text": text, "pattern": search.Anywhere(), "needed": search.Needed(), "minGamma": minGamma, "limit": max(limit, 0),
	}))
	matches := make([]Match, len(rows))
	for i, row := range rows {
		matches[i] = Match{bolt.As[string](row[0]), bolt.As[string](row[1])}
	}
	return matches, err
}

// Descriptions reads those of some communities, by id. One that has retired has only its user's name.
func (j *Job) Descriptions(ctx context.Context, ids []int64) (map[int64]mirror.Description, error) {
	rows, err := j.conn.Rows(ctx, j.conn.Step(cypher.Descriptions, params{"name": j.settings.Name, "communities": ids}))
	found := make(map[int64]mirror.Description, len(rows))
	for _, row := range rows {
		c := values.Community(bolt.As[[]any](row[0]))
		found[c.ID] = c.Shown()
	}
	return found, err
}

// Successor returns the community that has an id among its former ones, or 0.
func (j *Job) Successor(ctx context.Context, id int64) (int64, error) {
	successor, err := j.conn.Value(ctx, j.conn.Step(cypher.Successor, params{"name": j.settings.Name, "community": id}))
	return bolt.As[int64](successor), err
}

// Quote returns a label, type or property name as a Cypher identifier.
func Quote(name string) (string, error) { return cypher.Quote(name) }

// Literal returns text as a Cypher string.
func Literal(text string) string { return cypher.Literal(text) }

// CaptionText returns the Cypher that gives the caption of a node n, for people to read and paste.
// quote makes an identifier of a name.
func CaptionText(job config.Job, quote func(string) string) string {
	return cypher.Caption(job.Scope.Caption).Text(job.Scope.Key, job.Write.OutlierLabel, quote)
}
