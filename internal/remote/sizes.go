package remote

import (
	"errors"

	"github.com/nats-io/nats.go/jetstream"
)

// queueBytes holds the tasks of several runs with the most trials that there can be.
const queueBytes = 16 << 20

// The client has no names for these codes of the server's.
const (
	codeNoStorage    jetstream.ErrorCode = 10047
	codeSizeRequired jetstream.ErrorCode = 10113
	codeSizeTooLarge jetstream.ErrorCode = 10122
)

func hasCode(err error, code jetstream.ErrorCode) bool {
	api, ok := errors.AsType[*jetstream.APIError](err)
	return ok && api.ErrorCode == code
}

func lacksStorage(err error) bool {
	return hasCode(err, codeNoStorage) || hasCode(err, codeSizeTooLarge)
}

// sized creates a stream or a store with no limit, or with the given size if the account demands one. A size is not
// the rule, because the server sets that much storage aside.
func sized[T any](size int64, create func(maxBytes int64) (T, error)) (T, error) {
	created, err := create(0)
	if hasCode(err, codeSizeRequired) {
		return create(size)
	}
	return created, err
}

// storeBytes has room for a graph and its results, for the server's own records, and for trials that run twice.
func storeBytes(graph, results, resultSize int) int64 {
	const perObject = 2 << 10
	return 1<<20 + int64(graph)*5/4 + int64(results)*int64(resultSize+perObject)*3/2
}
