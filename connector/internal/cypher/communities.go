package cypher

import "ccdsync/connector/internal/owned"

// Upkeep has the bodies for Fenced that keep one kind of a community's node. The nodes are found by remembered id,
// so their upkeep needs no index and does not grow with their number.
type Upkeep struct {
	// Create, Update and Restore take $values, which has a map of properties for each node.
	// Update and Restore pass over a node that is not the one of that community, as its id may have been reused.
	Create, Update, Restore string
	// End takes $successors, with 0 for none, and $keep. It reaches only the nodes that retire.
	End string
}

func upkeepOf(kind owned.Kind, id string) Upkeep {
	const set = " SET n += $values[i]"
	same := " AND n." + id + " = $values[i]." + id + " "
	return Upkeep{
		Create:  kind.Create() + set,
		Update:  seekAt + "AND " + kind.Is("n") + same + set,
		Restore: seekAt + "AND " + owned.IsRetired + same + kind.Restore() + set,
		End:     seekAt + "AND " + kind.Is("n") + " " + kind.End("nullIf($successors[i], 0)", "$keep[i]"),
	}
}

// The upkeep of the CCDCommunity nodes, and of the anchors in the Graph Builder's layout.
var (
	CommunityUpkeep = upkeepOf(owned.CommunityNode, "id")
	AnchorUpkeep    = upkeepOf(owned.GraphRAGNode, "community")
)

const (
	// descriptionColumns is what a community's node n holds beside its figures.
	descriptionColumns = "[n.name, n.customName, n.namedAfter, n.labels, n.labelCounts, n.revision, n.changedAt, " +
		"n.roster, n.formerIds]"
	matchCommunities = "MATCH (n:CCDCommunity|" + owned.RetiredLabel + " {job: $name}) " +
		"WHERE CASE WHEN n:CCDCommunity THEN true ELSE n.cleanedAt IS NULL END "

	// Descriptions gives rows of an id and its description for $communities. Those of retired nodes come first.
	Descriptions = matchCommunities + "AND n.id IN $communities RETURN n.id, " + descriptionColumns +
		" ORDER BY n:CCDCommunity"
	// Successor gives the community that has $community among its former ids.
	Successor = "MATCH (n:CCDCommunity {job: $name}) WHERE $community IN [] + n.formerIds RETURN n.id LIMIT 1"
	// RetireForGood is a body for Fenced that takes $ids.
	RetireForGood = seekAt + "AND " + owned.IsRetired + " " + owned.RetireForGood
	// CountCleaned counts the retired nodes of the job $name that are never to come back.
	CountCleaned = "MATCH (n:" + owned.RetiredLabel + " {job: $name}) WHERE n.cleanedAt IS NOT NULL RETURN count(n)"
)

// Communities gives lists of the job's CCDCommunity nodes, and of its retired nodes that may come back. Each is
// [node id, id, size, mean γ, conductance, level, parent, description, retirement]. The last is null but for a retired
// node, where it is [time, successor, community if it was an anchor].
var Communities = manyLists(matchCommunities, "[id(n), n.id, n.size, n.meanGamma, n.conductance, n.level, n.parent, "+
	descriptionColumns+", CASE WHEN NOT n:CCDCommunity THEN [n.retiredAt, n.successor, n.community] END]", 10_000)
