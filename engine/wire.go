package engine

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

// TrialVersion changes whenever the encoding of a [TrialSet] or of its results
// does, or a trial could give another partition. Both ends must have the same.
// wire_digest_test.go pins what each method gives under this version.
const TrialVersion = 4

// A set is: the version; a JSON trialHeader; then, for each node, the count of
// its higher neighbours and the gap to each, with a float32 weight if weighted;
// then, if contracted, the weight inside each node; then, if directed, each node's
// skew. A result is: the version; the set's SHA-256; the trial; a warning; each
// node's label; a CRC-32 of all that.
// Whole numbers are uvarints, and text has its length in front.
type trialHeader struct {
	trialSpec
	Nodes                          int
	Weighted, Directed, Contracted bool
}

var errMalformed = errors.New("malformed trial data")

// MarshalBinary encodes the set for another process.
func (s *TrialSet) MarshalBinary() ([]byte, error) {
	g := s.net
	header, err := json.Marshal(trialHeader{s.spec, g.N(), g.W != nil, g.Skew != nil, g.Inside != nil})
	if err != nil {
		return nil, err
	}
	data := appendText(binary.AppendUvarint(make([]byte, 0, len(g.To)), TrialVersion), header)
	for i := range int32(g.N()) {
		row, weights := g.Row(i)
		first, _ := slices.BinarySearch(row, i)
		data = binary.AppendUvarint(data, uint64(len(row)-first))
		for k, last := first, i; k < len(row); k, last = k+1, row[k] {
			data = binary.AppendUvarint(data, uint64(row[k]-last))
			if g.W != nil {
				data = binary.LittleEndian.AppendUint32(data, math.Float32bits(weights[k]))
			}
		}
	}
	for _, x := range slices.Concat(g.Inside, g.Skew) {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
	}
	s.digestOnce.Do(func() { s.digest = digestOf(data) })
	return data, nil
}

// UnmarshalBinary decodes a set into an unused TrialSet.
func (s *TrialSet) UnmarshalBinary(data []byte) error {
	r := &wireReader{data: data}
	if err := r.version(); err != nil {
		return err
	}
	var h trialHeader
	if err := json.Unmarshal(r.text(), &h); err != nil || h.Nodes < 0 || h.Nodes > len(r.data) || !h.usable(h.Nodes) {
		return errMalformed
	}
	// The first pass only counts, so that the rows can be filled in place.
	start := make([]uint32, h.Nodes+1)
	counter := *r
	counter.edges(h, func(i, j int32, _ float32) { start[i+1]++; start[j+1]++ })
	if counter.bad {
		return errMalformed
	}
	for i := range h.Nodes {
		start[i+1] += start[i]
	}
	next, to := slices.Clone(start), make([]int32, start[h.Nodes])
	var weights []float32
	if h.Weighted {
		weights = make([]float32, len(to))
	}
	r.edges(h, func(i, j int32, w float32) {
		to[next[i]], to[next[j]] = j, i
		if h.Weighted {
			weights[next[i]], weights[next[j]] = w, w
		}
		next[i]++
		next[j]++
	})
	g := csr.New(start, to, weights)
	if h.Contracted {
		inside := make([]float64, h.Nodes)
		for i := range inside {
			inside[i] = r.float()
			r.bad = r.bad || (inside[i] != 0 && !h.plausible(inside[i]))
		}
		g.SetInside(inside)
	}
	for i := 0; h.Directed && i < h.Nodes; i++ {
		skew := r.float()
		r.bad = r.bad || !(math.Abs(skew) <= 2*g.Deg[i])
		g.Skew = append(g.Skew, skew)
	}
	if r.bad || len(r.data) > 0 {
		return errMalformed
	}
	if err := findAlgorithm(h.Algorithm).admit(g.N(), g.Edges()); err != nil {
		return err
	}
	s.spec, s.net = h.trialSpec, g
	s.digestOnce.Do(func() { s.digest = digestOf(data) })
	return nil
}

// usable reports whether a decoded spec is one that Options could have given.
func (spec trialSpec) usable(nodes int) bool {
	o := DefaultOptions()
	o.Algorithm, o.Trials = spec.Algorithm, len(spec.Resolutions)
	o.Groups, o.Alpha, o.Start = spec.Groups, spec.Alpha, spec.Start
	if spec.Stage != stagePlain {
		o.Consensus = "rounds"
	}
	return o.Validate() == nil && (spec.Known == nil || len(spec.Known) == nodes) &&
		!slices.ContainsFunc(spec.Known, func(label int32) bool { return label < -1 || int(label) >= nodes }) &&
		!slices.ContainsFunc(spec.Resolutions, func(r float64) bool { return !Resolution{Min: r, Max: r}.valid() })
}

