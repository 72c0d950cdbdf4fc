package owned

import (
	"strings"

	"ccdsync/internal/label"
)

// The Neo4j labels of our own nodes. BuilderLabel is that of Neo4j's LLM Graph Builder, which we put beside ours.
const (
	JobLabel       = "CCDJob"
	CommunityLabel = "CCDCommunity"
	GraphRAGLabel  = "CCDGraphRAG"
	RetiredLabel   = "CCDRetired"
	BuilderLabel   = "__Community__"
)

// Kind is a kind of node that we create. All else that such a node holds is the user's: any other
// label, property or relationship.
type Kind struct {
	// Labels are ours. The first tells the kind.
	Labels []string
	// Properties are ours, and so are those that the node lists in label.Computed.
	// Those in personal say who the members are, so a retired node loses them.
	Properties, personal []string
	// MemberLink and ParentLink are the types of our relationships to such a node, and among them.
	MemberLink, ParentLink string
}

// The kinds. Those of communities have the job's name in job.
var (
	CommunityNode = Kind{
		Labels: []string{CommunityLabel}, MemberLink: "CCD_IN", ParentLink: "CCD_PART_OF",
		Properties: label.OnCommunities, personal: []string{"name", "namedAfter"},
	}
	GraphRAGNode = Kind{
		Labels: []string{GraphRAGLabel, BuilderLabel}, MemberLink: "IN_COMMUNITY", ParentLink: "PARENT_COMMUNITY",
		Properties: strings.Fields("job id community level size revision name " + label.Computed),
		personal:   []string{"name"},
	}
	JobNode = Kind{
		Labels: []string{JobLabel},
		Properties: strings.Fields(`name formatVersion commits status lastError lastSyncAt warning source
			leaseOwner leaseHolder leaseHomes leaseDaemon leaseUntil leaseOffered heldUntil heldEdges
			nextId lineage serial prefix outlierLabel labels types weight customEdges matched upstream written
			nodes edges communities outliers modularity excessModularity mixing meanGamma uncertainShare
			trials validTrials remoteTrials items parts hubs hubNames ungrouped expiresAt
			through excludeLabels excludeTypes weighedTypes typeWeights time windowMs splitBy maxDegree
			maxSize levels leaves links waitingFor key caption resolution evidence dampedParts dampedAmong match minWeight`),
	}
)

// Is tests that a node is a community's of this kind and of the job $name. The CASE hides the label from the planner.
func (k Kind) Is(variable string) string {
	return "CASE WHEN " + variable + ":" + k.Labels[0] + " THEN " + variable + ".job = $name ELSE false END"
}

func (k Kind) labels() string { return ":" + strings.Join(k.Labels, ":") }

// Create makes the node n for the job $name.
func (k Kind) Create() string { return "CREATE (n" + k.labels() + " {job: $name})" }

// Links lists something of each of our links of a type from n to a node of this kind, which is called anchor.
func (k Kind) Links(linkType, item string) string {
	return "[(n)-[link:" + linkType + "]->(anchor) WHERE " + k.Is("anchor") + " | " + item + "]"
}

// Unlink deletes our links of a type from n.
func (k Kind) Unlink(linkType string) string { return deleteEach(k.Links(linkType, "link")) }

func deleteEach(list string) string { return " FOREACH (old IN " + list + " | DELETE old) " }

// End deletes the node n if it holds nothing of the user's. Otherwise the node retires, with the id of a successor
// or null. Only a node that retired stays in the statement's rows. keep is a test that retires it in any case.
func (k Kind) End(successor, keep string) string {
	// The lock comes first, so that nothing can be added between the test and the deletion.
	clauses := "SET n.job = $name" + deleteEach("[(n)<-[link:"+k.MemberLink+"]-() | link]") +
		deleteEach("[(n)-[link:"+k.ParentLink+"]-(other) WHERE "+k.Is("other")+" | link]")
	return clauses + "WITH n, i" + k.deleteOrRetire(keep, k.personal, "n.successor = "+successor)
}

