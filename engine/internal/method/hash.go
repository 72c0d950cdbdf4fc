package method

// Mix scrambles the bits of x with SplitMix64's finaliser. Randomness that
// must survive updates and restarts is derived with it, not drawn.
func Mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
