package artifacts

import (
	"context"
	"crypto/md5"
	"encoding/base64"
	"io"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
)

// mostParts is the largest number of parts that S3 allows for one object.
const mostParts = 10_000

// piece is the body of one request.
type piece struct {
	data         content
	offset, size int64
}

func (p piece) reader() *io.SectionReader { return io.NewSectionReader(p.data, p.offset, p.size) }

// checksum returns the Content-MD5 of the piece, with which the server can refuse data that was damaged on the way.
func (p piece) checksum() (*string, error) {
	hash := md5.New()
	_, err := io.Copy(hash, p.reader())
	return aws.String(base64.StdEncoding.EncodeToString(hash.Sum(nil))), err
}

func (b *bucket) put(ctx context.Context, name string, data content, size int64) error {
	if size > b.partSize {
		return b.putInParts(ctx, name, data, size)
	}
	whole := piece{data: data, size: size}
	checksum, err := whole.checksum()
	if err != nil {
		return err
	}
	return b.call(func(inRegion func(*s3.Options)) error {
		input := &s3.PutObjectInput{Bucket: &b.name, Key: b.key(name), Body: whole.reader(), ContentMD5: checksum}
		_, err := b.client.PutObject(ctx, input, inRegion)
		return err
	})
}

// upload is an object that is being uploaded in parts.
type upload struct {
	*bucket
	key, id *string
	parts   []types.CompletedPart
}

// putInParts uploads a large file in several requests. A population may exceed the 5 GB that one request can carry.
func (b *bucket) putInParts(ctx context.Context, name string, data content, size int64) (err error) {
	u := &upload{bucket: b, key: b.key(name)}
	if err := u.begin(ctx); err != nil {
		return err
	}
	step := max(b.partSize, size/mostParts+1)
	for offset := int64(0); offset < size && err == nil; offset += step {
		// Each part is retried by itself, so that a failure does not send the other parts again.
		part := piece{data: data, offset: offset, size: min(step, size-offset)}
		err = b.patience.retry(ctx, true, func() error { return u.add(ctx, part) })
	}
	if err == nil {
		err = u.complete(ctx)
	}
	if err != nil {
		u.abort(ctx)
	}
	return err
}

func (u *upload) begin(ctx context.Context) error {
	return u.call(func(inRegion func(*s3.Options)) error {
		input := &s3.CreateMultipartUploadInput{Bucket: &u.name, Key: u.key}
		created, err := u.client.CreateMultipartUpload(ctx, input, inRegion)
		if err == nil {
			u.id = created.UploadId
		}
		return err
	})
}

func (u *upload) add(ctx context.Context, p piece) error {
	checksum, err := p.checksum()
	if err != nil {
		return err
	}
	number := aws.Int32(int32(len(u.parts) + 1))
	return u.call(func(inRegion func(*s3.Options)) error {
		sent, err := u.client.UploadPart(ctx, &s3.UploadPartInput{
			Bucket:     &u.name,
			Key:        u.key,
			UploadId:   u.id,
			PartNumber: number,
			Body:       p.reader(),
			ContentMD5: checksum,
		}, inRegion)
		if err == nil {
			u.parts = append(u.parts, types.CompletedPart{ETag: sent.ETag, PartNumber: number})
		}
		return err
	})
}

func (u *upload) complete(ctx context.Context) error {
	return u.call(func(inRegion func(*s3.Options)) error {
		_, err := u.client.CompleteMultipartUpload(ctx, &s3.CompleteMultipartUploadInput{
			Bucket:          &u.name,
			Key:             u.key,
			UploadId:        u.id,
			MultipartUpload: &types.CompletedMultipartUpload{Parts: u.parts},
		}, inRegion)
		return err
	})
}

// abort deletes the parts that were uploaded, since the bucket's owner would otherwise pay for them. It tries for a few
// seconds, even after an interrupt.
func (u *upload) abort(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	_ = u.call(func(inRegion func(*s3.Options)) error {
		input := &s3.AbortMultipartUploadInput{Bucket: &u.name, Key: u.key, UploadId: u.id}
		_, err := u.client.AbortMultipartUpload(ctx, input, inRegion)
		return err
	})
}
