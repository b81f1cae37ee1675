package simulator

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/decred/dcrd/dcrec/secp256k1/v4"
	"github.com/decred/dcrd/dcrec/secp256k1/v4/ecdsa"
	"golang.org/x/crypto/sha3"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	"apdubridge/framing"
)

const (
	ethAddress       = 0x02
	ethTransaction   = 0x04
	ethConfiguration = 0x06
	ethMessage       = 0x08
	ethDescriptor    = 0x0A
	ethTypedData     = 0x0C

	ethFirstChunk = 0x00
	ethNextChunk  = 0x80

	ethUnknownType   framing.Status = 0x6501
	ethWrongState    framing.Status = 0x6980
	ethForbiddenPath framing.Status = 0x6A15
	ethBadData       framing.Status = 0x6A80
	ethBadParameter  framing.Status = 0x6B00

	ethMaxMessage = 32766
	ethPlainV     = 27
)

// ethereumBuild is the Ethereum app, or a clone of it for one chain.
type ethereumBuild struct {
	name     string
	coinType uint32
	chainID  uint64
	ticker   string
}

var ethereumBuilds = []ethereumBuild{{ethereum.Name, 60, 1, "ETH"}, {"Ethereum Classic", 61, 61, "ETC"}, {"RSK", 137, 30, "RBTC"}}

// ethereumApps behave as version 1.22.0, without full EIP-712.
func ethereumApps() (all []app) {
	for _, b := range ethereumBuilds {
		start := func(s *storage) handler { return (&ethereumRun{ethereumBuild: b, storage: s}).handle }
		all = append(all, app{name: b.name, version: "1.22.0", start: start})
	}
	return all
}

func (b ethereumBuild) signsFor(chainID uint64) bool {
	return b.name == ethereum.Name || chainID == b.chainID
}

func (b ethereumBuild) mayUse(path apps.Path) bool {
	isOther := path[0] == 45|apps.Hardened || (len(path) >= 2 && path[0] == 12381 && path[1] == 3600)
	return path.IsCoin(b.coinType) || (b.name == ethereum.Name && isOther)
}

// ethereumRun is one run of such an app.
type ethereumRun struct {
	ethereumBuild
	storage   *storage
	pending   request
	tokens    ethereumTokens
	lastToken tokenScreen
}

func (e *ethereumRun) handle(apdu framing.APDU) answer {
	a := e.dispatch(apdu)
	if a.reply.Status != framing.OK || apdu.INS == ethAddress { // an error or a prompt ends the request too
		e.pending, e.tokens = request{}, ethereumTokens{}
	}
	return a
}

func (e *ethereumRun) dispatch(apdu framing.APDU) answer {
	if apdu.CLA != 0xE0 {
		return fail(statusUnknownCLA)
	}
	switch apdu.INS {
	case ethConfiguration:
		flags := byte(0x02)
		if e.storage.BlindSigning {
			flags |= 0x01
		}
		return succeed([]byte{flags, 1, 22, 0})
	case ethAddress:
		return e.account(apdu)
	case ethDescriptor:
		return e.takeDescriptor(apdu.Data)
	case ethTransaction, ethMessage:
		return e.receive(apdu)
	case ethTypedData:
		return e.signHashes(apdu)
	}
	return fail(statusUnknownINS)
}

func (e *ethereumRun) account(apdu framing.APDU) answer {
	path, _, ok := apps.CutPath(apdu.Data)
	switch {
	case apdu.P1 > 1 || apdu.P2 > 1:
		return fail(ethBadParameter)
	case !ok:
		return fail(ethBadData)
	case !e.mayUse(path):
		return fail(ethForbiddenPath)
	}
	n := deriveSecp256k1(path)
	key, address := ethereumIdentity(n)
	reply := slices.Concat([]byte{65}, key, []byte{40}, []byte(address[2:]))
	if apdu.P2 == 1 {
		reply = append(reply, n.chainCode...)
	}
	if apdu.P1 == 0 {
		return succeed(reply)
	}
	return ask("Verify Ethereum address", []Field{{"Address", address}}, statusRejected, func() answer { return succeed(reply) })
}

