package cache

import (
	"errors"
	"io/fs"
	"path/filepath"

	"github.com/shirou/gopsutil/v4/disk"
)

// env is the sizes that the cache works with and its view of the disk. Tests
// shrink the first and make the second fail.
type env struct {
	chunk    int   // a chunk ends with the item that takes it past this size
	minLog   int64 // a log may cost this much however small the snapshot
	resident int64 // Badger is reopened after this much traffic
	memTable int64
	valueLog int64

	freeSpace func(path string) (uint64, error)
	before    func(step string) error // runs ahead of each I/O step
}

func defaultEnv() *env {
	return &env{
		chunk:     512 << 10,
		minLog:    1 << 20,
		resident:  32 << 20,
		memTable:  2 << 20,
		valueLog:  8 << 20,
		freeSpace: freeSpace,
		before:    func(string) error { return nil },
	}
}

func (e *env) do(step string, run func() error) error {
	if err := e.before(step); err != nil {
		return err
	}
	return run()
}

// freeSpace asks about the disk on which path is, or would be created.
func freeSpace(path string) (uint64, error) {
	usage, err := disk.Usage(path)
	if parent := filepath.Dir(path); errors.Is(err, fs.ErrNotExist) && parent != path {
		return freeSpace(parent)
	}
	if err != nil {
		return 0, err
	}
	return usage.Free, nil
}
