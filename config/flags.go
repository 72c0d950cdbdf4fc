package config

import (
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/spf13/pflag"
)

// flagHelp lists the settings that are also flags. Passwords and tokens are
// not: other users of a machine can read a command line.
var flagHelp = map[string]string{
	"neo4j.uri":           "`address` of Neo4j",
	"neo4j.username":      "Neo4j `user`",
	"neo4j.password_file": "`file` that holds the password; or set NEO4J_PASSWORD",
	"neo4j.database":      "`name` of the database (default: the user's home database)",
	"neo4j.tls_ca":        "`file` of authorities to trust for Neo4j",
	"neo4j.tls_cert":      "client certificate `file` for Neo4j",
	"neo4j.tls_key":       "client key `file` for Neo4j",
	"cache.dir":           "`folder` for the cache",
	"limits.max_edges":    "refuse a graph with more than this `number` of edges",
	"limits.memory":       "memory budget, a `size` such as 4GiB (default: all there is)",
	"http.listen":         "`address` of the dashboard, API and metrics",
	"http.token_file":     "`file` that holds the access token; or set CCD_HTTP_TOKEN",
	"http.no_auth":        "serve beyond loopback without a token",
	"http.show":           "node properties to show besides captions, a `list` or all",
	"nats.url":            "`URL` of the NATS server that joins workers to their work",
	"nats.creds":          "NATS credentials `file`",
	"nats.token_file":     "`file` that holds the NATS token; or set CCD_NATS_TOKEN",
	"nats.tls_ca":         "`file` of authorities to trust for NATS",
	"nats.tls_cert":       "client certificate `file` for NATS",
	"nats.tls_key":        "client key `file` for NATS",
	"log.level":           "lowest `level` to log",
	"log.format":          "`format` of the log",

	"history.keep":        "`time` for which the history of changes is kept",
	"history.max_changes": "largest `number` of changes in a job's history",
	"notify.url":          "`URL` that gets a POST of new outliers and community events; or set CCD_NOTIFY_URL",
	"notify.secret_file":  "`file` that holds the secret that signs each POST; or set CCD_NOTIFY_SECRET",

	"scope.labels":         "node labels, a comma-separated `list` (default: all)",
	"scope.types":          "relationship types, a comma-separated `list` (default: all)",
	"scope.through":        "labels of the items that join nodes, such as cards or films, a `list`",
	"scope.match":          "node properties whose values join the nodes that share them, a `list`",
	"scope.together":       "types of the relationships whose ends are always in one community, a `list`",
	"scope.apart":          "types of the relationships whose ends never are, a `list`",
	"scope.min_weight":     "least `weight` at which a pair of nodes is an edge",
	"scope.exclude_labels": "node labels to leave out, a `list`",
	"scope.exclude_types":  "relationship types to leave out, a `list`",
	"scope.max_degree":     "a node with more than this `number` of neighbours loses its edges",
	"scope.damp_hubs":      "make a tie to a popular node or item count for less (default: on with items)",
	"scope.type_weights":   "factors on the weights of some types, a `list` such as HAS_CARD=3",
	"scope.time":           "relationship `property` that holds the time, for --window and export --as-of",
	"scope.window":         "count only relationships as recent as this `time`, such as 30d",
	"scope.split_by":       "node `property` whose values are each clustered by themselves",
	"scope.weight":         "relationship `property` that holds the weight",
	"scope.key":            "unique node `property` (default: the element id)",
	"scope.node_query":     "`Cypher` that returns node",
	"scope.edge_query":     "`Cypher` that returns source, target and optionally weight",
	"scope.bad_weight":     "`action` on a negative or non-numeric weight",
	"scope.bad_key":        "`action` on a node whose key is missing or shared",
	"scope.caption":        "node properties to show as its name, a `list` such as name or Phone=number",
	"scope.content":        "properties of nodes and relationships that a summary rests on, a `list`",
	"scope.known_label":    "node `property` whose values seed lpa",

	"detect.algorithm": "`name` of the method; see 'ccd-sync algorithms'",
	"detect.resolution": "a `number`, a range such as 0.5-1.0, or auto; higher gives smaller communities " +
		"(default: auto under leiden and louvain, else 1)",
	"detect.trials":        "`number` of runs that the consensus rests on",
	"detect.threshold":     "`share` of trials that must put two nodes together",
	"detect.prune":         "`share` of trials dropped as least typical",
	"detect.jitter":        "`size` of the weight noise that exposes weak ties; 0 is off",
	"detect.outliers":      "`strategy` for one-node communities",
	"detect.outlier_gamma": "`gamma` from which a node is an outlier",
	"detect.on_invalid":    "`action` when the graph has no clear communities",
	"detect.directed":      "use the direction of edges",
	"detect.groups":        "`number` of communities, for methods that take one (default: estimated)",
	"detect.seed":          "`number` that fixes every random choice",
	"detect.workers":       "`number` of threads (default: all cores)",
	"detect.alpha":         "`factor` on the inner density that the Gallager decoders assume",
	"detect.start":         "`start` of the Gallager decoders",
	"detect.min_size":      "communities with fewer than this `number` of nodes become 0",
	"detect.max_size":      "split communities, level by level, until none has more than this `number` of nodes",
	"detect.consensus":     "`method` that combines the trials",

	"trigger.on_change": "sync when the graph changes",
	"trigger.source":    "`source` of changes",
	"trigger.debounce":  "quiet `time` to wait for after a change",
	"trigger.max_delay": "longest `time` a change may wait for quiet",
	"trigger.poll":      "`time` between polls, without the plugin",
	"trigger.schedule":  "also sync on this `schedule`: cron, or an interval such as 15m",
	"trigger.hold":      "longest `time` to keep the labels while the graph is reloaded",

	"write.prefix":          "`start` of the name of each property written",
	"write.gamma_tolerance": "`change` in gamma that is not worth a write",
	"write.outlier_label":   "`label` to put on outliers",
	"write.indexes":         "index the community and gamma properties",
	"write.links":           "`layout` in which to write communities as relationships too",
	"write.batch_size":      "`number` of nodes written in one transaction; 0 picks one",
	"write.revise_at":       "`share` of its content that must change before a community is revised",
}

