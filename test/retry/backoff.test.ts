import { backoff, defineTask, DefinitionError } from 'taskchart';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { SimulatedClock } from 'xstate';

const settle = () => new Promise((resolve) => setImmediate(resolve));

const firstWaits = (delay: (attempt: number) => number, count = 6) =>
  Array.from({ length: count }, (_, index) => delay(index + 1));

afterEach(() => vi.restoreAllMocks());

describe('the curves', () => {
  it('start at 100 ms', () => {
    expect(firstWaits(backoff.exponential())).toEqual([100, 200, 400, 800, 1600, 3200]);
    expect(firstWaits(backoff.linear())).toEqual([100, 200, 300, 400, 500, 600]);
    expect(firstWaits(backoff.fibonacci())).toEqual([100, 100, 200, 300, 500, 800]);
  });

  it('take a base, a factor and a cap', () => {
    expect(firstWaits(backoff.exponential({ base: 10, factor: 3, cap: 500 }))).toEqual([10, 30, 90, 270, 500, 500]);
    expect(firstWaits(backoff.linear({ base: 10, cap: 35 }))).toEqual([10, 20, 30, 35, 35, 35]);
    expect(firstWaits(backoff.fibonacci({ base: 10, cap: 40 }))).toEqual([10, 10, 20, 30, 40, 40]);
  });

  it('keep under a cap that is below the default base', () => {
    expect(firstWaits(backoff.exponential({ cap: 20 }), 2)).toEqual([20, 20]);
  });

  it.each(['none', 'full', 'decorrelated'] as const)('fit a timer after any number of attempts (%s)', (jitter) => {
    for (const curve of Object.values(backoff)) {
      for (const base of [0, 100]) {
        const wait = curve({ base, jitter })(5_000, {});
        expect(wait).toBeGreaterThanOrEqual(0);
        expect(wait).toBeLessThan(2 ** 31);
      }
    }
  });
});

describe('jitter', () => {
  it('draws a full wait between zero and the capped curve', () => {
    const delay = backoff.exponential({ cap: 500, jitter: 'full' });
    const random = vi.spyOn(Math, 'random').mockReturnValue(0.5);
    expect(firstWaits(delay, 5)).toEqual([50, 100, 200, 250, 250]);
    random.mockReturnValue(0);
    expect(delay(3)).toBe(0);
  });

  it('draws a decorrelated wait between the base and three times the last', () => {
    const delay = backoff.exponential({ cap: 2_000, jitter: 'decorrelated' });
    const run = {};
    const random = vi.spyOn(Math, 'random').mockReturnValue(0.999_999);
    expect(firstWaits((attempt) => delay(attempt, run), 4)).toEqual([300, 900, 2_000, 2_000]);
    random.mockReturnValue(0);
    expect(delay(5, run)).toBe(100);
    random.mockReturnValue(0.5);
    expect(delay(6, run)).toBe(200);
  });

  it('keeps a decorrelated linear backoff linear on average', () => {
    vi.spyOn(Math, 'random').mockReturnValue(0.5);
    const delay = backoff.linear({ jitter: 'decorrelated' });
    const run = {};
    expect(firstWaits((attempt) => delay(attempt, run), 4)).toEqual([200, 300, 400, 500]);
  });
});

describe('on the clock of the actor', () => {
  function flaky(retryDelay: ReturnType<typeof backoff.linear>) {
    const Flaky = defineTask({
      name: 'Flaky',
      settings: { retries: 3, retryDelay },
      work(run) {
        (run.context.note as () => void)();
        throw new Error('down');
      },
    });
    return () => {
      const clock = new SimulatedClock();
      const times: number[] = [];
      const result = Flaky.execute({ note: () => times.push(clock.now()) }, { clock });
      const advance = async (ms: number) => {
        for (let passed = 0; passed < ms; passed += 50) {
          await settle();
          clock.increment(50);
        }
        await settle();
      };
      return { times, result, advance };
    };
  }

  it.each([
    ['exponential', [0, 100, 300, 700]],
    ['linear', [0, 100, 300, 600]],
    ['fibonacci', [0, 100, 200, 400]],
  ] as const)('%s waits between attempts', async (curve, expected) => {
    const { times, result, advance } = flaky(backoff[curve]())();
    await advance(1_000);
    expect(times).toEqual(expected);
    expect(await result).toMatchObject({ status: 'failed', retries: 3 });
  });

  it('never lets one run see the last wait of another', async () => {
    const start = flaky(backoff.exponential({ jitter: 'decorrelated' }));
    const random = vi.spyOn(Math, 'random').mockReturnValue(0.999_999);
    const slow = start();
    await settle();
    random.mockReturnValue(0);
    const quick = start();
    await quick.advance(300);
    random.mockReturnValue(0.999_999);
    await slow.advance(4_000);
    expect(quick.times).toEqual([0, 100, 200, 300]);
    expect(slow.times).toEqual([0, 300, 1_200, 3_900]);
  });
});

describe('bad options', () => {
  it.each([
    [{ base: -1 }, 'base must be milliseconds'],
    [{ cap: '5s' }, 'cap must be milliseconds'],
    [{ base: 500, cap: 100 }, 'cap (100) must not be less than base (500)'],
    [{ factor: 0.5 }, 'factor must be a number of 1 or more, not 0.5'],
    [{ jitter: 'ful' }, 'Did you mean "full"?'],
    [{ maximum: 1 }, 'unknown option "maximum"'],
    [100, 'the options must be an object, not 100'],
  ])('%j is refused', (options, message) => {
    const make = () => backoff.exponential(options as never);
    expect(make).toThrow(DefinitionError);
    expect(make).toThrow(message);
  });

  it('has a factor only for the exponential curve', () => {
    expect(() => backoff.linear({ factor: 2 } as never)).toThrow('backoff.linear: unknown option "factor"');
  });
});
