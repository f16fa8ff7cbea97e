// Package state remembers, in a bbolt file, fingerprints of what was last sent for
// each user, and whose each user is. docs/state-format.md gives the format.
package state

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"sync"

	bolt "go.etcd.io/bbolt"
)

// Store is safe for concurrent use. Changes gather in memory, unseen by Get and Each,
// until a Commit takes them to disk together.
type Store struct {
	db      *bolt.DB // nil for a store without a file
	path    string
	hashers sync.Pool

	mu          sync.Mutex
	header      header // only its meta changes once the store is open
	metaChanged bool
	pending     changes
	journaled   changes // changed only while both locks are held
	// reader saves Get a transaction for each call. None is kept during a write,
	// which may have to wait until every reader is done.
	reader  *bolt.Cursor
	writing bool

	committing sync.Mutex
	broken     error
}

// None returns a store that knows nobody and keeps nothing.
func None() *Store { return &Store{} }

// Get returns a user's committed entry.
func (s *Store) Get(id string) (entry Entry, known bool, err error) {
	if s.header.salt == nil {
		return entry, false, nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if recent, isRecent := s.journaled[id]; recent != nil {
		return *recent, true, nil
	} else if isRecent {
		return entry, false, nil
	}
	if s.reader == nil {
		tx, err := s.db.Begin(false)
		if err != nil {
			return entry, false, unreadable(s.path, err)
		}
		s.reader = tx.Bucket(usersBucket).Cursor()
	}
	if s.writing {
		defer s.dropReader()
	}
	wanted := []byte(id)
	key, value := s.reader.Seek(wanted)
	if key == nil || !bytes.Equal(key, wanted) {
		return entry, false, nil
	}
	if entry, known = decodeEntry(key, value); !known {
		return Entry{}, false, damaged(s.path)
	}
	return entry, true, nil
}

func (s *Store) dropReader() {
	if s.reader != nil {
		_ = s.reader.Bucket().Tx().Rollback()
		s.reader = nil
	}
}

// Each visits every committed user, in any order. visit must not call Commit or Close.
func (s *Store) Each(visit func(id string, e Entry)) error {
	if s.header.salt == nil {
		return nil
	}
	s.committing.Lock()
	defer s.committing.Unlock()
	for id, entry := range s.journaled {
		if entry != nil {
			visit(id, *entry)
		}
	}
	return s.db.View(func(tx *bolt.Tx) error {
		return tx.Bucket(usersBucket).ForEach(func(id, value []byte) error {
			entry, sound := decodeEntry(id, value)
			if !sound {
				return damaged(s.path)
			}
			if _, isRecent := s.journaled[string(id)]; !isRecent {
				visit(string(id), entry)
			}
			return nil
		})
	})
}

// Put sets a user's entry at the next commit.
func (s *Store) Put(id string, entry Entry) { s.stage(func() { s.pending[id] = new(entry) }) }

// Forget removes a user at the next commit.
func (s *Store) Forget(id string) { s.stage(func() { s.pending[id] = nil }) }

// SetMeta changes Meta at once, and the file at the next commit.
func (s *Store) SetMeta(meta Meta) { s.stage(func() { s.header.meta, s.metaChanged = meta, true }) }

// Meta returns what is remembered of the server and of the last run.
func (s *Store) Meta() Meta {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.header.meta
}

// stage drops the change if the store cannot keep it.
func (s *Store) stage(change func()) {
	if s.isWritable() {
		s.locked(change)
	}
}

func (s *Store) isWritable() bool { return s.db != nil && !s.db.IsReadOnly() }

func (s *Store) locked(do func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	do()
}

// Uncommitted is the number of users whose changes wait for a commit.
func (s *Store) Uncommitted() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.pending)
}

// Commit returns once every earlier change is on disk. After one failure it always
// fails, since the lost group may hold another caller's changes.
func (s *Store) Commit() error { return s.commit(foldAt) }

func (s *Store) commit(foldFrom int) error {
	if !s.isWritable() {
		return nil
	}
	s.committing.Lock()
	defer s.committing.Unlock()
	s.mu.Lock()
	group, header, metaChanged := s.pending, s.header, s.metaChanged
	s.pending, s.metaChanged = make(changes, len(group)), false
	s.mu.Unlock()

	if metaChanged {
		s.update(header.write)
	}
	if len(group) > 0 && s.update(func(tx *bolt.Tx) error { return appendGroup(tx, group) }) {
		s.locked(func() { maps.Copy(s.journaled, group) })
	}
	if len(s.journaled) >= foldFrom {
		for ids := range slices.Chunk(slices.Sorted(maps.Keys(s.journaled)), foldStep) {
			s.update(func(tx *bolt.Tx) error { return fold(tx, s.journaled, ids) })
		}
		if s.update(emptyJournal) {
			s.locked(func() { clear(s.journaled) })
		}
	}
	return s.broken
}

// update changes the file, unless an earlier change failed, and reports whether it did.
func (s *Store) update(change func(*bolt.Tx) error) bool {
	if s.broken != nil {
		return false
	}
	s.locked(func() { s.writing = true; s.dropReader() })
	defer s.locked(func() { s.writing = false })
	if err := s.db.Update(change); err != nil {
		s.broken = unwritable(s.path, err)
	}
	return s.broken == nil
}

// Close commits and releases the lock.
func (s *Store) Close() error {
	if s.db == nil {
		return nil
	}
	err := s.commit(1)
	s.locked(func() { s.writing = true; s.dropReader() })
	if closeErr := s.db.Close(); err == nil && closeErr != nil {
		err = fmt.Errorf("closing the state %s: %w", s.path, closeErr)
	}
	return err
}
