package spelling

import "testing"

func TestNearest(t *testing.T) {
	candidates := []string{"trials", "threshold", "outlier_gamma", "Person"}
	for word, want := range map[string]string{
		"trails":        "trials",
		"treshold":      "threshold",
		"outlierGamma":  "outlier_gamma",
		"outlier-gamma": "outlier_gamma",
		"PERSON":        "Person",
		"colour":        "",
		"":              "",
	} {
		if got := Nearest(word, candidates); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", word, got, want)
		}
	}
}
