package decision

import "ccdsync/internal/mirror"

// State says how far a job's model can be trusted between two syncs.
type State string

// The states of a job.
const (
	// Unchecked is the state after a start, a new lease or a failed sync. Neo4j may
	// differ from the model in any way, and the model may still be in the cache.
	Unchecked State = "unchecked"
	// InStep means that the last sync ended well, so the model, the cache and Neo4j
	// agree but for the changes that have been heard since.
	InStep State = "in step"
	// Holding means that the labels are being kept while the graph is reloaded.
	Holding State = "holding"
	// Panicked lasts from a panic until a sync succeeds. Only the model's ids are trusted.
	Panicked State = "panicked"
)

// Facts are all that a decision rests on. A sync starts with State, Request and
// Edges, and adds the rest as it learns them.
type Facts struct {
	State   State
	Request Request
	// Edges is the size of the model's graph.
	Edges int

	// PatchProblem says why the changes, once read, did not tell enough.
	PatchProblem string
	// Snapshot is nil until the whole scope has been read.
	Snapshot *Snapshot
	// Reload is nil until something has been read, and whenever the labels may not be held.
	Reload *Reload
	// UpdateRefused means that the engine cannot follow the change in place.
	UpdateRefused bool
}

// Request is what has been heard since the last sync. Each text is a clause that
// says why, and is empty if the thing is not asked for.
type Request struct {
	// Full asks for a full run. It starts from the present labels, unless Afresh has it keep only their ids.
	Full   string
	Afresh bool
	// Reconcile asks to read the whole scope.
	Reconcile string
	// Changes counts the nodes and pairs that are known to be dirty.
	Changes int
	// Expired means that relationships have left the window.
	Expired bool
	// Unfinished means that the last sync left out nodes that were locked.
	Unfinished bool
	// Resumed means that the changes are all those since the last daemon stopped, which left the job in step.
	Resumed bool
}

// Snapshot is what a read of the whole scope has shown.
type Snapshot struct {
	// Written names the model that the labels in Neo4j come from. It is zero before the first write.
	Written mirror.Version
	// AfterPanic means that the job's record shows a panic, perhaps of an earlier process.
	AfterPanic bool
	// Model is nil if there is none in memory or in the cache.
	Model *Model
}

// Model is how the job's model compares with the database and with today's settings.
type Model struct {
	Version mirror.Version
	// Confirmed is the highest serial that Neo4j is known to have had. A lower one
	// there tells a restored backup from a sync that was cut short before it wrote.
	Confirmed int64

	OtherDatabase bool
	// OtherKey means that scope.key has changed, and OtherOptions that a detect setting has.
	OtherKey, OtherOptions bool
	// KeysMoved means that the nodes carry the model's communities, but mostly under other keys.
	KeysMoved bool
}

// Reload is what bears on trigger.hold.
type Reload struct {
	// Before is how many edges the graph had. Now is how many it has, or after a patch how many at least.
	Before, Now int
	// Recorded is how many the job's record says it had, which counts where the model does not.
	Recorded int
	// Holding means that a hold has begun, and TimeIsUp that it has lasted as long as it may.
	Holding, TimeIsUp bool
}
