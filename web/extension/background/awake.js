// Browsers end a background that calls no extension API for 30 s. In Firefox, traffic on a socket does not count.

const BEAT_MS = 20_000;

let holds = 0;
/** @type {ReturnType<typeof setInterval> | undefined} */
let timer;

/** Keeps the background running until the returned function is called, once. */
export function stayAwake() {
  if (holds++ === 0) timer = setInterval(() => chrome.runtime.getPlatformInfo(), BEAT_MS);
  return () => {
    if (--holds === 0) clearInterval(timer);
  };
}
