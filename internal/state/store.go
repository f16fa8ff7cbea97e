// Package state remembers, in a bbolt file, fingerprints of what was last sent for
// each user, and whose each user is. docs/state-format.md gives the format.
package state

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	bolt "go.etcd.io/bbolt"
)

// Store is safe for concurrent use. Changes gather in memory, unseen by Get and Each,
// until a Commit takes them to disk together.
type Store struct {
	db   *bolt.DB // nil for a store without a file
	path string
	macs sync.Pool // of hash.Hash, each keyed with the salt

	mu          sync.Mutex
	header      header // only its meta changes once the store is open
	metaChanged bool
	pending     changes
	disowned    map[string][]Fingerprint // by id; see Disown
	journaled   changes                  // changed only while both locks are taken

	committing sync.Mutex
	writeErr   error // the first, after which nothing more is written
}

// None returns a store that knows nobody and keeps nothing.
func None() *Store { return &Store{} }

// hasFile reports whether the store has a file that has been set up.
func (s *Store) hasFile() bool { return s.header.salt != nil }

// Get returns a user's committed entry.
func (s *Store) Get(id string) (entry Entry, known bool, err error) {
	if !s.hasFile() {
		return Entry{}, false, nil
	}
	s.mu.Lock()
	recent, inJournal := s.journaled[id]
	s.mu.Unlock()
	switch {
	case recent != nil:
		return *recent, true, nil
	case inJournal:
		return Entry{}, false, nil
	}
	return s.getFolded([]byte(id))
}

// getFolded reads an entry from the users bucket.
func (s *Store) getFolded(id []byte) (entry Entry, known bool, err error) {
	tx, err := s.db.Begin(false)
	if err != nil {
		return Entry{}, false, unreadable(s.path, err)
	}
	defer func() { _ = tx.Rollback() }()
	value := tx.Bucket(usersBucket).Get(id)
	if value == nil {
		return Entry{}, false, nil
	}
	entry, valid := decodeEntry(id, value)
	if !valid {
		return Entry{}, false, damaged(s.path)
	}
	return entry, true, nil
}

// Each visits every committed user, in any order. visit must not call Commit or Close.
func (s *Store) Each(visit func(id string, e Entry)) error {
	return s.EachUntil(func(id string, e Entry) bool {
		visit(id, e)
		return false
	})
}

// EachUntil is [Store.Each], but ends once visit returns true.
func (s *Store) EachUntil(visit func(id string, e Entry) (enough bool)) error {
	if !s.hasFile() {
		return nil
	}
	s.committing.Lock()
	defer s.committing.Unlock()
	for id, entry := range s.journaled {
		if entry != nil && visit(id, *entry) {
			return nil
		}
	}
	return s.db.View(func(tx *bolt.Tx) error {
		cursor := tx.Bucket(usersBucket).Cursor()
		for id, value := cursor.First(); id != nil; id, value = cursor.Next() {
			entry, valid := decodeEntry(id, value)
			if !valid {
				return damaged(s.path)
			}
			if _, inJournal := s.journaled[string(id)]; !inJournal && visit(string(id), entry) {
				break
			}
		}
		return nil
	})
}

// Put sets a user's entry at the next commit.
func (s *Store) Put(id string, entry Entry) { s.stage(id, &entry) }

// Forget removes a user at the next commit.
func (s *Store) Forget(id string) { s.stage(id, nil) }

// stage drops the change if the store cannot keep it.
func (s *Store) stage(id string, entry *Entry) {
	if !s.isWritable() {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if tokens := s.disowned[id]; entry != nil && tokens != nil {
		entry = new(entry.WithoutEnded(tokens))
	}
	s.pending[id] = entry
}

// Disown forgets, at the next commit, that a user had a token that has been ended and is
// now someone else's. It is true for a later Put too, which may be made from an older copy.
func (s *Store) Disown(id string, token Fingerprint) error {
	if !s.isWritable() {
		return nil
	}
	s.committing.Lock()
	defer s.committing.Unlock()
	committed, known, err := s.Get(id)

	s.mu.Lock()
	defer s.mu.Unlock()
	s.disowned[id] = append(s.disowned[id], token)
	latest, isPending := s.pending[id]
	if !isPending && known {
		latest = &committed
	}
	if latest != nil {
		s.pending[id] = new(latest.WithoutEnded(s.disowned[id]))
	}
	return err
}

// SetMeta changes Meta at once, and the file at the next commit.
func (s *Store) SetMeta(meta Meta) {
	if !s.isWritable() {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.header.meta = meta
	s.metaChanged = true
}

// Meta returns what is remembered of the server and of the last run.
func (s *Store) Meta() Meta {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.header.meta
}

func (s *Store) isWritable() bool { return s.db != nil && !s.db.IsReadOnly() }

// Uncommitted is the number of users whose changes wait for a commit.
func (s *Store) Uncommitted() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.pending)
}

// Commit returns once every earlier change is on disk. After one failure it always
// fails, since the lost group may contain another caller's changes.
func (s *Store) Commit() error { return s.commit(foldAt) }

// commit also folds the journal, if that names at least foldFrom users.
func (s *Store) commit(foldFrom int) error {
	if !s.isWritable() {
		return nil
	}
	s.committing.Lock()
	defer s.committing.Unlock()
	s.mu.Lock()
	group, header, metaChanged := s.pending, s.header, s.metaChanged
	s.pending, s.metaChanged = changes{}, false
	s.mu.Unlock()

	if metaChanged {
		s.update(header.write)
	}
	if len(group) > 0 {
		s.appendToJournal(group)
	}
	if len(s.journaled) >= foldFrom {
		s.foldJournal()
	}
	return s.writeErr
}

func (s *Store) appendToJournal(group changes) {
	s.update(func(tx *bolt.Tx) error { return appendGroup(tx, group) })
	if s.writeErr != nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.Copy(s.journaled, group)
}

func (s *Store) foldJournal() {
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(s.journaled)), foldStep) {
		s.update(func(tx *bolt.Tx) error { return fold(tx, s.journaled, ids) })
	}
	s.update(emptyJournal)
	if s.writeErr != nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.journaled)
}

// update changes the file, unless an earlier change failed. A failure is kept in writeErr.
func (s *Store) update(change func(*bolt.Tx) error) {
	if s.writeErr != nil {
		return
	}
	if err := s.db.Update(change); err != nil {
		s.writeErr = unwritable(s.path, err)
	}
}

// Close commits and releases the lock.
func (s *Store) Close() error {
	if s.db == nil {
		return nil
	}
	commitErr := s.commit(1)
	closeErr := s.db.Close()
	if commitErr == nil && closeErr != nil {
		return fmt.Errorf("closing the state %s: %w", s.path, closeErr)
	}
	return commitErr
}
