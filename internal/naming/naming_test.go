package naming

import (
	"strings"
	"testing"
)

func TestANameIsOneShortLine(t *testing.T) {
	captions := map[string]string{
		"a": "Ada", "twin": "Ada", "b": " two\n lines ", "long": strings.Repeat("東", 50), "c": " ",
	}
	for keys, want := range map[string]string{
		"a,b,c": "Ada, two lines, c", "a,twin": "Ada", "long": strings.Repeat("東", 39) + "…", "": "?",
	} {
		if got := Name(1, strings.Split(keys, ","), captions); got != want {
			t.Errorf("%s: got %q, want %q", keys, got, want)
		}
	}
	if got := Name(0, []string{"a"}, captions); got != "Outliers" {
		t.Errorf("the outlier group is called %q", got)
	}
}
