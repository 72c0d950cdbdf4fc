package connector

import (
	"context"
	"fmt"
	"strings"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
)

// writeError explains why a write of the job's failed, and returns nil for nil.
func (j *job) writeError(ctx context.Context, err error) error {
	switch bolt.Code(err) {
	case "ArithmeticError": // See cypher.Fenced.
		return bolt.Errorf(ErrLease,
			"the lease on this job was lost: another process took it over, or its CCDJob node is gone")
	case "ConstraintValidationFailed", "ConstraintViolation":
		said, _ := bolt.Rejection(err)
		return bolt.Errorf(ErrDenied, "%s refuses what ccd-sync writes (%s); drop the constraint or, if it is on "+
			"your own nodes, choose another write.prefix or write.outlier_label", j.nameConstraints(ctx, said), said)
	}
	return err
}

// nameConstraints finds the constraints that the server's words are about. They give its
// label and properties, but not its name. If the look-up fails, the words have to do.
func (j *job) nameConstraints(ctx context.Context, said string) string {
	names, _ := j.conn.Names(ctx, `SHOW CONSTRAINTS YIELD name, entityType, labelsOrTypes, properties
		WHERE entityType = 'NODE' AND $said CONTAINS labelsOrTypes[0] AND any(p IN properties WHERE $said CONTAINS p)
		  AND (labelsOrTypes[0] IN $labels OR any(p IN properties WHERE p IN $properties))
		RETURN name ORDER BY name`, params{
		"said": said, "properties": j.writtenNames(),
		"labels": append([]string{j.output.OutlierLabel, owned.BuilderLabel}, cypher.OwnLabels...),
	})
	if len(names) == 0 {
		return "a constraint (see SHOW CONSTRAINTS)"
	}
	for i, name := range names {
		names[i] = fmt.Sprintf("%q", name)
	}
	return "the constraint " + strings.Join(names, " or ")
}
