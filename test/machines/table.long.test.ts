import { describe, expect, test, vi } from 'vitest';
import { and, assign, createActor, createMachine, fromPromise, not, or, raise, StateMachine } from 'xstate';
import { CHILD_DONE } from '../../machines/vocabulary.js';
import { charts } from '../../src/actors/machines.js';
import { meanings } from '../../src/actors/meanings.js';
import { Table } from '../../src/actors/table/table.js';
import { task, workflow } from '../support/helpers.js';

const nodesOf = (node) => [node, ...Object.values(node.states).flatMap(nodesOf)];
const valueOf = ([key, ...rest]) => (rest.length > 0 ? { [key]: valueOf(rest) } : key);
const transitionsOf = (node) => [...node.transitions.values(), node.always ?? []].flat();
const namesIn = (use) => (use?.guards ? use.guards.flatMap(namesIn) : use ? [use.type ?? use] : []);

/** A series of eventless transitions is followed this far, since guards that answer anything can go round for ever. */
const MICROSTEPS = 6;

class TooLong extends Error {}

/**
 * One chart on both engines. Guards answer from a script, and all that happens is written to a trace: each guard that
 * is asked, each action, each inspection event and its snapshot. A trait keeps its first answer, and is not traced.
 */
function rig(config, traits) {
  let trace, script, questions, microsteps, place, candidate, definition;
  const guard = (name) => (child, params) => {
    const known = traits.includes(name) ? (definition[`${name} ${params}`] ?? definition.otherwise) : undefined;
    if (known !== undefined) return known;
    const answer = script[questions.length] ?? false;
    questions.push({ answer, isTrait: traits.includes(name), site: `${place} ${candidate} ${name} ${params}` });
    if (traits.includes(name)) definition[`${name} ${params}`] = answer;
    else trace.push(`guard ${name} ${params} ${child}`);
    return answer;
  };
  const action = (name) => (child, params) => void trace.push(`action ${name} ${params} ${child}`);
  const output = () => (trace.push('output'), 'the output');
  const context = { mark: 1 };
  const written = nodesOf(createMachine(config).root);
  const guards = written.flatMap(transitionsOf).map((transition) => transition.guard);
  const actions = written.flatMap((node) => [node.entry, node.exit, ...transitionsOf(node).map((one) => one.actions)]);
  const each = (uses, make) => Object.fromEntries(uses.flatMap(namesIn).map((name) => [name, make(name)]));
  const forXState = (make) => (name) => (given, params) => make(name)(given.event.actorId, params);
  const forTable = (make) => (name) => (_subject, child, params) => make(name)(child, params);
  const machine = createMachine(
    { ...config, context, output },
    { guards: each(guards, forXState(guard)), actions: each(actions.flat(), forXState(action)) },
  );
  const table = new Table(machine, {
    guards: each(guards, forTable(guard)),
    actions: each(actions.flat(), forTable(action)),
    traits,
    subjectOf: (given) => given,
    definitionOf: () => definition,
    outputOf: output,
  });

  const transitions = nodesOf(machine.root).flatMap(transitionsOf);
  // XState reads a transition's guard just before it asks, which tells one use of a guard from another.
  for (const [index, transition] of transitions.entries()) {
    const { guard } = transition;
    Object.defineProperty(transition, 'guard', { get: () => ((candidate = index), guard) });
  }
  const taken = new Set();
  const show = (snapshot) =>
    JSON.stringify([
      snapshot,
      Object.keys(snapshot),
      snapshot._nodes.map(({ id }) => id).sort(),
      snapshot.machine === machine && snapshot.context === context && snapshot.matches(snapshot.value),
    ]);
  const system = {
    _unregister: (child) => trace.push(`unregister ${child.id}`),
    _sendInspectionEvent({ type, actorRef, event, snapshot, _transitions }) {
      for (const transition of _transitions) taken.add(transition);
      trace.push(`${type} ${actorRef.id} ${event.type} ${_transitions.map((one) => transitions.indexOf(one))}`);
      trace.push(`${type} ${show(snapshot)}`);
      place = JSON.stringify(snapshot.value);
      if (++microsteps > MICROSTEPS) throw new TooLong();
    },
  };
  const scope = {
    self: { id: 'self' },
    system,
    defer: (later) => later(),
    stopChild: (child) => trace.push(`stop ${child.id}`),
    actionExecutor({ type, info, params, exec }) {
      trace.push(`execute ${type} ${params?.id ?? params} ${info.event.type} ${info.self.id} ${info.context.mark}`);
      exec(info, params);
    },
  };

  function record(answers, step, from) {
    [trace, script, questions, microsteps, place] = [[], answers, [], 0, 'event'];
    try {
      const to = step();
      trace.push(show(to), `unchanged ${to === from}`);
    } catch (error) {
      if (!(error instanceof TooLong)) throw error;
    }
    return trace;
  }

  /** Every guard of every transition that the step can come to is answered both ways. */
  function compare(onXState, onTable, from) {
    const [scripts, turned] = [[[]], new Set()];
    for (const answers of scripts) {
      definition = {};
      const expected = record(answers, onXState, from);
      const others = questions.filter(({ isTrait }) => !isTrait).map(({ answer }) => answer);
      questions.forEach(({ site, answer }, index) => {
        if (answer || turned.has(site)) return;
        turned.add(site);
        scripts.push([...questions.slice(0, index).map((question) => question.answer), true]);
      });
      // The traits that XState did not ask about make no difference, whether they hold or not.
      definition = { ...definition, otherwise: true };
      const actual = record(others, onTable, from);
      if (actual.join('\n') !== expected.join('\n')) expect(actual).toEqual(expected);
      if (!from || !expected.at(-1).startsWith('unchanged')) continue;
      // Where no inspector can be listening, the table does the same and announces none of it.
      system.isUninspected = true;
      definition = { ...definition, otherwise: false };
      const unannounced = record(others, onTable, from);
      system.isUninspected = false;
      const deeds = expected.filter((line) => !/^(@xstate|execute (?!xstate))/.test(line));
      if (unannounced.join('\n') !== deeds.join('\n')) expect(unannounced).toEqual(deeds);
    }
  }
  return { machine, table, scope, context, compare, taken };
}

