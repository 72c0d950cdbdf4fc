package mirror

import (
	"slices"

	"ccdsync/engine"
	"ccdsync/internal/label"
)

// The kinds of event that come from comparing a community with its node, and not from the engine.
const (
	Alert   = "alert"
	Cleared = "cleared"
	Grew    = "grew"
	Shrank  = "shrank"
)

// leastToResize is the size from which a community is said to grow or shrink.
const leastToResize = 5

func (p *Plan) noteEvent(kind string, c Community, alert string) {
	p.events = append(p.events, engine.Event{Kind: kind, Community: c.ID, Size: c.Size, Level: c.Level, Alert: alert})
}

// noteResize reports whether a community has doubled or halved since it had some size.
func (p *Plan) noteResize(c Community, before uint64) bool {
	switch size := uint64(c.Size); {
	case c.ID == 0:
		return false
	case size >= leastToResize && size/2 >= before:
		p.noteEvent(Grew, c, "")
	case before >= leastToResize && 2*size <= before:
		p.noteEvent(Shrank, c, "")
	default:
		return false
	}
	return true
}

// raiseAlerts brings a community's alerts up to its measures. held are those on its node, if that is a living one's.
func (p *Plan) raiseAlerts(c *Community, held []string) {
	alerts := p.mirror.settings.Alerts
	holding := alerts.Holding(c.Community, c.Standing)
	for _, name := range holding {
		if !slices.Contains(held, name) {
			p.noteEvent(Alert, *c, name)
		}
	}
	for _, name := range held {
		if alerts[name] != nil && !slices.Contains(holding, name) {
			p.noteEvent(Cleared, *c, name)
		}
	}
	if holding == nil && c.Alerts != nil {
		c.Dropped = append(c.Dropped, label.Alerts)
	}
	if !slices.Equal(holding, c.Alerts) || (holding == nil) != (c.Alerts == nil) {
		c.Alerts, c.Redescribed = holding, true
	}
}

// Events lists those that the write of the plan will bring about.
func (p *Plan) Events() []engine.Event { return p.events }

// Shows reports whether an event of [Plan.Events] has come about in Neo4j, as of the last read or write.
func (m *Mirror) Shows(e engine.Event) bool {
	c, exists := m.communities[e.Community]
	if e.Kind == Grew || e.Kind == Shrank {
		f, _ := c.fingerprint()
		return f.size == uint64(e.Size)
	}
	return exists && slices.Contains(c.Alerts, e.Alert) == (e.Kind == Alert)
}
