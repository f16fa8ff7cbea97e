// Package state remembers, in a bbolt file, fingerprints of what was last sent for
// each user. docs/architecture.md gives the format.
package state

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"sync"

	bolt "go.etcd.io/bbolt"
)

// Store is safe for concurrent use. Changes gather in memory, unseen by Get, until
// a Commit takes them to disk together.
type Store struct {
	db   *bolt.DB // nil for a store without a file
	path string
	salt []byte

	mu      sync.Mutex
	pending map[string]*Entry // nil forgets the user

	committing sync.Mutex
	users      int
	broken     error
}

// None returns a store that knows nobody and keeps nothing.
func None() *Store { return &Store{} }

// Len is the number of users as of the last commit.
func (s *Store) Len() int {
	s.committing.Lock()
	defer s.committing.Unlock()
	return s.users
}

// Get returns a user's committed entry.
func (s *Store) Get(id string) (entry Entry, known bool, err error) {
	err = s.view(func(users *bolt.Bucket) {
		key := []byte(id)
		entry, known = decodeEntry(key, users.Get(key))
	})
	return entry, known, err
}

// IDs returns the committed users for which keep holds, in order.
func (s *Store) IDs(keep func(id string) bool) (ids []string, err error) {
	err = s.view(func(users *bolt.Bucket) {
		cursor := users.Cursor()
		for key, _ := cursor.First(); key != nil; key, _ = cursor.Next() {
			if id := string(key); keep(id) {
				ids = append(ids, id)
			}
		}
	})
	return ids, err
}

func (s *Store) view(read func(users *bolt.Bucket)) error {
	if s.db == nil {
		return nil
	}
	return s.db.View(func(tx *bolt.Tx) error {
		if users := tx.Bucket(usersBucket); users != nil {
			read(users)
		}
		return nil
	})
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
func (s *Store) Commit() error {
	s.committing.Lock()
	defer s.committing.Unlock()
	s.mu.Lock()
	group := s.pending
	s.pending = make(map[string]*Entry, len(group))
	s.mu.Unlock()
	if len(group) == 0 || s.broken != nil {
		return s.broken
	}
	if err := s.db.Update(func(tx *bolt.Tx) error { return s.write(tx, group) }); err != nil {
		s.broken = unwritable(s.path, err)
	}
	return s.broken
}

func (s *Store) write(tx *bolt.Tx, group map[string]*Entry) (err error) {
	users := tx.Bucket(usersBucket)
	for _, id := range slices.Sorted(maps.Keys(group)) {
		key := []byte(id)
		if users.Get(key) != nil {
			s.users--
		}
		if entry := group[id]; entry == nil {
			err = users.Delete(key)
		} else {
			s.users++
			err = users.Put(key, entry.encode(key))
		}
		if err != nil {
			return err
		}
	}
	return tx.Bucket(metaBucket).Put(countKey, []byte(strconv.Itoa(s.users)))
}

// Close commits and releases the lock.
func (s *Store) Close() error {
	if s.db == nil {
		return nil
	}
	err := s.Commit()
	if closeErr := s.db.Close(); err == nil && closeErr != nil {
		err = fmt.Errorf("closing the state %s: %w", s.path, closeErr)
	}
	return err
}
