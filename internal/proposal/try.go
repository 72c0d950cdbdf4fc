package proposal

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/advice"
	"ccdsync/internal/errclass"
)

// quickTrials is enough to tell structure from noise.
const quickTrials = 8

// trialPrefix is one that no node has, since a job gets its own only after its trial.
const trialPrefix = "ccdTrialOfInit"

// try runs a draft without writing, mends the settings that the result calls for, and says what it found.
func (p *Proposal) try(ctx context.Context, db *connector.DB) error {
	defer func() { p.reader, p.scope = nil, nil }()
	err := p.read(ctx, db)
	if p.Rejected != "" && p.Write.Links == config.LinksGraphRAG {
		p.Rejected, p.Write.Links, p.Notes["links"] = "", config.LinksCCD, "another program writes __Community__ nodes"
		err = p.read(ctx, db)
	}
	if err != nil || p.Rejected != "" {
		return err
	}
	g := p.scope.Graph()
	survey := g.Survey(p.Options())
	if survey.WouldDamp || p.Detect.Algorithm != "components" && !p.Scope.HasItems() && leansOnHubs(g) {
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
	p.scope.NameHubs(ctx, p.reader.Captions, model, false)
	if first, count := p.scope.Hubs(); count > 0 {
		p.Notes["max_degree"] = "leaves out " + advice.List(first, count)
	}
	p.judge(model)
	return nil
}

// read pulls the draft's scope, skipping bad keys and weights if it has any. It rejects one that cannot be read.
func (p *Proposal) read(ctx context.Context, db *connector.DB) (err error) {
	for _, skip := range []bool{false, true} {
		if skip {
			p.Scope.BadKey, p.Scope.BadWeight = config.BadKeySkip, config.BadWeightSkip
		}
		job := p.Job
		job.Write.Prefix = trialPrefix
		var neo4j connector.Job
		if neo4j, err = db.Connect(job, slog.New(slog.DiscardHandler)); err == nil {
			p.reader = neo4j.Reader
			p.scope, err = p.reader.Pull(ctx, connector.Record{}, nil, nil)
		}
		if !errors.Is(err, connector.ErrData) {
			break
		}
	}
	if class := errclass.Of(err); class == errclass.Limit || class == errclass.Settings {
		p.Rejected = err.Error()
		return nil
	} else if err != nil {
		return err
	}
	p.Notes["bad_key"] = fmt.Sprintf("nodes that lack the key: %d", p.scope.SkippedKeys())
	p.Notes["bad_weight"] = fmt.Sprintf("negative or unreadable weights: %d", p.scope.Skipped())
	if p.scope.SkippedKeys() == 0 {
		p.Scope.BadKey = config.BadKeyFail
	}
	if p.scope.Skipped() == 0 {
		p.Scope.BadWeight = config.BadWeightFail
	}
	return nil
}

// leansOnHubs reports whether the busiest node in a hundred is at an end of most edges, and has a hundred times the
// neighbours of a usual one. A friend is seldom that popular, but an exchange or a mailing list is.
func leansOnHubs(g *engine.Graph) bool {
	degrees := make([]int, g.Len())
	for node := range degrees {
		degrees[node] = g.Degree(node)
	}
	slices.Sort(degrees)
	held := 0
	for _, degree := range degrees[len(degrees)-len(degrees)/100:] {
		held += degree
	}
	return 2*held > g.Edges() && degrees[len(degrees)-1] >= 100*max(degrees[len(degrees)/2], 1)
}

// detect clusters the graph. What the components are like may call for other settings, and a second run.
func (p *Proposal) detect(ctx context.Context, g *engine.Graph) (*engine.Model, error) {
	o := p.Options()
	o.Trials = quickTrials
	model, err := engine.Detect(ctx, g, o)
	if err != nil || p.Detect.Algorithm != "components" || p.Detect.MinSize > 2 {
		return model, err
	}
	switch s := model.Summary(); {
	case 2*s.Ungrouped < s.Nodes || s.Warning != "" || tooLarge(sizesOf(model)):
		// Chains of shared items would join strangers.
		p.Detect.Algorithm, p.Notes["algorithm"] = config.DefaultJob().Detect.Algorithm, ""
	case pairsLookInnocent(model):
		p.Detect.MinSize, p.Notes["min_size"] = 3, "pairs are often innocent; 2 shows them"
	default:
		return model, nil
	}
	return p.detect(ctx, g)
}

// pairsLookInnocent reports whether there are larger groups, and most pairs share only one thing.
func pairsLookInnocent(model *engine.Model) bool {
	pairs, duplicates, communities := 0, 0, model.Communities()
	for _, c := range communities {
		if c.Size == 2 {
			members := model.Members(c.ID)
			pairs++
			duplicates += min(itemsInCommon(model.Graph(), members[0], members[1], fewSharers)/2, 1)
		}
	}
	return pairs < len(communities) && 2*duplicates <= pairs
}

// sizesOf lists those of the communities, largest first.
func sizesOf(model *engine.Model) (sizes []int) {
	for _, c := range model.Communities() {
		sizes = append(sizes, c.Size)
	}
	return sizes
}

// tooLarge reports whether the first of some groups is unlikely to be one identity or one ring.
func tooLarge(sizes []int) bool { return len(sizes) > 0 && sizes[0] > max(50, 10*sizes[len(sizes)/2]) }

func (p *Proposal) judge(model *engine.Model) {
	s, sizes := model.Summary(), sizesOf(model)
	if s.Communities == 0 {
		p.Rejected = "it found no community"
		return
	}
	if s.Status != "ok" {
		p.Rejected = s.Warning
		return
	}
	largest := strings.Fields(strings.Trim(fmt.Sprint(sizes[:min(len(sizes), 5)]), "[]"))
	p.Found = fmt.Sprintf("A trial run put %d of the %d nodes in %d communities. The median size is %d, and the "+
		"largest have %s. Outliers: %d.", s.Nodes-s.Ungrouped, s.Nodes, s.Communities, sizes[len(sizes)/2],
		wordList(largest, "and"), s.Outliers)
	stem, rings := strings.CutSuffix(p.Name, ringsSuffix)
	if rings && tooLarge(sizes) || sizes[0] > max(50, s.Nodes/2) && len(sizes) > 2 {
		p.Found += fmt.Sprintf(" Warning: a group of %d is implausibly large. Look at what its members share, and "+
			"leave out any placeholder with max_degree.", sizes[0])
	}
	if rings && 2*s.Ungrouped < s.Nodes {
		p.Name = stem + "-groups" // Where most nodes share, it is no sign of a ring.
	}
}
