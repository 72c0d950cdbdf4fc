// Package memory finds how much memory the process may use, and keeps a computation within that.
package memory

import (
	"fmt"
	"math"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/shirou/gopsutil/v4/mem"

	"ccdsync/config"
)

// Budget is the memory that a job may plan with.
type Budget struct {
	Bytes  config.Bytes
	origin string
}

func (b Budget) String() string { return fmt.Sprintf("%s %v", b.origin, b.Bytes) }

// Find returns the setting, or if that is 0, what the machine and its control group allow.
func Find(setting config.Bytes) Budget {
	if setting > 0 {
		return Budget{setting, "limits.memory allows"}
	}
	b := Budget{math.MaxInt64, "this machine has"}
	if machine, err := mem.VirtualMemory(); err == nil {
		b.Bytes = config.Bytes(machine.Total)
	}
	// There is an error wherever no control group sets a limit.
	if limit, err := memlimit.FromCgroup(); err == nil && limit < uint64(b.Bytes) {
		b = Budget{config.Bytes(limit), "this container or service may use"}
	}
	return b
}

// WithinUlimit lowers the budget to what ulimit -v and -d leave, given what the process has mapped so far.
func (b Budget) WithinUlimit() Budget {
	// The heap is mapped in large pieces and never unmapped, and each new thread maps more.
	if usable := config.Bytes(unmapped() / 2); usable < b.Bytes {
		return Budget{usable, "ulimit leaves about"}
	}
	return b
}
