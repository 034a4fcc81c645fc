package artifacts

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"path"
	"regexp"
	"strings"
	"sync/atomic"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go"
	"github.com/aws/smithy-go/middleware"
)

// bucket is a backend under a prefix of an S3 bucket.
type bucket struct {
	client       *s3.Client
	name, prefix string
	anonymous    bool
	// region starts as the configured region, and changes if the server names another.
	region atomic.Pointer[string]
	// partSize is the size of the largest file that goes up in one request. A larger file goes up in parts.
	partSize int64
	patience patience
}

const s3Scheme = "s3://"

// splitS3 splits an address into the bucket's name and the prefix, as AWS's tools do. The address is not a URL, so a #
// or a % is part of the prefix. ok is false if the address contains credentials or settings, which some other tools
// allow.
func splitS3(address string) (name, prefix string, ok bool) {
	name, prefix, _ = strings.Cut(address[len(s3Scheme):], "/")
	_, query, _ := strings.Cut(prefix, "?")
	// A secret key may contain a slash, which puts the @ into the prefix. The colon in the name then shows the
	// credentials.
	ok = name != "" && !strings.ContainsAny(name, "@?#") && !strings.Contains(query, "=") &&
		!(strings.Contains(name, ":") && strings.Contains(prefix, "@"))
	return name, strings.Trim(prefix, "/"), ok
}

func openS3(ctx context.Context, address string, p patience) (b backend, shown string, err error) {
	name, prefix, ok := splitS3(address)
	if !ok {
		return nil, "address", errors.New(
			"write s3://bucket/prefix, and put credentials in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, " +
				"and an endpoint in AWS_ENDPOINT_URL",
		)
	}
	b, err = openBucket(ctx, name, prefix, p)
	return b, address, err
}

func openBucket(ctx context.Context, name, prefix string, p patience) (backend, error) {
	settings, err := loadAWS(ctx)
	if err != nil {
		return nil, err
	}
	style, err := addressingStyle()
	if err != nil {
		return nil, err
	}
	b := &bucket{name: name, prefix: prefix, anonymous: settings.Credentials == nil}
	b.partSize = 64 << 20
	b.patience = p
	b.region.Store(&settings.Region)
	b.client = s3.NewFromConfig(settings, func(o *s3.Options) {
		o.HTTPClient = regional{doer: watchful{doer: o.HTTPClient, stall: p.stall}}
		o.Retryer = aws.NopRetryer{} // Remote does the retries itself, and repeats whole transfers.
		// Servers other than Amazon's know Content-MD5. They seldom support Amazon's newer checksums, or a host name
		// for each bucket.
		o.RequestChecksumCalculation = aws.RequestChecksumCalculationWhenRequired
		o.ResponseChecksumValidation = aws.ResponseChecksumValidationWhenRequired
		o.UsePathStyle = style == "path" || style == "auto" && o.BaseEndpoint != nil
		o.BaseEndpoint = withScheme(o.BaseEndpoint)
		o.APIOptions = append(o.APIOptions, unsignedEncoding)
	})
	return b, nil
}

// unsignedEncoding sets the header Accept-Encoding after a request has been signed. Google Cloud Storage
// rewrites that header before it checks the signature.
func unsignedEncoding(stack *middleware.Stack) error {
	setter, err := stack.Finalize.Remove("DisableAcceptEncodingGzip")
	if err != nil {
		return nil // This request has no such header.
	}
	return stack.Finalize.Add(setter, middleware.After)
}

// elsewhere is the error for a bucket that is in another region.
type elsewhere struct{ region string }

func (e elsewhere) Error() string { return "the bucket is in the region " + e.region }

// regional is an HTTP client that turns an answer which names another region into the error elsewhere. The library
// would keep only the code of that answer, and lose the region.
type regional struct{ doer }

var (
	regionName    = regexp.MustCompile(`^[a-zA-Z0-9-]{1,40}$`)
	regionElement = regexp.MustCompile(`<Region>([^<]*)</Region>`)
	signedRegion  = regexp.MustCompile(`Credential=.*?/\d{8}/([^/]*)/`)
)

func (r regional) Do(request *http.Request) (*http.Response, error) {
	response, err := r.doer.Do(request)
	if err != nil || response.StatusCode < 300 || response.StatusCode > http.StatusBadRequest {
		return response, err
	}
	body, _ := io.ReadAll(io.LimitReader(response.Body, 64<<10)) // A part of the body will do.
	response.Body.Close()
	response.Body = io.NopCloser(bytes.NewReader(body))
	region := response.Header.Get("X-Amz-Bucket-Region")
	if m := regionElement.FindSubmatch(body); m != nil && region == "" {
		region = string(m[1])
	}
	// An ordinary 400 names the bucket's region too. So the answer counts only if the request was signed for another
	// region.
	signed := signedRegion.FindStringSubmatch(request.Header.Get("Authorization"))
	if !regionName.MatchString(region) || signed != nil && signed[1] == region {
		return response, nil
	}
	return nil, elsewhere{region}
}

