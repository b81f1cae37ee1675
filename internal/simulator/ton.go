package simulator

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"slices"

	"apdubridge/apps"
	"apdubridge/apps/ton"
	"apdubridge/framing"
)

const (
	tonBadP1P2         framing.Status = 0x6A86
	tonTransferTooLong framing.Status = 0xB004
	tonDataTooLong     framing.Status = 0xB005
	tonBadState        framing.Status = 0xB007
	tonSignFailed      framing.Status = 0xB008
	tonProofTooLong    framing.Status = 0xB00B
	tonBadTransfer     framing.Status = 0xB010
	tonBadData         framing.Status = 0xB011
	tonBadPath         framing.Status = 0xB0BD
	tonBlindOff        framing.Status = 0xBD00

	tonMaxRequest    = 510
	tonMaxProofField = 128
)

func tonApp() app {
	return app{name: ton.Name, version: "2.8.1", start: func(s *storage) handler { return (&tonRun{storage: s}).handle }}
}

// tonRun is one run of the TON app.
type tonRun struct {
	storage *storage
	pending request
}

func (t *tonRun) handle(apdu framing.APDU) answer {
	if apdu.CLA != 0xE0 {
		return fail(statusUnknownCLA)
	}
	switch apdu.INS {
	case 0x03:
		return tonFact(apdu, 2, 8, 1)
	case 0x04:
		return tonFact(apdu, []byte(ton.Name)...)
	case 0x05, 0x08:
		return t.aboutWallet(apdu)
	case 0x06:
		return t.addChunk(apdu, tonTransferTooLong, t.reviewTransfer)
	case 0x09:
		return t.addChunk(apdu, tonDataTooLong, reviewTONData)
	case 0x0A:
		return tonFact(apdu, tonBit(t.storage.BlindSigning)|tonBit(t.storage.ExpertMode)<<1)
	}
	return fail(statusUnknownINS)
}

func tonFact(apdu framing.APDU, fact ...byte) answer {
	if apdu.P1 != 0 || apdu.P2 != 0 {
		return fail(tonBadP1P2)
	}
	return succeed(fact)
}

func cutTONPath(data []byte) (apps.Path, *tonInput, framing.Status) {
	path, rest, ok := apps.CutPath(data)
	switch {
	case !ok:
		return nil, nil, statusWrongLength
	case len(path) < 3:
		return nil, nil, tonBadPath
	}
	return path, &tonInput{rest: rest}, framing.OK
}

// tonKey fails outside TON's paths, as the operating system does.
func tonKey(path apps.Path) (ed25519.PrivateKey, bool) {
	key, ok := deriveEd25519(path)
	return key, ok && path.IsCoin(607)
}

func tonAccount(wallet ton.Wallet, key ed25519.PrivateKey) ton.Account {
	account, _ := wallet.Account(key.Public().(ed25519.PublicKey)) // the key and the contract are good
	return account
}

// aboutWallet answers the key and proof commands, which start alike.
func (t *tonRun) aboutWallet(apdu framing.APDU) answer {
	silent := apdu.INS == 0x05 && apdu.P1 == 0 && apdu.P2 == 0
	if !silent && (apdu.P1 != 1 || apdu.P2 > 7) {
		return fail(tonBadP1P2)
	}
	t.pending = request{}
	path, in, status := cutTONPath(apdu.Data)
	if status != framing.OK {
		return fail(status)
	}
	wallet := readTONWallet(in, apdu.P2)
	key, derived := tonKey(path)
	switch {
	case in.failed:
		return fail(statusWrongLength)
	case !derived:
		return fail(tonBadState)
	}
	account := tonAccount(wallet, key)
	switch {
	case silent:
		return succeed(account.PublicKey)
	case apdu.INS == 0x08:
		return reviewTONProof(in, path, account.Address)
	}
	return ask("Confirm address", []Field{{"Address", account.Address.String()}}, statusRejected, func() answer { return succeed(account.PublicKey) })
}

func readTONWallet(in *tonInput, flags byte) ton.Wallet {
	wallet := ton.DefaultWallet()
	wallet.Testnet, wallet.Masterchain = flags&1 != 0, flags&2 != 0
	if flags&4 != 0 {
		if in.flag() {
			wallet.Contract = ton.V3R2
		}
		wallet.SubwalletID = binary.BigEndian.Uint32(in.take(4))
	}
	return wallet
}

func reviewTONProof(in *tonInput, path apps.Path, owner ton.Address) answer {
	domain, timestamp, payload := in.counted(), binary.BigEndian.Uint64(in.take(8)), in.rest
	switch {
	case len(domain) > tonMaxProofField || len(payload) > tonMaxProofField:
		return fail(tonProofTooLong)
	case in.failed:
		return fail(statusWrongLength)
	}
	item := sha256.Sum256(slices.Concat(
		binary.BigEndian.AppendUint32([]byte("ton-proof-item-v2/"), uint32(owner.Workchain)), owner.Hash[:],
		binary.LittleEndian.AppendUint32(nil, uint32(len(domain))), domain,
		binary.LittleEndian.AppendUint64(nil, timestamp), payload))
	hash := sha256.Sum256(append([]byte("\xff\xffton-connect"), item[:]...))
	if !tonCanShow(domain) {
		domain = []byte("<cannot display>")
	}
	return askTON("Verify address", []Field{{"App domain", string(domain)}, {"Address", owner.String()}}, path, nil, hash[:])
}

// askTON offers to sign prefix and hash.
func askTON(title string, fields []Field, path apps.Path, prefix, hash []byte) answer {
	return ask(title, fields, statusRejected, func() answer {
		key, ok := tonKey(path)
		if !ok {
			return fail(tonSignFailed)
		}
		signature := ed25519.Sign(key, slices.Concat(prefix, hash))
		return succeed(slices.Concat([]byte{ed25519.SignatureSize}, signature, []byte{sha256.Size}, hash))
	})
}

func (t *tonRun) addChunk(apdu framing.APDU, tooLong framing.Status, review func(apps.Path, *tonInput) answer) answer {
	const first, more = 0x01, 0x02
	switch {
	case apdu.P1 != 0 || apdu.P2 == first || apdu.P2 > first|more:
		return fail(tonBadP1P2)
	case len(apdu.Data) == 0:
		return fail(statusWrongLength)
	case apdu.P2 == first|more:
		return t.begin(apdu)
	case t.pending.ins != apdu.INS:
		return fail(tonBadState)
	case len(t.pending.data)+len(apdu.Data) > tonMaxRequest:
		return fail(tooLong)
	}
	if t.pending.data = append(t.pending.data, apdu.Data...); apdu.P2 == more {
		return succeed(nil)
	}
	whole := t.pending
	t.pending = request{}
	return review(whole.path, &tonInput{rest: whole.data})
}

func (t *tonRun) begin(apdu framing.APDU) answer {
	t.pending = request{}
	path, _, status := cutTONPath(apdu.Data)
	if status != framing.OK {
		return fail(status)
	}
	t.pending = request{ins: apdu.INS, path: path}
	return succeed(nil)
}
