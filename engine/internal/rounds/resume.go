package rounds

import (
	"context"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/modularity"
)

const (
	// resumeIterations of Leiden are run on the disputed nodes, which are few.
	resumeIterations = 4
	// No edit explains the moves of a full run to the user, so nodes have this many times their usual pull.
	resumePull = 2
)

// Resume returns labels that keep the present communities, which are numbered
// from 0 with -1 for none, as far as the fresh ones are no better.
//
// Nodes on which the two agree stay. The others are placed for the most
// modularity less a small cost for each that moves, searching from both sides.
// If that keeps too little or costs too much, the fresh labels are returned.
func (s Settings) Resume(ctx context.Context, g *csr.Graph, present, fresh []int32) ([]int32, error) {
	if !slices.ContainsFunc(present, func(label int32) bool { return label >= 0 }) {
		return fresh, nil
	}
	whole := modularity.Inertia{Origin: present, Pull: make([]float64, g.N())}
	for i, deg := range g.Deg {
		whole.Pull[i] = modularity.UsualPull(resumePull * deg)
	}
	// Each community's agreed nodes become one part, and each disputed node another.
	part, agreedPart := csr.Identity(nil, g.N()), slices.Repeat([]int32{-1}, g.N())
	origins, disputed := whole.Heirs(g, fresh), 0
	agreed := func(i int) bool { return present[i] >= 0 && origins[fresh[i]] == present[i] }
	for i, old := range present {
		if !agreed(i) {
			disputed++
			continue
		}
		if agreedPart[old] < 0 {
			agreedPart[old] = int32(i)
		}
		part[i] = agreedPart[old]
	}
	if disputed == 0 || g.Total == 0 {
		return fresh, nil
	}
	k := csr.Compact(part)
	small := g.Contract(part, k)
	in := modularity.Inertia{Origin: make([]int32, k), Pull: make([]float64, k)}
	fromFresh := make([]int32, k)
	for i, p := range part {
		in.Origin[p], fromFresh[p] = present[i], fresh[i]
		if in.Pull[p] = whole.Pull[i]; agreed(i) {
			in.Pull[p] = g.Total
		}
	}
	csr.Compact(fromFresh)
	fromPresent := numberOrigins(in.Origin)
	best, err := in.BestOf(ctx, small, s.Resolution, resumeIterations, s.Rand, fromPresent, fromFresh)
	if err != nil {
		return nil, err
	}
	labels := make([]int32, g.N())
	for i, p := range part {
		labels[i] = best[p]
	}
	// The agreed nodes of a community need not be connected without the disputed ones.
	g.SplitDisconnected(labels)
	if err := modularity.Improve(ctx, g, labels, s.Resolution, whole, 0, s.Rand); err != nil {
		return nil, err
	}
	if mostlyMoved(g, whole, labels) || modularity.FallsShort(g, s.Resolution, labels, fresh) {
		return fresh, nil
	}
	return labels, nil
}

// numberOrigins renumbers the origins from 0, and returns them as a partition
// in which a node that has none is alone.
func numberOrigins(origins []int32) []int32 {
	labels, next := slices.Clone(origins), slices.Max(origins)+1
	for i, origin := range origins {
		if origin < 0 {
			labels[i] = next
			next++
		}
	}
	csr.Compact(labels)
	for i, origin := range origins {
		if origin >= 0 {
			origins[i] = labels[i]
		}
	}
	return labels
}

// mostlyMoved reports whether less than half of the volume is where it was.
// The old labels are then of no use, and would only bias the result.
func mostlyMoved(g *csr.Graph, in modularity.Inertia, labels []int32) bool {
	stayed, origins := 0.0, in.Heirs(g, labels)
	for i, origin := range in.Origin {
		if origin >= 0 && origins[labels[i]] == origin {
			stayed += g.Deg[i]
		}
	}
	return stayed < g.Total/2
}
