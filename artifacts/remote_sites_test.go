package artifacts

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"
)

// requests records what a server is asked.
type requests struct {
	sync.Mutex
	seen []*http.Request
}

func (all *requests) record(_ http.ResponseWriter, r *http.Request) bool {
	all.Lock()
	defer all.Unlock()
	all.seen = append(all.seen, r.Clone(r.Context()))
	return false
}

func TestAcceptEncodingIsSentButNotSigned(t *testing.T) {
	var all requests
	serveS3(t, before(all.record))
	source := newStore(t)
	push(t, "s3://bucket", source, PushOptions{}, commit(source, "a"))
	for _, r := range all.seen {
		if signature := r.Header.Get("Authorization"); strings.Contains(signature, "accept-encoding") || r.Header.Get("Accept-Encoding") != "identity" {
			t.Errorf("%s %s has %v", r.Method, r.URL, r.Header)
		}
	}
}

func TestAPrefixIsTakenAsItIsWritten(t *testing.T) {
	var all requests
	serveS3(t, before(all.record))
	source := newStore(t)
	a := commit(source, "a")
	for _, prefix := range []string{"run#2", "100%", "a%20b", "why?", "my run"} {
		push(t, "s3://bucket/"+prefix, source, PushOptions{}, a)
		if last := all.seen[len(all.seen)-1].URL.Path; !strings.HasPrefix(last, "/bucket/"+prefix+"/") {
			t.Errorf("%s went to %s", prefix, last)
		}
	}
	if err := fetch(t, "s3://bucket/my%20run", newStore(t), a.Key); err != nil {
		t.Errorf("an address that datline 0.2 decoded gave %v", err)
	}
	for _, address := range []string{"s3://me:a/" + secret + "@bucket", "s3://bucket/a?key=" + secret, "file:///a#2"} {
		if _, err := brief.open(t.Context(), address, true); err == nil || strings.Contains(err.Error(), secret) {
			t.Errorf("%s gave %v", address, err)
		}
	}
}

// unsent is a client that only tells where a request would have gone.
type unsent struct{}

func (unsent) Do(r *http.Request) (*http.Response, error) {
	return nil, errors.New("to " + r.URL.Host + r.URL.Path)
}

func TestTheProfileChoosesTheAddressingStyle(t *testing.T) {
	serveS3(t, asIs)
	t.Setenv("AWS_ENDPOINT_URL", "http://localhost:9")
	config := "[default]\ns3 =\n  addressing_style = virtual\n[profile lab]\nregion = a\n[profile odd]\ns3=\n\taddressing_style=host\n"
	must(0, os.WriteFile(os.Getenv("AWS_CONFIG_FILE"), []byte(config), 0o600))
	for profile, want := range map[string]string{
		"": "to bucket.localhost:9/x", "lab": "to localhost:9/bucket/x", "odd": "write path, virtual or auto",
	} {
		t.Setenv("AWS_PROFILE", profile)
		opened, err := openBucket(t.Context(), "bucket", "", brief)
		if b, ok := opened.(*bucket); ok {
			object := &s3.GetObjectInput{Bucket: &b.name, Key: b.key("x")}
			_, err = b.client.GetObject(t.Context(), object, func(o *s3.Options) { o.HTTPClient = unsent{} })
		}
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("the profile %q gave %v", profile, err)
		}
	}
}

func TestArchivesAreFoundUnderOtherNames(t *testing.T) {
	dir, source := t.TempDir(), newStore(t)
	a := commit(source, "a")
	push(t, dir+"/a.tar.zst", source, PushOptions{}, a)
	saved := filepath.Join(dir, "a.tar (1).zst")
	must(0, os.Rename(dir+"/a.tar.zst", saved))
	// Nextcloud ignores the name behind /download, and answers other paths with a page.
	cloud := serveDirectory(t, dir, before(func(w http.ResponseWriter, r *http.Request) bool {
		if strings.HasPrefix(r.URL.Path, "/s/TOKEN/download") {
			http.ServeFile(w, r, saved)
		} else {
			fmt.Fprint(w, "<!DOCTYPE html>")
		}
		return true
	}))
	for _, address := range []string{saved, cloud + "/s/TOKEN/download", cloud + "/s/TOKEN"} {
		if err := fetch(t, address, newStore(t), a.Key); err != nil {
			t.Errorf("%s: %v", address, err)
		}
	}
	if _, err := brief.open(t.Context(), cloud+"/s/OTHER", false); !strings.Contains(fmt.Sprint(err), "no datline store") {
		t.Errorf("a page gave %v", err)
	}
}

func TestAPasswordFollowsARedirectOnlyToTheSameServer(t *testing.T) {
	dir, source := t.TempDir(), newStore(t)
	push(t, dir+"/a.tar.zst", source, PushOptions{})
	guarded := before(func(w http.ResponseWriter, r *http.Request) bool {
		if target := r.URL.Query().Get("to"); target != "" {
			http.Redirect(w, r, target+"/a.tar.zst", http.StatusFound)
			return true
		}
		_, password, _ := r.BasicAuth()
		return password != secret && refuse(w, http.StatusUnauthorized, "", "")
	})(http.FileServer(http.Dir(dir)))
	here, there := httptest.NewServer(guarded), httptest.NewServer(guarded)
	defer here.Close()
	defer there.Close()
	address := strings.Replace(here.URL, "//", "//me:"+secret+"@", 1) + "/latest.tar.zst?to="
	with(t, address+here.URL, false, func(*Remote) {})
	if _, err := brief.open(t.Context(), address+there.URL, false); !strings.Contains(fmt.Sprint(err), "401") {
		t.Errorf("another server gave %v", err)
	}
}
