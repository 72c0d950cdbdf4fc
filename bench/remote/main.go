// Command remote measures what it costs to run trials on NATS workers.
//
//	go run ./bench/remote -nodes 1000000
//
// It starts a nats-server on loopback and one single-threaded worker, so that
// the phases of a run follow one another and each can be timed.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"runtime"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"ccdsync/engine"
	"ccdsync/internal/generate"
	"ccdsync/internal/remote"
)

func main() {
	nodes := flag.Int("nodes", 1_000_000, "size of the LFR graph, which has ten edges a node")
	trials := flag.Int("trials", engine.DefaultOptions().Trials, "trials in a run")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, *nodes, *trials)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(ctx context.Context, nodes, trials int) error {
	network, err := generate.LFR(generate.DefaultLFR(nodes, 0.3), 1)
	if err != nil {
		return err
	}
	b := engine.NewBuilder()
	for n := range network.N {
		b.Node(network.Key(n))
	}
	for _, edge := range network.Edges {
		if err := b.Link(int(edge[0]), int(edge[1]), 1); err != nil {
			return err
		}
	}
	g, opts := b.Build(), engine.DefaultOptions()
	opts.Trials = trials

	began := time.Now()
	local, err := engine.Detect(ctx, g, opts)
	if err != nil {
		return err
	}
	localTime := time.Since(began)

	shipped, line, err := detectRemotely(ctx, g, opts)
	if err != nil {
		return err
	}
	if summary := shipped.Summary(); summary.RemoteTrials != trials {
		return fmt.Errorf("only %d of %d trials ran on the worker: %s", summary.RemoteTrials, trials, summary.Warning)
	}
	for n := range g.Len() {
		if shipped.Label(n) != local.Label(n) {
			return fmt.Errorf("node %s differs from the local run", g.Key(n))
		}
	}
	p, err := line.phases()
	if err != nil {
		return err
	}
	fmt.Printf("LFR, %d nodes, %d edges, %d trials; the labels equal those of a local run\n\n", g.Nodes(),
		g.Edges(), trials)
	fmt.Printf("%-48s %8.2f s\n", fmt.Sprintf("Local run on %d cores", runtime.GOMAXPROCS(0)), localTime.Seconds())
	p.print()
	return nil
}

func detectRemotely(ctx context.Context, g *engine.Graph, opts engine.Options) (*engine.Model, *timeline, error) {
	dir, err := os.MkdirTemp("", "ccd-bench-nats")
	if err != nil {
		return nil, nil, err
	}
	defer os.RemoveAll(dir)
	srv, err := server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoLog: true, NoSigs: true, JetStream: true, StoreDir: dir,
	})
	if err != nil {
		return nil, nil, err
	}
	srv.Start()
	defer srv.WaitForShutdown()
	defer srv.Shutdown()
	if !srv.ReadyForConnections(time.Minute) {
		return nil, nil, errors.New("nats-server did not start")
	}

	line := newTimeline()
	cfg := remote.Config{URL: srv.ClientURL(), Logger: slog.New(line)}
	working, stop := context.WithCancel(ctx)
	defer stop()
	ended := make(chan error, 1)
	go func() { ended <- remote.Work(working, cfg, 1) }()
	select {
	case <-line.ready:
	case err := <-ended:
		return nil, nil, errors.Join(err, ctx.Err())
	}

	opts.Runner = timedRunner{remote.NewRunner(cfg), cfg.Logger}
	cfg.Logger.Info("run started")
	model, err := engine.Detect(ctx, g, opts)
	cfg.Logger.Info("run ended")
	stop()
	return model, line, errors.Join(err, <-ended)
}

// timedRunner marks where the engine hands over and takes back.
type timedRunner struct {
	engine.TrialRunner
	log *slog.Logger
}

func (r timedRunner) RunTrials(ctx context.Context, set *engine.TrialSet, deliver func(int, []byte) error) error {
	r.log.Info("handed out")
	defer r.log.Info("taken back")
	return r.TrialRunner.RunTrials(ctx, set, deliver)
}
