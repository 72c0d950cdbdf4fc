package cypher

import (
	"fmt"
	"strings"
)

// OwnLabels mark the nodes that are never in scope.
var OwnLabels = []string{"CCDJob", "CCDCommunity", "_Neodash_Dashboard"}

// Names are the unquoted names in a job's settings. All but Prefix may be empty.
type Names struct {
	Labels, Types               []string
	Weight, Key, Known, Caption string
	Prefix, OutlierLabel        string
}

// Statements holds the Cypher of one job.
//
// Nodes are addressed by id(), not elementId(): an integer costs the server a
// tenth of the string to produce, send and seek.
type Statements struct {
	// NodeIDs gives lists of the ids in scope.
	NodeIDs BulkRead
	// Nodes gives, for $ids, a list of rows with the Node* columns.
	Nodes BulkRead
	// Outgoing and Incoming give, for $ids, a list of [id, arcs]. An arc is
	// the id of its other end, or [id, weight] in a weighted scope.
	Outgoing, Incoming BulkRead
	// Pairs gives, for $sources and $targets, a list of [index, weights].
	Pairs BulkRead
	// Between describes the relationships from $source to $target.
	Between string
	// Outsiders gives lists of the ids that carry the job's marks but lack the
	// scope's labels; Marked, of all that carry them.
	Outsiders, Marked BulkRead
	// Label and Clear set and remove the job's marks on $ids. They lack a
	// RETURN: see Fenced.
	Label, Clear MarkWrite
	// Captions gives [id, caption] rows for $ids; Search, [key, caption] rows.
	Captions, Search string
	// HasWeight, HasKnown and HasCaption give a row if the property is in use
	// in the scope, and HasArcs if any relationship is.
	HasWeight, HasKnown, HasCaption, HasArcs string
	// ForeignOutlier gives a row if a node has the outlier label without
	// being marked an outlier.
	ForeignOutlier string
}

// BulkRead is a statement that gives its items in lists, one list a row, in two forms.
type BulkRead struct {
	// Packed gives few, long lists. It is much the quicker, because the driver
	// starts two goroutines and two timers for each row that it receives.
	Packed string
	// Streamed gives a list for each item, and so needs next to no memory in the server.
	Streamed string
}

// oneList reads the items of a match. Its packed form gives them all in one list.
func oneList(match, item string) BulkRead {
	return BulkRead{match + "RETURN collect(" + item + ")", match + "RETURN [" + item + "]"}
}

// manyLists is oneList for a match of any size. Its packed form gives lists of at most a given length.
func manyLists(match, item string, length int) BulkRead {
	packed := fmt.Sprintf("%s WITH collect(%s) AS items UNWIND range(0, size(items) - 1, %[3]d) AS i "+
		"RETURN items[i..i + %[3]d]", match, item, length)
	return BulkRead{packed, match + " RETURN [" + item + "]"}
}

// idLists reads the ids of the nodes n of a match.
func idLists(match string) BulkRead { return manyLists(match, "id(n)", 50_000) }

// MarkWrite is a statement that sets or removes marks, in two forms.
type MarkWrite struct {
	// Basic leaves alone the details, which are own γ and the reason.
	Basic, Detailed string
}

// Text returns one of the forms.
func (w MarkWrite) Text(detailed bool) string {
	if detailed {
		return w.Detailed
	}
	return w.Basic
}

// The columns of a row of Statements.Nodes.
const (
	NodeID = iota
	NodeInScope
	NodeKey
	NodeKnown
	NodeCommunity
	NodeGamma
	NodeOutlier
	NodeRunnerUp
	NodeOwnGamma
	NodeReason
	NodeHasOutlierLabel
)

// Properties returns the names of the community, γ, outlier, runner-up, own γ
// and reason properties.
func Properties(prefix string) []string {
	return []string{
		prefix + "Community", prefix + "Gamma", prefix + "Outlier", prefix + "RunnerUp",
		prefix + "OwnGamma", prefix + "Reason",
	}
}

// basicProperties is how many of Properties come before the details.
const basicProperties = 4

const (
	seekEach    = "UNWIND $ids AS i MATCH (n) WHERE id(n) = i "
	seekIndexed = "UNWIND range(0, size($ids) - 1) AS i MATCH (n) WHERE id(n) = $ids[i] "
)

