package config

import (
	"errors"
	"math"
	"strings"

	"github.com/dustin/go-humanize"
)

// Bytes is an amount of memory, written as in 512MiB or 4GB.
type Bytes uint64

// String gives the amount in binary units, rounded.
func (b Bytes) String() string { return humanize.IBytes(uint64(b)) }

// UnmarshalText reads a number with an optional decimal or binary unit.
func (b *Bytes) UnmarshalText(text []byte) error {
	n, err := humanize.ParseBytes(string(text))
	// The parser drops commas, and would read 1,5GB as 15GB.
	if err != nil || n > math.MaxInt64 || strings.Contains(string(text), ",") {
		return errors.New("write a size such as 512MiB or 4GB")
	}
	*b = Bytes(n)
	return nil
}
