//go:build unix

package faults

import (
	"bytes"
	"net"
	"slices"
	"sync"
	"testing"
	"time"
)

// fate is what the proxy does with a statement.
type fate string

const (
	passed fate = "passed"
	// dropped cuts the connection before the server has the statement.
	dropped fate = "dropped"
	// unanswered cuts it after the server has committed, before the client knows.
	unanswered fate = "unanswered"
	// delayed cuts off the client, and keeps the statement for deliverDelayed.
	delayed fate = "delayed"
)

// Bolt sends text as it is, so the proxy needs no more of the protocol than
// these words.
func isStatement(request []byte) bool { return bytes.Contains(request, []byte("tx_timeout")) }
func isLastRead(request []byte) bool {
	return bytes.Contains(request, []byte("MATCH (n:CCDCommunity|"))
}
func isLongPoll(request []byte) bool { return bytes.Contains(request, []byte("ccd.changes")) }
func isOutcome(reply []byte) bool {
	return bytes.Contains(reply, []byte("bookmark")) || bytes.Contains(reply, []byte("Neo."))
}

func isLabelling(request []byte) bool {
	return bytes.Contains(request, []byte("$outliers[i]")) || bytes.Contains(request, []byte("ccd.writeNodes"))
}

func isWrite(request []byte) bool {
	return bytes.Contains(request, []byte("SET j.commits")) || bytes.Contains(request, []byte("ccd.share"))
}

// isSyncWrite leaves out claims, and renewals of the lease.
func isSyncWrite(request []byte) bool {
	return isWrite(request) && bytes.Contains(request, []byte("lineage"))
}

// proxy stands between ccd-sync and Neo4j. Unlike a proxy that knows only bytes
// and time, it can strike at a chosen statement.
type proxy struct {
	listener net.Listener
	target   string

	mu    sync.Mutex
	links map[*link]struct{}
	trap  func(request []byte) fate
	// flowing is closed unless the network is stalled.
	flowing  chan struct{}
	refusing bool
	refusals []time.Time
	late     []*link
}

type link struct {
	client, server net.Conn
	// muted hides the next outcome from the client; answered tells of it.
	muted    bool
	answered chan struct{}
	kept     []byte
}

func (l *link) close() {
	l.client.Close()
	l.server.Close()
}

func newProxy(t testing.TB, target string) *proxy {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	p := &proxy{listener: listener, target: target, links: map[*link]struct{}{}, flowing: make(chan struct{})}
	close(p.flowing)
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go p.serve(client)
		}
	}()
	t.Cleanup(func() {
		listener.Close()
		p.refuse()
		p.heal()
		for _, l := range p.takeDelayed() {
			l.close()
		}
	})
	return p
}

func (p *proxy) uri() string { return "bolt://" + p.listener.Addr().String() }

func (p *proxy) serve(client net.Conn) {
	server, err := net.Dial("tcp", p.target)
	if err != nil {
		client.Close()
		return
	}
	l := &link{client: client, server: server, answered: make(chan struct{})}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.refusing {
		p.refusals = append(p.refusals, time.Now())
		l.close()
		return
	}
	p.links[l] = struct{}{}
	go p.carryRequests(l)
	go p.carryReplies(l)
}

// receive returns the next bytes, or nil at the end. As in a real network, a
// stall loses nothing: it all arrives afterwards, even if its sender has left.
func (p *proxy) receive(from net.Conn, buffer []byte) []byte {
	n, _ := from.Read(buffer)
	p.mu.Lock()
	flowing := p.flowing
	p.mu.Unlock()
	if <-flowing; n == 0 {
		return nil
	}
	return buffer[:n]
}

func (p *proxy) carryRequests(l *link) {
	buffer := make([]byte, 256<<10)
	for {
		request := p.receive(l.client, buffer)
		if request == nil {
			l.close()
			return
		}
		switch p.judge(l, request) {
		case dropped:
			l.close()
			return
		case delayed:
			l.client.Close()
			return
		}
		_, _ = l.server.Write(request) // A failure shows in the next read.
	}
}

func (p *proxy) judge(l *link, request []byte) fate {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.trap == nil {
		return passed
	}
	f := p.trap(request)
	l.muted = l.muted || f != passed
	if f == delayed {
		l.kept, p.late = slices.Clone(request), append(p.late, l)
	}
	return f
}

func (p *proxy) carryReplies(l *link) {
	defer func() {
		l.close()
		close(l.answered)
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.links, l)
	}()
	buffer := make([]byte, 256<<10)
	for {
		reply := p.receive(l.server, buffer)
		p.mu.Lock()
		muted := l.muted
		p.mu.Unlock()
		if reply == nil || muted && isOutcome(reply) {
			return
		}
		if !muted {
			_, _ = l.client.Write(reply) // A failure shows in the next read.
		}
	}
}

// strike calls do at the nth request that matches, counting from 1, and closes
// the channel afterwards. It replaces any earlier strike.
func (p *proxy) strike(n int, matches func([]byte) bool, do func(request []byte) fate) <-chan struct{} {
	struck := make(chan struct{})
	p.mu.Lock()
	defer p.mu.Unlock()
	p.trap = func(request []byte) fate {
		if !matches(request) {
			return passed
		}
		if n--; n != 0 {
			return passed
		}
		defer close(struck)
		return do(request)
	}
	return struck
}

func always(f fate) func([]byte) fate { return func([]byte) fate { return f } }

func (p *proxy) takeDelayed() []*link {
	p.mu.Lock()
	defer p.mu.Unlock()
	late := p.late
	p.late = nil
	return late
}

// deliverDelayed returns once the server has run the delayed statements.
func (p *proxy) deliverDelayed(t testing.TB) {
	t.Helper()
	for _, l := range p.takeDelayed() {
		_, err := l.server.Write(l.kept)
		must(t, err)
		waitFor(t, "the outcome of a delayed statement", l.answered)
	}
}

// cut ends every connection.
func (p *proxy) cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for l := range p.links {
		if l.kept == nil {
			l.close()
		}
	}
}

// refuse ends every connection, and each new one until heal.
func (p *proxy) refuse() {
	p.mu.Lock()
	p.refusing, p.refusals = true, nil
	p.mu.Unlock()
	p.cut()
}

func (p *proxy) refused() []time.Time {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.refusals)
}

// stall lets nothing through until heal.
func (p *proxy) stall() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stallLocked()
}

// stallLocked is stall for use in a strike.
func (p *proxy) stallLocked() {
	if closed(p.flowing) {
		p.flowing = make(chan struct{})
	}
}

func (p *proxy) heal() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.refusing, p.trap = false, nil
	if !closed(p.flowing) {
		close(p.flowing)
	}
}
