package state

import (
	"bytes"
	"errors"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	bolt "go.etcd.io/bbolt"
)

func TestRefusedFilesAreLeftUntouched(t *testing.T) {
	edit := func(change func([]byte) []byte) func(string) {
		return func(path string) { check(t, os.WriteFile(path, change(must(os.ReadFile(path))), 0o600)) }
	}
	update := func(change func(*bolt.Tx) error) func(string) {
		return func(path string) {
			db := must(bolt.Open(path, 0o600, nil))
			check(t, errors.Join(db.Update(change), db.Close()))
		}
	}
	for name, c := range map[string]struct {
		spoil func(path string)
		says  string
	}{
		"text":             {edit(func([]byte) []byte { return []byte("_id,token\n") }), "not a state file"},
		"long text":        {edit(func([]byte) []byte { return bytes.Repeat([]byte("_id,token\n"), 9000) }), "not a state file"},
		"cut short":        {edit(func(data []byte) []byte { return data[:5*os.Getpagesize()] }), "damaged"},
		"a changed id":     {edit(func(data []byte) []byte { return bytes.ReplaceAll(data, []byte("user999"), []byte("user99x")) }), "damaged"},
		"another program":  {update(func(tx *bolt.Tx) error { return tx.DeleteBucket(headerBucket) }), "not a state file"},
		"a lost user":      {update(func(tx *bolt.Tx) error { return tx.Bucket(usersBucket).Delete([]byte("user7")) }), "damaged"},
		"a lost group":     {update(func(tx *bolt.Tx) error { return tx.Bucket(journalBucket).SetSequence(1) }), "damaged"},
		"newer":            {update(func(tx *bolt.Tx) error { return tx.Bucket(headerBucket).Put(formatKey, []byte("4")) }), "format 4"},
		"another server":   {update(header{format: formatVersion, server: "https://b", salt: make([]byte, saltBytes)}.write), "https://b"},
		"a changed server": {update(func(tx *bolt.Tx) error { return tx.Bucket(headerBucket).Put(serverKey, []byte("https://b")) }), "damaged"},
		"a changed salt":   {update(func(tx *bolt.Tx) error { return tx.Bucket(headerBucket).Put(saltKey, make([]byte, saltBytes)) }), "damaged"},
		"a lost checksum":  {update(func(tx *bolt.Tx) error { return tx.Bucket(headerBucket).Delete(checksumKey) }), "damaged"},
	} {
		t.Run(name, func(t *testing.T) {
			path := filled(t, 1000)
			c.spoil(path)
			before := must(os.ReadFile(path))
			_, err := Open(path, server)
			if !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), c.says) {
				t.Fatalf("got %v, want a refusal that says %q", err, c.says)
			}
			if !bytes.Equal(must(os.ReadFile(path)), before) {
				t.Error("the file was changed")
			}
		})
	}
}

func TestAnyOverwrittenPageIsRefusedOrHarmless(t *testing.T) {
	path := filled(t, 200)
	valid, page := must(os.ReadFile(path)), os.Getpagesize()
	for at := 2 * page; at < len(valid); at += page {
		for _, filler := range []byte{0, 0xff} {
			data := bytes.Clone(valid)
			copy(data[at:], bytes.Repeat([]byte{filler}, page))
			check(t, os.WriteFile(path, data, 0o600))
			s, err := Open(path, server)
			if errors.Is(err, ErrRefused) {
				continue
			}
			check(t, err)
			if ids := contents(t, s); len(ids) != 200 {
				t.Errorf("offset %d: opened with %d users", at, len(ids))
			}
			check(t, s.Close())
		}
	}
}

