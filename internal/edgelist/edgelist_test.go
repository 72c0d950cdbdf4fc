package edgelist

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"ccdsync/internal/testsupport/testenv"
	"ccdsync/internal/textfile"
)

// readText reads a file under the given flags, and returns its edges sorted,
// each as from>to=weight.
func readText(t testing.TB, text string, flags ...string) (string, Report, error) {
	t.Helper()
	var o Options
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	o.AddFlags(set)
	set.BoolVar(&o.SkipBadWeights, "skip", false, "")
	set.IntVar(&o.MaxEdges, "max", 0, "")
	if err := set.Parse(flags); err != nil {
		t.Fatal(err)
	}
	list, report, err := ReadList(t.Context(), strings.NewReader(text), o)
	if err != nil {
		return "", report, err
	}
	var edges []string
	for _, r := range list.Rows {
		edges = append(edges, fmt.Sprintf("%s>%s=%v", list.Keys[r.From], list.Keys[r.To], r.Weight))
	}
	slices.Sort(edges)
	return strings.Join(edges, " "), report, nil
}

func TestPublishedFiles(t *testing.T) {
	for name, want := range map[string]struct {
		nodes, edges int
		weighted     bool
		refusal      string
	}{
		"as-published/ca-GrQc.txt":            {nodes: 5242, edges: 14484},
		"as-published/asoiaf-book1-edges.csv": {nodes: 187, edges: 684, weighted: true},
		"as-published/neo4j-route.csv":        {nodes: 94, edges: 116},
		"as-published/out.moreno_lesmis":      {nodes: 77, edges: 254, weighted: true},
		"as-published/karate.mtx":             {refusal: "Matrix Market"},
		"as-published/polbooks.gml":           {refusal: "in GML"},
		"as-published/lesmis.graphml":         {refusal: "GraphML"},
		"as-published/dolphins.net":           {refusal: "Pajek"},
		"collegemsg.edges.csv":                {nodes: 1899, edges: 13838},
		"bitcoin-alpha.edges.csv":             {refusal: `the weight "-`},
	} {
		raw, err := os.ReadFile(testenv.Data(t, name))
		if err != nil {
			t.Fatal(err)
		}
		g, report, err := ReadGraph(t.Context(), bytes.NewReader(raw), Options{})
		switch {
		case want.refusal != "":
			if err == nil || !strings.Contains(err.Error(), want.refusal) {
				t.Errorf("%s: got %v, want a refusal with %q", name, err, want.refusal)
			}
		case err != nil:
			t.Errorf("%s: %v", name, err)
		case g.Nodes() != want.nodes || g.Edges() != want.edges || report.Weighted != want.weighted:
			t.Errorf("%s: got %d nodes, %d edges, %+v; want %+v", name, g.Nodes(), g.Edges(), report, want)
		}
	}
}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// spell writes the table in a random mix of the forms that the manual lists.
func spell(rng *rand.Rand, table [][]string) string {
	delimiter := pick(rng, ",", ", ", ";", "\t", " ", "   ", "|")
	quoteAll, decimalComma := rng.IntN(3) == 0, rng.IntN(2) == 0
	order, lines := []int{0, 1, 2, 3}, []string{}
	if rng.IntN(3) > 0 {
		order = rng.Perm(4)
		lines = append(lines, pick(rng, nil, []string{"Friends", ""},
			[]string{"Mail from Ann to all of her friends, 2024"})...)
		table = slices.Insert(slices.Clone(table), 0, pick(rng,
			[]string{"source", "target", "weight", "time"}, []string{"FROM", "To", "Weight", "Date"},
			[]string{":START_ID", ":END_ID", "weight:float", "at"}, []string{"Source ID", "Target ID", "Weight (kg)", "count"}))
	}
	for _, row := range table {
		lines = append(lines, pick(rng, nil, nil, nil, []string{""}, []string{"  "}, []string{`# a "remark, too`},
			[]string{"% 1 2"})...)
		var fields []string
		for _, i := range order {
			f := row[i]
			if i == 2 && decimalComma {
				f = strings.ReplaceAll(f, ".", ",")
			}
			if quoteAll || strings.Contains(f, delimiter[:1]) || strings.ContainsAny(f, `";|`) {
				f = `"` + strings.ReplaceAll(f, `"`, `""`) + `"`
			}
			fields = append(fields, f)
		}
		lines = append(lines, strings.Join(fields, delimiter))
	}
	return saveAnyhow(rng, lines)
}

