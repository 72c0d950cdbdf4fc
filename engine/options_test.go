package engine_test

import (
	"errors"
	"math"
	"testing"

	"ccdsync/engine"
)

func TestValidateNamesTheBadOption(t *testing.T) {
	nan := math.NaN()
	for option, changes := range map[string][]func(*engine.Options){
		"algorithm": {func(o *engine.Options) { o.Algorithm = "Leiden" }},
		"resolution": {func(o *engine.Options) { o.Resolution.Min = 2 },
			func(o *engine.Options) { o.Algorithm, o.Resolution.Auto = "lpa", true }},
		"trials":        {func(o *engine.Options) { o.Trials = 0 }, func(o *engine.Options) { o.Trials = math.MaxInt32 }},
		"threshold":     {func(o *engine.Options) { o.Threshold = 0 }, func(o *engine.Options) { o.Threshold = nan }},
		"prune":         {func(o *engine.Options) { o.Prune = 1.1 }, func(o *engine.Options) { o.Prune = nan }},
		"jitter":        {func(o *engine.Options) { o.Jitter = -1 }, func(o *engine.Options) { o.Jitter = nan }},
		"outliers":      {func(o *engine.Options) { o.Outliers = "" }},
		"outlier_gamma": {func(o *engine.Options) { o.OutlierGamma = 40 }},
		"on_invalid":    {func(o *engine.Options) { o.OnInvalid = "fail" }},
		"groups":        {func(o *engine.Options) { o.Groups = -1 }, func(o *engine.Options) { o.Groups = 3 }},
		"workers":       {func(o *engine.Options) { o.Workers = -1 }},
		"alpha":         {func(o *engine.Options) { o.Alpha = math.Inf(1) }},
		"start":         {func(o *engine.Options) { o.Start = "cold" }},
		"consensus":     {func(o *engine.Options) { o.Consensus = "vote" }},
	} {
		for _, change := range changes {
			var bad *engine.OptionError
			if err := optionsWith(change).Validate(); !errors.As(err, &bad) || bad.Option != option {
				t.Errorf("%s: got %v", option, err)
			}
		}
	}
}

func TestResolutionsSurviveBeingWrittenDown(t *testing.T) {
	for text, want := range map[string]engine.Resolution{
		"1": {Min: 1, Max: 1}, " Auto ": {Auto: true}, "0.5-1.0": {Min: 0.5, Max: 1}, "0.5 – 2": {Min: 0.5, Max: 2},
		"1e-9": {Min: 1e-9, Max: 1e-9}, "1e-9-1e-7": {Min: 1e-9, Max: 1e-7},
	} {
		got, err := engine.ParseResolution(text)
		again, errAgain := engine.ParseResolution(got.String())
		if got != want || again != want || err != nil || errAgain != nil {
			t.Errorf("%q: %v, %v; then %v, %v", text, got, err, again, errAgain)
		}
	}
	for _, text := range []string{"", "0", "-1", "2-1", "1-", "NaN", "Inf", "1-2-3", "0,5"} {
		if got, err := engine.ParseResolution(text); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}
