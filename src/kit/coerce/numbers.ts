/** Reading numbers without losing a digit. */
import { Refusal } from './refusal.js';

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;

/** An exponent above this would make a short text into a huge bigint. */
const MAX_EXPONENT = 1000;

/** The text's exact value: `digits` times ten to the `exponent`, with no zeros at either end. */
function decimalOf(text: string): { sign: string; digits: string; exponent: number } | Refusal {
  const [match, sign = '', whole = '', part = '', power = 0] = DECIMAL.exec(text) ?? [];
  if (!match) return new Refusal(/^[+-]?\d[\d.,_'\s]+$/.test(text) ? 'separators' : 'notNumber');
  const all = (whole + part).replace(/^0+/, '');
  let end = all.length;
  while (all[end - 1] === '0') end--;
  return { sign, digits: all.slice(0, end), exponent: end && Number(power) - part.length + all.length - end };
}

export function readFloat(value: unknown): number | Refusal {
  if (typeof value === 'number') return Number.isFinite(value) ? value : new Refusal('notNumber');
  if (typeof value !== 'string' && typeof value !== 'bigint') return new Refusal('notNumber');
  const given = decimalOf(String(value));
  if (given instanceof Refusal) return given;
  if (!given.digits) return 0;
  const number = Number(value);
  const isSame = (text: string): boolean => {
    const held = decimalOf(text);
    return !(held instanceof Refusal) && held.digits === given.digits && held.exponent === given.exponent;
  };
  const isHeld = isSame(String(number)) || isSame(number.toPrecision(Math.min(given.digits.length, 100)));
  return isHeld ? number : new Refusal('imprecise');
}

export function readBigint(value: unknown): bigint | Refusal {
  if (typeof value === 'bigint') return value;
  if (typeof value === 'number' && Number.isFinite(value)) {
    if (Number.isSafeInteger(value)) return BigInt(value);
    return new Refusal(Number.isInteger(value) ? 'unsafeInteger' : 'fraction');
  }
  if (typeof value !== 'string') return new Refusal('notNumber');
  // One, or a thousand as much of Europe writes it.
  if (/^[+-]?[1-9]\d{0,2}\.000$/.test(value)) return new Refusal('separators');
  const given = decimalOf(value);
  if (given instanceof Refusal) return given;
  if (given.exponent < 0) return new Refusal('fraction');
  if (given.exponent > Math.max(MAX_EXPONENT, value.length)) return new Refusal('unsafeInteger');
  return BigInt(`${given.sign}0${given.digits}`) * 10n ** BigInt(given.exponent);
}

export function readInteger(value: unknown): number | Refusal {
  const exact = readBigint(value);
  if (exact instanceof Refusal) return exact;
  return Number.isSafeInteger(Number(exact)) ? Number(exact) : new Refusal('unsafeInteger');
}
