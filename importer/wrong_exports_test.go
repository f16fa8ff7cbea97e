package importer_test

import (
	"fmt"
	"slices"
	"time"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// These are the places of two columns in an export.
const (
	tokenColumn  = 2
	expiryColumn = 3
)

// The methods below each give a wrong export of a customer.

func (c *customer) shifted() export {
	rows := c.export()
	tokens := rows.column(tokenColumn)
	rows.setColumn(tokenColumn, append(tokens[1:], tokens[0]))
	return rows
}

// withTokens gives each row a fresh expiry, and the token that is made of its place.
func (c *customer) withTokens(format string) export {
	rows := c.export()
	for i, row := range rows {
		row[tokenColumn] = fmt.Sprintf(format, 100+i)
		row[expiryColumn] = time.Now().Add(c.life).UTC().Format(time.RFC3339)
		c.owners[row[tokenColumn]] = stranger
	}
	return rows
}

// stranger is the owner of each token that must never log in.
const stranger = "a stranger"

func (c *customer) ofAnotherApp() export   { return c.withTokens("token-of-another-app-%d") }
func (c *customer) withRowNumbers() export { return c.withTokens("%d") }
func (c *customer) withAddresses() export  { return c.withTokens("person.%d@example.com") }
func (c *customer) fromStaging() export    { return c.ofAnotherApp()[:c.habits.people/6] }

func (c *customer) ofAnotherTenant() export {
	rows := c.fromStaging()
	for _, row := range rows {
		row[0] = "tenant-" + row[0]
	}
	return rows
}

func (c *customer) withColumnOf(column int, cell string) export {
	rows := c.export()
	rows.setColumn(column, slices.Repeat([]string{cell}, len(rows)))
	return rows
}

func (c *customer) withoutTokens() export { return c.withColumnOf(tokenColumn, "") }
func (c *customer) withPastExpiries() export {
	return c.withColumnOf(expiryColumn, "2020-01-01T00:00:00Z")
}
func (c *customer) firstHalf() export { return c.export()[:c.habits.people/2] }

// expectNoStranger ends the test if any token logs in as another than its owner.
func (c *customer) expectNoStranger() {
	c.t.Helper()
	everyone := func(*person) bool { return true }
	kit.Equal(c.t, fmt.Sprintf("night %d:\n%s\nwho is wrong", c.night, c.stderr), c.whoIsWrong(everyone), "")
}

// recover imports the right export, with one --force if it waits or is refused.
func (c *customer) recover() {
	c.t.Helper()
	if exit := c.run(c.export()); exit != 0 {
		kit.Equal(c.t, c.stderr+"it waits or is refused", exit == 4 || exit == 5, true)
		c.expectNight(c.export(), 0, "--force")
	}
	kit.Equal(c.t, c.stderr+"who is wrong", c.whoIsWrong(nobody), "")
}
