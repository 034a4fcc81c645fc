// Package loopback keeps tests from sending HTTP requests to other machines.
package loopback

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"sync/atomic"
)

// Only runs tests behind a proxy that refuses every request, and fails them if any request reached it. Go never sends a
// request for the loopback address through a proxy, so local servers still work. The programs that a test starts
// inherit the proxy.
func Only(run func() int) (status int) {
	var strays atomic.Int32
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		strays.Add(1)
		fmt.Fprintf(os.Stderr, "a test has tried to reach %s\n", r.Host)
		w.WriteHeader(http.StatusForbidden)
	}))
	defer proxy.Close()
	for _, name := range []string{"HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy"} {
		os.Setenv(name, proxy.URL)
	}
	os.Unsetenv("NO_PROXY")
	os.Unsetenv("no_proxy")
	status = run()
	if strays.Load() > 0 {
		return 1
	}
	return status
}
