package main

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

func TestResultsTravelThroughEveryBackend(t *testing.T) {
	const secret = "the-secret-key"
	memory, shared := s3mem.New(), t.TempDir()
	must(0, memory.CreateBucket("bucket"))
	s3, web := httptest.NewServer(gofakes3.New(memory).Server()), httptest.NewServer(http.FileServer(http.Dir(shared)))
	defer s3.Close()
	defer web.Close()
	env := []string{
		"AWS_ENDPOINT_URL_S3=" + s3.URL, "AWS_REGION=us-east-1", "AWS_ACCESS_KEY_ID=tester", "AWS_SECRET_ACCESS_KEY=" + secret, "AWS_SESSION_TOKEN=", "AWS_PROFILE=", "AWS_EC2_METADATA_DISABLED=true",
		"AWS_CONFIG_FILE=" + shared + "/none", "AWS_SHARED_CREDENTIALS_FILE=" + shared + "/none",
	}
	spec := smallSpec + "  piloted: {kind: equilibrate, needs: sphere, T: 0.2, population: 300, matrix: {H: {auto: 2}}}\n"
	author := newProject(t, spec)
	author.env = env
	author.do("run", "spec.yaml")
	for _, remote := range []string{shared + "/dir", shared + "/bundle.tar.zst", "s3://bucket/lab", web.URL + "/dir"} {
		if !strings.HasPrefix(remote, "http") {
			author.do("push", "spec.yaml", remote)
		}
		for _, pull := range []bool{true, false} {
			reader, args := newProject(t, spec), []string{"run", "spec.yaml", "--json", "--verbose"}
			if reader.env = env; pull {
				reader.do("pull", "spec.yaml", remote)
				reader.do("gc")
			} else {
				args = append(args, "--remote", remote)
			}
			if c := countsIn(reader.do(args...)); c.Ran != 0 || len(reader.glob(".datline/bulk/*/*")) > 0 {
				t.Errorf("%s: %+v, or populations came unasked", remote, c)
			}
			reader.sameResults(author)
			for _, name := range append(reader.glob("log*"), reader.glob(".datline/r*/*/*")...) {
				if strings.Contains(string(must(os.ReadFile(filepath.Join(reader.dir, name)))), secret) {
					t.Errorf("%s holds the secret key", name)
				}
			}
		}
	}
}
