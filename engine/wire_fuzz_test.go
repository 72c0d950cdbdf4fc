package engine_test

import (
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"
	"testing"
	"time"

	"ccdsync/engine"
)

// FuzzTrialSet gives a worker any bytes as a set of trials, and a run any bytes as a result.
func FuzzTrialSet(f *testing.F) {
	g := assemble(f, parse(twoTriangles+" a-f:0.5 lone"))
	var head []byte // what starts the result of the first trial of a run on g
	plain := func(o *engine.Options) { o.Trials, o.Workers = 2, 1 }
	run := func(t testing.TB, runner runnerFunc, adjust func(*engine.Options)) {
		o := optionsWith(plain, adjust, func(o *engine.Options) { o.Runner = runner })
		if _, err := engine.Detect(t.Context(), g, o); err != nil {
			t.Fatal(err)
		}
	}
	for _, a := range engine.Algorithms() {
		run(f, func(set *engine.TrialSet, _ func(int, []byte) error) error {
			data, err := set.MarshalBinary()
			f.Add(data, false)
			return err
		}, func(o *engine.Options) { o.Algorithm, o.Directed = a.Name, a.Directed })
	}
	run(f, func(set *engine.TrialSet, _ func(int, []byte) error) error {
		data, err := set.MarshalBinary()
		f.Add(data, false)
		f.Add(data[:len(data)-1], false)
		if head == nil {
			const headSize = 1 + 32 + 1 // the version, the digest and the trial
			data, err = set.Run(f.Context(), 0)
			head = data[:headSize]
			f.Add(data[headSize:len(data)-crc32.Size], true)
		}
		return err
	}, plain)

	f.Fuzz(func(t *testing.T, data []byte, isResult bool) {
		if !isResult {
			runAnySet(t, data)
			return
		}
		// With the right head and checksum, the bytes reach the decoder, and if it takes them, the consensus.
		result := slices.Concat(head, data)
		result = binary.LittleEndian.AppendUint32(result, crc32.ChecksumIEEE(result))
		run(t, func(_ *engine.TrialSet, deliver func(int, []byte) error) error { return deliver(0, result) }, plain)
	})
}

func runAnySet(t *testing.T, data []byte) {
	var set engine.TrialSet
	if set.UnmarshalBinary(data) != nil {
		return
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var refusal *engine.OptionError
	if _, err := set.Run(ctx, set.Trials()-1); err != nil && !errors.As(err, &refusal) {
		t.Errorf("a set that decodes does not run: %v", err)
	}
}
