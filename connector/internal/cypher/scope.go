package cypher

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/owned"
	"ccdsync/internal/label"
)

// Statements holds the Cypher of one job.
//
// Nodes are addressed by id(), not elementId(): an integer costs the server a
// tenth of the string to produce, send and seek.
type Statements struct {
	// Members and Items tell those by their labels.
	Members, Items Selector
	job            config.Job

	// NodeIDs gives lists of the ids with the scope's labels, and ItemIDs of those with an item's.
	NodeIDs, ItemIDs BulkRead
	// Nodes gives, for $ids and the job's $name, a list of rows with the Node* columns.
	Nodes BulkRead
	// Outgoing and Incoming give, for $ids, a list of [id, arcs]. An arc is
	// the id of its other end, or a list of as many of the Arc* columns as the scope needs.
	// With a time, they and Pairs also take the parameters of recent.
	Outgoing, Incoming BulkRead
	// Stored gives a list of the arcs with ids from $first to $last whose ends have ids below $limit.
	// In place of the other end, each has source × $limit + target.
	Stored BulkRead
	// Pairs gives, for $sources and $targets, a list of [index, arcs].
	Pairs BulkRead
	// AllRules and Rules give lists of rules, of the whole database and of the nodes $ids.
	AllRules, Rules BulkRead
	// Between describes the relationships from $source to $target.
	Between string
	// Outsiders gives lists of the ids that have any of the job's properties, whosever they are, but are no
	// members by their labels; Marked, of all that have any.
	Outsiders, Marked BulkRead
	// Label and Clear are bodies for Fenced that set and remove the job's marks.
	Label, Clear MarkWrite
	// These are the kinds of mark in the whole database. Reviews are the lists of the communities that reviewed
	// nodes have left. Properties go last, since it is by those that the other kinds are known to be ours.
	OutlierLabels, Levels, Reviews, Properties Marks
	// Link is a body for Fenced that links the members $ids, with the $keys, to the anchors $targets.
	Link string

	// The next four take the $ids of some nodes and their $keys, and pass over any that is not the node that the job
	// knows. Captions gives one list of [key, caption], and NodeLabels rows of a key and its labels.
	Captions, NodeLabels string
	// Contents gives a node's labels and properties, and a list of each job's prefix and whether it has levels.
	Contents string
	// EditReview sets $reviewed, $note and $pin, each a list of no value or one, on a member. It keeps a note
	// other than $replaces, unless that is null. It gives a list of the node's values, in the order of label.Property.
	EditReview string
	// FreshCaptions is Captions for nodes that have just been read, and may have no label yet.
	FreshCaptions string
	// Search gives [key, caption] rows of the nodes with $minGamma or more whose caption or key has the $needed
	// characters and matches $pattern, up to a $limit.
	Search string

	// These give a row if the property is in use in the scope, and HasArcs if any relationship is.
	HasWeight, HasTime, HasKnown, HasPart, HasArcs string
	// HasProperty gives a row if a member or an item has the $property, and HasMembers if there are any.
	HasProperty, HasMembers string
	// ForeignOutlier gives a row if a node has the outlier label without
	// being marked an outlier.
	ForeignOutlier string
}

// The columns of a row of Statements.Nodes.
const (
	NodeID = iota
	NodeIsMember
	NodeIsItem
	NodeKey
	NodeKnown
	// NodePart is false for a value that cannot be turned into text.
	NodePart
	NodeHasOutlierLabel
	NodeLabels
	NodeLinks
	// NodeProperties is the first of those in the order of label.Property.
	NodeProperties
	// NodeMatches is the first of those of scope.match. The job's Facts follow them, and come last.
	NodeMatches = NodeProperties + int(label.Count)
)

// The columns of an arc.
const (
	ArcEnd = iota
	ArcWeight
	ArcType
	ArcTime
	// ArcContent is the first of those of the job's Content.
	ArcContent
)

// LeastMillis divides the numbers that are Unix seconds from those that are
// milliseconds. As seconds it is in the year 5138, and as milliseconds in 1973.
const LeastMillis = 1e11

const (
	seekEach = "UNWIND $ids AS i MATCH (n) WHERE id(n) = i "
	// seekAt starts a body for Fenced.
	seekAt = "MATCH (n) WHERE id(n) = $ids[i] "
)

