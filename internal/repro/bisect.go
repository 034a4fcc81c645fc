package repro

// Bisect returns the place between low and high where f changes sign. f must be positive at low, and not positive at
// high. Bisect always takes the same number of steps, which is enough for the precision of a float64.
func Bisect(low, high float64, f func(float64) float64) float64 {
	for range 56 {
		if middle := float64((low + high) / 2); f(middle) > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}
