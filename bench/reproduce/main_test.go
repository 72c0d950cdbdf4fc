package main

import (
	"context"
	"errors"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ccdsync/internal/generate"
)

func TestAStudyIsPrintedAndDrawn(t *testing.T) {
	small := experiment{"small", "two rings", func(ctx context.Context) ([]panel, error) {
		return runStudies(ctx, study{
			title: "Ring", x: axis{name: "cliques", values: []float64{3, 4}}, repeats: 2,
			network: rings(generate.Ring{Size: 5}), methods: []variant{single("leiden")}, measures: []measure{nmi},
		})
	}}
	var text strings.Builder
	out := t.TempDir()
	if err := reproduce(t.Context(), append(experiments(""), small), []string{"small"}, out, &text); err != nil {
		t.Fatal(err)
	}
	if want := "cliques  3      4\nleiden   1.000  1.000\n"; !strings.Contains(text.String(), want) {
		t.Errorf("printed\n%s\nwithout\n%s", &text, want)
	}
	file, err := os.Open(filepath.Join(out, "small.png"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if _, err := png.Decode(file); err != nil {
		t.Error(err)
	}
}

func TestAbsentNetworksAreNamedAndLeftOut(t *testing.T) {
	var text strings.Builder
	if err := reproduce(t.Context(), experiments(t.TempDir()), []string{"gallager-real"}, t.TempDir(), &text); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(text.String(), "left out") || !strings.Contains(text.String(), "polblogs") {
		t.Errorf("printed %q", &text)
	}
}

func TestAMistypedNameRunsNothing(t *testing.T) {
	var text strings.Builder
	err := reproduce(t.Context(), experiments(""), []string{"bridges", "hasting"}, t.TempDir(), &text)
	if !errors.Is(err, errUnknown) || text.Len() > 0 {
		t.Errorf("error %v after printing %q", err, &text)
	}
}
