package lookup

import (
	"context"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/values"
	"ccdsync/internal/label"
	"ccdsync/internal/review"
)

// Rename sets a community's customName, or removes it if name is empty. It reports whether the community has a node.
func (j *Job) Rename(ctx context.Context, community int64, name string) (found bool, err error) {
	rows, err := j.edit(ctx, cypher.SetCustomName,
		params{"name": j.settings.Name, "community": community, "customName": values.OrAbsent(name)})
	return len(rows) > 0, err
}

// Review edits a node, and returns its state afterwards, or nil if that node has gone.
func (j *Job) Review(ctx context.Context, id int64, key string, edit review.Edit) (*review.State, error) {
	rows, err := j.edit(ctx, j.cypher.EditReview, params{
		"ids": []int64{id}, "keys": []string{key},
		"reviewed": listOfEdit(edit.Reviewed), "note": listOfEdit(edit.Note), "pin": listOfEdit(edit.Pin),
		"replaces": edit.Replaces,
	})
	if len(rows) == 0 {
		return nil, err
	}
	properties := bolt.As[[]any](rows[0][0])
	if r := values.Review(bolt.As[bool](properties[label.Outlier]), properties); r != nil {
		return &r.State, nil
	}
	return &review.State{}, nil
}

func (j *Job) edit(ctx context.Context, text string, p params) ([][]any, error) {
	statement := j.conn.Step(text, p)
	statement.AsUser = true
	return j.conn.Rows(ctx, statement)
}

// listOfEdit gives no item to leave a property as it is, and a null to remove it.
func listOfEdit[T comparable](value *T) []any {
	if value == nil {
		return []any{}
	}
	return []any{values.OrAbsent(*value)}
}
