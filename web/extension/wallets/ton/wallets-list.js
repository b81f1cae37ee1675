/**
 * TON Connect shows only the wallets of a list that it fetches, injected or not. This adds an entry
 * to a successful answer for that list, and leaves every other fetch as it is.
 * @param {{ app_name: string }} entry
 */
export function joinWalletsList(entry) {
  /** @param {Response} response */
  async function withEntry(response) {
    const list =
      response.ok &&
      (await response
        .clone()
        .json()
        .catch(() => {}));
    if (!Array.isArray(list) || list.some((wallet) => wallet?.app_name === entry.app_name)) return response;
    return Response.json([...list, entry]);
  }

  window.fetch = new Proxy(window.fetch, {
    apply(fetch, self, args) {
      const answer = Reflect.apply(fetch, self, args);
      const [resource] = args;
      const address = resource instanceof Request ? resource.url : resource instanceof URL ? resource.href : resource;
      const isList = typeof address === "string" && /^[^?#]*wallets-v2\.json([?#]|$)/.test(address);
      return isList ? answer.then(withEntry) : answer;
    },
  });
}
