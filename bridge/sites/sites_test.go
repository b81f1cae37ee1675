package sites

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"reflect"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

// The right-hand sides are what a browser's URL parser gives.
var pasted = map[string]string{
	"https://wallet.example":               "https://wallet.example",
	"HTTPS://Wallet.Example:443/a/b?c=d#e": "https://wallet.example",
	"wallet.example":                       "https://wallet.example",
	"wallet.example:8443/":                 "https://wallet.example:8443",
	"http://wallet.example:80":             "http://wallet.example",
	"https://wallet.example:080":           "https://wallet.example:80",
	"localhost:5173":                       "http://localhost:5173",
	"http://[0:0:0:0:0:0:0:1]:3000/":       "http://[::1]:3000",
	"Bücher.example":                       "https://xn--bcher-kva.example",
	"https://faß.example":                  "https://xn--fa-hia.example",
	"https://my_app--x.example":            "https://my_app--x.example",
	"moz-extension://0A1B-2c/popup.html":   "moz-extension://0a1b-2c",
}

func TestOriginsAsPeoplePasteThem(t *testing.T) {
	for text, want := range pasted {
		if got, err := ParseOrigin(" " + text + "\r\n"); got != want {
			t.Errorf("%q gives %q, %v", text, got, err)
		}
	}
	for _, text := range []string{
		"", "null", "*", "https://*.example", "file:///x", "ws://a.example", "javascript:alert(1)", "https://", "https://a.example:0",
		"https://a.example:65536", "https://bank.example@evil.example", "a b.example", "https://a..example", "b\xfccher.example", "a.example\x1b[2J",
	} {
		if got, err := ParseOrigin(text); err == nil {
			t.Errorf("%q gives %q", text, got)
		}
	}
}

func FuzzOrigin(f *testing.F) {
	for text := range pasted {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		origin, err := ParseOrigin(text)
		if again, _ := ParseOrigin(origin); err == nil && (again != origin || strings.ContainsFunc(origin, func(r rune) bool { return r <= ' ' || r > '~' })) {
			t.Errorf("%q became %q", origin, again)
		}
	})
}

func storeWith(t *testing.T, content string) *Store {
	store := Open(t.TempDir())
	if err := os.WriteFile(store.path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return store
}

// A file of each released format version must open, whole, for ever.
func TestVersion1OpensHoweverItWasSaved(t *testing.T) {
	data, _ := os.ReadFile("testdata/version-1.json")
	text := strings.ReplaceAll(string(data), "\r", "")
	forms := []string{text, "\ufeff" + text, strings.ReplaceAll(text, "\n", "\r\n"), strings.Replace(text, "https://wallet.example", "Wallet.example/", 1)}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			wide, _ := unicode.UTF16(order, mark).NewEncoder().String(forms[2])
			forms = append(forms, wide)
		}
	}
	want := Grants{"http://localhost:5173": {"raw"}, "https://wallet.example": {"ton", "ethereum", "any-domain"}}
	upgraded := strings.NewReplacer(`"version": 1`, `"version": 2`, "\n  }\n", "\n  },\n  \"accounts\": {}\n").Replace(text)
	for i, form := range forms {
		store := storeWith(t, form)
		if got, err := store.Load(); !reflect.DeepEqual(got, want) {
			t.Errorf("form %d gives %v, %v", i, got, err)
		}
		err := store.Allow("https://wallet.example", Scopes{"ton"})
		written, _ := os.ReadFile(store.path)
		if info, _ := os.Stat(store.path); err != nil || string(written) != upgraded || (info.Mode().Perm() != 0o600 && runtime.GOOS != "windows") {
			t.Errorf("form %d is written as %s with mode %v, %v", i, written, info.Mode(), err)
		}
	}
}

// The fixture's addresses and state are as ethers and @ton/ton derive them.
func TestVersion2OpensWhole(t *testing.T) {
	data, _ := os.ReadFile("testdata/version-2.json")
	text := strings.ReplaceAll(string(data), "\r", "")
	derived := regexp.MustCompile(`,\s*"(subwalletId|testnet|rawAddress|stateInit|curve|hash)": [^,\n]*`)
	for i, form := range []string{text, derived.ReplaceAllString(text, ""), strings.ReplaceAll(text, "'", "h")} {
		store := storeWith(t, form)
		err := store.Allow("https://wallet.example", Scopes{"ton"})
		if written, _ := os.ReadFile(store.path); err != nil || string(written) != text {
			t.Errorf("form %d is written as %s, %v", i, written, err)
		}
		if found, err := store.Revoke("https://dapp.example"); !found || err != nil {
			t.Errorf("a site with accounts alone is not revoked: %v", err)
		}
		if stored, _ := store.Read(); len(stored) != 2 {
			t.Errorf("left after a revocation: %v", stored)
		}
	}
}

func withAccount(fields string) string {
	return "{\"version\": 2, \"accounts\": {\n\"a.example\": [{" + fields + "}]}}"
}

