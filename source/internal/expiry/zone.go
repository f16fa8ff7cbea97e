package expiry

import (
	"regexp"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // containers and Windows often have no zone files

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// zoneHours has only abbreviations with one meaning. CST can be Taipei, Chicago or
// Havana, PST can be Manila, and EST was used for Sydney.
var zoneHours = map[string]int{
	"Z": 0, "UT": 0, "UTC": 0, "GMT": 0,
	"JST": 9, "KST": 9, "HKT": 8, "SGT": 8, "MYT": 8, "PHT": 8, "ICT": 7, "WIB": 7,
	"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
	"CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "EDT": -4, "PDT": -7,
}

// parseZone reads what follows an expiry's clock. It returns nil if nothing does.
func parseZone(text string) (*time.Location, problem.Fault) {
	if text == "" {
		return nil, problem.Fault{}
	}
	if zone := ZoneNamed(withoutNameAfterOffset(text)); zone != nil {
		return zone, problem.Fault{}
	}
	isWord := shape.IsLetter(text[0]) && shape.IsLetter(text[len(text)-1]) && !strings.ContainsAny(text, "0123456789 ")
	if isWord {
		return nil, faultZone
	}
	return nil, faultNotDate
}

// withoutNameAfterOffset drops the name from "+0800 CST" or "+09:00[Asia/Tokyo]",
// since the offset says all.
func withoutNameAfterOffset(text string) string {
	end := strings.IndexAny(text, " ([")
	if end <= 0 || !strings.ContainsAny(text[:end], "+-") {
		return text
	}
	name := strings.TrimSpace(text[end:])
	inBrackets := name[0] == '(' || name[0] == '['
	repeatsOffset := strings.HasPrefix(text, name) // Go writes "+0800 +08"
	isWord := !strings.ContainsAny(name, " +-0123456789")
	if inBrackets || repeatsOffset || isWord {
		return text[:end]
	}
	return text
}

// ZoneNamed reads an abbreviation, an offset or an IANA name, or returns nil. It does
// not know "Local", so that a file reads the same on every machine.
func ZoneNamed(name string) *time.Location {
	if hours, ok := zoneHours[strings.ToUpper(name)]; ok {
		return offsetZone(hours * 60)
	}
	if strings.Contains(name, "/") {
		return ianaZone(name)
	}
	return parseOffset(name)
}

func offsetZone(minutes int) *time.Location { return time.FixedZone("", minutes*60) }

// parseOffset reads "+8", "+0800", "+08:00" or "GMT+8", or returns nil.
func parseOffset(text string) *time.Location {
	c := cursor{rest: text}
	c.accept("UTC", "GMT")
	c.skipSpaces()
	var sign int
	switch {
	case c.accept("+"):
		sign = 1
	case c.accept("-"):
		sign = -1
	default:
		return nil
	}
	digits := c.digits()
	hours, minutes := number(digits), 0
	if len(digits) > 2 && hours >= 0 {
		hours, minutes = hours/100, hours%100
	} else if c.accept(":") {
		minutes = c.twoDigits()
	}
	if c.rest != "" || hours < 0 || hours > 14 || minutes < 0 || minutes > 59 {
		return nil
	}
	return offsetZone(sign * (hours*60 + minutes))
}

// loadedZones spares a file read for each row. It contains only zones that exist.
var loadedZones sync.Map

func ianaZone(name string) *time.Location {
	if zone, ok := loadedZones.Load(name); ok {
		return zone.(*time.Location)
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		zone, err = time.LoadLocation(usualCase(name))
	}
	if err != nil {
		return nil
	}
	loadedZones.Store(strings.Clone(name), zone)
	return zone
}

var (
	zoneWord = regexp.MustCompile(`[A-Za-z]+`)
	// oddZoneWords are the words in zone names that are not written like "Asia".
	oddZoneWords = []string{"US", "UTC", "GMT", "NSW", "ACT", "of", "au", "es", "McMurdo"}
)

// usualCase turns Oracle's ASIA/HO_CHI_MINH into Asia/Ho_Chi_Minh.
func usualCase(name string) string {
	return zoneWord.ReplaceAllStringFunc(name, func(word string) string {
		for _, odd := range oddZoneWords {
			if strings.EqualFold(word, odd) {
				return odd
			}
		}
		return strings.ToUpper(word[:1]) + strings.ToLower(word[1:])
	})
}
