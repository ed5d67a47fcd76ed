import { describe, expect, test } from 'vitest';
import { FailFault, Fault, SkipFault } from 'taskchart';
import { fails, gate, sleep, task, tick, workflow } from '../support/helpers.js';

const names = (result) => result.chain.results.map((one) => one.task.name);

describe('a result', () => {
  test('calls the handlers that fit, and chains', async () => {
    const called = [];
    const result = await task('T', (run) => run.skip()).execute();
    const moments = ['success', 'skipped', 'failed', 'complete', 'interrupted', 'good', 'bad'];
    expect(moments.reduce((same, when) => same.on(when, () => called.push(when)), result)).toBe(result);
    expect(called).toEqual(['skipped', 'interrupted', 'good']);
    expect(() => result.on('failure', () => undefined)).toThrow('Did you mean "failed"?');
  });

  test('can always be stringified, without its secrets', async () => {
    const loop = { big: 10n, nested: [{ API_TOKEN: 'abc', card_number: '4242' }] };
    loop.self = loop;
    const result = await task('T').execute({ loop, password: 'hunter2' });
    expect(JSON.parse(JSON.stringify(result)).context).toEqual({
      loop: { big: '10', nested: [{ API_TOKEN: '[FILTERED]', card_number: '[FILTERED]' }], self: '[Circular]' },
      password: '[FILTERED]',
    });
    expect(result.context.password).toBe('hunter2');
  });

  test('is frozen with its chain once the root has ended, unless that is turned off', async () => {
    const frozen = (result) => [result, result.chain, result.context].map(Object.isFrozen);
    let inside;
    const outer = await task('Outer', async () => void (inside = frozen(await task('Inner').execute()))).execute();
    expect([inside, frozen(outer)]).toEqual([Array(3).fill(false), Array(3).fill(true)]);
    expect(frozen(await task('T').execute({}, { settings: { freezeResults: false } }))).not.toContain(true);
  });
});

describe('propagate', () => {
  test('takes over a failure with merged metadata, and passes a success', async () => {
    const Bad = task('Bad', (run) => run.fail('No', { code: 1 }));
    const result = await task('Outer', async (run) => {
      run.propagate(await task('Good').execute());
      run.propagate(await Bad.execute(), { step: 2 });
    }).execute();
    expect(result).toMatchObject({ reason: 'No', metadata: { code: 1, step: 2 }, failureRole: 'thrown' });
    expect(result.causedFailure.task).toBe(Bad);
  });

  test('refuses what is no result', async () => {
    const { cause } = await task('T', (run) => run.propagate(task('Inner').execute())).execute();
    expect(cause).toEqual(
      new TypeError('run.propagate takes a Result, not an instance of Promise. Await the call first.'),
    );
  });
});

describe('chains', () => {
  const Leaf = task('Leaf', (run) => ({ dryRun: run.dryRun, touched: true }));

  test('are joined by nested calls, which inherit the dry run and may share the context', async () => {
    const Root = task('Root', async (run) => void (await sleep(1), await Leaf.execute(run.context)));
    const result = await Root.execute({}, { dryRun: true, correlationId: 'req-1' });
    expect([names(result), result.chain.size, result.chain.correlationId]).toEqual([['Root', 'Leaf'], 2, 'req-1']);
    expect(result.context).toEqual({ dryRun: true, touched: true });
  });

  test('are left with parent: null, and by a call made after the end', async () => {
    const { open, opened } = gate();
    let apart, late;
    const result = await task('Root', async () => {
      apart = await Leaf.execute({}, { parent: null });
      late = opened.then(() => Leaf.execute());
    }).execute();
    open();
    expect([names(result), names(apart), names(await late)]).toEqual([['Root'], ['Leaf'], ['Leaf']]);
  });

  test('and all other state stay apart between 1,000 runs of one definition', async () => {
    const Shared = task(
      'Shared',
      async (run) => {
        const { n } = run.context;
        run.locals.visits = (run.locals.visits ?? 0) + 1;
        await tick();
        if (run.attempt <= n % 3) throw new Error('again');
        if (n % 2) run.errors.add('n', `is ${n}`);
        await Leaf.execute();
      },
      { settings: { retries: 2 }, callbacks: { onExecuted: (run) => run.context.visits.push(run.locals.visits) } },
    );
    await workflow().step(Shared).execute({ n: 5, visits: [] });
    const results = await Promise.all(Array.from({ length: 1000 }, (_, n) => Shared.execute({ n, visits: [] })));
    results.forEach((result, n) => {
      expect([result.retries, result.context.visits, names(result)]).toEqual([
        n % 3,
        [(n % 3) + 1],
        ['Shared', 'Leaf'],
      ]);
      expect(result.metadata.errors?.fullMessage).toBe(n % 2 ? `n is ${n}` : undefined);
    });
    expect(new Set(results.map((result) => result.chain.id)).size).toBe(1000);
  });
});

describe('faults', () => {
  const Charge = task('Charge', (run) => run.fail('Declined', { code: 51 }));
  const Skips = task('Skips', (run) => run.skip('Later'));

  test('carry the result, and their message is the reason', async () => {
    const fault = await Charge.executeOrThrow({ id: 1 }).catch((error) => error);
    expect([fault instanceof FailFault, fault instanceof Fault, fault instanceof SkipFault]).toEqual([
      true,
      true,
      false,
    ]);
    expect([fault.message, fault.task, fault.context, fault.chain.size]).toEqual(['Declined', Charge, { id: 1 }, 1]);
    await expect(Skips.executeOrThrow()).rejects.toBeInstanceOf(SkipFault);
  });

  test('are thrown only for taskBreakpoints', async () => {
    expect((await Skips.executeOrThrow({}, { settings: { taskBreakpoints: ['failed'] } })).status).toBe('skipped');
  });

  test('match the tasks that they passed through, and those derived from', async () => {
    const Pay = workflow('Pay').step(Charge.extend({ name: 'ChargeAgain' }));
    const Tolerated = task('Tolerated', fails);
    const flow = workflow().step(Tolerated, { breakpoints: [] }).step(Pay);
    const fault = await flow.executeOrThrow().catch((error) => error);
    const matchers = [
      FailFault.for(Charge),
      FailFault.for(Skips, Pay),
      FailFault.for(Tolerated),
      SkipFault.for(Charge),
    ];
    expect(matchers.map((kind) => fault instanceof kind)).toEqual([true, true, false, false]);
    const coded = (code) => fault instanceof Fault.matches(({ result }) => result.metadata.code === code);
    expect([coded(51), coded(52)]).toEqual([true, false]);
  });
});
