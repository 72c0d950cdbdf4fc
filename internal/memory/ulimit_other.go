//go:build !linux

package memory

import "math"

func unmapped() uint64 { return math.MaxUint64 }
