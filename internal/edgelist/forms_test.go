package edgelist

import (
	"errors"
	"strings"
	"testing"

	"ccdsync/internal/textfile"
)

// pastSample is enough rows that what follows is not seen in advance.
var pastSample = strings.Repeat("a;b;1\n", sampleRows)

var readable = []struct{ name, text, flags, edges, note string }{
	{"empty", "", "", "", "no edges"},
	{"header only", "source,target\n", "", "", "no edges"},
	{"one edge", "Ann,Bob", "", "Ann>Bob=1", ""},
	{"keys are text", "7,007\n7.0,7\n", "", "7.0>7=1 7>007=1", `"7.0" is not the same node`},
	{"key with an exponent", "100,1E+02\n", "", "100>1E+02=1", `"1E+02" is not the same node`},
	{"R's round number", "100000,1e+05\n", "", "100000>1e+05=1", `"1e+05" is not the same node`},
	{"R's large round number", "3e+09,3000000000\n", "", "3e+09>3000000000=1", `"3e+09" is not the same node`},
	{"Namibia in quotes", "\"ZA\",\"NA\"\n\"ZA\",NA\n", "", "ZA>NA=1", `"NA" is in quotes`},
	{"Namibia kept", "ZA,NA\nNA,BW\n", "--keep-na", "NA>BW=1 ZA>NA=1", ""},
	{"names like missing values", "Nan,Null\nNull,Na\n", "", "Nan>Null=1 Null>Na=1", ""},
	{"dashes for no value", "source,target\n-,-\nAnn,Bob\nCy,-\n", "", "Ann>Bob=1", "such as -: 2"},
	{"a dash among signs", "source,target\na,-\n-,b\n", "", "->b=1 a>-=1", ""},
	{"a footer", "1 2\n2 3\n3 4\n4 5\n4 rows\n", "", "1>2=1 2>3=1 3>4=1 4>5=1 4>rows=1", `a number but for "rows"`},
	{"unknown header only", "caller,callee,duration,note\n", "", "", "no edges"},
	{"a firm called Total", "BP,Eni\nEni,Shell\nTotal,BP\n", "", "BP>Eni=1 Eni>Shell=1 Total>BP=1", ""},
	{"decomposed accent", "Zoë,a\nZoe\u0308,b\n", "", "Zoë>a=1 Zoë>b=1", ""},
	{"padding", " a ,\u00a0b\u00a0, 2 ,\n,,,\n\"b\" , \" c\",3,\n", "", "a>b=2 b> c=3", ""},
	{"line break in a field", "source,target\n\"a\r\n# b\",c\n", "", "a\n# b>c=1", ""},
	{"time is no weight", "source,target,time\na,b,5\n", "", "a>b=1", ""},
	{"cost is no weight", "from,to,cost\na,b,5\n", "", "a>b=1", `"cost" is one`},
	{"unnamed times", "1 2 1082040961\n2 3 1082155839\n", "", "1>2=1 2>3=1", "looks like times"},
	{"huge weights", "1 2 1000000000000\n", "", "1>2=1e+12", ""},
	{"value is a weight", "source,target,value\na,b,5\n", "", "a>b=5", `"value" was read as the weight`},
	{"unnamed types", "a,b,KNOWS\nb,c,LIKES\n", "", "a>b=1 b>c=1", "does not hold numbers"},
	{"missing weight", "source,target,weight\na,b,\nb,c\nc,a,2\n", "", "a>b=1 b>c=1 c>a=2", "weigh 1: 2, first on line 2"},
	{"few weights", "a b\nb c\nc a 2\n", "", "a>b=1 b>c=1 c>a=2", "weigh 1"},
	{"first weight missing", "x y\nb c 3\nc a 2\n", "", "b>c=3 c>a=2 x>y=1", "weigh 1"},
	{"start and end as times", "start,end,from,to\n9:00,9:30,a,b\n", "", "a>b=1", ""},
	{"ids beside names", "source_name,source,target_name,target\nA,1,B,2\n", "", "1>2=1", ""},
	{"pandas index", ",person,friend\n0,a,b\n1,b,c\n", "", "a>b=1 b>c=1", `from column "person"`},
	{"edge ids", "id,buyer,seller\n1,5,6\n2,6,5\n", "", "5>6=1 6>5=1", `from column "buyer"`},
	{"unknown header over numbers", "numeric_id_1,numeric_id_2\n1,2\n", "", "1>2=1", "edges run from"},
	{"unknown header over names", "person,friend\nAnn,Bob\n", "", "Ann>Bob=1", "read as a header"},
	{"numbered header", "airport1,airport2\nLHR,JFK\n", "", "LHR>JFK=1", "read as a header"},
	{"title over unknown header", "Flug Plan\nExport;heute\nvon;nach;weight\nA;B;2\nB;C;3\n", "", "A>B=2 B>C=3",
		"starts on line 3"},
	{"two-row header", "People,,Figures\nperson,friend,weight\nAnn,Bob,2\n", "", "Ann>Bob=2", "starts on line 2"},
	{"more unnamed columns", "a,b,1,5\n", "", "a>b=1", "those after it were ignored"},
	{"title over no header", "My network\n1,2\n2,3\n", "", "1>2=1 2>3=1", "starts on line 2"},
	{"title as wide as padded rows", "Friends, all, 2024\n1,2,\n2,3,\n", "", "1>2=1 2>3=1", "starts on line 2"},
	{"numbered nodes", "node1,node2\nnode3,node4\n", "", "node1>node2=1 node3>node4=1", ""},
	{"separate pair first", "a,b\nc,d\nd,e\n", "", "a>b=1 c>d=1 d>e=1", ""},
	{"commented header", "# target source weight\n1 2 3\n", "", "2>1=3", ""},
	{"commented time", "#source,target,time\n1,2,3\n", "", "1>2=1", ""},
	{"joined files", "source,target\na,b\n\ufeffsource,target\nb,c\n", "", "a>b=1 b>c=1", ""},
	{"Excel's separator", "sep=:\na:b\nb:c\n", "", "a>b=1 b>c=1", ""},
	{"code fence", "```csv\nsource,target\na,b\n```\n", "", "a>b=1", ""},
	{"tabs and spaces", "1 2\t5\n2  3\t6 # why\n", "", "1>2=5 2>3=6", ""},
	{"spaces in tabbed names", "Room 1\tRoom 2\nRoom 2\tHall\n", "", "Room 1>Room 2=1 Room 2>Hall=1", ""},
	{"NetworkX", "a b {'weight': 2.5, 'k': 1}\nb c {}\nc a {'k': 1, 'weight': np.float64(3.0)}\n", "",
		"a>b=2.5 b>c=1 c>a=3", ""},
	{"KONECT bipartite", "% bip unweighted\n1 1\n", "", "left:1>right:1=1", "numbered separately"},
	{"id spaces", ":START_ID(Person),film:END_ID(Film)\n1,1\n", "", "Person:1>Film:1=1", "numbered separately"},
	{"decimal commas and spaces", "a b 1,5\nb c 2,5\n", "", "a>b=1.5 b>c=2.5", ""},
	{"commas only in quotes and decimals", "a \"Ray, Bob\" 1,5\nb \"Ray, Bob\" 2,5\n", "",
		"a>Ray, Bob=1.5 b>Ray, Bob=2.5", ""},
	{"thousands", "a;b;1.234\nb;c;1.234,5\nc;d;2\u00a0000\nd;e;1,500\n", "", "a>b=1234 b>c=1234.5 c>d=2000 d>e=1.5", ""},
	{"thousands commas", "a\tb\t1,234\nb\tc\t1,234.5\n", "", "a>b=1234 b>c=1234.5", ""},
	{"three decimals", "a,b,1.234\nb,c,1E-3\n", "", "a>b=1.234 b>c=0.001", ""},
	{"commented-out edge", "a,b\n#b,c\nb,d\n", "", "a>b=1 b>d=1", "1, first on line 2"},
	{"Windows-1252", "Zo\xeb,a\na,b\n", "--encoding windows-1252", "Zoë>a=1 a>b=1", ""},

	{"columns by name", "Title\nx,Who,Whom,n\n1,a,b,2\n",
		"--source-column whom --target-column WHO --weight-column n", "b>a=2", "starts on line 2"},
	{"columns by number", "a knows b 2\n", "--target-column 3", "a>b=2", ""},
	{"one column swapped", "source,target\na,b\n", "--source-column target", "b>a=1", "edges run from"},
	{"no weights", "source,target,weight\na,b,-1\n", "--weight-column none", "a>b=1", ""},
	{"no header", "source,target\n", "--header no", "source>target=1", ""},
	{"a header", "0,1\n5,6\n", "--header yes", "5>6=1", "edges run from"},
	{"delimiter", "a,1:b,2\n", "--delimiter :", "a,1>b,2=1", ""},
	{"decimal comma", "a;b;1,234\n", "--decimal comma", "a>b=1.234", ""},
	{"decimal point", "a;b;1,234\n", "--decimal point", "a>b=1234", ""},
	{"hashtags", "#go,#c\n#c,#d\n", "--no-comments", "#c>#d=1 #go>#c=1", ""},
	{"skipped weights", "a,b,1\nb,c,-1\nc,d,NaN\n", "--skip", "a>b=1", "bad weight: 2, first on line 2"},
}

