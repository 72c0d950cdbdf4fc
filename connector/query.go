package connector

import (
	"context"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"ccdsync/connector/internal/bolt"
	"ccdsync/internal/mirror"
)

// userQuery is Cypher from the settings.
type userQuery struct {
	setting, text string
	columns       []string // the required ones
}

// weightColumn is the optional column of an edge query.
const weightColumn = "weight"

func (j *job) nodeQuery() userQuery {
	return userQuery{"scope.node_query", j.scope.NodeQuery, []string{"node"}}
}

func (j *job) edgeQuery() userQuery {
	return userQuery{"scope.edge_query", j.scope.EdgeQuery, []string{"source", "target"}}
}

func (j *job) queries() []userQuery {
	return slices.DeleteFunc([]userQuery{j.nodeQuery(), j.edgeQuery()}, func(q userQuery) bool { return q.text == "" })
}

// preamble matches the options that must stay at the head of a statement.
var preamble = regexp.MustCompile(`(?i)^\s*CYPHER(\s+(\d+|\w+\s*=\s*\w+))*\s`)

// split returns the query's options and the rest, without a final semicolon.
func (q userQuery) split() (options, body string) {
	options = preamble.FindString(q.text)
	return options, strings.TrimRight(q.text[len(options):], "; \t\r\n")
}

// explain checks a query without running it.
func (r *reading) explain(ctx context.Context, q userQuery) (bolt.Result, error) {
	options, body := q.split()
	st := r.conn.Step(options+"EXPLAIN "+body, nil)
	st.ReadOnly, st.After = true, r.after
	plan, err := r.conn.Stream(ctx, st, func([]any) error { return nil })
	if err != nil {
		return plan, r.queryError(q, err)
	}
	if plan.StatementType() != neo4j.StatementTypeReadOnly {
		return plan, q.writes()
	}
	for _, column := range q.columns {
		if !slices.Contains(plan.Columns, column) {
			return plan, bolt.Errorf(ErrSettings, "%s returns the columns %q but must return %q; name them with AS",
				q.setting, plan.Columns, q.columns)
		}
	}
	return plan, nil
}

func (q userQuery) writes() error {
	return bolt.Errorf(ErrSettings, "%s writes to the database; it may only read", q.setting)
}

func (r *reading) queryError(q userQuery, err error) error {
	if bolt.Code(err) == "AccessMode" {
		return q.writes()
	}
	if said, rejected := bolt.Rejection(err); rejected {
		return bolt.Errorf(ErrSettings, "%s failed: %s", q.setting, said)
	}
	return err
}

// runQuery streams the ids in the required columns of a query, followed by its
// weight if it has one. Rows with a null node, as from OPTIONAL MATCH, are left out.
// It returns the names of all the query's columns.
func (r *reading) runQuery(ctx context.Context, q userQuery, visit func(row []any) error) ([]string, error) {
	plan, err := r.explain(ctx, q)
	if err != nil {
		return nil, err
	}
	// Whole nodes would bring all their properties along. The map hides the
	// column's type, so that a wrong one gets our message, not the planner's.
	var columns []string
	for _, column := range q.columns {
		columns = append(columns, "CASE WHEN "+column+" IS NULL THEN null WHEN "+column+
			" IS :: NODE THEN id({n: "+column+"}.n) ELSE false END")
	}
	if slices.Contains(plan.Columns, weightColumn) {
		columns = append(columns, weightColumn)
	}
	options, body := q.split()
	st := bolt.Statement{
		Text:    options + "CALL () {\n" + body + "\n}\nRETURN " + strings.Join(columns, ", "),
		Timeout: r.conn.QueryTimeout, ReadOnly: true, After: r.after,
	}
	_, err = r.conn.Stream(ctx, st, func(row []any) error {
		for i, column := range q.columns {
			if _, wrong := row[i].(bool); wrong {
				return bolt.Errorf(ErrSettings, "the column %s of %s must hold nodes; return the node itself, not a "+
					"property of it", column, q.setting)
			}
		}
		if slices.Contains(row[:len(q.columns)], nil) {
			return nil
		}
		return visit(row)
	})
	// A server that still answers shows that the query, not the network, is slow.
	if errors.Is(err, bolt.ErrTimeout) && r.db.Ping(ctx) == nil {
		return nil, bolt.Errorf(ErrSettings, "%s did not end within limits.query_timeout (%v); narrow the query or raise "+
			"the limit", q.setting, r.conn.QueryTimeout)
	}
	if said, _ := bolt.Rejection(err); strings.Contains(said, "alias") {
		if unnamed := slices.DeleteFunc(slices.Clone(plan.Columns), plainName.MatchString); len(unnamed) > 0 {
			return nil, bolt.Errorf(ErrSettings, "%s returns %q without a name; leave that out, or name it with AS "+
				"(an edge query's weight must be named %s)", q.setting, unnamed, weightColumn)
		}
	}
	return plan.Columns, r.queryError(q, err)
}

