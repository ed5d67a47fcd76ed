import { describe, expect, test } from 'vitest';
import { createActor, createMachine, toPromise } from 'xstate';
import {
  configure,
  defineBase,
  DefinitionError,
  interpret,
  resetConfiguration,
  retryRollback,
  service,
  sleep,
  timeout,
} from 'taskchart';
import { captureErrors, fails, gate, memoryLogger, task, tick, tracker, workflow } from '../support/helpers.js';
import { Approval, start } from './support.js';

function mailbox() {
  const sent = [];
  return { sent, send: (text) => void sent.push(text) };
}

const mailing = (mailer) => defineBase({ services: { mailer } });

const Send = (base, options = {}) =>
  base.defineTask({
    name: 'Send',
    work: (run) => run.services.mailer.send('sent'),
    rollback: (run) => run.services.mailer.send('recalled'),
    ...options,
  });

describe('who supplies a service', () => {
  test('the call wins over configure, and configure over the definition', async () => {
    const [declared, configured, given] = [mailbox(), mailbox(), mailbox()];
    const Task = Send(mailing(declared));
    await Task.execute();
    configure({ services: { mailer: configured } });
    await Task.execute();
    await Task.execute({}, { services: { mailer: given } });
    await Task.execute({}, { services: { mailer: undefined } });
    resetConfiguration();
    await Task.execute();
    expect([declared, configured, given].map(({ sent }) => sent.length)).toEqual([2, 2, 1]);
  });

  test('they add up through bases and extend, and a later layer replaces by name', async () => {
    const base = defineBase({ services: { a: 1, b: 1 } }).extend({ services: { b: 2, c: 2 } });
    const Read = base.defineTask({ name: 'Read', services: { c: 3 }, work: (run) => ({ ...run.services }) });
    expect((await Read.execute()).context).toEqual({ a: 1, b: 2, c: 3 });
    expect((await Read.extend({ services: { a: 4 } }).execute()).context).toEqual({ a: 4, b: 2, c: 3 });
    expect(Read.describe().services).toEqual(['a', 'b', 'c']);
  });

  test('a falsy value, a function, a promise and a proxy are services like any other', async () => {
    const proxy = new Proxy({}, { get: () => true });
    const services = { zero: 0, no: false, none: null, fn: () => 1, later: Promise.resolve(), proxy };
    const names = Object.keys(services);
    let seen;
    const Read = task('Read', (run) => void (seen = run.services), {
      services: Object.fromEntries(names.map((name) => [name, service()])),
    });
    await Read.execute({}, { services });
    expect(names.filter((name) => seen[name] === services[name])).toEqual(names);
  });

  test("a step with no value takes its workflow's, and one with a value keeps it", async () => {
    const [outer, own] = [mailbox(), mailbox()];
    const Needy = Send(mailing(service()));
    const Inner = workflow('Inner').step([Needy, task('Call', () => void Needy.executeOrThrow()), Send(mailing(own))]);
    await mailing(outer).defineWorkflow({ name: 'Outer' }).step(Inner).executeOrThrow();
    expect([outer.sent.length, own.sent.length]).toEqual([2, 1]);
  });

  test('runs side by side each have their own', async () => {
    const Flow = workflow().step([task('Pause', tick), Send(mailing(service()))]);
    const mailers = [mailbox(), mailbox(), mailbox()];
    await Promise.all(mailers.map((mailer) => Flow.execute({}, { services: { mailer } })));
    expect(mailers.map(({ sent }) => sent)).toEqual([['sent'], ['sent'], ['sent']]);
  });

  test('a run cannot change the services of another', async () => {
    const Task = task('Swap', (run) => void (run.services.a = 2), { services: { a: 1 } });
    expect((await Task.execute()).cause).toBeInstanceOf(TypeError);
  });
});

