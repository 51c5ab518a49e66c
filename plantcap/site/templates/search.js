// Lists the passages that hold every word and "quoted phrase" of the query. A term's own
// definition comes first, then the passages whose headings name it.
const EXCERPT = 110;  // characters on each side of the match
const WORD = /[\p{L}\p{N}]+(?:\.\p{L}(?=\.|\b))*(?:['’]s\b)?/gu;  // "s.d." and "Chao's" are one each
const query = new URLSearchParams(location.search).get("q") ?? "";

// The same for a word, its plural and its possessive.
const stem = word => word.toLowerCase().replace(/['’]s$|\./g, "").replace(/(?<=..)ies$/, "y")
  .replace(/ices$/, "ix").replace(/(?<=...)[es]+$/, "");
const words = text => [...text.matchAll(WORD)].map(found => ({ stem: stem(found[0]), at: found.index }));

// Each part of the query is a run of words. One outside quotation marks may begin a longer word.
const parts = query.split(/["“”]/).flatMap((text, i) =>
  i % 2 ? [{ run: words(text), whole: true }] : words(text).map(word => ({ run: [word] }))
).filter(part => part.run.length);
const asTyped = { run: words(query), whole: true };

function places({ run, whole }, text) {
  const all = words(text);
  const fits = (word, wanted) =>
    word?.stem === wanted.stem || (!whole && wanted.stem.length > 3 && word.stem.startsWith(wanted.stem));
  return all.filter((_, i) => run.every((wanted, j) => fits(all[i + j], wanted))).map(word => word.at);
}

function score({ page, heading, text, defines }) {
  const title = heading || page, named = part => places(part, title).length > 0;
  if (!parts.every(part => places(part, `${page} ${heading} ${text}`).length)) return 0;
  if (defines && heading && parts.every(named)) {  // "Plant" before "Plant-capture"
    const names = heading.split(", ").filter(name => parts.some(part => places(part, name).length));
    return 1e6 - Math.min(...names.map(name => words(name).length)) - (named(asTyped) ? 0 : 10);
  }
  return 1 + 5 * parts.filter(named).length + places(asTyped, text).length;
}

function excerpt(text) {
  const at = [asTyped, ...parts].flatMap(part => places(part, text))[0] ?? 0;
  const from = Math.max(0, at - EXCERPT), to = from + 2 * EXCERPT;
  let piece = text.slice(from, to);
  if (from > 0) piece = piece.replace(/^\S*\s/, "… ");
  if (to < text.length) piece = piece.replace(/\s\S*$/, " …");
  return piece;
}

const scored = parts.length ? passages.map(passage => ({ ...passage, score: score(passage) })) : [];
const found = scored.filter(passage => passage.score).sort((a, b) => b.score - a.score);
for (const passage of found) {
  const item = document.createElement("li"), link = document.createElement("a");
  link.href = passage.address;
  link.textContent = [passage.page, passage.heading].filter(Boolean).join(" › ");
  item.append(link, document.createElement("br"), excerpt(passage.text));
  document.getElementById("results").append(item);
}
document.querySelector("input[name=q]").value = query;
document.getElementById("summary").textContent = parts.length
  ? `${found.length} passage${found.length === 1 ? "" : "s"} found for ${query}`
  : "Type a word in the box above.";
