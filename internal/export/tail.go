package export

import "strings"

// tailBytes is enough for any error, and keeps a talkative command from filling the mail.
const tailBytes = 4 << 10

// tail keeps the end of what is written to it.
type tail struct{ kept []byte }

func (t *tail) Write(p []byte) (int, error) {
	t.kept = append(t.kept, p...)
	t.kept = t.kept[max(len(t.kept)-tailBytes, 0):]
	return len(p), nil
}

func (t *tail) String() string {
	text := strings.NewReplacer("\r\n", "\n", "\t", " ").Replace(string(t.kept))
	return strings.TrimSpace(text)
}