// EndJob is End for the node n of the job $name, which the caller has locked. It retires for good.
func EndJob() string {
	return JobNode.deleteOrRetire("false", JobNode.Properties, "n.job = $name, n.cleanedAt = datetime.realtime()")
}

// deleteOrRetire ends a WITH clause. Its plain DELETE would fail before it took a relationship of the user's along.
func (k Kind) deleteOrRetire(keep string, dropped []string, settings string) string {
	retire := "REMOVE n" + k.labels() + ", n." + strings.Join(dropped, ", n.") +
		" SET n:" + RetiredLabel + ", n.retiredAt = datetime.realtime(), " + settings
	return ", " + keep + " OR " + k.holdsTheirs("n") + " AS kept" + only("kept", retire) + only("NOT kept", "DELETE n") +
		" WITH n WHERE kept"
}

func (k Kind) holdsTheirs(variable string) string {
	// Each test needs a variable of its own. With the same one, Neo4j 5.26 finds their disjunction always true.
	return "any(label IN labels(" + variable + ") WHERE NOT label IN " + listOf(k.Labels) + ") OR " +
		"any(key IN keys(" + variable + ") WHERE NOT key IN " + listOf(k.Properties) + " AND NOT " +
		isComputed(variable, "key") + ") OR COUNT { (" + variable + ")--() } > 0"
}

func listOf(names []string) string { return "['" + strings.Join(names, "', '") + "']" }

func isComputed(variable, key string) string {
	return "coalesce(" + key + " IN [] + " + variable + "." + label.Computed + ", false)"
}

// Further lists the properties of n besides some, each as its name and, if it is ours, its value.
func Further(known []string) string {
	return "[key IN keys(n) WHERE NOT key IN " + listOf(known) + " | [key, CASE WHEN " + isComputed("n", "key") +
		" THEN n[key] END]]"
}

// The Graph Builder sorts its communities by these. They are ours on an anchor unless the user had set them before.
const (
	Rank   = "community_rank"
	Weight = "weight"
)

func isFree(name string) string {
	return "(n." + name + " IS NULL OR " + isComputed("n", "'"+name+"'") + ")"
}

// OursOr reads Rank or Weight of n, and gives -1 for the user's.
func OursOr(name string) string {
	return "CASE WHEN " + isFree(name) + " THEN n." + name + " ELSE -1 END"
}

// Assign gives n the properties in $values[i].
const Assign = " SET n += $values[i]"

// AssignToAnchor is Assign, but takes Rank and Weight from $sorting[i], and leaves them if they are the user's.
func AssignToAnchor() string {
	item := func(name string) string {
		return "n." + name + " = CASE WHEN '" + name + "' IN unclaimed THEN $sorting[i]." + name + " ELSE n." + name + " END"
	}
	return " WITH n, i, [key IN " + listOf([]string{Rank, Weight}) + " WHERE n[key] IS NULL OR " + isComputed("n", "key") +
		"] AS unclaimed" + Assign + ", " + item(Rank) + ", " + item(Weight) + ", n." + label.Computed + " = unclaimed"
}

// DeleteTwinJobs deletes those in a list of job nodes that hold nothing of the user's.
func DeleteTwinJobs(list string) string {
	return deleteEach("[twin IN " + list + " WHERE NOT (" + JobNode.holdsTheirs("twin") + ")]")
}

// IsRetired tests that n is a retired node of the job $name that may come back.
const IsRetired = "CASE WHEN n:" + RetiredLabel + " THEN n.job = $name AND n.cleanedAt IS NULL ELSE false END"

// RetireForGood keeps the retired node n from coming back, since the job's ids start afresh.
const RetireForGood = "SET n.cleanedAt = datetime.realtime()"

// Restore makes the retired node n one of this kind again.
func (k Kind) Restore() string {
	return "REMOVE n:" + RetiredLabel + ", n.retiredAt, n.successor SET n" + k.labels()
}

// DeleteRetired is the statement with which a user deletes what a clean has left of a job, given as a Cypher string.
// We never run it.
func DeleteRetired(job string) string {
	return "MATCH (n:" + RetiredLabel + " {job: " + job + "}) WHERE n.cleanedAt IS NOT NULL DETACH DELETE n"
}