// saveAnyhow picks the line ends, the encoding and the packing.
func saveAnyhow(rng *rand.Rand, lines []string) string {
	end := pick(rng, "\n", "\r\n", "\r")
	e := pick[encoding.Encoding](rng, unicode.UTF8, unicode.UTF8BOM, unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))
	text, _ := e.NewEncoder().String(strings.Join(lines, end) + pick(rng, "", end))
	if rng.IntN(8) > 0 {
		return text
	}
	var packed strings.Builder
	z := gzip.NewWriter(&packed)
	_, _ = z.Write([]byte(text))
	_ = z.Close()
	return packed.String()
}

func TestEverySpellingGivesTheCleanFilesEdges(t *testing.T) {
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 0))
		names := pick(rng, []string{"0", "7", "007", "12", "99999999999"},
			[]string{"Zoë", "Ann Lee", "Ray, Bob", `6" nail`, "x;y", "7"})
		var table [][]string
		var want []string
		for i := range 5 + rng.IntN(20) {
			row := []string{pick(rng, names...), pick(rng, names...), pick(rng, "1", "2.5", "0.125", "40", "0"),
				strconv.Itoa(1700000000 + i)}
			table, want = append(table, row), append(want, fmt.Sprintf("%s>%s=%s", row[0], row[1], row[2]))
		}
		slices.Sort(want)
		text := spell(rng, table)
		if got, _, err := readText(t, text); err != nil || got != strings.Join(want, " ") {
			t.Fatalf("seed %d: %q\ngave %s, %v\nwant %s", seed, text, got, err, want)
		}
	}
}

func TestCancellingStopsTheRead(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := ReadList(ctx, strings.NewReader("1,2\n"), Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range readable {
		f.Add([]byte(c.text), byte(0))
	}
	for i, c := range refused {
		f.Add([]byte(c.text[:min(len(c.text), 200)]), byte(i))
	}
	for _, c := range exports {
		f.Add([]byte(table(c.header, c.row)), byte(0))
	}
	f.Fuzz(func(t *testing.T, raw []byte, flags byte) {
		o := Options{
			Header: []string{"", "", "yes", "no"}[flags&3], Weight: []string{"", "none", "3", "w"}[flags>>2&3],
			Source: []string{"", "", "2", "a"}[flags>>4&3], NoComments: flags&64 != 0, SkipBadWeights: flags&128 != 0,
			KeepNA: flags&3 == 1, Bipartite: flags>>4&3 == 1,
		}
		list, report, err := ReadList(t.Context(), bytes.NewReader(raw), o)
		if err != nil {
			if !errors.As(err, new(*textfile.Error)) || strings.ContainsAny(err.Error(), "\x1b\n") {
				t.Fatalf("unclassified or unprintable error %q", err)
			}
			return
		}
		keys := slices.Compact(slices.Sorted(slices.Values(list.Keys)))
		if len(keys) != len(list.Keys) || slices.Contains(keys, "") {
			t.Fatalf("keys repeat or are empty: %q", list.Keys)
		}
		if report.Rows != len(list.Rows) {
			t.Fatalf("reported %d of %d rows", report.Rows, len(list.Rows))
		}
		for _, r := range list.Rows {
			if int(max(r.From, r.To)) >= len(list.Keys) || !(r.Weight >= 0) || math.IsInf(r.Weight, 0) {
				t.Fatalf("bad row %+v", r)
			}
		}
	})
}

func BenchmarkReadList(b *testing.B) {
	for name, format := range map[string]string{"numbers": "%d,%d,%d\n", "names": "user-%d,user-%d,%d.25\n"} {
		rng := rand.New(rand.NewPCG(1, 0))
		raw := []byte("source,target,weight\n")
		for range 1_000_000 {
			raw = fmt.Appendf(raw, format, rng.IntN(100_000), rng.IntN(100_000), rng.IntN(9))
		}
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(raw)))
			b.ReportAllocs()
			for b.Loop() {
				if _, _, err := ReadList(b.Context(), bytes.NewReader(raw), Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
