package cache

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

const job = "people"

// tiny makes a small graph span several chunks, in both the tables and the
// value log of Badger.
func tiny() *env {
	e := defaultEnv()
	e.chunk, e.minLog, e.memTable, e.valueLog = 1100, 40<<10, 64<<10, 1<<20
	return e
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustOpen(t testing.TB, dir string, e *env) *Store {
	t.Helper()
	s, err := open(dir, job, e)
	check(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// history is a live model under seeded random edits.
type history struct {
	t     testing.TB
	rng   *rand.Rand
	model *engine.Model
	meta  Meta
	steps int
	// divided gives the graph items, parts and hubs.
	divided bool
}

// dividedSeeds is the least seed whose history is divided.
const dividedSeeds = 1000

var (
	oddKeys    = []string{"", "日本語", "a\x00b", "\xff\xfe", "<script>", "new", "newer", "newest"}
	oddWeights = []float64{1, 1, 1, 2, 0.1, 1.0 / 3, 1e-12, math.Nextafter(1, 2), 0, 0}
)

func newHistory(t testing.TB, seed uint64, groupSize int) *history {
	t.Helper()
	h := &history{t: t, rng: rand.New(rand.NewPCG(seed, 0)), meta: Meta{Database: "db"}, divided: seed >= dividedSeeds}
	network := generate.Planted(4, groupSize, min(1, 8/float64(groupSize)), 0.2/float64(groupSize), int64(seed))
	b := engine.NewBuilder()
	for _, edge := range network.Edges {
		side := h.rng.IntN(2)
		check(t, b.AddEdge(network.Key(int(edge[side])), network.Key(int(edge[1-side])), pick(h, oddWeights)))
	}
	b.SetKnown(b.Node("3"), "known")
	opts := engine.DefaultOptions()
	opts.Trials, opts.Workers, opts.Directed = 4, 1, seed%2 == 0
	if seed%dividedSeeds >= levelledSeeds {
		opts.MaxSize = 3
	}
	if h.divided {
		opts.MinSize, opts.MaxDegree = 3, 6
		for node := range network.N {
			b.Add(h.node(network.Key(node)))
			check(t, b.Rule(node, h.rng.IntN(node+1), engine.RuleKind(h.rng.IntN(3)*(node%2))))
		}
	}
	var err error
	h.model, err = engine.Detect(t.Context(), b.Build(), opts)
	check(t, err)
	return h
}

// levelledSeeds is the first seed, and the first past dividedSeeds, whose model has levels.
const levelledSeeds = 50

func pick[T any](h *history, from []T) T { return from[h.rng.IntN(len(from))] }

func (h *history) key() string {
	if g := h.model.Graph(); h.rng.IntN(5) > 0 {
		return g.Key(h.rng.IntN(g.Len())) // It may be deleted, and so come back.
	}
	return pick(h, oddKeys)
}

func (h *history) node(key string) engine.Node {
	n := engine.Node{Key: key, Known: pick(h, []string{"", "x", "é"})}
	if h.divided {
		n.Item, n.Part = h.rng.IntN(3) == 0, pick(h, []string{"", "", "north", "südost"})
	}
	return n
}

func (h *history) delta() engine.Delta {
	var d engine.Delta
	for g, i := h.model.Graph(), h.rng.IntN(4); i >= 0; i-- {
		switch key := h.key(); h.rng.IntN(6) {
		case 0:
			d.Removed = append(d.Removed, key)
		case 1:
			d.Nodes = append(d.Nodes, h.node(key))
		case 2:
			d.Removed = append(d.Removed, key)
			d.Arcs = append(d.Arcs, engine.Arc{From: key, To: h.key(), Weight: 1})
		case 3:
			if n, ok := g.Find(key); ok {
				for to := range g.Out(n) {
					d.Arcs = append(d.Arcs, engine.Arc{From: key, To: g.Key(to), Weight: pick(h, oddWeights)})
					break
				}
			}
		default:
			d.Arcs = append(d.Arcs, engine.Arc{From: key, To: h.key(), Weight: pick(h, oddWeights)})
		}
	}
	for h.divided && h.rng.IntN(3) > 0 {
		d.Rules = append(d.Rules, engine.Rule{A: h.key(), B: h.key(), Kind: engine.RuleKind(h.rng.IntN(4))})
	}
	return d
}

// edit changes the model as a sync would, and returns the write that follows.
func (h *history) edit() func(*Store) error {
	h.t.Helper()
	delta := h.delta()
	change, err := h.model.Update(h.t.Context(), delta)
	if errors.Is(err, engine.ErrFullRun) {
		var g *engine.Graph
		g, err = h.model.Graph().With(delta)
		check(h.t, err)
		h.model, change.Events, err = engine.Continue(h.t.Context(), g, h.model.Options(), h.model.Past(g))
	}
	check(h.t, err)
	h.steps++
	h.meta.Extra = map[string]string{"step": fmt.Sprint(h.steps)}
	h.meta.Record(time.Unix(int64(h.steps), 7).UTC(),
		append(change.Events, engine.Event{Kind: "merge", Community: 2, Others: []int64{9}, Size: h.steps}))
	model, meta := h.model, h.meta
	return func(s *Store) error { return s.Append(model, delta, change, meta) }
}

// fill saves the model and appends some edits.
func (h *history) fill(s *Store, edits int) {
	h.t.Helper()
	check(h.t, s.Save(h.model, h.meta))
	for range edits {
		check(h.t, h.edit()(s))
	}
}

func (h *history) picture() picture { return pictureOf(h.t, h.model, h.meta) }

// picture is all that the cache must keep, free of node numbers.
type picture struct {
	Nodes    map[string]nodePicture // by quoted key
	State    map[string]any
	Database string
	Extra    map[string]string
	Events   []Event
}

type nodePicture struct {
	Known string
	Item  bool
	Part  string
	State engine.NodeState
	Out   map[string]float64
	Rules map[string]engine.RuleKind
}

func pictureOf(t testing.TB, model *engine.Model, meta Meta) picture {
	t.Helper()
	if model == nil {
		return picture{}
	}
	p := picture{Nodes: map[string]nodePicture{}, Database: meta.Database, Extra: meta.Extra, Events: meta.Events}
	state, err := json.Marshal(model.State())
	check(t, err)
	check(t, json.Unmarshal(state, &p.State))
	g := model.Graph()
	for n := range g.Len() {
		if g.Live(n) {
			out := map[string]float64{}
			for to, weight := range g.Out(n) {
				out[fmt.Sprintf("%+q", g.Key(to))] = weight
			}
			rules := map[string]engine.RuleKind{}
			for other, kind := range g.Rules(n) {
				rules[fmt.Sprintf("%+q", g.Key(other))] = kind
			}
			p.Nodes[fmt.Sprintf("%+q", g.Key(n))] = nodePicture{
				g.Known(n), g.Item(n), g.Part(n), model.NodeState(n, nil), out, rules,
			}
		}
	}
	return p
}

// same is a quick exact comparison; fmt prints maps in key order and floats in full.
func (p picture) same(q picture) bool { return fmt.Sprint(p) == fmt.Sprint(q) }

func load(t testing.TB, s *Store) picture {
	t.Helper()
	model, meta, err := s.Load()
	check(t, err)
	return pictureOf(t, model, meta)
}

// expect loads a cache that must be undamaged and hold one of the pictures.
func expect(t testing.TB, s *Store, want ...picture) {
	t.Helper()
	got := load(t, s)
	check(t, s.Recovered())
	for _, p := range want {
		if got.same(p) {
			return
		}
	}
	t.Fatalf("loaded (-want +got):\n%s", cmp.Diff(want[0], got, cmpopts.EquateEmpty()))
}

// files returns the content of each file under dir, by relative path.
func files(t testing.TB, dir string) map[string][]byte {
	t.Helper()
	all := map[string][]byte{}
	check(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			all[path], err = os.ReadFile(filepath.Join(dir, path))
		}
		return err
	}))
	return all
}

// used returns the length of a file without the zeros that pad it.
func used(content []byte) int {
	const page = 4096
	var zeros [page]byte
	end := len(content)
	for end >= page && string(content[end-page:end]) == string(zeros[:]) {
		end -= page
	}
	for end > 0 && content[end-1] == 0 {
		end--
	}
	return end
}

// plant writes files into a new folder.
func plant(t testing.TB, all map[string][]byte) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range all {
		path := filepath.Join(dir, name)
		check(t, os.MkdirAll(filepath.Dir(path), 0o700))
		check(t, os.WriteFile(path, content[:used(content)], 0o600))
		check(t, os.Truncate(path, int64(len(content))))
	}
	return dir
}
