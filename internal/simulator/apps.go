package simulator

// installed lists the apps on the device.
func installed() []app {
	return []app{
		// Ethereum
		ethereumApp(),

		// Flow
		flowApp(),

		// IOTA
		iotaApp(),

		// TON
		tonApp(),
	}
}
