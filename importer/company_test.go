package importer_test

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// tokenKinds make a user's token from random text.
var tokenKinds = map[string]func(id, random string) string{
	"opaque": func(_, random string) string { return random },
	"sub":    func(id, random string) string { return kit.JWT(fmt.Sprintf(`{"sub":%q,"jti":%q}`, id, random)) },
	"id":     func(id, random string) string { return kit.JWT(fmt.Sprintf(`{"id":%q,"jti":%q}`, id, random)) },
}

// company is a table of users that changes from night to night, within the sample's limits.
type company struct {
	random    *rand.Rand
	makeToken func(id, random string) string
	people    []*person
	// owners has the user that each token was issued to.
	owners map[string]string
	night  int
}

type person struct {
	id, name, token  string
	expires, created time.Time
	left, disabled   bool
}

func (p *person) mayLogIn() bool { return !p.left && !p.disabled }

func newCompany(seed uint64, makeToken func(id, random string) string) *company {
	c := &company{random: rand.New(rand.NewPCG(seed, 0)), makeToken: makeToken, owners: map[string]string{}}
	for range 40 {
		c.hire()
	}
	return c
}

func (c *company) hire() {
	n := len(c.people)
	p := &person{id: fmt.Sprintf("00%dab", 100+n), expires: kit.Expires, created: time.Date(2020, 1, 1+n, 0, 0, 0, 0, time.UTC)}
	p.name = "名前 " + p.id
	c.people = append(c.people, p)
	c.issueToken(p)
}

func (c *company) issueToken(p *person) {
	p.token = c.makeToken(p.id, fmt.Sprintf("%016x%016x", c.random.Uint64(), c.random.Uint64()))
	c.owners[p.token] = p.id
}

// some changes up to most people who fit.
func (c *company) some(most int, fits func(*person) bool, change func(*person)) {
	left := c.random.IntN(most + 1)
	for _, i := range c.random.Perm(len(c.people)) {
		if left > 0 && fits(c.people[i]) {
			change(c.people[i])
			left--
		}
	}
}

// passDay makes the changes of an ordinary day.
func (c *company) passDay() {
	c.night++
	c.some(2, func(p *person) bool { return !p.mayLogIn() }, func(p *person) {
		p.left, p.disabled = false, false
		if c.random.IntN(2) == 0 {
			c.issueToken(p)
		}
	})
	c.some(2, (*person).mayLogIn, func(p *person) { p.left = true })
	c.some(1, (*person).mayLogIn, func(p *person) { p.disabled = true })
	c.some(4, (*person).mayLogIn, c.issueToken)
	for range c.random.IntN(4) {
		c.hire()
	}
	if slides := c.random.IntN(3) == 0; slides {
		for _, p := range c.people {
			p.expires = kit.Expires.AddDate(0, 0, c.night)
		}
	}
}

// export is the rows of a file, without its header.
type export [][]string

var exportHeader = []string{"_id", "nickname", "token", "expirationDate", "deleted_at", "created_at"}

func (c *company) export() (rows export) {
	for _, p := range c.people {
		deleted := ""
		if p.disabled {
			deleted = "2026-01-02T03:04:05Z"
		}
		if !p.left {
			rows = append(rows, []string{p.id, p.name, p.token, p.expires.Format(time.RFC3339), deleted, p.created.Format(time.RFC3339)})
		}
	}
	return rows
}

func (e export) clone() (rows export) {
	for _, row := range e {
		rows = append(rows, slices.Clone(row))
	}
	return rows
}

func (e export) column(n int) (cells []string) {
	for _, row := range e {
		cells = append(cells, row[n])
	}
	return cells
}

func (e export) setColumn(n int, cells []string) {
	for i, row := range e {
		row[n] = cells[i]
	}
}

func (e export) String() string {
	var text strings.Builder
	_ = csv.NewWriter(&text).WriteAll(append(export{exportHeader}, e...))
	return text.String()
}
