import { AsyncLocalStorage } from 'node:async_hooks';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { toPromise } from 'xstate';
import { answer, defineTransaction, defineWait, DefinitionError, interpret, retryRollback, timeout } from 'taskchart';
import { captureErrors, fails, gate, sleep, task, throws, tick, workflow } from '../support/helpers.js';
import { crashing, storedRun } from '../support/memory-engine.js';

/** Like most drivers, it lets a connection write after its transaction has ended. */
function memoryDatabase() {
  const db = {
    rows: [],
    log: [],
    insert: (row) => void db.rows.push(row),
    async transaction(work) {
      let pending = [];
      db.log.push('begin');
      try {
        await work({ insert: (row) => void (pending ?? db.rows).push(row) });
        await db.beforeCommit?.();
        db.rows.push(...pending);
        db.log.push('commit');
      } catch (error) {
        db.log.push('rollback');
        throw error;
      } finally {
        pending = undefined;
      }
    },
  };
  return db;
}

let db, transaction;
beforeEach(() => {
  db = memoryDatabase();
  transaction = defineTransaction((work) => db.transaction(work));
  captureErrors();
});

const insert = (row) => (transaction.current() ?? db).insert(row);
const inserting = (row, then) => (run) => (insert(row), then?.(run));
const writes = (name, work, options) => task(name, work, { middleware: [transaction], ...options });
const down = throws(new Error('Down'));

describe('a task', () => {
  test('has its connection from its attempt to the end of the middleware, and nowhere else', async () => {
    const seen = {};
    const look = (place) => () => void (seen[place] = transaction.current());
    const around = (place) => (_run, next) => (look(`${place} in`)(), next().then(look(`${place} out`)));
    const places = ['beforeExecution', 'afterExecution', 'onSuccess', 'onRootSuccess', 'beforeRollback'];
    const callbacks = Object.fromEntries(places.map((place) => [place, look(place)]));
    await task('A', look('work'), {
      middleware: [around('outer'), transaction, around('inner')],
      callbacks: { ...callbacks, aroundAttempt: around('attempt') },
      settings: { rollbackOn: ['success'] },
      rollback: look('rollback'),
    }).execute();
    const inside = Object.keys(seen).filter((place) => seen[place]);
    expect(inside).toEqual(['attempt in', 'work', 'attempt out', 'afterExecution', 'inner out']);
    expect(new Set(inside.map((place) => seen[place])).size).toBe(1);
    expect(Object.keys(seen)).toContain('rollback');
    expect(transaction.current()).toBeUndefined();
  });

  test('opens none for bad input or a skip before its work', async () => {
    await writes('A', down).execute('text');
    await writes('B', down, { callbacks: { beforeExecution: (run) => run.skip() } }).execute();
    expect(db.log).toEqual([]);
  });

  test.each([
    ['afterExecution fails', () => ({ callbacks: { afterExecution: fails } })],
    ['an error is added', () => ({ callbacks: { afterExecution: (run) => run.errors.add('a', 'is wrong') } })],
    ['an inner middleware throws', () => ({ middleware: [transaction, (_run, next) => next().then(down)] })],
    ['aroundAttempt throws', () => ({ callbacks: { aroundAttempt: (_run, next) => next().then(down) } })],
  ])('commits nothing if %s after its work', async (_, options) => {
    expect((await writes('A', inserting('a'), options()).execute()).status).toBe('failed');
    expect([db.rows, db.log]).toEqual([[], ['begin', 'rollback']]);
  });

  test('holds no transaction while it waits to retry, and commits before onSuccess', async () => {
    const note = (text) => () => (db.log.push(text), 1);
    await writes('A', (run) => (insert(run.attempt), run.attempt === 1 ? down() : run.succeed()), {
      settings: { retries: 1, retryDelay: note('wait') },
      callbacks: { onSuccess: note('mail') },
    }).execute();
    expect([db.rows, db.log]).toEqual([[2], ['begin', 'rollback', 'wait', 'begin', 'commit', 'mail']]);
  });

  test('is failed by its commit, and not repeated', async () => {
    db.beforeCommit = down;
    const result = await writes('A', inserting('a'), { settings: { retries: 2 } }).execute();
    expect([result.reason, db.rows, db.log]).toEqual(['[Error] Down', [], ['begin', 'rollback']]);
  });

  test('repeats an attempt that could not begin, and undoes nothing if none could', async () => {
    const rollback = vi.fn();
    vi.spyOn(db, 'transaction').mockImplementationOnce(down).mockRejectedValueOnce(new Error('Down'));
    expect((await writes('A', inserting('a'), { rollback }).execute()).reason).toBe('[Error] Down');
    expect((await writes('B', inserting('b'), { settings: { retries: 1 } }).execute()).retries).toBe(1);
    expect([db.rows, rollback.mock.calls]).toEqual([['b'], []]);
  });

  test('opens one though the middleware is listed twice, and one for each database', async () => {
    const other = memoryDatabase();
    const second = defineTransaction((work) => other.transaction(work));
    const work = () => (insert('a'), second.current().insert('b'));
    await task('A', work, { middleware: [transaction, second, transaction] }).execute();
    expect([db.log, db.rows, other.rows]).toEqual([['begin', 'commit'], ['a'], ['b']]);
  });

  test('keeps concurrent runs apart', async () => {
    const Write = writes('Write', async (run) => {
      await tick();
      insert(run.context.n);
      await tick();
      if (run.context.n % 2) run.fail();
    });
    await Promise.all([0, 1, 2, 3, 4].map((n) => Write.execute({ n })));
    expect(db.rows).toEqual([0, 2, 4]);
  });
});

