package connector

import (
	"context"
	"maps"
	"slices"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/naming"
)

// Captions returns the captions of some nodes. It takes a key for each [Mirror.ID], and gives the captions by those
// keys. It passes over an id that Neo4j has given to another node since.
func (j *Job) Captions(ctx context.Context, keys map[int64]string) (map[string]string, error) {
	return j.readCaptions(ctx, j.cypher.Captions, keys)
}

func (j *Job) readCaptions(ctx context.Context, statement string, keys map[int64]string) (map[string]string, error) {
	list, err := j.db.conn.Value(ctx, j.db.step(statement, locate(keys)))
	captions := make(map[string]string, len(keys))
	for _, row := range bolt.List[[]any](list) {
		if caption, ok := row[1].(string); ok {
			captions[bolt.As[string](row[0])] = caption
		}
	}
	return captions, err
}

// locate gives the parameters $ids and $keys.
func locate(keys map[int64]string) params {
	ids := slices.AppendSeq([]int64{}, maps.Keys(keys))
	return params{"ids": ids, "keys": mapped(ids, func(id int64) string { return keys[id] })}
}

// CaptionText returns the Cypher that gives the caption of a node n, for people to read and paste.
// quote makes an identifier of a name.
func CaptionText(caption map[string][]string, key, outlierLabel string, quote func(string) string) string {
	return cypher.Caption(caption).Text(key, outlierLabel, quote)
}

// Match is a node found by [Job.Search].
type Match struct{ Key, Caption string }

// Search finds labelled nodes with at least a given γ whose caption or key
// contains text, ignoring case, punctuation and spaces.
func (j *Job) Search(ctx context.Context, text string, minGamma float64, limit int) ([]Match, error) {
	search := naming.NewSearch(text)
	rows, err := j.db.conn.Rows(ctx, j.db.step(j.cypher.Search, params{
		"text": text, "pattern": search.Anywhere(), "needed": search.Needed(), "minGamma": minGamma, "limit": max(limit, 0),
	}))
	matches := make([]Match, len(rows))
	for i, row := range rows {
		matches[i] = Match{bolt.As[string](row[0]), bolt.As[string](row[1])}
	}
	return matches, err
}
