package state

import (
	"encoding/binary"
	"maps"
	"slices"
	"strconv"

	bolt "go.etcd.io/bbolt"
)

// A commit appends its group to a journal, which dirties a page or two. Putting the
// group straight among the users would dirty a page for each of them.

// foldAt is how many users the journal may name before it is folded into the users.
const foldAt = 25_000

// changes maps a user to an entry, or to nil if the user is forgotten.
type changes map[string]*Entry

func (c changes) encode(key []byte) (data []byte) {
	for id, entry := range c {
		data = append(binary.AppendUvarint(data, uint64(len(id))), id...)
		if entry == nil {
			data = append(data, 0)
		} else {
			data = entry.appendTo(append(data, 1))
		}
	}
	return seal(key, data)
}

func (c changes) decode(key, sealed []byte) bool {
	data, ok := unseal(key, sealed)
	for ok && len(data) > 0 {
		size, n := binary.Uvarint(data)
		if n <= 0 || size >= uint64(len(data)-n) {
			return false
		}
		id, rest := string(data[n:n+int(size)]), data[n+int(size):]
		switch {
		case rest[0] == 0:
			c[id], data = nil, rest[1:]
		case len(rest) > entryBytes:
			c[id], data = new(entryFrom(rest[1:])), rest[1+entryBytes:]
		default:
			return false
		}
	}
	return ok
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

// readJournal replays the groups in order, and reports whether all are there and sound.
func readJournal(journal *bolt.Bucket) (replayed changes, sound bool) {
	replayed, groups := changes{}, uint64(0)
	cursor := journal.Cursor()
	for key, data := cursor.First(); key != nil; key, data = cursor.Next() {
		if groups++; groups > journal.Sequence() || !replayed.decode(key, data) {
			return nil, false
		}
	}
	return replayed, groups == journal.Sequence()
}

// fold applies the journal's changes to the users, and empties it.
func fold(tx *bolt.Tx, journaled changes) (err error) {
	users := tx.Bucket(usersBucket)
	count := countAfter(tx, journaled)
	for _, id := range slices.Sorted(maps.Keys(journaled)) {
		if key, entry := []byte(id), journaled[id]; entry == nil {
			err = users.Delete(key)
		} else {
			err = users.Put(key, seal(key, entry.appendTo(nil)))
		}
		if err != nil {
			return err
		}
	}
	if err := tx.DeleteBucket(journalBucket); err != nil {
		return err
	}
	if _, err := tx.CreateBucket(journalBucket); err != nil {
		return err
	}
	return tx.Bucket(metaBucket).Put(countKey, []byte(strconv.Itoa(count)))
}

// countAfter is the number of users once the journal's changes are applied.
func countAfter(tx *bolt.Tx, journaled changes) int {
	count, _ := strconv.Atoi(string(tx.Bucket(metaBucket).Get(countKey)))
	users := tx.Bucket(usersBucket)
	for id, entry := range journaled {
		if users.Get([]byte(id)) != nil {
			count--
		}
		if entry != nil {
			count++
		}
	}
	return count
}
