// Package warm lets a finished trial follow a change of the graph, at a cost
// that depends on the change.
//
// The touched nodes may move, and each move lets its neighbours reconsider.
// Single moves cannot split or merge communities, so touched communities are
// also regrouped: cut into parts, each of which may leave as one.
package warm

import (
	"context"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/parallel"
)

// A unit moves only for a gain beyond these shares of its own volume and of the
// graph's, which bound the rounding errors of a rule.
const (
	unitTolerance  = 1e-7
	graphTolerance = 1e-13
)

// Updater holds the working memory for updating one trial at a time.
type Updater struct {
	g      *csr.Graph
	e      *ensemble.Ensemble
	rule   method.Rule
	params method.Params
	index  int
	trial  *ensemble.Trial
	rng    *rand.Rand

	queue  []int32
	queued []bool
	place  []int32 // 1 + a node's position in the set at hand; all 0 between uses
	ties   csr.Tally
	moved  []int32
	// induced lends its memory to the next subgraph.
	induced csr.Rows[float32]
	met     []int32 // see labelsOf
	slots   []int32 // by label; all 0 between uses
	touched []touch // see touches
	nextEnd []int32
}

// NewUpdater returns an Updater for the trials of e, each of which has its own resolution.
func NewUpdater(g *csr.Graph, e *ensemble.Ensemble, rule method.Rule, params method.Params) *Updater {
	return &Updater{g: g, e: e, rule: rule, params: params}
}

// settleNodes is about how many nodes have neighbours whose labels fit in the processor's cache.
// A node's labels lie together, so it is much quicker to settle so many in every trial before the next.
const settleNodes = 64

// Update brings every trial in line with edits that the graph has already had. It takes an updater for
// each thread and a random source for each trial, and returns the nodes whose label it set, with repeats.
func Update(ctx context.Context, updaters []*Updater, edits []csr.Edit, rngs []*rand.Rand) ([]int32, error) {
	moved := make([][]int32, len(updaters))
	inEachTrial := func(step func(*Updater) error) error {
		return parallel.Each(ctx, len(updaters), len(rngs), func(thread, trial int) error {
			u := updaters[thread]
			u.turnTo(trial, rngs[trial])
			err := step(u)
			moved[thread] = append(moved[thread], u.moved...)
			return err
		})
	}
	err := inEachTrial(func(u *Updater) error { u.account(edits); return nil })
	if err != nil {
		return nil, err
	}
	ends, err := unsureEnds(ctx, updaters, edits)
	if err != nil {
		return nil, err
	}
	for some := range slices.Chunk(ends, settleNodes) {
		err := inEachTrial(func(u *Updater) error {
			u.enqueueAll(some)
			u.rng.Shuffle(len(u.queue), func(i, j int) { u.queue[i], u.queue[j] = u.queue[j], u.queue[i] })
			return u.settle(ctx)
		})
		if err != nil {
			return nil, err
		}
	}
	if updaters[0].rule.Propose != nil {
		err = inEachTrial(func(u *Updater) error { return u.regroup(ctx, edits) })
	}
	return slices.Concat(moved...), err
}

// linkedEnds lists the ends of some edits that still have an edge, with repeats.
func linkedEnds(g *csr.Graph, edits []csr.Edit) []int32 {
	ends := make([]int32, 0, 2*len(edits))
	for _, e := range edits {
		ends = append(ends, e.A, e.B)
	}
	return slices.DeleteFunc(ends, g.Isolated)
}

func (u *Updater) turnTo(trial int, rng *rand.Rand) {
	u.index, u.trial, u.rng, u.moved = trial, &u.e.Trials[trial], rng, u.moved[:0]
	u.params.Resolution = u.trial.Resolution
	if more := u.g.N() - len(u.queued); more > 0 {
		u.queued, u.place = append(u.queued, make([]bool, more)...), append(u.place, make([]int32, more)...)
	}
}

func (u *Updater) label(node int32) int32 { return u.e.Label(node, u.index) }

// labelsOf returns the labels of some nodes, which are valid until the next call.
func (u *Updater) labelsOf(nodes []int32) []int32 {
	u.met = csr.Resize(u.met, len(nodes))
	u.e.Gather(u.met, nodes, u.index)
	return u.met
}

func (u *Updater) setLabel(node, label int32) {
	u.e.Set(node, u.index, label)
	u.moved = append(u.moved, node)
}