describe("a call's services reach", () => {
  const setUp = () => {
    const [real, fake] = [mailbox(), mailbox()];
    return { real, fake, app: mailing(real), options: { services: { mailer: fake } } };
  };

  test('steps in every kind of group, and their undos', async () => {
    const { real, fake, app, options } = setUp();
    const Step = Send(app);
    await workflow()
      .step(Step, { into: 'one' })
      .parallel([workflow('Inner').step(Step)])
      .each(() => [1], Step)
      .branch(() => 1, { 1: Step })
      .repeat(Step, { until: () => true, max: 1 })
      .step(task('Fail', fails))
      .execute({}, options);
    expect(fake.sent).toEqual([...Array(5).fill('sent'), ...Array(5).fill('recalled')]);
    expect(real.sent).toEqual([]);
  });

  test('every user function', async () => {
    const { fake, app, options } = setUp();
    const noting = (name, value) => (run) => (run.services.mailer.send(name), value);
    const Wait = app.defineWait({ name: 'Wait', key: noting('key', 'k'), timeout: noting('timeout', 0) });
    await app
      .defineWorkflow({
        name: 'Flow',
        middleware: [(run, next) => (noting('middleware')(run), next())],
        callbacks: { onRootSuccess: noting('callback') },
      })
      .step(task('A'), { if: noting('if', true), input: noting('input', {}) })
      .each(noting('items', []), task('B'))
      .branch(noting('branch', 'a'), { a: [] })
      .repeat(task('C'), { until: noting('until', true), max: 1 })
      .step(sleep(noting('sleep', 0)))
      .step(Wait, { breakpoints: [] })
      .executeOrThrow({}, options);
    expect(fake.sent.join(' ')).toBe('middleware if input items branch until sleep key timeout callback');
  });

  test("a sleep's function, which also has those that its workflow declares", async () => {
    const Flow = workflow('Flow', { services: { calendar: { pause: 0 } } });
    expect((await Flow.step(sleep((run) => run.services.calendar.pause)).execute()).status).toBe('success');
  });

  test('tasks that work or an undo calls, unless they begin a chain of their own', async () => {
    const { real, fake, app, options } = setUp();
    const Inner = Send(app);
    const inner = mailbox();
    const work = async (run) => {
      await Inner.execute();
      await Inner.execute({}, { services: { mailer: inner } });
      await Inner.execute({}, { services: { other: 1 } });
      await Inner.execute({}, { parent: null });
      run.fail();
    };
    await task('Outer', work, { rollback: () => Inner.execute() }).execute({}, options);
    expect([fake, inner, real].map(({ sent }) => sent.length)).toEqual([3, 1, 1]);
  });

  test('an undo that retryRollback repeats, and the task that it calls', async () => {
    captureErrors();
    const { real, fake, app, options } = setUp();
    let isDown = true;
    const rollback = async (run) => {
      if (isDown) throw new Error('503');
      run.services.mailer.send('recalled');
      await Send(app).executeOrThrow();
    };
    const failed = await workflow()
      .step([Send(app, { rollback }), task('Fail', fails)])
      .execute({}, options);
    isDown = false;
    expect((await retryRollback(failed)).rolledBack).toBe(true);
    expect([fake.sent, real.sent]).toEqual([['sent', 'recalled', 'sent'], []]);
  });

  test('abandoned work that ends after its run, what it calls, and its late undo', async () => {
    captureErrors();
    const { real, fake, app, options } = setUp();
    const { open, opened } = gate();
    const Slow = Send(app, {
      middleware: [timeout(10)],
      settings: { abortGrace: 10, rollbackRetries: 1 },
      work: () => opened.then(() => Send(app).execute()).then(() => undefined),
    });
    const run = start(Slow, {}, options);
    await run.pass(10);
    await run.pass(10);
    expect((await run.ended).abandoned).toBe(true);
    open();
    await tick();
    expect([fake.sent, real.sent]).toEqual([['recalled', 'sent', 'recalled'], []]);
  });

  test('the steps after a wait, whoever answers it', async () => {
    const { real, fake, app, options } = setUp();
    const run = start(workflow().step([Approval, task('Call', () => void Send(app).execute())]), {}, options);
    await task('Approve', () => run.answer(Approval, { approved: true })).execute({}, { services: { mailer: real } });
    await run.ended;
    expect([fake.sent, real.sent]).toEqual([['sent'], []]);
  });
});

