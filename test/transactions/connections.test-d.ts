import { PGlite, type Transaction as PGliteTransaction } from '@electric-sql/pglite';
import { drizzle } from 'drizzle-orm/pglite';
import type { Kysely, Transaction as KyselyTransaction } from 'kysely';
import type { PoolClient } from 'pg';
import { expectTypeOf, test } from 'vitest';
import { defineBase, defineTransaction } from 'taskchart';

test('the connection has the type that the driver gives its callback', () => {
  const lite = new PGlite();
  expectTypeOf(defineTransaction((work) => lite.transaction(work)).current()).toEqualTypeOf<
    PGliteTransaction | undefined
  >();

  const db = drizzle(lite);
  type DrizzleTransaction = Parameters<Parameters<typeof db.transaction>[0]>[0];
  const serializable = defineTransaction((work) => db.transaction(work, { isolationLevel: 'serializable' }));
  expectTypeOf(serializable.current()).toEqualTypeOf<DrizzleTransaction | undefined>();

  type Tables = { notes: { text: string } };
  const kysely = {} as Kysely<Tables>;
  expectTypeOf(defineTransaction((work) => kysely.transaction().execute(work)).current()).toEqualTypeOf<
    KyselyTransaction<Tables> | undefined
  >();
});

test('it can be named where the driver does not hand back what work gave', () => {
  const transaction = defineTransaction<PoolClient>(async (work) => void (await work({} as PoolClient)));
  expectTypeOf(transaction.current()).toEqualTypeOf<PoolClient | undefined>();
  const plain = (_work: (client: PoolClient) => Promise<void>): Promise<unknown> => Promise.resolve();
  expectTypeOf(defineTransaction<PoolClient>((work) => plain(work)).current()).toEqualTypeOf<PoolClient | undefined>();
  defineBase({ middleware: [transaction] }).defineTask({
    name: 'A',
    without: { middleware: [transaction] },
    work() {},
  });
});

test('a function that does not return the promise does not compile', () => {
  // @ts-expect-error: nothing would wait for the commit
  defineTransaction((work) => void new PGlite().transaction(work));
});
