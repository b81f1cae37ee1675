// The global that Ledger's and Flow's libraries count on. The bundler puts it in.
export { Buffer } from "buffer";
