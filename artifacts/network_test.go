package artifacts

import (
	"bytes"
	"crypto/sha1"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/datline/datline/internal/loopback"
)

func TestMain(m *testing.M) { os.Exit(loopback.Only(m.Run)) }

// before puts the handler answers in front of a server. That handler reports whether it has answered the request.
func before(answers func(w http.ResponseWriter, r *http.Request) bool) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !answers(w, r) {
				next.ServeHTTP(w, r)
			}
		})
	}
}

func refuse(w http.ResponseWriter, status int, code, more string) bool {
	w.WriteHeader(status)
	fmt.Fprintf(w, "<Error><Code>%s</Code><Message>%s</Message>%s</Error>", code, secret, more)
	return true
}

func TestForbiddenMeansMissingOnceTheFormatIsRead(t *testing.T) {
	var code atomic.Value
	hide := before(func(w http.ResponseWriter, r *http.Request) bool {
		hidden := strings.Contains(r.URL.Path, keyOf("other").String()) || strings.Contains(r.URL.Path, "private")
		return hidden && refuse(w, http.StatusForbidden, code.Load().(string), "")
	})
	dir, source := t.TempDir(), newStore(t)
	serveS3(t, hide)
	push(t, "s3://bucket", source, PushOptions{}, commit(source, "a"))
	push(t, dir, source, PushOptions{}, commit(source, "a"))
	code.Store("AccessDenied")
	for _, address := range []string{"s3://bucket", serveDirectory(t, dir, hide)} {
		if err := fetch(t, address, newStore(t), keyOf("other")); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: a hidden key gave %v", address, err)
		}
		if _, err := brief.open(t.Context(), address+"/private", false); err == nil || strings.Contains(err.Error(), "no datline store") {
			t.Errorf("%s: a hidden store gave %v", address, err)
		}
	}
	code.Store("InvalidAccessKeyId")
	if err := fetch(t, "s3://bucket", newStore(t), keyOf("other")); errors.Is(err, fs.ErrNotExist) || strings.Contains(err.Error(), secret) {
		t.Errorf("a key that stopped working gave %v", err)
	}
}

func TestBucketsAreFollowedToTheirRegion(t *testing.T) {
	for _, status := range []int{http.StatusMovedPermanently, http.StatusBadRequest} {
		var misses atomic.Int32
		serveS3(t, before(func(w http.ResponseWriter, r *http.Request) bool {
			if strings.Contains(r.Header.Get("Authorization"), "/eu-south-1/") {
				return false
			}
			if misses.Add(1); status == http.StatusBadRequest {
				return refuse(w, status, "AuthorizationHeaderMalformed", "<Region>eu-south-1</Region>")
			}
			w.Header().Set("x-amz-bucket-region", "eu-south-1")
			return refuse(w, status, "PermanentRedirect", "")
		}))
		source := newStore(t)
		a := commit(source, "a")
		if push(t, "s3://bucket", source, PushOptions{}, a); fetch(t, "s3://bucket", newStore(t), a.Key) != nil || misses.Load() != 2 {
			t.Errorf("with %d, %d requests went to the wrong region", status, misses.Load())
		}
	}
}

func TestStalledTransfersAreTriedAgain(t *testing.T) {
	var stalls atomic.Int32
	released := make(chan struct{})
	serveS3(t, before(func(w http.ResponseWriter, r *http.Request) bool {
		if strings.HasSuffix(r.URL.Path, formatName) || stalls.Add(1)%2 == 0 {
			return false
		}
		<-released
		return true
	}))
	defer close(released)
	p := brief
	p.stall, p.total = 300*time.Millisecond, time.Minute
	r, large := must(p.open(t.Context(), "s3://bucket", true)), make([]byte, 16<<20) // More than the buffers on its way hold.
	must(0, r.write(t.Context(), "blobs/x", bytes.NewReader(large), int64(len(large))))
	must(0, r.do(t.Context(), "blobs", func() error { _, err := r.backend.list(t.Context(), "blobs"); return err }))
	if got := must(r.read(t.Context(), "blobs/x", 1<<30)); len(got) != len(large) || stalls.Load() < 6 {
		t.Errorf("read %d bytes after %d requests", len(got), stalls.Load())
	}
}

