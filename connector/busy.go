package connector

import (
	"context"
	"fmt"
	"slices"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/pause"
)

// busyPause is the time between two tries at nodes that were locked, for callers that wait for them.
const busyPause = 100 * time.Millisecond

// writing is one round of writes under a lease. It leaves out the nodes that other transactions have locked.
type writing struct {
	*claim
	// mark is what each transaction sets on the job's node.
	mark params
	// busy has the ids of the nodes that were left out.
	busy []int64
}

// waitingFor describes the nodes that were left out, and is empty if there are none.
func (w *writing) waitingFor() string {
	switch busy := distinct(w.busy); len(busy) {
	case 0:
		return ""
	case 1:
		return fmt.Sprintf("a node that another transaction has locked, with id(n) = %d", busy[0])
	default:
		return fmt.Sprintf("%d nodes that other transactions have locked, the first with id(n) = %d", len(busy), busy[0])
	}
}

// byID runs a body that takes only $ids. It returns how many nodes the body reached, and those that were busy.
func (w *writing) byID(ctx context.Context, body string, links bool, ids []int64) (int, []int64, error) {
	count := 0
	busy, err := batchWrite[int64]{
		body: body, links: links, id: func(id int64) int64 { return id },
		committed: func(_, reached []int64) { count += len(reached) },
	}.run(ctx, w, ids)
	return count, busy, err
}

// clear is byID for a statement that removes marks.
func (w *writing) clear(ctx context.Context, body cypher.MarkWrite, ids []int64) (count int, busy []int64, err error) {
	err = w.WithDetails(func(detailed bool) (err error) {
		count, busy, err = w.byID(ctx, body.Text(detailed), false, ids)
		return err
	})
	return count, busy, err
}

// untilDone repeats a round of writes until it is waiting for nothing, or has been for too long.
func (held *claim) untilDone(ctx context.Context, round func() (waitingFor string, err error)) error {
	waitingFor, err := round()
	for start := time.Now(); err == nil && waitingFor != ""; waitingFor, err = round() {
		if time.Since(start) > held.conn.StepTimeout {
			return bolt.Errorf(ErrUnavailable, "gave up waiting for %s; look for a long transaction with "+
				"SHOW TRANSACTIONS", waitingFor)
		}
		if err := pause.For(ctx, busyPause); err != nil {
			return err
		}
	}
	return err
}

// forAll runs a write such as byID until it has had each of some nodes, and returns how many its body reached.
func (held *claim) forAll(
	ctx context.Context, ids []int64, write func(w *writing, ids []int64) (int, []int64, error),
) (total int, err error) {
	err = held.untilDone(ctx, func() (string, error) {
		w := &writing{claim: held, mark: params{"status": statusSyncing}}
		slices.Sort(ids)
		count, busy, err := write(w, ids)
		total, ids = total+count, busy
		return w.waitingFor(), err
	})
	return total, err
}

// writeAll is forAll for a body that takes only $ids. links means that it deletes relationships.
func (held *claim) writeAll(ctx context.Context, body string, links bool, ids []int64) error {
	_, err := held.forAll(ctx, ids, func(w *writing, ids []int64) (int, []int64, error) {
		return w.byID(ctx, body, links, ids)
	})
	return err
}
