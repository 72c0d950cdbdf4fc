package label

import (
	"strings"
	"testing"
	"time"
)

// sample has a value in every property that a sync writes.
var sample = Write{
	Label: Label{
		Community: 3, RunnerUp: 4, Path: &IDs{3, 9}, Gamma: 0.5, OwnGamma: 0.25, Outlier: true, Reason: CodeOf("bridge"),
	},
	Previous: 2, ChangedAt: time.Unix(1e9, 0), OutlierSince: time.Unix(2e9, 0),
}

// asRead gives the values of a write as the driver would.
func asRead(w Write) []any {
	values := make([]any, Count)
	for p := range WrittenBy(true).All() {
		values[p] = w.Value(p)
		if ids, isList := values[p].([]int64); isList {
			values[p] = []any{ids[0], ids[1]}
		}
	}
	return values
}

func TestEachPropertyIsReadBackAndAnEditToItIsNoticed(t *testing.T) {
	rule, all := Rule{Prefix: "ccd", Written: WrittenBy(true)}, WrittenBy(true)
	marks := rule.Read(asRead(sample), true)
	if marks.Has != all || marks.Wrong != 0 || !marks.Match(sample.Label, all, 0) {
		t.Fatalf("the marks are %+v; does the sample lack a value?", marks)
	}
	for p := range (all &^ Occasional).All() {
		for _, edit := range []any{nil, "text", int64(77), 0.1} {
			values := asRead(sample)
			values[p] = edit
			if rule.Read(values, true).Match(sample.Label, all, 0) {
				t.Errorf("%s passes as %v", p.Name("ccd"), edit)
			}
		}
	}
}

func TestAValueOfAnotherKindIsTheUsersUnlessWeAlwaysWriteIt(t *testing.T) {
	rule := Rule{Prefix: "claim", Written: WrittenBy(true)}
	for p := range rule.Written.All() {
		values := asRead(sample)
		values[p] = "the user's"
		if marks := rule.Read(values, true); marks.Theirs.Has(p) == always.Has(p) || marks.Wrong.Has(p) != always.Has(p) {
			t.Errorf("with text in %s, the marks are %+v", p.Name(rule.Prefix), marks)
		}
		alone := make([]any, Count)
		alone[p] = sample.Value(p)
		if marks := rule.Read(alone, false); marks.Labelled || marks.Theirs != Of(p) {
			t.Errorf("with only %s, the marks are %+v", p.Name(rule.Prefix), marks)
		}
	}
}

func TestEachPropertyHasANameOfItsOwn(t *testing.T) {
	seen := map[string]bool{"": true}
	for p := range Count {
		name := strings.ToLower(p.Name(""))
		if seen[name] {
			t.Errorf("property %d has the name %q", p, name)
		}
		seen[name] = true
	}
}
