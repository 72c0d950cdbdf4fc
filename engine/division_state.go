package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

func (d *division) state() State {
	s := State{Version: dividedVersion, Options: d.options, NextID: d.next, Parts: map[string]PartState{}}
	s.Damped = d.damped()
	for _, p := range d.parts {
		of := p.state()
		magnitude := uint8(d.magnitudes[p.number])
		s.Parts[p.name] = PartState{of.Resolutions, of.Used, of.Kept, of.NextID, of.Unit, magnitude, of.history}
	}
	return s
}

func (d *division) nodeState(node int, _ []int32) NodeState {
	s := NodeState{Label: d.label(node)}
	if d.bonds.follows(int32(node)) {
		return s
	}
	for at := range d.places(int32(node)) {
		s.Within = append(s.Within, d.parts[at.part].nodeState(at.number(), nil))
	}
	return s
}

func restoreDivision(ctx context.Context, g *Graph, s State, state func(node int) NodeState) (*division, error) {
	d := newDivision(g, s.Options, s.Damped)
	for part, members := range d.headcounts {
		name := g.roles.name(part)
		if d.magnitudes[part] = magnitude(s.Parts[name].Magnitude); !d.magnitudes[part].fits(members) {
			return nil, fmt.Errorf("the damping of the part %q does not fit its size", name)
		}
	}
	graphs, err := d.makeParts()
	if err != nil {
		return nil, err
	}
	ids, within, err := d.readStates(state)
	if err != nil {
		return nil, err
	}
	size := func(p *part) int { return len(p.outer) }
	err = d.eachPart(ctx, d.sortedParts(), size, func(p *part, o Options) (err error) {
		of := s.Parts[p.name]
		own := State{wholeVersion, o, of.Resolutions, of.Used, of.Kept, of.NextID, of.Unit, of.history, false, nil}
		p.clustering, err = restoreClustering(ctx, graphs[p], own, func(node int) NodeState { return within[p.number][node] })
		return err
	})
	if err != nil {
		return nil, err
	}
	d.next = s.NextID
	return d, d.restoreIDs(ids)
}

// readStates returns each node's community, and the states of each part's nodes.
func (d *division) readStates(state func(node int) NodeState) ([]int64, map[int32][]NodeState, error) {
	ids, within := make([]int64, d.graph.Len()), map[int32][]NodeState{}
	for number, p := range d.parts {
		within[number] = make([]NodeState, 0, len(p.outer))
	}
	for node := range ids {
		s, places := state(node), slices.Collect(d.places(int32(node)))
		if d.bonds.follows(int32(node)) {
			places = nil
		}
		if ids[node] = s.Label.Community; len(s.Within) != len(places) {
			return nil, nil, fmt.Errorf("the state of node %q does not fit its parts", d.graph.Key(node))
		}
		for k, at := range places {
			own := s.Within[k]
			own.Trials = slices.Clone(own.Trials)
			within[at.part] = append(within[at.part], own)
		}
	}
	return ids, within, nil
}

// restoreIDs fills an empty catalogue from the community of each node.
func (d *division) restoreIDs(ids []int64) error {
	d.countMembers()
	for node, id := range ids {
		if g, member := d.groupOf(int32(node)); member && d.listed(g) {
			d.ids[g] = id
		}
	}
	d.labelAll()
	for node, e := range d.entries {
		if e.community != ids[node] || e.community < 0 || e.community >= d.next ||
			(e.member && d.listed(e.group) && (e.community == 0 || d.listings[e.community].group != e.group)) {
			return fmt.Errorf("the community of node %q cannot be", d.graph.Key(node))
		}
	}
	if d.next < 1 {
		return errors.New("the next id is not positive")
	}
	return nil
}
