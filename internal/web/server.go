// Package web is the daemon's HTTP server: the dashboard, the JSON API, the
// health checks and the route to the metrics.
//
// This package reads requests and writes responses. Who may ask is decided in
// access, the answers are worked out in analysis, and view turns them into pages.
package web

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"time"

	"ccdsync/internal/daemon"
	"ccdsync/internal/web/access"
)

// ErrSettings marks an error of Listen that only other settings can mend.
var ErrSettings = errors.New("cannot serve HTTP")

// Limits on one request.
const (
	readTime    = 10 * time.Second
	answerTime  = time.Minute // to work out an answer, or the next part of a download, and to send it
	idleTime    = 2 * time.Minute
	headerBytes = 64 << 10
	bodyBytes   = 256 << 10 // enough for the keys of the largest group, percent-encoded
)

// Options configure a Server.
type Options struct {
	Listen string // host:port; port 0 picks a free one
	Token  string
	NoAuth bool
	Hosts  []string
	// SignedOut is as in [access.Rules].
	SignedOut string
	Version   string // of the program, for the footer
	Log       *slog.Logger
}

// Server owns a listening socket.
type Server struct {
	opts     Options
	guard    *access.Guard
	listener net.Listener
}

// Listen checks the options and takes the port. It is apart from Serve so that
// a mistake shows before any work is done.
func Listen(opts Options) (*Server, error) {
	guard, err := access.New(access.Rules{
		Listen: opts.Listen, Token: opts.Token, NoAuth: opts.NoAuth, Hosts: opts.Hosts, SignedOut: opts.SignedOut,
	})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrSettings, err)
	}
	listener, err := net.Listen("tcp", opts.Listen)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with --listen", err)
	}
	if opts.Log == nil {
		opts.Log = slog.New(slog.DiscardHandler)
	}
	return &Server{opts, guard, listener}, nil
}

// URL returns the address of the dashboard, as seen from this machine.
func (s *Server) URL() string {
	addr := s.listener.Addr().(*net.TCPAddr)
	host := addr.IP.String()
	if addr.IP.IsUnspecified() {
		host = "localhost"
	}
	return "http://" + net.JoinHostPort(host, strconv.Itoa(addr.Port)) + "/"
}

// Close gives up the port. It may be called after Serve.
func (s *Server) Close() error {
	if err := s.listener.Close(); !errors.Is(err, net.ErrClosed) {
		return err
	}
	return nil
}

// Serve answers requests about d until ctx ends, and then returns nil.
func (s *Server) Serve(ctx context.Context, d *daemon.Daemon, metrics http.Handler) error {
	var jobs []source
	for _, j := range d.Jobs() {
		jobs = append(jobs, j)
	}
	return s.serve(ctx, jobs, d.Ready, metrics)
}

func (s *Server) serve(
	ctx context.Context, jobs []source, ready func(context.Context) error, metrics http.Handler,
) error {
	server := &http.Server{
		Handler:        newSite(s.opts, s.guard, jobs, ready, metrics),
		ReadTimeout:    readTime,
		WriteTimeout:   answerTime,
		IdleTimeout:    idleTime,
		MaxHeaderBytes: headerBytes,
		ErrorLog:       slog.NewLogLogger(s.opts.Log.Handler(), slog.LevelWarn),
		BaseContext:    func(net.Listener) context.Context { return ctx },
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(s.listener) }()
	select {
	case err := <-failed:
		return fmt.Errorf("serving HTTP: %w", err)
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	if server.Shutdown(grace) != nil {
		server.Close()
	}
	return nil
}
