package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"ccdsync/engine"
	"ccdsync/internal/label"
)

var (
	validName   = regexp.MustCompile(`^[\pL\pN][\pL\pM\pN_-]{0,63}$`).MatchString
	validPrefix = regexp.MustCompile(`^[\pL_][\pL\pM\pN_]{0,63}$`).MatchString

	// credentialParameter finds a secret where JDBC and ODBC addresses put one.
	credentialParameter = regexp.MustCompile(`(?i)[?&;,#\s][\w.-]*(pass|pwd|secret|token|credential|auth)[\w.-]*=`)
	// bareAddress is as much of an address as an error may show: the scheme, the host and the port.
	bareAddress = regexp.MustCompile(`^([\w+:]+://)?(\[[[:xdigit:]:.]*\]|[\w.-]*)(:\d{1,5}\b)?`)

	neo4jSchemes = []string{"bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc"}
	// ownLabels mark nodes that are never part of a job's graph.
	ownLabels = []string{"CCDJob", "CCDCommunity", "CCDGraphRAG", "_Neodash_Dashboard"}
)

const badName = "%q will not do as a folder or URL; use up to 64 letters, digits, - and _"

func invalid(key, format string, args ...any) *Error {
	return &Error{Key: key, Problem: fmt.Sprintf(format, args...)}
}

// require returns a problem unless ok.
func require(ok bool, key, format string, args ...any) *Error {
	if ok {
		return nil
	}
	return invalid(key, format, args...)
}

func atLeast[T int | time.Duration](key string, value, least T) *Error {
	return require(value >= least, key, "%v is too small; use %v or more", value, least)
}

func (c *Config) validate() *Error {
	return cmp.Or(
		validateURI(c.Neo4j.URI),
		validatePair("neo4j", c.Neo4j.TLSCert, c.Neo4j.TLSKey),
		require(c.Cache.Dir != "", "cache.dir", "is empty; name a folder"),
		atLeast("limits.max_edges", c.Limits.MaxEdges, 0),
		require(c.Limits.Memory == 0 || c.Limits.Memory >= 1<<20, "limits.memory",
			"%v is too small; give a unit, as in 512MiB or 4GB", c.Limits.Memory),
		atLeast("limits.query_timeout", c.Limits.QueryTimeout, time.Second),
		atLeast("lease", c.Lease, time.Second),
		validateListen(c.HTTP.Listen),
		validatePair("nats", c.NATS.TLSCert, c.NATS.TLSKey),
		c.History.validate(),
		c.Notify.validate(),
	)
}

// validatePair requires a client certificate and its key together.
func validatePair(section, cert, key string) *Error {
	return cmp.Or(
		require(cert == "" || key != "", section+".tls_cert", "needs its key; set %s.tls_key too", section),
		require(key == "" || cert != "", section+".tls_key", "needs its certificate; set %s.tls_cert too", section),
	)
}

func validateURI(uri string) *Error {
	const key = "neo4j.uri"
	if strings.Contains(uri, "@") || credentialParameter.MatchString(uri) {
		return invalid(key, "must not hold a user or password; set NEO4J_USERNAME and NEO4J_PASSWORD")
	}
	shown := bareAddress.FindString(uri)
	if shown != uri {
		shown += "…"
	}
	parsed, err := url.Parse(uri)
	if err != nil || parsed.Hostname() == "" || !slices.Contains(neo4jSchemes, parsed.Scheme) {
		return invalid(key, "%q is not a Bolt address; write it as bolt://localhost:7687, with one of the schemes %s",
			shown, strings.Join(neo4jSchemes, ", "))
	}
	return cmp.Or(
		require(parsed.Port() == "" || validPort(parsed.Port()), key,
			"%q has no valid port; Bolt's usual one is 7687", shown),
		require(parsed.Path == "" || parsed.Path == "/", key, "%q has a path; name a database with neo4j.database", shown),
	)
}

func validateListen(address string) *Error {
	_, port, err := net.SplitHostPort(address)
	return require(err == nil && validPort(port), "http.listen",
		"%q is not a host and port; write it as 127.0.0.1:7480", address)
}

func validPort(port string) bool {
	_, err := strconv.ParseUint(port, 10, 16)
	return err == nil
}

