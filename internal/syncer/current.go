package syncer

import (
	"ccdsync/engine"
	"ccdsync/internal/mirror"
)

// current is a job's model, and what goes by its node numbers. It is zero while the model is only in the cache.
type current struct {
	model  *engine.Model
	mirror *mirror.Mirror // nil until the first sync has read the scope
	// outline stands for the model once that has been let go, until the end of the sync.
	outline    *engine.Outline
	membership membership
}

// lastModel is what a new model takes from the one before. Both a model and its outline have it.
type lastModel interface {
	Graph() *engine.Graph
	NextID() int64
	Past(g *engine.Graph) engine.Past
}

// last returns the job's model, or its outline if it has been let go. It is nil if there was none.
func (c *current) last() lastModel {
	switch {
	case c.outline != nil:
		return c.outline
	case c.model != nil:
		return c.model
	}
	return nil
}

// dropModel makes the next sync start from the cache.
func (c *current) dropModel() { *c = current{} }

// letGoOfModel keeps only the outline of a model that is about to be replaced, so that two are never in memory
// at once. If the sync then fails, the next loads it again. So a model that the cache lacks has to stay.
func (s *Syncer) letGoOfModel() {
	if s.model != nil && !s.storage.unsaved {
		s.outline = s.model.Outline()
		s.model, s.mirror = nil, nil
		s.membership.graph = s.outline.Graph()
	}
}

// loadModel takes the model from the cache, unless there is one in memory.
func (s *Syncer) loadModel() error {
	if s.last() != nil {
		return nil
	}
	s.dropModel()
	model, err := s.storage.load()
	if model != nil {
		s.model, s.membership = model, membershipOf(model)
	}
	return err
}