func TestReadableForms(t *testing.T) {
	for _, c := range readable {
		edges, report, err := readText(t, c.text, strings.Fields(c.flags)...)
		notes := strings.Join(report.Notes, "\n")
		if err != nil || edges != c.edges || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%s: got %q, notes %q, %v; want %q, note %q", c.name, edges, notes, err, c.edges, c.note)
		}
	}
}

var refused = []struct{ text, flags, want string }{
	{"source,target\na,b\n\nc\n", "", "line 4: no target"},
	{"c\na,b\nb,c\n", "", "line 1: no target"},
	{"source,target\n,b\n", "", "line 2: no source"},
	{"source,target,weight\na,b,1\nTotal,,1\n", "", "line 3: no target"},
	{"source target weight\na b 1\nb c 2\nTotal  3\n", "", "line 4: the last row looks like a total"},
	{"no,from,to\n1,5,6\n2,6,7\nTOTAL:,11,13\n", "", "line 4: the last row looks like a total"},
	{"source,target,weight\na,b,1,5\n", "", "line 2: 4 fields, but the header has 3"},
	{"1 2 3 4\n2 1\n3 1\n4 1 2\n", "", "line 1: 4 fields"},
	{"Ann Bob\nBob Cy Lee\nCy Ann\n", "", "line 2: 3 fields"},
	{"source,target\n\"a,b\nc,d\n", "", "line 2: a quote is opened"},
	{"source,target\n\"a,b\n\"c\",d\n", "", "line 2: a quote is opened"},
	{"source,target\n\"a\"x,b\n", "", "line 2: text follows"},
	{"source,target\n\"a\nb\",c\nd\n", "", "line 4: no target"},
	{"a,b,oops\nb,c,1\n", "", `line 1: the weight "oops"`},
	{"x,y,NaN\nb,c,1\n", "", `line 1: the weight "NaN"`},
	{"x;y;oops\n" + pastSample + "x;a;1\n", "", "line 1: \"x\", \"y\", \"oops\" may be a header or an edge"},
	{"Ann,Bob\nCy,Di\n", "", "may be a header or an edge"},
	{"a,b\nb,c\nsource,target\nc,a\n", "", "line 1: this looks like an edge, but the header is below it"},
	{"a;b;1,234\n", "", "line 1: the mark in the weight"},
	{"a;b;1.234\n" + pastSample + "a;b;1,5\n", "", "line 1: the mark in the weight"},
	{"a;b;1.5\n", "--decimal comma", "line 1: the weight"},
	{"source,target\ngo,#c\n#c,go\n", "", "line 3: this may be a comment"},
	{"#N/A,2\n1,2\n", "", "line 1: a spreadsheet error"},
	{"source,target\na,#REF!\n", "", "line 2: a spreadsheet error"},
	{"#go,#c\n", "", "--no-comments"},
	{strings.Repeat("\n", sampleBytes/20) + "1,2\n", "", "too far down"},
	{"a knows b\nb knows c\n", "", "unclear which"},
	{"target,weight,time\na,1,2\n", "", "no source and target"},
	{"source,target,weight,Weight\na,b,1,2\n", "", "same role"},
	{"source,target\na,b\n", "--weight-column w", `the columns are "source", "target"`},
	{"1,2\n", "--weight-column 3", "from 1 to 2"},
	{"1,2\n", "--source-column 1 --target-column 1", "two roles"},
	{"1,2\n", "--delimiter ab", "--delimiter is"},
	{"1,2\n", "--header true", "--header is"},
	{"1,2\n", "--decimal dot", "--decimal is"},
	{"1,2\n2,3\n", "--max 1", "line 2: more than 1 edges"},

	{"<?xml version=\"1.0\"?>\n<gexf>", "", "GEXF"},
	{"<!DOCTYPE html>\n<p>Not found", "", "HTML"},
	{"graph [\n node [ id 1 ]", "", "GML"},
	{"*Vertices 2\n1 \"a\"", "", "Pajek"},
	{"// x\ndigraph G {\n a -> b\n}", "", "DOT"},
	{"{\n \"nodes\": []}", "", "JSON"},
	{"[[1,2],[2,3]]", "", "JSON"},
	{"%%MatrixMarket matrix coordinate\n2 2 1\n1 2\n", "", "Matrix Market"},
	{"c remark\np edge 2 1\ne 1 2\n", "", "DIMACS"},
	{"DL n=2\n", "", "UCINET"},
	{"nodedef>name VARCHAR\n", "", "GDF"},
	{"0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n", "", "adjacency matrix"},
	{",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\n", "", "adjacency matrix"},
}

func TestRefusalsNameTheirCause(t *testing.T) {
	for _, c := range refused {
		edges, _, err := readText(t, c.text, strings.Fields(c.flags)...)
		if !errors.As(err, new(*textfile.Error)) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q: got %.60q, %v; want %q", c.text, edges, err, c.want)
		}
	}
}

func TestEveryBadWeightIsRefusedOrSkipped(t *testing.T) {
	weights := []string{
		"-1", "-0,5", "NaN", "inf", "1e999", "n/a", "#DIV/0!", "[1, 2]", "0x10", "1_000", "1.2.3", "12 34", "5 kg", "-",
		"１２",
	}
	for _, w := range weights {
		text := pastSample + "c;d;" + w + "\n"
		if _, _, err := readText(t, text); err == nil || !strings.HasPrefix(err.Error(), "line 1001: the weight") {
			t.Errorf("%q: got %v", w, err)
		}
		if _, report, err := readText(t, text, "--skip"); err != nil || report.Skipped != 1 || report.Rows != sampleRows {
			t.Errorf("%q, skipping: got %+v, %v", w, report, err)
		}
	}
}
