package report

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"ccdsync/engine"
	"ccdsync/internal/admin"
	"ccdsync/internal/advice"
	"ccdsync/internal/syncer"
)

// Sync describes one sync of a job whose properties start with prefix.
func Sync(s syncer.Summary, prefix string) string {
	written := count(s.Written, "node", "nodes")
	if s.Written > 0 {
		properties := "%[1]sCommunity, %[1]sGamma, %[1]sOutlier, %[1]sRunnerUp"
		if !s.DetailsDenied {
			properties += ", %[1]sOwnGamma, %[1]sReason"
		}
		if !s.DetailsDenied && s.Levels > 0 {
			properties += ", %[1]sPath, %[1]sLeaf"
		}
		written += " (" + fmt.Sprintf(properties, prefix) + ")"
	}
	if s.Cleared > 0 {
		written += "; " + number(s.Cleared) + " cleared, having left the scope"
	}
	if s.DryRun {
		written = "nothing, as this is a dry run; it would write " + written
	}
	rows := append(figures(s), []string{"  written", written})
	if s.Edges == 0 && s.Items+s.Hubs == 0 {
		rows = append(rows, []string{"  note", "no edge is in scope; check neo4j.database and the scope, or import " +
			"a graph with ccd-sync load"})
	}
	if s.Skipped > 0 {
		rows = append(rows, []string{"  skipped",
			count(s.Skipped, "relationship", "relationships") + " with a bad weight or time"})
	}
	if s.SkippedKeys > 0 {
		rows = append(rows, []string{"  skipped",
			count(s.SkippedKeys, "node", "nodes") + " with a missing or shared key"})
	}
	if s.Action != "" {
		rows = append(rows, []string{"  action", fmt.Sprintf("%s, because %s", s.Action, s.Reason)})
	}
	rows = append(rows, []string{"  time",
		fmt.Sprintf("read %.2f s, detect %.2f s, write %.2f s", s.Seconds.Read, s.Seconds.Detect, s.Seconds.Write)})
	return fmt.Sprintf("job %s: %s (%s)\n%s", Escape(s.Job), s.Status, s.Mode, Table(append(rows, warnings(s.Summary)...)))
}

// Detection describes the result for an edge list.
func Detection(source string, s syncer.Summary) string {
	return fmt.Sprintf("%s: %s\n%s", Escape(source), s.Status, Table(append(figures(s), warnings(s.Summary)...)))
}

func figures(s syncer.Summary) [][]string {
	trials := fmt.Sprintf("%d, of which %d valid", s.Trials, s.ValidTrials)
	if s.RemoteTrials > 0 {
		trials += fmt.Sprintf(" and %d run by workers", s.RemoteTrials)
	}
	graph := count(s.Nodes, "node", "nodes") + ", " + count(s.Edges, "edge", "edges")
	if s.Items > 0 {
		graph += ", through " + count(s.Items, "item", "items")
	}
	if s.Parts > 0 {
		graph += ", in " + count(s.Parts, "part", "parts")
	}
	communities := fmt.Sprintf("%s (modularity %.3f, mixing %.2f)", number(s.Communities), s.Modularity, s.Mixing)
	if s.Ungrouped > 0 {
		communities += "; " + count(s.Ungrouped, "node", "nodes") + " in none"
	}
	rows := [][]string{
		{"  graph", graph},
		{"  communities", communities},
		{"  structure", fmt.Sprintf("excess modularity %.3f over a random graph", s.ExcessModularity)},
		{"  uncertainty", fmt.Sprintf("%s; mean gamma %.3f; %.0f%% of nodes above 0",
			count(s.Outliers, "outlier", "outliers"), s.MeanGamma, 100*s.UncertainShare)},
		{"  trials", trials},
	}
	if s.Resolution > 0 {
		rows = append(rows, []string{"  resolution", fmt.Sprintf("%g, with evidence %.2f", s.Resolution, s.Evidence)})
	}
	if s.Levels > 0 {
		rows = append(rows, []string{"  levels", fmt.Sprintf("%d, with %s", s.Levels, count(s.Leaves, "leaf", "leaves"))})
	}
	title := "  largest"
	for _, c := range s.Largest {
		rows, title = append(rows, []string{title, named(c)}), ""
	}
	if s.Hubs > 0 {
		rows = append(rows, []string{"  hubs", "left without edges: " + advice.List(s.HubNames, s.Hubs)})
	}
	return rows
}