// A flip is harmless only where nothing is stored, as in a free page. A flip in the salt
// of format 1, which has no checksum, leaves the entries whole and makes every token look new.
func TestAFlippedBitIsRefusedOrHarmless(t *testing.T) {
	const pageSize = 4096
	for _, name := range []string{"format1.state", "format1-killed.state", "format2.state", "format3.state"} {
		t.Run(name, func(t *testing.T) {
			path := copyOf(t, filepath.Join("testdata", name))
			valid := must(os.ReadFile(path))
			s := must(openChecked(path))
			want, wantHeader := contents(t, s), s.header
			check(t, s.Close())

			random := rand.New(rand.NewPCG(1, 2))
			used := len(bytes.TrimRight(valid, "\x00"))
			var bits []int
			for at := 0; at < used; at += pageSize {
				for bit := range 8 * pageHeaderBytes {
					bits = append(bits, 8*at+bit)
				}
				for range 100 { // the meta fields, the elements and inline buckets
					bits = append(bits, 8*at+random.IntN(8*512))
				}
			}
			for range 1000 {
				bits = append(bits, random.IntN(8*used))
			}

			file := must(os.OpenFile(path, os.O_WRONLY, 0))
			defer func() { check(t, file.Close()) }()
			refused := 0
			for _, bit := range bits {
				must(file.WriteAt([]byte{valid[bit/8] ^ 1<<(bit%8)}, int64(bit/8)))
				s, err := OpenReadOnly(path, wantHeader.server)
				if errors.Is(err, ErrRefused) {
					refused++
					must(file.WriteAt(valid[bit/8:][:1], int64(bit/8)))
					continue
				}
				check(t, err)
				sameSalt := bytes.Equal(s.header.salt, wantHeader.salt)
				if !maps.Equal(contents(t, s), want) || s.Meta() != wantHeader.meta || !sameSalt && wantHeader.format > 1 {
					t.Fatalf("bit %d changed what the state says", bit)
				}
				check(t, s.Close())
				if random.IntN(100) == 0 {
					checkWritable(t, copyOf(t, path), wantHeader.server, want)
				}
				must(file.WriteAt(valid[bit/8:][:1], int64(bit/8)))
			}
			if refused < 5*8*pageHeaderBytes {
				t.Errorf("only %d flips were refused, fewer than the bits in the headers of the pages in use", refused)
			}
		})
	}
}

func checkWritable(t *testing.T, path, url string, want map[string]Entry) {
	s := must(Open(path, url))
	for id, entry := range want {
		s.Put(id, entry)
	}
	check(t, s.Close())
	s = must(OpenReadOnly(path, url))
	if !maps.Equal(contents(t, s), want) {
		t.Error("writing changed what the state says")
	}
	check(t, s.Close())
}

// bbolt itself would go back to the commit before, and so forget the writes in doubt.
func TestADamagedMetaPageIsRefused(t *testing.T) {
	for id := range 2 {
		path := filled(t, 10)
		data := must(os.ReadFile(path))
		data[id*os.Getpagesize()+metaTxAt] ^= 1
		check(t, os.WriteFile(path, data, 0o600))
		if _, err := Open(path, server); !errors.Is(err, ErrRefused) {
			t.Errorf("page %d: got %v", id, err)
		}
	}
}

// A full disk cuts short the one write that makes a new bbolt file.
func TestAStateThatWasBegunOnAFullDiskIsNew(t *testing.T) {
	path := filepath.Join(t.TempDir(), "state")
	check(t, must(bolt.Open(path, 0o600, nil)).Close())
	begun := must(os.ReadFile(path))
	for size := 512; size <= len(begun); size += 512 {
		check(t, os.WriteFile(path, begun[:size], 0o600))
		check(t, must(OpenReadOnly(path, server)).Close())
		s := must(Open(path, server))
		s.Put("user", Entry{Ours: true})
		check(t, s.Close())
		s = must(OpenReadOnly(path, server))
		if got := contents(t, s); len(got) != 1 {
			t.Errorf("%d bytes: got %v", size, got)
		}
		check(t, s.Close())
	}

	used := must(os.ReadFile(filled(t, 10)))
	for pages := 1; pages < 4; pages++ {
		check(t, os.WriteFile(path, used[:pages*os.Getpagesize()], 0o600))
		if _, err := Open(path, server); !errors.Is(err, ErrRefused) {
			t.Errorf("a used state that is cut to %d pages gave %v", pages, err)
		}
	}
}

func TestAFaultOfTheSystemIsNotDamage(t *testing.T) {
	for errno, says := range map[syscall.Errno]string{syscall.ENOLCK: "cannot lock", syscall.ENOMEM: "cannot read", syscall.EIO: "cannot read"} {
		if err := openError("users.state", errno, unreadable); errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), says) {
			t.Errorf("%v: got %v, want %q", errno, err, says)
		}
	}
}
