//go:build !windows

package sites

import (
	"context"
	"os"
	"path/filepath"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestWriteGoesThroughDanglingLinks(t *testing.T) {
	for _, links := range []map[string]string{
		{"state/sites.json": "../dotfiles/sites.json"},
		{"state/sites.json": "hop", "state/hop": "../dotfiles/sites.json"},
		{"state": "dotfiles"},
	} {
		root := t.TempDir()
		for link, target := range links {
			must(t, os.MkdirAll(filepath.Dir(filepath.Join(root, link)), 0o700))
			must(t, os.Symlink(target, filepath.Join(root, link)))
		}
		for _, scope := range []string{"ton", "flow"} {
			must(t, Open(filepath.Join(root, "state")).Allow("https://a.example", Scopes{scope}))
		}
		if grants, err := Open(filepath.Join(root, "dotfiles")).Load(); len(grants["https://a.example"]) != 2 {
			t.Errorf("with %v the target has %v, %v", links, grants, err)
		}
	}
}

func TestLoopOfLinksIsAnError(t *testing.T) {
	store := Open(t.TempDir())
	must(t, os.Symlink("sites.json", store.path))
	if err := store.Allow("https://a.example", Scopes{"ton"}); err == nil {
		t.Error("it was written")
	}
}

func TestWatchRemovesAKilledWritesDraft(t *testing.T) {
	store := Open(t.TempDir())
	draft, _ := store.draft()
	must(t, os.WriteFile(draft, []byte("{"), 0o600))
	ctx, cancel := context.WithCancel(t.Context())
	must(t, store.Watch(ctx, cancel))
	if _, err := os.Stat(draft); err == nil {
		t.Error("it is still there")
	}
}
