package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"ccdsync/config"
	"ccdsync/internal/advice"
	"ccdsync/internal/daemon"
	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
)

// JobStatus is a job's settings and its state at one moment.
type JobStatus struct {
	config.Job
	State daemon.State
	// Renames counts the communities renamed through this server.
	Renames int64
}

// Status sums up a job in the word that the API gives.
func (j JobStatus) Status() string {
	switch s := j.State; {
	case s.LastError != "":
		return "error"
	case s.Standby:
		return "standby"
	case s.Summary == nil:
		return "starting"
	case !s.Summary.HeldUntil.IsZero(), s.Summary.WaitingFor != "":
		return "behind"
	default:
		return s.Summary.Status
	}
}

// A Badge is a word or two in a colour. Its tone is a class of app.css.
type Badge struct{ Text, Tone string }

// Badge sums up a job for people.
func (j JobStatus) Badge() Badge {
	switch status := j.Status(); {
	case status == "error":
		return Badge{"Failing", "bad"}
	case status == "standby":
		return Badge{"Standby", "idle"}
	case status == "starting":
		return Badge{"Starting", "busy"}
	case status == "behind":
		return Badge{"Behind", "warn"}
	case j.State.Phase == "syncing" || j.State.Pending > 0:
		return Badge{"Syncing", "busy"}
	case status == "weak-structure":
		return Badge{"Weak structure", "warn"}
	}
	return Badge{"Healthy", "good"}
}

func eventBadge(kind string) Badge {
	return map[string]Badge{
		"birth": {"Birth", "good"}, "death": {"Death", "idle"}, "split": {"Split", "warn"}, "merge": {"Merge", "busy"},
		"grew": {"Grew", "busy"}, "shrank": {"Shrank", "idle"}, "alert": {"Alert", "bad"}, "cleared": {"Cleared", "good"},
	}[kind]
}

// A Notice is a warning above a page.
type Notice struct {
	Tone, Title, Text string
	Detail            string // the error as logged
}

// trouble says in plain words what a class of error means.
func trouble(class errclass.Class) string {
	return cmp.Or(map[errclass.Class]string{
		errclass.Unavailable: "Neo4j cannot be reached",
		errclass.Denied:      "Neo4j refuses access",
		errclass.Busy:        "Another process holds this job",
		errclass.Cache:       "The cache cannot be used",
		errclass.Settings:    "The settings do not fit the database",
		errclass.Data:        "The graph holds a value that cannot be used",
		errclass.Limit:       "The graph is over a limit",
		errclass.NoStructure: "The graph has no clear communities",
	}[class], "The last sync failed")
}

// Notices lists what a reader must know before trusting the job's labels.
func (j JobStatus) Notices() []Notice {
	var notices []Notice
	s := j.State
	if s.LastError != "" {
		notices = append(notices, Notice{"bad", trouble(s.ErrorClass) + ".",
			"These are the last results; ccd-sync keeps trying.", s.LastError})
	}
	if s.Standby {
		notices = append(notices, Notice{Tone: "idle", Title: "On standby.",
			Text: standby(s) + " These results may be out of date."})
	}
	if s.Summary == nil {
		return notices
	}
	if until := s.Summary.HeldUntil; !until.IsZero() {
		notices = append(notices, Notice{Tone: "warn", Title: "The labels are being held.",
			Text: "Over half of the edges vanished, so these are the last results. They stay until the graph " +
				"has regrown, or until " + until.Format("2 Jan 15:04 MST") + " at the latest."})
	}
	if what := s.Summary.WaitingFor; what != "" {
		notices = append(notices, Notice{Tone: "warn", Title: "Some labels are not yet written.",
			Text: "The job is waiting for " + what + ". SHOW TRANSACTIONS lists the open ones."})
	}
	if n := s.Summary.SkippedKeys; n > 0 {
		notices = append(notices, Notice{Tone: "warn", Title: plural(n, "node") + " left out.",
			Text: "Each node needs a key that no other has."})
	}
	if warning := s.Summary.Warning; warning != "" && s.Summary.Nodes > 0 {
		title := "Take care:"
		if s.Summary.Status == "weak-structure" {
			title = "The communities are weak:"
		}
		notices = append(notices, Notice{Tone: "warn", Title: title, Text: warning + "."})
	}
	if n := s.Summary.Skipped; n > 0 {
		notices = append(notices, Notice{Tone: "warn", Title: plural(n, "relationship") + " left out.",
			Text: "A weight must be a finite number, and not negative."})
	}
	return notices
}

