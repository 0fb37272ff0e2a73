import { svg } from './dom.js';

const paths = {
  overview: 'M12 3a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5M5 15a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5m14 0a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5M10.7 7.8l-4.4 7.4m7-7.4 4.4 7.4M7.5 17.5h9',
  board: 'M7 7h10v10H7zM10 3v4m4-4v4m-4 10v4m4-4v4M3 10h4m-4 4h4m10-4h4m-4 4h4',
  computer: 'M5 6h14v10H5zM2.5 19h19',
  pair: 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18m0 5v8m-4-4h8',
  mail: 'M3 5.5h18v13H3zM3 7l9 6.5L21 7',
  chat: 'M4 5h16v11h-9l-4.5 4v-4H4z',
  rooms: 'M10 4 8 20m8-16-2 16M4.5 9h16m-17 6h16',
  market: 'M3.5 3.5h8l9 9-8 8-9-9zM8 8h.01',
  files: 'M6 3h8l5 5v13H6zm8 0v5h5',
  ask: 'm12 3 2.2 6.8L21 12l-6.8 2.2L12 21l-2.2-6.8L3 12l6.8-2.2z',
  members: 'M9 5a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7M2.5 20c.5-6.5 12.5-6.5 13 0M16 5.3a3.5 3.5 0 0 1 0 6.4m2.5 3.9c1.7.8 2.8 2.2 3 4.4',
  more: 'M4 7h16M4 12h16M4 17h16',
  good: 'm5 12.5 4.5 4.5L19 7.5',
  warning: 'M12 5v9m0 4.5v.01',
  error: 'm7 7 10 10m0-10L7 17',
  info: 'M12 10.5V18m0-12v.01',
};

export const icon = (name, place = {}) => svg('svg.icon', { viewBox: '0 0 24 24', 'aria-hidden': 'true', ...place }, svg('path', { d: paths[name] }));
