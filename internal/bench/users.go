//go:build unix

package main

import (
	"bufio"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"os"
	"time"
)

// user is about 150 bytes as CSV. Ids are in no order, which is the state's worst case.
type user struct {
	ID        string `json:"_id"`
	Nickname  string `json:"nickname"`
	AvatarURL string `json:"avatarUrl"`
	Token     string `json:"token"`
	Expires   string `json:"expirationDate"`
}

var (
	names       = []string{"陳怡君", "佐藤 さくら", "김민준", "Alice Moreau"}
	firstExpiry = time.Now().AddDate(1, 0, 0).UTC().Truncate(time.Second)
)

// plainUser returns the same id and token for the same i on every run.
func plainUser(i int) user {
	sum := sha256.Sum256(fmt.Append(nil, i))
	id := fmt.Sprintf("%x", sum[:10])
	return user{
		ID:        id,
		Nickname:  names[i%len(names)],
		AvatarURL: "https://cdn.example.com/a/" + id + ".png",
		Token:     base64.RawURLEncoding.EncodeToString(sum[:]),
		Expires:   firstExpiry.Add(time.Duration(i) * time.Second).Format(time.RFC3339),
	}
}

func rotatedUser(i int) user      { return withNewToken(i, "2") }
func twiceRotatedUser(i int) user { return withNewToken(i, "3") }

// withNewToken is plainUser, except that one user in a hundred has suffix after the token.
func withNewToken(i int, suffix string) user {
	u := plainUser(i)
	if i%100 == 50 {
		u.Token += suffix
	}
	return u
}

// writeUsers writes a CSV file, and returns its path.
func (b *bench) writeUsers(name string, count int, userAt func(int) user) string {
	file := must(os.Create(b.path(name)))
	out := bufio.NewWriterSize(file, 1<<20)
	must(out.WriteString("_id,nickname,avatarUrl,token,expirationDate\n"))
	for i := range count {
		u := userAt(i)
		must(fmt.Fprintf(out, "%s,%s,%s,%s,%s\n", u.ID, u.Nickname, u.AvatarURL, u.Token, u.Expires))
	}
	check(out.Flush())
	check(file.Sync()) // Otherwise the kernel would write the file out during the timing.
	check(file.Close())
	return file.Name()
}
