package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"ccdsync/internal/spelling"
	"ccdsync/internal/textfile"
)

const (
	maxFileSize = 1 << 20
	// maxMerges bounds the work that YAML's << can cause: it may refer to
	// itself, or double at each level.
	maxMerges = 10000
)

// A file holds the text of each setting in a YAML file. It is read from the
// syntax tree, not by viper's own reader, which forgets line numbers and turns
// a password such as 0x10 into a number.
type file struct {
	path   string
	global entries
	jobs   []entries
	merges int
}

type entries map[string]entry

type entry struct {
	value any // string, []string, pairs or nested
	line  int
}

// readText reads a small file in UTF-8, or in UTF-16 with a byte order mark.
func readText(path string) ([]byte, error) {
	data, err := readBytes(path)
	if err != nil {
		return nil, err
	}
	return textfile.Decode(data)
}

// readKey reads a secret that need not be text. It drops only what an editor adds: a byte order mark and line ends.
func readKey(path string) ([]byte, error) {
	data, err := readBytes(path)
	return bytes.TrimRight(bytes.TrimPrefix(data, []byte("\ufeff")), "\r\n"), err
}

func readBytes(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxFileSize+1))
	if err != nil {
		return nil, withoutPath(err)
	}
	if len(data) > maxFileSize {
		return nil, errors.New("it is larger than 1 MiB")
	}
	return data, nil
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

func parseFile(path string, text []byte) (*file, error) {
	f := &file{path: path, global: entries{}}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	for seen := false; ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return f, nil
		} else if err != nil {
			return nil, &Error{Origin: path, Problem: explainSyntax(err)}
		}
		root := document.Content[0]
		if isNull(root) {
			continue
		}
		if seen {
			return nil, f.errorAt(root, "", "a second YAML document starts here; remove the --- above it")
		}
		seen = true
		if err := f.readMapping(root, "", globalSettings, f.global); err != nil {
			return nil, err
		}
	}
}

func explainSyntax(err error) string {
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	if strings.Contains(message, "unknown anchor") {
		// The parser's own message quotes the value, which may be a password.
		return "not valid YAML: a value starts with * but names no anchor; put quotes round it"
	}
	return "not valid YAML: " + message + "; indent with spaces, and put quotes round a value that holds punctuation"
}

// pasteDamage looks in a file that did not parse for what copying from a web
// page leaves behind, which the parser's message would not point to.
func pasteDamage(path string, text []byte) error {
	for i, line := range strings.Split(string(text), "\n") {
		origin := fmt.Sprintf("%s:%d", path, i+1)
		if strings.HasPrefix(line, "```") {
			return &Error{Origin: origin, Problem: "a Markdown fence is not YAML; remove the ``` lines"}
		}
		if strings.HasPrefix(strings.TrimLeft(line, " -"), "\u00a0") || strings.Contains(line, ":\u00a0") {
			return &Error{Origin: origin, Problem: "YAML does not take a no-break space for a space; type the " +
				"spaces on this line again"}
		}
	}
	return nil
}

func (f *file) errorAt(node *yaml.Node, key, problem string) error {
	return &Error{Origin: f.at(node.Line), Key: key, Problem: problem}
}

func (f *file) at(line int) string { return fmt.Sprintf("%s:%d", f.path, line) }

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Tag == "!!null" }

