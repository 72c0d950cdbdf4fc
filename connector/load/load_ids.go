package load

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"ccdsync/connector/internal/bolt"
)

// idKinds says what the nodes of a label have for ids. Neo4j tells 7 from "7", and a file does not.
type idKinds struct{ text, numbers bool }

// surveyIDs finds the kinds of id that are there, and refuses a file whose keys would give those nodes twins.
func (l *loader) surveyIDs(ctx context.Context) error {
	found, err := l.run(ctx, "MATCH (n:"+l.label+`) WHERE n.id IS NOT NULL
		RETURN collect(DISTINCT CASE WHEN n.id IS :: STRING THEN 'text'
			WHEN n.id IS :: INTEGER OR n.id IS :: FLOAT THEN 'number' ELSE 'other' END)`, nil)
	if err != nil {
		return err
	}
	kinds := bolt.List[string](found)
	l.kinds = idKinds{text: slices.Contains(kinds, "text"), numbers: slices.Contains(kinds, "number")}
	if l.kinds.text {
		return nil
	}
	if slices.Contains(kinds, "other") {
		return bolt.Errorf(bolt.ErrSettings, "some nodes of %s have an id that is neither text nor a number, which no key "+
			"in a file can match; load into another label, or make those ids text", l.label)
	}
	for node := 0; l.kinds.numbers && node < l.graph.Len(); node++ {
		key := l.graph.Key(node)
		if _, plain := plainInteger(key); !plain && l.graph.Live(node) && looksNumeric(key) {
			return bolt.Errorf(bolt.ErrSettings, "the nodes of %s have numbers for ids, and the key %.60q would be stored "+
				"as text beside them; write it as a plain integer, or load into another label", l.label, key)
		}
	}
	return nil
}

func plainInteger(key string) (int64, bool) {
	n, err := strconv.ParseInt(key, 10, 64)
	return n, err == nil && strconv.FormatInt(n, 10) == key
}

func looksNumeric(key string) bool {
	_, err := strconv.ParseFloat(key, 64)
	return err == nil && strings.ContainsAny(key, "0123456789")
}

// idsFor returns the id to store for each key. It is an integer where the label has only numbers for ids, or has this
// one as a number alone.
func (l *loader) idsFor(ctx context.Context, keys []string) ([]any, error) {
	ids := make([]any, len(keys))
	var numbers []int64
	for i, key := range keys {
		ids[i] = key
		if n, ok := plainInteger(key); ok && l.kinds.numbers {
			ids[i], numbers = n, append(numbers, n)
		}
	}
	if !l.kinds.text || numbers == nil {
		return ids, nil
	}
	found, err := l.run(ctx, "UNWIND $numbers AS id MATCH (:"+l.label+" {id: id}) "+
		"WHERE NOT EXISTS { (:"+l.label+" {id: toString(id)}) } RETURN collect(toString(id))",
		map[string]any{"numbers": numbers})
	stored := map[string]bool{}
	for _, key := range bolt.List[string](found) {
		stored[key] = true
	}
	for i, key := range keys {
		if !stored[key] {
			ids[i] = key
		}
	}
	return ids, err
}
