package web

import (
	"net/http"
	"slices"
	"testing"

	"ccdsync/internal/measure"
	"ccdsync/internal/mirror"
	"ccdsync/internal/web/analysis"
)

func TestCommunitiesAreRankedByAMeasureAndFilteredByAnAlert(t *testing.T) {
	j := sampleJob(t)
	j.config.Measures = measure.List{{Name: "exposure", Kind: measure.Sum, Property: "balance"}}
	j.config.Alerts = measure.Alerts{"rich": {"exposure": 5}, "never": {"size": 1e9}}
	j.descriptions = map[int64]mirror.Description{}
	for id, value := range map[int64]any{1: nil, 2: -2.5, 3: 1234567.0} {
		s := measure.Standing{Measures: map[string]any{"exposure": value}}
		c, _ := j.model.Community(id)
		s.Alerts = j.config.Alerts.Holding(c, s)
		j.descriptions[id] = mirror.Description{Name: "=Ring", Standing: s}
	}

	c, api := newClient(t, "", j), "/api/v1/jobs/"+j.Name()+"/communities"
	for query, want := range map[string][]int64{
		"?sort=exposure&limit=3": {3, 2, 1}, "?sort=size&limit=1": {1}, "?alert=rich": {3}, "?alert=never": nil,
	} {
		var got []int64
		for _, k := range decode[struct{ Items []analysis.Community }](t, c.get(api+query, http.StatusOK)).Items {
			got = append(got, k.ID)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s gives %v", query, got)
		}
	}
	contains(t, c.get(api+"?format=csv", http.StatusOK), ",name,alerts,exposure\n", "'=Ring,rich,1234567\n", ",,-2.5\n")
	contains(t, c.get(api+"?sort=exposur", http.StatusBadRequest), "exposure")
	contains(t, c.get(api+"?alert=poor", http.StatusBadRequest), "never, rich")
	page := "/jobs/" + j.Name() + "/communities"
	contains(t, c.get(page+"?sort=exposure", http.StatusOK), "1,234,567", "<bdi>rich</bdi>", "sort=exposure")
	c.get(page+"?alert=never", http.StatusOK)
}