func follow(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

// readMapping adds the settings under node, whose keys start with prefix.
func (f *file) readMapping(node *yaml.Node, prefix string, known []setting, into entries) error {
	if node = follow(node); isNull(node) {
		return nil
	}
	if node.Kind != yaml.MappingNode {
		return f.errorAt(node, strings.TrimSuffix(prefix, "."),
			"expected \"key: value\" pairs here, with the keys "+strings.Join(children(known, prefix), ", "))
	}
	var merged []*yaml.Node
	for pair := range slices.Chunk(node.Content, 2) {
		name, value := pair[0], follow(pair[1])
		switch {
		case name.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		case name.Tag == "!!merge":
			merged = append(merged, value)
		default:
			if err := f.readPair(name, value, prefix, known, into); err != nil {
				return err
			}
		}
	}
	for _, source := range merged {
		if f.merges++; f.merges > maxMerges {
			return f.errorAt(node, "", "<< refers to itself, or is used too often; write the settings out")
		}
		inherited := entries{}
		if err := f.readMapping(source, prefix, known, inherited); err != nil {
			return err
		}
		for key, e := range inherited {
			if _, set := into[key]; !set {
				into[key] = e
			}
		}
	}
	return nil
}

func (f *file) readPair(name, value *yaml.Node, prefix string, known []setting, into entries) error {
	key := prefix + strings.ToLower(name.Value)
	switch {
	case key == "jobs" && isGlobal(known):
		return f.readJobs(name, value)
	case len(children(known, key+".")) > 0:
		return f.readMapping(value, key+".", known, into)
	case !slices.ContainsFunc(known, func(s setting) bool { return s.key == key }):
		return f.unknownKey(name, value, prefix, known)
	case isNull(value):
		return nil
	}
	if first, set := into[key]; set {
		return f.errorAt(name, key, fmt.Sprintf("already set on line %d; remove one of the two", first.line))
	}
	text, ok := textOf(value)
	if !ok {
		return f.errorAt(name, key, wantPlainValue)
	}
	into[key] = entry{text, name.Line}
	return nil
}

func (f *file) readJobs(name, list *yaml.Node) error {
	if f.jobs != nil {
		return f.errorAt(name, "jobs", "appears twice; put every job in one list")
	}
	if list.Kind != yaml.SequenceNode || len(list.Content) == 0 {
		return f.errorAt(name, "jobs", `expected a list with a "- name: ..." for each job`)
	}
	for _, node := range list.Content {
		if isNull(follow(node)) {
			return f.errorAt(node, "jobs", "an item is empty; remove its dash")
		}
		job := entries{}
		if err := f.readMapping(node, "", jobSettings, job); err != nil {
			return err
		}
		f.jobs = append(f.jobs, job)
	}
	return nil
}

const wantPlainValue = "expected a plain value; put quotes round text that starts with { or !, and check the " +
	"indentation"

// textOf returns a scalar as a string, a list of scalars as a []string, and a mapping as pairs or nested.
func textOf(node *yaml.Node) (any, bool) {
	// A value that starts with ! parses as a tag on no text.
	if node.Kind == yaml.ScalarNode {
		return node.Value, strings.HasPrefix(node.Tag, "!!")
	}
	if node.Kind == yaml.SequenceNode {
		return scalars(node.Content)
	}
	if mapping, ok := pairsOf(node, ""); ok {
		return mapping, true
	}
	var deep nested
	for pair := range slices.Chunk(node.Content, 2) {
		mapping, ok := pairsOf(follow(pair[1]), pair[0].Value+".")
		if !ok || len(mapping) == 0 { // It stands alone, for the setting to say what it lacks.
			mapping = pairs{pair[0].Value}
		}
		deep = append(deep, mapping...)
	}
	return deep, true
}

// pairsOf gives one for each item of a list in a mapping. Each starts with prefix.
func pairsOf(node *yaml.Node, prefix string) (pairs, bool) {
	mapping := pairs{}
	if node.Kind != yaml.MappingNode {
		return nil, false
	}
	for pair := range slices.Chunk(node.Content, 2) {
		items := []*yaml.Node{pair[0], pair[1]}
		if list := follow(pair[1]); list.Kind == yaml.SequenceNode && len(list.Content) > 0 {
			items = append(items[:1], list.Content...)
		}
		texts, ok := scalars(items)
		if !ok {
			return nil, false
		}
		for _, text := range texts[1:] {
			mapping = append(mapping, prefix+texts[0]+"="+text)
		}
	}
	return mapping, true
}

func scalars(nodes []*yaml.Node) ([]string, bool) {
	list := []string{}
	for _, item := range nodes {
		if item = follow(item); item.Kind != yaml.ScalarNode {
			return nil, false
		}
		list = append(list, item.Value)
	}
	return list, true
}

func isGlobal(known []setting) bool { return known[0].key == globalSettings[0].key }

// children lists the names that may stand directly under prefix.
func children(known []setting, prefix string) []string {
	var names []string
	for _, s := range known {
		if rest, ok := strings.CutPrefix(s.key, prefix); ok {
			name, _, _ := strings.Cut(rest, ".")
			names = append(names, name)
		}
	}
	if prefix == "" && isGlobal(known) {
		names = append(names, "jobs")
	}
	return slices.Compact(names)
}

func (f *file) unknownKey(name, value *yaml.Node, prefix string, known []setting) error {
	siblings := children(known, prefix)
	// In {password: a,b} or {password:a} a secret, or its tail, reads as a key.
	if isNull(value) && slices.Contains([]string{"neo4j.", "http.", "nats.", "notify."}, prefix) {
		return f.errorAt(name, strings.TrimSuffix(prefix, "."),
			"unknown key with no value; put a space after each colon, and quotes round a value that holds a comma")
	}
	hint := spelling.Hint(name.Value, siblings)
	if homes := homesOf(strings.ToLower(name.Value)); hint == "" && len(homes) > 0 {
		hint = "; did you mean " + strings.Join(homes, " or ") + "?"
	} else if hint == "" {
		hint = "; the keys here are " + strings.Join(siblings, ", ")
	}
	return f.errorAt(name, "", fmt.Sprintf("unknown key %q%s", prefix+name.Value, hint))
}

// homesOf lists where a rightly spelled but misplaced key belongs.
func homesOf(name string) []string {
	var homes []string
	search := func(known []setting, prefix string) {
		for _, s := range known {
			section, leaf, _ := strings.Cut(s.key, ".")
			if name == section {
				homes = append(homes, prefix+section)
			} else if name == leaf && leaf != "" {
				homes = append(homes, prefix+s.key)
			}
		}
	}
	search(globalSettings, "the top-level ")
	search(jobSettings, "jobs[].")
	return slices.Compact(homes)
}