describe('work that is given up', () => {
  beforeEach(() => void vi.useFakeTimers());

  const transfer = async () => (insert('debit'), await sleep(1400), insert('credit'));

  test.each(['outside', 'inside'])('commits neither debit nor credit, with the timeout %s', async (place) => {
    const middleware = place === 'outside' ? [timeout(100), transaction] : [transaction, timeout(100)];
    const running = task('Transfer', transfer, { middleware }).execute();
    await vi.runAllTimersAsync();
    expect([(await running).source, db.rows, db.log]).toEqual(['timeout', [], ['begin', 'rollback']]);
  });

  test("never sees the next attempt's connection", async () => {
    const work = async ({ attempt }) => (await sleep(attempt === 1 ? 150 : 90), insert(attempt));
    const middleware = [transaction, timeout(100, { per: 'attempt' })];
    const running = task('A', work, { middleware, settings: { retries: 1, abortGrace: 0 } }).execute();
    await vi.runAllTimersAsync();
    expect([(await running).status, db.rows]).toEqual(['success', [2]]);
  });

  test('gives back a connection that arrives after the run has ended', async () => {
    transaction = defineTransaction((work) => sleep(5000).then(() => db.transaction(work)));
    const running = task('A', inserting('a'), { middleware: [timeout(100), transaction] }).execute();
    await vi.advanceTimersByTimeAsync(1100);
    expect((await running).source).toBe('timeout');
    await vi.runAllTimersAsync();
    expect([db.rows, db.log]).toEqual([[], ['begin', 'rollback']]);
  });

  test('is rolled back when its actor is stopped', async () => {
    const actor = interpret(writes('Transfer', transfer)).start();
    await vi.advanceTimersByTimeAsync(100);
    actor.stop();
    await vi.runAllTimersAsync();
    expect([db.rows, db.log]).toEqual([[], ['begin', 'rollback']]);
  });
});

