package cypher

import "ccdsync/connector/internal/owned"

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

	// CountOwnCommits adds up the jobs' commits. The server creates the name of a property in a commit of its own,
	// so those count too.
	CountOwnCommits = `CALL db.propertyKeys() YIELD propertyKey WITH count(*) AS names
OPTIONAL MATCH (j:CCDJob) WITH names, sum(toIntegerOrNull(j.commits)) AS commits RETURN names + commits`

	// CreateNames makes sure that the database knows some $labels and $types.
	CreateNames = `CALL () { UNWIND $labels AS name CALL db.createLabel(name) RETURN count(*) AS labels }
UNWIND $types AS name CALL db.createRelationshipType(name) RETURN count(*)`

	CreateJob = `MERGE (j:CCDJob {name: $name})
ON CREATE SET j.formatVersion = $format, j.status = 'syncing', j.commits = 1`

	// Note is a fenced write that touches only the job's node.
	Note = `WITH [] AS done, [] AS busy` + fence
)

// Claim gives the job's id if it could take the lease. Two processes can
// both create the node, since a constraint would need schema rights; but
// each commits it before claiming, so the later claim sees and removes the twin.
var Claim = `MATCH (j:CCDJob {name: $name})
WITH j ORDER BY id(j)
SET j.commits = coalesce(toIntegerOrNull(j.commits), 0) + 1
WITH j ORDER BY j.leaseOwner IS NULL, j.nextId IS NULL, id(j)
WITH collect(j) AS twins` + owned.DeleteTwinJobs("twins[1..]") + `
WITH twins[0] AS j
WHERE j IS NOT NULL AND (j.leaseOwner IS NULL OR j.leaseOffered = j.leaseOwner OR ` + leaseLeft + ` <= 0
  OR any(home IN $inherit WHERE home IN [] + j.leaseHomes))
SET j += $lease, j.leaseUntil = datetime.realtime() + duration({milliseconds: $leaseMs})
RETURN id(j)`

// EndJob removes the job's node, if $owner holds its lease.
var EndJob = `MATCH (n:CCDJob) WHERE id(n) = $job
SET n.commits = coalesce(toIntegerOrNull(n.commits), 0) + 1
WITH n WHERE n.leaseOwner = $owner
WITH n` + owned.EndJob() + " RETURN count(n)"
