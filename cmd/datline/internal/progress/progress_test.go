package progress

import (
	"math"
	"testing"

	"github.com/datline/datline/pipeline"
)

func TestShareAndTimeLeftAgree(t *testing.T) {
	// The machine is half as fast as the estimate says, so 200 s of work take 200 s on two cores.
	for _, elapsed := range []float64{40, 100, 190} {
		s := statusAt(pipeline.Progress{Worked: elapsed, Left: 200 - elapsed}, 2, elapsed)
		if math.Abs(s.secondsLeft/(200-elapsed)-1) > 0.1 || math.Abs(s.share*(elapsed+s.secondsLeft)-elapsed) > 1e-9 {
			t.Errorf("after %v s of 200: %v", elapsed, s)
		}
	}
}
