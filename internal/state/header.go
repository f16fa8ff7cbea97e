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
	formatVersion = 3
	saltBytes     = 32
)

var (
	headerBucket  = []byte("imkit-import")
	usersBucket   = []byte("users")
	journalBucket = []byte("journal")

	formatKey       = []byte("format")
	serverKey       = []byte("server")
	saltKey         = []byte("salt")
	countKey        = []byte("users")
	appKey          = []byte("app")
	apiKeyKey       = []byte("key")
	wrongKeyKey     = []byte("wrong-key")
	lastRunKey      = []byte("last-run")
	goodRunKey      = []byte("last-good-run")
	goodRowsKey     = []byte("last-good-rows")
	trustedRunKey   = []byte("last-trusted-run")
	longTokensKey   = []byte("long-tokens")
	plainTokensKey  = []byte("plain-tokens")
	suspectKey      = []byte("suspect-since")
	newestExportKey = []byte("newest-export")
	firstImportKey  = []byte("first-import")
	repairsKey      = []byte("repairs")
	repairingKey    = []byte("repairing")
	verifiesKey     = []byte("verifies")
	checksumKey     = []byte("checksum")
)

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
	h.meta.LastGoodRun, _ = time.Parse(time.RFC3339Nano, string(bucket.Get(goodRunKey)))
	if h.format == 2 {
		h.meta.LastGoodRun = h.meta.LastRun // That format did not tell the two apart.
	}
	h.meta.LastGoodRows, _ = strconv.Atoi(string(bucket.Get(goodRowsKey)))
	h.meta.LastTrustedRun, _ = time.Parse(time.RFC3339Nano, string(bucket.Get(trustedRunKey)))
	h.meta.Tokens.Long, _ = strconv.ParseBool(string(bucket.Get(longTokensKey)))
	h.meta.Tokens.Plain, _ = strconv.ParseBool(string(bucket.Get(plainTokensKey)))
	h.meta.SuspectSince, _ = time.Parse(time.RFC3339Nano, string(bucket.Get(suspectKey)))
	h.meta.NewestExport, _ = time.Parse(time.RFC3339Nano, string(bucket.Get(newestExportKey)))
	h.meta.InFirstImport, _ = strconv.ParseBool(string(bucket.Get(firstImportKey)))
	h.meta.Repairing, _ = strconv.ParseBool(string(bucket.Get(repairingKey)))
	repairs, _ := strconv.ParseUint(string(bucket.Get(repairsKey)), 10, 32)
	h.meta.Repairs = uint32(repairs)
	h.meta.Verifies, _ = strconv.Atoi(string(bucket.Get(verifiesKey)))

	sum := bucket.Get(checksumKey)
	intact := h.format == 1 && sum == nil || h.format > 1 && bytes.Equal(sum, headerChecksum(bucket))
	return h, intact && len(h.salt) == saltBytes
}

// write stores the header. To do so in a newer format is the whole of a migration,
// since an entry of an older format is also a valid one of this format.
func (h header) write(tx *bolt.Tx) error {
	bucket := tx.Bucket(headerBucket)
	if h.format == 1 { // Only [Move] keeps this format, and it changes only the server.
		return bucket.Put(serverKey, []byte(h.server))
	}
	return errors.Join(
		bucket.Put(formatKey, []byte(strconv.Itoa(h.format))),
		bucket.Put(serverKey, []byte(h.server)),
		bucket.Put(saltKey, h.salt),
		bucket.Put(appKey, []byte(h.meta.AppID)),
		bucket.Put(apiKeyKey, h.meta.Key[:]),
		bucket.Put(wrongKeyKey, h.meta.WrongKey[:]),
		bucket.Put(lastRunKey, h.meta.LastRun.UTC().AppendFormat(nil, time.RFC3339Nano)),
		bucket.Put(goodRunKey, h.meta.LastGoodRun.UTC().AppendFormat(nil, time.RFC3339Nano)),
		bucket.Put(goodRowsKey, []byte(strconv.Itoa(h.meta.LastGoodRows))),
		bucket.Put(trustedRunKey, h.meta.LastTrustedRun.UTC().AppendFormat(nil, time.RFC3339Nano)),
		bucket.Put(longTokensKey, strconv.AppendBool(nil, h.meta.Tokens.Long)),
		bucket.Put(plainTokensKey, strconv.AppendBool(nil, h.meta.Tokens.Plain)),
		bucket.Put(suspectKey, h.meta.SuspectSince.UTC().AppendFormat(nil, time.RFC3339Nano)),
		bucket.Put(newestExportKey, h.meta.NewestExport.UTC().AppendFormat(nil, time.RFC3339Nano)),
		bucket.Put(firstImportKey, strconv.AppendBool(nil, h.meta.InFirstImport)),
		bucket.Put(repairsKey, strconv.AppendUint(nil, uint64(h.meta.Repairs), 10)),
		bucket.Put(repairingKey, strconv.AppendBool(nil, h.meta.Repairing)),
		bucket.Put(verifiesKey, []byte(strconv.Itoa(h.meta.Verifies))),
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
