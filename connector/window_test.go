package connector_test

import (
	"context"
	"encoding/csv"
	"errors"
	"log/slog"
	"os"
	"strconv"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/mirror"
	"ccdsync/internal/testsupport/syncertest"
	"ccdsync/internal/testsupport/testenv"
)

type message struct {
	from, to string
	at       int64
}

func (r *rig) collegeMessages() []message {
	file, err := os.Open(testenv.Data(r, "collegemsg.edges.csv"))
	r.must(err)
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	r.must(err)
	var messages []message
	for _, row := range rows[1:] {
		at, err := strconv.ParseInt(row[2], 10, 64)
		r.must(err)
		messages = append(messages, message{row[0], row[1], at})
	}
	return messages
}

// changesSoFar returns what is dirty by the commits that have returned. ccd.refresh marks the end of them.
func (r *rig) changesSoFar(next func() connector.News) (dirty mirror.Dirty) {
	r.db.Query(r, "CALL ccd.refresh()", nil)
	for news := (connector.News{}); !news.Refresh; dirty.Add(news.Dirty) {
		news = next()
	}
	return dirty
}

// patched returns the mirror after a patch.
func (r *rig) patched(m *mirror.Mirror, dirty mirror.Dirty) *mirror.Mirror {
	r.Helper()
	patch, err := r.Reader.Patch(r.Context(), m, dirty)
	r.must(err)
	g, err := m.Graph().With(patch.Delta)
	r.must(err)
	m = m.Follow(g)
	m.Apply(patch)
	return m
}

func TestLongAReplayThroughAWindowAlwaysHasTheEdgesOfAFreshRead(t *testing.T) {
	const window, step = 30 * 24 * time.Hour, 101 * time.Hour
	r := newRig(t, func(j *config.Job) { j.Scope.Weight, j.Scope.Time, j.Scope.Window = "", "at", window })
	messages := r.collegeMessages()
	r.cfg.Lease = time.Hour
	now, db := time.Unix(messages[0].at, 0), syncertest.Open(t, r.cfg)
	db.Now = func() time.Time { return now }
	var err error
	r.Job, err = db.Connect(r.cfg.Jobs[0], slog.New(slog.DiscardHandler))
	r.must(err)
	r.db.Query(t, "MATCH (n:N) DETACH DELETE n", nil)
	r.db.Query(t, "CREATE INDEX FOR (n:N) ON n.k", nil)
	sent := 0
	send := func() {
		var rows [][]any
		for ; sent < len(messages) && messages[sent].at <= now.Unix(); sent++ {
			rows = append(rows, []any{messages[sent].from, messages[sent].to, messages[sent].at})
		}
		r.db.Query(t, `UNWIND $rows AS row MERGE (a:N {k: row[0]}) MERGE (b:N {k: row[1]})
			CREATE (a)-[:R {at: row[2]}]->(b)`, map[string]any{"rows": rows})
	}
	send()
	r.claim(r.Job)
	next, m, most := r.listen(), r.snapshot(), 0
	for sent < len(messages) || !m.NextExpiry().IsZero() {
		now = now.Add(step)
		send()
		m = r.patched(m, r.changesSoFar(next))
		b := engine.NewBuilder()
		for _, m := range messages[:sent] {
			weight := 0.0
			if now.Sub(time.Unix(m.at, 0)) < window {
				weight = 1
			}
			err = errors.Join(err, b.AddEdge(m.from, m.to, weight))
		}
		r.must(err)
		fresh := r.snapshot()
		for what, g := range map[string]*engine.Graph{"the file": b.Build(), "a fresh read": fresh.Graph()} {
			if delta := m.Graph().Diff(g); delta.Len() > 0 {
				t.Fatalf("at %v, %s differs by %d entries", now, what, delta.Len())
			}
		}
		if due := m.NextExpiry(); !due.Equal(fresh.NextExpiry()) {
			t.Fatalf("at %v the next expiry is %v, and that of a fresh read %v", now, due, fresh.NextExpiry())
		}
		most = max(most, m.Graph().Edges())
	}
	if m.Graph().Edges() != 0 || most < 5000 {
		t.Errorf("it ended with %d edges, and had %d at most", m.Graph().Edges(), most)
	}
}

// A context that has ended makes any read fail.
func TestACommitOutsideTheScopeReadsNothing(t *testing.T) {
	r := newRig(t, func(j *config.Job) {
		j.Scope.Types, j.Scope.ExcludeTypes = nil, []string{"VIEWED"}
		j.Scope.Through, j.Scope.ExcludeLabels, j.Scope.SplitBy = []string{"Card"}, []string{"Archived"}, "tenant"
	})
	r.db.Query(t, "MATCH (a {k: 'a'}) SET a.tenant = 1 CREATE (a)-[:HAS]->(:Card)", nil)
	r.claim(r.Job)
	_, work := r.plan()
	_, err := r.Writer.Write(t.Context(), work)
	r.must(err)
	next, m := r.listen(), r.snapshot()
	ended, end := context.WithCancel(t.Context())
	end()
	for _, c := range []struct {
		edit  string
		reads bool
	}{
		{"CREATE (:Order {k: 1, tenant: 1})-[:R]->(:Product {k: 2}), ()", false},
		{"MATCH (o:Order), (a {k: 'a'}) CREATE (a)-[:R]->(o) SET o.k = 3, o.tenant = 2, o:Paid", false},
		{"MATCH (a {k: 'a'}), (b {k: 'b'}) CREATE (a)-[:VIEWED]->(b) SET a.visits = 1", false},
		{"MATCH (o:Order) DETACH DELETE o", false},
		{"MATCH (p:Product) SET p:Card", true},
		{"MATCH (p:Product) SET p.tenant = 1", true},
		{"MATCH (p:Product) SET p:Archived", true},
		{"MATCH (p:Product) REMOVE p:Archived", true},
		{"MATCH (a {k: 'a'}) CREATE (copy:Backup) SET copy = properties(a)", true},
	} {
		r.db.Query(t, c.edit, nil)
		dirty := r.changesSoFar(next)
		if _, err := r.Reader.Patch(ended, m, dirty); (err != nil) != c.reads {
			t.Errorf("%s: a patch that may not read gave %v", c.edit, err)
		}
		m = r.patched(m, dirty)
		if delta := m.Graph().Diff(syncertest.Read(t, r.db).Graph(r.cfg.Jobs[0].Scope)); delta.Len() > 0 {
			t.Fatalf("%s: the graph lacks %+v", c.edit, delta)
		}
	}
}
