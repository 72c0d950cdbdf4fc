package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"ccdsync/engine"
	"ccdsync/internal/generate"
	"ccdsync/internal/testsupport/known"
)

// bothStarts returns a decoder with each of its starts.
func bothStarts(algorithm, short string) []variant {
	regular := single(algorithm).with(func(o *engine.Options) { o.Start = "regular" })
	return []variant{single(algorithm).named(short + ", random"), regular.named(short + ", regular")}
}

// decoders are the lines of the Gallager paper's figures, and our own decoder.
// The last two are the original decoder's, which takes n² steps a sweep.
var decoders = slices.Concat(
	[]variant{single("gallager"), single("louvain"), single("infomap")},
	bothStarts("gallager-reduced", "reduced"), bothStarts("gallager-original", "original"),
)

func gallagerGN(ctx context.Context) ([]panel, error) {
	return runStudies(ctx, study{
		title: "Four groups, 128 nodes", repeats: 50, methods: decoders, measures: []measure{nmi},
		x: axis{name: "mixing μ", values: []float64{0.1, 0.2, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6}},
		network: func(mixing float64, seed int64) (generate.Network, error) {
			return generate.FourGroups(16, 16*mixing, seed), nil
		},
	})
}

func gallagerLFR(ctx context.Context) ([]panel, error) {
	var studies []study
	for _, size := range []struct{ nodes, repeats int }{{1000, 8}, {5000, 2}} {
		for _, smallest := range []int{10, 20} {
			studies = append(studies, study{
				title:   fmt.Sprintf("LFR, %d nodes, communities of %d–%d", size.nodes, smallest, 5*smallest),
				repeats: size.repeats, methods: decoders[:len(decoders)-2], measures: []measure{nmi},
				x: axis{name: "mixing μ", values: []float64{0.1, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8}},
				network: func(mixing float64, seed int64) (generate.Network, error) {
					p := generate.DefaultLFR(size.nodes, mixing)
					p.MinSize, p.MaxSize = smallest, 5*smallest
					return generate.LFR(p, seed)
				},
			})
		}
	}
	return runStudies(ctx, studies...)
}

func gallagerReal(folder string) func(context.Context) ([]panel, error) {
	return func(ctx context.Context) ([]panel, error) {
		var names []string
		var networks []generate.Network
		var missing []string
		for _, name := range []string{"karate", "football", "polbooks", "polblogs"} {
			switch n, err := known.Network(folder, name); {
			case errors.Is(err, fs.ErrNotExist):
				missing = append(missing, name)
			case err != nil:
				return nil, err
			default:
				names, networks = append(names, name), append(networks, n)
			}
		}
		if missing != nil {
			return nil, fmt.Errorf("%w: %s lacks NAME.edges.csv or NAME.truth.csv for %v; name their folder with "+
				"-data or CCD_DATA",
				errLeftOut, folder, missing)
		}
		return runStudies(ctx, study{
			title: "Published networks, unweighted", x: categories("network", names...),
			repeats: 6, methods: decoders, measures: []measure{nmi},
			network: func(x float64, _ int64) (generate.Network, error) { return networks[int(x)], nil },
		})
	}
}

func hastings(ctx context.Context) ([]panel, error) {
	four := func(o *engine.Options) { o.Groups = 4 }
	atDegree := func(degree float64, zOut ...float64) study {
		return study{
			title: fmt.Sprintf("Four groups, degree %v", degree), x: axis{name: "z_out", values: zOut}, repeats: 40,
			methods: []variant{
				single("bp").with(four), single("mean-field").with(four), single("dcsbm").with(four), single("louvain"),
			},
			measures: []measure{mean("share of nodes placed right", func(o outcome) float64 { return o.PlacedRight(o.labels) })},
			network: func(zOut float64, seed int64) (generate.Network, error) {
				return generate.FourGroups(degree, zOut, seed), nil
			},
		}
	}
	return runStudies(ctx, atDegree(16, 5, 6, 7, 7.5, 8, 8.5, 9), atDegree(4, 0.25, 0.5, 0.75, 1, 1.25, 1.5))
}
