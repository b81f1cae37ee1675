package ethereum

import (
	"slices"
	"strings"

	"apdubridge/apps"
	"apdubridge/framing"
)

// filtering finds the filters and descriptors that go ahead of each value of a message.
type filtering struct {
	*filterSet
	descriptors []descriptor
	domain      signedDomain

	placed   map[string]bool // by path
	nextSlot byte            // where the app will put the next descriptor
	from     apps.Version    // the first release that takes what was placed
	refused  bool            // no release does
}

// before returns the commands that go ahead of a value.
func (f *filtering) before(path string, value []byte) []framing.APDU {
	i := slices.IndexFunc(f.fields, func(field filter) bool { return field.path == path })
	if i < 0 {
		return nil
	}
	field := f.fields[i]
	f.placed[path] = true
	if field.apdu.P2 != p2Token && field.apdu.P2 != p2Amount {
		return []framing.APDU{field.apdu}
	}
	return append(f.fillSlot(field, value), field.apdu)
}

// fillSlot returns the descriptor that is due, if any. The app fills its slots
// in order, and passes over that of a token without a descriptor.
func (f *filtering) fillSlot(field filter, value []byte) []framing.APDU {
	var found []descriptor
	switch {
	case field.slot == slotOfContract:
		found = matching(f.descriptors, f.domain.chainID, f.domain.contract)
		f.refused = f.refused || len(found) == 0
	case field.slot != f.nextSlot:
		return nil
	case field.apdu.P2 == p2Token:
		found = matching(f.descriptors, f.domain.chainID, value)
	}
	f.nextSlot++
	if len(found) == 0 {
		return nil
	}
	return []framing.APDU{found[0].command()}
}

// skipped returns the commands that follow an empty array, for the app counts the filters inside it too.
//
//	E0 1E 00 01 | path LV, and then the filter with P1 01
func (f *filtering) skipped(path string) (commands []framing.APDU) {
	for _, field := range f.fields {
		if strings.HasPrefix(field.path, path+".[]") {
			f.placed[field.path], f.from = true, withSkippedFilters
			// The app checks the type of any other against the field after the array.
			f.refused = f.refused || field.apdu.P2 != p2Raw
			field.apdu.P1 = p1Skipped
			commands = append(commands, command(insFilter, 0, p2SkippedPath, appendCounted(nil, field.path)), field.apdu)
		}
	}
	return commands
}

// firstRelease returns the oldest app that takes the filters as they were placed, or nil if none does.
func (f *filtering) firstRelease() *apps.Version {
	if f.refused || len(f.placed) != len(f.fields) {
		return nil
	}
	return new(f.from)
}

// filterPath writes the way to a value as filters do, without the root.
func filterPath(trail []string) string {
	var path strings.Builder
	for _, step := range trail[1:] {
		if step[0] == '[' {
			step = ".[]"
		}
		path.WriteString(step)
	}
	return strings.TrimPrefix(path.String(), ".")
}
