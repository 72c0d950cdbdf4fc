package proposal

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/advice"
	"ccdsync/internal/errclass"
	"ccdsync/internal/mirror"
)

// quickTrials is enough to tell structure from noise.
const quickTrials = 8

// trialPrefix is one that no node has, since a job gets its own only after its trial.
const trialPrefix = "ccdTrialOfInit"

// try runs a draft without writing, mends the settings that the result calls for, and says what it found.
func (p *Proposal) try(ctx context.Context, db *connector.DB) error {
	reader, scope, err := p.read(ctx, db)
	if class := errclass.Of(err); class == errclass.Limit || class == errclass.Settings {
		p.Rejected = err.Error()
		return nil
	} else if err != nil {
		return err
	}
	g := scope.Graph()
	survey := g.Survey(p.Options())
	if survey.WouldDamp {
		p.Scope.DampHubs, p.Notes["damp_hubs"] = new(true), "a few nodes have far more neighbours than the rest"
	} else if survey.MaxDegree > 0 {
		p.Scope.MaxDegree = survey.MaxDegree
		survey = g.Survey(p.Options())
	}
	if 10*len(survey.Isolated) > survey.Nodes && p.Detect.MinSize == 0 {
		p.Detect.MinSize, p.Notes["min_size"] = 2, "nodes that are tied to no other get community 0"
	}
	model, err := p.detect(ctx, g)
	if err != nil {
		return err
	}
	scope.NameHubs(ctx, reader.Captions, model, false)
	if first, count := scope.Hubs(); count > 0 {
		p.Notes["max_degree"] = "leaves out " + advice.List(first, count)
	}
	p.judge(model)
	return nil
}

// read pulls the draft's scope, skipping bad keys and weights if it has any.
func (p *Proposal) read(
	ctx context.Context, db *connector.DB,
) (reader *connector.Reader, scope *mirror.Mirror, err error) {
	for _, skip := range []bool{false, true} {
		if skip {
			p.Scope.BadKey, p.Scope.BadWeight = config.BadKeySkip, config.BadWeightSkip
		}
		job := p.Job
		job.Write.Prefix = trialPrefix
		var neo4j connector.Job
		if neo4j, err = db.Connect(job, slog.New(slog.DiscardHandler)); err == nil {
			reader = neo4j.Reader
			scope, err = reader.Pull(ctx, connector.Record{}, nil, nil)
		}
		if !errors.Is(err, connector.ErrData) {
			break
		}
	}
	if err != nil {
		return nil, nil, err
	}
	p.Notes["bad_key"] = fmt.Sprintf("nodes that lack the key: %d", scope.SkippedKeys())
	p.Notes["bad_weight"] = fmt.Sprintf("negative or unreadable weights: %d", scope.Skipped())
	if scope.SkippedKeys() == 0 {
		p.Scope.BadKey = config.BadKeyFail
	}
	if scope.Skipped() == 0 {
		p.Scope.BadWeight = config.BadWeightFail
	}
	return reader, scope, nil
}

// detect clusters the graph. Rings that are all pairs, or all one, call for other settings and a second run.
func (p *Proposal) detect(ctx context.Context, g *engine.Graph) (*engine.Model, error) {
	o := p.Options()
	o.Trials = quickTrials
	model, err := engine.Detect(ctx, g, o)
	if err != nil || p.Detect.Algorithm != "components" {
		return model, err
	}
	switch s := model.Summary(); {
	case s.Warning != "":
		p.Detect.Algorithm, p.Notes["algorithm"] = config.DefaultJob().Detect.Algorithm, ""
	case s.Communities == 0 && p.Detect.MinSize > 2:
		p.Detect.MinSize, p.Notes["min_size"] = 2, "nodes that share nothing get community 0"
	default:
		return model, nil
	}
	return p.detect(ctx, g)
}

func (p *Proposal) judge(model *engine.Model) {
	s := model.Summary()
	switch {
	case s.Communities == 0:
		p.Rejected = "it found no community"
	case s.Status != "ok":
		p.Rejected = s.Warning
	default:
		p.Found = fmt.Sprintf("A trial run put %d of the %d nodes in communities: %d, the largest of %d. Outliers: %d.",
			s.Nodes-s.Ungrouped, s.Nodes, s.Communities, model.Communities()[0].Size, s.Outliers)
		if stem, rings := strings.CutSuffix(p.Name, ringsSuffix); rings && 2*s.Ungrouped < s.Nodes {
			p.Name = stem + "-groups" // Where most nodes share, it is no sign of a ring.
		}
	}
}
