package cache

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
	"github.com/dgraph-io/badger/v4/table"
)

// This file opens and closes Badger in such a way that bad files give errors.
// Left to itself, it answers some of them with a panic in a goroutine of its
// own, with log.Fatal, or by retrying for ever.

const closeTimeout = 30 * time.Second

func badgerOptions(path string, env *env) badger.Options {
	opts := badger.DefaultOptions(path)
	opts.Logger = nil
	opts.MetricsEnabled = false
	opts.BypassLockGuard = true // The job's lock covers all its generations.
	opts.DetectConflicts = false
	opts.SyncWrites = true
	opts.VerifyValueChecksum = true
	opts.ChecksumVerificationMode = options.OnBlockRead

	// Chunks are packed already, and each is read once.
	opts.Compression = options.None
	opts.BlockCacheSize = 0
	opts.MemTableSize = env.memTable
	opts.NumMemtables = 2
	opts.BaseTableSize = env.memTable / 8 // only sizes a buffer, as nothing is compacted
	opts.ValueThreshold = env.memTable / 64
	opts.ValueLogFileSize = env.valueLog

	// A generation is replaced before it gathers many tables, so none is ever
	// compacted, and writes must not wait for that.
	opts.NumCompactors = 0
	opts.NumLevelZeroTablesStall = 1 << 20
	return opts
}

func openBadger(path string, env *env) (db *badger.DB, err error) {
	opts := badgerOptions(path, env)
	err = guard(func() (err error) {
		if err := vetLogs(path); err != nil {
			return err
		}
		if err := vetTables(opts); err != nil {
			return err
		}
		db, err = badger.Open(opts)
		return err
	})
	return db, err
}

func closeBadger(db *badger.DB) error {
	// Closing writes a last table, and retries until it can.
	if err := os.MkdirAll(db.Opts().Dir, 0o700); err != nil {
		return err
	}
	done := make(chan error, 1)
	go func() { done <- guard(db.Close) }()
	select {
	case err := <-done:
		return err
	case <-time.After(closeTimeout):
		return fmt.Errorf("closing took more than %v; check the disk", closeTimeout)
	}
}

// vetLogs prepares the write-ahead and value logs for Badger's replay.
func vetLogs(path string) error {
	entries, err := os.ReadDir(path)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		name := filepath.Join(path, entry.Name())
		info, err := entry.Info()
		if err != nil {
			return err
		}
		switch ext := filepath.Ext(name); {
		case entry.Name() == "DISCARD":
			// It serves only value-log collection, and a bad one is fatal.
			err = os.Remove(name)
		case ext != ".mem" && ext != ".vlog":
		case info.Size() == 0:
			// A kill leaves these, and Badger fails on them.
			err = os.Remove(name)
		default:
			err = vetLog(name, info.Size())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// vetLog checks the lengths of a log's entries. Badger allocates by them before
// it verifies anything, so a bad one could ask for gigabytes.
func vetLog(name string, size int64) error {
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	const fileHeader, entryFlags, entryChecksum = 20, 2, 4
	r := bufio.NewReader(file)
	for skip := fileHeader; ; {
		if err := skipBytes(r, file, skip+entryFlags); err != nil {
			return err
		}
		// At the end, the lengths read as 0.
		key, _ := binary.ReadUvarint(r)
		value, _ := binary.ReadUvarint(r)
		_, _ = binary.ReadUvarint(r) // expiry
		if max(key, value) > uint64(size) {
			return damaged("%s has an entry longer than itself", filepath.Base(name))
		}
		if key == 0 {
			return nil
		}
		skip = int(key+value) + entryChecksum
	}
}

// skipBytes moves the reader of a file on, and does not read what it passes.
func skipBytes(r *bufio.Reader, file *os.File, n int) (err error) {
	if n <= r.Buffered() {
		_, err = r.Discard(n)
		return err
	}
	_, err = file.Seek(int64(n-r.Buffered()), io.SeekCurrent)
	r.Reset(file)
	return err
}

// vetTables reads each table in this goroutine, where a panic can be caught.
// The tables are small, since large values are in the value log.
func vetTables(opts badger.Options) error {
	file, err := os.Open(filepath.Join(opts.Dir, badger.ManifestFilename))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	defer file.Close()
	manifest, _, err := badger.ReplayManifestFile(file, opts.ExternalMagicVersion, opts)
	if err != nil {
		return err
	}
	for id := range manifest.Tables {
		data, err := os.ReadFile(table.NewFilename(id, opts.Dir))
		if err != nil {
			return err
		}
		t, err := table.OpenInMemoryTable(data, id, &table.Options{ChkMode: options.OnBlockRead})
		if err == nil {
			err = t.VerifyChecksum()
		}
		if err != nil {
			return damaged("table %d is unreadable", id)
		}
	}
	return nil
}

// guard turns a panic, or a fault in a mapped file, into an error.
func guard(run func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if r := recover(); r != nil {
			err = damaged("%.100s", firstLine(r))
		}
	}()
	return run()
}

// blame classes an error from reading Badger's files. It is damage unless the
// machine is at fault, in which case the files may be sound and must stay.
func blame(err error) error {
	if err == nil || errors.Is(err, errDamaged) {
		return err
	}
	for _, errno := range []syscall.Errno{
		syscall.EACCES, syscall.EPERM, syscall.EROFS, syscall.EMFILE, syscall.ENFILE,
		syscall.ENOMEM, syscall.ENOSPC, syscall.EDQUOT,
	} {
		if mentions(err, errno) {
			return noSpace(err)
		}
	}
	return damaged("%.200s", firstLine(err))
}

// noSpace makes the system's word for a full disk an ErrDiskFull.
func noSpace(err error) error {
	if mentions(err, syscall.ENOSPC) || mentions(err, syscall.EDQUOT) {
		return fmt.Errorf("%w (%w); free some space or move cache.dir", ErrDiskFull, err)
	}
	return err
}

// mentions compares text because Badger flattens the errors that it wraps.
func mentions(err error, errno syscall.Errno) bool {
	return err != nil && strings.Contains(err.Error(), errno.Error())
}

func firstLine(v any) string {
	line, _, _ := strings.Cut(strings.TrimSpace(fmt.Sprint(v)), "\n")
	return line
}
