package access

import "strings"

// MostCrowded returns the index of the first origin of the owner that has most
// of them, so that whoever floods the bridge is the one to make room.
func MostCrowded(origins []string) (index int) {
	owners := make([]string, len(origins))
	counts := map[string]int{}
	for i, origin := range origins {
		owners[i] = ownerOf(origin)
		counts[owners[i]]++
	}
	for i, owner := range owners {
		if counts[owner] > counts[owners[index]] {
			index = i
		}
	}
	return index
}

// ownerOf returns the last two labels of a host, since subdomains and ports are
// free. That joins all of co.uk, which matters only while the bridge is full.
func ownerOf(origin string) string {
	_, host, _ := strings.Cut(origin, "://")
	host, _, _ = strings.Cut(host, ":")
	labels := strings.Split(strings.TrimSuffix(host, "."), ".")
	return strings.Join(labels[max(0, len(labels)-2):], ".")
}
