package admin

import (
	"context"

	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/backend"
)

// Loaded counts what is in an imported file.
type Loaded struct {
	Nodes         int `json:"nodes"`
	Relationships int `json:"relationships"`
}

// LoadOptions say how to import a graph.
type LoadOptions = connector.LoadOptions

// Load imports a graph as (:Label {id})-[:Type {weight}]->(:Label).
// Loading it again changes nothing.
func Load(ctx context.Context, db *backend.DB, g *engine.Graph, o LoadOptions) (Loaded, error) {
	relationships, err := db.LoadWith(ctx, g, o)
	if err != nil {
		return Loaded{}, err
	}
	return Loaded{g.Nodes(), relationships}, nil
}
