package cypher

// Layout is one way to write the communities as relationships. Each member is linked to the anchor of its leaf,
// and each anchor to that of its parent. An anchor has the job's name in job, which tells its links from all others.
type Layout struct {
	// anchor is the label of the anchors, and id their property that holds the community's id.
	anchor, id string
	// member and parent are the types of the links.
	member, parent string
}

// The labels of the anchors in the layout of Neo4j's LLM Graph Builder. The first is its, and the second marks ours.
const (
	BuilderLabel  = "__Community__"
	GraphRAGLabel = "CCDGraphRAG"
)

// Layouts has the layouts by name.
var Layouts = map[string]Layout{
	"ccd":      {"CCDCommunity", "id", "CCD_IN", "CCD_PART_OF"},
	"graphrag": {GraphRAGLabel, "community", "IN_COMMUNITY", "PARENT_COMMUNITY"},
}

// OwnAnchors reports whether the anchors are nodes of their own, and not the CCDCommunity nodes.
func (l Layout) OwnAnchors() bool { return l.anchor == GraphRAGLabel }

// Types returns those of the links from a member, and from an anchor to its parent.
func (l Layout) Types() (member, parent string) { return l.member, l.parent }

func (l Layout) isAnchor(variable string) string {
	return "CASE WHEN " + variable + ":" + l.anchor + " THEN " + variable + ".job = $name ELSE false END"
}

// links lists something of each link of a type from n to an anchor.
func (l Layout) links(kind, item string) string {
	return "[(n)-[link:" + kind + "]->(anchor) WHERE " + l.isAnchor("anchor") + " | " + item + "]"
}

// Anchors gives lists of the anchors, each as [node id, community, node ids of its parents, level,
// size, revision, name].
func (l Layout) Anchors() BulkRead {
	return manyLists("MATCH (n:"+l.anchor+" {job: $name})",
		"[id(n), n."+l.id+", "+l.links(l.parent, "id(anchor)")+", n.level, n.size, n.revision, n.name]", 10_000)
}

// Linked gives lists of the ids of the members that have a link.
func (l Layout) Linked() BulkRead { return idLists(l.linkedBy(l.member)) }

// Nested is Linked for the anchors that have a parent.
func (l Layout) Nested() BulkRead { return idLists(l.linkedBy(l.parent)) }

func (l Layout) linkedBy(kind string) string {
	return "MATCH (n)-[:" + kind + "]->(:" + l.anchor + " {job: $name})"
}

// Unlink is a body for Fenced that removes the links from $ids.
func (l Layout) Unlink() string { return seekAt + l.unlink(l.member) + l.unlink(l.parent) }

func (l Layout) unlink(kind string) string {
	return "FOREACH (old IN " + l.links(kind, "link") + " | DELETE old) "
}

// relink links each of $ids that passes a test to the anchor in $targets, and to no other. A target of -1 is none.
func (l Layout) relink(kind, test string) string {
	return seekAt + "AND " + test + " " + l.unlink(kind) +
		"WITH n, i MATCH (target) WHERE id(target) = $targets[i] AND " + l.isAnchor("target") +
		" CREATE (n)-[:" + kind + "]->(target)"
}

// Nest is the body for Fenced that links anchors to their parents. It takes $ids and $targets.
func (l Layout) Nest() string { return l.relink(l.parent, l.isAnchor("n")) }

// The bodies for Fenced that keep the anchors of the Graph Builder's layout. $values has a map for each.
const (
	seekGraphRAG = seekAt + "AND CASE WHEN n:" + GraphRAGLabel + " THEN n.job = $name ELSE false END "

	CreateAnchors = "CREATE (n:" + BuilderLabel + ":" + GraphRAGLabel + " {job: $name}) SET n += $values[i]"
	UpdateAnchors = seekGraphRAG + "SET n += $values[i]"
	DeleteAnchors = seekGraphRAG + "DETACH DELETE n"

	// ForeignAnchor gives a row if something else has written that layout.
	ForeignAnchor = "MATCH (n:" + BuilderLabel + ") WHERE NOT n:" + GraphRAGLabel + " RETURN 1 LIMIT 1"
)
