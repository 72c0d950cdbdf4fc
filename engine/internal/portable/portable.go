// Package portable has an exponential and a logarithm that give the same bits
// on every machine. Those of package math do not: they use assembly or fused
// multiply-adds where the processor has them, and a last bit can tip a tie.
//
// The compiler may fuse any x*y+z unless the product is converted explicitly,
// which is why this package and its callers write float64(x*y)+z.
package portable

import "math"

const (
	expSteps = 32
	logSteps = 128
)

var (
	powersOfTwo [expSteps]float64 // 2^(i/expSteps)
	logTable    [logSteps + 1]struct{ inverse, log float64 }
)

func init() {
	for i := range powersOfTwo {
		x, sum := float64(i)*(math.Ln2/expSteps), 1.0
		for k := 20.0; k > 0; k-- {
			sum = 1 + sum*x/k
		}
		powersOfTwo[i] = sum
	}
	for i := range logTable {
		c := float64(logSteps+i) / logSteps
		s, sum := float64(i)/float64(2*logSteps+i), 0.0 // ln c = 2 atanh s
		for k := 41.0; k > 0; k -= 2 {
			sum = 1/k + float64(sum*s*s)
		}
		logTable[i].inverse, logTable[i].log = 1/c, 2*s*sum
	}
}

// MaxExponent is the size at which Exp stops following its argument. It leaves
// callers a factor of 10⁹⁰ before a product overflows.
const MaxExponent = 500

// Exp returns eˣ to 12 digits, for x clamped to ±MaxExponent.
func Exp(x float64) float64 {
	if x > MaxExponent {
		x = MaxExponent
	} else if x < -MaxExponent {
		x = -MaxExponent
	}
	const rounder = 3 << 51 // adding it leaves the nearest integer in the low bits
	shifted := float64(x*(expSteps/math.Ln2)) + rounder
	k := int32(math.Float64bits(shifted))
	r := x - float64((shifted-rounder)*(math.Ln2/expSteps))
	r2 := float64(r * r)
	series := 1 + r + float64(r2*(0.5+float64(r*(1.0/6))+float64(r2*(1.0/24+float64(r*(1.0/120))))))
	scale := math.Float64frombits(uint64(1023+k>>5) << 52)
	return float64(series * (powersOfTwo[k&(expSteps-1)] * scale))
}

// Log returns ln x, to within 10⁻¹⁵ of the larger of 1 and its size. x must be
// positive, finite and not subnormal.
func Log(x float64) float64 {
	const fraction = 1<<52 - 1
	bits := math.Float64bits(x)
	nearest := &logTable[(bits&fraction+1<<44)>>45]
	r := float64(math.Float64frombits(bits&fraction|1023<<52)*nearest.inverse) - 1
	r2 := float64(r * r)
	tail := float64(r*(1.0/3)) - 0.5 + float64(r2*(float64(r*0.2)-0.25-float64(r2*(1.0/6))))
	return float64(float64(int(bits>>52)-1023)*math.Ln2) + nearest.log + (r + float64(r2*tail))
}
