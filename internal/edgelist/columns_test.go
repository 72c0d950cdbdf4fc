package edgelist

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"ccdsync/internal/textfile"
)

type randomColumn struct {
	name string
	cell func(row int) string
}

// extraColumns are what stands beside the ends in exports. Some have names that say nothing.
func extraColumns(rng *rand.Rand) []randomColumn {
	number := func(format string, least, choices int) func(int) string {
		return func(int) string { return fmt.Sprintf(format, least+rng.IntN(choices)) }
	}
	oneOf := func(values ...string) func(int) string { return func(int) string { return pick(rng, values...) } }
	firstID, idFormat := pick(rng, 0, 1, 1, 5000), pick(rng, "%d", "%d", "TX%05d")
	return []randomColumn{
		{pick(rng, "transaction_id", "id", "nr", "ref"), func(i int) string { return fmt.Sprintf(idFormat, firstID+i) }},
		{pick(rng, "amount", "betrag"), number("%d.75", 0, 900)},
		{pick(rng, "duration", "seconds", "fee"), number("%d", 1, 3000)},
		{pick(rng, "rating", "stars"), number("%d", 1, 5)},
		{pick(rng, "date", "booked"), number("2024-03-%02d", 1, 28)},
		{pick(rng, "created_at", "epoch"), number("%d", 1_700_000_000, 1_000_000)},
		{pick(rng, "channel", "status"), oneOf("web", "shop", "phone", "NA")},
		{"flagged", oneOf("0", "0", "1")},
		{"note", oneOf("")},
		{"memo", oneOf("", "", "", "rent", "thank you")},
		{"branch", number("B%d", 1, 40)},
	}
}

// randomExport returns a table, and the edges in it.
func randomExport(rng *rand.Rand) (rows [][]string, edges []string) {
	nodes := pick(rng, 8, 30, 200)
	format, first := pick(rng, "%d", "%d", "acct-%d", "Zoë %d"), pick(rng, 0, 1, 1, 40_000_000)
	var ends [][2]string
	for range nodes * (2 + rng.IntN(3)) {
		a := rng.IntN(nodes)
		b := (a + 1 + rng.IntN(nodes-1)) % nodes
		ends = append(ends, [2]string{fmt.Sprintf(format, first+a), fmt.Sprintf(format, first+b)})
	}
	if rng.IntN(2) == 0 {
		slices.SortStableFunc(ends, func(a, b [2]string) int { return strings.Compare(a[0], b[0]) })
	}
	marker := pick(rng, "", "", "NA", "NaN", "null", `\N`)
	for i, e := range ends {
		if marker != "" && rng.IntN(10) == 0 {
			ends[i][rng.IntN(2)] = marker
		} else {
			edges = append(edges, e[0]+">"+e[1]+"=1")
		}
	}
	names := pick(rng, [][2]string{
		{"source", "target"}, {"from_account", "to_account"}, {"nameOrig", "nameDest"}, {"Sender IBAN", "Receiver IBAN"},
		{"payer", "payee"}, {"a.name", "b.name"}, {"debtor", "creditor"}, {"von", "nach"}, {"account", "account"},
		{"user1", "user2"}, {"white", "black"},
	}...)
	columns := extraColumns(rng)
	rng.Shuffle(len(columns), func(i, j int) { columns[i], columns[j] = columns[j], columns[i] })
	columns = columns[:rng.IntN(6)]
	at := 0
	for end, name := range names {
		at += rng.IntN(len(columns) + 1 - at)
		columns = slices.Insert(columns, at, randomColumn{name, func(row int) string { return ends[row][end] }})
		at++
	}
	rows = make([][]string, 1+len(ends))
	for _, c := range columns {
		rows[0] = append(rows[0], c.name)
		for row := range ends {
			rows[1+row] = append(rows[1+row], c.cell(row))
		}
	}
	slices.Sort(edges)
	return rows, edges
}

func TestRandomExportsGiveTheirGraphOrARefusal(t *testing.T) {
	const files = 150
	refusals := 0
	for seed := range uint64(files) {
		rng := rand.New(rand.NewPCG(seed, 1))
		rows, want := randomExport(rng)
		var results []string
		for _, delimiter := range []string{",", pick(rng, ";", "\t", "|")} {
			var lines []string
			for _, row := range rows {
				lines = append(lines, strings.Join(row, delimiter))
			}
			got, _, err := readText(t, saveAnyhow(rng, lines))
			if err != nil && !errors.As(err, new(*textfile.Error)) || err == nil && got != strings.Join(want, " ") {
				t.Errorf("seed %d: %q\ngave %.80s, %v", seed, lines[:4], got, err)
			}
			results = append(results, strconv.FormatBool(err == nil))
		}
		if results[0] != results[1] {
			t.Errorf("seed %d: only one spelling of %q was refused", seed, rows[:4])
		}
		if results[0] == "false" {
			refusals++
		}
	}
	t.Logf("%d of %d files were refused", refusals, files)
	if refusals > files/5 {
		t.Error("that is over a fifth")
	}
}
