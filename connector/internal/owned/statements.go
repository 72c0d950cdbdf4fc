// Package owned builds every statement that deletes or overwrites something, and a test holds the connector to that.
//
// statements.go applies a label.Rule in Cypher, to the user's nodes. nodes.go has our own nodes and links.
package owned

import (
	"fmt"
	"strings"

	"ccdsync/internal/label"
)

// Node writes the clauses that test and change a job's properties on the node n, by the job's [label.Rule].
type Node struct {
	rule label.Rule
	// isMember tests that n is a member of the job.
	isMember string
	quote    func(name string) string
}

// On returns the clauses for a job that has written before. quote makes a Cypher identifier of a name.
func On(prefix string, levels bool, isMember string, quote func(string) string) Node {
	return Node{label.Rule{Prefix: prefix, Written: label.WrittenBy(levels)}, isMember, quote}
}

// Value reads a property. It is null for one that the job neither writes nor reads.
func (n Node) Value(p label.Property) string {
	if !(n.rule.Written | label.Decisions).Has(p) {
		return "null"
	}
	return "n." + n.quote(p.Name(n.rule.Prefix))
}

func (n Node) fits(p label.Property) string {
	return "coalesce(" + n.Value(p) + " IS NOT NULL AND " + p.Test(n.Value(p)) + ", false)"
}

// Labelled is [label.Marks.Labelled].
func (n Node) Labelled() string {
	var signs []string
	for _, sign := range n.rule.Signs(true) {
		var tests []string
		for p := range (sign & n.rule.Written).All() {
			tests = append(tests, n.fits(p))
		}
		if tests != nil {
			signs = append(signs, strings.Join(tests, " AND "))
		}
	}
	// The CASE keeps the planner from using an index on one of the properties.
	return "CASE WHEN " + signs[0] + " THEN true WHEN " + n.isMember + " THEN " + strings.Join(signs[1:], " OR ") +
		" ELSE false END"
}

// HasAny tests that the node has any of the job's properties, whosever they are.
func (n Node) HasAny() string {
	var values []string
	for p := range n.rule.Written.All() {
		values = append(values, n.Value(p))
	}
	return "CASE WHEN coalesce(" + strings.Join(values, ", ") + ") IS NULL THEN false ELSE true END"
}

// Assign is an item of SET that gives a property a value, or removes it for null, unless the user has that property.
// The node must be labelled, or be a member that is not barred.
func (n Node) Assign(p label.Property, value string) string {
	old := n.Value(p)
	if (n.rule.Repaired() | label.Decisions).Has(p) {
		return old + " = " + value
	}
	return fmt.Sprintf("%[1]s = CASE WHEN %[1]s IS NULL OR %s THEN %s ELSE %[1]s END", old, n.fits(p), value)
}

// Strip ends a WHERE clause on n. It removes some properties, and an outlier label unless that is empty,
// from a node that we labelled.
func (n Node) Strip(set label.Set, outlierLabel string) string {
	var items []string
	for p := range (set & n.rule.Written).All() {
		items = append(items, n.Assign(p, "null"))
	}
	clause := "AND " + n.Labelled()
	if items != nil {
		clause += " SET " + strings.Join(items, ", ")
	}
	if outlierLabel != "" {
		clause += " REMOVE n:" + n.quote(outlierLabel)
	}
	return clause
}

// Flag gives a member the outlier label if a test holds, and takes it away if not.
func (n Node) Flag(outlierLabel, test string) string {
	flag := "n:" + n.quote(outlierLabel)
	return only(test, "SET "+flag) + only("NOT "+test, "REMOVE "+flag)
}

// ForgetReviews ends a WHERE clause on n. It removes the list of the communities in which the node was reviewed.
func (n Node) ForgetReviews() string {
	list := n.Value(label.ReviewedIn)
	return "AND " + label.ReviewedIn.Test(list) + " REMOVE " + list
}

// only runs some clauses if a test holds.
func only(test, clauses string) string {
	return " FOREACH (x IN CASE WHEN " + test + " THEN [1] ELSE [] END | " + clauses + ")"
}
