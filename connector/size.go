package connector

import (
	"context"
	"slices"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
)

// Size tells from the server's counters, in constant time, how many nodes and
// relationships the scope has at least, and how many relationships at most.
// The counters know nothing of a job's own Cypher: what that selects is
// given as at least 0, and at most -1.
func (j *Job) Size(ctx context.Context) (nodes, atLeast, atMost int, err error) {
	count := func(pattern string) int {
		if err != nil {
			return 0
		}
		var n any
		n, err = j.db.conn.Value(ctx, j.db.step("MATCH "+pattern+" RETURN count(*)", nil))
		return int(bolt.As[int64](n))
	}
	labels := j.spec.Labels
	if len(labels) > 0 {
		labels = slices.Concat(labels, j.spec.Through)
	}
	for _, label := range labels {
		nodes = max(nodes, count("(:"+quoted(label)+")"))
	}
	if len(j.spec.Labels) == 0 && !j.spec.custom() {
		nodes = count("()")
		for _, label := range cypher.OwnLabels {
			nodes -= count("(:" + label + ")")
		}
	}
	for _, label := range j.spec.ExcludeLabels {
		nodes -= count("(:" + quoted(label) + ")")
	}
	if nodes = max(nodes, 0); j.spec.custom() {
		return nodes, 0, -1, err
	}

	arrows := []string{"-->"}
	if len(j.spec.Types) > 0 {
		arrows = nil
		for _, name := range j.spec.Types {
			arrows = append(arrows, "-[:"+quoted(name)+"]->")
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
				out, in := count("(:"+quoted(label)+")"+arrow+"()"), count("()"+arrow+"(:"+quoted(label)+")")
				least, leaving, entering = max(least, out+in-total), leaving+out, entering+in
			}
			most = min(total, leaving, entering)
		}
		atLeast, atMost = atLeast+least, atMost+most
	}
	if len(j.spec.ExcludeLabels)+len(j.spec.ExcludeTypes) > 0 || j.spec.Time != "" {
		atLeast = 0
	}
	return nodes, atLeast, atMost, err
}