// plausible reports whether a weight could be that of an edge, or in a contracted graph of many.
func (h trialHeader) plausible(weight float64) bool {
	return weight >= lightest/2 && (weight <= 1 || (h.Contracted && weight <= math.MaxUint32))
}

// Run runs one trial, from 0 to Trials()-1, and encodes its partition.
func (s *TrialSet) Run(ctx context.Context, trial int) ([]byte, error) {
	head, err := s.resultHead(trial)
	if err != nil {
		return nil, err
	}
	result, err := s.trial(ctx, trial)
	if err != nil {
		return nil, err
	}
	data := appendText(head, []byte(result.Warning))
	for _, label := range result.Labels {
		data = binary.AppendUvarint(data, uint64(label))
	}
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data)), nil
}

// ResultSize returns the most bytes that a result of Run takes, apart from the text of a warning.
func (s *TrialSet) ResultSize() int {
	const fixed = 3*binary.MaxVarintLen32 + sha256.Size + crc32.Size
	return fixed + s.net.N()*len(binary.AppendUvarint(nil, uint64(s.net.N())))
}

func (s *TrialSet) resultHead(trial int) ([]byte, error) {
	if trial < 0 || trial >= s.Trials() {
		return nil, fmt.Errorf("there is no trial %d in a set of %d", trial, s.Trials())
	}
	digest, err := s.sum()
	return binary.AppendUvarint(append(binary.AppendUvarint(nil, TrialVersion), digest...), uint64(trial)), err
}

// sum returns the digest of the encoded set, encoding it if no one has yet.
func (s *TrialSet) sum() (digest []byte, err error) {
	s.digestOnce.Do(func() {
		var data []byte
		data, err = (&TrialSet{spec: s.spec, net: s.net}).MarshalBinary()
		s.digest = digestOf(data)
	})
	return s.digest, err
}

func (s *TrialSet) decodeResult(trial int, data []byte) (method.Result, error) {
	if err := (&wireReader{data: data}).version(); err != nil {
		return method.Result{}, err
	}
	head, err := s.resultHead(trial)
	if err != nil {
		return method.Result{}, err
	}
	end := len(data) - 4
	if end < len(head) || crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]) {
		return method.Result{}, errMalformed
	}
	if !bytes.HasPrefix(data, head) {
		return method.Result{}, errors.New("the result is of another graph or trial")
	}
	r := &wireReader{data: data[len(head):end]}
	result := method.Result{Warning: string(r.text()), Labels: make([]int32, s.net.N())}
	for i := range result.Labels {
		result.Labels[i] = int32(r.number(len(result.Labels) - 1))
	}
	if r.bad || len(r.data) > 0 {
		return method.Result{}, errMalformed
	}
	return result, nil
}

func digestOf(data []byte) []byte {
	sum := sha256.Sum256(data)
	return sum[:]
}

func appendText(data, text []byte) []byte {
	return append(binary.AppendUvarint(data, uint64(len(text))), text...)
}

// wireReader yields zeros after a fault, which is checked once at the end.
type wireReader struct {
	data []byte
	bad  bool
}

func (r *wireReader) number(limit int) int {
	x, size := binary.Uvarint(r.data)
	if r.bad = r.bad || size <= 0 || limit < 0 || x > uint64(limit); r.bad {
		return 0
	}
	r.data = r.data[size:]
	return int(x)
}

func (r *wireReader) fixed(size int) []byte {
	if r.bad = r.bad || size > len(r.data); r.bad {
		return make([]byte, size)
	}
	head := r.data[:size]
	r.data = r.data[size:]
	return head
}

func (r *wireReader) float() float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(r.fixed(8)))
}

func (r *wireReader) text() []byte { return r.fixed(r.number(len(r.data))) }

func (r *wireReader) version() error {
	switch v := r.number(math.MaxInt32); {
	case r.bad:
		return errMalformed
	case v != TrialVersion:
		return fmt.Errorf("trial data of version %d, not %d: run the same release on every machine", v, TrialVersion)
	}
	return nil
}

func (r *wireReader) edges(h trialHeader, visit func(i, j int32, w float32)) {
	for i := range h.Nodes {
		j := i
		for range r.number(h.Nodes - 1 - i) {
			gap, w := r.number(h.Nodes-1-j), float32(1)
			if h.Weighted {
				w = math.Float32frombits(binary.LittleEndian.Uint32(r.fixed(4)))
			}
			if r.bad = r.bad || gap == 0 || !h.plausible(float64(w)); r.bad {
				return
			}
			j += gap
			visit(int32(i), int32(j), w)
		}
	}
}
