package edgelist

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"ccdsync/internal/textfile"
)

// Options override what would be detected. The zero value detects everything.
type Options struct {
	// Each column is a name in the header or a number from 1. Weight may also
	// be "none".
	Source, Target, Weight string

	// Through is source, target, or the name of one of those two columns. The nodes at that end are items.
	Through string
	// Bipartite makes two nodes of a key that is both a source and a target.
	Bipartite bool

	Encoding   string // empty for UTF-8, or UTF-16 with a byte order mark
	Delimiter  string // auto, comma, semicolon, tab, space, pipe, or one character
	Header     string // auto, yes or no
	Decimal    string // auto, point or comma
	NoComments bool   // lines that start with # or % are rows
	KeepNA     bool   // NA, null and the like are nodes

	SkipBadWeights bool
	MaxEdges       int // 0 for no limit
	// Admit, if set, is asked now and then whether to go on. Its error ends the read, and is returned as it is.
	Admit func(nodes, rows int) error

	idleBytes int // replaces maxIdleBytes in tests
}

// AddFlags defines the flags that this package's messages name.
func (o *Options) AddFlags(f *pflag.FlagSet) {
	f.StringVar(&o.Source, "source-column", "", "name or number of the column where edges start (default: detected)")
	f.StringVar(&o.Target, "target-column", "", "name or number of the column where edges end (default: detected)")
	f.StringVar(&o.Weight, "weight-column", "", "name or number of the weight column, or none (default: detected)")
	f.StringVar(&o.Delimiter, "delimiter", "auto", "comma, semicolon, tab, space, pipe, or one character")
	f.StringVar(&o.Encoding, "encoding", "", "`name` of the file's encoding, such as windows-1252 (default: UTF-8)")
	f.StringVar(&o.Header, "header", "auto", "whether the first row names the columns: auto, yes or no")
	f.StringVar(&o.Decimal, "decimal", "auto", "the decimal mark of weights: auto, point or comma")
	f.BoolVar(&o.NoComments, "no-comments", false, "read lines that start with # or % as edges")
	f.BoolVar(&o.KeepNA, "keep-na", false, "read NA, NaN, null and the like as nodes, not as missing values")
	f.BoolVar(&o.Bipartite, "bipartite", false, "keep sources and targets apart, so that user 1 is not film 1")
}

var delimiterNames = map[string]byte{
	"": 0, "auto": 0, "comma": ',', "semicolon": ';', "pipe": '|', "tab": '\t', `\t`: '\t', "space": spaces,
	"spaces": spaces,
}

// delimiter returns the one chosen, 0 if it is to be detected.
func (o Options) delimiter() (d byte, ok bool) {
	if len(o.Delimiter) == 1 && !strings.ContainsAny(o.Delimiter, "\"\r\n\x00") {
		return o.Delimiter[0], o.Delimiter[0] < 0x80
	}
	d, ok = delimiterNames[strings.ToLower(o.Delimiter)]
	return d, ok
}

func (o Options) validate() error {
	if _, ok := o.delimiter(); !ok {
		return textfile.Errorf(0, "--delimiter is %q; use comma, semicolon, tab, space, pipe, or one ASCII "+
			"character", o.Delimiter)
	}
	if !slices.Contains([]string{"", "auto", "yes", "no"}, o.Header) {
		return textfile.Errorf(0, "--header is %q; use auto, yes or no", o.Header)
	}
	if !slices.Contains([]string{"", "auto", "point", "comma"}, o.Decimal) {
		return textfile.Errorf(0, "--decimal is %q; use auto, point or comma", o.Decimal)
	}
	return nil
}
