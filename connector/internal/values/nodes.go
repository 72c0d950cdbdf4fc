package values

import (
	"context"
	"math"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/label"
	"ccdsync/internal/match"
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

// Locate gives the parameters $ids and $keys for some ids by key.
func Locate(located map[string]int64) map[string]any {
	ids, keys := []int64{}, []string{}
	for key, id := range located {
		ids, keys = append(ids, id), append(keys, key)
	}
	return map[string]any{"ids": ids, "keys": keys}
}

// Captions runs one of the statements that give them, on some ids by key. It returns the captions by key.
// The id of a matched value is that of a member, and its text is given only for the properties in shown.
func Captions(
	ctx context.Context, conn *bolt.Conn, statement string, located map[string]int64, shown []string,
) (map[string]string, error) {
	list, err := conn.Value(ctx, conn.Step(statement, Locate(located)))
	captions := make(map[string]string, len(located))
	for _, row := range bolt.List[[]any](list) {
		if caption, ok := row[1].(string); ok {
			captions[bolt.As[string](row[0])] = caption
		}
	}
	var holders []int64
	for key, id := range located {
		if _, isNode := captions[key]; !isNode && match.Property(key) != "" {
			captions[key], holders = match.Caption(match.Property(key), ""), append(holders, id)
		}
	}
	if err != nil || len(holders) == 0 || len(shown) == 0 {
		return captions, err
	}
	rows, err := conn.Rows(ctx, conn.Step(cypher.PropertiesOf, map[string]any{"ids": holders, "properties": shown}))
	for _, row := range rows {
		property := bolt.As[string](row[0])
		for _, text := range match.AppendTexts(nil, row[1]) {
			if key := match.Key(property, text); captions[key] != "" {
				captions[key] = match.Caption(property, text)
			}
		}
	}
	return captions, err
}
