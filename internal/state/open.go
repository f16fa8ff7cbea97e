package state

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"
	"strconv"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

const (
	formatVersion = 1
	saltBytes     = 32
	// lockWait must not be 0, which bbolt takes for "wait for ever".
	lockWait = 100 * time.Millisecond
)

var (
	metaBucket    = []byte("imkit-import")
	usersBucket   = []byte("users")
	journalBucket = []byte("journal")

	formatKey = []byte("format")
	serverKey = []byte("server")
	saltKey   = []byte("salt")
	countKey  = []byte("users")
)

// Open locks the state of the server at url, and creates it if there is none. The
// lock ends with the process.
func Open(path, url string) (*Store, error) {
	// bbolt may write to a file as it opens it, so the file is judged read-only first.
	checked, err := OpenReadOnly(path, url)
	if err != nil {
		return nil, err
	}
	if err := checked.Close(); err != nil {
		return nil, unwritable(path, err)
	}
	s := &Store{path: path, pending: changes{}, journaled: changes{}}
	if s.db, err = openBolt(path, false); err != nil {
		return nil, err
	}
	// Another run may have come and gone between the two locks.
	if err = s.db.View(func(tx *bolt.Tx) error { return s.readMeta(tx, url) }); err == nil {
		if err = s.db.Update(func(tx *bolt.Tx) error { return s.writeMeta(tx, url) }); err != nil {
			err = unwritable(path, err)
		}
	}
	if err != nil {
		_ = s.db.Close()
		return nil, err
	}
	return s, nil
}

// OpenReadOnly returns a store that drops every change. A missing file is an empty state.
func OpenReadOnly(path, url string) (_ *Store, err error) {
	s := &Store{path: path}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist), err == nil && info.Mode().IsRegular() && info.Size() == 0:
		return s, nil
	case err != nil:
		return nil, unwritable(path, err)
	case !info.Mode().IsRegular():
		return nil, foreign(path)
	}
	// bbolt trusts its pages: on a damaged file it panics or reads past the mapping.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if recover() != nil {
			err = damaged(path)
		}
		if err != nil && s.db != nil {
			_ = s.db.Close()
		}
	}()
	if s.db, err = openBolt(path, true); err != nil {
		return nil, err
	}
	err = s.db.View(func(tx *bolt.Tx) error {
		if tx.Size() > info.Size() {
			return damaged(path)
		}
		if err := s.readMeta(tx, url); err != nil {
			return err
		}
		return s.checkUsers(tx)
	})
	if err != nil {
		return nil, err
	}
	return s, nil
}

func openBolt(path string, readOnly bool) (*bolt.DB, error) {
	db, err := bolt.Open(path, 0o600, &bolt.Options{Timeout: lockWait, ReadOnly: readOnly, NoStatistics: true, FreelistType: bolt.FreelistMapType})
	_, cannotOpen := errors.AsType[*fs.PathError](err)
	switch {
	case err == nil:
		return db, nil
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, refuse(path, "is in use by another run", "let that run finish; if runs overlap often, schedule them further apart")
	case cannotOpen || !readOnly:
		return nil, unwritable(path, err)
	case errors.Is(err, bolterrors.ErrInvalid):
		return nil, foreign(path)
	}
	return nil, damaged(path)
}

func (s *Store) readMeta(tx *bolt.Tx, url string) error {
	meta := tx.Bucket(metaBucket)
	if meta == nil {
		if first, _ := tx.Cursor().First(); first != nil {
			return foreign(s.path)
		}
		return nil
	}
	version, err := strconv.Atoi(string(meta.Get(formatKey)))
	if err == nil && version > formatVersion {
		return refuse(s.path, fmt.Sprintf("has format %d, and this version reads up to format %d", version, formatVersion), "upgrade imkit-import")
	}
	s.salt = bytes.Clone(meta.Get(saltKey))
	sound := version == formatVersion && len(s.salt) == saltBytes && tx.Bucket(usersBucket) != nil && tx.Bucket(journalBucket) != nil
	if sound {
		s.journaled, sound = readJournal(tx.Bucket(journalBucket))
	}
	if !sound {
		return damaged(s.path)
	}
	// A state without users is bound to nothing, so a mistyped first URL is no trap.
	if server := string(meta.Get(serverKey)); server != url && countAfter(tx, s.journaled) > 0 {
		return refuse(s.path, fmt.Sprintf("belongs to the server %q, not %q", server, url), "check --url, and keep one state file for each server")
	}
	return nil
}

// writeMeta always writes, which shows early that the file can be written.
func (s *Store) writeMeta(tx *bolt.Tx, url string) error {
	if s.salt == nil {
		s.salt = make([]byte, saltBytes)
		_, _ = rand.Read(s.salt)    // never fails
		_ = os.Chmod(s.path, 0o600) // in case an empty file was made for us
		for _, name := range [][]byte{metaBucket, usersBucket, journalBucket} {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
	}
	meta := tx.Bucket(metaBucket)
	return errors.Join(
		meta.Put(formatKey, []byte(strconv.Itoa(formatVersion))),
		meta.Put(serverKey, []byte(url)),
		meta.Put(saltKey, s.salt),
	)
}

// checkUsers reads every entry, so that damage shows now and not between two writes.
func (s *Store) checkUsers(tx *bolt.Tx) error {
	users := tx.Bucket(usersBucket)
	if users == nil {
		return nil
	}
	seen := 0
	var previous []byte
	cursor := users.Cursor()
	for id, data := cursor.First(); id != nil; id, data = cursor.Next() {
		if _, ok := decodeEntry(id, data); !ok || bytes.Compare(previous, id) >= 0 {
			return damaged(s.path)
		}
		previous, seen = id, seen+1
	}
	sound := seen == countAfter(tx, nil)
	for range tx.Check() { // the free list; safe now that every page has been read
		sound = false
	}
	if !sound {
		return damaged(s.path)
	}
	return nil
}
