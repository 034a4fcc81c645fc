package artifacts

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"gopkg.in/ini.v1"
)

// s3 is a backend under a prefix of a bucket.
type s3 struct {
	client         minio.Core
	bucket, prefix string
}

// awsProfile returns a lookup of settings in the current profile of the AWS config file.
func awsProfile() func(key string) string {
	home, _ := os.UserHomeDir()
	file, err := ini.LoadSources(
		ini.LoadOptions{AllowNestedValues: true},
		cmp.Or(os.Getenv("AWS_CONFIG_FILE"), filepath.Join(home, ".aws", "config")),
	)
	if err != nil { // Like the credentials file, it is optional.
		file = ini.Empty()
	}
	section := cmp.Or(os.Getenv("AWS_PROFILE"), "default")
	if section != "default" {
		section = "profile " + section
	}
	return func(key string) string { return file.Section(section).Key(key).String() }
}

// openS3 takes credentials from the environment or the shared credentials file, and is otherwise
// anonymous. It never asks an instance metadata service.
func openS3(u *url.URL) (backend, error) {
	if u.User != nil || u.RawQuery != "" || u.Host == "" {
		return nil, errors.New(
			"write s3://bucket/prefix, and put credentials in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, " +
				"and an endpoint in AWS_ENDPOINT_URL",
		)
	}
	profile := awsProfile()
	address := cmp.Or(
		os.Getenv("AWS_ENDPOINT_URL_S3"),
		os.Getenv("AWS_ENDPOINT_URL"),
		profile("endpoint_url"),
		"https://s3.amazonaws.com",
	)
	if !strings.Contains(address, "://") {
		address = "https://" + address
	}
	endpoint, err := url.Parse(address)
	if err != nil || endpoint.Host == "" || strings.Trim(endpoint.Path, "/") != "" {
		return nil, errors.New("the S3 endpoint must be a URL without a path, such as https://s3.example.org")
	}
	client, err := minio.NewCore(endpoint.Host, &minio.Options{
		Creds: credentials.NewChainCredentials(
			[]credentials.Provider{&credentials.EnvAWS{}, &credentials.FileAWSCredentials{}},
		),
		Secure:     endpoint.Scheme != "http",
		Region:     cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"), profile("region")),
		MaxRetries: 1, // Remote retries, whole transfers included.
	})
	if err != nil {
		return nil, err
	}
	return s3{client: *client, bucket: u.Host, prefix: strings.Trim(u.Path, "/")}, nil
}

func (s s3) classify(err error) error {
	response := minio.ToErrorResponse(err)
	status := response.StatusCode
	switch {
	case err == nil:
		return nil
	case response.Code == minio.NoSuchKey:
		return fs.ErrNotExist
	case response.Code == minio.NoSuchBucket:
		return fmt.Errorf("the bucket %q does not exist", s.bucket)
	case status == http.StatusForbidden || status == http.StatusUnauthorized:
		// The server's own message may quote the access key.
		return fmt.Errorf("access was refused (%s); check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE",
			response.Code)
	case status == 0:
		return transient{withoutURL(err)}
	case status >= 500 || status == http.StatusTooManyRequests || response.Code == "RequestTimeout":
		return transient{fmt.Errorf("the server answered %d (%s)", status, response.Code)}
	default:
		return fmt.Errorf("the server answered %d (%s)", status, response.Code)
	}
}

func (s s3) get(ctx context.Context, name string) (io.ReadCloser, error) {
	return watch(ctx, func(ctx context.Context) (io.ReadCloser, error) {
		body, _, _, err := s.client.GetObject(ctx, s.bucket, path.Join(s.prefix, name), minio.GetObjectOptions{})
		return body, s.classify(err)
	})
}

func (s s3) put(ctx context.Context, name string, content io.ReadSeeker, size int64) error {
	options := minio.PutObjectOptions{SendContentMd5: true, DisableContentSha256: true}
	_, err := s.client.Client.PutObject(ctx, s.bucket, path.Join(s.prefix, name), content, size, options)
	return s.classify(err)
}

func (s s3) list(ctx context.Context, dir string) (map[string]int64, error) {
	sizes := map[string]int64{}
	prefix := path.Join(s.prefix, dir) + "/"
	options := minio.ListObjectsOptions{Prefix: prefix, Recursive: true}
	for object := range s.client.ListObjectsIter(ctx, s.bucket, options) {
		if object.Err != nil {
			return nil, s.classify(object.Err)
		}
		sizes[dir+"/"+strings.TrimPrefix(object.Key, prefix)] = object.Size
	}
	return sizes, ctx.Err()
}

func (s3) close(bool) error { return nil }
