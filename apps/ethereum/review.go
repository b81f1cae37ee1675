package ethereum

import (
	"fmt"
	"unicode/utf8"

	"apdubridge/internal/review"
)

// A review's size is bounded, whatever the request's.
const (
	maxFields    = 100
	maxLabelSize = 120
	maxValueSize = 500

	coinDecimals = 18
)

// fieldList collects fields up to maxFields, and counts the rest.
type fieldList struct {
	fields  []review.Field
	omitted int
}

// add calls line, for a label and a value, only if there is room.
func (l *fieldList) add(line func() (label, value string)) {
	if len(l.fields) == maxFields {
		l.omitted++
		return
	}
	label, value := line()
	l.fields = append(l.fields, review.Field{Label: shorten(label, maxLabelSize), Value: shorten(value, maxValueSize)})
}

func (l *fieldList) addTo(r *review.Review) {
	for _, f := range l.fields {
		r.Add(f.Label, f.Value)
	}
	if l.omitted > 0 {
		r.Add("Also signed", fmt.Sprintf("%d more fields, too many to show", l.omitted))
	}
}

func shorten(text string, limit int) string {
	if excess := utf8.RuneCountInString(text) - limit; excess > 0 {
		return fmt.Sprintf("%.*s… (%d more characters)", limit, text, excess)
	}
	return text
}

func hexOf(raw []byte) string { return fmt.Sprintf("0x%x", raw) }