describe('a service that nobody supplies', () => {
  const Needy = Send(mailing(service()));
  const MISSING = `nobody supplies the service "mailer", which Send needs. Give it in the call's services`;

  test.each([
    ['a step', (flow) => flow.step(Needy)],
    ['a nested workflow', (flow) => flow.parallel([workflow('Inner').step(Needy)])],
    ['an item', (flow) => flow.each(() => [], Needy)],
    ['an arm that is not taken', (flow) => flow.branch(() => 'a', { a: [] }, { otherwise: Needy })],
    ['a loop', (flow) => flow.repeat(Needy, { until: () => true, max: 1 })],
    ['a workflow that was extended', (flow) => flow.step(Needy).extend({ description: 'The same' })],
  ])('refuses the run before anything starts, for %s', async (_, add) => {
    const { log, step, note } = tracker();
    const Flow = add(workflow('Flow', { callbacks: { onExecuted: note('callback') } }).step(step('First')));
    await expect(Flow.execute()).rejects.toThrow(`Flow: ${MISSING}`);
    await expect(Flow.executeOrThrow()).rejects.toBeInstanceOf(DefinitionError);
    expect(() => interpret(Flow)).toThrow(MISSING);
    expect(log).toEqual([]);
  });

  test('fails a task that calls the one in need, and that is undone', async () => {
    const { log, step } = tracker();
    const result = await step('Outer', () => Needy.execute()).execute();
    expect(result.cause).toBeInstanceOf(DefinitionError);
    expect(log).toEqual(['Outer', 'undo Outer']);
  });

  test('is an error of the machine that invokes the task, until configure supplies it', async () => {
    const host = createMachine({
      initial: 'sending',
      states: { sending: { invoke: { src: Needy.machine, onDone: 'sent' } }, sent: { type: 'final' } },
    });
    const run = () => {
      const actor = createActor(host);
      const ended = toPromise(actor);
      actor.start();
      return ended;
    };
    await expect(run()).rejects.toThrow('Send: nobody supplies the service "mailer"');
    const mailer = mailbox();
    configure({ services: { mailer } });
    await run();
    expect(mailer.sent).toEqual(['sent']);
  });
});

test('services are in no context, result, log, inspection or description', async () => {
  const logger = memoryLogger();
  const seen = [];
  const Use = task('Use', (run) => run.logger.info('Using', { run }), { services: { db: { url: 'DECLARED' } } });
  const Flow = workflow().step([Use, task('Fail', fails)]);
  const result = await Flow.execute(
    {},
    {
      services: { mailer: { url: 'SUPPLIED' } },
      settings: { logger, logContext: true },
      inspect: (event) => seen.push(JSON.stringify([event.event, event.snapshot?.context, event.snapshot?.output])),
    },
  );
  expect(logger.entries.map(({ message }) => message)).toContain('Using');
  expect(seen.join()).toContain('Use');
  expect(JSON.stringify([result.chain, result.context, logger.entries, seen, Flow.describe()])).not.toMatch(
    /DECLARED|SUPPLIED/,
  );
});

test.each([
  [() => defineBase({ services: [] }), 'defineBase: services must be an object of services by name'],
  [() => defineBase({ services: { db: undefined } }), 'the service "db" is undefined. Is it imported in a cycle?'],
  [() => defineBase({ services: { db: service } }), 'the service "db" is the function service. Write service<T>().'],
  [() => configure({ services: 'db' }), 'configure: services must be an object of services by name, not "db".'],
  [() => interpret(task('A'), {}, { services: null }), 'A: services must be an object of services by name, not null.'],
])('a mistake in services is named: %#', (mistake, message) => {
  expect(mistake).toThrow(DefinitionError);
  expect(mistake).toThrow(message);
});
