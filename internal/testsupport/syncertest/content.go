package syncertest

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/testsupport/neo4jtest"
)

// Revised is a community's revision, with all that a summary of it would rest on.
type Revised struct {
	Revision int64
	Content  string
	Alerts   []any
}

// Revisions goes by Neo4j alone. The job's content must be the property description.
func Revisions(t testing.TB, db *neo4jtest.Server, job config.Job) map[int64]Revised {
	t.Helper()
	s, params := job.Scope, map[string]any{"key": job.Scope.Key, "prefix": job.Write.Prefix, "job": job.Name}
	lines, paths, keys := map[int64][]string{}, map[any][]any{}, map[any]string{}
	for _, row := range db.Query(t, `MATCH (n) WHERE n[$prefix + 'Community'] IS NOT NULL RETURN id(n) AS id,
		CASE $key WHEN '' THEN elementId(n) ELSE toString(n[$key]) END AS key, n.description AS text,
		coalesce(n[$prefix + 'Path'], [n[$prefix + 'Community']]) AS path`, params) {
		paths[row["id"]], keys[row["id"]] = row["path"].([]any), row["key"].(string)
		for level, id := range paths[row["id"]] {
			lines[id.(int64)] = append(lines[id.(int64)], fmt.Sprint(row["key"], row["text"], paths[row["id"]][level:]))
		}
	}
	g := Read(t, db).Graph(s)
	params["weight"], params["since"] = s.Weight, int64(0)
	if s.Window > 0 {
		params["since"] = time.Now().Add(-s.Window).UnixMilli()
	}
	for _, row := range db.Query(t, `MATCH (a)-[r]->(b) WHERE a <> b AND coalesce(toFloat(r[$weight]), 1) > 0
		AND coalesce(r.at, $since) >= $since RETURN id(a) AS a, id(b) AS b, type(r) AS type, r.description AS text`, params) {
		for _, id := range paths[row["a"]] {
			if !slices.Contains(paths[row["b"]], id) || !s.HasType(row["type"].(string)) {
				continue
			}
			a, _ := g.Find(keys[row["a"]])
			b, _ := g.Find(keys[row["b"]])
			tie := fmt.Sprint(keys[row["a"]], ">", keys[row["b"]], g.Weight(a, b))
			if !slices.Contains(lines[id.(int64)], tie) {
				lines[id.(int64)] = append(lines[id.(int64)], tie)
			}
			if row["text"] != nil {
				lines[id.(int64)] = append(lines[id.(int64)], fmt.Sprint(tie, row["type"], row["text"]))
			}
		}
	}
	all := map[int64]Revised{}
	for _, row := range db.Query(t, `MATCH (c:CCDCommunity {job: $job})
		RETURN c.id AS id, c.revision AS revision, coalesce(c.alerts, []) AS alerts`, params) {
		id := row["id"].(int64)
		slices.Sort(lines[id])
		all[id] = Revised{row["revision"].(int64), fmt.Sprintf("%q", lines[id]), row["alerts"].([]any)}
	}
	return all
}

// WronglyRevised reports a community whose revision has risen though its content is as it was, or the reverse.
// There must have been one sync in between.
func WronglyRevised(before, after map[int64]Revised) error {
	for _, id := range slices.Sorted(maps.Keys(after)) {
		was, existed := before[id]
		if now := after[id]; existed && (now.Revision > was.Revision) != (now.Content != was.Content) {
			return fmt.Errorf("community %d went from\n%+v to\n%+v", id, was, now)
		}
	}
	return nil
}
