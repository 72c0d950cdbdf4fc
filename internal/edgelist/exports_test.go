package edgelist

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ccdsync/internal/textfile"
)

// triangles are two triangles joined by one edge.
var triangles = [][2]int{{1, 2}, {2, 3}, {3, 1}, {4, 5}, {5, 6}, {6, 4}, {3, 4}}

// table writes a row for each edge of the triangles. In the pattern, $a and $b are its ends, and $i is its number.
func table(header, pattern string) string {
	lines := []string{header}
	for i, e := range triangles {
		fill := strings.NewReplacer("$a", fmt.Sprint(e[0]), "$b", fmt.Sprint(e[1]), "$i", fmt.Sprint(i+1))
		lines = append(lines, fill.Replace(pattern))
	}
	return strings.Join(lines, "\n") + "\n"
}

func edgesLike(pattern string) string {
	return strings.Join(slices.Sorted(slices.Values(strings.Fields(table("", pattern)))), " ")
}

// exports are the triangles as programs write them. Each has the edges that it must give, or else a part of its
// refusal.
var exports = []struct{ header, row, flags, edge, message string }{
	{"transaction_id,from_account,to_account,amount", "$i,$a,$b,$i0", "", "$a>$b=1", `"from_account" to`},
	{"transaction_id,from_account,to_account", "T$i,A$a,A$b", "", "A$a>A$b=1", `"from_account" to`},
	{"ref,receiver_iban,sender_iban,amount", "T$i,DE$b,DE$a,$i.50", "", "DE$a>DE$b=1", `"sender_iban" to`},
	{"step,kind,amount,nameOrig,newbalanceOrig,nameDest,newbalanceDest,isFraud", "1,PAY,$i.5,C$a,$a.25,M$b,$b.25,0", "",
		"C$a>M$b=1", `"nameOrig" to`},
	{"beleg,zahler,empfaenger,betrag", "$i,$a,$b,90$i", "", "$a>$b=1", `"zahler" to`},
	{"kanal,payer,ref,payee", "web,p$a,$i,p$b", "", "p$a>p$b=1", `"payer" to`},
	{"when,winner,venue,loser", "2024-01-0$i,p$a,hall,p$b", "", "p$a>p$b=1", `"winner" to`},
	{"caller,callee,start,end", "$a,$b,09:0$i,10:0$i", "", "$a>$b=1", `"caller" to`},
	{"caller,callee,start,end", "$a,$b,170000000$i,170000009$i", "", "$a>$b=1", `"caller" to`},
	{"gene,partner,from,to", "g$a,g$b,10$i,20$i", "", "g$a>g$b=1", `"gene" to`},
	{"no,channel,from,to", "$i,web,$a,1$b", "", "$a>1$b=1", `"from" to`},
	{"home,away,home_goals,away_goals", "t$a,t$b,$b,$a", "", "t$a>t$b=1", `"home" to`},
	{"player,opponent,games", "$a,$b,$i", "", "$a>$b=1", `"player" to`},
	{"userId,movieId,tag", "1,$b,t$a", "", "1>$b=1", `"userId" to`},
	{"user_id,item_id,n", "$a,2$b,$b", "", "$a>2$b=1", `"user_id" to`},
	{"customer,card,uses", "c$a,k$b,$i", "", "c$a>k$b=1", `"customer" to`},
	{"id,parent_id,name", "$i,$a,n$i", "", "", "--source-column id --target-column parent_id"},
	{"employee,manager,office", "10$i,10$a,x$b", "", "10$i>10$a=1", `"employee" to`},
	{"person,firm,since,salary", "p$a,f$b,2020-01-0$i,$i00.50", "", "p$a>f$b=1", `"person" to`},
	{"no,payer,payee,clerk", "$i,p$a,p$b,c$b", "--target-column payer", "p$b>p$a=1", `"payee" to`},
	{"order,buyer,article,shop", "o$i,c$a,p$b,s$a", "", "", "--source-column buyer --target-column article"},
	{"Timestamp,From Bank,Account,To Bank,Account,Amount Paid", "2022/09/01 00:0$i,1$a,8A$a,1$b,8A$b,$i.34", "", "",
		"pass --source-column 2 --target-column 4, or --source-column 3 --target-column 5"},
	{"bank,account,account,memo", "b1,x$a,x$b,m$a", "", "", "--source-column 2 --target-column 3"},
	{"from_bank,from_account,to_bank,to_account", "b$a,x$a,b$b,x$b", "", "",
		"from_bank --target-column to_bank, or --source-column from_account --target-column to_account"},
	{"", "$i,$a,$b", "", "", "--source-column 2 --target-column 3"},
	{"", "2024-01-0$i,$a,$b", "", "", "--source-column 2 --target-column 3"},

	{"userId,movieId,rating,timestamp", "$a,$b,$a,96498270$i", "", "$a>$b=1", "pass --bipartite"},
	{"userId,movieId", "$a,$b", "--bipartite", "userId:$a>movieId:$b=1", "edges run from"},
	{"", "$a,$b", "--bipartite", "left:$a>right:$b=1", ""},

	{"a.name,b.name,r.weight", "n$a,n$b,$i", "", "n$a>n$b=$i", "edges run from"},
	{"a.id,a.weight,b.id,sum(r.weight)", "n$a,8$a,n$b,$i", "", "n$a>n$b=$i", "edges run from"},
	{"a.name,b.name,r.weight", "n$a,n$b,null", "", "n$a>n$b=1", "edges run from"},
	{"a.name,b.name", "n$a,n$b", "", "n$a>n$b=1", "read as a header"},

	{"caller,callee,duration,note", "$a,$b,$i0,", "", "$a>$b=1", `"duration" is one`},
	{"caller,callee,duration,note", "n$a,n$b,$i0", "", "n$a>n$b=1", `"duration" is one`},
	{"Calls\nwho called\twhom\tlength\tnote\tflag", "$a\t$b\t$i0\t\t", "", "$a>$b=1", "starts on line 2"},

	{"", "New $a Las $b {}", "", "", "hold spaces"},
	{"", "City $a c$b {'weight': 2, 'k': 1}", "", "", "hold spaces"},
	{"", "(0, $a) (0, $b) {}", "", "", `delimiter="\t"`},
	{"", "(0, $a),(0, $b)", "", "", "hold spaces"},
	{"", "(0,$a)\t(0,$b)\t{}", "", "(0,$a)>(0,$b)=1", ""},

	{"| source | target | weight |\n|---|:-:|--:|", "| $a | $b | $i |", "", "$a>$b=$i", ""},
	{"| who | whom |\n| --- | --- |", "| n$a | n$b |", "", "n$a>n$b=1", `"who" to`},
	{"who | whom\n--- | ---", "n$a | n$b", "", "n$a>n$b=1", `"who" to`},
	{"+---+---+\n| src | dst |\n+===+===+", "| $a | $b |\n+---+---+", "", "$a>$b=1", ""},
	{`"from" "to" "weight"`, `"$i" "n$a" "n$b" $i`, "", "n$a>n$b=$i", "row names"},
	{`"V1" "V2"`, `"$i" $a $b`, "", "$a>$b=1", "row names"},
	{"from\tto", "$i\t$a\t$b", "", "$a>$b=1", "row names"},
	{"source,target", "$a,$b,$i", "", "", "give every column a name"},
}

