package simulator

import (
	"math/big"
	"testing"
)

func TestCoinsKeepTheirWholeZeros(t *testing.T) {
	for decimals, want := range map[int]string{0: "100", 1: "10", 2: "1", 4: "0.01"} {
		if got := coins(big.NewInt(100), decimals); got != want {
			t.Errorf("100 with %d decimals reads %s", decimals, got)
		}
	}
}