// scope holds the quoted pieces of a job's statements.
type scope struct {
	labels, through, types         string // as they stand in a pattern
	weight, key, known, time, part string
	// further reads the matched properties and the facts of n, and content that of r.
	further, content []string
	// typed has each arc come with its type, and windowed leaves out the old ones.
	typed, windowed bool
	// isMember and isItem test n, and caption is an expression.
	isMember, isItem, caption string
	ours                      owned.Node
	layout                    Layout
	// outlierLabel is not quoted. hasOutlierLabel tests for it, and is null without one.
	outlierLabel, hasOutlierLabel string
}

func newScope(job config.Job, q *quoter) scope {
	names, flag := job.Scope, job.Write.OutlierLabel
	members, items := selectors(names)
	s := scope{
		labels: q.anyOf(names.Labels), through: q.anyOf(names.Through),
		types: cmp.Or(q.anyOf(names.Types), noneOf(q.anyOf(names.TypesLeftOut()))), typed: len(names.TypeWeights) > 0,
		windowed: names.Window > 0,
		time:     q.optional(names.Time), part: q.optional(names.SplitBy),
		weight: q.optional(names.Weight), key: q.optional(names.Key), known: q.optional(names.KnownLabel),
		isMember: members.test(q), isItem: items.test(q), caption: Caption(names.Caption).Text(names.Key, flag, q.required),
		layout: Layouts[job.Write.Links], outlierLabel: flag, hasOutlierLabel: "null",
	}
	for _, name := range slices.Concat(names.Match, job.Facts()) {
		s.further = append(s.further, property("n", q.required(name)))
	}
	for _, name := range job.Content() {
		s.typed, s.content = true, append(s.content, property("r", q.required(name)))
	}
	if flag != "" {
		s.hasOutlierLabel = "n:" + q.required(flag)
	}
	s.ours = owned.On(job.Write.Prefix, job.Detect.MaxSize > 0, s.isMember, q.required)
	return s
}

