package cypher

import (
	"slices"
	"strings"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/owned"
	"ccdsync/internal/label"
)

// Upkeep has the bodies for Fenced that keep one kind of a community's node. The nodes are found by remembered id,
// so their upkeep needs no index and does not grow with their number.
type Upkeep struct {
	// Create, Update and Restore take $values, which has a map of properties for each node.
	// Update and Restore pass over a node that is not the one of that community, as its id may have been reused.
	// Migrate is Update for a retired node.
	Create, Update, Restore, Migrate string
	// End takes $successors, with 0 for none, and $keep. It reaches only the nodes that retire.
	End string
}

func upkeepOf(kind owned.Kind, id, set string) Upkeep {
	same := " AND n." + id + " = $values[i]." + id + " "
	return Upkeep{
		Create:  kind.Create() + set,
		Update:  seekAt + "AND " + kind.Is("n") + same + set,
		Restore: seekAt + "AND " + owned.IsRetired + same + kind.Restore() + set,
		Migrate: seekAt + "AND " + owned.IsRetired + same + set,
		End:     seekAt + "AND " + kind.Is("n") + " " + kind.End("nullIf($successors[i], 0)", "$keep[i]"),
	}
}

// The upkeep of the CCDCommunity nodes, and of the anchors in the Graph Builder's layout.
var (
	CommunityUpkeep = upkeepOf(owned.CommunityNode, "id", owned.Assign)
	AnchorUpkeep    = upkeepOf(owned.GraphRAGNode, "community", owned.AssignToAnchor())
)

const (
	matchCommunities = "MATCH (n:CCDCommunity|" + owned.RetiredLabel + " {job: $name}) " +
		"WHERE CASE WHEN n:CCDCommunity THEN true ELSE n.cleanedAt IS NULL END "

	// Successor gives the community that has $community among its former ids.
	Successor = "MATCH (n:CCDCommunity {job: $name}) WHERE $community IN [] + n.formerIds RETURN n.id LIMIT 1"
	// RetireForGood is a body for Fenced that takes $ids.
	RetireForGood = seekAt + "AND " + owned.IsRetired + " " + owned.RetireForGood
	// CountCleaned counts the retired nodes of the job $name that are never to come back.
	CountCleaned = "MATCH (n:" + owned.RetiredLabel + " {job: $name}) WHERE n.cleanedAt IS NOT NULL RETURN count(n)"
)

// CommunityRow is a community's node as it is read: its id, whether it has retired, its further properties,
// and its communityProperties.
type CommunityRow []any

var (
	communityProperties = slices.Concat(label.OnCommunities, label.BesideOurs)
	communityRow        = "[id(n), NOT n:CCDCommunity, " + owned.Further(communityProperties) + ", n." +
		strings.Join(communityProperties, ", n.") + "]"

	// Communities gives lists of the rows of the job's CCDCommunity nodes, and of its retired nodes that may come back.
	Communities = manyLists(matchCommunities, communityRow, 10_000)
	// Descriptions gives the row of each of $communities. Those of retired nodes come first.
	Descriptions = matchCommunities + "AND n.id IN $communities RETURN " + communityRow + " ORDER BY n:CCDCommunity"
)

// Node returns the node's id.
func (r CommunityRow) Node() int64 { return bolt.As[int64](r[0]) }

// Retired reports whether the node has retired.
func (r CommunityRow) Retired() bool { return r[1] == true }

// Get returns a property.
func (r CommunityRow) Get(name string) any { return r[3:][slices.Index(communityProperties, name)] }

// Further returns the pairs of [owned.Further].
func (r CommunityRow) Further() [][]any { return bolt.List[[]any](r[2]) }
