package source_test

import (
	"encoding/base32"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"maps"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

func base62(random []byte) string { return new(big.Int).SetBytes(random).Text(62) }

func uuidOf(random []byte) string {
	return fmt.Sprintf("%x-%x-%x-%x-%x", random[:4], random[4:6], random[6:8], random[8:10], random[10:16])
}

// usualMakes write 32 random bytes as systems write their ids and tokens.
var usualMakes = map[string]func([]byte) string{
	"hex":          hex.EncodeToString,
	"short hex":    func(b []byte) string { return hex.EncodeToString(b[:8]) },
	"upper hex":    func(b []byte) string { return fmt.Sprintf("%X", b[:16]) },
	"0x":           func(b []byte) string { return fmt.Sprintf("0x%x", b[:8]) },
	"decimal":      func(b []byte) string { return new(big.Int).SetBytes(b[:20]).String() },
	"base32":       func(b []byte) string { return base32.StdEncoding.EncodeToString(b[:16]) },
	"base64":       base64.StdEncoding.EncodeToString,
	"base64url":    func(b []byte) string { return base64.RawURLEncoding.EncodeToString(b[:16]) },
	"base62":       func(b []byte) string { return base62(b[:18]) },
	"UUID":         uuidOf,
	"{UUID}":       func(b []byte) string { return "{" + uuidOf(b) + "}" },
	"prefix_":      func(b []byte) string { return "usr_live_" + base62(b[:16]) },
	"number|":      func(b []byte) string { return fmt.Sprint(b[0], "|", base62(b[1:])) },
	"number:":      func(b []byte) string { return fmt.Sprint(int(b[0])<<20, ":", base62(b[1:20])) },
	"dotted parts": func(b []byte) string { return "v2." + base62(b[:8]) + "." + base62(b[8:]) },
	"with a bang":  func(b []byte) string { return base62(b[:8]) + "!" + base62(b[8:]) },
}

func TestRandomIDsAndTokensRaiseNoAlarm(t *testing.T) {
	t.Parallel()
	const rows = 300
	seeded := rand.NewChaCha8([32]byte{1})
	random := func() []byte {
		b := make([]byte, 32)
		_, _ = seeded.Read(b)
		return b
	}
	check := func(name string, newRow func() (id, token string)) {
		var text strings.Builder
		text.WriteString(header)
		for range rows {
			id, token := newRow()
			fmt.Fprintf(&text, "%s,Bo,%s,%s\n", id, token, date)
		}
		file, err := source.Read(t.Context(), name, strings.NewReader(text.String()), source.Options{Strict: true})
		kit.Must(t, err)
		read := readAll(t, file)
		kit.Equal(t, name+": rows", len(read), rows)
		for _, row := range read {
			kit.Equal(t, name+": the code of "+row.ID, row.Code, "")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(usualMakes)) {
		write := usualMakes[name]
		check(name, func() (string, string) { return write(random()), write(random()) })
		check(name+" with JWTs", func() (string, string) {
			id := write(random())
			return id, kit.JWT(fmt.Sprintf(`{"sub":%q}`, id))
		})
	}
	// One in fifty of these ids happens to spell four letters.
	check("short 0x ids", func() (string, string) { return fmt.Sprintf("0x%x", random()[:4]), base62(random()) })
}

func TestWhatIsNoTokenIsOddEvenInEveryRow(t *testing.T) {
	t.Parallel()
	for _, format := range []string{
		"%s@example.com", "first.%s+chat@mail.example.co.jp", "o'%s@example.xn--kpry57d",
		`"{""access_token"":""%s""}"`, `"[""%s""]"`, `"[{""token"":""%s""}]"`, `"{\""token\"":\""%s\""}"`, "{'token':'%s'}",
		"base64:type15:%s", "base64:type252:%s",
	} {
		text := swap(clean, tokenA, fmt.Sprintf(format, tokenA), tokenB, fmt.Sprintf(format, tokenB))
		kit.Equal(t, format, judged(t, text, source.Options{}), "u1 ODD_TOKEN; u2 ODD_TOKEN")
	}
	withAt := swap(clean, tokenA, "v1@"+tokenA, tokenB, "v1@"+tokenB)
	kit.Equal(t, "an @ without a domain", judged(t, withAt, source.Options{}), "u1; u2")
	binaryID := swap(clean, "u1", "base64:type254:dTE=")
	kit.Equal(t, "a binary id", judged(t, binaryID, source.Options{}), "base64:type254:dTE= ODD_ID; u2")
}

func TestAColumnSparesOnlyWhatCouldBeItsMake(t *testing.T) {
	t.Parallel()
	for format, want := range map[string]string{
		"Push[%s]": "u1; u2", "%s$": "u1; u2",
		"b'%s'": "u1 ODD_TOKEN; u2 ODD_TOKEN", "Bearer %s": "u1 ODD_TOKEN; u2 ODD_TOKEN", "%s****": "u1 ODD_TOKEN; u2 ODD_TOKEN",
	} {
		text := swap(clean, tokenA, fmt.Sprintf(format, tokenA), tokenB, fmt.Sprintf(format, tokenB))
		kit.Equal(t, format, judged(t, text, source.Options{}), want)
	}
	kit.Equal(t, "half of the column", judged(t, swap(clean, tokenA, "Push["+tokenA+"]"), source.Options{}), "u1 ODD_TOKEN; u2")
	kit.Equal(t, "one id in hex", judged(t, swap(clean, "u1", "0x616c6963"), source.Options{}), "0x616c6963; u2")
	kit.Equal(t, "all ids in hex", judged(t, swap(clean, "u1", "0x616c6963", "u2", "0x626f6279"), source.Options{}), "0x616c6963 ODD_ID; 0x626f6279 ODD_ID")
}
