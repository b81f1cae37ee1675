package ethereum_test

import (
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	. "apdubridge/internal/testkit/appstest"
)

func TestAKeyThatStandsTwiceIsRefused(t *testing.T) {
	for _, c := range [][3]string{
		{`"value":1`, `"value":1,"value":2`, "transaction.value is given twice"},
		{`"value":1`, `"value":null,"\u0076alue":2`, "transaction.value is given twice"},
		{`"value":1`, `"accessList":[{"address":"","storageKeys":[],"address":""}]`, "transaction.accessList[0].address is given twice"},
		{`"value":1}`, `"value":1} {"a":1}`, "one JSON object"},
		{`"value":1}`, `"value":1,}`, "valid JSON"},
	} {
		_, err := ethereum.ParseTransactionJSON([]byte(strings.Replace(string(legacyJSON("")), c[0], c[1], 1)))
		WantError(t, err, apps.InvalidRequest, c[2])
	}
	for _, c := range [][3]string{
		{`"v":true`, `"v":true,"v":false`, "typedData.message.v is given twice"},
		{`"v":true`, `"v":true,"\ud800":1,"\ud801":2`, "given twice"},
		{`"name":"d"`, `"name":"d","name":"e"`, "typedData.domain.name is given twice"},
		{`"type":"bool"`, `"type":"bool","type":"bool"`, "typedData.types.M[0].type is given twice"},
		{`"primaryType"`, `"message":{},"primaryType"`, "typedData.message is given twice"},
	} {
		_, err := ethereum.ParseTypedData([]byte(strings.Replace(string(valueJSON("bool", "true", "")), c[0], c[1], 1)))
		WantError(t, err, apps.InvalidRequest, c[2])
	}
}

func TestDeepOrCrowdedJSONIsRefused(t *testing.T) {
	_, err := ethereum.ParseTransactionJSON([]byte(`{"a":` + strings.Repeat("[", 1<<20)))
	WantError(t, err, apps.TooLarge, "nested")
	_, err = parseValue("uint8[]", "["+strings.Repeat("1,", 1<<16)+"1]")
	WantError(t, err, apps.TooLarge, "65536 JSON values")
}
