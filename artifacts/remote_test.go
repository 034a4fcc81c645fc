package artifacts

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"github.com/klauspost/compress/zstd"
)

const secret = "the-secret-key"

// brief is a patience that gives up within about a second.
var brief = patience{first: time.Millisecond, longest: 20 * time.Millisecond, total: 500 * time.Millisecond, asked: 3 * time.Second, stall: 10 * time.Second}

func fakeS3() http.Handler {
	memory := s3mem.New()
	must(0, memory.CreateBucket("bucket"))
	return gofakes3.New(memory).Server()
}

// serveS3 starts an S3 server on the loopback address, and points the AWS variables at it, for every service.
func serveS3(t *testing.T, wrap func(http.Handler) http.Handler) {
	server := httptest.NewServer(wrap(fakeS3()))
	t.Cleanup(server.Close)
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	home := t.TempDir()
	for name, value := range map[string]string{
		"AWS_ENDPOINT_URL": server.URL, "AWS_REGION": "us-east-1", "AWS_ACCESS_KEY_ID": "tester", "AWS_SECRET_ACCESS_KEY": secret,
		"AWS_EC2_METADATA_DISABLED": "true", "HOME": home, "AWS_CONFIG_FILE": home + "/config", "AWS_SHARED_CREDENTIALS_FILE": home + "/credentials",
	} {
		t.Setenv(name, value)
	}
}

func serveDirectory(t *testing.T, dir string, wrap func(http.Handler) http.Handler) string {
	server := httptest.NewTLSServer(wrap(http.FileServer(http.Dir(dir))))
	plain := http.DefaultClient
	http.DefaultClient = server.Client()
	t.Cleanup(func() {
		http.DefaultClient = plain
		server.Close()
	})
	return server.URL
}

// serveArchiveAs serves an archive at the given path. If that is like Zenodo's, any other path is a bad request.
func serveArchiveAs(t *testing.T, path string) (file, address string) {
	file = filepath.Join(t.TempDir(), "a.tar.zst")
	return file, serveDirectory(t, filepath.Dir(file), func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == path {
				r.URL.Path = "/a.tar.zst"
			} else if strings.Contains(path, "content") {
				w.WriteHeader(http.StatusBadRequest)
				return
			}
			next.ServeHTTP(w, r)
		})
	}) + path
}

func asIs(h http.Handler) http.Handler { return h }

// backends return the address to push to, and the one to pull from.
var backends = map[string]func(*testing.T) (string, string){
	"directory": func(t *testing.T) (string, string) {
		dir := filepath.Join(t.TempDir(), "new")
		return dir, dir
	},
	"archive": func(t *testing.T) (string, string) {
		path := filepath.Join(t.TempDir(), "bundle.tar.zst")
		return path, path
	},
	"s3": func(t *testing.T) (string, string) {
		serveS3(t, asIs)
		return "s3://bucket/a prefix", "s3://bucket/a prefix/"
	},
	"https": func(t *testing.T) (string, string) {
		dir := t.TempDir()
		return filepath.Join(dir, "results"), serveDirectory(t, dir, asIs) + "/results"
	},
	"Zenodo":                  func(t *testing.T) (string, string) { return serveArchiveAs(t, "/files/a.tar.zst/content") },
	"a URL that says nothing": func(t *testing.T) (string, string) { return serveArchiveAs(t, "/files/7") },
	"https archive": func(t *testing.T) (string, string) {
		dir := t.TempDir()
		return filepath.Join(dir, "a.tar.zst"), serveDirectory(t, dir, asIs) + "/a.tar.zst"
	},
}

func with(t *testing.T, address string, writing bool, do func(*Remote)) {
	t.Helper()
	r, err := brief.open(t.Context(), address, writing)
	if err != nil {
		t.Fatal(err)
	}
	do(r)
	must(0, r.Close(true))
}

func push(t *testing.T, address string, s *Store, options PushOptions, records ...*Record) string {
	var traffic Traffic
	with(t, address, true, func(r *Remote) { must(0, r.Push(t.Context(), s, records, options, &traffic)) })
	return fmt.Sprint(traffic.Records.Load(), " records, ", traffic.Blobs.Load(), " blobs")
}

func fetch(t *testing.T, address string, s *Store, key Key) (err error) {
	with(t, address, false, func(r *Remote) { _, err = r.Fetch(t.Context(), s, key, new(Traffic)) })
	return err
}