func standby(s daemon.State) string {
	return fmt.Sprintf("Another ccd-sync (%s) is running this job, and this one takes over if it stops.",
		cmp.Or(s.Holder, "unnamed"))
}

// A Message is a page with one thing to say.
type Message struct {
	Badge               *Badge
	Title, Text, Detail string
	Progress            *syncer.Progress
	Back                string // a link
}

// Page returns the message as a page.
func (m Message) Page() Page { return Page{Title: m.Title, Body: m, template: "message"} }

// Waiting explains why a job has no results.
func (j JobStatus) Waiting() Page {
	badge := j.Badge()
	m := Message{Badge: &badge}
	switch s := j.State; {
	case s.LastError != "":
		m.Title, m.Detail = trouble(s.ErrorClass), s.LastError
		m.Text = "This job has no results yet. ccd-sync keeps trying, and this page will follow."
	case s.Standby:
		m.Title, m.Text = "The results are elsewhere", standby(s)+" Until then, open that one’s dashboard."
	default:
		m.Progress = &s.Progress
		m.Title = cmp.Or(map[string]string{
			"read": "Reading the graph", "detect": "Finding communities", "write": "Writing the labels",
		}[s.Progress.Phase], "Connecting to Neo4j")
		m.Text = "The first sync is under way. This page will fill in when it ends."
	}
	return m.Page()
}

// Empty is the page of a job with no node in scope.
func Empty() Page {
	return Message{
		Title: "No nodes yet",
		Text: "Nothing in the database is in this job’s scope. Create some nodes, or load an edge list, and this " +
			"page will fill in.",
		Detail: "ccd-sync load edges.csv",
	}.Page()
}

// Jobs is the list of all jobs.
func Jobs(jobs []JobStatus) Page { return Page{Title: "Jobs", Body: jobs, template: "jobs"} }

// SignIn asks for the token, and then leads on to next.
func SignIn(next string, wrong bool) Page {
	return Page{Title: "Sign in", Body: map[string]any{"Next": next, "Wrong": wrong}, template: "sign-in"}
}

type fact struct{ Name, Value string }

func (j JobStatus) facts() []fact {
	list := func(names []string, query string) string {
		if query != "" {
			return "by a query"
		}
		return cmp.Or(strings.Join(names, ", "), "all")
	}
	follows := map[string]string{"plugin": "as they commit",
		"poll": "polled every " + j.Trigger.Poll.String()}[j.State.Source]
	if !j.Trigger.OnChange {
		follows = "not followed"
	}
	facts := []fact{
		{"Labels", list(j.Scope.Labels, j.Scope.NodeQuery)},
		{"Relationships", list(j.Scope.Types, j.Scope.EdgeQuery)},
		{"Property", j.Write.Prefix + "Community"},
		{"Through", strings.Join(j.Scope.Through, ", ")},
		{"Matched by", strings.Join(j.Scope.Match, ", ")},
		{"Together", strings.Join(j.Scope.Together, ", ")},
		{"Apart", strings.Join(j.Scope.Apart, ", ")},
		{"Split by", j.Scope.SplitBy},
		{"Method", j.method()},
		{"Changes", cmp.Or(follows, "not followed yet")},
	}
	if j.Scope.Window > 0 {
		facts = append(facts, fact{"Window", fmt.Sprintf("%.4g days, by %s", j.Scope.Window.Hours()/24, j.Scope.Time)})
	}
	if s := j.State.Summary; s != nil {
		facts = append(facts, fact{"Hubs left out", advice.List(s.HubNames, s.Hubs)})
		if s.Ungrouped > 0 {
			facts = append(facts, fact{"In no community", plural(s.Ungrouped, "node")})
		}
		took := s.Seconds.Read + s.Seconds.Detect + s.Seconds.Write
		facts = append(facts, fact{"Last sync", fmt.Sprintf("%s, %.2f s", s.Mode, took)})
		if s.Action != "" {
			facts = append(facts, fact{"Why", fmt.Sprintf("%s, because %s", s.Action, s.Reason)})
		}
		facts = append(facts, fact{"Last written", plural(s.Written, "node")})
	}
	return slices.DeleteFunc(facts, func(f fact) bool { return f.Value == "" })
}

func (j JobStatus) method() string {
	trials := j.Detect.Trials
	if s := j.State.Summary; s != nil && s.Trials > 0 {
		trials = s.Trials
	}
	return j.Detect.Algorithm + ", " + plural(trials, "run")
}
