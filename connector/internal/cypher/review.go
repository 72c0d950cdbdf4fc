package cypher

import (
	"fmt"
	"strings"

	"ccdsync/connector/internal/owned"
)

// decisionColumns are those from NodeReviewed to NodeReviewedIn.
func (s scope) decisionColumns() string { return strings.Join(s.decisions.Names(), ", ") }

// recordNews ends the statement that labels a node. $news[i] is null for nearly all nodes, which then cost one
// test. Otherwise it has one map of lists, each of which is absent or has one item. left has the community that the
// node left, since the time at which it became an outlier, and review the new values of the two review properties.
func (s scope) recordNews() string {
	return fmt.Sprintf(" FOREACH (news IN $news[i] | FOREACH (id IN news.left | SET %s, %s)"+
		" FOREACH (time IN news.since | SET %s) FOREACH (review IN news.review | SET %s = review[0], %s = review[1]))",
		s.ours.Assign(owned.Previous, "id"), s.ours.Assign(owned.ChangedAt, "$now"),
		s.ours.Assign(owned.OutlierSince, "time"), s.decisions.Reviewed, s.decisions.ReviewedIn)
}

// editReview touches only the properties that it is given a value for, so that it needs no right to the others.
func (s scope) editReview() string {
	return fmt.Sprintf("%sAND %s AND %s FOREACH (x IN $reviewed | SET %s = x) FOREACH (x IN $note | SET %s = x) "+
		"FOREACH (x IN $pin | SET %s = x) RETURN %s, %s, %s", seekKeys, s.isMember(), s.isKnown(),
		s.decisions.Reviewed, s.decisions.Note, s.decisions.Pin,
		s.ours.Value(owned.Outlier), s.ours.Value(owned.OutlierSince), s.decisionColumns())
}
