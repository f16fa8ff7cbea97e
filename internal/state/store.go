// Package state remembers, in a bbolt file, fingerprints of what was last sent for
// each user. docs/architecture.md gives the format.
package state

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	bolt "go.etcd.io/bbolt"
)

// Store is safe for concurrent use. Changes gather in memory, unseen by Get, until
// a Commit takes them to disk together.
type Store struct {
	db   *bolt.DB // nil for a store without a file
	path string
	salt []byte

	mu        sync.Mutex
	pending   changes
	journaled changes // changed only while both locks are held

	committing sync.Mutex
	broken     error
}

// None returns a store that knows nobody and keeps nothing.
func None() *Store { return &Store{} }

// Get returns a user's committed entry.
func (s *Store) Get(id string) (entry Entry, known bool, err error) {
	s.mu.Lock()
	recent, isRecent := s.journaled[id]
	s.mu.Unlock()
	if recent != nil {
		return *recent, true, nil
	} else if isRecent {
		return entry, false, nil
	}
	err = s.view(func(tx *bolt.Tx) {
		key := []byte(id)
		entry, known = decodeEntry(key, tx.Bucket(usersBucket).Get(key))
	})
	return entry, known, err
}

// Select returns, in order, the committed users for which keep holds, and the number of all.
func (s *Store) Select(keep func(id string) bool) (ids []string, total int, err error) {
	s.committing.Lock()
	defer s.committing.Unlock()
	consider := func(id string) {
		if total++; keep(id) {
			ids = append(ids, id)
		}
	}
	for id, entry := range s.journaled {
		if entry != nil {
			consider(id)
		}
	}
	err = s.view(func(tx *bolt.Tx) {
		cursor := tx.Bucket(usersBucket).Cursor()
		for key, _ := cursor.First(); key != nil; key, _ = cursor.Next() {
			if _, isRecent := s.journaled[string(key)]; !isRecent {
				consider(string(key))
			}
		}
	})
	slices.Sort(ids)
	return ids, total, err
}

func (s *Store) view(read func(*bolt.Tx)) error {
	if s.salt == nil { // no file, or one that was never set up
		return nil
	}
	return s.db.View(func(tx *bolt.Tx) error { read(tx); return nil })
}

// Put sets a user's entry at the next commit.
func (s *Store) Put(id string, entry Entry) { s.stage(id, &entry) }

// Forget removes a user at the next commit.
func (s *Store) Forget(id string) { s.stage(id, nil) }

func (s *Store) stage(id string, entry *Entry) {
	if s.db == nil || s.db.IsReadOnly() {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pending[id] = entry
}

// Uncommitted is the number of changes that wait for a commit.
func (s *Store) Uncommitted() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.pending)
}

// Commit returns once every earlier change is on disk. After one failure it always
// fails, since the lost group may hold another caller's changes.
func (s *Store) Commit() error { return s.commit(foldAt) }

func (s *Store) commit(foldFrom int) error {
	s.committing.Lock()
	defer s.committing.Unlock()
	s.mu.Lock()
	group := s.pending
	s.pending = make(changes, len(group))
	s.mu.Unlock()
	if len(group) > 0 {
		s.update(func(tx *bolt.Tx) error { return appendGroup(tx, group) }, func() { maps.Copy(s.journaled, group) })
	}
	if len(s.journaled) >= foldFrom {
		s.update(func(tx *bolt.Tx) error { return fold(tx, s.journaled) }, func() { clear(s.journaled) })
	}
	return s.broken
}

// update changes the file and then, if that worked, its reflection in memory.
func (s *Store) update(onDisk func(*bolt.Tx) error, inMemory func()) {
	if s.broken != nil || s.db.IsReadOnly() {
		return
	}
	if err := s.db.Update(onDisk); err != nil {
		s.broken = unwritable(s.path, err)
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	inMemory()
}

// Close commits and releases the lock.
func (s *Store) Close() error {
	if s.db == nil {
		return nil
	}
	err := s.commit(1)
	if closeErr := s.db.Close(); err == nil && closeErr != nil {
		err = fmt.Errorf("closing the state %s: %w", s.path, closeErr)
	}
	return err
}
