package flow

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"apdubridge/apps/internal/client"
)

type argument struct {
	Type  string `json:"type"`
	Label string `json:"label"`
}

func (a argument) parameter() parameter {
	inner, optional := strings.CutSuffix(a.Type, "?")
	p := parameter{label: a.Label, valueType: strings.Trim(inner, "[]"), optional: optional, array: strings.HasPrefix(inner, "["), maxItems: 3}
	if a.Type == "UInt8" {
		p.enumKind = enumKinds[a.Label]
	}
	return p
}

type manifestEntry struct {
	ID        string     `json:"id"`
	Name      string     `json:"name"`
	Source    string     `json:"source"`
	Hash      string     `json:"hash"`
	Arguments []argument `json:"arguments"`

	script digest
}

// ParseTemplates reads the two JSON manifests that the app's version was built
// from. A template's source may be left out, since its hash is all that counts.
func ParseTemplates(mainnet, testnet []byte) (*Templates, error) {
	mains, err := parseManifest(mainnet, "mainnet")
	if err != nil {
		return nil, err
	}
	tests, err := parseManifest(testnet, "testnet")
	if err != nil {
		return nil, err
	}
	if !slices.EqualFunc(mains, tests, func(a, b manifestEntry) bool { return a.ID == b.ID }) {
		return nil, client.Invalid("The manifests templates.mainnet and templates.testnet list different ids. Take both from the same version of the Flow app.")
	}
	t := new(Templates)
	for i, entry := range mains {
		known := template{
			id: entry.ID, name: entry.Name, scripts: []digest{tests[i].script, entry.script}, sources: []string{tests[i].Source, entry.Source},
		}
		for _, a := range entry.Arguments {
			known.parameters = append(known.parameters, a.parameter())
		}
		t.list = append(t.list, known)
	}
	return t, nil
}

// parseManifest returns the entries in the order of the tree.
func parseManifest(raw []byte, network string) ([]manifestEntry, error) {
	if err := checkTemplateCount(raw, network); err != nil {
		return nil, err
	}
	if _, repeated := scanJSON(raw); repeated != nil {
		return nil, client.Invalid("The manifest templates.%s has the key %.40q twice in one object. Pass the manifest unchanged.", network, *repeated)
	}
	var manifest struct {
		Network   string          `json:"network"`
		Templates []manifestEntry `json:"templates"`
	}
	switch err := json.Unmarshal(raw, &manifest); {
	case err != nil || len(manifest.Templates) == 0:
		return nil, notManifest(network)
	case manifest.Network != "" && manifest.Network != network:
		return nil, client.Invalid("The manifest templates.%s is for the network %.20q. Pass the content of manifest.%[1]s.json.", network, manifest.Network)
	}
	for i := range manifest.Templates {
		entry := &manifest.Templates[i]
		if err := entry.check(); err != nil {
			return nil, client.Invalid("In templates.%s, the template %.20q %v. Pass the manifest unchanged.", network, entry.ID, err)
		}
	}
	// Stably, because 0.10.4 repeats two ids.
	slices.SortStableFunc(manifest.Templates, func(a, b manifestEntry) int { return strings.Compare(a.ID, b.ID) })
	return manifest.Templates, nil
}

func notManifest(network string) error {
	return client.Invalid("The manifest templates.%s is not an object with a list of templates. Pass the content of manifest.%[1]s.json.", network)
}

// checkTemplateCount counts without keeping anything, since an entry of three bytes would grow to 120.
func checkTemplateCount(raw []byte, network string) error {
	const most = treeLeaves - earlyTemplateCount
	var manifest struct {
		Templates []struct{} `json:"templates"`
	}
	if json.Unmarshal(raw, &manifest) != nil {
		return notManifest(network)
	}
	if count := len(manifest.Templates); count > most {
		return client.TooLarge("The manifest templates.%s has %d templates, and the limit is %d. Pass the app's own manifest.", network, count, most)
	}
	return nil
}

// check also sets e.script.
func (e *manifestEntry) check() error {
	hash, err := hex.DecodeString(e.Hash)
	if err != nil || len(hash) != sha256.Size {
		return errors.New("has no hash of 64 hex digits")
	}
	e.script = digest(hash)
	switch {
	case e.Source != "" && sha256.Sum256([]byte(e.Source)) != e.script:
		return errors.New("has a hash that is not its source's")
	case len(e.Arguments) > maxArguments:
		return fmt.Errorf("has more than %d arguments", maxArguments)
	case !isLabel(e.Name) || slices.ContainsFunc(e.Arguments, func(a argument) bool { return !isLabel(a.Type) || !isLabel(a.Label) }):
		return errors.New("has a name, type or label that is missing or holds a NUL")
	}
	return nil
}

func isLabel(text string) bool { return text != "" && !strings.Contains(text, "\x00") }
