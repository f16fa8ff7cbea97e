package expiry

import (
	"regexp"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // containers and Windows often have no zone files
)

// Only abbreviations with one meaning are here: CST is Taipei, Chicago and Havana,
// PST is Manila too, and EST was Sydney.
var zoneHours = map[string]int{
	"Z": 0, "UT": 0, "UTC": 0, "GMT": 0,
	"JST": 9, "KST": 9, "HKT": 8, "SGT": 8, "MYT": 8, "PHT": 8, "ICT": 7, "WIB": 7,
	"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
	"CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "EDT": -4, "PDT": -7,
}

// zoneWritten reads what follows an expiry's clock. A name after an offset, as in
// "+0800 CST" or "+09:00[Asia/Tokyo]", adds nothing and is passed over.
func zoneWritten(text string) *time.Location {
	if cut := strings.IndexAny(text, " (["); cut > 0 && strings.ContainsAny(text[:cut], "+-") {
		if name := strings.TrimSpace(text[cut:]); name[0] == '(' || name[0] == '[' || strings.HasPrefix(text, name) || !strings.ContainsAny(name, " +-0123456789") {
			text = text[:cut]
		}
	}
	return ZoneNamed(text)
}

// ZoneNamed reads an abbreviation, an offset or an IANA name, or returns nil. The
// host's own zone has no name here.
func ZoneNamed(name string) *time.Location {
	if hours, ok := zoneHours[strings.ToUpper(name)]; ok {
		return time.FixedZone("", hours*3600)
	}
	if strings.Contains(name, "/") {
		return ianaZone(name)
	}
	c := cursor{rest: name}
	c.accept("UTC", "GMT")
	c.spaces()
	sign := 1
	if c.accept("-") {
		sign = -1
	} else if !c.accept("+") {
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
	return time.FixedZone("", sign*(hours*3600+minutes*60))
}

// loadedZones spares a file read for each row. It holds only zones that exist.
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
	// The words of zone names that do not have just their first letter in upper case.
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
