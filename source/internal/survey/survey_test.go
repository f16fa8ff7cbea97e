package survey

import (
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/source/internal/expiry"
)

func TestRowLimit(t *testing.T) {
	s := &Survey{Rows: maxRows - 1}
	if err := s.Add(&RowStats{}); err != nil {
		t.Fatalf("the last row allowed: %v", err)
	}
	if err := s.Add(&RowStats{}); err == nil || !strings.Contains(err.Error(), "20 million") {
		t.Fatalf("one row more: %v", err)
	}
}

func TestClashes(t *testing.T) {
	rows := []struct {
		id, token string
		want      Clash
	}{
		{"a", "1", Clash{}}, {"a", "1", Clash{Kind: SameRow, OtherLine: 1}},
		{"b", "2", Clash{Kind: SameID, OtherLine: 4}}, {"b", "3", Clash{Kind: SameID, OtherLine: 3}},
		{"c", "4", Clash{Kind: SameToken, OtherLine: 6}}, {"d", "4", Clash{Kind: SameToken, OtherLine: 5}},
		{"e", "", Clash{CaseOnly: true}}, {"E", "", Clash{CaseOnly: true}},
	}
	var s Survey
	for i, row := range rows {
		stats := RowStats{Fingerprint: NewFingerprint(i+1, row.id, row.token, Details{})}
		if err := s.Add(&stats); err != nil {
			t.Fatal(err)
		}
	}
	if err := s.Conclude(expiry.OrderUnknown); err != nil || s.Has("f") {
		t.Fatalf("error %v; has an id that no row has: %v", err, s.Has("f"))
	}
	for i, row := range rows {
		if got := s.Clash(i + 1); got != row.want || !s.Has(row.id) {
			t.Errorf("row %d: got %+v, want %+v", i+1, got, row.want)
		}
	}
}
