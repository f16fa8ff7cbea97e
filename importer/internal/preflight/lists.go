package preflight

import (
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/report"
)

// maxListed is how many users of each effect are named.
const maxListed = 1000

// addUser counts a user, and names it if the list has space.
func addUser(list *report.Effect, user report.AffectedUser) {
	list.Count++
	if len(list.Users) < maxListed {
		user.ID = strings.Clone(user.ID) // Otherwise the id would keep its whole record in memory.
		list.Users = append(list.Users, user)
	}
}

// joined returns list with the users of more, in the order of their lines.
func joined(list, more report.Effect) report.Effect {
	users := slices.Concat(list.Users, more.Users)
	slices.SortStableFunc(users, func(a, b report.AffectedUser) int { return a.Line - b.Line })
	list.Count += more.Count
	list.Users = users[:min(len(users), maxListed)]
	return list
}

func without(list, others report.Effect) report.Effect {
	list.Count = max(list.Count-others.Count, 0)
	list.Users = slices.DeleteFunc(slices.Clone(list.Users), func(user report.AffectedUser) bool {
		return slices.ContainsFunc(others.Users, func(other report.AffectedUser) bool { return other.ID == user.ID })
	})
	return list
}
