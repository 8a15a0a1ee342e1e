import { get, path } from "../kit/api.js";

export default async function landing({ me }) {
  if (me.scope.site_id) return { redirect: path`/homes/${me.scope.site_id}` };
  const { items } = await get("/sites", { limit: 1 });
  return { redirect: items.length ? "/homes" : "/setup" };
}
