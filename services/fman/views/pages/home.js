// The start leads to the user's cell if there is only one.
import { get, path } from "../kit/api.js";

export default async function home({ me }) {
  const { items } = await get("/cells", { limit: 2 });
  if (items.length !== 1) return { redirect: "/cells" };
  return { redirect: path`/cells/${items[0].id}` + (me.role === "agent" ? "/offers" : "") };
}
