import js from "@eslint/js";
import globals from "globals";

const asText = "Text from a site or a device stays text: use textContent.";

export default [
  { ignores: ["types/", "**/dist/"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-eval": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property, message: asText })),
      ],
    },
  },
  { files: ["extension/**", "test/**"], languageOptions: { globals: { chrome: "readonly" } } },
  { files: ["test/**", "examples/**", "extension/build.js"], languageOptions: { globals: globals.node } },
];