/** The transitions of a list that no earlier one without a guard hides. */
const reachableIn = (list) => list.filter((_, index) => list.slice(0, index).every(({ guard }) => guard));

const outwardFrom = (node) => (node ? [node, ...outwardFrom(node.parent)] : []);

/** What XState allows within the charts' vocabulary, whether or not a chart uses it yet. */
const marked = (id, state) => ({ id, entry: `enter ${id}`, exit: [`exit ${id}`, 'again'], ...state });
const everywhere = ['a', 'a1', 'a2', 'deep', 'b', 'b1', 'end'].flatMap((id) => [
  { guard: `to ${id}`, target: `#${id}`, actions: 'on the way' },
  { guard: and(['anew', { type: 'to', params: id }]), target: `#${id}`, reenter: true },
]);
const corners = marked('corners', {
  initial: 'first',
  on: { outer: [{ guard: 'inward', target: '.b' }, { actions: 'at the root' }], [CHILD_DONE]: { actions: 'heard' } },
  states: {
    first: marked('first', { initial: 'innermost', states: { innermost: marked('innermost') } }),
    a: marked('a', {
      initial: 'a1',
      always: { guard: 'ever', actions: 'once' },
      on: { outer: { guard: 'maybe', target: 'b' }, fromParent: everywhere },
      states: {
        a1: marked('a1', { on: { fromLeaf: everywhere, outer: {} }, always: { guard: 'early', target: 'a2' } }),
        a2: marked('a2', {
          initial: 'deep',
          on: { fromMiddle: everywhere, [CHILD_DONE]: { guard: and(['one', and(['two', 'three'])]), target: 'a1' } },
          states: { deep: marked('deep', { always: { guard: 'round', target: 'deep', reenter: true } }) },
        }),
      },
    }),
    b: marked('b', { initial: 'b1', always: { guard: 'over', target: 'end' }, states: { b1: marked('b1') } }),
    end: marked('end', { type: 'final' }),
  },
});

