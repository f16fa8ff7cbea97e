package state

import (
	"bytes"
	"encoding/binary"

	bolt "go.etcd.io/bbolt"
)

// A commit appends its group to a journal, which dirties a page or two. Putting the
// group straight among the users would dirty a page for each of them.

const (
	// foldAt is how many users the journal may name before it is folded into the users.
	foldAt = 25_000
	// foldStep is how many of them one transaction takes. bbolt keeps every page that
	// a transaction changes in memory, and needs space for a second copy of it on disk.
	foldStep = 2500
)

// changes maps a user to an entry, or to nil if the user is forgotten.
type changes map[string]*Entry

// In a group, each id is followed by one of these.
const (
	forgottenTag = iota
	format1EntryTag
	entryTag
)

func (c changes) encode(key []byte) (data []byte) {
	for id, entry := range c {
		data = appendText(data, id)
		if entry == nil {
			data = append(data, forgottenTag)
		} else {
			data = entry.appendTo(append(data, entryTag))
		}
	}
	return seal(key, data)
}

// decode adds a group to c, and reports whether it was valid.
func (c changes) decode(key, sealed []byte) bool {
	data, intact := unseal(key, sealed)
	d := decoder{data: data, failed: !intact}
	for len(d.data) > 0 && !d.failed {
		id := d.text()
		switch d.byte() {
		case forgottenTag:
			c[id] = nil
		case format1EntryTag:
			c[id] = new(d.format1Entry())
		case entryTag:
			c[id] = new(d.entry())
		default:
			return false
		}
	}
	return !d.failed
}

func appendGroup(tx *bolt.Tx, group changes) error {
	journal := tx.Bucket(journalBucket)
	number, err := journal.NextSequence()
	if err != nil {
		return err
	}
	key := binary.BigEndian.AppendUint64(nil, number)
	return journal.Put(key, group.encode(key))
}

// readJournal replays the groups in order, and reports whether all are there and valid.
func readJournal(journal *bolt.Bucket) (replayed changes, valid bool) {
	replayed, groups := changes{}, uint64(0)
	cursor := journal.Cursor()
	for key, data := cursor.First(); key != nil; key, data = cursor.Next() {
		groups++
		if groups > journal.Sequence() || !replayed.decode(key, data) {
			return nil, false
		}
	}
	return replayed, groups == journal.Sequence()
}

// fold applies the journal's changes for some ids to the users. Doing so twice is
// harmless, so a run may be killed before the journal is emptied.
func fold(tx *bolt.Tx, journaled changes, ids []string) (err error) {
	users := tx.Bucket(usersBucket)
	count := foldedCount(tx)
	cursor := users.Cursor()
	for _, id := range ids {
		key, entry := []byte(id), journaled[id]
		if found, _ := cursor.Seek(key); bytes.Equal(found, key) {
			count--
		}
		if entry == nil {
			err = users.Delete(key)
		} else {
			count++
			err = users.Put(key, seal(key, entry.appendTo(nil)))
		}
		if err != nil {
			return err
		}
	}
	return setFoldedCount(tx, count)
}

func emptyJournal(tx *bolt.Tx) error {
	if err := tx.DeleteBucket(journalBucket); err != nil {
		return err
	}
	_, err := tx.CreateBucket(journalBucket)
	return err
}
