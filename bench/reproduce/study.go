package main

import (
	"context"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

// A study runs some methods on a family of networks, and makes one panel for
// each of its measures.
type study struct {
	title    string
	x        axis
	repeats  int // networks, each with its own seed, at each x
	network  func(x float64, seed int64) (generate.Network, error)
	methods  []variant
	adjust   func(x float64, o *engine.Options) // optional
	measures []measure
}

// A variant is a line in a plot.
type variant struct {
	name string
	engine.Options
}

// A measure sums up the repeats at one point.
type measure struct {
	name string
	of   func([]outcome) float64
	from float64 // where its axis starts
}

func (m measure) plottedFrom(y float64) measure {
	m.from = y
	return m
}

// An outcome is the result of one run, by the network's node numbers.
type outcome struct {
	generate.Network
	labels []int
	gamma  []float64
}

// asPublished returns the default options, but with modularity as the papers have it.
func asPublished() engine.Options {
	o := engine.DefaultOptions()
	o.Resolution = engine.Resolution{Min: 1, Max: 1}
	return o
}

// single runs an algorithm once, and leaves its partition as it is.
func single(algorithm string) variant {
	o := asPublished()
	o.Algorithm, o.Trials, o.Jitter, o.Outliers = algorithm, 1, 0, "highlight"
	return variant{algorithm, o}
}

// consensus runs CCD over an algorithm, in the single pass of the paper.
func consensus(algorithm string, trials int, threshold float64) variant {
	o := asPublished()
	o.Algorithm, o.Trials, o.Threshold, o.Consensus = algorithm, trials, threshold, "ccd"
	return variant{algorithm, o}
}

func (v variant) named(name string) variant {
	v.name = name
	return v
}

func (v variant) with(change func(*engine.Options)) variant {
	change(&v.Options)
	return v
}

func mean(name string, of func(outcome) float64) measure {
	return measure{name: name, of: func(outcomes []outcome) float64 {
		sum := 0.0
		for _, o := range outcomes {
			sum += of(o)
		}
		return sum / float64(len(outcomes))
	}}
}

var (
	nmi = mean("NMI", func(o outcome) float64 { return generate.NMI(o.Truth, o.labels) })
	// found counts communities among the nodes that were planted in one.
	found = mean("communities found / planted", func(o outcome) float64 {
		labels, groups := map[int]bool{}, map[int]bool{}
		for i, group := range o.Truth {
			if group != generate.NoGroup {
				labels[o.labels[i]], groups[group] = true, true
			}
		}
		return float64(len(labels)) / float64(len(groups))
	})
)

// runStudies returns the panels of all the studies, in order.
func runStudies(ctx context.Context, studies ...study) ([]panel, error) {
	var all []panel
	for _, s := range studies {
		panels := make([]panel, len(s.measures))
		for k, m := range s.measures {
			panels[k] = panel{title: s.title, x: s.x, y: m.name, yFrom: m.from, lines: make([]line, len(s.methods))}
		}
		for _, x := range s.x.values {
			outcomes, err := s.at(ctx, x)
			if err != nil {
				return nil, err
			}
			for k, m := range s.measures {
				for v, method := range s.methods {
					l := &panels[k].lines[v]
					l.name, l.values = method.name, append(l.values, m.of(outcomes[v]))
				}
			}
		}
		all = append(all, panels...)
	}
	return all, nil
}

// at returns the outcomes at one x, by method and repeat.
func (s study) at(ctx context.Context, x float64) ([][]outcome, error) {
	outcomes := make([][]outcome, len(s.methods))
	for v := range outcomes {
		outcomes[v] = make([]outcome, s.repeats)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for repeat := range s.repeats {
		group.Go(func() error {
			seed := int64(repeat + 1)
			network, err := s.network(x, seed)
			if err != nil {
				return err
			}
			for v, method := range s.methods {
				o := method.Options
				o.Seed, o.Workers = seed, 1
				if s.adjust != nil {
					s.adjust(x, &o)
				}
				if outcomes[v][repeat], err = detect(ctx, network, o); err != nil {
					return fmt.Errorf("%s at %s %v, seed %d: %w", method.name, s.x.name, x, seed, err)
				}
			}
			return nil
		})
	}
	return outcomes, group.Wait()
}

func detect(ctx context.Context, n generate.Network, o engine.Options) (outcome, error) {
	b := engine.NewBuilder()
	for i := range n.N {
		b.Node(n.Key(i))
	}
	for _, e := range n.Edges {
		if err := b.Link(int(e[0]), int(e[1]), 1); err != nil {
			return outcome{}, err
		}
	}
	model, err := engine.Detect(ctx, b.Build(), o)
	if err != nil {
		return outcome{}, err
	}
	result := outcome{n, make([]int, n.N), make([]float64, n.N)}
	for i := range n.N {
		node, _ := model.Graph().Find(n.Key(i))
		label := model.Label(node)
		result.labels[i], result.gamma[i] = int(label.Community), label.Gamma
	}
	return result, nil
}