// CommonestLinks gives rows of the labels and the type by which the nodes $ids are linked to
// others, commonest first. It passes over the labels $own, and reads few links of any one node.
const CommonestLinks = seekEach + `CALL (n) { MATCH (n)-[r]-(m) RETURN labels(m) AS labels, type(r) AS type LIMIT 20 }
WITH labels, type WHERE size(labels) > 0 AND none(label IN labels WHERE label IN $own)
RETURN labels, type, count(*) AS links ORDER BY links DESC, labels, type LIMIT 10`

// scope holds the quoted pieces of a job's statements.
type scope struct {
	labels, types               string // as they stand in a pattern
	weight, key, known, caption string
	properties                  []string // as n.name, in the order of Properties
	outlierLabel                string
}

// Build returns the statements of a job, or says which name cannot be quoted.
func Build(names Names) (*Statements, error) {
	var q quoter
	s := scope{
		labels: q.anyOf(names.Labels), types: q.anyOf(names.Types),
		weight: q.optional(names.Weight), key: q.optional(names.Key),
		known: q.optional(names.Known), caption: q.optional(names.Caption),
		outlierLabel: q.optional(names.OutlierLabel),
	}
	for _, name := range Properties(names.Prefix) {
		s.properties = append(s.properties, "n."+q.required(name))
	}
	if q.err != nil {
		return nil, q.err
	}
	nodes := "MATCH (n" + s.labels + ")"
	arcs := "MATCH (" + s.labels + ")-[r" + s.types + "]->(" + s.labels + ")"
	weight := property("r", s.weight)
	return &Statements{
		NodeIDs:  idLists(nodes),
		Nodes:    oneList(seekEach, "["+s.nodeColumns()+"]"),
		Outgoing: s.neighbours("-", "->"),
		Incoming: s.neighbours("<-", "-"),
		// With both ends bound the server walks from the one of lower degree,
		// so a new edge on a hub does not read the hub.
		Pairs: oneList("UNWIND range(0, size($sources) - 1) AS i "+
			"MATCH (a) WHERE id(a) = $sources[i] MATCH (b) WHERE id(b) = $targets[i] ",
			"[i, [(a)-[r"+s.types+"]->(b) | "+weight+"]]"),
		Between: "MATCH (a)-[r" + s.types + "]->(b) WHERE id(a) = $source AND id(b) = $target " +
			"RETURN elementId(r), type(r), " + weight,
		Outsiders: idLists("MATCH (n) WHERE NOT " + s.inScope() + " AND " + s.marked()),
		Marked:    idLists("MATCH (n) WHERE " + s.marked()),
		Label:     MarkWrite{s.label(false), s.label(true)},
		Clear:     MarkWrite{s.clear(s.properties[:basicProperties]), s.clear(s.properties)},
		Captions:  seekEach + "RETURN i, " + s.captionText(),
		Search: fmt.Sprintf("%s WHERE %s >= $minGamma WITH %s AS key, %s AS caption "+
			"WHERE toLower(caption) CONTAINS toLower($text) OR %s RETURN key, caption LIMIT $limit",
			nodes, s.properties[1], s.identity(), s.captionText(), s.keyMatches()),
		HasArcs:    arcs + " RETURN 1 LIMIT 1",
		HasWeight:  anyWith(arcs, weight),
		HasKnown:   anyWith(nodes, property("n", s.known)),
		HasCaption: anyWith(nodes, property("n", s.caption)),
		ForeignOutlier: "MATCH (n:" + s.outlierLabel + ") WHERE NOT coalesce(" + s.properties[2] + " = true, false) " +
			"RETURN 1 LIMIT 1",
	}, nil
}

func property(variable, name string) string {
	if name == "" {
		return "null"
	}
	return variable + "." + name
}

func text(name string) string {
	if name == "" {
		return "null"
	}
	return "toStringOrNull(n." + name + ")"
}

func anyWith(match, value string) string {
	return match + " WHERE " + value + " IS NOT NULL RETURN 1 LIMIT 1"
}

