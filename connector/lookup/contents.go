package lookup

import (
	"context"
	"slices"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/values"
	"ccdsync/internal/label"
)

// Contents is what the user has stored on a node.
type Contents struct {
	Labels []string `json:"labels,omitempty"`
	// Properties has each value that may be shown, as text for people, and cut short if it is long.
	Properties map[string]string `json:"properties,omitempty"`
	// Hidden counts the others. Neither has what any job writes, or the review of this one.
	Hidden int `json:"hidden,omitempty"`
	// Previous is the community that the node last left, at ChangedAt. It is nil until the node first moves.
	Previous  *int64    `json:"previous,omitempty"`
	ChangedAt time.Time `json:"changed_at,omitzero"`
}

// Contents reads the node with an id and a key. It is empty if that node has gone.
// It gives only the properties that http.show admits.
func (j *Job) Contents(ctx context.Context, id int64, key string) (Contents, error) {
	rows, err := j.conn.Rows(ctx, j.conn.Step(j.cypher.Contents, values.Locate(map[string]int64{key: id})))
	if len(rows) == 0 {
		return Contents{}, err
	}
	c := Contents{Labels: j.withoutOutlierLabel(rows[0][0]), Properties: map[string]string{}}
	// Another job's γ, beside this one's, would mislead.
	ours := (label.WrittenBy(j.settings.Detect.MaxSize > 0) | label.Decisions).Names(j.settings.Write.Prefix)
	for _, job := range bolt.List[[]any](rows[0][2]) {
		if prefix, hasWritten := job[0].(string); hasWritten {
			ours = append(ours, label.WrittenBy(bolt.As[bool](job[1])).Names(prefix)...)
		}
	}
	properties := bolt.As[map[string]any](rows[0][1])
	if previous, moved := properties[label.Previous.Name(j.settings.Write.Prefix)].(int64); moved {
		c.Previous = &previous
		c.ChangedAt = bolt.As[time.Time](properties[label.ChangedAt.Name(j.settings.Write.Prefix)]).UTC()
	}
	for name, value := range properties {
		switch {
		case slices.Contains(ours, name):
		case j.http.Shows(name):
			c.Properties[name] = values.Text(value)
		default:
			c.Hidden++
		}
	}
	return c, nil
}

// Labels reads those of some nodes. It takes and gives keys as [Job.Captions] does.
func (j *Job) Labels(ctx context.Context, ids map[string]int64) (map[string][]string, error) {
	rows, err := j.conn.Rows(ctx, j.conn.Step(j.cypher.NodeLabels, values.Locate(ids)))
	labels := make(map[string][]string, len(rows))
	for _, row := range rows {
		labels[bolt.As[string](row[0])] = j.withoutOutlierLabel(row[1])
	}
	return labels, err
}

func (j *Job) withoutOutlierLabel(list any) []string {
	labels := slices.DeleteFunc(bolt.List[string](list), func(name string) bool {
		return name == j.settings.Write.OutlierLabel
	})
	slices.Sort(labels)
	return labels
}
