package syncer

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"ccdsync/connector"
	"ccdsync/engine"
)

// detect brings the model and its mirror up to what was read, by the least work
// that will do.
func (c *cycle) detect(ctx context.Context) error {
	if c.patch != nil {
		return c.applyPatch(ctx)
	}
	g := c.pulled.Graph()
	if !c.cacheHasTheIDs() {
		return c.recoverIDs(ctx)
	}
	c.mu.Lock()
	c.model.ReserveIDs(c.record.NextID)
	c.mu.Unlock()
	err := engine.ErrFullRun
	if !c.Full {
		err = c.applyDiff(ctx, g)
	}
	if errors.Is(err, engine.ErrFullRun) {
		past := c.model.Past(g)
		past.Resume = !c.Full && c.model.Fits(c.settings.Detect)
		return c.runFull(ctx, c.pulled, past, versionOf(c.meta))
	}
	return err
}

// applyDiff follows a pull without a full run, or returns engine.ErrFullRun.
func (c *cycle) applyDiff(ctx context.Context, g *engine.Graph) error {
	delta, err := c.model.Diff(g)
	if err != nil {
		return err
	}
	if delta.Len() > 0 && !c.model.Fits(c.settings.Detect) {
		return engine.ErrFullRun
	}
	if err := c.reconfigure(ctx); err != nil {
		return err
	}
	return c.update(ctx, delta, func() { c.mirror = c.pulled.Follow(c.model.Graph()) })
}

// cacheHasTheIDs reports whether the model is the one that the labels in Neo4j
// come from, or a later one. If not, what users see in Neo4j has the last word.
func (c *cycle) cacheHasTheIDs() bool {
	if c.model == nil {
		return false
	}
	ours, theirs := versionOf(c.meta), c.record.Version
	switch {
	case c.meta.Database != c.pulled.Database():
		c.log.Warn("this is not the database that the cache was built from; taking the ids from the database")
	case theirs.Lineage != "" && (theirs.Lineage != ours.Lineage || theirs.Serial > ours.Serial):
		c.log.Info("the job was synced without this cache; taking the ids from the database")
	case theirs.Lineage != "" && theirs.Serial < c.recorded:
		c.log.Warn("the database was restored to an earlier state; taking the ids from the database")
	case c.meta.Extra[metaKey] != c.settings.Scope.Key:
		c.log.Info("scope.key changed; taking the ids from the database")
	default:
		return true
	}
	return false
}

// recoverIDs starts a new lineage from the ids that are written in Neo4j.
func (c *cycle) recoverIDs(ctx context.Context) error {
	past := c.pulled.Past(c.record.NextID)
	past.Resume = !c.Full
	if c.model != nil && (c.meta.Database == c.pulled.Database() || c.record.Version.Lineage == versionOf(c.meta).Lineage) {
		// A restored backup has forgotten the ids that were retired since.
		past.NextID = max(past.NextID, c.model.NextID())
	} else {
		c.mu.Lock()
		c.meta.Events = nil
		c.mu.Unlock()
	}
	return c.runFull(ctx, c.pulled, past, connector.Version{Lineage: rand.Text()})
}

func (c *cycle) applyPatch(ctx context.Context) error {
	err := c.update(ctx, c.patch.Delta, func() { c.mirror.Apply(c.patch) })
	if !errors.Is(err, engine.ErrFullRun) {
		return err
	}
	g, err := c.model.Graph().With(c.patch.Delta)
	if err != nil {
		return err
	}
	mirror := c.mirror.Follow(g)
	mirror.Apply(c.patch)
	past := c.model.Past(g)
	past.Resume = true
	return c.runFull(ctx, mirror, past, versionOf(c.meta))
}

// runFull runs every trial again. The old model stays readable meanwhile.
func (c *cycle) runFull(ctx context.Context, mirror *connector.Mirror, past engine.Past, version connector.Version) error {
	model, events, err := engine.Continue(ctx, mirror.Graph(), c.options(), past)
	if err != nil {
		return err
	}
	mirror = mirror.Follow(model.Graph())
	c.mu.Lock()
	defer c.mu.Unlock()
	c.model, c.mirror, c.meta.Database = model, mirror, mirror.Database()
	c.advance(ModeFull, version, events)
	return nil
}

// reconfigure hands the model today's options. The engine reuses the trials if
// only the consensus settings changed, and everything if none that matter did.
func (c *cycle) reconfigure(ctx context.Context) error {
	if c.model.Fits(c.settings.Detect) {
		// This may set options on the model that readers see.
		c.mu.Lock()
		defer c.mu.Unlock()
		model, _, err := c.model.Reconfigure(ctx, c.options())
		if err == nil {
			c.model = model
		}
		return err
	}
	model, events, err := c.model.Reconfigure(ctx, c.options())
	if err != nil || model == c.model {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.model, c.mirror = model, nil
	c.advance(ModeFull, versionOf(c.meta), events)
	return nil
}

// update changes the model in place, and has follow bring the mirror along
// before any reader sees either.
func (c *cycle) update(ctx context.Context, delta engine.Delta, follow func()) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if delta.Len() > 0 {
		change, err := c.model.Update(ctx, delta)
		if err != nil {
			if !errors.Is(err, engine.ErrFullRun) {
				// The model is spoiled. The next cycle loads the last sound one.
				c.model, c.mirror = nil, nil
				c.version.Add(1)
			}
			return err
		}
		c.delta, c.change = delta, change
		c.advance(ModeIncremental, versionOf(c.meta), change.Events)
	}
	follow()
	return nil
}

// advance notes a change of the model. The caller holds mu.
func (c *cycle) advance(mode string, version connector.Version, events []engine.Event) {
	if version.Serial == 0 {
		c.recorded = 0 // a new lineage
	}
	version.Serial++
	c.meta.Extra = c.extra(version)
	c.meta.Record(time.Now(), events)
	c.summary.Mode, c.summary.Events = mode, events
	c.unsaved = true
	c.version.Add(1)
}

func (j *Job) options() engine.Options {
	opts := j.settings.Detect
	opts.Runner, opts.Progress = j.service.opts.Runner, j.reporter("detect")
	return opts
}
