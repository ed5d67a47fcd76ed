import { describe, expect, test } from 'vitest';
import { service, sleep } from 'taskchart';
import { checkRollbacks, failStep, fastForward, replaceTask } from 'taskchart/testing';
import { Approval, bank, DAY } from '../process/support.js';
import { task, tracker, workflow } from '../support/helpers.js';

const YES = { approved: true };
const answers = [{ wait: Approval, value: YES, after: DAY }];

function everyKind() {
  const { Charge, ...world } = bank();
  const Flow = workflow()
    .step(Charge, { into: 'deposit' })
    .branch('plan', { trial: task('Trial'), pro: [Approval, Charge] })
    .repeat([Charge, sleep(DAY)], { until: () => true, max: 2 })
    .each(() => [1, 2], Charge, { failuresInto: 'rejected' });
  return { Flow, Charge, ...world };
}

describe('stand-ins', () => {
  test('replaceTask reaches a task in every kind of group', async () => {
    const { Flow, Charge, charged } = everyKind();
    const Offline = replaceTask(Flow, Charge, () => ({ chargeId: 'fake' }));
    const result = await fastForward(Offline, { plan: 'pro' }, { answers });
    expect([result.status, result.context.deposit, charged()]).toEqual(['success', { chargeId: 'fake' }, []]);
  });

  test("a function in place of a wait gives its answer at once, and is held to the wait's returns", async () => {
    const Flow = workflow().step(Approval);
    expect((await replaceTask(Flow, Approval, () => YES).execute()).context).toEqual(YES);
    expect((await replaceTask(Flow, Approval, () => ({})).execute(YES)).source).toBe('returns');
  });

  test('failStep fails a wait in place of waiting, or once it has its answer', async () => {
    const { Flow, charged } = everyKind();
    const before = await failStep(Flow, Approval).execute({ plan: 'pro' });
    const after = await fastForward(failStep(Flow, Approval, { when: 'after' }), { plan: 'pro' }, { answers });
    expect([before, after].map(({ reason, causedFailure }) => [reason, causedFailure.output])).toEqual([
      ['Failed by the test', {}],
      ['Failed by the test', YES],
    ]);
    expect(charged()).toEqual([]);
  });

  test("a function may fail with what the task declares, or a replaced workflow's steps do", async () => {
    const { Charge } = bank();
    const Inner = workflow('Inner').step(Charge);
    const decline = (run) => run.failWith('declined', { cents: 1 });
    for (const original of [Charge, Inner]) {
      const result = await replaceTask(workflow().step(Inner), original, decline).execute();
      expect(result.failure).toEqual({ code: 'declined', data: { cents: 1 } });
    }
  });

  test('a replaced task needs no service, unless its stand-in uses it or another step needs it too', async () => {
    const Needy = task('Needy', undefined, { services: { rates: service() } });
    const Inner = workflow('Inner').step(Needy);
    const Offline = replaceTask(Inner, Needy, () => undefined);
    const using = (run) => ({ rates: run.services.rates });
    expect((await Offline.execute()).status).toBe('success');
    expect((await replaceTask(workflow().step(Inner), Inner, () => undefined).execute()).status).toBe('success');
    expect((await replaceTask(Inner, Needy, using).execute()).reason).toContain('nobody supplies the service "rates"');
    expect((await replaceTask(Inner, Needy, using).execute({}, { services: { rates: 2 } })).context.rates).toBe(2);
    await expect(workflow().step([Offline, Inner]).execute()).rejects.toThrow('which Needy needs');
  });
});

describe('checkRollbacks', () => {
  test.each([['before'], ['after']])('fails each step of every kind %s its work', async (when) => {
    const { Flow, charged } = everyKind();
    const checks = await checkRollbacks(Flow, { plan: 'pro' }, () => charged().length === 0, { answers, when });
    expect(checks.map(({ step, reached }) => (reached ? step.name : `(${step.name})`)).join(' ')).toBe(
      'Charge (Trial) Approval Charge Charge Sleep Charge',
    );
  });

  test('finds a step in an arm that has no undo', async () => {
    const rows = [];
    const Flow = workflow().branch(() => true, { true: [task('Insert', () => void rows.push(1)), Approval] });
    await expect(checkRollbacks(Flow, {}, () => rows.length === 0, { answers })).rejects.toThrow(
      'With Approval made to fail, verify returned false.',
    );
  });

  test('asks for answers when a wait times out', async () => {
    await expect(checkRollbacks(workflow().step([Approval, task('Pay')]), {}, () => true)).rejects.toThrow(
      'With Pay made to fail, Flow ended before that step. Give it input and answers that succeed.',
    );
  });

  test('gives every run the services', async () => {
    const { log } = tracker();
    const Send = task('Send', (run) => void run.services.outbox.push('sent'), {
      services: { outbox: service() },
      rollback: (run) => void run.services.outbox.push('recalled'),
    });
    await checkRollbacks(workflow().step(Send), {}, () => true, { services: { outbox: log }, when: 'after' });
    expect(log).toEqual(['sent', 'recalled']);
  });
});
