package connector

// recordFormat is one version of what is stored on a CCDJob node.
type recordFormat struct {
	version int64
	// migrate turns the properties of the version before into those of this one.
	// It is nil if there is nothing to turn.
	migrate func(properties map[string]any)
}

// formatTable lists versions, oldest first.
type formatTable []recordFormat

// recordFormats has every version that a release has written.
//
// Daemons and plugins refuse a version above the last that they know, and pass
// over a property that they do not know. So a new property keeps the version,
// and readers must do without it. Only a property that goes, or changes its type
// or meaning, needs a new row, with a fixture in internal/faults/testdata and a
// new FORMAT_VERSION in the plugin.
var recordFormats = formatTable{
	// The first format. A node written before excessModularity was added lacks
	// that property until the job's next sync.
	{version: 1},
}

// current returns the version that this program writes.
func (t formatTable) current() int64 { return t[len(t)-1].version }

// migrate brings the properties of a node stored in some version up to the
// current one. Neo4j gets the new form at the end of the job's next sync.
func (t formatTable) migrate(properties map[string]any, stored int64) {
	for _, format := range t {
		if format.version > stored && format.migrate != nil {
			format.migrate(properties)
		}
	}
}
