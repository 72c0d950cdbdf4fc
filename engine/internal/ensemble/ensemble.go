// Package ensemble holds the partitions of all the trials of a run.
package ensemble

import (
	"context"
	"slices"
	"sync/atomic"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
	"ccdsync/engine/internal/parallel"
)

// Alone is the label of a node with no edge. Such nodes can be most of a
// graph, and would otherwise cost a community in every trial.
const Alone = -1

// Ensemble is a label for each node in each trial. Different trials may be
// changed concurrently.
type Ensemble struct {
	Trials []Trial
	*Table
}

// Trial describes one partition.
type Trial struct {
	Resolution float64
	// Totals is indexed by label. A label of size 0 is unused.
	Totals []method.Totals
	// Cut is the sum of the communities' cuts.
	Cut    float64
	unused []int32
}

// New makes room for n nodes in t trials, which Put then fills.
func New(n, t int) *Ensemble {
	table := &Table{width: t, rowOf: make([]atomic.Int32, n)}
	table.rows.Store(new(make([]int32, n*t)))
	for node := range table.rowOf {
		table.rowOf[node].Store(int32(node))
	}
	return &Ensemble{make([]Trial, t), table}
}

// All lists the numbers of the trials.
func (e *Ensemble) All() []int {
	all := make([]int, len(e.Trials))
	for t := range all {
		all[t] = t
	}
	return all
}

// Put stores one trial's labels, which it overwrites for nodes with no edge. No row may be shared yet.
func (e *Ensemble) Put(g *csr.Graph, trial int, resolution float64, labels []int32) {
	k := int32(0)
	for i := range labels {
		if g.Isolated(int32(i)) {
			labels[i] = Alone
		}
		e.Row(int32(i))[trial] = labels[i]
		k = max(k, labels[i]+1)
	}
	e.Trials[trial] = newTrial(resolution, modularity.Totals(g, labels, int(k)))
}

// Expand turns the trials of a contracted graph into those of its nodes, given the part that each is in.
func (e *Ensemble) Expand(part []int32) *Ensemble {
	e.Share()
	out := &Ensemble{make([]Trial, len(e.Trials)), e.Select(part)}
	sizes := make([]int32, len(e.rowOf))
	for _, p := range part {
		sizes[p]++
	}
	for t, trial := range e.Trials {
		out.Trials[t] = newTrial(trial.Resolution, slices.Clone(trial.Totals))
	}
	for p, size := range sizes {
		for t, label := range e.Row(int32(p)) {
			if label != Alone {
				out.Trials[t].Totals[label].Size += size - 1
			}
		}
	}
	return out
}

// Recount describes every trial of a table. It reads the graph once, and most edges join twins.
func Recount(ctx context.Context, g *csr.Graph, table *Table, resolutions []float64, threads int) (*Ensemble, error) {
	rowOf := make([]int32, g.N())
	for i := range rowOf {
		rowOf[i] = table.RowOf(int32(i))
	}
	groups, totals := csr.Group(rowOf, table.Rows()), make([][]method.Totals, len(resolutions))
	rows := slices.DeleteFunc(csr.Identity(nil, table.Rows()), func(at int32) bool {
		return len(groups.Of(at)) == 0 || table.Row(groups.Of(at)[0])[0] == Alone
	})
	// The threads sum up a batch of rows. Those are then added in order, so that no sum depends on the threads.
	places := csr.Identity(nil, min(len(rows), 1024))
	sums, cuts := make([]method.Totals, len(places)), make([]float64, len(places)*table.width)
	together := func(k int) []float64 { return cuts[k*table.width:][:table.width] }
	for batch := range slices.Chunk(rows, max(len(places), 1)) {
		err := parallel.Over(ctx, threads, places[:len(batch)], func(_ int, k int32) {
			sums[k] = table.sumUp(g, groups.Of(batch[k]), together(int(k)))
		})
		if err != nil {
			return nil, err
		}
		for k, at := range batch {
			addTwins(totals, table.Row(groups.Of(at)[0]), sums[k], together(k))
		}
	}
	e := &Ensemble{Table: table}
	for t, resolution := range resolutions {
		e.Trials = append(e.Trials, newTrial(resolution, totals[t]))
	}
	return e, nil
}

// addTwins adds what sumUp gave to the totals of the twins' label in each trial.
func addTwins(totals [][]method.Totals, labels []int32, sum method.Totals, together []float64) {
	for t, label := range labels {
		for int(label) >= len(totals[t]) {
			totals[t] = append(totals[t], method.Totals{})
		}
		c := &totals[t][label]
		c.Size, c.Vol, c.Skew, c.Cut = c.Size+sum.Size, c.Vol+sum.Vol, c.Skew+sum.Skew, c.Cut+(sum.Cut-together[t])
	}
}

// sumUp returns the totals of all the nodes that share a row. It sets together to
// the part of their cut that leads to nodes with their label, for each trial.
func (t *Table) sumUp(g *csr.Graph, twins []int32, together []float64) method.Totals {
	sum, own, labels := method.Totals{Size: int32(len(twins))}, t.RowOf(twins[0]), t.Row(twins[0])
	clear(together)
	for _, i := range twins {
		sum.Vol, sum.Skew = sum.Vol+g.Deg[i], sum.Skew+g.SkewOf(i)
		neighbours, weights := g.Row(i)
		for k, j := range neighbours {
			if t.RowOf(j) == own {
				continue
			}
			sum.Cut += float64(weights[k])
			// A neighbour that is no twin is mostly apart in every trial.
			for trial, label := range t.Row(j)[:len(labels)] {
				if label == labels[trial] {
					together[trial] += float64(weights[k])
				}
			}
		}
	}
	return sum
}

func newTrial(resolution float64, all []method.Totals) Trial {
	t := Trial{Resolution: resolution, Totals: all}
	for label, totals := range t.Totals {
		t.Cut += totals.Cut
		if totals.Size == 0 {
			t.unused = append(t.unused, int32(label))
		}
	}
	return t
}

// Communities counts the labels in use.
func (t *Trial) Communities() int { return len(t.Totals) - len(t.unused) }

// Open returns an unused label.
func (t *Trial) Open() int32 {
	if last := len(t.unused) - 1; last >= 0 {
		label := t.unused[last]
		t.unused = t.unused[:last]
		return label
	}
	t.Totals = append(t.Totals, method.Totals{})
	return int32(len(t.Totals) - 1)
}

// CloseIfEmpty frees the label of a community that lost its last node.
func (t *Trial) CloseIfEmpty(label int32) {
	if t.Totals[label].Size == 0 {
		t.Totals[label] = method.Totals{}
		t.unused = append(t.unused, label)
	}
}
