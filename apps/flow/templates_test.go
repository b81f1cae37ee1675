package flow_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/flow"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	. "apdubridge/internal/testkit/appstest"
)

// manifest is made up, and out of order. Its second leaf has the hash of source.
func manifest(network, source string) string {
	return fmt.Sprintf(`{"network": %q, "templates": [
		{"id": "B", "name": "Second", "source": %q, "hash": "%x", "arguments": [
			{"type": "UFix64", "label": "Amount", "name": "amount"}, {"type": "String", "label": "Networking Key"},
			{"type": "UInt8", "label": "Node Role"}, {"type": "UInt32?", "label": "Delegator"}]},
		{"id": "A", "name": "First", "hash": "%x"}]}`, network, source, sha256.Sum256([]byte(source)), sha256.Sum256([]byte("other")))
}

var mainnet, testnet = manifest("mainnet", script), manifest("testnet", "testnet")

var secondsArguments = []string{cadence("UFix64", `"1.0"`), cadence("String", `"key"`), cadence("UInt8", `"5"`), cadence("Optional", "null")}

// argumentsOf has fitting arguments for the scripts that need some.
var argumentsOf = map[string][]string{script: secondsArguments, "testnet": secondsArguments}

func parse(t testing.TB, mainnet, testnet string) *flow.Templates {
	t.Helper()
	templates, err := flow.ParseTemplates([]byte(mainnet), []byte(testnet))
	if err != nil {
		t.Fatal(err)
	}
	return templates
}

// sentProof returns the proof that an app of that version is sent for script.
func sentProof(t testing.TB, templates *flow.Templates, version apps.Version, script string) *flow.Proof {
	return sentProofWith(t, templates, version, script, argumentsOf[script])
}

func sentProofWith(t testing.TB, templates *flow.Templates, version apps.Version, script string, arguments []string) *flow.Proof {
	d, tx := newDevice(t), transaction(payload(script, arguments...))
	tx.Templates = templates
	_, _ = openAs(t, d, version).SignTransaction(t.Context(), tx)
	if signData(d, 0x03) == nil {
		return nil
	}
	return &flow.Proof{Metadata: signData(d, 0x03)[0], Levels: append(signData(d, 0x04), signData(d, 0x05)...)}
}

func wantRoot(t *testing.T, proof *flow.Proof, want string) {
	t.Helper()
	if proof == nil || len(proof.Levels) != 4 {
		t.Fatalf("sent the proof %v", proof)
	}
	root := sha256.Sum256(proof.Levels[3])
	WantHex(t, root[:], want)
}

func TestRootOfMadeUpManifests(t *testing.T) {
	// Worked out apart from this code, from leaves written out byte by byte.
	const root = "e3ac4f05c4b03189d173abf71d5e518e005762ad605f40690142f26bd389dda2"
	for _, source := range []string{script, "testnet", "other"} {
		wantRoot(t, sentProof(t, parse(t, mainnet, testnet), apps.Version{0, 15, 0}, source), root)
	}
}

func TestOnlyVersionsWithATreeAreSentAProof(t *testing.T) {
	for version, want := range map[apps.Version]bool{{0, 10, 0}: false, {0, 10, 4}: true, {0, 11, 0}: false, {0, 13, 0}: true, {1, 0, 0}: true} {
		if got := sentProof(t, parse(t, mainnet, testnet), version, script) != nil; got != want {
			t.Errorf("%s: got %v", version, got)
		}
	}
}

func TestForeignProofIsNamedAndNotSignedBlindly(t *testing.T) {
	d, tx := newDevice(t), transaction(payload(script, secondsArguments...))
	tx.Templates = parse(t, mainnet, testnet)
	_, err := d.Open(t).SignTransaction(t.Context(), tx)
	WantError(t, err, apps.Unsupported, "another version")
	if signData(d, 0x02) != nil {
		t.Error("tried again without the proof")
	}
}

func TestScriptOutsideTheTemplatesNeedsExpertMode(t *testing.T) {
	d := newDevice(t)
	tx := flow.Transaction{Key: flow.DefaultKey(), Message: Unhex(recordedEnvelope), Templates: parse(t, mainnet, testnet)}
	signed, err := d.Open(t).SignTransaction(t.Context(), tx)
	WantHex(t, Must(signed, err).Signature, recordedSignature)
	d.SetSettings(simulator.Settings{})
	_, err = d.Open(t).SignTransaction(t.Context(), tx)
	WantError(t, err, apps.NeedsSetting, "not among the templates")
}

func TestBadManifests(t *testing.T) {
	changed := func(from, to string) string { return strings.Replace(mainnet, from, to, 1) }
	for _, c := range [][2]string{
		{"", "list of templates"}, {"null", "list of templates"}, {`{"templates": [1]}`, "list of templates"},
		{testnet, `network "testnet"`},
		{changed(`"name": "First",`, `"name": "First", "NAME": "Third",`), `"NAME" twice`},
		{changed(`"B"`, `"C"`), "different ids"},
		{changed(`"hash": "`, `"hash": "0`), "64 hex digits"},
		{changed(script, "transaction{}"), "not its source's"},
		{changed("Amount", `A\u0000`), "NUL"},
		{changed(`"name": "First",`, ""), "missing"},
	} {
		_, err := flow.ParseTemplates([]byte(c[0]), []byte(testnet))
		WantError(t, err, apps.InvalidRequest, c[1])
	}
}

func TestEndlessManifestIsRefusedBeforeItIsKept(t *testing.T) {
	raw := []byte(`{"templates": [{}` + strings.Repeat(",{}", 340_000) + `]}`)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := flow.ParseTemplates(raw, raw)
	runtime.ReadMemStats(&after)
	WantError(t, err, apps.TooLarge, "2398")
	if used := after.TotalAlloc - before.TotalAlloc; used > 10*uint64(len(raw)) {
		t.Errorf("%d bytes of manifest took %d of memory", len(raw), used)
	}
}