var conformance = map[string]func(t *testing.T, to, from string, source *Store, a, b *Record){
	"only what is missing moves": func(t *testing.T, to, from string, source *Store, a, b *Record) {
		moved := []string{push(t, to, source, PushOptions{}, a), push(t, to, source, PushOptions{}, a, b, b), push(t, to, source, PushOptions{}, a, b)}
		if fmt.Sprint(moved) != "[1 records, 1 blobs 1 records, 1 blobs 0 records, 0 blobs]" {
			t.Errorf("moved %q", moved)
		}
		s := newStore(t)
		if err := errors.Join(fetch(t, from, s, a.Key), fetch(t, from, s, b.Key)); err != nil || holds(s, "ab") != "ab" || len(problems(t, s)) > 0 {
			t.Errorf("fetched %q (%v)", holds(s, "ab"), err)
		}
		if err := fetch(t, from, s, keyOf("other")); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("an absent key gave %v", err)
		}
	},
	"populations move on request": func(t *testing.T, to, from string, source *Store, a, b *Record) {
		push(t, to, source, PushOptions{}, a)
		push(t, to, source, PushOptions{Bulky: true}, b)
		s := newStore(t)
		with(t, from, false, func(r *Remote) {
			must(r.Fetch(t.Context(), s, b.Key, new(Traffic)))
			early := s.Has(b.Outputs[1])
			absent, present := r.FetchBlob(t.Context(), s, a.Outputs[1], new(Traffic)), r.FetchBlob(t.Context(), s, b.Outputs[1], new(Traffic))
			if early || !errors.Is(absent, fs.ErrNotExist) || present != nil || !s.Has(b.Outputs[1]) {
				t.Errorf("came unasked: %v; absent: %v; present: %v", early, absent, present)
			}
		})
	},
	"damage stays out of the store": func(t *testing.T, to, from string, source *Store, a, _ *Record) {
		for _, name := range []string{a.Outputs[0].blobName(), a.Key.recordName()} {
			good := must(os.ReadFile(source.path(name)))
			flipped := bytes.Clone(good)
			flipped[len(good)-3] ^= 1
			for _, bad := range [][]byte{flipped, good[:len(good)-1], append(good, 'x')} {
				push(t, to, source, PushOptions{Repair: true}, a)
				with(t, to, true, func(r *Remote) { must(0, r.write(t.Context(), name, bytes.NewReader(bad), int64(len(bad)))) })
				s := newStore(t)
				if err := fetch(t, from, s, a.Key); !errors.As(err, new(*DamageError)) || holds(s, "a") != "" || len(must(s.list(blobsDir, true))) > 0 {
					t.Errorf("%s: %v", name, err)
				}
			}
		}
		if push(t, to, source, PushOptions{Repair: true}, a); fetch(t, from, newStore(t), a.Key) != nil {
			t.Error("a repair did not mend the remote")
		}
	},
	"an empty place is not a remote": func(t *testing.T, _, from string, _ *Store, _, _ *Record) {
		if _, err := OpenRemote(t.Context(), from, false); err == nil {
			t.Error("it was opened")
		}
	},
}

func TestBackendsConform(t *testing.T) {
	for backend, start := range backends {
		for name, test := range conformance {
			t.Run(backend+"/"+name, func(t *testing.T) {
				to, from := start(t)
				source := newStore(t)
				test(t, to, from, source, commit(source, "a"), commit(source, "b"))
			})
		}
	}
}

// unreliable fails requests for blobs while failures is positive: in turn with an error, and by
// hanging up in the middle of the answer.
func unreliable(failures *atomic.Int32) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !strings.Contains(r.URL.Path, "/blobs/") || failures.Add(-1) < 0 {
				next.ServeHTTP(w, r)
				return
			} else if r.Method != http.MethodGet || failures.Load()%2 == 0 {
				w.WriteHeader(http.StatusServiceUnavailable)
				return
			}
			whole := httptest.NewRecorder()
			next.ServeHTTP(whole, r)
			for name, values := range whole.Header() {
				w.Header()[name] = values
			}
			w.Write(whole.Body.Bytes()[:whole.Body.Len()/2])
			w.(http.Flusher).Flush()
			panic(http.ErrAbortHandler)
		})
	}
}

func TestTransfersAreRetriedAndThenGivenUp(t *testing.T) {
	var failures atomic.Int32
	dir, source := t.TempDir(), newStore(t)
	a := commit(source, "a")
	serveS3(t, unreliable(&failures))
	failures.Store(2)
	push(t, "s3://bucket", source, PushOptions{}, a)
	push(t, dir, source, PushOptions{}, a)
	withToken := strings.Replace(serveDirectory(t, dir, unreliable(&failures)), "//", "//user:"+secret+"@", 1) + "?token=" + secret
	for _, address := range []string{"s3://bucket", withToken} {
		s := newStore(t)
		failures.Store(100001)
		if err := fetch(t, address, s, a.Key); err == nil || strings.Contains(err.Error(), secret) || holds(s, "a") != "" {
			t.Errorf("a remote that always fails gave %v", err)
		}
		failures.Store(5)
		if err := fetch(t, address, s, a.Key); err != nil || holds(s, "a") != "a" {
			t.Errorf("a remote that recovers gave %v", err)
		}
	}
}

func TestS3ListingsArePaged(t *testing.T) {
	var pages atomic.Int32
	serveS3(t, func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if query := r.URL.Query(); query.Has("list-type") {
				query.Set("max-keys", "2")
				r.URL.RawQuery = query.Encode()
				pages.Add(1)
			}
			next.ServeHTTP(w, r)
		})
	})
	source := newStore(t)
	var records []*Record
	for i := range 7 {
		records = append(records, commit(source, fmt.Sprint(i)))
	}
	push(t, "s3://bucket/p", source, PushOptions{}, records...)
	pages.Store(0)
	if moved := push(t, "s3://bucket/p", source, PushOptions{}, records...); moved != "0 records, 0 blobs" || pages.Load() < 8 {
		t.Errorf("a second push moved %s after %d pages", moved, pages.Load())
	}
}

