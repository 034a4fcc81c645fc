package repro

import (
	"math"
	"math/bits"
)

// Stream is a SplitMix64 generator of random numbers (Steele, Lea and Flood, 2014).
//
// A simulation does not advance one long stream. It derives a stream for each member of each sweep from the seed, with
// [Stream.Sub]. So neither the order of work nor a restart can change a draw, and a checkpoint needs no state of a
// generator.
type Stream uint64

// golden is the increment of SplitMix64, which is 2⁶⁴ over the golden ratio.
const golden = 0x9e3779b97f4a7c15

// mix is the output function of SplitMix64.
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Sub returns the i-th stream derived from s, and leaves s as it is.
func (s Stream) Sub(i int) Stream {
	return Stream(mix(mix(uint64(s)) ^ (uint64(i)+1)*golden))
}

// Uint64 returns the next 64 random bits.
func (s *Stream) Uint64() uint64 {
	*s += golden
	return mix(uint64(*s))
}

// Skip advances the stream as one call of Uint64 does.
func (s *Stream) Skip() { *s += golden }

// Float64 returns a uniform number in [0, 1).
func (s *Stream) Float64() float64 { return float64(float64(s.Uint64()>>11) * 0x1p-53) }

// Symmetric returns a uniform number in [-1, 1).
func (s *Stream) Symmetric() float64 { return float64(float64(int64(s.Uint64())>>11) * 0x1p-52) }

// IntN returns a uniform integer in [0, n), with a bias below n/2^64.
func (s *Stream) IntN(n int) int {
	high, _ := bits.Mul64(s.Uint64(), uint64(n))
	return int(high)
}

// Disc returns a uniform point of the unit disc without its centre, and the point's squared radius.
func (s *Stream) Disc() (x, y, r2 float64) {
	for {
		x = s.Symmetric()
		y = s.Symmetric()
		r2 = math.FMA(x, x, y*y)
		if r2 < 1 && r2 > 0 {
			return x, y, r2
		}
	}
}

// Normals returns two independent standard normal numbers, by Marsaglia's polar method.
func (s *Stream) Normals() (float64, float64) {
	x, y, r2 := s.Disc()
	scale := math.Sqrt(-2 * Log(r2) / r2)
	return x * scale, y * scale
}
