import { put } from "../../kit/api.js";
import { routeOf } from "./kinds.js";

/** A refusal lists its causes in one text, which is split so that each finds its field. */
export const saveDevice = (home, device) =>
  put(routeOf(home, device), device).catch((problem) => {
    if (problem.status !== 422) throw problem;
    problem.errors = problem.message
      .replace(/^device "[^"]*": /, "")
      .replace(/\b(comfort|commutes|trips)\[\d+\]: /g, "in one of its set times, ")
      .replace(/\bholidays\[\d+\]: /g, "during a holiday, ")
      .replace(/it needs its site to have a weather_id.*/, "this home has no weather forecast yet")
      .replace(/from \S+ do not fit between start \((\S+)\) and end \((\S+)\)/, "outlasts $1 to $2")
      .split(/; (?=[\w.[\]]+: )/)
      .map((cause) => ({ cause }));
    throw problem;
  });
