package sites

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"apdubridge/apps"
)

// Version 1 is version 2 without accounts.
const formatVersion = 2

// document is sites.json.
type document struct {
	Version  int                  `json:"version"`
	Sites    Grants               `json:"sites"`
	Accounts map[string][]Account `json:"accounts"`
}

func encode(stored map[string]Rights) []byte {
	doc := document{formatVersion, Grants{}, map[string][]Account{}}
	for origin, rights := range stored {
		if len(rights.Scopes) > 0 {
			doc.Sites[origin] = rights.Scopes
		}
		if len(rights.Accounts) > 0 {
			doc.Accounts[origin] = rights.Accounts
		}
	}
	data, _ := json.MarshalIndent(doc, "", "  ") // text and numbers always encode
	return append(data, '\n')
}

func decode(data []byte) (map[string]Rights, error) {
	data = toUTF8(data)
	var header struct{ Version int }
	if err := json.Unmarshal(data, &header); err != nil {
		return nil, locate(err, data)
	}
	if header.Version > formatVersion {
		return nil, fmt.Errorf("it has format version %d, from a newer apdubridge; upgrade apdubridge, or move the file away", header.Version)
	}
	if header.Version < 1 {
		return nil, broken(`it lacks "version": %d`, formatVersion)
	}
	var doc document
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields() // the next write would drop them
	if err := decoder.Decode(&doc); err != nil {
		return nil, locate(err, data)
	}
	if err := checkKeys(json.NewDecoder(bytes.NewReader(data)), data); err != nil {
		return nil, err
	}
	return normalize(doc, data)
}

// checkKeys refuses a key that stands twice in an object, since decoding keeps only the last. The JSON is valid.
func checkKeys(decoder *json.Decoder, data []byte) error {
	opening, _ := decoder.Token()
	if _, nests := opening.(json.Delim); !nests {
		return nil
	}
	for seen := map[string]bool{}; decoder.More(); {
		if opening == json.Delim('{') {
			token, _ := decoder.Token()
			key := strings.ToLower(fmt.Sprint(token))
			if seen[key] {
				return broken("%s: %.80q stands twice", position(data, int(decoder.InputOffset())), token)
			}
			seen[key] = true
		}
		if err := checkKeys(decoder, data); err != nil {
			return err
		}
	}
	_, err := decoder.Token()
	return err
}

// toUTF8 undoes what editors do: a byte order mark, or UTF-16 with or without one.
func toUTF8(data []byte) []byte {
	fallback := unicode.UTF8
	if len(data) > 1 && data[0] == 0 {
		fallback = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	} else if len(data) > 1 && data[1] == 0 {
		fallback = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	text, _ := io.ReadAll(transform.NewReader(bytes.NewReader(data), unicode.BOMOverride(fallback.NewDecoder()))) // bad bytes become U+FFFD
	return text
}

func normalize(doc document, data []byte) (map[string]Rights, error) {
	stored := map[string]Rights{}
	for site, names := range doc.Sites {
		origin, originErr := ParseOrigin(site)
		scopes, scopesErr := ParseScopes(names)
		if err := cmp.Or(originErr, scopesErr, scopes.CheckFor(origin)); err != nil {
			return nil, broken("%s: %v", position(data, bytes.Index(data, []byte(`"`+site+`"`))+1), err)
		}
		if len(scopes) > 0 {
			stored[origin] = stored[origin].With(Rights{Scopes: scopes})
		}
	}
	for _, site := range slices.Sorted(maps.Keys(doc.Accounts)) { // two spellings of a site must give one order
		origin, originErr := ParseOrigin(site)
		for _, written := range doc.Accounts[site] {
			account, err := written.completed()
			if err := cmp.Or(originErr, err); err != nil {
				return nil, broken("%s: %s", position(data, bytes.LastIndex(data, []byte(`"`+site+`"`))+1), strings.TrimSuffix(err.Error(), "."))
			}
			stored[origin] = Rights{stored[origin].Scopes.With(nil), append(stored[origin].Accounts, account)}
		}
	}
	return stored, nil
}

func locate(err error, data []byte) error {
	const form = `{"version": 2, "sites": {"https://wallet.example": ["ton"]}, "accounts": {"https://dapp.example": [{"chain": …, "path": …, "address": …}]}}`
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return broken("%s: %v", position(data, int(syntax.Offset)), err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return broken(`%s: a JSON %s does not belong here; the form is %s`,
			position(data, int(mismatch.Offset)), mismatch.Value, form)
	}
	if name, unknown := strings.CutPrefix(err.Error(), "json: unknown field "); unknown { // that error has no type
		return broken(`%s: %.80s is not a key of this file, whose form is %s`, position(data, bytes.Index(data, []byte(name))+1), name, form)
	}
	return broken("%s: %s", position(data, findBadPath(data)+1), strings.TrimSuffix(err.Error(), ".")) // a path's own error has no offset
}

var pathMember = regexp.MustCompile(`(?i)"path"\s*:\s*("(?:[^"\\]|\\.)*")`)

// findBadPath returns the offset of the first path that cannot be read.
func findBadPath(data []byte) int {
	for _, at := range pathMember.FindAllSubmatchIndex(data, -1) {
		if json.Unmarshal(data[at[2]:at[3]], new(apps.Path)) != nil {
			return at[2]
		}
	}
	return 0
}

// position names the place of the last of the first n bytes.
func position(data []byte, n int) string {
	before := data[:max(0, min(n, len(data))-1)]
	line := before[bytes.LastIndexByte(before, '\n')+1:]
	return fmt.Sprintf("line %d, column %d", bytes.Count(before, []byte("\n"))+1, len(bytes.Runes(line))+1)
}

func broken(format string, args ...any) error {
	return fmt.Errorf(format+"; correct the file, or move it away", args...)
}
