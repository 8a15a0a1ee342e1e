import { get, path } from "../kit/api.js";
import { start } from "../kit/shell.js";

start({
  name: "FOA",
  role: "Home agent",
  async enter({ params, me }) {
    const seesAll = !me.scope.site_id;
    if (!params.home) {
      const nav = seesAll
        ? [
            { label: "Homes", to: "/homes" },
            { label: "Set-up", to: "/setup" },
            me.role === "admin" && { label: "Tokens", to: "/tokens" },
          ]
        : [];
      return { nav, zone: "UTC" };
    }
    const site = await get(path`/sites/${params.home}`);
    // `at` is where the home's pages are, and `api` its routes.
    const home = { ...site, at: path`/homes/${site.id}`, api: path`/sites/${site.id}` };
    const nav = [
      { label: "Home", to: home.at },
      { label: "Earnings", to: `${home.at}/earnings` },
      site.control !== "gateway" && { label: "Away", to: `${home.at}/away` },
      { label: "Settings", to: `${home.at}/settings` },
      seesAll && { label: "Admin", to: "/homes" },
    ];
    return { home, nav, place: site.name ?? site.id, zone: site.timezone ?? "UTC" };
  },
  routes: {
    "/": () => import("./landing.js"),
    "/homes": () => import("./admin/homes.js"),
    "/setup": () => import("./admin/setup.js"),
    "/tokens": () => import("./admin/tokens.js"),

    "/homes/:home": () => import("./home.js"),
    "/homes/:home/earnings": () => import("./earnings.js"),
    "/homes/:home/away": () => import("./away.js"),
    "/homes/:home/settings": () => import("./settings.js"),
    "/homes/:home/add": () => import("./device/add.js"),
    "/homes/:home/upload": () => import("./device/upload.js"),
    "/homes/:home/devices/:device": () => import("./device/page.js"),
    "/homes/:home/devices/:device/change": () => import("./device/change.js"),
    "/homes/:home/devices/:device/connection": () => import("./connection/page.js"),
  },
});
