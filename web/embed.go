// Package web holds the JavaScript client and the bridge's own pages.
package web

import "embed"

// Files holds client/ and pages/, which the bridge serves as they are.
//
//go:embed client pages
var Files embed.FS
