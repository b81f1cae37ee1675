package ternary

import (
	"slices"
	"strings"
	"testing"
)

// The expected values are those of the @iota packages.

func TestNumbers(t *testing.T) {
	for n, want := range map[int64]string{0: "999", 13: "M99", 14: "NA9", 100: "SD9", -100: "HW9", 1700000000: "ZPZWMJD99"} {
		if got := Number(n, len(want)); got != want {
			t.Errorf("%d: got %s, want %s", n, got, want)
		}
	}
	for from, want := range map[string]string{"Z9": "99", "M9": "NA", "MM": "NN"} {
		if got := Increment(from); got != want {
			t.Errorf("after %s: got %s, want %s", from, got, want)
		}
	}
}

func TestKerl(t *testing.T) {
	got := append(Squeeze(2, Chunks(strings.Repeat("M", 81))...), Kerl(Chunk{}))
	for i, want := range []string{
		"YZMNSCTAWPDDFRMSSQNUGV9TGBCHFMMGIUQTJXETTF9L9WNGBUJVQAOYSUTHCFWSLOZZCHFLHBTTLQGAD",
		"EU9TDCQAPJVE9MBWRFXJWQLVDFIFTHFIMSBQJ9LNZXSOSRBMEWCHQ9ERJSDIKIVHKIPDAQUATGEMUDAHA",
		"9NGBYIGJTUTYPACOHYWUGLWO9OASWBNWCIADXRWRSZPOSRYJTHDANSCVG9KULYERRBPBPLZHA9BEONKZW",
	} {
		if got[i].String() != want {
			t.Errorf("got %s, want %s", got[i], want)
		}
	}
}

func TestSignature(t *testing.T) {
	const address = "GQSTRIOLCBYYMBBZKLWPWOIJHVUYMJVCFUTQUSFHVDRIMMGZHYBEZUOPLBSRSQLSRZXPHDFZVIDCVFOWX"
	seed := Chunks("RPJKFWVRDGECRSHAVUVETWSVUVHWJYJCSOKGKWOQSHRUBUBQQARHRVIJBJWPMOUCHZCSUZIOAYJSGQEBD")[0]
	hash := Chunks("PDAFOJBEBWI9FPHILLUXQE9QXPEUDIPMLDZIKZABBGYZDJLANZLJJ9XAMKCZTIRYG9APNKDKLEWCVPRJC")[0]
	key := Squeeze(2*FragmentChunks, Kerl(seed))
	if got := Address(key).String(); got != address || Checksum(got) != "SLOJUVKXX" {
		t.Errorf("got the address %s %s", got, Checksum(got))
	}
	if got := normalize(hash)[:8]; !slices.Equal(got, []int{-13, -9, 1, 6, -12, 10, 2, 5}) {
		t.Errorf("normalized to %v", got)
	}
	signature := Sign(key, hash)
	if got := signature[0].String(); got != "RGDSKESTBNHFX9LQEQLFAQZUAIRLTATHWHEOI9GBJXLWXKOVLMSYYIBTRCGDPAUMTBJOHEQNDRXK9ROWA" {
		t.Errorf("the signature starts with %s", got)
	}
	if Signer(signature, hash).String() != address || Signer(signature, seed).String() == address {
		t.Error("the signature does not fit its own hash, and that alone")
	}
}

func FuzzTrytes(f *testing.F) {
	for _, seed := range []string{"", "M", "N", "9", "E", "V", "é", "a"} {
		f.Add(strings.Repeat(seed, 81))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if len(text) > ChunkTrytes || !Valid(text) {
			return
		}
		text = Pad(text, ChunkTrytes)
		chunk := Chunks(text)[0]
		if back := chunk.String(); !IsHash(back) || back[:80] != text[:80] || (back == text) != IsHash(text) {
			t.Errorf("%s comes back as %s", text, back)
		}
		for third := range slices.Chunk(normalize(chunk), FragmentChunks) {
			sum := 0
			for _, v := range third {
				sum += v
			}
			if sum != 0 || slices.Min(third) < -13 || slices.Max(third) > 13 {
				t.Errorf("%s normalizes to %v", text, third)
			}
		}
	})
}