// flagName drops the section from a key, unless the rest alone says too little.
func flagName(key string) string {
	section, name, _ := strings.Cut(key, ".")
	switch {
	case key == "nats.url":
		name = section
	case section == "cache", section == "nats", section == "log", section == "history", section == "notify":
		name = section + "-" + name
	}
	return strings.ReplaceAll(name, "_", "-")
}

// envNames lists the variables that set a key, strongest first: Neo4j's own
// name, then the key, then the flag.
func envNames(key string) []string {
	upper := func(s string) string { return strings.ToUpper(strings.NewReplacer(".", "_", "-", "_").Replace(s)) }
	names := []string{"CCD_" + upper(key)}
	switch {
	case key == "name":
		return nil
	case strings.HasPrefix(key, "neo4j."):
		return append([]string{upper(key)}, names...)
	case flagHelp[key] != "":
		return append(names, "CCD_"+upper(flagName(key)))
	}
	return names
}

// A textFlag keeps a flag as typed, so that it is parsed, and its faults are
// worded, like those of the file and the environment. It is both a
// pflag.Value and a viper.FlagValue.
type textFlag struct {
	name, text string
	kind       reflect.Kind
	changed    bool
}

func (f *textFlag) Set(text string) error {
	if (f.kind == reflect.Slice || f.kind == reflect.Map) && f.changed {
		text = f.text + "," + text
	}
	f.text, f.changed = text, true
	return nil
}

func (f *textFlag) Type() string {
	if f.kind == reflect.Bool {
		return "bool"
	}
	return "text"
}

func (f *textFlag) String() string      { return f.text }
func (f *textFlag) Name() string        { return f.name }
func (f *textFlag) HasChanged() bool    { return f.changed }
func (f *textFlag) ValueString() string { return f.text }
func (f *textFlag) ValueType() string   { return "string" }

func addFlag(flags *pflag.FlagSet, s setting, defaults any) *textFlag {
	field := reflect.ValueOf(s.in(defaults)).Elem()
	value := &textFlag{name: flagName(s.key), kind: field.Kind()}
	if field.Type() == reflect.TypeFor[*bool]() {
		value.kind = reflect.Bool
	}
	if !field.IsZero() {
		value.text = show(field.Interface())
	}
	help, words := flagHelp[s.key], choices(s.key)
	if words != nil && s.key != "detect.algorithm" {
		help += ": " + strings.Join(words, ", ")
	}
	flag := flags.VarPF(value, value.name, "", help)
	flag.Annotations = map[string][]string{KeyAnnotation: {s.key}, ChoicesAnnotation: words}
	if value.kind == reflect.Bool {
		flag.NoOptDefVal = "true"
	}
	return value
}

// show writes a default as a user would.
func show(value any) string {
	const day = 24 * time.Hour
	if d, ok := value.(time.Duration); ok && d%day == 0 {
		return fmt.Sprintf("%dd", d/day)
	} else if ok && d%time.Minute == 0 {
		return strings.TrimSuffix(d.String(), "0s")
	}
	return fmt.Sprint(value)
}
