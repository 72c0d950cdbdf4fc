package known

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Entities is a graph that a language model has extracted from some chunks of text, in their order.
type Entities struct{ Chunks []Chunk }

// Chunk has the entities that it mentions, and the relationships whose ends had not both been mentioned before it.
type Chunk struct {
	Entities      []string
	Relationships [][]string
}

// AddChunk is the Cypher that adds one, as Neo4j's LLM Graph Builder would. It takes [Chunk.Params].
const AddChunk = `CREATE (c:Chunk)
	FOREACH (id IN $entities | MERGE (e:__Entity__ {id: id}) CREATE (c)-[:HAS_ENTITY]->(e))
	FOREACH (ends IN $relationships |
		MERGE (a:__Entity__ {id: ends[0]}) MERGE (b:__Entity__ {id: ends[1]}) CREATE (a)-[:RELATED]->(b))`

// Params returns those of AddChunk.
func (c Chunk) Params() map[string]any {
	return map[string]any{"entities": c.Entities, "relationships": append([][]string{}, c.Relationships...)}
}

// ReadEntities reads entities.chunks.csv and entities.edges.csv.
func ReadEntities(folder string) (e Entities, err error) {
	var tables [2][][]string
	for i, name := range []string{"chunks", "edges"} {
		text, err := os.ReadFile(filepath.Join(folder, "entities."+name+".csv"))
		if err != nil {
			return e, err
		}
		if tables[i], err = csv.NewReader(strings.NewReader(string(text))).ReadAll(); err != nil {
			return e, err
		}
	}
	places, mentions := map[string]int{}, map[string][]int{}
	for _, row := range tables[0][1:] {
		if _, seen := places[row[1]]; !seen {
			places[row[1]], e.Chunks = len(e.Chunks), append(e.Chunks, Chunk{})
		}
		at := places[row[1]]
		e.Chunks[at].Entities, mentions[row[0]] = append(e.Chunks[at].Entities, row[0]), append(mentions[row[0]], at)
	}
	first := func(entity string) int { return slices.Min(append(mentions[entity], len(e.Chunks)-1)) }
	for _, ends := range tables[1][1:] {
		at := max(first(ends[0]), first(ends[1]))
		e.Chunks[at].Relationships = append(e.Chunks[at].Relationships, ends)
	}
	return e, nil
}