// plainName matches a column that cannot be an expression.
var plainName = regexp.MustCompile(`^[\pL_][\pL\pN_]*$`)

func (p *pull) queryNodes(ctx context.Context) ([]int64, error) {
	seen := map[int64]struct{}{}
	_, err := p.runQuery(ctx, p.nodeQuery(), func(row []any) error {
		before := len(seen)
		seen[bolt.As[int64](row[0])] = struct{}{}
		if len(seen) > before && len(seen)%admitEvery == 0 {
			return p.admit(len(seen), 0)
		}
		return nil
	})
	return slices.Collect(maps.Keys(seen)), err
}

func (p *pull) queryEdges(ctx context.Context, visit func(arc) error) (err error) {
	p.found.EdgeColumns, err = p.runQuery(ctx, p.edgeQuery(), func(row []any) error {
		a := arc{Pair: mirror.Pair{Source: bolt.As[int64](row[0]), Target: bolt.As[int64](row[1])}}
		if len(row) > 2 {
			a.weight = row[2]
		}
		return visit(a)
	})
	return err
}

// readEndpointGraph holds the rows of the edge query until their nodes are read.
func (p *pull) readEndpointGraph(ctx context.Context) error {
	var ends []int64
	var weights []any
	err := p.queryEdges(ctx, func(a arc) error {
		ends, weights = append(ends, a.Source, a.Target), append(weights, a.weight)
		if len(weights)%admitEvery == 0 {
			return p.admit(0, len(weights))
		}
		return nil
	})
	if err != nil {
		return err
	}
	if err := p.readNodes(ctx, slices.Clone(ends)); err != nil {
		return err
	}
	for i, weight := range weights {
		if err := p.link(ctx, arc{Pair: mirror.Pair{Source: ends[2*i], Target: ends[2*i+1]}, weight: weight}); err != nil {
			return err
		}
	}
	return p.admitSoFar()
}

// unknownName matches the server's warning about a name that it has never seen.
var unknownName = regexp.MustCompile(`missing (label|relationship type|property)(?: name)? is: (.+)\)$`)

// requireRows refuses a new or edited query that returns nothing, as verify does a label.
func (p *pull) requireRows(ctx context.Context, record Record) error {
	for _, q := range p.queries() {
		found := len(p.builder.IDs())
		if q.setting == p.edgeQuery().setting {
			found = p.found.Arcs
		}
		if found > 0 || slices.Contains(record.matched, q.token()) {
			continue
		}
		plan, err := p.explain(ctx, q)
		if err != nil {
			return err
		}
		hint := ""
		for _, note := range plan.Notifications() {
			if m := unknownName.FindStringSubmatch(note.Description()); m != nil {
				hint = ". The database has no " + p.db.nearMatches(ctx, m[1], m[2])
				break
			}
		}
		return bolt.Errorf(ErrSettings, "%s returns nothing in scope, so nothing was changed%s", q.setting, hint)
	}
	return nil
}
