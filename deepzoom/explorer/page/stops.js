/** Edits of a palette's stops. Each gives new stops, and leaves the old ones as they are. */

/** A position from 0 to 1, and "#rrggbb" or "#rrggbbaa". @typedef {[number, string]} Stop */

const SIMPLE_STOPS = 16;

/** Red, green, blue and opacity, from 0 to 255. @type {(color: string) => number[]} */
export const levelsOf = (color) =>
  [1, 3, 5, 7].map((at) => Number.parseInt(`${color}ff`.slice(at, at + 2), 16));

/** @type {(levels: number[]) => string} */
export function colorOf(levels) {
  const parts = levels.map((level) => Math.round(level).toString(16).padStart(2, "0"));
  return `#${parts.join("")}`.replace(/^(#.{6})ff$/, "$1");
}

/** @type {(a: number[], b: number[], share: number) => number[]} */
const between = (a, b, share) => a.map((level, k) => level + (b[k] - level) * share);

/**
 * The stops as the server reads them. Those that are evenly spread need no positions.
 * @type {(stops: Stop[], repeats: boolean) => string[]}
 */
export function written(stops, repeats) {
  const step = 1 / Math.max(stops.length - (repeats ? 0 : 1), 1);
  const isEven = stops.every(([at], index) => Math.abs(at - index * step) < 1e-6);
  return stops.map(([at, color]) => (isEven ? color : `${color}@${Math.min(at, 1).toFixed(6)}`));
}

/**
 * With a new stop at a position, in the color that is there; and its index.
 * @type {(stops: Stop[], at: number, repeats: boolean) => [Stop[], number]}
 */
export function withStop(stops, at, repeats) {
  const [first, last] = [stops[0], stops[stops.length - 1]];
  const index = stops.findLastIndex(([place]) => place <= at) + 1;
  const [start, from] = stops[index - 1] ?? [last[0] - 1, repeats ? last[1] : first[1]];
  const [end, to] = stops[index] ?? [first[0] + 1, repeats ? first[1] : last[1]];
  const color = colorOf(between(levelsOf(from), levelsOf(to), (at - start) / (end - start || 1)));
  return [stops.toSpliced(index, 0, [at, color]), index];
}

/**
 * With one stop moved, but not past another. Those within `reach` of it are drawn along.
 * @type {(stops: Stop[], index: number, to: number, reach: number) => Stop[]}
 */
export function moved(stops, index, to, reach) {
  const [from] = stops[index];
  const low = Math.max(Math.min(stops[index - 1]?.[0] ?? 0, Math.min(from, to) - reach), 0);
  const high = Math.min(Math.max(stops[index + 1]?.[0] ?? 1, Math.max(from, to) + reach), 1);
  const [least, most] = reach ? [0, 1] : [stops[index - 1]?.[0] ?? 0, stops[index + 1]?.[0] ?? 1];
  const goal = Math.min(Math.max(to, least), most);
  return stops.map(([at, color], each) => {
    if (each === index) return [goal, color];
    if (!reach || at <= low || at >= high) return [at, color];
    const end = each < index ? low : high;
    return [end + ((at - end) * (goal - end)) / (from - end), color];
  });
}

/**
 * With new levels at one stop, which fade into those within `reach` of it.
 * @type {(stops: Stop[], index: number, change: (levels: number[]) => number[], reach: number) =>
 *   Stop[]}
 */
export const painted = (stops, index, change, reach) =>
  stops.map(([at, color], each) => {
    const away = each === index ? 0 : Math.abs(at - stops[index][0]) / reach;
    if (!(away < 1)) return [at, color];
    const levels = levelsOf(color);
    return [at, colorOf(between(levels, change(levels), (1 + Math.cos(Math.PI * away)) / 2))];
  });

/**
 * The few stops that stay nearest to many: each is the one that the others would miss by most.
 * @type {(stops: Stop[]) => Stop[]}
 */
export function simplified(stops) {
  const levels = stops.map(([, color]) => levelsOf(color));
  const kept = [0, stops.length - 1];
  while (kept.length < SIMPLE_STOPS) {
    const misses = stops.map(([at], index) => {
      const next = Math.max(
        kept.findIndex((each) => each >= index),
        1,
      );
      const [a, b] = [kept[next - 1], kept[next]];
      const line = between(levels[a], levels[b], (at - stops[a][0]) / (stops[b][0] - stops[a][0]));
      return Math.hypot(...line.map((level, k) => level - levels[index][k])) || 0;
    });
    const worst = misses.indexOf(Math.max(...misses));
    if (misses[worst] < 1) break;
    kept.push(worst);
    kept.sort((a, b) => a - b);
  }
  return kept.map((index) => stops[index]);
}

/** @type {(hue: number, saturation: number, lightness: number) => string} */
function fromHsl(hue, saturation, lightness) {
  const swing = saturation * Math.min(lightness, 1 - lightness);
  const levels = [0, 8, 4].map((turn) => {
    const k = (((turn + hue * 12) % 12) + 12) % 12;
    return 255 * (lightness - swing * Math.max(Math.min(k - 3, 9 - k, 1), -1));
  });
  return colorOf(levels);
}

/**
 * A palette that rises from dark to light through some neighboring hues, and falls again through
 * others. Colors that are picked one by one seldom go together.
 * @type {() => string[]}
 */
export function randomPalette() {
  const [count, hue] = [6 + 2 * Math.floor(Math.random() * 3), Math.random()];
  const [drift, contrast] = [(Math.random() - 0.5) * 0.7, 0.25 + Math.random() * 0.5];
  return Array.from({ length: count }, (_, index) => {
    const light = Math.sin((Math.PI * index) / count) ** 2;
    const own = hue + drift * light + (2 * index > count ? contrast : 0);
    return fromHsl(own, 0.5 + Math.random() * 0.45, 0.08 + 0.8 * light + Math.random() * 0.06);
  });
}
