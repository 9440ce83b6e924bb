const KEPT_BYTES = 512 * 1024;

/** The end of a text of any size, in bounded memory. Undefined if it cannot be had. */
export async function downloadEnd(url: string, init: RequestInit, send: typeof fetch): Promise<string | undefined> {
  try {
    // fetch follows the redirect, and leaves the token out when that goes to another host.
    const response = await send(url, init);
    if (!response.ok || !response.body) return void (await response.body?.cancel());
    let end = Buffer.alloc(0);
    for await (const chunk of response.body) end = Buffer.concat([end, chunk]).subarray(-KEPT_BYTES);
    return end.toString();
  } catch {
    return undefined;
  }
}
