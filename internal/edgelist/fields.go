package edgelist

import (
	"bytes"
	"errors"
	"slices"
	"unicode/utf8"
)

// spaces, as a delimiter, stands for any run of spaces and tabs.
const spaces = ' '

var (
	errOpenQuote  = errors.New("a quote is opened and never closed")
	errAfterQuote = errors.New(`text follows a closing quote; write a quote inside a quoted field as ""`)
)

// A splitter cuts records into fields. Unlike encoding/csv it allocates
// nothing a row, takes runs of spaces as a delimiter, and allows spaces around
// a quoted field.
type splitter struct {
	delimiter byte
	fields    [][]byte
	// Of the last record: which fields had quotes, and how many there were with the empty ones at its end.
	inQuotes []int
	cells    int
}

func (s *splitter) wasQuoted(field int) bool { return slices.Contains(s.inQuotes, field) }

// split returns the fields of a record, less any empty ones at its end. They
// are valid until the next call, and as long as the record is.
func (s *splitter) split(record []byte) ([][]byte, error) {
	s.fields, s.inQuotes = s.fields[:0], s.inQuotes[:0]
	open := false // a delimiter has promised another field
	for rest := s.skipBlanks(record); len(rest) > 0; rest = s.skipBlanks(rest) {
		var field []byte
		if rest[0] == '"' {
			s.inQuotes = append(s.inQuotes, len(s.fields))
			var err error
			if field, rest, err = s.quoted(rest[1:]); err != nil {
				return nil, err
			}
		} else {
			field, rest = s.bare(rest)
			if s.delimiter == spaces && len(s.fields) >= 2 && len(field) == 1 && isCommentMark(field[0]) {
				break
			}
		}
		s.fields = append(s.fields, field)
		if open = len(rest) > 0; open {
			rest = rest[1:]
		}
	}
	if s.cells = len(s.fields); open && s.delimiter != spaces {
		s.cells++
	}
	for len(s.fields) > 0 && len(s.fields[len(s.fields)-1]) == 0 {
		s.fields = s.fields[:len(s.fields)-1]
	}
	return s.fields, nil
}

func (s *splitter) ends(c byte) bool {
	return c == s.delimiter || c == '\t' && s.delimiter == spaces
}

func (s *splitter) skipBlanks(text []byte) []byte {
	for len(text) > 0 && (text[0] == ' ' || text[0] == '\t' && s.delimiter != '\t') {
		text = text[1:]
	}
	return text
}

func (s *splitter) bare(text []byte) (field, rest []byte) {
	end := 0
	if text[0] == '{' && len(s.fields) == 2 && bytes.HasSuffix(bytes.TrimSpace(text), []byte("}")) {
		end = len(text) // NetworkX writes an edge's attributes unquoted
	}
	for end < len(text) && !s.ends(text[end]) {
		end++
	}
	field = text[:end]
	if end > 0 && (field[end-1] <= ' ' || field[end-1] >= utf8.RuneSelf || field[0] >= utf8.RuneSelf) {
		field = bytes.TrimSpace(field)
	}
	return field, text[end:]
}

// quoted reads a field from just after its opening quote.
func (s *splitter) quoted(text []byte) (field, rest []byte, err error) {
	end, doubled := 0, false
	for {
		i := bytes.IndexByte(text[end:], '"')
		if i < 0 {
			return nil, nil, errOpenQuote
		}
		if end += i; end+1 == len(text) || text[end+1] != '"' {
			break
		}
		end, doubled = end+2, true
	}
	field, rest = text[:end], text[end+1:]
	if s.delimiter != spaces {
		rest = s.skipBlanks(rest)
	}
	if len(rest) > 0 && !s.ends(rest[0]) {
		return nil, nil, errAfterQuote
	}
	if doubled {
		field = bytes.ReplaceAll(field, []byte(`""`), []byte(`"`))
	}
	return field, rest, nil
}

func isCommentMark(c byte) bool { return c == '#' || c == '%' }

// isCellError is true of what a spreadsheet leaves where a formula failed.
func isCellError(field []byte) bool {
	if len(field) == 0 || field[0] != '#' {
		return false
	}
	switch string(field) {
	case "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!":
		return true
	}
	return false
}

// isMissing is true of what R, pandas, databases and people write where there is no value. Nan and Null are names.
func isMissing[T string | []byte](field T) bool {
	switch string(field) {
	case "NA", "<NA>", "N/A", "n/a", "NaN", "nan", "None", "null", "NULL", "(null)", "<null>", "[NULL]", `\N`:
		return true
	}
	return false
}

// isComment also takes in the code fence that comes with a pasted table.
func isComment(line []byte) bool {
	for i, c := range line {
		if c != ' ' && c != '\t' {
			return isCommentMark(c) || c == '`' && bytes.HasPrefix(line[i:], []byte("```"))
		}
	}
	return false
}
