package main

import (
	"context"
	"fmt"
	"slices"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

// paperLFR is the family of the CCD paper, which gives no largest degree.
func paperLFR(mixing float64, seed int64) (generate.Network, error) {
	return generate.LFR(generate.LFRParams{
		Nodes: 1000, Mixing: mixing, MeanDegree: 10, MaxDegree: 30, DegreeExponent: 2,
		MinSize: 20, MaxSize: 50, SizeExponent: 3,
	}, seed)
}

// rings returns the rings of x cliques that are otherwise like r.
func rings(r generate.Ring) func(float64, int64) (generate.Network, error) {
	return func(cliques float64, _ int64) (generate.Network, error) {
		sized := r
		sized.Cliques = int(cliques)
		return generate.RingOfCliques(sized), nil
	}
}

var (
	paperMixings = axis{name: "mixing μ", values: []float64{0.1, 0.2, 0.3, 0.4, 0.5}}
	ringSizes    = axis{name: "cliques", values: []float64{5, 10, 20, 30, 50, 100}, log: true}
)

func each(build func(algorithm string) variant) []variant {
	return []variant{build("leiden"), build("louvain"), build("infomap"), build("lpa")}
}

func stability(ctx context.Context) ([]panel, error) {
	agreement := measure{name: "NMI between seeds", from: 0.95, of: func(outcomes []outcome) float64 {
		sum, pairs := 0.0, 0.0
		for i, a := range outcomes {
			for _, b := range outcomes[:i] {
				sum += generate.NMI(a.labels, b.labels)
				pairs++
			}
		}
		return sum / pairs
	}}
	atMixing := func(mixing float64) study {
		return study{
			title: fmt.Sprintf("LFR, μ = %v", mixing), repeats: 5, measures: []measure{agreement},
			x:       axis{name: "trials", values: []float64{1, 5, 10, 30, 100}, log: true},
			network: func(float64, int64) (generate.Network, error) { return paperLFR(mixing, 1) },
			methods: each(func(algorithm string) variant { return consensus(algorithm, 1, 0.6) }),
			adjust:  func(trials float64, o *engine.Options) { o.Trials = int(trials) },
		}
	}
	return runStudies(ctx, atMixing(0.3), atMixing(0.45))
}

func bridges(ctx context.Context) ([]panel, error) {
	gamma := mean("mean γ of the bridges", func(o outcome) float64 {
		onBridges, sum := o.gamma[slices.Index(o.Truth, generate.NoGroup):], 0.0
		for _, g := range onBridges {
			sum += g
		}
		return sum / float64(len(onBridges))
	})
	return runStudies(ctx, study{
		title: "Ring of 6-cliques with bridges", x: ringSizes, repeats: 4, measures: []measure{gamma},
		network: rings(generate.Ring{Size: 6, Bridges: true}),
		methods: each(func(algorithm string) variant { return consensus(algorithm, 200, 0.8) }),
	})
}

func strategy(v variant, outliers string) variant {
	return v.with(func(o *engine.Options) { o.Outliers = outliers })
}

func outlierStrategies(ctx context.Context) ([]panel, error) {
	return runStudies(ctx, study{
		title: "LFR, louvain", x: paperMixings, repeats: 6, network: paperLFR,
		measures: []measure{nmi.plottedFrom(0.85), found},
		methods: []variant{
			consensus("louvain", 100, 0.6).named("incorporate"),
			strategy(consensus("louvain", 100, 0.8), "highlight").named("highlight"),
			strategy(consensus("louvain", 100, 0.8), "group").named("group"),
		},
	})
}

func consensusKinds(ctx context.Context) ([]panel, error) {
	beside := func(ccd variant) []variant {
		recursive := consensus(ccd.Algorithm, ccd.Trials, ccd.Threshold).
			with(func(o *engine.Options) { o.Consensus = "recursive" })
		return []variant{ccd.named("CCD"), recursive.named("recursive"), single(ccd.Algorithm).named("single trial")}
	}
	onRing := func(size int) study {
		return study{
			title: fmt.Sprintf("Ring of %d-cliques with bridges, louvain", size), x: ringSizes, repeats: 6,
			network: rings(generate.Ring{Size: size, Bridges: true}), measures: []measure{found},
			methods: beside(strategy(consensus("louvain", 100, 0.8), "group")),
		}
	}
	return runStudies(ctx, study{
		title: "LFR, louvain", x: paperMixings, repeats: 6, network: paperLFR,
		measures: []measure{nmi.plottedFrom(0.85), found},
		methods:  beside(consensus("louvain", 100, 0.6)),
	}, onRing(3), onRing(6))
}

// orderBias keeps the nodes in the order in which they were built, the order
// that biased the implementations in the paper, and varies only the seed.
func orderBias(ctx context.Context) ([]panel, error) {
	ring := generate.Ring{Cliques: 4, Size: 5, Bridges: true, Centre: true}
	network := generate.RingOfCliques(ring)
	for i := range network.N {
		network.Names = append(network.Names, fmt.Sprintf("%02d", i))
	}
	s := study{
		repeats: 10000, network: func(float64, int64) (generate.Network, error) { return network, nil },
		methods: append(each(single), single("gallager"), consensus("leiden", 32, 0.6).named("CCD over leiden")),
	}
	outcomes, err := s.at(ctx, 0)
	if err != nil {
		return nil, err
	}
	p := panel{title: "The centre of a ring of four 5-cliques",
		x: categories("joins clique", "1", "2", "3", "4", "none"), y: "share of seeds"}
	for v, method := range s.methods {
		shares := make([]float64, ring.Cliques+1)
		for _, o := range outcomes[v] {
			var joined []int // several, if cliques were merged
			for c := range ring.Cliques {
				if o.labels[(c+1)*ring.Size-1] == o.labels[o.N-1] {
					joined = append(joined, c)
				}
			}
			if joined == nil {
				joined = []int{ring.Cliques}
			}
			for _, c := range joined {
				shares[c] += 1 / float64(len(joined)*s.repeats)
			}
		}
		p.lines = append(p.lines, line{method.name, shares})
	}
	return []panel{p}, nil
}

func resolutionLimit(ctx context.Context) ([]panel, error) {
	return runStudies(ctx, study{
		title: "Ring of 4-cliques", repeats: 10, network: rings(generate.Ring{Size: 4}), measures: []measure{found},
		x: axis{name: "cliques", values: []float64{8, 12, 16, 30, 50, 100, 200}, log: true},
		methods: []variant{
			single("leiden").named("one leiden trial"),
			{"rounds, resolution 1", asPublished()},
			consensus("leiden", 32, 0.6).named("CCD, t 32, p 0.6"),
			consensus("leiden", 200, 0.8).named("CCD, t 200, p 0.8"),
			{"the defaults", engine.DefaultOptions()},
		},
	})
}
