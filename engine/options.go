package engine

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"

	"ccdsync/engine/internal/method"
)

// Options are the settings of a run. Start from [DefaultOptions].
type Options struct {
	// Algorithm names the method that each trial runs: see [Algorithms].
	Algorithm string `json:"algorithm"`
	// Resolution sets the size of communities. Left at zero, it is auto under leiden and louvain, and else 1.
	Resolution Resolution `json:"resolution,omitzero"`
	// Trials is how often the method runs.
	Trials int `json:"trials"`
	// Threshold is the share of trials that must put a node with a block's pivot.
	Threshold float64 `json:"threshold"`
	// Prune is the share of trials that have no say in the labels: those with the
	// least modularity under consensus in rounds, and else those least like the others.
	Prune float64 `json:"prune"`
	// Jitter is the relative noise on edge weights with which γ is probed; 0 turns the probe off.
	Jitter float64 `json:"jitter"`
	// Outliers says what becomes of a node in no block: "incorporate" joins it to
	// a neighbour's community, "highlight" leaves it alone, "group" gives it community 0.
	Outliers string `json:"outliers"`
	// OutlierGamma is the γ from which any node is flagged as an outlier.
	OutlierGamma float64 `json:"outlier_gamma"`
	// OnInvalid is "warn" to label a graph with weak structure anyway, or "refuse".
	OnInvalid string `json:"on_invalid"`
	// Directed makes the direction of arcs count.
	Directed bool `json:"directed"`
	// Groups is the number of communities, for the methods that take one; 0 estimates it.
	Groups int `json:"groups"`
	// Seed decides every random choice.
	Seed int64 `json:"seed"`
	// Workers is the number of threads; 0 is all cores. It never changes the result.
	Workers int `json:"workers"`
	// Alpha is the Gallager decoders' α.
	Alpha float64 `json:"alpha"`
	// Start is the Gallager decoders' first guess: "random" or "regular".
	Start string `json:"start"`
	// Consensus is "rounds", which only leiden and louvain support; "ccd", a single
	// pass over independent trials; "recursive", after Lancichinetti and Fortunato;
	// or "auto", which is rounds where the method supports it and else ccd.
	Consensus string `json:"consensus"`
	// MinSize gives the nodes of a smaller community the id 0, and makes them no outliers.
	MinSize int `json:"min_size,omitempty"`
	// MaxSize has communities split, level by level, until none has more members; 0 leaves them whole.
	MaxSize int `json:"max_size,omitempty"`
	// MaxDegree takes the edges from a node that has more neighbours in a part; 0 is no limit.
	// In a job's settings it belongs to the scope.
	MaxDegree int `json:"max_degree,omitempty" setting:"-"`
	// MinWeight is the least weight, in both directions together, at which a pair of nodes is an edge.
	// It too belongs to a job's scope.
	MinWeight float64 `json:"min_weight,omitempty" setting:"-"`
	// DampHubs makes a tie to a popular node or item count for less. Left at nil, it is on for a graph with items.
	// It too belongs to a job's scope.
	DampHubs *bool `json:"damp_hubs,omitempty" setting:"-"`

	// Progress, if set, is called after each trial, never concurrently.
	Progress func(done, total int) `json:"-"`
	// Runner, if set, is offered the trials of full runs.
	Runner TrialRunner `json:"-"`
}

const (
	maxTrials = 10000
	maxJitter = 5
)

// DefaultOptions returns the recommended settings.
func DefaultOptions() Options {
	return Options{
		Algorithm: "leiden", Trials: 32, Threshold: 0.6, Prune: 0.5,
		Jitter: 0.5, Outliers: "incorporate", OutlierGamma: 0.4, OnInvalid: "warn", Seed: 1,
		Alpha: 1.2, Start: "random", Consensus: "auto",
	}
}

// OptionError reports a setting that cannot be used.
type OptionError struct {
	// Option is the setting's name, as in JSON.
	Option string
	// Problem says what is wrong, and what would be right.
	Problem string
}

func (e *OptionError) Error() string { return e.Option + ": " + e.Problem }

// Validate returns an [*OptionError] for the first setting that cannot be used.
func (o Options) Validate() error {
	choices := []struct {
		option, value string
		allowed       []string
	}{
		{"algorithm", o.Algorithm, algorithmNames(func(algorithm) bool { return true })},
		{"outliers", o.Outliers, []string{"incorporate", "highlight", "group"}},
		{"on_invalid", o.OnInvalid, []string{"warn", "refuse"}},
		{"start", o.Start, []string{"random", "regular"}},
		{"consensus", o.Consensus, []string{"auto", "rounds", "ccd", "recursive"}},
	}
	for _, c := range choices {
		if !slices.Contains(c.allowed, c.value) {
			return &OptionError{c.option, fmt.Sprintf("%q is unknown; use one of %s", c.value, strings.Join(c.allowed, ", "))}
		}
	}
	ranges := []struct {
		option string
		value  any
		ok     bool
		want   string
	}{
		{"resolution", o.Resolution, o.resolution().valid(), resolutionForms},
		{"trials", o.Trials, o.Trials >= 1 && o.Trials <= maxTrials, fmt.Sprintf("a whole number from 1 to %d", maxTrials)},
		{"threshold", o.Threshold, o.Threshold > 0 && o.Threshold <= 1, "a share above 0 and at most 1"},
		{"prune", o.Prune, o.Prune >= 0 && o.Prune <= 1, "a share from 0 to 1"},
		{"jitter", o.Jitter, o.Jitter >= 0 && o.Jitter <= maxJitter, fmt.Sprintf("a number from 0 to %d", maxJitter)},
		{"outlier_gamma", o.OutlierGamma, o.OutlierGamma > 0 && o.OutlierGamma <= 1, "a number above 0 and at most 1"},
		{"groups", o.Groups, o.Groups >= 0, "a whole number, or 0 to estimate it"},
		{"workers", o.Workers, o.Workers >= 0, "a number of threads, or 0 for all cores"},
		{"min_size", o.MinSize, o.MinSize >= 0, "a number of nodes, or 0 to keep every community"},
		{"max_size", o.MaxSize, o.MaxSize >= 0, "a number of nodes, or 0 for no levels"},
		{"max_degree", o.MaxDegree, o.MaxDegree >= 0, "a number of neighbours, or 0 for no limit"},
		{"min_weight", o.MinWeight, o.MinWeight >= 0 && o.MinWeight <= math.MaxFloat64, "a weight, or 0 for no limit"},
		{"alpha", o.Alpha, o.Alpha > 0 && o.Alpha <= math.MaxFloat64, "a number above 0"},
	}
	for _, r := range ranges {
		if !r.ok {
			return &OptionError{r.option, fmt.Sprintf("%v is out of range; use %s", r.value, r.want)}
		}
	}
	return o.checkSupport()
}

