package hierarchy

import (
	"container/heap"
	"context"
	"math"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
)

// A cluster is a node, or the merger of two earlier clusters.
type cluster struct {
	method.Totals // Vol and Size only
	links         []*link
	into          int32 // the cluster it was merged into; 0 until then
}

// A link joins two clusters that share edges. It is dead once its weight is 0.
type link struct {
	older, newer int32
	weight       float64
	cost         float64
	// rough marks a cost that is only an estimate.
	rough bool
}

func (l *link) other(c int32) int32 { return l.older + l.newer - c }

// A linkage prices the merging of clusters; the cheapest link goes first.
type linkage interface {
	// price returns the exact cost of a link.
	price(clusters []cluster, l *link) float64
	// merge is told that the ends of l have become the last of the clusters.
	merge(clusters []cluster, l *link)
	// reprice returns the cost from the merger of the ends of via to cluster k.
	// The older and the newer end had these links to k; one may be nil.
	reprice(clusters []cluster, via *link, k int32, older, newer *link) (cost float64, rough bool)
}

// A merger builds a dendrogram in the manner of Müllner's generic algorithm
// (arXiv 1109.2378). Each link is the charge of its newer end, and the queue
// holds one offer a cluster: the cheapest link in its charge. An offer that
// has gone stale is still a lower bound, so it is renewed only on reaching the
// front, and a merge costs no more than the links of its two clusters.
type merger struct {
	linkage
	clusters []cluster
	queue    offers
	beside   [][2]*link // by cluster: its links to the two being merged
}

// agglomerate merges clusters and returns the best cut.
func agglomerate(ctx context.Context, g *csr.Graph, p method.Params, by linkage) ([]int32, error) {
	m, err := newMerger(ctx, g, by)
	if err != nil {
		return nil, err
	}
	env := method.Env{Total: g.Total, Resolution: p.Resolution}
	groups, cut := g.N()-isolated(g), g.N()
	var score, best float64
	for len(m.queue) > 0 && groups > p.Groups {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		l := m.next()
		if l == nil {
			continue
		}
		score += modularity.Gain(env, m.clusters[l.older].Totals, m.clusters[l.newer].Totals, l.weight)
		m.join(l)
		if groups--; p.Groups > 0 || score > best+tolerance*g.Total {
			best, cut = score, len(m.clusters)
		}
	}
	labels := csr.Identity(nil, cut)
	for c := cut - 1; c >= 0; c-- {
		if into := m.clusters[c].into; into > 0 && int(into) < cut {
			labels[c] = labels[into]
		}
	}
	return labels[:g.N()], nil
}

func newMerger(ctx context.Context, g *csr.Graph, by linkage) (*merger, error) {
	m := &merger{linkage: by, clusters: make([]cluster, g.N(), 2*g.N()), beside: make([][2]*link, 2*g.N())}
	links := make([]link, 0, g.Edges())
	for i := range int32(g.N()) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c := &m.clusters[i]
		c.Totals, c.links = method.Totals{Vol: g.Deg[i], Size: 1}, make([]*link, 0, g.Len(i))
		row, weights := g.Row(i)
		for k, j := range row {
			if j < i {
				links = append(links, link{older: j, newer: i, weight: float64(weights[k])})
				l := &links[len(links)-1]
				l.cost = m.price(m.clusters, l)
				c.links, m.clusters[j].links = append(c.links, l), append(m.clusters[j].links, l)
			}
		}
		m.offer(i)
	}
	return m, nil
}

// next takes the front offer, and returns its link if that is ready to merge.
func (m *merger) next() *link {
	o := heap.Pop(&m.queue).(offer)
	if m.clusters[o.cluster].into > 0 {
		return nil
	}
	if l := o.link; l.weight > 0 && l.newer == o.cluster {
		if !l.rough {
			return l
		}
		l.cost, l.rough = m.price(m.clusters, l), false
	}
	m.offer(o.cluster)
	return nil
}

func (m *merger) offer(c int32) {
	best := offer{cluster: c, cost: math.Inf(1)}
	for _, l := range m.clusters[c].links {
		if l.newer == c && l.weight > 0 && l.cost < best.cost {
			best.link, best.cost = l, l.cost
		}
	}
	if best.link != nil {
		heap.Push(&m.queue, best)
	}
}

// join merges the ends of a link into a new cluster.
func (m *merger) join(via *link) {
	id := int32(len(m.clusters))
	a, b := &m.clusters[via.older], &m.clusters[via.newer]
	m.clusters = append(m.clusters, cluster{Totals: method.Totals{Vol: a.Vol + b.Vol, Size: a.Size + b.Size}})
	m.merge(m.clusters, via)
	via.weight = 0

	// The new cluster takes over one link to each neighbour. Its list reuses the
	// newer end's, which it never overtakes.
	links := b.links[:0]
	for side, end := range []int32{via.newer, via.older} {
		for _, l := range m.clusters[end].links {
			if l.weight == 0 {
				continue
			}
			pair := &m.beside[l.other(end)]
			if pair[1-side] = l; pair[side] == nil {
				l.older, l.newer = l.other(end), id
				links = append(links, l)
			}
		}
	}
	for _, l := range links {
		older, newer := m.beside[l.older][0], m.beside[l.older][1]
		l.cost, l.rough = m.reprice(m.clusters, via, l.older, older, newer)
		if older != nil && newer != nil {
			newer.weight, older.weight = newer.weight+older.weight, 0
		}
		m.beside[l.older] = [2]*link{}
	}
	a.into, a.links, b.into, b.links = id, nil, id, nil
	m.clusters[id].links = links
	m.offer(id)
}

type offer struct {
	cost    float64
	cluster int32
	link    *link
}

// offers is a heap, cheapest first.
type offers []offer

func (q offers) Len() int           { return len(q) }
func (q offers) Less(i, j int) bool { return q[i].cost < q[j].cost }
func (q offers) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *offers) Push(o any)        { *q = append(*q, o.(offer)) }

func (q *offers) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
