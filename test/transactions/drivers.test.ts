/** The same promises on each driver, judged by the rows in a real database. */
import { PGlite } from '@electric-sql/pglite';
import { sql as drizzleSql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { drizzle as drizzleLite } from 'drizzle-orm/pglite';
import { Kysely, PostgresDialect, sql as kyselySql } from 'kysely';
import pg from 'pg';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { defineTransaction, timeout } from 'taskchart';
import { transactionOn } from '../../docs/recipes.md';
import { captureErrors, fails, gate, task, workflow } from '../support/helpers.js';
import { startPostgres } from '../support/postgres.mjs';

let postgres, pool, lite;

beforeAll(async () => {
  postgres = await startPostgres();
  pool = new pg.Pool({ connectionString: await postgres.createDatabase() }).on('error', () => undefined);
  lite = await PGlite.create();
});

afterAll(async () => {
  await Promise.all([pool.end(), lite.close()]);
  postgres.stop();
});

const onDrizzle = (db) => ({
  db,
  transaction: defineTransaction((work) => db.transaction(work)),
  send: (connection, text) => connection.execute(drizzleSql.raw(text)),
});

const query = (connection, text) => connection.query(text);

const drivers = {
  PGlite: () => ({ db: lite, transaction: defineTransaction((work) => lite.transaction(work)), send: query }),
  'Drizzle on PGlite': () => onDrizzle(drizzleLite(lite)),
  'Drizzle on Postgres': () => onDrizzle(drizzle(pool)),
  'Kysely on Postgres'() {
    const db = new Kysely({ dialect: new PostgresDialect({ pool }) });
    const transaction = defineTransaction((work) => db.transaction().execute(work));
    return { db, transaction, send: (connection, text) => kyselySql.raw(text).execute(connection) };
  },
  'pg on Postgres': () => ({ db: pool, transaction: transactionOn(pool), send: query }),
};

const codeOf = (error) => error.code ?? error.cause?.code;

describe.each(Object.keys(drivers))('%s', (name) => {
  let db, transaction, send;
  const sql = async (text) => (await send(transaction.current() ?? db, text)).rows;
  const insert = async (text) => void (await sql(`insert into notes values ('${text}')`));
  const notes = async () => (await sql('select text from notes order by text')).map((row) => row.text);
  const writes = (taskName, work, options) => task(taskName, work, { middleware: [transaction], ...options });
  const then = (text, next) => (run) => insert(text).then(() => next(run));

  beforeEach(async () => {
    ({ db, transaction, send } = drivers[name]());
    captureErrors();
    await sql('drop table if exists notes, stock');
    await sql('create table notes (text text unique deferrable initially deferred)');
    await sql('create table stock as select 10 as quantity');
    return () => expect(pool.idleCount).toBe(pool.totalCount);
  });

  test('a success is committed, and a failure or a skip is not', async () => {
    await writes('Keep', () => insert('kept')).execute();
    await writes('Fail', then('failed', fails)).execute();
    await writes(
      'Skip',
      then('skipped', (run) => run.skip()),
    ).execute();
    await writes('Forget', () => insert('no returns'), { returns: ['id'] }).execute();
    expect(await notes()).toEqual(['kept']);
  });

  test('work that inserts and throws twice leaves one row', async () => {
    const work = async ({ attempt }) => {
      await insert(`attempt ${attempt}`);
      if (attempt < 3) throw new Error('Down');
    };
    expect(await writes('Flaky', work, { settings: { retries: 2 } }).execute()).toMatchObject({ success: true });
    expect(await notes()).toEqual(['attempt 3']);
  });

  test('an attempt that aborts its transaction is repeated in a clean one', async () => {
    const conflict = `do $$ begin raise exception 'conflict' using errcode = '40001'; end $$`;
    const work = async ({ attempt }) => (await insert('note'), void (attempt === 1 && (await sql(conflict))));
    const settings = { retries: 1, retryOn: (error) => codeOf(error) === '40001' };
    expect(await writes('Write', work, { settings }).execute()).toMatchObject({ success: true, retries: 1 });
    expect(await notes()).toEqual(['note']);
  });

  test('a commit that fails fails the task, which is undone', async () => {
    const Twice = writes(
      'Twice',
      then('same', () => insert('same')),
      { rollback: () => insert('undone') },
    );
    const result = await Twice.execute();
    expect([result.source, codeOf(result.cause), result.rolledBack]).toEqual(['exception', '23505', true]);
    expect(await notes()).toEqual(['undone']);
  });

  test('work that is abandoned between a debit and a credit commits neither', async () => {
    const [call, ended, controller] = [gate(), gate(), new AbortController()];
    const work = async () => {
      await insert('debit');
      controller.abort();
      await call.opened;
      await insert('credit').catch(ended.open);
    };
    const Transfer = task('Transfer', work, {
      middleware: [timeout(60_000), transaction],
      settings: { abortGrace: 200 },
    });
    expect(await Transfer.execute({}, { signal: controller.signal })).toMatchObject({ abandoned: true });
    call.open();
    expect((await ended.opened).message).toBe('The transaction of Transfer has ended');
    expect(await notes()).toEqual([]);
  });

  test('a task that is started with parent: null has a transaction of its own', async () => {
    const started = [];
    const work = () => {
      started.push(writes('Lost', then('lost', fails)).execute({}, { parent: null }));
      started.push(writes('Kept', () => insert('kept')).execute({}, { parent: null }));
      return insert('outer');
    };
    expect((await writes('Outer', work).execute()).status).toBe('success');
    await Promise.all(started);
    expect(await notes()).toEqual(['kept', 'outer']);
  });

  test.each(['with', 'without'])(
    "the undo of a step %s the middleware never waits for its workflow's locks",
    async (how) => {
      const work = (run) => sql('update stock set quantity = quantity - 1').then(() => fails(run));
      const rollback = () => sql('update stock set quantity = quantity + 100');
      const Take = (how === 'with' ? writes : task)('Take', work, { rollback });
      const First = task('First', () => insert('first'));
      const result = await workflow('Flow', { middleware: [transaction] })
        .step([First, Take])
        .execute();
      expect(result).toMatchObject({ reason: 'No', rolledBack: true, hookErrors: [] });
      expect([await notes(), await sql('select quantity from stock')]).toEqual([[], [{ quantity: 110 }]]);
    },
  );

  test('a branch that has kept the connection commits nothing when its sibling is undone', async () => {
    const [holding, undoing] = [gate(), gate()];
    const Slow = writes('Slow', async () => {
      const connection = transaction.current();
      holding.open();
      await undoing.opened;
      for (const text of ['a', 'b', 'c']) await send(connection, `insert into notes values ('${text}')`);
    });
    const Fail = writes('Fail', (run) => holding.opened.then(() => fails(run)), {
      rollback: () => (undoing.open(), insert('undone')),
    });
    await workflow('Flow', { middleware: [transaction] })
      .parallel([Slow, Fail])
      .execute();
    expect(await notes()).toEqual(['undone']);
  });

  test('code that has kept the connection commits nothing after a nested task has failed', async () => {
    const result = await writes('Outer', async () => {
      const connection = transaction.current();
      await writes('Inner', then('inner', fails)).execute();
      await send(connection, `insert into notes values ('outer')`);
    }).execute();
    expect([result.reason, await notes()]).toEqual(['[Error] Inner failed inside the transaction', []]);
  });

  if (!name.endsWith('Postgres')) return;

  describe('two serializable transactions that conflict', () => {
    const serializable = () => sql('set transaction isolation level serializable');

    test('in a statement both succeed under retries', async () => {
      const [bothRead, errors] = [gate(), []];
      let reads = 0;
      const work = async () => {
        await serializable();
        const [{ quantity }] = await sql('select quantity from stock');
        if (++reads === 2) bothRead.open();
        await bothRead.opened;
        await sql(`update stock set quantity = ${quantity - 1}`);
      };
      const Take = writes('Take', work, { settings: { retries: 3, retryOn: (error) => errors.push(codeOf(error)) } });
      const results = await Promise.all([Take.execute(), Take.execute()]);
      expect([results.map(({ status }) => status), errors]).toEqual([['success', 'success'], ['40001']]);
      expect(await sql('select quantity from stock')).toEqual([{ quantity: 8 }]);
    });

    test('at the commit fail one task, which a caller with retries repeats whole', async () => {
      const [bothWrote, errors] = [gate(), []];
      let [written, ended] = [0, 0];
      const Count = writes(
        'Count',
        async () => {
          await serializable();
          await insert(`saw ${(await notes()).length}`.padEnd(6 + written++));
        },
        { callbacks: { afterExecution: () => (++ended === 2 && bothWrote.open(), bothWrote.opened) } },
      );
      const settings = { retries: 3, retryDelay: 50, retryOn: (error) => errors.push(codeOf(error)) };
      const Insist = task('Insist', () => Count.executeOrThrow(), { settings });
      await Promise.all([Insist.execute(), Insist.execute()]);
      expect([(await notes()).map((text) => text.trim()), new Set(errors)]).toEqual([
        ['saw 0', 'saw 1'],
        new Set(['40001']),
      ]);
    });
  });

  if (name !== 'pg on Postgres') return;

  describe('the recipe', () => {
    test('does not take an aborted transaction for a committed one', async () => {
      const result = await writes(
        'Swallow',
        then('note', () => sql('nonsense').catch(() => undefined)),
      ).execute();
      expect([result.reason, await notes()]).toEqual(['[Error] The transaction was aborted', []]);
    });

    test('refuses a connection that was kept past its transaction', async () => {
      let kept;
      await writes('Keep', () => void (kept = transaction.current())).execute();
      await expect(kept.query(`insert into notes values ('late')`)).rejects.toThrow('The transaction has ended');
      expect(await notes()).toEqual([]);
    });

    test('repeats an attempt whose connection was cut', async () => {
      const work = async ({ attempt }) => {
        await insert(`attempt ${attempt}`);
        if (attempt === 1) await sql('select pg_terminate_backend(pg_backend_pid())');
      };
      expect((await writes('Cut', work, { settings: { retries: 1 } }).execute()).status).toBe('success');
      expect(await notes()).toEqual(['attempt 2']);
    });
  });
});
