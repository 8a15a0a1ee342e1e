// Why the service refused something, or what it warns of, as a sentence.
import { inLocalTime } from "../kit/time.js";
import { sentence, words } from "../kit/units.js";

export const plainly = (message) => sentence(inLocalTime(message).replace(/^[a-z_]+:/, words));
