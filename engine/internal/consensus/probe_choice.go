package consensus

import (
	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

// option is a community that a node could pick.
type option struct {
	label    int32
	chosen   int32 // by how many probes
	tie      float64
	jittered [probesPerSample]float64
}

// listOptions finds the communities around the node in a trial.
func (p *prober) listOptions(t int) {
	if more := len(p.e.Trials[t].Totals) - len(p.optionAt); more > 0 {
		p.optionAt = append(p.optionAt, make([]int32, more)...)
	}
	p.optionOf = csr.Resize(p.optionOf, len(p.neighbours))
	clear(p.optionOf)
	// An option's fields are set one by one, since copying all of it would take as long as the rest.
	options, optionAt, own, count := csr.Resize(p.options, len(p.unlike)+1), p.optionAt, p.labels[t], int32(1)
	options[0].label, options[0].chosen = own, 0
	for at, k := range p.unlike {
		label := p.theirs[at][t]
		if label == own {
			continue
		}
		if optionAt[label] == 0 {
			o := &options[count]
			o.label, o.chosen, o.tie = label, 0, 0
			optionAt[label] = count
			count++
		}
		p.optionOf[k] = optionAt[label]
		options[optionAt[label]].tie += float64(p.weights[k])
	}
	p.options = options[:count]
	for k := range p.options {
		optionAt[options[k].label] = 0
	}
}

// jitter sets the node's tie to each option in the probes of one sample.
func (p *prober) jitter(sample int) {
	for k := range p.options {
		p.options[k].jittered = [probesPerSample]float64{}
	}
	if group := sample / samplesPerSeed; group != p.seedGroup {
		p.seeds, p.seedGroup = csr.Resize(p.seeds, len(p.neighbours)), group
		for k, j := range p.neighbours {
			p.seeds[k] = drawSeed(p.hash[p.node]+p.hash[j], group)
		}
	}
	options, factors, weights, optionOf := p.options, &p.noise.factors, p.weights[:len(p.seeds)], p.optionOf[:len(p.seeds)]
	for k, seed := range p.seeds {
		bits, w, sums := draws(seed, sample), float64(weights[k]), &options[optionOf[k]].jittered
		sums[0] += float64(w * factors[uint8(bits)])
		sums[1] += float64(w * factors[uint8(bits>>8)])
		sums[2] += float64(w * factors[uint8(bits>>16)])
		sums[3] += float64(w * factors[uint8(bits>>24)])
	}
}

// choices returns the option that the node picks in each probe of a sample.
func (p *prober) choices(t int) (picked [probesPerSample]int) {
	if p.Rule.Bounded {
		return p.chooseByCost(t)
	}
	for probe := range picked {
		picked[probe] = p.choose(t, probe)
	}
	return picked
}

// chooseByCost is choose for all the probes at once, under a bounded rule. It asks the rule once for an
// option, and not at all for one that no gain could make the best.
func (p *prober) chooseByCost(t int) (best [probesPerSample]int) {
	var a, b, c, d float64
	for k := range p.options {
		ties := &p.options[k].jittered
		a, b, c, d = a+ties[0], b+ties[1], c+ties[2], d+ties[3]
	}
	volume := [probesPerSample]float64{a, b, c, d}
	var bestGain [probesPerSample]float64
	trial := &p.e.Trials[t]
	if trial.Totals[p.labels[t]].Size > 1 {
		for probe, tie := range &p.options[0].jittered {
			bestGain[probe] = tie - float64(p.stayCost*volume[probe])
		}
	}
	for k := 1; k < len(p.options); k++ {
		ties := &p.options[k].jittered
		if ties[0] < bestGain[0] && ties[1] < bestGain[1] && ties[2] < bestGain[2] && ties[3] < bestGain[3] {
			continue
		}
		target := &trial.Totals[p.options[k].label]
		cost := p.cost(t, target.Vol, target.Skew)
		for probe, tie := range ties {
			gain := tie - float64(cost*volume[probe])
			if gain > bestGain[probe] || gain == bestGain[probe] && p.winsDraw(k, best[probe]) {
				best[probe], bestGain[probe] = k, gain
			}
		}
	}
	return best
}

// cost returns what a bounded rule charges the node for joining a community of a trial, for each unit of its volume.
func (p *prober) cost(t int, volume, skew float64) float64 {
	env, unit := method.Env{Total: p.g.Total, Resolution: p.e.Trials[t].Resolution}, method.Totals{Vol: 1}
	if p.g.Skew != nil {
		unit.Skew = p.g.Skew[p.node] / p.g.Deg[p.node]
	}
	return -p.Rule.Gain(env, unit, method.Totals{Vol: volume, Skew: skew}, 0)
}

// costOfStaying is cost for the rest of the node's own community.
func (p *prober) costOfStaying(t int) float64 {
	own := &p.e.Trials[t].Totals[p.labels[t]]
	return p.cost(t, own.Vol-p.g.Deg[p.node], own.Skew-p.g.SkewOf(p.node))
}

// winsDraw reports whether an option beats the best so far when their gains are equal.
func (p *prober) winsDraw(k, best int) bool {
	return best != 0 && p.options[k].label < p.options[best].label
}

// choose returns the option that the node picks in one probe.
func (p *prober) choose(t, probe int) int {
	home, away := p.options[0].jittered[probe], 0.0
	for k := 1; k < len(p.options); k++ {
		away += p.options[k].jittered[probe]
	}
	env, unit, rest := p.leave(t, home, away)
	best, bestGain := 0, 0.0
	if rest.Size > 0 {
		bestGain = p.Rule.Gain(env, unit, rest, home)
	}
	for k := 1; k < len(p.options); k++ {
		o := &p.options[k]
		tie := o.jittered[probe]
		target := p.e.Trials[t].Totals[o.label]
		target.Cut += tie - o.tie
		gain := p.Rule.Gain(env, unit, target, tie)
		if gain > bestGain || gain == bestGain && p.winsDraw(k, best) {
			best, bestGain = k, gain
		}
	}
	return best
}

// leave describes a trial once the node has left its community, if its edges
// into that community weighed home and its others away.
func (p *prober) leave(t int, home, away float64) (env method.Env, unit, rest method.Totals) {
	trial, deg := &p.e.Trials[t], p.g.Deg[p.node]
	env = method.Env{Total: p.g.Total, Cut: trial.Cut + 2*(home+away-p.away[t]), Resolution: trial.Resolution}
	unit, rest = method.Totals{Vol: home + away, Cut: home + away, Size: 1}, trial.Totals[p.labels[t]]
	rest.Vol, rest.Cut, rest.Size = rest.Vol-deg, rest.Cut+home-p.away[t], rest.Size-1
	if p.g.Skew != nil {
		unit.Skew = p.g.Skew[p.node] * unit.Vol / deg
		rest.Skew -= p.g.Skew[p.node]
	}
	return env, unit, rest
}
