//go:build unix

package main

import (
	"bufio"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"os"
	"strings"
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
	encode      = base64.RawURLEncoding.EncodeToString
)

func plainUser(i int) user {
	sum := sha256.Sum256(fmt.Append(nil, i))
	id := fmt.Sprintf("%x", sum[:10])
	return user{
		ID: id, Nickname: names[i%len(names)], AvatarURL: "https://cdn.example.com/a/" + id + ".png",
		Token: encode(sum[:]), Expires: expiry(i).Format(time.RFC3339),
	}
}

func expiry(i int) time.Time { return firstExpiry.Add(time.Duration(i) * time.Second) }

func jwtUser(i int) user {
	u := plainUser(i)
	claims := fmt.Appendf(nil, `{"sub":%q,"exp":%d}`, u.ID, expiry(i).Unix())
	u.Token = encode([]byte(`{"alg":"HS256","typ":"JWT"}`)) + "." + encode(claims) + "." + u.Token
	return u
}

// rotatedUser has a new token in one row of a hundred.
func rotatedUser(i int) user {
	u := plainUser(i)
	if i%100 == 50 {
		u.Token += "2"
	}
	return u
}

// writeUsers writes CSV or JSON Lines, by the name, and returns the path.
func (b *bench) writeUsers(name string, count int, nth func(int) user) string {
	file := must(os.Create(b.path(name)))
	out := bufio.NewWriterSize(file, 1<<20)
	write := json.NewEncoder(out).Encode
	isCSV := strings.HasSuffix(name, ".csv")
	if isCSV {
		must(out.WriteString("_id,nickname,avatarUrl,token,expirationDate\n"))
	}
	for i := range count {
		if u := nth(i); isCSV {
			must(fmt.Fprintf(out, "%s,%s,%s,%s,%s\n", u.ID, u.Nickname, u.AvatarURL, u.Token, u.Expires))
		} else {
			check(write(u))
		}
	}
	check(out.Flush())
	check(file.Sync()) // or the kernel would write it out during the timing
	check(file.Close())
	return file.Name()
}
