package imkit

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
)

// ListedUser is a user in the list of all users.
type ListedUser struct {
	field.Profile
	LastLogin time.Time // zero if the server does not show one
}

// Page returns up to [MaxBatch] of all the server's users, after the first skip, and how many
// it has in all. The server promises no order, so two pages may overlap or leave a gap.
func (c *Client) Page(ctx context.Context, skip int) (users []ListedUser, total int, err error) {
	req := listRequest("limit=" + strconv.Itoa(MaxBatch) + "&skip=" + strconv.Itoa(skip))
	req.confirm = confirmTotal
	body, _, err := c.call(ctx, req)
	if failure, failed := errors.AsType[*Failure](err); failed {
		return nil, 0, noLookupError(failure.Message, "check --url; an audit needs the call that lists users")
	}
	if err != nil {
		return nil, 0, err
	}
	for _, user := range body.Users {
		listed := ListedUser{Profile: user.Profile}
		if millis, _ := strconv.ParseFloat(user.LastLogin, 64); millis > 0 {
			listed.LastLogin = time.UnixMilli(int64(millis)).UTC()
		}
		users = append(users, listed)
	}
	total, _ = strconv.Atoi(body.TotalCount)
	return users, total, nil
}

const textNoList = "the reply is not a list of users"

// confirmTotal accepts a reply that counts its matches. A page past the end lists none of them.
func confirmTotal(body *replyBody) *Failure {
	if total, err := strconv.Atoi(body.TotalCount); err != nil || total < 0 {
		return badReply(textNoList)
	}
	return nil
}
