package source_test

import (
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

func expiring(written string) string { return header + swap(rowA, date, `"`+written+`"`) }

func at(user sandbox.User, instant string) sandbox.User {
	var err error
	if user.Expires, err = time.Parse("2006-01-02 15:04:05", instant); err != nil {
		panic(err)
	}
	return user
}

func TestExpirySpellings(t *testing.T) {
	var forms []form
	add := func(zone string, byInstant map[string][]string) {
		for instant, spellings := range byInstant {
			for _, written := range spellings {
				forms = append(forms, form{
					name: zone + " " + written, file: expiring(written), opts: source.Options{Timezone: zone}, want: kit.Users{"u1": at(userA, instant)},
				})
			}
		}
	}
	// A zone in the text beats the flag.
	add("America/Lima", map[string][]string{
		"2031-06-30 12:00:00": {
			"2031-06-30T12:00:00Z", "2031-06-30t12:00:00z", "2031-06-30T20:00:00+08:00", "2031-06-30 20:00:00+08", "2031-06-30 17:30:00+0530",
			"2031-06-30 05:00:00 -07:00", "Mon, 30 Jun 2031 12:00:00 GMT", "Mon, 30 Jun 2031 21:00:00 +0900", "2031-06-30 21:00:00 JST",
			"2031/06/30 21:00 KST", "2031-06-30 20:00:00 +0800 CST", "2031-06-30 20:00:00 +0800 +08", "Mon Jun 30 12:00:00 UTC 2031",
			"Mon Jun 30 2031 20:00:00 GMT+0800 (Taipei Standard Time)", "2031-06-30T21:00+09:00[Asia/Tokyo]", "2031-06-30 20:00 Asia/Taipei",
			"2031-06-30 08:00 America/New_York", "2031-06-30 20:00 UTC+8", "20310630T120000Z",
			"1940587200", "1940587200000", "1940587200000000", "1940587200.0", "/Date(1940587200000)/",
		},
		"2031-06-30 12:00:00.5":   {"2031-06-30 12:00:00.5 UTC", "1940587200.5", "1940587200500"},
		"2031-06-30 12:00:00.123": {"2031-06-30T12:00:00.123999999Z"},
		"9999-12-31 23:59:59":     {"9999-12-31T23:59:59Z", "253402300799"},
	})
	add("Asia/Taipei", map[string][]string{
		"2031-06-30 04:00:00": {"2031/6/30 12:00", "2031-06-30T12:00:00", "2031/6/30 下午 12:00:00", "２０３１／６／３０　１２：００", "20310630120000"},
		"2031-06-30 05:00:00": {
			"2031/6/30 下午 01:00:00", "2031. 6. 30. 오후 1:00:00", "Jun 30, 2031 1:00 PM", "June 30th, 2031 at 1 pm", "2031年6月30日(月) 午後1時",
			"2031년 6월 30일 13시 00분", "6/30/2031 1:00:00 PM", "30.06.2031 13:00", "Jun 30, 2031, 1:00\u202fPM",
		},
		"2031-06-29 16:00:00": {"2031-06-30", "2031年6月30日", "2031년 6월 30일 월요일", "2031年6月30日 星期一", "30-Jun-2031", "20310630", "2031/6/30 上午 12:00:00", "6/30/2031 12:00 AM"},
	})
	add("+09:00", map[string][]string{"2031-06-30 03:00:00": {"2031-06-30 12:00"}})
	add("Europe/Berlin", map[string][]string{
		"2031-10-26 00:30:00": {"2031-10-26 02:30"}, // happens twice
		"2031-03-30 00:30:00": {"2031-03-30 02:30"}, // never happens
		"2031-03-30 10:00:00": {"2031-03-30 12:00"},
		"2031-10-26 11:00:00": {"2031-10-26 12:00"},
	})
	for _, written := range []string{`{"$date":"2031-06-30T12:00:00Z"}`, `{"$date":{"$numberLong":"1940587200000"}}`, `{"$date":1940587200000}`, "1940587200"} {
		forms = append(forms, form{name: written, file: swap(objectA, `"`+date+`"`, written), want: kit.Users{"u1": at(userA, "2031-06-30 12:00:00")}})
	}
	for code, spellings := range map[string][]string{
		"AMBIGUOUS_ZONE": {"2031-06-30 12:00:00 CST", "Mon, 30 Jun 2031 12:00:00 IST", "2031-06-30 12:00 Local", "2031-06-30 12:00 Mars/Base"},
		"MISSING_EXPIRY": {"", "NULL", "NaT"},
		"BAD_EXPIRY": {
			"48029", "48029.5", "0", "-1", "1.94059E+12", "never", "1970-01-01", "0001-01-01T00:00:00Z", "0000-00-00 00:00:00", "3031-06-30", "120/06/30",
			"6/30/31", "2031-02-30", "2031-13-01", "13/13/2031", "2031-06-30 24:30", "2031-06-30 12", "2031-06-30 13:00 AM", "2031-06-30T", "2031-06",
			"2031-06-30 12:00+25", "2031-06-30 12:00 +08 or 9", "00:00.0",
		},
	} {
		for _, written := range spellings {
			forms = append(forms, form{name: code + " " + written, file: expiring(written), rows: "2 u1 " + code})
		}
	}
	fromJWT := at(userA, "2031-06-30 12:00:00")
	fromJWT.Token = kit.JWT(`{"aud":["x"],"exp":1940587200}`)
	checkForms(t, append(forms,
		form{name: "no zone", file: expiring("2131-06-30 12:00"), want: onlyA, rows: "2 u1 ASSUMED_UTC"},
		form{name: "empty, with a JWT", file: swap(expiring(""), tokenA, fromJWT.Token), want: kit.Users{"u1": fromJWT}},
		form{name: "absent, with a JWT", file: "_id,name,token\nu1,陳大文," + fromJWT.Token, want: kit.Users{"u1": fromJWT}},
		form{name: "absent, with a JWT that has no exp", file: "_id,token\nu1," + kit.JWT(`{"sub":"u1"}`), rows: "2 u1 MISSING_EXPIRY"},
		form{name: "the host's zone", file: clean, opts: source.Options{Timezone: "Local"}, refusal: []string{"--timezone", "Asia/Taipei"}},
	))
}

func TestDateOrder(t *testing.T) {
	open := expiring("03/04/2031")
	with := func(other string) string { return open + swap(rowB, date, other) }
	march, april, june := at(userA, "2031-03-04 00:00:00"), at(userA, "2031-04-03 00:00:00"), at(userB, "2031-06-30 00:00:00")
	checkForms(t, []form{
		{name: "proved day first", file: with("30/06/2031"), want: kit.Users{"u1": april, "u2": june}, message: "day/month/year, as line 3"},
		{name: "proved month first", file: with("6/30/2031"), want: kit.Users{"u1": march, "u2": june}},
		{name: "proof beats the flag", file: with("30/06/2031"), opts: source.Options{DateOrder: "mdy"}, want: kit.Users{"u1": april, "u2": june}},
		{name: "dmy", file: open, opts: source.Options{DateOrder: "dmy"}, want: kit.Users{"u1": april}},
		{name: "mdy", file: open, opts: source.Options{DateOrder: "mdy"}, want: kit.Users{"u1": march}},
		{name: "open", file: open, refusal: []string{`:2: "03/04/2031" could be March or April`, "--date-order"}},
		{name: "proved both ways", file: with("30/06/2031") + "u3,,t,06/30/2031", refusal: []string{"line 3 has the day first, and line 4 the month"}},
		{name: "the same either way", file: expiring("04/04/2031"), want: kit.Users{"u1": at(userA, "2031-04-04 00:00:00")}},
	})
}
