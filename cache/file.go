package cache

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/natefinch/atomic"
)

// FileName names one of the files that lie beside Badger in a job's folder. Its user defines what it holds.
type FileName string

// The files that other packages keep there.
const (
	History     FileName = "HISTORY"
	FormerIDs   FileName = "FORMER-IDS"
	FormerPaths FileName = "FORMER-PATHS"
	Checkpoint  FileName = "CHECKPOINT"
	Notified    FileName = "NOTIFIED"
)

var fileNames = []FileName{History, FormerIDs, FormerPaths, Checkpoint, Notified}

// draftSuffix ends the name of a file that is about to replace another. The name is fixed, so
// that a draft which a crash left behind is overwritten, and holds nobody's data for long.
const draftSuffix = ".new"

// File is a journal in a job's folder: it is added to, and now and then written afresh.
type File struct {
	path string
	env  *env
}

// FileIn returns a file in the folder of a [Store].
func FileIn(folder string, name FileName) File {
	return File{filepath.Join(folder, string(name)), defaultEnv()}
}

// Read hands the file to read, unless there is none. An error of read gets the file's path before it.
func (f File) Read(read func(*bufio.Reader) error) error {
	file, err := os.Open(f.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	defer file.Close()
	if err := read(bufio.NewReader(file)); err != nil {
		return fmt.Errorf("%s: %w", f.path, err)
	}
	return nil
}

// Take returns what the file holds, or nil if there is none, and removes it.
func (f File) Take() (data []byte, err error) {
	err = f.Read(func(r *bufio.Reader) (err error) {
		data, err = io.ReadAll(r)
		return errors.Join(err, os.Remove(f.path))
	})
	if err != nil {
		return nil, err
	}
	return data, nil
}

// Extend lets write add to the file, from its end on. The error is an [fs.ErrNotExist] if there is none.
func (f File) Extend(write func(*os.File) error) error {
	file, err := os.OpenFile(f.path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	if _, err = file.Seek(0, io.SeekEnd); err == nil {
		err = write(file)
	}
	return errors.Join(err, file.Close())
}

// Replace has write fill a new file, which then takes the old one's place atomically and durably.
func (f File) Replace(write func(*os.File) error) error {
	folder, name := filepath.Split(f.path)
	draft := f.path + draftSuffix
	err := f.env.do("write "+name, func() error {
		// The folder may have been deleted while the job runs.
		if err := os.MkdirAll(folder, 0o700); err != nil {
			return err
		}
		file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
		if err != nil {
			return err
		}
		return errors.Join(write(file), file.Sync(), file.Close())
	})
	if err == nil {
		err = f.env.do("rename "+name, func() error { return atomic.ReplaceFile(draft, f.path) })
	}
	if err != nil {
		_ = os.Remove(draft) // If it stays, the next try overwrites it.
		return noSpace(err)
	}
	if runtime.GOOS == "windows" { // It cannot sync a folder, and ReplaceFile writes through there.
		return nil
	}
	return f.env.do("sync folder", func() error {
		dir, err := os.Open(folder)
		if err != nil {
			return err
		}
		return errors.Join(dir.Sync(), dir.Close())
	})
}

// Set is Replace for some bytes.
func (f File) Set(data []byte) error {
	return f.Replace(func(file *os.File) error {
		_, err := file.Write(data)
		return err
	})
}

// Remove deletes the file, if there is one.
func (f File) Remove() error {
	return errors.Join(os.RemoveAll(f.path), os.RemoveAll(f.path+draftSuffix))
}