// account books the edits in the trial's totals.
func (u *Updater) account(edits []csr.Edit) {
	for _, e := range edits {
		for _, node := range [2]int32{e.A, e.B} {
			if u.label(node) == ensemble.Alone {
				u.setLabel(node, u.trial.Open())
				u.trial.Totals[u.label(node)].Size = 1
			}
		}
		a, b := &u.trial.Totals[u.label(e.A)], &u.trial.Totals[u.label(e.B)]
		a.Vol, a.Skew = a.Vol+e.Change, a.Skew+e.Skew
		b.Vol, b.Skew = b.Vol+e.Change, b.Skew-e.Skew
		if a != b {
			a.Cut, b.Cut = a.Cut+e.Change, b.Cut+e.Change
			u.trial.Cut += e.Change + e.Change
		}
	}
	for _, e := range edits {
		for _, node := range [2]int32{e.A, e.B} {
			if label := u.label(node); u.g.Len(node) == 0 && label != ensemble.Alone {
				u.trial.Totals[label].Size--
				u.trial.CloseIfEmpty(label)
				u.setLabel(node, ensemble.Alone)
			}
		}
	}
}

func (u *Updater) enqueueAll(nodes []int32) {
	for _, node := range nodes {
		u.enqueue(node)
	}
}

func (u *Updater) enqueue(node int32) {
	if !u.queued[node] {
		u.queued[node], u.queue = true, append(u.queue, node)
	}
}

// settle moves queued nodes until none is left. Every move raises the
// objective, so it ends.
func (u *Updater) settle(ctx context.Context) error {
	for at := 0; at < len(u.queue); at++ {
		if at&0xfff == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		u.queued[u.queue[at]] = false
		u.move(u.queue[at : at+1])
	}
	u.queue = u.queue[:0]
	return nil
}

// move takes some nodes of one community, as one, to where they gain most:
// another community, or a new one.
func (u *Updater) move(nodes []int32) {
	if len(nodes) == 1 && u.rule.Bounded && u.sureToStay(nodes[0]) {
		return
	}
	from := u.label(nodes[0])
	unit := u.weigh(nodes)
	defer u.ties.Reset()

	totals := u.trial.Totals
	env, rest, stay := u.leave(unit, from, u.ties.Sum[from])
	const alone = -1
	slack := float64(unitTolerance*unit.Vol) + float64(graphTolerance*u.g.Total)
	to, best, tied, reluctance := int32(alone), 0.0, 1, 0.0
	if len(nodes) > 1 {
		reluctance = float64(u.rule.Reluctance * unit.Vol)
	}
	for _, label := range u.ties.Keys {
		if label == from {
			continue
		}
		switch gain := u.rule.Gain(env, unit, totals[label], u.ties.Sum[label]) - reluctance; {
		case gain > best+slack:
			to, best, tied = label, gain, 1
		case gain >= best-slack && to != alone:
			if tied++; u.rng.IntN(tied) == 0 {
				to, best = label, gain
			}
		}
	}
	if best <= stay+slack {
		return
	}

	tie := 0.0
	if to == alone {
		to = u.trial.Open()
	} else {
		tie = u.ties.Sum[to]
	}
	target := &u.trial.Totals[to]
	target.Vol, target.Skew, target.Size = target.Vol+unit.Vol, target.Skew+unit.Skew, target.Size+unit.Size
	target.Cut += unit.Cut - tie - tie
	u.trial.Totals[from], u.trial.Cut = rest, env.Cut-tie-tie
	u.trial.CloseIfEmpty(from)
	for _, node := range nodes {
		u.setLabel(node, to)
	}
	for _, node := range nodes {
		for _, j := range u.g.Columns(node) {
			if u.label(j) != to || len(nodes) > 1 {
				u.enqueue(j)
			}
		}
	}
}

// leave describes the trial and a community once a unit has left it, and returns what the unit gains by going back.
func (u *Updater) leave(
	unit method.Totals, from int32, tie float64,
) (env method.Env, rest method.Totals, stay float64) {
	rest = u.trial.Totals[from]
	rest.Vol, rest.Skew, rest.Size = rest.Vol-unit.Vol, rest.Skew-unit.Skew, rest.Size-unit.Size
	rest.Cut += tie + tie - unit.Cut
	env = method.Env{Total: u.g.Total, Cut: u.trial.Cut + tie + tie, Resolution: u.trial.Resolution}
	if rest.Size > 0 {
		stay = u.rule.Gain(env, unit, rest, tie)
	}
	return env, rest, stay
}

// weigh returns the totals of a set of nodes, and leaves its ties to each community in u.ties.
func (u *Updater) weigh(nodes []int32) method.Totals {
	u.ties.Cover(len(u.trial.Totals))
	unit, own := method.Totals{Size: int32(len(nodes))}, u.label(nodes[0])
	for _, node := range nodes {
		u.place[node] = 1
	}
	for _, node := range nodes {
		if u.g.Skew != nil {
			unit.Skew += u.g.Skew[node]
		}
		neighbours, weights := u.g.Row(node)
		for k, label := range u.labelsOf(neighbours) {
			w := float64(weights[k])
			unit.Vol += w
			if len(nodes) == 1 || label != own || u.place[neighbours[k]] == 0 {
				unit.Cut += w
				u.ties.Add(label, w)
			}
		}
	}
	for _, node := range nodes {
		u.place[node] = 0
	}
	return unit
}