// checkSupport refuses a setting that the method would silently ignore.
func (o Options) checkSupport() error {
	settings := []struct {
		option    string
		set       bool
		supported func(algorithm) bool
	}{
		{"directed", o.Directed, func(a algorithm) bool { return a.directed }},
		{"resolution", o.resolution() != plainModularity, func(a algorithm) bool { return a.resolution }},
		{"groups", o.Groups != 0, func(a algorithm) bool { return a.groups }},
		{"consensus", o.Consensus == "rounds", func(a algorithm) bool { return a.first != nil }},
	}
	for _, s := range settings {
		if s.set && !s.supported(*findAlgorithm(o.Algorithm)) {
			return &OptionError{s.option, fmt.Sprintf("%s does not support it; leave it out, or use one of %s",
				o.Algorithm, strings.Join(algorithmNames(s.supported), ", "))}
		}
	}
	return nil
}

// ignored names the settings that the method does not read, in a warning. They
// are not refused like those of checkSupport, so that settings which worked go on working.
func (o Options) ignored() string {
	var names []string
	if o.Alpha != DefaultOptions().Alpha {
		names = append(names, "alpha")
	}
	if o.Start != DefaultOptions().Start {
		names = append(names, "start")
	}
	if len(names) == 0 || findAlgorithm(o.Algorithm).decoder {
		return ""
	}
	return fmt.Sprintf("%s ignores %s, which only %s read", o.Algorithm, strings.Join(names, " and "),
		strings.Join(algorithmNames(func(a algorithm) bool { return a.decoder }), ", "))
}

// settled returns valid options as a model keeps them. A method that leaves nothing to chance runs once.
func (o Options) settled() Options {
	if a := findAlgorithm(o.Algorithm); a != nil && a.components {
		o.Trials, o.Consensus = 1, "auto"
	}
	return o
}

// divides reports whether a graph needs a [division].
func (o Options) divides(g *Graph) bool {
	return o.MinSize > 1 || o.MaxDegree > 0 || o.MinWeight > 0 || g.roles.any() || len(g.rules) > 0 || o.damps(g)
}

// consensus returns the consensus that a full run uses: "rounds", "ccd" or "recursive".
func (o Options) consensus() string {
	if o.Consensus != "auto" && o.Consensus != "rounds" {
		return o.Consensus
	}
	// One trial has no cores to find, and is the method alone.
	if a := findAlgorithm(o.Algorithm); a != nil && a.first != nil && o.Trials > 1 {
		return "rounds"
	}
	return "ccd"
}

// resolution returns the resolution that a full run uses.
func (o Options) resolution() Resolution {
	if o.Resolution != (Resolution{}) {
		return o.Resolution
	}
	if a := findAlgorithm(o.Algorithm); a != nil && a.first != nil {
		return Resolution{Auto: true}
	}
	return plainModularity
}

func (o Options) inRounds() bool { return o.consensus() == "rounds" }

func (o Options) params() method.Params {
	return method.Params{Groups: o.Groups, Alpha: o.Alpha, Start: o.Start}
}

func (o Options) threads() int {
	if o.Workers == 0 {
		return runtime.GOMAXPROCS(0)
	}
	// More threads than cores would only hold more buffers.
	return min(o.Workers, 2*runtime.GOMAXPROCS(0))
}

// sameTrials reports whether two sets of options give the same trials.
func (o Options) sameTrials(p Options) bool {
	return o.Algorithm == p.Algorithm && o.resolution() == p.resolution() && o.Trials == p.Trials &&
		o.inRounds() == p.inRounds() && o.MaxDegree == p.MaxDegree && isOn(o.DampHubs) == isOn(p.DampHubs) &&
		o.MinWeight == p.MinWeight &&
		o.Directed == p.Directed && o.Groups == p.Groups && o.Seed == p.Seed && o.Alpha == p.Alpha && o.Start == p.Start
}

func isOn(setting *bool) bool { return setting != nil && *setting }

// sameCommunities reports whether two sets of options give the same communities.
func (o Options) sameCommunities(p Options) bool {
	return o.sameTrials(p) && o.Threshold == p.Threshold && o.Prune == p.Prune && o.Outliers == p.Outliers &&
		o.OnInvalid == p.OnInvalid && o.consensus() == p.consensus()
}

// sameLabels reports whether two sets of options give the same labels, their levels aside.
func (o Options) sameLabels(p Options) bool {
	return o.sameCommunities(p) && o.Jitter == p.Jitter && o.OutlierGamma == p.OutlierGamma &&
		max(o.MinSize, 1) == max(p.MinSize, 1)
}
