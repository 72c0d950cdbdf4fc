package web

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/web/analysis"
)

// Each of two tenants has two rings, and a ring's members share two cards. One shop sells to a pair in each tenant.
func TestItemsAreNeighboursButNoMembers(t *testing.T) {
	b := engine.NewBuilder()
	for ring := range 4 {
		for k := range 3 {
			member := fmt.Sprintf("m%d%d", ring, k)
			b.Add(engine.Node{Key: member, Part: fmt.Sprint(ring / 2)})
			for _, item := range []string{fmt.Sprint("card", ring), fmt.Sprint("spare", ring), "private" + member} {
				link(t, b, member, item)
				b.Add(engine.Node{Key: item, Item: true})
			}
		}
	}
	b.Add(engine.Node{Key: "shop", Item: true})
	for _, member := range []string{"m00", "m01", "m20", "m21"} {
		link(t, b, member, "shop")
	}
	j := hold(t, b, 8)
	j.config.Scope.Through, j.config.Scope.Window, j.config.Scope.Time = []string{"Card"}, 30*24*time.Hour, "at"
	j.state.Summary.Hubs, j.state.Summary.HubNames = 2, []string{`"<out>" (600 neighbours)`}
	c := newClient(t, "", j)
	crawl(c, "/", pagePath+"/node?key=shop", pagePath+"/node?key=card0", pagePath+"/node?key=m00")
	contains(t, c.get(pagePath, 200), "Card", "30 days, by at", "(600 neighbours) and 1 more")

	if page := c.get(pagePath+"/outliers?min_links=2", 200); strings.Contains(page, `id="cypher"`) {
		t.Error("Cypher is shown that cannot count links as the job does")
	}

	all := decode[listJSON[analysis.Node]](t, c.get(apiPath+"/outliers?min_gamma=0", 200))
	for _, n := range all.Items {
		if !strings.HasPrefix(n.Key, "m") || all.Total != 12 {
			t.Errorf("%s is among %d nodes", n.Key, all.Total)
		}
	}
	for _, key := range []string{"m00", "m20"} {
		p := decode[analysis.NodeProfile](t, c.get(apiPath+"/nodes/"+key, 200))
		if len(p.Ties) != 1 || p.Ties[0].Community != p.Community || p.Degree != 3 || !p.Neighbours[0].Item {
			t.Errorf("%s has %+v", key, p)
		}
		// The shop's buyers in the other tenant are not its neighbours.
		if rarest := p.Items[0]; p.ItemsTotal != 3 || rarest.Key != "shop" || rarest.Others != 1 ||
			rarest.With[0].Key != key[:2]+"1" {
			t.Errorf("%s shares %+v", key, p.Items)
		}
		k := decode[analysis.CommunityProfile](t, c.get(fmt.Sprint(apiPath, "/communities/", p.Community), 200))
		if k.Size != 3 || k.NeighboursTotal != 0 {
			t.Errorf("its community is %+v", k)
		}
	}
}
