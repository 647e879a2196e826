// The reverse of packing.py.

function decoded(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

const bitAt = (bytes, start, at) => (bytes[start + (at >> 3)] >> (7 - (at & 7))) & 1;
// A whole number with more digits than the page shows of a float stays a BigInt.
const exactly = (whole) => (-1e15 < whole && whole < 1e15 ? Number(whole) : whole);

function unpacked({ kinds, base64 }) {
  const bytes = decoded(base64), view = new DataView(bytes.buffer), widths = [1 / 8, 1, 2, 4, 8, 8];
  const entry = [
    (start, at) => bitAt(bytes, start, at),
    (start, at) => bytes[start + at],
    (start, at) => view.getInt16(start + 2 * at, true),
    (start, at) => view.getInt32(start + 4 * at, true),
    (start, at) => exactly(view.getBigInt64(start + 8 * at, true)),
    (start, at) => view.getFloat64(start + 8 * at, true),
  ];
  const counts = widths.map(() => 0), kindOf = Array.from(kinds, Number), places = kindOf.map((kind) => counts[kind]++);
  const starts = [0];
  counts.forEach((count, kind) => starts.push(starts[kind] + Math.ceil(count * widths[kind])));
  return (row) => kindOf.map((kind, component) => entry[kind](row * starts.at(-1) + starts[kind], places[component]));
}
