package match

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestValuesAreComparedAsTextWithoutCaseOrSurroundingSpace(t *testing.T) {
	for _, c := range []struct {
		want   []string
		values []any
	}{
		{nil, []any{nil, "", " \t\u00a0", []any{}, []any{" "}, math.NaN()}},
		{[]string{"ann@example.org"}, []any{"Ann@Example.org", " ann@example.org\n", []any{"", "ANN@EXAMPLE.ORG"}}},
		{[]string{"οδοσ 1"}, []any{"ΟΔΟΣ 1", "οδος 1"}},
		{[]string{"15550100"}, []any{"15550100", int64(15550100), 1.55501e7}},
		{[]string{"0aff"}, []any{[]byte{10, 255}}},
		{[]string{"a", "7"}, []any{[]any{"A", int64(7)}}},
	} {
		for _, value := range c.values {
			if got := AppendTexts(nil, value); !slices.Equal(got, c.want) {
				t.Errorf("%#v is compared as %q, want %q", value, got, c.want)
			}
		}
	}
}

func TestAKeyNamesItsPropertyAndNotItsValue(t *testing.T) {
	properties := []string{"phone", "a:b", strings.Repeat("long", 30)}
	keys := Keys(properties, []any{[]any{"555-0100", "555-0100"}, "555-0100", "555-0100"})
	var named []string
	for _, key := range keys {
		named = append(named, Property(key))
		if strings.Contains(key, "555") {
			t.Errorf("the key %q shows its value", key)
		}
	}
	slices.Sort(properties)
	if !slices.Equal(named, properties) || Property("4:0a1b2c3d-0000-0000-0000-000000000000:7") != "" {
		t.Errorf("the keys %q are of the properties %q", keys, named)
	}
}