// inScope hides the labels inside a CASE. Seeing them, the planner would pick
// a label scan while the label is still rare, and keep that plan as it grows.
func (s scope) inScope() string {
	test := "NOT (n:" + strings.Join(OwnLabels, "|") + ")"
	if s.labels != "" {
		test = "(n" + s.labels + ") AND " + test
	}
	return "CASE WHEN " + test + " THEN true ELSE false END"
}

func (s scope) marked() string {
	test := "coalesce(" + strings.Join(s.properties, ", ") + ") IS NOT NULL"
	if s.outlierLabel != "" {
		test += " OR n:" + s.outlierLabel
	}
	return "CASE WHEN " + test + " THEN true ELSE false END"
}

func (s scope) nodeColumns() string {
	hasLabel := "null"
	if s.outlierLabel != "" {
		hasLabel = "n:" + s.outlierLabel
	}
	return strings.Join([]string{"i", s.inScope(), text(s.key), text(s.known), strings.Join(s.properties, ", "),
		hasLabel}, ", ")
}

// neighbours leaves the labels of the far end unchecked: the caller knows the
// ids in scope, and the server is spared a node read for each relationship.
func (s scope) neighbours(left, right string) BulkRead {
	arc := "id(m)"
	if s.weight != "" {
		arc = "[id(m), r." + s.weight + "]"
	}
	pattern := "(n)" + left + "[r" + s.types + "]" + right + "(m)"
	return BulkRead{
		Packed: seekEach + "RETURN collect([i, [" + pattern + " | " + arc + "]])",
		// The arcs of one hub can be too many for a list, so each comes by itself.
		Streamed: seekEach + "MATCH " + pattern + " RETURN [[i, [" + arc + "]]]",
	}
}

// label checks scope and key again, as the id may have passed to another node.
func (s scope) label(detailed bool) string {
	statement := seekIndexed + "AND " + s.inScope()
	if s.key != "" {
		statement += " AND " + text(s.key) + " = $keys[i]"
	}
	statement += fmt.Sprintf(" SET %s = $communities[i], %s = $gammas[i], %s = $outliers[i], "+
		"%s = CASE WHEN $runnersUp[i] > 0 THEN $runnersUp[i] END",
		s.properties[0], s.properties[1], s.properties[2], s.properties[3])
	if detailed {
		statement += fmt.Sprintf(", %s = $ownGammas[i], %s = CASE WHEN $reasons[i] <> '' THEN $reasons[i] END",
			s.properties[4], s.properties[5])
	}
	if s.outlierLabel != "" {
		statement += " FOREACH (x IN CASE WHEN $outliers[i] THEN [1] ELSE [] END | SET n:" + s.outlierLabel + ")" +
			" FOREACH (x IN CASE WHEN $outliers[i] THEN [] ELSE [1] END | REMOVE n:" + s.outlierLabel + ")"
	}
	return statement
}

func (s scope) clear(properties []string) string {
	statement := seekEach + "AND " + s.marked() + " REMOVE " + strings.Join(properties, ", ")
	if s.outlierLabel != "" {
		statement += ", n:" + s.outlierLabel
	}
	return statement
}

func (s scope) identity() string {
	if s.key == "" {
		return "elementId(n)"
	}
	return text(s.key)
}

// keyMatches wants all of an element id, since they share most of their text.
func (s scope) keyMatches() string {
	if s.key == "" {
		return "key = $text"
	}
	return "toLower(key) CONTAINS toLower($text)"
}

func (s scope) captionText() string {
	if s.caption == "" {
		return "coalesce(" + text("name") + ", " + text("title") + ")"
	}
	return text(s.caption)
}

// Marks finds and removes one kind of mark that a job has left on nodes.
type Marks struct {
	// Find gives lists of ids.
	Find BulkRead
	// Clear is a body for Fenced that takes $ids.
	Clear MarkWrite
}

// PropertyMarks are the properties that start with a prefix.
func PropertyMarks(prefix string) (Marks, error) {
	s, err := Build(Names{Prefix: prefix})
	if err != nil {
		return Marks{}, err
	}
	return Marks{s.Marked, s.Clear}, nil
}

// LabelMarks is an outlier label.
func LabelMarks(label string) (Marks, error) {
	quoted, err := Quote(label)
	remove := seekEach + "REMOVE n:" + quoted
	return Marks{idLists("MATCH (n:" + quoted + ")"), MarkWrite{remove, remove}}, err
}
