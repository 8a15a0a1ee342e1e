// The check of an id that a user chooses for something new.
import { Unreadable } from "./fields.js";

/**
 * Returns the id if it is a `Key` of flexoffer.fields. The page must check it, since it stands in
 * a route's path: a slash would lead to another route, whose refusal says nothing of the id.
 */
export function requireId(id, field = "id") {
  if (/^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$/.test(id)) return id;
  throw new Unreadable("use up to 64 letters, digits and . _ -, the first a letter or digit", field);
}
