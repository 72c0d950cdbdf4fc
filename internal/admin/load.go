package admin

import (
	"context"

	"ccdsync/engine"
	"ccdsync/internal/backend"
)

// Loaded counts what is in an imported file.
type Loaded struct {
	Nodes         int `json:"nodes"`
	Relationships int `json:"relationships"`
}

// Load imports a graph as (:label {id})-[:relationshipType {weight}]->(:label).
// Loading it again changes nothing. progress may be nil.
func Load(
	ctx context.Context, db *backend.DB, g *engine.Graph, label, relationshipType string, progress func(int, int),
) (Loaded, error) {
	relationships, err := db.Load(ctx, g, label, relationshipType, progress)
	if err != nil {
		return Loaded{}, err
	}
	return Loaded{g.Nodes(), relationships}, nil
}
