import { Unreadable } from "../../kit/fields.js";

/** It stands in a route's path, where a slash would lead elsewhere. */
export function requireId(id, field = "id") {
  if (/^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$/.test(id)) return id;
  const rule = "up to 64 letters a to z, digits, dots, hyphens and underscores";
  throw new Unreadable(`${field}: may have ${rule}`);
}
