package config

// meanings describes every setting for docs/reference/settings.md, which adds its flag, its default and its choices.
// The texts are Markdown, with links from that folder. Run `make reference` after a change.
var meanings = map[string]string{
	"neo4j.uri": "The address of Neo4j: `bolt://` for one server, or `neo4j://` for routing. Add `+s` to the scheme " +
		"for TLS. `+ssc` encrypts but accepts any certificate, so prefer `+s` with `neo4j.tls_ca`. An address that " +
		"holds a password is refused.",
	"neo4j.username":      "The Neo4j user.",
	"neo4j.password":      "That user's password. Leave it unset for a server without authentication.",
	"neo4j.password_file": "A file that holds the password. Line ends after it are dropped.",
	"neo4j.database":      "The database to use. Unset, it is the user's home database.",
	"neo4j.tls_ca": "A PEM file of the authorities to trust in place of the system's, or the server's own " +
		"self-signed certificate. It needs a `+s` address.",
	"neo4j.tls_cert": "A client certificate in PEM, for a server that asks for one.",
	"neo4j.tls_key":  "The key of that certificate, unencrypted.",

	"cache.dir": "The folder of the cache, with a subfolder for each job. Losing it costs one full run, and the " +
		"community ids survive.",

	"limits.max_edges": "A graph with more edges than this is refused.",
	"limits.memory": "A graph that is estimated to need more memory than this is refused, and `detect` also stops " +
		"if it fills up. It is the process's soft memory limit too, unless `GOMEMLIMIT` is set. Unset, it is all " +
		"that the machine, container or service may use.",
	"limits.query_timeout": "The longest that one query may take.",
	"lease": "How long a job stays claimed by a process that has gone silent. After that, another process may take " +
		"it over.",

	"http.listen": "The address of the [dashboard](../dashboard.md) and the [API](../http-api.md). Beyond loopback " +
		"it needs a token.",
	"http.token":      "The access token, of 16 characters or more.",
	"http.token_file": "A file that holds the access token.",
	"http.no_auth":    "`true` serves beyond loopback without a token.",
	"http.hosts":      "Further host names to answer to when there is no token, as behind a reverse proxy.",
	"http.show": "The node properties that the dashboard and the API may show besides captions: a list, or `all`. " +
		"Unset, they show none.",

	"nats.url": "The NATS servers that hand trials to [workers](../workers.md), separated by commas. Unset, trials " +
		"run in this process. `tls://` insists on TLS. An address may hold `user:password@` or `token@`, with " +
		"special characters percent-encoded. Logs show only its scheme and host.",
	"nats.creds":      "A NATS credentials file, with a JWT and its seed.",
	"nats.token":      "A NATS token.",
	"nats.token_file": "A file that holds the NATS token.",
	"nats.tls_ca":     "A PEM file of the authorities to trust in place of the system's.",
	"nats.tls_cert":   "A client certificate in PEM.",
	"nats.tls_key":    "The key of that certificate.",

	"log.level":  "The lowest level that is logged.",
	"log.format": "The format of the log.",

	"history.keep": "How long a job's [history of changes](../changes.md) and its trends are kept.",
	"history.max_changes": "The most changes to nodes and events of communities that a job's history holds. One " +
		"sync may list a tenth as many of each kind.",

	"notify.url": "An HTTP address that gets a [signed POST](../changes.md#notifications) for each sync with new " +
		"outliers or community events. It may hold `user:password@` or a token, and logs show at most its host.",
	"notify.secret":      "The secret that signs each POST. `notify.url` needs it.",
	"notify.secret_file": "A file that holds that secret, which may be any bytes. Line ends after it are dropped.",

	"name": "The job's name, of up to 64 letters, digits, `-` and `_`.",

	"scope.labels": "The job clusters the nodes with any of these labels. Unset, it clusters all nodes.",
	"scope.types":  "The relationship types that count. Unset, all of them do.",
	"scope.through": "The labels of [shared items](../scopes.md#shared-items), which join nodes but get no " +
		"properties.",
	"scope.match": "Node properties, such as a phone number. Each of their [values](../identities.md#matching-values) " +
		"is a shared item.",
	"scope.together": "Relationship types that are [rules](../identities.md#rules). Their two ends are always in one " +
		"community, and in one leaf.",
	"scope.apart": "Relationship types whose two ends are never in one community.",
	"scope.min_weight": "A pair of nodes whose relationships [weigh less](../identities.md#match-scores) in all is " +
		"no edge.",
	"scope.exclude_labels": "Nodes and items with any of these labels are left out.",
	"scope.exclude_types":  "Relationships of these types are left out.",
	"scope.damp_hubs": "A tie to a [popular node or item](../scopes.md#hubs) counts for less. " +
		"Unset, it is on for a job with items.",
	"scope.max_degree": "A [hub](../scopes.md#hubs) with more neighbours than this loses its edges, and is reported.",
	"scope.weight": "The relationship property that holds the weight. Unset, every weight is 1. A missing weight " +
		"is 1, a number stored as a string is that number, and a weight of 0 is no edge.",
	"scope.type_weights": "Factors on the weights of some relationship types. Write `{HAS_CARD: 3}` in a file, and " +
		"`HAS_CARD=3` in a flag.",
	"scope.time":   "The relationship property that holds the time, for `scope.window` and `export --as-of`.",
	"scope.window": "Only relationships [this recent](../scopes.md#time-windows) count.",
	"scope.split_by": "A node property. The nodes with each value are [clustered by " +
		"themselves](../scopes.md#tenants).",
	"scope.key": "A node property that is unique. Unset, nodes are known by their element ids, which can change " +
		"when a database is restored or copied.",
	"scope.node_query": "Read-only Cypher that returns `node`. It takes the place of `scope.labels`.",
	"scope.edge_query": "Read-only Cypher that returns `source`, `target` and optionally `weight`. It takes the place " +
		"of all the settings about relationships. If nothing else selects nodes, they are the ones that it returns.",
	"scope.bad_weight": "What to do about a negative, infinite or non-numeric weight, or a time that cannot be read. " +
		"`fail` stops the sync. `skip` leaves out the relationship, and reports how many there were.",
	"scope.bad_key": "What to do about a missing or shared key, or a tenant that is a list. `fail` stops the sync. " +
		"`skip` leaves out all such nodes, and reports how many there were.",
	"scope.caption": "The node properties that name a node on the dashboard and in community names: one, a list, or a " +
		"map by Neo4j label such as `{Person: [name, surname], Phone: number}`. As a flag, that is " +
		"`Person=name,Person=surname,Phone=number`. Unset, a node goes by `name`, `title`, the key or `id`, and " +
		"failing those by its Neo4j label and a number.",
	"scope.content": "The properties of nodes and relationships that a summary rests on. A change to one raises the " +
		"[revision](../levels.md#revisions). Unset, it is `description` under `write.links: graphrag`.",
	"scope.known_label": "A node property with [groups that you already know](../algorithms.md#known-labels), " +
		"for `lpa`.",

	"detect.algorithm": "The [method](../algorithms.md) that each trial runs.",
	"detect.resolution": "A higher [resolution](../algorithms.md#resolution) gives smaller communities. A range such " +
		"as `0.5-1.0` draws a value for each trial. `auto` chooses one from the graph, and is the default for `leiden` " +
		"and `louvain`. Other methods have 1.",
	"detect.trials":    "The number of runs that the consensus rests on.",
	"detect.threshold": "The share of trials that must put two nodes together.",
	"detect.prune": "The share of trials that the consensus drops: those with the least modularity under `rounds`, " +
		"and the least typical under `ccd`.",
	"detect.jitter": "The standard deviation of the [noise on the weights](../methods.md#the-probe) that exposes " +
		"barely attached nodes. 0 turns it off.",
	"detect.outliers": "What becomes of a node that the consensus leaves alone. `incorporate` puts it in a " +
		"neighbouring community, `highlight` makes it a community of its own, and `group` puts it in community 0.",
	"detect.outlier_gamma": "A node with this γ or more is an outlier.",
	"detect.on_invalid": "What to do about [weak structure](../concepts.md#weak-structure). `warn` labels the graph " +
		"anyway, with the status `weak-structure`. `refuse` uses only the valid trials. If there are none, or the " +
		"graph has no more structure than chance, it writes nothing and exits with 3.",
	"detect.directed": "`true` takes the [direction](../algorithms.md#direction) of edges into account, for `leiden` " +
		"and `louvain`.",
	"detect.groups":  "The number of communities, for the methods that take one. Unset, it is estimated.",
	"detect.seed":    "The same graph, keys and seed give the same result from a fresh run.",
	"detect.workers": "The number of threads. Unset, all cores are used.",
	"detect.alpha": "The factor α on the density inside a community that the Gallager decoders assume. Other methods " +
		"ignore it, with a warning.",
	"detect.start": "How the Gallager decoders begin. Other methods ignore it, with a warning.",
	"detect.consensus": "How the [trials are combined](../methods.md#consensus). `rounds` is for `leiden` and " +
		"`louvain` only, and `ccd` is the published single pass. `auto` is `rounds` where the method has it, and " +
		"otherwise `ccd`.",
	"detect.min_size": "The nodes of a [smaller community](../scopes.md#small-communities) get the id 0, and are " +
		"not outliers.",
	"detect.max_size": "Turns [levels](../levels.md) on: communities are split until none has more members than this.",

	"trigger.on_change": "Whether the daemon syncs when the graph changes.",
	"trigger.source": "Where the daemon learns of changes. `plugin` follows the plugin, `poll` compares the graph at " +
		"intervals, and `auto` uses the plugin if it is installed.",
	"trigger.debounce":  "How long the graph must be quiet after a change before the daemon syncs.",
	"trigger.max_delay": "The longest that a change waits for that quiet.",
	"trigger.poll":      "The time between polls.",
	"trigger.schedule": "The daemon also syncs on this schedule: five-field cron such as `\"0 3 * * *\"`, " +
		"`\"@daily\"`, or an interval such as `15m`. Cron is in local time, unless it starts with a zone, as in " +
		"`CRON_TZ=Europe/Rome`.",
	"trigger.hold": "How long the last labels may stay once over half of the edges have vanished, as in a " +
		"[reload](../operations.md#reloads).",

	"write.prefix": "The start of the name of each [property](../cypher.md#what-is-written), as in `ccdCommunity`. " +
		"Two jobs cannot have prefixes such as `ccd` and `ccdOwn`, which both give `ccdOwnGamma`.",
	"write.gamma_tolerance": "A node is not written again for a change in γ or own γ up to this.",
	"write.outlier_label": "A Neo4j label to keep on the outliers, for styling in Bloom or Browser. Choose one that " +
		"nothing else uses.",
	"write.indexes": "Whether to index the community and γ, for each Neo4j label in the scope.",
	"write.batch_size": "The number of nodes written in one transaction. Unset, it is 2,500 with the plugin, and 500 " +
		"for links. Lower it if your application waits for their locks. Without the plugin it is 500 while nobody " +
		"else writes, and otherwise 1. A number that you set there holds even beside other writers, and can " +
		"[abort their transactions](../operations.md#without-the-plugin).",
	"write.links": "`ccd` or `graphrag` also writes the communities as [relationships](../levels.md#links).",
	"write.revise_at": "The share of its content that must change before a community's " +
		"[revision](../levels.md#revisions) rises. A member that leaves always counts.",

	"measures": "[Figures](../measures.md) to keep on each community, such as `{exposure: {sum: balance}}`. The kinds " +
		"are `count`, `share`, `sum`, `mean`, `min` and `max`. In the environment, write `exposure.sum=balance`.",
	"alerts": "[Alerts](../measures.md#alerts), such as `{touched: {fraudsters: 1, size: 3}}`. One holds while each of " +
		"its figures is at least the given number.",
}