describe('a nested task', () => {
  const calling = (Inner, options) =>
    writes('Outer', async () => (insert('outer'), void (await Inner.execute())), options);

  describe.each([
    ['with', writes],
    ['without', task],
  ])('%s the middleware', (_, define) => {
    test("stands and falls with its caller's transaction", async () => {
      await calling(define('Inner', inserting('inner')), { callbacks: { afterExecution: fails } }).execute();
      await calling(define('Inner', inserting('inner'))).execute();
      expect([db.rows, db.log]).toEqual([
        ['outer', 'inner'],
        ['begin', 'rollback', 'begin', 'commit'],
      ]);
    });

    test('forbids the commit by failing', async () => {
      const result = await calling(define('Inner', inserting('inner', down))).execute();
      expect([result.reason, result.cause.cause.message]).toEqual([
        '[Error] Inner failed inside the transaction',
        'Down',
      ]);
      expect(db.rows).toEqual([]);
    });

    test('never commits the writes of an attempt that threw', async () => {
      const work = inserting('inner', (run) => run.attempt === 1 && down());
      expect((await calling(define('Inner', work, { settings: { retries: 1 } })).execute()).status).toBe('failed');
      expect(db.rows).toEqual([]);
    });

    test('forbids the commit while it is half done', async () => {
      const Inner = define(
        'Inner',
        inserting('inner', () => gate().opened),
      );
      const result = await writes('Outer', () => (void Inner.execute(), tick())).execute();
      expect([result.reason, db.rows]).toEqual([expect.stringContaining('Inner was still running'), []]);
    });

    test('is undone outside the transaction, by tasks that get their own', async () => {
      const rollback = () => (insert('undone'), writes('Note', inserting('noted')).execute());
      await calling(define('Inner', inserting('inner', fails), { rollback })).execute();
      expect(db.rows).toEqual(['undone', 'noted']);
    });
  });

  test('that has no part in the transaction may fail, and be retried', async () => {
    expect((await calling(task('Ping', down, { settings: { retries: 1 } })).execute()).status).toBe('success');
    expect(db.rows).toEqual(['outer']);
  });

  test('leaves repeating to the owner, which starts clean', async () => {
    let calls = 0;
    const settings = { retries: 3 };
    const Inner = writes(
      'Inner',
      inserting('inner', () => ++calls === 1 && down()),
      { settings },
    );
    const result = await writes(
      'Outer',
      inserting('outer', () => Inner.executeOrThrow()),
      { settings },
    ).execute();
    expect([result.retries, calls, db.rows]).toEqual([1, 2, ['outer', 'inner']]);
  });

  test("gets no transaction of its own while its caller's is spoiled", async () => {
    const Inner = writes('Inner', fails, { rollback: () => void db.log.push('undo') });
    const result = await writes('Outer', async () => {
      await Inner.execute();
      await writes('Next', inserting('next')).execute();
      insert('outer');
    }).execute();
    expect(result.reason).toBe('[Error] Inner failed inside the transaction');
    expect([db.rows, db.log]).toEqual([[], ['begin', 'rollback', 'undo']]);
  });

  test('gets its own once the transaction has ended', async () => {
    const later = gate();
    const started = [];
    const beforeExecution = () => later.opened;
    await writes('Outer', () => {
      started.push(later.opened.then(() => writes('Lost', inserting('lost', fails)).execute()));
      started.push(later.opened.then(() => writes('Kept', inserting('kept')).execute()));
      started.push(writes('Slow', inserting('slow'), { callbacks: { beforeExecution } }).execute());
    }).execute();
    later.open();
    await Promise.all(started);
    expect(db.rows.sort()).toEqual(['kept', 'slow']);
  });

  test('with parent: null and no middleware has no connection', async () => {
    await writes('Outer', (run) =>
      task('Audit', inserting('audit'))
        .execute({}, { parent: null })
        .then(() => fails(run)),
    ).execute();
    expect(db.rows).toEqual(['audit']);
  });

  test('that is an undo asked for again has no connection', async () => {
    const rollback = vi.fn(inserting('undone')).mockImplementationOnce(down);
    const stuck = await task('A', fails, { rollback }).execute();
    await writes('Mend', (run) => retryRollback(stuck).then(() => fails(run))).execute();
    expect(db.rows).toEqual(['undone']);
  });
});

describe('a workflow', () => {
  const flow = () => workflow('Flow', { middleware: [transaction] });
  const Item = () => writes('Item', (run) => insert(run.context.item));

  test('commits its steps, branches and items together', async () => {
    const Inner = flow().parallel([task('B', inserting('b')), writes('C', inserting('c'))]);
    await flow()
      .step([writes('A', inserting('a')), Inner])
      .each(() => [1, 2], Item())
      .execute();
    expect([db.rows.sort(), db.log]).toEqual([
      [1, 2, 'a', 'b', 'c'],
      ['begin', 'commit'],
    ]);
  });

  test('cannot commit a failure that it tolerates', async () => {
    const result = await flow()
      .step(writes('A', inserting('a', fails)), { breakpoints: [] })
      .execute();
    expect([result.reason, db.rows]).toEqual(['[Error] A failed inside the transaction', []]);
  });

  test('undoes the steps of a nested workflow after the transaction has ended', async () => {
    const A = task('A', inserting('a'), { rollback: () => tick().then(() => insert(`undone after ${db.log}`)) });
    await flow()
      .step(workflow().step([A, task('B', fails)]))
      .execute();
    expect(db.rows).toEqual(['undone after begin,rollback']);
  });
});

