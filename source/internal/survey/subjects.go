package survey

import "slices"

// UserClaims has the claims by which a JWT may name its user: sub, id and user_id.
// A claim that the JWT lacks is "".
type UserClaims [3]string

// Subject is the claim sub.
func (c UserClaims) Subject() string { return c[0] }

// subjects is what the rows show of whom their JWTs name.
type subjects struct {
	own int // how many JWTs name the user of their own row
	// others has, for each of the other JWTs, the hashes of its claims.
	others [][len(UserClaims{})]uint64
}

func (s *subjects) add(row *RowStats) {
	if row.NamesOwnUser {
		s.own++
		return
	}
	if row.Users == (UserClaims{}) {
		return
	}
	var hashes [len(UserClaims{})]uint64
	for i, user := range row.Users {
		hashes[i] = hash(user)
	}
	s.others = append(s.others, hashes)
}

// areIDs reports whether nine in ten of the JWTs name a user of the file. Tokens that
// slipped by one row bring one name from outside, which does not count against a short file.
func (s *subjects) areIDs(isID func(hash uint64) bool) bool {
	inOtherRows := 0
	for _, hashes := range s.others {
		if slices.ContainsFunc(hashes[:], isID) {
			inOtherRows++
		}
	}
	strangers := len(s.others) - inOtherRows
	slippedByOne := inOtherRows > 0 && strangers == 1
	return slippedByOne || 10*strangers <= s.own+len(s.others)
}
