package cache

// format is one version of what the cache stores. The package comment defines each.
type format struct {
	// ownGamma says that a node's state has its own γ.
	ownGamma bool
}

// formats has every version that was ever written, and testdata a cache in each.
//
// The migration from any of them is the same. Load reads the old generation as
// it is, and engine.Restore works out what that lacks. The first write is then a
// whole new generation in the latest format, which replaces the old one
// atomically. Until that write, the release that wrote the cache can still open it.
var formats = map[int]format{
	1: {},
	2: {ownGamma: true},
	3: {ownGamma: true},
	4: {ownGamma: true},
}

// latestFormat is the version that is written.
const latestFormat = 4