describe.each([...Object.entries(charts).map(([name, { config }]) => [name, config]), ['corner-case', corners]])(
  'the table of the %s chart',
  (_name, config) => {
    const { machine, table, scope, context, compare, taken } = rig(config, [...meanings.traits, 'maybe', 'two', 'to']);
    const nodes = nodesOf(machine.root);
    const types = new Set(nodes.flatMap((node) => [...node.transitions.keys()]));
    const events = [...types.add(CHILD_DONE), 'unknown'].map((type) =>
      type === CHILD_DONE ? { type: 'xstate.done.actor.Step 1.5', actorId: 'Step 1.5' } : { type },
    );
    const child = { id: 'child', toJSON: () => 'child', getSnapshot: () => ({}), _processingStatus: 1 };

    test('begins as XState does', () => {
      compare(
        () => machine.getInitialSnapshot(scope, 'input'),
        () => table.initial(scope, context, 'input'),
      );
    });

    test('asks the same guards, runs the same actions and gives the same snapshots, for every state and event', () => {
      for (const leaf of nodes.filter((node) => node.type === 'atomic')) {
        const from = { ...machine.resolveState({ value: valueOf(leaf.path), context }), children: { child } };
        taken.clear();
        for (const event of events) {
          compare(
            () => machine.transition(from, event, scope),
            () => table.transition(from, event, scope),
            from,
          );
        }
        const lists = [...types, ''].map((type) =>
          outwardFrom(leaf).flatMap((node) => (type ? node.transitions.get(type) : node.always) ?? []),
        );
        const missed = lists.flatMap(reachableIn).filter((transition) => !taken.has(transition));
        expect(missed.map(({ eventType }) => `${leaf.id} on ${eventType}`)).toEqual([]);
      }
    });

    test("leaves XState's own events to XState", () => {
      const from = machine.resolveState({ value: {}, context });
      const own = ['xstate.stop', 'xstate.error.actor.Step', 'xstate.init'];
      expect(own.map((type) => table.transition(from, { type }, scope))).toEqual([undefined, undefined, undefined]);
    });
  },
);

const leaf = { initial: 'x', states: { x: {} } };

test.each([
  ['"after"', { after: { 10: 'other' } }],
  ['"invoke"', { invoke: { src: fromPromise(async () => 1) } }],
  ['"tags"', { tags: ['busy'] }],
  ['"onDone"', { ...leaf, onDone: 'other' }],
  ['"meta"', { on: { go: { target: 'other', meta: {} } } }],
  ['a parallel state', { type: 'parallel', states: { x: {}, y: {} } }],
  ['a history state', { initial: 'x', states: { x: {}, last: { type: 'history' } } }],
  ['a final state below the top level', { initial: 'x', states: { x: { type: 'final' } } }],
  ['an initial state that waits for no event', { always: 'other' }],
  ['an initial transition', { ...leaf, initial: { target: 'x', actions: 'known' } }],
  ['an inline or built-in action', { entry: assign({}) }],
  ['an inline or built-in action', { on: { go: { actions: raise({ type: 'go' }) } } }],
  ['an inline or built-in guard', { on: { go: { guard: or(['known']) } } }],
  ['an inline or built-in guard', { on: { go: { guard: and([not('known')]) } } }],
  ['the action "missing"', { exit: 'missing' }],
  ['the guard "toString"', { on: { go: { guard: 'toString' } } }],
  ['computed params', { entry: { type: 'known', params: () => 1 } }],
  ['the event "work.*"', { on: { 'work.*': 'other' } }],
  ['several targets', { on: { go: { target: ['other', 'first'] } } }],
  ['entering the root again', { on: { go: '#chart' } }],
])('a chart that uses %s is refused when its table is built', (feature, first) => {
  const machine = createMachine({ id: 'chart', initial: 'first', states: { first, other: {} } });
  const known = { known: () => true };
  expect(() => new Table(machine, { guards: known, actions: known })).toThrow(`uses ${feature}`);
});

test('runs take their transitions from the table, unless the suite asks for the interpreter', async () => {
  const interpreted = vi.spyOn(StateMachine.prototype, 'getTransitionData');
  const Flow = workflow().step(task('A'));
  await Flow.execute();
  createActor(Flow.machine).start();
  expect(interpreted.mock.calls.length > 0).toBe(Boolean(process.env.INTERPRETER));
});