func TestDirectoryIsGroupWritableWhenItsParentIs(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o077))
	source := newStore(t)
	for _, mode := range []fs.FileMode{0o770, 0o750} {
		parent := t.TempDir()
		os.Chmod(parent, mode)
		push(t, filepath.Join(parent, "remote"), source, PushOptions{}, commit(source, "a"))
		filepath.Walk(parent, func(path string, info fs.FileInfo, _ error) error {
			if info.Mode()&0o020 != mode&0o020 {
				t.Errorf("under %v, %s has the mode %v", mode, path, info.Mode())
			}
			return nil
		})
	}
}

func tarOf(headers ...tar.Header) []byte {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for _, h := range headers {
		must(0, w.WriteHeader(&h))
		must(w.Write(make([]byte, h.Size)))
	}
	w.Close()
	return b.Bytes()
}

var compressor = must(zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1)))

func TestBadArchivesAreRefusedAndWriteNothing(t *testing.T) {
	source, path := newStore(t), filepath.Join(t.TempDir(), "a.tar.zst")
	push(t, path, source, PushOptions{}, commit(source, "a"))
	good := must(os.ReadFile(path))
	flip(path)
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	for name, data := range map[string][]byte{
		"flipped":  must(os.ReadFile(path)),
		"cut off":  good[:len(good)-2],
		"parent":   compressor.EncodeAll(tarOf(tar.Header{Name: "blobs/../../escaped", Size: 1}), nil),
		"absolute": compressor.EncodeAll(tarOf(tar.Header{Name: scratch + "/escaped", Size: 1}), nil),
		"link":     compressor.EncodeAll(tarOf(tar.Header{Name: "blobs", Typeflag: tar.TypeSymlink, Linkname: scratch}), nil),
		"bomb":     compressor.EncodeAll(tarOf(tar.Header{Name: "padding", Size: 2 * expansionAllowed}), nil),
	} {
		if _, err := unpackArchive(t.Context(), bytes.NewReader(data)); err == nil || len(must(os.ReadDir(scratch))) > 0 {
			t.Errorf("%s: %v; left %v", name, err, must(os.ReadDir(scratch)))
		}
	}
}

// FuzzArchive gives its input to the reader both as a compressed file and as the tar inside one.
func FuzzArchive(f *testing.F) {
	source := newStore(f)
	key := commit(source, "a").Key
	var packed bytes.Buffer
	must(0, (&archive{directory: directory{dir: source.dir}}).pack(&packed))
	f.Add(packed.Bytes(), false)
	f.Add(must(io.ReadAll(must(zstd.NewReader(&packed)))), true)
	f.Add(tarOf(tar.Header{Name: "../x", Size: 1}), true)
	f.Fuzz(func(t *testing.T, data []byte, compress bool) {
		if compress {
			data = compressor.EncodeAll(data, nil)
		}
		a, err := unpackArchive(context.Background(), bytes.NewReader(data))
		if err != nil {
			return
		}
		defer a.close(false)
		for _, e := range must(a.store().list(".", false)) {
			if !ours(e.name) {
				t.Fatalf("unpacked %q", e.name)
			}
		}
		if data, err := (&Remote{backend: a}).read(t.Context(), key.recordName(), maxRecordSize); err == nil {
			if r, err := decodeRecord(key, data); err == nil && r.Key != key {
				t.Fatal("believed the record of another key")
			}
		}
	})
}

func TestPushKeepsWhatElseAnArchiveHolds(t *testing.T) {
	source, path := newStore(t), filepath.Join(t.TempDir(), "a.tar.zst")
	readme := tar.Header{Name: "README", Size: 5}
	backup := compressor.EncodeAll(tarOf(readme), nil)
	must(0, os.WriteFile(path, backup, 0o644))
	if _, err := OpenRemote(t.Context(), path, true); err == nil || !bytes.Equal(must(os.ReadFile(path)), backup) {
		t.Errorf("someone's own archive was opened for writing (%v)", err)
	}

	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for name, content := range map[string]string{"README": "notes", formatName: formatLine} {
		must(0, w.WriteHeader(&tar.Header{Name: name, Size: int64(len(content))}))
		must(io.WriteString(w, content))
	}
	must(0, w.Close())
	must(0, os.WriteFile(path, compressor.EncodeAll(b.Bytes(), nil), 0o644))
	push(t, path, source, PushOptions{}, commit(source, "a"))
	entries := map[string]string{}
	must(0, eachEntry(bytes.NewReader(must(os.ReadFile(path))), func(h *tar.Header, content io.Reader) error {
		entries[h.Name] = string(must(io.ReadAll(content)))
		return nil
	}))
	if entries["README"] != "notes" || len(entries) != 4 {
		t.Errorf("after a push the archive holds %q", entries)
	}
}