// call makes a request. If the answer says that the bucket is in another region, it repeats the request there.
func (b *bucket) call(request func(inRegion func(*s3.Options)) error) error {
	inRegion := func(o *s3.Options) { o.Region = *b.region.Load() }
	err := request(inRegion)
	var moved elsewhere
	if errors.As(err, &moved) {
		b.region.Store(&moved.region)
		err = request(inRegion)
	}
	return b.classify(err)
}

// classify turns an error of the AWS library into a transient error, fs.ErrNotExist or a plain message. It leaves out
// the server's own message, which may quote the access key.
func (b *bucket) classify(err error) error {
	var trouble transient
	var answer *awshttp.ResponseError
	var moved elsewhere
	switch {
	case err == nil:
		return nil
	case errors.As(err, &trouble):
		return trouble
	case errors.As(err, &moved):
		return fmt.Errorf("%w, which this endpoint does not serve; check AWS_ENDPOINT_URL", moved)
	case !errors.As(err, &answer):
		return fmt.Errorf("%v", errors.Unwrap(err))
	case answer.HTTPStatusCode() == 0:
		return fmt.Errorf("%v; for a server with its own certificate, set AWS_CA_BUNDLE", answer.Err)
	}
	var coded smithy.APIError
	code := "no code"
	if errors.As(err, &coded) {
		code = fmt.Sprintf("%.60s", coded.ErrorCode())
	}
	return b.refusal(answer.Response.Response, code)
}

// refusal returns the error for an answer of the server, given its S3 error code.
func (b *bucket) refusal(answer *http.Response, code string) error {
	status := answer.StatusCode
	plain := fmt.Errorf("the server answered %d (%s)", status, code)
	switch {
	// Alibaba and Tencent send these two codes.
	case code == "SecondLevelDomainForbidden" || code == "PathStyleDomainForbidden":
		return fmt.Errorf("%w; run `aws configure set s3.addressing_style virtual`", plain)
	case code == "NoSuchBucket":
		return fmt.Errorf("the bucket %q does not exist", b.name)
	case status == http.StatusNotFound && code != "NoSuchUpload":
		return fs.ErrNotExist
	case code == "AccessDenied" || code == "Forbidden":
		return forbidden{b.denied(code)}
	case status == http.StatusForbidden || status == http.StatusUnauthorized:
		return b.denied(code)
	case isTransientStatus(status) || status < 300 || code == "RequestTimeout" || code == "BadDigest":
		// A status below 300 means that an answer began well and was then cut off.
		return transient{error: plain, wait: retryAfter(answer.Header)}
	}
	return plain
}

func (b *bucket) denied(code string) error {
	const advice = "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE"
	if b.anonymous {
		return fmt.Errorf("access was refused (%s), and no credentials are set up; set %s", code, advice)
	}
	return fmt.Errorf("access was refused (%s); check %s", code, advice)
}

func (b *bucket) key(name string) *string { return aws.String(path.Join(b.prefix, name)) }

func (b *bucket) get(ctx context.Context, name string) (body io.ReadCloser, err error) {
	err = b.call(func(inRegion func(*s3.Options)) error {
		object, err := b.client.GetObject(ctx, &s3.GetObjectInput{Bucket: &b.name, Key: b.key(name)}, inRegion)
		if err == nil {
			body = object.Body
		}
		return err
	})
	return body, err
}

func (b *bucket) list(ctx context.Context, dir string) (map[string]int64, error) {
	sizes := map[string]int64{}
	prefix := *b.key(dir) + "/"
	pages := s3.NewListObjectsV2Paginator(b.client, &s3.ListObjectsV2Input{Bucket: &b.name, Prefix: &prefix})
	for pages.HasMorePages() {
		err := b.call(func(inRegion func(*s3.Options)) error {
			page, err := pages.NextPage(ctx, inRegion)
			if err != nil {
				return err
			}
			for _, object := range page.Contents {
				sizes[dir+"/"+strings.TrimPrefix(aws.ToString(object.Key), prefix)] = aws.ToInt64(object.Size)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return sizes, nil
}

func (*bucket) close(bool) error { return nil }
