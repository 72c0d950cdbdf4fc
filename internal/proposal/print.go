package proposal

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"ccdsync/config"
)

// File returns the settings file for some proposals. It holds no secret.
func File(server config.Neo4j, proposals []Proposal) string {
	var f file
	f.comment("", "Proposed by ccd-sync init. Save this as ccd-sync.yaml, remove the jobs that you do not want, "+
		"and start ccd-sync run or ccd-sync serve. The password comes from NEO4J_PASSWORD.")
	f.WriteString("neo4j:\n")
	for _, s := range [][2]string{
		{"uri", server.URI}, {"username", server.Username}, {"database", server.Database},
		{"password_file", server.PasswordFile},
		{"tls_ca", server.TLSCA}, {"tls_cert", server.TLSCert}, {"tls_key", server.TLSKey},
	} {
		f.setting("  ", s[0], scalar(s[1]), "")
	}
	var matched []string
	for _, p := range accepted(proposals) {
		matched = append(matched, p.Scope.Match...)
	}
	if len(matched) > 0 {
		f.WriteString("\n# http:\n")
		f.setting("#   ", "show", list(sortedSet(matched)), "lets the dashboard show the values that nodes share")
	}
	f.WriteString("\njobs:")
	for _, p := range accepted(proposals) {
		f.job(p)
	}
	for _, p := range proposals {
		if p.Rejected != "" {
			f.WriteString("\n")
			f.comment("", fmt.Sprintf("Tried and left out: %s The reason: %s.", p.About, p.Rejected))
		}
	}
	return f.String()
}

type file struct{ strings.Builder }

func (f *file) job(p Proposal) {
	const indent = "      "
	usual, s := config.DefaultJob(), p.Scope
	set := func(key, value, usual string) {
		if value != usual {
			f.setting(indent, key, value, p.Notes[key])
		}
	}
	f.WriteString("\n")
	f.comment("  ", p.About+" "+p.Found)
	f.setting("  - ", "name", scalar(p.Name), "")
	if s.Labels != nil || s.MaxDegree > 0 || s.DampHubs != nil || s.Key != "" {
		f.WriteString("    scope:\n")
	}
	set("labels", list(s.Labels), "")
	set("through", list(s.Through), "")
	set("match", list(s.Match), "")
	set("types", list(s.Types), "")
	set("exclude_types", list(s.ExcludeTypes), "")
	set("weight", scalar(s.Weight), "")
	set("key", scalar(s.Key), "")
	set("caption", byLabel(s.Caption), "")
	set("max_degree", strconv.Itoa(s.MaxDegree), "0")
	set("damp_hubs", strconv.FormatBool(s.DampHubs != nil), "false")
	set("bad_key", s.BadKey, usual.Scope.BadKey)
	set("bad_weight", s.BadWeight, usual.Scope.BadWeight)
	for _, h := range p.Hints {
		f.setting(indent+"# ", h.Key, scalar(h.Value), h.Note)
	}
	if p.Detect.Algorithm != usual.Detect.Algorithm || p.Detect.MinSize+p.Detect.MaxSize != 0 {
		f.WriteString("    detect:\n")
	}
	set("algorithm", p.Detect.Algorithm, usual.Detect.Algorithm)
	set("min_size", strconv.Itoa(p.Detect.MinSize), "0")
	set("max_size", strconv.Itoa(p.Detect.MaxSize), "0")
	f.WriteString("    write:\n")
	set("links", p.Write.Links, usual.Write.Links)
	f.setting(indent, "prefix", scalar(p.Write.Prefix),
		fmt.Sprintf("gives %sCommunity, %[1]sGamma and the others", p.Write.Prefix))
}

// setting writes nothing for an empty value.
func (f *file) setting(start, key, value, note string) {
	if value == "" {
		return
	}
	f.WriteString(start + key + ": " + value)
	if note != "" {
		f.WriteString("  # " + printable(note))
	}
	f.WriteString("\n")
}

// comment wraps a text.
func (f *file) comment(indent, text string) {
	const width = 100
	line := indent + "#"
	for word := range strings.FieldsSeq(printable(text)) {
		if len(line)+1+len(word) > width && line != indent+"#" {
			f.WriteString(line + "\n")
			line = indent + "#"
		}
		line += " " + word
	}
	f.WriteString(line + "\n")
}

// printable keeps the database's text from ending a comment, or acting on the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !strconv.IsPrint(r) {
			return ' '
		}
		return r
	}, text)
}

// plain matches the text that YAML takes as it is, in a list too.
var plain = regexp.MustCompile(`^[\pL\pN_][\pL\pN_-]*$`)

func scalar(text string) string {
	if text == "" || plain.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text) // YAML reads Go's escapes alike.
}

func list(names []string) string {
	if len(names) == 0 {
		return ""
	}
	names = slices.Clone(names)
	for i, name := range names {
		names[i] = scalar(name)
	}
	return "[" + strings.Join(names, ", ") + "]"
}

func byLabel(caption config.Caption) string {
	var entries []string
	for _, label := range slices.Sorted(maps.Keys(caption)) {
		entries = append(entries, scalar(label)+": "+list(caption[label]))
	}
	if entries == nil {
		return ""
	}
	return "{" + strings.Join(entries, ", ") + "}"
}
