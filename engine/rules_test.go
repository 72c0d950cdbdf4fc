package engine_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ccdsync/engine"
	"ccdsync/internal/testsupport/leveltest"
)

// rulesOf reads rules such as "a=b" for together, "a!b" for apart, and "a~b" for none.
func rulesOf(text string) (rules []engine.Rule) {
	for field := range strings.FieldsSeq(text) {
		at := strings.IndexAny(field, "~=!")
		kind := engine.RuleKind(strings.IndexByte("~=!", field[at]))
		rules = append(rules, engine.Rule{A: field[:at], B: field[at+1:], Kind: kind})
	}
	return rules
}

// partition spells out the communities without their ids.
func partition(m *engine.Model) string {
	var groups []string
	for _, c := range m.Communities() {
		var keys []string
		for _, node := range m.Members(c.ID) {
			keys = append(keys, m.Graph().Key(node))
		}
		groups = append(groups, strings.Join(slices.Sorted(slices.Values(keys)), ","))
	}
	return strings.Join(slices.Sorted(slices.Values(groups)), " ")
}

func TestRulesOnSmallGraphs(t *testing.T) {
	// Two sets of three records have an address each.
	const twoAddresses = "a1-A a2-A a3-A b1-B b2-B b3-B "
	for name, c := range map[string]struct {
		graph, rules  string
		algorithm     string
		want, warning string
	}{
		"look-alikes come along": {twoAddresses, "a1=b1", "leiden", "a1,a2,a3,b1,b2,b3", ""},
		"look-alikes go along": {
			twoAddresses + "a1-P a2-P a3-P b1-P b2-P b3-P", "a1!b1", "leiden", "a1,a2,a3 b1,b2,b3", "",
		},
		"two rules, one cut": {
			twoAddresses + "a1-P a2-P a3-P b1-P b2-P b3-P", "a1!b1 a2!b3", "leiden", "a1,a2,a3 b1,b2,b3", "",
		},
		"no edges":          {"a b c", "a=b", "leiden", "a,b c", ""},
		"the lightest ties": {"a-b:5 b-c:1 a-c:1 c-d:5 d-e:3", "a!e", "components", "a,b c,d,e", ""},
		"a needless cut":    {"a-b:3 b-c:1 c-d:2", "a!d b!c", "components", "a,b c,d", ""},
		"a chain": {
			"a b c d", "a=b b=c c=d a!d", "components", "a,b,c d",
			`"c" and "d" are together is ignored, since the chain "a" = "b" = "c" = "d" would join`,
		},
		"two tenants": {"a@x b@y", "a@x=b@y", "leiden", "a@x b@y", "different tenants"},
		"an item":     {"a-A b-A c", "c=A a!A", "leiden", "a,b c", ""},
	} {
		t.Run(name, func(t *testing.T) {
			var padding string // Records that have nothing to do with the others set the scale.
			for k := range 40 {
				padding += fmt.Sprintf(" z%d-Z%d y%[1]d-Z%[1]d", k, k)
			}
			shown := func(m *engine.Model) string { return strings.SplitN(partition(m), " y", 2)[0] }
			d, set := cast(c.graph+padding), func(o *engine.Options) { o.Algorithm = c.algorithm; plainModularity(o) }
			m := mustDetect(t, d, set)
			before := shown(m)
			d.Rules = rulesOf(c.rules)
			m, _ = follow(t, m, engine.Delta{Rules: d.Rules})
			for _, m := range []*engine.Model{m, mustDetect(t, d, set)} {
				if warning := m.Summary().Warning; shown(m) != c.want || !strings.Contains(warning, c.warning) {
					t.Errorf("got %s, with the warning %q", shown(m), warning)
				}
			}
			m, _ = follow(t, m, engine.Delta{Rules: rulesOf(strings.NewReplacer("=", "~", "!", "~").Replace(c.rules))})
			if shown(m) != before || strings.Contains(m.Summary().Warning, "rule") {
				t.Errorf("without the rules it is %s, and was %s", shown(m), before)
			}
		})
	}
}

func TestARuleInALargeCommunityMovesFewNodes(t *testing.T) {
	d := parse(cliqueText("a", 60) + " " + cliqueText("b", 60) + " a0-b0")
	d.Rules = rulesOf("a1!a2 a3=b3")
	m := mustDetect(t, d)
	if list := m.Communities(); list[1].Size < 58 {
		t.Errorf("got %+v", list)
	}
}

func TestSettingsThatCannotObeyRulesRefuseThem(t *testing.T) {
	d := parse("a-b b-c")
	d.Rules = rulesOf("a!c")
	for _, o := range []engine.Options{
		optionsWith(func(o *engine.Options) { o.Algorithm = "dcsbm" }),
		optionsWith(func(o *engine.Options) { o.Algorithm, o.Groups = "cnm", 2 }),
		optionsWith(func(o *engine.Options) { o.Outliers = "group" }),
	} {
		_, err := engine.Detect(t.Context(), assemble(t, d), o)
		if _, refused := errors.AsType[*engine.OptionError](err); !refused || !strings.Contains(err.Error(), "rules") {
			t.Errorf("%+v gave %v", o, err)
		}
	}
}

