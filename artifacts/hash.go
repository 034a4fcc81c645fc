package artifacts

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
)

// Key is the SHA-256 hash of everything that determines a task's results.
type Key [sha256.Size]byte

// Digest is the SHA-256 hash of a blob.
type Digest [sha256.Size]byte

// String returns the key in lower-case hexadecimal.
func (k Key) String() string { return hex.EncodeToString(k[:]) }

// String returns the digest in lower-case hexadecimal.
func (d Digest) String() string { return hex.EncodeToString(d[:]) }

// MarshalText returns the key in lower-case hexadecimal.
func (k Key) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, k[:]), nil }

// MarshalText returns the digest in lower-case hexadecimal.
func (d Digest) MarshalText() ([]byte, error) { return Key(d).MarshalText() }

// UnmarshalText reads a key in hexadecimal.
func (k *Key) UnmarshalText(text []byte) error {
	if len(text) != 2*len(k) {
		return fmt.Errorf("a hash has %d hexadecimal digits, not %d", 2*len(k), len(text))
	}
	_, err := hex.Decode(k[:], text)
	return err
}

// UnmarshalText reads a digest in hexadecimal.
func (d *Digest) UnmarshalText(text []byte) error { return (*Key)(d).UnmarshalText(text) }

// The functions below give the names of files within a store or a remote. The names have forward slashes on every
// platform.

func sharded(dir string, hash Key) string {
	name := hash.String()
	return dir + "/" + name[:2] + "/" + name
}

func (k Key) recordName() string { return sharded(recordsDir, k) }

func (o Output) blobName() string {
	if o.Bulky {
		return sharded(bulkDir, Key(o.Digest))
	}
	return sharded(blobsDir, Key(o.Digest))
}
