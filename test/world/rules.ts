/** What must hold of a run's answers, arms and rounds. */
import { expect } from 'vitest';

const ascending = (one, other) => one - other;

/** `sent` and `waits` are those of one name and key. */
function checkSlot(sent, waits, { world, isExact, isInterrupted }) {
  const accepted = sent.filter(({ receipt }) => receipt === 'accepted');
  const tickets = accepted.map(({ ticket }) => ticket);
  const taken = waits.flatMap(({ result }) => result.output.ticket ?? []).sort(ascending);
  expect(taken, 'an accepted answer feeds one wait').toEqual(tickets.filter((ticket) => taken.includes(ticket)));
  const timedOut = waits.filter(({ result, from, to, ms }) => result.source === 'timeout' && to >= from + ms);
  // A cancel, or a workflow's timeout or failure, may overtake an answer that a wait has taken.
  if (waits.every(({ result }) => result.success || (!isInterrupted && result.source === 'timeout'))) {
    expect(taken, 'the earliest answers are taken first').toEqual(tickets.slice(0, taken.length));
    const last = Math.max(...waits.map(({ to }) => to));
    if (timedOut.length > 0 && waits.every((wait) => wait.to < last || timedOut.includes(wait)))
      expect(taken, 'an answer and a timeout never both win').toEqual(tickets);
  }
  for (const { ticket, receipt, at } of isExact ? sent : []) {
    if (
      timedOut.some(({ to }) => to === at) ||
      waits.some(({ from, ms }) => from + ms === at && taken.includes(ticket))
    )
      world.see(`an answer in the tick of a timeout that is ${receipt}`);
    if (waits.some(({ from, result }) => at < from && result.output.ticket === ticket)) world.see('an early answer');
    if (receipt !== 'late') continue;
    const isOpen = waits.some(({ from, to }) => from < at && at < to);
    const isToCome = waits.some(({ from }) => at < from) && !timedOut.some(({ to }) => to <= at);
    if (!isInterrupted) expect(isOpen || isToCome, `answer ${ticket} was not late`).toBe(false);
  }
}

export function checkAnswers(root, sent, circumstances) {
  const { world } = circumstances;
  const byId = new Map(root.chain.results.map((result) => [result.id, result]));
  const waits = Array.from(world.waits, ([id, wait]) => ({ ...wait, result: byId.get(id) }));
  for (const { wait, key } of [...sent, ...waits]) {
    const isOurs = (one) => one.wait === wait && one.key === key;
    checkSlot(sent.filter(isOurs), waits.filter(isOurs), circumstances);
  }
  const seen = new Set();
  for (const { id, receipt } of sent) {
    world.see(`an answer that is ${receipt}`);
    expect(receipt === 'duplicate', `the answer with the id ${id} is ${receipt}`).toBe(seen.has(id));
    if (receipt === 'accepted' && id !== undefined) seen.add(id);
  }
}

/** A workflow runs no arm or round but the right ones, and all of those if it succeeds. */
export function checkRoutes(root, world) {
  const marks = [...world.marks.values()];
  for (const { id, task, success } of root.chain.results) {
    for (const [group, route] of world.routes) {
      if (!group.startsWith(`${task.name}/`)) continue;
      const labels = marks.filter((mark) => mark.flow === id && mark.group === group).map(({ label }) => label);
      expect(labels, `the arms or rounds of ${group}`).toEqual(success ? route : route.slice(0, labels.length));
      if (labels.length > 0) world.see(labels[0] !== 'round' ? 'an arm' : `a loop of ${labels.length} rounds`);
    }
  }
}
