package values

import (
	"context"
	"math"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/internal/label"
	"ccdsync/internal/mirror"
	"ccdsync/internal/review"
)

// Review reads the decisions among a node's values, which are in the order of label.Property.
// It gives nil if there are none.
func Review(outlier bool, values []any) *mirror.Review {
	since, reviewed, note := values[label.OutlierSince], values[label.Reviewed], values[label.Note]
	pin, earlier := values[label.Pin], values[label.ReviewedIn]
	if since == nil && reviewed == nil && note == nil && pin == nil && earlier == nil {
		return nil
	}
	r := &mirror.Review{
		State:   review.State{Reviewed: bolt.As[bool](reviewed), Note: bolt.As[string](note), Pin: parsePin(pin)},
		Earlier: bolt.List[int64](earlier), Overruled: reviewed != nil && reviewed != true,
	}
	if _, isText := note.(string); note != nil && !isText {
		r.Note = Text(note)
	}
	if outlier {
		r.OutlierSince = bolt.As[time.Time](since).UTC()
	}
	return r
}

// parsePin takes a whole float too, since some drivers send every number as one.
func parsePin(value any) int64 {
	if x, ok := value.(float64); ok && x == math.Trunc(x) && math.Abs(x) < mirror.MaxCommunity {
		value = int64(x)
	}
	if id := bolt.As[int64](value); id > 0 || value == nil {
		return id
	}
	return review.BadPin
}

// Locate gives the parameters $ids and $keys for some keys by id.
func Locate(keys map[int64]string) map[string]any {
	ids, names := []int64{}, []string{}
	for id, key := range keys {
		ids, names = append(ids, id), append(names, key)
	}
	return map[string]any{"ids": ids, "keys": names}
}

// Captions runs one of the statements that give them, on some keys by id. It returns the captions by key.
func Captions(ctx context.Context, conn *bolt.Conn, statement string, keys map[int64]string) (map[string]string, error) {
	list, err := conn.Value(ctx, conn.Step(statement, Locate(keys)))
	captions := make(map[string]string, len(keys))
	for _, row := range bolt.List[[]any](list) {
		if caption, ok := row[1].(string); ok {
			captions[bolt.As[string](row[0])] = caption
		}
	}
	return captions, err
}
