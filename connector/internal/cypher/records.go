package cypher

// Locking is how a fenced statement gets its locks.
type Locking int

const (
	// Queueing waits for each lock, as plain Cypher does.
	Queueing Locking = iota
	// Trying needs the plugin, and never queues for a lock. It passes over the nodes that others have
	// locked, or whose $targets they have, unless one comes free within $waitMs. Any other lock that is
	// taken makes it fail. The job's own node is mostly held by our other batch, so that is tried for longer.
	Trying
	// Sharing is Trying, but only reads the job's node, so that batches can commit side by side.
	// It leaves the lease and $mark to another statement, and polling takes it for the application's.
	Sharing
)

// PackedWrite is a body for Fenced that has the plugin write all the nodes at once. It cannot be Queueing.
const PackedWrite = "CALL ccd.writeNodes($data, busy, $properties, $flag, $key, $labels, $excluded) YIELD done"

// Fenced makes a writing statement of a body, which writes the node n for each position i in $ids.
// It gives the ids of the nodes that the body reached, and the positions that it left out as busy.
func Fenced(body string, locking Locking) string {
	if locking == Queueing {
		// Beside collect, even a constant would be a grouping key, and a body that reached no node would give no row.
		return "UNWIND range(0, size($ids) - 1) AS i " + body + " WITH collect(id(n)) AS done WITH done, [] AS busy" + fence
	}
	if body != PackedWrite {
		body = "CALL (free) { UNWIND free AS i " + body + " RETURN collect(id(n)) AS done }"
	}
	tried := "CALL ccd.lock($ids, $targets, $waitMs) YIELD free, busy\n" + body + "\n"
	if locking == Sharing {
		return tried + sharedFence
	}
	return tried + `CALL ccd.lock([$job], [], 500) YIELD free AS job
WITH done, busy` + fence
}

// sharedFence is the check of fence alone. Nobody can take the lease between it and the commit.
const sharedFence = `CALL ccd.share($job, 500)
OPTIONAL MATCH (j) WHERE id(j) = $job
RETURN done, busy, 1 / CASE WHEN j.leaseOwner = $owner THEN 1 ELSE 0 END AS held`

// fence lets a statement commit only while $owner holds the lease on the CCDJob node $job.
// It renews the lease, and sets $mark on that node.
//
// The check comes last, under the node's lock, so that batches wait for each
// other only while they commit. Plain Cypher cannot raise an error, so a lost
// lease divides by zero, which rolls the body back.
const fence = `
OPTIONAL MATCH (j) WHERE id(j) = $job
SET j.commits = coalesce(toIntegerOrNull(j.commits), 0) + 1
WITH done, busy, j, 1 / CASE WHEN j.leaseOwner = $owner THEN 1 ELSE 0 END AS held
SET j.leaseUntil = datetime.realtime() + duration({milliseconds: $leaseMs})
SET j += $mark
SET j.lastSyncAt = CASE WHEN $synced THEN datetime.realtime() ELSE j.lastSyncAt END
RETURN done, busy, held`

// Statements on CCDJob nodes. Each transaction of ours that commits, unless it is Sharing,
// adds one to a job's commits, which lets polling tell them from the application's.
const (
	// An export and import may have turned the time into text, which is no lease.
	leaseLeft = `CASE WHEN j.leaseUntil IS :: ZONED DATETIME NOT NULL
THEN j.leaseUntil.epochMillis - datetime.realtime().epochMillis ELSE 0 END`

	// Jobs gives the properties of each job, and for how many more
	// milliseconds it is leased by the server's clock.
	Jobs = `MATCH (j:CCDJob) WHERE j.name IS NOT NULL
RETURN properties(j), ` + leaseLeft + `
ORDER BY j.name, j.leaseOwner IS NULL, j.nextId IS NULL, id(j)`

	// OwnCommits gives each job's count of commits, and its properties.
	OwnCommits = `MATCH (j:CCDJob) RETURN toIntegerOrNull(j.commits), properties(j) ORDER BY id(j)`

	CreateJob = `MERGE (j:CCDJob {name: $name})
ON CREATE SET j.formatVersion = $format, j.status = 'syncing', j.commits = 1`

	// Claim gives the job's id if it could take the lease. Two processes can
	// both create the node, since a constraint would need schema rights; but
	// each commits it before claiming, so the later claim sees and removes the twin.
	Claim = `MATCH (j:CCDJob {name: $name})
WITH j ORDER BY id(j)
SET j.commits = coalesce(toIntegerOrNull(j.commits), 0) + 1
WITH j ORDER BY j.leaseOwner IS NULL, j.nextId IS NULL, id(j)
WITH collect(j) AS twins
FOREACH (twin IN twins[1..] | DELETE twin)
WITH twins[0] AS j
WHERE j IS NOT NULL AND (j.leaseOwner IS NULL OR j.leaseOffered = j.leaseOwner OR ` + leaseLeft + ` <= 0
  OR any(home IN $inherit WHERE home IN [] + j.leaseHomes))
SET j += $lease, j.leaseUntil = datetime.realtime() + duration({milliseconds: $leaseMs})
RETURN id(j)`

	DeleteJob = `MATCH (j:CCDJob) WHERE id(j) = $job
SET j.commits = coalesce(toIntegerOrNull(j.commits), 0) + 1
WITH j WHERE j.leaseOwner = $owner
DETACH DELETE j`

	// Note is a fenced write that touches only the job's node.
	Note = `WITH [] AS done, [] AS busy` + fence
)

// Statements on CCDCommunity nodes. They are found by remembered id, so their
// upkeep needs no index and does not grow with their number.
const (
	seekCommunity = seekAt + `AND CASE WHEN n:CCDCommunity THEN n.job = $name ELSE false END `
	figures       = `SET n.id = $communities[i], n.size = $sizes[i], n.meanGamma = $gammas[i], ` +
		`n.conductance = $conductances[i], n.level = $levels[i], ` +
		`n.parent = CASE WHEN $parents[i] > 0 THEN $parents[i] END SET n += $descriptions[i]`

	CreateCommunities = `CREATE (n:CCDCommunity {job: $name}) ` + figures
	UpdateCommunities = seekCommunity + figures
	DeleteCommunities = seekCommunity + `DETACH DELETE n`

	// DescriptionColumns is what a CCDCommunity c holds beside its figures.
	DescriptionColumns = `[c.name, c.customName, c.namedAfter, c.labels, c.labelCounts, c.revision, c.changedAt, c.roster]`
	// Descriptions gives rows of the id and the DescriptionColumns of $communities.
	Descriptions = `MATCH (c:CCDCommunity {job: $name}) WHERE c.id IN $communities RETURN c.id, ` + DescriptionColumns
	// DescriptionsByID is Descriptions for the nodes $ids.
	DescriptionsByID = seekEach + `WITH n AS c RETURN c.id, ` + DescriptionColumns
)

// Communities gives lists of the job's CCDCommunity nodes, each as
// [node id, id, size, mean γ, conductance, level, parent, DescriptionColumns].
var Communities = manyLists("MATCH (c:CCDCommunity {job: $name})",
	"[id(c), c.id, c.size, c.meanGamma, c.conductance, c.level, c.parent, "+DescriptionColumns+"]", 10_000)
