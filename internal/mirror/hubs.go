package mirror

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"ccdsync/engine"
	"ccdsync/internal/advice"
	"ccdsync/internal/match"
)

// hubs is what a mirror can say of the nodes with very many neighbours.
type hubs struct {
	// Warning is that of advice.OfHubs, and Named has the keys of the hubs that it names.
	Warning string
	Named   []string
	// surveyedEnds counts the edges that hubs had lost when the warning was worded.
	surveyedEnds int
	// cut describes the first few that lost their edges, of cutCount.
	cut      []string
	cutCount int
	// captions has those of the hubs last described, by key.
	captions map[string]string
}

// Hubs describes the first few of the nodes that lost their edges to the limit on degree, and counts them all.
func (m *Mirror) Hubs() (first []string, count int) { return m.hubs.cut, m.hubs.cutCount }

// NameHubs brings what a mirror says of hubs up to its model.
// With survey it also looks for towering ones, which takes time linear in the graph.
func (m *Mirror) NameHubs(ctx context.Context, read Captions, model *engine.Model, survey bool) {
	// A hub that was read again may have another caption.
	reread := m.rereadKeys()
	outdated := func(key string) bool {
		_, lives := m.graph.Find(key)
		return !lives || reread[key] || m.allWasRead()
	}
	maps.DeleteFunc(m.hubs.captions, func(key, _ string) bool { return outdated(key) })

	// Only a survey tells how many nodes a limit isolates. It is repeated when that may have changed by much.
	cut := model.Hubs()
	fewer, more := min(lostEnds(cut), m.hubs.surveyedEnds), max(lostEnds(cut), m.hubs.surveyedEnds)
	survey = survey || 8*more > 9*fewer && advice.ManyCutOff(more, model.Summary().Nodes)
	if survey || slices.ContainsFunc(m.hubs.Named, outdated) {
		m.Survey(ctx, read, model.Options())
	} else {
		m.noteCut(ctx, read, cut)
	}
}

func lostEnds(cut []engine.Hub) (ends int) {
	for _, hub := range cut {
		ends += hub.Degree
	}
	return ends
}

// Survey is [engine.Graph.Survey], and notes what that shows of the hubs.
func (m *Mirror) Survey(ctx context.Context, read Captions, o engine.Options) engine.Survey {
	s := m.graph.Survey(o)
	m.hubs.Warning = advice.OfHubs(s, m.hubNamer(ctx, read, s.Towering))
	m.hubs.Named = mapped(advice.ToName(s.Towering), func(hub engine.Hub) string { return m.graph.Key(hub.Node) })
	m.hubs.surveyedEnds = lostEnds(s.Hubs)
	m.noteCut(ctx, read, s.Hubs)
	return s
}

func (m *Mirror) noteCut(ctx context.Context, read Captions, cut []engine.Hub) {
	m.hubs.cut = advice.Hubs(cut, m.hubNamer(ctx, read, cut))
	m.hubs.cutCount = len(cut)
}

// leastPlaceholder is how many must have a matched value before it is taken to be nobody's own, and may be logged.
const leastPlaceholder = 20

// hubNamer reads the captions that it lacks. If that fails, the keys have to do.
func (m *Mirror) hubNamer(ctx context.Context, read Captions, list []engine.Hub) func(node int) string {
	captions, missing := map[string]string{}, map[string]int64{}
	for _, hub := range advice.ToName(list) {
		key := m.graph.Key(hub.Node)
		caption, known := m.hubs.captions[key]
		captions[key] = caption
		if IsValue(m.graph, hub.Node) && hub.Degree < leastPlaceholder {
			captions[key] = match.Caption(match.Property(key), "")
		} else if !known {
			missing[key] = m.Locate(hub.Node)
		}
	}
	if len(missing) > 0 {
		found, _ := read(ctx, missing)
		maps.Copy(captions, found)
	}
	m.hubs.captions = captions
	return func(node int) string { return cmp.Or(captions[m.graph.Key(node)], m.graph.Key(node)) }
}
