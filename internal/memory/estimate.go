package memory

import (
	"fmt"

	"ccdsync/config"
	"ccdsync/engine"
)

const (
	// nodeBytes is what the mirror keeps for a node: its id and marks, and
	// their index, twice over while a pull is renumbered.
	nodeBytes = 100
	// A graph that is not clustered just as it is has a second copy, and labels of its own.
	dividedNodeBytes, dividedEdgeBytes = 100, 16
	// expiryBytes is what a window keeps for a relationship.
	expiryBytes = 24
	// baseBytes is the process before it holds a graph, with an open cache.
	baseBytes = 48 << 20
)

// Estimate returns about how much a job needs for a graph of this size.
func Estimate(job config.Job, nodes, relationships int) config.Bytes {
	n, m, scope := uint64(nodes), uint64(relationships), job.Scope
	need := baseBytes + nodeBytes*n + engine.EstimateMemory(nodes, relationships, job.Detect)
	damped := scope.DampHubs != nil && *scope.DampHubs
	limited := scope.MaxDegree > 0 || scope.MinWeight > 0 || job.Detect.MinSize > 1
	if scope.HasItems() || scope.SplitBy != "" || len(scope.RuleTypes()) > 0 || damped || limited {
		need += dividedNodeBytes*n + dividedEdgeBytes*m
	}
	if scope.Window > 0 {
		need += expiryBytes * m
	}
	return config.Bytes(need)
}

// LimitError says that a scope is over a limit.
type LimitError struct{ message string }

func (e *LimitError) Error() string { return e.message }

// Admit refuses a scope of at least this size if it is over limits.max_edges, or does not fit in a budget.
func Admit(job config.Job, nodes, relationships, maxEdges int, budget Budget) error {
	need := Estimate(job, nodes, relationships)
	if maxEdges > 0 && relationships > maxEdges {
		return &LimitError{fmt.Sprintf("the scope has at least %d relationships (about %v of memory) and "+
			"limits.max_edges is %d; narrow the scope or raise the limit", relationships, need, maxEdges)}
	}
	if need > budget.Bytes {
		return &LimitError{fmt.Sprintf("the scope has at least %d nodes and %d relationships, "+
			"which with %d trials need about %v of memory, and %v; "+
			"narrow the scope, lower detect.workers or detect.trials, or allow more memory",
			nodes, relationships, job.Detect.Trials, need, budget)}
	}
	return nil
}
