package ble

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/godbus/dbus/v5"

	"apdubridge/apps"
)

// This file asks BlueZ what the library cannot tell: who is paired, when a
// device drops, and notifications in their order.

const (
	bluez          = "org.bluez"
	adapterAPI     = "org.bluez.Adapter1"
	deviceAPI      = "org.bluez.Device1"
	attributeAPI   = "org.bluez.GattCharacteristic1"
	propertiesAPI  = "org.freedesktop.DBus.Properties"
	objectsAPI     = "org.freedesktop.DBus.ObjectManager"
	ownerChanged   = "NameOwnerChanged"
	answerPatience = 2 * time.Second
)

var (
	errNoBlueZ    = apps.Errorf(apps.NoDevice, "The system's Bluetooth service, BlueZ, does not answer. Start it, or plug the Ledger in.")
	errNoAdapter  = apps.Errorf(apps.NoDevice, "This computer has no Bluetooth adapter. Plug the Ledger in.")
	errPoweredOff = apps.Errorf(apps.NoDevice, "Bluetooth is switched off. Switch it on, or plug the Ledger in.")
)

type properties = map[string]dbus.Variant

func property[T any](p properties, name string) T {
	value, _ := p[name].Value().(T)
	return value
}

// objects is all that BlueZ knows, by path and interface.
type objects map[dbus.ObjectPath]map[string]properties

func readObjects() (objects, error) {
	var known map[dbus.ObjectPath]map[string]properties // the decoder takes no named type
	ctx, cancel := context.WithTimeout(context.Background(), answerPatience)
	defer cancel()
	bus, err := dbus.SystemBus()
	if err != nil || bus.Object(bluez, "/").CallWithContext(ctx, objectsAPI+".GetManagedObjects", dbus.FlagNoAutoStart).Store(&known) != nil {
		return nil, errNoBlueZ
	}
	return known, nil
}

// with lists, in order, the objects below parent that have an interface.
func (o objects) with(api string, parent dbus.ObjectPath) []dbus.ObjectPath {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(o)), func(path dbus.ObjectPath) bool {
		_, has := o[path][api]
		return !has || !strings.HasPrefix(string(path), string(parent)+"/")
	})
}

// poweredAdapters returns at least one adapter, or why there is none.
func poweredAdapters() ([]dbus.ObjectPath, error) {
	known, err := readObjects()
	if err != nil {
		return nil, err
	}
	adapters := known.with(adapterAPI, "")
	if len(adapters) == 0 {
		return nil, errNoAdapter
	}
	adapters = slices.DeleteFunc(adapters, func(path dbus.ObjectPath) bool { return !property[bool](known[path][adapterAPI], "Powered") })
	if len(adapters) == 0 {
		return nil, errPoweredOff
	}
	return adapters, nil
}

// listen opens a connection for the signals that match any of the rules, and for
// BlueZ's coming and going. The library's own connection delivers them out of
// order. Closing the connection closes the channel.
func listen(rules ...[]dbus.MatchOption) (*dbus.Conn, <-chan *dbus.Signal, error) {
	bus, err := dbus.ConnectSystemBus(dbus.WithSignalHandler(dbus.NewSequentialSignalHandler()))
	if err != nil {
		return nil, nil, errNoBlueZ
	}
	signals := make(chan *dbus.Signal)
	bus.Signal(signals)
	for _, rule := range append(rules, []dbus.MatchOption{dbus.WithMatchMember(ownerChanged), dbus.WithMatchArg(0, bluez)}) {
		if bus.AddMatchSignal(rule...) != nil {
			bus.Close()
			return nil, nil, errNoBlueZ
		}
	}
	return bus, signals, nil
}

func fromBlueZ(api string, more ...dbus.MatchOption) []dbus.MatchOption {
	return append(more, dbus.WithMatchSender(bluez), dbus.WithMatchInterface(api))
}

// changesIn reads a PropertiesChanged signal, and gives nil for any other.
func changesIn(signal *dbus.Signal) properties {
	if signal.Name != propertiesAPI+".PropertiesChanged" || len(signal.Body) < 2 {
		return nil
	}
	changes, _ := signal.Body[1].(map[string]dbus.Variant)
	return changes
}
