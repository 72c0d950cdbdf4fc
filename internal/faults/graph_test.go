//go:build unix

package faults

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
)

// A team is a clique. Its core never changes and outnumbers its guests, so
// however many edits a sync takes in at once, the team must keep its id.
const (
	coreSize  = 4
	maxGuests = 3
	// faint is the weight of an envoy's ties. It is too low to join two teams.
	faint = 0.05
)

// graph is the user's data as the user wrote it, with its planted communities.
// Each team but the first also has an envoy, torn between it and the first,
// which gives γ and the runner-up something to say.
type graph struct {
	rng *rand.Rand
	// guests lists the guests of each team, and weight the strength of its ties.
	guests map[int][]string
	weight map[int]float64
	// ids holds the id of each team that has been seen with one, living or not.
	ids    map[int]int64
	serial int
	size   int
}

func newGraph(rng *rand.Rand, teams int) *graph {
	g := &graph{rng: rng, guests: map[int][]string{}, weight: map[int]float64{}, ids: map[int]int64{}, size: teams}
	for range teams {
		g.found()
	}
	return g
}

func (g *graph) clone() *graph {
	c := *g
	c.guests, c.weight = maps.Clone(g.guests), maps.Clone(g.weight)
	return &c
}

func (g *graph) teams() []int { return slices.Sorted(maps.Keys(g.guests)) }

func (g *graph) members(team int) []string {
	members := slices.Clone(g.guests[team])
	for i := range coreSize {
		members = append(members, fmt.Sprintf("core%d_%d", team, i))
	}
	return members
}

func (g *graph) newGuest() string {
	g.serial++
	return fmt.Sprint("guest", g.serial)
}

// found adds a team.
func (g *graph) found() {
	team := g.serial
	g.guests[team], g.weight[team] = []string{g.newGuest()}, 1
}

// dissolve removes a team other than the first.
func (g *graph) dissolve() {
	teams := g.teams()[1:]
	team := teams[g.rng.IntN(len(teams))]
	delete(g.guests, team)
	delete(g.weight, team)
}

// move takes a guest to another team, which changes no count of nodes. A team
// without an id takes none in, or it could rightly inherit the guest's.
func (g *graph) move() bool {
	teams := g.teams()
	g.rng.Shuffle(len(teams), func(i, j int) { teams[i], teams[j] = teams[j], teams[i] })
	for _, from := range teams {
		for _, to := range teams {
			if from != to && len(g.guests[from]) > 0 && len(g.guests[to]) < maxGuests && g.ids[to] != 0 {
				g.guests[to] = slices.Concat(g.guests[to], g.guests[from][:1])
				g.guests[from] = g.guests[from][1:]
				return true
			}
		}
	}
	return false
}

// upheave makes a sync use every kind of write: it ends one community, starts
// another, and changes the size of a third.
func (g *graph) upheave() {
	g.dissolve()
	g.move()
	g.found()
}

// edit makes one change of any kind, and keeps the graph near its first size.
func (g *graph) edit() {
	teams := g.teams()
	team := teams[g.rng.IntN(len(teams))]
	switch kind := g.rng.IntN(8); {
	case kind == 0 && len(teams) > g.size:
		g.dissolve()
	case kind == 0:
		g.found()
	case kind <= 2 && len(g.guests[team]) < maxGuests:
		g.guests[team] = slices.Concat(g.guests[team], []string{g.newGuest()})
	case kind <= 4 && len(g.guests[team]) > 0:
		g.guests[team] = g.guests[team][1:]
	case kind <= 6 && g.move():
	default:
		g.weight[team] = 1 + g.rng.Float64()/2
	}
}

// content is a graph as nodes and weighted relationships.
type content struct {
	nodes map[string]bool
	ties  map[[2]string]float64
}

func (g *graph) content() content {
	c := content{map[string]bool{}, map[[2]string]float64{}}
	for team := range g.guests {
		members := g.members(team)
		slices.Sort(members)
		for i, a := range members {
			c.nodes[a] = true
			for _, b := range members[:i] {
				c.ties[[2]string{a, b}] = g.weight[team]
			}
		}
		if team != 0 {
			envoy := fmt.Sprint("envoy", team)
			c.nodes[envoy] = true
			c.ties[[2]string{envoy, members[0]}], c.ties[[2]string{envoy, "core0_0"}] = faint, faint
		}
	}
	return c
}

// applyChanges is one transaction, and safe to repeat.
const applyChanges = `
CALL () { MATCH (n:N) WHERE n.k IN $gone DETACH DELETE n }
CALL () { UNWIND $born AS k MERGE (n:N {k: k}) SET n.note = 'about ' + k }
CALL () { UNWIND $cut AS tie MATCH (:N {k: tie[0]})-[r:R]->(:N {k: tie[1]}) DELETE r }
CALL () { UNWIND $tied AS tie MATCH (a:N {k: tie[0]}) WITH a,
tie MATCH (b:N {k: tie[1]}) MERGE (a)-[r:R]->(b) SET r.w = tie[2] }`

// changesTo returns the parameters of applyChanges.
func (c content) changesTo(next content) map[string]any {
	missing := func(from, in map[string]bool) []string {
		return slices.DeleteFunc(slices.AppendSeq([]string{}, maps.Keys(from)), func(k string) bool { return in[k] })
	}
	cut, tied := []any{}, []any{}
	for tie := range c.ties {
		if next.ties[tie] == 0 {
			cut = append(cut, []any{tie[0], tie[1]})
		}
	}
	for tie, weight := range next.ties {
		if c.ties[tie] != weight {
			tied = append(tied, []any{tie[0], tie[1], weight})
		}
	}
	return map[string]any{"gone": missing(c.nodes, next.nodes), "born": missing(next.nodes, c.nodes), "cut": cut,
		"tied": tied}
}

// judge says how labels differ from the teams, or from the ids seen before.
// If they do not, it remembers the ids of new teams.
func (g *graph) judge(labels map[string]int64) error {
	ids := maps.Clone(g.ids)
	for _, team := range g.teams() {
		for _, member := range g.members(team) {
			if ids[team] == 0 {
				ids[team] = labels[member]
			}
			if labels[member] == 0 || labels[member] != ids[team] {
				return fmt.Errorf("%s is in community %d, but its team %d has the id %d", member, labels[member], team, ids[team])
			}
		}
	}
	owners := map[int64]int{}
	for team, id := range ids {
		if other, taken := owners[id]; taken {
			return fmt.Errorf("the id %d was given to the teams %d and %d", id, other, team)
		}
		owners[id] = team
	}
	maps.Copy(g.ids, ids)
	return nil
}
