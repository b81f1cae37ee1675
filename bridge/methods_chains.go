package bridge

// What the chains' methods share. Each checks its input, and only then calls withApp.

// givenOr is for parameters whose zero value is not their default.
func givenOr[T any](given *T, otherwise T) T {
	if given == nil {
		return otherwise
	}
	return *given
}

func plainBytes(list []hexBytes) [][]byte {
	plain := make([][]byte, len(list))
	for i, item := range list {
		plain[i] = item
	}
	return plain
}
