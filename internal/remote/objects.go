package remote

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	objectChunk = 256 << 10
	// uploadWindow is how far an upload may run ahead of the server's disk. The
	// client would send everything at once, and the server drops what it cannot
	// buffer.
	uploadWindow = 16 << 20
	// slowestLink, in bytes a second, sets the deadline of a transfer. Without
	// one the client allows five seconds, whatever the size.
	slowestLink = 256 << 10
)

func contentName(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func transferTime(size uint64) time.Duration {
	return time.Minute + time.Duration(size/slowestLink)*time.Second
}

func (s *session) upload(ctx context.Context, bucket jetstream.ObjectStore, name string, data []byte) error {
	ctx, cancel := context.WithTimeout(ctx, transferTime(uint64(len(data))))
	defer cancel()
	chunk := uint32(min(objectChunk, s.conn.MaxPayload()/2))
	meta := jetstream.ObjectMeta{Name: name, Opts: &jetstream.ObjectMetaOptions{ChunkSize: chunk}}
	_, err := bucket.Put(ctx, meta, &pacedReader{ctx: ctx, bucket: bucket, data: bytes.NewReader(data)})
	return err
}

// pacedReader holds an upload back while the server is a window behind.
type pacedReader struct {
	ctx          context.Context
	bucket       jetstream.ObjectStore
	data         *bytes.Reader
	sent, stored uint64
}

func (p *pacedReader) Read(buf []byte) (int, error) {
	for moved := time.Now(); p.sent > p.stored+uploadWindow; {
		status, err := p.bucket.Status(p.ctx)
		switch {
		case err != nil:
			return 0, err
		case status.Size() > p.stored:
			p.stored, moved = status.Size(), time.Now()
		case time.Since(moved) > 2*requestTimeout:
			return 0, fmt.Errorf("the server stopped storing after %d MiB; check its JetStream limits", p.stored>>20)
		default:
			time.Sleep(5 * time.Millisecond)
		}
	}
	n, err := p.data.Read(buf)
	p.sent += uint64(n)
	return n, err
}

// download returns an object of at most limit bytes, checked against its digest.
func download(ctx context.Context, bucket jetstream.ObjectStore, name string, limit uint64) ([]byte, error) {
	info, err := bucket.GetInfo(ctx, name)
	if err != nil {
		return nil, err
	}
	if info.Size > limit {
		return nil, fmt.Errorf("%d bytes are more than the %d expected at most", info.Size, limit)
	}
	ctx, cancel := context.WithTimeout(ctx, transferTime(info.Size))
	defer cancel()
	object, err := bucket.Get(ctx, name)
	if err != nil {
		return nil, err
	}
	var data bytes.Buffer
	data.Grow(int(min(info.Size, 1<<30)) + bytes.MinRead)
	done := make(chan error, 1)
	// A blocked read heeds the deadline but not a cancellation.
	go func() {
		defer object.Close()
		_, err := data.ReadFrom(object)
		done <- err
	}()
	select {
	case err := <-done:
		return data.Bytes(), err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}
