package client

// Reader takes bytes off Rest. Once too few were left, it has failed for good and gives zeros.
type Reader struct {
	Rest   []byte
	Failed bool
}

// Require fails the reader unless ok.
func (r *Reader) Require(ok bool) { r.Failed = r.Failed || !ok }

// Take returns the next size bytes.
func (r *Reader) Take(size int) (data []byte) {
	if r.Require(size <= len(r.Rest)); r.Failed {
		return make([]byte, size)
	}
	data, r.Rest = r.Rest[:size:size], r.Rest[size:]
	return data
}

// Byte returns the next byte.
func (r *Reader) Byte() byte { return r.Take(1)[0] }

// Done reports whether all was read, without a failure.
func (r *Reader) Done() bool { return !r.Failed && len(r.Rest) == 0 }
