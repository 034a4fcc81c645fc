package artifacts

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"

	"github.com/rs/zerolog"
)

// transient marks a failure that is worth another try.
type transient struct {
	error
	// wait is how long the server has asked us to stay away, or 0.
	wait time.Duration
	// unreachable says that no connection came about.
	unreachable bool
}

func (t transient) Unwrap() error { return t.error }

// patience says for how long, and how often, a failed transfer is tried again.
type patience struct {
	// The pause between tries starts at first, and doubles up to longest. The tries end once the trouble has lasted for
	// total.
	first, longest, total time.Duration
	// asked is the longest time that a server may add to total by sending Retry-After.
	asked time.Duration
	// stall is how long a transfer may stand still before it counts as failed.
	stall time.Duration
}

// usualPatience is long enough to outlast the throttling of S3, and Zenodo's limits on requests per minute.
var usualPatience = patience{
	first:   250 * time.Millisecond,
	longest: 15 * time.Second,
	total:   2 * time.Minute,
	asked:   15 * time.Minute,
	stall:   time.Minute,
}

// retry calls try until it succeeds, fails with an error that is not transient, or has used up the patience. reached
// says that the remote has answered before. If it has not, a host that cannot be reached is more likely mistyped than
// in trouble, and gets only four tries.
func (p patience) retry(ctx context.Context, reached bool, try func() error) error {
	const fewTries = 4
	var troubleBegan time.Time
	var granted time.Duration
	pause := p.first
	for tries := 1; ; tries++ {
		err := try()
		var trouble transient
		if ctx.Err() != nil && err != nil {
			return ctx.Err()
		} else if !errors.As(err, &trouble) {
			return err
		}
		if troubleBegan.IsZero() {
			troubleBegan = time.Now()
		}
		granted += trouble.wait
		// A single try of a large transfer may take longer than p.total, so a few tries are always allowed.
		exhausted := tries >= fewTries && time.Since(troubleBegan)+trouble.wait > p.total+granted
		mistyped := trouble.unreachable && !reached && tries == fewTries
		switch {
		case granted > p.asked:
			return fmt.Errorf("%w, and asks us to come back in %v", err, trouble.wait.Round(time.Second))
		case exhausted || mistyped:
			return fmt.Errorf("%w (tried %d times)", err, tries)
		}
		// The pause is random, so that transfers which failed together do not all try again together.
		wait := trouble.wait + pause/2 + rand.N(pause)
		if wait > 3*time.Second {
			zerolog.Ctx(ctx).Warn().Msgf("%v; trying again in %v", err, wait.Round(time.Second))
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(wait):
		}
		pause = min(2*pause, p.longest)
	}
}

// isTransientStatus reports whether an HTTP status means that the same request may work later.
func isTransientStatus(status int) bool {
	unsupported := status == http.StatusNotImplemented || status == http.StatusHTTPVersionNotSupported
	return status >= 500 && !unsupported || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout
}

// retryAfter returns the wait that the header Retry-After asks for, or 0. The header has either seconds or a date. A
// date is compared with the server's own clock.
func retryAfter(header http.Header) time.Duration {
	text := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(text, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	then, err := http.ParseTime(text)
	if err != nil {
		return 0
	}
	now, err := http.ParseTime(header.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return max(then.Sub(now), 0)
}