func TestRetryAfterIsHonoured(t *testing.T) {
	var until atomic.Int64
	var early atomic.Int32
	var header atomic.Value
	throttle := before(func(w http.ResponseWriter, r *http.Request) bool {
		if time.Now().UnixNano() > until.Load() {
			return false
		}
		early.Add(1)
		w.Header().Set("Retry-After", header.Load().(string))
		return refuse(w, http.StatusTooManyRequests, "SlowDown", "")
	})
	dir, source := t.TempDir(), newStore(t)
	serveS3(t, throttle)
	push(t, "s3://bucket", source, PushOptions{})
	push(t, dir+"/a.tar.zst", source, PushOptions{})
	for _, address := range []string{"s3://bucket", serveDirectory(t, dir, throttle) + "/a.tar.zst"} {
		early.Store(0)
		header.Store("1")
		until.Store(time.Now().Add(900 * time.Millisecond).UnixNano()) // Longer than brief would try by itself.
		if with(t, address, false, func(*Remote) {}); early.Load() > 1 {
			t.Errorf("%s was asked %d times too early", address, early.Load())
		}
		header.Store(time.Now().Add(time.Hour).UTC().Format(http.TimeFormat))
		until.Store(time.Now().Add(time.Hour).UnixNano())
		if _, err := brief.open(t.Context(), address, false); err == nil || !strings.Contains(err.Error(), "come back in") {
			t.Errorf("%s: %v", address, err)
		}
	}
}

func TestTroubleBehindAnUnnamedArchiveIsReported(t *testing.T) {
	address := serveDirectory(t, t.TempDir(), before(func(w http.ResponseWriter, r *http.Request) bool {
		return r.URL.Path == "/files/7" && refuse(w, http.StatusServiceUnavailable, "Busy", "")
	}))
	if _, err := brief.open(t.Context(), address+"/files/7", false); err == nil || !strings.Contains(err.Error(), "503") {
		t.Error(err)
	}
}

func TestLargeObjectsGoInParts(t *testing.T) {
	var parts atomic.Int32
	serveS3(t, before(func(w http.ResponseWriter, r *http.Request) bool {
		// The third request fails, and it alone should be repeated.
		return r.URL.Query().Has("partNumber") && parts.Add(1) == 3 && refuse(w, http.StatusServiceUnavailable, "SlowDown", "")
	}))
	with(t, "s3://bucket", true, func(r *Remote) {
		r.backend.(*bucket).partSize = 1000
		text := strings.Repeat("0123456", 500)
		must(0, r.write(t.Context(), "bulk/x", strings.NewReader(text), int64(len(text))))
		if string(must(r.read(t.Context(), "bulk/x", 1<<20))) != text || parts.Load() != 5 {
			t.Errorf("it came back changed, from %d parts", parts.Load())
		}
	})
}

const assumed = `<AssumeRoleResponse><AssumeRoleResult><Credentials><AccessKeyId>from-role</AccessKeyId><SecretAccessKey>s</SecretAccessKey>
<SessionToken>t</SessionToken><Expiration>2999-01-01T00:00:00Z</Expiration></Credentials></AssumeRoleResult></AssumeRoleResponse>`