// Build returns the statements of a job, or says which name cannot be quoted.
func Build(job config.Job) (*Statements, error) {
	var q quoter
	s, names := newScope(job, &q), job.Scope
	nodes := "MATCH (n" + s.labels + ")"
	ends := s.labels
	if len(names.Labels) > 0 {
		ends = q.anyOf(slices.Concat(names.Labels, names.Through))
	}
	arcs := "MATCH (" + ends + ")-[r" + s.types + "]->(" + ends + ")"
	weight := property("r", s.weight)
	all, marked := label.WrittenBy(job.Detect.MaxSize > 0), "MATCH (n) WHERE "+s.ours.HasAny()
	outsiders := "MATCH (n) WHERE CASE WHEN " + s.isMember + " THEN false ELSE " + s.ours.HasAny() + " END"
	reviewed := "MATCH (n) WHERE " + s.ours.Value(label.ReviewedIn) + " IS NOT NULL"
	statements := &Statements{
		job:      job,
		NodeIDs:  idLists(nodes),
		ItemIDs:  idLists("MATCH (n" + s.through + ")"),
		Nodes:    oneList(seekEach, "["+s.nodeColumns()+"]"),
		Outgoing: s.neighbours("-", "->"),
		Incoming: s.neighbours("<-", "-"),
		Stored:   s.stored(),
		// With both ends bound the server walks from the one of lower degree,
		// so a new edge on a hub does not read the hub.
		Pairs: oneList("UNWIND range(0, size($sources) - 1) AS i "+
			"MATCH (n) WHERE id(n) = $sources[i] MATCH (m) WHERE id(m) = $targets[i] ",
			"[i, ["+s.pattern("-", "->")+" | "+s.arc("id(m)")+"]]"),
		Between: "MATCH (a)-[r" + s.types + "]->(b) WHERE id(a) = $source AND id(b) = $target " +
			"RETURN elementId(r), type(r), " + weight + ", " + property("r", s.time),
		Outsiders: idLists(outsiders),
		Marked:    idLists(marked),
		Label:     MarkWrite{s.label(label.Basics), s.label(all | label.Occasional)},
		Clear:     s.marks(marked, all, s.outlierLabel).Clear,

		OutlierLabels: s.marks("MATCH (n:"+q.optional(s.outlierLabel)+")", 0, s.outlierLabel),
		Levels:        s.marks(marked, label.Levels, ""),
		Reviews:       Marks{idLists(reviewed), MarkWrite{seekAt, seekAt + s.ours.ForgetReviews()}},
		Properties:    s.marks(marked, all, ""),

		Captions:      s.captions(s.isKnown()),
		FreshCaptions: s.captions(s.hasKey()),
		NodeLabels:    seekKeys + "AND " + s.isKnown() + " RETURN $keys[i], labels(n)",
		Contents:      s.contents(),
		EditReview:    s.editReview(),
		Search:        s.search(),

		HasArcs:     arcs + " RETURN 1 LIMIT 1",
		HasWeight:   anyWith(arcs, weight),
		HasTime:     anyWith(arcs, property("r", s.time)),
		HasPart:     anyWith(nodes, property("n", s.part)),
		HasKnown:    anyWith(nodes, property("n", s.known)),
		HasMembers:  nodes + " RETURN 1 LIMIT 1",
		HasProperty: anyWith("MATCH (n"+ends+")", "n[$property]"),
		ForeignOutlier: "MATCH (" + s.hasOutlierLabel + ") WHERE NOT coalesce(" + s.ours.Value(label.Outlier) +
			" = true, false) RETURN 1 LIMIT 1",
	}
	if member, _ := s.layout.Types(); member != "" {
		statements.Link = s.layout.relink(member, s.isSameMember())
	}
	statements.AllRules, statements.Rules = s.rules(q.anyOf(names.RuleTypes()))
	statements.Members, statements.Items = selectors(names)
	if q.err != nil {
		return nil, bolt.Errorf(bolt.ErrSettings, "%v", q.err)
	}
	return statements, nil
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

func (s scope) nodeColumns() string {
	part, links := "null", "null"
	if s.part != "" {
		part = "CASE WHEN n." + s.part + " IS NOT NULL THEN coalesce(" + text(s.part) + ", false) END"
	}
	if member, _ := s.layout.Types(); member != "" {
		links = s.layout.anchor.Links(member, "id(anchor)")
	}
	columns := []string{
		"i", s.isMember, s.isItem, text(s.key), text(s.known), part, s.hasOutlierLabel, "labels(n)", links,
	}
	return strings.Join(slices.Concat(columns, []string{s.values()}, s.further), ", ")
}

// values reads each label.Property of n.
func (s scope) values() string {
	var columns []string
	for p := range label.Count {
		columns = append(columns, s.ours.Value(p))
	}
	return strings.Join(columns, ", ")
}

// neighbours leaves the labels of the far end unchecked: the caller knows the
// ids in scope, and the server is spared a node read for each relationship.
func (s scope) neighbours(left, right string) BulkRead {
	pattern, arc := s.pattern(left, right), s.arc("id(m)")
	return BulkRead{
		Packed: seekEach + "RETURN collect([i, [" + pattern + " | " + arc + "]])",
		// The arcs of one hub can be too many for a list, so each comes by itself.
		Streamed: seekEach + "MATCH " + pattern + " RETURN [[i, [" + arc + "]]]",
	}
}

// stored hides the types inside a CASE, for the same reason as a Selector does the labels.
func (s scope) stored() BulkRead {
	wanted := "id(n) < $limit AND id(m) < $limit"
	if s.types != "" {
		wanted += " AND r" + s.types
	}
	return oneList("UNWIND range($first, $last) AS i MATCH (n)-[r]->(m) WHERE id(r) = i AND CASE WHEN "+wanted+
		" THEN true ELSE false END WITH n, r, m"+s.recent()+" ", s.arc("id(n) * $limit + id(m)"))
}

// pattern matches the relationships r in scope between n and m.
func (s scope) pattern(left, right string) string {
	return "(n)" + left + "[r" + s.types + "]" + right + "(m)" + s.recent()
}

// recent spares the wire most of what has left the window; the caller decides on the rest.
// A comparison between values of two types is null, so each time meets just the bound of its own.
func (s scope) recent() string {
	if !s.windowed {
		return ""
	}
	return fmt.Sprintf(" WHERE NOT coalesce(r.%[1]s < $since, r.%[1]s < $sinceLocal, r.%[1]s < $sinceDate, "+
		"r.%[1]s < CASE WHEN r.%[1]s < %.0[2]f THEN $sinceSeconds ELSE $sinceMillis END, false)", s.time, LeastMillis)
}

func (s scope) arc(end string) string {
	kind := "null"
	if s.typed {
		kind = "type(r)"
	}
	switch {
	case s.typed || s.time != "":
		columns := []string{end, property("r", s.weight), kind, property("r", s.time)}
		return "[" + strings.Join(append(columns, s.content...), ", ") + "]"
	case s.weight != "":
		return "[" + end + ", r." + s.weight + "]"
	}
	return end
}