var brokenFiles = map[string]string{
	"":                                   "line 1",
	"{\n\"version\": 1,\n\"sites\": {,}": "line 3, column 11",
	`{"version": 3, "sites": []}`:        "newer",
	`{"sites": {}}`:                      "version",
	`{"version": 1, "sights": {}}`:       `line 1, column 16: "sights"`,
	`{"version": 1, "sites": {}} {}`:     "line 1, column 29",
	`{"version": 1, "sites": {"a.example": "ton"}}`:                               "line 1",
	"{\"version\": 1, \"sites\": {\n\"a.example\": [\"tom\"]}}":                   `line 2, column 1: "tom"`,
	`{"version": 1, "sites": {"a.example": ["ton"], "*": ["ton"]}}`:               `"*"`,
	`{"version": 1, "sites": {"a.example": ["ton"], "a.example": ["flow"]}}`:      "twice",
	`{"version": 1, "sites": {"a.example": ["ton"]}, "Sites": {"b.example": []}}`: "twice",

	`{"version": 2, "sites": {"a.example": ["extension"]}}`:                    "only a browser extension",
	withAccount(`"chain": "iota", "path": "0", "address": "A"`):                `line 2, column 1: an account's "chain"`,
	withAccount(`"chain": "ethereum", "address": "0x12"`):                      `lacks its "path"`,
	withAccount(`"chain": "ethereum", "path": "44'/x", "address": "0x12"`):     `line 2, column 45: The path element "x"`,
	withAccount(`"chain": "ethereum", "path": "0", "address": "0x12\u001b"`):   `"0x12\x1b" is not an Ethereum address`,
	withAccount(`"chain": "ethereum", "path": "0", "name": "savings"`):         `"name"`,
	withAccount(`"chain": "flow", "path": "0", "address": "f8d6e0586b0a20c7"`): "keyId",
	withAccount(`"chain": "ton", "path": "44'/607'/0'", "address": "UQDWey_FGPhd3phmerdVXi-zUIujfyO4-29y_VT1yD0meY1n", "publicKey": "` + strings.Repeat("00", 32) + `"`): "does not follow",
}

func TestBrokenFileGrantsNothingAndIsKept(t *testing.T) {
	for content, place := range brokenFiles {
		store := storeWith(t, content)
		grants, loadErr := store.Load()
		_, revokeErr := store.Revoke("https://a.example")
		for _, err := range []error{loadErr, revokeErr, store.Allow("https://b.example", Scopes{"ton"})} {
			if err == nil || !strings.Contains(err.Error(), place) || !strings.Contains(err.Error(), store.path) {
				t.Errorf("%q gives %v, want its path and %q", content, err, place)
			}
		}
		if kept, _ := os.ReadFile(store.path); string(kept) != content || len(grants) > 0 {
			t.Errorf("%q became %q and grants %v", content, kept, grants)
		}
	}
}

func FuzzFile(f *testing.F) {
	for content := range brokenFiles {
		f.Add([]byte(content))
	}
	f.Add(encode(map[string]Rights{"https://a.example": {Scopes: All()}}))
	fixture, _ := os.ReadFile("testdata/version-2.json")
	f.Add(fixture)
	f.Fuzz(func(t *testing.T, data []byte) {
		if grants, err := decode(data); err == nil {
			if again, err := decode(encode(grants)); !reflect.DeepEqual(again, grants) {
				t.Errorf("%v became %v, %v", grants, again, err)
			}
		}
	})
}

// TestMain, when run as a writer, adds sites without end and prints each once it is stored.
func TestMain(m *testing.M) {
	dir := os.Getenv("SITES_WRITER_DIR")
	if dir == "" {
		os.Exit(m.Run())
	}
	for i := 0; ; i++ {
		origin := fmt.Sprintf("https://%d-%d.example", os.Getpid(), i)
		if err := Open(dir).Allow(origin, All()); err != nil {
			panic(err)
		}
		fmt.Println(origin)
	}
}

func writeUntilKilled(dir string, after time.Duration) (stored []string) {
	writer := exec.Command(os.Args[0])
	writer.Env, writer.Stderr = append(os.Environ(), "SITES_WRITER_DIR="+dir), os.Stderr
	out, _ := writer.StdoutPipe()
	if writer.Start() != nil {
		return nil
	}
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if stored = append(stored, lines.Text()); len(stored) == 1 {
			time.AfterFunc(after, func() { _ = writer.Process.Kill() })
		}
	}
	_ = writer.Wait()
	return stored
}

func TestKilledWritersLoseNothing(t *testing.T) {
	dir := t.TempDir()
	var writers sync.WaitGroup
	for seed := range uint64(3) {
		writers.Go(func() {
			random := rand.New(rand.NewPCG(seed, 0))
			var stored []string
			for round := range 40 {
				stored = append(stored, writeUntilKilled(dir, time.Duration(random.IntN(10000))*time.Microsecond)...)
				grants, err := Open(dir).Load()
				for _, origin := range stored {
					if len(grants[origin]) != len(All()) {
						t.Errorf("%s is lost: %v", origin, err)
						return
					}
				}
				if len(stored) <= round {
					t.Error("a writer wrote nothing")
				}
			}
		})
	}
	writers.Wait()
	if err := Open(dir).Allow("https://last.example", All()); err != nil {
		t.Fatal(err)
	}
	if files, _ := os.ReadDir(dir); len(files) != 2 {
		t.Errorf("want the file and its lock, got %v", files)
	}
}
