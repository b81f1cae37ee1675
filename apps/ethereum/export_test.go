package ethereum

// TypedDataOfHashes stands for typed data of which a recording has only the hashes.
func TypedDataOfHashes(domain, message []byte) *TypedData {
	return &TypedData{domainHash: domain, messageHash: message}
}
