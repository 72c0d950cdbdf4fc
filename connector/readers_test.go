package connector

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/mirror"

	"github.com/google/go-cmp/cmp"
)

// readers are the ways in which a pull can read a scope.
var readers = map[string]struct {
	plugin   bool
	mostArcs int
}{"node by node": {false, -1}, "a scan in Cypher": {false, math.MaxInt32}, "the plugin": {true, math.MaxInt32}}

// messyGraph has every type of value in every property that is read, and relationships to several rows of the plugin.
const messyGraph = `
WITH [null, true, -7, 7, 9007199254740993, 2.5, 1e21, 'text', 'γ 😀', '', '3', [3, 4], ['a'], [1.5], date('2026-03-01'),
	date('1960-01-01'), datetime('2026-03-01T10:00:00.5+05:00'), datetime('2020-01-01T00:00[Europe/Paris]'),
	localdatetime('2026-03-01T23:30'), duration('P1D'), point({x: 1, y: 2}), time('10:00Z'), 1772359200, 0.0, 0.25,
	'bridge', '2026-03-02'] AS values
UNWIND range(0, 299) AS i
CREATE (n:$([['A'], ['A', 'B'], ['B'], ['Item'], ['Item', 'A'], ['Gone', 'A'],
	[], ['A', 'Odd'], ['CCDCommunity']][i % 9]))
SET n.k = CASE WHEN i < 60 THEN values[i / 2] ELSE i END, n.known = values[i % 27], n.part = values[i % 25]
FOREACH (marked IN CASE WHEN i % 4 > 0 THEN [1] ELSE [] END |
	SET n.ccdCommunity = values[i % 5], n.ccdGamma = values[23 + i % 4], n.ccdOutlier = values[i % 3],
		n.ccdRunnerUp = values[i % 7], n.ccdOwnGamma = values[22 + i % 3], n.ccdReason = values[24 + i % 5],
		n.ccdPath = values[10 + i % 5], n.ccdLeaf = i % 5)
SET n.ccdPin = values[i % 27], n.ccdNote = values[i % 12], n.ccdReviewed = values[i % 4],
	n.ccdReviewedIn = [[1, 2, 3], null, [2], 'x'][i / 5 % 4], n.ccdOutlierSince = values[14 + i / 3 % 4]
WITH values, collect(n) AS nodes
UNWIND range(0, 11999) AS i
WITH i, values, nodes[i % 300] AS a, nodes[(i * i + i / 7) % 293] AS b
CREATE (a)-[r:$(['R', 'S', 'T'][i % 3])]->(b) SET r.w = values[i % 26], r.at = values[i / 3 % 27]`

// whatWasRead puts all that a pull has found in a form that does not depend on its order.
func whatWasRead(m *mirror.Mirror) map[string]string {
	g, c, found := m.Graph(), mirror.ParseCheckpoint(m.Checkpoint(mirror.Origin{})), map[string]string{}
	for node := range g.Len() {
		k := c.Marks[c.MarksOf[node]]
		if k.Labels != nil {
			slices.Sort(*k.Labels)
		}
		marks, _ := json.Marshal(k)
		found["node "+g.Key(node)] = fmt.Sprintf("%+v %d %s %v %+v",
			g.Node(node), m.ID(node), marks, maps.Collect(g.Out(node)), c.Reviews[m.ID(node)])
	}
	found["the rest"] = fmt.Sprint(m.Outsiders(), c.BadKeys, m.Skipped(), m.NextExpiry(), c.Doubts, m.Theirs())
	return found
}

func TestEveryReaderFindsTheSame(t *testing.T) {
	server := Shared.Fresh(t)
	server.Query(t, messyGraph, nil)
	server.Query(t, "MATCH ()-[r]->() WHERE id(r) % 11 = 0 DELETE r", nil)
	now := func() time.Time { return time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC) }
	for name, spec := range map[string]settings{
		"everything": {},
		"keys and weights": {
			Scope: config.Scope{Labels: []string{"A", "B"}, Types: []string{"R", "T"}, Key: "k", Weight: "w"},
		},
		"items and parts": {
			Scope: config.Scope{
				Labels: []string{"A"}, Through: []string{"Item"}, SplitBy: "part", KnownLabel: "known",
			},
		},
		"exclusions": {
			Scope: config.Scope{
				Through: []string{"Item"}, ExcludeLabels: []string{"Gone"}, ExcludeTypes: []string{"S"},
			},
		},
		"levels": {
			Scope:   config.Scope{TypeWeights: map[string]float64{"S": 3}, Weight: "w"},
			Write:   config.Write{OutlierLabel: "Odd"},
			MaxSize: 5,
		},
		"a window": {Scope: config.Scope{Time: "at", Window: 20 * time.Hour}},
	} {
		t.Run(name, func(t *testing.T) {
			job := openJob(t, server, spec.skipping())
			job.db.Now = now
			var first map[string]string
			for way, reader := range readers {
				job.knownPlugin.Store(&Plugin{Bulk: reader.plugin})
				m, err := job.Reader.readScope(t.Context(), Record{Prefix: "ccd"}, nil, reader.mostArcs, nil)
				if err != nil || m.Graph().Edges() < 100 {
					t.Fatalf("%s: %v, or too small a graph to tell", way, err)
				}
				if first == nil {
					first = whatWasRead(m)
				} else if diff := cmp.Diff(first, whatWasRead(m)); diff != "" {
					t.Errorf("%s differs from the first reader:\n%.2000s", way, diff)
				}
			}
		})
	}
	for _, spec := range []settings{
		{Scope: config.Scope{Weight: "w"}}, {Scope: config.Scope{Time: "at", Window: time.Hour}},
		{Scope: config.Scope{Key: "k"}},
	} {
		job := openJob(t, server, spec)
		for way, reader := range readers {
			job.knownPlugin.Store(&Plugin{Bulk: reader.plugin})
			if _, err := job.Reader.readScope(t.Context(), Record{}, nil, reader.mostArcs, nil); !errors.Is(err, ErrData) {
				t.Errorf("%s: %+v gave %v, want a refusal of the data", way, spec, err)
			}
		}
	}
}
