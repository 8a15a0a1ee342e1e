// The market console's navigation and routes.
import { get } from "../kit/api.js";
import { start } from "../kit/shell.js";

start({
  name: "FMAR",
  role: "Flexibility market",
  async enter({ me }) {
    const own = me.scope.participant_id;
    const nav = [
      { label: "Auctions", to: "/auctions" },
      { label: "Timetables", to: "/timetables" },
      { label: "Settlement", to: "/settlement" },
      me.role === "admin" && { label: "Tokens", to: "/tokens" },
    ];
    const isOperator = ["admin", "operator"].includes(me.role);
    return { nav, own, isOperator, place: own, zone: (await get("/market")).timezone };
  },
  routes: {
    "/": () => ({ default: () => ({ redirect: "/auctions" }) }),
    "/auctions": () => import("./auctions.js"),
    // No auction's id begins with a plus.
    "/auctions/[+]": () => import("./new-auction.js"),
    "/auctions/:auction": () => import("./auction.js"),
    "/auctions/:auction/bid": () => import("./bid.js"),
    "/auctions/:auction/awards": () => import("./awards.js"),
    "/timetables": () => import("./timetables.js"),
    "/settlement": () => import("./settlement.js"),
    "/tokens": () => import("./tokens.js"),
  },
});
