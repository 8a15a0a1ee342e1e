import { get, path } from "../kit/api.js";
import { start } from "../kit/shell.js";

function cellPages(cell, me) {
  const at = (page) => path`/cells/${cell.id}` + page;
  const runsCell = me.role !== "agent";
  return [
    runsCell && { label: "Overview", to: at("") },
    { label: "Offers", to: at("/offers") },
    runsCell && { label: "Goal and limits", to: at("/settings") },
    runsCell && { label: "Prices and data", to: at("/data") },
    !runsCell && { label: "Meter readings", to: at("/data/readings") },
    { heading: "Customers" },
    runsCell && { label: "Prosumers", to: at("/prosumers") },
    { label: "Contracts", to: at("/contracts") },
    { label: "Statements", to: at("/statements") },
    ...(runsCell
      ? [
          { heading: "Markets" },
          { label: "Trades", to: at("/trades") },
          { label: "Wholesale bids", to: at("/wholesale") },
          { label: "Reserve", to: at("/reserve") },
          { heading: "Operation" },
          { label: "Alerts", to: at("/alerts") },
          { label: "Jobs", to: at("/jobs") },
        ]
      : []),
  ];
}

start({
  name: "FMAN",
  role: "Cell manager",
  async enter({ params, me }) {
    const cell = params.cell && (await get(path`/cells/${params.cell}`));
    const nav = [
      ...(cell ? cellPages(cell, me) : []),
      { heading: "Service" },
      { label: "Cells", to: "/cells" },
      me.role === "admin" && { label: "Tokens", to: "/tokens" },
    ];
    return { cell, nav, place: cell?.name ?? cell?.id, zone: cell?.timezone ?? "UTC" };
  },
  routes: {
    "/": () => import("./home.js"),
    "/cells": () => import("./cells.js"),
    "/cells/:cell": () => import("./overview.js"),
    "/cells/:cell/alerts": () => import("./alerts.js"),

    "/cells/:cell/offers": () => import("./offers.js"),
    "/cells/:cell/offers/:offer": () => import("./offer.js"),
    "/cells/:cell/offers/aggregates/:aggregate": () => import("./aggregate.js"),
    "/cells/:cell/settings": () => import("./settings.js"),

    "/cells/:cell/data": () => import("./data.js"),
    "/cells/:cell/data/upload": () => import("./upload-series.js"),
    "/cells/:cell/data/readings": () => import("./upload-readings.js"),
    "/cells/:cell/data/fleet": () => import("./upload-fleet.js"),
    "/cells/:cell/data/series/:quantity": () => import("./series.js"),
    "/cells/:cell/prosumers": () => import("./prosumers.js"),
    "/cells/:cell/prosumers/:prosumer": () => import("./prosumer.js"),
    "/cells/:cell/contracts": () => import("./contracts.js"),
    "/cells/:cell/contracts/_new": () => import("./new-contract.js"),
    "/cells/:cell/contracts/:contract": () => import("./contract.js"),
    "/cells/:cell/statements": () => import("./statements.js"),
    "/cells/:cell/statements/:month": () => import("./statements.js"),
    "/cells/:cell/statements/:month/:account": () => import("./statement.js"),
    "/cells/:cell/statements/:month/:account/:settlement": () => import("./settlement.js"),
    "/cells/:cell/trades": () => import("./trades.js"),
    "/cells/:cell/trades/:auction": () => import("./trade.js"),
    "/cells/:cell/wholesale": () => import("./wholesale.js"),
    "/cells/:cell/wholesale/request/:kind": () => import("./wholesale-requests.js"),
    "/cells/:cell/wholesale/bids/:job": () => import("./bid.js"),
    "/cells/:cell/wholesale/replans/:job": () => import("./replan.js"),
    "/cells/:cell/wholesale/plant-bids/:job": () => import("./plant-bid.js"),
    "/cells/:cell/wholesale/backtests/:job": () => import("./backtest.js"),
    "/cells/:cell/reserve": () => import("./reserve.js"),
    "/cells/:cell/reserve/:job": () => import("./reserve-estimate.js"),
    "/cells/:cell/jobs": () => import("./jobs.js"),
    "/cells/:cell/jobs/:job": () => import("./job.js"),

    "/tokens": () => import("./tokens.js"),
  },
});
