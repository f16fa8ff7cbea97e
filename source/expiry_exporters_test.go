package source_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

func TestExpiriesAsExportersWriteThem(t *testing.T) {
	const noon, withMillis, last = "2031-06-30 12:00:00", "2031-06-30 12:00:00.715", "9999-12-31 23:59:59.999"
	var forms []form
	add := func(zone, instant string, spellings ...string) {
		for _, written := range spellings {
			forms = append(forms, form{
				name: zone + " " + written, file: expiring(written), opts: source.Options{Timezone: zone}, want: kit.Users{"u1": at(userA, instant)},
			})
		}
	}
	add("America/Lima", noon,
		// Java
		"2031-06-30T12:00Z[UTC]", "2031-06-30T12:00Z[Etc/UTC]", "2031-06-30T20:00:00[Asia/Shanghai]", "2031-06-30T20:00+08:00[GMT+08:00]",
		"2031-06-30T12:00:00.000+0000", "Mon Jun 30 20:00:00 GMT+08:00 2031",
		// .NET
		"6/30/2031 8:00:00 PM +08:00", "2031-06-30T20:00:00.0000000+08:00", "2031-06-30 12:00:00Z", "/Date(1940587200000+0800)/",
		`\/Date(1940587200000)\/`, "2031/6/30 下午 08:00:00 +08:00", "30/06/2031 8:00:00 p. m. +08:00",
		// Rails
		"2031-06-30 20:00:00 +0800", "Mon, 30 Jun 2031 20:00:00.000000000 CST +08:00", "Mon, 30 Jun 2031 12:00:00 UTC +00:00",
		"2031-06-30 20:00:00.000000000 +08 +08:00", "Mon, 30 Jun 2031 22:00:00 ChST +10:00",
		// Go
		"2031-06-30 12:00:00 +0000 UTC m=+3600.000000001", "2031-06-30 17:45:00 +0545 +0545", "Mon Jun 30 20:00:00 +0800 2031",
		// SQL Server
		"2031-06-30 20:00:00.0000000 +08:00", "Jun 30 2031  8:00PM +08:00",
		// Oracle
		"30-JUN-2031 08.00.00.000000 PM +08:00", "30-JUN-2031 07.00.00.000000000 PM ASIA/HO_CHI_MINH", "30-JUN-2031 05.00.00 AM US/PACIFIC PDT",
		"30-JUN-2031 12.00.00,000000 PM UTC", "30-6月 -2031 08.00.00.000000 下午 +08:00",
	)
	add("America/Lima", withMillis, "2031-06-30T12:00:00.715912799Z[UTC]", "1940587200.715912799")
	add("Asia/Taipei", noon,
		"2031-06-30T20:00", "2031-06-30 20:00:00.0", "Jun 30, 2031, 8:00:00 PM", "Monday, June 30, 2031 8:00:00 PM", "June 30, 2031 20:00",
		"Mon Jun 30 20:00:00 2031", "Jun 30 2031  8:00PM", "30-JUN-2031 08.00.00 PM", "2031-06-30-20.00.00.000000",
		"30.6.2031 20.00.00", "30.06.2031 20.00", "30.6.2031 klo 20.00", "30. 6. 2031 20.00.00", "2031-06-30T20.00.00",
		"民國120年6月30日 下午 08:00:00", "中華民國 120/06/30 20:00", "令和13年6月30日 20時", "R13.6.30 20:00", "令和１３年６月３０日 20:00",
		"30/6/2574 BE 20:00", "30/6/พ.ศ. 2574 20:00", "西元2031年6月30日 20:00",
	)
	// Node and Java, in Chinese, Japanese and Korean
	add("America/Lima", noon,
		"2031/6/30 晚上8:00:00 [GMT+8]", "2031/6/30 GMT+8 20:00:00", "2031年6月30日 星期一 晚上8:00:00 [台北標準時間]",
		"2031年6月30日星期一 中国标准时间 下午8:00:00", "2031年6月30日月曜日 21時00分00秒 日本標準時",
		"2031년 6월 30일 월요일 오후 9시 0분 0초 대한민국 표준시", "2031年6月30日月曜日 12時00分00秒 協定世界時",
	)
	for hour, clocks := range map[string]string{
		"00": "凌晨12:00 午夜12:00 夜中0:00 真夜中12:00 밤12:00 자정12:00", "01": "凌晨1:00 夜中1:00 밤1:00", "05": "清晨5:00 朝5:00 새벽5:00",
		"11": "中午11:00 朝11:00", "12": "中午12:00 正午12:00 정오12:00", "13": "中午1:00 昼1:00 下午13:00", "17": "夕方5:00 晚上5:00",
		"20": "晚上8:00:00 夜8:00 저녁8:00 晚上20:00", "23": "晚上11:00 夜中11:00 밤11:00",
	} {
		for clock := range strings.FieldsSeq(clocks) {
			add("UTC", "2031-06-30 "+hour+":00:00", "2031/6/30 "+clock)
		}
	}
	forms = append(forms, form{name: "never needs no zone", file: expiring("9999-12-31"), want: kit.Users{"u1": at(userA, "9999-12-31 00:00:00")}, rows: "2 u1"})
	add("Asia/Taipei", withMillis, "Jun 30 2031  8:00:00:715PM", "30 Jun 2031 20:00:00:715")
	add("UTC", "2019-06-30 00:00:00", "令和元年6月30日")
	add("UTC", "2032-02-29 00:00:00", "民國121年2月29日")
	add("America/Los_Angeles", last,
		"12/31/9999 11:59:59 PM", "9999-12-31 23:59:59.997", "31-DEC-9999 11.59.59 PM", "9999-12-31T23:59:59.9999999-08:00",
		"/Date(253402300799999)/", "253402329599", "+10000-01-01T07:59:59.999+08:00",
	)
	add("America/Los_Angeles", "9999-12-31 08:00:00", "9999-12-31")
	add("Asia/Taipei", "9998-12-31 16:00:00", "9999-01-01")
	checkForms(t, forms)
}

