package syncertest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"ccdsync/cache"
	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/results"
	"ccdsync/internal/review"
	"ccdsync/internal/testsupport/leveltest"
)

// Disagreement says how the database differs from a model: in the graph, the
// properties of any node, the community nodes or the job's node. A job with
// its own Cypher must be given a scope of labels and types that is the same.
func (d Dump) Disagreement(job config.Job, computed *engine.Model) error {
	model := d.pinned(job, computed)
	if delta := model.Graph().Diff(d.Graph(job.Scope)); delta.Len() > 0 {
		return fmt.Errorf("the model's graph lacks %+v", delta)
	}
	keys := d.members(job.Scope)
	var problems []error
	communities, records := 0, 0
	for _, n := range d.nodes {
		switch {
		case n.is("CCDCommunity") && n.properties["job"] == job.Name:
			communities++
			problems = append(problems, checkCommunity(n.properties, model))
		case n.is("CCDJob") && n.properties["name"] == job.Name:
			records++
			warning, _ := n.properties["warning"].(string)
			place := func(node int) []int64 { return pathOf(model, model.Graph().Key(node)) }
			problems = append(problems, checkRecord(n.properties, model), leveltest.BrokenRule(model.Graph(), place, warning))
		}
		key, inScope := keys[n.element]
		problems = append(problems, checkNode(n, key, inScope, job.Write, model))
	}
	if want := len(allCommunities(model)); communities != want || records != 1 {
		problems = append(problems, fmt.Errorf("%d CCDCommunity and %d CCDJob nodes, want %d and 1", communities,
			records, want))
	}
	return errors.Join(append(problems, d.levelsDisagreement(job, model), d.linksDisagreement(job, model),
		d.formerIDsDisagreement(job, model))...)
}

// ViewDisagreement says how the database differs from what a view shows of its nodes.
func (d Dump) ViewDisagreement(job config.Job, view *results.View) error {
	keys, o := d.members(job.Scope), engine.DefaultOptions()
	o.Algorithm, o.MaxDegree, o.MinWeight = "components", job.Scope.MaxDegree, job.Scope.MinWeight
	// Which edges are clustered is for the engine's own tests to check.
	fresh, err := engine.Detect(context.Background(), d.Graph(job.Scope), o)
	if err != nil {
		return err
	}
	g := fresh.Clustered()
	if view.Summary.Nodes != len(keys) || view.Summary.Edges != fresh.Summary().Edges {
		return fmt.Errorf("the view has %+v, want %d nodes and %d edges", view.Summary, len(keys), fresh.Summary().Edges)
	}
	for _, n := range d.nodes {
		key, inScope := keys[n.element]
		if !inScope {
			continue
		}
		number, _ := g.Find(key)
		shown, found := view.Find(key)
		if !found {
			return fmt.Errorf("the view lacks the node %v", n.properties)
		}
		if view.Degree(shown) != g.Degree(number) ||
			n.properties[job.Write.Prefix+"Community"] != view.Label(shown).Community ||
			n.properties[job.Write.Prefix+"Gamma"] != view.Label(shown).Gamma {
			return fmt.Errorf("the node %v has %d links, and the view shows %d and %+v", n.properties,
				g.Degree(number), view.Degree(shown), view.Label(shown))
		}
	}
	return nil
}

func checkNode(n node, key string, inScope bool, write config.Write, model *review.Pinned) error {
	property := func(name string) any { return n.properties[write.Prefix+name] }
	got := [...]any{
		property("Community"), property("Outlier"), property("RunnerUp"), n.is(write.OutlierLabel), property("Reason"),
	}
	want, gammaFits := [...]any{nil, nil, nil, false, nil}, property("Gamma") == nil && property("OwnGamma") == nil
	var label engine.Label
	if inScope {
		number, _ := model.Graph().Find(key)
		label = model.Label(number)
		want = [...]any{label.Community, label.Outlier, nil, label.Outlier && write.OutlierLabel != "", nil}
		if label.RunnerUp != 0 {
			want[2] = label.RunnerUp
		}
		if label.Outlier {
			want[4] = label.Reason
		}
		near := func(written, computed float64) bool { return math.Abs(written-computed) <= write.GammaTolerance+1e-6 }
		gamma, hasGamma := property("Gamma").(float64)
		own, hasOwn := property("OwnGamma").(float64)
		gammaFits = hasGamma && hasOwn && near(gamma, label.Gamma) && near(own, label.OwnGamma) &&
			own >= 0 && own <= gamma
	}
	for i, value := range got {
		if value == Theirs {
			want[i] = Theirs
		}
	}
	if got != want || !gammaFits {
		return fmt.Errorf("node %v %v (in scope: %t), want %+v", n.labels, n.properties, inScope, label)
	}
	return nil
}

func checkCommunity(p map[string]any, model *review.Pinned) error {
	id, _ := p["id"].(int64)
	c, ok := model.Community(id)
	near := func(name string, want float64) bool {
		got, ok := p[name].(float64)
		return ok && math.Abs(got-want) < 1e-6
	}
	parent, _ := p["parent"].(int64)
	if !ok || p["size"] != int64(c.Size) || p["level"] != int64(c.Level) || parent != c.Parent ||
		!near("meanGamma", c.MeanGamma) || !near("conductance", c.Conductance) {
		return fmt.Errorf("CCDCommunity %v, want %+v", p, c)
	}
	return nil
}

func checkRecord(p map[string]any, model *review.Pinned) error {
	s := model.Summary()
	// A model from the cache adds up the same weights in another order.
	excess, hasExcess := p["excessModularity"].(float64)
	resolution, _ := p["resolution"].(float64)
	if p["status"] != s.Status || resolution != s.Resolution || p["evidence"] != s.Evidence ||
		!hasExcess || math.Abs(excess-s.ExcessModularity) > 1e-6 ||
		p["nodes"] != int64(s.Nodes) || p["edges"] != int64(s.Edges) ||
		p["nextId"] != model.NextID() || p["lastError"] != nil || p["lastSyncAt"] == nil {
		return fmt.Errorf("CCDJob %v, want %+v and next id %d", p, s, model.NextID())
	}
	return nil
}

// Cached returns the model in a job's cache, which must not be in use.
func Cached(t testing.TB, cfg *config.Config, job string) *engine.Model {
	t.Helper()
	store, err := cache.Open(cfg.Cache.Dir, job)
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	model, _, err := store.Load()
	if model == nil {
		t.Fatalf("the cache holds no model: %v", errors.Join(err, store.Recovered()))
	}
	return model
}

// Copy returns a model with the same graph and labels, which later updates leave alone.
func Copy(model *engine.Model) (*engine.Model, error) {
	g, err := model.Graph().With()
	if err != nil {
		return nil, err
	}
	return engine.Restore(g, model.State(), func(node int) engine.NodeState {
		original, _ := model.Graph().Find(g.Key(node))
		return model.NodeState(original, nil)
	})
}