func ethereumIdentity(n node) (publicKey []byte, address string) {
	publicKey = secp256k1.PrivKeyFromBytes(n.key).PubKey().SerializeUncompressed()
	return publicKey, ethereum.Address(ethereumHash(publicKey[1:])[12:]).String()
}

func (e *ethereumRun) receive(apdu framing.APDU) answer {
	data := apdu.Data
	switch {
	case apdu.P1 != ethFirstChunk && apdu.P1 != ethNextChunk, apdu.INS == ethTransaction && apdu.P2 != 0:
		return fail(ethBadParameter)
	case apdu.P1 == ethFirstChunk && apdu.INS == ethMessage && e.pending.ins != 0:
		return fail(ethWrongState)
	case apdu.P1 == ethFirstChunk:
		path, rest, ok := apps.CutPath(data)
		if !ok || len(rest) == 0 {
			return fail(ethBadData)
		}
		e.pending, data = request{ins: apdu.INS, path: path}, rest
	case e.pending.ins != apdu.INS && apdu.INS == ethMessage:
		return fail(ethBadData)
	case e.pending.ins != apdu.INS:
		return fail(ethWrongState)
	}
	e.pending.data = append(e.pending.data, data...)
	if apdu.INS == ethMessage {
		return e.reviewMessage()
	}
	return e.reviewTransaction()
}

func (e *ethereumRun) reviewMessage() answer {
	if len(e.pending.data) < 4 {
		return fail(ethBadData)
	}
	size, message := binary.BigEndian.Uint32(e.pending.data), e.pending.data[4:]
	switch {
	case size > ethMaxMessage || len(message) > int(size):
		return fail(ethBadData)
	case len(message) < int(size):
		return succeed(nil)
	}
	hash := ethereumHash(append(fmt.Appendf(nil, "\x19Ethereum Signed Message:\n%d", size), message...))
	return e.askSignature("Sign message", []Field{{"Message", textOrHex(message)}}, e.pending.path, hash, ethPlainV)
}

func (e *ethereumRun) signHashes(apdu framing.APDU) answer {
	path, hashes, ok := apps.CutPath(apdu.Data)
	switch {
	case apdu.P1 != 0 || apdu.P2 != 0:
		return fail(ethBadParameter)
	case !ok || len(hashes) != 64 || !e.storage.BlindSigning:
		return fail(ethBadData)
	}
	fields := []Field{{"Domain hash", ethereumHex(hashes[:32])}, {"Message hash", ethereumHex(hashes[32:])}}
	return e.askSignature("Sign typed message", fields, path, ethereumHash(append([]byte{0x19, 0x01}, hashes...)), ethPlainV)
}

// askSignature answers v, r, s, where v is evenV plus the parity, in one byte.
func (e *ethereumRun) askSignature(title string, fields []Field, path apps.Path, hash []byte, evenV byte) answer {
	if !e.mayUse(path) {
		return fail(ethForbiddenPath)
	}
	n := deriveSecp256k1(path)
	_, from := ethereumIdentity(n)
	return ask(title, append([]Field{{"From", from}}, fields...), statusRejected, func() answer {
		signature := ecdsa.SignCompact(secp256k1.PrivKeyFromBytes(n.key), hash, false)
		signature[0] += evenV - ethPlainV
		return succeed(signature)
	})
}

func ethereumHash(data []byte) []byte {
	hash := sha3.NewLegacyKeccak256()
	hash.Write(data)
	return hash.Sum(nil)
}

func textOrHex(data []byte) string {
	if strings.ContainsFunc(string(data), func(r rune) bool { return r > '~' || (r < ' ' && (r < '\t' || r > '\r')) }) {
		return ethereumHex(data)
	}
	return string(data)
}

func ethereumHex(data []byte) string { return "0x" + hex.EncodeToString(data) }
