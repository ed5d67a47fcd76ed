/** What a span says about its run. */
import type { Verdict } from '../model/result/result.js';
import { isUndoHook } from '../runtime/outcome/thrown.js';
import type { Execution } from '../runtime/run/execution.js';
import { isObject, type Values } from '../support/objects.js';
import { headOf } from '../support/report/issues.js';
import { causesOf, reasonFor } from '../support/report/reason.js';
import { sanitize } from '../support/report/sanitize.js';
import { SpanStatusCode, type Attributes, type Span } from './api.js';

export const prefixed = (values: Values): Attributes =>
  Object.fromEntries(
    Object.entries(values).flatMap(([key, value]) => (value === undefined ? [] : [[`taskchart.${key}`, value]])),
  ) as Attributes;

/** Which arm, round or item of its workflow a step belongs to. */
function placeOf({ workflow, placement: { step } }: Execution): Values {
  if (!workflow || !step) return {};
  const group = workflow.plan.groups[step.group]!;
  const { task, item, round } = group.placeOf(step.position);
  const arm = group.kind === 'branch' ? group.arms.find(({ to }) => task < to) : undefined;
  return { item, round, arm: arm && (arm.when ?? 'otherwise') };
}

export function identityOf(execution: Execution): Attributes {
  const { task, id, chain, settings, plan } = execution;
  const { index, dryRun } = execution.placement;
  return prefixed({
    ...placeOf(execution),
    wait: plan.blueprint.wait?.kind,
    ...{ task: task.name, id, index, chain_id: chain.id, correlation_id: chain.correlationId },
    ...{ tags: [...settings.tags], dry_run: dryRun },
  });
}

function outstandingOf({ outcome }: Execution): string[] | undefined {
  const { outstanding } = outcome.result!;
  return outstanding.length > 0 ? outstanding.map(({ task }) => task.name) : undefined;
}

function recordError(span: Span, { chain }: Execution, error: unknown): void {
  const isError = isObject(error) && typeof error.message === 'string';
  span.recordException(
    isError ? (headOf(error, chain.isSecret) as unknown as Error) : reasonFor(error, chain.isSecret),
  );
  const causes = causesOf(error, chain.isSecret);
  if (causes) span.addEvent('exception_causes', prefixed({ causes }));
}

/** Few distinct values, as OpenTelemetry asks: the class of what was thrown, the declared code, or else the source. */
function errorTypeOf({ threw, cause, source, failure }: Verdict): string {
  return (threw && /^\[(\w+)\]/.exec(reasonFor(cause, () => true))?.[1]) || failure?.code || source!;
}

function describeStop(span: Span, { driver }: Execution): void {
  if (driver.isParked) span.setAttributes(prefixed({ status: 'waiting' }));
  else span.setStatus({ code: SpanStatusCode.ERROR, message: 'Stopped outright' });
}

export function describeRun(span: Span, execution: Execution): void {
  const { chain, settings, link, driver } = execution;
  const { result, verdict } = execution.outcome;
  if (!result || (link.isStopped && driver.isParked)) return describeStop(span, execution);
  const { status, reason, source, retries, abandoned, metadata, context } = result;
  const json = (value: Values): string => JSON.stringify(sanitize(value, chain.isSecret));
  span.setAttributes(
    prefixed({
      ...{ status, reason, source, retries, abandoned, rolled_back: result.rolledBack },
      outstanding: outstandingOf(execution),
      failure: result.failure?.code,
      origin: result.causedFailure?.task.name,
      metadata: Object.keys(metadata).length > 0 ? json(metadata) : undefined,
      context: settings.logContext ? json(context) : undefined,
    }),
  );
  if (result.failed) {
    span.setStatus({ code: SpanStatusCode.ERROR, message: reason! });
    span.setAttribute('error.type', errorTypeOf(verdict));
  }
  if (verdict.threw && !verdict.origin) recordError(span, execution, result.cause);
  for (const { hook, error } of result.hookErrors) {
    const causes = causesOf(error, chain.isSecret);
    span.addEvent('hook_error', prefixed({ hook, reason: reasonFor(error, chain.isSecret), causes }));
  }
}

export function describeRollback(span: Span, execution: Execution): void {
  if (execution.link.isStopped) return describeStop(span, execution);
  const outstanding = outstandingOf(execution);
  if (outstanding) {
    const threw = execution.outcome.hookErrors.some(({ hook }) => isUndoHook(hook));
    span.setAttributes({ ...prefixed({ outstanding }), 'error.type': 'outstanding' });
    span.setStatus({ code: SpanStatusCode.ERROR, message: threw ? 'An undo threw' : 'Abandoned work is outstanding' });
  }
  const errors = execution.outcome.hookErrors.slice(execution.undo.earlierErrors);
  for (const { hook, error } of errors) if (isUndoHook(hook)) recordError(span, execution, error);
}
