package connector

import (
	"context"
	"slices"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
)

// scopeSize is how many nodes a scope has at least, and how many relationships at least and at most.
type scopeSize struct{ nodes, leastArcs, mostArcs int }

// size tells from the server's counters, in constant time.
// They know nothing of a job's own Cypher: what that selects is
// given as at least 0, and at most -1.
func (j *job) size(ctx context.Context) (_ scopeSize, err error) {
	var nodes, atLeast, atMost int
	count := func(pattern string) int {
		if err != nil {
			return 0
		}
		var n any
		n, err = j.conn.Value(ctx, j.conn.Step("MATCH "+pattern+" RETURN count(*)", nil))
		return int(bolt.As[int64](n))
	}
	labels := j.scope.Labels
	if len(labels) > 0 {
		labels = slices.Concat(labels, j.scope.Through)
	}
	for _, label := range labels {
		nodes = max(nodes, count("(:"+cypher.Quoted(label)+")"))
	}
	if len(j.scope.Labels) == 0 && !j.scope.Custom() {
		nodes = count("()")
		for _, label := range cypher.OwnLabels {
			nodes -= count("(:" + label + ")")
		}
	}
	for _, label := range j.scope.ExcludeLabels {
		nodes -= count("(:" + cypher.Quoted(label) + ")")
	}
	nodes = max(nodes, 0)
	if j.scope.Custom() {
		return scopeSize{nodes, 0, -1}, err
	}

	arrows := []string{"-->"}
	if len(j.scope.Types) > 0 {
		arrows = nil
		for _, name := range j.scope.Types {
			arrows = append(arrows, "-[:"+cypher.Quoted(name)+"]->")
		}
	}
	for _, arrow := range arrows {
		total := count("()" + arrow + "()")
		least, most := total, total
		if len(labels) == 0 {
			// The relationships to our own nodes are in no scope.
			for _, label := range []string{owned.CommunityLabel, owned.GraphRAGLabel, owned.RetiredLabel} {
				least -= count("()" + arrow + "(:" + label + ")")
			}
		} else {
			// The counters know one end's label at a time.
			var leaving, entering int
			least = 0
			for _, label := range labels {
				out, in := count("(:"+cypher.Quoted(label)+")"+arrow+"()"), count("()"+arrow+"(:"+cypher.Quoted(label)+")")
				least, leaving, entering = max(least, out+in-total), leaving+out, entering+in
			}
			most = min(total, leaving, entering)
		}
		atLeast, atMost = atLeast+least, atMost+most
	}
	if len(j.scope.ExcludeLabels)+len(j.scope.TypesLeftOut()) > 0 || j.scope.Time != "" {
		atLeast = 0
	}
	return scopeSize{nodes, atLeast, atMost}, err
}