// named describes a community in one line.
func named(c syncer.Named) string {
	const labelsShown = 3
	size := count(c.Size, "node", "nodes")
	for k, label := range c.Labels[:min(len(c.Labels), len(c.LabelCounts), labelsShown)] {
		if len(c.Labels) > 1 {
			size += fmt.Sprintf(", %s %s", number(int(c.LabelCounts[k])), label)
		}
	}
	return fmt.Sprintf("#%d %s (%s)", c.ID, c.Name, size)
}

func warnings(s engine.Summary) [][]string {
	if s.Warning == "" {
		return nil
	}
	return [][]string{{"  warning", s.Warning}}
}

// Statuses tabulates the jobs as of now, with their errors below.
func Statuses(statuses []admin.Status, now time.Time) string {
	rows := [][]string{{"JOB", "STATUS", "LAST SYNC", "NODES", "COMMUNITIES", "OUTLIERS", "DAEMON"}}
	var notes strings.Builder
	for _, s := range statuses {
		when, daemon := "never", "none"
		if !s.LastSyncAt.IsZero() {
			when = humanize.RelTime(s.LastSyncAt, now, "ago", "from now")
		}
		if s.Daemon {
			daemon = s.Holder + " (" + cmp.Or(s.Source, "on schedule") + ")"
		}
		rows = append(rows, []string{s.Job, s.Status, when, number(s.Nodes), number(s.Communities),
			number(s.Outliers), daemon})
		if s.LastError != "" {
			fmt.Fprintf(&notes, "\njob %s failed: %s\n", Escape(s.Job), EscapeLines(s.LastError))
		}
		if s.WaitingFor != "" {
			fmt.Fprintf(&notes, "\njob %s is waiting for %s\n", Escape(s.Job), Escape(s.WaitingFor))
		}
		if s.Warning != "" {
			fmt.Fprintf(&notes, "\njob %s has a warning: %s\n", Escape(s.Job), Escape(s.Warning))
		}
		if !s.Configured {
			fmt.Fprintf(&notes, "\njob %s is in the database, but not in these settings\n", Escape(s.Job))
		}
	}
	return Table(rows) + notes.String()
}

// Findings lists a diagnosis, one line a finding.
func Findings(findings []admin.Finding) string {
	var rows [][]string
	for _, f := range findings {
		subject := f.Subject
		if f.Job != "" {
			subject = "job " + f.Job + ": " + subject
		}
		rows = append(rows, []string{f.Level, subject, strings.Join(strings.Fields(f.Detail), " ")})
	}
	return Table(rows)
}

// Cleaned describes what was removed for a job.
func Cleaned(c admin.Cleaned) string {
	text := fmt.Sprintf("job %s: removed its properties from %s, %s, %s and its cache\n", Escape(c.Job),
		count(c.Nodes, "node", "nodes"), count(c.Communities, "community node", "community nodes"),
		count(c.Indexes, "index", "indexes"))
	if c.Kept > 0 {
		text += fmt.Sprintf("kept %s with your own data, as CCDRetired; to delete them, run this Cypher:\n  %s\n",
			count(c.Kept, "node", "nodes"), c.DeleteKept)
	}
	return text
}

// Loaded describes an import.
func Loaded(nodes, relationships int, label, relType string) string {
	return fmt.Sprintf("loaded %s and %s as (:%[3]s {id})-[:%[4]s {weight}]->(:%[3]s)\n",
		count(nodes, "node", "nodes"), count(relationships, "relationship", "relationships"), Escape(label),
		Escape(relType))
}
