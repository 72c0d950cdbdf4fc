package proposal

import (
	"fmt"
	"slices"

	"ccdsync/config"
)

// The labels under which the tools for GraphRAG store what they extract, and the pieces of text that it comes from.
var (
	entityLabels = []string{"__Entity__", "Entity"}
	chunkLabels  = []string{"Chunk", "__Chunk__", "Document"}
)

// promptSize is a number of entities that fits in a prompt.
const promptSize = 50

// withEntities replaces the drafts about entities and their chunks with one for GraphRAG, if the database has those.
func (d drafter) withEntities(drafts []Proposal) []Proposal {
	first := func(labels []string) string {
		for _, label := range labels {
			if d.schema.Labels[label].Nodes > 0 {
				return label
			}
		}
		return ""
	}
	entity, chunk := first(entityLabels), first(chunkLabels)
	if entity == "" || chunk == "" {
		return drafts
	}
	// The types are left open, since a language model makes up new ones.
	p := d.job(entity, "entities", []string{chunk}, nil)
	p.About = fmt.Sprintf("Topics to summarise: communities of %s nodes, by their relationships and the %s nodes that "+
		"mention them.", entity, chunk)
	p.Scope.ExcludeTypes, p.Notes["exclude_types"] = d.typesWithin(chunk), "these only join pieces of text"
	p.Detect.MaxSize, p.Notes["max_size"] = promptSize, "no leaf is too large for a prompt"
	p.Write.Links, p.Notes["links"] = config.LinksGraphRAG, "the layout of Neo4j's LLM Graph Builder"
	return append([]Proposal{p}, slices.DeleteFunc(drafts, func(other Proposal) bool {
		return slices.ContainsFunc(slices.Concat(other.Scope.Labels, other.Scope.Through), func(label string) bool {
			return slices.Contains(entityLabels, label) || label == chunk || label == "__Community__"
		})
	})...)
}
