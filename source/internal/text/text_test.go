package text_test

import (
	"strings"
	"testing"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source/internal/text"
)

func spooled(t *testing.T, content string) *text.Input {
	in, err := text.Spool(t.Context(), strings.NewReader(content))
	kit.Must(t, err)
	t.Cleanup(func() { kit.Must(t, in.Close()) })
	return in
}

func TestCharactersSurviveTheEndsOfBlocks(t *testing.T) {
	want := strings.Repeat("陳a", 256<<10)
	big5, err := text.CharsetNamed("big5")
	kit.Must(t, err)
	for content, asked := range map[string]*text.Charset{"\ufeff" + want: nil, strings.Repeat("\xb3\xafa", 256<<10): big5} {
		form, err := text.Detect(spooled(t, content), asked)
		kit.Must(t, err)
		for range 2 {
			got, err := form.Head(1 << 30)
			kit.Must(t, err)
			kit.Equal(t, "is the whole text", got == want, true)
		}
	}
}