func (j *Job) validate() *Error {
	return cmp.Or(
		require(validName(j.Name), "name", badName, j.Name),
		j.Scope.validate(),
		validateDetect(j.Detect),
		j.validateRules(),
		j.Trigger.validate(),
		j.Write.validate(),
		j.validateMeasures(),
		j.overwrites(j),
	)
}

// validateNames refuses what cannot be quoted safely in Cypher.
func validateNames(key string, names ...string) *Error {
	for _, name := range names {
		if !utf8.ValidString(name) ||
			strings.ContainsFunc(name, func(r rune) bool { return r == '\\' || unicode.IsControl(r) }) {
			return invalid(key, "%q holds a backslash or a control character; use a name without them", name)
		}
	}
	return nil
}

func validateDetect(options engine.Options) *Error {
	err := options.Validate()
	if err == nil {
		return nil
	}
	if bad, ok := errors.AsType[*engine.OptionError](err); ok {
		return invalid("detect."+bad.Option, "%s", bad.Problem)
	}
	return invalid("detect", "%v", err)
}

func (t Trigger) validate() *Error {
	_, err := t.Schedule.next(time.Now())
	return cmp.Or(
		require(err == nil, "trigger.schedule", "cannot use %q: %v", t.Schedule, err),
		atLeast("trigger.debounce", t.Debounce, 0),
		require(t.MaxDelay >= t.Debounce, "trigger.max_delay",
			"%v is shorter than trigger.debounce; use %v or more", t.MaxDelay, t.Debounce),
		atLeast("trigger.hold", t.Hold, 0),
		atLeast("trigger.poll", t.Poll, 10*time.Millisecond),
	)
}

func (w Write) validate() *Error {
	return cmp.Or(
		require(validPrefix(w.Prefix), "write.prefix",
			"%q will not start a property name; use up to 64 letters, digits and _, with a letter first", w.Prefix),
		require(w.GammaTolerance >= 0 && w.GammaTolerance <= 1, "write.gamma_tolerance",
			"%v is out of range; use a number from 0 to 1", w.GammaTolerance),
		require(w.ReviseAt >= 0 && w.ReviseAt <= 1, "write.revise_at",
			"%v is out of range; use a share from 0 to 1", w.ReviseAt),
		validateNames("write.outlier_label", w.OutlierLabel),
		require(!slices.Contains(ownLabels, w.OutlierLabel), "write.outlier_label",
			"%s is reserved; choose a label such as Uncertain", w.OutlierLabel),
		atLeast("write.batch_size", w.BatchSize, 0),
	)
}

// overwrites finds a write that would destroy what reader selects its nodes by.
func (j *Job) overwrites(reader *Job) *Error {
	ownScope := j.NodeProperties()
	for _, property := range label.WrittenBy(j.Detect.MaxSize > 0).Names(j.Write.Prefix) {
		if property == reader.Scope.Key || j == reader && slices.Contains(ownScope, property) {
			return invalid("write.prefix", "would overwrite %s, which job %s reads; choose another prefix",
				property, reader.Name)
		}
	}
	for _, list := range j.Scope.labelLists() {
		if j == reader && slices.Contains(list.names, j.Write.OutlierLabel) {
			return invalid("write.outlier_label", "%q is in %s, and would be taken off every node that is no outlier; "+
				"choose an unused label", j.Write.OutlierLabel, list.key)
		}
	}
	return nil
}

// clash finds what two jobs would fight over.
func (j *Job) clash(earlier []Job) *Error {
	for i := range earlier {
		other := &earlier[i]
		label := j.Write.OutlierLabel
		if problem := cmp.Or(
			// Names become folders, and some file systems ignore case.
			require(!strings.EqualFold(j.Name, other.Name), "name",
				"an earlier job is named %s too; give each job its own name", other.Name),
			require(j.Write.Prefix != other.Write.Prefix, "write.prefix",
				"job %s uses the prefix %s too; give each job its own", other.Name, j.Write.Prefix),
			require(j.Write.Prefix != other.Write.Prefix+"Own" && j.Write.Prefix+"Own" != other.Write.Prefix,
				"write.prefix", "job %s has the prefix %s, so one job's Gamma would be the other's OwnGamma; "+
					"choose another", other.Name, other.Write.Prefix),
			require(label == "" || label != other.Write.OutlierLabel, "write.outlier_label",
				"job %s uses %q too; give each job its own", other.Name, label),
			j.overwrites(other),
			other.overwrites(j),
		); problem != nil {
			return problem
		}
	}
	return nil
}