func TestACauseIsGuessedOnlyWhereItFits(t *testing.T) {
	const outOfRange = "the expiry is not between the years 2000 and 2199"
	const dayCount = outOfRange + "; a spreadsheet may have made a day count of it, so format the column as a date"
	for written, want := range map[string]string{
		"48029": dayCount, "48029,5": dayCount, "2958465": dayCount,
		"12": outOfRange, "3031-06-30": outOfRange, "9998-06-30": outOfRange, "253402500000": outOfRange,
		"0":                     outOfRange + "; if it means never, write 9999-12-31",
		"86400":                 outOfRange + "; it may be a lifetime in seconds, so export the time when it ends",
		"135850608000000000":    outOfRange + "; it may be a Windows file time, so export it as a date",
		"640761840000000000":    outOfRange + "; it may be a count of .NET ticks, so export it as a date",
		"30/6/2574 19:00:00":    outOfRange + "; if it is a year of the Buddhist calendar, write BE after it, or subtract 543",
		"120/06/30":             outOfRange + "; if it is a year of Taiwan's calendar, write 民國 before it, or add 1911",
		"0001-01-01T00:00:00Z":  outOfRange + "; many systems write this date when they have none",
		"1.94059E+12":           "the expiry was rounded, as spreadsheets do with long numbers",
		"30-JUN-31":             "the expiry needs a year of four digits; in Oracle, export it with TO_CHAR and YYYY",
		"令和13年2月29日":            "the expiry names a day or time that does not exist",
		"2031/6/30 凌晨13:00":     "the expiry is not a date or time in a known spelling",
		"31 JUN 2031":           "the expiry names a day or time that does not exist",
		"2031-06-30 12.5":       "the expiry is not a date or time in a known spelling",
		"2031-06-30 12:00:00:5": "the expiry is not a date or time in a known spelling",
	} {
		file, err := source.Open(t.Context(), kit.File(t, expiring(written)), source.Options{})
		kit.Must(t, err)
		row := readAll(t, file)[0]
		kit.Equal(t, written, row.Code+": "+row.Message, "BAD_EXPIRY: "+want)
	}
}

func TestRandomInstantsSurviveExportersSpellings(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		want := time.UnixMilli(rapid.Int64Range(1.6e12, 3.9e12).Draw(t, "instant")).UTC()
		name := oneOf(t, "zone", "Asia/Taipei", "Asia/Kathmandu", "America/Lima", "Africa/Dar_es_Salaam")
		zone, err := time.LoadLocation(name)
		kit.Must(t, err)
		local := want.In(zone)
		written := oneOf(t, "spelling",
			local.String(), local.String()+" m=+0.25", local.Format("2006-01-02T15:04:05.000")+"["+name+"]",
			local.Format("Mon, 02 Jan 2006 15:04:05.000000000 MST -07:00"), local.Format("Jan _2 2006 3:04:05")+local.Format(".000PM"),
			swap(local.Format("02 Jan 2006 15:04:05.000"), ".", ":"), strings.ToUpper(local.Format("02-Jan-2006 03.04.05.000000 PM ")+name),
			local.Format("2.1.2006 15.04.05,000"), fmt.Sprintf("/Date(%d%s)/", want.UnixMilli(), local.Format("-0700")),
			fmt.Sprint("民國", local.Year()-1911, local.Format("年1月2日 15:04:05.000")), fmt.Sprint("令和", local.Year()-2018, local.Format("年1月2日 15:04:05.000")),
		)
		file, err := source.Read(t.Context(), "in", strings.NewReader(expiring(written)), source.Options{Timezone: name, DateOrder: "dmy"})
		kit.Must(t, err)
		kit.Equal(t, written, readAll(t, file)[0].Expires, want)
	})
}