func randomRules(rng *rand.Rand, g *engine.Graph, count int) (rules []engine.Rule) {
	for range count {
		rule := engine.Rule{A: fmt.Sprint("n", rng.IntN(30)), B: fmt.Sprint("n", rng.IntN(30))}
		rule.Kind = []engine.RuleKind{1, 1, 1, 2, 2, 2, 3}[rng.IntN(7)]
		if node, found := g.Find(rule.A); found {
			// Most rules are between neighbours, and many are taken back.
			for other := range g.Neighbours(node) {
				rule.B = g.Key(other)
			}
			for other := range g.Rules(node) {
				rule.B, rule.Kind = g.Key(other), 0
			}
		}
		rules = append(rules, rule)
	}
	return rules
}

// auditRules checks the rules, the levels, and that the methods see what they would in a fresh run.
func auditRules(t *testing.T, m *engine.Model) error {
	g, o := m.Graph(), m.Options()
	place := func(node int) []int64 { return append([]int64{m.Label(node).Community}, m.Path(node)...) }
	if err := leveltest.BrokenRule(g, place, m.Summary().Warning); err != nil {
		return err
	}
	copied, _ := g.With()
	o.Algorithm, o.MaxSize = "components", 0
	fresh, err := engine.Detect(t.Context(), copied, o)
	if err != nil {
		return err
	}
	if got, want := edgesByKey(m.PartGraphs()...), edgesByKey(fresh.PartGraphs()...); !maps.Equal(got, want) {
		return fmt.Errorf("it clusters other edges (-want +got):\n%s", cmp.Diff(want, got))
	}
	if m.Options().Algorithm == "components" && partition(m) != partition(fresh) {
		return fmt.Errorf("it has %s, and a fresh run %s", partition(m), partition(fresh))
	}
	for node := range g.Len() {
		for other := range m.Neighbours(node) {
			if g.Weight(node, other)+g.Weight(other, node) < o.MinWeight {
				return fmt.Errorf("the light pair %q, %q is an edge", g.Key(node), g.Key(other))
			}
		}
		id := m.Label(node).Community
		if c, _ := m.Community(id); id > 0 && !g.Item(node) &&
			(!slices.Contains(m.Members(id), node) || c.Size != len(m.Members(id))) {
			return fmt.Errorf("%+v of %q lists %v", c, g.Key(node), m.Members(id))
		}
	}
	if m.Options().MaxSize > 0 {
		return leveltest.Audit(m)
	}
	return nil
}

func TestRulesHoldThroughAnyHistory(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 1))
		roles := rng.IntN(2) > 0
		m := mustDetect(t, randomChange(rng, engine.NewBuilder().Build(), 70, roles), func(o *engine.Options) {
			o.Algorithm = []string{"leiden", "leiden", "components", "components", "lpa"}[rng.IntN(5)]
			o.Trials, o.MinSize, o.MaxDegree = 4, rng.IntN(4), []int{0, 0, 5}[rng.IntN(3)]
			o.MaxSize, o.MinWeight, o.DampHubs = []int{0, 2, 4}[rng.IntN(3)], float64(seed%3), new(false)
		})
		for step := range 30 {
			before, d := snapshotOf(m), randomChange(rng, m.Graph(), rng.IntN(4), roles)
			d.Rules = randomRules(rng, m.Graph(), rng.IntN(4))
			change, err := m.Update(t.Context(), d)
			if errors.Is(err, engine.ErrFullRun) {
				m, err = runAgain(t, m, d, true), nil
			} else if err == nil {
				change = change.And(swapTwoIDs(m, step))
				err = unreported(before, snapshotOf(m), change)
			}
			if err := errors.Join(err, auditRules(t, m)); err != nil {
				t.Fatalf("seed %d, step %d, after %+v: %v", seed, step, d, err)
			}
			if again := restored(t, m); step%7 == 6 {
				m = again
			}
		}
	}
}

func TestADiffHasTheRules(t *testing.T) {
	old, newer := parse("a b c d"), parse("a b c e")
	old.Rules, newer.Rules = rulesOf("a=b b=c c!d"), rulesOf("a=b c!b a!e")
	g, want := assemble(t, old), assemble(t, newer)
	delta := g.Diff(want)
	got, err := g.With(delta)
	if err != nil || len(delta.Rules) != 2 || got.Diff(want).Len() > 0 {
		t.Errorf("the difference is %+v, and leaves %+v: %v", delta, got.Diff(want), err)
	}
}

func TestOnlyOtherTrialsNeedAModelOfTheirOwn(t *testing.T) {
	m := mustDetect(t, parse(cliqueText("a", 4)))
	for name, c := range map[string]struct {
		change func(*engine.Options)
		keeps  bool
	}{
		"threshold": {func(o *engine.Options) { o.Threshold = 0.9 }, true},
		"levels":    {func(o *engine.Options) { o.MaxSize = 2 }, true},
		"seed":      {withSeed(2), false},
		"method":    {components, false},
	} {
		if keeps, _ := m.Keeps(optionsWith(c.change)); keeps != c.keeps {
			t.Errorf("another %s keeps the trials: %t", name, keeps)
		}
	}
}
