package connector

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/owned"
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

// Contents reads the node with a [Mirror.ID] and a key. It is empty if that node has gone.
// It gives only the properties that show admits.
func (j *Job) Contents(ctx context.Context, id int64, key string, show func(property string) bool) (Contents, error) {
	rows, err := j.db.conn.Rows(ctx, j.db.step(j.cypher.Contents, locate(map[int64]string{id: key})))
	if len(rows) == 0 {
		return Contents{}, err
	}
	c := Contents{Labels: j.withoutOutlierLabel(rows[0][0]), Properties: map[string]string{}}
	// Another job's γ, beside this one's, would mislead.
	ours := append(j.spec.writtenProperties(), owned.DecisionsUnder(j.spec.Prefix).Names()...)
	for _, job := range bolt.List[[]any](rows[0][2]) {
		if prefix, hasWritten := job[0].(string); hasWritten {
			ours = append(ours, owned.WrittenBy(bolt.As[bool](job[1])).Names(prefix)...)
		}
	}
	properties := bolt.As[map[string]any](rows[0][1])
	if previous, moved := properties[owned.Previous.Name(j.spec.Prefix)].(int64); moved {
		c.Previous, c.ChangedAt = &previous, bolt.As[time.Time](properties[owned.ChangedAt.Name(j.spec.Prefix)]).UTC()
	}
	for name, value := range properties {
		switch {
		case slices.Contains(ours, name):
		case show(name):
			c.Properties[name] = valueText(value)
		default:
			c.Hidden++
		}
	}
	return c, nil
}

// Labels reads those of some nodes. It takes and gives keys as [Job.Captions] does.
func (j *Job) Labels(ctx context.Context, keys map[int64]string) (map[string][]string, error) {
	rows, err := j.db.conn.Rows(ctx, j.db.step(j.cypher.NodeLabels, locate(keys)))
	labels := make(map[string][]string, len(rows))
	for _, row := range rows {
		labels[bolt.As[string](row[0])] = j.withoutOutlierLabel(row[1])
	}
	return labels, err
}

func (j *Job) withoutOutlierLabel(list any) []string {
	labels := slices.DeleteFunc(bolt.List[string](list), func(label string) bool { return label == j.spec.OutlierLabel })
	slices.Sort(labels)
	return labels
}

// valueText writes a property's value in a few lines at most.
func valueText(value any) string {
	const mostItems, mostCharacters = 8, 300
	var text string
	switch v := value.(type) {
	case []byte:
		return fmt.Sprintf("(%d bytes)", len(v))
	case []any:
		var items []string
		for _, item := range v[:min(len(v), mostItems)] {
			items = append(items, valueText(item))
		}
		if len(v) > mostItems {
			items = append(items, fmt.Sprintf("and %d more", len(v)-mostItems))
		}
		text = "[" + strings.Join(items, ", ") + "]"
	case time.Time:
		text = v.Format(time.RFC3339Nano)
	case float64:
		text = strconv.FormatFloat(v, 'g', -1, 64)
		if size := math.Abs(v); size >= 1 && size < 1e15 {
			text = strconv.FormatFloat(v, 'f', -1, 64)
		}
	default:
		text = fmt.Sprint(v)
	}
	if characters := []rune(text); len(characters) > mostCharacters {
		return string(characters[:mostCharacters-1]) + "…"
	}
	return text
}
