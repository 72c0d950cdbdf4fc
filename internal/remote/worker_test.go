package remote

import (
	"bytes"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"net"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

func TestAWorkerWaitsForTheServerAndOutlastsIt(t *testing.T) {
	t.Parallel()
	srv, cfg := startServer(t)
	port := srv.Addr().(*net.TCPAddr).Port
	stopServer(srv)
	log := launch(t, cfg, nil)
	for round := 1; round <= 2; round++ {
		log.await(t, "waiting for NATS", round)
		// Each server has an empty store, so the queue must be made again.
		srv, _ = startServer(t, func(o *server.Options) { o.Port = port })
		log.await(t, "worker ready", round)
		detect(t.Context(), small, patient(cfg)).expect(t, trials, "")
		stopServer(srv)
	}
}

func TestAWorkerNeedsJetStream(t *testing.T) {
	t.Parallel()
	_, cfg := startServer(t, func(o *server.Options) { o.JetStream = false })
	if err := workBriefly(t, cfg); err == nil || !strings.Contains(err.Error(), "--jetstream") {
		t.Errorf("got %v", err)
	}
}

func TestWorkersTidyUpAfterAKilledRun(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	_, cfg := startServer(t)
	s := connect(t, cfg)
	_, _, err := s.queue(ctx)
	check(t, err)
	for _, bucket := range []string{bucketPrefix + "QUEUED", bucketPrefix + "UPLOADING", bucketPrefix + "LIVE", "photos"} {
		_, err := s.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: bucket})
		check(t, err)
	}
	_, err = s.conn.Subscribe(aliveSubject("LIVE"), func(msg *nats.Msg) { _ = msg.Respond(nil) })
	check(t, err)
	for _, text := range []string{`{"run":"QUEUED"}`, `{"run":"*"}`, `junk`} {
		_, err := s.js.Publish(ctx, taskSubject("OTHER"), []byte(text))
		check(t, err)
	}

	startWorker(t, cfg, nil).await(t, "dropped a malformed task", 2)
	eventually(t, "the sweep", func() bool {
		_, err := s.js.ObjectStore(ctx, bucketPrefix+"UPLOADING")
		return errors.Is(err, jetstream.ErrBucketNotFound)
	})
	// These fail if the worker has taken what was not abandoned.
	check(t, s.js.DeleteObjectStore(ctx, "photos"))
	check(t, s.js.DeleteObjectStore(ctx, bucketPrefix+"LIVE"))
	expectTidy(t, cfg)
}

func TestATrialThatKeepsKillingWorkersIsGivenUp(t *testing.T) {
	t.Parallel()
	_, cfg := startServer(t)
	s := connect(t, cfg)
	_, consumer, err := s.queue(t.Context())
	check(t, err)
	answerCensus(t, s, version)
	done := detectAside(t.Context(), patient(cfg))
	// Stand in for the workers that trial 0 kills, and hold the others meanwhile.
	var held []jetstream.Msg
	for deaths := 0; deaths < maxDeliveries; {
		msg, err := consumer.Next(jetstream.FetchMaxWait(deadline))
		check(t, err)
		var asked task
		check(t, json.Unmarshal(msg.Data(), &asked))
		if asked.Trial != 0 {
			held = append(held, msg)
			continue
		}
		deaths++
		check(t, msg.Nak())
	}
	for _, msg := range held {
		check(t, msg.Nak())
	}
	startWorker(t, cfg, nil)
	// The other first trial comes back. After a failure, the trials on the cores are not handed out.
	(<-done).expect(t, 1, "short of memory")
}

func TestAnUploadLongerThanItsWindow(t *testing.T) {
	t.Parallel()
	_, cfg := startServer(t)
	s := connect(t, cfg)
	bucket, err := s.js.CreateObjectStore(t.Context(), jetstream.ObjectStoreConfig{Bucket: "test"})
	check(t, err)
	data := make([]byte, uploadWindow+4*objectChunk)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data[:1<<20])
	check(t, s.upload(t.Context(), bucket, "graph", data))
	got, err := download(t.Context(), bucket, "graph", uint64(len(data)))
	if err != nil || !bytes.Equal(got, data) {
		t.Errorf("%d of %d bytes came back: %v", len(got), len(data), err)
	}
}
