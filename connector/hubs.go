package connector

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"ccdsync/engine"
	"ccdsync/internal/advice"
)

// hubs is what a mirror can say of the nodes with very many neighbours.
type hubs struct {
	// cut describes the first few that lost their edges, of cutCount. warning is that of advice.OfHubs.
	cut      []string
	cutCount int
	warning  string
	// surveyedEnds counts the edges that were lost when the warning was worded.
	surveyedEnds int
	// toweringKeys are those of the hubs that it names.
	toweringKeys []string
	// captions has those of the hubs last described, by key.
	captions map[string]string
}

// Hubs describes the first few of the nodes that lost their edges to Spec.MaxDegree, and counts them all.
func (m *Mirror) Hubs() (first []string, count int) { return m.hubs.cut, m.hubs.cutCount }

// NameHubs brings what a mirror says of hubs up to its model. A pull has done that already.
// With survey it also looks for towering ones, which takes time linear in the graph.
func (j *Job) NameHubs(ctx context.Context, m *Mirror, model *engine.Model, survey bool) {
	// A hub that was read again may have another caption.
	read := m.rereadKeys()
	outdated := func(key string) bool {
		_, lives := m.graph.Find(key)
		return !lives || read[key] || m.compareAll && !m.resumed
	}
	maps.DeleteFunc(m.hubs.captions, func(key, _ string) bool { return outdated(key) })
	// Only a survey tells how many nodes a limit isolates. It is repeated when that may have changed by much.
	cut := model.Hubs()
	fewer, more := min(lostEnds(cut), m.hubs.surveyedEnds), max(lostEnds(cut), m.hubs.surveyedEnds)
	survey = survey || 8*more > 9*fewer && advice.ManyCutOff(more, model.Summary().Nodes)
	if survey || slices.ContainsFunc(m.hubs.toweringKeys, outdated) {
		j.noteSurvey(ctx, m, m.graph.Survey(model.Options()))
	} else {
		j.noteCut(ctx, m, cut)
	}
}

func lostEnds(cut []engine.Hub) (ends int) {
	for _, hub := range cut {
		ends += hub.Degree
	}
	return ends
}

func (j *Job) noteSurvey(ctx context.Context, m *Mirror, s engine.Survey) {
	m.hubs.warning = advice.OfHubs(s, j.hubNamer(ctx, m, s.Towering))
	m.hubs.surveyedEnds = lostEnds(s.Hubs)
	m.hubs.toweringKeys = mapped(advice.ToName(s.Towering), func(hub engine.Hub) string { return m.graph.Key(hub.Node) })
	j.noteCut(ctx, m, s.Hubs)
}

func (j *Job) noteCut(ctx context.Context, m *Mirror, cut []engine.Hub) {
	m.hubs.cut, m.hubs.cutCount = advice.Hubs(cut, j.hubNamer(ctx, m, cut)), len(cut)
}

// hubNamer reads the captions that it lacks. If that fails, the keys have to do.
func (j *Job) hubNamer(ctx context.Context, m *Mirror, list []engine.Hub) func(node int) string {
	captions, missing := map[string]string{}, map[int64]string{}
	for _, hub := range advice.ToName(list) {
		key := m.graph.Key(hub.Node)
		if caption, known := m.hubs.captions[key]; known {
			captions[key] = caption
		} else {
			captions[key], missing[m.ids[hub.Node]] = "", key
		}
	}
	if len(missing) > 0 {
		read, _ := j.readCaptions(ctx, j.cypher.FreshCaptions, missing)
		maps.Copy(captions, read)
	}
	m.hubs.captions = captions
	return func(node int) string { return cmp.Or(captions[m.graph.Key(node)], m.graph.Key(node)) }
}
