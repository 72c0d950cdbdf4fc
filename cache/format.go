package cache

import "ccdsync/engine"

// format is one version of what the cache stores. The package comment defines each.
type format struct {
	// readState reads the part of a node's state that lies between γ and the trials.
	readState func(r *reader, state *engine.NodeState)
}

// formats has every version that was ever written, and testdata a cache in each.
//
// The migration from any of them is the same. Load reads the old generation as
// it is, and engine.Restore works out what that lacks. The first write is then a
// whole new generation in the latest format, which replaces the old one
// atomically. Until that write, the release that wrote the cache can still open it.
var formats = map[int]format{
	1: {readState: func(*reader, *engine.NodeState) {}},
	2: {readState: readOwnGamma},
	3: {readState: readOwnGamma},
}

func readOwnGamma(r *reader, state *engine.NodeState) {
	state.Label.OwnGamma = float64(r.upTo(100)) / 100
}

// latestFormat is the version that is written.
const latestFormat = 3
