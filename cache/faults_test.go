package cache

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"testing"
	"time"

	"ccdsync/engine"
)

// life takes a cache through each kind of operation, and stops at the first
// error. It returns the states that the disk may then hold.
func life(t *testing.T, dir string, e *env) (s *Store, h *history, allowed []picture, err error) {
	h, allowed = newHistory(t, 1, 6), []picture{{}}
	write := func(run func(*Store) error) func() error {
		return func() error {
			allowed = append(allowed, h.picture())
			err := run(s)
			if err == nil {
				allowed = allowed[1:]
			}
			return err
		}
	}
	reopen := func() (err error) {
		s, err = open(dir, job, e)
		return err
	}
	save := write(func(s *Store) error { return s.Save(h.model, h.meta) })
	edit := func() error { return write(h.edit())() }
	for _, step := range []func() error{
		reopen, save, edit,
		func() error { h.edit(); return save() },
		edit,
		func() error { return s.Close() },
		reopen,
		func() error { _, _, err := s.Load(); return err },
	} {
		if err = step(); err != nil {
			break
		}
	}
	return s, h, allowed, err
}

func TestEachStepFailsInTurn(t *testing.T) {
	t.Parallel()
	var steps []string
	counting := tiny()
	counting.chunk = 500
	counting.before = func(step string) error { steps = append(steps, step); return nil }
	s, _, _, err := life(t, t.TempDir(), counting)
	check(t, errors.Join(err, s.Close()))

	for failing, name := range steps {
		t.Run(fmt.Sprint(failing, " ", name), func(t *testing.T) {
			dir, e, left := t.TempDir(), tiny(), failing
			e.chunk = counting.chunk
			e.before = func(string) error {
				if left--; left == -1 {
					return syscall.EMFILE
				}
				return nil
			}
			s, h, allowed, err := life(t, dir, e)
			if err != nil && !errors.Is(err, syscall.EMFILE) {
				t.Fatalf("the cause was lost: %v", err)
			}
			left = -1
			if s != nil && !s.closed {
				defer s.Close()
				_ = s.Recovered()
			} else {
				s = mustOpen(t, dir, tiny())
			}
			// A restart now finds a whole state, and carrying on catches up.
			expect(t, mustOpen(t, plant(t, files(t, dir)), tiny()), allowed...)
			check(t, h.edit()(s))
			expect(t, s, h.picture())
		})
	}
}

func TestDiskFillsAtEachWrite(t *testing.T) {
	t.Parallel()
	dir, e, h := t.TempDir(), tiny(), newHistory(t, 1, 10)
	roomFor := -1 // checks that still find space; negative is all
	e.freeSpace = func(string) (uint64, error) {
		if roomFor == 0 {
			return spaceReserve - 1, nil
		}
		roomFor--
		return 1 << 40, nil
	}
	s := mustOpen(t, dir, e)
	h.fill(s, 1)
	before := h.picture()
	write := h.edit()
	for checks := 0; ; checks++ {
		roomFor = checks
		err := write(s)
		roomFor = -1
		if err == nil {
			if checks < 3 {
				t.Errorf("space was checked only %d times", checks)
			}
			break
		}
		if generations := s.folder.list(generationPrefix); !errors.Is(err, ErrDiskFull) || len(generations) != 1 {
			t.Fatalf("after %d checks: %v, with %v", checks, err, generations)
		}
		expect(t, s, before)
	}
	expect(t, s, h.picture())
}

const killedWriter = "CCD_TEST_CACHE_WRITER"

// TestMain lets the test binary stand in for a daemon that gets killed.
func TestMain(m *testing.M) {
	if dir := os.Getenv(killedWriter); dir != "" {
		fmt.Fprintln(os.Stderr, writeForEver(dir))
		os.Exit(1)
	}
	os.Exit(m.Run())
}

// writeForEver counts upwards in both the graph and the meta, and prints each
// number once it is stored.
func writeForEver(dir string) error {
	e := tiny()
	e.minLog = 4 << 10
	s, err := open(dir, job, e)
	if err != nil {
		return err
	}
	model, meta, err := s.Load()
	for count, _ := strconv.Atoi(meta.Database); err == nil; {
		count++
		delta := engine.Delta{Arcs: []engine.Arc{{From: "0", To: "1", Weight: float64(count)}}}
		var change engine.Change
		if change, err = model.Update(context.Background(), delta); err != nil {
			break
		}
		if err = s.Append(model, delta, change, Meta{Database: strconv.Itoa(count)}); err == nil {
			_, err = fmt.Println(count)
		}
	}
	return err
}

func TestAKilledWriterLosesNothingThatItStored(t *testing.T) {
	t.Parallel()
	dir, rng := t.TempDir(), rand.New(rand.NewPCG(1, 0))
	s := mustOpen(t, dir, tiny())
	newHistory(t, 1, 30).fill(s, 0)
	check(t, s.Close())
	for range 8 {
		writer := exec.CommandContext(t.Context(), os.Args[0])
		writer.Env, writer.Stderr = append(os.Environ(), killedWriter+"="+dir), os.Stderr
		out, err := writer.StdoutPipe()
		check(t, errors.Join(err, writer.Start()))
		stored, lines := 0, bufio.NewScanner(out)
		for first := true; lines.Scan(); first = false {
			stored, _ = strconv.Atoi(lines.Text())
			if first {
				if _, err := Open(dir, job); !errors.Is(err, ErrLocked) {
					t.Errorf("beside another process: %v", err)
				}
				time.AfterFunc(time.Duration(rng.IntN(60_000))*time.Microsecond, func() { _ = writer.Process.Kill() })
			}
		}
		_ = writer.Wait()

		s := mustOpen(t, dir, tiny())
		model, meta, err := s.Load()
		check(t, errors.Join(err, s.Recovered(), s.Close()))
		from, _ := model.Graph().Find("0")
		to, _ := model.Graph().Find("1")
		count, _ := strconv.Atoi(meta.Database)
		if weight := model.Graph().Weight(from, to); stored == 0 || count < stored || weight != float64(count) {
			t.Fatalf("%d was stored; loaded meta %d with weight %v", stored, count, weight)
		}
	}
}