func TestExports(t *testing.T) {
	for _, c := range exports {
		edges, report, err := readText(t, table(c.header, c.row), strings.Fields(c.flags)...)
		message := strings.Join(report.Notes, "\n")
		if err != nil {
			message = err.Error()
		}
		if edges != edgesLike(c.edge) || !strings.Contains(message, c.message) || c.message == "" && message != "" {
			t.Errorf("%q over %q: got %q with %q; want %q with %q", c.header, c.row, edges, message, c.edge, c.message)
		}
	}
}

var offeredFlags = regexp.MustCompile(`--source-column \S+ --target-column [^\s,]+`)

func TestEachOfferedReadingWorks(t *testing.T) {
	offers := 0
	for _, c := range exports {
		text := table(c.header, c.row)
		if _, _, err := readText(t, text); err != nil {
			for _, flags := range offeredFlags.FindAllString(err.Error(), -1) {
				offers++
				if _, report, err := readText(t, text, strings.Fields(flags)...); err != nil || report.Rows != len(triangles) {
					t.Errorf("%q with %s: %+v, %v", c.header, flags, report, err)
				}
			}
		}
	}
	if offers < 10 {
		t.Errorf("only %d readings were offered", offers)
	}
}

func TestEndsOfOneKindGetNoWarningOfTwo(t *testing.T) {
	for _, header := range []string{"user1,user2", "follower,followee", "a.id,b.id", "from_no,to_no", "node_a,node_b"} {
		if _, report, err := readText(t, table(header, "$a,$b")); err != nil || len(report.Notes) != 1 {
			t.Errorf("%s: %q, %v", header, report.Notes, err)
		}
	}
}

