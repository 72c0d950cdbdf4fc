package connector

import (
	"context"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/advice"
	"ccdsync/internal/label"
	"ccdsync/internal/mirror"
)

// Label is that of [mirror.Store], and so are Clear, Unlink and WithDetails.
func (w *writing) Label(ctx context.Context, l mirror.Labelling) ([]mirror.Target, error) {
	set := label.Basics
	if l.Detailed {
		set = w.properties() | label.Occasional
	}
	body, encode := w.cypher.Label.Text(l.Detailed), w.cypher.LabelParams
	// Only Cypher looks at each value before it replaces it.
	if can := w.plugin(); can.Locks && can.Bulk && !l.Contested {
		body, encode = cypher.PackedWrite, w.cypher.PackedParams
	}
	return batchWrite[mirror.Target]{
		body: body, committed: l.Committed,
		id: func(t mirror.Target) int64 { return t.ID },
		params: func(batch []mirror.Target) params {
			return encode(set, len(batch), func(visit func(int64, string, *label.Write)) { l.Each(batch, visit) })
		},
	}.run(ctx, w, l.Nodes)
}

func (w *writing) Clear(ctx context.Context, ids []int64) ([]int64, error) {
	_, busy, err := w.clear(ctx, w.cypher.Clear, ids)
	return busy, err
}

func (w *writing) Unlink(ctx context.Context, ids []int64) ([]int64, error) {
	_, busy, err := w.byID(ctx, cypher.Layouts[w.output.Links].Unlink(), true, ids)
	return busy, err
}

// WithDetails blames the details only if the write succeeds without them. A role can grant properties by name,
// and the status code does not say which was refused. The job then does without them for as long as it lives.
func (w *writing) WithDetails(write func(detailed bool) error) error {
	if w.detailsDenied.Load() {
		return write(false)
	}
	refusal := write(true)
	if bolt.Code(refusal) != "Forbidden" {
		return refusal
	}
	if err := write(false); err != nil {
		return err
	}
	w.detailsDenied.Store(true)
	w.warnOnce(advice.DetailsDenied(((w.properties() | label.Occasional) &^ label.Basics).Names(w.output.Prefix)), refusal)
	return nil
}
