package state

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"strconv"
	"time"

	bolt "go.etcd.io/bbolt"
)

const (
	formatVersion = 2
	saltBytes     = 32
)

var (
	headerBucket  = []byte("imkit-import")
	usersBucket   = []byte("users")
	journalBucket = []byte("journal")

	formatKey   = []byte("format")
	serverKey   = []byte("server")
	saltKey     = []byte("salt")
	countKey    = []byte("users")
	appKey      = []byte("app")
	apiKeyKey   = []byte("key")
	wrongKeyKey = []byte("wrong-key")
	lastRunKey  = []byte("last-run")
	checksumKey = []byte("checksum")
)

// Meta is what the state remembers of the server and of the last run. A zero field is not known.
type Meta struct {
	AppID string
	Key   Fingerprint // see [Store.KeyFingerprint]
	// WrongKey is an API key that a write has shown to be for another app.
	WrongKey Fingerprint
	LastRun  time.Time
}

// header is what the file says of itself.
type header struct {
	format int
	server string
	salt   []byte // nil if there is no file, or it was never set up
	meta   Meta
}

// readHeader reports whether the header is valid. It gives the format even if not.
func readHeader(bucket *bolt.Bucket) (h header, valid bool) {
	h.format, _ = strconv.Atoi(string(bucket.Get(formatKey)))
	h.server, h.salt = string(bucket.Get(serverKey)), bytes.Clone(bucket.Get(saltKey))
	h.meta.AppID = string(bucket.Get(appKey))
	copy(h.meta.Key[:], bucket.Get(apiKeyKey))
	copy(h.meta.WrongKey[:], bucket.Get(wrongKeyKey))
	h.meta.LastRun, _ = time.Parse(time.RFC3339Nano, string(bucket.Get(lastRunKey)))
	sum := bucket.Get(checksumKey)
	intact := h.format == 1 && sum == nil || h.format == formatVersion && bytes.Equal(sum, headerChecksum(bucket))
	return h, intact && len(h.salt) == saltBytes
}

// write stores the header. To do so in a newer format is the whole of a migration,
// since an entry of format 1 is also a valid one of format 2.
func (h header) write(tx *bolt.Tx) error {
	bucket := tx.Bucket(headerBucket)
	if h.format == 1 {
		return bucket.Put(serverKey, []byte(h.server))
	}
	return errors.Join(
		bucket.Put(formatKey, []byte(strconv.Itoa(formatVersion))),
		bucket.Put(serverKey, []byte(h.server)),
		bucket.Put(saltKey, h.salt),
		bucket.Put(appKey, []byte(h.meta.AppID)),
		bucket.Put(apiKeyKey, h.meta.Key[:]),
		bucket.Put(wrongKeyKey, h.meta.WrongKey[:]),
		bucket.Put(lastRunKey, h.meta.LastRun.UTC().AppendFormat(nil, time.RFC3339Nano)),
		bucket.Put(checksumKey, headerChecksum(bucket)),
	)
}

// foldedCount is the number of keys in the users bucket.
func foldedCount(tx *bolt.Tx) int {
	count, _ := strconv.Atoi(string(tx.Bucket(headerBucket).Get(countKey)))
	return count
}

func setFoldedCount(tx *bolt.Tx, count int) error {
	bucket := tx.Bucket(headerBucket)
	return errors.Join(bucket.Put(countKey, []byte(strconv.Itoa(count))), bucket.Put(checksumKey, headerChecksum(bucket)))
}

// headerChecksum covers every other key and value of the bucket.
func headerChecksum(bucket *bolt.Bucket) []byte {
	var data []byte
	cursor := bucket.Cursor()
	for key, value := cursor.First(); key != nil; key, value = cursor.Next() {
		if !bytes.Equal(key, checksumKey) {
			data = appendText(appendText(data, string(key)), string(value))
		}
	}
	return binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE(data))
}
