package cypher

import (
	"strings"

	"ccdsync/connector/internal/packed"
	"ccdsync/internal/label"
)

// Writes hands visit the id, the key and the write of each node in a batch.
type Writes func(visit func(id int64, key string, w *label.Write))

// label is the body for Fenced that writes some properties. Those that every node gets come in parallel lists, which
// both sides handle faster than maps. $news[i] is null for nearly all nodes, which then cost one test. Otherwise
// it has one map, with a list of one value for each of the others that is to be written.
func (s scope) label(set label.Set) string {
	var items, news []string
	for p := range set.All() {
		if name := p.Name(""); label.Occasional.Has(p) {
			news = append(news, "FOREACH (value IN news."+name+" | SET "+s.ours.Assign(p, "value")+")")
		} else {
			items = append(items, s.ours.Assign(p, "$"+name+"[i]"))
		}
	}
	statement := seekAt + "AND " + s.isSameMember() + " SET " + strings.Join(items, ", ")
	if news != nil {
		statement += " FOREACH (news IN $news[i] | " + strings.Join(news, " ") + ")"
	}
	if s.outlierLabel != "" {
		statement += s.ours.Flag(s.outlierLabel, "$"+label.Outlier.Name("")+"[i]")
	}
	return statement
}

// LabelParams gives what Label takes to write some properties on so many nodes.
func (s *Statements) LabelParams(set label.Set, nodes int, each Writes) map[string]any {
	var columns [label.Count][]any
	keys, allNews := make([]string, 0, nodes), make([]any, nodes)
	each(func(_ int64, key string, w *label.Write) {
		for p := range (set &^ label.Occasional).All() {
			columns[p] = append(columns[p], w.Value(p))
		}
		if set&w.News != 0 {
			news := map[string]any{}
			for p := range (set & w.News).All() {
				news[p.Name("")] = []any{w.Value(p)}
			}
			allNews[len(keys)] = []any{news}
		}
		keys = append(keys, key)
	})
	params := map[string]any{"news": allNews}
	for p := range (set &^ label.Occasional).All() {
		params[p.Name("")] = columns[p]
	}
	if s.job.Scope.Key != "" {
		params["keys"] = keys
	}
	return params
}

// PackedParams gives what PackedWrite takes to do the same. The plugin's WriteProcedures defines the layout.
func (s *Statements) PackedParams(set label.Set, nodes int, each Writes) map[string]any {
	const usualBytes, endOfNode = 40, 0
	key, flag := s.job.Scope.Key, s.job.Write.OutlierLabel
	out, last := packed.Writer{Data: make([]byte, 0, usualBytes*nodes)}, int64(0)
	each(func(id int64, itsKey string, w *label.Write) {
		out.Signed(id - last)
		last = id
		if key != "" {
			out.Bare(itsKey)
		}
		if flag != "" {
			out.Value(w.Outlier)
		}
		for p := range (set & (w.News | ^label.Occasional)).All() {
			// A property that has turned up since the node was read may be the user's, and is not removed.
			if value := w.Value(p); value != nil || (w.Had | w.News).Has(p) {
				out.Unsigned(uint64(p) + 1)
				out.Value(value)
			}
		}
		out.Unsigned(endOfNode)
	})
	params := map[string]any{
		"data": out.Data, "properties": (^label.Set(0)).Names(s.job.Write.Prefix), "key": nil, "flag": nil,
		"labels": append([]string{}, s.Members.AnyOf...), "excluded": s.Members.NoneOf,
	}
	if key != "" {
		params["key"] = key
	}
	if flag != "" {
		params["flag"] = flag
	}
	return params
}
