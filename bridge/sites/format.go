package sites

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const formatVersion = 1

// document is sites.json.
type document struct {
	Version int               `json:"version"`
	Sites   map[string]Scopes `json:"sites"`
}

func encode(grants Grants) []byte {
	data, _ := json.MarshalIndent(document{formatVersion, grants}, "", "  ") // strings always encode
	return append(data, '\n')
}

func decode(data []byte) (Grants, error) {
	data = toUTF8(data)
	var header struct{ Version int }
	if err := json.Unmarshal(data, &header); err != nil {
		return nil, locate(err, data)
	}
	if header.Version > formatVersion {
		return nil, fmt.Errorf("it has format version %d, from a newer apdubridge; upgrade apdubridge, or move the file away", header.Version)
	}
	if header.Version < 1 {
		return nil, broken(`it lacks "version": 1`)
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
	return normalize(doc.Sites, data)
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

func normalize(entries map[string]Scopes, data []byte) (Grants, error) {
	grants := Grants{}
	for site, names := range entries {
		origin, originErr := ParseOrigin(site)
		scopes, scopesErr := ParseScopes(names)
		if err := errors.Join(originErr, scopesErr); err != nil {
			return nil, broken("%s: %v", position(data, bytes.Index(data, []byte(`"`+site+`"`))+1), err)
		}
		if len(scopes) > 0 {
			grants[origin] = grants[origin].With(scopes)
		}
	}
	return grants, nil
}

func locate(err error, data []byte) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return broken("%s: %v", position(data, int(syntax.Offset)), err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return broken(`%s: a JSON %s does not belong here; the form is {"version": 1, "sites": {"https://wallet.example": ["ton"]}}`,
			position(data, int(mismatch.Offset)), mismatch.Value)
	}
	if name, unknown := strings.CutPrefix(err.Error(), "json: unknown field "); unknown { // that error has no type
		return broken(`%s: %.80s is neither "version" nor "sites"`, position(data, bytes.Index(data, []byte(name))+1), name)
	}
	return broken("%v", err)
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
