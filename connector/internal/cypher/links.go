package cypher

import (
	"ccdsync/config"
	"ccdsync/connector/internal/owned"
)

// Layout is one way to write the communities as relationships. Each member is linked to the anchor of its leaf,
// and each anchor to that of its parent. An anchor has the job's name in job, which tells its links from all others.
type Layout struct {
	// anchor is the kind of the anchors, and id their property that holds the community's id.
	anchor *owned.Kind
	id     string
}

// Layouts has the layouts by name. graphrag is that of Neo4j's LLM Graph Builder.
var Layouts = map[string]Layout{
	config.LinksCCD: {&owned.CommunityNode, "id"}, config.LinksGraphRAG: {&owned.GraphRAGNode, "community"},
}

// Labels returns those of the anchors.
func (l Layout) Labels() []string { return l.anchor.Labels }

// Types returns those of the links from a member, and from an anchor to its parent. The zero Layout has none.
func (l Layout) Types() (member, parent string) {
	if l.anchor == nil {
		return "", ""
	}
	return l.anchor.MemberLink, l.anchor.ParentLink
}

// Anchors gives lists of the anchors, each as [node id, community, node ids of its parents, level,
// size, revision, name, rank, weight].
func (l Layout) Anchors() BulkRead {
	parents := l.anchor.Links(l.anchor.ParentLink, "id(anchor)")
	return manyLists("MATCH (n:"+l.anchor.Labels[0]+" {job: $name})",
		"[id(n), n."+l.id+", "+parents+", n.level, n.size, n.revision, n.name, "+
			owned.OursOr(owned.Rank)+", "+owned.OursOr(owned.Weight)+"]", 10_000)
}

// Linked gives lists of the ids of the members that have a link.
func (l Layout) Linked() BulkRead { return idLists(l.linkedBy(l.anchor.MemberLink)) }

// Nested is Linked for the anchors that have a parent.
func (l Layout) Nested() BulkRead { return idLists(l.linkedBy(l.anchor.ParentLink)) }

func (l Layout) linkedBy(linkType string) string {
	return "MATCH (n)-[:" + linkType + "]->(:" + l.anchor.Labels[0] + " {job: $name})"
}

// Unlink is a body for Fenced that removes the links from $ids.
func (l Layout) Unlink() string {
	return seekAt + l.anchor.Unlink(l.anchor.MemberLink) + l.anchor.Unlink(l.anchor.ParentLink)
}

// relink links each of $ids that passes a test to the anchor in $targets, and to no other. A target of -1 is none.
func (l Layout) relink(linkType, test string) string {
	return seekAt + "AND " + test + l.anchor.Unlink(linkType) +
		"WITH n, i MATCH (target) WHERE id(target) = $targets[i] AND " + l.anchor.Is("target") +
		" CREATE (n)-[:" + linkType + "]->(target)"
}

// Nest is the body for Fenced that links anchors to their parents. It takes $ids and $targets.
func (l Layout) Nest() string { return l.relink(l.anchor.ParentLink, l.anchor.Is("n")) }

// ForeignAnchor gives a row if something else has written the Graph Builder's layout.
const ForeignAnchor = "MATCH (n:" + owned.BuilderLabel + ") WHERE NOT n:" + owned.GraphRAGLabel + " RETURN 1 LIMIT 1"
