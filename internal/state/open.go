package state

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	bolt "go.etcd.io/bbolt"
)

// lockWait must not be 0, which bbolt takes for "wait for ever".
const lockWait = 100 * time.Millisecond

// Open locks the state of the server at url. It creates the file if there is none,
// and migrates one of an older format. The lock ends with the process.
func Open(path, url string) (*Store, error) {
	return openWritable(path, url, func(s *Store) error {
		s.header.format = formatVersion
		return s.checkServer(url)
	})
}

// OpenReadOnly returns a store that drops every change. A missing file is an empty state.
func OpenReadOnly(path, url string) (*Store, error) {
	s, err := openChecked(path)
	if err != nil {
		return nil, err
	}
	return s.closeOnError(s.checkServer(url))
}

// closeOnError returns the store, or closes it and returns the error.
func (s *Store) closeOnError(err error) (*Store, error) {
	if err == nil {
		return s, nil
	}
	if s.db != nil {
		_ = s.db.Close()
	}
	return nil, err
}

// openWritable binds the state to url, if accept agrees.
func openWritable(path, url string, accept func(*Store) error) (*Store, error) {
	// To open a file for writing, bbolt reads its free list and may write to it. So
	// the file is checked read-only first.
	checked, err := openChecked(path)
	if err != nil {
		return nil, err
	}
	if err := checked.Close(); err != nil {
		return nil, unwritable(path, err)
	}
	if isUnfinished(path) {
		_ = os.Truncate(path, 0) // If this fails, so does what follows.
	}
	s := &Store{path: path, pending: changes{}, journaled: changes{}, disowned: map[string][]Fingerprint{}}
	if s.db, err = bolt.Open(path, 0o600, boltOptions()); err != nil {
		return nil, openError(path, err, unwritable)
	}
	// Load again, since another run may have come and gone between the two locks.
	if err := s.db.View(s.load); err != nil {
		return s.closeOnError(err)
	}
	if err := accept(s); err != nil {
		return s.closeOnError(err)
	}
	s.header.server = url
	s.update(s.setUp) // This also shows early that the file can be written.
	return s.closeOnError(s.writeErr)
}

// openChecked reads every page and entry, so that damage shows now and not between two writes.
func openChecked(path string) (*Store, error) {
	s := &Store{path: path}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist), err == nil && info.Mode().IsRegular() && info.Size() == 0:
		return s, nil
	case err != nil:
		return nil, unreadable(path, err)
	case !info.Mode().IsRegular():
		return nil, foreign(path)
	case isUnfinished(path):
		return s, nil
	}
	var file *os.File
	options := boltOptions()
	options.ReadOnly = true
	options.OpenFile = func(name string, flag int, mode fs.FileMode) (_ *os.File, err error) {
		file, err = os.OpenFile(name, flag, mode)
		return file, err
	}
	if s.db, err = bolt.Open(path, 0o600, options); err != nil {
		return nil, openError(path, err, unreadable)
	}
	return s.closeOnError(s.check(file))
}

// isUnfinished reports whether the file contains only part of the first write of a new
// bbolt file, as a full disk leaves it. Nothing was ever stored in such a file.
func isUnfinished(path string) bool {
	info, err := os.Stat(path)
	if err != nil || info.Size() >= int64(newFilePages*os.Getpagesize()) {
		return false
	}
	start, err := os.ReadFile(path)
	return err == nil && page(start).isNewMeta()
}

func boltOptions() *bolt.Options {
	return &bolt.Options{Timeout: lockWait, NoStatistics: true, FreelistType: bolt.FreelistMapType}
}

func (s *Store) check(file *os.File) error {
	info, err := file.Stat()
	if err != nil {
		return unreadable(s.path, err)
	}
	users, invalid := 0, 0
	err = checkPages(file, info.Size(), s.db.Info().PageSize, func(bucket, key, value []byte) {
		if bytes.Equal(bucket, usersBucket) {
			users++
			if _, valid := decodeEntry(key, value); !valid {
				invalid++
			}
		}
	})
	if err != nil {
		return openError(s.path, err, unreadable)
	}
	return s.db.View(func(tx *bolt.Tx) error {
		// The header comes first: the entries of a later format are not damaged ones.
		if err := s.load(tx); err != nil || !s.hasFile() {
			return err
		}
		if invalid > 0 || users != foldedCount(tx) {
			return damaged(s.path)
		}
		return nil
	})
}

// load reads the header and the journal.
func (s *Store) load(tx *bolt.Tx) error {
	bucket := tx.Bucket(headerBucket)
	if bucket == nil {
		if first, _ := tx.Cursor().First(); first != nil {
			return foreign(s.path)
		}
		return nil
	}
	var valid bool
	s.header, valid = readHeader(bucket)
	if s.header.format > formatVersion {
		return refuse(s.path, fmt.Sprintf("has format %d, and this version reads up to format %d", s.header.format, formatVersion), "upgrade imkit-import")
	}
	if !valid || tx.Bucket(usersBucket) == nil || tx.Bucket(journalBucket) == nil {
		return damaged(s.path)
	}
	s.journaled, valid = readJournal(tx.Bucket(journalBucket))
	if !valid {
		return damaged(s.path)
	}
	return nil
}

// checkServer refuses another server's state. A state without users is bound to
// nothing, so a mistyped first URL is no trap.
func (s *Store) checkServer(url string) error {
	if s.header.server == url {
		return nil
	}
	users := 0
	if err := s.Each(func(string, Entry) { users++ }); err != nil {
		return err
	}
	if users > 0 {
		return otherServer(s.path, s.header.server, url)
	}
	s.header.meta = Meta{}
	return nil
}

// setUp writes the header, and makes the buckets of a new file.
func (s *Store) setUp(tx *bolt.Tx) error {
	if !s.hasFile() {
		s.header.salt = make([]byte, saltBytes)
		_, _ = rand.Read(s.header.salt) // never fails
		_ = os.Chmod(s.path, 0o600)     // in case an empty file was made for us
		for _, name := range [][]byte{headerBucket, usersBucket, journalBucket} {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
	}
	return s.header.write(tx)
}
