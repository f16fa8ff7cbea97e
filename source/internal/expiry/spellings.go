package expiry

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

// spelling rewrites an exporter's way to write a date into one that parseStandard reads.
type spelling struct {
	marker   string // text without it is not matched, which saves time
	pattern  *regexp.Regexp
	standard string
}

const standardTime = `(標準時間?|标准时间|표준시)`

// spellings are applied in order, and only to text that cannot be read as it is.
var spellings = []spelling{
	// .NET's JSON: /Date(1940587200000+0800)/. The number is in UTC, whatever the offset.
	{"Date(", regexp.MustCompile(`^\\?/Date\((-?\d+)(?:[+-]\d{4})?(?:\)\\?/)?$`), "$1"},
	// .NET in Spanish: 8:00:00 p. m.
	{". m.", regexp.MustCompile(`\b([ap])\. m\.`), "$1.m."},
	// Go's monotonic clock: +0000 UTC m=+3600.000000001
	{" m=", regexp.MustCompile(` m=[+-][\d.]+$`), ""},
	// Node and Java, with the zone's name in Chinese, Japanese or Korean: 台北標準時間
	{"", regexp.MustCompile(`(台北|台湾|中[国國]|香港|타이베이 |대만 |중국 |홍콩 )` + standardTime), "GMT+8"},
	{"", regexp.MustCompile(`(日本|[韓韩][国國]|일본 |한국 |대한민국 )` + standardTime), "GMT+9"},
	{"", regexp.MustCompile(`世界標準時間|協定世界時|协调世界时间?|협정 세계시`), "UTC"},
	// The same in Simplified Chinese, with the zone first: GMT+8 20:00:00
	{" ", regexp.MustCompile(` ([A-Z]{3}|GMT[+-][\d:]+) (\p{Han}*\d\d?:[\d:]+)$`), " $2 $1"},
	// Java: 12:00:00Z[UTC] and 20:00:00[Asia/Shanghai]. Node in Chinese: 8:00:00 [GMT+8]
	{"Z[", regexp.MustCompile(`Z\[[^\]]+\]$`), "Z"},
	{"[", regexp.MustCompile(`(:\d\d(?:\.\d+)?) ?\[([^\]]+)\]$`), "$1 $2"},
	// Java and Go, for the end of 9999 in a zone east of UTC
	{"10000-", regexp.MustCompile(`^\+?10000-01-01[T ]\d\d:.*`), "9999-12-31T23:59:59.999Z"},
	// Rails: 20:00:00 CST +08:00
	{" ", regexp.MustCompile(`(:\d\d(?:\.\d+)?) (?:[A-Z][A-Za-z]{2,4}|[+-]\d{2,4}) ([+-]\d\d:\d\d)$`), "$1 $2"},
	// SQL Server: 12:00:00:715PM
	{":", regexp.MustCompile(`(\d:\d\d:\d\d):(\d{3}(?:\D|$))`), "$1.$2"},
	// Oracle in Chinese and Japanese: 30-6月 -2031
	{"月", regexp.MustCompile(`^(\d\d?)-(\d\d?)月 ?-(\d{4})`), "$3-$2-$1"},
	// Oracle: US/PACIFIC PDT
	{"/", regexp.MustCompile(`( [A-Za-z]+/[\w/-]+) [A-Z]{3,4}$`), "$1"},
	// Db2: 2031-06-30-12.00.00
	{".", regexp.MustCompile(`^(\d{4}-\d\d-\d\d)-(\d\d\.\d\d\.)`), "$1 $2"},
	// A dotted clock, from Oracle and the Nordic countries: 08.00.00 and klo 8.00
	{" kl", regexp.MustCompile(` kl[o.] `), " "},
	{".", regexp.MustCompile(`^(.{8,}[ T]\d\d?)\.(\d\d)\.(\d\d(?:\D|$))`), "$1:$2:$3"},
	{".", regexp.MustCompile(`^(.{8,}[ T]\d\d?)\.(\d\d(?:[^\d.]|$))`), "$1:$2"},
}

// eras has, for each calendar that a date may name, the year before its first.
// Without its name, a year such as 120 or 2574 is never converted.
var eras = []struct {
	pattern  *regexp.Regexp
	yearZero int
}{
	{regexp.MustCompile(`^(?:中[華华])?民[國国] ?(\d{2,3})\b`), 1911},
	{regexp.MustCompile(`^(?:令和 ?|R)(\d\d?\b|元)`), 2018},
	{regexp.MustCompile(`^(?:平成 ?|H)(\d\d?\b|元)`), 1988},
	{regexp.MustCompile(`พ\.ศ\. ?(\d{4})\b`), -543},
	{regexp.MustCompile(`\b(\d{4}) (?:BE\b|B\.E\.|พ\.ศ\.)`), -543},
	{regexp.MustCompile(`^(?:西元|公元|西暦|서기) ?(\d{4})\b`), 0},
}

// mayNeedRespelling reports whether text has a character that every spelling and era
// needs one of. It spares most ids and tokens, which are tried as dates too, the patterns.
func mayNeedRespelling(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool {
		return r >= utf8.RuneSelf || strings.ContainsRune(" ./:", r)
	})
}

// respell converts the year of an era, and then applies the spellings.
func respell(text string) string {
	for _, era := range eras {
		if match := era.pattern.FindStringSubmatch(text); match != nil {
			year := max(number(match[1]), 1) // 元 is the first year
			text = strings.Replace(text, match[0], strconv.Itoa(era.yearZero+year), 1)
			break
		}
	}
	for _, s := range spellings {
		if strings.Contains(text, s.marker) {
			text = s.pattern.ReplaceAllString(text, s.standard)
		}
	}
	return text
}
