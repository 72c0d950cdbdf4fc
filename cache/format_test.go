package cache

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"ccdsync/engine"
)

var writeFixture = flag.Bool("write-fixture", false, "write testdata/format1; a released format's fixture must never change")

const fixture = "testdata/format1"

// The fixture is a cache as format 1 wrote it, with every kind of item, beside
// a JSON picture of the model that was saved.
func TestFormat1OpensWhole(t *testing.T) {
	t.Parallel()
	if *writeFixture {
		makeFixture(t)
	}
	var want picture
	text, err := os.ReadFile(fixture + ".json")
	check(t, errors.Join(err, json.Unmarshal(text, &want)))

	s, err := Open(plant(t, files(t, fixture)), job)
	check(t, err)
	defer s.Close()
	h := newHistory(t, 1, 3)
	h.model, h.meta, err = s.Load()
	check(t, errors.Join(err, s.Recovered()))
	// A later engine may add to its state, but may not lose any of it.
	added := cmpopts.IgnoreMapEntries(func(key string, _ any) bool { return !bytes.Contains(text, []byte(`"`+key+`"`)) })
	got := h.picture()
	if diff := cmp.Diff(want.State, got.State, added); diff != "" {
		t.Errorf("state (-saved +loaded):\n%s", diff)
	}
	want.State, got.State = nil, nil
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty(), cmpopts.IgnoreFields(engine.Label{}, "OwnGamma", "Reason")); diff != "" {
		t.Fatalf("(-saved +loaded):\n%s", diff)
	}
	check(t, h.edit()(s))
	expect(t, s, h.picture())
}

func makeFixture(t *testing.T) {
	check(t, os.RemoveAll(fixture))
	e := tiny()
	e.minLog = 1 << 20
	h, s := newHistory(t, 1, 10), mustOpen(t, fixture, e)
	h.fill(s, 12)
	h.meta.Events = h.meta.Events[3:]
	check(t, s.SaveMeta(h.model, h.meta))
	if s.gen.number != 1 {
		t.Fatal("the log was folded away")
	}
	gen := s.gen.path
	text, err := json.Marshal(h.picture())
	check(t, errors.Join(err, s.Close(), os.WriteFile(fixture+".json", append(text, '\n'), 0o644),
		os.Remove(filepath.Join(gen, "DISCARD")), os.Remove(s.folder.join(lockFile))))
}

// FuzzDecode gives the decoder chunks whose checksums would have been right. Run it
// with -fuzzminimizetime 0, or a short session is spent shrinking inputs.
func FuzzDecode(f *testing.F) {
	h := newHistory(f, 1, 4)
	e := &encoder{limit: 1 << 30}
	e.snapshot(h.model)
	snapshot := e.buf
	add := func() {
		state, err := json.Marshal(h.model.State())
		check(f, err)
		f.Add(snapshot, bytes.Clone(e.buf), state, h.model.Graph().Nodes(), h.model.Graph().Edges())
	}
	e = &encoder{limit: 1 << 30}
	add()
	for range 4 {
		delta := h.delta()
		change, err := h.model.Update(f.Context(), delta)
		if !errors.Is(err, engine.ErrFullRun) {
			check(f, err)
			e.change(h.model, delta, change)
			e.events(nil, []Event{{Event: engine.Event{Kind: "birth"}}})
			add()
		}
	}
	f.Fuzz(func(t *testing.T, snapshot, log, state []byte, nodes, edges int) {
		top := head{Base: 1, Chunks: 2, Nodes: nodes, Edges: edges}
		if json.Unmarshal(state, &top.State) != nil {
			return
		}
		model, _, err := decode(formats[latestFormat], top, func(i uint64) ([]byte, error) { return [][]byte{snapshot, log}[i], nil })
		if err != nil {
			if !errors.Is(err, errDamaged) {
				t.Fatalf("not classed as damage: %v", err)
			}
			return
		}
		// Whatever is accepted must survive another round.
		e := &encoder{limit: 1 << 30}
		e.snapshot(model)
		top.Chunks, top.State = 1, model.State()
		again, _, err := decode(formats[latestFormat], top, func(uint64) ([]byte, error) { return e.buf, nil })
		check(t, err)
		if !pictureOf(t, model, Meta{}).same(pictureOf(t, again, Meta{})) {
			t.Fatal("a decoded model changed when it was encoded and decoded again")
		}
	})
}