func TestAMissingValueIsNoNode(t *testing.T) {
	for _, marker := range []string{"NA", "NaN", "nan", "null", "NULL", `\N`, "n/a", "None", "<NA>"} {
		text := strings.ReplaceAll("a,?\nb,c\n?,d\nc,b\n?,?\n", "?", marker)
		list, report, err := ReadList(t.Context(), strings.NewReader(text), Options{})
		if err != nil || strings.Join(list.Keys, "") != "abcd" || len(list.Rows) != 2 ||
			!strings.Contains(report.Notes[0], marker+": 3, first on line 1; --keep-na") {
			t.Errorf("%s: got %+v, %q, %v", marker, list, report.Notes, err)
		}
	}
}

func TestWeightedMeansThatARowHasAWeight(t *testing.T) {
	for text, want := range map[string]bool{
		"1 2 {}\n": false, "source,target,weight\n1,2,\n": false, "1,2\n": false, "1,2,1\n": true,
	} {
		if _, report, err := readText(t, text); err != nil || report.Weighted != want {
			t.Errorf("%q: %+v, %v", text, report, err)
		}
	}
}

// endless repeats its text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}

func TestAnEndlessStreamWithoutEdgesIsRefused(t *testing.T) {
	comment := "# " + strings.Repeat("-", 1000) + "\n"
	for _, start := range []string{"", "source,target\na,b\n"} {
		stream := io.MultiReader(strings.NewReader(start), &endless{text: comment})
		_, _, err := ReadList(t.Context(), stream, Options{idleBytes: 2 * sampleBytes})
		if !errors.As(err, new(*textfile.Error)) || !strings.Contains(err.Error(), "without an edge") {
			t.Errorf("after %q: %v", start, err)
		}
	}
	if _, _, err := ReadList(t.Context(), strings.NewReader(strings.Repeat(comment+"1,2\n", 9)),
		Options{idleBytes: 2 * len(comment)}); err != nil {
		t.Errorf("comments between edges: %v", err)
	}
}

func TestAdmitEndsAnEndlessStreamOfEdges(t *testing.T) {
	full := errors.New("full")
	_, _, err := ReadList(t.Context(), &endless{text: "10,200\n"}, Options{Admit: func(nodes, rows int) error {
		if rows > 10_000 && nodes == 2 {
			return full
		}
		return nil
	}})
	if !errors.Is(err, full) {
		t.Error(err)
	}
}

func TestANumberIsOneNodeBeforeAndAfterTheTableReachesIt(t *testing.T) {
	text := fmt.Sprintf("%d,1\n2,3\n3,4\n4,%[1]d\n", minDense+3*densePerNode)
	if list, _, err := ReadList(t.Context(), strings.NewReader(text), Options{}); err != nil || len(list.Keys) != 5 {
		t.Errorf("got %+v, %v", list, err)
	}
}
