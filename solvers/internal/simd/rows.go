package simd

// The kernels of max-sum and of the pruned sum work in float32. A cloud holds the points of a grid in CloudRows rows of
// equal length. The rows are x, y, z, and the cavity field h.

// CloudRows is the number of rows in a cloud.
const CloudRows = 4

func split(cloud []float32) (x, y, z, h []float32) {
	n := len(cloud) / CloudRows
	return cloud[:n], cloud[n : 2*n], cloud[2*n : 3*n], cloud[3*n : 4*n]
}

// linear sets h = a·s for the points of a cloud.
func linear(h, cloud []float32, a *[3]float32) {
	x, y, z, _ := split(cloud)
	for i := range h {
		h[i] = float32(a[0]*x[i]) + float32(a[1]*y[i]) + float32(a[2]*z[i])
	}
}

func add(sum, a, b []float32) {
	for i := range sum {
		sum[i] = a[i] + b[i]
	}
}

func scale(u []float32, c float32) {
	for i := range u {
		u[i] *= c
	}
}

// argmax returns the first point at which u is largest.
func argmax(u []float32) (at int32) {
	for i, x := range u {
		if x > u[at] {
			at = int32(i)
		}
	}
	return at
}

// total adds up u, with a partial sum in each lane.
func total(sums *[Lanes32]float32, u []float32) {
	*sums = [Lanes32]float32{}
	for i, x := range u {
		sums[i%Lanes32] += x
	}
}

// shift sets dst = src − c, and adds up the squares of dst, with a partial sum in each lane. dst must start on a
// 64-byte boundary.
func shift(dst, src []float32, c float32, squares *[Lanes32]float32) {
	*squares = [Lanes32]float32{}
	for i := range dst {
		dst[i] = src[i] - c
		squares[i%Lanes32] += float32(dst[i] * dst[i])
	}
}
