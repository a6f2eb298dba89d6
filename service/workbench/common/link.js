// A view's state as the fragment of a link, which a browser never sends to a server.

export function linkTo(view, state) {
  if (state === undefined) return `#${view}`;
  const bytes = new TextEncoder().encode(JSON.stringify(state));
  const text = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return `#${view}/${text.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

export const viewIn = (link) => link.slice(1).split("/")[0];

/** Throws if the link has been cut short or changed. */
export function stateIn(link) {
  const [, text] = link.split("/");
  if (!text) return undefined;
  const binary = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
  const state = JSON.parse(
    new TextDecoder().decode(Uint8Array.from(binary, (c) => c.charCodeAt(0))),
  );
  if (state?.constructor !== Object) throw new SyntaxError("It must be an object.");
  return state;
}
