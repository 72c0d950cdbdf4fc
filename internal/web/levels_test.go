package web

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"testing"

	"ccdsync/internal/mirror"
	"ccdsync/internal/web/analysis"
)

func TestEveryLevelIsInTheAPIAndHasAPage(t *testing.T) {
	j := sampleJob(t)
	o := j.model.Options()
	o.MaxSize, j.config.Detect.MaxSize = 6, 6
	var err error
	if j.model, _, err = j.model.Reconfigure(t.Context(), o); err != nil {
		t.Fatal(err)
	}
	j.descriptions = map[int64]mirror.Description{}
	for _, k := range j.model.AllCommunities() {
		j.descriptions[k.ID] = mirror.Description{
			Name: fmt.Sprint("<b>", k.ID), Labels: []string{"A", "<i>"}, LabelCounts: []int64{2, 1}, Revision: 3,
		}
	}
	c, api := newClient(t, "", j), "/api/v1/jobs/"+j.Name()
	type page struct {
		Items []analysis.Community
		Total int
	}
	if top := decode[page](t, c.get(api+"/communities", http.StatusOK)); top.Total != len(j.model.Communities()) {
		t.Errorf("the plain list has %d communities", top.Total)
	}
	for _, k := range j.model.AllCommunities() {
		p := decode[analysis.CommunityProfile](t, c.get(fmt.Sprint(api, "/communities/", k.ID), http.StatusOK))
		children := decode[page](t, c.get(fmt.Sprint(api, "/communities?parent=", k.ID), http.StatusOK))
		members := decode[page](t, c.get(fmt.Sprint(api, "/outliers?min_gamma=0&community=", k.ID), http.StatusOK))
		path := j.model.Path(j.model.Members(k.ID)[0])[:1+k.Level]
		if p.Size != k.Size || members.Total != k.Size || p.Parent != k.Parent || !slices.Equal(p.Path, path) ||
			p.Name != j.descriptions[k.ID].Name || p.Revision != 3 || children.Total != len(j.model.Children(k.ID)) ||
			p.ChildrenTotal != children.Total || children.Total > 0 && children.Items[0].Name == "" {
			t.Fatalf("%+v is given as %+v, with %d members and %+v", k, p, members.Total, children)
		}
		contains(t, c.get(fmt.Sprint("/jobs/", j.Name(), "/communities/", k.ID), http.StatusOK),
			fmt.Sprint("&lt;b&gt;", k.ID), "&lt;i&gt;")
	}
	if level := decode[page](t, c.get(api+"/communities?level=1", http.StatusOK)); level.Items[0].Level != 1 {
		t.Errorf("level 1 has %+v", level)
	}
	c.get(api+"/communities?level=top", http.StatusBadRequest)
	j.neo4jErr = errors.New("away")
	contains(t, c.get(api+"/communities", http.StatusOK), "Neo4j did not answer")
}
