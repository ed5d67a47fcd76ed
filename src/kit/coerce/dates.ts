/** Reading ISO dates, the same in every time zone. */
import { Refusal } from './refusal.js';

const ISO =
  /^(\d{4}-\d\d-\d\d)(?:[t ](\d\d:\d\d)(:\d\d)?(?:(?<=:\d\d:\d\d)[.,](\d+))? ?(?:z|([+-]\d\d)(?::?(\d\d))?)?)?$/i;

/** Day and month in either order, or a count of seconds or of milliseconds. */
const AMBIGUOUS = /^(\d{1,2}[/.-]\d{1,2}[/.-]\d{2,4}\b|\d+$)/;

export function readDate(value: unknown): Date | Refusal {
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? new Refusal('impossibleDate') : value;
  if (typeof value !== 'string') return new Refusal(typeof value === 'number' ? 'ambiguousDate' : 'notDate');
  const [match, day, time = '00:00', seconds = ':00', part = '', hours = '+00', minutes = '00'] = ISO.exec(value) ?? [];
  if (!match) return new Refusal(AMBIGUOUS.test(value) ? 'ambiguousDate' : 'notDate');
  if (/[1-9]/.test(part.slice(3))) return new Refusal('impreciseDate');
  const written = `${day}T${time}${seconds}.${part.padEnd(3, '0').slice(0, 3)}`;
  const date = new Date(`${written}${hours}:${minutes}`);
  // `Date` turns 30 February into a day in March, which then reads differently.
  const isReal = !Number.isNaN(date.getTime()) && new Date(`${written}Z`).toISOString() === `${written}Z`;
  return isReal ? date : new Refusal('impossibleDate');
}