func TestProfilesWorkOrSayWhyNot(t *testing.T) {
	var signature atomic.Value
	serveS3(t, before(func(w http.ResponseWriter, r *http.Request) bool {
		switch {
		case r.URL.Path != "/":
			signature.Store(r.Header.Get("Authorization"))
			return false
		case strings.HasSuffix(r.FormValue("RoleArn"), "good"):
			fmt.Fprint(w, strings.NewReplacer("AssumeRoleRe", r.FormValue("Action")+"Re").Replace(assumed))
		default:
			w.WriteHeader(http.StatusForbidden)
			fmt.Fprint(w, "<ErrorResponse><Error><Code>AccessDenied</Code></Error></ErrorResponse>")
		}
		return true
	}))
	home := os.Getenv("HOME")
	must(0, os.WriteFile(home+"/credentials", []byte("[lab]\naws_access_key_id = from-file\naws_secret_access_key = "+secret+"\n"), 0o600))
	must(0, os.WriteFile(home+"/config", []byte(`[profile lab]
region = eu-south-1
[profile public]
region = eu-south-1
[profile role]
role_arn = arn:aws:iam::123456789012:role/good
source_profile = lab
[profile refused]
role_arn = arn:aws:iam::123456789012:role/bad
source_profile = lab
[profile token]
role_arn = arn:aws:iam::123456789012:role/good
web_identity_token_file = `+home+`/credentials
[profile process]
credential_process = echo '{"Version": 1, "AccessKeyId": "from-process", "SecretAccessKey": "s"}'
[profile failing]
credential_process = false
[profile garbled]
credential_process = echo `+secret+`
[profile instance]
role_arn = arn:aws:iam::123456789012:role/good
credential_source = Ec2InstanceMetadata
[profile sso]
sso_start_url = https://sso.invalid/start
sso_region = eu-south-1
sso_account_id = 123456789012
sso_role_name = reader
`), 0o600))
	cache := fmt.Sprintf("%s/.aws/sso/cache/%x.json", home, sha1.Sum([]byte("https://sso.invalid/start")))
	must(0, os.MkdirAll(filepath.Dir(cache), 0o700))
	must(0, os.WriteFile(cache, []byte(`{"accessToken": "`+secret+`", "expiresAt": "2001-01-01T00:00:00Z"}`), 0o600))
	for _, name := range []string{"AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_REGION"} {
		t.Setenv(name, "")
	}
	for profile, want := range map[string]string{
		"lab": "signed: AWS4-HMAC-SHA256 Credential=from-file/", "role": "Credential=from-role/", "process": "Credential=from-process/",
		"token": "Credential=from-role/", "public": "signed: .", "": "signed: .", "lba": `no AWS profile "lba"`, "refused": "could not be assumed (AccessDenied)",
		"failing": "failed (exit status 1)", "garbled": "no valid credentials", "instance": "never asks", "sso": "aws sso login",
	} {
		t.Setenv("AWS_PROFILE", profile)
		signature.Store("no request")
		_, err := brief.open(t.Context(), "s3://bucket", true)
		got := fmt.Sprintf("%v; signed: %s.", err, signature.Load())
		if !strings.Contains(got, want) || strings.Contains(got, secret) || err != nil && signature.Load() != "no request" ||
			profile == "lab" && !strings.Contains(got, "/eu-south-1/") {
			t.Errorf("the profile %q gave %s", profile, got)
		}
	}
	if _, err := OpenRemote(t.Context(), "s3://me:"+secret+"@bucket", true); err == nil || strings.Contains(err.Error(), secret) {
		t.Errorf("a password in the address gave %v", err)
	}
}

func TestServicesEndpointAndOwnCertificate(t *testing.T) {
	serveS3(t, asIs)
	server := httptest.NewTLSServer(fakeS3())
	defer server.Close()
	// The profile has a local endpoint too, so the request stays local even if the services section is ignored.
	config := fmt.Sprintf("[default]\nendpoint_url = %s\nservices = lab\n[services lab]\ns3 =\n  endpoint_url = %s\n", os.Getenv("AWS_ENDPOINT_URL"), server.URL)
	must(0, os.WriteFile(os.Getenv("AWS_CONFIG_FILE"), []byte(config), 0o600))
	must(0, os.Unsetenv("AWS_ENDPOINT_URL"))
	if _, err := brief.open(t.Context(), "s3://bucket", true); err == nil || !strings.Contains(err.Error(), "AWS_CA_BUNDLE") {
		t.Errorf("an unknown certificate gave %v", err)
	}
	bundle := filepath.Join(t.TempDir(), "ca.pem")
	must(0, os.WriteFile(bundle, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o600))
	t.Setenv("AWS_CA_BUNDLE", bundle)
	with(t, "s3://bucket", true, func(*Remote) {})
}
