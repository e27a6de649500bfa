// Finding lanes in step 5, by their markets, their equipment, or a town within a market.

// Each word between spaces, so that a search for "ca" finds Canton and not Chicago.
const spacedWords = (text) => ` ${text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ").trim()} `;
const hasWords = (text, words) => words.every((word) => text.includes(word));

// A word may be the start of a longer one, unless it is written as a state is.
function soughtWords(text) {
  const words = text.match(/[\p{L}\p{N}]+/gu) ?? [];
  return words.map((word) => ` ${word.toLowerCase()}${/^[A-Z]{2}$/.test(word) ? " " : ""}`);
}

// Gives a function from a query to `fits`, a test of a lane, and the `towns` that it stands for.
// "A to B" wants A at the origin and B at the destination.
function laneFinder({ lanes, naming, towns }) {
  const spaced = new Map();
  const wordsOf = (name) => spaced.get(name) ?? spaced.set(name, spacedWords(name)).get(name);
  const kindOf = (lane) => naming.slice(2).map((field) => wordsOf(lane[field])).join("");
  const kinds = [...new Set(lanes.map((lane) => lane.equipment ?? ""))].map(wordsOf).join("");
  const markets = [...new Set(lanes.flatMap((lane) => [lane.origin, lane.destination]))];

  // Towns are looked at only if no market has the name.
  function side(text) {
    const words = soughtWords(text);
    const kind = words.filter((word) => kinds.includes(`${word} `));
    const place = words.filter((word) => !kind.includes(word));
    const isNamed = (name) => hasWords(wordsOf(name), place);
    const found = markets.some(isNamed) ? [] : towns.filter(([town]) => isNamed(town));
    const around = new Set(found.map(([, market]) => market));
    const fits = (lane, ...ends) =>
      hasWords(ends.map(wordsOf).join("") + kindOf(lane), words) ||
      (ends.some((end) => around.has(end)) && hasWords(kindOf(lane), kind));
    return { fits, found };
  }

  return (query) => {
    const parts = query.split(/→|>|\sto\s/i);
    const [from, to] = (parts.length === 2 ? parts : [parts.join(" ")]).map(side);
    const fits = to
      ? (lane) => from.fits(lane, lane.origin) && to.fits(lane, lane.destination)
      : (lane) => from.fits(lane, lane.origin, lane.destination);
    return { fits, towns: [...from.found, ...(to?.found ?? [])] };
  };
}
