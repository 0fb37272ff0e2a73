export const count = (number, noun) => `${number} ${noun}${number === 1 ? '' : 's'}`;

export const capital = text => text.charAt(0).toUpperCase() + text.slice(1).replaceAll('_', ' ');

export const shortId = id => id.replace('ed25519:', '').slice(0, 8);

export const shorten = (text, length) => ([...text].length > length ? `${[...text].slice(0, length - 1).join('')}…` : text);

export const milliseconds = value => `${value < 10 ? value.toFixed(1) : Math.round(value)} ms`;

export function bytes(size) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(size, 1)) / 10));
  return `${Number((size / 1024 ** power).toFixed(1))} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][power]}`;
}

export function duration(seconds) {
  const [unit, size] = [['day', 86400], ['hour', 3600], ['minute', 60]].find(([, length]) => seconds >= length) ?? ['second', 1];
  return count(Math.floor(seconds / size), unit);
}

/** Empty for a message from a node that did not know the date. */
export function when(stamp) {
  const date = new Date(stamp ?? 0);
  if (!(date.getFullYear() > 2000)) return '';
  const today = date.toDateString() === new Date().toDateString();
  return date.toLocaleString([], today ? { timeStyle: 'short' } : { dateStyle: 'medium', timeStyle: 'short' });
}
