// Package checkpoint keeps the file that a daemon leaves in a job's cache folder when it stops in step.
// The next daemon then asks the feed what it has missed, and need not read the scope.
//
// The file only saves time: one that is lost, damaged or outdated costs a reconcile.
// Package connector defines its contents, and checks them.
package checkpoint

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

const fileName = "CHECKPOINT"

// Leave stores a checkpoint in a cache folder.
func Leave(folder string, data []byte) error {
	return os.WriteFile(filepath.Join(folder, fileName), data, 0o600)
}

// Take returns the checkpoint in a cache folder, or nil, and removes it.
func Take(folder string) ([]byte, error) {
	data, err := os.ReadFile(filepath.Join(folder, fileName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err = errors.Join(err, Remove(folder)); err != nil {
		return nil, err
	}
	return data, nil
}

// Remove deletes the checkpoint in a cache folder, if there is one.
func Remove(folder string) error { return os.RemoveAll(filepath.Join(folder, fileName)) }