test('a wait holds no transaction while it waits', async () => {
  const callbacks = { afterExecution: (run) => insert(run.context.by) };
  const Approval = defineWait({ name: 'Approval', returns: ['by'], middleware: [transaction], callbacks });
  const actor = interpret(Approval).start();
  await tick();
  expect(db.log).toEqual([]);
  await answer(actor, Approval, { by: 'ann' });
  expect([(await toPromise(actor)).status, db.rows, db.log]).toEqual(['success', ['ann'], ['begin', 'commit']]);
});

describe('a durable run', () => {
  test('repeats a task that crashed in a clean transaction', async () => {
    const run = storedRun(
      workflow().step([
        writes('A', inserting('a')),
        writes(
          'B',
          inserting(
            'b',
            crashing(() => run),
          ),
        ),
      ]),
    );
    expect([(await run.finish()).status, db.rows]).toEqual(['success', ['a', 'b']]);
  });

  test("commits a workflow's transaction", async () => {
    const run = storedRun(
      workflow('Flow', { middleware: [transaction] }).step([writes('A', inserting('a')), task('B', inserting('b'))]),
    );
    expect([(await run.finish()).status, db.rows]).toEqual(['success', ['a', 'b']]);
  });

  test('fails a workflow whose transaction a crash has taken, and does not commit the rest', async () => {
    const steps = [
      writes('A', inserting('a')),
      task(
        'Crash',
        crashing(() => run),
      ),
      writes('B', inserting('b')),
    ];
    const run = storedRun(workflow('Flow', { middleware: [transaction] }).step(steps));
    expect((await run.finish()).reason).toBe('[Error] The transaction of Flow was lost when its run was resumed');
    expect(db.rows).toEqual([]);
  });
});

describe('the driver', () => {
  const reasonWith = async (begin) => {
    transaction = defineTransaction(begin);
    return (await writes('A', () => tick().then(inserting('a'))).execute()).reason;
  };

  test('must be a function', () => expect(() => defineTransaction(db)).toThrow(DefinitionError));

  test('fails the task if it misuses work', async () => {
    expect(await reasonWith(async () => undefined)).toContain('never called work');
    expect(await reasonWith((work) => void db.transaction(work).catch(() => undefined))).toContain(
      'did not wait for work',
    );
    db.beforeCommit = vi.fn().mockImplementationOnce(down);
    expect(await reasonWith((work) => db.transaction(work).catch(() => db.transaction(work)))).toContain(
      'called work twice',
    );
    expect(db.rows).toEqual([]);
  });

  test('fails the task with its own error if it gives the transaction up', async () => {
    const expiring = (work) => db.transaction((connection) => Promise.race([work(connection), tick().then(down)]));
    expect([await reasonWith(expiring), db.rows]).toEqual(['[Error] Down', []]);
  });

  test('has an error in rolling back kept', async () => {
    transaction = defineTransaction((work) => db.transaction(work).catch(down));
    const { status, hookErrors } = await writes('A', (run) => run.skip()).execute();
    expect([status, hookErrors]).toEqual(['skipped', [{ hook: 'middleware', error: new Error('Down') }]]);
  });

  test("hands its async context to the work, unless it has lost the caller's", async () => {
    const storage = new AsyncLocalStorage();
    const outside = AsyncLocalStorage.snapshot();
    transaction = defineTransaction((work) => storage.run('driver', () => db.transaction(work)));
    await writes('A', () => insert(storage.getStore())).execute();
    transaction = defineTransaction((work) => outside(() => db.transaction(work)));
    await storage.run('caller', () => writes('A', () => insert(storage.getStore())).execute());
    expect(db.rows).toEqual(['driver', 'caller']);
  });
});
