package apps_test

import (
	"encoding/hex"
	"errors"
	"slices"
	"testing"

	"apdubridge/apps"
)

func TestPathsAsPeopleWriteThem(t *testing.T) {
	const recorded = "058000002c8000003c800000000000000000000000"
	for _, text := range []string{"44'/60'/0'/0/0", " m/44h/60H/0’/0/0\n", "M/44'/60'/0'/0/0"} {
		if path, err := apps.ParsePath(text); err != nil || hex.EncodeToString(path.BigEndian()) != recorded {
			t.Errorf("%q gives %v, %v", text, path, err)
		}
	}
	for _, text := range []string{"", "m", "m/", "44'/", "/44'", "44''", "-1", "+1", "0x2c", "1_0", "2147483648", "44'/ 60'", "1/2/3/4/5/6/7/8/9/10/11"} {
		if path, err := apps.ParsePath(text); !errors.Is(err, apps.InvalidRequest) {
			t.Errorf("%q gives %v, %v", text, path, err)
		}
	}
}

func FuzzPath(f *testing.F) {
	f.Add("m/44'/607’/0h/2147483647")
	f.Add("\x02\x80\x00\x00\x2c\x00\x00\x00\x01rest")
	f.Fuzz(func(t *testing.T, text string) {
		if path, rest, ok := apps.CutPath([]byte(text)); ok && string(path.BigEndian())+string(rest) != text {
			t.Errorf("cut into %v and %x", path, rest)
		}
		if path, err := apps.ParsePath(text); err == nil {
			if again, err := apps.ParsePath(path.String()); err != nil || !slices.Equal(again, path) {
				t.Errorf("%v became %v, %v", path, again, err)
			}
		}
	})
}