func TestBadProofs(t *testing.T) {
	templates := parse(t, mainnet, testnet)
	for mention, spoil := range map[string]func(*flow.Transaction){
		"":                  func(*flow.Transaction) {},
		"only one":          func(tx *flow.Transaction) { tx.Templates = templates },
		"4 of 224":          func(tx *flow.Transaction) { tx.Proof.Levels = tx.Proof.Levels[:3] },
		"224 bytes each":    func(tx *flow.Transaction) { tx.Proof.Levels[2] = tx.Proof.Levels[2][:192] },
		"levels[0]":         func(tx *flow.Transaction) { slices.Reverse(tx.Proof.Levels) },
		"levels[2]":         func(tx *flow.Transaction) { tx.Proof.Levels[1][100] ^= 1 },
		"not for the":       func(tx *flow.Transaction) { tx.Message = Unhex(recordedEnvelope) },
		"metadata is not f": func(tx *flow.Transaction) { tx.Proof.Metadata = []byte{9} },
	} {
		tx := transaction(payload(script, secondsArguments...))
		tx.Proof = sentProof(t, templates, apps.Version{0, 15, 0}, script)
		if spoil(&tx); mention != "" {
			WantError(t, tx.Check(), apps.InvalidRequest, mention)
		} else if err := tx.Check(); err != nil {
			t.Error(err)
		}
	}
}

type publishedTemplate struct {
	Name, Source string
	Arguments    []struct{ SampleValues []json.RawMessage }
}

func (p publishedTemplate) samples(number int) (arguments []string) {
	for _, argument := range p.Arguments {
		arguments = append(arguments, string(argument.SampleValues[number%len(argument.SampleValues)]))
	}
	return arguments
}

// published returns an app version's real templates, and both networks' entries.
func published(t *testing.T, version apps.Version) (*flow.Templates, []publishedTemplate) {
	shared := os.Getenv("APDUBRIDGE_SHARED")
	if shared == "" {
		t.Skip("APDUBRIDGE_SHARED is not set, so Flow's manifests are not at hand")
	}
	var texts []string
	var entries []publishedTemplate
	for _, network := range []string{"mainnet", "testnet"} {
		raw, err := os.ReadFile(filepath.Join(shared, "flow-templates", version.String(), "manifest."+network+".json"))
		var manifest struct{ Templates []publishedTemplate }
		if err != nil || json.Unmarshal(raw, &manifest) != nil {
			t.Fatalf("cannot read the %s manifest: %v", network, err)
		}
		texts, entries = append(texts, string(raw)), append(entries, manifest.Templates...)
	}
	return parse(t, texts[0], texts[1]), entries
}

func TestRootsOfTheFirmware(t *testing.T) {
	for version, root := range map[apps.Version]string{
		{0, 10, 4}: "fe82420959875826f6a617959b006c31fa8975e455dbf2494f5ff3740a1ece51",
		{0, 13, 0}: "735cf1a27bad047ca2a5125ea3316eca30b11911314a8935728c16280d2f6620",
		{0, 15, 0}: "5ac820240237d97d1d390bbca8b70bf339d8d3e892bcdbb14f96000d55ff65be",
	} {
		templates, entries := published(t, version)
		for _, entry := range entries {
			wantRoot(t, sentProofWith(t, templates, version, entry.Source, entry.samples(0)), root)
		}
	}
}

func TestSimulatorClearSignsEveryTemplate(t *testing.T) {
	templates, entries := published(t, apps.Version{0, 15, 0})
	d := newDevice(t)
	d.SetSettings(simulator.Settings{})
	for _, entry := range entries {
		for _, sample := range []int{0, 1} {
			tx := transaction(payload(entry.Source, entry.samples(sample)...))
			tx.Templates = templates
			if _, err := d.Open(t).SignTransaction(t.Context(), tx); err != nil {
				t.Errorf("%s: %v", entry.Name, err)
			}
		}
	}
}

// FuzzManifests holds that a proof built from any manifests passes our own check of ready-made ones.
func FuzzManifests(f *testing.F) {
	f.Add(mainnet, false)
	f.Add(strings.Replace(mainnet, "UFix64", "[String]?", 1), true)
	f.Add(strings.Replace(mainnet, "Amount", strings.Repeat("long", 70), 1), false)
	f.Fuzz(func(t *testing.T, text string, early bool) {
		templates, err := flow.ParseTemplates([]byte(text), []byte(testnet))
		if err != nil {
			return
		}
		version := apps.Version{0, 15, 0}
		if early {
			version = apps.Version{0, 10, 4}
		}
		tx := transaction(payload("testnet", secondsArguments...))
		tx.Proof = sentProof(t, templates, version, "testnet")
		if err := tx.Check(); err != nil {
			t.Error(err)
		}
	})
}

// FuzzProof holds that no proof but the firmware's own gets a signature.
func FuzzProof(f *testing.F) {
	proof := sentProof(f, parse(f, mainnet, testnet), apps.Version{0, 15, 0}, script)
	f.Add(proof.Metadata, bytes.Join(proof.Levels, nil))
	f.Add([]byte{}, make([]byte, 4*224))
	f.Add(make([]byte, framing.MaxData+1), []byte{})
	f.Fuzz(func(t *testing.T, metadata, levels []byte) {
		tx := transaction(payload(script, secondsArguments...))
		tx.Proof = &flow.Proof{Metadata: metadata, Levels: slices.Collect(slices.Chunk(levels, 224))}
		if _, err := newDevice(t).Open(t).SignTransaction(t.Context(), tx); err == nil {
			t.Error("signed")
		}
	})
}
